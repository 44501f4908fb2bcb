"""RAWS observations in the fixed columns of FW13 and its forerunner FW9 (W98)."""

import re

import numpy as np

from wildfire_gis.case.text import read_text
from wildfire_gis.errors import InputError
from wildfire_gis.ingest.weather.source import TWENTY_FEET_M, Record, Request, checked

_STATION, _DATE, _CLOCK, _TYPE = slice(3, 9), slice(9, 17), slice(17, 21), slice(21, 22)
_DIRECTION, _SPEED, _SYSTEM = slice(29, 32), slice(32, 35), slice(62, 63)
_UNITS = {"1": "mph", "2": "km/h"}
_ROW = re.compile(r"^W(13|98).{6}\d{8}", re.IGNORECASE | re.MULTILINE)


def is_fw13(head: str) -> bool:
    return bool(_ROW.search(head))


def read(request: Request) -> Record:
    lines = enumerate(read_text(request.path, request.notes).split("\n"), start=1)
    rows = {number: line.lstrip() for number, line in lines if _ROW.match(line.lstrip())}
    stations = sorted({row[_STATION].strip() for row in rows.values()})
    if request.settings.station in stations:
        rows = {
            n: row for n, row in rows.items() if row[_STATION].strip() == request.settings.station
        }
    elif len(stations) != 1 or request.settings.station:
        raise InputError(
            request.path,
            f"it holds the stations {', '.join(stations)}" if rows else "it has no W13 rows",
            f'Choose one, like station = "{stations[0]}" under [wind]'
            if rows
            else "Check the file",
        )
    if forecasts := sum(row[_TYPE].upper() == "F" for row in rows.values()):
        request.note(f"{forecasts} of its rows are forecasts, not observations.")
    factors = {
        code: request.to_mps(_UNITS.get(code), "mph")
        for code in {r[_SYSTEM] for r in rows.values()}
    }
    speed = np.array([_number(request, n, r[_SPEED]) for n, r in rows.items()])
    speed[speed == 999] = np.nan
    speed *= [factors[row[_SYSTEM]] for row in rows.values()]
    direction = np.array([_number(request, n, row[_DIRECTION]) for n, row in rows.items()])
    direction[direction == 0] = np.nan  # North is 360.
    speed, direction = checked(request, speed, 1.0, direction, list(rows))
    dates = [row[_DATE] for row in rows.values()]
    clocks = [row[_CLOCK].replace(" ", "0") for row in rows.values()]
    times = request.times(dates, request.standard_time(), clocks=clocks)
    return Record("RAWS FW13", times, speed, direction, request.height_m(None, TWENTY_FEET_M))


def _number(request: Request, line: int, text: str) -> float:
    try:
        return float(text.strip() or "nan")
    except ValueError:
        raise InputError(
            request.path,
            f'line {line} has "{text}" in the wind\'s columns, 30 to 35',
            "Restore the fixed columns, or download the file again",
        ) from None
