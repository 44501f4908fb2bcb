"""The paper's estimator: generalized pattern search on the count of wrong cells, J.

The paper ran MATLAB's `patternsearch` and gives only its tolerance and iteration limit. The rest
follows that routine's defaults: poll the 2N coordinate directions in order, move at the first
improvement, double the mesh after a success and halve it after a failure, from a mesh of 1, with
each coordinate scaled by a power of two near the size of its bounds.
"""

import numpy as np

from wildfire_gis.calibration.evaluator import Evaluator
from wildfire_gis.calibration.space import Vector

TOLERANCE = 1e-4
MOST_ITERATIONS = 2000


def estimate(evaluator: Evaluator, rng: np.random.Generator, warm: Vector | None) -> Vector:
    """Return the best vector. The start is always random, as published."""
    space = evaluator.space
    evaluator.use_stride(1)
    low, high = space.to_natural(space.low), space.to_natural(space.high)
    scale = 2 ** np.round(np.log2((np.abs(low) + np.abs(high)) / 2))
    pattern = np.vstack([np.diag(scale), -np.diag(scale)])
    best, mesh = rng.uniform(low, high), 1.0
    cost = evaluator.one(space.from_natural(best)).wrong_cells
    evaluator.record(space.from_natural(best))
    for _ in range(MOST_ITERATIONS):
        polls = [
            point for point in best + mesh * pattern if ((low <= point) & (point <= high)).all()
        ]
        found = _first_better(evaluator, polls, cost)
        if found is None:
            mesh /= 2
        else:
            (best, cost), mesh = found, mesh * 2
        evaluator.record(space.from_natural(best))
        if mesh < TOLERANCE:
            break
    return space.from_natural(best)


def _first_better(
    evaluator: Evaluator, polls: list[Vector], cost: int
) -> tuple[Vector, int] | None:
    """Poll as many points at once as there are workers; the answer is that of polling in turn."""
    for first in range(0, len(polls), evaluator.worker_count):
        batch = polls[first : first + evaluator.worker_count]
        outcomes = evaluator([evaluator.space.from_natural(point) for point in batch])
        for point, outcome in zip(batch, outcomes, strict=True):
            if outcome.wrong_cells < cost:
                return point, outcome.wrong_cells
    return None
