"""The Canadian Forest Fire Weather Index system (Van Wagner 1987), as cffdrs computes it.

Temperatures are in °C, humidity and moisture in per cent, wind in km/h at 10 m, and rain in mm.
"""

import math
from datetime import UTC, datetime
from typing import NamedTuple

import numpy as np

from wildfire_gis.spread.conditions import AIR_STEP_S, Air, FbpInputs, Floats, Place
from wildfire_gis.spread.elementwise import Cells

WIND_SLOPE = 0.05039
"""The Initial Spread Index grows by this share with each km/h."""
HOURLY_LEAD_S = 2 * 86400.0
"""The daily FFMC hands over to the hourly one at least this long before it is needed."""

_SCALE = 250 * 59.5 / 101
# By the latitude that each band lies north of, then by month.
_DUFF_DAY_LENGTHS = {
    30: (6.5, 7.5, 9.0, 12.8, 13.9, 13.9, 12.4, 10.9, 9.4, 8.0, 7.0, 6.0),
    10: (7.9, 8.4, 8.9, 9.5, 9.9, 10.2, 10.1, 9.7, 9.1, 8.6, 8.1, 7.8),
    -10: (9.0,) * 12,
    -30: (10.1, 9.6, 9.1, 8.5, 8.1, 7.8, 7.9, 8.3, 8.9, 9.4, 9.9, 10.2),
    -91: (11.5, 10.5, 9.2, 7.9, 6.8, 6.2, 6.5, 7.4, 8.7, 10.0, 11.2, 11.8),
}
_NORTHERN_DRYING = (-1.6, -1.6, -1.6, 0.9, 3.8, 5.8, 6.4, 5.0, 2.4, 0.4, -1.6, -1.6)
_DROUGHT_DAY_LENGTHS = {
    20: _NORTHERN_DRYING,
    -20: (1.4,) * 12,
    -91: _NORTHERN_DRYING[6:] + _NORTHERN_DRYING[:6],
}


class Reading(NamedTuple):
    temperature: float
    humidity: float
    wind: float
    rain: float
    """Since the reading before."""


class Codes(NamedTuple):
    ffmc: float
    dmc: float
    dc: float


def fine_fuel_moisture(ffmc: Cells) -> Cells:
    return _SCALE * (101 - ffmc) / (59.5 + ffmc)


def fine_fuel_factor(moisture: Cells) -> Cells:
    """Return the Initial Spread Index in calm air."""
    return 0.208 * 91.9 * np.exp(-0.1386 * moisture) * (1 + moisture**5.31 / 4.93e7)


def initial_spread_index(ffmc: Cells, wind: Cells) -> Cells:
    return fine_fuel_factor(fine_fuel_moisture(ffmc)) * np.exp(WIND_SLOPE * wind)


def buildup_index(dmc: float, dc: float) -> float:
    if dmc <= 0.4 * dc:
        return 0.8 * dmc * dc / (dmc + 0.4 * dc) if dmc else 0.0
    return max(dmc - (1 - 0.8 * dc / (dmc + 0.4 * dc)) * (0.92 + (0.0114 * dmc) ** 1.7), 0.0)


def fire_weather_index(isi: float, bui: float) -> float:
    fuel = 0.626 * bui**0.809 + 2 if bui <= 80 else 1000 / (25 + 108.64 * math.exp(-0.023 * bui))
    index = 0.1 * isi * fuel
    return index if index <= 1 else math.exp(2.72 * (0.434 * math.log(index)) ** 0.647)


def next_hour(ffmc: float, reading: Reading) -> float:
    return _next_ffmc(ffmc, reading, 0.0579)


