"""A fetch that is killed and run again ends with the folder that an unbroken one gives."""

import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from tests.fetch.records import SAO_TOME, utc
from tests.fetch.server import KEY
from tests.fetch.test_reruns import BORDER_2, EARLY, contents
from wildfire_gis.fetch import fetch, fetching
from wildfire_gis.fire import Fire

ABROAD = {"at": SAO_TOME, "since": "2025-01-23", "radius_km": 1}


def remembering(read):
    """Read the same observations only once, wherever their files are."""
    seen = {}

    def wrapper(case, notes):
        sections = filter(None, (case.perimeters, case.hotspots))
        key = tuple(
            (repr(one.model_dump(exclude={"path"})), *(file.read_bytes() for file in one.path))
            for one in sections
        )
        if key not in seen:
            seen[key] = read(case, notes)
        return seen[key]

    return wrapper


@pytest.mark.parametrize("story", ["first", "abroad", "rerun"])
def test_killed_at_any_point_it_ends_with_the_same_folder(services, tmp_path, monkeypatch, story):
    """The folder changes only when a file is replaced, so it is copied just before each time."""
    monkeypatch.setenv("FIRMS_MAP_KEY", KEY)
    folder, options, states = tmp_path / "fire", ABROAD if story == "abroad" else BORDER_2, []
    services.now = EARLY
    if story == "rerun":
        fetch(out=folder, **options)
        for name in ("case.toml", "weather.csv", "hotspots.csv", "perimeters.geojson"):
            (folder / name).write_text((folder / name).read_text() + "\n")  # So that it is merged.
        services.now = utc("2025-01-24T20:00")

    def after_a_copy(act):
        def wrapper(path, *arguments, **keys):
            if Path(path).is_relative_to(folder):
                states.append(shutil.copytree(folder, tmp_path / str(len(states))))
            return act(path, *arguments, **keys)

        return wrapper

    with monkeypatch.context() as patch:
        patch.setattr(Path, "replace", after_a_copy(Path.replace))
        patch.setattr(shutil, "rmtree", after_a_copy(shutil.rmtree))
        fetch(out=folder, **options)
    whole = contents(folder)
    assert len(states) > 20
    monkeypatch.setattr(Fire, "of", lambda *_: None)  # The last check only reads, and is slow.
    monkeypatch.setattr(fetching, "read_observations", remembering(fetching.read_observations))
    for state in states:
        if story != "rerun" and (state / "case.toml").exists():
            assert all((state / name).exists() for name in whole if ".fetch" not in name)
        fetch(out=state, **options)
        found = contents(state)
        assert [n for n in found | whole if found.get(n) != whole.get(n)] == [], state.name


def test_a_real_process_killed_during_a_download(services, tmp_path):
    script = (
        "import sys, datetime; from wildfire_gis.fetch import fetch, fetching\n"
        f"fetching.utc_now = lambda: {services.now!r}\n"
        f"fetch(out=sys.argv[1], **{BORDER_2!r})"
    )
    services.fail("FBFM40", lambda right: child.kill() or right, times=1)
    child = subprocess.Popen([sys.executable, "-c", script, tmp_path / "killed"])
    assert child.wait(120) != 0
    assert not (tmp_path / "killed/case.toml").exists()
    for name in ("killed", "whole"):
        fetch(out=tmp_path / name, **BORDER_2)
    assert contents(tmp_path / "killed") == contents(tmp_path / "whole")
    assert len(services.asked("Elev")) == 2
