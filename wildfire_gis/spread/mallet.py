"""The paper's model, `lo-mallet`: its parameters and where to look for them."""

import math
from typing import ClassVar, cast

import numpy as np
from numpy.typing import NDArray

from wildfire_gis.errors import Notes
from wildfire_gis.spread import dead_fuel, fwi
from wildfire_gis.spread.conditions import DRY_SUMMER_MOISTURE, Air, Conditions, Floats
from wildfire_gis.spread.law import SpreadLaw
from wildfire_gis.spread.mallet_equations import N_RANGE, mallet_law
from wildfire_gis.spread.model import (
    Fuels,
    Growth,
    Parameter,
    Prior,
    Spells,
    SpreadModel,
    Values,
)
from wildfire_gis.spread.sun import LEVEL_AND_OPEN

_RATE = {"per_group": True, "logarithmic": True, "scales_rate": True}


class LoMallet(SpreadModel):
    """It has rates only, and its parameter `a` absorbs the wind's height and shelter."""

    name: ClassVar[str] = "lo-mallet"
    parameters: ClassVar[tuple[Parameter, ...]] = (
        Parameter("n", "", N_RANGE),
        Parameter("epsilon", "m/s", (0.0, 100.0), **_RATE),
        Parameter("a", "(m/s)^0.5", (0.0, 100.0), **_RATE),
        Parameter("alpha", "", (0.0, 1.0)),
        Parameter("beta", "", (1e-6, 1e6), per_group=True, logarithmic=True),
    )

    def __init__(self, fuels: Fuels, conditions: Conditions, notes: Notes) -> None:
        self.fuels, self._place = fuels, conditions.place

    def law(self, values: Values) -> SpreadLaw:
        epsilon, a, beta = (self.fuels.per_fuel(values[name]) for name in ("epsilon", "a", "beta"))
        return mallet_law(cast(float, values["n"]), cast(float, values["alpha"]), epsilon, a, beta)

    def priors(self, growth: Growth, fuel_shares: NDArray[np.float64]) -> dict[str, Prior]:
        head = growth.head_mps
        blown = head / math.sqrt(max(growth.wind_mps, 0.5))
        return {
            "n": Prior(2.0, 2.5, 4.0, 0.8),
            "epsilon": Prior(head / 500, growth.mean_mps / 2, head * 4, 1.4),
            "a": Prior(blown / 500, blown / 2, blown * 8, 1.4),
            "alpha": Prior(0.001, 0.5, 1.0, 0.4),
            # With any real packing ratio (up to 0.12) the model cannot descend a 32 % slope, and
            # real fires do. Larger values weaken the slope term, so they are allowed.
            "beta": Prior(0.001, 0.1, 1e4, 4.0),
        }

    def spells(self, times_s: Floats, air: Air | None) -> Spells:
        """Moisture sets the pace as it does the Initial Spread Index; it is 1 at 6 %."""
        if air is None:
            return Spells()
        fine = dead_fuel.moisture(air, self._place, [LEVEL_AND_OPEN], times_s)[0, :, 0]
        usual = fwi.fine_fuel_factor(100 * DRY_SUMMER_MOISTURE[0])
        return Spells(pace=fwi.fine_fuel_factor(100 * fine) / usual)

    def describe(self, times_s: Floats, air: Air | None) -> dict[str, str]:
        if air is None:
            return {}
        summary = dead_fuel.summary(air, self._place, times_s)
        return {"Fuel moisture": f"{summary} The 1-hour moisture sets the model's pace."}
