"""Inputs by cell and spell, lines that close, spot fires and giving up. All synthetic."""

import numpy as np
import pytest

from wildfire_gis.levelset import ENGINES, Ground, Weather, start_solver
from wildfire_gis.levelset.staggered import Staggered
from wildfire_gis.spread.elementwise import formula, where
from wildfire_gis.spread.law import OUTWARD_BOUND, Equations, SpreadLaw, outward_slope
from wildfire_gis.spread.mallet_equations import mallet_law

pytestmark = pytest.mark.parametrize("engine", ENGINES)

SHAPE = (24, 60)
ROWS, COLUMNS = np.indices(SHAPE)
STRAIGHT = (COLUMNS - 9.5).astype(np.float32)
FLAT = Ground.of(1, np.zeros(SHAPE), np.zeros(SHAPE, int))
ONE_MPS = mallet_law(3, 1, [1.0], 0, 0.1)


@formula
def _prepare(fuel, constants, slope_x, slope_y, wind_x, wind_y):
    from_table, from_spell, from_layer = fuel
    rate = where(~(from_spell <= 0.0), from_table * from_spell**2.0 / from_layer, 0.0)
    return rate, 0.0 * rate + OUTWARD_BOUND, rate


@formula
def _flux(shape, constants, left, right, up, down):
    return outward_slope(left, right, up, down)


def calm(*ends_s):
    wind = np.zeros((len(ends_s), 1, 1, 2), np.float32)
    return Weather(np.array(ends_s, float), wind, np.ones(len(ends_s)))


def line_closing_at(time_s):
    return FLAT._replace(closes_s=np.where(COLUMNS == 30, time_s, np.inf).astype(np.float32))


@pytest.mark.parametrize("by_fuel", [[[1], [0], [2]], [[9, 1], [9, 0], [9, 2]]])
def test_the_law_gets_the_table_then_the_spell_then_the_layers_and_outlasts_rain(engine, by_fuel):
    law = SpreadLaw(Equations(_prepare, _flux), np.array([[7.0], [3.0]]), (0.0,))
    ground = FLAT._replace(fuel=FLAT.fuel + 1, layers=np.full((1, *SHAPE), 6, np.float32))
    weather = calm(20, 1e5, 1e5 + 15)._replace(by_fuel=np.array(by_fuel, np.float32)[..., None])
    solver = start_solver(STRAIGHT, ground, weather, law, engine)
    solver.phi_at(1e6)
    assert solver.arrival_s[12, [15, 40]] == pytest.approx([5.5 / 0.5, 1e5 + 20.5 / 2], abs=0.2)

    coarse = (
        STRAIGHT[1::3, 1::3] / 3,
        ground.coarsened(3),
        weather.after(1e5).turned(9).coarsened(3),
    )
    solver = start_solver(*coarse, law, engine)
    solver.phi_at(15)
    assert solver.arrival_s[4, 10] == pytest.approx((31 - 9.5) / 2, abs=0.3)


def test_a_spell_with_no_pace_only_delays_the_front(engine):
    weather = calm(5, 50, 70)._replace(pace=np.array([1.0, 0.0, 1.0]))
    solver = start_solver(STRAIGHT, FLAT, weather, ONE_MPS, engine)
    solver.phi_at(70)
    assert solver.arrival_s[12, 30] == pytest.approx(45 + 20.5, abs=0.1)


@pytest.mark.parametrize("weather", [calm(40), calm(20.3, 20.6, 40)])
def test_a_line_holds_if_it_closes_just_before_the_fire_and_not_just_after(engine, weather):
    for closes_s in (-5, 0, 10, 20.4):
        held = start_solver(STRAIGHT, line_closing_at(closes_s), weather, ONE_MPS, engine)
        assert np.array_equal(held.phi_at(40) <= 0, COLUMNS < 30)
    late = start_solver(STRAIGHT, line_closing_at(20.6), weather, ONE_MPS, engine)
    late.phi_at(40)
    assert late.arrival_s[12, 45] == pytest.approx(35.5, abs=0.1)


def test_a_line_holds_on_coarse_ground_and_on_a_shifted_clock(engine):
    coarse = STRAIGHT[1::3, 1::3] / 3, line_closing_at(15).coarsened(3)
    burned = start_solver(*coarse, calm(40), ONE_MPS, engine).phi_at(40) <= 0
    assert burned.sum(axis=1).tolist() == [10] * 8
    ground, weather = line_closing_at(25), calm(60)
    first = start_solver(np.full(SHAPE, 4, np.float32), ground, weather, ONE_MPS, engine)
    later = start_solver(STRAIGHT, ground.after(10), weather.after(10), ONE_MPS, engine)
    assert np.array_equal(Staggered([(0, first), (10, later)]).phi_at(60) <= 0, COLUMNS < 30)


@pytest.mark.parametrize("is_staggered", [False, True])
def test_a_spot_grows_from_its_time_and_leaves_the_main_front_alone(engine, is_staggered):
    ground = line_closing_at(2)._replace(rate_scale=(COLUMNS != 58).astype(np.float32))
    solver = start_solver(STRAIGHT, ground, calm(30), ONE_MPS, engine)
    solver = Staggered([(0, solver)]) if is_staggered else solver
    solver.phi_at(4.3)
    caught = solver.ignite([12, 12, 12, 12, -1, 12], [45, 3, 30, 58, 45, 60])
    assert caught.tolist() == [True] + [False] * 5
    assert solver.arrival_s[12, 45] == pytest.approx(4.3)
    solver.phi_at(30)
    assert solver.arrival_s[12, 53] == pytest.approx(4.3 + 7.5, abs=0.5)
    assert solver.arrival_s[12, 10:26] == pytest.approx(np.arange(16) + 0.5, abs=0.1)
    assert np.isinf(solver.arrival_s[:, [30, 58, 59]]).all()


def test_giving_up_at_the_rim_or_after_a_budget(engine):
    free, at_rim, on_budget = (
        start_solver(STRAIGHT, FLAT, calm(99), ONE_MPS, engine) for _ in "abc"
    )
    free.phi_at(40)
    at_rim.give_up(rim=(False, False, True, False))
    on_budget.give_up(cell_steps=free.cell_steps / 2)
    at_rim.phi_at(99)
    front = on_budget.phi_at(99)
    assert free.gave_up_s == np.inf
    assert 49.4 < at_rim.gave_up_s < 52
    assert 0.5 <= on_budget.cell_steps / free.cell_steps < 0.53
    assert (front[12] <= 0).sum() == pytest.approx(10 + on_budget.gave_up_s, abs=1)
    assert np.array_equal(on_budget.phi_at(99), front)


def test_inputs_of_the_wrong_shape_are_refused(engine):
    small = np.ones((2, 2), np.float32)
    for ground in (FLAT._replace(layers=small[None]), FLAT._replace(closes_s=small)):
        with pytest.raises(ValueError, match="shape"):
            start_solver(STRAIGHT, ground, calm(1), ONE_MPS, engine)
    for shape in ((2, 1, 1), (1, 2, 1)):
        weather = calm(1)._replace(by_fuel=np.ones(shape, np.float32))
        with pytest.raises(ValueError, match="by_fuel"):
            start_solver(STRAIGHT, FLAT, weather, ONE_MPS, engine)
