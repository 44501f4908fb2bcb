"""Where each producer keeps the time at which a perimeter was seen."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, replace
from datetime import UTC, datetime, timedelta

from wildfire_gis.errors import InputError
from wildfire_gis.ingest.sources import listing
from wildfire_gis.ingest.times.parsing import find_time, has_clock, is_time
from wildfire_gis.ingest.times.spellings import is_blank, spell, spell_clock
from wildfire_gis.ingest.vector_files import VectorLayer, field_key, require_field

# Fields are compared in lower case without punctuation; the short forms are a shapefile's.
_NWCG = ("polygondatetime", "polypolygondatetime", "polygondat", "polypolyg")
_GEOMAC = ("perimeterdatetime", "perdattime", "perimeterd")
_KML = ("timestamp", "begin")
_OBSERVED = (
    *("timeutc", "datetimeutc", *_NWCG, *_GEOMAC, "datetime", "observationtime", "obstime"),
    *("observed", "validtime", "time", "t", *_KML, "date"),
)
_DATE_AND_CLOCK = (
    *(("dateflown", "timeflown"), ("acqdate", "acqtime"), ("date", "time"), ("date", "hour")),
    *(("fecha", "hora"), ("data", "hora"), ("data", "ora"), ("datum", "zeit"), ("date", "heure")),
)
_ZONE = ("timezone", "tz", "timezon")
_FEATURE_NAME = ("name", "label", "title", "filename", "layer", "mission")

_CLOCK_TEXT = re.compile(r"\d\d?:\d\d")
_SAYS_TIME = re.compile(r"date|time|fecha|datum|^data$|when|observ|epoch|utc")
_IN_UTC = re.compile(r"utc|gmt|zulu|^poly|^(attr|irwin)|^datecurren|^createdate")
_EDITED = re.compile(r"datecur|^polydatec|^polycreat|creat|edit|modif|updat|load|publish|export")
_STARTED = re.compile(r"discov|alarm|^ig(nition)?(date|time)|^firedate|start|initial")
_OTHER = re.compile(r"^cont|contain|control|^end|final|fireout|ics209|^(attr|irwin)|expir|issue")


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
    times = _from_fields(layer, *fields)
    if not any(map(is_time, times.values)) and any(map(find_time, times.values)):
        return _from_names(fields[0], times.values)
    if meaning := _other_meaning(fields[0]):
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
        for field in _time_fields(layer):
            if _STARTED.search(field_key(field)):  # The fire's start is an ignition's time.
                return _from_fields(layer, field)
    return dates


def _completed(times: WrittenTimes, layer: VectorLayer) -> WrittenTimes:
    """Give rows with a blank time the one in their name, if the field's clock is local too."""
    if times.clocks is not None or times.in_utc:
        return times
    names = layer.texts(layer.field(*_FEATURE_NAME))
    values = [
        (find_time(name) or "") if is_blank(value) else value
        for value, name in zip(times.values, names, strict=True)
    ]
    return replace(times, values=values)


def _candidates(layer: VectorLayer) -> Iterator[WrittenTimes]:
    fields = _time_fields(layer)
    known = [field for key in _OBSERVED for field in fields if field_key(field) == key]
    unknown = [field for field in fields if field not in known and not _other_meaning(field)]
    # Local and UTC spellings of one time often stand side by side.
    unknown = [field for field in unknown if "utc" in field_key(field)] or unknown
    clock = _clock_field(layer)

    pairs = [(layer.field(date), layer.field(hour)) for date, hour in _DATE_AND_CLOCK]
    pairs += [(f, layer.field(field_key(f).replace("date", "time"))) for f in fields]
    pairs += [(f, clock) for f in known + unknown if not _from_fields(layer, f).has_clock][:1]
    for date, hour in pairs:
        if date and hour and date in fields and not _other_meaning(date) and _is_clock(layer, hour):
            yield _from_fields(layer, date, hour)
    for field in known:
        yield _from_fields(layer, field)
    if len(unknown) == 1:
        remark = f"times were taken from the field {unknown[0]}; time_field chooses another"
        yield replace(_from_fields(layer, unknown[0]), remark=remark)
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
            if fields and not known:
                times = replace(times, remark=f"the time was taken from the {times.origin}")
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
        yield replace(times, remark="the time was taken from the folder's name")


def _clock_field(layer: VectorLayer) -> str | None:
    """Return a field of times of day: one that is named so, or that reads like 13:30."""
    written = [
        field
        for field in layer.fields
        if not _other_meaning(field) and any(map(_CLOCK_TEXT.match, layer.texts(field)[:20]))
    ]
    named = layer.field("time", "hour", "hhmm")
    return next((field for field in (named, *written) if field and _is_clock(layer, field)), None)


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
        key = field_key(field)
        if not _OTHER.search(key) and not re.search("creat", key):
            days = {_day(value) for value in set(layer.texts(field)) if is_time(value)}
            if len(days) > 1:
                return True
    return False


