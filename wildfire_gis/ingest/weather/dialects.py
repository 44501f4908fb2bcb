"""What particular providers' tables say outside their speed and direction columns."""

import re
from collections.abc import Callable
from dataclasses import dataclass
from datetime import timedelta, timezone, tzinfo

import numpy as np

from wildfire_gis.case.base import known_zone
from wildfire_gis.case.wind import height_in_metres, unit_named
from wildfire_gis.errors import InputError
from wildfire_gis.ingest.tables.reading import Table
from wildfire_gis.ingest.times.spellings import plain
from wildfire_gis.ingest.weather.source import TWENTY_FEET_M, Request


@dataclass(frozen=True)
class Dialect:
    format: str = "table"
    zone: str | tzinfo | None = None
    usual_zone: str | None = None
    unit: str | None = None
    height_m: float | None = None
    usual_height_m: float | None = None


def dialect_of(table: Table, request: Request) -> Dialect:
    return next(filter(None, (detect(table, request) for detect in _PROVIDERS)), Dialect())


def _asos(table: Table, request: Request) -> Dialect | None:
    if not (table.find("valid", "valid utc") and table.find("drct")):
        return None
    comments = "\n".join(" ".join(map(str, cells)) for cells in table.preamble)
    zone = None
    if stated := re.search(r"time zone\s*->\s*(\S+)", comments, re.IGNORECASE):
        try:
            zone = known_zone(stated[1])
        except ValueError as error:
            raise InputError(request.path, str(error), "Correct its Time Zone line") from None
    return Dialect("Iowa Mesonet ASOS", zone, usual_zone="UTC", usual_height_m=10.0)


def _open_meteo(table: Table, request: Request) -> Dialect | None:
    for names, values in zip(table.preamble, table.preamble[1:], strict=False):
        metadata = Table(table.path, [str(name) for name in names], [(2, values)])
        if metadata.find("utc_offset_seconds"):
            seconds = metadata.numbers("utc_offset_seconds")[0]
            if abs(seconds) <= 14 * 3600:
                return Dialect("Open-Meteo", timezone(timedelta(seconds=seconds)))
    return None


def _windninja_station(table: Table, request: Request) -> Dialect | None:
    def only_value(prefix: str) -> str | None:
        spelling = prefix.replace("_", "[ _]?") + r"s?\b"
        name = next((name for name in table.names if re.match(spelling, plain(name))), None)
        values = sorted({plain(cell) for cell in table.column(name)} - {""}) if name else []
        if len({unit_named(value) or value for value in values}) > 1:
            raise InputError(
                request.path,
                f'its column "{name}" mixes {" and ".join(values[:3])}',
                "Convert the rows to one unit",
            )
        return values[0] if values else None

    unit = only_value("speed_unit") or only_value("wind_speed_unit") or only_value("unit")
    if unit is None or unit_named(unit) is None:
        return None
    height_m = None
    if table.find("height") and (height_unit := only_value("height_unit")):
        try:
            height_m = height_in_metres(f"{np.median(table.numbers('height')):f}{height_unit}")
        except ValueError:
            request.note("its height columns could not be read.")
    format_name = "WindNinja station" if table.find("radius_of_influence") else "table"
    return Dialect(format_name, unit=unit_named(unit), height_m=height_m)


def _synoptic(table: Table, request: Request) -> Dialect | None:
    return Dialect("Synoptic") if table.find("wind_speed_set_1") else None


def _fw21(table: Table, request: Request) -> Dialect | None:
    is_fw21 = table.find("WindAzimuth(degrees)")
    return Dialect("FW21", usual_height_m=TWENTY_FEET_M) if is_fw21 else None


_PROVIDERS: tuple[Callable[[Table, Request], Dialect | None], ...] = (
    _asos,
    _open_meteo,
    _windninja_station,
    _synoptic,
    _fw21,
)
