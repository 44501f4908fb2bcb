"""The Canadian Forest Fire Behavior Prediction system, with multipliers for calibration."""

from typing import ClassVar, cast

import numpy as np
from numpy.typing import NDArray

from wildfire_gis.errors import InputError, Notes
from wildfire_gis.spread import fbp_equations, fbp_fuels, fwi
from wildfire_gis.spread.behaviour import ACTIVE, PASSIVE, SURFACE, Burning, Passage
from wildfire_gis.spread.conditions import (
    TWENTY_FEET_M,
    USUAL_FOLIAR_MOISTURE_PERCENT,
    USUAL_TEMPERATURE_C,
    Air,
    Conditions,
    Floats,
    Place,
    wind_ratio,
)
from wildfire_gis.spread.crown import critical_intensity_kw_m, ignition_heat_kj_kg
from wildfire_gis.spread.crown_equations import NEVER
from wildfire_gis.spread.dead_fuel import span
from wildfire_gis.spread.elementwise import Cells
from wildfire_gis.spread.fbp_equations import EQUATIONS, Columns
from wildfire_gis.spread.fbp_fuels import FUEL_TYPES, STANDS, Stand
from wildfire_gis.spread.law import SpreadLaw
from wildfire_gis.spread.model import (
    Fuels,
    Growth,
    Parameter,
    Prior,
    Raster,
    Spells,
    SpreadModel,
    Values,
)
from wildfire_gis.spread.rothermel import MULTIPLIERS, multiplier_priors

_HEAT_KJ_KG = 18000.0
_USUAL_PERCENT = {"curing": 80.0, "conifer": 50.0, "dead_fir": 35.0}
_NEEDED_BY = {"curing": ("O-1a", "O-1b"), "conifer": ("M-1", "M-2"), "dead_fir": ("M-3", "M-4")}
_USUAL_FFMC, _USUAL_BUI = 90.0, 60.0
_IN_LEAF = 0.2
"""Aspen in leaf burns at this share of its leafless rate."""
_GREEN_ASPEN_LEAST_BUI = 80
_GREEN_DAYS = (152, 258)
"""1 June to 15 September; half a year later in the south."""


