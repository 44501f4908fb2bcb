"""A job that would not fit in memory is refused, with a cell size that does."""

import re
import resource
import subprocess
import sys
import threading
import time

import pytest

from tests.world import true_front, write_case
from wildfire_gis import resources
from wildfire_gis.workers import open_workers

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="the limits are Linux's")


def test_under_a_cap_a_fine_grid_is_refused_and_the_size_named_runs(tmp_path):
    def run(cell_m):
        landscape = {"dem": "dem.tif", "fuel": "fuel.tif", "cell_size": cell_m}
        case = write_case(tmp_path, fronts, landscape=landscape)
        command = ["forecast", case, "--out", tmp_path / "run", "--members=2", "--workers=1"]
        return subprocess.run(
            [sys.executable, "-m", "wildfire_gis", *command],
            preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_DATA, (cap, cap)),
            capture_output=True,
            text=True,
        )

    fronts, cap = {0: true_front(60), 30: true_front(90)}, 2**30
    refused = run(0.7)
    assert refused.returncode == 2 and "Traceback" not in refused.stderr
    assert run(float(re.search(r"Set cell_size = ([\d.]+),", refused.stderr)[1])).returncode == 0


def test_a_containers_limit_counts_but_not_the_files_that_it_has_cached(tmp_path, monkeypatch):
    (tmp_path / "memory.max").write_text(f"{2**30}\n")
    (tmp_path / "memory.stat").write_text(f"anon {2**28}\nfile {2**29}\n")
    monkeypatch.setattr(resources, "_CONTAINERS", [(tmp_path, "memory.max", "anon")])
    assert resources.free_bytes() == 3 * 2**28 - resources._RESERVE_BYTES
    assert resources.simulations_that_fit(10**7) == 1 < resources.simulations_that_fit(10**4)


def test_fewer_workers_run_fewer_tasks_at_once():
    running, most, lock = set(), [], threading.Lock()

    def task(_, number):
        with lock:
            running.add(number)
            most.append(len(running))
        time.sleep(0.02)
        running.discard(number)
        return number

    with open_workers(4) as workers:
        assert workers.at_most(2).bind(task, None)([*range(12)]) == [*range(12)]
    assert max(most) == 2
