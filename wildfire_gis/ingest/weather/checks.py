"""Checks on the wind as it was read, whatever its format: what cannot be, and what is unlikely."""

from collections.abc import Sequence
from datetime import datetime, timedelta

import numpy as np

from wildfire_gis.case.wind import FASTEST_WIND_MPS
from wildfire_gis.errors import InputError
from wildfire_gis.ingest.weather.source import Floats, Record, Request, components

_HURRICANE_MPS = 33
_WARMEST_HOUR = 15
_CLOCK_DOUBT_H = 5
"""Sea breezes, fronts and wide time zones move the day's heat by less than this."""
_CLEAR_CYCLE = 0.5
"""The share of the temperature's variance that the daily cycle must explain to be evidence."""


def checked(
    request: Request,
    speed: Floats,
    to_mps: float,
    direction: Floats,
    lines: Sequence[int],
    *,
    scale: float | None = None,
    row_word: str = "line",
) -> tuple[Floats, Floats]:
    """Return m/s and degrees, with missing-value codes as NaN. Refuse what no wind can be.

    `scale` is the degrees that a 1 stands for, where the file or its layout says.
    """
    is_code = (speed < 0) | np.isin(speed, (999, 999.9, 9999, 99999))
    is_code |= np.isin(speed, (99, 99.9)) & (speed * to_mps > FASTEST_WIND_MPS)
    speed = np.where(is_code, np.nan, speed)
    from_degrees = _in_degrees(request, direction, speed, scale)
    if (too_fast := np.flatnonzero(speed * to_mps > FASTEST_WIND_MPS)).size:
        raise InputError(
            request.path,
            f"the speed of {speed[too_fast[0]]:g} on {row_word} {lines[too_fast[0]]} is beyond "
            "any sustained wind",
            "Correct it or leave it blank, and check the unit and the order of the columns",
        )
    if (off_compass := np.flatnonzero((from_degrees < 0) | (from_degrees > 360.01))).size:
        raise InputError(
            request.path,
            f"the direction of {from_degrees[off_compass[0]]:g} on {row_word} "
            f"{lines[off_compass[0]]} is not between 0 and 360",
            "Give where the wind comes from, in degrees clockwise from north, or check "
            "direction_scale under [wind]",
        )
    if (speed * to_mps > _HURRICANE_MPS).sum() > np.isfinite(speed).sum() / 2:
        request.note(
            "as read, most of its winds are of hurricane force. Check the unit, the order of the "
            "columns, and speed_scale under [wind]."
        )
    if offset := request.settings.direction_offset:
        request.read(f"directions turned by {offset:g} degrees")
        from_degrees = (from_degrees + offset) % 360
    return speed * to_mps, from_degrees


def _in_degrees(request: Request, direction: Floats, speed: Floats, scale: float | None) -> Floats:
    given = request.settings.direction_scale
    factor = given or scale or 1.0
    is_code = np.isin(direction, (-1, -2, -99, -99.9)) | (np.abs(direction) * min(factor, 1) >= 990)
    direction = np.where(is_code, np.nan, direction)
    blowing = direction[(speed > 0) & np.isfinite(direction) & (direction != 99)]  # 99 varies.
    if not given and scale == 10 and 10 * (blowing > 36).sum() > blowing.size:
        factor = 1.0
        request.assume(
            "directions in degrees",
            "its directions should be in tens of degrees but pass 36, so they were read as "
            "degrees. direction_scale under [wind] settles it.",
        )
    elif factor != 1:
        request.read(f"directions in units of {factor:g} degrees")
    # A file that says "degrees" is believed until a whole day has blown from one narrow sector.
    elif not given and blowing.size >= (24 if scale else 2) and 0 < blowing.max() <= 36:
        if (blowing % 1 == 0).all():
            request.note(
                "no direction exceeds 36, so they may be in tens of degrees; they were read as "
                "degrees. Set direction_scale = 10 or 1 under [wind]."
            )
        elif blowing.max() < 6.3:
            request.note(
                "no direction exceeds 6.3, so they may be in radians; they were read as degrees. "
                "Set direction_scale = 57.2958 or 1 under [wind]."
            )
    return np.where((factor == 10) & (direction == 99), np.nan, direction * factor)


def note_rows(record: Record, chosen: np.ndarray, request: Request, opening: str = "") -> None:
    """Say which of the chosen rows are incomplete, calm, or at odds with another."""
    speed, direction = record.speed_mps[chosen], record.from_degrees[chosen]
    east, north = components(speed, direction)
    times = [time for time, keep in zip(record.times, chosen, strict=True) if keep]
    winds = {row for row in zip(times, east, north, strict=True) if np.isfinite(row[1])}
    repeats = len(winds) - len({time for time, _, _ in winds})
    calm = int((speed == 0).sum())
    for count, tolerated, what in (
        (np.isnan(east).sum(), speed.size / 3, "have no speed or no direction and were left out"),
        (
            calm,
            max(3, 0.8 * speed.size),
            "are calm (speed 0), which can also mean a stopped sensor",
        ),
        (repeats, 0, "repeat a time with another wind; those were averaged"),
    ):
        if count:
            say = request.note if count > tolerated else request.remark
            say(f"{opening}{count} of {speed.size} records {what}.")


def question_clock(record: Record, request: Request, hours_east: float | None = None) -> None:
    """Warn if the day's heat comes at night, which is the mark of a wrong time zone.

    `hours_east` stands in for the local zone where that is not known.
    """
    series = next((one for one in record.air if one.role == "temperature"), None)
    if series is None:
        return
    rows = [
        (clock, value)
        for time, value in zip(series.times, series.values, strict=True)
        if time and abs(value) < 400 and (clock := _local(time, request, hours_east))
    ]
    if len({clock.hour // 3 for clock, _ in rows}) < 8:
        return
    midnight = rows[0][0].replace(hour=0, minute=0, second=0)
    days = np.array([(clock - midnight) / timedelta(days=1) for clock, _ in rows])
    values = np.array([value for _, value in rows])
    # A warm spell or a front is no part of the daily cycle, so each day has its own level.
    day = np.unique((days - days.min()).astype(int), return_inverse=True)[1]
    waves = np.stack([np.cos(2 * np.pi * days), np.sin(2 * np.pi * days), values])
    cos, sin, swing = (w - (np.bincount(day, w) / np.bincount(day))[day] for w in waves)
    fit = np.linalg.lstsq(np.stack([cos, sin], 1), swing, rcond=None)[0]
    explained = ((fit[0] * cos + fit[1] * sin) ** 2).sum()
    peak_h = np.degrees(np.arctan2(fit[1], fit[0])) / 15 % 24
    is_clear = np.hypot(*fit) >= 2 and explained > _CLEAR_CYCLE * (swing**2).sum()
    if is_clear and abs((peak_h - _WARMEST_HOUR + 12) % 24 - 12) > _CLOCK_DOUBT_H:
        request.note(
            f"as read, its days are warmest at about {round(peak_h) % 24:02d}:00 local time, so "
            f"its clock is probably another, such as UTC. Check its times, and timezone under "
            f"[{request.section}]."
        )


def _local(time: datetime, request: Request, hours_east: float | None) -> datetime | None:
    if time.tzinfo is None:
        return time
    if hours_east is not None:
        return time.replace(tzinfo=None) + timedelta(hours=hours_east)
    zone = request.local_zone
    return time.astimezone(zone).replace(tzinfo=None) if zone else None
