"""What every solver offers, and the part of it that does not depend on how φ is advanced."""

import math
from abc import ABC, abstractmethod
from collections.abc import Iterable

import numpy as np
from numpy.typing import ArrayLike, NDArray

from wildfire_gis.levelset.problem import Ground, Raster, Weather
from wildfire_gis.levelset.scheme import PHI_LIMIT
from wildfire_gis.spread.law import SpreadLaw

_SPOT_RADIUS = 0.5


class Solver(ABC):
    """A front on its way. Asking for more or fewer times does not change its course."""

    arrival_s: Raster
    """When each cell burned: 0 if at the start, infinite if not yet."""
    rate_mps: Raster
    """The front's normal speed as it passed each cell; 0 elsewhere."""
    gave_up_s: float = math.inf
    """When a limit of `give_up` stopped the front short of a time asked for."""

    @abstractmethod
    def phi_at(self, time_s: float) -> Raster:
        """Advance to `time_s`, no earlier than the last time asked, and return φ in cells."""

    @abstractmethod
    def ignite(self, rows: ArrayLike, columns: ArrayLike) -> NDArray[np.bool_]:
        """Light a spot one cell wide in each cell, at the last time asked, and say which caught.

        Walls, burned cells and places off the grid do not.
        """

    @abstractmethod
    def give_up(self, cell_steps: float = math.inf, rim: Iterable[bool] = (False,) * 4) -> None:
        """Stop for good after so much work in all, or once an outermost cell has burned.

        `rim` says which of the west, south, east and north sides count. From then on `phi_at`
        returns the front of `gave_up_s`.
        """

    @property
    @abstractmethod
    def cell_steps(self) -> int:
        """How many cells near the front have been advanced by one time step, in all."""


class SteppingSolver(Solver):
    """One φ, advanced in steps that may end after the time asked for."""

    def __init__(
        self, phi: Raster, ground: Ground, weather: Weather, law: SpreadLaw, record: bool
    ) -> None:
        _check(phi.shape, ground, weather, law)
        self._ground, self._weather, self._law, self._record = ground, weather, law, record
        self._asked_s = 0.0
        self._most_cell_steps, self._rim = math.inf, np.zeros(4, np.bool_)

    @abstractmethod
    def _advance(self, time_s: float) -> tuple[Raster, float]:
        """Return φ and its time, which is `time_s` unless a limit was met."""

    @abstractmethod
    def _restart(self, phi: Raster, time_s: float) -> None: ...

    def phi_at(self, time_s: float) -> Raster:
        wanted_s = min(float(time_s), float(self._weather.ends_s[-1]), self.gave_up_s)
        phi, self._asked_s = self._advance(wanted_s)
        if self._asked_s < wanted_s:
            self.gave_up_s = self._asked_s
        return phi

    def give_up(self, cell_steps: float = math.inf, rim: Iterable[bool] = (False,) * 4) -> None:
        self._most_cell_steps, self._rim[:] = float(cell_steps), list(rim)

    def ignite(self, rows: ArrayLike, columns: ArrayLike) -> NDArray[np.bool_]:
        ground, now_s = self._ground, self._asked_s
        caught, cells = on_grid(rows, columns, ground.fuel.shape)
        if not caught.any():
            return caught
        phi = self.phi_at(now_s)
        catches = (phi[cells] > 0) & (ground.rate_scale[cells] > 0)
        if ground.closes_s.size:
            catches &= ground.closes_s[cells] > now_s
        caught[caught] = catches
        if catches.any():
            cells = cells[0][catches], cells[1][catches]
            _stamp_spots(phi, *cells)
            if self._record:
                undone = phi > 0  # The last step may have run past the present.
                self.arrival_s[undone], self.rate_mps[undone] = np.inf, 0
                self.arrival_s[cells], self.rate_mps[cells] = now_s, 0
            self._restart(phi, now_s)
        return caught


def on_grid(
    rows: ArrayLike, columns: ArrayLike, shape: tuple[int, ...]
) -> tuple[NDArray[np.bool_], tuple[NDArray[np.intp], NDArray[np.intp]]]:
    """Return which cells are on the grid, and an index of those."""
    j, i = np.broadcast_arrays(*(np.array(one, np.intp, ndmin=1) for one in (rows, columns)))
    inside = (j >= 0) & (j < shape[0]) & (i >= 0) & (i < shape[1])
    return inside, (j[inside], i[inside])


def _stamp_spots(phi: Raster, rows: NDArray[np.intp], columns: NDArray[np.intp]) -> None:
    reach = int(PHI_LIMIT + _SPOT_RADIUS)
    down, across = np.mgrid[-reach : reach + 1, -reach : reach + 1].reshape(2, -1)
    inside, cells = on_grid(rows[:, None] + down, columns[:, None] + across, phi.shape)
    distance = np.hypot(down, across).astype(np.float32) - np.float32(_SPOT_RADIUS)
    np.minimum.at(phi, cells, np.broadcast_to(distance, inside.shape)[inside])


def _check(shape: tuple[int, ...], ground: Ground, weather: Weather, law: SpreadLaw) -> None:
    """The kernel checks no index, so this is the only guard against a stray read."""
    rasters: list[NDArray[np.generic]] = [ground.fuel, ground.slope_x, ground.slope_y]
    rasters += [ground.rate_scale, ground.wind_scale, ground.creep_mps, *ground.layers]
    rasters += [ground.closes_s] if ground.closes_s.size else []
    if any(raster.shape != shape for raster in rasters):
        raise ValueError("The ground's rasters must have the shape of phi.")
    if ground.fuel.max() >= len(law.fuel_table):
        raise ValueError("The ground has a fuel that the law's table lacks.")
    if not len(weather.ends_s) == len(weather.wind_mps) == len(weather.pace):
        raise ValueError("The weather needs one wind and one pace for each spell.")
    spells, fuels, columns = weather.by_fuel.shape
    if columns and (spells != len(weather.ends_s) or fuels not in (1, len(law.fuel_table))):
        raise ValueError("The weather's by_fuel needs each spell, and one fuel or all the law's.")
