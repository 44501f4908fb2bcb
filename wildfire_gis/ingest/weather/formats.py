"""Which reader a weather file goes to. A new format needs its reader and a line in `_reader`."""

import shutil
import zipfile
import zlib
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from datetime import datetime
from functools import partial
from pathlib import Path, PurePosixPath

import numpy as np

from wildfire_gis.case import Case
from wildfire_gis.case.text import read_text
from wildfire_gis.case.wind import WindSection
from wildfire_gis.errors import InputError, Notes
from wildfire_gis.ingest.memory import Scratch
from wildfire_gis.ingest.rasters import RASTER_SUFFIXES
from wildfire_gis.ingest.sources import parse_crs, zip_members
from wildfire_gis.ingest.tables.reading import WORKBOOK_SUFFIXES
from wildfire_gis.ingest.vector_files import VECTOR_SUFFIXES
from wildfire_gis.ingest.weather import (
    farsite,
    fw13,
    grib,
    json_tables,
    netcdf,
    netcdf_air,
    station_table,
    windninja,
)
from wildfire_gis.ingest.weather.air import Air, assemble
from wildfire_gis.ingest.weather.checks import question_clock
from wildfire_gis.ingest.weather.gridding import Wind, usable_rows
from wildfire_gis.ingest.weather.joining import Part, joined
from wildfire_gis.ingest.weather.source import Field, Record, Request, Series

_GRIB, _NETCDF = (".grib", ".grib2", ".grb", ".grb2"), (".nc", ".nc4", ".cdf")
_OTHER_WORKBOOKS = (".xls", ".ods", ".numbers")
_TO_CONVERT = {
    "Save it as xlsx or CSV": _OTHER_WORKBOOKS,
    "Unpack it and name the file or folder inside": (".zip", ".gz", ".bz2"),
}
_SUFFIXES = {
    *(".csv", ".tsv", ".txt", ".dat", ".wxs", ".raws", ".wnd", ".atm", ".fw9", ".fw13", ".fw21"),
    *(*_NETCDF, *WORKBOOK_SUFFIXES, *_GRIB, *_OTHER_WORKBOOKS),
}


@dataclass(frozen=True)
class _File:
    """One file, or files that only make sense together, and how to read it."""

    request: Request
    wind: Callable[[Request], Record | Field]
    air: Callable[[Request], list[Series]] | None = None
    """Reads the air alone, for formats that may have no wind."""
    unzipped: Scratch | None = None
    """Keeps a zip's members on disk for as long as they may be read."""


def read_wind(
    case: Case, notes: Notes, *, near: datetime, place: tuple[float, float] | None = None
) -> Wind:
    """Read the case's wind, and the air beside it.

    `near`, the first perimeter's time, dates formats with no year. `place`, its longitude and
    latitude, picks the cell of a grid whose air is used; without it, that is the middle one.
    """
    settings = case.wind or WindSection(speed=0, height="20ft")
    if case.wind is None:
        notes.add(
            "No wind was given, so the air is taken as calm. The forecast can follow the way the "
            "fire has run, but cannot know of a wind that rises or turns; give one under [wind]."
        )
    request = Request([*settings.paths, case.file][0], settings, notes, case.timezone, near, place)
    keys = WindSection.model_construct(**dict(case.weather or {}))
    weather = _files(keys.paths, replace(request, settings=keys, section="weather"))
    wind = open_wind(settings.paths, request, weather)
    wind.files.extend(keys.paths)
    # A table's air costs little, so it is read now and joins the account of the inputs.
    if weather or isinstance(wind.source, Record):
        for warning in wind.air_warnings:
            if weather:  # The case asks for this air, so its flaws matter.
                notes.add(warning)
    return wind


def open_wind(paths: Sequence[Path], request: Request, weather: Sequence[_File] = ()) -> Wind:
    files = _files(paths, request)
    parts: list[Part] = []
    lacking = []
    for file in files:
        try:
            parts.append((file.request, _read(file)))
        except InputError as error:
            # A download may keep its rain in a file of its own.
            if not (file.wind is netcdf.read and error.cause.startswith("it has no wind")):
                raise _named_for_user(error, file) from None
            lacking.append(_named_for_user(error, file))
    if lacking and not parts:
        raise lacking[0]
    source = joined(parts) if parts else _constant(request)
    if len(source.times) == 1 and parts:
        request.note("it holds one record, which is used as a constant wind.")
    records = {one.path: part.air for one, part in parts if isinstance(part, Record)}
    read_air = partial(_air, [*weather, *files], records)
    is_unzipped = any(file.unzipped for file in files)
    used = source.files if isinstance(source, Field) and not is_unzipped else []
    used = list(dict.fromkeys([*(path for path in paths if path.is_file()), *used]))
    return Wind(source, request, used, read_air)


