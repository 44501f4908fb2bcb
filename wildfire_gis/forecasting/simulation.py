"""Spreading one fire forward, on a window that is widened until the fire fits in it."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from datetime import datetime
from functools import partial
from typing import NamedTuple

import numpy as np
import shapely
from numpy.typing import NDArray
from scipy.ndimage import binary_dilation
from shapely import Geometry, MultiPolygon

from wildfire_gis.calibration.problem import start_front
from wildfire_gis.errors import Notes
from wildfire_gis.forecasting.domain import Domain
from wildfire_gis.forecasting.options import Options
from wildfire_gis.forecasting.window import (
    Crossings,
    Window,
    ground_at,
    ignitable,
    open_window,
    weather_on,
)
from wildfire_gis.geometry import fronts
from wildfire_gis.geometry.grid import Grid
from wildfire_gis.geometry.shapes import Front, polygons_of
from wildfire_gis.ingest.landscape.fuels import NO_FUEL_DATA
from wildfire_gis.levelset import Ground, Raster, Solver, Weather
from wildfire_gis.levelset.scheme import PHI_LIMIT
from wildfire_gis.levelset.staggered import Staggered
from wildfire_gis.spread.model import SpreadModel, Values

FIRST_MARGIN_CELLS = 24
_GREATEST_WIDENING = 8
_CHECKPOINTS = (1 / 64, 1 / 16, 1 / 4, 1 / 2, 1.0)
_RIM_CELLS = 2
_SIDES = ("west", "south", "east", "north")


@dataclass(frozen=True)
class Simulation:
    """A front, set up to spread on a window. It is all that a worker needs."""

    grid: Grid
    model: SpreadModel
    values: Values
    start: Geometry
    phi: Raster
    ground: Ground
    weather: Weather
    engine: str
    later_phi: tuple[tuple[float, Raster], ...] = ()
    """When each later ignition is lit, and its φ."""

    @property
    def duration_s(self) -> float:
        return float(self.weather.ends_s[-1])

    def solver(self) -> Solver:
        start = partial(start_front, self.model, self.values, engine=self.engine)
        solver = start(self.phi, self.ground, self.weather)
        later = [
            (s, start(phi, self.ground.after(s), self.weather.after(s)))
            for s, phi in self.later_phi
        ]
        return Staggered([(0.0, solver), *later]) if later else solver


SetUp = Callable[[Grid], tuple[Window, Simulation]]


def set_up(
    domain: Domain,
    seen: tuple[Front, ...],
    end: datetime,
    values: Values,
    engine: str,
    ignitions: Sequence[Front],
    grid: Grid,
) -> tuple[Window, Simulation]:
    """Make ready to spread on `grid` from the last of `seen`."""
    window, began = open_window(domain, grid, seen, Crossings.of(values)), seen[-1].time

    def lit(front: Front) -> tuple[Geometry, Raster, Ground]:
        ground = ground_at(domain, window, front.time)
        start = ignitable(domain, replace(window, ground=ground), front)
        return start, fronts.starting_phi(start, grid, ground.rate_scale), ground

    start, phi, ground = lit(seen[-1])
    later = tuple(((one.time - began).total_seconds(), lit(one)[1]) for one in ignitions)
    weather = weather_on(domain, window, began, end)
    return window, Simulation(
        grid, window.model, values, start, phi, ground, weather, engine, later
    )


class Snapshot(NamedTuple):
    """φ at one time, kept only near the front so that many times cost little memory."""

    time_s: float
    cells: NDArray[np.uint32]
    near_front: Raster

    @classmethod
    def of(cls, phi: Raster, time_s: float) -> "Snapshot":
        cells = np.flatnonzero((phi > -PHI_LIMIT) & (phi < PHI_LIMIT))
        return cls(time_s, cells.astype(np.uint32), phi.ravel()[cells])

    def phi(self, arrival_s: Raster) -> Raster:
        phi = np.where(arrival_s <= self.time_s, np.float32(-PHI_LIMIT), np.float32(PHI_LIMIT))
        phi.flat[self.cells] = self.near_front
        return phi


class Progression(NamedTuple):
    """Where a simulation went, and when."""

    snapshots: list[Snapshot]
    arrival_s: Raster
    rate_mps: Raster

    def moved(self, old: Grid, new: Grid) -> "Progression":
        """Return it on another window that holds the whole fire."""
        snapshots = [
            Snapshot.of(new.carried(one.phi(self.arrival_s), old, PHI_LIMIT), one.time_s)
            for one in self.snapshots
        ]
        arrival_s = new.carried(self.arrival_s, old, np.inf)
        return Progression(snapshots, arrival_s, new.carried(self.rate_mps, old, 0))

    def outlines(
        self, grid: Grid, start: Geometry, barriers: Geometry | None
    ) -> list[MultiPolygon]:
        return [outline(one.phi(self.arrival_s), grid, start, barriers) for one in self.snapshots]


def outline(phi: Raster, grid: Grid, start: Geometry, barriers: Geometry | None) -> MultiPolygon:
    """Return the front, never inside the starting perimeter and never over a barrier."""
    burned = fronts.to_polygons(phi, grid)
    if barriers is not None and burned.intersects(barriers):
        # A contour can cut the corner of a barrier's cell. What lies beyond holds no burned cell.
        pieces = polygons_of(burned - (barriers & burned.envelope).buffer(grid.cell_m / 1000))
        burned = MultiPolygon([p for p in pieces.geoms if _holds_burned_cell(p, phi, grid)])
    return polygons_of(burned | polygons_of(start))


def _holds_burned_cell(piece: shapely.Polygon, phi: Raster, grid: Grid) -> bool:
    near = grid.window(piece.bounds)
    rows, columns = np.nonzero(phi[grid.slices_of(near)] <= 0)
    shapely.prepare(piece)
    return bool(shapely.contains_xy(piece, near.x[columns], near.y[rows]).any())


def spread(
    domain: Domain,
    start: Geometry,
    set_up_on: SetUp,
    times_s: Sequence[float],
    options: Options,
    margin_m: float | NDArray[np.float64] = 0.0,
) -> tuple[Window, Simulation, Progression]:
    """Run to the end of the simulation's weather. The window does not depend on `times_s`."""
    margins_m = np.full(4, FIRST_MARGIN_CELLS * domain.extent.cell_m) + margin_m
    while True:
        window, simulation = set_up_on(domain.grid_around(start.bounds, margins_m))
        result = _attempt(simulation, times_s, domain.open_sides(window.grid), options)
        if isinstance(result, Progression):
            return window, simulation, result
        margins_m = np.clip(result, margins_m, _GREATEST_WIDENING * margins_m)


