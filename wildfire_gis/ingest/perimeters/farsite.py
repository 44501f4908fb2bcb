"""FARSITE's perimeter shapefiles: no CRS, no year, and unburned islands as rows of their own."""

from datetime import datetime

import numpy as np

from wildfire_gis.errors import InputError
from wildfire_gis.ingest.times.parsing import years_near
from wildfire_gis.ingest.vector_files import VectorLayer

_CLOCK_FIELDS = ("month", "day", "hour")


def is_farsite(layer: VectorLayer) -> bool:
    marked = layer.field("firetype", "elapsedmi", "elapsedminutes")
    return bool(marked and all(layer.field(key) for key in _CLOCK_FIELDS))


def enclaves(layer: VectorLayer) -> np.ndarray:
    return np.array(["enclave" in kind.lower() for kind in layer.texts(layer.field("firetype"))])


def clock_times(layer: VectorLayer, year: int | None, near: datetime | None) -> list[str]:
    """Return each row's time as text, which starts with "--" in place of an unknown year."""
    try:
        columns = [[int(text) for text in layer.texts(layer.field(k))] for k in _CLOCK_FIELDS]
    except ValueError:
        raise InputError(
            str(layer.source),
            "its Month, Day and Hour are not all whole numbers",
            "Use the file as FARSITE wrote it",
        ) from None
    rows = list(zip(*columns, strict=True))
    days = [(month, day) for month, day, _ in rows]
    years = ["-"] * len(rows)
    if year is not None:
        near = datetime(year, min(max(days[0][0], 1), 12), 1)
    if near is not None:
        years = [str(found) for found in years_near(days, near)]
    return [
        f"{prefix}-{month:02}-{day:02} {hhmm // 100:02}:{hhmm % 100:02}"
        for prefix, (month, day, hhmm) in zip(years, rows, strict=True)
    ]
