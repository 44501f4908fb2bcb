"""The vectorized NumPy solver of φ_t + F·|∇φ| = 0: every cell, every step, beside the equations."""

import numpy as np
from numpy.typing import NDArray
from scipy.ndimage import map_coordinates

from wildfire_gis.levelset import scheme
from wildfire_gis.levelset.problem import Ground, Raster, Weather
from wildfire_gis.levelset.solver import SteppingSolver
from wildfire_gis.spread.law import OUTWARD_BOUND, SpreadLaw, outward_slope

Field = NDArray[np.float64]

_RIM = 3  # Unburnable cells round the grid, as many as any stencil reaches.
_INNER = np.s_[_RIM:-_RIM, _RIM:-_RIM]


def line_of(phi: Field, axis: int, reach: int) -> list[Field]:
    """Return φ from `reach` cells behind to as many ahead."""
    return [np.roll(phi, -offset, axis) for offset in range(-reach, reach + 1)]


def _neighbour_extremes(phi: Field) -> tuple[Field, Field]:
    return scheme.extremes(*(np.roll(phi, shift, axis) for axis in (0, 1) for shift in (1, -1)))


class DenseSolver(SteppingSolver):
    def __init__(self, phi: Raster, ground: Ground, weather: Weather, law: SpreadLaw) -> None:
        super().__init__(phi, ground, weather, law, record=True)
        self.arrival_s = np.where(phi <= 0, 0, np.inf).astype(np.float32)
        self.rate_mps = np.zeros(phi.shape, np.float32)
        self._closes_s = np.pad(ground.closes_s.astype(float), _RIM, constant_values=np.inf)
        self._cell_steps = 0
        self._restart(phi, 0.0)

    @property
    def cell_steps(self) -> int:
        return self._cell_steps

    def _restart(self, phi: Raster, time_s: float) -> None:
        self._phi = np.pad(phi.astype(float), _RIM, constant_values=scheme.PHI_LIMIT)
        self._phi = self._before = self._phi.clip(-scheme.PHI_LIMIT, scheme.PHI_LIMIT)
        self._time_s, self._step_s, self._spell = time_s, 1.0, -1

    def _advance(self, time_s: float) -> tuple[Raster, float]:
        while self._time_s < time_s and not self._is_at_limit():
            if self._spell < 0 or self._time_s >= self._weather.ends_s[self._spell]:
                self._begin_spell()
            self._step()
        overshoot = max(self._time_s - time_s, 0.0) / self._step_s
        phi = self._phi + overshoot * (self._before - self._phi)
        return phi[_INNER].astype(np.float32), min(self._time_s, time_s)

    def _is_at_limit(self) -> bool:
        phi = self._phi[_INNER]
        reached = [side.min() <= 0 for side in (phi[:, 0], phi[-1], phi[:, -1], phi[0])]
        return self._cell_steps >= self._most_cell_steps or bool((self._rim & reached).any())

    def _begin_spell(self) -> None:
        ground, weather, law = self._ground, self._weather, self._law
        self._spell = int(np.searchsorted(weather.ends_s, self._time_s, "right"))
        rows, columns = np.indices(ground.fuel.shape)
        nodes = np.array([rows - weather.first_node[1], columns - weather.first_node[0]])
        wind_x, wind_y = (
            map_coordinates(component, nodes / weather.node_spacing, float, order=1, mode="nearest")
            * ground.wind_scale
            for component in np.moveaxis(weather.wind_mps[self._spell], -1, 0)
        )
        slopes = ground.slope_x.astype(float), ground.slope_y.astype(float)
        table = law.fuel_table
        if columns_now := weather.by_fuel.shape[2]:
            now = np.broadcast_to(weather.by_fuel[self._spell], (len(table), columns_now))
            table = np.hstack([table, now])
        fuel = (*table.T[:, ground.fuel], *ground.layers.astype(float))
        rate, *rest = law.equations.prepare(fuel, law.constants, *slopes, wind_x, wind_y)
        self._rate = np.pad(rate * ground.rate_scale * weather.pace[self._spell], _RIM)
        self._creep = np.pad(ground.creep_mps * weather.pace[self._spell], _RIM)
        bound, *self._shape = (np.pad(values, _RIM, mode="edge") for values in rest)
        self._signal_mps = self._rate * bound + self._creep * OUTWARD_BOUND

    def _hamiltonian(self, left: Field, right: Field, up: Field, down: Field) -> Field:
        """Return F·|∇φ| in m/s."""
        flux = self._law.equations.flux(self._shape, self._law.constants, left, right, up, down)
        return self._rate * flux + self._creep * outward_slope(left, right, up, down)

    def _derivatives(self, phi: Field, axis: int) -> tuple[Field, Field]:
        return scheme.derivatives(*line_of(phi, axis, reach=2))

    def _euler(self, phi: Field) -> Field:
        hamiltonian = self._hamiltonian(*self._derivatives(phi, 1), *self._derivatives(phi, 0))
        return phi - self._step_s / self._ground.cell_m * hamiltonian

    def _integrate(self, before: Field, first: Field) -> Field:
        """Heun's method: the mean of the start and two of Euler's steps."""
        return (before + self._euler(first)) / 2

    def _step(self) -> None:
        before = scheme.keep_slope(self._phi, *_neighbour_extremes(self._phi))
        if self._ground.closes_s.size:
            closed = (self._closes_s <= self._time_s) & (before > 0)
            self._rate[closed] = self._creep[closed] = self._signal_mps[closed] = 0
        self._cell_steps += int(np.count_nonzero(np.abs(before) < scheme.PHI_LIMIT))
        near = np.abs(before) < scheme.STEP_BAND
        fastest_mps = np.max(self._signal_mps, where=near, initial=1e-30)
        stable_s = scheme.COURANT * self._ground.cell_m / fastest_mps
        end_s = min(self._time_s + stable_s, self._weather.ends_s[self._spell])
        self._step_s = end_s - self._time_s

        first = self._euler(before)
        after = self._integrate(before, first)
        after = scheme.needs_contact(after, before, _neighbour_extremes(before)[0])
        if self._ground.closes_s.size:
            open_share = np.minimum((self._closes_s - self._time_s) / self._step_s, 2.0)
            after = scheme.needs_opening(after, before, open_share)

        ignited = (before > 0) & (after <= 0)
        share = before[ignited] / (before - after)[ignited]
        self.arrival_s[ignited[_INNER]] = self._time_s + share * self._step_s
        py, px = np.gradient(before + first)
        normal_mps = self._hamiltonian(px, px, py, py) / np.hypot(px, py).clip(1e-9)
        self.rate_mps[ignited[_INNER]] = normal_mps[ignited]
        self._before, self._phi, self._time_s = before, after, end_s
