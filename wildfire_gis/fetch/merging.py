"""Three-way merges, which put what is new into a file and keep what the user did to it.

Each takes the user's file, what we last wrote there, and what we would write now. Doing one
twice gives what doing it once does.
"""

import csv
import io
import json
from collections.abc import Callable, Hashable, Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any, TypeVar

from wildfire_gis.case.text import read_text
from wildfire_gis.errors import InputError, Notes

Key = TypeVar("Key", bound=Hashable)
Row = dict[str, Any]

_START_OVER = "Restore it, or move it away and a new one will be written"


def merged(
    base: Mapping[Key, Any], ours: Mapping[Key, Any], theirs: Mapping[Key, Any]
) -> dict[Key, Any]:
    """Take our value wherever the user has left the last one alone. None is no value."""
    values = {
        key: (ours if _same(theirs.get(key), base.get(key)) else theirs).get(key)
        for key in (*theirs, *ours)
    }
    return {key: value for key, value in values.items() if value is not None}


def _same(one: Any, other: Any) -> bool:
    try:
        return float(one) == float(other)  # A spreadsheet saves 5.0 as 5.
    except (TypeError, ValueError):
        return one == other or not (one or other or one == 0 or other == 0)


def _merged_rows(versions: Iterable[list[Row]], key: Callable[[Row], Hashable]) -> list[Row]:
    """Rows that the user deleted stay deleted; those they added or changed stay as they are."""
    earlier, newer, theirs = versions
    base, ours = ({key(row): row for row in rows} for rows in (earlier, newer))
    rows = []
    for row in theirs:
        name, last = key(row), base.get(key(row))
        if name in ours:
            rows.append(merged(last or {}, ours[name], row))
        elif last is None or not all(_same(row.get(cell), last.get(cell)) for cell in row | last):
            rows.append(row)
    present = set(map(key, theirs))
    return rows + [row for name, row in ours.items() if name not in base and name not in present]


def table(columns: Sequence[str], rows: Iterable[Row]) -> bytes:
    writer = csv.DictWriter(stream := io.StringIO(), columns, lineterminator="\n")
    writer.writeheader()
    writer.writerows(rows)
    return stream.getvalue().encode()


def merge_table(
    key: Callable[[Row], Any], file: Path, base: bytes | None, ours: bytes, notes: Notes
) -> bytes:
    """Merge a CSV. `key` names a row, and puts it in order."""
    texts = (base or b"").decode(), ours.decode(), read_text(file, notes)
    readers = [csv.DictReader(io.StringIO(text, newline="")) for text in texts]
    try:
        versions = [[row for row in reader if any(row.values())] for reader in readers]
        rows = sorted(_merged_rows(versions, key), key=key)
        old, new, own = (list(reader.fieldnames or []) for reader in readers)
        kept = [name for name in own if name not in old or any(row.get(name) for row in rows)]
        columns = list(dict.fromkeys(new + kept))
        return table(columns, ({k: v for k, v in row.items() if v != ""} for row in rows))
    except (KeyError, ValueError, TypeError, csv.Error):
        cause = (
            "its columns or its dates are no longer as they were written, so rows cannot be added"
        )
        raise InputError(file, cause, _START_OVER) from None


def feature_collection(rows: Iterable[Row]) -> bytes:
    """Write one feature to a line. A row is its properties and its "geometry"."""
    features = (
        {
            "type": "Feature",
            "properties": {key: value for key, value in row.items() if key != "geometry"},
            "geometry": row.get("geometry"),
        }
        for row in rows
    )
    lines = ",\n".join(json.dumps(feature, separators=(",", ":")) for feature in features)
    return f'{{"type":"FeatureCollection","features":[\n{lines}\n]}}\n'.encode()


def merge_features(key: str, file: Path, base: bytes | None, ours: bytes, notes: Notes) -> bytes:
    """Merge a GeoJSON. The property `key` names a feature; the user's own need none."""
    try:
        documents = [
            json.loads(text) for text in (base or '{"features":[]}', ours, read_text(file, notes))
        ]
        versions = [
            [(f["properties"] or {}) | {"geometry": f["geometry"]} for f in document["features"]]
            for document in documents
        ]
    except (KeyError, ValueError, TypeError):
        raise InputError(file, "it is no longer GeoJSON", _START_OVER) from None
    if not any(name in str(documents[2].get("crs", "4326")) for name in ("4326", "CRS84")):
        raise InputError(file, "it is no longer in WGS 84, so shapes cannot be added", _START_OVER)
    rows = _merged_rows(versions, lambda row: row.get(key))
    return feature_collection(sorted(rows, key=lambda row: str(row.get("time_utc"))))
