"""Progress, warnings and errors on standard error: as text, or as one JSON object a line."""

import json
import sys
import threading
import time
from enum import StrEnum

import typer

from wildfire_gis.errors import InputError

_PROGRESS_EVERY_S = 0.1


class Form(StrEnum):
    TEXT = "text"
    JSON = "json"


_form = Form.TEXT
_writing = threading.Lock()


def use(form: Form) -> None:
    global _form
    _form = form


def are_for_programs() -> bool:
    return _form is Form.JSON


def event(kind: str, **facts: object) -> None:
    """Tell a program, if one is listening. The line is ASCII, so no code page can spoil it."""
    if are_for_programs():
        with _writing:
            sys.stderr.write(json.dumps({"event": kind, **facts}) + "\n")
            sys.stderr.flush()


def warn(message: str) -> None:
    if are_for_programs():
        event("warning", message=message)
    else:
        typer.echo(f"Warning: {message}", err=True)


def refuse(error: InputError) -> None:
    if are_for_programs():
        parts = {"source": error.source, "cause": error.cause, "remedy": error.remedy}
        event("error", message=str(error), **parts)
    else:
        print(f"Error: {error}", file=sys.stderr)


class ProgressEvents:
    """Reports at most ten times a second, but never misses a new task or the end of one."""

    def __init__(self, unit: str) -> None:
        self._unit, self._task, self._due_s = unit, "", 0.0

    def __call__(self, task: str, done: int, total: int | None) -> None:
        now_s = time.monotonic()
        if task != self._task or done == total or now_s >= self._due_s:
            self._task, self._due_s = task, now_s + _PROGRESS_EVERY_S
            event("progress", task=task, done=done, total=total, unit=self._unit)
