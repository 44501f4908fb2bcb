"""Troy's settings, and the user's files to go with them."""

import tomllib
from importlib.resources import files
from pathlib import Path
from typing import Any

from wildfire_gis.case import Case, case_from_table, load_case
from wildfire_gis.errors import InputError, Notes

_INPUTS = (
    ("landscape", "dem", "dem"),
    ("landscape", "fuel", "fuel"),
    ("perimeters", "path", "fronts"),
)
_SUFFIXES = ("", ".tif", ".tiff", ".asc", ".img", ".gpkg", ".shp", ".geojson", ".kmz", ".zip")


def paper_settings() -> dict[str, Any]:
    """Return the contents of data/troy/case.toml, from the copy that is installed."""
    return tomllib.loads(files(__package__).joinpath("troy_case.toml").read_text("utf-8"))


def case_in(data: Path, notes: Notes) -> Case:
    """Use the folder's own case file if it has one, and otherwise the paper's settings."""
    if data.is_file() or (data / "case.toml").exists():
        return load_case(data, notes)
    if not data.is_dir():
        raise InputError(data, "the folder does not exist", "Check the path given as --data")
    settings = paper_settings()
    for section, key, stem in _INPUTS:
        settings[section][key] = _named(data, stem)
    return case_from_table(settings, data / "case.toml")


def _named(folder: Path, stem: str) -> str:
    wanted = {stem + suffix for suffix in _SUFFIXES}
    found = sorted(path.name for path in folder.iterdir() if path.name.lower() in wanted)
    if len(found) == 1:
        return found[0]
    cause = f"it holds both {' and '.join(found)}" if found else f'it holds nothing named "{stem}"'
    remedy = (
        "Put there one each of dem.tif, fuel.tif and fronts (a folder, or a file like "
        "fronts.gpkg), or a copy of data/troy/case.toml that names your files"
    )
    raise InputError(folder, cause, remedy)
