"""Runs trials in parallel, and keeps the count and the history that an optimizer reports."""

import math
from collections.abc import Callable, Sequence

import numpy as np

from wildfire_gis.calibration.problem import Outcome, Problem, Trial
from wildfire_gis.calibration.space import Space, Vector
from wildfire_gis.spread.model import Values
from wildfire_gis.workers import Workers

Progress = Callable[[int], None]
"""Told how many more simulations have finished."""


def _run(trial: Trial, job: tuple[Values, int, float]) -> Outcome:
    return trial.run(job[:2], job[2])


class Evaluator:
    def __init__(
        self, problem: Problem, space: Space, workers: Workers, progress: Progress | None
    ) -> None:
        self.problem, self.space = problem, space
        self.simulations = 0
        self.history: list[list[float]] = []
        self._workers, self._progress = workers, progress
        self._stride, self.is_thinned = 0, False
        self.inert = np.zeros(len(space.labels), bool)
        """The coordinates that were found to change nothing."""

    def use_stride(self, stride: int, thinned: bool = False) -> None:
        if (stride, thinned) != (self._stride, self.is_thinned):
            self._stride, self.is_thinned = stride, thinned
            self.trial = Trial(self.problem, stride, thinned)
            self._run = self._workers.bind(_run, self.trial)
            self._known: dict[bytes, Outcome] = {}

    @property
    def worker_count(self) -> int:
        return self._workers.count

    def __call__(
        self, vectors: Sequence[Vector], most_cell_steps: float = math.inf
    ) -> list[Outcome]:
        """Simulate every leg with each vector, unless that has been done on this grid."""
        new = {v.tobytes(): self.space.values(v) for v in vectors if v.tobytes() not in self._known}
        # Later legs cost more. Starting with them leaves short jobs to fill the workers' last gaps.
        legs = range(len(self.problem.legs))
        results = self._run(
            [(values, leg, most_cell_steps) for leg in reversed(legs) for values in new.values()]
        )
        for place, key in enumerate(new):
            net, cancelled, wrong, spent = zip(*reversed(results[place :: len(new)]), strict=True)
            self._known[key] = Outcome(np.hstack(net), np.hstack(cancelled), sum(wrong), max(spent))
        self.simulations += len(new)
        if self._progress:
            self._progress(len(new))
        outcomes = [self._known[vector.tobytes()] for vector in vectors]
        for key in (key for key in new if self._known[key].cell_steps == math.inf):
            del self._known[key]
        return outcomes

    def find_inert(self, vector: Vector) -> None:
        """Spare the parameters that do nothing, such as the wind's in calm air."""
        acts = self.jacobian(vector, self.space.pooled).any(axis=0)
        if acts.any():
            self.inert[:] = self.space.pooled[:, ~acts].any(axis=1)

    def one(self, vector: Vector) -> Outcome:
        return self([vector])[0]

    def record(self, vector: Vector) -> None:
        cost = self.one(vector).wrong_cells
        self.history.append([self.simulations, cost, *self.space.to_natural(vector)])

    def jacobian(self, vector: Vector, directions: Vector, of_errors: bool = False) -> Vector:
        """Return the residuals' derivatives along the columns of `directions`.

        Steps are a few per cent, since much smaller ones measure the stencil's switching.
        """
        space = self.space
        share = 0.03 if self._stride == 1 else 0.06
        steps = share * np.minimum(space.deviation, space.high - space.low)
        sizes = []
        for moves in directions.T.astype(bool):
            size = steps[moves].min()
            sizes.append(size if (vector[moves] + size <= space.high[moves]).all() else -size)
        moved = vector + (directions * sizes).T * ~self.inert
        here, *there = self([vector, *map(space.clip, moved)])
        changes = np.array([outcome.residuals - here.residuals for outcome in there])
        if of_errors:
            sign = np.copysign(1, here.residuals)
            hidden = np.array([abs(outcome.errors) - abs(outcome.residuals) for outcome in there])
            changes += sign * (hidden - (abs(here.errors) - abs(here.residuals)))
        return changes.T / np.array(sizes)
