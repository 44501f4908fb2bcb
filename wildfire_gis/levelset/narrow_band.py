"""The compiled solver, whose cost follows the front and not the grid."""

from functools import cache

import numpy as np
from numpy.typing import NDArray

from wildfire_gis.levelset.coefficients import CELL_INPUTS, SPEEDS, Problem, Store
from wildfire_gis.levelset.kernel import CELL_STEPS, TIME, kernel_for
from wildfire_gis.levelset.lanes import WIDTH
from wildfire_gis.levelset.problem import Ground, Raster, Weather
from wildfire_gis.levelset.solver import SteppingSolver
from wildfire_gis.levelset.stepping import BATCH_BLOCKS, Work
from wildfire_gis.levelset.tiles import BLOCKS, MARGIN, SLOTS, STEP, TILE, aligned, empty_band
from wildfire_gis.spread.law import Equations, SpreadLaw

_SPARE_SLOTS = 1024
"""Pages that are never touched cost nothing, while growing the store means copying it."""


@cache
def _shape_size(equations: Equations, fuel_columns: int, constants: int) -> int:
    with np.errstate(all="ignore"):
        return len(equations.prepare(np.ones(fuel_columns), np.ones(constants), *np.ones(4))) - 2


class NarrowBandSolver(SteppingSolver):
    def __init__(
        self, phi: Raster, ground: Ground, weather: Weather, law: SpreadLaw, record: bool = True
    ) -> None:
        """Without `record`, arrival times and rates are not kept."""
        super().__init__(phi, ground, weather, law, record)
        self._kernel = kernel_for(law.equations)
        self._band = band = empty_band(*phi.shape)
        self._clock = np.zeros(4)
        self._store = Store(np.empty(0, np.float32), np.empty(0, np.float32))
        self._work = Work(
            blocks=np.empty((3, 0, 2), np.int64),
            slopes=aligned(BATCH_BLOCKS * 4 * WIDTH),
            arrival_s=np.full(band.phi.size if record else 0, np.inf, np.float32),
            rate_mps=np.zeros(band.phi.size if record else 0, np.float32),
        )
        if record:
            self.arrival_s = self._unpadded(self._work.arrival_s)
            self.rate_mps = self._unpadded(self._work.rate_mps)
            self.arrival_s[phi <= 0] = 0

        fuel_columns = law.fuel_table.shape[1] + weather.by_fuel.shape[2] + len(ground.layers)
        shape_size = _shape_size(law.equations, fuel_columns, len(law.constants))
        self._block_sizes = (CELL_INPUTS + fuel_columns) * WIDTH, (SPEEDS + shape_size) * WIDTH
        # Any other layout or precision would be compiled anew.
        self._problem = Problem(
            Ground(ground.cell_m, ground.fuel, *map(_single, ground[2:])),
            weather._replace(by_fuel=_single(weather.by_fuel)),
            _single(law.fuel_table),
            tuple(map(np.float32, law.constants)),
            fuel=(0.0,) * fuel_columns,
            shape=(0.0,) * shape_size,
        )
        self._restart(phi, 0.0)

    @property
    def cell_steps(self) -> int:
        return int(self._clock[CELL_STEPS])

    def _restart(self, phi: Raster, time_s: float) -> None:
        self._band.counts[STEP] = 0
        self._clock[:CELL_STEPS] = time_s, 1.0, 0.0
        self._run(time_s, _single(phi))

    def _advance(self, time_s: float) -> tuple[Raster, float]:
        phi = np.empty(self._ground.fuel.shape, np.float32)
        while not self._run(time_s, phi):
            self._make_room()
        return phi, min(float(self._clock[TIME]), time_s)

    def _run(self, until_s: float, phi: Raster) -> bool:
        state = self._band, self._store, self._work, self._problem, self._clock
        return self._kernel(*state, self._most_cell_steps, self._rim, until_s, phi)

    def _make_room(self) -> None:
        slots = 2 * int(self._band.counts[SLOTS]) + _SPARE_SLOTS
        blocks = min(slots, len(self._band.tile)) * BLOCKS
        larger = Store(*(aligned(blocks * size) for size in self._block_sizes))
        for new, old in zip(larger, self._store, strict=True):
            new[: old.size] = old
        self._store = larger
        self._work = self._work._replace(blocks=np.empty((3, blocks, 2), np.int64))

    def _unpadded(self, padded: Raster) -> Raster:
        rows, columns = self._ground.fuel.shape
        grid = padded.reshape(-1, self._band.across * TILE)
        return grid[MARGIN : MARGIN + rows, MARGIN : MARGIN + columns]


def _single(values: NDArray[np.floating]) -> Raster:
    return np.ascontiguousarray(values, np.float32)
