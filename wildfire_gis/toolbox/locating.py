"""Which `wildfire-gis` to run, and the environment to run it in."""

from __future__ import annotations

import hashlib
import json
import os
import shutil
from pathlib import Path
from typing import NamedTuple

from qgis.core import QgsSettings

from .errors import refusal

HERE = Path(__file__).parent
SETTING = "wildfire_gis/program"
LINK = HERE / "installation.json"
"""Written by `wildfire-gis plugin install`."""
READY = "ready"
"""The file that marks a private environment as whole."""

# With these, the program would load QGIS's Python, GDAL or PROJ in place of its own.
_QGIS_OWN = ("PYTHON", "GDAL_", "OGR_", "PROJ_", "GEOTIFF_", "QGIS_", "QT_", "DYLD_", "VIRTUAL_ENV")
_QGIS_OWN_TOO = ("LD_LIBRARY_PATH", "LD_PRELOAD", "__PYVENV_LAUNCHER__", "MPLBACKEND")
_WAYS_OUT = (
    "Choose Plugins > Wildfire GIS > Locate wildfire-gis to say where it is, "
    "or Set up wildfire-gis to install it"
)


class Program(NamedTuple):
    command: list[str]
    environment: dict[str, str]


def clean_environment() -> dict[str, str]:
    kept = {
        name: value
        for name, value in os.environ.items()
        if name.upper().startswith("GDAL_HTTP_")  # The site's proxy.
        or not name.upper().startswith(_QGIS_OWN + _QGIS_OWN_TOO)
    }
    return {**kept, "PYTHONIOENCODING": "utf-8"}


def carried_wheel() -> Path | None:
    """The zip carries the package, so that set-up takes nothing of its name from an index."""
    return next(iter(sorted(HERE.glob("wildfire_gis-*.whl"))), None)


def private_environment(wheel: Path) -> Path:
    """Short, for Windows; and outside the plugin's folder, which QGIS deletes on an upgrade."""
    return Path.home() / ".wildfire-gis" / hashlib.sha256(wheel.read_bytes()).hexdigest()[:8]


def python_in(environment: Path) -> Path:
    return environment / ("Scripts/python.exe" if os.name == "nt" else "bin/python")


def find_program() -> Program:
    """Try the setting, the installation that put the toolbox here, a private one, and the PATH."""
    environment = clean_environment()
    chosen = QgsSettings().value(SETTING, "", type=str)
    if chosen:
        return _existing(Program([chosen], environment))
    wheel = carried_wheel()
    if LINK.exists():
        link = json.loads(LINK.read_text("utf-8"))
        return _existing(Program(link["command"], {**environment, **link["environment"]}))
    if wheel and (private_environment(wheel) / READY).exists():
        python = python_in(private_environment(wheel))
        return _existing(Program([str(python), "-P", "-m", "wildfire_gis"], environment))
    found = shutil.which("wildfire-gis")
    if found:
        return Program([found], environment)
    raise refusal("wildfire-gis", "this program does the computing, and was not found", _WAYS_OUT)


def _existing(program: Program) -> Program:
    if not Path(program.command[0]).is_file():
        remedy = _WAYS_OUT if carried_wheel() else _WAYS_OUT.split(", or")[0]
        raise refusal(program.command[0], "wildfire-gis was not found there", remedy)
    return program
