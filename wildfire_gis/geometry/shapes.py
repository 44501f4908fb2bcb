"""A timed perimeter, and taking geometry apart."""

from datetime import datetime
from typing import NamedTuple

import numpy as np
import shapely
from numpy.typing import NDArray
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
