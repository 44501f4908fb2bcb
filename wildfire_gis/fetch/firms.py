"""NASA FIRMS: satellite hot spots, by area with a key, and in whole files without one."""

import csv
import io
from collections.abc import Callable, Iterable, Iterator
from datetime import date, timedelta
from functools import partial
from typing import NamedTuple
from urllib.parse import quote

from wildfire_gis.fetch.client import MEGABYTE, Client, Refusal, Reply, Service, ServiceError
from wildfire_gis.fetch.places import Box, LonLat, country_at, us_region

KEY = "FIRMS_MAP_KEY"
HOW_TO_GET_A_KEY = f"set {KEY} to a free key from https://firms.modaps.eosdis.nasa.gov/api/map_key"
SERVICE = Service(
    "NASA FIRMS",
    "Open data. Credit: NASA FIRMS, https://firms.modaps.eosdis.nasa.gov, whose disclaimer "
    "advises against tactical use",
    f"check {KEY}, or add --without hotspots",
)
COLUMNS = (
    *("latitude", "longitude", "brightness", "scan", "track", "acq_date", "acq_time", "satellite"),
    *("instrument", "confidence", "version", "bright_t31", "frp", "daynight", "type"),
)
MOST_DAYS = 5
FEED_DAYS = 7

Spot = dict[str, str]
Spans = dict[str, tuple[date, date]]

_ROOT = "https://firms.modaps.eosdis.nasa.gov"
# GOES's pixels are too coarse to outline a fire, and Landsat passes too seldom.
_SENSORS = ("VIIRS_NOAA20", "VIIRS_NOAA21", "VIIRS_SNPP", "MODIS")
# Suomi NPP has ended, and its feeds are only a header.
_FEEDS = (
    "noaa-20-viirs-c2/csv/J1_VIIRS_C2",
    "noaa-21-viirs-c2/csv/J2_VIIRS_C2",
    "modis-c6.1/csv/MODIS_C6_1",
)
_YEARLY = {"viirs-snpp": 2012, "viirs-jpss1": 2018, "modis": 2000}
_COUNTRIES = {"GB": "United Kingdom"}
_SATELLITES = {"T": "Terra", "A": "Aqua", "1": "N20"}
_DAY = timedelta(days=1)


class Found(NamedTuple):
    spots: list[Spot]
    missed: dict[str, ServiceError]
    """By source. One satellite's failure does not lose the others' detections."""


def availability(client: Client, key: str) -> Spans:
    """Return the days that each source holds. They move from NRT to SP after some months."""

    def read(reply: Reply) -> Spans:
        return {
            row["data_id"]: (
                date.fromisoformat(row["min_date"]),
                date.fromisoformat(row["max_date"]),
            )
            for row in _rows(reply, "data_id")
            if row["data_id"].startswith(_SENSORS) and row["min_date"] and row["max_date"]
        }

    url = f"{_ROOT}/api/data_availability/csv/{quote(key, safe='')}/ALL"
    try:
        return client.get(SERVICE, url, read)
    except ServiceError as error:
        if error.status != 404:
            raise
    return {}


def in_area(client: Client, key: str, spans: Spans, box: Box, first: date, last: date) -> Found:
    """Return the detections of up to five days, each day from its reprocessed source if it can."""
    area = ",".join(f"{edge:.4f}" for edge in box)

    def get(source: str, start: date, end: date) -> list[Spot]:
        path = f"{quote(key, safe='')}/{source}/{area}/{(end - start).days + 1}/{start}"
        read, label = partial(_spots, source, box), f"{source}, {start}"
        return client.get(SERVICE, f"{_ROOT}/api/area/csv/{path}", read, label=label)

    return _each({part[0]: partial(get, *part) for part in _sources(spans, first, last)})


