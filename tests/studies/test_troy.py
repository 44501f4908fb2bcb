"""All the fronts here are the synthetic stand-in's, not the real fire's."""

import json
import shutil
from importlib.resources import files

import geopandas as gpd
import numpy as np
import pandas as pd
import pytest
import rasterio
from rasterio.features import rasterize

import wildfire_gis
from tests.conftest import REPOSITORY

NOTICE = "not the real Troy fire"
CASE = REPOSITORY / "data" / "troy" / "case.toml"


@pytest.fixture
def fronts(stand_in):
    table = gpd.read_file(stand_in.folder / "stand-in" / "stand_in_fronts.geojson")
    local = pd.to_datetime(table["datetime"], utc=True).dt.tz_convert("America/Los_Angeles")
    return table.assign(datetime=local.dt.strftime("%Y-%m-%d %H:%M")).drop(columns="note")


@pytest.fixture
def data(stand_in, tmp_path):
    """A user's folder, with its two rasters but as yet no fronts."""
    folder = tmp_path / "data"
    folder.mkdir()
    for name in ("dem", "fuel"):
        shutil.copy(stand_in.folder / "stand-in" / f"stand_in_{name}.tif", folder / f"{name}.tif")
    return folder


def troy(data, out=None, **options):
    return wildfire_gis.reproduce("troy", out, data=data, workers=1, **options)


def test_installed_settings_are_those_of_the_data_folder():
    assert files("wildfire_gis.studies").joinpath("troy_case.toml").read_text() == CASE.read_text()


def test_refitting_beats_the_old_parameters(stand_in):
    scores = stand_in.scores.pivot(index="time_utc", columns="kind", values="sorensen")
    later = scores[["forecast", "refit"]].dropna()
    assert len(later) == 3
    assert (later["refit"] > later["forecast"]).all()
    assert stand_in.record["J"]["refit"] < stand_in.record["J"]["forecast"] / 2


def test_domain_is_the_papers(stand_in):
    x = stand_in.state["x"].values
    assert stand_in.state["elevation"].shape == (101, 101)
    assert (x[1] - x[0]) * 101 == pytest.approx(2879)


def test_fire_runs_toward_the_north_east(stand_in):
    observed = stand_in.fronts.query("kind == 'observed'").geometry
    gained = (observed.iloc[-1] - observed.iloc[0]).centroid
    assert gained.x > observed.iloc[0].centroid.x + 100
    assert gained.y > observed.iloc[0].centroid.y + 100


def test_every_table_and_figure_says_it_is_not_the_real_fire(stand_in):
    tables = [pd.read_csv(path) for path in stand_in.folder.glob("*.csv")]
    tables.append(gpd.read_file(stand_in.folder / "fronts.gpkg"))
    assert len(tables) == 5
    assert all(table["data"].str.contains(NOTICE).all() for table in tables)
    assert {path.stem for path in stand_in.folder.glob("*.png")} == set(stand_in.figures)
    assert all(NOTICE in figure.get_suptitle() for figure in stand_in.figures.values())
    record = json.loads((stand_in.folder / "run.json").read_text())
    assert NOTICE in record["warnings"][0]
    assert all((stand_in.folder / name).is_file() for name in record["inputs"])


def test_stand_in_given_as_data_is_still_called_one_and_survives_its_run(stand_in, tmp_path):
    out = shutil.copytree(stand_in.folder, tmp_path / "out")
    assert NOTICE in troy(out / "stand-in", out, overwrite=True).data
    assert len(list((out / "stand-in").iterdir())) == 4


def test_polygons_in_another_crs_and_local_time_give_the_same_study(stand_in, data, fronts):
    extra = fronts.iloc[[1]].assign(datetime="2002-06-19 14:32")  # The paper skips this one.
    pd.concat([fronts, extra]).to_crs(5070).to_file(data / "fronts.shp")
    result = troy(data)
    assert NOTICE not in result.data
    assert list(result.scores["time_utc"]) == list(stand_in.scores["time_utc"])
    assert list(result.scores["sorensen"]) == pytest.approx(stand_in.scores["sorensen"], abs=0.01)


def test_burned_and_unburned_images_stand_for_polygons(stand_in, data, fronts):
    (data / "fronts").mkdir()
    with rasterio.open(data / "fuel.tif") as fuel:
        profile = fuel.profile | {"dtype": "uint8"}
    shape = profile["height"], profile["width"]
    for time, outline in fronts.to_crs(profile["crs"])[["datetime", "geometry"]].values:
        name = f"troy_{pd.Timestamp(time):%Y%m%d_%H%M}.tif"
        with rasterio.open(data / "fronts" / name, "w", **profile) as image:
            image.write(rasterize([outline], shape, transform=profile["transform"]), 1)
    scores = troy(data).scores
    assert list(scores["time_utc"]) == list(stand_in.scores["time_utc"])
    assert np.allclose(scores["observed_acres"], stand_in.scores["observed_acres"], rtol=0.01)
    assert np.allclose(scores["sorensen"], stand_in.scores["sorensen"], atol=0.03)


def test_later_fronts_do_not_reach_the_forecast(stand_in, data, fronts):
    fronts.to_file(data / "fronts.gpkg")
    plain = troy(data)
    projected = fronts.to_crs(32611)
    projected.loc[4:, "geometry"] = projected.geometry[4:].buffer(120)
    fronts.loc[4:, "geometry"] = projected.geometry[4:].to_crs(fronts.crs)
    fronts.to_file(data / "fronts.gpkg")
    changed = troy(data)
    assert changed.record["parameters"]["refit"] != plain.record["parameters"]["refit"]
    first, second = (run.fronts.query("kind == 'forecast'") for run in (plain, changed))
    assert first.geom_equals_exact(second, 1e-6).all()


def test_case_file_serves_the_forecast_command(data, fronts):
    (data / "fronts").mkdir()
    fronts.to_file(data / "fronts" / "fronts.gpkg")
    scores = wildfire_gis.forecast(shutil.copy(CASE, data), members=0, workers=1).scores
    forecast = scores.query("kind == 'forecast'")
    assert list(forecast["time_utc"].dt.strftime("%H:%M")) == ["22:21", "22:42", "22:55"]
    assert (forecast["sorensen"] > 0.8).all()


def test_missing_front_is_named(data, fronts, tmp_path):
    fronts.drop(index=2).to_file(data / "fronts.gpkg")
    with pytest.raises(wildfire_gis.InputError, match="no burned area for 2002-06-19 14:39 PDT"):
        troy(data, tmp_path / "out")
    assert not (tmp_path / "out").exists()


def test_missing_file_is_named(data):
    with pytest.raises(wildfire_gis.InputError, match='nothing named "fronts"'):
        troy(data)


def test_fronts_that_leave_the_domain_are_reported(data, fronts):
    projected = fronts.to_crs(32611)
    projected.set_geometry(projected.translate(1000)).to_file(data / "fronts.gpkg")
    assert any("outside the domain" in warning for warning in troy(data).warnings)
    projected.set_geometry(projected.translate(2000)).to_file(data / "fronts.gpkg")
    with pytest.raises(wildfire_gis.InputError, match="outside the domain"):
        troy(data)
