import numpy as np
import pytest

from wildfire_gis.spread import albini, embers
from wildfire_gis.spread.behaviour import Behaviour
from wildfire_gis.spread.embers import Spotting

PLACES = ["midslope_windward", "valley_bottom", "midslope_leeward", "ridge_top"]


def cover_m(case):
    return case.downwind_cover_height_m / (1 + case.downwind_cover_open)


def check(case, level_m):
    ridges = case.ridge_to_valley_distance_m, case.ridge_to_valley_height_m
    over_m = albini.over_ridges_m(level_m, *ridges, PLACES.index(case.source_position) * np.pi / 2)
    given = case.flat_distance_m, case.terrain_distance_m
    assert (level_m, over_m) == pytest.approx(given, rel=0.005), case


def test_distances_from_torching_trees_are_behaves(reference):
    cases = reference("spot_torching_behave")
    assert len(cases) == 98
    for case in cases.itertuples():
        trees = case.species, case.dbh_cm / 100, case.torching_trees, case.tree_height_m
        check(case, albini.from_torching_m(*trees, case.wind_20ft_km_h / 3.6, cover_m(case)))


def test_distances_from_a_surface_fire_are_behaves(reference):
    cases = reference("spot_surface_behave")
    assert len(cases) == 60
    for case in cases.itertuples():
        wind_mps = case.wind_20ft_km_h / 3.6
        check(case, albini.from_surface_fire_m(case.flame_length_m, wind_mps, cover_m(case)))


def test_calm_air_and_dead_flames_throw_nothing():
    assert albini.from_surface_fire_m(np.array([0.0, 2.0]), np.array([10.0, 0.0]), 0.0) == (
        pytest.approx([0, 0], abs=1)
    )


def test_the_chance_of_ignition_is_behaves(reference):
    cases = reference("spot_ignition_behave")
    found = embers.ignition_chance(cases.fuel_temp_c.values, cases.m1h_pct.values / 100)
    assert found == pytest.approx(cases.ignition_probability.values, rel=0.005)


def test_flights_and_delays_are_pyretechnics(reference):
    for case in reference("spot_embers_pyretechnics").itertuples():
        spotting = Spotting(1.0, *case[1:5])
        found = embers.flight(spotting, case.intensity_kw_m, case.wind_20ft_m_s)
        assert found == pytest.approx((case.lognormal_mu_ln_m, case.lognormal_sigma), rel=0.005)
        delay_min = embers.delay_s(case.flame_length_m) / 60
        assert delay_min == pytest.approx(case.ignition_delay_min, rel=0.005)


def thrown(seed=0, wind=(0.0, -10.0), **settings):
    """From 2,000 cells of 1,000 m² that each release 20 GJ."""
    fire = Behaviour(*np.outer([3000, 3, 0, 1, 20_000, 0.06, 25, *wind], np.ones(2000)))
    return embers.throw(Spotting(**settings), fire, 1000.0, np.random.default_rng(seed))


def test_embers_have_the_number_and_the_spread_that_was_asked_for():
    landed = thrown(decay_m=1e12)
    assert len(landed.source) == pytest.approx(40_000, rel=0.02)
    assert -landed.y_m.mean() == pytest.approx(10 * 3000**0.3 * 10**0.55, rel=0.02)
    assert (landed.x_m.mean(), landed.x_m.std()) == pytest.approx((0, 100), abs=2)


def test_embers_go_out_with_distance():
    landed = thrown(
        distance_m=300,
        intensity_exponent=0,
        wind_exponent=0,
        variance_to_mean_m=1e-6,
        crosswind_m=0,
    )
    assert len(landed.source) == pytest.approx(40_000 * np.exp(-300 / 200), rel=0.03)


def test_a_seed_gives_the_same_embers_and_calm_air_none():
    assert np.array_equal(thrown(1), thrown(1)) and not np.array_equal(thrown(1), thrown(2))
    assert not len(thrown(wind=(0, 0)).source)
