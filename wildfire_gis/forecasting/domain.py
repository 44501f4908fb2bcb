"""The ground, the wind and the model that simulations are set up from, a window at a time."""

from dataclasses import dataclass
from datetime import datetime
from pathlib import Path
from typing import Self
from zoneinfo import ZoneInfo

import numpy as np
from numpy.typing import NDArray
from shapely import Geometry

from wildfire_gis.errors import Notes
from wildfire_gis.fire import Fire
from wildfire_gis.forecasting.weather import spells
from wildfire_gis.geometry.grid import Bounds, Grid
from wildfire_gis.geometry.shapes import Front
from wildfire_gis.ingest.landscape import Landscape
from wildfire_gis.ingest.model_choice import ModelChoice
from wildfire_gis.ingest.weather import Wind
from wildfire_gis.levelset import Weather
from wildfire_gis.levelset.tiles import TILE


@dataclass(frozen=True)
class Domain:
    """It holds no perimeters, so nothing that takes it can see past a forecast's start."""

    extent: Grid
    """All the cells that a window may be taken from."""
    landscape: Landscape
    wind: Wind
    barriers: Geometry | None
    model: ModelChoice
    lonlat: tuple[float, float]
    may_cross_strips: bool
    zone: ZoneInfo
    perimeter_file: Path
    """This and the zone are for messages."""
    control_lines: tuple[Front, ...] = ()
    """Each holds from its time."""

    @classmethod
    def of(cls, fire: Fire) -> Self:
        case = fire.case
        inputs = fire.extent, fire.lazy_landscape, fire.wind, fire.barriers, fire.model, fire.lonlat
        may_cross_strips = case.calibration.crossing == "auto"
        return cls(*inputs, may_cross_strips, case.zone, case.observations_file, fire.control_lines)

    def grid_around(self, bounds: Bounds, margins_m: float | NDArray[np.float64]) -> Grid:
        """Return the cells within a margin (one, or west, south, east and north) of `bounds`."""
        extent = self.extent
        west, south, east, north = np.array(bounds) + np.array([-1, -1, 1, 1]) * margins_m
        # With the solver's tiles always in the same place, a fire is the same in any window.
        west -= (west - extent.west_m) % (TILE * extent.cell_m) - extent.cell_m / 2
        north += (extent.north_m - north) % (TILE * extent.cell_m) - extent.cell_m / 2
        return extent.window((west, south, east, north))

    def open_sides(self, grid: Grid) -> NDArray[np.bool_]:
        """Is there more landscape to the west, south, east and north of this window?"""
        return np.abs(np.subtract(grid.bounds, self.extent.bounds)) > grid.cell_m / 2

    def weather(self, grid: Grid, start: datetime, end: datetime) -> Weather:
        """Return the wind alone; a model runs on `window.weather_on`.

        A job reports on the wind record once, for its whole period, so nothing is noted.
        """
        wind = self.wind.on_grid(self.extent, grid, start, end, Notes())
        return spells(wind, grid, start, end, self.model.conditions.follows_weather)
