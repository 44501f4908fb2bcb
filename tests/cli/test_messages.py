"""Progress, warnings and errors for programs, and the ways that a command can end."""

import json
import signal
import subprocess
import sys

import pytest

from tests.cli.test_commands import run
from tests.world import simulation
from wildfire_gis.cli import common, messages

FAILING = """
import sys, wildfire_gis, wildfire_gis.cli
def fail(**_): raise {}
wildfire_gis.simulate = fail
wildfire_gis.cli.main()
"""


def events(text):
    return [json.loads(line) for line in text.splitlines()]


def failing(error, *options):
    command = [sys.executable, "-c", FAILING.format(error), *options, "simulate", "a", "--out", "b"]
    return subprocess.run(command, capture_output=True, text=True, check=False)


def test_progress_and_warnings_are_events_and_the_summary_stays_text(tmp_path):
    case = simulation(tmp_path, minutes=10, half_m=900)
    case.write_bytes(b"# caf\xe9\n" + case.read_bytes())
    result = run("--messages", "json", "simulate", case, "--members", 3, "--out", tmp_path / "run")
    assert result.returncode == 0 and "SYNTHETIC" in result.stdout
    first, *_ = told = events(result.stderr)
    assert (first["event"], first["unit"], first["done"]) == ("progress", "simulations", 1)
    warnings = [one["message"] for one in told if one["event"] == "warning"]
    assert warnings == json.loads((tmp_path / "run/run.json").read_text())["warnings"] != []


def test_bad_input_and_a_wrong_flag_are_one_event(tmp_path):
    result = run("--messages", "json", "inspect", tmp_path / "año.csv")
    (error,) = events(result.stderr)
    assert result.returncode == 2 and result.stderr.isascii()
    assert (error["event"], error["source"]) == ("error", str(tmp_path / "año.csv"))
    assert error["message"] == f"{error['source']}: {error['cause']}. {error['remedy']}."
    result = run("--messages", "json", "forecast", "--fast")
    assert result.returncode == 2 and "--fast" in events(result.stderr)[0]["message"]


def test_running_out_of_memory_is_one_message():
    result = failing("MemoryError")
    assert (result.returncode, result.stderr.count("\n")) == (2, 1)
    assert "ran out of memory" in result.stderr and "cell_size" in result.stderr


def test_a_fault_of_ours_is_an_event_with_its_traceback():
    result = failing("KeyError(7)", "--messages", "json")
    (error,) = events(result.stderr)
    assert result.returncode == 1 and "KeyError: 7" in error["traceback"]


@pytest.mark.skipif(sys.platform == "win32", reason="Windows ends a process outright")
def test_a_terminated_command_leaves_nothing_behind(tmp_path):
    command = [sys.executable, "-m", "wildfire_gis", "--messages", "json", "demo", "--out", "demo"]
    with subprocess.Popen(command, cwd=tmp_path, stderr=subprocess.PIPE) as process:
        process.stderr.readline()
        assert list(tmp_path.iterdir())
        process.terminate()
        process.communicate()
    assert process.returncode == 128 + signal.SIGTERM
    assert not list(tmp_path.iterdir())


def test_downloads_are_reported_sparingly_but_to_their_end(monkeypatch, capsys):
    monkeypatch.setattr(messages, "_form", messages.Form.JSON)
    monkeypatch.setattr(messages.time, "monotonic", lambda: 1.0)
    with common.download_bar() as progress:
        for name in ("fuel", "wind"):
            for done in range(101):
                progress(name, done, 100)
    told = [(one["task"], one["done"]) for one in events(capsys.readouterr().err)]
    assert told == [("fuel", 0), ("fuel", 100), ("wind", 0), ("wind", 100)]