def _attempt(
    simulation: Simulation, times_s: Sequence[float], can_widen: NDArray[np.bool_], options: Options
) -> Progression | NDArray[np.float64]:
    """Return the progression, or the margins that the fire looks set to need."""
    with options.timing("solver_start"):  # The first start loads or compiles the kernel.
        solver, wanted, snapshots = simulation.solver(), set(times_s), []
    checkpoints = {share * simulation.duration_s for share in _CHECKPOINTS}
    for time_s in sorted(wanted | checkpoints):
        with options.timing("propagation"):
            phi = solver.phi_at(time_s)
        if time_s in wanted:
            snapshots.append(Snapshot.of(phi, time_s))
        if (
            time_s in checkpoints
            and (can_widen & (rim_arrivals_s(solver.arrival_s) <= time_s)).any()
        ):
            elapsed_s = rim_arrivals_s(solver.arrival_s).clip(1e-3, time_s)
            needed_m = (
                reach_m(phi <= 0, simulation.grid, simulation.start)
                * simulation.duration_s
                / elapsed_s
            )
            return 1.3 * needed_m + FIRST_MARGIN_CELLS * simulation.grid.cell_m
    return Progression(snapshots, solver.arrival_s, solver.rate_mps)


def rim_arrivals_s(arrival_s: Raster) -> NDArray[np.float64]:
    """Return when the fire came to the west, south, east and north sides."""
    rim = _RIM_CELLS
    sides = (arrival_s[:, :rim], arrival_s[-rim:], arrival_s[:, -rim:], arrival_s[:rim])
    return np.array([side.min() for side in sides], float)


def reach_m(burned: NDArray[np.bool_], grid: Grid, start: Geometry) -> NDArray[np.float64]:
    """Return how far the fire is beyond the start's bounding box on each side."""
    if not burned.any():
        return np.zeros(4)
    x, y = grid.x[burned.any(axis=0)], grid.y[burned.any(axis=1)]
    beyond = (np.array([x.min(), y.min(), x.max(), y.max()]) - start.bounds) * (-1, -1, 1, 1)
    return beyond.clip(0)


def note_limits(window: Window, arrival_s: Raster, notes: Notes) -> None:
    """Say so if the fire ran out of data, or did not move."""
    burned = np.isfinite(arrival_s)
    sides = [side for side, s in zip(_SIDES, rim_arrivals_s(arrival_s), strict=True) if s < np.inf]
    if sides:
        notes.add(
            f"The fire reaches the edge of the data ({', '.join(sides)}), so the perimeter is cut "
            "off there and is too small. Supply a larger landscape."
        )
    unmapped = (window.layers["fuel"].values == NO_FUEL_DATA) & (window.ground.rate_scale == 0)
    if unmapped.any() and (binary_dilation(unmapped) & burned).any():
        notes.add(
            "The fire reaches the edge of the data: it is stopped by cells with no fuel or "
            "elevation, where the real fire may go on."
        )
    if not (burned & (arrival_s > 0)).any():
        edge = binary_dilation(burned) & ~burned
        walled = not window.ground.rate_scale[edge].any()
        cause = (
            "everything next to it is non-burnable or a barrier"
            if walled
            else (
                "its rate of spread is too low for this period and cell size (it may have "
                "stopped; if not, check the parameters, the fuel moisture and the end time)"
            )
        )
        notes.add(f"The fire did not spread into any new cell: {cause}.")
