"""Exact distances from many places to an outline.

A k-d tree is slow far from a curve, where many of its cells are about equally near, and GEOS takes
microseconds for each place. Runs of edges in bounding circles need neither a tree nor sampling.
"""

import math

import numpy as np
import shapely
from numpy.typing import NDArray
from shapely import Geometry

from wildfire_gis.levelset.compiling import cached_njit

Array = NDArray[np.float64]


def nearest_points(xy: Array, polygons: Geometry) -> Array:
    """Return the point of the outline that is nearest to each place."""
    rings = shapely.get_rings(shapely.get_parts(polygons))
    corners, ring = shapely.get_coordinates(rings, return_index=True)
    edges = np.hstack([corners[:-1], np.diff(corners, axis=0)])[ring[:-1] == ring[1:]]
    run = max(math.isqrt(len(edges)), 1)
    firsts, ends = np.arange(0, len(edges), run), edges[:, :2] + edges[:, 2:]
    low = np.minimum.reduceat(np.minimum(edges[:, :2], ends), firsts)
    high = np.maximum.reduceat(np.maximum(edges[:, :2], ends), firsts)
    circles = np.column_stack([(low + high) / 2, np.hypot(*(high - low).T) / 2])
    nearest = np.array(xy, np.float64, order="C")
    _move_to_outline(nearest, edges, circles, run, np.empty(len(circles)))
    return nearest


def distance_to_outline_m(xy: Array, polygons: Geometry) -> Array:
    return np.hypot(*(xy - nearest_points(xy, polygons)).T)


@cached_njit
def _move_to_outline(xy: Array, edges: Array, circles: Array, run: int, gaps_m: Array) -> None:
    for place in range(len(xy)):
        x, y, likeliest = xy[place, 0], xy[place, 1], 0
        for at in range(len(circles)):
            gaps_m[at] = math.sqrt((x - circles[at, 0]) ** 2 + (y - circles[at, 1]) ** 2)
            likeliest = at if gaps_m[at] < gaps_m[likeliest] else likeliest
        least_m2 = least_m = np.inf
        for turn in range(len(circles)):
            at = likeliest if turn == 0 else 0 if turn == likeliest else turn
            if gaps_m[at] - circles[at, 2] >= least_m:
                continue
            for edge in range(at * run, min((at + 1) * run, len(edges))):
                to_x, to_y = edges[edge, 0] - x, edges[edge, 1] - y
                along_x, along_y = edges[edge, 2], edges[edge, 3]
                share = -(to_x * along_x + to_y * along_y) / (along_x**2 + along_y**2 + 1e-300)
                share = min(max(share, 0.0), 1.0)
                to_x, to_y = to_x + share * along_x, to_y + share * along_y
                if to_x**2 + to_y**2 < least_m2:
                    least_m2, xy[place, 0], xy[place, 1] = to_x**2 + to_y**2, x + to_x, y + to_y
            least_m = math.sqrt(least_m2)
