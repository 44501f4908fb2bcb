import json
import zipfile

import numpy as np
import pandas as pd
import pytest
import rasterio
import shapely

from tests import world
from tests.forecasting import stands
from tests.forecasting.stands import FOREST, TIMBER, head_m, simulation
from wildfire_gis import InputError, calibrate, forecast, hindcast, load, simulate

SIZES = ("dead_1h", "dead_10h", "dead_100h", "live_herbaceous", "live_woody")
CROWNING = {"name": "rothermel", "crown": "scott-reinhardt", "foliar_moisture": 100}


def from_row(folder, row, method, cover, wind):
    """A case in which the head of a table's fire should run a kilometre."""
    stand = (
        row.canopy_height_m * 10,
        row.canopy_base_height_m * 10,
        row.canopy_bulk_density_kg_m3 * 100,
    )
    moisture = dict(zip(SIZES, map(float, row.iloc[1:6]), strict=True))
    model = CROWNING | {"crown": method, "moisture": moisture}
    model["foliar_moisture"] = float(row.foliar_moisture_pct)
    minutes, canopy = 1000 / row.final_rate_m_min, (cover, *np.round(stand))
    return simulation(folder, minutes, row.fuel_model, canopy, model=model, wind=wind)


def surest(cases, excess):
    """Our shelter from the wind is not the tables', so take a fire that crowns with ease."""
    return cases.loc[excess[cases.fire_type == "active"].idxmax()]


@pytest.mark.parametrize("engine", ["numba", "numpy"])
def test_the_head_of_a_crown_fire_moves_at_behaves_rate(shared, tmp_path, engine):
    cases = pd.read_csv(shared / "behaviour/crown_behave.csv").query("upslope_pct == 0")
    row = surest(cases, cases.surface_intensity_kw_m / cases.critical_intensity_kw_m)
    case = from_row(tmp_path, row, "scott-reinhardt", 40, stands.wind(float(row.wind_20ft_km_h)))
    run = simulate(case, engine=engine)
    assert head_m(run) == pytest.approx(1000, rel=0.03)
    head = run.state.sel(x=stands.START.bounds[2] + 500, y=world.CENTRE[1], method="nearest")
    assert head["fire_type"] == 3 and head["crown_fraction_burned"] == 1
    assert head["fireline_intensity"] == pytest.approx(row.final_intensity_kw_m, rel=0.03)
    assert head["flame_length"] == pytest.approx(row.final_flame_length_m, rel=0.03)


def test_the_head_of_a_cruz_fire_moves_at_pyretechnics_rate(shared, tmp_path):
    cases = pd.read_csv(shared / "behaviour/crown_pyretechnics.csv")
    row = surest(cases, cases.surface_intensity_kw_m / cases.canopy_base_height_m**1.5)
    wind = stands.wind(float(row.wind_10m_km_h), "10m")
    run = simulate(from_row(tmp_path, row, "cruz", row.canopy_cover_pct, wind))
    assert head_m(run) == pytest.approx(1000, rel=0.03)


def hills(east, north):
    return 500 + 40 * np.sin(east / 200) * np.cos(north / 300)


