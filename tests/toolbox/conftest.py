import json
import os
import subprocess
import sys
from contextlib import contextmanager
from functools import partial
from pathlib import Path

import pytest

SYSTEM_PYTHON = "/usr/bin/python3"


def command_line(*arguments, **options):
    command = [sys.executable, "-m", "wildfire_gis", *map(str, arguments)]
    return subprocess.run(command, capture_output=True, text=True, check=False, **options)


class Qgis:
    """Calls the functions of in_qgis.py."""

    def __init__(self, process, log):
        self.process, self._log = process, log

    def __getattr__(self, function):
        return partial(self._call, function)

    def _call(self, function, *arguments, **keywords):
        print(json.dumps([function, arguments, keywords], default=str), file=self.process.stdin)
        self.process.stdin.flush()
        line = self.process.stdout.readline()
        assert line, self._log.read_text()
        reply = json.loads(line)
        assert "fault" not in reply, reply["fault"]
        return reply["value"]

    def succeed(self, name, **parameters):
        outcome = self.run(name, **parameters)
        assert outcome["results"] and not outcome["errors"], outcome["errors"]
        return outcome

    def refuse(self, name, **parameters):
        outcome = self.run(name, **parameters)
        (message,) = outcome["errors"]
        assert outcome["results"] is None and "Traceback" not in message, message
        return message.strip()


@contextmanager
def started(profile):
    finding = [SYSTEM_PYTHON, "-I", "-c", "import qgis"]
    if not Path(SYSTEM_PYTHON).exists() or subprocess.run(finding, check=False).returncode:
        (pytest.fail if os.environ.get("CI") else pytest.skip)(
            "QGIS is not installed (python3-qgis)"
        )
    home = profile.parent
    environment = {"PATH": "/usr/bin:/bin", "HOME": str(home), "LANG": "C.UTF-8"}
    # The computer's own zone must not matter.
    environment |= {"QT_QPA_PLATFORM": "offscreen", "TZ": "Asia/Tokyo"}
    # The proxies and the mirror are those that keep the tests on loopback.
    kept = ("OPENBLAS", "WILDFIRE_GIS_", "_PROXY")
    environment |= {k: v for k, v in os.environ.items() if any(w in k.upper() for w in kept)}
    with (
        (home / "qgis.log").open("w") as log,
        subprocess.Popen(
            [SYSTEM_PYTHON, "-Xfaulthandler", Path(__file__).with_name("in_qgis.py"), profile],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=log,
            env=environment,
            text=True,
        ) as process,
    ):
        yield Qgis(process, home / "qgis.log")


@pytest.fixture(scope="session")
def session(tmp_path_factory, guard_log):
    profile = tmp_path_factory.mktemp("home") / "perfil de José"
    installed = command_line("plugin", "install", "--profile", profile)
    assert installed.returncode == 0, installed.stderr
    with started(profile) as qgis:
        yield qgis


@pytest.fixture
def qgis(session):
    session.reset()
    return session
