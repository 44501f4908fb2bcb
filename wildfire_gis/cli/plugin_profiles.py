"""Putting the plugin in a QGIS profile."""

import json
import os
import re
import shutil
import site
import sys
from pathlib import Path

from wildfire_gis.cli.plugin_files import FOLDER, PACKAGE, plugin_files
from wildfire_gis.errors import InputError

_OWN_DATA = ("GDAL_DATA", "GDAL_DRIVER_PATH", "PROJ_DATA", "PROJ_LIB")


def usual_profiles() -> list[Path]:
    """Return the profile that QGIS starts with, for each of its major versions that has run."""
    if sys.platform == "win32":
        data = Path(os.environ.get("APPDATA") or Path.home() / "AppData/Roaming")
    elif sys.platform == "darwin":
        data = Path.home() / "Library/Application Support"
    else:
        data = Path(os.environ.get("XDG_DATA_HOME") or Path.home() / ".local/share")
    homes = [data / "QGIS" / name / "profiles" for name in ("QGIS3", "QGIS4")]
    return [home / _first_profile(home) for home in [*filter(Path.is_dir, homes)] or homes[:1]]


def _first_profile(home: Path) -> str:
    listing = home / "profiles.ini"
    text = listing.read_text("utf-8", "replace") if listing.is_file() else ""
    named = re.search(r"(?m)^defaultProfile=(.+)$", text)
    return named[1] if named and (home / named[1]).is_dir() else "default"


def install(profile: Path) -> Path:
    """Replace any earlier toolbox in the profile, switch it on, and return its folder."""
    profile = profile.expanduser().absolute()
    target = profile / "python" / "plugins" / FOLDER
    if target.is_symlink() or (target.exists() and not (target / "metadata.txt").is_file()):
        raise InputError(target, "something other than an installed toolbox is there", "Move it")
    files = plugin_files() | {"installation.json": json.dumps(_this_installation()).encode()}
    draft = target.with_name(f".{FOLDER}.partial")
    try:
        shutil.rmtree(draft, ignore_errors=True)
        draft.mkdir(parents=True)
        for name, data in files.items():
            (draft / name).write_bytes(data)
        if target.exists():
            shutil.rmtree(target)
        draft.rename(target)
        _switch_on(profile)
    except OSError as error:
        shutil.rmtree(draft, ignore_errors=True)
        cause = f"it cannot be written ({error.strerror})"
        raise InputError(profile, cause, "Close QGIS, or name another --profile") from None
    return target


def _this_installation() -> dict[str, object]:
    """The toolbox clears these variables, so those that this installation needs are recorded."""
    # Conda's GDAL and PROJ find their data only this way.
    environment = {
        name: os.environ[name]
        for name in _OWN_DATA
        if name in os.environ and Path(os.environ[name]).is_relative_to(sys.prefix)
    }
    if PACKAGE.parent not in (Path(folder).resolve() for folder in site.getsitepackages()):
        environment["PYTHONPATH"] = str(PACKAGE.parent)
    return {"command": [sys.executable, "-P", "-m", "wildfire_gis"], "environment": environment}


def _switch_on(profile: Path) -> None:
    """Edit only our own lines, since configparser would not write Qt's back as they were."""
    folder = profile / ("qgis.org" if sys.platform == "darwin" else "QGIS")
    usual = folder / ("QGIS4.ini" if "QGIS4" in profile.parts else "QGIS3.ini")
    for file in sorted(folder.glob("QGIS[34].ini")) or [usual]:
        before = file.read_bytes() if file.exists() else b""
        ending = b"\r\n" if b"\r\n" in before else b"\n"
        heading, switch = b"[PythonPlugins]", FOLDER.encode() + b"="
        # A path chosen in QGIS earlier would be used in place of this installation.
        dropped = {heading: switch, b"[wildfire_gis]": b"program="}
        lines, section = [], b""
        for line in before.splitlines():
            section = line.strip() if line.startswith(b"[") else section
            if not (section in dropped and line.startswith(dropped[section])):
                lines.append(line)
        if heading not in lines:
            lines += [b"", heading]
        lines.insert(lines.index(heading) + 1, switch + b"true")
        folder.mkdir(exist_ok=True)
        draft = file.with_name(f".{file.name}.partial")
        draft.write_bytes(ending.join([*lines, b""]))
        if file.exists():
            shutil.copymode(file, draft)  # It may hold passwords.
        draft.replace(file)
