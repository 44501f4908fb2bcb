"""The ground that a set of detections shows to have burned.

A detection says that something burns somewhere in its pixel, not that all of the pixel has burned.
So a pixel that reaches ground known from a finer source shows nothing new.
"""

import math

import numpy as np
import pandas as pd
import shapely
from numpy.typing import NDArray
from shapely import MultiPolygon, Polygon

from wildfire_gis.geometry.shapes import polygons_of
from wildfire_gis.ingest.hotspots.firms import NADIR_PIXEL_M, VIIRS
from wildfire_gis.ingest.hotspots.linking import TOUCHING_M

_FINE_M = NADIR_PIXEL_M[VIIRS]
_WIDEST_DISC_M = 1000.0
"""What is drawn stays burned, so a pixel of several kilometres counts only for its middle."""
_DETAIL_M = 10.0


def coarseness(pixel_m: pd.Series) -> NDArray[np.int_]:
    """Return 0 for VIIRS near nadir or anything finer, and 1 more for each doubling."""
    return np.rint(np.log2(pixel_m.to_numpy() / _FINE_M)).clip(0).astype(int)


def grown(
    burned: MultiPolygon, mapped: MultiPolygon, pixels: pd.DataFrame, finest: int
) -> MultiPolygon:
    """Add `pixels`, which have `x` and `y`. `finest` is the least coarseness so far."""
    levels = coarseness(pixels["pixel_m"])
    for level in np.unique(levels):
        rows = pixels[levels == level]
        centres, length_m = shapely.points(rows[["x", "y"]].to_numpy()), rows["length_m"].to_numpy()
        known, widest_m = mapped, _WIDEST_DISC_M
        if level > finest:
            known, widest_m = burned, min(_FINE_M * 2**finest, widest_m)
        shapely.prepare([known, burned])
        discs = shapely.buffer(centres, rows["pixel_m"].clip(upper=widest_m) / 2, quad_segs=3)
        is_new = ~shapely.dwithin(known, centres, length_m / 2) & ~shapely.covers(burned, discs)
        if is_new.any():
            bridge_m = max(TOUCHING_M, length_m[is_new].max())
            burned = _bridged(burned, shapely.union_all(np.asarray(discs)[is_new]), bridge_m)
    return burned


def _bridged(burned: MultiPolygon, discs: shapely.Geometry, radius_m: float) -> MultiPolygon:
    """Add the discs, and the gaps beside them into which a circle of `radius_m` does not fit."""

    # GEOS widens many small parts far faster one at a time.
    def widened(shape: shapely.Geometry) -> shapely.Geometry:
        parts = shapely.get_parts(shapely.simplify(shape, _DETAIL_M))
        return shapely.union_all(shapely.buffer(parts, radius_m, quad_segs=8))

    near = widened(discs)
    old = polygons_of(burned & near.buffer(2 * radius_m, quad_segs=2))
    closed = near.union(widened(old)).simplify(_DETAIL_M / 2).buffer(-radius_m, quad_segs=8)
    added = polygons_of(polygons_of(closed & near).union(discs).simplify(_DETAIL_M))
    joined = polygons_of(burned.union(added))
    # A small island goes too, and so does the inside of a ring that is all new: the fire came from
    # there. A large island that it has gone round, which may be a town or a lake, stays.
    islands = [
        Polygon(ring)
        for part in joined.geoms
        for ring in part.interiors
        if ring.intersects(near)
        and (Polygon(ring).area < math.pi * radius_m**2 or not burned.dwithin(ring, _DETAIL_M))
    ]
    return polygons_of(shapely.union_all([joined, *islands])) if islands else joined
