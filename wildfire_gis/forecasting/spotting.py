"""One ensemble member's run with embers, which start new fronts ahead of the fire."""

import math
from collections.abc import Callable
from functools import partial

import numpy as np
from numpy.typing import NDArray

from wildfire_gis.forecasting.behaviour import fire_behaviour, headings
from wildfire_gis.forecasting.simulation import Simulation
from wildfire_gis.levelset import Solver
from wildfire_gis.spread.behaviour import Behaviour
from wildfire_gis.spread.embers import Spotting, ignition_chance, throw

_ROUND_S, _MOST_ROUNDS = 300.0, 144
"""Spots are lit between rounds, so their times are right to within half of one."""
_CELLS_AT_ONCE = 20_000


def spread_with_embers(
    simulation: Simulation,
    spotting: Spotting,
    may_throw: NDArray[np.bool_],
    rng: np.random.Generator,
) -> tuple[Solver, NDArray[np.bool_]]:
    """Run to the end. Also say whether embers fell beyond the west, south, east and north sides."""
    solver, duration_s = simulation.solver(), simulation.duration_s
    behaviour = partial(
        fire_behaviour, simulation.model, simulation.values, simulation.ground, simulation.weather
    )
    round_s = duration_s / min(math.ceil(duration_s / _ROUND_S), _MOST_ROUNDS)
    shape, waiting, beyond = simulation.phi.shape, np.empty((3, 0)), np.zeros(4, bool)
    has_thrown = ~may_throw
    for now_s in np.arange(round_s, duration_s - round_s / 2, round_s):
        solver.phi_at(now_s)
        new = np.flatnonzero((solver.arrival_s <= now_s) & ~has_thrown)
        has_thrown.flat[new] = True
        for first in range(0, len(new), _CELLS_AT_ONCE):
            cells = np.unravel_index(new[first : first + _CELLS_AT_ONCE], shape)
            spots = _spots(cells, solver, simulation, behaviour, spotting, rng)
            rows, columns, lit_s = spots
            outside = np.array([columns < 0, rows >= shape[0], columns >= shape[1], rows < 0])
            beyond |= (outside & (lit_s < duration_s)).any(axis=1)
            waiting = np.hstack([waiting, spots[:, ~outside.any(axis=0)]])
        is_due = waiting[2] < now_s + round_s / 2
        solver.ignite(*waiting[:2, is_due].astype(np.intp))
        waiting = waiting[:, ~is_due]
    solver.phi_at(duration_s)
    return solver, beyond


def _spots(
    cells: tuple[NDArray[np.intp], ...],
    solver: Solver,
    simulation: Simulation,
    behaviour: Callable[..., Behaviour],
    spotting: Spotting,
    rng: np.random.Generator,
) -> NDArray[np.float64]:
    """Return the rows, columns and times of the fires that these cells' embers would start."""
    ground, arrival_s = simulation.ground, solver.arrival_s[cells]
    fire = behaviour(cells, arrival_s, headings(solver.arrival_s, cells), solver.rate_mps[cells])
    area_m2 = ground.cell_m**2 * np.hypot(1, np.hypot(ground.slope_x[cells], ground.slope_y[cells]))
    embers = throw(spotting, fire, area_m2, rng)
    flights = np.round(np.array([embers.y_m, embers.x_m]) / ground.cell_m).astype(np.intp)
    landing, thrown_s = np.array(cells)[:, embers.source] + flights, arrival_s[embers.source]
    # Beyond the window the fuel is taken to be like that on its edge.
    nearest = tuple(landing.clip(0, np.subtract(ground.fuel.shape, 1)[:, None]))
    bed = behaviour(nearest, thrown_s)
    catches = embers.luck < ignition_chance(bed.temperature_c, bed.dead_moisture)
    return np.vstack([landing, thrown_s + embers.delay_s])[:, catches]
