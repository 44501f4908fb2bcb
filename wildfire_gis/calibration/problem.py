"""What is to be fitted, and how far one set of parameters is from it.

The observed front is cut into sectors of equal length, each owning the ground nearest to it. A
sector's residual is the area that the model burns there, less the area observed, over its length:
a signed distance between the fronts. Unlike a count of cells it is smooth in the parameters, and
its absolute values add up to the symmetric difference.
"""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from shapely import Geometry

from wildfire_gis.geometry import fronts, scan
from wildfire_gis.geometry.distances import distance_to_outline_m
from wildfire_gis.geometry.grid import Grid
from wildfire_gis.geometry.shapes import points_along, points_of, polygons_of
from wildfire_gis.levelset import Ground, Raster, Solver, Weather, start_solver
from wildfire_gis.spread.model import WIND_ROTATION, Growth, SpreadModel, Values

_SECTOR_CELLS = 3
_SECTORS = (8, 160)
_FEWEST_SPELLS, _LONGEST_SPELL_S = 6, 3 * 3600.0


@dataclass(frozen=True)
class Leg:
    """One unbroken run of the model, and the fronts that it should pass through."""

    start: Geometry
    times_s: tuple[float, ...]
    observed: tuple[Geometry, ...]
    weather: Weather
    weight: float = 1.0
    start_phi: Raster | None = None
    """The start as a signed distance, where that is known better than from `start`."""
    ground: Ground | None = None
    """In place of the problem's, where control lines make it differ from leg to leg."""

    @property
    def mean_advance_m(self) -> float:
        """The area gained over the mean length of the front."""
        last = self.observed[-1]
        return 2 * max(last.area - self.start.area, 0.0) / (last.length + self.start.length)

    @cached_property
    def advances_m(self) -> NDArray[np.float64]:
        return advances_m(self.start, self.observed[-1])

    @property
    def head_m(self) -> float:
        return max(float(np.percentile(self.advances_m, 90)), self.mean_advance_m)


def advances_m(earlier: Geometry, later: Geometry, count: int = 400) -> NDArray[np.float64]:
    """Return how far `count` points along the later front are from the earlier one."""
    xy = points_along(polygons_of(later), count)
    distances = [np.hypot(*(xy - point.coords[0]).T) for point in points_of(earlier)]
    if earlier.area:
        distances.append(distance_to_outline_m(xy, polygons_of(earlier)))
    return np.min(distances, axis=0)


@dataclass(frozen=True)
class Problem:
    grid: Grid
    ground: Ground
    model: SpreadModel
    legs: tuple[Leg, ...]
    engine: str = "numba"

    def growth(self) -> Growth:
        """Summarize how the fire moved. Half a cell is the least that counts as movement."""
        rates = []
        for leg in self.legs:
            least_m = self.grid.cell_m / 2
            spells_s = np.diff(leg.weather.ends_s, prepend=0.0)
            winds_mps = np.linalg.norm(leg.weather.wind_mps, axis=-1).mean(axis=(1, 2))
            paced_s = spells_s @ leg.weather.pace
            mean_m = max(leg.mean_advance_m, least_m)
            wind_mps = max(np.average(winds_mps, weights=spells_s), 1e-3)
            rates.append([mean_m / paced_s, max(leg.head_m, mean_m) / paced_s, wind_mps])
        weights = [leg.weight for leg in self.legs]
        return Growth(
            *np.exp(np.average(np.log(np.array(rates)), axis=0, weights=weights)).tolist()
        )

    def fuel_shares(self) -> NDArray[np.float64]:
        """Return each fuel's share of the burnable ground that the fire gained."""
        cells = np.full(len(self.model.fuels.codes), 1e-9)
        for leg in self.legs:
            before, after = (
                fronts.to_phi(front, self.grid) for front in (leg.start, leg.observed[-1])
            )
            gained = (before > 0) & (after <= 0) & (self.ground.rate_scale > 0)
            cells += np.bincount(self.ground.fuel[gained], minlength=len(cells))
        return cells / cells.sum()

    def swept_cells(self) -> float:
        """A simulation costs the front's whole length for every cell that its head advances."""
        least_m = _FEWEST_SPELLS * self.grid.cell_m
        swept_m2 = sum(
            (leg.start.length + leg.observed[-1].length) / 2 * max(leg.head_m, least_m)
            for leg in self.legs
        )
        return swept_m2 / self.grid.cell_m**2

    @property
    def is_calm(self) -> bool:
        return not any(leg.weather.wind_mps.any() for leg in self.legs)


def start_front(
    model: SpreadModel,
    values: Values,
    phi: Raster,
    ground: Ground,
    weather: Weather,
    engine: str,
    record: bool = True,
) -> Solver:
    """Start a solver with a model's parameters, the wind's correction among them."""
    rotation = values.get(WIND_ROTATION.name, 0.0)
    if rotation and not isinstance(rotation, dict):
        weather = weather.turned(rotation)
    return start_solver(phi, ground, weather, model.law(values), engine, record)


