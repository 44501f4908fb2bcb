"""Both solvers against exact solutions."""

from functools import partial

import numpy as np
import pytest
import shapely

from tests.exact import circle_phi, flat_ground, hopf_front, paper_rate, relative_error, unit_square
from wildfire_gis.geometry import fronts
from wildfire_gis.geometry.grid import Grid
from wildfire_gis.levelset import ENGINES, PUBLISHED, Ground, Weather, start_solver
from wildfire_gis.spread import rothermel_equations
from wildfire_gis.spread.law import SpreadLaw
from wildfire_gis.spread.mallet_equations import mallet_law

engines = pytest.mark.parametrize("engine", ENGINES)


def strong_wind_error(engine, nodes, degrees):
    grid, toward = unit_square(nodes), np.radians(degrees)
    weather = Weather.steady(1, np.cos(toward), -np.sin(toward))
    law = mallet_law(3.91, 0.0056, [0.028], [1.7], [0.1])
    solver = start_solver(circle_phi(grid, 0.15), flat_ground(grid), weather, law, engine)
    rate = partial(paper_rate, epsilon=0.028, blown=1.7, n=3.91, alpha=0.0056)
    # The head leaves the square, so compare within it.
    square = shapely.box(-1, -1, 1, 1)
    found = fronts.to_polygons(solver.phi_at(1), grid)
    return relative_error(found & square, hopf_front(0.15, 1, rate, toward) & square)


@engines
@pytest.mark.parametrize("degrees", [0, 27, 45])
def test_strong_wind_converges_to_the_exact_front(engine, degrees):
    coarse, error = (strong_wind_error(engine, nodes, degrees) for nodes in (51, 101))
    assert error < 0.01
    assert error < coarse / 1.5


def test_the_papers_scheme_is_near_the_exact_front_too_but_no_nearer_over_all_winds():
    ours, published = (
        np.mean([strong_wind_error(engine, 101, degrees) for degrees in (0, 27, 45)])
        for engine in ("numba", PUBLISHED)
    )
    assert ours < published < 0.01


@pytest.mark.parametrize("spells", [300, 1000, 3000])
def test_steps_so_short_that_one_stage_serves_keep_the_front_exact(spells):
    grid, law = unit_square(101), mallet_law(3, 0.2, [0.15], [0.6], [0.1])
    wind = np.tile(np.float32([0.8, -0.6]), (spells, 1, 1, 1))
    weather = Weather(np.arange(1, spells + 1) / spells, wind, np.ones(spells))
    phi = start_solver(circle_phi(grid, 0.15), flat_ground(grid), weather, law).phi_at(1)
    rate = partial(paper_rate, epsilon=0.15, blown=0.6, n=3, alpha=0.2)
    exact = hopf_front(0.15, 1, rate, np.arctan2(0.6, 0.8))
    assert relative_error(fronts.to_polygons(phi, grid), exact) < 0.005


@pytest.mark.parametrize("degrees", [0, 27, 45, 160, 250])
def test_the_error_keeps_falling_on_finer_grids(degrees):
    errors = [strong_wind_error("numba", nodes, degrees) for nodes in (101, 201, 401)]
    assert errors[0] > 1.5 * errors[1] > 2 * errors[2]


@engines
def test_calm_air_gives_a_circle_with_exact_arrival_times_and_rates(engine):
    grid = unit_square(81)
    phi, law = circle_phi(grid, 0.2), mallet_law(3, 0.5, [0.4], [0.5], [0.02])
    solver = start_solver(phi, flat_ground(grid), Weather.steady(1, 0, 0), law, engine)
    found = fronts.to_polygons(solver.phi_at(1), grid)
    assert relative_error(found, shapely.Point(0, 0).buffer(0.6, 256)) < 0.003
    exact_s = phi * grid.cell_m / 0.4
    passed = (exact_s > 0) & (exact_s < 0.98)
    crossing_s = grid.cell_m / 0.4
    assert np.abs(solver.arrival_s - exact_s)[passed].max() < 0.05 * crossing_s
    assert solver.rate_mps[passed] == pytest.approx(0.4, rel=1e-3)
    assert (solver.arrival_s[phi <= 0] == 0).all()
    assert np.isinf(solver.arrival_s[exact_s > 1.02]).all()


