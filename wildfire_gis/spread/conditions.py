"""What a spread model may need beyond its parameters: the case's choices, and the weather."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Literal, NamedTuple

import numpy as np
from numpy.typing import NDArray

from wildfire_gis.spread.fuel_models import FuelModel

Floats = NDArray[np.float64]
CrownMethod = Literal["scott-reinhardt", "finney", "cruz"]
WindLimit = Literal["farsite", "behave", "none"]

DRY_SUMMER_MOISTURE = (0.06, 0.07, 0.08, 0.60, 0.90)
USUAL_FOLIAR_MOISTURE_PERCENT = 100.0
USUAL_TEMPERATURE_C = 25.0
"""For the embers of a run that has no weather. Ten degrees change their chance by about 7 %."""

TWENTY_FEET_M = 6.096
TEN_METRES_OVER_TWENTY_FEET = 1.15
_PROFILE_EXPONENT = math.log(TEN_METRES_OVER_TWENTY_FEET) / math.log(10 / TWENTY_FEET_M)

AIR_STEP_S = 900.0


def wind_ratio(to_height_m: float, from_height_m: float) -> float:
    """Return the open wind at one height over that at another, by a power law."""
    return (to_height_m / from_height_m) ** _PROFILE_EXPONENT


class Place(NamedTuple):
    longitude: float = 0.0
    latitude: float = 0.0
    elevation_m: float = 0.0


class Air(NamedTuple):
    """The weather over a period and the days before it, every `AIR_STEP_S` from a whole hour."""

    times_s: Floats
    """Since 1970, in UTC."""
    temperature_c: Floats
    humidity_percent: Floats
    rain_mm: Floats
    """In the step that ends at each time."""
    wind_mps: Floats
    """At the height of the case's wind."""

    def since(self, time_s: float) -> "Air":
        first = np.searchsorted(self.times_s, time_s)
        return Air(*(series[first:] for series in self))


@dataclass(frozen=True)
class FbpInputs:
    """The Canadian system's inputs, as the case gives them. Shares are in per cent."""

    ffmc: float | None = None
    """It holds throughout. Without it the code follows the weather, from `first_ffmc`."""
    bui: float | None = None
    """Likewise, from `first_dmc` and `first_dc`."""
    first_ffmc: float = 85.0
    first_dmc: float = 6.0
    first_dc: float = 15.0
    curing: float | None = None
    conifer: float | None = None
    dead_fir: float | None = None
    grass_load_kg_m2: float = 0.35
    green_up: bool | None = None
    codes: Mapping[int, int] = field(default_factory=dict)
    """The national grid's code for each of the raster's that differs from it."""


@dataclass(frozen=True)
class Conditions:
    wind_height_m: float | None = None
    moisture: tuple[float, ...] | None = None
    """Dead 1, 10 and 100 hour, live herbaceous and live woody, as fractions of dry weight."""
    custom_fuels: Mapping[int, FuelModel] = field(default_factory=dict)
    follows_weather: bool = False
    """The dead fuels' moisture comes from the `Air`."""
    crown: CrownMethod | None = None
    foliar_moisture_percent: float | None = None
    wind_limit: WindLimit = "farsite"
    fbp: FbpInputs = field(default_factory=FbpInputs)
    place: Place = Place()
