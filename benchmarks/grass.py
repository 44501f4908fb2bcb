"""The flat-grass job: fuel model 1, 30 m cells, a steady 20 ft wind, and one ignited cell.

It is synthetic. The exact answer is an ellipse with the ignition at its rear focus.
"""

import math
from dataclasses import dataclass

import numpy as np
import shapely

from wildfire_gis.errors import Notes
from wildfire_gis.geometry import fronts
from wildfire_gis.geometry.grid import Grid
from wildfire_gis.levelset import Ground, Weather
from wildfire_gis.levelset.narrow_band import NarrowBandSolver
from wildfire_gis.spread import Rothermel
from wildfire_gis.spread.model import Conditions, Fuels

CELL_M = 30.0
MODEL = Rothermel(Fuels((1,), ("grass",)), Conditions(), Notes())
LAW = MODEL.law({"rate_factor": 1.0, "wind_factor": 1.0, "slope_factor": 1.0})


@dataclass
class GrassFire:
    """A fire that ends centred on the grid and covering `fraction` of it."""

    size: int
    head_m_min: float = 16.8202
    length_to_breadth: float = 1.3797
    """These two define the exact front. The defaults are pyretechnics' for the default wind."""
    wind_mph: float = 10.0
    wind_from: float = 270.0
    fraction: float = 0.25

    def __post_init__(self) -> None:
        side_m, bearing = self.size * CELL_M, math.radians(self.wind_from)
        self.grid = Grid(None, 0.0, side_m, CELL_M, self.size, self.size)
        self.heading = -np.array([math.sin(bearing), math.cos(bearing)])
        self.eccentricity = math.sqrt(1 - self.length_to_breadth**-2)
        semi_major_m = side_m * math.sqrt(self.fraction * self.length_to_breadth / math.pi)
        self.duration_s = 60 * semi_major_m * (1 + self.eccentricity) / self.head_m_min
        cells_back = self.heading * semi_major_m * self.eccentricity / CELL_M
        self.ignition = (np.round(self.size // 2 - cells_back) + 0.5) * CELL_M
        ground = Ground.of(CELL_M, np.zeros(self.grid.shape), np.zeros(self.grid.shape, np.uint16))
        self.ground = ground._replace(wind_scale=MODEL.wind_scale(ground.fuel, None, None))

    def run(self) -> NarrowBandSolver:
        """Ignite, allocate the solver's state and spread, keeping arrival times and rates."""
        east, north = self.heading * self.wind_mph * 0.44704
        phi = fronts.starting_phi(shapely.Point(self.ignition), self.grid)
        solver = NarrowBandSolver(
            phi, self.ground, Weather.steady(self.duration_s, east, -north), LAW
        )
        solver.phi_at(self.duration_s)
        return solver

    def jaccard(self, burned: np.ndarray) -> float:
        x, y = self.grid.x - self.ignition[0], self.grid.y[:, None] - self.ignition[1]
        reach_m = np.hypot(x, y) - self.eccentricity * (x * self.heading[0] + y * self.heading[1])
        exact = reach_m <= self.head_m_min / 60 * (1 - self.eccentricity) * self.duration_s
        return float((burned & exact).sum() / (burned | exact).sum())