class Fbp(SpreadModel):
    name: ClassVar[str] = "fbp"
    parameters: ClassVar[tuple[Parameter, ...]] = MULTIPLIERS
    has_behaviour: ClassVar[bool] = True

    def __init__(self, fuels: Fuels, conditions: Conditions, notes: Notes) -> None:
        self.fuels, self._conditions, self.can_crown = fuels, conditions, True
        codes = [conditions.fbp.codes.get(code, code) for code in fuels.codes]
        if unknown := [str(code) for code in codes if code not in STANDS]:
            raise InputError(
                "the fuel raster",
                f"codes {', '.join(unknown[:12])} are not fuel types of the Canadian national grid",
                "Map them to its codes with [fuels] models, or list them under non_burnable",
            )
        self._stands = [STANDS[code] for code in codes]
        height_m = conditions.wind_height_m or 10.0
        self._to_ten_metres = wind_ratio(10.0, height_m)
        self.to_twenty_feet = wind_ratio(TWENTY_FEET_M, height_m)
        _note_assumptions(self._stands, conditions, notes)

    def law(self, values: Values) -> SpreadLaw:
        constants = cast(float, values["wind_factor"]), cast(float, values["slope_factor"])
        return SpreadLaw(EQUATIONS, self.fuels.per_fuel(values["rate_factor"])[:, None], constants)

    def priors(self, growth: Growth, fuel_shares: NDArray[np.float64]) -> dict[str, Prior]:
        given, wind_mps = self._conditions.fbp, growth.wind_mps * self._to_ten_metres
        ffmc, bui = given.ffmc or _USUAL_FFMC, given.bui or _USUAL_BUI
        day = ffmc, bui, USUAL_FOLIAR_MOISTURE_PERCENT, USUAL_TEMPERATURE_C
        usual = np.array([self.columns(s.leafless, s.percent, *day) for s in self._stands])
        head_mps = EQUATIONS.prepare((1.0, *usual.T), (1.0, 1.0), 0.0, 0.0, wind_mps, 0.0)[0]
        return multiplier_priors(growth, float(fuel_shares @ head_mps))

    def wind_scale(
        self, fuel: NDArray[np.uint16], canopy_cover: Raster | None, canopy_height_m: Raster | None
    ) -> Raster:
        """The system takes the open wind at 10 m; shelter is in its fuel types."""
        return np.full(fuel.shape, self._to_ten_metres, np.float32)

    def spells(self, times_s: Floats, air: Air | None) -> Spells:
        now = self._weather(times_s, air)
        is_green, rows = self._is_green(times_s)[:, None], []
        for stand in self._stands:
            leafless, green = (
                np.stack(np.broadcast_arrays(*self.columns(name, stand.percent, *now)), axis=-1)
                for name in (stand.leafless, stand.green)
            )
            rows.append(np.where(is_green, green, leafless))
        return Spells(by_fuel=np.stack(rows, axis=1, dtype=np.float32))

    def columns(
        self,
        name: str,
        percent: float | None,
        ffmc: Cells,
        bui: Cells,
        foliar_percent: Cells,
        temperature_c: Cells,
    ) -> Columns:
        """Return what the equations need of a fuel type. `percent` is as in a `Stand`."""
        fuel, share, is_grass = FUEL_TYPES[name], 1.0, name in _NEEDED_BY["curing"]
        if name.startswith("M"):
            key = "conifer" if name in _NEEDED_BY["conifer"] else "dead_fir"
            share = (self._percent(key) if percent is None else percent) / 100
        built_up = np.exp(50 * np.log(fuel.q) * (1 / np.maximum(bui, 1e-6) - 1 / fuel.usual_bui))
        gain = np.where(bui > 0, built_up, 1.0)
        if is_grass:
            gain = gain * fbp_fuels.curing_factor(self._percent("curing"))
            surface_kg_m2 = self._conditions.fbp.grass_load_kg_m2
        else:
            consumed = fbp_fuels.surface_consumption_kg_m2(name, ffmc, bui, share)
            surface_kg_m2 = np.maximum(consumed, 1e-6)
        if name == "D-2":
            gain = gain * _IN_LEAF * (bui >= _GREEN_ASPEN_LEAST_BUI)
        aspen = (1 - share) * (_IN_LEAF if name in ("M-2", "M-4") else 1.0)
        ignition_kj_kg = ignition_heat_kj_kg(foliar_percent)
        critical_kw_m = critical_intensity_kw_m(fuel.crown_base_m, ignition_kj_kg)
        starting = 60 * critical_kw_m / (_HEAT_KJ_KG * surface_kg_m2)
        foliage_effect = 1000 * (1.5 - 0.00275 * foliar_percent) ** 4 / ignition_kj_kg / 0.778
        moisture_percent = fwi.fine_fuel_moisture(ffmc)
        return Columns(
            calm_isi=fwi.fine_fuel_factor(moisture_percent),
            a=fuel.a_m_min * share * gain,
            b=fuel.b,
            c=fuel.c,
            aspen_a=FUEL_TYPES["D-1"].a_m_min * aspen * gain,
            share=share,
            starting=starting if fuel.crown_load_kg_m2 else NEVER,
            crown_a=60 * foliage_effect if name == "C-6" else 0.0,
            is_grass=float(is_grass),
            surface_kg_m2=surface_kg_m2,
            crown_kg_m2=fuel.crown_load_kg_m2 * share,
            dead_moisture=moisture_percent / 100,
            temperature_c=temperature_c,
        )

    def burning(self, values: Values, passage: Passage) -> Burning:
        law, now = self.law(values), Columns(*passage.columns)
        fuel = (law.fuel_table[passage.fuel_row, 0], *now)
        wind = fbp_equations.net_wind(fuel, law.constants, *passage.slope_and_wind)[0]
        head, surface, crown = fbp_equations.rates(fuel, fbp_equations.head_isi(fuel, wind))
        beneath = 60 * passage.rate_mps * surface / np.maximum(head, 1e-30)
        fraction = fbp_equations.crown_fraction(beneath, now.starting)
        fraction = np.where((now.crown_a > 0) & (crown <= surface), 0.0, fraction)
        kind = np.select([fraction < 0.1, fraction < 0.9], [SURFACE, PASSIVE], ACTIVE)
        heat_kj_m2 = _HEAT_KJ_KG * (now.surface_kg_m2 + fraction * now.crown_kg_m2)
        tall = kind != SURFACE
        return Burning(heat_kj_m2, fraction, kind, tall, now.dead_moisture, now.temperature_c)

    def describe(self, times_s: Floats, air: Air | None) -> dict[str, str]:
        given, (ffmc, bui, foliar, _) = self._conditions.fbp, self._weather(times_s, air)
        codes = [
            f"{name} {span(series)}, {'from the weather' if held is None else 'as given'}"
            for name, series, held in (("FFMC", ffmc, given.ffmc), ("BUI", bui, given.bui))
        ]
        if air is not None:
            wind_km_h = 3.6 * self._to_ten_metres * np.interp(times_s, air.times_s, air.wind_mps)
            isi = fwi.initial_spread_index(ffmc, wind_km_h)
            index = np.array(list(map(fwi.fire_weather_index, isi, bui)))
            codes += [f"ISI {span(isi)}", f"FWI {span(index)}"]
        return {
            "Fuel moisture": f"{'; '.join(codes)}.",
            "Crown fire": f"The Canadian system's own, with a foliar moisture of {span(foliar)} %.",
        }

    def _percent(self, key: str) -> float:
        given = getattr(self._conditions.fbp, key)
        return _USUAL_PERCENT[key] if given is None else given

    def _weather(self, times_s: Floats, air: Air | None) -> tuple[Floats, ...]:
        """Return the FFMC, the BUI, the foliar moisture and the temperature."""
        given, place = self._conditions.fbp, self._conditions.place
        ffmc: Cells = given.ffmc
        bui: Cells = given.bui
        temperature_c: Cells = USUAL_TEMPERATURE_C
        if air is not None:
            computed = fwi.codes_through(air, self._to_ten_metres, given, place, times_s)
            ffmc, bui = computed[0] if ffmc is None else ffmc, computed[1] if bui is None else bui
            temperature_c = np.interp(times_s, air.times_s, air.temperature_c)
        foliar: Cells = self._conditions.foliar_moisture_percent
        if foliar is None and _is_in_north_america(place):
            driest = fbp_fuels.driest_foliage_day(*place)
            foliar = fbp_fuels.foliar_moisture_percent(_day_of_year(times_s, place) - driest)
        foliar = USUAL_FOLIAR_MOISTURE_PERCENT if foliar is None else foliar
        return tuple(np.broadcast_arrays(ffmc, bui, foliar, temperature_c, times_s)[:-1])

    def _is_green(self, times_s: Floats) -> NDArray[np.bool_]:
        if (given := self._conditions.fbp.green_up) is not None:
            return np.full(len(times_s), given)
        place = self._conditions.place
        day = (_day_of_year(times_s, place) + 182 * (place.latitude < 0)) % 365
        return (day >= _GREEN_DAYS[0]) & (day <= _GREEN_DAYS[1])


