"""`init`: a commented case file for the user's files."""

import os
import re
import textwrap
from dataclasses import dataclass, field
from os import PathLike
from pathlib import Path
from typing import Any

import tomli_w

from wildfire_gis.errors import InputError
from wildfire_gis.ingest.inspection import checked_zone
from wildfire_gis.ingest.roles import Input, recognise

_EXAMPLES = {
    "crs": ('"EPSG:32611"', "the coordinate system, which the file does not state"),
    "where": ("\"name = 'Example'\"", "which of the file's fires or records to use"),
    "time_field": ('"date"', "the field that says when each perimeter was observed"),
    "year": ("2020", "the year, which the file does not state"),
    "date_order": ('"month-first"', 'the order of its dates: this or "day-first"'),
    "unit": ('"mph"', 'the unit of its speeds: this, "m/s", "km/h" or "kt"'),
    "station": ('"name"', "which of the file's stations to use"),
    "time_column": ('"time"', "the column that holds the time"),
}
_CLOSING = """
[forecast]
# The model is fitted to the perimeters up to `start` and spreads from there to `end`.
# By default `start` is the last perimeter, and the forecast is as long as the last interval.
# start = {start}
# end = {end}
# every = "15min"

# [model]
# name = "rothermel"  # or "lo-mallet"
"""


@dataclass
class Draft:
    """A case file being written."""

    file: Path
    inputs: list[Input]
    lines: list[str] = field(default_factory=list)
    to_do: list[str] = field(default_factory=list)
    """What the user must supply before it will run."""

    def having(self, role: str) -> list[Input]:
        return [one for one in self.inputs if one.role == role]

    def set(self, key: str, value: Any) -> None:
        self.lines.append(tomli_w.dumps({key: value}).rstrip())

    def set_paths(self, key: str, inputs: list[Input]) -> None:
        paths = [_relative(one.path, self.file.parent) for one in inputs]
        self.set(key, paths if len(paths) > 1 else paths[0])

    def comment(self, text: str) -> None:
        self.lines += [f"# {line}" for line in textwrap.wrap(_printable(text), 98)]

    def ask(self, section: str, key: str, example: str, what: str) -> None:
        self.comment(f"TO DO: remove the # below and give {what}.")
        self.lines.append(f"# {key} = {_printable(example)}")
        self.to_do.append(f"{key}{f' under [{section}]' if section else ''}: {what}")

    def begin(self, section: str, inputs: list[Input]) -> None:
        self.lines += ["", f"[{section}]"]
        for warning in dict.fromkeys(w for one in inputs for w in warnings_of(one)):
            self.comment(f"Note: {warning}")


def init(
    *paths: str | PathLike[str],
    out: str | PathLike[str] = "case.toml",
    timezone: str | None = None,
    name: str | None = None,
    overwrite: bool = False,
) -> Path:
    """Recognise these files or folders and write a case file for them. Returns its path.

    What the files do not say, such as the time zone, is left on lines marked TO DO.
    """
    return write_case([Path(path) for path in paths], Path(out), timezone, name, overwrite).file


def write_case(
    paths: list[Path], out: Path, timezone: str | None, name: str | None, overwrite: bool
) -> Draft:
    zone = checked_zone(timezone)
    file = out / "case.toml" if out.is_dir() or not out.suffix else out
    if file.suffix.lower() != ".toml":
        raise InputError(file, "a case file's name ends in .toml", "Give --out such a name")
    if file.exists() and not overwrite:
        raise InputError(file, "it already exists", "Choose another --out, or add --overwrite")
    draft = Draft(file, recognise(paths, zone))
    if len(draft.having("unused")) == len(draft.inputs):
        reasons = " ".join(w for one in draft.inputs for w in one.warnings) or "nothing was found"
        raise InputError(
            paths[0] if paths else "init",
            f"there is no terrain, fuel, perimeter or wind to use: {reasons}",
            "Name the files, like: wildfire-gis init dem.tif fuel.tif perimeters.shp wind.csv",
        )
    _heading(draft, name, zone)
    _landscape(draft)
    _perimeters(draft)
    _wind(draft)
    for role in ("barriers", "assets"):
        if inputs := draft.having(role):
            draft.begin(role, inputs)
            draft.set_paths("path", inputs)
    _write(file, "\n".join([*draft.lines, _CLOSING.format(**_example_period(draft))]))
    return draft


def warnings_of(one: Input) -> list[str]:
    """Leave out what `inspect` says of a file alone but the case itself settles."""
    settled = ("does not state its time zone", "in a case, the year is taken")
    return [warning for warning in one.warnings if not any(s in warning for s in settled)]


def _heading(draft: Draft, name: str | None, zone: str | None) -> None:
    draft.comment(
        "Paths are relative to this file. Run it with: wildfire-gis forecast FILE --out run"
    )
    for one in draft.having("unused"):
        draft.comment(f"Not used: {' '.join(one.warnings) or one.path.name}")
    first = (draft.having("perimeters") or draft.inputs)[0].path
    draft.set("name", name or _printable(first.resolve().parent.name) or "Unnamed fire")
    what = "the fire's time zone, for times that have no UTC offset"
    needed = any("timezone" in one.description["needs"] for one in draft.having("perimeters"))
    if zone:
        draft.set("timezone", zone)
    elif needed or any(map(_keeps_unknown_clock, draft.having("wind"))):
        draft.ask("", "timezone", '"America/Los_Angeles"', what)
    else:
        draft.comment(f"Optional: {what}.")
        draft.lines.append('# timezone = "America/Los_Angeles"')


