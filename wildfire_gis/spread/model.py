"""The protocol that a spread model follows. A new model is one file and a line in `MODELS`."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import ClassVar, Protocol

import numpy as np
from numpy.typing import NDArray

from wildfire_gis.errors import Notes
from wildfire_gis.spread.fuel_models import FuelModel
from wildfire_gis.spread.law import SpreadLaw

Values = dict[str, float | dict[str, float]]
"""Parameter values by name: one number, or one for each fuel group."""


@dataclass(frozen=True)
class Fuels:
    """The burnable fuels on a grid, in the order of a law's fuel table."""

    codes: tuple[int, ...]
    groups: tuple[str, ...]
    """The group of each code."""

    def per_fuel(self, value: float | Mapping[str, float]) -> NDArray[np.float64]:
        if not isinstance(value, Mapping):
            return np.full(len(self.groups), float(value))
        return np.array([value_for_group(value, group) for group in self.groups])


def value_for_group(values: Mapping[str, float], group: str) -> float:
    """A group that has no value of its own takes the geometric mean of the others."""
    if group in values:
        return values[group]
    return math.prod(values.values()) ** (1 / len(values))


@dataclass(frozen=True)
class Conditions:
    """What a model may need beyond its parameters."""

    wind_height_m: float | None = None
    moisture: tuple[float, ...] | None = None
    """Dead 1, 10 and 100 hour, live herbaceous and live woody, as fractions of dry weight."""
    custom_fuels: Mapping[int, FuelModel] = field(default_factory=dict)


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
    fuels: Fuels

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

    def heat_per_area_kj_m2(self) -> NDArray[np.float64] | None:
        """Return the heat each fuel releases in the flaming front, if the model knows it."""
        return None
