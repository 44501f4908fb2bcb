"""What every weather format is given, and the things that one may return."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from datetime import UTC, datetime, timedelta, timezone, tzinfo
from pathlib import Path
from typing import Any
from zoneinfo import ZoneInfo

import numpy as np
from numpy.typing import NDArray
from pyproj import CRS

from wildfire_gis.case.base import DateOrder
from wildfire_gis.case.wind import FOOT_M, METRES_PER_SECOND, WindSection
from wildfire_gis.errors import InputError, Notes
from wildfire_gis.ingest.times.parsing import TimeRules, parse_times, states_zone, years_near
from wildfire_gis.ingest.times.spellings import is_blank
from wildfire_gis.ingest.weather.statements import STANDARD_TIME, Clock

Floats = NDArray[np.float64]
Frame = Callable[[int, slice, slice], tuple[Floats, Floats]]

TWENTY_FEET_M = 20 * FOOT_M
_LEAP_YEAR = 2000


@dataclass(frozen=True)
class Request:
    """A weather file, and what the user has said about it."""

    path: Path
    settings: WindSection
    notes: Notes
    case_zone: str | None = None
    near: datetime | None = None
    """The time of the fire. None when a file is only inspected, and may leave things unsaid."""
    place: tuple[float, float] | None = None
    """The fire's longitude and latitude."""
    section: str = "wind"

    @property
    def zone(self) -> str | None:
        return self.settings.timezone or self.case_zone

    @property
    def local_zone(self) -> ZoneInfo | None:
        """The zone of the place, if known. People anywhere may choose to work in UTC."""
        name = self.case_zone if self.near else self.settings.timezone
        is_universal = name is None or name.removeprefix("Etc/") in ("UTC", "GMT")
        return None if is_universal else ZoneInfo(str(name))

    @property
    def lacks_year(self) -> bool:
        return self.near is None and self.settings.year is None

    def note(self, message: str) -> None:
        """Warn of something that the user should act on."""
        self.notes.add(f"{self.path.name}: {message}")

    def remark(self, message: str) -> None:
        """Say something that calls for no action. Inspection lists it with the warnings."""
        (self.notes.remark if self.near else self.notes.add)(f"{self.path.name}: {message}")

    def read(self, fact: str) -> None:
        self.notes.read(self.path.name, fact)

    def assume(self, fact: str, message: str, *, warn: bool = True) -> None:
        self.notes.read(self.path.name, fact, assumed=True)
        if warn or self.near is None:
            self.note(message)

    def times(
        self,
        values: Sequence[Any],
        clock: Clock | None = None,
        date_order: DateOrder | None = None,
        **columns: Any,
    ) -> list[datetime | None]:
        """Parse a column. `clock` and `date_order` are what the file or its format states."""
        clock = self._unless_overruled(clock)
        zone: str | tzinfo | None = clock.zone if clock else self.zone
        is_local = clock is None or clock.zone == STANDARD_TIME
        saving = self.settings.daylight_saving
        is_standard = saving is False or (zone == STANDARD_TIME and not saving)
        zone = self.zone if is_local else zone
        if is_standard and isinstance(zone, str):
            zone = _standard_time(zone, (self.near or datetime.now(UTC)).year)
        rules = TimeRules(
            self.path,
            self.section,
            zone,
            self.settings.date_order or date_order,
            allow_local=self.near is None,
            series=True,
            near=self.near,
        )
        times = parse_times(values, rules, self.notes, **columns)
        blanks = [""] * len(values)
        rows = zip(
            values, columns.get("clocks") or blanks, columns.get("zones") or blanks, strict=True
        )
        if all(
            is_blank(d) or not is_blank(z) or states_zone(d) or states_zone(c) for d, c, z in rows
        ):
            self.read("times with their own zone")
        elif zone is not None:
            self._note_zone(zone, clock, is_standard)
        return times

    def _unless_overruled(self, clock: Clock | None) -> Clock | None:
        """Return the file's clock, or None where the user's word counts for more."""
        given = self.settings.timezone
        if clock is None or given is None or clock.zone == STANDARD_TIME:
            return clock
        if clock.basis == "usual":
            return None
        moment = (self.near or datetime.now(UTC)).replace(tzinfo=None)
        stated = ZoneInfo(clock.zone) if isinstance(clock.zone, str) else clock.zone
        if self.near is None or stated.utcoffset(moment) == ZoneInfo(given).utcoffset(moment):
            return None if self.near and clock.basis == "inferred" else clock
        used = clock.zone if clock.basis == "stated" else given
        self.note(
            f"it points to times in {clock.zone}, but timezone under [{self.section}] says "
            f"{given}; {used} was used."
        )
        return clock if clock.basis == "stated" else None

    def _note_zone(self, zone: str | tzinfo, clock: Clock | None, is_standard: bool) -> None:
        fact = f"times in {zone}{' (local standard time)' if is_standard else ''}"
        remedy = f"If it keeps another clock, such as UTC, set timezone under [{self.section}]."
        if clock is None and self.settings.timezone is None:
            self.assume(fact, f"it states no time zone, so its times were read in {zone}. {remedy}")
        elif clock and clock.basis == "usual" and not is_standard:
            self.assume(
                fact,
                f"it states no time zone; {zone}, the format's default, was assumed. "
                f"If it was downloaded in another, set timezone under [{self.section}].",
            )
        else:
            self.read(fact)
            if is_standard and self.near is None:
                self.note(
                    f"it keeps local standard time all year, so its times were read as {zone}."
                )

    def keeps_utc(self, format_name: str) -> None:
        self.read("times in UTC")
        if self.settings.timezone not in (None, "UTC"):
            self.note(f"{format_name} times are in UTC, so timezone under [wind] does not apply.")

    def years(self, months_and_days: Sequence[tuple[int, int]]) -> list[int]:
        """Supply the years of a format that has none."""
        years = years_near(months_and_days, self.near or datetime(_LEAP_YEAR, 7, 1, tzinfo=UTC))
        if self.lacks_year:
            self.note("it has no year; in a case, the year is taken from the perimeters.")
            return years
        if self.settings.year is None:
            self.notes.read(self.path.name, f"the perimeters' year, {years[0]}", assumed=True)
            return years
        return [year - years[0] + self.settings.year for year in years]

    def to_mps(self, stated: str | None, default: str | None = None, scale: float = 1.0) -> float:
        """Return the factor from the file's speeds to m/s; NaN if inspection finds no unit."""
        given, scale = self.settings.unit, self.settings.speed_scale or scale
        if stated and given and stated != given:
            raise InputError(
                self.path,
                f'its speeds are in {stated}, but the case file says unit = "{given}"',
                "Remove that line from [wind], or correct the unit in the wind file",
            )
        if unit := stated or given:
            self.read(f"speeds in {'' if scale == 1 else f'{scale:g} '}{unit}")
            return METRES_PER_SECOND[unit] * scale
        remedy = 'Add unit = "mph", "m/s", "km/h" or "kt" under [wind]'
        if default:
            self.assume(
                f"speeds in {default}",
                f"it states no unit; the format's default, {default}, was assumed. "
                "If that is wrong, set unit under [wind].",
            )
            return METRES_PER_SECOND[default] * scale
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
        if known_m := stated_m or given_m:
            self.read(f"wind at {known_m:.3g} m")
        elif usual_m:
            message = f"it states no height; {usual_m:.3g} m, usual for the format, was assumed."
            self.assume(f"wind at {usual_m:.3g} m", message, warn=False)
        return known_m or usual_m

    def assume_grid_north(self) -> bool:
        self.assume(
            "directions from its grid's north",
            "its u and v are on a projected grid and were taken to follow that grid's axes, as in "
            'HRRR, NAM and WRF. If they are true east and north, set north = "true" under [wind].',
        )
        return True

    def of(self, path: Path) -> "Request":
        return replace(self, path=path)