def _day_of_year(times_s: Floats, place: Place) -> NDArray[np.int64]:
    days = ((times_s + 240 * place.longitude) // 86400).astype("datetime64[D]")
    return (days - days.astype("datetime64[Y]")).astype(np.int64) + 1


def _is_in_north_america(place: Place) -> bool:
    return -170 <= place.longitude <= -50 and place.latitude >= 25


def _note_assumptions(stands: list[Stand], conditions: Conditions, notes: Notes) -> None:
    given = conditions.fbp
    if conditions.wind_height_m is None:
        notes.add("The wind's height was not given; 10 m was assumed. Set [wind] height.")
    for key, types in _NEEDED_BY.items():
        lacking = [s.name for s in stands if s.leafless in types and s.percent is None]
        if lacking and getattr(given, key) is None:
            notes.add(
                f"For {', '.join(lacking)}, {_USUAL_PERCENT[key]:g} % {key.replace('_', ' ')} was "
                f"assumed. Set [model] {key}."
            )
    if given.green_up is None and (both := [s.name for s in stands if s.leafless != s.green]):
        season = (
            "December to mid-March" if conditions.place.latitude < 0 else "June to mid-September"
        )
        notes.add(
            f"Fuels with two seasons, such as {both[0]}, were taken to be green from {season}. Set "
            "[model] green_up to true or false."
        )
    has_crowns = any(FUEL_TYPES[stand.leafless].crown_load_kg_m2 for stand in stands)
    is_known = conditions.foliar_moisture_percent or _is_in_north_america(conditions.place)
    if has_crowns and not is_known:
        notes.add(
            "The Canadian system knows foliar moisture only in North America, so "
            f"{USUAL_FOLIAR_MOISTURE_PERCENT:g} % was assumed. Set [model] foliar_moisture."
        )
