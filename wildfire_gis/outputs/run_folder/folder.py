"""Putting a tree of files in place without harming an earlier run or anything of the user's."""

import contextlib
import errno
import itertools
import json
import os
from collections.abc import Iterable, Iterator
from pathlib import Path

from wildfire_gis.errors import InputError
from wildfire_gis.outputs.run_folder.manifest import (
    EXPORT_MANIFEST,
    RUN_MANIFEST,
    files_under,
    read_manifest,
    sha256_of,
    stays_inside,
    write_manifest,
)
from wildfire_gis.outputs.run_folder.workspace import (
    Move,
    flush_to_disk,
    move_together,
    recover,
    workspace,
)

RECORD = "run.json"
"""Its presence is what marks a folder as a finished run."""
_IN_EVERY_RUN = (
    RECORD,
    "perimeters.gpkg",
    "arrival_time.tif",
    "spread_rate.tif",
    "state.nc",
    "scores.csv",
    "parameters.toml",
    "project.qgz",
    "report.html",
)
_NO_ROOM = (errno.ENOSPC, errno.EDQUOT, errno.EFBIG)
_PROBE_BYTES = 8 * 2**20
_ELSEWHERE = "choose another folder with --out"


def check_destination(out: Path, overwrite: bool) -> None:
    """Refuse, before any computing, a folder that a run could not be written to."""
    out = _prepare(out)
    ours = read_manifest(out / RUN_MANIFEST)
    if ours and not overwrite:
        raise InputError(
            out, "it already holds a run", f"Add --overwrite to replace it, or {_ELSEWHERE}"
        )
    _check_names(out, _IN_EVERY_RUN, ours, overwrite)


@contextlib.contextmanager
def staged_folder(out: Path, overwrite: bool) -> Iterator[Path]:
    """Yield an empty folder, whose files replace the run in `out` if the block ends well."""
    check_destination(out, overwrite)
    with _staged(out, overwrite, RUN_MANIFEST) as folder:
        yield folder


def staged_additions(out: Path, overwrite: bool) -> contextlib.AbstractContextManager[Path]:
    """Like `staged_folder`, but the files join what is in `out`, replacing only their namesakes."""
    return _staged(out, overwrite, EXPORT_MANIFEST)


def _nearest_existing(path: Path) -> Path:
    return next(place for place in (path, *path.parents) if place.exists())


def _prepare(out: Path) -> Path:
    try:
        out = Path(out).expanduser().resolve()
        existing = _nearest_existing(out)
    except (OSError, RuntimeError) as error:
        raise InputError(
            out, f"it cannot be used ({error})", "Choose another folder with --out"
        ) from None
    if not existing.is_dir():
        raise InputError(existing, "it is a file, not a folder", "Choose another folder with --out")
    if not os.access(existing, os.W_OK | os.X_OK):
        raise InputError(existing, "it cannot be written to", "Choose another folder with --out")
    recover(existing)
    return out


@contextlib.contextmanager
def _staged(out: Path, overwrite: bool, manifest: str) -> Iterator[Path]:
    out = _prepare(out)
    with contextlib.ExitStack() as stack:
        with _refusals_explained(out):
            # Inside `out` if it exists: that is the same file system even for a mount point.
            work = stack.enter_context(workspace(_nearest_existing(out)))
        try:
            yield work / "new"
        except Exception as error:
            if not isinstance(error, InputError) and _is_out_of_room(error, work):
                raise _disk_full(out) from None
            raise
        with _refusals_explained(out):
            _commit(work, out, overwrite, manifest)


def _disk_full(out: Path) -> InputError:
    cause = "the disk is full, so nothing was written and nothing was replaced"
    return InputError(out, cause, f"Free some space, or {_ELSEWHERE}")


