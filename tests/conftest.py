import os
import threading
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path

import pytest
from hypothesis import settings

from tests.guard import sitecustomize as guard

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=60, database=None)
settings.load_profile("seeded")

REPOSITORY = Path(__file__).parent.parent


@pytest.fixture(scope="session")
def shared():
    """The folder of real fires and sample files, which is not part of the repository."""
    folder = Path(os.environ.get("WILDFIRE_GIS_DATA", REPOSITORY.parent / "shared")).resolve()
    if not (folder / "fires").is_dir():
        pytest.skip(f"no real data at {folder}: set WILDFIRE_GIS_DATA")
    return folder


class _DeadEnd(BaseHTTPRequestHandler):
    """A proxy that passes nothing on, for GDAL and the others whose sockets Python cannot see."""

    def do_GET(self):
        # Chromium calls home whatever it is told, which is refused but is no test's fault.
        if not self.path.startswith("/") and "Chrome" not in self.headers.get("User-Agent", ""):
            guard.record(f"{self.command} {self.path}")
        self.send_error(403, "Tests may connect only to servers that they started")

    do_CONNECT = do_HEAD = do_POST = do_GET

    def log_message(self, *_):
        pass


@pytest.fixture(scope="session", autouse=True)
def guard_log(tmp_path_factory):
    """Keep this process and its children on loopback. Yield the file that lists their attempts."""
    log = tmp_path_factory.mktemp("guard") / "attempts"
    with (
        ThreadingHTTPServer(("127.0.0.1", 0), _DeadEnd) as proxy,
        pytest.MonkeyPatch.context() as patch,
    ):
        threading.Thread(target=proxy.serve_forever, daemon=True).start()
        address = f"http://127.0.0.1:{proxy.server_port}"
        proxies = dict.fromkeys(("http_proxy", "https_proxy", "ftp_proxy", "all_proxy"), address)
        for name, value in (proxies | {"no_proxy": "127.0.0.1,localhost,::1"}).items():
            patch.setenv(name, value)
            patch.setenv(name.upper(), value)
        for name in ("FIRMS_MAP_KEY", "OPEN_METEO_API_KEY", "LANDFIRE_EMAIL", "GDAL_HTTP_PROXY"):
            patch.delenv(name, raising=False)
        patch.setenv("WILDFIRE_GIS_MIRROR", address)
        patch.setenv(guard.LOG, str(log))
        patch.setenv("PYTHONPATH", str(Path(guard.__file__).parent), prepend=os.pathsep)
        yield log
        proxy.shutdown()


@pytest.fixture(autouse=True)
def _only_loopback(guard_log):
    yield
    if guard_log.exists():
        attempts = guard_log.read_text("utf-8")
        guard_log.unlink()
        pytest.fail(f"It tried to leave loopback:\n{attempts}")
