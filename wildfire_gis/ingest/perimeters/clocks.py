"""Following a producer's clock where it is not what the written times seem to say."""

import re
from dataclasses import replace
from datetime import UTC, datetime, timedelta
from zoneinfo import ZoneInfo

import numpy as np
from pyproj import CRS, Transformer

from wildfire_gis.errors import Notes
from wildfire_gis.ingest.perimeters.time_fields import WrittenTimes
from wildfire_gis.ingest.times.parsing import is_time
from wildfire_gis.ingest.times.spellings import spell
from wildfire_gis.ingest.vector_files import VectorLayer, field_key

_OVERPASS_DELAY = timedelta(hours=1.5)
# A time this near to that of the record's own saving came from the same machine clock.
_SAME_SITTING = timedelta(minutes=30)
_STALE = timedelta(days=3)


def without_utc(times: WrittenTimes) -> WrittenTimes:
    """Return the clock readings alone, for times that are only stored as if they were UTC."""

    def bare(value: str) -> str:
        is_marked = is_time(value) and spell(value).zone in (timedelta(0), "z", "utc", "gmt")
        return f"{moment:%Y-%m-%d %H:%M:%S}" if is_marked and (moment := _utc(value)) else value

    return replace(times, values=[bare(value) for value in times.values], in_utc=False)


def at_overpasses(times: WrittenTimes, layer: VectorLayer, crs: CRS | None) -> WrittenTimes:
    """Turn the labels 00:00 and 12:00 into the UTC of the passes that they stand for."""
    moments = [_utc(value) for value in times.values]
    if crs is None or any(m and (m.hour % 12 or m.minute) for m in moments):
        return replace(times, layout=None)  # Someone has already put real times in their place.
    corners = layer.features.geometry.bounds.to_numpy()
    to_lonlat = Transformer.from_crs(crs, 4326, always_xy=True)
    longitudes, _ = to_lonlat.transform(corners[:, 0], corners[:, 1])
    if not np.isfinite(longitudes).all():
        return replace(times, layout=None)
    values, meridians = list(times.values), list[float]()
    for moment, row in sorted((moment, row) for row, moment in enumerate(moments) if moment):
        # A fire keeps the meridian of its first shape, so that its rows of one pass share a time.
        east = (longitudes[row] + 180) % 360 - 180
        meridian = next((known for known in meridians if abs(known - east) < 2), None)
        if meridian is None:
            meridians.append(meridian := east)
        shift = _OVERPASS_DELAY - timedelta(minutes=round(4 * meridian))
        values[row] = (moment + shift).isoformat()
    return replace(times, values=values, in_utc=True)


def checked_against_record(
    times: WrittenTimes, layer: VectorLayer, zone: str | None, notes: Notes
) -> WrittenTimes:
    """Test times that may be the local clock stored as UTC, against the row's other times.

    A perimeter is mapped after the fire is found and before its record is last saved.
    """

    def column(pattern: str) -> list[datetime | None]:
        field = next((f for f in layer.fields if re.search(pattern, field_key(f))), None)
        return [_utc(value) for value in layer.texts(field)]

    values, moved, doubtful = list(times.values), [], []
    rows = zip(column("discov|^attrfired"), column("^polycreat"), column("^polydatec"), strict=True)
    stated = [_utc(value) for value in values]
    newest = max(filter(None, stated), default=None)
    for row, (found, created, saved) in enumerate(rows):
        if (time := stated[row]) is None:
            continue
        if time == newest and saved and saved - time > _STALE:
            notes.add(
                f"{layer.label}: the shape of {time:%Y-%m-%d %H:%M} UTC was last edited "
                f"{(saved - time).days} days later, and may show the fire as it was then. If so, "
                'set time_field = "poly_DateCurrent" under [perimeters].'
            )
        other = time.replace(tzinfo=ZoneInfo(zone)).astimezone(UTC) if zone else None
        is_confirmed = any(abs(time - edit) < _SAME_SITTING for edit in (created, saved) if edit)
        if is_confirmed or other == time or (other and saved and other > saved):
            continue
        if other and found and time < found <= other:
            values[row] = other.isoformat()
            moved.append(f"{time:%Y-%m-%d %H:%M}")
        else:
            doubtful.append((time, other))
    if moved:
        notes.add(
            f"{layer.label}: {times.origin} {moved[0]} UTC is before the fire was discovered, so "
            f"it was read as the local clock ({len(moved)} of {len(values)} rows are so). "
            'clock = "utc" or "local" under [perimeters] settles every row.'
        )
    if doubtful:
        time, other = doubtful[-1]
        notes.add(
            f"{layer.label}: {times.origin} was read as UTC, but is sometimes the local clock "
            f"stored as UTC. Check {time:%Y-%m-%d %H:%M} UTC"
            + (f", which would then be {other:%Y-%m-%d %H:%M} UTC" if other else "")
            + ', and set clock = "utc" or "local" under [perimeters].'
        )
    return replace(times, values=values)


def _utc(value: str) -> datetime | None:
    """Return a time that has a clock, taking it as UTC unless it has an offset."""
    if not is_time(value) or (said := spell(value)).clock is None or said.either_order:
        return None
    offset = said.zone if isinstance(said.zone, timedelta) else timedelta(0)
    try:
        return datetime(said.year, said.month, said.day, tzinfo=UTC) + said.clock - offset
    except ValueError:
        return None
