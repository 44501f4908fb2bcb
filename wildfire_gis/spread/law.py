"""What a level-set solver needs to know of a spread model."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from wildfire_gis.spread.elementwise import Cells, formula, maximum, sqrt


@formula
def outward_slope(left: Cells, right: Cells, up: Cells, down: Cells) -> Cells:
    """Godunov's |∇φ|: the flux of a front that moves equally fast in all directions."""
    x, y = maximum(maximum(left, -right), 0.0), maximum(maximum(up, -down), 0.0)
    return sqrt(x * x + y * y)


OUTWARD_BOUND = 1.415
"""The bound on that flux's derivatives, rounded up."""


@dataclass(frozen=True)
class Equations:
    """A model's two formulas. Vectors are in the frame of the array: x by column, y by row."""

    prepare: Callable[..., tuple[Cells, ...]]
    """`(fuel, constants, slope_x, slope_y, wind_x, wind_y)` to `(rate, bound, *shape)`.

    It runs once per cell and wind, so powers and exponentials belong here. The Hamiltonian is
    `rate` (m/s) times `flux`, and `bound` limits the sum of the flux's absolute derivatives,
    which sets the time step.
    """
    flux: Callable[..., Cells]
    """`(shape, constants, left, right, up, down)` to F·|∇φ| / rate, never negative.

    The last four are one-sided derivatives of φ. The flux must be monotone: it may not fall as
    `left` or `up` rises, nor rise with `right` or `down`.
    """


@dataclass(frozen=True)
class SpreadLaw:
    """A model with values for its parameters."""

    equations: Equations
    fuel_table: NDArray[np.float64]
    """One row per fuel; `prepare` gets a cell's row as `fuel`."""
    constants: tuple[float, ...]
