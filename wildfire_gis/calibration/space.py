"""Parameter values as a vector that an optimizer can move, with bounds and a prior."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from wildfire_gis.spread.model import Parameter, Prior, Values, value_for_group

Vector = NDArray[np.float64]

GROUP_DEVIATION = 0.7
"""How far a fuel group's value is expected to lie from the others', as a natural logarithm."""


@dataclass(frozen=True)
class Coordinate:
    parameter: Parameter
    prior: Prior
    group: str | None

    @property
    def label(self) -> str:
        name = self.parameter.name
        return name if self.group is None else f"{name}.{self.group}"


def within(prior: Prior, low: float, high: float) -> Prior:
    """Return the prior with the user's bounds."""
    return replace(prior, low=low, high=high, centre=min(max(prior.centre, low), high))


class Space:
    """Logarithmic parameters are held as their logarithms."""

    def __init__(
        self, parameters: Sequence[Parameter], priors: Mapping[str, Prior], groups: Sequence[str]
    ) -> None:
        self.coordinates = [
            Coordinate(parameter, priors[parameter.name], group)
            for parameter in parameters
            for group in (groups if parameter.per_group else [None])
        ]
        self.labels = [coordinate.label for coordinate in self.coordinates]
        self.logarithmic = np.array([c.parameter.logarithmic for c in self.coordinates])
        self.low = self.from_natural([c.prior.low for c in self.coordinates])
        self.high = self.from_natural([c.prior.high for c in self.coordinates])
        self.centre = self.from_natural([c.prior.centre for c in self.coordinates])
        self.deviation = np.array([c.prior.deviation for c in self.coordinates])

        self.pooled = np.array([[c.parameter is p for p in parameters] for c in self.coordinates])
        """Directions in which all groups move together: one column per parameter."""
        self.speed = np.array([[c.parameter.scales_rate] for c in self.coordinates])
        """The one direction that scales the rate of spread."""
        self.free = np.eye(len(self.coordinates), dtype=bool)

        # A parameter's mean over groups is held to the prior, and each group to that mean.
        to_mean = self.pooled.T / self.pooled.sum(axis=0)[:, None]
        about_mean = np.eye(len(self.coordinates)) - self.pooled @ to_mean
        self.prior_matrix = np.vstack([to_mean / self.deviation, about_mean / GROUP_DEVIATION])

    def from_natural(self, natural: Sequence[float] | Vector) -> Vector:
        values = np.array(natural, dtype=float)
        return np.where(self.logarithmic, np.log(values.clip(1e-300)), values)

    def to_natural(self, vector: Vector) -> Vector:
        return np.exp(vector, where=self.logarithmic, out=vector.copy())

    def clip(self, vector: Vector) -> Vector:
        return vector.clip(self.low, self.high)

    def prior_residuals(self, vector: Vector) -> Vector:
        return self.prior_matrix @ (vector - self.centre)

    def values(self, vector: Vector) -> Values:
        values: Values = {}
        for coordinate, value in zip(self.coordinates, self.to_natural(vector), strict=True):
            name = coordinate.parameter.name
            if coordinate.group is None:
                values[name] = float(value)
            elif isinstance(groups := values.setdefault(name, {}), dict):
                groups[coordinate.group] = float(value)
        return values

    def vector(self, values: Values) -> Vector:
        """Return the nearest point in bounds. What `values` lacks is taken from the prior."""
        natural = []
        for coordinate in self.coordinates:
            value = values.get(coordinate.parameter.name, coordinate.prior.centre)
            grouped = isinstance(value, dict)
            natural.append(value_for_group(value, coordinate.group or "") if grouped else value)  # type: ignore[arg-type]
        return self.clip(self.from_natural(np.array(natural)))
