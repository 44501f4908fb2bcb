"""`init`: a commented case file for the user's files."""

import re
from contextlib import suppress
from os import PathLike
from pathlib import Path

import tomli_w

from wildfire_gis.case import case_from_table
from wildfire_gis.errors import InputError, Notes, as_path
from wildfire_gis.ingest.barriers import completion_field
from wildfire_gis.ingest.draft import Draft, add_model, model_for, printable, relative, write_text
from wildfire_gis.ingest.hotspots.choosing import leading_fires
from wildfire_gis.ingest.hotspots.firms import read_detections
from wildfire_gis.ingest.inspection import checked_zone
from wildfire_gis.ingest.landscape import on_landscape
from wildfire_gis.ingest.landscape.canopy import CANOPY_LAYERS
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
"""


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
    files = [as_path(path, "paths") for path in paths]
    return write_case(files, as_path(out, "out"), timezone, name, overwrite).file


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
    _hotspots(draft)
    _wind(draft)
    for role in ("weather", "barriers", "assets"):
        if inputs := draft.having(role):
            draft.begin(role, inputs)
            draft.set_paths("path", inputs)
        if inputs and role == "barriers":
            _control_lines(draft, inputs)
    add_model(draft)
    write_text(file, "\n".join([*draft.lines, _CLOSING.format(**_example_period(draft))]))
    return draft


def _heading(draft: Draft, name: str | None, zone: str | None) -> None:
    draft.comment(
        "Paths are relative to this file. Run it with: wildfire-gis forecast FILE --out run"
    )
    for one in draft.having("unused"):
        draft.comment(f"Not used: {' '.join(one.warnings) or one.path.name}")
    first = (draft.having("perimeters") or draft.having("hotspots") or draft.inputs)[0].path
    draft.set("name", name or printable(first.resolve().parent.name) or "Unnamed fire")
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
    roles = ("landscape", "dem", "fuel", "land_cover", *CANOPY_LAYERS)
    rasters = [one for role in roles for one in draft.having(role)]
    draft.begin("landscape", rasters)
    for role in roles:
        inputs = draft.having(role)
        if problem := next((one.problem for one in inputs if one.problem), None):
            draft.comment(f"Note: {problem.cause}. {problem.remedy}.")
            example = tomli_w.dumps({role: relative(inputs[0].path, draft.file.parent)})
            choices = ", ".join(one.path.name for one in inputs)
            draft.ask("landscape", role, example.split("=", 1)[1].strip(), f"one of {choices}")
        elif inputs:
            draft.set_paths("path" if role == "landscape" else role, inputs)
        elif role == "dem" and not draft.having("landscape"):
            draft.ask("landscape", role, '"dem.tif"', "an elevation raster")
        elif role == "fuel" and not (draft.having("landscape") or draft.having("land_cover")):
            draft.lines.append('# fuel = "fbfm40.tif"  # without it, all the ground burns alike')
    if covers := draft.having("land_cover"):
        if product := covers[0].description["land_cover"]:
            draft.set("land_cover_classes", product)
        else:
            what = 'its legend: this, "corine", "nlcd", "esri", or a CSV of class and fuel'
            draft.ask("landscape", "land_cover_classes", '"worldcover"', what)
    lacking = {one.role for one in rasters if not one.description["crs"]}
    if lacking:
        alone = lacking in ({"dem"}, {"fuel"})
        draft.ask("landscape", f"{min(lacking)}_crs" if alone else "crs", *_EXAMPLES["crs"])
    draft.lines.append("# cell_size = 30  # metres")


def _perimeters(draft: Draft) -> None:
    inputs = draft.having("perimeters")
    if not inputs and draft.having("hotspots"):
        return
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


def _hotspots(draft: Draft) -> None:
    if not (inputs := draft.having("hotspots")):
        return
    draft.begin("hotspots", inputs)
    draft.set_paths("path", inputs)
    if draft.having("perimeters"):
        draft.comment("Those after the last perimeter bring it up to date.")
        return
    table = read_detections([one.path for one in inputs], Notes())
    table = table[table["confidence"] > 0]
    if terrain := draft.having("dem") or draft.having("landscape"):
        sections = {"landscape": {"dem": [one.path.absolute() for one in terrain]}}
        case = case_from_table(sections | {"hotspots": {"path": [draft.file]}}, draft.file)
        with suppress(InputError):
            table = table[on_landscape(case, table["longitude"], table["latitude"])]
    fires = leading_fires(table)
    for fire in fires:
        draft.comment(f"Fire: {fire}")
    near = "[{:.3f}, {:.3f}]".format(*fires[0].place) if fires else "[-119.2, 34.4]"
    if len(fires) == 1:
        draft.lines.append(f"near = {near}")
    else:
        draft.ask("hotspots", "near", near, "the longitude and latitude of the fire")


def _control_lines(draft: Draft, inputs: list[Input]) -> None:
    events = [one.description for one in inputs if one.description]
    fields = [one["time_field"] for one in events] or [completion_field(i.path) for i in inputs]
    if field := next(filter(None, fields), None):
        draft.comment("Each line holds from its time in this field.")
        draft.set("time_field", field)
    else:
        draft.lines.append('# time_field = "completed"  # if lines hold only from a time')
    if events:
        draft.set("completed_only", True)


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
    if wind.description["height_m"] is None and model_for(draft):
        draft.ask("wind", "height", '"20ft"', 'the height of its wind: this or "10m"')
    elif wind.description["height_m"] is None:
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
