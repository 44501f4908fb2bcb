"""How far a forecast leans on the fitted model rather than on past fires."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from wildfire_gis.forecasting.learned.predictors import History
from wildfire_gis.levelset import Weather

_REPRODUCED = (0.8, 0.92)
"""Between these growth Jaccards of the fit, which no past fire reached, the model takes over."""
_USEFUL_FIT = 0.3
_GALE_S = 3 * 3600.0
_FAST_HEAD_MPS = (0.04, 0.1)
"""Between these speeds, 2.4 and 6 m/min, a fire mapped at short steps counts as running."""
_CREDIBLE_HOURS, _CREDIBLE_HEAD_MPS = (2 / 60, 10 / 60), (1.5, 3.0)
"""Growth in less time, or at a greater speed, is more often a redrawing or a wrong clock."""
_PACE_KEPT_INTERVALS = 2
_WET, _WETTEST = 0.3, 0.15
"""Nights slow fuel about this much, and past fires had nights. Below it the forecast is cut."""
_UNLIKE = {
    "shortness": "it looks only {hours:.2g} h ahead",
    "hours": "it looks {hours:,.0f} h ahead",
    "wind_mps": "the wind is strong ({wind_mps:.0f} m/s)",
    "gale_mps": "there is a gale ({gale_mps:.0f} m/s)",
    "wind_change_mps": "the wind changes by {wind_change_mps:.0f} m/s from the last interval's",
    "radius_m": "the fire is very large",
    "smallness": "the fire is very small",
    "fit_skill": "the model matched the last interval's growth well (Jaccard {fit_skill:.2f})",
}


class Trust(NamedTuple):
    model_share: float
    """From 0, past fires alone, through a half where they are no guide, to 1, the model alone."""
    running: float
    """From 0 to 1, for a fire that runs fast, in steps far shorter than those of past fires."""
    reproduced: float
    """From 0 to 1, for a fire that the model matches."""
    floor: float
    """The share of the model's reach that is kept whatever past fires did. In a strong or shifting
    wind a flank that has held can become the head.
    """
    reasons: list[str]
    damping: float = 1.0
    """Multiplies what past fires suggest, where the weather has wet the fuel."""

    @property
    def undamped(self) -> float:
        """From 0, where the single forecast errs toward burning, to 1, where it is the median."""
        return max(self.running, self.reproduced)


def circumstances(
    history: History, fit_skill: float, last: Weather, coming: Weather
) -> dict[str, float]:
    """Return the ways in which a forecast can be unlike past ones. More is stranger."""
    hours = float(coming.ends_s[-1]) / 3600
    return {
        "shortness": -float(np.log(hours)),
        "hours": hours,
        "wind_mps": _strongest_mps(coming, np.inf),
        "gale_mps": _strongest_mps(coming, _GALE_S),
        "wind_change_mps": float(np.hypot(*(_mean_mps(coming) - _mean_mps(last)))),
        "radius_m": history.radius_m,
        "smallness": 1 / history.radius_m,
        "fit_skill": fit_skill,
    }


def _mean_mps(weather: Weather) -> np.ndarray:
    spells_s = np.diff(weather.ends_s, prepend=0)
    return np.average(weather.wind_mps.mean(axis=(1, 2)), axis=0, weights=spells_s)


def _strongest_mps(weather: Weather, span_s: float) -> float:
    """Return the root mean square over the windiest span, or the whole if that is shorter."""
    ends_s = np.append(0, weather.ends_s)
    squares = (weather.wind_mps.mean(axis=(1, 2)) ** 2).sum(axis=1)
    so_far, span_s = np.append(0, np.cumsum(squares * np.diff(ends_s))), min(span_s, ends_s[-1])
    return float(np.sqrt((so_far - np.interp(ends_s - span_s, ends_s, so_far)).max() / span_s))


def trust_by_time(
    measures: Mapping[str, float],
    history: History,
    ranges: Mapping[str, Sequence[float]],
    times_s: Sequence[float],
    dryness: Sequence[float],
) -> list[Trust]:
    """A running fire keeps its pace at first, however far ahead the forecast looks.

    `dryness` is the fuel's pace up to each time, over its pace in the last interval.
    """
    whole = trust_in(measures, history, ranges)
    trusts = []
    for hours, ratio in zip(np.divide(times_s, 3600), dryness, strict=True):
        early = trust_in({**measures, "shortness": -float(np.log(hours))}, history, ranges)
        is_soon = hours <= _PACE_KEPT_INTERVALS * history.last_hours
        trust = early if is_soon and early.running > whole.running else whole
        trusts.append(trust._replace(damping=float(np.clip(ratio / _WET, _WETTEST, 1))))
    return trusts


def trust_in(
    measures: Mapping[str, float], history: History, ranges: Mapping[str, Sequence[float]]
) -> Trust:
    """`ranges` say where each measure begins to be unusual, and where it is wholly so."""
    unlike = {name: float(np.interp(measures[name], ranges[name], (0, 1))) for name in _UNLIKE}
    if unlike["wind_mps"] >= unlike["gale_mps"]:
        unlike["gale_mps"] = 0.0
    if not measures["wind_mps"]:  # In calm air any round growth fits, so a fit must be better.
        calm = ranges["fit_skill"][1], _REPRODUCED[0]
        unlike["fit_skill"] = float(np.interp(measures["fit_skill"], calm, (0, 1)))
    reproduced = float(np.interp(measures["fit_skill"], _REPRODUCED, (0, 1)))
    last_was_short = np.interp(-np.log(history.last_hours), ranges["shortness"], (0, 1))
    credible = np.interp(history.last_hours, _CREDIBLE_HOURS, (0, 1))
    credible *= np.interp(history.head_mps, _CREDIBLE_HEAD_MPS, (1, 0))
    running = credible * last_was_short * np.interp(history.head_mps, _FAST_HEAD_MPS, (0, 1))
    wind = max(unlike["wind_mps"], unlike["gale_mps"], unlike["wind_change_mps"])
    # Only the model knows the wind. For the rest, it must have explained something of this fire.
    explained = min(measures["fit_skill"] / _USEFUL_FIT, max(float(credible), reproduced))
    lean = max(max(unlike.values()) * explained, wind)
    return Trust(
        (lean + reproduced) / 2,
        float(min(unlike["shortness"], running)),
        reproduced,
        wind / 2,
        [words.format(**measures) for name, words in _UNLIKE.items() if unlike[name] > 0.1],
    )
