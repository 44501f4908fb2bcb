"""Grids, areas on the ellipsoid, and polygons to φ and back."""
