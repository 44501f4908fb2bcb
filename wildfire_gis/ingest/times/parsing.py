"""Columns of dates and times, turned into UTC.

A column is read as a whole, because one value often cannot say whether 03/04 is in March or
which of the two 01:30s of an autumn night is meant, while its neighbours can.
"""

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from datetime import UTC, datetime, timedelta, timezone, tzinfo
from itertools import pairwise
from pathlib import Path
from typing import Any
from zoneinfo import ZoneInfo

from wildfire_gis.case.base import DateOrder, known_zone
from wildfire_gis.errors import InputError, Notes
from wildfire_gis.ingest.times.spellings import (
    Spelling,
    is_blank,
    plain,
    spell,
    spell_clock,
    spell_zone,
)

_ABBREVIATIONS = {
    -10: "hst", -9: "akst hdt", -8: "pst akdt", -7: "mst pdt", -6: "cst mdt", -5: "est cdt",
    -4: "ast edt", -3.5: "nst", -3: "adt", -2.5: "ndt", 0: "z utc ut gmt zulu wet",
    1: "cet west bst mez", 2: "cest eet sast mesz", 3: "eest", 8: "awst", 9.5: "acst",
    10: "aest", 10.5: "acdt", 11: "aedt", 12: "nzst", 13: "nzdt",
}  # fmt: skip
_HOURS_EAST = {name: hours for hours, names in _ABBREVIATIONS.items() for name in names.split()}
_IN_NAME = re.compile(
    r"(?<!\d)(?P<date>(?:19|20)\d\d(?P<sep>[-_.]?)[01]\d(?P=sep)[0-3]\d"
    r"|\d\d?(?P<other>[-_./])\d\d?(?P=other)(?:19|20)\d\d)"
    r"(?:[-_ t]{0,3}(?P<hour>[01]\d|2[0-4]|\d(?=[:h]))[-_:.h]?(?P<minute>[0-5]\d)"
    r"(?:[-:.]?(?P<second>[0-5]\d))?(?!\d)(?:[_ ]?(?P<half>[ap]m)(?![a-z]))?"
    r"(?:(?P<offset>[+-][01]\d:[0-5]\d|\+[01]\d[0-5]\d)|[-_ ]?(?P<zone>[a-z]+))?)?(?!\d)"
)
_NOON = timedelta(hours=12)


@dataclass(frozen=True)
class TimeRules:
    """How to read one file's times."""

    source: Path
    section: str
    """The case file's section in which the user can settle a doubt: "wind" or "perimeters"."""
    zone: str | tzinfo | None = None
    """The zone of times that do not carry one."""
    date_order: DateOrder | None = None
    allow_local: bool = False
    """With no zone, return naive clock times and a warning instead of refusing."""
    midnight_is_date: bool = False
    """Take a column that is all zoneless midnights as plain dates, as GIS exports write them."""
    series: bool = False
    """The rows are a record in time order, so a bare date among clock times is midnight."""
    near: datetime | None = None
    """A time that the column is known to lie close to, which can settle the day/month order."""


def parse_times(
    values: Iterable[Any],
    rules: TimeRules,
    notes: Notes,
    *,
    clocks: Iterable[Any] | None = None,
    zones: Iterable[Any] | None = None,
) -> list[datetime | None]:
    """Return each value as an aware UTC time, or None where it is blank.

    `clocks` and `zones` are separate columns that go with a column of dates. A time comes back
    naive only under `rules.allow_local`. A value that is not a time raises InputError.
    """
    column = list(values)
    blanks = [None] * len(column)
    day_clocks = blanks if clocks is None else _padded_clocks(list(clocks))
    if not rules.series and any(re.fullmatch(r"(?!00)\d\d", str(c)) for c in day_clocks):
        notes.add(f"{rules.source.name}: its clock numbers never pass 24 and were read as hours.")
    rows = zip(column, day_clocks, blanks if zones is None else zones, strict=True)
    written = {i: _spelling(*row, rules) for i, row in enumerate(rows) if not is_blank(row[0])}
    day_first = _is_day_first(
        {i: s for i, s in written.items() if s.either_order}, column, rules, notes
    )
    spellings = _with_clocks(list(written.values()), rules, notes)
    local = [
        _clock_time(spelling, day_first, column[i], rules)
        for i, spelling in zip(written, spellings, strict=True)
    ]
    times = dict(zip(written, _to_utc(local, spellings, rules, notes), strict=True))
    return [times.get(i) for i in range(len(column))]