def may_be_wind(path: Path) -> bool:
    """Whether a file's content or name, or a folder's files, belong to a weather format."""
    if path.is_dir():
        return windninja.is_grids(path) or bool(_gribs_in(path))
    if windninja.is_grids(path) or (path.is_file() and path.suffix.lower() in _SUFFIXES):
        return True
    try:
        if _zipped_grids(path):  # Unless the zip is a whole project, with its maps.
            return not any(map(_is_map, zip_members(path)))
        return grib.is_grib(path) or json_tables.is_weather(path)
    except (OSError, InputError):
        return False


def _is_map(member: str) -> bool:
    name = PurePosixPath(member.lower())
    is_windninjas = name.stem.endswith(("_vel", "_ang", "_cld"))
    return name.suffix in RASTER_SUFFIXES | VECTOR_SUFFIXES and not is_windninjas


def _constant(request: Request) -> Record:
    settings = request.settings
    silent = replace(request, notes=Notes())
    speed_mps = (settings.speed or 0.0) * silent.to_mps(settings.unit or "m/s")
    if speed_mps:
        request.read(
            f"constant wind, {settings.speed:g} {settings.unit} from {settings.from_degrees:g}°"
        )
        request.height_m(None)
    direction = np.array([settings.from_degrees or 0.0])
    return Record("constant", [None], np.array([speed_mps]), direction, settings.height_m)


def _files(paths: Sequence[Path], request: Request) -> list[_File]:
    files, gribs = [], []
    for path in paths:
        try:
            if not path.exists():
                cause = f"the {request.section} file does not exist"
                raise InputError(path, cause, f"Check path under [{request.section}]")
            if found := _gribs_in(path) if path.is_dir() else [path] * grib.is_grib(path):
                gribs += [(path, one) for one in found]
            elif members := path.is_file() and _zipped_grids(path):
                files += _unzipped(path, members, request)
            else:
                files.append(_reader(request.of(path)))
        except OSError as error:
            cause = f"it cannot be read ({error.strerror})"
            raise InputError(path, cause, "Check the file") from None
    if gribs:  # A model may put u and v in separate files.
        found = [one for _, one in gribs]
        readers = partial(grib.read, found), partial(grib.read_air, found)
        files.append(_File(request.of(gribs[0][0]), *readers))
    return files


def _gribs_in(folder: Path) -> list[Path]:
    """Return a folder's GRIB files, if it holds nothing else but their indexes."""
    files = sorted(f for f in folder.iterdir() if not f.name.startswith(".") and f.suffix != ".idx")
    return files if all(file.is_file() and grib.is_grib(file) for file in files) else []


def _zipped_grids(path: Path) -> list[str]:
    """Return the members of a zip of weather grids, whatever the zip itself is called."""
    with path.open("rb") as stream:
        if stream.read(4) != b"PK\x03\x04" or path.suffix.lower() in WORKBOOK_SUFFIXES:
            return []
    members = [m for m in zip_members(path) if not PurePosixPath(m).name.startswith(".")]
    if any(windninja.is_grid_name(PurePosixPath(member).name) for member in members):
        return members
    return [member for member in members if member.lower().endswith(_NETCDF + _GRIB)]


def _unzipped(path: Path, members: list[str], request: Request) -> list[_File]:
    scratch = Scratch()
    folder = scratch.folder / path.name
    folder.mkdir()
    copies = [folder / PurePosixPath(member.replace("\\", "/")).name for member in members]
    if len(set(copies)) < len(copies):
        raise InputError(path, "its folders hold files of the same name", "Unzip it and name one")
    try:
        with zipfile.ZipFile(path) as archive:
            for member, copy in zip(members, copies, strict=True):
                with archive.open(member) as packed, copy.open("wb") as stream:
                    shutil.copyfileobj(packed, stream)
    except (zipfile.BadZipFile, zlib.error, NotImplementedError, EOFError):
        raise InputError(path, "it is not a whole zip archive", "Download it again") from None
    inside = [folder] if windninja.is_grids(folder) else copies
    return [replace(file, unzipped=scratch) for file in _files(inside, request)]


