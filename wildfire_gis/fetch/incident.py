"""One fire, and the shapes that the services hold for it, as they were received."""

import hashlib
import re
from collections.abc import Sequence
from datetime import datetime, timedelta
from functools import cached_property
from typing import Literal
from zoneinfo import ZoneInfo

import shapely
from pydantic import BaseModel
from shapely import Geometry, MultiPolygon

from wildfire_gis.fetch.places import LonLat, gap_m, zone_at
from wildfire_gis.geometry.shapes import polygons_of

SEASON = timedelta(days=180)
"""The longest that a fire is followed."""
_LOCAL_CLOCK = timedelta(hours=12)
_ORIGIN_DOUBT_M = 2_000.0
_GUID = re.compile(r"[0-9A-F]{8}(-[0-9A-F]{4}){3}-[0-9A-F]{12}")
_FIRE_ID = re.compile(r"\d{4}-[A-Z0-9]{4,7}-[A-Z0-9]+")


def identifier(text: str) -> str:
    """Return an IRWIN id or a unique fire identifier in one spelling, or "" if it is neither."""
    bare = text.strip().strip("{}").strip().upper()
    return bare if _GUID.fullmatch(bare) or _FIRE_ID.fullmatch(bare) else ""


def is_irwin(text: str) -> bool:
    return bool(_GUID.fullmatch(text))


def name_key(name: str) -> str:
    return re.sub(r"[\W_]", "", without_fire(name).upper())


def without_fire(name: str) -> str:
    return re.sub(r"(?i)(?<=\S)\s+fire$", "", " ".join(name.split()))


class Incident(BaseModel, frozen=True):
    name: str
    place: LonLat
    began: datetime
    """Its discovery; or, for a fire that no agency lists, the date that the user gave."""
    contained: datetime | None = None
    irwin_id: str = ""
    fire_id: str = ""
    where: str = ""
    acres: float | None = None

    @property
    def began_locally(self) -> datetime:
        return self.began.astimezone(ZoneInfo(zone_at(self.place)))

    def __str__(self) -> str:
        size = f"{self.acres:,.0f} acres" if self.acres is not None else ""
        choice = f"--id {self.fire_id or self.irwin_id}" if self.irwin_id else ""
        return ", ".join(
            filter(None, (self.name, self.where, f"{self.began_locally:%Y-%m-%d}", size, choice))
        )


class Shape(BaseModel, frozen=True):
    source: str
    clock: Literal["utc", "doubtful"]
    """Whether `stated` can be believed, or may be stale or the local clock stored as UTC."""
    stated: datetime | None
    edited: datetime | None
    fire: str
    """The identifier of the fire that its row names, if any."""
    wkb_hex: str

    @cached_property
    def geometry(self) -> MultiPolygon:
        return polygons_of(shapely.from_wkb(self.wkb_hex))

    @property
    def key(self) -> str:
        return hashlib.sha256(self.wkb_hex.encode()).hexdigest()[:12]

    @property
    def recorded(self) -> datetime:
        time = self.edited or self.stated
        assert time is not None
        return time


def shape_of(
    source: str,
    geometry: Geometry | None,
    clock: Literal["utc", "doubtful"],
    stated: datetime | None,
    edited: datetime | None,
    fire: str,
) -> list[Shape]:
    """Return a row's shape, or nothing if it has no area or no time at all."""
    if geometry is None or not (stated or edited) or (area := area_of(geometry)).is_empty:
        return []
    fields = {"source": source, "clock": clock, "stated": stated, "edited": edited}
    return [Shape.model_validate(fields | {"fire": identifier(fire), "wkb_hex": area.wkb_hex})]


def area_of(geometry: Geometry) -> MultiPolygon:
    """WFIGS may send all of a shape's rings as one polygon, in any order, with an islet first.

    A ring within another is then a hole, and any other ring is burned ground.
    """
    if geometry.is_valid:
        return polygons_of(geometry)
    parts = shapely.make_valid(shapely.get_parts(geometry), method="linework")
    return polygons_of(shapely.union_all([polygons_of(part) for part in parts]))


def shapes_of_fire(incident: Incident, shapes: Sequence[Shape]) -> list[Shape]:
    """Keep those that bear its id; and those that bear none, if they are of its time and place."""
    ids = {incident.irwin_id, incident.fire_id} - {""}
    kept = {n for n, shape in enumerate(shapes) if shape.fire in ids}
    first, last = incident.began - _LOCAL_CLOCK, incident.began + SEASON
    # A later fire on the same ground is no part of one that was put out.
    last = min(last, incident.contained + timedelta(days=3)) if incident.contained else last
    unclaimed = {
        n: shape.geometry
        for n, shape in enumerate(shapes)
        if not (shape.fire and ids) and first <= (shape.stated or shape.recorded) <= last
    }
    if unclaimed and not kept:
        gaps_m = {n: gap_m(area, shapely.Point(incident.place)) for n, area in unclaimed.items()}
        kept = {n for n, m in gaps_m.items() if m == min(gaps_m.values()) <= _ORIGIN_DOUBT_M}
    newly = set(kept)
    while newly:
        known = [shapes[n].geometry for n in newly]
        newly = {
            n
            for n, area in unclaimed.items()
            if n not in kept and shapely.intersects(area, known).any()
        }
        kept |= newly
    return [shapes[n] for n in sorted(kept)]
