"""The compiled solver, whose cost follows the front and not the grid."""

from functools import cache

import numpy as np

from wildfire_gis.levelset.kernel import BATCH_ROWS, CELL_INPUTS, SPEEDS, Work, kernel_for
from wildfire_gis.levelset.problem import Ground, Raster, Solver, Weather
from wildfire_gis.levelset.tiles import MARGIN, TILE, aligned, empty_band
from wildfire_gis.spread.law import Equations, SpreadLaw


@cache
def _shape_size(equations: Equations, fuel_columns: int, constants: int) -> int:
    return len(equations.prepare(np.ones(fuel_columns), np.ones(constants), *np.ones(4))) - 2


class NarrowBandSolver(Solver):
    def __init__(
        self, phi: Raster, ground: Ground, weather: Weather, law: SpreadLaw, record: bool = True
    ) -> None:
        """Without `record`, arrival times and rates are not kept."""
        # The kernel checks no index, so this is the only guard against a stray read.
        rasters = ground[1:]
        if any(raster.shape != phi.shape for raster in rasters):
            raise ValueError("The ground's rasters must have the shape of phi.")
        if ground.fuel.max() >= len(law.fuel_table):
            raise ValueError("The ground has a fuel that the law's table lacks.")
        if not len(weather.ends_s) == len(weather.wind_mps) == len(weather.pace):
            raise ValueError("The weather needs one wind and one pace for each spell.")
        self._shape = phi.shape
        self._band = band = empty_band(*phi.shape)

        fuel_columns = law.fuel_table.shape[1]
        shape_size = _shape_size(law.equations, fuel_columns, len(law.constants))
        self._advance = kernel_for(law.equations, fuel_columns, shape_size)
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
        self._end_s = float(weather.ends_s[-1])
        table = np.ascontiguousarray(law.fuel_table, np.float32)
        self._problem = ground, weather, table, tuple(map(np.float32, law.constants))
        start = np.ascontiguousarray(phi, np.float32)
        self._advance(band, self._work, *self._problem, 0.0, start)

    @property
    def cell_steps(self) -> int:
        """How many cells have been advanced by one time step, in all."""
        return int(self._work.clock[3]) * TILE

    def phi_at(self, time_s: float) -> Raster:
        phi = np.empty(self._shape, np.float32)
        self._advance(self._band, self._work, *self._problem, min(float(time_s), self._end_s), phi)
        return phi

    def _unpadded(self, padded: Raster) -> Raster:
        rows, columns = self._shape
        grid = padded.reshape(-1, self._band.across * TILE)
        return grid[MARGIN : MARGIN + rows, MARGIN : MARGIN + columns]
