"""Small synthetic wind cases."""

from datetime import UTC, datetime, timedelta

import numpy as np
from pyproj import CRS, Transformer

from wildfire_gis.case import case_from_table
from wildfire_gis.errors import Notes
from wildfire_gis.geometry.grid import Grid
from wildfire_gis.ingest.inspection import inspect
from wildfire_gis.ingest.weather import read_wind

START = datetime(2020, 8, 15, 12, tzinfo=UTC)
MPH = 0.44704


def grid_at(lon, lat, epsg):
    x, y = Transformer.from_crs(4326, epsg, always_xy=True).transform(lon, lat)
    return Grid(CRS(epsg), x - 3000, y + 3000, 30, 200, 200)


MERIDIAN = grid_at(-117, 34, 32611)
"""On its zone's central meridian, where grid north is true north."""


def wind_of(
    folder, notes=None, zone="America/Los_Angeles", near=START, weather=None, place=None, **section
):
    table = {"landscape": {"path": "l.tif"}, "perimeters": {"path": "p.shp"}, "wind": section}
    case = case_from_table(table | {"timezone": zone, "weather": weather}, folder / "case.toml")
    return read_wind(case, Notes() if notes is None else notes, near=near, place=place)


def from_text(folder, text, name="wind.csv", **section):
    (folder / name).write_text(text, encoding="utf-8")
    return wind_of(folder, path=name, **section)


def gridded(wind, grid=MERIDIAN, window=None, hours=1, notes=None, start=START):
    notes = Notes() if notes is None else notes
    return wind.on_grid(grid, window or grid, start, start + timedelta(hours=hours), notes)


def first_wind(data):
    """Return the first record's mean speed, and where it comes from on the grid."""
    u, v = (float(data[name][0].mean()) for name in ("wind_u", "wind_v"))
    return np.hypot(u, v), np.degrees(np.arctan2(-u, -v)) % 360


def described(folder, text, name="wind.csv", zone=None):
    """Return how `inspect` reads a text, with its warnings as one string."""
    (folder / name).write_text(text, encoding="utf-8")
    found = inspect(folder / name, timezone=zone)
    return found | {"warnings": " ".join(found["warnings"])}
