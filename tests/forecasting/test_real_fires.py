"""Skill on real fires. None of the six was learned from; docs/validation.md has the scores."""

import tomllib

import pandas as pd
import pytest

from wildfire_gis import forecast, hindcast, score, simulate
from wildfire_gis.case import case_from_table

# Published with the data: the two baselines' Sørensen, and even growth's growth Jaccard.
BASELINES = {
    "maria_2019": (0.832, 0.844, 0.362),
    "border2_2025": (0.733, 0.725, 0.136),
    "felgar_2013": (0.890, 0.647, 0.122),
    "queiriga_2013": (0.949, 0.933, 0.080),
    "ruzic_2012": (0.914, 0.852, 0.139),
    "nunomoral_2009": (0.670, 0.711, 0.351),
}


def ahead(run):
    return run.scores[run.scores["kind"] == "forecast"]


@pytest.mark.parametrize("seed", [0, 1, 2])
def test_maria_beats_even_growth(shared, seed):
    run = forecast(shared / "fires/maria_2019/case.toml", seed=seed, members=0)
    assert list(ahead(run)["even_growth_sorensen"]) == pytest.approx([0.883, 0.864], abs=0.001)
    assert (ahead(run)["sorensen"] >= [0.90, 0.88]).all()
    assert any("crossed roads" in remark for remark in run.record["remarks"])
    assert not run.warnings


def test_maria_runs_on_its_wind_field_and_score_agrees_with_the_run(shared, tmp_path):
    file = shared / "fires/maria_2019/case.toml"
    wind = {"path": "windninja", "timezone": "UTC", "height": "20ft"}
    case = case_from_table(tomllib.loads(file.read_text()) | {"wind": wind}, file)
    run = forecast(case, tmp_path / "run", members=0)
    assert run.state["wind_u"].ndim == 3
    assert (ahead(run)["sorensen"] > ahead(run)["even_growth_sorensen"]).all()
    again = score(tmp_path / "run", file.parent / "perimeters.shp", timezone="America/Los_Angeles")
    for name in ("sorensen", "growth_jaccard", "even_growth_sorensen", "mean_distance_m"):
        assert list(again[name]) == pytest.approx(list(ahead(run)[name]), rel=0.005)


def test_hindcasts_beat_the_baselines_over_six_fires(shared):
    means = pd.DataFrame(
        {
            name: hindcast(shared / "fires" / name / "case.toml", members=16).scores.mean(
                numeric_only=True
            )
            for name in BASELINES
        }
    )
    baselines = ["no_growth_sorensen", "even_growth_sorensen", "even_growth_growth_jaccard"]
    for name, published in BASELINES.items():
        assert list(means[name][baselines]) == pytest.approx(published, abs=0.002)
    overall = means.mean(axis=1)
    assert overall["sorensen"] > overall["no_growth_sorensen"]
    assert overall["growth_jaccard"] > overall["even_growth_growth_jaccard"] + 0.05
    assert means["maria_2019"]["growth_jaccard"] >= 0.45
    assert overall["brier"] < overall["brier_single"]


@pytest.mark.parametrize(
    ("folder", "acres"),
    [("later-ignition-dropped", 261), ("crossing-warning-invents-evidence", 231)],
)
def test_known_faults_give_their_right_area(shared, folder, acres):
    run = simulate(shared / "faults" / folder)
    assert run.predicted["acres"].iloc[-1] == pytest.approx(acres, rel=0.03)
