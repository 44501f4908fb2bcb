"""The default estimator: a seeded global search, then robust least squares, coarse to fine."""

import math
from dataclasses import replace
from functools import partial

import numpy as np
from scipy.optimize import least_squares
from scipy.special import ndtri

from wildfire_gis.calibration.evaluator import Evaluator
from wildfire_gis.calibration.noise import Noise, measure_noise
from wildfire_gis.calibration.space import Space, Vector

_SAMPLES_PER_PARAMETER = 8
# Grids are chosen by how many cells the front sweeps on them, which is what a simulation costs.
_SEARCH_CELLS = 2_000
_REFINE_CELLS = 24_000
_SMALLEST_SIDE_CELLS = 24
_LONGEST_FRONT_CELLS = 300
_MOST_ROUNDS = 4
_RACING = 4.0
"""A draw from the prior is given up at this multiple of the work that its centre took."""
_TOLERANCE = 0.01


def estimate(evaluator: Evaluator, rng: np.random.Generator, warm: Vector | None) -> Vector:
    """Return the best vector. A warm start takes the place of part of the global search."""
    space = evaluator.space
    evaluator.use_stride(_stride_for(evaluator, _SEARCH_CELLS), thinned=True)
    candidates, nearest = _search(evaluator, rng, warm)
    noise = _noise_at(evaluator, nearest)
    first, second = sorted(candidates, key=partial(_cost, evaluator, noise))[:2]
    best = _descend(evaluator, noise, first, space.pooled, 6)
    if warm is None or not _is_poor(evaluator, best):
        other = _descend(evaluator, noise, second, space.pooled, 6)
        best = min(best, other, key=partial(_cost, evaluator, noise))
    if _is_poor(evaluator, best):
        return _descend(evaluator, _noise_at(evaluator, best), best, space.free, 3)
    best = _settle(evaluator, _escape_prior(evaluator, best), 10)

    if not _grid_limits_fit(evaluator, best):
        return best
    evaluator.use_stride(_stride_for(evaluator, _REFINE_CELLS))
    return _settle(evaluator, best, 3)


def sketch(evaluator: Evaluator, rng: np.random.Generator, warm: Vector | None) -> Vector:
    """Return a rough estimate for a tenth of the work: one descent, pooled, on a coarse grid."""
    space = evaluator.space
    evaluator.use_stride(_stride_for(evaluator, _SEARCH_CELLS // 4), thinned=True)
    _, start = _search(evaluator, rng, space.centre if warm is None else warm)
    return _descend(evaluator, _noise_at(evaluator, start), start, space.pooled, 4)


def _search(
    evaluator: Evaluator, rng: np.random.Generator, warm: Vector | None
) -> tuple[list[Vector], Vector]:
    """Return points drawn from the prior, and the one whose fronts come nearest."""
    space = evaluator.space
    if evaluator.problem.is_calm:
        evaluator.find_inert(space.centre)
    acting = int(space.pooled[~evaluator.inert].any(axis=0).sum())
    count = _SAMPLES_PER_PARAMETER * acting // (1 if warm is None else 2)
    known = [space.centre] if warm is None else [space.centre, warm]
    draws = [
        np.where(evaluator.inert, space.centre, v) for v in _latin_hypercube(space, count, rng)
    ]
    usual = max(outcome.cell_steps for outcome in evaluator(known))
    finished = zip(draws, evaluator(draws, _RACING * usual), strict=True)
    candidates = known + [draw for draw, outcome in finished if outcome.cell_steps < math.inf]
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
    if evaluator.space.pooled.shape == evaluator.space.free.shape:
        return best
    noise = _noise_at(evaluator, best)
    freed = _descend(evaluator, replace(noise, redundancy=0.3), best, evaluator.space.free, 5)
    return freed if _noise_at(evaluator, freed).scatter < 0.7 * noise.scatter else best


def _misfit(evaluator: Evaluator, best: Vector) -> tuple[float, float]:
    """Return how far apart the fronts are, and how far the fire advanced, in cells."""
    problem = evaluator.problem
    advance = float(np.mean([leg.mean_advance_m for leg in problem.legs])) / problem.grid.cell_m
    return _noise_at(evaluator, best).scatter * max(advance, 1), advance


def _is_poor(evaluator: Evaluator, best: Vector) -> bool:
    """Polish cannot help a fit whose fronts are further apart than the fire advanced."""
    apart, advance = _misfit(evaluator, best)
    return apart > advance


def _grid_limits_fit(evaluator: Evaluator, best: Vector) -> bool:
    """A finer grid cannot tell fuel groups apart while the fronts are over a cell apart."""
    apart, advance = _misfit(evaluator, best)
    return apart < min(evaluator.trial.stride, advance / 2)


def correct_speed(evaluator: Evaluator, best: Vector) -> Vector:
    """Undo what a coarse grid did to the overall speed, on as fine a grid as the fit justifies."""
    stride = _stride_for(evaluator, _REFINE_CELLS)
    if not evaluator.is_thinned and _grid_limits_fit(evaluator, best):
        stride = 1
    if stride >= evaluator.trial.stride or _is_poor(evaluator, best):
        return best
    evaluator.use_stride(stride)
    return _descend(evaluator, _noise_at(evaluator, best), best, evaluator.space.speed, 3)


def _stride_for(evaluator: Evaluator, cells: int) -> int:
    problem = evaluator.problem
    wanted = round(math.sqrt(problem.swept_cells() / cells))
    # A head that moves less than about two cells says little about the front's shape, unless the
    # front is very long.
    head_m = max(leg.head_m for leg in problem.legs)
    front_m = max(leg.observed[-1].length for leg in problem.legs)
    widest_m = max(head_m / 2, front_m / _LONGEST_FRONT_CELLS)
    widest = min(widest_m / problem.grid.cell_m, min(problem.grid.shape) / _SMALLEST_SIDE_CELLS)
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

    costs: list[float] = []
    matrices: list[Vector] = []

    def residuals(point: Vector) -> Vector:
        found = _all_residuals(evaluator, noise, vector_at(point))
        costs.append(float(found @ found))
        return found

    def jacobian(point: Vector) -> Vector:
        vector = vector_at(point)
        evaluator.record(vector)
        # SciPy asks for derivatives after its last step too, and makes no use of them.
        if matrices and (
            len(costs) >= most_steps or costs[-1] > (1 - _TOLERANCE) * min(costs[:-1])
        ):
            return np.zeros_like(matrices[-1])
        _, slopes = noise.standardize(evaluator.one(vector).errors)
        misfit = slopes[:, None] * evaluator.jacobian(vector, directions, of_errors=True)
        matrices.append(np.vstack([misfit, space.prior_matrix @ directions]) * unit)
        return matrices[-1]

    bounds = low - 1e-6, high + 1e-6
    result = least_squares(
        residuals, origin, jacobian, bounds, ftol=_TOLERANCE, xtol=1e-4, max_nfev=most_steps
    )
    return vector_at(result.x)
