"""Reading a case file, and saying plainly what is wrong with one."""

import difflib
import re
import tomllib
from collections.abc import Mapping
from contextlib import suppress
from datetime import datetime, timedelta
from os import PathLike
from pathlib import Path
from typing import Any, get_args

import numpy as np
import pandas as pd
from pydantic import BaseModel, ValidationError

from wildfire_gis.case.modelling import ForecastSection
from wildfire_gis.case.schema import Case
from wildfire_gis.case.text import read_text
from wildfire_gis.errors import InputError, Notes, as_path

# What word processors and web pages put in place of quotes and spaces.
_PASTED = str.maketrans("\u201c\u201d\u201e\u2018\u2019\u00a0\u202f", '"""\'\'  ', "\u200b\ufeff")
# TOML would read the Windows path "data\fuel.tif" as holding a form feed.
_PATH_LINE = re.compile(
    r'(?im)^[ \t]*(?:path|dem|fuel|table|canopy_\w+|land_cover\w*)[ \t]*=[ \t\[]*".*'
)
_LONE_BACKSLASH = re.compile(r'\\(\\|"(?!\s*(?:[,\]#]|$))|u[0-9a-fA-F]{4}|U[0-9a-fA-F]{8})?')


def _slash(escape: re.Match[str]) -> str:
    return escape[0] if escape[1] else "/"


def load_case(path: str | PathLike[str], notes: Notes | None = None) -> Case:
    """Read and check a case file, or the `case.toml` in a folder."""
    file = as_path(path, "case", "the path of a case file, or to a job a Fire or a Case")
    if file.is_dir():
        file /= "case.toml"
    return case_from_table(read_toml(file, Notes() if notes is None else notes), file)


def read_toml(file: Path, notes: Notes) -> dict[str, Any]:
    text = _PATH_LINE.sub(lambda line: _LONE_BACKSLASH.sub(_slash, line[0]), read_text(file, notes))
    try:
        return tomllib.loads(text)
    except tomllib.TOMLDecodeError as error:
        with suppress(tomllib.TOMLDecodeError):
            table = tomllib.loads(re.sub(r"(?m)^```.*", "", text).translate(_PASTED))
            notes.add(f"{file.name}: curly quotes, odd spaces or code fences were read as plain.")
            return table
        remedy = "Correct that line: text needs straight quotes, decimals a point, and times "
        remedy += "the form 2019-10-31T20:31:00"
        if "\\" in text:
            remedy += "; write paths with / or in single quotes"
        if not text.isascii():
            remedy += "; save the file as UTF-8"
        raise InputError(file, f"it is not valid TOML: {error}", remedy) from None


def case_from_table(table: Mapping[str, Any], file: Path, relative_to: Path | None = None) -> Case:
    """Check the contents of a case file. Relative paths start by default from its folder."""
    try:
        case = Case.model_validate(
            _with_plain_keys(table, Case), context={"folder": relative_to or file.parent}
        )
    except ValidationError as error:
        # A misspelt key also shows as a missing one; the misspelling is the better message.
        first = min(error.errors(), key=lambda problem: problem["type"] != "extra_forbidden")
        raise InputError(file, *_explain(first)) from None
    except OverflowError:
        raise InputError(file, "a number in it is far too large", "Correct it") from None
    if not (case.perimeters or case.hotspots):
        remedy = "Add it, or [hotspots]; `wildfire-gis init` writes a complete case file"
        raise InputError(file, "[perimeters] is missing", remedy)
    case._file = file
    return case


def with_period(case: Case, period: Mapping[str, Any]) -> Case:
    """Return the case with other values for keys of [forecast]."""
    for key, value in period.items():
        if not isinstance(value, datetime | timedelta | np.datetime64 | str | None):
            cause = f"it is of type {type(value).__name__}"
            raise InputError(key, cause, 'Give a time like "2019-10-31T20:31", or a step like "1h"')
    plain = {
        k: pd.Timestamp(v).to_pydatetime() if isinstance(v, datetime | np.datetime64) else v
        for k, v in period.items()
    }
    try:
        section = ForecastSection.model_validate(dict(case.forecast) | plain)
    except ValidationError as error:
        problem = error.errors()[0]
        raise InputError(str(problem["loc"][0]), _explain(problem)[0], "Correct it") from None
    return case.model_copy(update={"forecast": section})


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
        name = str(key).lower() if str(key).lower() not in table else key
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
    if problem["type"].startswith("datetime"):
        return f"{label}: {reason}", "Write it like 2019-10-31T20:31:00"
    return f"{label}: {reason}", "Correct it in the case file"
