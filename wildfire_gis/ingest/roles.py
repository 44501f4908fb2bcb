"""Sorting a user's files into the parts they play in a case."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from datetime import UTC, datetime
from itertools import combinations
from pathlib import Path
from typing import Any

from wildfire_gis.case import case_from_table
from wildfire_gis.errors import InputError, Notes
from wildfire_gis.ingest.barriers import event_layers
from wildfire_gis.ingest.inspection import (
    BARRIERS,
    HOTSPOTS,
    PERIMETERS,
    RASTER,
    WIND,
    describe,
    everything_assumed,
    kinds_in,
)
from wildfire_gis.ingest.landscape import naming
from wildfire_gis.ingest.landscape.bands import Band, choose_bands, read_bands
from wildfire_gis.ingest.landscape.tiles import disagreement
from wildfire_gis.ingest.sources import listing
from wildfire_gis.ingest.tables.points import TABLE_SUFFIXES
from wildfire_gis.ingest.weather import read_wind

_COMPANIONS = (
    *(".prj", ".shx", ".dbf", ".cpg", ".sbn", ".sbx", ".qix", ".qmd", ".qml", ".xml"),
    *(".tfw", ".pgw", ".wld", ".hdr", ".ovr", ".toml", "_cld.asc"),
)
_BARRIER = re.compile(r"barrier|(control|fire|dozer|hand|containment).?line|(fire|fuel).?break")
_ASSET = re.compile(r"asset|town|communit|structure|building|values?.?at.?risk")
_SETTLED_IN_CASE = re.compile(r"\b(date_order|station|time_column)\b|\bwhere = ")


@dataclass
class Input:
    path: Path
    role: str
    """A key of the case file, "landscape" for terrain and fuel in one, or "unused"."""
    description: dict[str, Any] = field(default_factory=dict)
    warnings: list[str] = field(default_factory=list)
    problem: InputError | None = None
    """What stops it being read until the case file says more."""


def recognise(paths: Sequence[Path], timezone: str | None) -> list[Input]:
    """Return each file with its role. A folder of mixed inputs stands for the files in it."""
    files = list(dict.fromkeys(file for path in paths for file in _expanded(path)))
    inputs = [_recognised(file, timezone) for file in files]
    for one in [one for one in inputs if one.path.suffix.lower() in (".gdb", ".gpkg")]:
        if one.role != BARRIERS and event_layers(one.path)[0]:  # An Event database holds both.
            inputs.append(Input(one.path, BARRIERS, describe(one.path, BARRIERS, Notes(), None)))
    _settle_rivals(inputs)
    return inputs


def _expanded(path: Path) -> Iterator[Path]:
    kinds = kinds_in(path)
    name = path.name.lower()
    is_dataset = path.suffix.lower() == ".gdb" or (path / "hdr.adf").exists()
    if path.is_dir() and not is_dataset and kinds not in ([PERIMETERS], [WIND], [HOTSPOTS]):
        for child in sorted(path.iterdir()):
            # A folder with a run.json is an earlier result, whose layers are not inputs.
            if not child.name.startswith((".", "~$")) and not (child / "run.json").exists():
                yield from [] if child.is_dir() and child.is_symlink() else _expanded(child)
    elif kinds == [WIND] and re.search(r"_(vel|ang)\.\w+$", name):
        yield path.parent  # One WindNinja grid stands for its series.
    elif not name.endswith(_COMPANIONS):
        yield path


def _recognised(path: Path, timezone: str | None) -> Input:
    kinds, notes = kinds_in(path), Notes()
    if not kinds:
        return Input(path, "unused", warnings=[f"{path.name} is not a kind of file that is read."])
    kind, stem = kinds[0], path.stem.lower()
    if kind == PERIMETERS and "perim" not in stem:
        for role, pattern in (("barriers", _BARRIER), ("assets", _ASSET)):
            if pattern.search(stem) and not _is_timed(path, timezone):
                return Input(path, role)
    try:
        # A wind format with a zone of its own must not take the fire's.
        description = describe(path, kind, notes, None if kind == WIND else timezone)
    except InputError as error:
        if kind == WIND and _SETTLED_IN_CASE.search(error.remedy):
            return Input(path, WIND, problem=error)
        if kind == WIND and error.cause.startswith(("it has no wind", "it holds no table")):
            if _ASSET.search(stem):
                return Input(path, "assets")
            if air := _air_in(path, timezone):
                return Input(path, "weather", {"air": air})
            return Input(path, "unused", warnings=[f"{path.name}: {error.cause}."])
        if kind == PERIMETERS and "[barriers]" in error.remedy:
            return Input(
                path,
                "barriers",
                warnings=[f"{path.name} holds open lines, so it was taken as barriers."],
            )
        raise
    role = _raster_role(description) if kind == RASTER else kind
    if kind == PERIMETERS and not description["perimeters"]:
        role = "unused"
    return Input(path, role, description, everything_assumed(notes))


def _is_timed(path: Path, timezone: str | None) -> bool:
    """A fire can be called Barrier or Georgetown; its perimeters are polygons with times."""
    try:
        found = describe(path, PERIMETERS, Notes(), timezone)
    except InputError:
        return False
    return "time_field" not in found["needs"] and any(p["acres"] for p in found["perimeters"])


def _air_in(path: Path, timezone: str | None) -> list[str]:
    """Return the quantities in a record that has no wind, such as temperature and rain."""
    table = {"landscape": {"dem": path}, "hotspots": {"path": path}, "weather": {"path": path}}
    try:
        case = case_from_table(table | {"timezone": timezone or "UTC"}, Path("case.toml"))
        air = read_wind(case, Notes(), near=datetime.now(UTC)).air
    except InputError:
        return []
    return [] if air is None else [str(name) for name in air.data_vars]


def _raster_role(description: dict[str, Any]) -> str:
    layers = description["layers"]
    if layers:
        return "landscape" if len(layers) > 1 else "dem" if layers == ["elevation"] else "fuel"
    if "land_cover" in description:
        return "land_cover"
    return description.get("canopy", ["unused"])[0] if len(description["bands"]) == 1 else "unused"


def _settle_rivals(inputs: list[Input]) -> None:
    """Keep one of the files that would play the same single part, and say so."""

    def having(role: str) -> list[Input]:
        return [one for one in inputs if one.role == role]

    def set_aside(rivals: list[Input], kept: Input) -> None:
        for one in rivals:
            one.role = "unused"
            one.warnings = [f"{one.path.name} is not used, since {kept.path.name} is."]

    for role in (WIND, "landscape"):
        if rivals := having(role):
            set_aside(rivals[1:], rivals[0])
    if fuels := having("fuel") + having("landscape"):
        set_aside(having("land_cover"), fuels[0])
    if covers := having("land_cover"):
        product = covers[0].description["land_cover"]
        set_aside([one for one in covers if one.description["land_cover"] != product], covers[0])
    detailed = [
        one for one in having("fuel") if max(one.description["fuel_codes"], default=0) > 100
    ]
    if detailed:  # The 13 models and the 40 are two maps of one place, not tiles.
        same_place = [one.description["shape"] for one in detailed]
        coarse = [one for one in having("fuel") if one not in detailed]
        set_aside([one for one in coarse if one.description["shape"] in same_place], detailed[0])
    for role, layer in (("dem", naming.ELEVATION), ("fuel", naming.FUEL)):
        _settle_overlaps(having(role), layer)
    tables = [one for one in having(PERIMETERS) if one.path.suffix.lower() in TABLE_SUFFIXES]
    if any(
        one not in tables and "time_field" not in one.description["needs"]
        for one in having(PERIMETERS)
    ):
        for one in tables:
            one.role = "unused"
            one.warnings = [
                f"{one.path.name} lists points. Add it under [perimeters] if they are ignitions, "
                "or under [assets]."
            ]
    untimed = [one for one in having(PERIMETERS) if "time_field" in one.description["needs"]]
    if len(untimed) < len(having(PERIMETERS)):
        for one in untimed:
            one.role = "unused"
            one.warnings = [
                f"{one.path.name} has no times, so it is not a perimeter. "
                "It could go under [barriers] or [assets]."
            ]


def _settle_overlaps(rivals: list[Input], layer: str) -> None:
    """Of rasters that cover the same ground and disagree, keep the one that is named for it."""
    if len(rivals) < 2:
        return
    bands = [(one, _band_for(one.path, layer)) for one in rivals]
    for (first, a), (second, b) in combinations(
        sorted(bands, key=lambda p: p[1].layer != layer), 2
    ):
        if "unused" in (first.role, second.role) or not (seen := _compared(a, b, layer)):
            continue
        if (a.layer == layer) != (b.layer == layer):
            second.role = "unused"
            second.warnings = [
                f"{second.path.name} covers the same ground as {first.path.name}, which is named "
                f"as {layer}, and disagrees with it ({seen})."
            ]
        else:
            names = listing([one.path.name for one in rivals if one.role != "unused"])
            cause = f"{first.path.name} and {second.path.name} cover the same ground and disagree"
            first.problem = InputError(first.path, f"{cause} ({seen})", f"Choose among {names}")


def _band_for(path: Path, layer: str) -> Band:
    bands = read_bands(path, Notes())
    return (choose_bands(bands, layer, named=False, number=None) or bands)[0]


def _compared(first: Band, second: Band, layer: str) -> str | None:
    try:
        return disagreement(first, second, layer)
    except InputError:  # Such as heights in feet, which the file's own warning reports.
        return None