def _named_for_user(error: InputError, file: _File) -> InputError:
    """Have an error name the zip and its member, not the copy that the user never saw."""
    if file.unzipped and Path(error.source).is_relative_to(file.unzipped.folder):
        name = Path(error.source).relative_to(file.unzipped.folder)
        return InputError(name, error.cause, error.remedy)
    return error


def _reader(request: Request) -> _File:
    path, suffix = request.path, request.path.suffix.lower()
    if windninja.is_grids(path):
        return _File(request, windninja.read_grids)
    if path.is_dir():
        cause = "the folder holds no WindNinja grids (*_vel.asc), nor only GRIB files"
        raise InputError(path, cause, "Name the file itself, or give a list of files")
    for remedy, suffixes in _TO_CONVERT.items():
        if suffix in suffixes:
            raise InputError(path, f"{request.section} is not read from this {suffix} file", remedy)
    if suffix in _GRIB:
        raise InputError(path, "it does not begin as a GRIB file does", "Download it again")
    if suffix in (".nc", ".nc4") or netcdf.is_netcdf(path):
        return _File(request, netcdf.read, netcdf_air.read)
    if suffix == ".atm":
        return _File(request, windninja.read_atm)
    head = "" if suffix in WORKBOOK_SUFFIXES else read_text(path, Notes())[:2000]
    if farsite.is_wxs(head) or suffix == ".wxs":
        return _File(request, farsite.read_wxs)
    if farsite.is_wnd(head) or suffix == ".wnd":
        return _File(request, farsite.read_wnd)
    if fw13.is_fw13(head):
        return _File(request, fw13.read)
    return _File(request, station_table.read, station_table.read_air)


def _read(file: _File) -> Record | Field:
    facts = Notes()
    request, path = replace(file.request, notes=facts), file.request.path
    try:
        source = file.wind(request)
    except OSError as error:
        raise InputError(path, f"it cannot be read ({error.strerror})", "Check the file") from None
    if request.settings.member and not source.members and len(request.settings.paths) == 1:
        request.note(f"it is no ensemble, so member = {request.settings.member} selects nothing.")
    if request.settings.holds is not None:
        source = replace(source, holds=request.settings.holds)
    file.request.read(source.format + (", each wind held until the next" if source.holds else ""))
    request = file.request
    request.notes.extend(facts)
    if isinstance(source, Field):
        if not (source.times and source.x.size and source.y.size):
            raise InputError(path, "its wind grid is empty", "Download or write it again")
        if request.settings.crs and source.lonlat is None:
            source = replace(source, crs=parse_crs(request.settings.crs, path))
        fact = "directions from its grid's north"
        if source.grid_relative and not any(reading.fact == fact for reading in facts.readings):
            request.read(fact)
    else:
        if request.near is not None or np.isfinite(source.speed_mps).any():
            is_known = (source.speed_mps == 0) | np.isfinite(source.speed_mps + source.from_degrees)
            if not (is_known[0] if source.times == [None] else usable_rows(source)):
                cause = "none of its rows has a time, a speed and a direction"
                raise InputError(path, cause, "Use another record")
        question_clock(source, request)
    if len(source.times) > 1 and (undated := source.times.count(None)):
        request.note(f"{undated} of its records have no time and were left out.")
    return source


def _air(files: Sequence[_File], records: dict[Path, list[Series]]) -> Air:
    """Read the air of each file. `records` is that which came with a wind already."""
    found, flaws = [], []
    for file in files:
        request = file.request
        try:
            if request.section == "wind" and request.path in records:
                found.append((request, records[request.path]))
            elif file.air is not None:
                found.append((request, file.air(request)))
            elif request.section != "wind":
                found.append((request, getattr(file.wind(request), "air", [])))
        except InputError as error:
            cause = f"its temperature, humidity and rain were not read, since {error.cause}"
            flaws.append(str(InputError(request.path.name, cause, error.remedy)))
    return assemble(found, flaws)
