"""The Rothermel surface model, with multipliers for calibration."""

import math
from typing import ClassVar, cast

import numpy as np
from numpy.typing import NDArray

from wildfire_gis.errors import Notes
from wildfire_gis.spread.fuel_bed import FOOT_M, fuel_bed
from wildfire_gis.spread.fuel_models import standard_fuel_models
from wildfire_gis.spread.law import SpreadLaw
from wildfire_gis.spread.model import (
    Conditions,
    Fuels,
    Growth,
    Parameter,
    Prior,
    SpreadModel,
    Values,
)
from wildfire_gis.spread.rothermel_equations import EQUATIONS

_DRY_SUMMER_MOISTURE = (0.06, 0.07, 0.08, 0.60, 0.90)
_STAND_IN_MODEL = 5  # Brush: in the middle of the standard models' rates.
_TWENTY_FEET_M = 20 * FOOT_M
_PROFILE_EXPONENT = math.log(1.15) / math.log(10 / _TWENTY_FEET_M)  # 10 m is 1.15 times 20 ft.


class Rothermel(SpreadModel):
    name: ClassVar[str] = "rothermel"
    parameters: ClassVar[tuple[Parameter, ...]] = (
        Parameter("rate_factor", "", (0.0, 1e4), 1.0, True, logarithmic=True, scales_rate=True),
        Parameter("wind_factor", "", (0.0, 100.0), 1.0, logarithmic=True),
        Parameter("slope_factor", "", (0.0, 100.0), 1.0, logarithmic=True),
    )

    def __init__(self, fuels: Fuels, conditions: Conditions, notes: Notes) -> None:
        self.fuels = fuels
        known = standard_fuel_models() | dict(conditions.custom_fuels)
        if unknown := [str(code) for code in fuels.codes if code not in known]:
            notes.add(
                f"Fuel codes {', '.join(unknown)} have no Rothermel fuel model, so model "
                f"{_STAND_IN_MODEL} (brush) stands in. Define them with [fuels] table or models."
            )
        if conditions.moisture is None:
            notes.add(
                "No fuel moisture was given: 6, 7 and 8 % dead, 60 % live herbaceous and 90 % "
                "live woody were assumed. Set [model] moisture."
            )
        if conditions.wind_height_m is None:
            notes.add("The wind's height was not given; 20 ft was assumed. Set [wind] height.")
        models = [known.get(code, known[_STAND_IN_MODEL]) for code in fuels.codes]
        moisture = conditions.moisture or _DRY_SUMMER_MOISTURE
        self._beds = np.array([fuel_bed(model, moisture) for model in models])
        height_m = conditions.wind_height_m or _TWENTY_FEET_M
        self._to_twenty_feet = (_TWENTY_FEET_M / height_m) ** _PROFILE_EXPONENT
        self._unsheltered = 1.83 / _log_profile(np.array([model.depth for model in models]))

    def law(self, values: Values) -> SpreadLaw:
        table = self._beds[:, :5].copy()
        table[:, 0] *= self.fuels.per_fuel(values["rate_factor"])
        table[:, 3] *= cast(float, values["slope_factor"])
        return SpreadLaw(EQUATIONS, table, (cast(float, values["wind_factor"]),))

    def priors(self, growth: Growth, fuel_shares: NDArray[np.float64]) -> dict[str, Prior]:
        midflame_mps = growth.wind_mps * self._to_twenty_feet * self._unsheltered
        head_mps = EQUATIONS.prepare(self._beds.T[:5], (1.0,), 0.0, 0.0, midflame_mps, 0.0)[0]
        needed = min(growth.head_mps / max(float(fuel_shares @ head_mps), 1e-9), 100.0)
        return {
            "rate_factor": Prior(needed / 100, needed, needed * 100, 1.4),
            "wind_factor": Prior(0.1, 1.0, 10.0, 0.8),
            "slope_factor": Prior(0.02, 1.0, 4.0, 1.4),
        }

    def wind_scale(
        self,
        fuel: NDArray[np.uint16],
        canopy_cover: NDArray[np.float32] | None,
        canopy_height_m: NDArray[np.float32] | None,
    ) -> NDArray[np.float32]:
        """Return midflame over given wind: Albini and Baughman (1979), as FARSITE applies it."""
        scale = self._unsheltered.astype(np.float32)[fuel]
        if canopy_cover is not None and canopy_height_m is not None:
            crown_fill = canopy_cover * np.float32(math.pi / 12)
            under = (crown_fill > 0.0125) & (canopy_height_m > 6 * FOOT_M)
            height_ft = canopy_height_m[under] / np.float32(FOOT_M)
            sheltered = 0.555 / (np.sqrt(crown_fill[under] * height_ft) * _log_profile(height_ft))
            scale[under] = np.minimum(sheltered, scale[under])
        scale *= self._to_twenty_feet
        return scale

    def heat_per_area_kj_m2(self) -> NDArray[np.float64]:
        return self._beds[:, 5]


def _log_profile(height_ft: NDArray[np.floating]) -> NDArray[np.floating]:
    return np.log((20 + 0.36 * height_ft) / (0.13 * height_ft))
