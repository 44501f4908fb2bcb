"""What real fires do and a rate-of-spread model does not know.

Each habit is applied only as far as the perimeters show the model to need it, so a fire that the
model reproduces is left to the model. `benchmarks/validation.py` measures what each is worth.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray
from scipy.ndimage import gaussian_filter1d

from wildfire_gis.calibration.problem import advances_m
from wildfire_gis.errors import Notes
from wildfire_gis.forecasting.recalibration import Interval
from wildfire_gis.geometry import fronts
from wildfire_gis.geometry.grid import Grid
from wildfire_gis.geometry.shapes import polygons_of
from wildfire_gis.levelset import Ground, Weather
from wildfire_gis.scoring.scores import overlap_scores

_STRETCHES = 400
_SMOOTHING_STRETCHES = 4
_FLARE_STRETCHES = 12
"""The reach of an ensemble member's local speed-ups and lulls."""
_NEAR_PERFECT = (0.85, 0.95)
"""Between these growth Jaccards of the fit, slowing fades out."""
_TRUSTED_SKILL = 0.6
"""The growth Jaccard in the last interval from which the model alone makes the forecast."""
_MOST_PERSISTENCE = 0.8
"""The greatest share left to persistence, so that a change of wind always tells."""
_FOCUS = 1.5
"""Persistence shares the growth among stretches by this power of their last advance."""
_SLOWING = 0.6
"""Speed goes as area to the minus this power. At 0.5 the hourly gain would be steady."""


@dataclass(frozen=True)
class Stretches:
    """How each stretch of the starting perimeter goes on, and with it the ground nearest to it."""

    nearest: NDArray[np.int32]
    model_share: NDArray[np.float64]
    creep_mps: NDArray[np.float64]

    def applied_to(self, ground: Ground) -> Ground:
        model_share, creep_mps = (
            ground.rate_scale * values.astype(np.float32)[self.nearest]
            for values in (self.model_share, self.creep_mps)
        )
        return ground._replace(rate_scale=model_share, creep_mps=creep_mps)

    def perturbed(self, normal: Callable[..., NDArray[np.float64]], doubt: float) -> "Stretches":
        """Speed some stretches up and let held ones flare. In full doubt, 3 in 10 stop."""
        fields = gaussian_filter1d(normal(2, _STRETCHES), _FLARE_STRETCHES, mode="wrap")
        vigour, flare = fields / fields.std(axis=1, keepdims=True) * doubt
        factor = (1 + 1.2 * vigour - 0.4 * doubt**2).clip(0, 2)
        creep_mps = self.creep_mps + self.creep_mps.mean() * (flare - 0.5).clip(0, 1.5) * 2
        return replace(self, model_share=self.model_share * factor, creep_mps=creep_mps * factor)


@dataclass(frozen=True)
class Persistence:
    """What the intervals already seen say of the next one."""

    last: Interval
    skill: float
    """The fitted model's growth Jaccard in the last interval."""
    persistence: float
    """The share of the speed that repeats the last interval's pattern instead of the model's."""
    slowing: float
    advance_mps: NDArray[np.float64]

    @classmethod
    def after(cls, steps: Sequence[Interval], persists: bool, slows: bool) -> "Persistence":
        last = steps[-1]
        skill = overlap_scores(last.fitted, polygons_of(last.observed), last.start)[
            "growth_jaccard"
        ]
        skill = 0.0 if math.isnan(skill) else skill
        persistence = float(np.clip(1 - skill / _TRUSTED_SKILL, 0, _MOST_PERSISTENCE * persists))
        slowing = min(_SLOWING * slows, _slowing_seen(steps)) * np.interp(
            skill, _NEAR_PERFECT, (1, 0)
        )
        moved_m = advances_m(last.start, last.observed, _STRETCHES)
        shares = gaussian_filter1d(moved_m, _SMOOTHING_STRETCHES, mode="wrap") ** _FOCUS
        mean_mps = last.gain_m2 / last.observed.length / last.duration_s
        advance_mps = mean_mps * shares / max(shares.mean(), 1e-30)
        return cls(last, skill, persistence, float(slowing), advance_mps)

    def explain(self, notes: Notes) -> None:
        if self.persistence > 0.005:
            notes.add(
                f"The model matched the last interval's growth with a Jaccard of {self.skill:.2f}, "
                f"so {self.persistence:.0%} of the forecast's speed repeats that interval "
                "instead, favouring the stretches that ran over those that held. Set "
                "[forecast] persistence = false for the model alone."
            )
        if self.slowing > 0.005:
            notes.add(
                f"Spread is assumed to slow as the fire grows, as area to the power "
                f"-{self.slowing:.2f}. Set [forecast] slowing = false to keep the fitted rates."
            )

    def stretches(self, grid: Grid) -> Stretches:
        nearest = fronts.nearest_on_outline(polygons_of(self.last.observed), grid, _STRETCHES)
        model_share = np.full(_STRETCHES, 1 - self.persistence)
        return Stretches(nearest, model_share, self.persistence * self.advance_mps)

    def slowed(self, weather: Weather) -> Weather:
        """Scale the pace by the area to come, at the last interval's rate of gain."""
        last = self.last
        area_m2 = last.observed.area + last.gain_m2 * weather.middles_s / last.duration_s
        return weather._replace(pace=weather.pace * (area_m2 / last.middle_m2) ** -self.slowing)


def _slowing_seen(steps: Sequence[Interval]) -> float:
    """Return the power of area by which the fire fell behind the model; infinite if unknown."""
    gains = np.array([(step.gain_m2, step.fitted.area - step.start.area) for step in steps])
    log_areas = np.log([step.middle_m2 for step in steps])
    if np.ptp(log_areas) < 0.1 or (gains <= 0).any():
        return math.inf
    return max(-float(np.polyfit(log_areas, np.log(gains[:, 0] / gains[:, 1]), 1)[0]), 0.0)
