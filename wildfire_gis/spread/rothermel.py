"""The Rothermel model, with crown fire and weather on request, and multipliers for calibration."""

import math
from typing import ClassVar, cast

import numpy as np
from numpy.typing import NDArray

from wildfire_gis.errors import Notes
from wildfire_gis.spread import crown, dead_fuel
from wildfire_gis.spread.behaviour import SURFACE, Burning, Passage
from wildfire_gis.spread.conditions import (
    DRY_SUMMER_MOISTURE,
    TWENTY_FEET_M,
    USUAL_FOLIAR_MOISTURE_PERCENT,
    USUAL_TEMPERATURE_C,
    Air,
    Conditions,
    Floats,
    wind_ratio,
)
from wildfire_gis.spread.crown_equations import NEVER
from wildfire_gis.spread.elementwise import Cells
from wildfire_gis.spread.fuel_bed import FOOT_M, FuelBed, fuel_bed
from wildfire_gis.spread.fuel_models import standard_fuel_models
from wildfire_gis.spread.law import SpreadLaw
from wildfire_gis.spread.model import (
    Canopy,
    Fuels,
    Growth,
    Parameter,
    Prior,
    Raster,
    Spells,
    SpreadModel,
    Values,
)
from wildfire_gis.spread.rothermel_equations import (
    EQUATIONS,
    FINE_MOISTURE,
    HEAT,
    IN_WEATHER,
    TEMPERATURE,
    bed_of,
)
from wildfire_gis.spread.sun import LEVEL_AND_OPEN

MULTIPLIERS = (
    Parameter("rate_factor", "", (0.0, 1e4), 1.0, True, logarithmic=True, scales_rate=True),
    Parameter("wind_factor", "", (0.0, 100.0), 1.0, logarithmic=True),
    Parameter("slope_factor", "", (0.0, 100.0), 1.0, logarithmic=True),
)
_STAND_IN_MODEL = 5  # Brush: in the middle of the standard models' rates.
_TIMBER_MODEL = 10
_STEADY_COLUMNS = 4
_WIND_LIMITS = {
    "farsite": "The head's rate stops rising while the front goes on narrowing, as in FARSITE.",
    "behave": "Both the head's rate and the front's shape stop changing, as in pyretechnics and "
    "in Behave until July 2025.",
    "none": "None, as in Behave since July 2025.",
}


def multiplier_priors(growth: Growth, usual_head_mps: float) -> dict[str, Prior]:
    needed = min(growth.head_mps / max(usual_head_mps, 1e-9), 100.0)
    return {
        "rate_factor": Prior(needed / 100, needed, needed * 100, 1.4),
        "wind_factor": Prior(0.1, 1.0, 10.0, 0.8),
        "slope_factor": Prior(0.02, 1.0, 4.0, 1.4),
    }