def _sources(spans: Spans, first: date, last: date) -> Iterable[tuple[str, date, date]]:
    for sensor in _SENSORS:
        day = first
        for source, lag in ((f"{sensor}_SP", timedelta(0)), (f"{sensor}_NRT", _DAY)):
            if not spans:  # With no list, both are asked.
                yield source, first, last
            elif source in spans:  # The list may be a day behind the satellites.
                start, end = max(day, spans[source][0]), min(last, spans[source][1] + lag)
                if start <= end:
                    yield source, start, end
                    day = end + _DAY


def from_feeds(client: Client, place: LonLat, box: Box, days: int) -> Found:
    """Return the detections of today and so many days before, which need no key."""
    region = "Canada" if country_at(place)[0] == "CA" else "Global"
    region = "USA_contiguous_and_Hawaii" if us_region(place) in ("CONUS", "HI") else region
    span = "24h" if days < 1 else "48h" if days < 2 else "7d"
    return from_files(client, [f"active_fire/{feed}_{region}_{span}.csv" for feed in _FEEDS], box)


def from_files(client: Client, files: Iterable[str], box: Box) -> Found:
    def get(file: str, name: str) -> list[Spot]:
        url, read = f"{_ROOT}/data/{file}", partial(_spots, file, box)
        return client.get(SERVICE, url, read, label=name, limit_bytes=512 * MEGABYTE)

    names = {file: file.rpartition("/")[2] for file in files}
    return _each({name: partial(get, file, name) for file, name in names.items()})


def _each(requests: dict[str, Callable[[], list[Spot]]]) -> Found:
    found = Found([], {})
    for source, get in requests.items():
        try:
            found.spots.extend(get())
        except ServiceError as error:
            if error.status == 429 or "MAP_KEY" in error.cause:  # The rest would fare no better.
                raise
            found.missed[source] = error
    if len(found.missed) == len(requests) > 1:
        raise next(iter(found.missed.values()))
    return found


def yearly_files(place: LonLat, year: int) -> list[str]:
    code, name = country_at(place)
    country = quote(_COUNTRIES.get(code, name).replace("&", "and").replace(" ", "_"))
    sensors = [sensor for sensor, since in _YEARLY.items() if since <= year and country]
    return [f"country/{sensor}/{year}/{sensor}_{year}_{country}.csv" for sensor in sensors]


def _rows(reply: Reply, column: str) -> Iterator[Spot]:
    """Require the header, since a spent quota may be reported in plain text with HTTP 200."""
    lines = csv.reader(io.TextIOWrapper(io.BytesIO(reply.body), "utf-8-sig", "replace", ""))
    try:
        if column not in (names := next(lines)):
            is_final = reply.body.startswith(b"Invalid")
            raise Refusal(f'it answered "{reply.reason()}"', lasting=is_final)
        for cells in filter(None, lines):
            if len(cells) != len(names):
                raise Refusal("the download was cut off")
            yield dict(zip(names, cells, strict=True))
    except csv.Error:
        raise Refusal("its reply is not a table") from None


def _spots(source: str, box: Box, reply: Reply) -> list[Spot]:
    """Put the layouts in one, that of FIRMS's archive."""
    spots = []
    for row in _rows(reply, "acq_date"):
        if (
            box[0] <= float(row["longitude"]) <= box[2]
            and box[1] <= float(row["latitude"]) <= box[3]
        ):
            row.setdefault("brightness", row.get("bright_ti4", ""))
            row.setdefault("bright_t31", row.get("bright_ti5", ""))
            row["instrument"] = "MODIS" if "modis" in source.lower() else "VIIRS"
            row["acq_date"] = date.fromisoformat(row["acq_date"]).isoformat()
            row["acq_time"] = f"{int(row['acq_time'].replace(':', '')):04d}"
            row["satellite"] = _SATELLITES.get(row["satellite"], row["satellite"])
            if row["confidence"] in ("low", "nominal", "high"):
                row["confidence"] = row["confidence"][0]
            spots.append({name: row.get(name, "") for name in COLUMNS})
    return spots
