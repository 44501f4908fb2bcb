import json

import numpy as np
import pandas as pd
import pytest
import typer
from typer.testing import CliRunner

import wildfire_gis
from wildfire_gis.cli.reproduce import reproduce


def test_command_writes_valleys_record_tables_and_figures(tmp_path):
    app, out = typer.Typer(), tmp_path / "valley"
    app.command()(reproduce)
    shown = CliRunner().invoke(app, ["valley", "--out", str(out), "--seed", "2", "--workers", "1"])
    assert shown.exit_code == 0, shown.output
    assert "Synthetic" in shown.output

    record = json.loads((out / "run.json").read_text())
    truth = np.array([3, 0.8, 0.4, 0.7, 0.4, 0.5, 0.03, 0.08])
    error = np.linalg.norm(record["estimate"] - truth) / np.linalg.norm(truth)
    assert record["e"] == pytest.approx(error)
    assert record["r"] == record["J"] / 101**2
    assert record["estimate"][2] == record["parameters"]["epsilon"]["B"]
    assert (record["format_version"], record["seed"], record["engine"]) == (1, 2, "numba")
    assert record["simulations"] == pd.read_csv(out / "history.csv")["simulations"].iloc[-1]
    table = pd.read_csv(out / "comparison.csv", index_col="quantity")
    assert list(table.loc["J", ["paper", "ours"]]) == [13, record["J"]]
    assert {path.stem for path in out.glob("*.png")} == {"terrain", "fronts", "history"}

    with pytest.raises(wildfire_gis.InputError, match="--overwrite"):
        wildfire_gis.reproduce("hill", out)
    assert json.loads((out / "run.json").read_text()) == record


def test_result_does_not_depend_on_the_number_of_workers():
    one, two = (wildfire_gis.reproduce("hill", workers=count) for count in (1, 2))
    assert one.record["estimate"] == two.record["estimate"]


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ({"study": "vally"}, "model-tests, valley, hill, troy"),
        ({"study": "hill", "data": "."}, "reads no files"),
        ({"study": "hill", "engine": "fortran"}, "numba"),
        ({"study": "hill", "optimizer": "newton"}, "pattern-search"),
        ({"study": "hill", "seed": -1}, "seed"),
        ({"study": "hill", "workers": 0}, "workers"),
        ({"study": "troy", "data": "no such folder"}, "does not exist"),
    ],
)
def test_bad_arguments_write_nothing(tmp_path, arguments, words):
    with pytest.raises(wildfire_gis.InputError, match=words):
        wildfire_gis.reproduce(out=tmp_path / "out", **arguments)
    assert not list(tmp_path.iterdir())
