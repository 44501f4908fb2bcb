"""Polygons to φ and back. φ is in cells and negative inside."""

import contourpy
import numpy as np
import shapely
from numpy.typing import NDArray
from shapely import Geometry, MultiPolygon

from wildfire_gis import scan
from wildfire_gis.grid import Grid
from wildfire_gis.levelset import Raster
from wildfire_gis.levelset.scheme import PHI_LIMIT, STEEPEST
from wildfire_gis.shapes import points_of, polygons_of

_SEED_DEPTH = 0.5
"""A front needs φ to be this far below zero somewhere, or it has no slope to move by."""


def _segments(polygons: MultiPolygon, grid: Grid) -> NDArray[np.float64]:
    """Return every edge as (column, row, column, row), none longer than a few cells."""
    short = shapely.segmentize(shapely.orient_polygons(polygons), 8 * grid.cell_m)
    xy, ring = shapely.get_coordinates(
        shapely.get_rings(shapely.get_parts(short)), return_index=True
    )
    points = grid.to_index(xy)
    return np.hstack([points[:-1], points[1:]])[ring[:-1] == ring[1:]]


def to_phi(geometry: Geometry, grid: Grid) -> Raster:
    """Return the signed distance to a perimeter, cut off a few cells from it."""
    phi = np.empty(grid.shape, np.float32)
    scan.signed_distance(_segments(polygons_of(geometry), grid), phi)
    return phi


def starting_phi(geometry: Geometry, grid: Grid) -> Raster:
    """Like `to_phi`, but points, and spots too small for the grid, ignite their nearest cell."""
    phi = to_phi(geometry, grid)
    seeds = list(points_of(geometry))
    for part in polygons_of(geometry).geoms:
        under = phi[grid.slices_of(grid.window(part.bounds))]
        if under.size and under.min() > -_SEED_DEPTH / 2:
            seeds.append(part.representative_point())
    reach_m = (PHI_LIMIT + 2) * grid.cell_m
    for seed in seeds:
        near = grid.window(seed.buffer(reach_m, quad_segs=1).bounds)
        distance = np.hypot(near.x - seed.x, near.y[:, None] - seed.y) / grid.cell_m
        if distance.size and distance.min() < 1:
            window = phi[grid.slices_of(near)]
            np.minimum(window, distance - distance.min() - _SEED_DEPTH, out=window)
    return phi


def cover(geometry: Geometry, grid: Grid) -> NDArray[np.float64]:
    """Return the exact share inside `geometry` of each square between four cell centres."""
    shares = np.zeros((grid.rows - 1, grid.columns - 1))
    scan.polygon_cover(_segments(polygons_of(geometry), grid), shares)
    return shares


def to_polygons(phi: NDArray[np.floating], grid: Grid) -> MultiPolygon:
    """Return the ground where φ ≤ 0, with its holes, interpolated between cell centres."""
    burned = phi <= 0
    rows, columns = np.flatnonzero(burned.any(axis=1)), np.flatnonzero(burned.any(axis=0))
    if not rows.size:
        return MultiPolygon()
    top, left = max(rows[0] - 1, 0), max(columns[0] - 1, 0)
    # The solver holds φ beside the front within this range; doing the same keeps fronts nested.
    near = phi[top : rows[-1] + 2, left : columns[-1] + 2].clip(-STEEPEST, STEEPEST)
    # A contour through a cell centre would touch itself there.
    near = np.where(near <= 0, np.minimum(near, -1e-6), np.maximum(near, 1e-6))
    # Beyond the grid φ is mirrored to positive, which closes a front on the grid's edge.
    padded = np.abs(np.pad(near, 1, mode="edge"))
    padded[1:-1, 1:-1] = near
    contours = contourpy.contour_generator(z=padded, fill_type="ChunkCombinedOffsetOffset")
    (points,), (ring_starts,), (polygon_starts,) = contours.filled(-2 * STEEPEST, 0.0)
    xy = grid.from_index(np.asarray(points) + (left - 1, top - 1))
    parts = shapely.from_ragged_array(
        shapely.GeometryType.POLYGON, xy, (ring_starts, polygon_starts)
    )
    return polygons_of(shapely.multipolygons(parts))
