"""Reading a case file, and saying plainly what is wrong with one."""

import difflib
import tomllib
from collections.abc import Mapping
from os import PathLike
from pathlib import Path
from typing import Any, get_args

from pydantic import BaseModel, ValidationError

from wildfire_gis.case.schema import Case
from wildfire_gis.errors import InputError, Notes
from wildfire_gis.text import read_text


def load_case(path: str | PathLike[str], notes: Notes | None = None) -> Case:
    """Read and check a case file, or the `case.toml` in a folder."""
    file = Path(path)
    if file.is_dir():
        file /= "case.toml"
    return case_from_table(read_toml(file, Notes() if notes is None else notes), file)


def read_toml(file: Path, notes: Notes) -> dict[str, Any]:
    text = read_text(file, notes)
    try:
        return tomllib.loads(text)
    except tomllib.TOMLDecodeError as error:
        remedy = "Correct that line: text needs straight quotes, decimals a point, and times "
        remedy += "the form 2019-10-31T20:31:00"
        if "\\" in text:
            remedy += "; write paths with / or in single quotes"
        raise InputError(file, f"it is not valid TOML: {error}", remedy) from None


def case_from_table(table: Mapping[str, Any], file: Path) -> Case:
    """Check the contents of a case file. Relative paths start from the folder of `file`."""
    try:
        case = Case.model_validate(_with_plain_keys(table, Case), context={"folder": file.parent})
    except ValidationError as error:
        # A misspelt key also shows as a missing one; the misspelling is the better message.
        first = min(error.errors(), key=lambda problem: problem["type"] != "extra_forbidden")
        raise InputError(file, *_explain(first)) from None
    case._file = file
    return case


def _section_class(parent: type[BaseModel], key: str) -> type[BaseModel] | None:
    annotation = parent.model_fields[key].annotation if key in parent.model_fields else None
    for candidate in (annotation, *get_args(annotation)):
        if isinstance(candidate, type) and issubclass(candidate, BaseModel):
            return candidate
    return None


def _with_plain_keys(table: Mapping[str, Any], section: type[BaseModel]) -> dict[str, Any]:
    """Lower the case of our own keys. Names the user chose, such as fuel groups, stay."""
    plain = {}
    for key, value in table.items():
        name = key.lower() if key.lower() not in table else key
        name = name if name not in plain else key
        inner = _section_class(section, name)
        is_section = inner is not None and isinstance(value, Mapping)
        plain[name] = _with_plain_keys(value, inner) if inner and is_section else value
    return plain


def _explain(problem: Mapping[str, Any]) -> tuple[str, str]:
    section: type[BaseModel] = Case
    parents = []
    location = [str(part) for part in problem["loc"]] or [""]
    while len(location) > 1 and (inner := _section_class(section, location[0])):
        section = inner
        parents.append(location.pop(0))
    key = location[0]
    place = f" in [{'.'.join(parents)}]" if parents else ""
    if problem["type"] == "extra_forbidden":
        known = list(section.model_fields)
        close = difflib.get_close_matches(key, known, n=1)
        remedy = f'Write "{close[0]}" instead' if close else f"Use one of: {', '.join(known)}"
        return f'unknown key "{key}"{place}', remedy
    label = f"[{key}]" if _section_class(section, key) and not parents else f'"{key}"{place}'
    if problem["type"] == "missing":
        return f"{label} is missing", "Add it; `wildfire-gis init` writes a complete case file"
    reason = problem["msg"].removeprefix("Value error, ")
    if problem["type"] != "value_error":
        reason = f"{reason[0].lower()}{reason[1:]}, not {problem['input']!r}"
    return f"{label}: {reason}", "Correct it in the case file"
