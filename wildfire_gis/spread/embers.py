"""Embers drawn by chance: how many fly, where they land, and whether and when they start a fire.

The distributions are those of pyretechnics, and the defaults are its documented example. They
have not been fitted to any fire here.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from wildfire_gis.spread.albini import Species
from wildfire_gis.spread.behaviour import Behaviour
from wildfire_gis.spread.conditions import Floats
from wildfire_gis.spread.elementwise import Cells, direction

_GROWING_S = 20 * 60.0
"""A spot takes this long to become a spreading fire."""


@dataclass(frozen=True)
class Spotting:
    per_gigajoule: float = 1.0
    """Embers thrown, by the heat released."""
    distance_m: float = 10.0
    intensity_exponent: float = 0.3
    wind_exponent: float = 0.55
    """The mean flight is `distance_m` times these powers of kW/m and of m/s at 20 ft."""
    variance_to_mean_m: float = 425.0
    crosswind_m: float = 100.0
    """A standard deviation."""
    decay_m: float = 200.0
    """All but 1/e of the embers go out in this distance."""
    species: Species = "douglas_fir"
    """This and the next two are for the greatest distance from torching trees."""
    dbh_cm: float = 20.0
    torching_trees: int = 1


class Embers(NamedTuple):
    """Those that land alight. Each starts a fire if its `luck` is below the `ignition_chance`."""

    source: NDArray[np.intp]
    """Which of the burning cells threw it."""
    x_m: Floats
    """From that cell, in the frame of the wind vector."""
    y_m: Floats
    delay_s: Floats
    luck: Floats


def throw(
    spotting: Spotting, fire: Behaviour, cell_area_m2: Cells, rng: np.random.Generator
) -> Embers:
    wind_mps, toward_x, toward_y = direction(fire.wind_x_mps, fire.wind_y_mps)
    # A fire that has gone out throws nothing, and calm air carries nothing.
    is_thrown = (fire.intensity_kw_m > 0) & (wind_mps > 1e-3)
    expected = spotting.per_gigajoule * 1e-6 * fire.heat_kj_m2 * cell_area_m2 * is_thrown
    source = np.repeat(np.arange(len(expected)), rng.poisson(expected))
    centre, deviation = flight(spotting, fire.intensity_kw_m[source], wind_mps[source])
    along_m: Cells = rng.lognormal(centre, deviation)
    across_m = rng.normal(0.0, spotting.crosswind_m, len(source))
    alight = np.hypot(along_m, across_m) < rng.exponential(spotting.decay_m, len(source))
    source, along_m, across_m = source[alight], along_m[alight], across_m[alight]
    x, y, delays_s = toward_x[source], toward_y[source], delay_s(fire.flame_length_m[source])
    landing_m = along_m * x - across_m * y, along_m * y + across_m * x
    return Embers(source, *landing_m, delays_s, rng.random(len(source)))


def flight(spotting: Spotting, intensity_kw_m: Cells, wind_mps: Cells) -> tuple[Cells, Cells]:
    """Return the mean and the standard deviation of the logarithm of the metres flown downwind."""
    lift = intensity_kw_m**spotting.intensity_exponent * wind_mps**spotting.wind_exponent
    mean_m = np.maximum(spotting.distance_m * lift, 1e-6)
    variance = np.log1p(spotting.variance_to_mean_m / mean_m)
    return np.log(mean_m) - variance / 2, np.sqrt(variance)


def ignition_chance(temperature_c: Cells, dead_moisture: Cells) -> Cells:
    """Schroeder (1969). The moisture is the 1-hour fuel's, as a fraction."""
    t, m = temperature_c, dead_moisture
    needed = (
        144.51 - 0.266 * t - 0.00058 * t * t - t * m + 18.54 * (1 - np.exp(-15.1 * m)) + 640 * m
    )
    return np.minimum(9.6e-7 * (np.maximum(400 - needed, 0) / 10) ** 4.3, 1)


def delay_s(flame_length_m: Cells) -> Cells:
    """Return the time for an ember to rise (Albini 1979), to fall, and to grow into a fire."""
    # The formula grows without limit as the flame shrinks, and is not meant for such flames.
    flame_m = np.maximum(flame_length_m, 0.1)
    climb = 1.2 + 5.963 / 3 * (((4.563 + 117 / flame_m) / 5.963) ** 1.5 - 1)
    return _GROWING_S + 2 * (2 * np.sqrt(flame_m) / 2.3 * climb)
