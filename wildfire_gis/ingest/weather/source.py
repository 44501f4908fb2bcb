"""What every wind format is given, and the two things that one may return."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from datetime import UTC, datetime, timedelta, timezone, tzinfo
from pathlib import Path
from typing import Any
from zoneinfo import ZoneInfo

import numpy as np
from numpy.typing import NDArray
from pyproj import CRS

from wildfire_gis.case.wind import FASTEST_WIND_MPS, FOOT_M, METRES_PER_SECOND, WindSection
from wildfire_gis.errors import InputError, Notes
from wildfire_gis.ingest.times.parsing import TimeRules, parse_times, states_zone, years_near

Floats = NDArray[np.float64]

TWENTY_FEET_M = 20 * FOOT_M
_LEAP_YEAR = 2000


@dataclass(frozen=True)
class Request:
    """A wind file, and what the user has said about it."""

    path: Path
    settings: WindSection
    notes: Notes
    case_zone: str | None = None
    near: datetime | None = None
    """The time of the fire. None when a file is only inspected, and may leave things unsaid."""

    @property
    def zone(self) -> str | None:
        return self.settings.timezone or self.case_zone

    @property
    def lacks_year(self) -> bool:
        return self.near is None and self.settings.year is None

    def note(self, message: str) -> None:
        self.notes.add(f"{self.path.name}: {message}")

    def times(
        self, values: Sequence[Any], zone: str | tzinfo | None = None, **columns: Any
    ) -> list[datetime | None]:
        """Parse a column. `zone` is one that the file or its format states."""
        rules = TimeRules(
            self.path,
            "wind",
            zone or self.zone,
            self.settings.date_order,
            allow_local=self.near is None,
            series=True,
            near=self.near,
        )
        times = parse_times(values, rules, self.notes, **columns)
        if zone is None and self.settings.timezone is None and self.case_zone:
            first_clock = (columns.get("clocks") or [""])[0]
            if not (states_zone(values[0]) or states_zone(first_clock) or columns.get("zones")):
                self.note(
                    f"it states no time zone, so its times were read in {self.case_zone}. "
                    "If it keeps another clock, such as UTC, set timezone under [wind]."
                )
        return times

    def standard_time(self) -> tzinfo | None:
        """Return the zone without its daylight saving, as many stations keep it all year."""
        if self.zone is None:
            return None
        year = (self.near or datetime.now(UTC)).year
        seasons = (datetime(year, month, 15, tzinfo=ZoneInfo(self.zone)) for month in (1, 7))
        zone = timezone(min(season.utcoffset() or timedelta(0) for season in seasons))
        self.note(f"it keeps local standard time all year, so its times were read as {zone}.")
        return zone

    def years(self, months_and_days: Sequence[tuple[int, int]]) -> list[int]:
        """Supply the years of a format that has none."""
        years = years_near(months_and_days, self.near or datetime(_LEAP_YEAR, 7, 1, tzinfo=UTC))
        if self.lacks_year:
            self.note("it has no year; in a case, the year is taken from the perimeters.")
            return years
        if self.settings.year is None:
            self.note(f"it has no year; {years[0]} was taken from the perimeters.")
            return years
        return [year - years[0] + self.settings.year for year in years]

    def to_mps(self, stated: str | None, default: str | None = None) -> float:
        """Return the factor from the file's speeds to m/s; NaN if inspection finds no unit."""
        given = self.settings.unit
        if stated and given and stated != given:
            raise InputError(
                self.path,
                f'its speeds are in {stated}, but the case file says unit = "{given}"',
                "Remove that line from [wind], or correct the unit in the wind file",
            )
        if unit := stated or given:
            return METRES_PER_SECOND[unit]
        remedy = 'Add unit = "mph", "m/s", "km/h" or "kt" under [wind]'
        if default:
            self.note(f"it states no unit; the format's default, {default}, was assumed. "
                      "If that is wrong, set unit under [wind].")  # fmt: skip
            return METRES_PER_SECOND[default]
        if self.near is not None:
            raise InputError(self.path, "it does not state the unit of its wind speeds", remedy)
        self.note(f"it does not state the unit of its wind speeds. {remedy}.")
        return float("nan")

    def height_m(self, stated_m: float | None, usual_m: float | None = None) -> float | None:
        """Return the wind's height: the file's, else the case's, else the format's custom."""
        given_m = self.settings.height_m
        if stated_m and given_m and abs(stated_m - given_m) > 0.2:
            self.note(
                f"its wind is at {stated_m:.3g} m, which was used rather than the case file's "
                f"height of {given_m:.3g} m."
            )
        if usual_m and not (stated_m or given_m):
            self.note(f"it states no height; {usual_m:.3g} m, usual for the format, was assumed.")
        return stated_m or given_m or usual_m


@dataclass(frozen=True)
class Record:
    """Wind at one place. A missing speed or direction is NaN."""

    format: str
    times: list[datetime | None]
    """One None is a constant wind."""
    speed_mps: Floats
    from_degrees: Floats
    height_m: float | None
    has_year: bool = True


@dataclass(frozen=True, eq=False)
class Field:
    """Wind on a grid, read a frame at a time."""

    format: str
    times: list[datetime | None]
    x: Floats
    y: Floats
    """The centres of the columns and rows, in `crs`."""
    crs: CRS | None
    frame: Callable[[int, slice, slice], tuple[Floats, Floats]]
    """Given a time's index, rows and columns, the two components in m/s, NaN where missing."""
    height_m: float | None
    files: list[Path]
    grid_relative: bool = False
    """The components follow this grid's own axes instead of true east and north."""
    lonlat: tuple[Floats, Floats] | None = None
    """Each cell's place, for a grid that gives it instead of a CRS. `x` and `y` then count."""
    listed: int | None = None
    """How many times the file names, when the grids of some are missing."""
    has_year: bool = True


def components(speed: Floats, from_degrees: Floats) -> tuple[Floats, Floats]:
    """Return the vector toward east and north. A calm needs no direction."""
    angle = np.radians(np.where(speed == 0, 0.0, from_degrees))
    return -speed * np.sin(angle), -speed * np.cos(angle)


def speed_and_direction(east: Floats, north: Floats) -> tuple[Floats, Floats]:
    return np.hypot(east, north), np.degrees(np.arctan2(-east, -north)) % 360


def checked(
    request: Request, speed: Floats, to_mps: float, from_degrees: Floats, lines: Sequence[int]
) -> tuple[Floats, Floats]:
    """Return m/s and degrees, with missing-value codes as NaN. Refuse what no wind can be."""
    speed = np.where((speed < 0) | np.isin(speed, (999, 999.9, 9999, 99999)), np.nan, speed)
    is_code = np.isin(from_degrees, (-1, -2, -99, -99.9)) | (np.abs(from_degrees) >= 990)
    from_degrees = np.where(is_code, np.nan, from_degrees)
    if (too_fast := np.flatnonzero(speed * to_mps > FASTEST_WIND_MPS)).size:
        raise InputError(
            request.path,
            f"the speed of {speed[too_fast[0]]:g} on line {lines[too_fast[0]]} is beyond any "
            "sustained wind",
            "Correct it or leave it blank, and check the unit and the order of the columns",
        )
    if (off_compass := np.flatnonzero((from_degrees < 0) | (from_degrees > 360))).size:
        raise InputError(
            request.path,
            f"the direction of {from_degrees[off_compass[0]]:g} on line {lines[off_compass[0]]} "
            "is not between 0 and 360",
            "Give where the wind comes from, in degrees clockwise from north",
        )
    return speed * to_mps, from_degrees
