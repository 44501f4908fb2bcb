"""Units, scales, heights and clocks, wherever a file states them in words.

The same routines read a column's name, the cell under it, a line above the table and a tag.
"""

import re
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from datetime import UTC, timedelta, timezone, tzinfo
from itertools import pairwise
from typing import Any, Literal

from wildfire_gis.case.base import DateOrder, known_zone
from wildfire_gis.case.wind import (
    AIR_UNIT_SPELLINGS,
    HEIGHT_SPELLING,
    UNIT_SPELLINGS,
    height_in_metres,
)
from wildfire_gis.ingest.times.parsing import zone_in_name
from wildfire_gis.ingest.times.spellings import plain

STANDARD_TIME = "local standard time"
"""The clock of the fire's zone, without daylight saving."""

_UNITS = {
    **AIR_UNIT_SPELLINGS,
    "dew_point": AIR_UNIT_SPELLINGS["temperature"],
    "direction": {"deg": r"°|deg(?:ree)?s?|grad(?:os|en|i)?"},
}
_SCALES = {
    10.0: r"(?<![\d.])(?:10 ?'?s|tens|dizaines|decenas)(?:[ _](?:of|de))?(?=[ _]*(?:deg|grad|°))"
    r"|(?<![a-z])(?:tens|de[ck]a-?degrees?)(?![a-z])|(?<![\w.])10 ?(?=deg|°)"
    r"|(?:(?<=deg)|(?<=degrees)|(?<=°)) ?[/x*] ?10(?!\d)",
    0.1: r"(?<![\d.])(?:0[.,]1|1/10)(?!\d)|tenths?(?:[ _]of)?|dixiemes?|decimas"
    r"|(?<![a-z])[x*] ?10(?!\d)",
    0.01: r"(?<![\d.])(?:0[.,]01|1/100)(?!\d)|hundredths?(?:[ _]of)?",
}
_STANDARD = re.compile(r"(?<![a-z])(?:lst|hnl|(?:local[ _])?standard[ _]time)(?![a-z])")
_NAMED_STANDARD = re.compile(r"(pacific|mountain|central|eastern|alaska) (standard|daylight) time")
_ABOUT_TIME = re.compile(
    r"\b(?:times?|timestamps?|timezone|tz|dates|hours?|horas?|zeit\w*|tijd)\b"
    r"|(?:\(|\bin )(?:utc|gmt|lst)"
)
_ABOUT_THE_FILE = re.compile(r"generat|creat|updat|download|issue|export|retriev|\d:\d\d:\d\d")


@dataclass(frozen=True)
class Stated:
    unit: str | None = None
    scale: float | None = None
    """How many of the unit a 1 stands for."""
    height_m: float | None = None
    rest: str = ""
    """The text without those, in lower case."""


@dataclass(frozen=True)
class Clock:
    zone: str | tzinfo
    basis: Literal["stated", "inferred", "usual"] = "stated"
    """A case file's zone overrules one inferred from prose or a layout, and a usual one."""


def spaced(text: str) -> str:
    """Return plain text in which windSpeed is two words."""
    return plain(re.sub(r"(?<=[a-z]{2})(?=[A-Z])", " ", text))


def stated_in(text: str, role: str | None = "speed") -> Stated:
    """Find a quantity's unit, scale and height in any text."""
    rest, scale, height_m = spaced(text), None, None
    for candidate, form in _SCALES.items():
        rest, found = re.subn(form, " ", rest)
        scale = scale or (candidate if found else None)
    units: list[str] = []
    # A speed's unit goes before the height and the others after, for "10 m/s" and "rain 2 m".
    rest = _without(UNIT_SPELLINGS, rest, units if role not in _UNITS else [])
    if match := re.search(rf"(?<![\d.]){HEIGHT_SPELLING}(?![a-z/])", rest):
        with suppress(ValueError):
            height_m, rest = height_in_metres(match[0]), rest.replace(match[0], " ")
    if role in _UNITS:
        rest = _without(_UNITS[role], rest, units)
    return Stated(units[0] if len(units) == 1 else None, scale, height_m, rest)


