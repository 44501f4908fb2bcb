"""The case file's sections on the spread model, its calibration and the forecast."""

import re
from collections.abc import Mapping
from datetime import datetime, timedelta
from typing import Annotated, Any, Literal

from pydantic import AfterValidator, BeforeValidator, Field

from wildfire_gis.case.base import CasePath, Section
from wildfire_gis.limits import MAX_MEMBERS
from wildfire_gis.spread.albini import Species
from wildfire_gis.spread.conditions import CrownMethod, WindLimit

_SECONDS = {"s": 1, "sec": 1, "second": 1, "m": 60, "min": 60, "minute": 60}
_SECONDS |= {"h": 3600, "hr": 3600, "hour": 3600, "d": 86400, "day": 86400}

Percent = Annotated[float, Field(ge=1, le=300)]
Positive = Annotated[float, Field(gt=0)]


def _within(low: float, high: float, unit: str) -> AfterValidator:
    """Refuse a value outside its range, or one that is plainly a fraction of it."""

    def check(value: float) -> float:
        if not low <= value <= high or 0 < value <= 1:
            hint = f"; a fraction of {value:g} is {100 * value:g}" if 0 < value <= 3 else ""
            raise ValueError(f"{value:g} is in the wrong scale: give {unit}, {low} to {high}{hint}")
        return value

    return AfterValidator(check)


def _in_kg_m2(load: float) -> float:
    if load > 2:
        raise ValueError(f"{load:g} is in the wrong scale: give kg/m²; 3.5 t/ha is 0.35")
    return load


def _lower(value: Any) -> Any:
    return re.sub(r"[\s_]+", "-", value.strip().lower()) if isinstance(value, str) else value


Share = Annotated[float, _within(0, 100, "per cent")]
LiveMoisture = Annotated[float, _within(10, 300, "per cent of dry weight")]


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


def _weather_or_table(value: Any) -> Any:
    """Settle which it is, so that a mistake gets one message and not one for each kind."""
    if isinstance(value, Mapping):
        return Moisture.model_validate(value)
    if not (value is None or isinstance(value, Moisture) or _lower(value) == "weather"):
        raise ValueError(f'{value!r} is neither "weather" nor a table like {{ dead_1h = 6 }}')
    return _lower(value)


class EmbersSection(Section):
    """What is left out keeps the default of `spread.embers.Spotting`, which explains each."""

    per_gigajoule: Annotated[float, Field(ge=0, le=100)] | None = None
    distance_m: Annotated[float, Field(gt=0, le=10_000)] | None = None
    intensity_exponent: Annotated[float, Field(ge=0, le=2)] | None = None
    wind_exponent: Annotated[float, Field(ge=0, le=3)] | None = None
    variance_to_mean_m: Positive | None = None
    crosswind_m: Annotated[float, Field(ge=0)] | None = None
    decay_m: Positive | None = None
    species: Species | None = None
    dbh_cm: Annotated[float, Field(ge=5, le=300)] | None = None
    torching_trees: Annotated[int, Field(ge=1, le=30)] | None = None


class ModelSection(Section):
    name: str | None = None
    parameters: dict[str, float | dict[str, float]] | CasePath | None = None
    """Values, or the path of a `parameters.toml`."""
    moisture: Annotated[
        Moisture | Literal["weather"] | None, BeforeValidator(_weather_or_table)
    ] = None
    live_herbaceous: LiveMoisture | None = None
    """This and the next are for `moisture = "weather"`, which has no table to hold them."""
    live_woody: LiveMoisture | None = None
    crown: Annotated[CrownMethod | None, BeforeValidator(_lower)] = None
    foliar_moisture: Annotated[float, _within(30, 300, "per cent of dry weight")] | None = None
    wind_limit: Annotated[WindLimit | None, BeforeValidator(_lower)] = None
    spotting: bool = False
    embers: EmbersSection | None = None
    ffmc: Annotated[float, _within(0, 101, "the code itself")] | None = None
    """This and the rest are for the Canadian system."""
    bui: Annotated[float, Field(ge=0, le=1000)] | None = None
    dmc: Annotated[float, Field(ge=0, le=1500)] | None = None
    dc: Annotated[float, Field(ge=0, le=3000)] | None = None
    curing: Share | None = None
    conifer: Share | None = None
    dead_fir: Share | None = None
    grass_load: Annotated[float, Field(gt=0), AfterValidator(_in_kg_m2)] | None = None
    green_up: bool | None = None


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