@contextlib.contextmanager
def _refusals_explained(out: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        if error.errno in _NO_ROOM:
            raise _disk_full(out) from None
        cause = f"it cannot be written ({error.strerror}), so nothing was replaced"
        remedy = f"Close any program that has its files open, or {_ELSEWHERE}"
        raise InputError(out, cause, remedy) from None


def _is_out_of_room(error: Exception, work: Path) -> bool:
    """GDAL, SQLite and HDF5 each word a full disk their own way, so ask the disk itself."""
    if isinstance(error, OSError) and error.errno in _NO_ROOM:
        return True
    try:
        largest = max(path.stat().st_size for path in work.rglob("*"))
        with (work / "probe").open("wb") as probe:
            probe.seek(largest)  # Also finds a limit on the size of one file.
            probe.write(os.urandom(_PROBE_BYTES))
        flush_to_disk(work / "probe")
    except OSError as refusal:
        return refusal.errno in _NO_ROOM
    return False


def _check_names(out: Path, names: Iterable[str], ours: dict[str, str], overwrite: bool) -> None:
    for name in names:
        path = out / name
        is_free = not path.exists() and _nearest_existing(path).is_dir()
        if not stays_inside(out, name) or not (is_free or name in ours):
            raise InputError(
                path,
                "something that wildfire-gis did not write is in the way, and is never replaced",
                f"Move it, or {_ELSEWHERE}",
            )
        if name in ours and not overwrite:
            remedy = f"Add --overwrite to replace it, or {_ELSEWHERE}"
            raise InputError(path, "it already exists", remedy)
        # SQLite would replay the old file's pending changes into the new one.
        pending = out / f"{name}-wal"
        if pending.exists() and pending.stat().st_size:
            raise InputError(
                path,
                f"another program has changes to it pending in {pending.name}",
                f"Close it there, or {_ELSEWHERE}",
            )


def _commit(work: Path, out: Path, overwrite: bool, manifest: str) -> None:
    new = work / "new"
    names = files_under(new)
    digests = {name: sha256_of(new / name) for name in names}
    ours = read_manifest(out / manifest)
    if manifest == RUN_MANIFEST:
        check_destination(out, overwrite)  # Another run may have finished meanwhile.
        inputs = _inputs_of(new, out)
        kept = {name for name in ours if not inputs.isdisjoint(_with_owners(out / name))}
    else:
        # A file geodatabase is a folder, and is replaced as a whole.
        replaced = {name.split("/")[0] for name in names}
        kept = {name for name in ours if name.split("/")[0] not in replaced}
    kept -= set(names)
    _check_names(out, names, ours, overwrite)
    write_manifest(new / manifest, digests | {name: ours[name] for name in sorted(kept)})
    for name in (*names, manifest):
        flush_to_disk(new / name)
    if not out.exists():
        out.parent.mkdir(parents=True, exist_ok=True)
        new.rename(out)
        return
    # The record leaves first and arrives last, so a mixture never looks like a finished run.
    leaving = sorted(ours.keys() - kept, key=lambda name: name != RECORD)
    arriving = sorted([*names, manifest], key=lambda name: name == RECORD)
    moves: list[Move] = []
    for name in leaving:
        is_edited = sha256_of(out / name) != ours[name]
        moves.append(
            (out / name, _name_for_edited(out / name) if is_edited else work / "old" / name)
        )
    if (out / manifest).exists():
        moves.append((out / manifest, work / "old" / manifest))
    move_together(work, moves + [(new / name, out / name) for name in arriving])
    for name in leaving:
        for folder in Path(name).parents[:-1]:
            with contextlib.suppress(OSError):  # Not empty.
                (out / folder).rmdir()


def _with_owners(path: Path) -> set[Path]:
    """A file belongs to an input that is itself, a folder above it, or its shapefile or grid."""
    return {path, *path.parents, path.with_suffix(".shp"), path.with_suffix(".asc")}


def _inputs_of(new: Path, out: Path) -> set[Path]:
    """The demo's case may be run again into its own folder, and must survive that."""
    if not (new / RECORD).exists():
        return set()
    with contextlib.suppress(ValueError, KeyError, TypeError):
        record = json.loads((new / RECORD).read_text("utf-8"))
        return {(out / path).resolve() for path in (*record["inputs"], record["case_file"])}
    return set()


def _name_for_edited(path: Path) -> Path:
    """A file of ours that the user has changed holds their work, so it is set aside."""
    names = (path.with_stem(f"{path.stem}.edited-{number}") for number in itertools.count(1))
    return next(name for name in names if not os.path.lexists(name))
