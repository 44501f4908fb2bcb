"""Rothermel's (1972) wind and slope factors, added as vectors, driving an elliptical front.

A bed's columns are the calm rate (m/s); C and B of the wind factor C·U^B (U in m/s at midflame);
the slope factor per tan²; and the factor at the wind limit. The first constant multiplies the
wind. The last is 1 if the front goes on narrowing past the wind limit, and 0 if it does not.
"""

from wildfire_gis.spread.elementwise import (
    Cells,
    direction,
    exp,
    formula,
    maximum,
    minimum,
    power,
    sqrt,
)
from wildfire_gis.spread.ellipse import ellipse_flux, ellipse_shape
from wildfire_gis.spread.law import Equations

MPH_PER_MPS = 3600 / 1609.344

HEAT, TIMBER_RATE, FINE_MOISTURE, TEMPERATURE, FIRST_LAYER = range(6, 11)
"""Places in the long form of `fuel`. It starts with the rate's multiplier, C, B and the slope
factor; then come the columns that moisture can change: the calm rate, the factor at the wind
limit, the heat (kJ/m²), model 10's calm rate, the 1-hour moisture and the air's temperature.
"""


@formula
def length_to_breadth(midflame_mps: Cells) -> Cells:
    """Anderson (1983), with the coefficients that Behave uses."""
    mph = minimum(midflame_mps * MPH_PER_MPS, 100.0)
    return minimum(0.936 * exp(0.1147 * mph) + 0.461 * exp(-0.0692 * mph) - 0.397, 8.0)


@formula
def bed_of(fuel: Cells) -> tuple[Cells, ...]:
    """Return the bed's columns from the long form."""
    return fuel[0] * fuel[4], fuel[1], fuel[2], fuel[3], fuel[5]


@formula
def wind_and_slope(
    bed: Cells, speed_mps: Cells, toward_x: Cells, toward_y: Cells, slope_x: Cells, slope_y: Cells
) -> tuple[Cells, Cells, Cells]:
    """Return the two factors' sum, and the direction of the head."""
    wind_factor = bed[1] * power(speed_mps, bed[2])
    uphill = bed[3] * sqrt(slope_x * slope_x + slope_y * slope_y)
    return direction(
        wind_factor * toward_x + uphill * slope_x, wind_factor * toward_y + uphill * slope_y
    )


@formula
def head_rate_mps(bed: Cells, factor: Cells) -> Cells:
    return bed[0] * (1.0 + minimum(factor, bed[4]))


@formula
def effective_wind_mps(bed: Cells, factor: Cells) -> Cells:
    """Return the midflame wind that would give this factor alone."""
    return power(factor / bed[1], 1.0 / bed[2])


@formula
def surface_fire(
    bed: Cells, constants: Cells, slope_x: Cells, slope_y: Cells, wind_x: Cells, wind_y: Cells
) -> tuple[Cells, Cells, Cells, Cells]:
    """Return the head's rate, the length to breadth, and the head's direction."""
    speed, toward_x, toward_y = direction(wind_x, wind_y)
    factor, head_x, head_y = wind_and_slope(
        bed, speed * constants[0], toward_x, toward_y, slope_x, slope_y
    )
    shaping = maximum(minimum(factor, bed[4]), factor * constants[-1])
    ratio = length_to_breadth(effective_wind_mps(bed, shaping))
    return head_rate_mps(bed, factor), ratio, head_x, head_y


@formula
def _prepare(
    fuel: Cells, constants: Cells, slope_x: Cells, slope_y: Cells, wind_x: Cells, wind_y: Cells
) -> tuple[Cells, ...]:
    rate, ratio, head_x, head_y = surface_fire(fuel, constants, slope_x, slope_y, wind_x, wind_y)
    return (rate,) + ellipse_shape(ratio, head_x, head_y, slope_x, slope_y)


@formula
def _prepare_long(
    fuel: Cells, constants: Cells, slope_x: Cells, slope_y: Cells, wind_x: Cells, wind_y: Cells
) -> tuple[Cells, ...]:
    return _prepare(bed_of(fuel), constants, slope_x, slope_y, wind_x, wind_y)


EQUATIONS = Equations(_prepare, ellipse_flux)
"""`fuel` is a bed."""
IN_WEATHER = Equations(_prepare_long, ellipse_flux)
"""`fuel` is in the long form."""
