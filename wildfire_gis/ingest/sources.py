"""Finding the datasets in files, folders and zips, and naming them for GDAL."""

import re
import shutil
import tempfile
import zipfile
import zlib
from collections.abc import Collection
from dataclasses import dataclass
from functools import cache
from pathlib import Path, PurePosixPath

from pyproj import CRS
from pyproj.exceptions import CRSError

from wildfire_gis import limits
from wildfire_gis.case.text import read_text
from wildfire_gis.errors import InputError, Notes

_REMOTE = re.compile(r"(^|/)(https?|ftp|s3|gs|az):/|^/vsi", re.IGNORECASE)
_SIDECARS = {".prj", ".shx", ".dbf", ".cpg", ".tfw", ".pgw", ".jgw", ".wld", ".hdr"}


@dataclass(frozen=True)
class Source:
    """A dataset on disk, or one inside a zip."""

    file: Path
    member: str | None = None

    @property
    def inner(self) -> PurePosixPath:
        return PurePosixPath(self.member or self.file.name)

    @property
    def name(self) -> str:
        return f"{self.file.name}/{self.member}" if self.member else self.file.name

    @property
    def suffix(self) -> str:
        return self.inner.suffix.lower()

    @property
    def gdal_path(self) -> str:
        file = self.file.absolute()
        return f"/vsizip/{{{file}}}/{self.member}" if self.member else str(file)

    def __str__(self) -> str:
        return f"{self.file}/{self.member}" if self.member else str(self.file)

    def files(self) -> list[Path]:
        """Return the plain files that make up the dataset, for a run's record of its inputs."""
        if self.file.is_dir():
            return sorted(path for path in self.file.iterdir() if path.is_file())
        if self.member:
            return [self.file]
        beside = (self.sidecar(suffix) for suffix in sorted(_SIDECARS))
        return [self.file, *(path for path in beside if path and path != self.file)]

    def sidecar(self, suffix: str) -> Path | None:
        candidates = (self.file.with_suffix(spelling) for spelling in (suffix, suffix.upper()))
        return next((path for path in candidates if path.is_file()), None)


def require_local(path: Path) -> None:
    try:
        if path.exists():
            return
    except OSError as error:
        raise InputError(path, f"it cannot be read ({error.strerror})", "Check the path") from None
    if _REMOTE.search(path.as_posix()):
        raise InputError(path, "only local files are read", "Download it and name the copy")
    raise InputError(path, "the file does not exist", "Check the path")


def find_sources(path: Path, suffixes: Collection[str]) -> list[Source]:
    """Return the file itself, or the datasets with these suffixes in a folder or a zip."""
    require_local(path)
    if path.is_dir() and path.suffix.lower() != ".gdb":
        if (path / "hdr.adf").is_file():  # An Esri grid is a folder.
            return [Source(path)] if ".adf" in suffixes else []
        return [
            source
            for child in sorted(path.iterdir())
            if _is_wanted(child, suffixes)
            for source in find_sources(child, suffixes)
        ]
    if path.suffix.lower() == ".zip":
        members = {_dataset_of(PurePosixPath(name)) for name in zip_members(path)}
        return [
            Source(path, str(member))
            for member in sorted(members)
            if member.suffix.lower() in suffixes and not any(map(_is_hidden, member.parts))
        ]
    if path.suffix.lower() == ".kmz":
        zip_members(path)
    return [Source(path)]


def _is_hidden(name: str) -> bool:
    return name.startswith((".", "__MACOSX", "~$"))


def _is_wanted(child: Path, suffixes: Collection[str]) -> bool:
    if _is_hidden(child.name):
        return False
    if child.is_dir() and child.suffix.lower() != ".gdb":
        return not child.is_symlink()  # A link can lead back up the tree.
    return child.suffix.lower() in {*suffixes, ".zip"}


def _dataset_of(member: PurePosixPath) -> PurePosixPath:
    return member.parent if member.parent.suffix.lower() == ".gdb" else member


def zip_members(path: Path) -> list[str]:
    try:
        with zipfile.ZipFile(path) as archive:
            entries = archive.infolist()
    except (zipfile.BadZipFile, OSError, NotImplementedError, ValueError):
        raise InputError(path, "it is not a whole zip archive", "Download it again") from None
    size = sum(entry.file_size for entry in entries)
    if size > limits.MAX_UNZIPPED_BYTES:
        raise InputError(
            path,
            f"it unzips to {size:,} bytes, over the limit of {limits.MAX_UNZIPPED_BYTES:,}",
            "Unzip the files you need and name those",
        )
    if any(entry.flag_bits & 1 for entry in entries):
        raise InputError(path, "it is protected by a password", "Unzip it and name its files")
    return [entry.filename for entry in entries if not entry.is_dir()]


@cache
def _scratch() -> tempfile.TemporaryDirectory[str]:
    return tempfile.TemporaryDirectory(prefix="wildfire-gis-")


def _scratch_folder() -> Path:
    """Return a new folder that lasts as long as the process."""
    return Path(tempfile.mkdtemp(dir=_scratch().name))


def copy_of(source: Source) -> str:
    """Copy a dataset to a scratch folder, under a name without punctuation. Return its path."""
    copy = _scratch_folder() / (re.sub(r"[^\w-]", "_", source.file.stem) + source.file.suffix)
    if source.file.is_dir():
        shutil.copytree(source.file, copy)
    else:
        for file in source.files():
            shutil.copyfile(file, copy.with_suffix(file.suffix))
    return str(copy)


def unzipped(source: Source) -> Path:
    """Return the file itself, or a scratch copy of a zip's member."""
    if not source.member:
        return source.file
    copy = _scratch_folder() / re.sub(r"[^\w.-]", "_", source.inner.name)
    try:
        with zipfile.ZipFile(source.file) as archive, copy.open("wb") as target:
            shutil.copyfileobj(archive.open(source.member), target)
    except (zipfile.BadZipFile, zlib.error, KeyError, EOFError, NotImplementedError):
        raise InputError(str(source), "it cannot be unzipped", "Download it again") from None
    return copy


def plain_copy(source: Source, text: str) -> str:
    """Return the path of a copy that holds `text` as the UTF-8 that GDAL expects."""
    copy = copy_of(source)
    Path(copy).write_text(text, encoding="utf-8")
    return copy


def parse_crs(text: str, source: object) -> CRS:
    try:
        crs = CRS.from_user_input(text.strip())
    except CRSError:
        crs = None
    if crs is None or not is_on_earth(crs):
        raise InputError(
            str(source),
            f'crs = "{text[:60]}" is not a known map coordinate system',
            'Write it like crs = "EPSG:32611", or as WKT',
        )
    return crs


def is_on_earth(crs: CRS) -> bool:
    return crs.is_projected or crs.is_geographic


def declared_crs(reported: str | None, source: Source, notes: Notes) -> CRS | None:
    """Return the CRS that GDAL reports, or that of a .prj which an editor made GDAL miss."""
    if not reported and not source.member and (prj := source.sidecar(".prj")):
        reported = read_text(prj, notes).strip()
    try:
        crs = CRS.from_user_input(reported) if reported else None
    except CRSError:
        return None
    return crs if crs is not None and is_on_earth(crs) else None


def crs_label(crs: CRS) -> str:
    authority = crs.to_authority()
    return ":".join(authority) if authority else f"{crs.name} (no EPSG code)"


def listing(items: Collection[object], most: int = 12) -> str:
    """Join the first few items for a message."""
    shown = ", ".join(str(item) for item in list(items)[:most])
    return shown if len(items) <= most else f"{shown} and {len(items) - most} more"
