"""The case file's sections on the spread model, its calibration and the forecast."""

import re
from datetime import datetime, timedelta
from typing import Annotated, Any, Literal

from pydantic import BeforeValidator, Field

from wildfire_gis.case.base import CasePath, Section
from wildfire_gis.limits import MAX_MEMBERS

_SECONDS = {"s": 1, "sec": 1, "second": 1, "m": 60, "min": 60, "minute": 60}
_SECONDS |= {"h": 3600, "hr": 3600, "hour": 3600, "d": 86400, "day": 86400}

Percent = Annotated[float, Field(ge=1, le=300)]


def _duration(value: Any) -> Any:
    if isinstance(value, timedelta) or str(value).startswith("P"):  # ISO 8601, as in run.json.
        return value
    match = re.fullmatch(r"(\d+(?:\.\d+)?)\s*([a-z]+?)s?", str(value).strip().lower())
    if not match or match[2] not in _SECONDS:
        raise ValueError(f'"{value}" is not a duration; write one like "15min", "2h" or "1d"')
    return timedelta(seconds=float(match[1]) * _SECONDS[match[2]])


class DomainSection(Section):
    """A square that the fire is kept within."""

    longitude: Annotated[float, Field(ge=-180, le=180)]
    latitude: Annotated[float, Field(ge=-90, le=90)]
    side: Annotated[float, Field(gt=0)]
    """Metres."""


class Moisture(Section):
    """Fuel moisture, in per cent of dry weight."""

    dead_1h: Percent = 6
    dead_10h: Percent = 7
    dead_100h: Percent = 8
    live_herbaceous: Percent = 60
    live_woody: Percent = 90


class ModelSection(Section):
    name: str | None = None
    parameters: dict[str, float | dict[str, float]] | CasePath | None = None
    """Values, or the path of a `parameters.toml`."""
    moisture: Moisture | None = None


class CalibrationSection(Section):
    bounds: dict[str, tuple[float, float]] = {}
    restart: bool = True
    """Start each interval from its observed perimeter, not from the model's own front."""
    wind_direction: bool = True
    crossing: Literal["auto", "never"] = "auto"
    """Whether the fire may cross thin non-burnable strips once it is seen to have done so."""


class ForecastSection(Section):
    start: datetime | None = None
    end: datetime | None = None
    every: Annotated[timedelta, BeforeValidator(_duration), Field(gt=timedelta(0))] | None = None
    members: Annotated[int, Field(ge=0, le=MAX_MEMBERS)] | None = None
    persistence: bool = True
    """Carry the last interval's pattern of active and held stretches into the forecast."""
    slowing: bool = True
    """Let the spread slow as the fire grows."""
