import pytest

from tests.fetch.records import utc
from tests.fetch.server import Services
from wildfire_gis.fetch import client as client_module
from wildfire_gis.fetch import fetching


@pytest.fixture(scope="session")
def _server(shared):
    with Services(shared) as running:
        yield running


@pytest.fixture
def services(_server, monkeypatch):
    """The server as the mirror. Its `now` is the client's too, and `waits` are not waited."""
    _server.reset()
    _server.now, _server.waits = utc("2026-12-20T12:00"), []
    monkeypatch.setenv("WILDFIRE_GIS_MIRROR", _server.url)
    monkeypatch.setattr(fetching, "utc_now", lambda: _server.now)
    monkeypatch.setattr(client_module, "sleep", _server.waits.append)
    return _server


@pytest.fixture
def client(services):
    with client_module.Client() as opened:
        yield opened
