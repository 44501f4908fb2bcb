"""Fronts that are lit at different times. Ground burns when the first of them comes."""

import math
from collections.abc import Iterable, Sequence

import numpy as np
from numpy.typing import ArrayLike, NDArray

from wildfire_gis.levelset.problem import Raster
from wildfire_gis.levelset.solver import Solver, on_grid


class Staggered(Solver):
    def __init__(self, fronts: Sequence[tuple[float, Solver]]) -> None:
        """Each solver's clock starts at the time given with it, and the first at 0.

        A later one needs the ground and the weather `after` its time.
        """
        self._fronts, self._asked_s = fronts, 0.0
        self.arrival_s = fronts[0][1].arrival_s.copy()
        self.rate_mps = fronts[0][1].rate_mps.copy()

    @property
    def cell_steps(self) -> int:
        return sum(solver.cell_steps for _, solver in self._fronts)

    def phi_at(self, time_s: float) -> Raster:
        self._asked_s = time_s
        lit = [(lit_s, solver) for lit_s, solver in self._fronts if lit_s <= time_s]
        phis = [solver.phi_at(time_s - lit_s) for lit_s, solver in lit]
        self.gave_up_s = min(lit_s + solver.gave_up_s for lit_s, solver in lit)
        self._merge_records()
        return np.minimum.reduce(phis)

    def ignite(self, rows: ArrayLike, columns: ArrayLike) -> NDArray[np.bool_]:
        caught, cells = on_grid(rows, columns, self.arrival_s.shape)
        catches = self.arrival_s[cells] > self._asked_s
        catches[catches] = self._fronts[0][1].ignite(cells[0][catches], cells[1][catches])
        caught[caught] = catches
        if catches.any():
            self.arrival_s[:], self.rate_mps[:] = np.inf, 0
            self._merge_records()
        return caught

    def give_up(self, cell_steps: float = math.inf, rim: Iterable[bool] = (False,) * 4) -> None:
        """The limits hold for each front by itself."""
        sides = list(rim)
        for _, solver in self._fronts:
            solver.give_up(cell_steps, sides)

    def _merge_records(self) -> None:
        for lit_s, solver in self._fronts:
            if lit_s <= self._asked_s:
                arrival_s = solver.arrival_s + np.float32(lit_s)
                sooner = arrival_s < self.arrival_s
                self.arrival_s[sooner] = arrival_s[sooner]
                self.rate_mps[sooner] = solver.rate_mps[sooner]
