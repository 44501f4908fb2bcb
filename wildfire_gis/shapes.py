"""Taking mixed geometry apart."""

import shapely
from shapely import Geometry, MultiPolygon, Point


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
