"""From the services' shapes, with their copies and doubtful times, to one fire's progression."""

from collections.abc import Sequence
from datetime import UTC, datetime, timedelta
from typing import NamedTuple
from zoneinfo import ZoneInfo

from shapely import MultiPolygon

from wildfire_gis.errors import Notes
from wildfire_gis.fetch.incident import SEASON, Incident, Shape
from wildfire_gis.fetch.places import zone_at
from wildfire_gis.ingest.sources import listing

OBSERVED = "as stated"
UNSURE = "as stated, but may be the local clock"
LOCAL = "the local clock, stored as UTC"
EDITED = "the record's last edit, so later than the mapping"
CONTAINED = "the fire's containment, for a shape edited after it"

# Shares of a shape's area. Two services' copies differ by their thinning and little more.
_SAME_AREA, _SAME_OUTLINE = 0.001, 0.03
_GROWTH, _LATE_GROWTH = 0.005, 0.05
_SAME_SITTING = timedelta(minutes=30)
_STALE = timedelta(days=3)
_LONG_AFTER = timedelta(days=14)


class Perimeter(NamedTuple):
    key: str
    """That of the first copy to arrive, so that it outlasts a better-timed one."""
    time: datetime
    basis: str
    shape: Shape


def progression(incident: Incident, shapes: Sequence[Shape]) -> list[Perimeter]:
    """Return each different shape once, at the best time that its records support."""
    chosen = [(copies[0].key, min(copies, key=_preference)) for copies in _copies(shapes)]
    largest = max((shape.geometry.area for _, shape in chosen), default=0)
    zone = ZoneInfo(zone_at(incident.place))
    timed: list[Perimeter] = []
    for key, shape in sorted(chosen, key=lambda one: one[1].recorded):
        area = shape.geometry.area
        smaller = [one for one in timed if one.shape.geometry.area < (1 - _SAME_AREA) * area]
        is_final = area >= (1 - _GROWTH) * largest
        timed.append(Perimeter(key, *_timed(shape, smaller, is_final, incident, zone), shape))
    kept: list[Perimeter] = []
    burned = MultiPolygon()
    for one in sorted(timed, key=lambda one: (one.time, one.key)):
        joined = burned | one.shape.geometry
        growth = 1 - burned.area / joined.area
        # An edit that adds no ground would pass for a look at the fire that found it still.
        is_edit = one.basis in (EDITED, CONTAINED) and growth < _GROWTH
        is_late = kept and one.time - kept[-1].time > _LONG_AFTER and growth < _LATE_GROWTH
        if not (is_edit or is_late) and one.time <= incident.began + SEASON:
            kept.append(one)
            burned = joined
    return kept


def note_doubts(perimeters: Sequence[Perimeter], file: str, notes: Notes) -> None:
    for basis in (UNSURE, EDITED, CONTAINED):
        if times := [f"{one.time:%Y-%m-%d %H:%M}" for one in perimeters if one.basis == basis]:
            notes.add(
                f"{file}: the time of {len(times)} of {len(perimeters)} perimeters is {basis} "
                f"({listing(times, 4)} UTC). Correct time_utc there if you know better."
            )


def _preference(shape: Shape) -> tuple[bool, bool, datetime]:
    return shape.clock != "utc", shape.stated is None, shape.recorded


def _copies(shapes: Sequence[Shape]) -> list[list[Shape]]:
    groups: list[list[Shape]] = []
    for shape in shapes:
        own = shape.geometry
        for group in groups:
            other = group[0].geometry
            # Thinning moves a small fire's outline by a larger share of its area.
            slack = 2e-5 * own.length
            if abs(own.area - other.area) <= max(_SAME_AREA * own.area, slack / 4) and (
                own ^ other
            ).area <= max(_SAME_OUTLINE * own.area, 2 * slack):
                group.append(shape)
                break
        else:
            groups.append([shape])
    return groups


def _timed(
    shape: Shape, smaller: Sequence[Perimeter], is_final: bool, incident: Incident, zone: ZoneInfo
) -> tuple[datetime, str]:
    """A shape is mapped after the fire is found, and after the smaller ones on record before it;
    and it is mapped before its own record is saved."""
    stated, edited = shape.stated, shape.edited
    if stated and shape.clock == "utc":
        return stated, OBSERVED
    earliest = max([incident.began, *(one.time for one in smaller)])
    is_inherited = any(one.shape.stated == stated for one in smaller)
    # The newest shape is put in its record's place, often with the old shape's time.
    is_stale = stated and edited and is_final and edited - stated > _STALE
    if stated and not (edited and (is_inherited or is_stale)):
        local = stated.replace(tzinfo=zone).astimezone(UTC)
        latest = edited + timedelta(minutes=5) if edited else max(stated, local)
        as_utc, as_local = (earliest < time <= latest for time in (stated, local))
        if as_local and (not as_utc or (edited and abs(edited - local) < _SAME_SITTING)):
            return local, LOCAL
        if as_utc or not edited:
            return stated, UNSURE if as_local else OBSERVED
    if incident.contained and earliest < incident.contained < shape.recorded:
        return incident.contained, CONTAINED
    return shape.recorded, EDITED
