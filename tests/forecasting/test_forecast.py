import numpy as np
import pytest
import shapely
import xarray as xr

from tests.exact import relative_error
from tests.world import (
    CENTRE,
    GRASS,
    ROAD,
    WATER,
    at,
    last_front,
    offset,
    remarked,
    true_front,
    write_case,
    write_features,
)
from wildfire_gis import InputError, calibrate, forecast, hindcast, simulate

AHEAD = {"start": at(60), "end": at(120)}


def steady(*minutes, toward_degrees=0):
    return {minute: true_front(minute, toward_degrees) for minute in minutes}


def test_a_steady_fire_is_forecast_exactly_despite_a_wrong_wind_direction(tmp_path):
    case = write_case(tmp_path, steady(0, 30, 60, 90, 120, toward_degrees=25), forecast=AHEAD)
    run = forecast(case, members=0)
    assert run.parameters["wind_rotation"] == pytest.approx(-25, abs=1.5)
    assert relative_error(last_front(run), true_front(120, 25)) < 0.02
    assert list(run.scores["kind"]) == ["fit", "fit", "forecast", "forecast"]
    assert run.record["persistence"] == run.record["slowing"] == 0


def test_nothing_after_the_start_influences_a_forecast(tmp_path):
    def patchy(x, y):
        return np.where((x + 2 * y) % 930 == 15, ROAD, np.where(y > x, 145, GRASS))

    known = {
        0: offset(0).buffer(200),
        30: offset(100).buffer(330),
        60: offset(150, 100).buffer(520),
    }
    wild = {77: offset(-900, 700).buffer(1900), 200: offset(0).buffer(9000)}
    blind, told = (
        forecast(write_case(tmp_path / name, fronts, patchy, forecast=AHEAD), members=4)
        for name, fronts in (("blind", known), ("told", known | wild))
    )
    assert blind.parameters == told.parameters
    assert last_front(blind).equals_exact(last_front(told), 0)
    xr.testing.assert_identical(blind.state.isel(time=-1), told.state.isel(time=-1))


def test_fitted_parameters_can_be_reused_by_a_case(tmp_path):
    fronts = steady(0, 30, 60, toward_degrees=-20)
    fitted = calibrate(write_case(tmp_path, fronts), tmp_path / "fit")
    assert fitted.predicted.empty
    assert list(fitted.history.columns[:2]) == ["simulations", "cost"]
    run = simulate(write_case(tmp_path, fronts, model={"parameters": "fit/parameters.toml"}))
    assert run.parameters == fitted.parameters
    assert relative_error(last_front(run), fronts[60]) < 0.02


def test_a_fuel_that_the_fire_has_not_touched_stays_near_the_others(tmp_path):
    case = write_case(tmp_path, steady(0, 30, 60), lambda x, y: np.where(y > 700, 183, GRASS))
    run = calibrate(case)
    assert run.parameters["epsilon"]["grass"] == pytest.approx(0.1, rel=0.05)
    assert run.parameters["epsilon"]["timber"] == pytest.approx(0.1, rel=0.35)
    status = run.estimates.set_index("parameter")["status"]
    assert (status["epsilon.grass"], status["epsilon.timber"]) == ("determined", "undetermined")
    assert remarked(run, "do not determine")


@pytest.mark.parametrize("code", [ROAD, WATER])
def test_the_model_crosses_strips_once_the_fire_has_but_never_a_barrier(tmp_path, code):
    def strips(x, y):
        return np.where((x == 405) | (x == 1305), code, GRASS)

    def reach_m(**sections):
        run = forecast(
            write_case(tmp_path, steady(0, 30, 60), strips, forecast=AHEAD, **sections), members=0
        )
        return last_front(run).bounds[2] - CENTRE[0], remarked(run, "the fire crossed")

    assert reach_m() == (pytest.approx(true_front(120).bounds[2] - CENTRE[0], rel=0.03), True)
    assert reach_m(calibration={"crossing": "never"})[0] < 1305
    line = shapely.LineString([offset(1305, -3000), offset(1305, 3000)])
    assert 1250 < reach_m(barriers={"path": write_features(tmp_path / "b.gpkg", [line])})[0] < 1305


