"""Reading a finished run's folder."""

import json
from os import PathLike
from pathlib import Path
from typing import Any

from wildfire_gis.errors import InputError
from wildfire_gis.outputs.run_folder.folder import RECORD
from wildfire_gis.outputs.run_folder.workspace import recover

FORMAT_VERSION = 1


def read_record(folder: str | PathLike[str]) -> dict[str, Any]:
    """Return the folder's `run.json`."""
    folder = Path(folder)
    file = folder / RECORD
    remedy = "Name a folder written by simulate, calibrate, forecast or hindcast"
    if not folder.is_dir():
        raise InputError(folder, "there is no such folder", remedy)
    recover(folder)
    if not file.is_file():
        raise InputError(folder, f"it has no {RECORD}, so it is not a finished run", remedy)
    try:
        record = json.loads(file.read_text("utf-8-sig"))
    except (OSError, ValueError) as error:
        raise InputError(file, f"it cannot be read ({error})", "Run the case again") from None
    version = record.get("format_version") if isinstance(record, dict) else None
    if not isinstance(version, int):
        raise InputError(file, "it has no format_version, so it is not a run's record", remedy)
    if version != FORMAT_VERSION:
        raise InputError(
            file,
            f"its format_version is {version}, and this release reads {FORMAT_VERSION}",
            "Upgrade wildfire-gis",
        )
    return record
