"""The `setup` algorithm: a private environment for wildfire-gis, apart from QGIS's Python."""

from __future__ import annotations

import os
import shutil
import subprocess
import sys
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

from qgis.core import (
    QgsProcessingFeedback,
    QgsProcessingOutputFolder,
    QgsProcessingParameterFile,
    QgsSettings,
)

from . import form
from .algorithm import Algorithm
from .errors import refusal
from .form import Answers, Field
from .locating import (
    READY,
    SETTING,
    Program,
    carried_wheel,
    clean_environment,
    private_environment,
    python_in,
)
from .process import Child

# The newest Python often has no wheels of Numba yet, so it comes last.
_NAMES = ("python3.13", "python3.12", "python3.11", "python3", "python")
_UNLISTED = ("/opt/homebrew/bin", "/usr/local/bin")
"""A program started from the macOS Dock does not have these on its PATH."""
_IS_SUITABLE = "import sys, venv, ensurepip; sys.exit(sys.version_info < (3, 11))"
_PIP_LINES = 150
"""About how many pip prints, for the progress bar."""


class SetUp(Algorithm):
    NAME, TITLE = "setup", "Set up wildfire-gis"
    HELP = """The toolbox does its computing in a separate program, wildfire-gis. This installs it
    in a private environment, under .wildfire-gis in your home folder. Nothing is installed into
    QGIS or its Python, and deleting that folder removes it all.

    The program itself came with the toolbox. The libraries that it needs, about 250 MB that take
    1 GB on disk, are downloaded from the Python Package Index, or from your own pip mirror. With
    no network, give a folder of their wheels.

    The computer must have Python 3.11 or later."""

    def fields(self) -> list[Field]:
        folder = QgsProcessingParameterFile.Behavior.Folder
        return [
            form.switch("CONSENT", "Download and install it, in a folder of its own"),
            *form.advanced(
                QgsProcessingParameterFile(
                    "PYTHON", "Python to build it with", optional=True, fileFilter="All files (*)"
                ),
                QgsProcessingParameterFile(
                    "WHEELS", "Folder of wheels, in place of downloading", folder, optional=True
                ),
            ),
        ]

    def outputs(self) -> list[Any]:
        return [QgsProcessingOutputFolder("OUTPUT", "Environment")]

    def work(self, answers: Answers, feedback: QgsProcessingFeedback) -> dict[str, Any]:
        wheel = carried_wheel()
        assert wheel is not None
        if not answers.read("Boolean", "CONSENT"):
            remedy = f'Tick "{answers.label("CONSENT")}" if you agree'
            raise refusal(self.TITLE, "nothing was installed", remedy)
        folder = private_environment(wheel)
        if not ((folder / READY).exists() and python_in(folder).exists()):
            python = _suitable_python(answers.read("File", "PYTHON"))
            shutil.rmtree(folder, ignore_errors=True)
            try:
                _build(folder, python, wheel, answers.read("File", "WHEELS"), feedback)
            except BaseException:
                shutil.rmtree(folder, ignore_errors=True)
                raise
        QgsSettings().remove(SETTING)
        feedback.pushInfo(f"wildfire-gis is ready, in {folder}. The other algorithms can now run.")
        return {"OUTPUT": str(folder)}


def _candidates() -> Iterator[list[str]]:
    path = os.pathsep.join([os.environ.get("PATH", ""), *_UNLISTED])
    for name in _NAMES:
        found = shutil.which(name, path=path)
        if found:
            yield [found]
    # QGIS on Windows replaces the PATH, so the python.org installer's usual places are tried.
    for variable, pattern in (
        ("LOCALAPPDATA", "Programs/Python/Python3*"),
        ("ProgramFiles", "Python3*"),
    ):
        if variable in os.environ:
            for folder in sorted(Path(os.environ[variable]).glob(pattern)):
                yield [str(folder / "python.exe")]
    yield [str(Path(sys.prefix) / ("python.exe" if os.name == "nt" else "bin/python3"))]


def _suitable_python(chosen: str | None) -> list[str]:
    for command in [[chosen]] if chosen else _candidates():
        try:
            trial = subprocess.run(
                [*command, "-c", _IS_SUITABLE],
                env=clean_environment(),
                stdin=subprocess.DEVNULL,
                capture_output=True,
                timeout=60,
                creationflags=getattr(subprocess, "CREATE_NO_WINDOW", 0),
            )
        except (OSError, subprocess.TimeoutExpired):
            continue
        if trial.returncode == 0:
            return command
    raise refusal(
        chosen or "Python",
        f"{'it is not' if chosen else 'there is no'} Python 3.11 or later with its venv module",
        "Install one from python.org (on Debian or Ubuntu, python3-venv), or name yours under "
        "Advanced Parameters",
    )


def _build(
    folder: Path,
    python: list[str],
    wheel: Path,
    wheels: str | None,
    feedback: QgsProcessingFeedback,
) -> None:
    inside = [str(python_in(folder)), "-P"]
    # Wheels only: no compiler is needed, and no package's build script is run.
    install = ["install", "--only-binary=:all:", "--no-input", "--disable-pip-version-check"]
    install += ["--no-index", f"--find-links={wheels}"] if wheels else []
    steps: Sequence[tuple[str, list[str]]] = (
        ("Making the environment", [*python, "-m", "venv", str(folder)]),
        ("Installing", [*inside, "-m", "pip", *install, "--progress-bar=off", str(wheel)]),
        ("Checking that it loads", [*inside, "-c", "import wildfire_gis.api"]),
    )
    said: list[str] = []
    for title, command in steps:
        feedback.setProgressText(title)
        with Child(Program(command, clean_environment()), []) as child:
            for _, line in child.lines(feedback):
                said.append(line)
                feedback.pushConsoleInfo(line)
                feedback.setProgress(5 + 85 * min(len(said) / _PIP_LINES, 1))
            if child.status():
                last = next((line for line in reversed(said) if line.strip()), "no reason given")
                remedy = "Check the network, or the folder of wheels, and run this again"
                raise refusal(title, f"it failed ({last}), so nothing was installed", remedy)
    (folder / READY).touch()
