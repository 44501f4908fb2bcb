"""The protocol that a spread model follows. A new model is one file and a line in `MODELS`."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import ClassVar, NamedTuple, Protocol

import numpy as np
from numpy.typing import NDArray

from wildfire_gis.errors import Notes
from wildfire_gis.spread.behaviour import Burning, Passage
from wildfire_gis.spread.conditions import Air, Conditions, Floats
from wildfire_gis.spread.law import SpreadLaw
from wildfire_gis.spread.sun import Exposure

Raster = NDArray[np.float32]
Values = dict[str, float | dict[str, float]]
"""Parameter values by name: one number, or one for each fuel group."""


@dataclass(frozen=True)
class Fuels:
    """The burnable fuels on a grid, in the order of a law's fuel table."""

    codes: tuple[int, ...]
    groups: tuple[str, ...]
    """The group of each code."""
    exposures: tuple[Exposure, ...] = ()
    """If there are any, each row has one, and a code has a row for each of its exposures."""

    def per_fuel(self, value: float | Mapping[str, float]) -> NDArray[np.float64]:
        if not isinstance(value, Mapping):
            return np.full(len(self.groups), float(value))
        return np.array([value_for_group(value, group) for group in self.groups])


def value_for_group(values: Mapping[str, float], group: str) -> float:
    """A group that has no value of its own takes the geometric mean of the others."""
    if group in values:
        return values[group]
    return math.prod(values.values()) ** (1 / len(values))


class Canopy(NamedTuple):
    """Rasters that are 0 where there are no trees, or None where the landscape has none."""

    cover: Raster | None = None
    height_m: Raster | None = None
    base_height_m: Raster | None = None
    bulk_density_kg_m3: Raster | None = None


class Spells(NamedTuple):
    """What the time and the weather do to a model in each spell."""

    pace: Floats | None = None
    """Multiplies the rate of spread."""
    by_fuel: NDArray[np.float32] | None = None
    """On (spell, fuel, column): they follow the fuel table's columns."""


@dataclass(frozen=True)
class Growth:
    """How the observed fire moved, which sets the scale of the parameters to search."""

    mean_mps: float
    head_mps: float
    wind_mps: float


@dataclass(frozen=True)
class Parameter:
    name: str
    unit: str
    allowed: tuple[float, float]
    """The values for which the model makes sense."""
    default: float | None = None
    per_group: bool = False
    logarithmic: bool = False
    scales_rate: bool = False
    """Doubling all such parameters doubles the rate of spread."""


@dataclass(frozen=True)
class Prior:
    """Where to search, and what to believe when the perimeters say little."""

    low: float
    centre: float
    high: float
    deviation: float
    """Of the value, or of its natural logarithm if the parameter is logarithmic."""


WIND_ROTATION = Parameter("wind_rotation", "degrees clockwise", (-360.0, 360.0), default=0.0)
"""A correction to the wind's direction. It belongs to every model, and is applied to the wind."""
CROSSES = (
    Parameter("crosses_roads", "", (0.0, 1.0), 0.0),
    Parameter("crosses_streams", "", (0.0, 1.0), 0.0),
)
"""1 where a calibration found that the fire crosses such strips. They travel with its values."""


class SpreadModel(Protocol):
    name: ClassVar[str]
    parameters: ClassVar[tuple[Parameter, ...]]
    has_behaviour: ClassVar[bool] = False
    """It knows the heat that its fuels release, and so intensity and flame length."""
    feels_sun: ClassVar[bool] = False
    """When its conditions follow the weather, its fuels are to be told apart by exposure."""
    fuels: Fuels
    can_crown: bool = False
    to_twenty_feet: float = 1.0
    """The open wind at 20 ft over the given wind."""

    def __init__(self, fuels: Fuels, conditions: Conditions, notes: Notes) -> None: ...

    def law(self, values: Values) -> SpreadLaw: ...

    def priors(self, growth: Growth, fuel_shares: NDArray[np.float64]) -> dict[str, Prior]:
        """Return a prior for each parameter. `fuel_shares` is each fuel's part of the growth."""

    def wind_scale(
        self,
        fuel: NDArray[np.uint16],
        canopy_cover: NDArray[np.float32] | None,
        canopy_height_m: NDArray[np.float32] | None,
    ) -> NDArray[np.float32] | None:
        """Return what turns the given wind into the one the model wants, or None for no change."""
        return None

    def layers(self, wind_scale: Raster, canopy: Canopy) -> Raster | None:
        """Return the law's inputs that belong to each cell, on (layer, row, column)."""
        return None

    def spells(self, times_s: Floats, air: Air | None) -> Spells:
        """Times are since 1970. There is `air` if the conditions follow the weather."""
        return Spells()

    def burning(self, values: Values, passage: Passage) -> Burning:
        """Only a model that `has_behaviour` is asked."""
        raise TypeError(f"The {self.name} model has rates only.")

    def describe(self, times_s: Floats, air: Air | None) -> dict[str, str]:
        """Return, by topic, a sentence on the physics used at these times."""
        return {}
