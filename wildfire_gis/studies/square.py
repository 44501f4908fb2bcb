"""The unitless square [-1, 1]² of the paper's synthetic studies.

The paper shows its terrain, fuel map and starting circles only in pictures, so these are our own.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import xarray as xr
from numpy.typing import NDArray
from shapely import MultiPolygon

from wildfire_gis.calibration.problem import Leg, Problem, start_front
from wildfire_gis.errors import Notes
from wildfire_gis.geometry import fronts
from wildfire_gis.geometry.grid import Grid
from wildfire_gis.levelset import Ground, Raster, Weather
from wildfire_gis.spread import LoMallet
from wildfire_gis.spread.model import Conditions, Fuels, Values
from wildfire_gis.studies.published import SIDE_CELLS

_RELIEF_WIDTH = 0.35
_MODEL = LoMallet(Fuels((1, 2), ("A", "B")), Conditions(), Notes())


@dataclass(frozen=True)
class Square:
    wind: tuple[float, float]
    """The vector it blows toward."""
    relief_height: float
    """Of a Gaussian hill; negative for a hollow."""
    relief_centre: tuple[float, float]
    start_centre: tuple[float, float]
    start_radius: float
    times: tuple[float, ...]
    fuel_b_from_x: float = np.inf
    refinement: int = 1
    """How many times finer than the paper's the grid is."""

    @property
    def grid(self) -> Grid:
        side = (SIDE_CELLS - 1) * self.refinement + 1
        cell = 2 / (side - 1)
        return Grid(None, -1 - cell / 2, 1 + cell / 2, cell, side, side)

    def _distance_to(self, point: tuple[float, float]) -> NDArray[np.float64]:
        return np.hypot(self.grid.x - point[0], self.grid.y[:, None] - point[1])

    @property
    def layers(self) -> xr.Dataset:
        grid, distance = self.grid, self._distance_to(self.relief_centre)
        elevation = self.relief_height * np.exp(-(distance**2) / (2 * _RELIEF_WIDTH**2))
        group = np.tile(grid.x >= self.fuel_b_from_x, (grid.rows, 1)).astype(np.int16)
        return xr.Dataset(
            {
                "elevation": (("y", "x"), elevation),
                "fuel_group": (("y", "x"), group, {"groups": list(_MODEL.fuels.groups)}),
            },
            {"y": grid.y, "x": grid.x},
        )

    @property
    def start(self) -> MultiPolygon:
        return fronts.to_polygons(self._start_phi(), self.grid)

    def _start_phi(self) -> Raster:
        distance = self._distance_to(self.start_centre) - self.start_radius
        return (distance / self.grid.cell_m).astype(np.float32)

    def _ground(self) -> Ground:
        layers = self.layers
        return Ground.of(self.grid.cell_m, layers["elevation"].values, layers["fuel_group"].values)

    def _weather(self) -> Weather:
        east, north = self.wind
        return Weather.steady(self.times[-1], east, -north)

    def spread(self, values: Values, engine: str = "numba") -> list[MultiPolygon]:
        """Return the front at each of the times."""
        start = self._start_phi(), self._ground(), self._weather()
        solver = start_front(_MODEL, values, *start, engine, record=False)
        return [fronts.to_polygons(solver.phi_at(time), self.grid) for time in self.times]

    def problem(self, observed: Sequence[MultiPolygon], engine: str = "numba") -> Problem:
        """Return all that an estimator is told: the ground, the wind and the fronts."""
        phi = self._start_phi()
        leg = Leg(self.start, self.times, tuple(observed), self._weather(), start_phi=phi)
        return Problem(self.grid, self._ground(), _MODEL, (leg,), engine)
