"""Polygons to φ and back. φ is in cells and negative inside."""

import math

import contourpy
import numpy as np
import shapely
from numpy.typing import NDArray
from scipy.ndimage import binary_dilation, distance_transform_edt
from shapely import Geometry, MultiPolygon

from wildfire_gis.geometry import scan
from wildfire_gis.geometry.grid import Grid
from wildfire_gis.geometry.shapes import points_along, points_of, polygons_of
from wildfire_gis.levelset import Raster
from wildfire_gis.levelset.scheme import PHI_LIMIT, STEEPEST

_SEED_DEPTH = 0.5
"""A front needs φ to be this far below zero somewhere, or it has no slope to move by."""
_CLEAR_OF_ZERO = 1e-5
"""A contour through a cell centre would touch itself there."""
_STRIP_CELLS = 2**20
"""Contouring takes some 50 bytes a cell, so large fires are done a strip at a time."""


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


def starting_phi(geometry: Geometry, grid: Grid, rate_scale: Raster | None = None) -> Raster:
    """Like `to_phi`, but points, and spots too small for the grid, ignite their nearest cell.

    Walls are where `rate_scale` is 0. A start that is drawn onto one does not get over it.
    """
    phi = to_phi(geometry, grid)
    seeds = list(points_of(geometry))
    for part in polygons_of(geometry).geoms:
        boxed = phi[grid.slices_of(grid.window(part.bounds))]
        if boxed.size and boxed.min() > -_SEED_DEPTH / 2:
            seeds.append(part.representative_point())
    reach_m = (PHI_LIMIT + 2) * grid.cell_m
    for seed in seeds:
        near = grid.window(seed.buffer(reach_m, quad_segs=1).bounds)
        distance = np.hypot(near.x - seed.x, near.y[:, None] - seed.y) / grid.cell_m
        if distance.size and distance.min() < 1:
            under, cone = grid.slices_of(near), distance - distance.min() - _SEED_DEPTH
            if rate_scale is not None and not rate_scale[under][distance < 1.5].all():
                cone = np.maximum(cone, _CLEAR_OF_ZERO)
                cone.flat[distance.argmin()] = -_SEED_DEPTH
            phi[under] = np.minimum(phi[under], cone)
    if rate_scale is not None and (burned_walls := (phi <= 0) & (rate_scale == 0)).any():
        phi[burned_walls & binary_dilation(phi > 0)] = _SEED_DEPTH
    return phi


def cover(geometry: Geometry, grid: Grid) -> NDArray[np.float64]:
    """Return the exact share inside `geometry` of each square between four cell centres."""
    shares = np.zeros((grid.rows - 1, grid.columns - 1))
    scan.polygon_cover(_segments(polygons_of(geometry), grid), shares)
    return shares


def nearest_on_outline(polygons: MultiPolygon, grid: Grid, count: int) -> NDArray[np.int32]:
    """Cut the outline into `count` equal stretches, and return the one nearest to each cell."""
    per_stretch = math.ceil(2 * polygons.length / grid.cell_m / count)
    columns, rows = np.round(grid.to_index(points_along(polygons, count * per_stretch))).T.astype(
        int
    )
    marks = np.full(grid.shape, -1, np.int32)
    on_grid = rows.clip(0, grid.rows - 1), columns.clip(0, grid.columns - 1)
    marks[on_grid] = np.arange(len(rows)) // per_stretch
    return marks[
        tuple(distance_transform_edt(marks < 0, return_distances=False, return_indices=True))
    ]


def to_polygons(phi: NDArray[np.floating], grid: Grid) -> MultiPolygon:
    """Return the ground where φ ≤ 0, with its holes, interpolated between cell centres."""
    burned = phi <= 0
    rows, columns = np.flatnonzero(burned.any(axis=1)), np.flatnonzero(burned.any(axis=0))
    if not rows.size:
        return MultiPolygon()
    top, left = max(rows[0] - 1, 0), max(columns[0] - 1, 0)
    near = phi[top : rows[-1] + 2, left : columns[-1] + 2]
    # Beyond the grid φ is mirrored to positive, which closes a front on the grid's edge.
    padded = np.pad(near, 1, mode="edge")
    for rim in (padded[0], padded[-1], padded[:, 0], padded[:, -1]):
        rim[:] = np.maximum(np.abs(rim), _CLEAR_OF_ZERO)
    height = max(_STRIP_CELLS // padded.shape[1], 1)
    starts = range(0, len(padded) - 1, height)
    strips = [_contour(padded[start : start + height + 1], start) for start in starts]
    whole = strips[0] if len(strips) == 1 else shapely.union_all(strips)
    return polygons_of(
        shapely.transform(whole, lambda at: grid.from_index(at + (left - 1, top - 1)))
    )


def _contour(phi: NDArray[np.floating], first_row: int) -> MultiPolygon:
    # The solver holds φ beside the front within this range; doing the same keeps fronts nested.
    held = np.abs(phi).clip(_CLEAR_OF_ZERO, STEEPEST)
    np.negative(held, out=held, where=phi <= 0)
    contours = contourpy.contour_generator(z=held, fill_type="ChunkCombinedOffsetOffset")
    points, ring_starts, polygon_starts = (
        chunks[0] for chunks in contours.filled(-2 * STEEPEST, 0)
    )
    if points is None:
        return MultiPolygon()
    offsets = (ring_starts, polygon_starts)
    parts = shapely.from_ragged_array(
        shapely.GeometryType.POLYGON, points + (0, first_row), offsets
    )
    return polygons_of(shapely.multipolygons(parts))