class Target(NamedTuple):
    """An observed front on a grid."""

    time_s: float
    burned: NDArray[np.bool_]
    cover: NDArray[np.float32]
    sector: NDArray[np.int32]
    to_residual: float
    centres_m: NDArray[np.float64]


class Outcome(NamedTuple):
    residuals: NDArray[np.float64]
    """As shares of the leg's mean advance; positive where the model is ahead."""
    cancelled: NDArray[np.float64]
    """What excess and shortfall in one sector hide of each other: with the residual, it makes
    the two sides of a right triangle whose hypotenuse is their sum.
    """
    wrong_cells: int
    """The paper's cost J."""
    cell_steps: float
    """What it cost to find; infinite if the simulation was given up."""

    @property
    def errors(self) -> NDArray[np.float64]:
        """The residuals, grown to each sector's whole symmetric difference."""
        return np.copysign(np.hypot(self.residuals, self.cancelled), self.residuals)


class Trial:
    """A problem on a grid `stride` times coarser than its own, ready to run.

    If `thinned`, a slow front gets no more changes of weather than it can show.
    """

    def __init__(self, problem: Problem, stride: int, thinned: bool = False) -> None:
        self.model, self.engine, self.stride = problem.model, problem.engine, stride
        grid = problem.grid.coarsened(stride)
        self.runs: list[tuple[Raster, Ground, Weather]] = []
        self.targets: list[list[Target]] = []
        for leg in problem.legs:
            ground = leg.ground or problem.ground
            ground = ground if stride == 1 else ground.coarsened(stride)
            phi = leg.start_phi if stride == 1 else None
            phi = fronts.starting_phi(leg.start, grid, ground.rate_scale) if phi is None else phi
            weather = _thinned(leg.weather, leg.head_m / grid.cell_m) if thinned else leg.weather
            self.runs.append((phi, ground, weather.coarsened(stride)))
            advance_m = max(leg.mean_advance_m, problem.grid.cell_m)
            pairs = zip(leg.times_s, leg.observed, strict=True)
            self.targets.append([_target(*pair, grid, advance_m) for pair in pairs])
        # Each front counts by its leg's weight, however many sectors it has.
        weights = np.concatenate(
            [
                np.full(len(target.centres_m), leg.weight / len(target.centres_m))
                for leg, targets in zip(problem.legs, self.targets, strict=True)
                for target in targets
            ]
        )
        self.weights: NDArray[np.float64] = weights / weights.mean()

    def run(self, job: tuple[Values, int], most_cell_steps: float = math.inf) -> Outcome:
        values, leg = job
        solver = start_front(self.model, values, *self.runs[leg], self.engine, record=False)
        solver.give_up(most_cell_steps)
        fronts_areas, wrong_cells = [], 0
        for time_s, burned, cover, sector, to_residual, centres_m in self.targets[leg]:
            areas = np.zeros((3, len(centres_m)))
            wrong_cells += scan.compare(solver.phi_at(time_s), burned, cover, sector, areas)
            fronts_areas.append(areas * to_residual)
        net, excess, shortfall = np.hstack(fronts_areas)
        spent = solver.cell_steps if solver.gave_up_s == math.inf else math.inf
        return Outcome(net, 2 * np.sqrt(excess * shortfall), wrong_cells * self.stride**2, spent)


def _thinned(weather: Weather, head_cells: float) -> Weather:
    """Each spell costs a time step. Keep those at even times; averaging would calm the wind."""
    duration_s = weather.ends_s[-1]
    count = math.ceil(max(2 * head_cells, _FEWEST_SPELLS, duration_s / _LONGEST_SPELL_S))
    if not weather.wind_mps.any() and not weather.by_fuel.size and np.ptp(weather.pace) == 0:
        count = 1
    if count >= len(weather.ends_s):
        return weather
    edges_s = np.linspace(0, duration_s, count + 1)
    kept = np.searchsorted(weather.ends_s, (edges_s[:-1] + edges_s[1:]) / 2)
    paced_s = np.cumsum(weather.pace * np.diff(weather.ends_s, prepend=0.0))
    paced_s = np.interp(edges_s, [0, *weather.ends_s], [0, *paced_s])
    return weather._replace(
        ends_s=edges_s[1:],
        wind_mps=weather.wind_mps[kept],
        pace=np.diff(paced_s) / np.diff(edges_s),
        by_fuel=weather.by_fuel[kept] if weather.by_fuel.size else weather.by_fuel,
    )


def _target(time_s: float, front: Geometry, grid: Grid, advance_m: float) -> Target:
    front = polygons_of(front)
    count = int(np.clip(front.length / grid.cell_m / _SECTOR_CELLS, *_SECTORS))
    half_m = grid.cell_m / 2
    corner_m = grid.west_m + half_m, grid.north_m - half_m
    squares = Grid(grid.crs, *corner_m, grid.cell_m, grid.rows - 1, grid.columns - 1)
    sector = fronts.nearest_on_outline(front, squares, count)
    cover = fronts.cover(front, grid).astype(np.float32)
    to_residual = grid.cell_m**2 / (front.length / count) / advance_m
    burned = fronts.to_phi(front, grid) <= 0
    return Target(time_s, burned, cover, sector, to_residual, points_along(front, count))
