"""Pairs of speed and direction grids: WindNinja's output, and FARSITE's .atm list of them."""

import re
from dataclasses import replace
from datetime import datetime
from functools import cache
from pathlib import Path

import numpy as np
from rasterio.windows import Window

from wildfire_gis.case.text import read_text
from wildfire_gis.errors import InputError
from wildfire_gis.ingest.rasters import open_raster, readable_path, reading, require_position
from wildfire_gis.ingest.sources import Source, declared_crs
from wildfire_gis.ingest.weather.farsite import dates_and_clocks, system_in
from wildfire_gis.ingest.weather.source import Field, Floats, Request, components

_GRID_NAME = re.compile(r"(.*)_(vel|ang)\.(asc|tiff?)", re.IGNORECASE)
_STAMP = re.compile(r"(?:^|_)(\d\d)-(\d\d)-(\d{4})_(\d{4})(?:_|$)")
_ATM_ROW = re.compile(r"\s*(\d+)\s+(\d+)\s+(\d+)\s+(.*)")
_ATM_PATH = re.compile(r'"([^"]+)"|(\S.*?\.(?:asc|tiff?|txt))(?=\s|$)', re.IGNORECASE)

Pair = tuple[Path, Path]


def is_grids(path: Path) -> bool:
    """Whether this is one of WindNinja's grids, or a folder of them."""
    names = [file.name for file in path.iterdir()] if path.is_dir() else [path.name]
    return any(_GRID_NAME.fullmatch(name) for name in names)


def read_grids(request: Request) -> Field:
    pairs = _pairs(request)
    stamps = [_STAMP.search(stem) for stem in pairs]
    times: list[datetime | None] = [None]
    if all(stamps):
        written = [f"{s[3]}-{s[1]}-{s[2]} {s[4]}" for s in stamps if s]
        if twice := next((time for time in written if written.count(time) > 1), None):
            raise InputError(
                request.path,
                f"it holds more than one WindNinja run for {twice}",
                "Keep one run's grids in the folder",
            )
        times = request.times(written)
    elif len(pairs) > 1:
        raise InputError(
            request.path,
            "it holds several wind grids, and not all have a time in their names",
            "Name one _vel.asc file, or list the grids with their times in an .atm file",
        )
    to_mps = request.to_mps(None, default="mph")
    return _field("WindNinja grids", list(pairs.values()), times, to_mps, None, request)


def read_atm(request: Request) -> Field:
    text = read_text(request.path, request.notes)
    rows, pairs, lost = [], [], []
    for number, line in enumerate(text.split("\n"), start=1):
        if row := _ATM_ROW.match(line):
            names = [quoted or bare for quoted, bare in _ATM_PATH.findall(row[4])]
            if len(names) < 2:
                raise InputError(
                    request.path,
                    f"line {number} does not name a speed grid and a direction grid",
                    "Write each row as: month day HHMM speed.asc direction.asc",
                )
            speed, direction = (_beside(request.path, name) for name in names[:2])
            if speed and direction:
                rows.append((int(row[1]), int(row[2]), int(row[3])))
                pairs.append((speed, direction))
            else:
                lost.append(re.split(r"[/\\]", names[bool(speed)])[-1])
    if not pairs:
        cause = (
            f"none of its grids, such as {lost[0]}, can be found" if lost else "it lists no grids"
        )
        raise InputError(request.path, cause, "Put the grids it names in the same folder")
    if lost:
        request.note(
            f"the grids of {len(lost)} of its {len(lost) + len(pairs)} times were not found "
            f"beside it, starting with {lost[0]}; those times are left out."
        )
    stamps = [_STAMP.search(speed.stem) for speed, _ in pairs]
    dated = all(stamps) and request.settings.year is None
    dates, clocks = dates_and_clocks(rows, request, [int(s[3]) for s in stamps if s and dated])
    unit, height_m = system_in(text)
    times, to_mps = request.times(dates, clocks=clocks), request.to_mps(unit, default="mph")
    field = _field("FARSITE gridded wind", pairs, times, to_mps, height_m, request)
    return replace(
        field,
        files=[request.path, *field.files],
        listed=len(lost) + len(pairs),
        has_year=dated or not request.lacks_year,
    )


def _pairs(request: Request) -> dict[str, Pair]:
    path = request.path
    only = _GRID_NAME.fullmatch(path.name) if path.is_file() else None
    found: dict[str, dict[str, Path]] = {}
    for file in sorted((path.parent if only else path).iterdir()):
        match = _GRID_NAME.fullmatch(file.name)
        if match and not file.name.startswith("._") and (not only or match[1] == only[1]):
            found.setdefault(match[1], {}).setdefault(match[2].lower(), file)
    for stem, files in found.items():
        if len(files) < 2:
            raise InputError(
                next(iter(files.values())),
                f"its partner {stem}_{'ang' if 'vel' in files else 'vel'}.asc is missing",
                "Keep each time's speed (_vel) and direction (_ang) grids together",
            )
    return {stem: (files["vel"], files["ang"]) for stem, files in found.items()}


def _beside(atm: Path, written: str) -> Path | None:
    """Find a listed grid. The paths are often another machine's, so shorter ends are tried."""
    parts = written.replace("\\", "/").split("/")
    for first in range(len(parts)):
        if (candidate := atm.parent / "/".join(parts[first:])).is_file():
            return candidate
    return next((f for f in atm.parent.iterdir() if f.name.lower() == parts[-1].lower()), None)


def _field(
    format_name: str,
    pairs: list[Pair],
    times: list[datetime | None],
    to_mps: float,
    height_m: float | None,
    request: Request,
) -> Field:
    @cache
    def readable(path: Path) -> str:
        return readable_path(Source(path), request.notes)

    source = Source(pairs[0][0])
    with open_raster(source, readable(source.file)) as first:
        require_position(first, source)
        transform, shape = first.transform, first.shape
        crs = declared_crs(first.crs.to_wkt() if first.crs else None, source, request.notes)

    def values(path: Path, rows: slice, columns: slice) -> Floats:
        with open_raster(Source(path), readable(path)) as grid, reading(Source(path)):
            if grid.shape != shape or not grid.transform.almost_equals(transform, 1e-3):
                raise InputError(
                    path,
                    f"it is not on the same grid as {source.name}",
                    "Use grids from one WindNinja run",
                )
            window = Window.from_slices(rows, columns, *shape)
            cells = grid.read(1, window=window, masked=True).astype(np.float64).filled(np.nan)
        return np.where((cells < 0) | (cells >= 999), np.nan, cells)  # Nodata with no tag.

    def frame(index: int, rows: slice, columns: slice) -> tuple[Floats, Floats]:
        speed, direction = (values(path, rows, columns) for path in pairs[index])
        return components(speed * to_mps, direction)

    x = transform.c + (np.arange(shape[1]) + 0.5) * transform.a
    y = transform.f + (np.arange(shape[0]) + 0.5) * transform.e
    files = [path for pair in pairs for path in pair]
    grid_relative = request.settings.north == "grid"
    return Field(
        format_name, times, x, y, crs, frame, request.height_m(height_m), files, grid_relative
    )