def is_time(value: Any) -> bool:
    """Whether the value is spelled like a date, with or without a clock."""
    try:
        return not is_blank(value) and spell(value).day <= 31
    except ValueError:
        return False


def has_clock(value: Any) -> bool:
    """Whether the value is a date with a time of day other than a zoneless midnight."""
    return is_time(value) and bool((said := spell(value)).clock or said.zone is not None)


def find_time(name: str) -> str | None:
    """Return the date and time within a file's or feature's name, as text for `parse_times`."""
    found = []
    for match in _IN_NAME.finditer(plain(name)):
        text = match["date"]
        if match["hour"]:
            zone = match["offset"] or (match["zone"] if match["zone"] in _HOURS_EAST else "")
            # "West" after a clock is a part of the fire far more often than Portugal's summer time.
            zone = "" if zone == "west" else zone
            text += f" {match['hour']}:{match['minute']}:{match['second'] or '00'}"
            text += f" {match['half'] or ''} {zone}"
        if is_time(text) and (spell(text).month <= 12 or match["other"]):
            found.append((not match["hour"], " ".join(text.upper().split())))
    return min(found, key=lambda candidate: candidate[0])[1] if found else None


def zone_in_name(column: str) -> tzinfo | None:
    """Return the zone that a column's name states, as in time_utc or "Time (UTC-7)"."""
    text = plain(re.sub(r"(?<=[a-z])(?=[A-Z])", " ", column))
    if match := re.search(r"(?:utc|gmt) ?([+-])([01]?\d)(?::?([0-5]\d))?", text):
        offset = timedelta(hours=int(match[2]), minutes=int(match[3] or 0))
        return timezone(-offset if match[1] == "-" else offset)
    known = [word for word in re.findall("[a-z]+", text) if word in _HOURS_EAST]
    return timezone(timedelta(hours=_HOURS_EAST[known[0]])) if known else None


def states_zone(value: Any) -> bool:
    """Whether a time or a clock carries its own offset or zone."""
    try:
        return (spell(value).zone if is_time(value) else spell_clock(value)[1]) is not None
    except ValueError:
        return False


def time_fields(time: datetime | None) -> dict[str, str | None]:
    """Return a time as `inspect` reports it: `time_local` stands in when the zone is unknown."""
    if time is not None and time.tzinfo is None:
        return {"time_utc": None, "time_local": time.isoformat(timespec="seconds")}
    return {"time_utc": None if time is None else f"{time.astimezone(UTC):%Y-%m-%dT%H:%M:%SZ}"}


def years_near(months_and_days: Sequence[tuple[int, int]], near: datetime) -> list[int]:
    """Give years to a record that has none, so that it comes as close as it can to `near`."""
    turns = [0]
    for (month, _), (next_month, _) in pairwise(months_and_days):
        turns.append(turns[-1] + (month - next_month > 6))

    def days_away(first_year: int) -> float:
        return min(
            abs(
                (first_year + turn - near.year) * 365 + (month - near.month) * 30.4 + day - near.day
            )
            for turn, (month, day) in zip(turns, months_and_days, strict=True)
        )

    first = min(range(near.year - turns[-1] - 1, near.year + 2), key=days_away)
    return [first + turn for turn in turns]


def _padded_clocks(clocks: list[Any]) -> list[Any]:
    """Restore the zeros that a numeric column drops: beside 1330, 15 is 00:15, and alone 15:00."""
    numbers = [int(text) for text in map(plain, clocks) if text.isdecimal()]
    largest = max(numbers, default=0)
    width = 2 if largest <= 24 else 4 if largest <= 2400 else 6
    return [plain(clock).zfill(width) if plain(clock).isdecimal() else clock for clock in clocks]


