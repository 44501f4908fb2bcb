"""What must hold on any ground: agreement, walls, merging, and no unburning."""

import numpy as np
import pytest

from tests.exact import circle_phi, flat_ground, relative_error, smooth_noise
from wildfire_gis.errors import Notes
from wildfire_gis.geometry import fronts
from wildfire_gis.geometry.grid import Grid
from wildfire_gis.levelset import ENGINES, Ground, Weather, start_solver
from wildfire_gis.spread import Rothermel
from wildfire_gis.spread.mallet_equations import mallet_law
from wildfire_gis.spread.model import Conditions, Fuels

GRID = Grid(None, -1500.0, 1350.0, 30.0, 90, 100)
MULTIPLIERS = {"rate_factor": 1.5, "wind_factor": 0.5, "slope_factor": 1.0}
LAWS = {
    "lo-mallet": mallet_law(3.3, 0.4, [0.08, 0.03, 0.12], [0.1, 0.04, 0.08], [0.03, 0.08, 0.1]),
    "rothermel": Rothermel(Fuels((102, 122, 145), ("a",) * 3), Conditions(), Notes()).law(
        MULTIPLIERS
    ),
}
engines = pytest.mark.parametrize("engine", ENGINES)
laws = pytest.mark.parametrize("law", LAWS.values(), ids=LAWS)


def rough_world(seed):
    """Synthetic hills, three fuels, ponds, and a wind that turns and varies from place to place."""
    fuel = np.digitize(smooth_noise(GRID.shape, 2, seed), [-0.4, 0.5])
    ground = Ground.of(30, 35 * smooth_noise(GRID.shape, 5, seed + 1), fuel)
    ponds = smooth_noise(GRID.shape, 1.5, seed + 2) > 1.8
    turn = np.linspace(0, 2, 12)[:, None, None] + 0.3 * smooth_noise((4, 5), 1, seed)
    wind = 5 * np.stack([np.cos(turn), np.sin(turn)], axis=-1).astype(np.float32)
    weather = Weather(np.linspace(400, 4800, 12), wind, np.ones(12), (-4.0, -3.0), 28.0)
    return ground._replace(rate_scale=(~ponds).astype(np.float32)), weather


@laws
@pytest.mark.parametrize("seed", [1, 11])
def test_the_solvers_agree_on_rough_ground_in_turning_wind(law, seed):
    phi = circle_phi(GRID, 150, (-300, 400))
    solvers = [start_solver(phi, *rough_world(seed), law, engine) for engine in ENGINES]
    compiled, dense = (fronts.to_polygons(solver.phi_at(4800), GRID) for solver in solvers)
    assert dense.area > 8 * np.pi * 150**2
    assert relative_error(compiled, dense) < 0.01


@laws
@engines
def test_nothing_unburns(engine, law):
    solver = start_solver(circle_phi(GRID, 150), *rough_world(3), law, engine)
    outlines = [fronts.to_polygons(solver.phi_at(t), GRID) for t in np.linspace(0, 2000, 60)]
    for earlier, later in zip(outlines, outlines[1:], strict=False):
        assert (earlier - later).area < 1e-4 * earlier.area
        assert later.area > earlier.area


@laws
@engines
def test_output_times_do_not_change_the_course(engine, law):
    once, often = (start_solver(circle_phi(GRID, 150), *rough_world(3), law, engine) for _ in "ab")
    for time_s in (13.0, 400.0, 401.5):
        often.phi_at(time_s)
    assert np.array_equal(once.phi_at(900), often.phi_at(900))


@laws
@engines
@pytest.mark.parametrize("gap_m", [400, 10])
def test_a_one_cell_diagonal_line_holds_against_a_gale(engine, law, gap_m):
    rows, columns = np.indices(GRID.shape)
    ground = flat_ground(GRID)._replace(rate_scale=(rows + columns != 94).astype(np.float32))
    offset_m = (200 + gap_m) / np.sqrt(2)
    phi = circle_phi(GRID, 200, (-offset_m, offset_m))
    burned = start_solver(phi, ground, Weather.steady(3000, 15, 15), law, engine).phi_at(3000) <= 0
    assert burned[rows + columns == 93].sum() > 8
    assert not burned[rows + columns >= 94].any()


@engines
def test_fronts_merge_and_leave_an_island(engine):
    island = circle_phi(GRID, 120) <= 0
    ground = flat_ground(GRID)._replace(rate_scale=(~island).astype(np.float32))
    phi = np.minimum(circle_phi(GRID, 90, (-400, 0)), circle_phi(GRID, 90, (400, 0)))
    law = mallet_law(3, 1, [1.0], 0, 0.1)
    solver = start_solver(phi, ground, Weather.steady(600, 0, 0), law, engine)
    assert len(fronts.to_polygons(solver.phi_at(100), GRID).geoms) == 2
    (merged,) = fronts.to_polygons(solver.phi_at(600), GRID).geoms
    (hole,) = merged.interiors
    assert hole.convex_hull.area == pytest.approx(island.sum() * 900, rel=0.1)
    assert np.isinf(solver.arrival_s[island]).all()


@laws
def test_the_work_follows_the_front_and_not_the_grid(law):
    work = []
    for size in (160, 1600):
        grid = Grid(None, -15.0 * size, 15.0 * size, 30.0, size, size)
        weather = Weather.steady(2000, 3, 1)
        solver = start_solver(circle_phi(grid, 100), flat_ground(grid), weather, law)
        solver.phi_at(2000)
        work.append(solver.cell_steps)
    assert work[0] == work[1] > 0


def test_mismatched_arrays_are_refused_before_the_unchecked_kernel():
    weather, law = Weather.steady(1, 0, 0), LAWS["lo-mallet"]
    with pytest.raises(ValueError, match="shape"):
        start_solver(circle_phi(GRID, 100)[1:], flat_ground(GRID), weather, law)
    ground = flat_ground(GRID)
    with pytest.raises(ValueError, match="fuel"):
        start_solver(circle_phi(GRID, 100), ground._replace(fuel=ground.fuel + 3), weather, law)
