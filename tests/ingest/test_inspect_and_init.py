"""The two commands, on a small synthetic fire and on Maria."""

import json
import tomllib
from datetime import UTC, datetime

import geopandas as gpd
import numpy as np
import pytest
import rasterio
import shapely
import typer
from affine import Affine
from typer.testing import CliRunner

from wildfire_gis import InputError, init, inspect, load_case
from wildfire_gis.cli.init import init as init_command
from wildfire_gis.cli.inspect import inspect as inspect_command
from wildfire_gis.errors import Notes
from wildfire_gis.ingest.perimeters import read_perimeters
from wildfire_gis.ingest.weather import read_wind

WEST, NORTH = 500_000, 3_800_000


def run(command, *arguments):
    app = typer.Typer()
    app.command()(command)
    return CliRunner().invoke(app, list(map(str, arguments)), catch_exceptions=False)


def write_raster(path, values):
    transform = Affine(30, 0, WEST, 0, -30, NORTH)
    with rasterio.open(path, "w", "GTiff", 40, 40, 1, 32611, transform, "int16") as raster:
        raster.write(values.astype("int16"), 1)


@pytest.fixture
def fire(tmp_path):
    folder = tmp_path / "Cañón del Río"
    folder.mkdir()
    row, column = np.indices((40, 40))
    write_raster(folder / "a.tif", 500 + 7 * row + 3 * column)
    write_raster(folder / "b.tif", np.array([102, 145, 91, 183])[row % 4])
    squares = [
        shapely.box(WEST + 300, NORTH - 300 - s, WEST + 300 + s, NORTH - 300) for s in (200, 400)
    ]
    times = {"datetime": ["2020-08-15 05:00", "2020-08-15 06:00"]}
    gpd.GeoDataFrame(times, geometry=squares, crs=32611).to_file(folder / "c d.shp")
    (folder / "e.csv").write_text("time,speed_mph,direction\n2020-08-15 05:00,10,270\n")
    return folder


def uncommented(case, key):
    lines = case.read_text(encoding="utf-8").split("\n")
    index = next(i for i, line in enumerate(lines) if line.startswith(f"# {key} ="))
    assert "TO DO" in lines[index - 1]
    lines[index] = lines[index][2:]
    case.write_text("\n".join(lines), encoding="utf-8")
    return load_case(case)


def test_json_of_each_kind(fire):
    def found(name):
        result = run(inspect_command, fire / name, "--json", "--timezone", "america/los_angeles")
        return json.loads(result.stdout)

    assert found("e.csv")["first"] == {
        "time_utc": "2020-08-15T12:00:00Z",
        "speed_mps": 4.47,
        "from_degrees": 270,
    }
    assert [found(name)["layers"] for name in ("a.tif", "b.tif")] == [["elevation"], ["fuel"]]
    first = found("c d.shp")["perimeters"][0]
    assert first["time_utc"] == "2020-08-15T12:00:00Z"
    assert first["acres"] == pytest.approx(200**2 / 4046.86, rel=2e-3)


@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("e.csv", "05:00:00 (zone unknown), 4.5 m/s (10.0 mph) from 270"),
        ("a.tif", "500 to 890 m"),
        ("b.tif", "91, 102, 145, 183"),
        ("c d.shp", "9.9 acres"),
    ],
)
def test_text_for_people(fire, name, text):
    assert text in run(inspect_command, fire / name).stdout


def test_what_a_file_does_not_say_is_null_with_a_warning(tmp_path):
    (tmp_path / "w.csv").write_text("time,speed,direction\n2020-08-15 05:00,10,270\n")
    found = inspect(tmp_path / "w.csv")
    assert (found["first"]["time_utc"], found["first"]["speed_mps"]) == (None, None)
    assert all(word in " ".join(found["warnings"]) for word in ("--timezone", "unit ="))


@pytest.mark.parametrize(
    ("name", "zone", "cause"),
    [
        ("none.tif", None, "does not exist"),
        ("c d.dbf", None, "main file"),
        (".", None, "several kinds"),
        ("e.csv", "Mars", "not a time zone"),
    ],
)
def test_inspect_refusals(fire, name, zone, cause):
    with pytest.raises(InputError, match=cause):
        inspect(fire / name, timezone=zone)


