"""A fire from data in memory is the fire from the same data in files."""

import gc
import json

import geopandas as gpd
import numpy as np
import pandas as pd
import pytest
import rioxarray
import xarray as xr

import wildfire_gis
from tests.exact import relative_error
from tests.world import (
    CENTRE,
    GRASS,
    TRUE,
    UTM,
    WATER,
    WEST_WIND,
    at,
    last_front,
    offset,
    true_front,
    warned,
    write_case,
)
from wildfire_gis import Fire, InputError, forecast, load, simulate

ALONG = np.arange(-2985, 3000, 30.0)
GIVEN = {"model": {"parameters": TRUE}}


def raster(values, crs=UTM):
    coords = {"y": CENTRE[1] - ALONG, "x": CENTRE[0] + ALONG}
    layer = xr.DataArray(np.broadcast_to(values, (200, 200)), coords, ("y", "x"))
    return layer.rio.write_crs(crs) if crs else layer


def fronts(*minutes):
    times = {"time": [at(minute) for minute in minutes]}
    return gpd.GeoDataFrame(times, geometry=[true_front(minute) for minute in minutes], crs=UTM)


def fire(**changes):
    inputs = {"dem": raster(500.0), "fuel": raster(GRASS), "perimeters": fronts(0, 30)}
    return Fire(**inputs | {"wind": WEST_WIND} | changes)


def test_maria_from_memory_equals_maria_from_its_case(shared):
    folder = shared / "fires/maria_2019"
    from_memory = Fire(
        dem=rioxarray.open_rasterio(folder / "dem.tif", masked=True),
        fuel=rioxarray.open_rasterio(folder / "fbfm40.tif"),
        perimeters=gpd.read_file(folder / "perimeters.shp"),
        wind=pd.read_csv(folder / "wind.csv"),
        timezone="America/Los_Angeles",
    )
    ours = forecast(from_memory, start="2019-10-31T20:31", end="2019-10-31T21:22", members=2)
    theirs = forecast(folder / "case.toml", members=2)
    assert ours.parameters == theirs.parameters
    assert ours.predicted.geom_equals_exact(theirs.predicted, 0).all()
    xr.testing.assert_equal(ours.state, theirs.state)
    scores = wildfire_gis.score(ours.predicted, from_memory.perimeters)
    expected = theirs.scores.query("kind == 'forecast'")["sorensen"]
    assert list(scores["sorensen"]) == pytest.approx(list(expected), abs=1e-4)


@pytest.mark.parametrize(
    "arrange",
    [
        lambda layer: layer,
        lambda layer: layer.T,
        lambda layer: layer.sortby("y"),
        lambda layer: layer.expand_dims(band=[1]).chunk(64),
        lambda layer: layer.astype(float).rename(x="easting", y="northing"),
    ],
)
def test_the_landscape_holds_the_arrays_however_they_were_laid_out(arrange):
    dem, fuel = raster(900 + ALONG / 10 + ALONG[:, None] / 50), raster(GRASS).copy()
    fuel[:90, 120:] = WATER
    layers = fire(dem=arrange(dem), fuel=arrange(fuel)).landscape(margin_m=600)
    assert layers.rio.crs == UTM
    assert layers.rio.bounds() == pytest.approx(true_front(30).buffer(600).bounds, abs=30)
    place = {"x": layers.x, "y": layers.y}
    np.testing.assert_allclose(layers["elevation"], dem.sel(place), rtol=1e-6)
    np.testing.assert_array_equal(layers["water"], fuel.sel(place) == WATER)


@pytest.mark.parametrize(
    "dem",
    [
        raster(np.float16(500)),
        raster(np.int16(500)).assign_attrs(_FillValue=np.nan, history=None),
        raster(500.0).assign_attrs(long_name=("elevation", "slope")),
    ],
)
def test_what_a_file_cannot_store_is_no_obstacle(dem):
    times = pd.DatetimeIndex([at(0), at(60)]).tz_convert("Europe/Paris")
    axes, units = (
        {"time": times, "y": raster(0).y[::199], "x": raster(0).x[::199]},
        {"units": "m/s"},
    )
    speeds = {"u10": 4.0, "v10": 0.0}
    fields = {n: ([*axes], np.full((2, 2, 2), v), units) for n, v in speeds.items()}
    wind = xr.Dataset(fields, axes, {"comment": None}).rio.write_crs(UTM)
    run = simulate(fire(dem=dem, wind=wind, settings=GIVEN))
    assert (run.state["elevation"] == 500).all()
    assert relative_error(last_front(run), true_front(30)) < 0.03


@pytest.mark.parametrize("given", [{"seed": None}, {"members": "3"}, {"workers": 1.5}])
def test_counts_are_whole_numbers(given):
    with pytest.raises(InputError, match=f"{[*given][0]}: .* is not a whole number"):
        forecast(fire(), **given)


def test_times_may_be_an_index_and_wind_a_table_or_a_dataset():
    hours = pd.date_range(at(0), periods=2, freq="h")
    table = pd.DataFrame({"wind_speed_mps": 4.0, "wind_direction": 270}, hours)
    coords = {"time": hours.tz_localize(None), "latitude": [34, 35.0], "longitude": [-118, -116.0]}
    parts = {"u10": 4.0, "v10": 0.0}
    field = xr.Dataset(
        {n: (tuple(coords), np.full((2, 2, 2), v), {"units": "m/s"}) for n, v in parts.items()},
        coords,
    )
    for wind in (table, field):
        one = fire(perimeters=fronts(0).set_index("time"), wind=wind, settings=GIVEN)
        run = simulate(one, end="2024-07-01T13:00Z")
        assert relative_error(last_front(run), true_front(60)) < 0.01


