"""The guard on connections. No socket is aimed anywhere: its audit events are raised by hand."""

import os
import subprocess
import sys

import pytest

from tests.guard import sitecustomize as guard

ELSEWHERE = ("192.0.2.1", 443)
"""An address that is reserved for examples."""


def attempts(log):
    text = log.read_text("utf-8")
    log.unlink()
    return text


@pytest.mark.parametrize(
    "event",
    [
        ("socket.connect", None, ELSEWHERE),
        ("socket.sendto", None, ("2001:db8::1", 53, 0, 0)),
        ("socket.getaddrinfo", "localhost.invalid", 443, 0, 0, 0),
    ],
)
def test_any_other_host_is_refused_and_recorded(guard_log, event):
    with pytest.raises(guard.NotLoopback):
        sys.audit(*event)
    assert event[0] in attempts(guard_log)


def test_loopback_is_allowed(guard_log):
    for address in (("127.0.0.1", 80), ("::1", 80, 0, 0), ("localhost", 80), "a/unix/socket"):
        sys.audit("socket.connect", None, address)
    assert not guard_log.exists()


def test_a_child_python_is_guarded(guard_log):
    code = f"import sys; sys.audit('socket.connect', None, {ELSEWHERE})"
    child = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True)
    assert "NotLoopback" in child.stderr
    assert ELSEWHERE[0] in attempts(guard_log)


def test_gdal_goes_to_the_proxy_that_passes_nothing_on(guard_log):
    """With loopback's exemption lifted, a request for the tests' own server is proxied too."""
    url = f"{os.environ['WILDFIRE_GIS_MIRROR']}/dem.tif"
    code = f"import rasterio; rasterio.open('/vsicurl/{url}')"
    environment = {name: value for name, value in os.environ.items() if name.lower() != "no_proxy"}
    child = subprocess.run([sys.executable, "-c", code], env=environment, capture_output=True)
    assert child.returncode
    assert url in attempts(guard_log)
