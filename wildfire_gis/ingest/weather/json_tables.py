"""The table inside a weather service's JSON.

Services lay a record out in one of three ways: arrays side by side (Open-Meteo, Synoptic), a list
of objects (NWS observations, BoM), or a list of intervals for each quantity (NWS forecasts).
"""

import json
import re
from collections import defaultdict
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

import pandas as pd

from wildfire_gis.case.text import read_text
from wildfire_gis.errors import InputError, Notes
from wildfire_gis.ingest.tables.reading import Table
from wildfire_gis.ingest.times.parsing import is_time
from wildfire_gis.ingest.weather.column_names import read_name

Rows = list[dict[str, Any]]

_HOUR = pd.Timedelta(hours=1)
_LONGEST_INTERVAL_H = 24 * 31
_LARGEST_BYTES = 200 * 2**20
"""A larger JSON file is a map, and is not parsed only to find that out."""


def is_json(path: Path) -> bool:
    with path.open("rb") as stream:
        head = stream.read(400).replace(b"\0", b"").lstrip(b"\xef\xbb\xbf\xff\xfe \t\r\n")
    return bool(re.match(rb'(\[\s*)?\{\s*"', head))


def is_weather(path: Path) -> bool:
    """Whether a JSON file is a weather record, rather than a map whose features mention wind."""
    try:
        if path.stat().st_size > _LARGEST_BYTES or not is_json(path):
            return False
        text = read_text(path, Notes())
        has_shapes = re.search(r'"(geometry|features|arcs)"', text)
        if has_shapes and "wind" not in text.lower():
            return False
        try:
            document = json.loads(text)
        except ValueError:  # A broken download, of which the right reader gives the right cause.
            return "wind" in text.lower() and ("wmoUnit:" in text or not has_shapes)
        tables = [rows for rows, _ in _tables(document) if _is_timed(rows)]
    except (OSError, InputError, RecursionError):
        return False
    is_map = isinstance(document, dict) and {"features", "geometry"} & set(document)
    for rows in tables:
        roles = {read_name(name).role for name in rows[0]}
        has_units = any(name.endswith(" unit") for name in rows[0])
        if not is_map and roles - {None}:
            return True
        if is_map and {"speed", "direction"} <= roles:
            shapes = [
                f.get("geometry") for f in document.get("features", []) if isinstance(f, dict)
            ]
            one_point = len(set(map(str, shapes))) == 1 and "'Point'" in str(shapes[0])
            if has_units or (len(rows) > 1 and (one_point or not shapes)):
                return True
    return False


def read_table(path: Path, notes: Notes, is_header: Callable[[list[str]], bool]) -> Table:
    """Return the longest table, preferring those whose names satisfy `is_header`."""
    try:
        document = json.loads(read_text(path, notes))
        found = _tables(document)
    except (ValueError, RecursionError) as error:
        raise InputError(path, f"it is not whole JSON ({error})", "Download it again") from None
    tables = []
    for rows, facts in found:
        names = list(dict.fromkeys(name for row in rows for name in row))
        cells = [[_cell(row.get(name)) for name in names] for row in rows]
        above = [[key, _cell(value)] for key, value in facts.items()]
        tables.append(Table(path, names, list(enumerate(cells, start=1)), above, "record"))
    best = max(tables, key=lambda t: (is_header(t.names), len(t.rows)), default=None)
    if best is None or not (is_header(best.names) or len(best.rows) > 1):
        facts = _flat(document) if isinstance(document, dict) else {}
        reasons = [str(v) for k, v in facts.items() if re.search("(?i)reason|message|detail", k)]
        cause = "it holds no weather records" + (
            f'; it says "{reasons[0][:200]}"' if reasons else ""
        )
        raise InputError(path, cause, "Download hourly wind speed and direction")
    return best


def _cell(value: Any) -> Any:
    is_number = isinstance(value, int | float) and not isinstance(value, bool)
    return "" if value is None else value if is_number else str(value).strip()


def _is_scalar(value: Any) -> bool:
    return not isinstance(value, dict | list)


def _is_timed(rows: Rows) -> bool:
    """A plain number is a time only if its name says so."""
    return any(
        is_time(value)
        for name, value in rows[0].items()
        if re.search("(?i)time|date|^dt$", name) or re.match(r"\d{4}-\d\d-\d\d", str(value))
    )


