"""The Canadian FBP system's rates of spread, driving an elliptical front.

The working is in the system's units: m/min, and km/h at 10 m. `fuel` is the rate's multiplier and
then `Columns`. The two constants multiply the wind and the logarithm of the slope's effect.
"""

from typing import NamedTuple

from wildfire_gis.spread.elementwise import (
    Cells,
    direction,
    exp,
    formula,
    log,
    maximum,
    minimum,
    power,
    where,
)
from wildfire_gis.spread.ellipse import ellipse_flux, ellipse_through
from wildfire_gis.spread.fbp_fuels import FUEL_TYPES
from wildfire_gis.spread.fwi import WIND_SLOPE
from wildfire_gis.spread.law import Equations

_ASPEN_B, _ASPEN_C = FUEL_TYPES["D-1"][1:3]


class Columns(NamedTuple):
    """One fuel at one time."""

    calm_isi: Cells
    a: Cells
    """With the effects of buildup and curing, and times the fuel's share of a mixedwood."""
    b: Cells
    c: Cells
    aspen_a: Cells
    """The same for the aspen in a mixedwood."""
    share: Cells
    starting: Cells
    """The surface rate at which the crowns ignite."""
    crown_a: Cells
    """The greatest rate of the crowns themselves; only C-6 has one."""
    is_grass: Cells
    surface_kg_m2: Cells
    crown_kg_m2: Cells
    dead_moisture: Cells
    temperature_c: Cells


_ISI, _A, _B, _C, _ASPEN_A, _SHARE, _STARTING, _CROWN_A, _IS_GRASS = range(1, 10)


@formula
def _level_isi(calm_isi: Cells, b: Cells, c: Cells, log_slope_effect: Cells) -> Cells:
    """Return the ISI at which level ground would burn as fast as the slope does in calm air."""
    reached = (1.0 - exp(-b * calm_isi)) * exp(minimum(log_slope_effect / c, 30.0))
    return -log(maximum(1.0 - reached, 0.01)) / b


@formula
def net_wind(
    fuel: Cells, constants: Cells, slope_x: Cells, slope_y: Cells, wind_x: Cells, wind_y: Cells
) -> tuple[Cells, Cells, Cells]:
    """Add the wind that is worth as much as the slope. Return km/h, and the head's direction."""
    rise, uphill_x, uphill_y = direction(slope_x, slope_y)
    effect = where(rise < 0.699999, 3.533 * power(rise, 1.2), 2.302585) * constants[1]
    own = _level_isi(fuel[_ISI], fuel[_B], fuel[_C], effect)
    aspen = _level_isi(fuel[_ISI], _ASPEN_B, _ASPEN_C, effect)
    gain = maximum((aspen + fuel[_SHARE] * (own - aspen)) / fuel[_ISI], 1e-9)
    light = log(gain) / WIND_SLOPE
    strong = 28.0 - log(maximum(1.0 - gain / 12.0, 0.001)) / 0.0818
    # In sodden fuel rounding could make a slope pull backward.
    worth = where((rise > 1e-6) & (fuel[_ISI] > 1e-3), where(light > 40.0, strong, light), 0.0)
    to_km_h = 3.6 * constants[0]
    return direction(wind_x * to_km_h + worth * uphill_x, wind_y * to_km_h + worth * uphill_y)


@formula
def head_isi(fuel: Cells, wind_km_h: Cells) -> Cells:
    light = exp(WIND_SLOPE * minimum(wind_km_h, 40.0))
    strong = 12.0 * (1.0 - exp(-0.0818 * (wind_km_h - 28.0)))
    return fuel[_ISI] * where(wind_km_h < 40.0, light, strong)


@formula
def crown_fraction(surface: Cells, starting: Cells) -> Cells:
    return 1.0 - exp(-0.23 * maximum(surface - starting, 0.0))


@formula
def rates(fuel: Cells, isi: Cells) -> tuple[Cells, Cells, Cells]:
    """Return the fire's rate, the surface fire's, and that of the crowns themselves."""
    own = fuel[_A] * power(1.0 - exp(-fuel[_B] * isi), fuel[_C])
    surface = fuel[0] * (own + fuel[_ASPEN_A] * power(1.0 - exp(-_ASPEN_B * isi), _ASPEN_C))
    crown = fuel[0] * fuel[_CROWN_A] * (1.0 - exp(-0.0497 * isi))
    gain = crown_fraction(surface, fuel[_STARTING]) * maximum(crown - surface, 0.0)
    return surface + gain, surface, crown


@formula
def _prepare(
    fuel: Cells, constants: Cells, slope_x: Cells, slope_y: Cells, wind_x: Cells, wind_y: Cells
) -> tuple[Cells, ...]:
    wind, head_x, head_y = net_wind(fuel, constants, slope_x, slope_y, wind_x, wind_y)
    head = rates(fuel, head_isi(fuel, wind))[0]
    back = minimum(rates(fuel, fuel[_ISI] * exp(-WIND_SLOPE * wind))[0] / maximum(head, 1e-30), 1.0)
    forest = 1.0 + 8.729 * power(1.0 - exp(-0.03 * wind), 2.155)
    grass = where(wind < 1.0, 1.0, 1.1 * power(wind, 0.464))
    flank = (0.5 + 0.5 * back) / where(fuel[_IS_GRASS] > 0.0, grass, forest)
    return (head / 60.0,) + ellipse_through(back, flank, head_x, head_y, slope_x, slope_y)


EQUATIONS = Equations(_prepare, ellipse_flux)
