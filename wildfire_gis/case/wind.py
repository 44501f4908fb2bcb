"""The case file's [wind] and [weather] sections, and the spellings of units and heights."""

import re
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, Literal, Self

from pydantic import (
    AfterValidator,
    BeforeValidator,
    Field,
    NonNegativeFloat,
    NonNegativeInt,
    PositiveFloat,
    SerializeAsAny,
    ValidatorFunctionWrapHandler,
    WrapValidator,
    model_validator,
)

from wildfire_gis.case.base import CasePath, DateOrder, Names, Section, ZoneName

METRES_PER_SECOND = {"m/s": 1.0, "mph": 0.44704, "km/h": 1 / 3.6, "kt": 1852 / 3600}
FASTEST_WIND_MPS = 90.0
"""Above any sustained surface wind, so a faster one is a wrong unit or a wrong column."""
FOOT_M = 0.3048

_PER = r"(?:[/_ ]|[_ ]per[_ ])"
UNIT_SPELLINGS = {
    "km/h": rf"km{_PER}?h(?:r|our)?(?:\W*1)?|kmph|kph|kilomet(?:er|re)s?{_PER}h(?:ou)?r?",
    "mph": rf"mph|mp/h|mi(?:les?)?{_PER}h(?:ou)?r?(?:\W*1)?",
    "m/s": rf"m(?:{_PER}|\.)?s(?:ec)?(?:\W*1)?|mps|met(?:er|re)s?{_PER}s(?:e[ck](?:[ou]nde?)?)?",
    "kt": r"kts?|kn|knots?|knoten|nudos|noeuds|sknt",
}
_DEGREES = r"(?:(?:°|o|deg(?:rees?)?|graden)[ _]?)?"
AIR_UNIT_SPELLINGS = {
    "temperature": {
        "C": rf"{_DEGREES}(?:c|celsius|centigrade)",
        "F": rf"{_DEGREES}(?:f|fahrenheit)",
        "K": rf"{_DEGREES}(?:k|kelvin)",
    },
    "humidity": {"%": r"%|percent(?:age)?|pct", "fraction": r"fraction|0-1"},
    "rain": {
        "mm": r"mm|millimet(?:er|re)s?|kg[ /]\(?m\W*2\)?",
        "cm": r"cm",
        "in": r"inch(?:es)?|in(?=\W*$|/|\W*[)\]])",
        "m": r"(?<![\d/])m|met(?:er|re)s?",
    },
}
HEIGHT_SPELLING = r"(\d+(?:[.,]\d+)?)[ _-]?(m|met(?:er|re)s?|ft|feet|foot|')"
COMPASS = {
    point: 22.5 * index
    for index, point in enumerate(
        ("n", "nne", "ne", "ene", "e", "ese", "se", "sse")
        + ("s", "ssw", "sw", "wsw", "w", "wnw", "nw", "nnw")
    )
}


def unit_named(text: str) -> str | None:
    """Return the key of METRES_PER_SECOND that the text spells, if any."""
    plain = text.strip().lower().replace("⁻¹", "-1")
    return next((unit for unit, form in UNIT_SPELLINGS.items() if re.fullmatch(form, plain)), None)


def height_in_metres(height: str | float) -> float:
    """Read a height such as "20ft" or "10 m". A bare number is metres."""
    text = str(height).strip().lower()
    match = re.fullmatch(HEIGHT_SPELLING, text) or re.fullmatch(r"(\d+(?:\.\d+)?)()", text)
    if match:
        metres = float(match[1].replace(",", ".")) * (FOOT_M if match[2][:1] in ("f", "'") else 1)
        if 0 < metres <= 300:
            return metres
    raise ValueError(f'"{height}" is not a height above ground; write one like "20ft" or "10m"')


def _known_unit(text: str) -> str:
    if unit := unit_named(text):
        return unit
    raise ValueError(f'"{text}" is not a unit of speed; use "mph", "m/s", "km/h" or "kt"')


def _known_height(height: Any) -> Any:
    if height is not None:
        height_in_metres(height)
    return height


def _bearing(value: Any) -> Any:
    return COMPASS.get(value.strip().lower(), value) if isinstance(value, str) else value


def _air_unit(quantity: str) -> AfterValidator:
    def known(text: str) -> str:
        units = AIR_UNIT_SPELLINGS[quantity]
        for unit, form in units.items():
            if re.fullmatch(form, text.strip().lower()):
                return unit
        raise ValueError(f'"{text}" is not a unit of {quantity}; use {", ".join(units)}')

    return AfterValidator(known)


