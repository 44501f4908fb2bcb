"""FARSITE's weather stream (.wxs, .raws) and wind file (.wnd).

In FARSITE a row lasts until the next one.
"""

import re
from collections.abc import Iterator

import numpy as np

from wildfire_gis.case.text import read_text
from wildfire_gis.errors import InputError
from wildfire_gis.ingest.weather.checks import checked
from wildfire_gis.ingest.weather.source import TWENTY_FEET_M, Record, Request, Series

SYSTEMS = {"english": ("mph", TWENTY_FEET_M), "metric": ("km/h", 10.0)}
"""The unit and height that FARSITE's header words stand for."""

_WXS_COLUMNS = "Year Mth Day Time Temp RH HrlyPcp WindSpd WindDir CloudCov"
_WND_COLUMNS = "Month Day Hour Speed Direction CloudCover"


def is_wxs(head: str) -> bool:
    return "raws_units" in head.lower() or "raws_elevation" in head.lower()


def is_wnd(head: str) -> bool:
    return bool(re.match(r"\W*(english|metric)\W+(\d+[\s,;]+){4}", head, re.IGNORECASE))


def system_in(text: str) -> tuple[str | None, float | None]:
    """Return the unit and height that a header line names."""
    word = re.search(r"(?im)^\W*(?:raws_units\W*)?(english|metric)\W*(?:#.*)?$", text)
    return SYSTEMS[word[1].lower()] if word else (None, None)


def read_wxs(request: Request) -> Record:
    text = read_text(request.path, request.notes)
    lines, rows = _numbers(text, request, _WXS_COLUMNS)
    unit, height_m = system_in(text)
    if (stated := re.search(r"(?im)^\W*raws\s*:\s*(\d+)", text)) and int(stated[1]) != len(rows):
        request.note(f"its header promises {stated[1]} records, but it holds {len(rows)}.")
    dates = [f"{year:.0f}-{month:.0f}-{day:.0f}" for year, month, day in rows[:, :3]]
    times = request.times(dates, clocks=[f"{clock:04.0f}" for clock in rows[:, 3]])
    speed, direction = checked(request, rows[:, 7], request.to_mps(unit), rows[:, 8], lines)
    degrees, depth = {"mph": ("F", "in"), "km/h": ("C", "mm")}.get(unit or "", (None, None))
    air = [
        Series("temperature", "Temp", times, rows[:, 4], degrees),
        Series("humidity", "RH", times, rows[:, 5], "%"),
        Series("rain", "HrlyPcp", times, rows[:, 6], depth, 1),
    ]
    height_m = request.height_m(None, height_m)
    return Record("FARSITE weather stream", times, speed, direction, height_m, holds=True, air=air)


def read_wnd(request: Request) -> Record:
    text = read_text(request.path, request.notes)
    lines, rows = _numbers(text, request, _WND_COLUMNS)
    unit, height_m = system_in(text)
    dates, clocks = dates_and_clocks([(int(m), int(d), int(t)) for m, d, t in rows[:, :3]], request)
    speed, direction = checked(request, rows[:, 3], request.to_mps(unit), rows[:, 4], lines)
    times = request.times(dates, clocks=clocks)
    height_m = request.height_m(height_m)
    return Record("FARSITE wind", times, speed, direction, height_m, not request.lacks_year, True)


def dates_and_clocks(
    rows: list[tuple[int, int, int]], request: Request, years: list[int] | None = None
) -> tuple[list[str], list[str]]:
    """Spell out rows of month, day and HHMM."""
    years = years or request.years([(month, day) for month, day, _ in rows])
    dates = [f"{year}-{month}-{day}" for year, (month, day, _) in zip(years, rows, strict=True)]
    clocks = [clock for _, _, clock in rows]
    if 0 < max(clocks) <= 24:
        request.note("its clock column never passes 24, so it was read as hours, not as HHMM.")
        clocks = [100 * hour for hour in clocks]
    return dates, [f"{clock:04d}" for clock in clocks]


def _numbers(text: str, request: Request, columns: str) -> tuple[list[int], np.ndarray]:
    width = len(columns.split())
    lines = []
    rows: list[list[float]] = []
    for line, cells in _data_lines(text, width):
        try:
            values = [float(cell.replace(",", ".")) for cell in cells]
        except ValueError:
            values = []
        # Cloud cover may be left off, but not on one line alone: that is a value gone missing.
        expected = (len(rows[0]),) if rows else (width - 1, width)
        if len(values) not in expected or not np.isfinite(values[:4]).all():
            raise InputError(
                request.path,
                f"line {line} is not a row of {expected[-1]} numbers",
                f"Write each row as: {columns}",
            )
        lines.append(line)
        rows.append(values)
    if not rows:
        raise InputError(request.path, "it holds no wind records", f"Add rows of: {columns}")
    return lines, np.array(rows)


def _data_lines(text: str, width: int) -> Iterator[tuple[int, list[str]]]:
    started = False
    for number, line in enumerate(text.replace('"', "").split("\n"), start=1):
        cells = re.findall(r"[^\s;\x1a]+", re.sub(r",(?=\s)|#.*", " ", line))
        if len(cells) < width - 1:  # The commas part values, not decimals.
            cells = re.findall(r"[^\s;,\x1a]+", line.partition("#")[0])
        digits = [cell[0].isdigit() for cell in cells]
        if cells and (all(digits[:3]) or (started and sum(digits) > 2)):
            started = True
            yield number, cells