@engines
@pytest.mark.parametrize("tangent", [0.15, 0.4])
def test_a_plane_slope_speeds_the_climb_and_can_stop_the_descent(engine, tangent):
    grid = unit_square(101)
    ground = Ground.of(
        grid.cell_m, np.tile(tangent * grid.y[:, None], 101), np.zeros((101, 101), int)
    )
    law = mallet_law(3, 0.5, [0.1], [0.5], [0.02])
    solver = start_solver(circle_phi(grid, 0.3), ground, Weather.steady(1, 0, 0), law, engine)
    psi = 5.275 * 0.02**-0.3 * tangent**2
    exact = hopf_front(0.3, 1, lambda gamma: (0.1 + 0.1 * psi * np.cos(gamma)).clip(0), np.pi / 2)
    assert relative_error(fronts.to_polygons(solver.phi_at(1), grid), exact) < 0.01


@pytest.mark.parametrize(("engine", "size", "least"), [("numba", 500, 0.98), ("numpy", 120, 0.93)])
@pytest.mark.parametrize(("midflame_mph", "degrees"), [(3.6, 0), (9.05, 45), (9.05, 200)])
def test_a_point_grows_into_the_exact_ellipse(engine, size, least, midflame_mph, degrees):
    ratio = 0.936 * np.exp(0.1147 * midflame_mph) + 0.461 * np.exp(-0.0692 * midflame_mph) - 0.397
    eccentricity, toward = np.sqrt(1 - ratio**-2), np.radians(degrees)
    heading, wind_mps = np.array([np.cos(toward), np.sin(toward)]), midflame_mph * 0.44704
    grid, semi_major = Grid(None, -size / 2, size / 2, 1.0, size, size), 0.35 * size
    ignition = np.round(-heading * semi_major * eccentricity) + 0.5
    # A calm rate of 0.5 and a wind factor of 1 give a head rate of 1.
    law = SpreadLaw(
        rothermel_equations.EQUATIONS, np.array([[0.5, 1 / wind_mps, 1, 1, 99]]), (1.0,)
    )
    duration_s = semi_major * (1 + eccentricity)
    weather = Weather.steady(duration_s, *(heading * wind_mps * (1, -1)))
    phi = fronts.starting_phi(shapely.Point(ignition), grid)
    burned = start_solver(phi, flat_ground(grid), weather, law, engine).phi_at(duration_s) <= 0
    x, y = grid.x - ignition[0], grid.y[:, None] - ignition[1]
    reach = np.hypot(x, y) - eccentricity * (x * heading[0] + y * heading[1])
    exact = reach <= (1 - eccentricity) * duration_s
    assert (burned & exact).sum() / (burned | exact).sum() > least


@engines
@pytest.mark.parametrize("rates", [(1.0, 0.1), (0.1, 1.0)])
def test_a_straight_front_keeps_time_across_a_tenfold_change_of_fuel(engine, rates):
    fuel = np.tile(np.arange(70) >= 30, (12, 1)).astype(int)
    phi = np.tile(np.arange(70) - 9.5, (12, 1)).astype(np.float32)
    exact_s = 20 / rates[0] + 25.5 / rates[1]
    law, ground = mallet_law(3, 1, rates, 0, 0.1), Ground.of(1, np.zeros(fuel.shape), fuel)
    solver = start_solver(phi, ground, Weather.steady(2 * exact_s, 0, 0), law, engine)
    solver.phi_at(2 * exact_s)
    assert solver.arrival_s[6, 55] == pytest.approx(exact_s, abs=0.6 / min(rates))