def _one_or_several(value: Any, handler: ValidatorFunctionWrapHandler) -> Any:
    """One file stays a Path. Checking each item alone keeps the messages plain."""
    if not isinstance(value, list | tuple):
        return handler(value)
    if not value:
        raise ValueError("the list names no file")
    paths = list(dict.fromkeys(map(handler, value)))
    return paths if len(paths) > 1 else paths[0]


if TYPE_CHECKING:
    Files = Path | list[Path]
else:
    Files = Annotated[CasePath, WrapValidator(_one_or_several), SerializeAsAny()]


class RecordSection(Section):
    """How to read a weather record: the keys that [wind] and [weather] share."""

    path: Files | None = None
    timezone: ZoneName | None = None
    daylight_saving: bool | None = None
    """Whether the file's clock follows it."""
    date_order: DateOrder | None = None
    year: Annotated[int, Field(ge=1900, le=2200)] | None = None
    """The year of the first record, for formats that have none."""
    time_column: Names | None = None
    """One column; a date and a clock; or a year, month, day, hour and perhaps minute."""
    station: str | None = None
    """Which station to use from a table of several."""
    where: str | None = None
    """An SQL condition on a table's rows."""
    temperature_column: str | None = None
    dew_point_column: str | None = None
    temperature_unit: Annotated[str, _air_unit("temperature")] | None = None
    humidity_column: str | None = None
    humidity_unit: Annotated[str, _air_unit("humidity")] | None = None
    rain_column: str | None = None
    rain_unit: Annotated[str, _air_unit("rain")] | None = None
    rain_accumulated: bool | None = None
    """Whether the rain is a running total."""

    @property
    def paths(self) -> list[Path]:
        return self.path if isinstance(self.path, list) else [self.path] if self.path else []


class WeatherSection(RecordSection):
    """Temperature, humidity and rain that are not in the wind's file."""

    path: Files


class WindSection(RecordSection):
    speed: NonNegativeFloat | None = None
    unit: Annotated[str, AfterValidator(_known_unit)] | None = None
    from_degrees: Annotated[float, BeforeValidator(_bearing), Field(ge=-360, le=360)] | None = None
    height: Annotated[str | float | None, BeforeValidator(_known_height)] = None
    speed_column: str | None = None
    speed_scale: PositiveFloat | None = None
    """How many of `unit` a 1 in the table stands for."""
    direction_column: str | None = None
    direction_scale: PositiveFloat | None = None
    """How many degrees a 1 in the table stands for."""
    direction_offset: Annotated[float, Field(ge=-360, le=360)] | None = None
    """Degrees added to a record's directions: 180 for "blowing to", or a compass's declination."""
    u_column: str | None = None
    v_column: str | None = None
    """The wind toward east and north, in place of a speed and a direction."""
    compass_o: Literal["west", "east"] | None = None
    """What O means in a compass point: oeste and ouest, or Ost and oost."""
    holds: bool | None = None
    """Whether each record lasts until the next, instead of blending into it."""
    member: NonNegativeInt | None = None
    """Which of an ensemble's members is the main wind; by default the control, 0."""
    crs: str | None = None
    """Overrides what wind grids declare."""
    north: Literal["true", "grid"] | None = None
    """What the directions or components in wind grids are measured from."""

    @property
    def height_m(self) -> float | None:
        return None if self.height is None else height_in_metres(self.height)

    @model_validator(mode="after")
    def _is_a_file_or_a_constant(self) -> Self:
        if (self.speed_column or self.direction_column) and (self.u_column or self.v_column):
            raise ValueError("name either the speed and direction columns, or u and v, not both")
        if self.path is not None:
            if self.speed is not None or self.from_degrees is not None:
                raise ValueError("give either path, or speed and from_degrees, but not both")
        elif self.speed is None:
            raise ValueError("give the path of a wind file, or speed, unit and from_degrees")
        elif self.speed > 0 and self.unit is None:
            raise ValueError('speed needs its unit: add unit = "mph", "m/s", "km/h" or "kt"')
        elif self.speed > 0 and self.from_degrees is None:
            raise ValueError("add from_degrees, where the wind comes from, clockwise from north")
        elif self.speed * METRES_PER_SECOND[self.unit or "m/s"] > FASTEST_WIND_MPS:
            raise ValueError(f"a speed of {self.speed:g} {self.unit} is beyond any sustained wind")
        return self
