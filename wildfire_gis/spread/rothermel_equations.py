"""Rothermel's (1972) wind and slope factors, added as vectors, driving an elliptical front."""

from wildfire_gis.spread.elementwise import (
    Cells,
    direction,
    exp,
    formula,
    log,
    maximum,
    minimum,
    sqrt,
)
from wildfire_gis.spread.ellipse import ellipse_flux, ellipse_shape
from wildfire_gis.spread.law import Equations

_MPH_PER_MPS = 3600 / 1609.344


@formula
def _power(base: Cells, exponent: Cells) -> Cells:
    return exp(log(maximum(base, 1e-9)) * exponent)


@formula
def length_to_breadth(midflame_mps: Cells) -> Cells:
    """Anderson (1983), with the coefficients that Behave uses."""
    mph = minimum(midflame_mps * _MPH_PER_MPS, 100.0)
    return minimum(0.936 * exp(0.1147 * mph) + 0.461 * exp(-0.0692 * mph) - 0.397, 8.0)


@formula
def _prepare(
    fuel: Cells, constants: Cells, slope_x: Cells, slope_y: Cells, wind_x: Cells, wind_y: Cells
) -> tuple[Cells, ...]:
    calm_rate_mps, wind_coefficient, wind_exponent, slope_coefficient, greatest_factor = fuel
    speed, toward_x, toward_y = direction(wind_x, wind_y)
    wind_factor = wind_coefficient * _power(speed * constants[0], wind_exponent)
    uphill = slope_coefficient * sqrt(slope_x * slope_x + slope_y * slope_y)
    factor, head_x, head_y = direction(
        wind_factor * toward_x + uphill * slope_x, wind_factor * toward_y + uphill * slope_y
    )
    effective_wind_mps = _power(factor / wind_coefficient, 1.0 / wind_exponent)
    ratio = length_to_breadth(effective_wind_mps)
    # The wind limit holds back the head's rate, while the front goes on narrowing.
    head_mps = calm_rate_mps * (1.0 + minimum(factor, greatest_factor))
    return (head_mps,) + ellipse_shape(ratio, head_x, head_y, slope_x, slope_y)


EQUATIONS = Equations(_prepare, ellipse_flux)
"""Fuel columns: the calm rate (m/s); C and B of the wind factor C·U^B (U in m/s at midflame);
the slope factor per tan²; the factor at the wind limit. The one constant multiplies the wind.
"""
