"""How much the residuals are worth as evidence.

Errors along a front, and from one front to the next in an unbroken run, are far from independent.
Counting every sector as a fresh observation would make intervals much too narrow and let a few
fronts overrule any prior.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from wildfire_gis.calibration.problem import Trial
from wildfire_gis.calibration.space import Vector

_SMALLEST_SCATTER = 1e-4
_HUBER_LIMIT = 1.5  # In units of the residuals' root mean square.


@dataclass(frozen=True)
class Correlation:
    """Between the residuals of one leg: a factor along fronts times a factor across them."""

    centres_m: list[Vector]
    """Of each front's sectors."""
    along: list[float]
    """By how many sectors apart, from 0."""
    across: list[float]
    """By how many fronts apart, from 0."""

    @property
    def redundancy(self) -> float:
        count = len(self.centres_m)
        across = sum(value * (1 - lag / count) for lag, value in enumerate(self.across))
        return (2 * sum(self.along) - 1) * (2 * across - 1)

    def covariance_of(self, by_front: list[Vector]) -> Vector:
        """Return the covariance of sums of unit errors. Each column holds one sum's weights."""
        lags = range(1 - len(self.along), len(self.along))
        blurred = [
            np.sum([self.along[abs(lag)] * np.roll(front, lag, axis=0) for lag in lags], axis=0)
            for front in by_front
        ]
        total = np.zeros((by_front[0].shape[1],) * 2)
        for lag, correlation in enumerate(self.across):
            for first, front in enumerate(by_front[: len(by_front) - lag]):
                later = blurred[first + lag][_nearest(self.centres_m, first, first + lag)]
                total += (2 if lag else 1) * correlation * front.T @ later
        # Correlations that were estimated and cut short can imply a negative variance.
        variances, axes = np.linalg.eigh((total + total.T) / 2)
        return (axes * variances.clip(0)) @ axes.T


@dataclass(frozen=True)
class Noise:
    scatter: float
    """The residuals' root mean square."""
    redundancy: float
    """How many residuals are worth one independent observation."""
    weights: Vector
    legs: list[Correlation]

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

    def covariance_of(self, columns: Vector) -> Vector:
        """Return the covariance of `columns.T @ errors`, for errors of unit variance."""
        legs = _by_leg_and_front(columns, [leg.centres_m for leg in self.legs])
        pairs = zip(self.legs, legs, strict=True)
        return np.sum([leg.covariance_of(by_front) for leg, by_front in pairs], axis=0)


def measure_noise(trial: Trial, residuals: Vector) -> Noise:
    scatter = max(np.sqrt(np.mean(trial.weights * residuals**2)), _SMALLEST_SCATTER)
    centres_m = [[target.centres_m for target in targets] for targets in trial.targets]
    legs = [
        Correlation(centres, _along_fronts(by_front), _across_fronts(by_front, centres))
        for by_front, centres in zip(
            _by_leg_and_front(residuals, centres_m), centres_m, strict=True
        )
    ]
    sizes = [sum(map(len, centres)) for centres in centres_m]
    redundancy = np.average([leg.redundancy for leg in legs], weights=sizes)
    return Noise(float(scatter), float(redundancy), trial.weights, legs)


def _by_leg_and_front(rows: Vector, centres_m: list[list[Vector]]) -> list[list[Vector]]:
    ends = np.cumsum([len(front) for leg in centres_m for front in leg])
    fronts = iter(np.split(rows, ends))
    return [[next(fronts) for _ in leg] for leg in centres_m]


def _nearest(centres_m: list[Vector], first: int, second: int) -> NDArray[np.intp]:
    """Return, for each sector of one front, the nearest sector of another."""
    apart = centres_m[first][:, None] - centres_m[second]
    return (apart**2).sum(axis=-1).argmin(axis=1)


def _along_fronts(by_front: list[Vector]) -> list[float]:
    """Return the autocorrelation out to where it first fails to be positive."""
    correlations, variance = [1.0], sum(front @ front for front in by_front) + 1e-300
    for lag in range(1, min(map(len, by_front)) // 2):
        correlation = sum(front @ np.roll(front, lag) for front in by_front) / variance
        if correlation <= 0:
            break
        correlations.append(float(correlation))
    return correlations


def _across_fronts(by_front: list[Vector], centres_m: list[Vector]) -> list[float]:
    """Do the same over time, pairing each sector with the nearest of a later front."""
    correlations, count = [1.0], len(by_front)
    for lag in range(1, count):
        firsts = range(count - lag)
        a = np.concatenate(by_front[: count - lag])
        b = np.concatenate([by_front[n + lag][_nearest(centres_m, n, n + lag)] for n in firsts])
        correlation = a @ b / (np.sqrt((a @ a) * (b @ b)) + 1e-300)
        if correlation <= 0:
            break
        correlations.append(float(correlation))
    return correlations
