"""What goes wrong in QGIS gets one message, and harms nothing."""

import json
import sys

import psutil
import pytest

import wildfire_gis
from tests.toolbox.test_algorithms import PREDICTED, ground, layer_of
from tests.world import UTM, at, offset, simulation, write_features

GROUP = "Synthetic test: simulation"


def snapshot(folder):
    return {file: file.is_file() and file.read_bytes() for file in folder.rglob("*")}


def test_cancel_ends_the_process_and_leaves_the_earlier_run(qgis, tmp_path):
    case, out = simulation(tmp_path, minutes=10, half_m=1500), tmp_path / "run"
    wildfire_gis.simulate(case, out)
    before = snapshot(out)
    endless = {"CASE": case, "MEMBERS": 100_000, "WORKERS": 1, "OVERWRITE": True, "OUTPUT": out}
    assert qgis.refuse("simulate", cancel_at="Simulating", **endless).startswith("Cancelled.")
    assert psutil.Process(qgis.process.pid).children(recursive=True) == []
    assert snapshot(out) == before


def test_a_run_whose_layers_are_open_is_replaced_only_on_request(qgis, tmp_path):
    out = tmp_path / "run"
    usual = {"CASE": simulation(tmp_path, minutes=10, half_m=1500), "OUTPUT": out}
    qgis.succeed("simulate", **usual)
    for name in (PREDICTED, "Arrival time (modelled)"):
        qgis.fade(qgis.contents()["groups"][GROUP][name]["id"])
    first = qgis.contents()
    assert first["crs"] == UTM

    message = qgis.refuse("simulate", **usual)
    assert message == (
        f'{out}: it already holds a run. Tick "Replace an earlier result", '
        "or choose another folder."
    )
    usual |= {"OVERWRITE": True, "in_background": True}
    assert "is not a duration" in qgis.refuse("simulate", **usual, EVERY="often")
    assert qgis.contents() == first

    qgis.succeed("simulate", **usual, END=at(20).isoformat())
    second = qgis.contents()
    assert (second["top"], second["layers"]) == ([GROUP], first["layers"])
    shown = second["groups"][GROUP][PREDICTED]
    assert shown["acres"] == list(layer_of(out)["acres"])
    assert shown["acres"][-1] > 1.3 * first["groups"][GROUP][PREDICTED]["acres"][-1]
    assert [shown["id"] in drawn for drawn in second["layouts"].values()] == [True]
    assert not list(out.glob("*.edited-*"))

    qgis.edit(shown["id"])
    assert "it is being edited" in qgis.refuse("simulate", **usual)


def test_a_layer_with_no_crs_is_named(qgis, tmp_path):
    inputs = ground(tmp_path) | {"OUTPUT": tmp_path / "run"}
    write_features(tmp_path / "bare.shp", [offset(0).buffer(99)], datetime=[at(0).isoformat()])
    (tmp_path / "bare.prj").unlink()
    message = qgis.refuse("forecast", **inputs, PERIMETERS=qgis.add(tmp_path / "bare.shp", "Fuego"))
    assert message.startswith('Layer "Fuego": it has no coordinate system. Right-click it')
    inputs |= {"DEM": qgis.add(tmp_path / "dem.tif", "MDT", "gdal", crs="")}
    message = qgis.refuse("forecast", **inputs, PERIMETERS=tmp_path / "fronts.gpkg")
    assert message.startswith('Layer "MDT": it has no coordinate system.')
    assert not (tmp_path / "run").exists()


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"DEM": None}, "Elevation: none is chosen."),
        ({"PERIMETERS": None}, "Perimeters: none are chosen."),
        ({"END": {"clock": "2024-07-01T13:00:00"}}, "End: it has no time zone."),
        ({"WIND_SPEED": 10, "WIND_FROM": 0}, "Wind: the typed wind is incomplete."),
        ({"IGNITION": f"500000,3800000 [{UTM}]"}, "Ignition point: it has no time."),
        ({"MORE": "[model"}, "More case keys: they are not valid TOML"),
        ({"TIMEZONE": "Pacific"}, 'The case: "timezone": "Pacific" is not a time zone'),
    ],
)
def test_an_incomplete_form(qgis, tmp_path, changes, words):
    usual = ground(tmp_path) | {"PERIMETERS": tmp_path / "fronts.gpkg", "OUTPUT": tmp_path / "run"}
    assert qgis.refuse("simulate", **usual | changes).startswith(words)


def test_an_empty_selection_is_not_taken_for_the_whole_layer(qgis, tmp_path):
    inputs = ground(tmp_path) | {"OUTPUT": tmp_path / "run"}
    nothing = {"selected": qgis.add(tmp_path / "fronts.gpkg", "fronts")}
    assert "it has no features to use" in qgis.refuse("forecast", **inputs, PERIMETERS=nothing)


def test_a_missing_executable(qgis, tmp_path):
    qgis.set_program(tmp_path / "gone")
    message = qgis.refuse("forecast", CASE=simulation(tmp_path), OUTPUT=tmp_path / "run")
    assert message.startswith(f"{tmp_path / 'gone'}: wildfire-gis was not found there.")
    assert "Locate wildfire-gis" in message


def test_the_program_gets_no_shell_and_none_of_qgis_own_variables(qgis, tmp_path):
    spy = tmp_path / "wildfire-gis"
    spy.write_text(
        f"#!{sys.executable}\nimport json, os, sys\n"
        f"json.dump([sys.argv[1:], dict(os.environ)], open({str(tmp_path / 'seen')!r}, 'w'))\n"
        "sys.exit('out of order')"
    )
    spy.chmod(0o755)
    qgis.set_program(spy)
    own = ("PYTHONHOME", "PYTHONPATH", "GDAL_DATA", "PROJ_LIB", "PROJ_DATA", "LD_LIBRARY_PATH")
    variables = dict.fromkeys((*own, "FIRMS_MAP_KEY"), str(tmp_path / "qgis"))
    qgis.set_variables(**variables)
    name = '-x "$HOME" & ñ'
    message = qgis.refuse("fetch", NAME=name, OUTPUT=tmp_path / "out")
    assert "it ended with status 1, saying: out of order" in message
    arguments, environment = json.loads((tmp_path / "seen").read_text())
    assert arguments[-2:] == ["--", name]
    assert set(variables) & set(environment) == {"FIRMS_MAP_KEY"}
