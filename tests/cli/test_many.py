"""Several synthetic fires, side by side on a cluster."""

from pathlib import Path

import pandas as pd
import pytest

from tests.world import true_front, write_case
from wildfire_gis import InputError, hindcast
from wildfire_gis.cli.many import _names, hindcast_many

distributed = pytest.importorskip("distributed")


def test_each_fire_gets_its_own_run_and_a_bad_one_harms_no_other(tmp_path, capsys):
    fronts = {minutes: true_front(minutes) for minutes in (0, 10, 20)}
    good = write_case(tmp_path / "-good fire", fronts)
    short = write_case(tmp_path / "short", {0: true_front(0)})
    local = {"processes": False, "protocol": "tcp://", "host": "127.0.0.1"}
    with (
        distributed.LocalCluster(n_workers=2, dashboard_address="127.0.0.1:0", **local) as cluster,
        pytest.raises(InputError, match="1 of the 2 fires failed"),
    ):
        hindcast_many(
            [good, short], tmp_path / "runs", None, cluster.scheduler_address, False, members=0
        )
    printed = capsys.readouterr()
    assert "short failed" in printed.err and "too few perimeters" in printed.err
    scores = pd.read_csv(tmp_path / "runs" / "-good fire" / "scores.csv")
    alone = hindcast(good, members=0).scores
    assert list(scores["sorensen"]) == pytest.approx(list(alone["sorensen"]), abs=1e-4)
    assert f"{alone['sorensen'].mean():.3f}" in printed.out


def test_no_two_fires_share_a_folder():
    cases = ["x/creek/case.toml", "y/Creek", "y/creek-2.toml"]
    assert _names([*map(Path, cases)]) == ["creek", "Creek-2", "creek-2-2"]