def next_day(codes: Codes, noon: Reading, month: int, latitude: float) -> Codes:
    duff_day, drought_day = (
        next(months for south, months in table.items() if latitude > south)[month - 1]
        for table in (_DUFF_DAY_LENGTHS, _DROUGHT_DAY_LENGTHS)
    )
    ffmc = _next_ffmc(codes.ffmc, noon._replace(rain=noon.rain - 0.5), 0.581)
    dmc, dc = codes.dmc, codes.dc
    if noon.rain > 1.5:
        rain = 0.92 * noon.rain - 1.27
        slope = 100 / (0.5 + 0.3 * dmc)
        if dmc > 33:
            slope = 14 - 1.3 * math.log(dmc) if dmc <= 65 else 6.2 * math.log(dmc) - 17.2
        water = 280 * math.exp(-0.023 * dmc) + 1000 * rain / (48.77 + slope * rain)
        dmc = max(43.43 * (5.6348 - math.log(water)), 0.0)
    if noon.rain > 2.8:
        gain = 3.937 * (0.83 * noon.rain - 1.27) / (800 * math.exp(-dc / 400))
        dc = max(dc - 400 * math.log1p(gain), 0.0)
    dmc += 1.894e-4 * max(noon.temperature + 1.1, 0.0) * (100 - noon.humidity) * duff_day
    dc += max((0.36 * max(noon.temperature + 2.8, 0.0) + drought_day) / 2, 0.0)
    return Codes(ffmc, dmc, dc)


def _next_ffmc(ffmc: float, reading: Reading, drying: float) -> float:
    moisture, (temperature, humidity, wind, rain) = fine_fuel_moisture(ffmc), reading
    if rain > 0:
        taken = 42.5 * rain * math.exp(-100 / (251 - moisture)) * (1 - math.exp(-6.93 / rain))
        taken += 0.0015 * max(moisture - 150, 0.0) ** 2 * math.sqrt(rain)
        moisture = min(moisture + taken, 250.0)
    cold = 0.18 * (21.1 - temperature) * (1 - math.exp(-0.115 * humidity))
    damp = math.exp((humidity - 100) / 10)
    dries_to = 0.942 * humidity**0.679 + 11 * damp + cold
    wets_to = 0.618 * humidity**0.753 + 10 * damp + cold
    target = min(max(moisture, wets_to), dries_to)
    x = humidity / 100 if moisture > dries_to else 1 - humidity / 100
    speed = 0.424 * (1 - x**1.7) + 0.0694 * math.sqrt(wind) * (1 - x**8)
    moisture = target + (moisture - target) * 10 ** -(
        drying * math.exp(0.0365 * temperature) * speed
    )
    return min(59.5 * (250 - moisture) / (_SCALE + moisture), 101.0)


def codes_through(
    air: Air, to_ten_metres: float, given: FbpInputs, place: Place, times_s: Floats
) -> tuple[Floats, Floats]:
    """Return the hourly FFMC and the latest noon's BUI at each time. Noon is by the longitude."""
    hourly = np.s_[:: round(3600 / AIR_STEP_S)]
    hours_s, fallen_mm = air.times_s[hourly], np.cumsum(air.rain_mm)[hourly]

    def reading(hour: int, hours_of_rain: int) -> Reading:
        temperature, humidity, _, wind_mps = (series[hourly][hour] for series in air[1:])
        rain = fallen_mm[hour] - fallen_mm[max(hour - hours_of_rain, 0)]
        return Reading(temperature, humidity, 3.6 * wind_mps * to_ten_metres, rain)

    local_s = hours_s + 3600 * round(place.longitude / 15)
    noons = np.flatnonzero(local_s % 86400 == 43200)
    days = [Codes(given.first_ffmc, given.first_dmc, given.first_dc)]
    for noon in noons:
        month = datetime.fromtimestamp(local_s[noon], UTC).month
        days.append(next_day(days[-1], reading(int(noon), 24), month, place.latitude))
    bui = np.array([buildup_index(day.dmc, day.dc) for day in days])

    early = int(np.searchsorted(hours_s[noons], times_s[0] - HOURLY_LEAD_S))
    first, ffmc = noons[early - 1] if early else 0, [days[early].ffmc]
    for hour in range(first + 1, len(hours_s)):
        ffmc.append(next_hour(ffmc[-1], reading(hour, 1)))
    latest = np.searchsorted(hours_s[noons], times_s, "right")
    return np.interp(times_s, hours_s[first:], ffmc), bui[latest]
