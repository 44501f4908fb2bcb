from datetime import timedelta

import numpy as np
import pytest

from tests import world
from tests.forecasting import stands
from tests.forecasting.stands import head_m, simulation, write_weather
from tests.world import GRASS, warned
from wildfire_gis import InputError, forecast, load, simulate
from wildfire_gis.forecasting.air import air_over
from wildfire_gis.forecasting.domain import Domain

IN_WEATHER = {"name": "rothermel", "moisture": "weather", "live_herbaceous": 30}


def run_in(folder, minutes=120, model=IN_WEATHER, code=GRASS, **weather):
    return simulate(
        simulation(folder, minutes, code, model=model, weather=write_weather(folder, **weather))
    )


def test_rain_stops_a_grass_fire(tmp_path):
    weather = write_weather(tmp_path, rain_mm=lambda hour: 5 * (hour > 1))
    period = {"end": world.at(360), "every": "1h"}
    case = stands.write_case(
        tmp_path, {0: stands.START}, GRASS, model=IN_WEATHER, weather=weather, forecast=period
    )
    run = simulate(case)
    assert head_m(run, 0) > 400
    assert head_m(run, 5) == pytest.approx(head_m(run, 1), abs=1)


def test_steady_night_air_burns_like_its_equilibrium(tmp_path):
    # Simard's equilibrium at 50 °F and 40 % is 7.89 %. The start is before dawn at 117° W.
    model = {"name": "rothermel", "moisture": {"dead_1h": 7.89, "live_herbaceous": 30}}
    held = simulate(simulation(tmp_path / "held", 30, 1, model=model))
    driven = run_in(tmp_path, 30, code=1, temperature_c=10, relative_humidity_pct=40)
    assert head_m(driven) == pytest.approx(head_m(held), rel=0.005)


def test_rain_before_the_start_is_remembered(tmp_path):
    slash = 13
    dry = run_in(tmp_path / "dry", code=slash)
    wet = run_in(tmp_path / "wet", code=slash, rain_mm=lambda hour: 3 * (-60 < hour < -10))
    assert head_m(wet) < 0.9 * head_m(dry)
    assert world.remarked(wet, "begins 3 days before the start") and not warned(wet, "spun up")


def test_a_sunny_slope_burns_faster_than_a_shaded_one(tmp_path):
    def ridge(east, north):
        return 1500 - 0.5 * abs(east)

    calm, start = stands.wind(0), world.offset(0).buffer(150)
    weather = write_weather(tmp_path, temperature_c=15, relative_humidity_pct=50)
    period = {"start": world.at(150), "end": world.at(270)}  # From 06:40 by the sun.
    sections = {"model": IN_WEATHER, "weather": weather, "wind": calm, "forecast": period}
    run = simulate(stands.write_case(tmp_path, {150: start}, 3, ground=ridge, **sections))
    west, _, east, _ = np.subtract(world.last_front(run).bounds, world.CENTRE * 2)
    assert east - 150 > 1.2 * (-west - 150)


def test_moisture_sets_the_default_models_pace_only_when_asked(tmp_path):
    def head(name, rain_mm, **model):
        return head_m(
            run_in(tmp_path / name, 30, {"parameters": world.TRUE} | model, rain_mm=rain_mm)
        )

    assert head("wet", 5) == head("dry", 0)
    assert head("wet", 5, moisture="weather") < head("dry", 0, moisture="weather") / 10


def test_a_blended_forecasts_flames_follow_the_hour(tmp_path):
    """The fire is as fast in damp air as in dry on the blend's clock, but its flames are not."""
    weather = write_weather(tmp_path, relative_humidity_pct=lambda hour: 85 if hour < 5 else 8)
    fronts = {-720 * n: world.offset(-250 * n).buffer(1200 - 300 * n) for n in (2, 1, 0)}
    period = {"end": world.at(600)}
    case = stands.write_case(
        tmp_path, fronts, 4, model=IN_WEATHER, weather=weather, forecast=period, wind=stands.wind(0)
    )
    run = forecast(case, members=0)
    assert run.record["persistence"] > 0
    minutes, intensity = (run.state[name].values for name in ("arrival_time", "fireline_intensity"))
    damp, dry = intensity[(minutes > 0) & (minutes < 60)], intensity[minutes > 420]
    assert damp.size and dry.size and dry.min() > 3 * damp.max()


def air_of(folder, end_hours=6, **weather):
    case = simulation(folder, 60, GRASS, model=IN_WEATHER, weather=write_weather(folder, **weather))
    air = air_over(Domain.of(load(case)), world.NOON, world.NOON + timedelta(hours=end_hours))
    return (air.times_s - world.NOON.timestamp()) / 3600, air


def test_rain_falls_in_the_hour_before_its_record_and_not_over_a_gap(tmp_path):
    hours, air = air_of(tmp_path, hours=[*range(-30, -20), 2, 3, 4], rain_mm=lambda h: 8 * (h == 2))
    assert hours[air.rain_mm > 0].tolist() == [1.25, 1.5, 1.75, 2]
    assert air.rain_mm.sum() == pytest.approx(8)


def test_past_its_end_a_record_repeats_its_last_day(tmp_path):
    hours, air = air_of(
        tmp_path, 48, hours=range(-48, 1), temperature_c=lambda hour: hour % 24, rain_mm=1
    )
    assert air.temperature_c[np.isin(hours, (7, 31, 40))].tolist() == [7, 7, 16]
    assert not air.rain_mm[hours > 0].any()


@pytest.mark.parametrize(
    ("weather", "words"),
    [
        ({"rain_mm": None}, "no rain column"),
        ({"hours": range(-72, -3)}, "ends early"),
        ({"hours": range(-3, 9)}, "only 3 hours of weather"),
        ({"hours": range(-72, 73, 24)}, "gap of 24 hours"),
    ],
)
def test_a_poor_record_is_said_to_be(tmp_path, weather, words):
    assert warned(run_in(tmp_path, 20, **weather), words)


@pytest.mark.parametrize(
    ("model", "weather", "words"),
    [
        (IN_WEATHER, {"relative_humidity_pct": None}, "needs humidity.*humidity_column"),
        (IN_WEATHER, {"temperature_c": 85}, "needs temperature.*impossible in C"),
        (IN_WEATHER, {"hours": range(-400, -300)}, "no record near"),
        (IN_WEATHER | {"moisture": "nelson"}, {}, 'neither "weather" nor a table'),
        (IN_WEATHER | {"live_woody": 0.9}, {}, "live_woody.*wrong scale"),
        (IN_WEATHER | {"moisture": {"dead_1h": 5}}, {}, "live_herbaceous beside a table"),
        ({"moisture": {"dead_1h": 0.06}}, {}, r'"dead_1h" in \[model.moisture\]'),
    ],
)
def test_what_cannot_be_run_is_named(tmp_path, model, weather, words):
    with pytest.raises(InputError, match=words):
        run_in(tmp_path, 20, model, **weather)


def test_a_case_with_no_weather_at_all_is_told_so(tmp_path):
    with pytest.raises(InputError, match="needs temperature and humidity"):
        load(simulation(tmp_path, 20, GRASS, model=IN_WEATHER))
