"""What one written date or time says, before its zone and its day/month order are known."""

import numbers
import re
import unicodedata
from dataclasses import dataclass, replace
from datetime import date, datetime, time, timedelta
from typing import Any

import numpy as np
import pandas as pd

_BLANKS = {"", "nan", "nat", "none", "null", "<null>", "<na>", "na", "n/a", "#n/a", "-", "m", "0"}
_MONTH_NAMES = (
    "january enero ene janeiro janvier januar gennaio",
    "february febrero fevereiro fevrier februar febbraio",
    "march marzo marco mars marz mrz",
    "april abril avril aprile",
    "may mayo maio mai maggio",
    "june junio junho juin juni giugno",
    "july julio julho juillet juli luglio",
    "august agosto aout",
    "september septiembre setembro septembre settembre",
    "october octubre outubro octobre oktober ottobre",
    "november noviembre novembro novembre",
    "december diciembre dezembro decembre dezember dicembre",
)
_WEEKDAY = re.compile(r"^(mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,?\s+")
_MERIDIEM = r"(?:\s*(?P<half>[ap])(?:\.?\s?m)?\b\.?)?"
_CLOCK = re.compile(
    r"(?P<h>\d{1,2})(?:(?P<sep>[:h._]|-(?!\d\d:))(?P<m>\d\d)(?:(?P=sep)(?P<s>\d\d(?:[.,]\d+)?))?)?"
    + _MERIDIEM
)
_COMPACT_CLOCK = re.compile(r"(?P<h>\d{1,2})(?P<m>\d\d)(?P<s>\d\d(?:\.\d+)?)?" + _MERIDIEM)
_OFFSET = re.compile(r"(?:utc|gmt)?\s*([+-])(\d{1,2})(?::?(\d\d))?(?:\s*\(?[a-z]{1,5}\)?)?")
_DATES = tuple(
    re.compile(pattern)
    for pattern in (
        r"(?P<y>\d{4})(?P<sep>[-/._ ])(?P<m>\d{1,2})(?P=sep)(?P<d>\d{1,2})(?!\d)",
        r"(?P<y>(?:19|20)\d\d)(?P<m>\d\d)(?P<d>\d\d)",
        r"(?P<m>\d{1,2})(?P<either>[-/._]) ?(?P<d>\d{1,2})(?P=either) ?(?P<y>\d{4})(?!\d)",
        # With dashes a two-digit year could as well come first, so that form is not read.
        r"(?P<m>\d{1,2})(?P<either>[/.])(?P<d>\d{1,2})(?P=either)(?P<y>\d\d)(?!\d)",
        r"(?P<y>\d{4})[-/ ]?(?P<name>[a-z]{3,})[-/ ]?(?P<d>\d{1,2})(?!\d)",
        r"(?P<d>\d{1,2})(?:st|nd|rd|th|\.)?[-/ ]?(?:de )?(?P<name>[a-z]{3,})\.?,?[-/ ]?(?:de )?"
        r"(?P<y>\d{4}|\d\d(?![\d:]))",
        r"(?P<name>[a-z]{3,})\.?[-/ ]?(?P<d>\d{1,2})(?:st|nd|rd|th)?,?[-/ ]"
        r"(?P<y>\d{4}|\d\d(?![\d:]))",
    )
)
_C_TIME = re.compile(r"([a-z]{3}) (\d{1,2}) (\d\d:\d\d\S*(?: [a-z]+)?) (\d{4})")
_SPREADSHEET_EPOCH = datetime(1899, 12, 30)
_UNIX_EPOCH = datetime(1970, 1, 1)


@dataclass(frozen=True)
class Spelling:
    year: int
    month: int
    day: int
    clock: timedelta | None = None
    zone: timedelta | str | None = None
    """A UTC offset, an abbreviation or a zone's name."""
    either_order: str = ""
    """The separator of a date like 03/04/2020, whose `month` and `day` may be the other way."""


def is_blank(value: Any) -> bool:
    return value is None or plain(value) in _BLANKS


def plain(value: Any) -> str:
    """Return the value as lower-case text, with no accents and single spaces."""
    if isinstance(value, float | np.floating) and float(value).is_integer():
        value = int(value)
    text = str(value)
    if not text.isascii():
        text = unicodedata.normalize("NFKD", re.sub("[\u2010-\u2015\u2212]", "-", text))
        text = "".join(c for c in text if unicodedata.category(c) not in ("Mn", "Cf"))
    return " ".join(text.lower().split()).strip("'\"")


