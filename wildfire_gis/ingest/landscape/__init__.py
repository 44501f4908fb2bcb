"""Terrain, fuel and canopy, from whatever rasters hold them, on one projected grid."""

from wildfire_gis.ingest.landscape.assembly import Landscape, landscape_crs, open_landscape
from wildfire_gis.ingest.landscape.description import describe_raster

__all__ = ["Landscape", "describe_raster", "landscape_crs", "open_landscape"]
