"""Fronts that are lit at different times. Ground burns when the first of them comes."""

from collections.abc import Sequence

import numpy as np

from wildfire_gis.levelset.problem import Raster, Solver


class Staggered(Solver):
    def __init__(self, fronts: Sequence[tuple[float, Solver]]) -> None:
        """Each solver's clock starts at the time given with it, and the first at 0."""
        self._fronts = fronts
        self.arrival_s = fronts[0][1].arrival_s.copy()
        self.rate_mps = fronts[0][1].rate_mps.copy()

    def phi_at(self, time_s: float) -> Raster:
        phis = []
        for lit_s, solver in self._fronts:
            if lit_s <= time_s:
                phis.append(solver.phi_at(time_s - lit_s))
                arrival_s = solver.arrival_s + np.float32(lit_s)
                sooner = arrival_s < self.arrival_s
                self.arrival_s[sooner] = arrival_s[sooner]
                self.rate_mps[sooner] = solver.rate_mps[sooner]
        return np.minimum.reduce(phis)
