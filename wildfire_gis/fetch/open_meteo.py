"""Open-Meteo: hourly weather anywhere, past and forecast, and an ensemble's winds."""

import math
import re
from collections.abc import Iterator
from datetime import UTC, date, datetime, timedelta
from typing import NamedTuple

from wildfire_gis.case.wind import METRES_PER_SECOND, unit_named
from wildfire_gis.fetch.client import Client, Refusal, Reply, Service
from wildfire_gis.fetch.places import LonLat, us_region

KEY = "OPEN_METEO_API_KEY"
SERVICE = Service(
    "Open-Meteo",
    "CC BY 4.0. Weather data by Open-Meteo.com, https://open-meteo.com. The service is free for "
    f"non-commercial use only; paying users set {KEY}",
    "choose --weather nws or none",
)
SPEED, DIRECTION = "wind_speed_10m", "wind_direction_10m"
UNITS = {
    SPEED: "m/s",
    DIRECTION: "deg",
    "temperature_2m": "C",
    "relative_humidity_2m": "%",
    "precipitation": "mm",
}

Hours = dict[datetime, dict[str, float]]
"""The quantities that are known at each hour, in UNITS."""

_DAY = timedelta(days=1)
_DAYS_AHEAD, _DAYS_BACK = 15, 90
_ENSEMBLE_DAYS_BACK = 3


class Dataset(NamedTuple):
    name: str
    host: str
    path: str
    first: date
    last: date
    model: str = ""


def datasets(place: LonLat, today: date) -> Iterator[Dataset]:
    """Yield the sets that hold hourly weather, the finest first."""
    last = today + _DAYS_AHEAD * _DAY
    yield Dataset("forecast", "api", "forecast", today - _DAYS_BACK * _DAY, last)
    host = "historical-forecast-api"
    yield Dataset("past model runs", host, "forecast", date(2022, 1, 1), today - _DAY)
    if us_region(place) == "CONUS":
        yield Dataset(
            "past HRRR runs", host, "forecast", date(2018, 1, 1), today - _DAY, "gfs_hrrr"
        )
    yield Dataset("reanalysis", "archive-api", "archive", date(1940, 1, 1), today - 5 * _DAY)


def ensemble(today: date) -> Dataset:
    first, last = today - _ENSEMBLE_DAYS_BACK * _DAY, today + 9 * _DAY
    return Dataset("GFS ensemble", "ensemble-api", "ensemble", first, last, "gfs025")


def hours(client: Client, dataset: Dataset, place: LonLat, first: date, last: date) -> Hours:
    """Return what a set holds of these days, which may be nothing."""
    first, last = max(first, dataset.first), min(last, dataset.last)
    if first > last:
        return {}
    # No timezone is named: it would bring today's offset to the whole series.
    query: dict[str, object] = {"latitude": f"{place[1]:.4f}", "longitude": f"{place[0]:.4f}"}
    query["hourly"] = ",".join((SPEED, DIRECTION) if dataset.path == "ensemble" else UNITS)
    query |= {"wind_speed_unit": "ms", "start_date": first, "end_date": last}
    query |= {"models": dataset.model} if dataset.model else {}
    if key := client.secret(KEY):
        query["apikey"] = key
    url = f"https://{'customer-' if key else ''}{dataset.host}.open-meteo.com/v1/{dataset.path}"
    return client.get(SERVICE, url, read_hours, query, label=dataset.name)


def read_hours(reply: Reply) -> Hours:
    document = reply.json()
    document = document[0] if isinstance(document, list) else document
    if document.get("error"):
        raise Refusal(f'it answered "{reply.reason()}"')
    offset = timedelta(seconds=document.get("utc_offset_seconds", 0))
    times = [
        datetime.fromisoformat(time).replace(tzinfo=UTC) - offset
        if isinstance(time, str)
        else datetime.fromtimestamp(time, UTC)
        for time in document["hourly"]["time"]
    ]
    found: Hours = {time: {} for time in times}
    for name, values in document["hourly"].items():
        quantity = re.sub(r"_member\d+$", "", name)
        if quantity in UNITS:
            for time, value in zip(times, values, strict=True):
                if value is not None and math.isfinite(value):
                    found[time][name] = _converted(value, quantity, document["hourly_units"][name])
    return found


def _converted(value: float, quantity: str, unit: str) -> float:
    """Follow the unit that the reply states, whatever was asked for."""
    if quantity != SPEED:
        return {"°F": (value - 32) / 1.8, "inch": value * 25.4}.get(unit, value)
    if (known := unit_named(unit)) is None:
        raise Refusal(f'its wind is in "{unit}", which is no speed', lasting=True)
    return value * METRES_PER_SECOND[known]