def test_a_strip_that_has_held_goes_on_holding(tmp_path):
    west_of_river = shapely.box(0, 0, CENTRE[0] + 410, 9e6)
    fronts = {minutes: front & west_of_river for minutes, front in steady(0, 30, 60).items()}
    case = write_case(
        tmp_path, fronts, lambda x, y: np.where(x == 405, WATER, GRASS), forecast=AHEAD
    )
    run = forecast(case, members=0)
    assert last_front(run).bounds[2] < CENTRE[0] + 411
    assert not remarked(run, "the fire crossed")


def test_stretches_that_held_stay_and_those_that_ran_go_on(tmp_path):
    """Two fingers grow across the wind, which no wind correction explains."""
    body = offset(0).buffer(700)

    def fingers(reach_m):
        return body | shapely.LineString([offset(0, -reach_m), offset(0, reach_m)]).buffer(150)

    fronts = {0: fingers(600), 30: fingers(850), 60: fingers(1100), 90: fingers(1350)}
    period = {"start": at(60), "end": at(90)}
    run = forecast(write_case(tmp_path, fronts, forecast=period), members=0)
    west, _, east, north = np.subtract(last_front(run).bounds, CENTRE * 2)
    assert north > 1250 + 100
    assert max(-west, east) < 700 + 20
    assert run.record["persistence"] >= 0.5
    alone = forecast(
        write_case(tmp_path, fronts, forecast=period | {"persistence": False}), members=0
    )
    assert run.scores["growth_jaccard"].iloc[-1] > 2 * alone.scores["growth_jaccard"].iloc[-1]


def test_a_fire_that_has_stopped_is_forecast_to_stay(tmp_path):
    run = forecast(write_case(tmp_path, dict.fromkeys((0, 30, 60), true_front(30))), members=2)
    assert relative_error(last_front(run), true_front(30)) < 0.02
    assert run.end == at(90)


def test_a_hindcast_forecasts_each_perimeter_from_the_third_without_seeing_it(tmp_path):
    fronts = steady(0, 20, 40, 60)
    run = hindcast(write_case(tmp_path / "a", fronts), tmp_path / "run", members=0)
    assert list(run.scores["time_utc"]) == [at(40), at(60)]
    assert list(run.scores["from_utc"]) == [at(20), at(40)]
    assert (run.scores["growth_jaccard"] > 0.9).all()
    other = hindcast(write_case(tmp_path / "b", fronts | {60: true_front(150)}), members=0)
    assert last_front(other).equals_exact(last_front(run), 0)


def test_a_finished_run_continues_when_a_new_perimeter_arrives(tmp_path):
    period = {"start": at(30), "end": at(50)}
    case = write_case(tmp_path, steady(0, 30), forecast=period)
    forecast(case, tmp_path / "first", members=0)
    with pytest.raises(InputError, match="no perimeter after"):
        forecast(case, resume=tmp_path / "first")
    write_case(tmp_path, steady(0, 30, 60), forecast=period)
    run = forecast(case, tmp_path / "second", resume=tmp_path / "first", members=0)
    assert (run.start, run.end) == (at(60), at(90))
    assert relative_error(last_front(run), true_front(90)) < 0.02


def test_rothermel_is_calibrated_by_its_multipliers(tmp_path):
    model = {"name": "rothermel", "parameters": {"rate_factor": 1.8, "wind_factor": 0.7}}
    case = write_case(
        tmp_path, {0: offset(15, 15)}, model=model, forecast={"end": at(90), "every": "30min"}
    )
    truth = dict(zip((30, 60, 90), simulate(case).predicted.geometry, strict=True))
    run = calibrate(write_case(tmp_path, {0: offset(15, 15)} | truth, model={"name": "rothermel"}))
    assert run.parameters["rate_factor"]["grass"] == pytest.approx(1.8, rel=0.05)
    assert run.parameters["wind_factor"] == pytest.approx(0.7, rel=0.05)


@pytest.mark.parametrize(("job", "count"), [(forecast, 1), (calibrate, 1), (hindcast, 2)])
def test_too_few_perimeters(tmp_path, job, count):
    with pytest.raises(InputError, match="too few perimeters"):
        job(write_case(tmp_path, steady(*(0, 30)[:count]), forecast={"end": at(90)}))
