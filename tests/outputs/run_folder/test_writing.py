import csv
import json
import math
import tomllib
import tracemalloc
from dataclasses import replace

import geopandas as gpd
import numpy as np
import pandas as pd
import pyogrio
import pytest
import rasterio
import shapely
import xarray as xr
from PIL import Image

from tests.outputs.runs import AWKWARD_NAME, CENTRE, at, circle, fronts, make_run, make_state
from wildfire_gis.outputs import palette
from wildfire_gis.outputs.layers import hillshade
from wildfire_gis.outputs.run_folder import grids
from wildfire_gis.outputs.run_folder.folder import staged_folder
from wildfire_gis.outputs.run_folder.reading import read_record
from wildfire_gis.outputs.run_folder.records import build_record
from wildfire_gis.outputs.run_folder.writing import write_run

SHA256_OF_ABC = "ba7816bf8f01cfea414140de5dae2223b00361a396177a9cb410ff61f20015ad"  # FIPS 180-2.


def rows_of(path):
    with path.open(encoding="utf-8-sig", newline="") as file:
        return list(csv.DictReader(file))


def test_perimeters_keep_their_times_areas_and_holes(run, run_folder):
    assert pyogrio.list_layers(run_folder / "perimeters.gpkg")[0, 0] == "predicted"
    predicted = gpd.read_file(run_folder / "perimeters.gpkg", layer="predicted")
    assert list(predicted["time_utc"]) == [at(15), at(30), at(45), at(60)]
    assert predicted.geom_equals_exact(run.predicted, 0).all()
    assert predicted.crs == "EPSG:5070"
    assert predicted["hectares"].iloc[-1] == pytest.approx(math.pi * (1000**2 - 60**2) / 1e4, 1e-3)


def test_an_ignition_has_its_own_layer(run, write):
    mixed = shapely.GeometryCollection([circle(300), shapely.Point(CENTRE[0] + 900, CENTRE[1])])
    observed = fronts({-40: shapely.MultiPoint([CENTRE]), -20: mixed, 0: circle(400)})
    file = write(replace(run, observed=observed)) / "perimeters.gpkg"
    assert list(gpd.read_file(file, layer="observed").geom_type) == ["MultiPolygon"] * 2
    assert list(gpd.read_file(file, layer="ignitions")["time_utc"]) == [at(-40), at(-20)]


@pytest.mark.parametrize(
    ("name", "expected"),
    [
        ("arrival_time", 30.5),
        ("spread_rate", 10),
        ("flame_length", 2),
        ("fireline_intensity", 1200),
        ("burn_probability", 1),
    ],
)
def test_rasters_are_georeferenced_cogs(run_folder, name, expected):
    with rasterio.open(run_folder / f"{name}.tif") as raster:
        assert raster.tags(ns="IMAGE_STRUCTURE")["LAYOUT"] == "COG"
        assert raster.crs.to_epsg() == 5070
        assert raster.bounds == (
            CENTRE[0] - 1800,
            CENTRE[1] - 1500,
            CENTRE[0] + 1800,
            CENTRE[1] + 1500,
        )
        assert math.isnan(raster.nodata)
        ((value,),) = raster.sample([(CENTRE[0] + 705, CENTRE[1] + 15)])
    assert value == pytest.approx(expected, abs=0.02)


def test_the_dataset_reads_back_in_xarray_and_gdal(run, run_folder):
    with xr.open_dataset(run_folder / "state.nc") as state:
        xr.testing.assert_equal(state, run.state)
        assert state["fuel_group"].attrs["groups"] == ["grass", "shrub"]
        assert state["phi"].encoding["zlib"]
    with rasterio.open(f"netcdf:{run_folder / 'state.nc'}:arrival_time") as raster:
        assert raster.crs.to_epsg() == 5070
        assert raster.bounds.top == CENTRE[1] + 1500


def test_phi_is_never_loaded_whole(tmp_path):
    state = make_state(range(1, 41), "EPSG:5070", cells=480)
    tracemalloc.start()
    grids.write_netcdf(tmp_path / "state.nc", state, {})
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < state["phi"].nbytes / 6


def test_hillshade_follows_the_cosine_law_across_strips():
    rising_eastward = np.tile(np.arange(5.0) * 10, (300, 1))
    lit = math.cos(math.pi / 4) ** 2 + math.sin(math.pi / 4) ** 2 * math.cos(math.pi / 4)
    assert (hillshade(rising_eastward, 10) == round(1 + 254 * lit)).all()
    assert (hillshade(rising_eastward.T, 10) == round(1 + 254 * lit)).all()


def test_the_record_is_strict_json(run, run_folder):
    record = json.loads((run_folder / "run.json").read_text(), parse_constant=pytest.fail)
    assert record == read_record(run_folder)
    assert (record["start"], record["end"]) == ("2021-08-06T03:30:00Z", "2021-08-06T04:30:00Z")
    assert record["inputs"] == {str(run.input_files[0]): SHA256_OF_ABC}
    assert (record["seed"], record["r"], record["cpu_seconds"]) == (7, None, {"propagation": 0.25})
    assert record["case"]["name"] == AWKWARD_NAME
    assert record["estimates"][0]["low"] == 1.2


