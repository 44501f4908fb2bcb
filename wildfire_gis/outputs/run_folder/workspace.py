"""A hidden folder to write in, and renames out of it that happen all together or not at all."""

import contextlib
import json
import os
import secrets
import shutil
import signal
import sys
import threading
from collections.abc import Iterator
from pathlib import Path
from typing import IO

from wildfire_gis.outputs.run_folder.manifest import stays_inside

if sys.platform != "win32":
    import fcntl

PREFIX = ".wildfire-gis-unfinished-"
_JOURNAL = "journal"
_LOCK = "lock"

Move = tuple[Path, Path]


@contextlib.contextmanager
def workspace(parent: Path) -> Iterator[Path]:
    """Yield a hidden folder in `parent`, locked so that no other process clears it away."""
    # Not mkdtemp: on Windows its owner-only rights would stay with the files that are moved out.
    work = parent / f"{PREFIX}{secrets.token_hex(4)}"
    work.mkdir()
    try:
        with (work / _LOCK).open("wb") as lock:
            _try_lock(lock)
            (work / "new").mkdir()
            yield work
    finally:
        # A journal is left only if undoing failed too, and then the earlier run is in here.
        if not (work / _JOURNAL).exists():
            shutil.rmtree(work, ignore_errors=True)


def _try_lock(file: IO[bytes]) -> bool:
    if sys.platform == "win32":
        return True
    try:
        fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except OSError:  # Held, or a file system without locks: either way, not ours to take.
        return False
    return True


def _is_abandoned(work: Path) -> bool:
    lock = work / _LOCK
    if sys.platform == "win32":
        lock.rename(lock)  # Windows refuses this while the owner has the file open.
    with lock.open("r+b") as file:
        return _try_lock(file)


def recover(parent: Path) -> None:
    """Undo and remove whatever killed processes left in `parent`."""
    for work in parent.glob(f"{PREFIX}*"):
        with contextlib.suppress(OSError, ValueError):
            if not work.is_symlink() and _is_abandoned(work):
                _undo(work)
                shutil.rmtree(work)


def move_together(work: Path, moves: list[Move]) -> None:
    """Make renames under the parent of `work`, journalled so that they can be undone."""
    names = [[path.relative_to(work.parent).as_posix() for path in move] for move in moves]
    draft = work / "draft"
    draft.write_text(json.dumps(names), "utf-8")
    flush_to_disk(draft)
    with _signals_deferred():
        draft.rename(work / _JOURNAL)
        try:
            for source, target in moves:
                target.parent.mkdir(parents=True, exist_ok=True)
                source.rename(target)
        except BaseException:
            _undo(work)
            raise
        (work / _JOURNAL).unlink()


def _undo(work: Path) -> None:
    journal, parent = work / _JOURNAL, work.parent
    if not journal.exists():
        return
    for source, target in reversed(json.loads(journal.read_text("utf-8"))):
        is_inside = stays_inside(parent, source) and stays_inside(parent, target)
        if is_inside and (parent / target).exists() and not (parent / source).exists():
            (parent / target).rename(parent / source)
    journal.unlink()


@contextlib.contextmanager
def _signals_deferred() -> Iterator[None]:
    if threading.current_thread() is not threading.main_thread():
        yield
        return
    received: list[int] = []
    wanted = [getattr(signal, name, None) for name in ("SIGINT", "SIGTERM", "SIGHUP")]
    handlers = {
        number: signal.signal(number, lambda number, _: received.append(number))
        for number in wanted
        if number and signal.getsignal(number) is not None
    }
    try:
        yield
    finally:
        for number, handler in handlers.items():
            signal.signal(number, handler)
        for number in received:
            signal.raise_signal(number)


def flush_to_disk(path: Path) -> None:
    """Network and delayed-allocation file systems report a full disk only at this point."""
    with path.open("r+b" if sys.platform == "win32" else "rb") as file:
        os.fsync(file.fileno())
