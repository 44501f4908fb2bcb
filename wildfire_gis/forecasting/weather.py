"""The wind record over a period, cut into the steady spells that a solver takes."""

from datetime import datetime

import numpy as np
import xarray as xr

from wildfire_gis.geometry.grid import Grid
from wildfire_gis.levelset import Weather

_GREATEST_CHANGE = 0.12
"""In one spell the wind vector changes by at most this share of its length: 7 degrees."""
_LIGHT_WIND_MPS = 1.5
"""Lighter winds may turn further, since they steer the fire less."""
_LONGEST_SPELL_S = 3600.0
_LONGEST_DRYING_SPELL_S = 1200.0
"""Fine fuel follows the weather within an hour."""


def spells(
    wind: xr.Dataset, grid: Grid, start: datetime, end: datetime, fuel_dries: bool = False
) -> Weather:
    """Interpolate the wind as a vector at the middle of each spell, and hold it past its ends."""
    since_start = wind["wind_time"].values - np.datetime64(start.replace(tzinfo=None))
    record_s = since_start / np.timedelta64(1, "s")
    vectors = np.stack([wind["wind_u"].values, -wind["wind_v"].values], axis=-1)
    first_node, spacing = (0.0, 0.0), 1.0
    if "wind_x" in wind.dims:
        x, y = wind["wind_x"].values, wind["wind_y"].values
        column, row = grid.to_index(np.array([x[0], y[0]])).tolist()
        first_node, spacing = (column, row), float(x[1] - x[0]) / grid.cell_m
    else:
        vectors = vectors[:, None, None]

    def wind_at(times_s: np.ndarray) -> np.ndarray:
        place = np.interp(times_s, record_s, np.arange(len(record_s)))
        earlier = place.astype(int)
        share = (place - earlier)[:, None, None, None]
        return vectors[earlier] * (1 - share) + vectors[np.ceil(place).astype(int)] * share

    duration_s = (end - start).total_seconds()
    knots_s = np.concatenate(
        [[0], record_s[(record_s > 0) & (record_s < duration_s)], [duration_s]]
    )
    at_knots = wind_at(knots_s)
    speeds = np.linalg.norm(at_knots, axis=-1).mean(axis=(1, 2))
    changes = np.linalg.norm(np.diff(at_knots, axis=0), axis=-1).mean(axis=(1, 2))
    allowed = _GREATEST_CHANGE * np.maximum((speeds[:-1] + speeds[1:]) / 2, _LIGHT_WIND_MPS)
    longest_s = _LONGEST_DRYING_SPELL_S if fuel_dries else _LONGEST_SPELL_S
    counts = np.ceil(np.maximum(changes / allowed, np.diff(knots_s) / longest_s))
    counts = np.minimum(counts, np.ceil(np.diff(knots_s)))  # A held wind changes in one second.
    pieces = zip(knots_s[:-1], knots_s[1:], counts.astype(int), strict=True)
    ends_s = np.concatenate([np.linspace(a, b, count + 1)[1:] for a, b, count in pieces])
    wind_mps = np.ascontiguousarray(wind_at(ends_s - np.diff(ends_s, prepend=0.0) / 2), np.float32)
    return Weather(ends_s, wind_mps, np.ones(len(ends_s)), first_node, spacing)