def _day(value: str) -> tuple[int, int, int]:
    said = spell(value)
    return said.year, said.month, said.day


def _time_fields(layer: VectorLayer) -> list[str]:
    """Return the fields that hold dates. A bare number must be named as one: IDs look alike."""
    found = []
    for field in layer.fields:
        key = field_key(field)
        values = [value for value in layer.texts(field).unique()[:200] if not is_blank(value)]
        if key in _OBSERVED or _SAYS_TIME.search(key):
            # A field that is plainly the time is kept despite a typo, which is then reported.
            is_dates = any(is_time(value) and not _is_clock_number(value) for value in values)
        else:
            is_dates = all(not re.fullmatch(r"[\d.]+", v) and is_time(v) for v in values)
        if values and is_dates:
            found.append(field)
    return found


def _is_clock_number(value: str) -> bool:
    """HHMMSS can pass for a spreadsheet's count of days, of which 1990 to 2050 are believed."""
    return value.isdecimal() and len(value) == 5 and not 32874 < int(value) < 54789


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


def _other_meaning(field: str) -> str | None:
    key = field_key(field)
    if _EDITED.search(key):
        return "the time of an edit"
    if _STARTED.search(key):
        return "the fire's start"
    return "not a time of mapping" if _OTHER.search(key) else None


def _from_names(origin: str, names: list[str]) -> WrittenTimes:
    return WrittenTimes(origin, [find_time(name) or "" for name in names])


def _from_fields(
    layer: VectorLayer, field: str, clock: str | None = None, zone: str | None = None
) -> WrittenTimes:
    key, values = field_key(field), list(layer.texts(field))
    zone = zone or layer.field(*_ZONE)
    # GDAL gives a plain day in KML, as GIS exports do a day in a "date" field, as a midnight.
    may_be_day = layer.source.suffix in (".kml", ".kmz") or not re.search(r"time|^t$", key)
    times = WrittenTimes(
        field, values, in_utc=bool(_IN_UTC.search(key)), midnight_is_date=may_be_day
    )
    times = _with_clock(times, layer, clock)
    if zone and not times.in_utc:
        times = replace(times, zones=list(layer.texts(zone)))
    if key in _GEOMAC and any(_is_epoch_ms(value) for value in values):
        return replace(
            times,
            values=[_clock_of_epoch(value) if _is_epoch_ms(value) else value for value in values],
            midnight_is_date=True,
            remark=f"{field} was read as GeoMAC wrote it: the local clock, stored as if it were "
            'UTC. If it is true UTC, set timezone = "UTC" under [perimeters]',
        )
    if key == "t" and layer.field("fireid"):
        remark = "FEDS gives 00:00 or 12:00 local time for overpasses near 01:30 and 13:30"
        return replace(times, remark=remark)
    if times.in_utc and not times.has_clock and not clock:
        return replace(times, in_utc=False)  # Noon UTC may be the middle of the night.
    return times


def _is_epoch_ms(value: str) -> bool:
    return value.isdecimal() and len(value) in (12, 13) and int(value) < 4e12 and value[:2] != "20"


def _clock_of_epoch(value: str) -> str:
    moment = datetime(1970, 1, 1, tzinfo=UTC) + timedelta(milliseconds=int(value))
    return f"{moment:%Y-%m-%d %H:%M:%S}"


def no_time_error(layer: VectorLayer) -> InputError:
    """Explain why no field was taken for the time of observation."""
    fields = sorted(_time_fields(layer), key=_unlikeness)
    seen = [
        f"{field} ({next(filter(is_time, layer.texts(field)))}) is "
        + (_other_meaning(field) or "one of several that may be")
        for field in fields
    ]
    cause = "no observation time was found in its fields or its name"
    remedy = "Add a field named time, or put the time in its name, like 20200714_2015_fire.shp"
    source = layer.source
    if source.suffix == ".shp" and not source.member and not source.sidecar(".dbf"):
        remedy = "Put its .dbf, which holds its fields, beside it"
    if fields:
        cause += f": {listing(seen, 4)}"
    if fields and not _STARTED.search(field_key(fields[0])):
        remedy = f'If it will serve, add time_field = "{fields[0]}" under [perimeters]'
    elif fields:
        remedy += "; time_field under [perimeters] forces the use of a field"
    return InputError(str(layer.source), cause, remedy)


def _unlikeness(field: str) -> tuple[bool, ...]:
    """Order fields by how near they come to a time of mapping: the last edit is nearest."""
    key = field_key(field)
    is_last_edit = bool(re.search("cur|updat", key))
    is_start = bool(_STARTED.search(key))
    return bool(_other_meaning(field)), not is_last_edit, not _EDITED.search(key), not is_start
