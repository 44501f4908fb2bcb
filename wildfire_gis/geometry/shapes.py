"""A timed perimeter, and taking geometry apart."""

from datetime import datetime
from typing import NamedTuple

import numpy as np
import shapely
from numpy.typing import NDArray
from scipy.spatial import KDTree
from shapely import Geometry, MultiPolygon, Point


class Front(NamedTuple):
    time: datetime
    geometry: Geometry


def _simple_parts(geometry: Geometry) -> list[Geometry]:
    return [part for part in shapely.get_parts(shapely.get_parts(geometry)) if not part.is_empty]


def polygons_of(geometry: Geometry) -> MultiPolygon:
    """Return the areas in `geometry` as one valid MultiPolygon, which may be empty."""
    if not geometry.is_valid:
        geometry = shapely.make_valid(geometry, method="structure")
    if isinstance(geometry, MultiPolygon):
        return geometry
    return MultiPolygon([part for part in _simple_parts(geometry) if part.geom_type == "Polygon"])


def points_of(geometry: Geometry) -> list[Point]:
    if isinstance(geometry, MultiPolygon):
        return []
    return [part for part in _simple_parts(geometry) if part.geom_type == "Point"]


def points_along(polygons: Geometry, count: int) -> NDArray[np.float64]:
    """Return `count` points evenly spaced along the outline, ring after ring."""
    rings = shapely.get_rings(shapely.get_parts(polygons))
    xy, ring = shapely.get_coordinates(rings, return_index=True)
    steps_m = np.hypot(*np.diff(xy, axis=0).T) * (ring[1:] == ring[:-1])
    along_m = np.concatenate([[0.0], np.cumsum(steps_m)])
    wanted_m = (np.arange(count) + 0.5) * along_m[-1] / count
    return np.column_stack([np.interp(wanted_m, along_m, axis) for axis in xy.T])


def distance_to_outline_m(xy: NDArray[np.float64], polygons: Geometry) -> NDArray[np.float64]:
    """Return each point's distance to the outline, sampled finely and then refined."""
    samples = points_along(polygons, 16_000)
    distance_m, nearest = KDTree(samples, 64, compact_nodes=False, balanced_tree=False).query(xy)
    for neighbour in (nearest - 1, (nearest + 1) % len(samples)):
        edge = samples[neighbour] - samples[nearest]
        length2 = (edge**2).sum(axis=1)
        same_ring = length2 <= (1.01 * polygons.length / len(samples)) ** 2
        offset = xy - samples[nearest]
        along = ((offset * edge).sum(axis=1) / length2.clip(1e-30)).clip(0, 1) * same_ring
        distance_m = np.minimum(distance_m, np.hypot(*(offset - along[:, None] * edge).T))
    return distance_m
