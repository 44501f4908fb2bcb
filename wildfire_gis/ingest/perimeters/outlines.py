"""Making one valid shape of the rows that share a time."""

import numpy as np
import shapely
from shapely import Geometry, MultiPoint, MultiPolygon, Polygon

from wildfire_gis.errors import InputError, Notes
from wildfire_gis.geometry.shapes import polygons_of
from wildfire_gis.ingest.vector_files import VectorLayer

# A track that ends within this share of its length from its start went round the fire.
_LARGEST_GAP = 0.02


def merge_rows(
    shapes: np.ndarray, islands: np.ndarray | None, layer: VectorLayer, notes: Notes
) -> Geometry:
    """Return what one layer's rows show as burned. `islands` marks rows of unburned ground."""
    parts, outer = shapely.get_parts(shapes, return_index=True)
    parts, inner = shapely.get_parts(parts, return_index=True)
    dimensions = shapely.get_dimensions(parts)
    if not shapely.is_valid(parts[dimensions == 2]).all():
        notes.remark(f"{layer.label} has invalid polygons, which were repaired.")
    if islands is None:
        areas = [_area(part) for part in parts[dimensions == 2]]
        rings = _rings(parts[dimensions == 1], layer, bool(areas), notes)
        areas.append(_overlay(rings, _nested(rings)))
    else:
        filled = [_filled(part) for part in parts]
        areas = [_overlay(filled, list(islands[outer[inner]]))]
    return with_points(union(areas), list(parts[dimensions == 0]))


def union(areas: list[MultiPolygon]) -> MultiPolygon:
    areas = [area for area in areas if not area.is_empty]
    return areas[0] if len(areas) == 1 else polygons_of(shapely.union_all(areas))


def with_points(area: MultiPolygon, points: list[Geometry]) -> Geometry:
    """Join an area and the ignitions that lie outside it."""
    outside = [point for point in dict.fromkeys(points) if not area.intersects(point)]
    if not outside:
        return area
    ignitions = MultiPoint(outside)
    return ignitions if area.is_empty else shapely.GeometryCollection([area, ignitions])


def is_nearly_closed(line: shapely.LineString) -> bool:
    gap = shapely.get_point(line, 0).distance(shapely.get_point(line, -1))
    return bool(gap <= _LARGEST_GAP * line.length)


def _area(polygon: Polygon) -> MultiPolygon:
    """Some feeds list all of a fire's rings as one polygon, whichever is outermost."""
    if polygon.interiors and not polygon.is_valid:
        shell, *holes = rings = [_filled(ring) for ring in shapely.get_rings(polygon)]
        if any(not hole.intersects(shell) or hole.contains_properly(shell) for hole in holes):
            return _overlay(rings, _nested(rings))
    return polygons_of(polygon)


def _filled(part: Geometry) -> MultiPolygon:
    if isinstance(part, Polygon):
        return polygons_of(part)
    points = shapely.get_coordinates(part)
    return polygons_of(Polygon(points)) if len(points) >= 3 else MultiPolygon()


def _rings(
    lines: np.ndarray, layer: VectorLayer, has_polygons: bool, notes: Notes
) -> list[MultiPolygon]:
    closed = shapely.is_closed(lines)
    rings = list(lines[closed])
    joined = shapely.get_parts(shapely.line_merge(shapely.MultiLineString(list(lines[~closed]))))
    for line in joined:
        if is_nearly_closed(line):
            rings.append(line)
            if not line.is_closed:
                notes.remark(f"{layer.label}: a line that nearly meets itself was closed.")
        elif has_polygons or closed.any():
            notes.add(f"{layer.label}: open lines enclose nothing and were left out.")
        else:
            raise InputError(
                str(layer.source),
                "it has an open line, which does not say which side has burned",
                "Close it into a ring or a polygon; control lines belong under [barriers]",
            )
    return [_filled(ring) for ring in rings]


def _nested(rings: list[MultiPolygon]) -> list[bool]:
    """Mark the rings that lie within an odd number of others: they outline unburned islands."""
    array = np.empty(len(rings), object)
    array[:] = rings
    _, inside = shapely.STRtree(array).query(array, predicate="contains_properly")
    return list(np.bincount(inside, minlength=len(rings)) % 2 == 1)


def _overlay(areas: list[MultiPolygon], is_island: list[bool]) -> MultiPolygon:
    if not any(is_island):
        return union(areas)
    burned = MultiPolygon()
    for area, island in sorted(zip(areas, is_island, strict=True), key=lambda row: -row[0].area):
        burned = polygons_of(burned.difference(area) if island else burned.union(area))
    return burned
