"""A cluster that cannot do the work says so, and soon."""

import operator
import sys

import pytest

from wildfire_gis import InputError, workers

distributed = pytest.importorskip("distributed")


@pytest.fixture
def cluster():
    options = {"processes": False, "protocol": "tcp://", "host": "127.0.0.1"}
    with distributed.LocalCluster(
        n_workers=1, threads_per_worker=1, dashboard_address="127.0.0.1:0", **options
    ) as running:
        yield running


def test_another_release_or_none_is_refused(cluster, monkeypatch):
    monkeypatch.setattr(workers, "__version__", "99")
    with pytest.raises(InputError, match="the scheduler has release .* Install release 99"):
        workers.open_workers(scheduler=cluster.scheduler_address).__enter__()
    monkeypatch.setitem(sys.modules, "wildfire_gis._version", None)
    with pytest.raises(InputError, match="the scheduler has no wildfire-gis"):
        workers.open_workers(scheduler=cluster.scheduler_address).__enter__()


def test_the_loss_of_the_last_worker_ends_the_wait(cluster, monkeypatch, caplog):
    monkeypatch.setattr(workers, "_REPLACEMENT_TIMEOUT_S", 0.3)
    monkeypatch.setattr(workers, "_POLL_S", 0.1)
    with workers.open_workers(scheduler=cluster.scheduler_address) as pool:
        add = pool.bind(operator.add, 1)
        assert add([1, 2]) == [2, 3]
        cluster.sync(cluster.workers[0].close)
        with pytest.raises(InputError, match="last worker has gone"):
            add([3])
    assert "no workers left" in caplog.text
