"""The folder that `fetch` keeps up to date, and what it remembers there.

    .fetch/state.json   the request, the fire, and how far each service has been read
    .fetch/received/    all that has arrived, since some feeds hold only their latest
    .fetch/written/     each file as we last gave it, which shows what the user has changed
    .fetch/unfinished/  pieces of rasters, and files that wait for the rest

Every write replaces a whole file, and every step may be done twice. So a run that is killed at
any point is finished by the next.
"""

import hashlib
import json
import shutil
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from datetime import date, datetime
from pathlib import Path
from typing import IO, Any, NamedTuple

from pydantic import BaseModel, ValidationError

from wildfire_gis.errors import InputError, Notes
from wildfire_gis.fetch.client import Service
from wildfire_gis.fetch.incident import Incident
from wildfire_gis.fetch.rasters import Frame
from wildfire_gis.fetch.request import Request
from wildfire_gis.outputs.run_folder.workspace import flush_to_disk

if sys.platform == "win32":
    import msvcrt
else:
    import fcntl

CASE, SOURCES, HIDDEN = "case.toml", "SOURCES.md", ".fetch"

Merge = Callable[[Path, bytes | None, bytes, Notes], bytes]
"""Takes the user's file, what we last wrote there, and what we would write now."""


class Credit(BaseModel):
    what: str
    licence: str
    asked: datetime
    mirrored: bool


class Landscape(BaseModel):
    frame: Frame
    radius_km: float
    keys: dict[str, Any]
    """Those of [landscape]."""
    without: list[str]
    """What was not asked for, or could not be had at the time."""
    warnings: list[str]


class State(BaseModel):
    format_version: int = 1
    request: Request | None = None
    incident: Incident | None = None
    asked: dict[str, datetime] = {}
    """When each layer or file was last read to its end."""
    hotspot_days: tuple[date, date] | None = None
    """The days whose hot spots are all in."""
    landscape: Landscape | None = None
    credits: dict[str, dict[str, Credit]] = {}
    """By file, then by service."""


class _Offer(NamedTuple):
    content: bytes
    merge: Merge | None
    theirs: bytes | None
    """The user's file when it was merged."""