def patches(east, north):
    return np.choose((east // 240 + north // 180).astype(int) % 3, [TIMBER, 145, 183])


def test_both_solvers_agree_on_hills_in_changing_weather(tmp_path):
    weather = stands.write_weather(
        tmp_path, relative_humidity_pct=lambda hour: 20 + 40 * (hour % 2)
    )
    model = CROWNING | {"crown": "finney", "moisture": "weather"}
    sections = {"model": model, "weather": weather, "wind": stands.wind(40), "ground": hills}
    case = simulation(tmp_path, 80, patches, FOREST, half_m=2100, **sections)
    compiled, plain = (simulate(case, engine=engine) for engine in ("numba", "numpy"))
    assert set(np.unique(compiled.state["fire_type"])) == {0, 1, 2, 3}
    differing = world.last_front(compiled) ^ world.last_front(plain)
    assert differing.area < 0.01 * (world.last_front(plain) - stands.START).area


def test_a_cluster_fits_and_throws_embers_as_one_worker_does(tmp_path):
    distributed = pytest.importorskip("distributed")
    fronts = {
        0: stands.START,
        30: shapely.convex_hull(stands.START | world.offset(-900).buffer(90)),
    }
    model = CROWNING | {"moisture": "weather", "spotting": True}
    sections = {"model": model, "weather": stands.write_weather(tmp_path), "wind": stands.wind(30)}
    sections["forecast"] = {"end": world.at(75), "persistence": False, "slowing": False}
    case = stands.write_case(tmp_path, fronts, TIMBER, FOREST, hills, 2100, **sections)
    alone = forecast(case, members=2, workers=1)
    options = {"processes": False, "protocol": "tcp://", "host": "127.0.0.1", "n_workers": 2}
    with distributed.LocalCluster(dashboard_address="127.0.0.1:0", **options) as cluster:
        shared_out = forecast(case, members=2, scheduler=cluster.scheduler_address)
    assert shared_out.parameters == alone.parameters and alone.state["fire_type"].max() > 1
    assert shared_out.state["burn_probability"].equals(alone.state["burn_probability"])


def test_a_canopy_crowns_only_when_asked_to(tmp_path):
    surface, crown = (
        simulate(
            simulation(tmp_path / str(n), 30, TIMBER, FOREST, model=model, wind=stands.wind(40))
        )
        for n, model in enumerate(({"name": "rothermel"}, CROWNING))
    )
    assert head_m(crown) > 5 * head_m(surface)
    assert not {"fire_type", "crown_fraction_burned", "spotting_distance"} & set(surface.state)


def test_the_new_rasters_reach_the_folder_and_the_project(tmp_path):
    model = CROWNING | {"spotting": True, "embers": {"torching_trees": 3, "species": "grand_fir"}}
    case = simulation(tmp_path, 30, TIMBER, FOREST, model=model, wind=stands.wind(40))
    run = simulate(case, out=tmp_path / "run")
    with zipfile.ZipFile(tmp_path / "run/project.qgz") as project:
        text = "".join(project.read(n).decode() for n in project.namelist() if n.endswith(".qgs"))
    is_new = run.state["arrival_time"].values > 0
    for name in ("fire_type", "crown_fraction_burned", "spotting_distance"):
        assert f"{name}.tif" in text and (tmp_path / f"run/{name}.qml").exists()
        with rasterio.open(tmp_path / f"run/{name}.tif") as file:
            assert np.array_equal(file.read_masks(1) > 0, is_new)
    physics = json.loads((tmp_path / "run/run.json").read_text())["physics"]
    assert "Scott and Reinhardt" in physics["Crown fire"] and "3 grand fir" in physics["Spotting"]


def test_the_greatest_spotting_distance_is_behaves(shared, tmp_path):
    cases = pd.read_csv(shared / "behaviour/spot_torching_behave.csv")
    # A canopy is both the torching trees and the cover downwind, unless the ember rises far above.
    least_cover_m = 0.3048 * (2.2 * (cases.firebrand_height_m / 0.3048) ** 0.337 - 4)
    cover_m = cases.downwind_cover_height_m / (1 + cases.downwind_cover_open)
    fits = np.maximum(cover_m, least_cover_m) == np.maximum(cases.tree_height_m / 2, least_cover_m)
    row = cases[fits & (cases.wind_20ft_km_h >= 25)].iloc[0]
    trees = {
        "species": row.species,
        "dbh_cm": float(row.dbh_cm),
        "torching_trees": int(row.torching_trees),
    }
    sections = {"model": CROWNING | {"spotting": True, "embers": trees}}
    sections["wind"] = stands.wind(float(row.wind_20ft_km_h))
    state = simulate(
        simulation(tmp_path, 20, TIMBER, (40, 10 * row.tree_height_m, 5, 20), **sections)
    ).state
    found = state["spotting_distance"].values[state["fire_type"].values > 1]
    assert found.size and found == pytest.approx(row.flat_distance_m, rel=0.005)


def test_a_fit_recovers_a_crown_fires_rate(tmp_path):
    truth = CROWNING | {"parameters": {"rate_factor": 1.5}}
    sections = {"wind": stands.wind(35), "calibration": {"bounds": {"wind_factor": [0.99, 1.01]}}}
    period = {"end": world.at(60), "every": "20min"}
    case = stands.write_case(
        tmp_path / "true",
        {0: stands.START},
        TIMBER,
        FOREST,
        model=truth,
        forecast=period,
        **sections,
    )
    fronts = dict(
        zip((0, 20, 40, 60), (stands.START, *simulate(case).predicted.geometry), strict=True)
    )
    case = stands.write_case(tmp_path / "fit", fronts, TIMBER, FOREST, model=CROWNING, **sections)
    fitted = calibrate(case)
    assert fitted.parameters["rate_factor"]["timber"] == pytest.approx(1.5, rel=0.05)
    assert fitted.state["fire_type"].max() == 3
    assert hindcast(case, members=0).scores["growth_jaccard"].min() > 0.8


@pytest.mark.parametrize(
    ("model", "layers", "words"),
    [
        (CROWNING, 3, "needs canopy_bulk_density"),
        (CROWNING, 2, "needs canopy_base_height and canopy_bulk_density"),
        (CROWNING | {"crown": "rothermel"}, 4, "'scott-reinhardt', 'finney' or 'cruz'"),
        (CROWNING | {"foliar_moisture": 1.2}, 4, "foliar_moisture.*wrong scale.*120"),
        (CROWNING | {"wind_limit": "andrews"}, 4, "wind_limit.*'farsite', 'behave' or 'none'"),
        ({"crown": "finney"}, 4, 'crown means nothing to the lo-mallet.*name = "rothermel"'),
        ({"spotting": True}, 4, 'spotting means nothing to the lo-mallet.*"rothermel" or "fbp"'),
        (CROWNING | {"embers": {"species": "oak"}}, 4, r"species.*\[model.embers\].*douglas_fir"),
    ],
)
def test_what_cannot_be_run_is_named(tmp_path, model, layers, words):
    with pytest.raises(InputError, match=words):
        load(simulation(tmp_path, 30, TIMBER, FOREST[:layers], model=model))