def test_a_huge_input_is_sampled_and_a_shapefile_is_hashed_with_its_table(run, tmp_path):
    dem, shapes, table = (tmp_path / name for name in ("dem.tif", "fire.shp", "fire.dbf"))
    shapes.write_bytes(b"")
    table.write_bytes(b"abc")
    fingerprints = []
    for last_byte in (b"a", b"b"):
        with dem.open("wb") as file:
            file.seek(300 * 2**20)
            file.write(last_byte)
        inputs = build_record(replace(run, input_files=[dem, shapes]), None)["inputs"]
        fingerprints.append(inputs[str(dem)])
    assert inputs[str(table)] == SHA256_OF_ABC
    assert fingerprints[0].startswith("sampled:") and fingerprints[0] != fingerprints[1]


def test_paths_into_a_staged_folder_point_to_its_final_place(tmp_path):
    out = tmp_path / "demo"
    with staged_folder(out, overwrite=False) as folder:
        write_run(make_run(folder), folder, (folder, out))
    record = read_record(out)
    assert list(record["inputs"]) == [record["case"]["wind"]["path"]] == [str(out / "wind.csv")]
    assert "unfinished" not in json.dumps(record)


def test_tables_hold_the_run(run_folder):
    assert tomllib.loads((run_folder / "parameters.toml").read_text()) == {
        "format_version": 1,
        "model": "rothermel",
        "parameters": {"rate_factor": {"grass": 1.5}, "wind_factor": 1.0, "wind_rotation": 12.0},
    }
    fit, *_, last = rows_of(run_folder / "scores.csv")
    assert (fit["kind"], fit["even_growth_sorensen"]) == ("fit", "")
    assert (last["time_utc"], last["kind"]) == ("2021-08-06T04:30:00Z", "forecast")
    arrivals = [row["arrival_utc"] for row in rows_of(run_folder / "assets.csv")]
    assert arrivals == ["2021-08-06T04:00:00Z", "2021-08-06T04:20:00Z", ""]


def test_an_awkward_name_stays_text_and_inside_the_folder(run_folder):
    assert list(run_folder.parent.iterdir()) == [run_folder]
    assert rows_of(run_folder / "assets.csv")[0]["name"] == f"'{AWKWARD_NAME}"
    assert rows_of(run_folder / "history.csv")[0][f"'{AWKWARD_NAME}"] == "-1.0"
    assets = gpd.read_file(run_folder / "perimeters.gpkg", layer="asset_points")
    assert list(assets["name"]) == [AWKWARD_NAME]


@pytest.mark.parametrize("synthetic", [True, False])
def test_every_output_says_whether_it_is_synthetic(tmp_path, write, synthetic):
    folder = write(make_run(tmp_path, synthetic=synthetic))
    for name in ("scores.csv", "history.csv", "assets.csv"):
        assert ("synthetic" in rows_of(folder / name)[0]) == synthetic
    for name in ("report.html", "parameters.toml", "state.nc", "perimeters.gpkg"):
        assert (b"SYNTHETIC" in (folder / name).read_bytes()) == synthetic
    for path in folder.rglob("*.tif"):
        with rasterio.open(path) as raster:
            assert ("SYNTHETIC" in raster.tags()["title"]) == synthetic
    assert read_record(folder)["synthetic"] == synthetic


def bare(run):
    nothing = {"scores": run.scores[:0], "estimates": pd.DataFrame(), "history": pd.DataFrame()}
    state = run.state.drop_vars(["burn_probability", "flame_length", "fireline_intensity"])
    return replace(run, state=state, percentiles=None, assets=None, warnings=[], **nothing)


VARIANTS = {
    "calibration": lambda run: replace(
        bare(run),
        command="calibrate",
        predicted=run.predicted[:0],
        start=at(-20),
        end=at(0),
        scores=run.scores[:1],
    ),
    "from an ignition": lambda run: replace(
        bare(run),
        command="simulate",
        fitted=run.fitted[:0],
        observed=fronts({0: shapely.MultiPoint([CENTRE])}),
    ),
    "nothing burns": lambda run: replace(
        bare(run),
        predicted=fronts({60: shapely.MultiPolygon()}),
        fitted=run.fitted[:0],
        observed=fronts({0: shapely.MultiPoint([CENTRE])}),
    ),
    "one empty front": lambda run: replace(
        run, predicted=fronts({30: shapely.MultiPolygon(), 60: circle(900)})
    ),
    "no assets in the file": lambda run: replace(
        run, assets=run.assets[:0], percentiles=run.percentiles[:0]
    ),
    "control characters": lambda run: replace(
        run, case=run.case.model_copy(update={"name": "a\x00b\x1b$x^$"})
    ),
}


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("variant", VARIANTS)
def test_runs_with_parts_missing_are_written(run, write, variant):
    run = VARIANTS[variant](run)
    folder = write(run)
    for name in ("predicted", "fitted"):
        assert len(gpd.read_file(folder / "perimeters.gpkg", layer=name)) == len(getattr(run, name))
    assert (folder / "scores.csv").read_text().startswith("time_utc,kind,")
    words = "".join(
        part.split(">", 1)[-1] for part in (folder / "report.html").read_text().split("<")
    )
    assert not {"nan", "None", "NaT"} & set(words.split())
    run.plot().savefig(folder / "map.png", dpi=30)


def test_the_picture_shows_predicted_and_observed_fronts(run, tmp_path):
    run.plot().savefig(tmp_path / "map.png", dpi=130)
    pixels = np.asarray(Image.open(tmp_path / "map.png").convert("RGB"))
    for colour in (palette.PREDICTED, palette.OBSERVED):
        assert (pixels == palette.rgb(colour)).all(axis=2).sum() > 1000