def _spelling(value: Any, clock: Any, zone: Any, rules: TimeRules) -> Spelling:
    try:
        spelling = spell(value)
        if not is_blank(clock):
            time_of_day, clock_zone = spell_clock(clock)
            spelling = replace(spelling, clock=time_of_day, zone=clock_zone)
        if spelling.zone is None and not is_blank(zone):
            spelling = replace(spelling, zone=spell_zone(zone))
    except (ValueError, OverflowError):
        shown = " ".join(str(part) for part in (value, clock, zone) if not is_blank(part))
        raise _not_a_time(shown, rules) from None
    return spelling


def _not_a_time(value: Any, rules: TimeRules, reading: str = "") -> InputError:
    return InputError(
        rules.source,
        f'"{str(value)[:60]}" is not a date and time that can be read{reading}',
        "Write times like 2019-10-31 20:31, with a UTC offset if you know it",
    )


def _is_day_first(
    doubtful: dict[int, Spelling], column: list[Any], rules: TimeRules, notes: Notes
) -> bool:
    if rules.date_order or all(s.month == s.day for s in doubtful.values()):
        return rules.date_order == "day-first"
    day_first = [column[i] for i, s in doubtful.items() if s.month > 12]
    month_first = [column[i] for i, s in doubtful.items() if s.day > 12]
    if day_first and month_first:
        raise InputError(
            rules.source,
            f'"{day_first[0]}" has the day first but "{month_first[0]}" has the month first',
            "Write all the dates one way, best like 2019-10-31",
        )
    if day_first or month_first:
        return bool(day_first)
    example = next(column[i] for i, s in doubtful.items() if s.month != s.day)
    readings = {
        order: sorted(_clock_time(s, order, column[i], rules) for i, s in doubtful.items())
        for order in (True, False)
    }
    for order, times in readings.items():
        if reason := _reason_to_prefer(times, readings[not order], rules):
            break
    else:
        if any(s.either_order != "." for s in doubtful.values()):
            raise InputError(
                rules.source,
                f'the date "{example}" is ambiguous: it could have the day or the month first',
                f'Add date_order = "month-first" or "day-first" under [{rules.section}], '
                "or write dates like 2019-10-31",
            )
        order, reason = True, "that is the custom for dates with dots"
    notes.add(
        f'{rules.source.name}: the ambiguous date "{example}" was read with the '
        f"{'day' if order else 'month'} first, since {reason}. "
        f"date_order under [{rules.section}] overrides this."
    )
    return order


def _reason_to_prefer(times: list[datetime], swapped: list[datetime], rules: TimeRules) -> str:
    def longest_step(reading: list[datetime]) -> timedelta:
        return max((b - a for a, b in pairwise(reading)), default=timedelta(0))

    if rules.series and longest_step(times) <= _NOON and longest_step(swapped).days > 20:
        return "the record then runs on unbroken through midnight"
    if rules.near is not None:
        near = rules.near.replace(tzinfo=None)
        ours, theirs = (min(abs(t - near) for t in reading) for reading in (times, swapped))
        if ours.days < 3 and theirs.days > 20:
            return "only then does it fall at the time of the fire"
    return ""


def _with_clocks(spellings: list[Spelling], rules: TimeRules, notes: Notes) -> list[Spelling]:
    if rules.midnight_is_date and not any(s.clock or s.zone is not None for s in spellings):
        spellings = [replace(s, clock=None) for s in spellings]
    bare = sum(s.clock is None for s in spellings)
    clock = timedelta(0) if rules.series and bare < len(spellings) else _NOON
    if bare and clock:
        notes.add(f"{rules.source.name}: dates with no clock time were read as local noon.")
    return [replace(s, clock=clock) if s.clock is None else s for s in spellings]


