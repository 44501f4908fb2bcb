"""Finding the time in a table of weather observations."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from wildfire_gis.errors import InputError
from wildfire_gis.ingest.tables.reading import Table
from wildfire_gis.ingest.times.parsing import has_clock, is_time
from wildfire_gis.ingest.times.spellings import is_blank, plain, spell_clock
from wildfire_gis.ingest.weather.source import Request
from wildfire_gis.ingest.weather.statements import STANDARD_TIME, spaced, zone_in

_TIME_WORD = re.compile(
    r"time|date|valid|stamp|epoch|fecha|dat[au]|zeit|hora|yyyymmdd|aaaammjj|^dt$|^utc$|^day$"
)
_NOT_OBSERVED = re.compile(r"peak|gust|max|issue|creat|updat|modif|init|ref|sun|zone|run|generat")
_CLOCK_WORD = re.compile(r"time|hour|^hr|^hh|clock|hora|heure|zeit|^tid|^ora|^klo")
_YEAR = r"(.* )?(yy|yyyy|year|yr|ano|annee|jahr)"
_MONTH, _DAY = r"mm?|mo|mon|mth|month|mes|mois|monat", r"dd?|dy|day|dia|jour|tag"
_MINUTE = r"mm|mn|mi( .*)?|min|minutes?"


@dataclass(frozen=True)
class TimeColumns:
    names: list[str]
    dates: list[Any]
    clocks: list[Any] | None = None
    zones: list[Any] | None = None
    has_year: bool = True


def time_columns(table: Table, request: Request) -> TimeColumns | None:
    """Return the table's time, or None if it has none."""
    usable = [name for name in table.names if not _NOT_OBSERVED.search(plain(name))]
    named = [name for name in usable if _TIME_WORD.search(plain(name))]
    names = request.settings.time_column or _recognised(usable, named, table, request)
    found = None if 0 < len(names) < 4 else _from_parts(table, names, request)
    # Failing all else, the one column named like a time gets the message about its spelling.
    if found is None and (names := names or named[:1]):
        clocks = _clocks(table, table.column(names[1])) if len(names) > 1 else None
        found = TimeColumns(names, table.column(names[0]), clocks)
    return found and replace(found, zones=_zones(table))


def part_runs(names: Sequence[str]) -> list[range]:
    """Return where a year, month, day, hour and perhaps minute stand side by side."""
    keys = [plain(name) for name in names]
    return [
        range(at, at + 4 + bool(re.fullmatch(_MINUTE, "".join(keys[at + 4 : at + 5]))))
        for at in range(len(keys) - 3)
        if all(map(re.fullmatch, (_YEAR, _MONTH, _DAY), keys[at:]))
        and _CLOCK_WORD.search(keys[at + 3])
    ]


def _zones(table: Table) -> list[Any] | None:
    """Return a column of zones. Plain numbers in it are offsets from UTC."""
    seconds = table.find("utc_offset_seconds")
    if not (name := seconds or table.find("timezone", "tz", "utc_offset")):
        return None

    def zone(cell: Any) -> Any:
        if not re.fullmatch(r"[+-]?\d+" if seconds else r"[+-]?\d\d?(\.\d+)?", plain(cell)):
            return cell
        hours, minutes = divmod(round(abs(float(cell)) * (1 / 60 if seconds else 60)), 60)
        return f"{'-' if float(cell) < 0 else '+'}{hours:02d}:{minutes:02d}"

    return [zone(cell) for cell in table.column(name)]


def _clocks(table: Table, clocks: list[Any], minutes: list[Any] | None = None) -> list[Any]:
    """Return a column of clock times, or of hours joined to the table's minutes."""
    if minutes is None and (name := table.find("minute", "minutes", "min", "mn")):
        minutes = table.column(name)
    if minutes is None or not all(re.fullmatch(r"\d\d?", plain(clock)) for clock in clocks):
        return clocks
    pairs = zip(clocks, minutes, strict=True)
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


def _fixes_its_zone(name: str) -> bool:
    return zone_in(name) not in (None, STANDARD_TIME)


def _recognised(usable: list[str], named: list[str], table: Table, request: Request) -> list[str]:
    dated = [name for name in named if _mostly(is_time, table, name)] or [
        # A column of plain numbers is a time only if its name says so.
        name
        for name in usable
        if _mostly(lambda v: is_time(v) and not re.fullmatch(r"[\d.,]+", str(v)), table, name)
    ]
    clocked = [name for name in dated if any(map(has_clock, table.column(name)))]
    if clocked:
        best = next(filter(_fixes_its_zone, clocked), clocked[0])
        if len(clocked) > 1:
            say = request.remark if _fixes_its_zone(best) else request.note
            say(f'of its time columns, "{best}" was used; time_column picks another.')
        return [best]
    clocks = [
        name
        for name in usable
        if name not in dated and _CLOCK_WORD.search(plain(name)) and _mostly(_is_clock, table, name)
    ]
    return [dated[0], *clocks[:1]] if dated else []


def _whole(cells: list[Any]) -> list[Any]:
    """Undo the 2019.0 that a column of whole numbers becomes in a data frame with gaps."""
    return [re.sub(r"^(\d+)[.,]0$", r"\1", c) if isinstance(c, str) else c for c in cells]


def _from_parts(table: Table, named: list[str], request: Request) -> TimeColumns | None:
    def place(form: str) -> int | None:
        keys = (re.sub(r" ?[(\[].*", "", spaced(name)) for name in table.names)
        return next((at for at, key in enumerate(keys) if re.fullmatch(form, key)), None)

    places: list[int | None]
    if named:
        for name in named:
            table.column(name)
        places = [*(table.names.index(str(table.find(name))) for name in named), None][:5]
    elif runs := part_runs(table.names):
        run = next((run for run in runs if _fixes_its_zone(table.names[run[-1]])), runs[0])
        places = [*run, None][:5]
    else:
        forms = ("year|yr|yyyy", "month|mth|mo|mon", "day|dy", "hour|hr|time|hhmm")
        places = [*map(place, forms), None]
    if None in places[1:4]:
        return None
    # Names such as MM repeat, so the parts are taken by position.
    numbered = replace(table, names=[f"{name} #{at + 1}" for at, name in enumerate(table.names)])
    year, month, day, hour, minute = ("" if at is None else numbered.names[at] for at in places)
    months, days = numbered.numbers(month), numbered.numbers(day)
    if np.isnan(months + days).any():
        line = table.rows[int(np.isnan(months + days).argmax())][0]
        raise InputError(table.path, f"line {line} has no month or day", "Complete or delete it")
    dates = [(int(m), int(d)) for m, d in zip(months, days, strict=True)]
    years = _whole(numbered.column(year)) if year else request.years(dates)
    return TimeColumns(
        [table.names[at] for at in places if at is not None],
        [f"{plain(y)}-{m}-{d}" for y, (m, d) in zip(years, dates, strict=True)],
        _clocks(
            table,
            _whole(numbered.column(hour)),
            _whole(numbered.column(minute)) if minute else None,
        ),
        has_year=bool(year) or not request.lacks_year,
    )