class Rothermel(SpreadModel):
    name: ClassVar[str] = "rothermel"
    parameters: ClassVar[tuple[Parameter, ...]] = MULTIPLIERS
    has_behaviour: ClassVar[bool] = True
    feels_sun: ClassVar[bool] = True

    def __init__(self, fuels: Fuels, conditions: Conditions, notes: Notes) -> None:
        self.fuels, self._conditions, self.can_crown = fuels, conditions, bool(conditions.crown)
        known, codes = standard_fuel_models() | dict(conditions.custom_fuels), set(fuels.codes)
        if unknown := [str(code) for code in sorted(codes) if code not in known]:
            notes.add(
                f"Fuel codes {', '.join(unknown)} have no Rothermel fuel model, so model "
                f"{_STAND_IN_MODEL} (brush) stands in. Define them with [fuels] table or models."
            )
        _note_assumptions(conditions, notes)
        self._models = {code: known.get(code, known[_STAND_IN_MODEL]) for code in codes}
        self._moisture = conditions.moisture or DRY_SUMMER_MOISTURE
        self._foliar_percent = conditions.foliar_moisture_percent or USUAL_FOLIAR_MOISTURE_PERCENT
        self._timber = timber = fuel_bed(standard_fuel_models()[_TIMBER_MODEL], self._moisture)
        rows, alike = {}, (timber.calm_rate_mps, self._moisture[0], USUAL_TEMPERATURE_C)
        for code, model in self._models.items():
            bed = fuel_bed(model, self._moisture)
            rows[code] = (1.0, *bed[1:_STEADY_COLUMNS], *self._moist_columns(bed), *alike)
        self._table = np.array([rows[code] for code in fuels.codes])
        self.to_twenty_feet = wind_ratio(TWENTY_FEET_M, conditions.wind_height_m or TWENTY_FEET_M)
        depths_ft = np.array([self._models[code].depth for code in fuels.codes])
        self._unsheltered = 1.83 / _log_profile(depths_ft)

    def _moist_columns(self, bed: FuelBed) -> tuple[Cells, ...]:
        greatest = NEVER if self._conditions.wind_limit == "none" else bed.greatest_factor
        return bed.calm_rate_mps, greatest, bed.heat_per_area_kj_m2

    def _long_form(self, values: Values) -> tuple[Floats, tuple[float, ...]]:
        """Return the table, without the columns that the weather supplies, and the constants."""
        table, timber = self._table.copy(), self._timber
        wind_factor, slope_factor = (cast(float, values[f"{n}_factor"]) for n in ("wind", "slope"))
        table[:, 0] = self.fuels.per_fuel(values["rate_factor"])
        table[:, 3] *= slope_factor
        crowns = (
            timber.wind_coefficient,
            timber.wind_exponent,
            timber.slope_coefficient * slope_factor,
        )
        constants = wind_factor, *crowns, float(self._conditions.wind_limit == "farsite")
        return table[:, :_STEADY_COLUMNS] if self._conditions.follows_weather else table, constants

    def law(self, values: Values) -> SpreadLaw:
        table, constants = self._long_form(values)
        if self._conditions.crown:
            return SpreadLaw(crown.METHODS[self._conditions.crown].equations, table, constants)
        if self._conditions.follows_weather:
            return SpreadLaw(IN_WEATHER, table, constants)
        return SpreadLaw(EQUATIONS, np.column_stack(bed_of(table.T)), constants)

    def priors(self, growth: Growth, fuel_shares: NDArray[np.float64]) -> dict[str, Prior]:
        midflame_mps = growth.wind_mps * self.to_twenty_feet * self._unsheltered
        head_mps = IN_WEATHER.prepare(self._table.T, (1.0,), 0.0, 0.0, midflame_mps, 0.0)[0]
        return multiplier_priors(growth, float(fuel_shares @ head_mps))

    def wind_scale(
        self, fuel: NDArray[np.uint16], canopy_cover: Raster | None, canopy_height_m: Raster | None
    ) -> Raster:
        """Return midflame over given wind: Albini and Baughman (1979), as FARSITE applies it."""
        scale = self._unsheltered.astype(np.float32)[fuel]
        if canopy_cover is not None and canopy_height_m is not None:
            crown_fill = canopy_cover * np.float32(math.pi / 12)
            under = (crown_fill > 0.0125) & (canopy_height_m > 6 * FOOT_M)
            height_ft = canopy_height_m[under] / np.float32(FOOT_M)
            sheltered = 0.555 / (np.sqrt(crown_fill[under] * height_ft) * _log_profile(height_ft))
            scale[under] = np.minimum(sheltered, scale[under])
        scale *= self.to_twenty_feet
        return scale

    def layers(self, wind_scale: Raster, canopy: Canopy) -> Raster | None:
        if not self._conditions.crown:
            return None
        method, open_wind = crown.METHODS[self._conditions.crown], self.to_twenty_feet / wind_scale
        return method.layers(canopy, self._foliar_percent, open_wind)

    def spells(self, times_s: Floats, air: Air | None) -> Spells:
        if air is None:
            return Spells()
        codes, live = np.array(self.fuels.codes), self._moisture[3:]
        by_row = self.fuels.exposures or (LEVEL_AND_OPEN,) * len(codes)
        exposures, exposure = np.unique(by_row, axis=0, return_inverse=True)
        dead = dead_fuel.moisture(air, self._conditions.place, exposures.tolist(), times_s)
        timber = fuel_bed(standard_fuel_models()[_TIMBER_MODEL], (*dead, *live)).calm_rate_mps
        temperature_c = np.interp(times_s, air.times_s, air.temperature_c)[:, None]
        shape = len(times_s), len(codes), self._table.shape[1] - _STEADY_COLUMNS
        by_fuel = np.empty(shape, np.float32)
        for code, model in self._models.items():
            own = exposure.ravel()[codes == code]
            columns = self._moist_columns(fuel_bed(model, (*dead[..., own], *live)))
            columns += (timber[:, own], dead[0][:, own], temperature_c)
            by_fuel[:, codes == code] = np.stack(np.broadcast_arrays(*columns), axis=-1)
        return Spells(by_fuel=by_fuel)

    def burning(self, values: Values, passage: Passage) -> Burning:
        table, constants = self._long_form(values)
        fuel = (*table.T[:, passage.fuel_row], *passage.columns)
        if self._conditions.crown:
            return crown.METHODS[self._conditions.crown].burning(fuel, constants, passage)
        return Burning(fuel[HEAT], 0.0, SURFACE, False, fuel[FINE_MOISTURE], fuel[TEMPERATURE])

    def describe(self, times_s: Floats, air: Air | None) -> dict[str, str]:
        conditions, percent = self._conditions, [f"{100 * part:g}" for part in self._moisture]
        dead = "Held at {}, {} and {} % in 1, 10 and 100-hour fuels.".format(*percent)
        if air is not None:
            dead = dead_fuel.summary(air, conditions.place, times_s)
        crowns = "Not modelled."
        if conditions.crown:
            title = crown.METHODS[conditions.crown].title
            crowns = f"{title}, with a foliar moisture of {self._foliar_percent:g} %."
        return {
            "Fuel moisture": f"{dead} Live herbaceous {percent[3]} %, live woody {percent[4]} %.",
            "Crown fire": crowns,
            "Wind limit": _WIND_LIMITS[conditions.wind_limit],
        }


def _note_assumptions(conditions: Conditions, notes: Notes) -> None:
    if conditions.moisture is None and conditions.follows_weather:
        notes.add(
            "No live fuel moisture was given: 60 % herbaceous and 90 % woody were assumed. Set "
            "[model] live_herbaceous and live_woody."
        )
    elif conditions.moisture is None:
        notes.add(
            "No fuel moisture was given: 6, 7 and 8 % dead, 60 % live herbaceous and 90 % "
            "live woody were assumed. Set [model] moisture."
        )
    if conditions.wind_height_m is None:
        notes.add("The wind's height was not given; 20 ft was assumed. Set [wind] height.")
    if conditions.crown and conditions.foliar_moisture_percent is None:
        notes.add(
            f"No foliar moisture was given; {USUAL_FOLIAR_MOISTURE_PERCENT:g} % was assumed. Set "
            "[model] foliar_moisture."
        )


def _log_profile(height_ft: NDArray[np.floating]) -> NDArray[np.floating]:
    return np.log((20 + 0.36 * height_ft) / (0.13 * height_ft))
