"""Many perturbed runs, reduced as they finish to burn probabilities and arrival chances."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from wildfire_gis.calibration.evaluator import Progress
from wildfire_gis.calibration.fitting import Fit
from wildfire_gis.forecasting.persistence import Stretches
from wildfire_gis.forecasting.simulation import Simulation, rim_arrivals_s
from wildfire_gis.levelset import Raster
from wildfire_gis.workers import Workers, in_waves

_MEMBERS_PER_WORKER_AT_ONCE = 16
_WIDEST_LOG_DRAW = 0.4
"""The covariance is a linearization. Further out its draws no longer fit the perimeters."""


@dataclass(frozen=True)
class Ensemble:
    """What every member shares. It is sent to the workers once."""

    simulation: Simulation
    """Without the stretches' persistence, which each member draws for itself."""
    stretches: Stretches | None
    fit: Fit | None
    misfit: float
    """From 0 to 1: a model that fitted badly is doubted more, and one never fitted, most."""
    seed: int
    times_s: tuple[float, ...]
    asset_cells: Sequence[NDArray[np.intp]]


class _Member(NamedTuple):
    burned_bits: list[NDArray[np.uint8]]
    asset_arrival_s: NDArray[np.float32]
    rim_arrival_s: NDArray[np.float64]


class BurnProbability(NamedTuple):
    rasters: list[Raster]
    """At each of the ensemble's times."""
    asset_arrival_s: NDArray[np.float32]
    """By member and asset."""
    at_rim: NDArray[np.int64]
    """How many members came to the west, south, east and north sides."""


def first_arrivals_s(arrival_s: Raster, cells: Sequence[NDArray[np.intp]]) -> NDArray[np.float32]:
    """Return when the fire first touches each set of cells, given as (rows, columns)."""
    return np.array([arrival_s[tuple(own)].min(initial=np.inf) for own in cells], np.float32)


def _run_member(ensemble: Ensemble, number: int) -> _Member:
    # Members come in pairs with opposite draws, which centres a small ensemble on the forecast.
    rng, sign = np.random.default_rng([ensemble.seed, number // 2]), (-1) ** number

    def normal(*shape: int) -> NDArray[np.float64]:
        return sign * rng.standard_normal(shape)

    simulation, misfit, values = ensemble.simulation, ensemble.misfit, ensemble.simulation.values
    if fit := ensemble.fit:
        draw = np.linalg.cholesky(fit.covariance) @ normal(len(fit.vector))
        widest = np.where(fit.space.logarithmic, _WIDEST_LOG_DRAW, fit.space.deviation / 2)
        draw *= np.minimum(widest / np.sqrt(np.diag(fit.covariance)), 1)
        values = values | fit.space.values(fit.space.clip(fit.vector + draw))
    speed, turn, gust = normal(3) * (0.1 + 0.6 * misfit, 10 + 15 * misfit, 0.2)
    weather = simulation.weather.turned(turn, math.exp(gust))
    weather = weather._replace(pace=weather.pace * math.exp(speed))
    ground = simulation.ground
    if ensemble.stretches:
        ground = ensemble.stretches.perturbed(normal, misfit).applied_to(ground)
    solver = replace(simulation, values=values, ground=ground, weather=weather).solver()
    solver.phi_at(simulation.duration_s)
    return _Member(
        [np.packbits(solver.arrival_s <= time_s) for time_s in ensemble.times_s],
        first_arrivals_s(solver.arrival_s, ensemble.asset_cells),
        rim_arrivals_s(solver.arrival_s),
    )


def run_ensemble(
    ensemble: Ensemble, members: int, workers: Workers, progress: Progress | None
) -> BurnProbability:
    """A member depends on the seed and its number alone, so any workers give the same result."""
    shape = ensemble.simulation.phi.shape
    counts = [np.zeros(shape, np.float32) for _ in ensemble.times_s]
    arrivals_s = np.empty((members, len(ensemble.asset_cells)), np.float32)
    at_rim = np.zeros(4, np.int64)
    wave = _MEMBERS_PER_WORKER_AT_ONCE * workers.count
    for number, member in enumerate(
        in_waves(workers.bind(_run_member, ensemble), range(members), wave)
    ):
        for count, bits in zip(counts, member.burned_bits, strict=True):
            count += np.unpackbits(bits, count=count.size).reshape(shape)
        arrivals_s[number] = member.asset_arrival_s
        at_rim += np.isfinite(member.rim_arrival_s)
        if progress:
            progress(1)
    return BurnProbability([count / np.float32(members) for count in counts], arrivals_s, at_rim)
