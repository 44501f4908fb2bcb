"""The command line as a user meets it, in a process of its own."""

import json
import subprocess
import sys

import geopandas as gpd
import pytest

import wildfire_gis
from tests.world import at, offset, simulation, write_features

ONLY_IN_PYTHON = {"Case", "Fire", "InputError", "Run", "__version__", "load", "load_case"}


def run(*arguments, python=()):
    command = [sys.executable, *python, "-m", "wildfire_gis", *map(str, arguments)]
    return subprocess.run(command, capture_output=True, text=True, check=False)


def test_help_lists_every_command_and_loads_nothing_heavy():
    result = run("--help", python=["-X", "importtime"])
    for name in set(wildfire_gis.__all__) - ONLY_IN_PYTHON:
        assert f" {name} " in result.stdout
        assert callable(getattr(wildfire_gis, name))
    loaded = {line.split("|")[-1].strip().split(".")[0] for line in result.stderr.splitlines()}
    assert "typer" in loaded
    assert not loaded & {"numba", "llvmlite", "rasterio", "pyogrio", "osgeo", "numpy", "pandas"}


def test_the_demo_is_synthetic_beats_the_baselines_and_its_case_runs_again(tmp_path):
    out = tmp_path / "my démo"
    result = run("demo", "--out", out)
    assert result.returncode == 0, result.stderr
    assert "SYNTHETIC" in result.stdout
    assert "beat both baselines" in result.stdout
    assert json.loads((out / "run.json").read_text())["case"]["synthetic"]
    again = wildfire_gis.forecast(out / "case.toml", members=0)
    written = gpd.read_file(out / "perimeters.gpkg", layer="predicted")
    assert list(written["acres"]) == pytest.approx(list(again.predicted["acres"]), rel=1e-4)
    for format in ("gpkg", "shp", "geojson", "kmz", "gdb"):
        (file, *_) = wildfire_gis.export(out, format, tmp_path / format).files
        assert (wildfire_gis.score(out, file)["sorensen"] > 0.9999).all()


def test_a_run_is_replaced_only_on_request_and_bad_input_exits_with_2(tmp_path):
    case, out = simulation(tmp_path), tmp_path / "run"
    wildfire_gis.simulate(case, out)
    refused = run("simulate", case, "--out", out)
    assert (refused.returncode, refused.stderr.count("\n")) == (2, 1)
    assert "--overwrite" in refused.stderr
    assert run("simulate", case, "--out", out, "--overwrite", "--engine", "numpy").returncode == 0
    (tmp_path / "dem.tif").unlink()
    missing = run("simulate", case, "--out", tmp_path / "other")
    assert (missing.returncode, missing.stderr.count("\n")) == (2, 1)
    assert "dem.tif" in missing.stderr
    assert not (tmp_path / "other").exists()


def test_score_pairs_times_and_measures_on_the_ground_in_any_crs(tmp_path):
    def write(name, radii_m):
        times = [at(minutes).isoformat() for minutes in radii_m]
        write_features(
            tmp_path / name, [offset(0).buffer(r, 128) for r in radii_m.values()], datetime=times
        )
        return tmp_path / name

    observed = write("observed.gpkg", {0: 100, 10: 200, 30: 500})
    predicted = write("predicted.gpkg", {20: 350, 30: 450})
    gpd.read_file(predicted).to_crs(3857).to_file(predicted)
    (row,) = json.loads(run("score", predicted, observed, "--json").stdout)
    assert row["time_utc"] == "2024-07-01T12:30:00Z"
    assert row["mean_distance_m"] == pytest.approx(50, rel=0.002)
    assert row["growth_jaccard"] == pytest.approx((450**2 - 200**2) / (500**2 - 200**2), rel=1e-3)
    assert row["even_growth_jaccard"] == pytest.approx((400 / 500) ** 2, rel=2e-3)
    with pytest.raises(wildfire_gis.InputError, match="none of its times"):
        wildfire_gis.score(write("late.gpkg", {90: 600, 95: 700}), observed)


def test_flags_show_no_type_and_a_missing_argument_is_named():
    assert "bool" not in run("forecast", "--help").stdout.lower()
    result = run("forecast")
    assert result.returncode == 2 and "Missing argument" in result.stderr


@pytest.mark.parametrize("encoding", ["cp1251", "cp932"])
def test_a_letter_that_the_console_lacks(tmp_path, monkeypatch, encoding):
    monkeypatch.setenv("PYTHONIOENCODING", encoding)
    name = write_features(tmp_path / "Sørensen.gpkg", [offset(0)], time=[at(0).isoformat()])
    result = run("inspect", tmp_path / name)
    assert result.returncode == 0 and "Sorensen.gpkg" in result.stdout