def _clock_time(spelling: Spelling, day_first: bool, value: Any, rules: TimeRules) -> datetime:
    month, day = spelling.month, spelling.day
    if spelling.either_order and day_first:
        month, day = day, month
    try:
        return datetime(spelling.year, month, day) + (spelling.clock or timedelta(0))
    except ValueError:
        order = spelling.either_order and rules.date_order
        raise _not_a_time(value, rules, f" {order}" if order else "") from None


def _zone_of(
    said: timedelta | str | None, local: datetime, rules: TimeRules, notes: Notes
) -> tzinfo | None:
    default = ZoneInfo(rules.zone) if isinstance(rules.zone, str) else rules.zone
    if not isinstance(said, str):
        return default if said is None else timezone(said)
    if default is not None:  # CST is one thing in Texas and another in China.
        for fold in (0, 1):
            there = local.replace(tzinfo=default, fold=fold)
            if (there.tzname() or "").lower() == said:
                return timezone(there.utcoffset() or timedelta(0))
        other_season = local.replace(tzinfo=default) + timedelta(days=182)
        if (other_season.tzname() or "").lower() == said:
            notes.add(
                f"{rules.source.name}: {said.upper()} was taken at its word, though the clocks in "
                f"{default} showed {there.tzname()} at the time."
            )
            return timezone(other_season.utcoffset() or timedelta(0))
    if said in _HOURS_EAST:
        return timezone(timedelta(hours=_HOURS_EAST[said]))
    try:
        return ZoneInfo(known_zone(said))
    except ValueError:
        raise InputError(
            rules.source,
            f'the time zone "{said.upper()}" is not known',
            "Write the UTC offset in its place, like -07:00",
        ) from None


def _to_utc(
    local: list[datetime], spellings: list[Spelling], rules: TimeRules, notes: Notes
) -> list[datetime]:
    newest_first = bool(local) and local[0] > local[-1]
    rows = list(zip(local, spellings, strict=True))
    times: list[datetime] = []
    for clock_time, spelling in rows[::-1] if newest_first else rows:
        zone = _zone_of(spelling.zone, clock_time, rules, notes)
        if zone is None:
            _no_zone(clock_time, rules, notes)
            times.append(clock_time)
        else:
            previous = times[-1] if times and times[-1].tzinfo and rules.series else None
            times.append(_through_clock_change(clock_time, zone, previous, rules, notes))
    zoneless = [time for time in times if time.tzinfo is None]
    if 0 < len(zoneless) < len(times):
        raise InputError(
            rules.source,
            f"some of its times have a time zone, but {zoneless[0]:%Y-%m-%d %H:%M} has none",
            "Supply one with --timezone, or write the offset on every row",
        )
    return times[::-1] if newest_first else times


def _no_zone(clock_time: datetime, rules: TimeRules, notes: Notes) -> None:
    if not rules.allow_local:
        raise InputError(
            rules.source,
            f"its times, such as {clock_time:%Y-%m-%d %H:%M}, have no time zone",
            'Add a line like timezone = "America/Los_Angeles" at the top of the case file, or '
            f"under [{rules.section}] if this file keeps a different clock",
        )
    notes.add(
        f"{rules.source.name} does not state its time zone, so its clock times are shown as "
        "written. Supply one with --timezone, or timezone in the case file."
    )


def _through_clock_change(
    local: datetime, zone: tzinfo, previous: datetime | None, rules: TimeRules, notes: Notes
) -> datetime:
    first, second = (local.replace(tzinfo=zone, fold=fold).astimezone(UTC) for fold in (0, 1))
    if first == second:
        return first
    if first > second:
        notes.add(
            f"{rules.source.name}: {local:%Y-%m-%d %H:%M} does not exist in {zone}, where the "
            "clocks went forward for daylight saving; it was read as standard time. If the file "
            f"keeps standard time or UTC all year, set timezone under [{rules.section}]."
        )
        return first
    repeated = previous is not None and first <= previous
    notes.add(
        f"{rules.source.name}: {local:%Y-%m-%d %H:%M} came twice in {zone}, when daylight saving "
        f"ended; it was read as the {'second' if repeated else 'first'}. "
        "A UTC offset in the file would settle it."
    )
    return second if repeated else first
