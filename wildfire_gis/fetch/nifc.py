"""The National Interagency Fire Center: incidents, and perimeters from WFIGS and its archives."""

import re
from collections.abc import Callable, Iterable
from datetime import UTC, datetime, timedelta
from functools import partial
from zoneinfo import ZoneInfo

import shapely

from wildfire_gis.errors import InputError
from wildfire_gis.fetch import arcgis
from wildfire_gis.fetch.arcgis import Row, like, timestamp
from wildfire_gis.fetch.client import Client, Refusal, Reply, Service, ServiceError
from wildfire_gis.fetch.incident import (
    Incident,
    Shape,
    area_of,
    identifier,
    is_irwin,
    name_key,
    shape_of,
    without_fire,
)
from wildfire_gis.fetch.places import Box, LonLat, box_round, gap_m, zone_at
from wildfire_gis.ingest.sources import listing

SERVICE = Service(
    "NIFC WFIGS",
    "No restriction on use, and no warranty. Credit: NIFC WFIGS",
    "go on without it: --at LON LAT --from DATE --without wfigs",
)
ROOT = "https://services3.arcgis.com/T4QMspbfLg3qTGWY/arcgis/rest/services"
INCIDENTS = f"{ROOT}/WFIGS_Incident_Locations/FeatureServer/0"
LATEST = f"{ROOT}/WFIGS_Interagency_Perimeters/FeatureServer/0"
CURRENT = f"{ROOT}/WFIGS_Interagency_Perimeters_Current/FeatureServer/0"
"""Only a second choice, since a burning fire can be missing from it for a day."""
DAILY = f"{ROOT}/WFIGS_Daily_Perimeters_Public/FeatureServer/0"

_ENDS = ("ContainmentDateTime", "ControlDateTime", "FireOutDateTime")
_MOST_LISTED = 30
_NEAR_M = 2_000.0
_STILL_BURNING = timedelta(days=7)
_LAST_GEOMAC_YEAR, _FIRST_ARCHIVE_YEAR = 2019, 2022


def find(client: Client, name: str, year: int | None, state: str | None) -> Incident:
    """Return the one wildfire of this name, or refuse with those to choose from."""
    where = ""
    if year:  # A day wider, since the year that people mean is the local one.
        first, last = datetime(year - 1, 12, 31, tzinfo=UTC), datetime(year + 1, 1, 2, tzinfo=UTC)
        where += f" AND FireDiscoveryDateTime >= {timestamp(first)}"
        where += f" AND FireDiscoveryDateTime < {timestamp(last)}"
    if state:
        where += f" AND POOState = 'US-{state}'"
    # Thousands of names hold a word like "Creek", so those are asked for only to suggest one.
    for before in ("", "%"):
        listed = _incidents(client, like("IncidentName", without_fire(name), before) + where)
        similar = [one for one in listed if year in (None, one.began_locally.year)]
        if found := [one for one in similar if name_key(one.name) == name_key(name)]:
            remedy = "Choose one with its --id, or with --year and --state"
            return _the_one(found, f'"{name}"', remedy)
    cause = "WFIGS lists no wildfire of this name" + (f" in {state}" if state else "")
    cause += f" in {year}" if year else ""
    if similar:
        cause += f"; it has {listing(list(dict.fromkeys(one.name for one in similar)))}"
    remedy = "It covers the United States from 2014; for any other, give --at LON LAT --from DATE"
    raise InputError(f'"{name}"', cause, remedy)


def with_id(client: Client, wanted: str) -> Incident:
    field = "IrwinID" if is_irwin(wanted) else "UniqueFireIdentifier"
    found = _incidents(client, like(field, wanted, before="%"))
    if found := [one for one in found if wanted in (one.irwin_id, one.fire_id)]:
        return found[0]
    raise InputError("--id", f"WFIGS lists no wildfire {wanted}", "Check it, or give the name")


def at_place(client: Client, place: LonLat, since: datetime, until: datetime) -> Incident | None:
    """Return the listed fire whose perimeter is at this place, and that burned in this period."""
    point, found = shapely.Point(place), {}
    for row in _query(client, LATEST, box=box_round(point, _NEAR_M)):
        one = _incident(row, "attr_", place)
        if one and row.geometry and one.began <= until:
            mapped = row.time("poly_PolygonDateTime", "poly_DateCurrent") or one.began
            if (one.contained or max(mapped, one.began) + _STILL_BURNING) >= since:
                found[one] = gap_m(area_of(row.geometry), point)
    near = [one for one, m in found.items() if m == 0] or [o for o in found if found[o] <= _NEAR_M]
    remedy = "Choose one with its --id in place of --at, or narrow --from and --to"
    return _the_one(near, "--at", remedy) if near else None


def _query(client: Client, layer: str, where: str = "1=1", box: Box | None = None) -> list[Row]:
    try:
        return arcgis.query(client, SERVICE, layer, where, box)
    except ServiceError as error:
        # An empty answer from the second choice does not show that there is no perimeter.
        if layer == LATEST and error.lasting and (rows := _query(client, CURRENT, where, box)):
            return rows
        raise


