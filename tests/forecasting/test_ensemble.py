import contextlib
import json
import subprocess
import sys
import time

import numpy as np
import pandas as pd
import pytest
import shapely
import xarray as xr

from tests.world import at, offset, simulation, true_front, write_case, write_features
from wildfire_gis import forecast, simulate
from wildfire_gis.workers import in_waves

MEMBERS = 48


@pytest.fixture(scope="module")
def case(tmp_path_factory):
    folder = tmp_path_factory.mktemp("ensemble")
    road = shapely.LineString([offset(600, -2000), offset(600, 2000)])
    places = {
        "inside": offset(0),
        "road": road,
        "edge": offset(1500),
        "far": offset(-2900, 2900).buffer(50),
    }
    assets = {"path": write_features(folder / "places.gpkg", places.values(), name=list(places))}
    fronts = {minutes: true_front(minutes) for minutes in (0, 30, 80)}
    return write_case(folder, fronts, assets=assets, forecast={"start": at(30), "end": at(80)})


@pytest.fixture(scope="module")
def alone(case):
    return forecast(case, members=MEMBERS, seed=5, workers=1)


def assert_same(run, expected):
    assert run.parameters == expected.parameters
    xr.testing.assert_identical(run.state["burn_probability"], expected.state["burn_probability"])
    pd.testing.assert_frame_equal(run.assets, expected.assets)


def test_percentile_perimeters_are_nested_and_bracket_the_truth(alone):
    likely, even, sure = alone.percentiles.geometry
    assert list(alone.percentiles["probability"]) == [10, 50, 90]
    assert likely.buffer(0.01).contains(even)
    assert even.buffer(0.01).contains(sure)
    assert sure.area < true_front(80).area < likely.area
    chance = alone.state["burn_probability"]
    assert (chance.min(), chance.max()) == (0, 1)
    assert 0 < alone.scores["brier"].iloc[-1] < 0.1


def test_assets_get_a_chance_and_a_time(alone):
    assets = alone.assets.set_index("name")
    assert list(assets["probability"][["inside", "far"]]) == [1, 0]
    assert 0 < assets.loc["edge", "probability"] < 1
    assert assets.loc["inside", "arrival_utc"] == at(30)
    assert pd.isna(assets.loc["far", "arrival_p10_utc"])
    road = assets.loc["road"]
    assert road["arrival_p10_utc"] <= road["arrival_p50_utc"] <= road["arrival_p90_utc"] <= at(45)


def test_the_ensemble_does_not_change_the_single_forecast(case, alone):
    single = forecast(case, members=0, seed=5)
    assert (single.predicted.geometry[0] ^ alone.predicted.geometry[0]).area < 1


def test_two_workers_agree_with_one_and_another_seed_does_not(case, alone):
    assert_same(forecast(case, members=MEMBERS, seed=5, workers=2), alone)
    other = forecast(case, members=MEMBERS, seed=6)
    assert not other.state["burn_probability"].equals(alone.state["burn_probability"])


@pytest.fixture
def cluster(tmp_path):
    """A real scheduler and two worker processes, all on the loopback address."""
    distributed = pytest.importorskip("distributed")
    contact = tmp_path / "scheduler.json"
    common = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
    with contextlib.ExitStack() as stack:

        def start(module, *arguments):
            command = [sys.executable, "-m", f"distributed.cli.{module}", *common, *arguments]
            process = subprocess.Popen(command, cwd=tmp_path, stderr=subprocess.DEVNULL)
            stack.callback(process.wait)
            stack.callback(process.kill)
            return process

        start("dask_scheduler", "--port", "0", "--scheduler-file", str(contact))
        deadline = time.monotonic() + 120
        while not (contact.exists() and contact.read_text().strip().endswith("}")):
            assert time.monotonic() < deadline, "the scheduler did not start"
            time.sleep(0.1)
        address = json.loads(contact.read_text())["address"]
        workers = [start("dask_worker", address, "--nthreads", "1", "--no-nanny") for _ in "ab"]
        with distributed.Client(address, set_as_default=False) as client:
            client.wait_for_workers(2, timeout=120)
            yield address, workers, client


def test_a_cluster_agrees_even_when_a_worker_is_killed(case, alone, cluster):
    address, workers, client = cluster
    done = []
    assert_same(
        forecast(case, members=MEMBERS, seed=5, scheduler=address, progress=done.append), alone
    )
    assert all(client.run(lambda dask_worker: dask_worker.state.executed_count).values())

    total, done = sum(done), []

    def kill_one_among_the_members(count):
        done.append(count)
        if sum(done) == total - MEMBERS + 1:
            workers[0].kill()

    run = forecast(
        case, members=MEMBERS, seed=5, scheduler=address, progress=kill_one_among_the_members
    )
    assert workers[0].wait(10) != 0
    assert_same(run, alone)


def test_results_are_held_a_wave_at_a_time():
    sizes = []

    def squares(items):
        sizes.append(len(items))
        return [item**2 for item in items]

    assert list(in_waves(squares, range(10), 4)) == [n**2 for n in range(10)]
    assert sizes == [4, 4, 2]


def test_simulate_has_an_ensemble_only_on_request(tmp_path):
    assert "burn_probability" not in simulate(simulation(tmp_path)).state
    chance = simulate(simulation(tmp_path, forecast={"members": 6})).state["burn_probability"]
    assert len(np.unique(chance)) == 7
