"""The default estimator: a seeded global search, then robust least squares, coarse to fine."""

import math
from dataclasses import replace

import numpy as np
from scipy.optimize import least_squares
from scipy.special import ndtri

from wildfire_gis.calibration.evaluator import Evaluator
from wildfire_gis.calibration.noise import Noise, measure_noise
from wildfire_gis.calibration.space import Space, Vector

_SAMPLES_PER_PARAMETER = 8
_STARTS = 2
# Grids are chosen by how many cells the fire gains on them, which is what a simulation costs.
_SEARCH_CELLS = 1_000
_REFINE_CELLS = 12_000
_SMALLEST_SIDE_CELLS = 24
_MOST_ROUNDS = 4


def estimate(evaluator: Evaluator, rng: np.random.Generator, warm: Vector | None) -> Vector:
    """Return the best vector. A warm start takes the place of part of the global search."""
    space = evaluator.space
    evaluator.use_stride(_stride_for(evaluator, _SEARCH_CELLS))
    candidates, nearest = _search(evaluator, rng, warm)
    noise = _noise_at(evaluator, nearest)
    starts = sorted(candidates, key=lambda vector: _cost(evaluator, noise, vector))[:_STARTS]
    ends = [_descend(evaluator, noise, start, space.pooled, 6) for start in starts]
    best = min(ends, key=lambda vector: _cost(evaluator, noise, vector))
    best = _settle(evaluator, _escape_prior(evaluator, best), 10)

    stride = _stride_for(evaluator, _REFINE_CELLS)
    if stride == evaluator.trial.stride:
        return best
    is_close = _grid_limits_fit(evaluator, best)
    evaluator.use_stride(stride)
    if is_close:
        return _settle(evaluator, best, 3)
    return _descend(evaluator, _noise_at(evaluator, best), best, space.pooled, 3)


def sketch(evaluator: Evaluator, rng: np.random.Generator, warm: Vector | None) -> Vector:
    """Return a rough estimate for a tenth of the work: one descent, pooled, on a coarse grid."""
    space = evaluator.space
    evaluator.use_stride(_stride_for(evaluator, _SEARCH_CELLS // 4))
    _, start = _search(evaluator, rng, space.centre if warm is None else warm)
    return _descend(evaluator, _noise_at(evaluator, start), start, space.pooled, 4)


def _search(
    evaluator: Evaluator, rng: np.random.Generator, warm: Vector | None
) -> tuple[list[Vector], Vector]:
    """Return points drawn from the prior, and the one whose fronts come nearest."""
    space = evaluator.space
    count = _SAMPLES_PER_PARAMETER * space.pooled.shape[1] // (1 if warm is None else 2)
    candidates = [space.centre, *_latin_hypercube(space, count, rng)]
    candidates += [] if warm is None else [warm]
    sizes = [np.mean(evaluator.trial.weights * abs(o.errors)) for o in evaluator(candidates)]
    return candidates, candidates[int(np.argmin(sizes))]


def _settle(evaluator: Evaluator, best: Vector, most_steps: int) -> Vector:
    """As the fit improves the residuals shrink, and the prior's say shrinks with them."""
    for _ in range(_MOST_ROUNDS):
        noise = _noise_at(evaluator, best)
        best = _descend(evaluator, noise, best, evaluator.space.free, most_steps)
        if _noise_at(evaluator, best).scatter > 0.8 * noise.scatter:
            break
    return best


def _escape_prior(evaluator: Evaluator, best: Vector) -> Vector:
    """Let the fuel groups part freely, and keep that only if it explains much of the misfit.

    Groups that really differ leave large residuals, which give the prior the say that keeps them
    together.
    """
    noise = _noise_at(evaluator, best)
    freed = _descend(evaluator, replace(noise, redundancy=0.3), best, evaluator.space.free, 5)
    return freed if _noise_at(evaluator, freed).scatter < 0.7 * noise.scatter else best


def _grid_limits_fit(evaluator: Evaluator, best: Vector) -> bool:
    """A finer grid cannot tell fuel groups apart while the fronts are over a cell apart."""
    problem = evaluator.problem
    advance_m = np.mean([leg.mean_advance_m for leg in problem.legs])
    apart_m = _noise_at(evaluator, best).scatter * advance_m
    return bool(apart_m < evaluator.trial.stride * problem.grid.cell_m)


def finish_on_full_grid(evaluator: Evaluator, best: Vector) -> Vector:
    """Correct the overall speed for what a coarser grid did to it."""
    if evaluator.trial.stride == 1:
        return best
    evaluator.use_stride(1)
    return _descend(evaluator, _noise_at(evaluator, best), best, evaluator.space.speed, 3)


def _stride_for(evaluator: Evaluator, cells: int) -> int:
    problem = evaluator.problem
    wanted = round(math.sqrt(problem.gained_cells() / cells))
    # A front that moves less than about two cells says little about its shape.
    advance_m = max(leg.mean_advance_m for leg in problem.legs)
    widest = min(
        advance_m / problem.grid.cell_m / 2, min(problem.grid.shape) / _SMALLEST_SIDE_CELLS
    )
    return max(1, min(wanted, int(widest)))


def _latin_hypercube(space: Space, count: int, rng: np.random.Generator) -> list[Vector]:
    """Draw from the prior, with one value for all fuel groups."""
    strata = rng.permuted(np.tile(np.arange(count), (space.pooled.shape[1], 1)), axis=1)
    draws = space.pooled @ ndtri((strata + rng.uniform(size=strata.shape)) / count)
    width = np.minimum(space.deviation, (space.high - space.low) / 3)
    return [space.clip(space.centre + width * draw) for draw in draws.T]


def _noise_at(evaluator: Evaluator, vector: Vector) -> Noise:
    return measure_noise(evaluator.trial, evaluator.one(vector).errors)


def _all_residuals(evaluator: Evaluator, noise: Noise, vector: Vector) -> Vector:
    misfit, _ = noise.standardize(evaluator.one(vector).errors)
    return np.concatenate([misfit, evaluator.space.prior_residuals(vector)])


def _cost(evaluator: Evaluator, noise: Noise, vector: Vector) -> float:
    return float((_all_residuals(evaluator, noise, vector) ** 2).sum())


def _descend(
    evaluator: Evaluator, noise: Noise, start: Vector, directions: Vector, most_steps: int
) -> Vector:
    """Run trust-region least squares from `start` along the columns of `directions`."""
    space = evaluator.space
    moves = directions.T.astype(bool)
    unit = np.array([space.deviation[moved].min() for moved in moves])
    # SciPy takes its first trust radius from the length of the starting point.
    origin = np.full(len(moves), 1 / math.sqrt(len(moves)))
    low = origin + np.array([(space.low - start)[moved].max() for moved in moves]) / unit
    high = origin + np.array([(space.high - start)[moved].min() for moved in moves]) / unit

    def vector_at(point: Vector) -> Vector:
        return space.clip(start + directions @ ((point - origin) * unit))

    def jacobian(point: Vector) -> Vector:
        vector = vector_at(point)
        evaluator.record(vector)
        _, slopes = noise.standardize(evaluator.one(vector).errors)
        misfit = slopes[:, None] * evaluator.jacobian(vector, directions, of_errors=True)
        return np.vstack([misfit, space.prior_matrix @ directions]) * unit

    result = least_squares(
        lambda point: _all_residuals(evaluator, noise, vector_at(point)),
        origin,
        jacobian,
        bounds=(low - 1e-6, high + 1e-6),
        ftol=5e-3,
        xtol=1e-4,
        max_nfev=most_steps,
    )
    return vector_at(result.x)
