import numpy as np
import pandas as pd
import pytest

from tests import world
from tests.forecasting import stands
from tests.forecasting.stands import head_m, simulation, write_weather
from wildfire_gis import InputError, calibrate, load, simulate
from wildfire_gis.spread.fbp_fuels import STANDS

CODES = {stand.name: code for code, stand in STANDS.items()}
FBP = {"name": "fbp", "ffmc": 92, "bui": 70}
WIND = stands.wind(20, "10m")


@pytest.mark.parametrize(
    ("fuel_type", "engine"),
    [("C-2", "numba"), ("C-6", "numba"), ("O-1b", "numba"), ("M-2", "numpy")],
)
def test_the_head_moves_at_the_rate_of_cffdrs(shared, tmp_path, fuel_type, engine):
    cases = pd.read_csv(shared / "behaviour/fbp_cffdrs.csv")
    cases = cases[(cases.fuel_type == fuel_type) & (cases.slope_pct == 0)]
    row = cases.loc[cases.ros_m_min.idxmax()]
    given = {"ffmc": row.ffmc, "bui": row.bui, "curing": row.curing_pct, "conifer": row.conifer_pct}
    given |= {"foliar_moisture": row.fmc_pct or np.nan, "grass_load": row.grass_load_kg_m2}
    model = {"name": "fbp"} | {key: float(one) for key, one in given.items() if not np.isnan(one)}
    wind = stands.wind(float(row.wind_10m_km_h), "10m")
    case = simulation(tmp_path, 1000 / row.ros_m_min, CODES[fuel_type], model=model, wind=wind)
    run = simulate(case, engine=engine)
    assert head_m(run) == pytest.approx(1000, rel=0.03)
    head = run.state.sel(x=stands.START.bounds[2] + 500, y=world.CENTRE[1], method="nearest")
    assert head["fireline_intensity"] == pytest.approx(row.hfi_kw_m, rel=0.03)
    assert head["fire_type"] == 1 + "SIC".index(row.fire_type)
    _, south, _, north = world.last_front(run).bounds
    assert (north - south) / 2 - 150 == pytest.approx(1000 * row.fros_m_min / row.ros_m_min, abs=10)


def test_codes_come_from_the_weather_and_rain_slows_the_fire(tmp_path):
    def run(name, **weather):
        folder, model = tmp_path / name, {"name": "fbp", "bui": 70}
        return simulate(
            simulation(
                folder, 40, 2, model=model, wind=WIND, weather=write_weather(folder, **weather)
            )
        )

    dry, wet = run("dry"), run("wet", rain_mm=lambda hour: 4 * (hour > -3))
    assert head_m(dry) > 1000 and head_m(wet) < 10
    assert "from the weather; BUI 70, as given" in dry.record["physics"]["Fuel moisture"]


def test_a_bui_from_a_short_record_is_doubted_unless_its_start_is_given(tmp_path):
    def run(**model):
        sections = {"model": {"name": "fbp"} | model, "weather": write_weather(tmp_path)}
        return simulate(simulation(tmp_path, 20, 2, wind=WIND, **sections))

    doubted, started = run(), run(moisture="weather", dmc=60, dc=400)
    assert world.warned(doubted, "far too low") and not world.warned(started, "far too low")
    assert head_m(started) > 1.3 * head_m(doubted)


def test_a_fit_recovers_the_rate_in_a_raster_of_other_codes(tmp_path):
    truth = FBP | {"parameters": {"rate_factor": 0.6}}
    sections = {"wind": WIND, "calibration": {"bounds": {"wind_factor": [0.99, 1.01]}}}
    burned = world.last_front(
        simulate(simulation(tmp_path / "true", 60, 2, model=truth, **sections))
    )
    sections |= {"model": FBP, "fuels": {"models": {"202": 2}}}
    fitted = calibrate(stands.write_case(tmp_path, {0: stands.START, 60: burned}, 202, **sections))
    assert [*fitted.parameters["rate_factor"].values()] == pytest.approx([0.6], rel=0.05)


@pytest.mark.parametrize(
    ("model", "words"),
    [
        (
            {"name": "fbp", "ffmc": 90},
            r"without bui.*needs temperature and humidity.*\[model\] bui",
        ),
        (FBP | {"ffmc": 0.9}, "ffmc.*wrong scale"),
        (FBP | {"curing": 0.8}, "curing.*wrong scale.*80"),
        (FBP | {"grass_load": 3.5}, "grass_load.*wrong scale"),
        (FBP | {"crown": "finney"}, "crown means nothing to the fbp"),
        (FBP | {"moisture": {"dead_1h": 4}}, "takes no table"),
        (FBP | {"name": "rothermel"}, 'ffmc means nothing to the rothermel.*"fbp"'),
    ],
)
def test_what_cannot_be_run_is_named(tmp_path, model, words):
    with pytest.raises(InputError, match=words):
        load(simulation(tmp_path, 20, 2, model=model))
