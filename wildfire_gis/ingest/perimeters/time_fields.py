"""Finding the field, or the name, that says when each perimeter was seen."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, replace

from wildfire_gis.errors import InputError
from wildfire_gis.ingest.perimeters.field_meanings import (
    STARTED,
    date_fields,
    explain_no_time,
    is_ancillary,
    observed_among,
    other_meaning,
    written,
)
from wildfire_gis.ingest.perimeters.layouts import LAYOUTS, Keeps, Layout, layouts_of
from wildfire_gis.ingest.times.parsing import find_time, has_clock, is_time
from wildfire_gis.ingest.times.spellings import is_blank, spell, spell_clock
from wildfire_gis.ingest.vector_files import VectorLayer, field_key, require_field

# Fields are compared in lower case without punctuation.
_IN_UTC_BY_NAME = ("timeutc", "datetimeutc")
_OBSERVED = (
    *(*_IN_UTC_BY_NAME, "datetime", "observationtime", "obstime", "observed", "validtime"),
    *("time", "t", "timestamp", "begin", "date"),
)
_PLAIN_NAMES = {
    *_OBSERVED,
    *(key for layout in LAYOUTS for keys in layout.time_fields[:1] for key in keys.split("|")),
}
_DATE_AND_CLOCK = (
    *(("dateflown", "timeflown"), ("date", "time"), ("date", "hour")),
    *(("fecha", "hora"), ("data", "hora"), ("data", "ora"), ("datum", "zeit"), ("date", "heure")),
)
_ZONE = ("timezone", "tz", "timezon")
_FEATURE_NAME = ("name", "label", "title", "filename", "layer", "mission")

_CLOCK_TEXT = re.compile(r"\d\d?:\d\d")
_IN_UTC = re.compile(r"utc|gmt|zulu|^poly|^(attr|irwin)|^datecurren|^createdate")


@dataclass(frozen=True)
class WrittenTimes:
    """A layer's times as they are written, one to a row."""

    origin: str
    values: list[str]
    clocks: list[str] | None = None
    zones: list[str] | None = None
    in_utc: bool = False
    """The producer keeps this field in UTC, with or without saying so."""
    midnight_is_date: bool = False
    remark: str | None = None
    """A warning."""
    layout: Layout | None = None
    is_guess: bool = False
    """Neither the case, a known layout nor a plain name says that this is the time of mapping."""

    @property
    def has_clock(self) -> bool:
        if self.clocks is not None:
            return any(self.clocks)
        if self.midnight_is_date:
            return any(map(has_clock, set(self.values)))
        return any(spell(value).clock is not None for value in set(self.values) if is_time(value))


def chosen_times(layer: VectorLayer, names: list[str]) -> WrittenTimes:
    """Return the times in the case's `time_field`: a time, or a date, a clock and maybe a zone."""
    if not 1 <= len(names) <= 3:
        remedy = 'Write one field, or a date and a clock like ["DATE_", "TIME_"]'
        raise InputError(str(layer.source), f"time_field lists {len(names)} fields", remedy)
    fields = [require_field(layer, name, "time_field") for name in names]
    for layout in layouts_of(layer):
        if layout.fields_in(layer) == fields:
            return _from_layout(layer, layout)
    times = _from_fields(layer, *fields)
    if not any(map(is_time, times.values)) and any(map(find_time, times.values)):
        return _from_names(fields[0], times.values)
    if meaning := other_meaning(fields[0]):
        remark = f"{fields[0]} is {meaning}; time_field makes it the time of observation"
        return replace(times, remark=remark)
    return times


def find_times(layer: VectorLayer) -> WrittenTimes | None:
    """Return the likeliest times of observation. One with a clock wins over a bare date."""
    dates = None
    for times in _candidates(layer):
        if times.has_clock:
            return _completed(times, layer)
        dates = dates or times
    if dates is None and all(layer.features.geom_type.str.endswith("Point")):
        for field in date_fields(layer, _PLAIN_NAMES):
            if STARTED.search(field_key(field)):  # The fire's start is an ignition's time.
                return _from_fields(layer, field)
    return dates


def _completed(times: WrittenTimes, layer: VectorLayer) -> WrittenTimes:
    """Give rows with a blank time the one in their name, if the field's clock is local too."""
    if times.clocks is not None or times.in_utc or times.layout:
        return times
    names = layer.texts(layer.field(*_FEATURE_NAME))
    values = [
        (find_time(name) or "") if is_blank(value) else value
        for value, name in zip(times.values, names, strict=True)
    ]
    return replace(times, values=values)