def _tables(document: Any) -> list[tuple[Rows, dict[str, Any]]]:
    """Return each table with the facts stated around it. Like parts of a list make one table."""
    parts = defaultdict(list)
    for route, rows, facts in _walk(document, (), {}, {}):
        parts[route].append((rows, facts))
    tables = []
    for pieces in parts.values():
        first = pieces[0][1]
        # What differs from one station or point to the next becomes a column, to choose by.
        keys = dict.fromkeys(key for _, facts in pieces for key in facts)
        apart = [key for key in keys if any(f.get(key) != first.get(key) for _, f in pieces)]
        rows = [{key: f.get(key) for key in apart} | row for part, f in pieces for row in part]
        tables.append((rows, {key: value for key, value in first.items() if key not in apart}))
    return tables


def _walk(
    node: Any, route: tuple[str, ...], facts: dict[str, Any], units: dict[str, Any]
) -> Iterator[tuple[tuple[str, ...], Rows, dict[str, Any]]]:
    if isinstance(node, list):
        objects = [item for item in node if isinstance(item, dict)]
        rows = [_with_units(_flat(item), units) for item in objects]
        # A list of stations has dates too, but its records lie deeper.
        deeper = _walk(objects[0], route, facts, units) if objects else []
        if rows and _is_timed(rows) and all(set(part[0]) <= set(rows[0]) for _, part, _ in deeper):
            yield route, rows, facts
        else:
            for item in objects:
                yield from _walk(item, route, facts, units)
    elif isinstance(node, dict):
        if rows := _side_by_side(node) or _by_intervals(node):
            yield route, [_with_units(row, units) for row in rows], facts
            return
        if _is_timed([row := _flat(node, deep=False)]) and any(read_name(k).role for k in row):
            yield route, [_with_units(row, units)], facts
        facts = facts | {key: value for key, value in node.items() if _is_scalar(value)}
        meta = node["meta"] if isinstance(node.get("meta"), dict) else {}
        listed = {k.lower(): v for k, v in (meta | node).items() if isinstance(v, dict)}
        for key, child in node.items():
            own = listed.get(f"{key.lower()}_units") or listed.get("units") or units
            yield from _walk(child, (*route, key), facts, own)


def _flat(item: dict[str, Any], deep: bool = True, prefix: str = "") -> dict[str, Any]:
    """Return an object's values by their innermost names. A value's unit is a column beside it."""
    row: dict[str, Any] = {}
    for key, value in item.items():
        if _is_scalar(value):
            row[prefix + key] = value
        elif isinstance(value, dict) and "value" in value and _is_scalar(value["value"]):
            row[key] = value["value"]
            if unit := value.get("unitCode") or value.get("unit") or value.get("units"):
                row[f"{key} unit"] = str(unit).rpartition(":")[2]
        elif isinstance(value, dict) and deep and not key.lower().endswith("units"):
            row = _flat(value, prefix=f"{key}_" if read_name(key).role else "") | row
    return row


def _with_units(row: dict[str, Any], units: dict[str, Any]) -> dict[str, Any]:
    stated = {name: units.get(re.sub(r"_(set|value)_\d+d?$", "", name)) for name in row}
    return row | {
        f"{name} unit": unit for name, unit in stated.items() if unit and read_name(name).role
    }


def _side_by_side(node: dict[str, Any]) -> Rows:
    arrays = {k: v for k, v in node.items() if isinstance(v, list) and v and _is_scalar(v[0])}
    if len(arrays) < 2 or not _is_timed([{key: values[0] for key, values in arrays.items()}]):
        return []
    if len({len(values) for values in arrays.values()}) > 1:
        raise ValueError("its lists of times and values differ in length")
    return [dict(zip(arrays, values, strict=True)) for values in zip(*arrays.values(), strict=True)]


def _by_intervals(node: dict[str, Any]) -> Rows:
    """Lay quantities that each hold for intervals of their own on common hours."""
    hours: dict[pd.Timestamp, dict[str, Any]] = defaultdict(dict)
    for key, layer in node.items():
        is_layer = isinstance(layer, dict) and isinstance(layer.get("values"), list)
        if not (is_layer and (read_name(key).role or "Wind" in key)):
            continue
        is_rain = read_name(key).role == "rain"
        for entry in layer["values"]:
            if not (isinstance(entry, dict) and "/" in str(entry.get("validTime"))):
                continue
            start, length = entry["validTime"].split("/")
            count = min(max(1, round(pd.Timedelta(length) / _HOUR)), _LONGEST_INTERVAL_H)
            value = entry.get("value")
            # An amount is shared among its hours, and belongs to the end of each.
            share = value / count if is_rain and isinstance(value, int | float) else value
            for hour in range(is_rain, count + is_rain):
                row = hours[pd.to_datetime(start, utc=True) + hour * _HOUR]
                row |= {key: share, f"{key} unit": str(layer.get("uom", "")).rpartition(":")[2]}
    names = dict.fromkeys(name for row in hours.values() for name in row)
    return [{"validTime": time.isoformat(), **names, **hours[time]} for time in sorted(hours)]
