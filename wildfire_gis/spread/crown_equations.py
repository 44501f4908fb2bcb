"""Crown fire over a Rothermel surface fire, by three methods. Rates are in m/s.

Crowns ignite when the surface fire reaches the `starting` rate, and carry the fire themselves when
their own rate reaches the `sustaining` one (Van Wagner 1977).

`fuel` is the long form of `rothermel_equations`, then the layers named below. Between that file's
two constants come C, B and the slope factor of fuel model 10.
"""

from wildfire_gis.spread.behaviour import ACTIVE, PASSIVE, SURFACE
from wildfire_gis.spread.conditions import TEN_METRES_OVER_TWENTY_FEET
from wildfire_gis.spread.elementwise import (
    Cells,
    clip,
    direction,
    exp,
    formula,
    maximum,
    minimum,
    power,
    where,
)
from wildfire_gis.spread.ellipse import back_and_flank, ellipse_through
from wildfire_gis.spread.rothermel_equations import (
    FINE_MOISTURE,
    FIRST_LAYER,
    HEAT,
    MPH_PER_MPS,
    TIMBER_RATE,
    bed_of,
    effective_wind_mps,
    head_rate_mps,
    length_to_breadth,
    surface_fire,
    wind_and_slope,
)

CRITICAL_INTENSITY, BULK_DENSITY, OPEN_WIND, CANOPY_HEAT = range(FIRST_LAYER, FIRST_LAYER + 4)
"""In kW/m; kg/m³; the 20 ft wind over the midflame wind; and kJ/m²."""
NEVER = 1e20
"""The critical intensity where there is nothing to crown, and the wind limit where none applies."""

_CROWN_OVER_TIMBER = 3.34
_TIMBER_MIDFLAME = 0.4
_MASS_FLOW_KG_M2_S = 3 / 60
_TINY = 1e-9


@formula
def _site(
    fuel: Cells, constants: Cells, slope_x: Cells, slope_y: Cells, wind_x: Cells, wind_y: Cells
) -> tuple[Cells, ...]:
    """Return the starting and sustaining rates, the 20 ft wind, and its direction."""
    starting = fuel[CRITICAL_INTENSITY] / maximum(fuel[HEAT], 1e-3)
    sustaining = _MASS_FLOW_KG_M2_S / maximum(fuel[BULK_DENSITY], 1e-6)
    # The crowning index needs a direction even in calm air, and takes it to blow uphill.
    speed, toward_x, toward_y = direction(wind_x + 1e-6 * slope_x, wind_y + 1e-6 * slope_y)
    return starting, sustaining, speed * constants[0] * fuel[OPEN_WIND], toward_x, toward_y


@formula
def _timber_bed(fuel: Cells, constants: Cells) -> tuple[Cells, ...]:
    """Rothermel (1991): a crown fire is a multiple of a fire in model 10."""
    calm = _CROWN_OVER_TIMBER * fuel[0] * fuel[TIMBER_RATE]
    return calm, constants[1], constants[2], constants[3], NEVER


@formula
def _crown_length_to_breadth(open_wind_mps: Cells) -> Cells:
    return 1.0 + 0.125 * MPH_PER_MPS * open_wind_mps


# Each method has two formulas. One gives the crown fire that could be: its rate, length to breadth
# and direction, and three thresholds. The other decides what it comes to over a surface fire: the
# rate, the crown fraction burned, the type, and how far the front takes the crown fire's shape.


@formula
def scott_reinhardt_crown(
    fuel: Cells, constants: Cells, slope_x: Cells, slope_y: Cells, wind_x: Cells, wind_y: Cells
) -> tuple[Cells, ...]:
    starting, sustaining, wind, x, y = _site(fuel, constants, slope_x, slope_y, wind_x, wind_y)
    timber, bed = _timber_bed(fuel, constants), bed_of(fuel)
    rate = head_rate_mps(
        timber, wind_and_slope(timber, _TIMBER_MIDFLAME * wind, x, y, 0.0 * x, 0.0)[0]
    )
    needed = sustaining / maximum(timber[0], _TINY) - 1.0
    crowning_index = effective_wind_mps(timber, minimum(needed, 1e6)) / _TIMBER_MIDFLAME
    factor = wind_and_slope(bed, crowning_index / fuel[OPEN_WIND], x, y, slope_x, slope_y)[0]
    ratio = _crown_length_to_breadth(wind)
    return rate, ratio, x, y, starting, sustaining, head_rate_mps(bed, factor)


@formula
def scott_reinhardt(
    surface: Cells, crown: Cells, starting: Cells, sustaining: Cells, at_crowning_index: Cells
) -> tuple[Cells, ...]:
    crowns, is_active = surface >= starting, crown >= sustaining
    partly = clip((surface - starting) / maximum(at_crowning_index - starting, _TINY), 0.0, 1.0)
    partly = where(at_crowning_index > starting, partly, 0.0)
    fraction = where(crowns, where(is_active, 1.0, partly), 0.0)
    return surface + fraction * (crown - surface), fraction, _type(crowns, is_active), fraction


