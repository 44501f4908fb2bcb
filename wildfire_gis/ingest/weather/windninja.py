"""Pairs of speed and direction grids: WindNinja's output, and FARSITE's .atm list of them."""

import re
from dataclasses import replace
from datetime import datetime
from functools import cache
from pathlib import Path

import numpy as np
from rasterio.io import DatasetReader
from rasterio.windows import Window

from wildfire_gis.case.text import read_text
from wildfire_gis.case.wind import unit_named
from wildfire_gis.errors import InputError, Notes
from wildfire_gis.ingest.rasters import open_raster, readable_path, reading, require_position
from wildfire_gis.ingest.sources import Source, declared_crs, listing
from wildfire_gis.ingest.weather.farsite import dates_and_clocks, system_in
from wildfire_gis.ingest.weather.source import Field, Floats, Request, components

_GRID_NAME = re.compile(r"(.*)_(vel|ang)\.(asc|tiff?)", re.IGNORECASE)
_STAMP = re.compile(r"(?:^|[_-])(\d\d)-(\d\d)-(\d{4})_(\d{4})(?:_|$)")
_MESH = re.compile(r"_\d{4}_\d+(?:m|ft)(?:_|$)")
"""The resolution that WindNinja puts after the time in its own grids' names."""
_ATM_ROW = re.compile(r"\s*(\d+)\s+(\d+)\s+(\d+)\s+(.*)")
_ATM_PATH = re.compile(r'"([^"]+)"|(\S.*?\.(?:asc|tiff?|txt))(?=\s|$)', re.IGNORECASE)

Pair = tuple[Path, Path]


def is_grid_name(name: str) -> bool:
    return bool(_GRID_NAME.fullmatch(name))


def is_grids(path: Path) -> bool:
    """Whether this is one of WindNinja's grids, or a folder of them."""
    names = [file.name for file in path.iterdir()] if path.is_dir() else [path.name]
    return any(map(is_grid_name, names))


def read_grids(request: Request) -> Field:
    pairs = _one_kind(_pairs(request), request)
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
    return _field("WindNinja grids", list(pairs.values()), times, None, None, request)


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
    times = request.times(dates, clocks=clocks)
    field = _field("FARSITE gridded wind", pairs, times, unit, height_m, request)
    return replace(
        field,
        files=[request.path, *field.files],
        listed=len(lost) + len(pairs),
        has_year=dated or not request.lacks_year,
        holds=True,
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


def _one_kind(pairs: dict[str, Pair], request: Request) -> dict[str, Pair]:
    """Leave out the weather model's coarse grids, which WindNinja can write beside its own."""
    kinds = {_STAMP.sub("_<time>_", stem).strip("_"): stem for stem in pairs}
    if len(kinds) == 1:
        return pairs
    lattices = {kind: _lattice(pairs[stem][0]) for kind, stem in kinds.items()}
    own = [kind for kind, stem in kinds.items() if _MESH.search(stem)]
    coarsest = max((lattices[kind][0] for kind in own), default=np.inf)
    if skipped := [k for k in kinds if k not in own and lattices[k][0] > coarsest]:
        request.remark(f"the weather model's own coarse grids, {listing(skipped)}, were skipped.")
    kept = [kind for kind in kinds if kind not in skipped]
    if len({lattices[kind] for kind in kept}) > 1:
        raise InputError(
            request.path,
            f"it holds more than one WindNinja run, on different grids: {listing(kept)}",
            "Keep one run's grids in the folder",
        )
    return {s: pair for s, pair in pairs.items() if _STAMP.sub("_<time>_", s).strip("_") in kept}


def _lattice(path: Path) -> tuple[float, ...]:
    with open_raster(Source(path), readable_path(Source(path), Notes())) as grid:
        return tuple(np.round([grid.res[0], *grid.bounds], 3))


def _tagged_unit(grid: DatasetReader) -> str | None:
    tags = {key.lower(): value for key, value in (grid.tags() | grid.tags(1)).items()}
    return unit_named(tags.get("units") or tags.get("unit") or grid.units[0] or "")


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
    unit: str | None,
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
        tagged = _tagged_unit(first)
    to_mps = request.to_mps(tagged or unit, default="mph")

    def values(path: Path, rows: slice, columns: slice, is_speed: bool = False) -> Floats:
        with open_raster(Source(path), readable(path)) as grid, reading(Source(path)):
            if grid.shape != shape or not grid.transform.almost_equals(transform, 1e-3):
                raise InputError(
                    path,
                    f"it is not on the same grid as {source.name}",
                    "Use grids from one WindNinja run",
                )
            if is_speed and _tagged_unit(grid) != tagged:
                cause = f"its speeds are not tagged with the same unit as {source.name}"
                raise InputError(path, cause, "Use grids from one WindNinja run")
            window = Window.from_slices(rows, columns, *shape)
            cells = grid.read(1, window=window, masked=True).astype(np.float64).filled(np.nan)
        return np.where((cells < 0) | (cells >= 999), np.nan, cells)  # Nodata with no tag.

    def frame(index: int, rows: slice, columns: slice) -> tuple[Floats, Floats]:
        speed = values(pairs[index][0], rows, columns, is_speed=True)
        return components(speed * to_mps, values(pairs[index][1], rows, columns))

    x = transform.c + (np.arange(shape[1]) + 0.5) * transform.a
    y = transform.f + (np.arange(shape[0]) + 0.5) * transform.e
    files = [path for pair in pairs for path in pair]
    # WindNinja solves in the axes of its DEM, and writes its angles in them.
    grid_relative, height_m = request.settings.north != "true", request.height_m(height_m)
    return Field(
        format_name, times, x, y, crs, frame, height_m, files, grid_relative, has_bearings=True
    )
