"""Ground that has burned stays burned."""

import math
from datetime import timedelta

import geopandas as gpd
import shapely
from pyproj import CRS
from shapely import Geometry, MultiPolygon

from wildfire_gis.errors import Notes
from wildfire_gis.geometry.shapes import points_of, polygons_of
from wildfire_gis.ingest.perimeters.outlines import union, with_points
from wildfire_gis.ingest.sources import listing
from wildfire_gis.ingest.vector_files import reproject

# Shares of the earlier fire that a perimeter leaves out. Two mappings always differ a little.
_SHRINKING = 0.05
_INCREMENT = 0.9
_DETACHED_M = 20_000.0
# For the radius of a circle of the fire's area. The fastest grass fires' heads run at 27 km/h.
_FASTEST_GROWTH_MPS = 8.0


def make_cumulative(
    perimeters: gpd.GeoDataFrame, crs: CRS | None, notes: Notes
) -> gpd.GeoDataFrame:
    """Return the perimeters in the metric `crs`, each joined with all those before it.

    A row depends on no later one. Ignitions stay as points until an area covers them.
    """
    assert crs is not None
    file = next(iter(perimeters.attrs.get("files", [])), "The perimeters")
    burned, ignitions = MultiPolygon(), []
    shapes: list[Geometry] = []
    increments, shrunken, previous = [], [], perimeters["time_utc"].min()
    moved = reproject(perimeters.geometry, perimeters.crs, crs, file)
    for time, shape in zip(perimeters["time_utc"], moved, strict=True):
        area = polygons_of(shape)
        if shapes and (distance_m := _gap_m(shapes[-1], shape)) > _DETACHED_M:
            notes.add(
                f"The perimeter of {time:%Y-%m-%d %H:%M} UTC lies {distance_m / 1000:,.0f} km from "
                "the earlier ones. If it is another fire, leave it out with where."
            )
        joined = union([burned, area])
        if shapes and _growth_mps(burned, joined, time - previous) > _FASTEST_GROWTH_MPS:
            notes.add(
                f"By {time:%Y-%m-%d %H:%M} UTC the fire grows from {burned.area / 1e4:,.0f} to "
                f"{joined.area / 1e4:,.0f} ha in {(time - previous).total_seconds() / 60:,.0f} "
                "minutes, faster than any fire spreads. Check that shape and its time."
            )
        if burned.area and area.area:
            left_out = (joined.area - area.area) / burned.area
            if left_out > _INCREMENT:
                increments.append(f"{time:%Y-%m-%d %H:%M}")
            elif left_out > _SHRINKING:
                shrunken.append(f"{time:%Y-%m-%d %H:%M} ({100 * left_out:.0f} %)")
        burned, previous = joined, time
        ignitions += points_of(shape)
        shapes.append(with_points(burned, list(ignitions)))
    if increments:
        notes.add(
            "Some perimeters hold only new growth (increments) and were added to the earlier ones: "
            f"{listing(increments, 6)} UTC."
        )
    if shrunken:
        notes.add(
            "Some perimeters shrink, leaving out ground that had already burned; it was added "
            f"back. Their times (UTC) and the share left out: {listing(shrunken, 6)}."
        )
    result = gpd.GeoDataFrame({"time_utc": perimeters["time_utc"].array}, geometry=shapes, crs=crs)
    result.attrs = dict(perimeters.attrs)
    return result


def _growth_mps(before: Geometry, after: Geometry, elapsed: timedelta) -> float:
    radii_m = [math.sqrt(shape.area / math.pi) for shape in (before, after)]
    # The pieces of one flight are often timed minutes apart.
    return (radii_m[1] - radii_m[0]) / max(elapsed.total_seconds(), 300)


def _gap_m(first: Geometry, second: Geometry) -> float:
    return float(shapely.distance(first.envelope, second.envelope))
