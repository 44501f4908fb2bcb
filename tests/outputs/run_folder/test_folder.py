"""Nothing is lost, whatever goes wrong while a folder is written."""

import errno
import json
import shutil
import signal
import subprocess
import sys
from pathlib import Path

import pytest

from tests.conftest import REPOSITORY
from wildfire_gis.errors import InputError
from wildfire_gis.outputs.run_folder.folder import check_destination, staged_folder
from wildfire_gis.outputs.run_folder.manifest import RUN_MANIFEST
from wildfire_gis.outputs.run_folder.reading import read_record
from wildfire_gis.outputs.run_folder.workspace import workspace

OLD = {"run.json": '{"format_version": 1}', "a.txt": "old", "deep/er/stale.txt": "old"}
NEW = {"run.json": '{"format_version": 1, "new": 1}', "a.txt": "new", "more/b.txt": "new"}
posix_only = pytest.mark.skipif(sys.platform == "win32", reason="uses POSIX signals and limits")


def fill(folder, files):
    for name, text in files.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_text(text)


def put(out, files, overwrite=False):
    with staged_folder(out, overwrite) as folder:
        fill(folder, files)


def contents(folder):
    files = (path for path in folder.rglob("*") if path.is_file() and path.name != RUN_MANIFEST)
    return {path.relative_to(folder).as_posix(): path.read_text("latin-1") for path in files}


def in_child(code, *arguments):
    command = [sys.executable, "-c", code, *map(str, arguments)]
    return subprocess.run(command, cwd=REPOSITORY, capture_output=True, text=True, timeout=300)


@pytest.fixture
def out(tmp_path):
    put(tmp_path / "run", OLD)
    return tmp_path / "run"


@pytest.mark.parametrize("present", [None, {}, {"notes.txt": "mine", "more/mine.txt": "mine"}])
def test_a_new_empty_or_unrelated_folder_needs_no_overwrite(tmp_path, present):
    out = tmp_path / "not yet" / "run"
    if present is not None:
        out.mkdir(parents=True)
        fill(out, present)
    put(out, NEW)
    assert contents(out) == NEW | (present or {})
    assert [path.name for path in tmp_path.iterdir()] == ["not yet"]


def test_a_run_is_replaced_only_with_overwrite(out):
    with pytest.raises(InputError, match="already holds a run.*--overwrite"):
        check_destination(out, overwrite=False)
    put(out, NEW, overwrite=True)
    assert contents(out) == NEW
    assert not (out / "deep").exists()


def test_overwrite_keeps_the_users_files_and_their_edits_to_ours(out):
    mine = {"notes.txt": "mine", "deep/mine.txt": "mine", "a.edited-1.txt": "mine"}
    fill(out, mine | {"a.txt": "edited"})
    put(out, NEW, overwrite=True)
    assert contents(out) == NEW | mine | {"a.edited-2.txt": "edited"}


@pytest.mark.parametrize("mine", ["more/b.txt", "more", "more/b.txt/inside"])
def test_a_users_file_in_the_way_is_never_replaced(out, mine):
    fill(out, {mine: "mine"})
    with pytest.raises(InputError, match="did not write"):
        put(out, NEW, overwrite=True)
    assert contents(out) == OLD | {mine: "mine"}


def test_a_users_report_is_found_before_any_computing(tmp_path):
    fill(tmp_path, {"report.html": "mine"})
    with pytest.raises(InputError, match="report.html.*did not write"):
        check_destination(tmp_path, overwrite=True)


@pytest.mark.parametrize("below", ["", "below"])
def test_a_file_is_not_a_folder(out, below):
    with pytest.raises(InputError, match="it is a file"):
        check_destination(out / "a.txt" / below, overwrite=True)


@posix_only
def test_links_and_a_damaged_manifest_lead_nowhere_outside(out, tmp_path):
    fill(tmp_path, {"elsewhere/er/stale.txt": "old", "outside.txt": "old"})
    shutil.rmtree(out / "deep")
    (out / "deep").symlink_to(tmp_path / "elsewhere")
    manifest = json.loads((out / RUN_MANIFEST).read_text())
    manifest["files"]["../outside.txt"] = manifest["files"]["a.txt"]
    (out / RUN_MANIFEST).write_text(json.dumps(manifest))
    put(out, NEW, overwrite=True)
    assert contents(tmp_path / "elsewhere") == {"er/stale.txt": "old"}
    assert (tmp_path / "outside.txt").read_text() == "old"


def test_inputs_of_the_new_run_survive_though_we_wrote_them(tmp_path):
    inputs = {"case.toml": "case", "inputs/dem.tif": "dem"}
    put(tmp_path, OLD | inputs)
    record = {
        "case_file": str(tmp_path / "case.toml"),
        "inputs": {str(tmp_path / "inputs/dem.tif"): ""},
    }
    again = {"run.json": json.dumps(record)}
    put(tmp_path, again, overwrite=True)
    assert contents(tmp_path) == again | inputs
    put(tmp_path, OLD | inputs, overwrite=True)  # They are still ours to replace.
    assert contents(tmp_path) == OLD | inputs


