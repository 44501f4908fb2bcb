"""Troy's settings, and the user's files to go with them."""

import tomllib
from importlib.resources import files
from pathlib import Path
from typing import TYPE_CHECKING, Any

from wildfire_gis.case import Case, case_from_table, load_case
from wildfire_gis.errors import InputError, Notes
from wildfire_gis.studies.published import TROY_TIMES

if TYPE_CHECKING:
    from wildfire_gis.fetch.client import Progress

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
    if (data / ".fetch").is_dir():
        from wildfire_gis.fetch.folder import read_state

        landscape = read_state(data).landscape
        for warning in landscape.warnings if landscape else ():
            notes.add(warning)
    if data.is_file() or (data / "case.toml").exists():
        return load_case(data, notes)
    if not data.is_dir():
        raise InputError(data, "the folder does not exist", "Check the path given as --data")
    settings = paper_settings()
    for section, key, stem in _INPUTS:
        settings[section][key] = _named(data, stem)
    return case_from_table(settings, data / "case.toml")


def fetch_landscape(data: Path, progress: "Progress | None" = None) -> None:
    """Download whichever of dem.tif and fuel.tif the folder lacks."""
    from wildfire_gis.fetch.study_landscape import fetch_study_landscape

    if data.is_file():
        raise InputError(data, "--fetch needs a folder", "Give the folder of the fronts as --data")
    domain = paper_settings()["domain"]
    lacking = [stem for stem in ("dem", "fuel") if not (data.is_dir() and _found(data, stem))]
    place, year = (domain["longitude"], domain["latitude"]), TROY_TIMES[0].year
    fetch_study_landscape(data, place, domain["side"], year, lacking, progress)


def _found(folder: Path, stem: str) -> list[str]:
    wanted = {stem + suffix for suffix in _SUFFIXES}
    return sorted(path.name for path in folder.iterdir() if path.name.lower() in wanted)


def _named(folder: Path, stem: str) -> str:
    found = _found(folder, stem)
    if len(found) == 1:
        return found[0]
    cause = f"it holds both {' and '.join(found)}" if found else f'it holds nothing named "{stem}"'
    remedy = (
        "Put there one each of dem.tif, fuel.tif and fronts (a folder, or a file like "
        "fronts.gpkg), or a copy of data/troy/case.toml that names your files. --fetch downloads "
        "the first two"
    )
    raise InputError(folder, cause, remedy)
