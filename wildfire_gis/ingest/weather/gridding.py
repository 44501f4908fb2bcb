"""The wind that a run needs: its period, on its grid."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from datetime import UTC, datetime, timedelta
from functools import cached_property
from itertools import pairwise
from pathlib import Path

import numpy as np
import xarray as xr

from wildfire_gis.errors import InputError, Notes
from wildfire_gis.geometry.grid import Grid
from wildfire_gis.ingest.weather.air import Air
from wildfire_gis.ingest.weather.checks import note_rows, question_clock
from wildfire_gis.ingest.weather.resampling import grid_centre, resample, to_grid_north
from wildfire_gis.ingest.weather.source import Field, Record, Request, components

_FARTHEST = timedelta(days=5)
"""A record further than this from the fire belongs to some other time."""
_SHORTEST_GAP = timedelta(hours=3)
_LONG_STEP = timedelta(hours=12)
_CHANGEOVER = timedelta(seconds=1)
"""The time in which a record that holds gives way to the next."""


@dataclass(frozen=True)
class Wind:
    """A case's wind, as read."""

    source: Record | Field
    request: Request
    files: list[Path]
    read_air: Callable[[], Air] = Air
    """Put off until it is wanted, since decoding a model's grids is slow."""

    @cached_property
    def _air(self) -> Air:
        return self.read_air()

    @property
    def air(self) -> xr.Dataset | None:
        """Any of `temperature_c`, `relative_humidity_percent` and `rain_mm`, on `time` (UTC).

        A missing value is NaN. Rain is what fell since the time before.
        """
        return self._air.data

    @property
    def air_warnings(self) -> list[str]:
        """What was assumed or left out in reading `air`. Only a run that uses it need say so."""
        return self._air.warnings

    @property
    def height_m(self) -> float | None:
        """Above the ground; None when neither the file, its format nor the case says."""
        return self.source.height_m

    @cached_property
    def members(self) -> tuple["Wind", ...]:
        """Each of an ensemble's winds, this one included, by number. Otherwise there are none."""
        main = self.source
        sources: list[Record | Field]
        if isinstance(main, Record):
            sources = [
                replace(main, speed_mps=speed, from_degrees=direction, members={})
                for _, (speed, direction) in sorted(main.members.items())
            ]
        else:
            sources = [
                replace(main, frame=main.members[n], members={}) for n in sorted(main.members)
            ]
        return tuple(replace(self, source=source) for source in sources)

    def summary(self) -> str:
        times = list(usable_rows(self.source))
        period = f", {len(times)} times, {_shown(times[0])} to {_shown(times[-1])}" if times else ""
        members = f", {len(self.members)} members" if self.members else ""
        return self.source.format + period + members

    def on_grid(
        self, extent: Grid, window: Grid, start: datetime, end: datetime, notes: Notes
    ) -> xr.Dataset:
        """Return `wind_u` and `wind_v`, in m/s toward grid east and north, from start to end.

        Their dimensions are `wind_time` (UTC), and `wind_y` and `wind_x` for a field. The records
        on either side of the period are included, for linear interpolation of the vector.
        """
        start, end = (
            t.astimezone(UTC) if t.tzinfo else t.replace(tzinfo=UTC) for t in (start, end)
        )
        source = self.source
        rows = usable_rows(source) if source.times != [None] else {start: [0]}
        times = _bracketing(list(rows), start, end)
        self._check_overlap(list(rows), start, end)
        if isinstance(source, Record):
            east, north = components(source.speed_mps, source.from_degrees)
            means = (np.array([part[rows[t]].mean() for t in times]) for part in (east, north))
            u, v = to_grid_north(next(means), next(means), extent)
            places = {}
            self._note_rows(source, times, notes)
            # With no local zone to judge the clock by, the sun is the next best.
            if not self.request.local_zone and (centre := grid_centre(extent)):
                question_clock(source, replace(self.request, notes=notes), centre[0] / 15)
        else:
            frames = [rows[time][-1] for time in times]  # Of two forecasts, the later run.
            x, y, u, v = resample(source, frames, extent, window, self.request, notes)
            places = {"wind_y": y, "wind_x": x}
            filled = ~np.isnan(u[:, 0, 0])
            if not filled.any():
                raise InputError(
                    self.request.path,
                    "its grids hold only nodata over the landscape",
                    "Get wind for the fire's area",
                )
            if not filled.all():
                notes.add(f"{self.request.path.name}: grids that hold only nodata were left out.")
            times, u, v = (
                [t for t, ok in zip(times, filled, strict=True) if ok],
                u[filled],
                v[filled],
            )
        if len(rows) > 1:
            self._note_coverage(times, list(rows), start, end, notes)
        if source.holds:
            steps = [
                (moment, index)
                for index, (time, following) in enumerate(pairwise([*times, times[-1]]))
                for moment in sorted({time, max(time, following - _CHANGEOVER)})
            ]
            times, repeated = [moment for moment, _ in steps], [index for _, index in steps]
            u, v = u[repeated], v[repeated]
        stamps = np.array([time.replace(tzinfo=None) for time in times], dtype="datetime64[ns]")
        dims = ("wind_time", *places)
        return xr.Dataset(
            {"wind_u": (dims, u.astype(np.float32)), "wind_v": (dims, v.astype(np.float32))},
            coords={"wind_time": stamps, **places},
        )

    def _check_overlap(self, times: list[datetime], start: datetime, end: datetime) -> None:
        # A record that met the fire's first perimeter is this fire's, however long the fire ran.
        first = min(start, self.request.near or start)
        if len(self.source.times) > 1 and not any(
            first - _FARTHEST <= time <= end + _FARTHEST for time in times
        ):
            raise InputError(
                self.request.path,
                f"its wind runs from {_shown(times[0])} to {_shown(times[-1])}, with no record "
                f"near the fire's period, {_shown(start)} to {_shown(end)}",
                "Get wind for those days, or check year and date_order under [wind]",
            )

    def _note_rows(self, record: Record, times: list[datetime], notes: Notes) -> None:
        if record.times == [None]:
            return
        in_period = np.array([t is not None and times[0] <= t <= times[-1] for t in record.times])
        request = replace(self.request, notes=notes)
        note_rows(record, in_period, request, "in the period that was run, ")

    def _note_coverage(
        self,
        used: list[datetime],
        times: list[datetime],
        start: datetime,
        end: datetime,
        notes: Notes,
    ) -> None:
        name = self.request.path.name
        if used[0] > start:
            notes.add(
                f"{name}: the wind record starts late, at {_shown(used[0])}; "
                "its first value was used before then."
            )
        if used[-1] < end:
            notes.add(
                f"{name}: the wind record ends early, at {_shown(used[-1])}; "
                "its last value was held after then."
            )
        if message := gap_warning(used, times, self.source.holds):
            notes.add(f"{name}: {message}")


