"""The list of the files that we wrote into a folder, so that only those are ever replaced."""

import hashlib
import json
from pathlib import Path, PurePosixPath, PureWindowsPath

RUN_MANIFEST = ".wildfire-gis-run"
EXPORT_MANIFEST = ".wildfire-gis-exports"


def sha256_of(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def files_under(folder: Path) -> list[str]:
    files = (path for path in folder.rglob("*") if path.is_file())
    return sorted(path.relative_to(folder).as_posix() for path in files)


def stays_inside(folder: Path, name: str) -> bool:
    """Is `name` a place under `folder`, reached through no link?"""
    spellings = (PurePosixPath(name), PureWindowsPath(name))
    if not name or any(path.anchor or ".." in path.parts for path in spellings):
        return False
    path = PurePosixPath(name)
    return not any((folder / step).is_symlink() for step in (path, *path.parents[:-1]))


def read_manifest(file: Path) -> dict[str, str]:
    """Return the SHA-256 of each listed file that is still there. A damaged list claims nothing."""
    try:
        listed = json.loads(file.read_text("utf-8"))["files"].items()
        return {
            name: digest
            for name, digest in listed
            if stays_inside(file.parent, name) and (file.parent / name).is_file()
        }
    except (OSError, ValueError, KeyError, TypeError, AttributeError):
        return {}


def write_manifest(file: Path, digests: dict[str, str]) -> None:
    file.write_text(json.dumps({"format_version": 1, "files": digests}, indent=1), "utf-8")