@formula
def finney_crown(
    fuel: Cells, constants: Cells, slope_x: Cells, slope_y: Cells, wind_x: Cells, wind_y: Cells
) -> tuple[Cells, ...]:
    starting, sustaining, wind, x, y = _site(fuel, constants, slope_x, slope_y, wind_x, wind_y)
    timber = _timber_bed(fuel, constants)
    factor, head_x, head_y = wind_and_slope(timber, _TIMBER_MIDFLAME * wind, x, y, slope_x, slope_y)
    # FARSITE shapes it like a surface fire in half the open wind.
    ratio = length_to_breadth(effective_wind_mps(timber, factor) * (0.5 / _TIMBER_MIDFLAME))
    return head_rate_mps(timber, factor), ratio, head_x, head_y, starting, sustaining, sustaining


@formula
def finney(
    surface: Cells, crown: Cells, starting: Cells, sustaining: Cells, unused: Cells
) -> tuple[Cells, ...]:
    crowns = surface >= starting
    excess = maximum(surface - starting, 0.0) / maximum(0.9 * (sustaining - starting), _TINY)
    fraction = where(crowns, 1.0 - exp(-2.302585 * minimum(excess, 30.0)), 0.0)
    blended = surface + fraction * (crown - surface)
    is_active = crowns & (blended >= sustaining)
    rate = where(is_active, blended, surface)
    return rate, fraction, _type(crowns, is_active), where(is_active, fraction, 0.0)


@formula
def cruz_crown(
    fuel: Cells, constants: Cells, slope_x: Cells, slope_y: Cells, wind_x: Cells, wind_y: Cells
) -> tuple[Cells, ...]:
    starting, sustaining, wind, x, y = _site(fuel, constants, slope_x, slope_y, wind_x, wind_y)
    blown = power(3.6 * TEN_METRES_OVER_TWENTY_FEET * wind, 0.9)
    stand = power(fuel[BULK_DENSITY], 0.19) * exp(-17.0 * fuel[FINE_MOISTURE])
    rate = fuel[0] * (11.02 / 60) * blown * stand
    return rate, _crown_length_to_breadth(wind), x, y, starting, sustaining, sustaining


@formula
def cruz(
    surface: Cells, crown: Cells, starting: Cells, sustaining: Cells, unused: Cells
) -> tuple[Cells, ...]:
    crowns, is_active = surface >= starting, crown > sustaining
    own = where(is_active, crown, crown * exp(-minimum(crown / sustaining, 1.0)))
    leads = crowns & (own > surface)
    kind = _type(crowns, is_active)
    return where(leads, own, surface), where(crowns, 1.0, 0.0), kind, where(leads, 1.0, 0.0)


@formula
def _type(crowns: Cells, is_active: Cells) -> Cells:
    return where(crowns, where(is_active, ACTIVE, PASSIVE), SURFACE)


@formula
def _front(
    surface: Cells, crown: Cells, outcome: Cells, slope_x: Cells, slope_y: Cells
) -> tuple[Cells, ...]:
    """Return one ellipse between the two fires', no slower at its flanks than the surface fire."""
    rate, share = outcome[0], outcome[3]
    beneath = where(rate > _TINY, surface[0] / maximum(rate, _TINY), 1.0)
    low = (1.0 - share) * beneath
    high, least = 1.0 - low, minimum(beneath, 1.0)
    low_back, low_flank = back_and_flank(surface[1])
    high_back, high_flank = back_and_flank(crown[1])
    back = maximum(low * low_back + high * high_back, least * low_back)
    flank = maximum(low * low_flank + high * high_flank, least * low_flank)
    # A fire steers as far as it has a head: a round one has no direction.
    low, high = low * (1.0 - low_back), high * (1.0 - high_back)
    _, x, y = direction(low * surface[2] + high * crown[2], low * surface[3] + high * crown[3])
    return (rate,) + ellipse_through(back, flank, x, y, slope_x, slope_y)


@formula
def prepare_scott_reinhardt(
    fuel: Cells, constants: Cells, slope_x: Cells, slope_y: Cells, wind_x: Cells, wind_y: Cells
) -> tuple[Cells, ...]:
    surface = surface_fire(bed_of(fuel), constants, slope_x, slope_y, wind_x, wind_y)
    crown = scott_reinhardt_crown(fuel, constants, slope_x, slope_y, wind_x, wind_y)
    outcome = scott_reinhardt(surface[0], crown[0], crown[4], crown[5], crown[6])
    return _front(surface, crown, outcome, slope_x, slope_y)


@formula
def prepare_finney(
    fuel: Cells, constants: Cells, slope_x: Cells, slope_y: Cells, wind_x: Cells, wind_y: Cells
) -> tuple[Cells, ...]:
    surface = surface_fire(bed_of(fuel), constants, slope_x, slope_y, wind_x, wind_y)
    crown = finney_crown(fuel, constants, slope_x, slope_y, wind_x, wind_y)
    outcome = finney(surface[0], crown[0], crown[4], crown[5], crown[6])
    return _front(surface, crown, outcome, slope_x, slope_y)


@formula
def prepare_cruz(
    fuel: Cells, constants: Cells, slope_x: Cells, slope_y: Cells, wind_x: Cells, wind_y: Cells
) -> tuple[Cells, ...]:
    surface = surface_fire(bed_of(fuel), constants, slope_x, slope_y, wind_x, wind_y)
    crown = cruz_crown(fuel, constants, slope_x, slope_y, wind_x, wind_y)
    outcome = cruz(surface[0], crown[0], crown[4], crown[5], crown[6])
    return _front(surface, crown, outcome, slope_x, slope_y)
