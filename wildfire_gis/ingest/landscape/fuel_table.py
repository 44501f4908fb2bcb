"""Custom Rothermel fuel models from a CSV or xlsx table, in the published models' units."""

from pathlib import Path

import numpy as np

from wildfire_gis.errors import InputError, Notes
from wildfire_gis.ingest.tables.reading import read_table

_LOAD, _SAV = ("short tons an acre", 0, 200, 0.0), ("per foot", 109, 5000, 1500.0)
# Unit, least, greatest, default. The ranges are wide, but catch most tables in metric units.
_COLUMNS: dict[str, tuple[str, float, float, float | None]] = {
    "load_1h": ("short tons an acre", 0.001, 200, None),
    **dict.fromkeys(("load_10h", "load_100h", "load_herbaceous", "load_woody"), _LOAD),
    "sav_1h": (*_SAV[:3], None),
    **dict.fromkeys(("sav_herbaceous", "sav_woody"), _SAV),
    "depth": ("feet", 0.01, 15, None),
    "extinction_moisture": ("per cent", 5, 100, None),
    "heat_content": ("Btu a pound", 5000, 13000, 8000.0),
    "dynamic": ("0 or 1", 0, 1, 0.0),
}


def read_fuel_rows(path: Path, notes: Notes) -> dict[int, dict[str, float]]:
    """Return each code's figures by column name."""
    table = read_table(path, notes)
    codes = table.numbers("code")
    if not len(codes) or (codes % 1 != 0).any() or len(set(codes)) < len(codes):
        raise InputError(path, "its codes are not whole and distinct", "Give each row its own code")
    columns: dict[str, np.ndarray] = {}
    for name, (unit, least, greatest, default) in _COLUMNS.items():
        absent = default is not None and table.find(name) is None
        values = np.full(len(codes), np.nan) if absent else table.numbers(name)
        if name in ("sav_herbaceous", "sav_woody"):  # Meaningless, and often 0, with no load.
            values = np.where(columns[name.replace("sav", "load")] > 0, values, _SAV[3])
        if default is not None and np.isnan(values).any():
            notes.add(f"{path.name}: {name} is {default:g} ({unit}) where it is not given.")
            values = np.nan_to_num(values, nan=default)
        for code, value in zip(codes, values, strict=True):
            if not least <= value <= greatest:
                cause = f"{name} of fuel {code:.0f} is {'blank' if np.isnan(value) else value}"
                raise InputError(path, cause, f"Give {least:g} to {greatest:g} ({unit})")
        columns[name] = values
    return {
        int(code): {name: float(values[row]) for name, values in columns.items()}
        for row, code in enumerate(codes)
    }