def _the_one(found: list[Incident], asked: str, remedy: str) -> Incident:
    fires = list({one.irwin_id: one for one in found}.values())
    if len(fires) == 1:
        return fires[0]
    fires.sort(key=lambda one: (-one.began.year, -(one.acres or 0)))
    lines = "".join(f"\n  {one}" for one in fires[:_MOST_LISTED])
    more = f"\n  and {len(fires) - _MOST_LISTED} more" if len(fires) > _MOST_LISTED else ""
    raise InputError(asked, f"{len(fires)} fires match", f"{remedy}:{lines}{more}")


def _incidents(client: Client, where: str) -> list[Incident]:
    rows = arcgis.query(client, SERVICE, INCIDENTS, where, page_rows=arcgis.MOST_PER_PAGE)
    placed = [(row, p) for row in rows if isinstance(p := row.geometry, shapely.Point) and p]
    return [one for row, point in placed if (one := _incident(row, "", (point.x, point.y)))]


def _incident(row: Row, prefix: str, place: LonLat) -> Incident | None:
    def text(name: str) -> str:
        return "".join(filter(str.isprintable, row.text(prefix + name)))

    began, irwin_id = row.time(prefix + "FireDiscoveryDateTime"), identifier(text("IrwinID"))
    if not (began and irwin_id) or text("IncidentTypeCategory") == "RX":
        return None
    contained = row.time(*(prefix + name for name in _ENDS))
    return Incident(
        name=text("IncidentName"),
        place=place,
        began=began,
        contained=contained if contained and contained > began else None,
        irwin_id=irwin_id,
        fire_id=identifier(text("UniqueFireIdentifier")),
        where=" ".join(filter(None, (text("POOCounty"), text("POOState").removeprefix("US-")))),
        acres=row.fields.get(f"{prefix}IncidentSize".lower()),
    )


def wfigs_shapes(
    client: Client, layer: str, incident: Incident, edited_since: datetime | None = None
) -> list[Shape]:
    """Ask by id; and then by place, for a layer or a row that has none."""
    edited = [f"poly_DateCurrent >= {timestamp(edited_since)}"] if edited_since else []
    by_id = like("attr_IrwinID", incident.irwin_id, before="%")
    try:
        rows = _query(client, layer, " AND ".join([by_id, *edited]))
    except ServiceError as error:
        if not error.lasting:
            raise
        rows = []
    if not rows:
        since = timestamp(edited_since or incident.began - timedelta(days=1))
        box = box_round(shapely.Point(incident.place), _NEAR_M)
        rows = _query(client, layer, f"poly_DateCurrent >= {since}", box)
    source = "WFIGS daily" if layer == DAILY else "WFIGS"
    return [
        shape
        for row in _perimeter_rows(rows, "poly_")
        for shape in shape_of(
            source,
            row.geometry,
            "doubtful",
            row.time("poly_PolygonDateTime"),
            row.time("poly_DateCurrent", "poly_CreateDate"),
            row.text("attr_IrwinID", "poly_IRWINID"),
        )
    ]


def archive_of(incident: Incident, now: datetime) -> Callable[[Client, Box], list[Shape]] | None:
    """Return how to get a past year's progression, where one is served."""
    year = incident.began_locally.year
    if year <= _LAST_GEOMAC_YEAR:
        # Its times are a local clock stored as UTC: the fire's, but Denver's in the last year.
        zone = "America/Denver" if year == _LAST_GEOMAC_YEAR else zone_at(incident.place)
        return partial(_geomac, year, ZoneInfo(zone))
    return partial(_operational, year) if _FIRST_ARCHIVE_YEAR <= year < now.year else None


def _geomac(year: int, zone: ZoneInfo, client: Client, box: Box) -> list[Shape]:
    name = f"Historic_{'GeoMAC' if year == _LAST_GEOMAC_YEAR else 'Geomac'}_Perimeters_{year}"
    shapes = []
    for row in arcgis.query(client, SERVICE, f"{ROOT}/{name}/FeatureServer/0", box=box):
        if clock := row.time("perimeterdatetime"):
            time = clock.replace(tzinfo=zone).astimezone(UTC)
            shapes += shape_of("GeoMAC", row.geometry, "utc", time, None, row.text("irwinid"))
    return shapes


def _operational(year: int, client: Client, box: Box) -> list[Shape]:
    server = f"{ROOT}/Operational_Data_Archive_{year}/FeatureServer"
    number = client.get(SERVICE, server, _event_polygon_layer, {"f": "json"}, label="archive")
    return [
        shape
        for row in _perimeter_rows(arcgis.query(client, SERVICE, f"{server}/{number}", box=box), "")
        for shape in shape_of(
            "NIFS archive",
            row.geometry,
            "doubtful",  # WFIGS republishes this very field.
            row.time("PolygonDateTime"),
            row.time("DateCurrent", "CreateDate"),
            row.text("IRWINID"),
        )
    ]


def _event_polygon_layer(reply: Reply) -> int:
    for layer in arcgis.document(reply)["layers"]:
        if re.search(r"(?i)event\W?_?polygon", layer["name"]):
            return int(layer["id"])
    raise Refusal("its archive has no layer of event polygons", lasting=True)


def _perimeter_rows(rows: Iterable[Row], prefix: str) -> Iterable[Row]:
    for row in rows:
        category = row.text(prefix + "FeatureCategory").lower() or "perimeter"
        if "perimeter" in category and row.text(prefix + "DeleteThis")[:1].lower() != "y":
            yield row
