"""The case that the QGIS toolbox asks for. Its Python can neither read nor write TOML.

A request is a JSON object. `keys` are those of a case file, `base` is a case file for them to
change, `more` is TOML that the user typed, and `copies` is a folder of layers saved for this run.
"""

import json
import tomllib
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from wildfire_gis.case import Case, case_from_table, load_case
from wildfire_gis.errors import InputError


def requested_case(file: Path) -> Case:
    try:
        request = json.loads(file.read_text("utf-8"))
        keys, copies = request["keys"], Path(request["copies"]).resolve()
    except (OSError, ValueError, KeyError, TypeError):
        raise InputError(file, "it is not a request", "Leave out --from-toolbox") from None
    table: dict[str, Any] = {}
    if base := request.get("base"):
        table = load_case(base).model_dump(mode="json", exclude_defaults=True)
    for name, section in keys.items():
        # How the base's file was to be read says nothing about another file.
        if name != "landscape" and isinstance(section, dict) and {"path", "speed"} & set(section):
            table.pop(name, None)
    try:
        more = tomllib.loads(request.get("more") or "")
    except tomllib.TOMLDecodeError as error:
        remedy = 'Write them as in a case file, like perimeters.date_order = "day-first"'
        raise InputError("More case keys", f"they are not valid TOML: {error}", remedy) from None
    table = _changed(_changed(table, keys), more)
    case = case_from_table(table, copies / "case.toml", Path(base).parent if base else None)
    case._scratch = copies  # So they are put in the run's folder, with the case, as it is written.
    return case


def _changed(table: Mapping[str, Any], changes: Mapping[str, Any]) -> dict[str, Any]:
    """A null removes a key, and a section that is left empty goes too."""
    result = dict(table)
    for key, value in changes.items():
        if isinstance(value, Mapping):
            before = result.get(key)
            value = _changed(before if isinstance(before, Mapping) else {}, value) or None
        result[key] = value
    return {key: value for key, value in result.items() if value is not None}
