"""What goes wrong, and what was assumed, in words meant for the user."""

from collections.abc import Iterable, Iterator
from datetime import datetime, tzinfo
from os import PathLike
from pathlib import Path


class InputError(ValueError):
    """Bad input. The command line prints it alone and exits with status 2."""

    def __init__(self, source: str | PathLike[str], cause: str, remedy: str) -> None:
        super().__init__(source, cause, remedy)
        self.source = str(source)
        self.cause = cause
        self.remedy = remedy

    def __str__(self) -> str:
        return f"{self.source}: {self.cause.rstrip('.')}. {self.remedy.rstrip('.')}."


class Notes:
    """A run's warnings and assumptions, each kept once, in the order they arose."""

    def __init__(self, messages: Iterable[str] = ()) -> None:
        self._messages = dict.fromkeys(messages)

    def add(self, message: str) -> None:
        self._messages[message] = None

    def __iter__(self) -> Iterator[str]:
        return iter(self._messages)

    def __len__(self) -> int:
        return len(self._messages)


def local(time: datetime, zone: tzinfo) -> str:
    """Write a time for a message."""
    return f"{time.astimezone(zone):%Y-%m-%d %H:%M %Z}"


def as_path(given: object, argument: str, wanted: str = "a path") -> Path:
    if not isinstance(given, str | PathLike):
        raise InputError(argument, f"it is of type {type(given).__name__}", f"Give {wanted}")
    return Path(given)