def _landscape(draft: Draft) -> None:
    roles = ("landscape", "dem", "fuel", "canopy_cover", "canopy_height")
    rasters = [one for role in roles for one in draft.having(role)]
    draft.begin("landscape", rasters)
    for role in roles:
        inputs = draft.having(role)
        if problem := next((one.problem for one in inputs if one.problem), None):
            draft.comment(f"Note: {problem.cause}. {problem.remedy}.")
            example = tomli_w.dumps({role: _relative(inputs[0].path, draft.file.parent)})
            choices = ", ".join(one.path.name for one in inputs)
            draft.ask("landscape", role, example.split("=", 1)[1].strip(), f"one of {choices}")
        elif inputs:
            draft.set_paths("path" if role == "landscape" else role, inputs)
        elif role == "dem" and not draft.having("landscape"):
            draft.ask("landscape", role, '"dem.tif"', "an elevation raster")
        elif role == "fuel" and not draft.having("landscape"):
            draft.lines.append('# fuel = "fbfm40.tif"  # without it, all the ground burns alike')
    lacking = {one.role for one in rasters if not one.description["crs"]}
    if lacking:
        alone = lacking in ({"dem"}, {"fuel"})
        draft.ask("landscape", f"{min(lacking)}_crs" if alone else "crs", *_EXAMPLES["crs"])
    draft.lines.append("# cell_size = 30  # metres")


def _perimeters(draft: Draft) -> None:
    inputs = draft.having("perimeters")
    draft.begin("perimeters", inputs)
    if not inputs:
        draft.ask("perimeters", "path", '"perimeters.shp"', "the timed perimeters or the ignition")
        return
    draft.set_paths("path", inputs)
    origins = ", ".join(dict.fromkeys(filter(None, (i.description["time_from"] for i in inputs))))
    count = sum(len(one.description["perimeters"]) for one in inputs)
    draft.comment(f"Perimeters found: {count}." + (f" Times from {origins}." if origins else ""))
    warnings = " ".join(warning for one in inputs for warning in one.warnings)
    for key in dict.fromkeys(need for one in inputs for need in one.description["needs"]):
        if key in _EXAMPLES:
            _ask_as_advised(draft, "perimeters", key, warnings)
    draft.lines.append('# timezone = "UTC"  # if these files keep another clock than the fire\'s')


def _wind(draft: Draft) -> None:
    inputs = draft.having("wind")
    if not inputs:
        draft.lines += ["", "# [wind]  # without it, the air is taken as calm"]
        draft.lines.append('# path = "wind.csv"  # or speed = 15, unit = "mph", from_degrees = 270')
        return
    draft.begin("wind", inputs)
    (wind,) = inputs
    draft.set_paths("path", inputs)
    if wind.problem:
        draft.comment(f"Note: {wind.problem.cause}.")
        key = next(key for key in _EXAMPLES if re.search(rf"\b{key}\b", wind.problem.remedy))
        _ask_as_advised(draft, "wind", key, wind.problem.remedy)
        return
    if any("does not state the unit" in warning for warning in wind.warnings):
        draft.ask("wind", "unit", *_EXAMPLES["unit"])
    if wind.description["height_m"] is None:
        draft.lines.append('# height = "20ft"  # or "10m"; the Rothermel model needs it')
    if _keeps_unknown_clock(wind):
        draft.comment("Its times have no zone and are read as the fire's. If they are in UTC:")
        draft.lines.append('# timezone = "UTC"')


def _keeps_unknown_clock(wind: Input) -> bool:
    first = wind.description.get("first", {})
    return "time_local" in first or "time_without_year" in first


def _ask_as_advised(draft: Draft, section: str, key: str, advice: str) -> None:
    """Ask for a key, offering the value that the reader's own message suggests."""
    example, what = _EXAMPLES[key]
    advised = re.search(rf'\b{key} = ("(?:[^"\\]|\\.)*")', advice)
    draft.ask(section, key, advised[1] if advised else example, what)


def _example_period(draft: Draft) -> dict[str, str]:
    found = (p for one in draft.having("perimeters") for p in one.description["perimeters"])
    times = sorted({time for p in found if (time := p["time_utc"] or p.get("time_local"))})
    start, end = times[-2:] if len(times) > 1 else ("2020-08-01T14:00:00", "2020-08-01T18:00:00")
    return {"start": start, "end": end}


def _printable(text: str) -> str:
    return "".join(character if character.isprintable() else " " for character in text)


def _relative(path: Path, folder: Path) -> str:
    target, folder = path.parent.resolve() / path.name, folder.resolve()
    if target.parts[:2] != folder.parts[:2] and len(folder.parts) > 1:
        return target.as_posix()  # So far apart, the two will not be moved together.
    return Path(os.path.relpath(target, folder)).as_posix()


def _write(file: Path, text: str) -> None:
    try:
        content = text.encode("utf-8")
    except UnicodeEncodeError:
        raise InputError(file, "a file's name is not valid Unicode", "Rename that file") from None
    partial = file.with_name(f".{file.name}.{os.getpid()}.partial")
    try:
        file.parent.mkdir(parents=True, exist_ok=True)
        try:
            partial.write_bytes(content)
            partial.replace(file)
        finally:
            partial.unlink(missing_ok=True)
    except OSError as error:
        raise InputError(
            file, f"it cannot be written ({error.strerror})", "Choose another --out"
        ) from None