def _standard_time(zone: str, year: int) -> tzinfo:
    """Return the zone without its daylight saving, as many stations keep it all year."""
    seasons = (datetime(year, month, 15, tzinfo=ZoneInfo(zone)) for month in (1, 7))
    return timezone(min(season.utcoffset() or timedelta(0) for season in seasons))


@dataclass(frozen=True)
class Series:
    """Temperature, dew point, humidity or rain, in the file's own unit."""

    role: str
    label: str
    times: list[datetime | None]
    values: Floats
    unit: str | None
    hours: float | None = None
    """How far back each rain value reaches: infinite for a running total."""
    flaw: str | None = None
    """What could not be read, and is NaN among the values."""
    beside_mph: bool = False
    """The file's wind is in mph, so a unit that it leaves unsaid is likely American too."""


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
    holds: bool = False
    """Each wind lasts until the next, instead of blending into it."""
    air: list[Series] = field(default_factory=list)
    members: dict[int, tuple[Floats, Floats]] = field(default_factory=dict)
    """An ensemble's speeds and directions by member, the main wind's among them."""


@dataclass(frozen=True, eq=False)
class Field:
    """Wind on a grid, read a frame at a time."""

    format: str
    times: list[datetime | None]
    x: Floats
    y: Floats
    """The centres of the columns and rows, in `crs`."""
    crs: CRS | None
    frame: Frame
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
    holds: bool = False
    has_bearings: bool = False
    """The file itself gives directions, which inspection then shows as written."""
    members: dict[int, Frame] = field(default_factory=dict)
    """An ensemble's frames by member, the main wind's among them."""


def components(speed: Floats, from_degrees: Floats) -> tuple[Floats, Floats]:
    """Return the vector toward east and north. A calm needs no direction."""
    angle = np.radians(np.where(speed == 0, 0.0, from_degrees))
    return -speed * np.sin(angle), -speed * np.cos(angle)


def speed_and_direction(east: Floats, north: Floats) -> tuple[Floats, Floats]:
    return np.hypot(east, north), np.degrees(np.arctan2(-east, -north)) % 360
