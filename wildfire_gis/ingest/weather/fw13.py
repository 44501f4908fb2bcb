"""RAWS observations in the fixed columns of FW13 and its forerunner FW9 (W98)."""

import re
from datetime import datetime

import numpy as np

from wildfire_gis.case.text import read_text
from wildfire_gis.errors import InputError
from wildfire_gis.ingest.weather.checks import checked
from wildfire_gis.ingest.weather.source import TWENTY_FEET_M, Record, Request, Series
from wildfire_gis.ingest.weather.statements import STANDARD_TIME, Clock

_STATION, _DATE, _CLOCK, _TYPE = slice(3, 9), slice(9, 17), slice(17, 21), slice(21, 22)
_DIRECTION, _SPEED, _SYSTEM = slice(29, 32), slice(32, 35), slice(62, 63)
_TEMPERATURE, _MOISTURE, _RAIN = slice(23, 26), slice(26, 29), slice(51, 56)
_MOISTURE_TYPE = slice(61, 62)
# Odd codes are US units. With 1 and 2 the rain is that of 24 hours, with 3 and 4 of one.
_UNITS = {"1": "mph", "2": "km/h", "3": "mph", "4": "km/h"}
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
        request.remark(f"{forecasts} of its rows are forecasts, not observations.")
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
    times = request.times(dates, Clock(STANDARD_TIME), clocks=clocks)
    height_m = request.height_m(None, TWENTY_FEET_M)
    air = _air(list(rows.values()), times)
    return Record("RAWS FW13", times, speed, direction, height_m, air=air)


def _air(rows: list[str], times: list[datetime | None]) -> list[Series]:
    def field(columns: slice, blank: float = np.nan) -> np.ndarray:
        cells = (row[columns].strip() for row in rows)
        return np.array(
            [float(c) if re.fullmatch(r"-?\d+", c) else np.nan if c else blank for c in cells]
        )

    system, moisture_type = field(_SYSTEM), field(_MOISTURE_TYPE)
    metric = system % 2 == 0

    def celsius(values: np.ndarray) -> np.ndarray:
        return np.where(metric, values, (values - 32) / 1.8)

    moisture = field(_MOISTURE)
    humidity = np.where(moisture_type == 2, moisture, np.nan)
    dew_point = np.where(moisture_type == 3, celsius(moisture), np.nan)
    rain_mm = field(_RAIN, blank=0.0) * np.where(metric, 1, 0.0254)  # Thousandths of an inch.
    hours = 1 if (system >= 3).all() else 24
    return [
        Series("temperature", "columns 24-26", times, celsius(field(_TEMPERATURE)), "C"),
        Series("humidity", "columns 27-29", times, humidity, "%"),
        Series("dew_point", "columns 27-29", times, dew_point, "C"),
        Series("rain", "columns 52-56", times, rain_mm, "mm", hours),
    ]


def _number(request: Request, line: int, text: str) -> float:
    try:
        return float(text.strip() or "nan")
    except ValueError:
        raise InputError(
            request.path,
            f'line {line} has "{text}" in the wind\'s columns, 30 to 35',
            "Restore the fixed columns, or download the file again",
        ) from None
