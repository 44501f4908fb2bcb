"""Rothermel's (1972) surface fire equations for one fuel bed, with Albini's (1976) changes.

The working is in the sources' units (feet, pounds, Btu, minutes); what comes out is SI.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from wildfire_gis.spread.elementwise import Cells
from wildfire_gis.spread.fuel_models import FuelModel

FOOT_M = 0.3048
_FT_MIN_PER_MPS = 60 / FOOT_M
_LB_FT2_PER_TON_ACRE = 2000 / 43560
_KJ_M2_PER_BTU_FT2 = 11.3565
_PARTICLE_DENSITY_LB_FT3 = 32.0
_MINERAL_CONTENT = 0.0555
_MINERAL_DAMPING = 0.174 * 0.01**-0.19
_SIZE_CLASS_LIMITS = (16, 48, 96, 192, 1200)

Array = NDArray[np.float64]


class FuelBed(NamedTuple):
    """The first five are the fuel columns of `rothermel_equations`."""

    calm_rate_mps: Cells
    wind_coefficient: float
    wind_exponent: float
    slope_coefficient: float
    greatest_factor: Cells
    heat_per_area_kj_m2: Cells


class _Particles(NamedTuple):
    load: Array
    sav: Array
    moisture: Array
    """The particles are on the last axis."""

    @property
    def surface(self) -> Array:
        return self.load * self.sav / _PARTICLE_DENSITY_LB_FT3

    def mean(self, values: Array) -> Cells:
        """Weight by surface area."""
        return values @ self.surface / self.surface.sum() if self.load.size else 0.0

    def burning_load(self, extinction_moisture: Cells) -> Cells:
        """Return the net load, damped by moisture. Particles of one size share their weight."""
        if not self.load.size:
            return 0.0
        size = np.digitize(self.sav, _SIZE_CLASS_LIMITS)
        weight = (size[:, None] == size) @ self.surface / self.surface.sum()
        wet = np.minimum(self.mean(self.moisture) / extinction_moisture, 1.0)
        damping = np.maximum(1 - wet * (2.59 - wet * (5.11 - 3.52 * wet)), 0.0) * (wet < 1)
        return float(weight @ self.load) * (1 - _MINERAL_CONTENT) * damping


def _particles(*rows: tuple[float, float, Cells]) -> _Particles:
    loads, savs, moistures = zip(*rows, strict=True)
    load, sav, moisture = np.array(loads), np.array(savs), np.stack(moistures, axis=-1)
    return _Particles(load[load > 0] * _LB_FT2_PER_TON_ACRE, sav[load > 0], moisture[..., load > 0])


def _live_extinction_moisture(dead: _Particles, live: _Particles, dead_limit: float) -> Cells:
    if not (live.load.size and dead.load.size):
        return dead_limit
    fine_dead = dead.load * np.exp(-138 / dead.sav)
    fine_live = live.load * np.exp(-500 / live.sav)
    fine_moisture = dead.moisture @ fine_dead / fine_dead.sum()
    ratio = fine_dead.sum() / fine_live.sum()
    return np.maximum(2.9 * ratio * (1 - fine_moisture / dead_limit) - 0.226, dead_limit)


def fuel_bed(fuel: FuelModel, moisture: tuple[Cells, ...]) -> FuelBed:
    """The three dead moistures may be arrays, and so then are the results that depend on them."""
    dead_1h, dead_10h, dead_100h, herbaceous, woody = np.broadcast_arrays(*moisture)
    cured = fuel.dynamic * min(max((1.2 - moisture[3]) / 0.9, 0.0), 1.0)
    dead = _particles(
        (fuel.load_1h, fuel.sav_1h, dead_1h),
        (fuel.load_10h, 109.0, dead_10h),
        (fuel.load_100h, 30.0, dead_100h),
        (fuel.load_herbaceous * cured, fuel.sav_herbaceous, dead_1h),
    )
    live = _particles(
        (fuel.load_herbaceous * (1 - cured), fuel.sav_herbaceous, herbaceous),
        (fuel.load_woody, fuel.sav_woody, woody),
    )
    bed = _Particles(*(np.concatenate(pair, axis=-1) for pair in zip(dead, live, strict=True)))

    sav = bed.mean(bed.sav)
    bulk_density = bed.load.sum() / fuel.depth
    packing = bulk_density / _PARTICLE_DENSITY_LB_FT3
    relative_packing = packing / (3.348 * sav**-0.8189)
    exponent = 133 * sav**-0.7913
    reaction_velocity = sav**1.5 / (495 + 0.0594 * sav**1.5)
    reaction_velocity *= relative_packing**exponent * np.exp(exponent * (1 - relative_packing))

    dead_limit = fuel.extinction_moisture / 100
    live_limit = _live_extinction_moisture(dead, live, dead_limit)
    burning = dead.burning_load(dead_limit) + live.burning_load(live_limit)
    reaction_intensity = reaction_velocity * burning * fuel.heat_content * _MINERAL_DAMPING
    flux_ratio = np.exp((0.792 + 0.681 * sav**0.5) * (packing + 0.1)) / (192 + 0.2595 * sav)
    heat_sink = bulk_density * bed.mean(np.exp(-138 / bed.sav) * (250 + 1116 * bed.moisture))

    wind_exponent = 0.02526 * sav**0.54
    wind_coefficient = 7.47 * np.exp(-0.133 * sav**0.55)
    wind_coefficient *= relative_packing ** (-0.715 * np.exp(-3.59e-4 * sav))
    return FuelBed(
        calm_rate_mps=reaction_intensity * flux_ratio / heat_sink / _FT_MIN_PER_MPS,
        wind_coefficient=wind_coefficient * _FT_MIN_PER_MPS**wind_exponent,
        wind_exponent=wind_exponent,
        slope_coefficient=5.275 * packing**-0.3,
        greatest_factor=wind_coefficient * (0.9 * reaction_intensity) ** wind_exponent,
        heat_per_area_kj_m2=reaction_intensity * 384 / sav * _KJ_M2_PER_BTU_FT2,
    )
