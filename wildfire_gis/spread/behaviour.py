"""How a fire burns as its front passes, beyond how fast it goes."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from wildfire_gis.spread.elementwise import Cells

SURFACE, PASSIVE, ACTIVE = 1, 2, 3
"""The types of fire, as FlamMap numbers them. The Canadian system's "intermittent" is passive."""


class Passage(NamedTuple):
    """A front in some cells: what the law's `prepare` was given there, and how fast it went."""

    fuel_row: NDArray[np.uint16]
    columns: tuple[Cells, ...]
    """Those that follow the fuel table's: the spell's, then the layers'."""
    slope_and_wind: tuple[Cells, Cells, Cells, Cells]
    rate_mps: Cells
    """Along the ground, in the direction of travel."""


class Burning(NamedTuple):
    """A model's account of a `Passage`."""

    heat_kj_m2: Cells
    """Released in the flaming front, by the surface fuel and the crowns that burn."""
    crown_fraction: Cells
    fire_type: Cells
    has_crown_flames: Cells
    dead_moisture: Cells
    temperature_c: Cells


class Behaviour(NamedTuple):
    """One value for each of some cells."""

    intensity_kw_m: Cells
    flame_length_m: Cells
    crown_fraction: Cells
    fire_type: Cells
    heat_kj_m2: Cells
    dead_moisture: Cells
    """Of the finest dead fuel, as a fraction of dry weight."""
    temperature_c: Cells
    wind_x_mps: Cells
    """The open wind 20 ft above the vegetation, in the array's frame."""
    wind_y_mps: Cells


def flame_length_m(intensity_kw_m: Cells, has_crown_flames: Cells = False) -> Cells:
    """Byram (1959) for surface flames, and Thomas (1963) for those of a crown fire."""
    byram = 0.0775 * intensity_kw_m**0.46
    if not np.any(has_crown_flames):
        return byram
    return np.where(has_crown_flames, 0.02663 * intensity_kw_m ** (2 / 3), byram)
