"""The rate of spread of Lo (2012) and Mallet et al. (2009), as Alessandri et al. use it.

    F = ε + a·sqrt(U·cosⁿθ)      + ε·ψ·cos γ     for θ ≤ 90°
    F = ε·(α + (1 − α)·|sin θ|)  + ε·ψ·cos γ     for θ > 90°
    ψ = 5.275·β^(−0.3)·tan²χ

F is never negative, and is ε + ε·ψ·cos γ in calm air.
"""

from functools import lru_cache

import numpy as np
from numpy.typing import ArrayLike

from wildfire_gis.spread.elementwise import Cells, direction, formula, maximum, sqrt, where
from wildfire_gis.spread.law import OUTWARD_BOUND, Equations, SpreadLaw, outward_slope

N_RANGE = (2.0, 6.0)
"""Below 2 the flanks' characteristic speed is unbounded, so no time step is stable."""

_CALM_MPS = 1e-6
_COSINES = np.linspace(0.0, 1.0, 129) ** 2
_POWER_FIT = np.linalg.pinv(_COSINES[:, None] ** np.array([1.0, 1.5, 2.0, 2.5, 3.0]))


def mallet_law(
    n: float, alpha: float, epsilon: ArrayLike, a: ArrayLike, beta: ArrayLike
) -> SpreadLaw:
    """Return the law for these parameters. The last three hold one value per fuel."""
    slope_factor = 5.275 * np.asarray(beta, dtype=float) ** -0.3
    table = np.column_stack(np.broadcast_arrays(epsilon, a, slope_factor)).astype(float)
    return SpreadLaw(EQUATIONS, table, (float(alpha), *_wind_constants(float(n))))


@lru_cache(maxsize=64)
def _wind_constants(n: float) -> tuple[float, ...]:
    """Return a bound on the wind term's derivatives, then cos^(n/2) as a series in sqrt(cos).

    The series keeps powers out of the inner loop. It is exact for whole n and within 0.0004
    for the rest of `N_RANGE`.
    """
    m, cosine, sine = n / 2, _COSINES, np.sqrt(1 - _COSINES**2)
    downwind = cosine ** (m + 1) + m * cosine ** (m - 1) * sine**2
    crosswind = (m - 1) * cosine**m * sine
    return float((downwind + crosswind).max()), *map(float, _POWER_FIT @ cosine**m)


@formula
def _prepare(
    fuel: Cells, constants: Cells, slope_x: Cells, slope_y: Cells, wind_x: Cells, wind_y: Cells
) -> tuple[Cells, ...]:
    epsilon, a, slope_factor = fuel
    speed, toward_x, toward_y = direction(wind_x, wind_y)
    rate = epsilon + a * sqrt(speed)
    still = epsilon / maximum(rate, 1e-20)
    blown = 1.0 - still
    all_round = still * where(speed > _CALM_MPS, constants[0], 1.0)
    not_rear = still - all_round
    # ε·ψ·cos γ·|∇φ| is the dot product of ∇φ with this uphill drift.
    drift = still * slope_factor * sqrt(slope_x * slope_x + slope_y * slope_y)
    drift_x, drift_y = drift * slope_x, drift * slope_y
    obliquity = abs(toward_x) + abs(toward_y)
    bound = OUTWARD_BOUND * (all_round + not_rear * obliquity) + blown * constants[1] * obliquity
    bound = bound + abs(drift_x) + abs(drift_y)
    return rate, bound, all_round, not_rear, blown, toward_x, toward_y, drift_x, drift_y


@formula
def _upwind(x: Cells, y: Cells, left: Cells, right: Cells, up: Cells, down: Cells) -> Cells:
    """The derivative of φ along (x, y), taken from the side that the vector comes from."""
    return x * where(x > 0.0, left, right) + y * where(y > 0.0, up, down)


@formula
def _flux(
    shape: Cells, constants: Cells, left: Cells, right: Cells, up: Cells, down: Cells
) -> Cells:
    """F·|∇φ| is not convex, so each of its terms is upwinded in the way that it depends on ∇φ."""
    all_round, not_rear, blown, toward_x, toward_y, drift_x, drift_y = shape
    downwind = maximum(_upwind(toward_x, toward_y, left, right, up, down), 0.0)
    to_port = _upwind(toward_y, -toward_x, left, right, up, down)
    to_starboard = _upwind(-toward_y, toward_x, left, right, up, down)
    # The flank term grows with the crosswind slope of φ, and the wind term shrinks with it.
    flank = maximum(maximum(to_port, to_starboard), 0.0)
    skew = maximum(maximum(-to_port, -to_starboard), 0.0)
    length = sqrt(downwind * downwind + skew * skew)
    root = sqrt(downwind / maximum(length, 1e-20))
    _, _, c0, c1, c2, c3, c4 = constants
    total = (
        all_round * outward_slope(left, right, up, down)
        + not_rear * sqrt(downwind * downwind + flank * flank)
        + blown * downwind * (c0 + root * (c1 + root * (c2 + root * (c3 + root * c4))))
        + _upwind(drift_x, drift_y, left, right, up, down)
    )
    return maximum(total, 0.0)


EQUATIONS = Equations(_prepare, _flux)
