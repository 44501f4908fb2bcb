"""Finding the time in a table of wind observations."""

import re
from collections.abc import Callable
from dataclasses import dataclass
from datetime import tzinfo
from typing import Any

import numpy as np

from wildfire_gis.errors import InputError
from wildfire_gis.ingest.tables.reading import Table
from wildfire_gis.ingest.times.parsing import has_clock, is_time, zone_in_name
from wildfire_gis.ingest.times.spellings import is_blank, plain, spell_clock
from wildfire_gis.ingest.weather.source import Request

_TIME_WORD = re.compile(r"time|date|valid|stamp|epoch|fecha|dat[au]|zeit|hora|^dt$|^utc$|^day$")
_NOT_OBSERVED = re.compile(r"peak|gust|max|issue|creat|updat|modif|init|ref|sun|zone|run")
_CLOCK_WORD = re.compile(r"time|hour|^hr|^hh|clock|hora|heure|zeit")


@dataclass(frozen=True)
class TimeColumns:
    dates: list[Any]
    clocks: list[Any] | None = None
    zones: list[Any] | None = None
    zone: str | tzinfo | None = None
    """What the column's name says, as in time_utc."""
    has_year: bool = True


def time_columns(table: Table, request: Request) -> TimeColumns | None:
    """Return the table's time, or None if it has none."""
    names = request.settings.time_column or _recognised(table, request)
    if not names:
        return _from_parts(table, request)
    zone_column = table.find("timezone", "tz")
    zone = next(filter(None, map(zone_in_name, reversed(names))), None)
    if re.search(r"(?<![a-z])lst(?![a-z])", plain(" ".join(names))):
        zone = request.standard_time()
    return TimeColumns(
        table.column(names[0]),
        _clocks(table, names[1]) if len(names) > 1 else None,
        table.column(zone_column) if zone_column else None,
        zone,
    )


def _clocks(table: Table, name: str) -> list[Any]:
    """Return a column of clock times, or of hours joined to the table's minutes."""
    clocks, minute = table.column(name), table.find("minute", "minutes", "min", "mn")
    if minute is None or not all(re.fullmatch(r"\d\d?", plain(clock)) for clock in clocks):
        return clocks
    pairs = zip(clocks, table.column(minute), strict=True)
    return [f"{plain(h)}:{'00' if is_blank(m) else plain(m).zfill(2)}" for h, m in pairs]


def _mostly(test: Callable[[Any], bool], table: Table, name: str) -> bool:
    sample = [cell for cell in table.column(name)[:40] if cell != ""]
    return bool(sample) and 2 * sum(map(test, sample)) >= len(sample)


def _is_clock(value: Any) -> bool:
    try:
        spell_clock(value)
    except ValueError:
        return False
    return True


def _recognised(table: Table, request: Request) -> list[str]:
    usable = [name for name in table.names if not _NOT_OBSERVED.search(plain(name))]
    named = [name for name in usable if _TIME_WORD.search(plain(name))]
    dated = [name for name in named if _mostly(is_time, table, name)] or [
        # A column of plain numbers is a time only if its name says so.
        name
        for name in usable
        if _mostly(lambda v: is_time(v) and not re.fullmatch(r"[\d.,]+", str(v)), table, name)
    ]
    if not dated:  # Then the one column named like a time gets the message about its spelling.
        return [] if table.find("month", "mth", "mo") else named[:1]
    clocked = [name for name in dated if any(map(has_clock, table.column(name)))]
    if clocked:
        best = next((name for name in clocked if zone_in_name(name)), clocked[0])
        if len(clocked) > 1:
            request.note(f'of its time columns, "{best}" was used; time_column picks another.')
        return [best]
    clocks = [
        name
        for name in usable
        if name not in dated and _CLOCK_WORD.search(plain(name)) and _mostly(_is_clock, table, name)
    ]
    return [dated[0], *clocks[:1]]


def _from_parts(table: Table, request: Request) -> TimeColumns | None:
    month, day = table.find("month", "mth", "mo", "mon"), table.find("day", "dy")
    hour = table.find("hour", "hr", "time", "hhmm")
    if not (month and day and hour):
        return None
    year = table.find("year", "yr", "yyyy")
    months, days = table.numbers(month), table.numbers(day)
    if np.isnan(months + days).any():
        line = table.rows[int(np.isnan(months + days).argmax())][0]
        raise InputError(table.path, f"line {line} has no month or day", "Complete or delete it")
    dates = [(int(m), int(d)) for m, d in zip(months, days, strict=True)]
    years = [plain(cell) for cell in table.column(year)] if year else request.years(dates)
    written = [f"{y}-{m}-{d}" for y, (m, d) in zip(years, dates, strict=True)]
    return TimeColumns(written, _clocks(table, hour), has_year=bool(year) or not request.lacks_year)
