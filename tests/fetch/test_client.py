"""What any service may do to a request, and what the user is then told."""

import gzip
import logging
import socket
import traceback
from datetime import UTC, datetime, timedelta
from email.utils import format_datetime

import pytest

from tests.fetch.server import KEY, Answer, cut_off
from wildfire_gis.errors import InputError
from wildfire_gis.fetch import client as module
from wildfire_gis.fetch.client import Client, Reply, Service, ServiceError

SERVICE = Service("Somewhere", "none")
URL = "https://api.weather.gov/points/30,-85"


def get(client, **options):
    return client.get(SERVICE, URL, Reply.json, **options)


def test_the_mirror_gets_host_and_path_and_progress_counts_bytes(services):
    seen = []
    with Client(lambda *step: seen.append(step)) as client:
        assert get(client)["id"] == URL
    size = len(services.recorded("nws/points.json").body)
    assert services.requests == ["/api.weather.gov/points/30,-85"]
    assert seen[-1] == ("Somewhere", size, size)


@pytest.mark.parametrize(
    ("fault", "said"),
    [
        (
            Answer("<html><style>p{}</style><p>Down for maintenance</p>", 503),
            '503, "Down for maint',
        ),
        (Answer(""), "empty"),
        (Answer("<html>Sign in to the hotel's network</html>"), "not whole JSON.*hotel"),
        (cut_off, "cut off"),
        (lambda right: Answer(right.body[:500], headers={"Content-Length": None}), "not whole"),
    ],
)
def test_what_may_pass_is_tried_again_a_few_times(services, client, fault, said):
    services.fail("points", fault, times=3)
    assert get(client)["id"] == URL
    assert services.waits == [1, 2, 4]
    services.fail("points", fault)
    with pytest.raises(ServiceError, match=said) as refusal:
        get(client)
    assert (len(services.requests), refusal.value.lasting) == (8, False)


def test_a_refusal_is_not_asked_again(services, client):
    services.fail("points", Answer({"title": "Forbidden", "detail": "No\x1b[2J entry"}, 403))
    with pytest.raises(ServiceError, match=r"Somewhere: .*Forbidden No \[2J entry"):
        get(client)
    assert len(services.requests) == 1


@pytest.mark.parametrize(("advice", "waits"), [("7", [7] * 3), ("60", [60] * 2), ("3600", [])])
def test_advice_is_followed_within_bounds(services, client, advice, waits):
    services.fail("points", Answer("Slow down", 429, {"Retry-After": advice}))
    with pytest.raises(ServiceError, match="Slow down"):
        get(client)
    assert services.waits == waits


def test_a_spent_quota_is_not_final_whatever_its_status(services, client):
    services.fail("points", Answer("Slow down", 403, {"Retry-After": "900"}))
    with pytest.raises(ServiceError, match=r"Slow down.*\(wait 900 s\).*again later"):
        get(client)


def test_advice_may_be_a_date(services, client):
    when = format_datetime(datetime.now(UTC) + timedelta(seconds=100), usegmt=True)
    services.fail("points", Answer(status=503, headers={"Retry-After": when}), times=1)
    get(client)
    assert services.waits == [pytest.approx(90, abs=10)]


def test_a_link_may_lead_anywhere_on_the_mirror(services, client):
    link = f"{services.url}/files/job.zip"
    services.fail("^/files/job.zip", Answer({"found": True}))
    assert client.get(SERVICE, client.own_link(link, "usgs.gov"), Reply.json) == {"found": True}


@pytest.mark.parametrize(
    "answer",
    [
        Answer(b"1" * 5000),
        Answer(b"1" * 5000, headers={"Content-Length": None}),
        Answer(gzip.compress(b"1" * 10**6), headers={"Content-Encoding": "gzip"}),
    ],
)
def test_a_reply_has_a_size_limit(services, client, answer):
    services.fail("points", answer)
    with pytest.raises(ServiceError, match="over the limit"):
        get(client, limit_bytes=4000)


def test_a_service_that_says_nothing_or_is_not_there(services, monkeypatch):
    monkeypatch.setattr(module, "_TIMEOUTS_S", (1, 0.05))
    with socket.create_server(("127.0.0.1", 0)) as silent:
        monkeypatch.setenv(module.MIRROR, f"http://127.0.0.1:{silent.getsockname()[1]}")
        with Client() as client, pytest.raises(ServiceError, match="did not answer in time"):
            get(client)
    with socket.socket() as closed:  # Ours, and not listening.
        closed.bind(("127.0.0.1", 0))
        monkeypatch.setenv(module.MIRROR, f"http://127.0.0.1:{closed.getsockname()[1]}")
        with Client() as client, pytest.raises(ServiceError, match="could not be reached"):
            get(client)


def test_a_reply_that_only_trickles(services, client, monkeypatch):
    monkeypatch.setattr(module, "monotonic", iter(range(0, 10**6, 2000)).__next__)
    with pytest.raises(ServiceError, match="over 30 minutes"):
        get(client)


def test_a_redirect_goes_through_the_mirror_and_not_for_ever(services, client):
    moved = "https://api.weather.gov/points/31,-85"
    services.fail("/30,", Answer(status=301, headers={"Location": moved}))
    assert get(client)["id"] == URL
    assert services.requests[-1] == "/api.weather.gov/points/31,-85"
    services.fail("/31,", Answer(status=302, headers={"Location": "31,-85"}))
    with pytest.raises(ServiceError, match="without end"):
        get(client)


def test_the_systems_proxy_is_used(services, guard_log, monkeypatch):
    """The guard's proxy sees the request once loopback is no longer exempt."""
    for name in ("no_proxy", "NO_PROXY"):
        monkeypatch.delenv(name)
    with Client() as client, pytest.raises(ServiceError, match="403"):
        get(client)
    assert f"{services.url}/api.weather.gov" in guard_log.read_text()
    guard_log.unlink()


def test_a_key_reaches_no_message_or_log(services, monkeypatch, caplog):
    monkeypatch.setenv("A_KEY", f"{KEY}/+\n")
    services.fail("points", Answer(f"No such key as {KEY}/+ in ?key={KEY}%2F%2B", 400))
    with caplog.at_level(logging.DEBUG), Client() as client, pytest.raises(ServiceError) as refusal:
        get(client, query={"key": client.secret("A_KEY")})
    assert KEY in services.requests[0]
    assert "key=***" in caplog.text
    assert KEY not in caplog.text + "".join(traceback.format_exception(refusal.value))


def test_a_mirror_must_be_an_address(monkeypatch):
    monkeypatch.setenv(module.MIRROR, "cache")
    with pytest.raises(InputError, match="WILDFIRE_GIS_MIRROR: it is not a web address"):
        Client()
