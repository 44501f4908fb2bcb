"""How much the residuals are worth as evidence.

Errors along a front, and from one front to the next in an unbroken run, are far from independent.
Counting every sector as a fresh observation would make intervals much too narrow and let a few
fronts overrule any prior.
"""

from dataclasses import dataclass

import numpy as np

from wildfire_gis.calibration.problem import Trial
from wildfire_gis.calibration.space import Vector

_SMALLEST_SCATTER = 1e-4
_HUBER_LIMIT = 1.5  # In units of the residuals' root mean square.


@dataclass(frozen=True)
class Noise:
    scatter: float
    """The residuals' root mean square."""
    redundancy: float
    """How many residuals are worth one independent observation."""
    weights: Vector

    def standardize(self, residuals: Vector) -> tuple[Vector, Vector]:
        """Return residuals whose squares sum to a robust chi-square, and their derivatives."""
        scaled = residuals / self.scatter
        root = np.sqrt(1 + (scaled / _HUBER_LIMIT) ** 2)
        shrink = np.sqrt(2 / (1 + root))  # The square of scaled * shrink is the soft L1 loss.
        factor = np.sqrt(self.weights / self.redundancy)
        return factor * scaled * shrink, factor / (self.scatter * root * shrink)

    @property
    def independent_count(self) -> float:
        return len(self.weights) / self.redundancy


def measure_noise(trial: Trial, residuals: Vector) -> Noise:
    scatter = max(np.sqrt(np.mean(trial.weights * residuals**2)), _SMALLEST_SCATTER)
    remaining, redundancies, sizes = residuals, [], []
    for targets in trial.targets:
        *by_front, remaining = np.split(remaining, np.cumsum([len(t.area) for t in targets]))
        across = _across_fronts(by_front, [target.centres_m for target in targets])
        redundancies.append(_along_fronts(by_front) * across)
        sizes.append(sum(map(len, by_front)))
    return Noise(float(scatter), float(np.average(redundancies, weights=sizes)), trial.weights)


def _along_fronts(by_front: list[Vector]) -> float:
    """Sum the autocorrelation out to where it first fails to be positive."""
    total, variance = 1.0, sum(front @ front for front in by_front) + 1e-300
    for lag in range(1, min(map(len, by_front)) // 2):
        correlation = sum(front @ np.roll(front, lag) for front in by_front) / variance
        if correlation <= 0:
            break
        total += 2 * correlation
    return float(total)


def _across_fronts(by_front: list[Vector], centres_m: list[Vector]) -> float:
    """Do the same over time, pairing each sector with the nearest of a later front."""
    total, count = 1.0, len(by_front)
    for lag in range(1, count):
        earlier, later = [], []
        for first in range(count - lag):
            apart = centres_m[first][:, None] - centres_m[first + lag]
            earlier.append(by_front[first])
            later.append(by_front[first + lag][(apart**2).sum(axis=-1).argmin(axis=1)])
        a, b = np.concatenate(earlier), np.concatenate(later)
        correlation = a @ b / (np.sqrt((a @ a) * (b @ b)) + 1e-300)
        if correlation <= 0:
            break
        total += 2 * correlation * (1 - lag / count)
    return float(total)
