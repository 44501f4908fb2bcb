"""Intervals for fitted parameters, from the curvature of the cost at the estimate."""

import math

import numpy as np
import pandas as pd
from scipy.optimize import lsq_linear
from scipy.special import stdtrit

from wildfire_gis.calibration.evaluator import Evaluator
from wildfire_gis.calibration.noise import Noise, measure_noise
from wildfire_gis.calibration.space import Space, Vector

_UNDETERMINED_FACTOR = 3.0
_NEAR_BOUND = 0.005


class Uncertainty:
    """A normal approximation. It allows for scatter about the model, not for a wrong model."""

    def __init__(self, evaluator: Evaluator, vector: Vector) -> None:
        space = evaluator.space
        outcome = evaluator.one(vector)
        # The fit's own measure of noise, which counts what cancels within a sector.
        noise = measure_noise(evaluator.trial, outcome.errors)
        jacobian = evaluator.jacobian(vector, space.free) * np.sqrt(noise.weights)[:, None]
        information = jacobian.T @ jacobian / (noise.scatter**2 * noise.redundancy)
        prior = space.prior_matrix.T @ space.prior_matrix
        # The fit has absorbed as many observations' scatter as it has effective parameters.
        absorbed = np.trace(np.linalg.solve(information + prior, information))
        freedom = max(noise.independent_count - absorbed, 3.0)
        allowance = (freedom + absorbed) / freedom
        # Smooth errors move the overall speed more than they move finer traits of the shape, so
        # one redundancy cannot serve every parameter. This is the sandwich estimator.
        pull = allowance * noise.covariance_of(jacobian) / (noise.scatter * noise.redundancy) ** 2
        response = np.linalg.inv(information + prior)
        # All that describes the exact minimum. An optimizer stops short of it, and so adds error.
        short = _step_to_minimum(space, vector, noise, outcome.residuals, jacobian)
        self.covariance: Vector = response @ (pull + prior) @ response + np.outer(short, short)
        self._from_data = np.sqrt(np.diag(np.linalg.inv(information / allowance + prior / 100)))
        self._quantile = float(stdtrit(freedom, 0.95))

    def table(self, space: Space, vector: Vector) -> pd.DataFrame:
        """Return each parameter's value, 90 % interval and status."""
        half_width = self._quantile * np.sqrt(np.diag(self.covariance))
        span = space.high - space.low
        widest = np.where(space.logarithmic, math.log(_UNDETERMINED_FACTOR), np.inf)
        loose = self._quantile * self._from_data > np.minimum(widest, span / 3)
        on_bound = np.minimum(vector - space.low, space.high - vector) < _NEAR_BOUND * span
        return pd.DataFrame(
            {
                "parameter": space.labels,
                "unit": [coordinate.parameter.unit for coordinate in space.coordinates],
                "value": space.to_natural(vector),
                "low": space.to_natural(space.clip(vector - half_width)),
                "high": space.to_natural(space.clip(vector + half_width)),
                "status": np.select([on_bound, loose], ["at bound", "undetermined"], "determined"),
            }
        )


def _step_to_minimum(
    space: Space, vector: Vector, noise: Noise, residuals: Vector, weighted_jacobian: Vector
) -> Vector:
    """Return the Gauss-Newton step that remains, within the bounds."""
    misfit, slopes = noise.standardize(residuals)
    slopes = slopes / np.sqrt(noise.weights)
    matrix = np.vstack([slopes[:, None] * weighted_jacobian, space.prior_matrix])
    remaining = np.concatenate([misfit, space.prior_residuals(vector)])
    return lsq_linear(matrix, -remaining, (space.low - vector, space.high - vector), "bvls").x