def test_a_run_from_memory_is_written_exported_run_again_and_resumed(tmp_path):
    first = forecast(fire(), tmp_path / "run", end=at(45), every="5min", members=0)
    scratch, expected = first.case.file.parent, list(first.predicted["acres"])
    del first
    gc.collect()
    assert not scratch.exists()
    record = (tmp_path / "run/run.json").read_text()
    assert scratch.name not in record and len(json.loads(record)["inputs"]) == 3
    exported = wildfire_gis.export(tmp_path / "run", "gpkg", tmp_path / "out", incident="Test")
    assert list(exported.perimeters["GISAcres"]) == pytest.approx(expected, rel=1e-4)
    assert list(forecast(tmp_path / "run/inputs", members=0).predicted["acres"]) == expected
    later = forecast(fire(perimeters=fronts(0, 30, 60)), resume=tmp_path / "run", members=0)
    assert relative_error(last_front(later), true_front(90)) < 0.02


def test_memory_gets_the_message_that_a_file_gets(tmp_path):
    case = write_case(tmp_path, {0: true_front(0)})
    raster(102.5).rio.to_raster(tmp_path / "fuel.tif")
    with pytest.raises(InputError) as from_file:
        load(case)
    with pytest.raises(InputError) as from_memory:
        fire(fuel=raster(102.5))
    assert from_memory.value.source == "fuel (in memory)"
    assert from_memory.value.args[1:] == from_file.value.args[1:]


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: fire(dem=np.zeros((9, 9))), "dem: it is of type ndarray"),
        (lambda: fire(dem=None), "dem: it is missing"),
        (lambda: fire(dem=raster(500.0, None)), r"dem \(in memory\): it has no coord.*write_crs"),
        (lambda: fire(dem=xr.DataArray(np.zeros((9, 9)))), "no x and y coordinates"),
        (lambda: fire(dem=raster(500.0).isel(x=[0, 1, 99, 199])), "not evenly spaced"),
        (lambda: fire(perimeters=pd.DataFrame(fronts(0))), "Give a path, or a GeoDataFrame"),
        (lambda: fire(perimeters=fronts(0).set_crs(None, allow_override=True)), "set_crs"),
        (lambda: fire(perimeters=fronts(0).iloc[:0]), "holds no perimeters"),
        (lambda: fire(wind=5), "wind: it is of type int"),
        (lambda: fire(wind={"speed": 5}), "needs its unit"),
        (lambda: fire(settings={"modell": {}}), 'Fire: unknown key "modell"'),
        (lambda: forecast(fronts(0)), "case: it is of type GeoDataFrame"),
        (lambda: forecast(fire(), end=3), "end: it is of type int"),
        (lambda: forecast(fire(), end="soon"), "end"),
        (lambda: forecast(fire(), out=3), "out: it is of type int"),
        (lambda: forecast(fire(perimeters=fronts(0))), r"perimeters \(in memory\): too few"),
        (lambda: wildfire_gis.export(fire(), "kmz", "out"), "run_folder: it is of type Fire"),
        (lambda: wildfire_gis.inspect(3), "path: it is of type int"),
        (lambda: wildfire_gis.init(3), "paths: it is of type int"),
        (lambda: wildfire_gis.demo(3), "out: it is of type int"),
        (lambda: wildfire_gis.score(offset(0), fronts(0)), "predicted: it is of type Point"),
    ],
)
def test_bad_arguments_are_named(call, message):
    with pytest.raises(InputError, match=message):
        call()


def test_without_fuel_or_wind_the_fire_is_a_circle_and_the_run_says_why():
    run = simulate(Fire(dem=raster(500.0), perimeters=fronts(0), settings=GIVEN), end=at(60))
    assert relative_error(last_front(run), offset(0).buffer(150 + 360, 64)) < 0.01
    assert warned(run, "cannot know of water") and warned(run, "cannot know of a wind")


def test_a_fine_dem_alone_does_not_set_the_cell_size():
    fine = raster(500.0).assign_coords(x=CENTRE[0] + ALONG / 10, y=CENTRE[1] - ALONG / 10)
    assert Fire(dem=fine, perimeters=fronts(0)).landscape().rio.resolution() == (30, -30)


def test_summaries_keep_a_name_as_text():
    one = fire(name="<b>&", settings=GIVEN)
    run = simulate(one)
    assert "200 x 200 cells of 30 m in EPSG:32611" in repr(one)
    assert "later perimeter" in repr(run)
    assert all("&lt;b&gt;&amp;" in shown._repr_html_() for shown in (one, run))


def test_a_job_opens_no_input_but_the_landscape(tmp_path):
    (tmp_path / "wind.csv").write_text(f"time,speed_mps,direction\n{at(0)},4,270\n{at(90)},4,270")
    (tmp_path / "p.toml").write_text('format_version = 1\nmodel = "lo-mallet"\n[parameters]\nn = 3')
    sections = {"wind": {"path": "wind.csv"}, "model": {"parameters": "p.toml"}}
    one = load(write_case(tmp_path, {m: true_front(m) for m in (0, 30)}, **sections))
    for file in tmp_path.iterdir():
        if file.suffix != ".tif":
            file.unlink()
    assert relative_error(last_front(forecast(one, members=2)), true_front(60)) < 0.02