def usable_rows(source: Record | Field) -> dict[datetime, list[int]]:
    """Return, in time order, the rows that hold a wind at each time."""
    known = [True] * len(source.times)
    if isinstance(source, Record):
        known = list(np.isfinite(sum(components(source.speed_mps, source.from_degrees))))
    rows: dict[datetime, list[int]] = {}
    for index, (time, is_known) in enumerate(zip(source.times, known, strict=True)):
        if time is not None and is_known:
            rows.setdefault(time, []).append(index)
    return dict(sorted(rows.items()))


def gap_warning(used: list[datetime], times: list[datetime], holds: bool) -> str | None:
    steps = sorted(later - earlier for earlier, later in pairwise(times))
    if not steps:
        return None
    usual = steps[(len(steps) - 1) // 2]
    longest_normal = min(max(2 * usual, _SHORTEST_GAP - timedelta(seconds=1)), _LONG_STEP)
    gaps = [(b - a, a) for a, b in pairwise(used) if b - a > longest_normal]
    if not gaps:
        return None
    length, begins = max(gaps)
    others = f", the longest of {len(gaps)}" if len(gaps) > 1 else ""
    return (
        f"the wind record has a gap of {length / timedelta(hours=1):.3g} hours from "
        f"{_shown(begins)}{others}; wind is {'held' if holds else 'interpolated'} across gaps."
    )


def _bracketing(times: list[datetime], start: datetime, end: datetime) -> list[datetime]:
    first = max((time for time in times if time <= start), default=times[0])
    last = min((time for time in times if time >= end), default=times[-1])
    return [time for time in times if first <= time <= last]


def _shown(time: datetime) -> str:
    return f"{time:%Y-%m-%d %H:%M}{' UTC' if time.tzinfo else ''}"
