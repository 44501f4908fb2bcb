"""A run's fronts in order of time: which started from which, and the wind between them."""

import math
from datetime import UTC, datetime, timedelta
from typing import NamedTuple

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely
from shapely import Geometry

from wildfire_gis.outputs.wording import Clock
from wildfire_gis.run import Run

_TICK_MINUTES = (1, 2, 5, 10, 15, 30, 60, 120, 180, 360, 720, 1440, 2880, 10080, 43200)

_OUTLINE_SAMPLES = 200


class Shape(NamedTuple):
    time: datetime
    geometry: Geometry
    acres: float


class MeanWind(NamedTuple):
    speed_mps: float
    toward_grid_degrees: float


def shapes_of(table: gpd.GeoDataFrame | None) -> dict[datetime, Shape]:
    if table is None or not len(table):
        return {}
    rows = zip(table["time_utc"], table.geometry, table["acres"], strict=True)
    return {row[0]: Shape(*row) for row in rows}


def times_of(run: Run) -> list[datetime]:
    tables = (table for table in (run.observed, run.fitted, run.predicted) if len(table))
    columns = (pd.DatetimeIndex(table["time_utc"]).to_pydatetime() for table in tables)
    return sorted({run.start, run.end}.union(*columns))


def clock_of(run: Run) -> Clock:
    return Clock(run.case.zone, times_of(run))


def scored(run: Run, kind: str) -> pd.DataFrame:
    """Return the rows of the scores that are a "fit" or a "forecast"."""
    return run.scores[run.scores["kind"] == kind] if len(run.scores) else run.scores


def origin_of(run: Run, time: datetime) -> datetime:
    """Return the time of the perimeter that the front at `time` was spread from."""
    if run.command in ("hindcast", "calibrate"):
        if len(run.scores):
            origins = run.scores.loc[run.scores["time_utc"] >= time, "from_utc"].dropna()
            if len(origins) and origins.iloc[0] < time:
                return origins.iloc[0]
        return max((seen for seen in run.observed["time_utc"] if seen < time), default=run.start)
    return run.start


def leading_points(front: Geometry, earlier: Geometry | None) -> list[tuple[float, float]]:
    """Return the points of `front` that are well clear of `earlier`, the farthest first."""

    def samples(geometry: Geometry) -> np.ndarray:
        xy = shapely.get_coordinates(geometry)
        return xy[:: len(xy) // _OUTLINE_SAMPLES + 1] @ np.array([1, 1j])

    if front.is_empty:
        return []
    points = (
        samples(shapely.get_exterior_ring(shapely.get_parts(front)))
        if front.area
        else samples(front)
    )
    behind = points.mean(keepdims=True) if earlier is None or earlier.is_empty else samples(earlier)
    gaps = np.abs(points[:, None] - behind).min(axis=1)
    best = points[np.argsort(-gaps)[: (gaps >= gaps.max() / 2).sum()]]
    return list(zip(best.real.tolist(), best.imag.tolist(), strict=True))


def mean_wind(run: Run, since: datetime, until: datetime) -> MeanWind | None:
    """Average the supplied wind over the grid and a period, if the run's record reaches it."""
    if "wind_u" not in run.state:
        return None
    record_s = run.state["wind_time"].values.astype("datetime64[s]").astype(float)
    since_s, until_s = (time.astimezone(UTC).timestamp() for time in (since, until))
    # The record is that of the last forecast, so a hindcast's earlier ones may lie outside it.
    if until < run.start and not record_s[0] <= since_s:
        return None
    moments_s = np.linspace(since_s, until_s, 25)
    east, north = (
        np.interp(moments_s, record_s, run.state[name].values.reshape(len(record_s), -1).mean(1))
        for name in ("wind_u", "wind_v")
    )
    toward = math.degrees(math.atan2(east.mean(), north.mean()))
    return MeanWind(float(np.hypot(east, north).mean()), toward)


def time_ticks(run: Run, first: datetime, last: datetime) -> list[datetime]:
    span_minutes = (last - first).total_seconds() / 60
    minutes = next((step for step in _TICK_MINUTES if span_minutes / step < 5), span_minutes / 4)
    step = timedelta(minutes=minutes)
    local = pd.Timestamp(first).to_pydatetime().astimezone(run.case.zone)
    midnight = local.replace(hour=0, minute=0, second=0, microsecond=0)
    passed = math.ceil((local - midnight) / step)
    ticks = (midnight + step * index for index in range(passed, passed + 6))
    return [tick for tick in ticks if tick <= last]