def _without(spellings: dict[str, str], text: str, found: list[str]) -> str:
    for unit, form in spellings.items():
        text, count = re.subn(rf"(?<![a-z])(?:{form})(?![a-z])", " ", text)
        found += [unit] * bool(count)
    return text


def zone_in(text: str) -> str | tzinfo | None:
    """Return the zone that a column's name or a sentence states."""
    for name in re.findall(r"[A-Za-z]+/[A-Za-z_/+\d-]+", text):
        if not re.match(r"(?i)date|month|day|dd|mm|yy", name):
            with suppress(ValueError):
                return known_zone(name)
    words = spaced(text).replace("universal coordinated", "utc")
    words = re.sub(r"(coordinated )?universal time", "utc", words)
    if match := _NAMED_STANDARD.search(words):
        return zone_in_name(f"{'ak' if match[1] == 'alaska' else match[1][0]}{match[2][0]}t")
    return STANDARD_TIME if _STANDARD.search(words) else zone_in_name(words)


def date_order_in(name: str) -> DateOrder | None:
    if re.search(r"(?<![a-z/.-])(dd?|day|jj)[/.-](mm?|month)[/.-][ya]", plain(name)):
        return "day-first"
    if re.search(r"(?<![a-z/.-])(mm?|month)[/.-](dd?|day)[/.-]y", plain(name)):
        return "month-first"
    return None


def preamble_lines(rows: Sequence[Sequence[Any]]) -> list[str]:
    """Return the rows above a table as sentences. Names over values become "name: value"."""
    lines = [" ".join(str(cell) for cell in cells if cell != "").strip("# ") for cells in rows]
    for index, (names, values) in enumerate(pairwise(rows)):
        has_numbers = [any(re.fullmatch(r"-?[\d.,]+", str(c)) for c in r) for r in (names, values)]
        if all(map(str, names[:2])) and len(names) > 1 and has_numbers == [False, True]:
            keys = [key for key in names if key != ""]
            if len(keys) > 2 or "utc_offset_seconds" in map(plain, keys):
                lines[index] = lines[index + 1] = ""
                lines += [f"{name}: {value}" for name, value in zip(names, values, strict=False)]
    return [line for line in lines if line]


def zones_above(lines: Sequence[str]) -> list[str | tzinfo]:
    """Return the zones that the lines above a table give for its times."""
    for key, seconds in ((r"utc_offset_seconds", 1), (r"time[ _]?zone|utc[ _]offset", 3600)):
        for line in lines:
            match = re.fullmatch(rf"(?:{key})[\s:=>]*([+-]?\d+(?:\.\d+)?)", plain(line))
            if match and abs(float(match[1]) * seconds) <= 14 * 3600:
                return [timezone(timedelta(seconds=float(match[1]) * seconds))]
    about_time = (line for line in lines if _ABOUT_TIME.search(plain(line)))
    zones = (_zone_in_prose(line) for line in about_time if not _ABOUT_THE_FILE.search(plain(line)))
    return list(dict.fromkeys(zone for zone in zones if zone is not None))


def _zone_in_prose(line: str) -> str | tzinfo | None:
    """In prose "west" and "est" are words, so an abbreviation is capitals that end a phrase."""
    kept = r"(?i:utc|gmt|lst|time)\b|[A-Z]+\b(?! [A-Za-z])"
    zone = zone_in(re.sub(rf"(?<![/\w])(?!{kept})[A-Za-z]{{1,4}}\b(?![/_])", " ", line))
    # "Local time; add 8 hours for UTC" names the clock that the file does not keep.
    return None if zone == UTC and re.search(r"\b(local|not)\b", plain(line)) else zone
