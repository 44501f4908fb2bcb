"""Albini's greatest spotting distances (1979, 1983), as Behave computes them.

The working is in the sources' units (feet, miles, inches, mph); what goes in and out is SI.
"""

from typing import Literal

import numpy as np

from wildfire_gis.spread.elementwise import Cells
from wildfire_gis.spread.fuel_bed import FOOT_M
from wildfire_gis.spread.rothermel_equations import MPH_PER_MPS

Species = Literal[
    "balsam_fir",
    "douglas_fir",
    "engelmann_spruce",
    "grand_fir",
    "loblolly_pine",
    "lodgepole_pine",
    "longleaf_pine",
    "pond_pine",
    "ponderosa_pine",
    "shortleaf_pine",
    "slash_pine",
    "subalpine_fir",
    "western_hemlock",
    "western_white_pine",
]
_MILE_M = 1609.344
_TORCHING: dict[Species, tuple[float, float, float, float]] = {
    "balsam_fir": (16.5, 0.515, 10.7, 0.278),
    "douglas_fir": (15.7, 0.451, 10.7, 0.278),
    "engelmann_spruce": (15.7, 0.451, 12.6, 0.256),
    "grand_fir": (16.5, 0.515, 10.7, 0.278),
    "loblolly_pine": (2.71, 1.0, 13.5, 0.544),
    "lodgepole_pine": (12.9, 0.453, 12.6, 0.256),
    "longleaf_pine": (2.71, 1.0, 11.9, 0.389),
    "pond_pine": (2.71, 1.0, 7.91, 0.344),
    "ponderosa_pine": (12.9, 0.453, 12.6, 0.256),
    "shortleaf_pine": (2.71, 1.0, 7.91, 0.344),
    "slash_pine": (2.71, 1.0, 11.9, 0.389),
    "subalpine_fir": (15.7, 0.451, 10.7, 0.278),
    "western_hemlock": (15.7, 0.451, 6.3, 0.249),
    "western_white_pine": (12.9, 0.453, 10.7, 0.278),
}
"""The flame's height is a·DBH^b and its duration c·DBH^−d."""


def from_torching_m(
    species: Species, dbh_m: float, trees: int, tree_m: Cells, wind_mps: Cells, cover_m: Cells
) -> Cells:
    """Over level ground. The wind is at 20 ft; `cover_m` is the vegetation's height downwind."""
    (a, b, c, d), inches, tree_ft = _TORCHING[species], dbh_m / 0.0254, tree_m / FOOT_M
    flame_ft, duration = a * inches**b * trees**0.4, c * inches**-d * trees**-0.2
    lofting = np.select(
        [tree_ft >= flame_ft, tree_ft >= flame_ft / 2],
        [4.24 * duration**0.332, 3.64 * duration**0.391],
        2.78 * duration**0.418 if duration < 3.5 else 4.7,
    )
    return _descent_m(lofting * flame_ft + tree_ft / 2, wind_mps * MPH_PER_MPS, cover_m)


def from_surface_fire_m(flame_m: Cells, wind_mps: Cells, cover_m: Cells) -> Cells:
    """Over level ground, from a fire that the wind drives."""
    mph = np.maximum(wind_mps * MPH_PER_MPS, 1e-6)
    intensity = (np.maximum(flame_m, 1e-6) / FOOT_M / 0.45) ** (1 / 0.46)
    lofted_ft = 1.055 * np.sqrt(322 * (0.474 * mph) ** -1.01 * intensity)
    drift_m = 0.000278 * mph * lofted_ft**0.643 * _MILE_M
    return np.where(flame_m > 0, _descent_m(lofted_ft, mph, cover_m) + drift_m, 0.0)


def _descent_m(lofted_ft: Cells, mph: Cells, cover_m: Cells) -> Cells:
    cover_ft = np.maximum(np.maximum(cover_m / FOOT_M, 2.2 * lofted_ft**0.337 - 4), 1e-3)
    above = lofted_ft / cover_ft
    miles = 0.000718 * mph * np.sqrt(cover_ft) * (0.362 + 0.5 * np.sqrt(above) * np.log(above))
    return np.maximum(miles, 0) * _MILE_M


def over_ridges_m(level_m: Cells, ridge_to_valley_m: Cells, relief_m: Cells, phase: Cells) -> Cells:
    """Correct a distance for ground that is a sine wave along the wind.

    `phase` is the source's place: 0 midway up a windward slope, π/2 in a valley, π midway down a
    lee slope, and 3π/2 on a ridge.
    """
    level, height = level_m / ridge_to_valley_m, relief_m / FOOT_M / (10_000 * np.pi)
    reached = level
    for _ in range(6):
        reached = level - height * (np.cos(np.pi * reached - phase) - np.cos(phase))
    return reached * ridge_to_valley_m