def test_a_geopackage_with_pending_changes_is_left_alone(tmp_path):
    put(tmp_path, {"perimeters.gpkg": "old"})
    fill(tmp_path, {"perimeters.gpkg-wal": "changes"})
    with pytest.raises(InputError, match="another program"):
        check_destination(tmp_path, overwrite=True)


def test_a_failure_leaves_no_trace(out, tmp_path):
    for place in (out, tmp_path / "a" / "b"):
        with pytest.raises(ZeroDivisionError), staged_folder(place, overwrite=True) as folder:
            fill(folder, NEW)
            raise ZeroDivisionError
    assert list(tmp_path.iterdir()) == [out]
    assert contents(out) == OLD


def test_of_two_runs_into_one_folder_the_later_is_refused(tmp_path):
    with pytest.raises(InputError, match="already"), staged_folder(tmp_path, False) as folder:
        fill(folder, NEW)
        put(tmp_path, OLD)
        assert contents(folder) == NEW
    assert contents(tmp_path) == OLD


RENAMES = 9  # The journal, then four files out and four in.


@pytest.mark.parametrize("failing", range(RENAMES))
def test_a_rename_that_fails_is_undone(out, monkeypatch, failing):
    rename, calls = Path.rename, iter(range(100))

    def refusing(source, target):
        if next(calls) == failing:
            raise OSError(errno.ENOSPC, "No space left on device")
        return rename(source, target)

    monkeypatch.setattr(Path, "rename", refusing)
    with pytest.raises(InputError, match="disk is full"):
        put(out, NEW, overwrite=True)
    assert contents(out) == OLD


SIGNALLED = f"""
import os, sys
from pathlib import Path
from wildfire_gis.outputs.run_folder.folder import staged_folder

out, number, moment = Path(sys.argv[1]), int(sys.argv[2]), int(sys.argv[3])
rename, calls = Path.rename, iter(range(100))

def signalled(source, target):
    if next(calls) == moment:
        os.kill(os.getpid(), number)
    return rename(source, target)

Path.rename = signalled
with staged_folder(out, True) as folder:
    (folder / "more").mkdir()
    for name, text in {NEW}.items():
        (folder / name).write_text(text)
"""


@posix_only
@pytest.mark.parametrize("moment", range(RENAMES))
def test_a_kill_at_any_moment_loses_nothing(out, moment):
    assert in_child(SIGNALLED, out, signal.SIGKILL.value, moment).returncode == -signal.SIGKILL
    visible = {name: text for name, text in contents(out).items() if not name.startswith(".")}
    assert visible == OLD or "run.json" not in visible
    assert read_record(out) == {"format_version": 1}
    assert contents(out) == OLD


@posix_only
def test_a_killed_first_run_leaves_no_folder_and_is_cleared_by_the_next(tmp_path):
    assert in_child(SIGNALLED, tmp_path / "run", signal.SIGKILL.value, 0).returncode < 0
    assert not (tmp_path / "run").exists()
    put(tmp_path / "run", OLD)
    assert list(tmp_path.iterdir()) == [tmp_path / "run"]


@posix_only
def test_a_polite_signal_waits_for_the_swap(out):
    assert in_child(SIGNALLED, out, signal.SIGTERM.value, 4).returncode == -signal.SIGTERM
    assert {name: (out / name).read_text() for name in NEW} == NEW


OUT_OF_ROOM = """
import resource, sys
from pathlib import Path
from tests.outputs.runs import make_run
from wildfire_gis.errors import InputError
from wildfire_gis.outputs.run_folder.folder import staged_folder
from wildfire_gis.outputs.run_folder.writing import write_run

out = Path(sys.argv[1])
run = make_run(out.parent, minutes=range(3, 61, 3), cells=300)
for limit in sys.argv[2:]:
    resource.setrlimit(resource.RLIMIT_FSIZE, (int(limit), resource.RLIM_INFINITY))
    try:
        with staged_folder(out, True) as folder:
            write_run(run, folder)
    except InputError as error:
        print(error)
"""


@posix_only
def test_running_out_of_room_in_gdal_or_netcdf_gives_one_message(out):
    limits = (0, 20_000, 150_000, 1_000_000)
    child = in_child(OUT_OF_ROOM, out, *limits)
    assert (child.returncode, child.stderr) == (0, "")
    assert ["disk is full" in line for line in child.stdout.splitlines()] == [True] * len(limits)
    assert contents(out) == OLD


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (None, "not a finished run"),
        ("{", "cannot be read"),
        ("[]", "no format_version"),
        ('{"format_version": 2}', "Upgrade"),
    ],
)
def test_a_bad_record_is_explained(tmp_path, text, message):
    fill(tmp_path, {"run.json": text} if text else {})
    with pytest.raises(InputError, match=message):
        read_record(tmp_path)


def test_the_workspace_has_the_rights_of_any_new_folder(tmp_path):
    """On Windows, files keep the rights of the folder that they were made in."""
    (tmp_path / "plain").mkdir()
    with workspace(tmp_path) as work:
        assert work.stat().st_mode == (tmp_path / "plain").stat().st_mode
