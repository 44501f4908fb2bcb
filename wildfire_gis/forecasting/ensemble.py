"""The model alone, perturbed many times and reduced to chances as the members finish."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from wildfire_gis.calibration.evaluator import Progress
from wildfire_gis.calibration.fitting import Fit
from wildfire_gis.forecasting.probability import Cells, first_arrivals_s
from wildfire_gis.forecasting.simulation import Simulation, rim_arrivals_s
from wildfire_gis.levelset import Raster
from wildfire_gis.workers import Workers, in_waves

_MEMBERS_PER_WORKER_AT_ONCE = 16
_WIDEST_LOG_DRAW = 0.4
"""The covariance is a linearization. Further out its draws no longer fit the perimeters."""
_WIND_ERROR_DEGREES, _WIND_ERROR_LOG_SPEED = 10.0, 0.2
"""Assumed: the past fires' winds come from too far away for their errors to be measured."""
_WIDEST_DEVIATIONS = 2.0


@dataclass(frozen=True)
class Ensemble:
    """What every member shares. It is sent to the workers once."""

    simulation: Simulation
    fit: Fit | None
    log_speed_spread: float
    seed: int
    times_s: tuple[float, ...]
    asset_cells: Sequence[Cells]


class _Member(NamedTuple):
    burned_bits: list[NDArray[np.uint8]]
    asset_arrival_s: NDArray[np.float32]
    rim_arrival_s: NDArray[np.float64]


def _run_member(ensemble: Ensemble, number: int) -> _Member:
    # Members come in pairs with opposite draws, which centres a small ensemble on the forecast.
    rng, sign = np.random.default_rng([ensemble.seed, number // 2]), (-1) ** number
    simulation, values = ensemble.simulation, ensemble.simulation.values
    if fit := ensemble.fit:
        draw = sign * np.linalg.cholesky(fit.covariance) @ rng.standard_normal(len(fit.vector))
        widest = np.where(fit.space.logarithmic, _WIDEST_LOG_DRAW, fit.space.deviation / 2)
        draw *= np.minimum(widest / np.sqrt(np.diag(fit.covariance)), 1)
        values = values | fit.space.values(fit.space.clip(fit.vector + draw))
    speed, turn, gust = sign * rng.standard_normal(3).clip(-_WIDEST_DEVIATIONS, _WIDEST_DEVIATIONS)
    weather = simulation.weather.turned(
        turn * _WIND_ERROR_DEGREES, math.exp(gust * _WIND_ERROR_LOG_SPEED)
    )
    weather = weather._replace(pace=weather.pace * math.exp(speed * ensemble.log_speed_spread))
    solver = replace(simulation, values=values, weather=weather).solver()
    solver.phi_at(simulation.duration_s)
    return _Member(
        [np.packbits(solver.arrival_s <= time_s) for time_s in ensemble.times_s],
        first_arrivals_s(solver.arrival_s, ensemble.asset_cells),
        rim_arrivals_s(solver.arrival_s),
    )


def run_ensemble(
    ensemble: Ensemble, members: int, workers: Workers, progress: Progress | None
) -> tuple[list[Raster], NDArray[np.float32], NDArray[np.int64]]:
    """Return the share burned at each time, arrivals by member and asset, and how many members
    came to the west, south, east and north sides.

    A member depends on the seed and its number alone, so any workers give the same result.
    """
    shape = ensemble.simulation.phi.shape
    counts = [np.zeros(shape, np.float32) for _ in ensemble.times_s]
    arrivals_s = np.empty((members, len(ensemble.asset_cells)), np.float32)
    at_rim, wave = np.zeros(4, np.int64), _MEMBERS_PER_WORKER_AT_ONCE * workers.count
    for number, member in enumerate(
        in_waves(workers.bind(_run_member, ensemble), range(members), wave)
    ):
        for count, bits in zip(counts, member.burned_bits, strict=True):
            count += np.unpackbits(bits, count=count.size).reshape(shape)
        arrivals_s[number] = member.asset_arrival_s
        at_rim += np.isfinite(member.rim_arrival_s)
        if progress:
            progress(1)
    return [count / np.float32(members) for count in counts], arrivals_s, at_rim
