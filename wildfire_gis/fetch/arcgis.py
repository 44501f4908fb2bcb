"""Queries to an ArcGIS feature service, which reports its errors with HTTP 200."""

import re
from datetime import UTC, datetime, timedelta
from typing import Any, NamedTuple

import shapely
import shapely.geometry
from shapely import Geometry
from shapely.errors import ShapelyError

from wildfire_gis.fetch.client import MEGABYTE, Client, Refusal, Reply, Service
from wildfire_gis.fetch.places import Box

MOST_PER_PAGE = 2000
_SHAPES_PER_PAGE = 200
"""One perimeter can take a megabyte."""
_MOST_ROWS = 20_000
_THINNING_DEGREES = 0.0001
_EPOCH = datetime(1970, 1, 1, tzinfo=UTC)


class Row(NamedTuple):
    fields: dict[str, Any]
    """By their names in lower case, since the layers disagree on it."""
    geometry: Geometry | None

    def text(self, *names: str) -> str:
        """Return the first of these fields that is not blank."""
        values = (str(self.fields.get(name.lower()) or "").strip() for name in names)
        return next(filter(None, values), "")

    def time(self, *names: str) -> datetime | None:
        """Return the first that holds a time. Databases put 1900 or 1970 in place of none."""
        for name in names:
            value = self.fields.get(name.lower())
            if isinstance(value, int | float) and 1e11 < value < 1e13:
                return _EPOCH + timedelta(seconds=value // 1000)
        return None


def document(reply: Reply) -> dict[str, Any]:
    found = reply.json()
    if error := found.get("error"):
        code = error.get("code") if isinstance(error, dict) else None
        said, status = reply.reason(), code if isinstance(code, int) else None
        raise Refusal(f'it answered "{said}"', status, lasting="not found" in said.lower())
    return found


def query(
    client: Client,
    service: Service,
    layer: str,
    where: str = "1=1",
    box: Box | None = None,
    page_rows: int = _SHAPES_PER_PAGE,
) -> list[Row]:
    """Return every row of a layer that meets the condition and touches the box."""
    # All fields, since naming one that a layer lacks fails the query.
    asked: dict[str, object] = {"where": where, "outFields": "*", "outSR": 4326, "f": "geojson"}
    asked |= {"maxAllowableOffset": _THINNING_DEGREES, "orderByFields": "OBJECTID"}
    if box:
        asked |= {"geometry": ",".join(map(str, box)), "geometryType": "esriGeometryEnvelope"}
        asked |= {"inSR": 4326}
    rows: list[Row] = []
    page: list[Row] = []
    while True:
        before = page
        page, has_more = client.get(
            service,
            f"{layer}/query",
            _page,
            asked | {"resultOffset": len(rows), "resultRecordCount": page_rows},
            label=layer.split("/")[-3],
            limit_bytes=256 * MEGABYTE,
        )
        rows += page
        if not has_more:
            return rows
        if not page or page == before:
            raise client.error(service, Refusal("it has more rows, but does not send them"))
        if len(rows) >= _MOST_ROWS:
            raise client.error(service, Refusal(f"over {_MOST_ROWS:,} rows match", lasting=True))


def _page(reply: Reply) -> tuple[list[Row], bool]:
    found = document(reply)
    try:
        rows = [_row(feature) for feature in found["features"]]
    except ShapelyError as error:
        raise Refusal(f"it sent a shape that cannot be read ({error})") from None
    places = (found, found.get("properties") or {})
    return rows, any(place.get("exceededTransferLimit") for place in places)


def _row(feature: dict[str, Any]) -> Row:
    """Read GeoJSON; or a point in Esri's own JSON, which is the form that we have seen them in."""
    fields = feature["attributes" if "attributes" in feature else "properties"]
    shape = feature.get("geometry")
    if shape and "x" in shape:
        shape = {"type": "Point", "coordinates": (shape["x"], shape["y"])}
    geometry = shapely.force_2d(shapely.geometry.shape(shape)) if shape else None
    return Row({name.lower(): value for name, value in fields.items()}, geometry)


def like(field: str, text: str, before: str = "") -> str:
    """Return a condition that a field begins with the text, in any case; or holds it, after "%".

    Only ASCII letters, digits and spaces are sent as themselves. Any other mark, a quote above
    all, goes as a wildcard, so the caller must compare what comes back.
    """
    pattern = re.sub(r"[^A-Z0-9 -]+|--+", "%", text.upper())
    return f"UPPER({field}) LIKE '{before}{pattern.rstrip('%')}%'"


def timestamp(time: datetime) -> str:
    return f"TIMESTAMP '{time.astimezone(UTC):%Y-%m-%d %H:%M:%S}'"
