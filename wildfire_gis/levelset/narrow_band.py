"""The compiled solver, whose cost follows the front and not the grid."""

from functools import cache

import numpy as np
from numpy.typing import NDArray

from wildfire_gis.levelset.kernel import BATCH_ROWS, CELL_INPUTS, SPEEDS, Work, kernel_for
from wildfire_gis.levelset.problem import Ground, Raster, Weather
from wildfire_gis.levelset.solver import SteppingSolver
from wildfire_gis.levelset.tiles import MARGIN, TILE, aligned, empty_band
from wildfire_gis.spread.law import Equations, SpreadLaw


@cache
def _shape_size(equations: Equations, fuel_columns: int, constants: int) -> int:
    return len(equations.prepare(np.ones(fuel_columns), np.ones(constants), *np.ones(4))) - 2


class NarrowBandSolver(SteppingSolver):
    def __init__(
        self, phi: Raster, ground: Ground, weather: Weather, law: SpreadLaw, record: bool = True
    ) -> None:
        """Without `record`, arrival times and rates are not kept."""
        super().__init__(phi, ground, weather, law, record)
        self._shape = phi.shape
        self._band = band = empty_band(*phi.shape)

        fuel_columns = law.fuel_table.shape[1] + weather.by_fuel.shape[2] + len(ground.layers)
        shape_size = _shape_size(law.equations, fuel_columns, len(law.constants))
        self._kernel = kernel_for(law.equations, fuel_columns, shape_size)
        self._work = Work(
            clock=np.array([0.0, 1.0, 0.0, 0.0]),
            # Slots are reused, so only the pages that the band needs are ever touched.
            coefficients=aligned(band.phi.size * (SPEEDS + shape_size)),
            inputs=np.zeros((CELL_INPUTS + fuel_columns) * TILE, np.float32),
            rows=np.empty((band.phi.size // TILE, 2), np.int64),
            slopes=aligned(BATCH_ROWS * 4 * TILE),
            arrival_s=np.full(band.phi.size if record else 0, np.inf, np.float32),
            rate_mps=np.zeros(band.phi.size if record else 0, np.float32),
        )
        if record:
            self.arrival_s = self._unpadded(self._work.arrival_s)
            self.rate_mps = self._unpadded(self._work.rate_mps)
            self.arrival_s[phi <= 0] = 0
        # Any other layout or precision would be compiled anew.
        ground = ground._replace(layers=_single(ground.layers), closes_s=_single(ground.closes_s))
        weather = weather._replace(by_fuel=_single(weather.by_fuel))
        constants = tuple(map(np.float32, law.constants))
        self._problem = ground, weather, _single(law.fuel_table), constants
        self._restart(phi, 0.0)

    @property
    def cell_steps(self) -> int:
        return int(self._work.clock[3]) * TILE

    def _restart(self, phi: Raster, time_s: float) -> None:
        self._band.counts[:], self._band.wanted[:] = (0, 1), 0
        self._work.clock[:3] = time_s, 1.0, 0.0
        self._run(time_s, _single(phi))

    def _advance(self, time_s: float) -> tuple[Raster, float]:
        phi = np.empty(self._shape, np.float32)
        self._run(time_s, phi)
        return phi, min(float(self._work.clock[0]), time_s)

    def _run(self, until_s: float, phi: Raster) -> None:
        limits = self._most_cell_steps, self._rim
        self._kernel(self._band, self._work, *self._problem, *limits, until_s, phi)

    def _unpadded(self, padded: Raster) -> Raster:
        rows, columns = self._shape
        grid = padded.reshape(-1, self._band.across * TILE)
        return grid[MARGIN : MARGIN + rows, MARGIN : MARGIN + columns]


def _single(values: NDArray[np.floating]) -> Raster:
    return np.ascontiguousarray(values, np.float32)
