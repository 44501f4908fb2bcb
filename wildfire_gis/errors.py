"""What goes wrong, and what was assumed, in words meant for the user."""

from collections.abc import Iterator
from datetime import datetime, tzinfo
from numbers import Integral
from os import PathLike
from pathlib import Path
from typing import NamedTuple, Self


class InputError(ValueError):
    """Bad input. The command line prints it alone and exits with status 2."""

    def __init__(self, source: str | PathLike[str], cause: str, remedy: str) -> None:
        super().__init__(source, cause, remedy)
        self.source = str(source)
        self.cause = cause
        self.remedy = remedy

    def __str__(self) -> str:
        return f"{self.source}: {self.cause.rstrip('.')}. {self.remedy.rstrip('.')}."


class Reading(NamedTuple):
    """One fact about how an input was read."""

    source: str
    fact: str
    assumed: bool
    """Neither the file, its format nor the case said so."""


class Notes:
    """What a run has to say, each thing kept once, in the order they arose.

    Iterating gives the warnings, which are only what the user should act on.
    """

    def __init__(self) -> None:
        self._warnings: dict[str, None] = {}
        self.readings: dict[Reading, None] = {}
        self.remarks: dict[str, None] = {}

    def add(self, warning: str) -> None:
        self._warnings[warning] = None

    def read(self, source: str, fact: str, assumed: bool = False) -> None:
        """Record a layer, column, unit, zone or height, as a phrase: "speeds in mph"."""
        self.readings[Reading(source, fact, assumed)] = None

    def remark(self, sentence: str) -> None:
        """Record something that the method did, and that calls for no action."""
        self.remarks[sentence] = None

    def extend(self, other: "Notes") -> Self:
        self._warnings |= other._warnings
        self.readings |= other.readings
        self.remarks |= other.remarks
        return self

    def __iter__(self) -> Iterator[str]:
        return iter(self._warnings)

    def __len__(self) -> int:
        return len(self._warnings)


def local(time: datetime, zone: tzinfo) -> str:
    """Write a time for a message."""
    return f"{time.astimezone(zone):%Y-%m-%d %H:%M %Z}"


def as_path(given: object, argument: str, wanted: str = "a path") -> Path:
    if not isinstance(given, str | PathLike):
        raise InputError(argument, f"it is of type {type(given).__name__}", f"Give {wanted}")
    return Path(given)


def whole_number(given: object, name: str) -> int:
    if not isinstance(given, Integral):
        raise InputError(name, f"{given!r} is not a whole number", "Give one, without quotes")
    return int(given)