class Folder:
    def __init__(self, root: Path, now: datetime, mirrored: bool) -> None:
        self.root, self.now, self._mirrored = root, now, mirrored
        self._hidden = root / HIDDEN
        self._unfinished = self._hidden / "unfinished"
        self._waiting: dict[str, _Offer] = {}
        self.state = read_state(root)
        self.notes = Notes()
        """What there is to say of the user's own changes."""
        self.changed: list[Path] = []

    def save(self) -> None:
        text = json.dumps(self.state.model_dump(mode="json"), indent=1, sort_keys=True)
        self._write(self._hidden / "state.json", text.encode())

    def start_again(self) -> None:
        shutil.rmtree(self._hidden / "received", ignore_errors=True)
        shutil.rmtree(self._unfinished, ignore_errors=True)
        self.state = State()

    def received(self, name: str) -> Any:
        content = _content(self._hidden / "received" / f"{name}.json")
        try:
            return None if content is None else json.loads(content)
        except ValueError:
            raise _damaged(self._hidden / "received" / f"{name}.json") from None

    def receive(self, name: str, value: Any) -> None:
        text = json.dumps(value, sort_keys=True)
        self._write(self._hidden / "received" / f"{name}.json", text.encode())

    def piece(self, name: str, download: Callable[[], bytes]) -> bytes:
        """Return part of a download, which is kept until the whole run has succeeded."""
        file = self._unfinished / f"{hashlib.sha256(name.encode()).hexdigest()[:16]}.piece"
        if (content := _content(file)) is None:
            self._write(file, content := download())
        return content

    def forget_pieces(self) -> None:
        for piece in self._unfinished.glob("*.piece"):
            piece.unlink()

    def credit(self, file: str, service: Service, what: str) -> None:
        credit = Credit(what=what, licence=service.licence, asked=self.now, mirrored=self._mirrored)
        self.state.credits.setdefault(file, {})[service.name] = credit

    def written(self, name: str) -> bytes | None:
        return _content(self._hidden / "written" / name)

    def path(self, name: str) -> Path:
        """Return where a file can be read as it will be once published."""
        waiting = self._unfinished / name
        return waiting if name in self._waiting and waiting.exists() else self.root / name

    def offer(self, name: str, content: bytes, merge: Merge | None = None) -> None:
        """Bring a file up to date, keeping the user's changes. With no `merge`, theirs stays whole.

        Beside a case, it waits for `publish`, so that a failed run leaves the case as it was.
        """
        self._prepare(name, content, merge)
        if not (self.root / CASE).exists():
            self.publish()

    def _prepare(self, name: str, content: bytes, merge: Merge | None) -> None:
        target, base = self.root / name, self.written(name)
        record = content if merge else _digest(content)
        theirs = _content(target)
        self._waiting[name] = _Offer(content, merge, theirs)
        if (
            theirs is not None
            and theirs != content
            and (theirs if merge else _digest(theirs)) != base
        ):
            if merge:
                content = theirs if base == record else merge(target, base, content, self.notes)
            else:
                if base != record:
                    beside = target.with_stem(f"{target.stem}.new")
                    self._write(beside, content)
                    self.notes.add(
                        f"You changed {name}, so it was kept; the new one is {beside.name}."
                    )
                content = theirs
        (self._unfinished / name).unlink(missing_ok=True)
        if content != theirs:
            self._write(self._unfinished / name, content)

    def publish(self) -> None:
        # Observations come after the ground and the weather that they need, and the case last.
        order = sorted(
            self._waiting,
            key=lambda name: (name == CASE, not name.endswith(".tif"), name != "weather.csv"),
        )
        for name in order:
            content, merge, theirs = self._waiting[name]
            if _content(self.root / name) != theirs:  # It was edited while we downloaded.
                self._prepare(name, content, merge)
            if (ready := self._unfinished / name).exists():
                ready.replace(self.root / name)
                self.changed.append(self.root / name)
            self._write(self._hidden / "written" / name, content if merge else _digest(content))
            del self._waiting[name]

    def finish(self) -> None:
        self.publish()
        self.save()
        shutil.rmtree(self._unfinished, ignore_errors=True)

    def _write(self, file: Path, content: bytes) -> None:
        if _content(file) == content:
            return
        partial = self._unfinished / "partial"
        for folder in (file.parent, self._unfinished):
            folder.mkdir(exist_ok=True)
        partial.write_bytes(content)
        flush_to_disk(partial)
        partial.replace(file)


@contextmanager
def open_folder(root: Path, now: datetime, mirrored: bool) -> Iterator[Folder]:
    try:
        (root / HIDDEN).mkdir(parents=True, exist_ok=True)
        with (root / HIDDEN / "lock").open("wb") as lock:
            if not _is_ours(lock):
                raise InputError(root, "another fetch is at work in it", "Wait for that one to end")
            yield Folder(root, now, mirrored)
    except OSError as error:
        cause = f"it cannot be written ({error.strerror})"
        remedy = "Close any program that has its files open, make room, or choose another --out"
        raise InputError(root, cause, remedy) from None


def read_state(root: Path) -> State:
    file = root / HIDDEN / "state.json"
    try:
        state = State.model_validate_json(file.read_bytes()) if file.is_file() else State()
    except (ValidationError, OSError):
        raise _damaged(file) from None
    if state.format_version != State().format_version:
        raise InputError(file, "a later release wrote it", "Upgrade wildfire-gis")
    return state


def _damaged(file: Path) -> InputError:
    return InputError(file, "it is damaged", "Restore it, or fetch into a new folder")


def _is_ours(lock: IO[bytes]) -> bool:
    try:
        if sys.platform == "win32":
            msvcrt.locking(lock.fileno(), msvcrt.LK_NBLCK, 1)
        else:
            fcntl.flock(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except OSError as error:  # Any other means a file system without locks.
        return not isinstance(error, BlockingIOError | PermissionError)
    return True


def _content(file: Path) -> bytes | None:
    return file.read_bytes() if file.exists() else None


def _digest(content: bytes) -> bytes:
    return hashlib.sha256(content).hexdigest().encode()
