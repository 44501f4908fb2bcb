"""Running a program beside QGIS: relaying what it says, and ending it on Cancel."""

from __future__ import annotations

import contextlib
import json
import math
import os
import queue
import re
import signal
import subprocess
import sys
import tempfile
import threading
from collections.abc import Iterator, Mapping, Sequence
from typing import IO, Any, NamedTuple

from qgis.core import QgsProcessingException, QgsProcessingFeedback
from qgis.PyQt.QtCore import QCoreApplication, QThread

from .errors import refusal
from .locating import Program, find_program

_POLL_S = 0.1
_TIME_TO_CLEAR_UP_S = 3
_TYPICAL_SIMULATIONS = 200
"""A fit cannot know how many it will need, so the bar nears its end without reaching it."""
_IN_THE_FORM = {
    "Add --overwrite to replace it": 'Tick "Replace an earlier result"',
    " with --out": "",
    "--out": "folder",
    "--at LON LAT --from DATE": "its place and its first day",
    "--at is LON LAT and": "the place is",
    "--from DATE": "its first day",
    "--at": "the place",
    "--from": '"First day"',
    "--to": '"Last day"',
    "--id": "ID",
    "--year": '"Year"',
    "--state": '"State"',
    "--radius": '"Radius"',
    "--weather": '"Weather service"',
    "--without": '"Go on without"',
    "--timezone": '"Time zone"',
    "--time-field": '"Time field"',
    "--workers": "cores",
    "--members": '"Ensemble members"',
    "--resume": '"Earlier forecast to continue"',
}
_FLAG = re.compile(f"(?<![/\\\\])(?:{'|'.join(_IN_THE_FORM)})(?![\\w-])")
_CASE_KEY = re.compile(r"\w = |\[(landscape|perimeters|wind|model|fuels|forecast|barriers)\]")


class Reply(NamedTuple):
    output: str
    files: list[str]
    warnings: list[str]


class Child:
    """A process with no shell and no console. Leaving the block ends it, if it is still going."""

    def __init__(self, program: Program, arguments: Sequence[object]) -> None:
        self._lines: queue.Queue[tuple[bool, str | None]] = queue.Queue()
        try:
            self._process = subprocess.Popen(
                [*program.command, *map(str, arguments)],
                stdin=subprocess.DEVNULL,
                stdout=subprocess.PIPE,
                stderr=subprocess.PIPE,
                env=program.environment,
                # Windows looks for libraries in the current folder, which is QGIS's own.
                cwd=tempfile.gettempdir() if os.name == "nt" else None,
                encoding="utf-8",
                errors="replace",
                start_new_session=True,
                creationflags=getattr(subprocess, "CREATE_NO_WINDOW", 0),
            )
        except OSError as error:
            cause = f"it cannot be started ({error.strerror})"
            raise refusal(program.command[0], cause, "Check that it is the program") from None
        for is_message, pipe in enumerate((self._process.stdout, self._process.stderr)):
            threading.Thread(target=self._read, args=(bool(is_message), pipe), daemon=True).start()

    def _read(self, is_message: bool, pipe: IO[str]) -> None:
        with pipe:
            for line in pipe:
                self._lines.put((is_message, line.rstrip("\n")))
        self._lines.put((is_message, None))

    def lines(self, feedback: QgsProcessingFeedback) -> Iterator[tuple[bool, str]]:
        """Yield each line, and whether it came on standard error, until the program ends."""
        open_pipes = 2
        while open_pipes:
            application = QCoreApplication.instance()
            if QThread.currentThread() == application.thread():
                application.processEvents()  # Batch mode runs here, and Cancel must be heard.
            if feedback.isCanceled():
                self._end()
                if self.status():  # Or else it had just finished, and its result stands.
                    raise QgsProcessingException("Cancelled. Any earlier result is as it was.")
            try:
                is_message, line = self._lines.get(timeout=_POLL_S)
            except queue.Empty:
                continue
            if line is None:
                open_pipes -= 1
            else:
                yield is_message, line

    def status(self) -> int:
        return self._process.wait()

    def _end(self) -> None:
        if self._process.poll() is not None:
            return
        if sys.platform == "win32":
            self._process.kill()  # Python's launchers take their child with them.
        else:
            # The whole group, since the program may be a script that starts the real one.
            os.killpg(self._process.pid, signal.SIGTERM)
            with contextlib.suppress(subprocess.TimeoutExpired):
                self._process.wait(_TIME_TO_CLEAR_UP_S)
            with contextlib.suppress(ProcessLookupError, PermissionError):
                os.killpg(self._process.pid, signal.SIGKILL)
        self._process.wait()

    def __enter__(self) -> Child:
        return self

    def __exit__(self, *_: object) -> None:
        self._end()


