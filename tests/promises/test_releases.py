"""What was written against a release, or stored by it, goes on working.

Each folder here is named for a release's commit and is never edited. That release wrote all of it:
`interface.json` through `interface.py`, and `run` by forecasting the synthetic `case.toml`.
"""

import json
import shutil
from pathlib import Path

import geopandas as gpd
import pandas as pd
import pytest
import xarray as xr

import wildfire_gis
from tests.exact import relative_error
from tests.promises.interface import interface
from tests.world import at, last_front, true_front

RELEASES = [file.parent for file in Path(__file__).parent.glob("*/interface.json")]


@pytest.fixture(params=RELEASES, ids=lambda folder: folder.name)
def release(request, tmp_path):
    return shutil.copytree(request.param, tmp_path / "release")


def edit_case(release, old, new):
    case = release / "case.toml"
    assert old in case.read_text()
    case.write_text(case.read_text().replace(old, new))
    return case


def test_names_arguments_flags_and_keys_are_kept_and_new_ones_are_optional(release):
    old, new = json.loads((release / "interface.json").read_text()), interface()
    assert set(old["names"]) <= set(new["names"])
    assert new["run_fields"][: len(old["run_fields"])] == old["run_fields"]
    for name, before in old["functions"].items():
        now = new["functions"][name]
        assert [one for one in now if one in before] == before, name
        added = [one for one in now if one not in before]
        assert all(kind == "KEYWORD_ONLY" and default for _, kind, default in added), name
    for command, before in old["flags"].items():
        now = new["flags"][command]
        assert set(before) <= set(now), command
        assert all(before.get(flag) for flag, required in now.items() if required), command
    before, now = old["case_keys"], new["case_keys"]
    assert set(before) <= set(now)
    for key in (key for key, required in now.items() if required and not before.get(key)):
        section = key.rpartition(".")[0]
        assert section and section not in before, key


def test_a_stored_run_is_exported_scored_resumed_and_replaced(release):
    run, stored = release / "run", gpd.read_file(release / "run/perimeters.gpkg", layer="predicted")
    exported = wildfire_gis.export(run, "gpkg", release / "agency").perimeters
    assert list(exported["GISAcres"]) == pytest.approx(list(stored["acres"]), rel=1e-4)
    assert len(wildfire_gis.export(run, "kmz", release / "agency", probability=50).files) == 1
    recorded = pd.read_csv(run / "scores.csv").query("kind == 'forecast'")["sorensen"]
    scores = wildfire_gis.score(run, release / "fronts.geojson")
    assert list(scores["sorensen"]) == pytest.approx(list(recorded), abs=1e-4)
    resumed = wildfire_gis.forecast(release, run, resume=run, members=0, overwrite=True)
    assert (resumed.start, resumed.end) == (at(30), at(40))
    assert relative_error(last_front(resumed), true_front(40)) < 0.03
    assert not list(run.glob("*.edited-*"))


def test_stored_parameters_give_the_stored_forecast(release):
    case = edit_case(release, "[forecast]", '[model]\nparameters = "run"\n[forecast]')
    stored = gpd.read_file(release / "run/perimeters.gpkg", layer="predicted").geometry.iloc[-1]
    assert relative_error(last_front(wildfire_gis.simulate(case)), stored) < 0.002


def test_a_new_run_has_every_file_layer_and_column_of_the_stored_one(release):
    def contents(run):
        found = {str(file.relative_to(run)) for file in run.rglob("*")}
        found |= {("run.json", key) for key in json.loads((run / "run.json").read_text())}
        for table in run.glob("*.csv"):
            found |= {(table.name, column) for column in pd.read_csv(table)}
        for layer in gpd.list_layers(run / "perimeters.gpkg")["name"]:
            found |= {(layer, name) for name in gpd.read_file(run / "perimeters.gpkg", layer=layer)}
        with xr.open_dataset(run / "state.nc") as state:
            return found | {(name, one.dims) for name, one in state.variables.items()}

    new = wildfire_gis.forecast(release, release / "new", members=4).folder
    assert contents(release / "run") <= contents(new)
