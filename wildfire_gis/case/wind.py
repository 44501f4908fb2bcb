"""The case file's [wind] section, and the spellings of wind units and heights."""

import re
from typing import Annotated, Any, Literal, Self

from pydantic import AfterValidator, BeforeValidator, Field, NonNegativeFloat, model_validator

from wildfire_gis.case.base import CasePath, DateOrder, Names, Section, ZoneName

METRES_PER_SECOND = {"m/s": 1.0, "mph": 0.44704, "km/h": 1 / 3.6, "kt": 1852 / 3600}
FASTEST_WIND_MPS = 90.0
"""Above any sustained surface wind, so a faster one is a wrong unit or a wrong column."""
FOOT_M = 0.3048

_PER = r"(?:[/_ ]|[_ ]per[_ ])"
UNIT_SPELLINGS = {
    "km/h": rf"km{_PER}?h(?:r|our)?(?:\W*1)?|kmph|kph|kilomet(?:er|re)s?{_PER}h(?:ou)?r?",
    "mph": rf"mph|mp/h|mi(?:les?)?{_PER}h(?:ou)?r?(?:\W*1)?",
    "m/s": rf"m(?:{_PER}|\.)?s(?:ec)?(?:\W*1)?|mps|met(?:er|re)s?{_PER}s(?:ec(?:ond)?)?",
    "kt": r"kts?|kn|knots?|sknt",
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


class WindSection(Section):
    path: CasePath | None = None
    speed: NonNegativeFloat | None = None
    unit: Annotated[str, AfterValidator(_known_unit)] | None = None
    from_degrees: Annotated[float, BeforeValidator(_bearing), Field(ge=-360, le=360)] | None = None
    height: Annotated[str | float | None, BeforeValidator(_known_height)] = None
    timezone: ZoneName | None = None
    date_order: DateOrder | None = None
    year: Annotated[int, Field(ge=1900, le=2200)] | None = None
    """The year of the first record, for formats that have none."""
    time_column: Names | None = None
    """One column, or a date column and a clock column."""
    speed_column: str | None = None
    direction_column: str | None = None
    station: str | None = None
    """Which station to use from a table of several."""
    crs: str | None = None
    """Overrides what wind grids declare."""
    north: Literal["true", "grid"] | None = None
    """What the directions or components in wind grids are measured from."""

    @property
    def height_m(self) -> float | None:
        return None if self.height is None else height_in_metres(self.height)

    @model_validator(mode="after")
    def _is_a_file_or_a_constant(self) -> Self:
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