@pytest.mark.parametrize("as_folder", [False, True])
def test_init_finds_roles_without_help_from_names(fire, as_folder):
    (fire / "notes.pdf").write_bytes(b"%PDF")
    line = shapely.LineString([(WEST, NORTH), (WEST + 900, NORTH - 50)])
    gpd.GeoDataFrame(geometry=[line], crs=32611).to_file(fire / "f.gpkg")
    paths = [fire] if as_folder else sorted(fire.iterdir(), reverse=True)
    name = 'A "b"\n[wind] \\ #'
    file = init(*paths, out=fire / "case.toml", timezone="Europe/Madrid", name=name)
    written = tomllib.loads(file.read_text(encoding="utf-8"))
    assert written == {
        "name": name,
        "timezone": "Europe/Madrid",
        "landscape": {"dem": "a.tif", "fuel": "b.tif"},
        "perimeters": {"path": "c d.shp"},
        "wind": {"path": "e.csv"},
        "barriers": {"path": "f.gpkg"},
        "forecast": {},
    }
    assert "Not used: notes.pdf" in file.read_text(encoding="utf-8")


def test_a_missing_zone_is_one_marked_line(fire):
    result = run(init_command, fire, "--out", fire.parent / "cases/x.toml")
    assert "TO DO" in result.stdout
    with pytest.raises(InputError, match="time zone"):
        read_perimeters(load_case(fire.parent / "cases/x.toml"), Notes())
    case = uncommented(fire.parent / "cases/x.toml", "timezone")
    assert read_perimeters(case, Notes()).time_utc[0] == datetime(2020, 8, 15, 12, tzinfo=UTC)


@pytest.mark.parametrize(
    ("text", "key"),
    [
        ("time,speed,direction\n2020-08-15 05:00,10,270\n", "unit"),
        ("time,speed_mph,direction\n08/01/2020 05:00,10,270\n", "date_order"),
        ("station,valid,drct,sped\nA,2020-08-15 12:00,9,10\nB,2020-08-15 12:00,9,9\n", "station"),
        ("run,valid,drct,sped\n0,2020-08-15 12:00,9,10\n1,2020-08-15 12:00,9,9\n", "where"),
    ],
)
def test_what_the_wind_leaves_open_is_asked_for(fire, text, key):
    (fire / "e.csv").write_text(text)
    case = uncommented(init(fire, out=fire, timezone="UTC"), key)
    wind = read_wind(case, Notes(), near=datetime(2020, 8, 15, tzinfo=UTC))
    assert wind.source.speed_mps == pytest.approx([4.4704])


def test_init_replaces_nothing_unasked_and_writes_nothing_on_failure(fire):
    (fire / "case.toml").write_text("mine")
    with pytest.raises(InputError, match="--overwrite"):
        init(fire, out=fire / "case.toml")
    with pytest.raises(InputError, match="does not exist"):
        init(fire / "none.tif", out=fire / "case.toml", overwrite=True)
    with pytest.raises(InputError, match="ends in .toml"):
        init(fire, out=fire / "e.csv", overwrite=True)
    assert (fire / "case.toml").read_text() == "mine"
    assert load_case(init(fire, out=fire / "case.toml", overwrite=True)).name == fire.name


def test_init_on_marias_four_inputs(shared, tmp_path):
    maria = shared / "fires/maria_2019"
    names = ("wind.csv", "perimeters.shp", "fbfm40.tif", "dem.tif")
    case = uncommented(init(*(maria / name for name in names), out=tmp_path), "timezone")
    own = load_case(maria)
    assert (case.landscape, case.wind.path) == (own.landscape, own.wind.path)
    assert len(read_perimeters(case, Notes())) == 20


def test_a_table_is_told_from_wind_by_its_content(tmp_path):
    def table(longitudes):
        rows = (f"{x},34.3,2020-07-14T1{n}:00Z,5" for n, x in enumerate(longitudes))
        (tmp_path / "a.csv").write_text("\n".join(["lon,lat,time,tuuli", *rows]))
        return tmp_path / "a.csv"

    assert len(inspect(table([-117.2, -117.21, -117.22]))["perimeters"]) == 3
    with pytest.raises(InputError, match="wind"):
        inspect(table([-117.2] * 3))