def wildfire_gis(
    arguments: Sequence[object],
    feedback: QgsProcessingFeedback,
    names: Mapping[str, str] | None = None,
    hint: str = "",
    environment: Mapping[str, str] | None = None,
    quiet: bool = False,
) -> Reply:
    """Run a command. `names` are the layers' by their files; `hint` says where case keys go."""
    command, usual = find_program()
    program = Program(command, {**usual, **(environment or {})})
    output, files, warnings, strays, error, task = [], [], [], [], None, None
    with Child(program, ["--messages", "json", *arguments]) as child:
        for is_message, line in child.lines(feedback):
            if not is_message:
                output.append(line)
                if not (quiet or line.startswith("Next: wildfire-gis")):
                    feedback.pushInfo(line)
                continue
            event = _event(line)
            if event is None:
                strays.append(line)
            elif event["event"] == "progress":
                if event["task"] != task:
                    task = event["task"]
                    feedback.setProgressText(task)
                feedback.setProgress(_percent(event))
            elif event["event"] == "warning":
                warnings.append(event["message"])
                feedback.pushWarning(_reworded(event["message"]))
            elif event["event"] == "file":
                files.append(event["path"])
            elif event["event"] == "error":
                error = event
        status = child.status()
    if error:
        if "traceback" in error:
            feedback.pushDebugInfo(error["traceback"])
        raise _explained(error, names or {}, hint)
    for line in strays:
        feedback.pushConsoleInfo(line)
    if status:
        raise _unexplained(command[0], status, strays)
    return Reply("\n".join(output), files, warnings)


def _event(line: str) -> dict[str, Any] | None:
    """GDAL and Python may write lines of their own among the events."""
    try:
        event = json.loads(line)
    except ValueError:
        return None
    return event if isinstance(event, dict) and "event" in event else None


def _percent(event: Mapping[str, Any]) -> float:
    if event["total"]:
        return min(100 * event["done"] / event["total"], 100)
    typical = _TYPICAL_SIMULATIONS if event["unit"] == "simulations" else 5e6
    return 5 + 90 * (1 - math.exp(-event["done"] / typical))


def _reworded(text: str) -> str:
    return _FLAG.sub(lambda flag: _IN_THE_FORM[flag[0]], text)


def _explained(error: Mapping[str, Any], names: Mapping[str, str], hint: str) -> Exception:
    if "remedy" not in error:
        return QgsProcessingException(error["message"])
    source, cause, remedy = (_reworded(error[part]) for part in ("source", "cause", "remedy"))
    if hint and _CASE_KEY.search(remedy):
        remedy = f"{remedy.rstrip('.')}. {hint}"
    return refusal(names.get(error["source"], source), cause, remedy)


def _unexplained(program: str, status: int, strays: Sequence[str]) -> Exception:
    if status == -9:
        cause = "the system ended it, which it does when memory runs out"
        return refusal("wildfire-gis", cause, "Use a larger cell size, or an earlier end")
    cause = f"it ended with status {status}" + (f", saying: {strays[-1]}" if strays else "")
    return refusal(program, cause, "Check that it is wildfire-gis, of this toolbox's release")