def spell(value: Any) -> Spelling:
    """Read a date, with its clock and zone if it has them. Raises ValueError."""
    if isinstance(value, np.datetime64):
        day_only = np.datetime_data(value.dtype)[0] == "D"
        value = pd.Timestamp(value).date() if day_only else pd.Timestamp(value)
    if isinstance(value, datetime):
        return _of_datetime(value, value.utcoffset())
    if isinstance(value, date):
        return Spelling(value.year, value.month, value.day)
    text = _WEEKDAY.sub("", plain(value))
    if match := re.fullmatch(r"(\d+)(?:[.,](\d+))?", text):
        return _of_number(match[1], float(f"0.{match[2] or 0}"))
    if match := _C_TIME.fullmatch(text):
        text = f"{match[2]} {match[1]} {match[4]} {match[3]}"
    if match := re.fullmatch(r"(\d\d?:\d\d(?::\d\d)?(?: ?[ap]m)?),? (\d+[-/.].*)", text):
        text = f"{match[2]} {match[1]}"
    return _of_text(text)


def spell_clock(value: Any) -> tuple[timedelta, timedelta | str | None]:
    """Read a time of day, as 13:30, 1:30 PM or 1330, with its zone if any. Raises ValueError."""
    if isinstance(value, datetime | time):
        clock = timedelta(hours=value.hour, minutes=value.minute, seconds=value.second)
        return clock, value.utcoffset()
    if isinstance(value, timedelta):
        return value, None
    if isinstance(value, numbers.Real) and 0 < float(value) < 1:  # A spreadsheet's part of a day.
        return timedelta(seconds=round(float(value) * 86400)), None
    text = plain(value)
    compact = re.match(r"\d{3}", text)
    match = (_COMPACT_CLOCK if compact else _CLOCK).match(text)
    if not match:
        raise ValueError(text)
    hour, minute = int(match["h"]), int(match["m"] or 0)
    second = float((match["s"] or "0").replace(",", "."))
    if match["half"]:
        if hour > 12 and match["half"] == "a":
            raise ValueError(text)
        hour = hour % 12 + 12 * (match["half"] == "p")
    clock = timedelta(hours=hour, minutes=minute, seconds=second)
    if minute > 59 or second >= 61 or clock > timedelta(days=1):
        raise ValueError(text)
    return clock, spell_zone(text[match.end() :])


def spell_zone(value: Any) -> timedelta | str | None:
    """Read a UTC offset, or return the abbreviation or name as it is. Raises ValueError."""
    text = re.sub(r"^(h|hrs?|uhr)\b|\[.*\]$", "", plain(value)).strip(" _,()")
    if text in ("", "l", "lt", "local"):
        return None
    if match := _OFFSET.fullmatch(text):
        offset = timedelta(hours=int(match[2]), minutes=int(match[3] or 0))
        if offset <= timedelta(hours=14):
            return -offset if match[1] == "-" else offset
    if re.fullmatch(r"[a-z]{1,5}|[a-z]+/[a-z_/-]+", text):
        return text
    raise ValueError(text)


def _of_datetime(moment: datetime, zone: timedelta | None) -> Spelling:
    clock = timedelta(hours=moment.hour, minutes=moment.minute, seconds=moment.second)
    clock += timedelta(microseconds=moment.microsecond)
    return Spelling(moment.year, moment.month, moment.day, clock, zone)


def _of_number(digits: str, fraction: float) -> Spelling:
    number = int(digits)
    if len(digits) in (8, 10, 12, 14) and re.match(r"(19|20)\d\d(0\d|1[0-2])[0-3]", digits):
        return _of_text(digits)
    if 20_000 < number < 80_000:  # Days, as spreadsheets count them: 1954 to 2119.
        moment = _SPREADSHEET_EPOCH + timedelta(days=number, seconds=round(fraction * 86400))
        return replace(_of_datetime(moment, None), clock=None) if not fraction else spell(moment)
    for per_second in (1, 10**3, 10**6, 10**9):
        if 1e8 < number / per_second < 4.2e9:  # 1973 to 2103.
            elapsed = timedelta(seconds=(number + fraction) / per_second)
            return _of_datetime(_UNIX_EPOCH + elapsed, timedelta(0))
    raise ValueError(digits)


def _of_text(text: str) -> Spelling:
    for pattern in _DATES:
        if match := pattern.match(text):
            break
    else:
        raise ValueError(text)
    parts = match.groupdict()
    year = int(parts["y"])
    if year < 100:
        year += 2000 if year < 70 else 1900
    month = _month_named(parts["name"]) if "name" in parts else int(parts["m"])
    rest = re.sub(r"^[\s,_:-]*(t|at )?\s*", "", text[match.end() :])
    clock, zone = (None, None) if rest in ("", "z", "utc") else spell_clock(rest)
    if not 1800 < year < 2200:
        raise ValueError(text)
    return Spelling(year, month, int(parts["d"]), clock, zone, parts.get("either", ""))


def _month_named(word: str) -> int:
    months = [
        number
        for number, names in enumerate(_MONTH_NAMES, start=1)
        if any(name.startswith(word) for name in names.split())
    ]
    if len(months) != 1:
        raise ValueError(word)
    return months[0]
