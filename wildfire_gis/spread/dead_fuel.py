"""Dead fuel moisture: each size of fuel lags behind Simard's (1968) equilibrium with its air.

    dm/dt = (E − m) / τ,   τ = 1, 10 or 100 hours

The sun warms and dries the air at the fuel (Byram and Jemison 1943), and rain raises E to 35 %.
"""

from collections.abc import Sequence

import numpy as np

from wildfire_gis.spread.conditions import AIR_STEP_S, Air, Floats, Place
from wildfire_gis.spread.elementwise import Cells
from wildfire_gis.spread.sun import LEVEL_AND_OPEN, Exposure, sunshine_w_m2

SPIN_UP_S = 20 * 86400.0
"""By then the slowest fuel has forgotten all but 1 % of how it began."""
_LAGS_S = 3600.0 * np.array([1, 10, 100])
_SOAKED_PERCENT = 35.0
_SOAKING_MM_PER_HOUR = 0.25
"""One tip of a gauge. Less, as when a day's total is shared among its hours, wets in proportion."""
_DRIEST_PERCENT = 1.0
_WIND_AT_FUEL = 0.3


def equilibrium_percent(temperature_c: Cells, humidity_percent: Cells) -> Cells:
    t, h = temperature_c * 1.8 + 32, humidity_percent
    return np.select(
        [h < 10, h < 50],
        [0.03229 + 0.281073 * h - 0.000578 * h * t, 2.22749 + 0.160107 * h - 0.014784 * t],
        21.0606 + 0.005565 * h * h - 0.00035 * h * t - 0.483199 * h,
    )


def moisture(air: Air, place: Place, exposures: Sequence[Exposure], times_s: Floats) -> Floats:
    """Return fractions of dry weight, on (1, 10 and 100 hour; time; exposure)."""
    air = air.since(times_s[0] - SPIN_UP_S)
    temperature_c, humidity, rain_mm, wind_mps = (series[:, None] for series in air[1:])
    sunshine = sunshine_w_m2(air.times_s, place, exposures)
    warming = sunshine / (42.5 * _WIND_AT_FUEL * wind_mps + 32.7)
    dry = equilibrium_percent(temperature_c + warming, humidity * np.exp(-0.059 * warming))
    dry = np.maximum(dry, _DRIEST_PERCENT)
    raining = np.minimum(rain_mm[1:] * 3600 / AIR_STEP_S / _SOAKING_MM_PER_HOUR, 1)
    targets = (dry[:-1] + dry[1:]) / 2 * (1 - raining) + _SOAKED_PERCENT * raining

    percent = np.empty((len(air.times_s), 3, len(exposures)))
    # With no past to go on, the thicker fuels start as if every day had been like the first.
    daily = dry[: round(86400 / AIR_STEP_S)].mean(axis=0)
    percent[0] = dry[0], daily, daily
    kept = np.exp(-AIR_STEP_S / _LAGS_S)[:, None]
    for step, target in enumerate(targets):
        percent[step + 1] = target + (percent[step] - target) * kept

    steps = np.interp(times_s, air.times_s, np.arange(len(percent)))
    before, after = percent[steps.astype(int)], percent[np.ceil(steps).astype(int)]
    return (before + (after - before) * (steps % 1)[:, None, None]).swapaxes(0, 1) / 100


def summary(air: Air, place: Place, times_s: Floats) -> str:
    sizes = 100 * moisture(air, place, [LEVEL_AND_OPEN], times_s)
    ranges = (
        f"{hours}-hour {span(size)} %" for hours, size in zip((1, 10, 100), sizes, strict=True)
    )
    return f"From the weather; on level, open ground {', '.join(ranges)}."


def span(values: Floats) -> str:
    """Write a range in whole numbers, or one number if that is all there is."""
    return " to ".join(dict.fromkeys(f"{end:.0f}" for end in (values.min(), values.max())))
