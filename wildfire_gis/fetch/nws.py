"""The National Weather Service's forecast grid: the United States, a week ahead, and no past."""

import math
from datetime import UTC
from pathlib import Path
from tempfile import TemporaryDirectory

from wildfire_gis.case.wind import WindSection
from wildfire_gis.errors import InputError, Notes
from wildfire_gis.fetch.client import Client, Refusal, Reply, Service
from wildfire_gis.fetch.open_meteo import DIRECTION, SPEED, Hours
from wildfire_gis.fetch.places import LonLat
from wildfire_gis.ingest.weather.formats import open_wind
from wildfire_gis.ingest.weather.source import Record, Request

SERVICE = Service(
    "National Weather Service",
    "Public domain, and free for commercial use. Credit: NOAA National Weather Service",
    "choose --weather open-meteo or none",
)
_AIR = {
    "temperature_c": "temperature_2m",
    "relative_humidity_percent": "relative_humidity_2m",
    "rain_mm": "precipitation",
}


def hours(client: Client, place: LonLat) -> Hours:
    def link(reply: Reply) -> str:
        if not (found := reply.json()["properties"]["forecastGridData"]):
            raise Refusal("it has no forecast grid for this place", lasting=True)
        return client.own_link(found, "weather.gov")

    point = ",".join(f"{degrees:.4f}".rstrip("0").rstrip(".") for degrees in place[::-1])
    grid = client.get(SERVICE, f"https://api.weather.gov/points/{point}", link, label="place")
    return client.get(SERVICE, grid, _read, label="forecast")


def _read(reply: Reply) -> Hours:
    """Read it as a user's own download of it would be."""
    with TemporaryDirectory() as folder:
        (path := Path(folder) / "forecast.json").write_bytes(reply.body)
        try:
            wind = open_wind([path], Request(path, WindSection(path=path, height="10m"), Notes()))
        except InputError as error:
            raise Refusal(error.cause) from None
        record, air = wind.source, wind.air
    assert isinstance(record, Record)
    if record.height_m != 10:
        raise Refusal("its forecast has no wind at 10 m")
    found: Hours = {
        time.astimezone(UTC): {SPEED: speed, DIRECTION: direction}
        for time, speed, direction in zip(
            record.times, record.speed_mps, record.from_degrees, strict=True
        )
        if time
    }
    for name, values in ({} if air is None else air.data_vars).items():
        for time, value in values.to_series().items():
            found.get(time.to_pydatetime().replace(tzinfo=UTC), {})[_AIR[str(name)]] = value
    return {
        time: {name: float(value) for name, value in row.items() if math.isfinite(value)}
        for time, row in found.items()
    }
