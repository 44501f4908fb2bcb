"""How far the front gets toward each place, by past fires and the model together.

A chance and a distance are two views of one quantity, the *reach*:

    log odds of having burned = centre + slope · log(reach / (distance from the start + NEAR_M))

The single forecast is where the reach equals the distance, and every percentile is a contour of
the same ratio, so they cannot disagree.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy.special import expit, logit
from shapely import MultiPolygon

from wildfire_gis.forecasting.learned.network import Learned, Predictors
from wildfire_gis.forecasting.learned.predictors import NEAR_M, Array, History, signed_distance_m
from wildfire_gis.forecasting.learned.terrain import Terrain
from wildfire_gis.forecasting.learned.trust import Trust
from wildfire_gis.forecasting.probability import ENVELOPE_CHANCE
from wildfire_gis.geometry.distances import nearest_points

SINGLE_CHANCE = 0.16
"""The contour that best overlaps new ground. In theory it is J / (1 + J), for a Jaccard of J."""
SLOPE = 1.8
"""About how fast the learned log odds fall with the logarithm of distance."""
_OVERCONFIDENCE = 0.22
"""On fires left out of training, log odds inside that contour rise too steeply by this share."""
_SHARPEST_SLOPE = 10.0
"""That of an ensemble round a model that fits, which the blend nears as the model takes over."""
LADDER = np.array([1 / 32, 1 / 16, *np.arange(1, 9) / 8])
"""The shares of a forecast's length at which the reach is found. It is linear between them."""


@dataclass(frozen=True)
class Reach:
    history: History
    learned: Learned
    times_s: Array
    trusts: Sequence[Trust]
    model_fronts: Sequence[MultiPolygon]
    """Where the fitted model alone is at each time."""

    @property
    def trust(self) -> Trust:
        """That of the whole period, which sets how reach becomes chance."""
        return self.trusts[-1]

    @property
    def centre(self) -> float:
        return float(logit(SINGLE_CHANCE)) * (1 - self.trust.undamped)

    @property
    def single_chance(self) -> float:
        return float(expit(self.centre))

    @property
    def slope(self) -> float:
        return 1 / float(
            np.interp(self.trust.model_share, (0.5, 1), (1 / SLOPE, 1 / _SHARPEST_SLOPE))
        )

    @property
    def _outer_slope(self) -> float:
        """Calling the single forecast the median must not push the envelope further out."""
        below = logit(ENVELOPE_CHANCE)
        return max(self.slope, SLOPE * (self.centre - below) / (logit(SINGLE_CHANCE) - below))

    @property
    def _inner_slope(self) -> float:
        # An unfamiliar case is no reason to be surer that ground will burn.
        doubt = _OVERCONFIDENCE + min(self.trust.model_share, 0.5)
        return self.slope * (1 - doubt * (1 - self.trust.undamped))

    def chance(self, reach_m: NDArray[np.floating], distance_m: NDArray[np.floating]) -> NDArray:
        with np.errstate(divide="ignore"):
            excess = np.log(reach_m / (distance_m.clip(0) + NEAR_M))
        # Plain floats keep a raster in single precision.
        excess[excess < 0] *= float(self._outer_slope / self._inner_slope)
        return expit(self.centre + excess * float(self._inner_slope))

    def gain_for(self, chance: float | None) -> float:
        """Return the multiple of the reach that has this chance; None is the single forecast."""
        odds = 0.0 if chance is None else self.centre - logit(chance)
        return float(np.exp(odds / (self._outer_slope if odds > 0 else self._inner_slope)))

    def toward(self, xy: Array, terrain: Terrain) -> tuple[Array, Array]:
        """Return the blend's reach and the model's own, by time and place."""
        xy, distance_m = _outside(xy, self.history.start)
        model_m = np.array([distance_m - signed_distance_m(xy, one) for one in self.model_fronts])
        model_m = np.maximum.accumulate(model_m.clip(0))
        steady = self.history.predictors(xy, distance_m, terrain)
        coefficients = {
            running: self.learned.coefficients(self._as_one_day(steady, running))
            for running in {trust.running for trust in self.trusts}
        }
        blend_m = []
        for time_s, trust, own_m in zip(self.times_s, self.trusts, model_m, strict=True):
            growing = self.history.growing_predictors(time_s, own_m)
            growing["burning_hours"] += trust.running * (np.log(24) - growing["burning_hours"])
            odds = self.learned.log_odds(coefficients[trust.running], growing)
            past_m = (distance_m + NEAR_M) * np.exp((odds - logit(SINGLE_CHANCE)) / SLOPE)
            share, own_m = trust.model_share, own_m + NEAR_M
            if trust.running:
                # It keeps its pace. The half of the say that a poor model forfeits goes to each
                # stretch's own last advance.
                last = (np.exp(steady["approach_last"]) / past_m) ** max(0.5 - share, 0)
                past_m *= (last * time_s / 3600 / self.history.last_hours) ** trust.running
            past_m *= trust.damping
            blend_m.append(np.maximum(past_m ** (1 - share) * own_m**share, trust.floor * own_m))
        return np.maximum.accumulate(blend_m), model_m + NEAR_M

    def _as_one_day(self, steady: Predictors, running: float) -> Predictors:
        """Show a running fire as if its last interval and its next each took a day.

        Past fires then say which stretches go on, but not that fires slow as the hours pass.
        """
        daily = {"last_burning_hours": np.log(24), "hour_sine": 0.0, "hour_cosine": 0.0}
        daily["age"] = steady["age"] + np.log(24 / self.history.last_hours)
        return steady | {n: steady[n] + running * (to - steady[n]) for n, to in daily.items()}


def _outside(xy: Array, start: MultiPolygon) -> tuple[Array, Array]:
    """Move places that have burned to just beyond the nearest front, and add their distances."""
    distance_m = signed_distance_m(xy, start)
    if (inside := distance_m <= 0).any():
        nearest, xy = nearest_points(xy[inside], start), xy.copy()
        outward = nearest - xy[inside]
        xy[inside] = nearest + outward * NEAR_M / (np.hypot(*outward.T)[:, None] + 1e-9)
        distance_m[inside] = signed_distance_m(xy[inside], start).clip(0)
    return xy, distance_m
