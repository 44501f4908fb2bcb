"""Embers, a weather ensemble and control lines, in the chances. All the fires are synthetic."""

import numpy as np
import pytest
import shapely
import xarray as xr

from tests.forecasting.test_learned import DAY, WALL_M, daily, fingers, within
from tests.world import (
    CENTRE,
    TRUE,
    WATER,
    at,
    last_front,
    offset,
    simulation,
    true_front,
    warned,
    write_case,
    write_features,
)
from wildfire_gis import calibrate, forecast, simulate

CHAPARRAL = 145
MEMBERS = ("", "_member01")
GALE = {"speed": 45, "unit": "mph", "from_degrees": 270, "height": "20ft"}
DRY = {"name": "rothermel"}


def east_of(run, east_m):
    chance = run.state["burn_probability"]
    return chance.where(chance.x > CENTRE[0] + east_m, 0)


def river(east_m):
    return lambda x, y: np.where((x > east_m) & (x < east_m + 150), WATER, CHAPARRAL)


def gale_case(folder, spotting, **period):
    model, period = DRY | {"spotting": spotting}, {"end": at(45), **period}
    start = {0: offset(-1000).buffer(150)}
    return write_case(folder, start, river(-600), 1500, wind=GALE, model=model, forecast=period)


def test_members_cross_a_river_in_a_gale_only_with_embers(tmp_path):
    without = simulate(gale_case(tmp_path, False), members=8)
    assert east_of(without, -600).max() == 0
    run = simulate(gale_case(tmp_path, True), members=8, workers=1)
    assert east_of(run, -450).max() > 0.5
    assert last_front(run).equals(last_front(without))
    again = simulate(gale_case(tmp_path, True), members=8, workers=2)
    xr.testing.assert_identical(again.state["burn_probability"], run.state["burn_probability"])


def test_no_spot_starts_before_its_delay_and_no_ensemble_is_warned_of(tmp_path):
    early = simulate(gale_case(tmp_path, True, end=at(17)), members=4)
    assert east_of(early, -600).max() == 0
    assert warned(simulate(gale_case(tmp_path, True), members=0), "only in an ensemble")


def test_embers_add_to_the_chances_of_a_forecast_from_past_fires(tmp_path):
    def run(spotting):
        model, wind = DRY | {"spotting": spotting}, GALE | {"speed": 20}
        return forecast(daily(tmp_path, river(WALL_M), model=model, wind=wind), members=16)

    plain, spotted = run(False), run(True)
    assert "learned_sha256" in spotted.record
    assert east_of(plain, WALL_M).max() == 0 < east_of(spotted, WALL_M + 150).max()
    assert all(map(within, plain.percentiles.geometry, spotted.percentiles.geometry))
    assert (last_front(plain) ^ last_front(spotted)).area < 1e-3 * last_front(plain).area


def test_embers_in_a_breeze_do_not_swamp_what_past_fires_did(tmp_path):
    def likely_m2(spotting):
        run = forecast(daily(tmp_path, model=DRY | {"spotting": spotting}), members=8)
        return run.percentiles.geometry[1].area

    assert likely_m2(True) < 1.1 * likely_m2(False)


@pytest.mark.parametrize("completed", [-10, 10])
def test_a_later_ignition_beside_a_control_line_burns_on_its_own_side(tmp_path, completed):
    fronts = {0: offset(-2000).buffer(100), 30: offset(WALL_M - 20)}
    sections = {"barriers": line_east(tmp_path, completed), "model": {"parameters": TRUE}}
    burned = last_front(
        simulate(write_case(tmp_path, fronts, forecast={"end": at(60)}, **sections))
    )
    assert burned.contains(offset(WALL_M - 80)) and burned.bounds[2] <= CENTRE[0] + WALL_M


def write_winds(folder, apart_from, until):
    """The control blows from the west throughout. One member turns to blow from the north."""
    names = [
        f"wind_{n}_10m{m} ({u})" for n, u in (("speed", "m/s"), ("direction", "°")) for m in MEMBERS
    ]
    times = ((0, 270), (apart_from, 270), (apart_from + 1, 0), (until, 0))
    rows = [f"{at(minutes).isoformat()},4,4,270,{degrees}" for minutes, degrees in times]
    (folder / "wind.csv").write_text("\n".join([",".join(["time", *names]), *rows]), "utf-8")
    return {"path": "wind.csv"}


def test_a_weather_ensembles_members_drive_ours(tmp_path):
    run = simulate(simulation(tmp_path, 60, wind=write_winds(tmp_path, 0.5, 60)), members=16)
    # The head goes 0.3 m/s and the flank 0.1, so only half the members can go this far each way.
    for place in (offset(1000), offset(0, -1000)):
        chance = run.state["burn_probability"].sel(x=place.x, y=place.y, method="nearest")
        assert 0.2 < chance < 0.8
    north = run.state["burn_probability"].sel(x=CENTRE[0], y=CENTRE[1] + 1000, method="nearest")
    assert north < 0.2


def line_east(folder, minutes, half_length_m=6000, east_m=WALL_M):
    line = shapely.LineString([offset(east_m, -half_length_m), offset(east_m, half_length_m)])
    name = write_features(folder / "line.gpkg", [line], completed=[at(minutes).isoformat()])
    return {"path": name, "time_field": "completed"}


def test_a_control_line_cuts_the_chances_beyond_it_the_more_the_sooner_it_is_done(tmp_path):
    def beyond(minutes, half_length_m=6000):
        run = forecast(daily(tmp_path, barriers=line_east(tmp_path, minutes, half_length_m)))
        assert within(fingers(1400), run.percentiles.geometry[2])
        chance = run.state["burn_probability"]
        return float(chance.sel(x=CENTRE[0] + WALL_M + 100, y=CENTRE[1], method="nearest"))

    before, soon, late, after = (beyond(2 * DAY + m) for m in (-60, 200, 600, 2 * DAY))
    assert before == 0 <= soon < late <= after
    # A short line is gone round, whether it was there at the start or a moment later.
    assert 0 < beyond(2 * DAY + 1, 300) == pytest.approx(beyond(2 * DAY - 1, 300), rel=0.1)


def test_a_fit_knows_when_a_line_was_completed(tmp_path):
    held = shapely.box(0, 0, CENTRE[0] + 600, 9e6)
    fronts = {minutes: true_front(minutes) & held for minutes in (0, 15, 60)}
    run = calibrate(write_case(tmp_path, fronts, barriers=line_east(tmp_path, 20, east_m=615)))
    assert run.scores["sorensen"].min() > 0.97