def _candidates(layer: VectorLayer) -> Iterator[WrittenTimes]:
    fields, layouts = date_fields(layer, _PLAIN_NAMES), layouts_of(layer)
    # Someone who adds a time in UTC to a producer's file means it to be used.
    if (field := layer.field(*_IN_UTC_BY_NAME)) in fields:
        yield _from_fields(layer, str(field))
    for layout in layouts:
        if layout.time_fields and layout.fields_in(layer)[0] in fields:
            yield _from_layout(layer, layout)
    known = [field for key in _OBSERVED for field in fields if field_key(field) == key]
    unknown = [field for field in fields if field not in known and not other_meaning(field)]
    # Local and UTC spellings of one time often stand side by side.
    unknown = [field for field in unknown if "utc" in field_key(field)] or unknown
    clock = _clock_field(layer)

    pairs = [(layer.field(date), layer.field(hour)) for date, hour in _DATE_AND_CLOCK]
    pairs += [(f, layer.field(field_key(f).replace("date", "time"))) for f in fields]
    pairs += [(f, clock) for f in known + unknown if not _from_fields(layer, f).has_clock][:1]
    for date, hour in pairs:
        if date and hour and date in fields and not other_meaning(date) and _is_clock(layer, hour):
            yield _from_fields(layer, date, hour)
    for field in known:
        yield _from_fields(layer, field)
    if len(unknown) == 1:
        yield replace(_from_fields(layer, unknown[0]), is_guess=True)
    elif found := observed_among(layer, fields):
        field, reason = found
        remark = f"times were taken from {field}, since {reason}; time_field chooses another"
        yield replace(_from_fields(layer, field), remark=remark, is_guess=True)
    if all(parts := [layer.field(key) for key in ("year", "month", "day")]):
        dates = [
            "-".join(row) if all(row) else "" for row in zip(*map(layer.texts, parts), strict=True)
        ]
        yield _with_clock(WrittenTimes(" + ".join(map(str, parts)), dates), layer, clock)
    for key in _FEATURE_NAME:
        if (name := layer.field(key)) and any(map(find_time, layer.texts(name))):
            yield _from_names(name, list(layer.texts(name)))
    # One name for the whole file must not outrank fields that may time each row.
    if len(unknown) < 2 and not _varies(layer, fields):
        for times in _from_file_names(layer):
            times = replace(times, is_guess=bool(fields and not known))
            if product := next((one for one in layouts if one.file_name), None):
                times = replace(times, layout=product, in_utc=product.keeps is Keeps.UTC)
            yield times if times.has_clock else _with_clock(times, layer, clock)


def _from_file_names(layer: VectorLayer) -> Iterator[WrittenTimes]:
    source = layer.source
    names = {"layer name": layer.name} if layer.has_siblings else {}
    names |= {"file name": source.inner.stem, "layer name": layer.name}
    names["zip name"] = source.file.stem
    for origin, name in names.items():
        if find_time(name):
            yield _from_names(origin, [name] * len(layer.features))
    # A folder named only for a day is often named for the day after the flight.
    folder = source.inner.parent.name or source.file.absolute().parent.name
    if has_clock(find_time(folder)):
        times = _from_names("folder name", [folder] * len(layer.features))
        yield replace(times, is_guess=True)


def _clock_field(layer: VectorLayer) -> str | None:
    """Return a field of times of day: one that is named so, or that reads like 13:30."""
    like_clocks = [
        field
        for field in layer.fields
        if not other_meaning(field) and any(map(_CLOCK_TEXT.match, layer.texts(field)[:20]))
    ]
    named = layer.field("time", "hour", "hhmm")
    return next(
        (field for field in (named, *like_clocks) if field and _is_clock(layer, field)), None
    )


def _with_clock(dates: WrittenTimes, layer: VectorLayer, clock: str | None) -> WrittenTimes:
    if clock is None:
        return dates
    clocks = list(layer.texts(clock))
    if field_key(clock) == "hour" and (minute := layer.field("minute", "minutes", "min")):
        rows = zip(clocks, layer.texts(minute), strict=True)
        clocks = [f"{h}:{m:0>2}" if h.isdecimal() and len(h) < 3 else h for h, m in rows]
    return replace(
        dates,
        origin=f"{dates.origin} + {clock}",
        clocks=clocks,
        in_utc=dates.in_utc or bool(_IN_UTC.search(field_key(clock))),
        midnight_is_date=False,
    )


def _varies(layer: VectorLayer, fields: list[str]) -> bool:
    """Say whether the rows span days, so that a time in the file's name cannot be theirs."""
    for field in fields:
        if not is_ancillary(field):
            days = {_day(value) for value in set(written(layer, field)) if is_time(value)}
            if len(days) > 1:
                return True
    return False


def _day(value: str) -> tuple[int, int, int]:
    said = spell(value)
    return said.year, said.month, said.day


def _is_clock(layer: VectorLayer, field: str) -> bool:
    for value in set(layer.texts(field)) - {""}:
        if is_time(value) and not value.isdecimal():
            return False
        try:
            spell_clock(value.zfill(4) if value.isdecimal() else value)
        except ValueError:
            continue
        return True
    return False


def _from_names(origin: str, names: list[str]) -> WrittenTimes:
    return WrittenTimes(origin, [find_time(name) or "" for name in names])


def _from_fields(
    layer: VectorLayer, field: str, clock: str | None = None, zone: str | None = None
) -> WrittenTimes:
    key, values = field_key(field), written(layer, field)
    zone = zone or layer.field(*_ZONE)
    # GDAL gives a plain day in KML, as GIS exports do a day in a "date" field, as a midnight.
    may_be_day = layer.source.suffix in (".kml", ".kmz") or not re.search(r"time|^t$", key)
    times = WrittenTimes(
        field, values, in_utc=bool(_IN_UTC.search(key)), midnight_is_date=may_be_day
    )
    times = _with_clock(times, layer, clock)
    if zone and not times.in_utc:
        times = replace(times, zones=list(layer.texts(zone)))
    if times.in_utc and not times.has_clock and not clock:
        return replace(times, in_utc=False)  # Noon UTC may be the middle of the night.
    return times


def _from_layout(layer: VectorLayer, layout: Layout) -> WrittenTimes:
    times = replace(_from_fields(layer, *layout.fields_in(layer)), layout=layout)
    if times.clocks is not None:
        clocks = [c.zfill(layout.clock_digits) if c.isdecimal() else c for c in times.clocks]
        times = replace(times, clocks=clocks)
    if layout.keeps in (Keeps.UTC, Keeps.MOSTLY_UTC) and times.has_clock:
        times = replace(times, in_utc=True, zones=None)
    return times


def no_time_error(layer: VectorLayer) -> InputError:
    return explain_no_time(layer, date_fields(layer, _PLAIN_NAMES))
