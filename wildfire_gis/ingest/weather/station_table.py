"""Weather observations in a table with named columns: CSV, xlsx, or a service's JSON."""

import re
from dataclasses import replace
from datetime import datetime, timedelta, timezone

import numpy as np

from wildfire_gis.case.wind import UNIT_SPELLINGS
from wildfire_gis.errors import InputError, Notes
from wildfire_gis.ingest.tables.reading import Table, read_table
from wildfire_gis.ingest.times.spellings import plain
from wildfire_gis.ingest.weather import compass, json_tables
from wildfire_gis.ingest.weather.checks import checked
from wildfire_gis.ingest.weather.column_names import AIR_ROLES, Column
from wildfire_gis.ingest.weather.headings import (
    Headings,
    column_of,
    is_header,
    read_headings,
    with_unit_columns,
)
from wildfire_gis.ingest.weather.layouts import SOLAR_TIME, UNKNOWN
from wildfire_gis.ingest.weather.members import columns_like, main_member, number_in
from wildfire_gis.ingest.weather.rows import chosen_rows, require_one_record
from wildfire_gis.ingest.weather.source import (
    Floats,
    Record,
    Request,
    Series,
    components,
    speed_and_direction,
)
from wildfire_gis.ingest.weather.statements import (
    Clock,
    date_order_in,
    spaced,
    zone_in,
    zones_above,
)
from wildfire_gis.ingest.weather.station_time import time_columns

_ANY_UNIT = "|".join(UNIT_SPELLINGS.values())
_CALM = dict.fromkeys(("calm", "calma", "calme", "calmo"), 0.0)
_TRACE = dict.fromkeys(("t", "tr", "trace", "ip"), 0.0)
_HIGHEST_SURFACE_WIND_M = 30


def read(request: Request) -> Record:
    table, headings = _open(request)
    first, second = _wind_columns(table, headings, request)
    table, layout = chosen_rows(table, request), headings.layout
    first = with_unit_columns(first, table, request)
    seconds = columns_like(second.name, table.names)
    pairs = {
        number: (replace(first, name=name), replace(second, name=seconds[number]))
        for number, name in columns_like(first.name, table.names).items()
        if number in seconds
    }
    if len(pairs) > 1 and (request.settings.member is not None or not number_in(first.name)):
        first, second = pairs[main_member(pairs, request)]
    request.read(f'wind from "{first.name}" and "{second.name}"')
    speed, direction = _wind(first, second, table, headings, request)
    members = {}
    for number, pair in pairs.items() if len(pairs) > 1 else ():
        own = _wind(*pair, table, headings, replace(request, notes=Notes()))
        # Where a member has no wind, as before its forecast begins, it has the main one.
        if (known := np.isfinite(sum(components(*own)))).any():
            members[number] = np.where(known, own[0], speed), np.where(known, own[1], direction)
    inferred_m = None if request.settings.height_m else first.inferred_height_m
    height_m = request.height_m(first.height_m or inferred_m, layout.usual_height_m)
    if height_m and height_m > _HIGHEST_SURFACE_WIND_M:
        request.note(f"its wind is at {height_m:g} m, far above the surface wind that drives fire.")
    times, has_year, time_names = _times(table, headings, request)
    if not layout.repeats_times:
        # As written, since inspection may not know the unit.
        written = zip(table.column(first.name), direction, speed == 0, strict=True)
        winds = [(s, d) if d >= 0 else (0, 0) if is_calm else None for s, d, is_calm in written]
        measured = [first.name, second.name, *time_names, *(c.name for c in headings.columns)]
        require_one_record(table, times, winds, measured, request)
    in_mph = (request.settings.unit or first.unit or first.inferred_unit) == "mph"
    air = [replace(one, beside_mph=in_mph) for one in _air(table, headings, times, request)]
    record = Record(layout.format, times, speed, direction, height_m, has_year, layout.holds, air)
    return replace(record, members=members) if len(members) > 1 else record


def read_air(request: Request) -> list[Series]:
    """Read a table for its temperature, humidity and rain alone."""
    table, headings = _open(request)
    table = chosen_rows(table, request)
    times, _, time_names = _times(table, headings, request)
    if not (air := _air(table, headings, times, request)):
        raise InputError(
            request.path,
            f"it has no temperature, humidity or rain column; its columns are: {table.listing()}",
            "Set temperature_column, humidity_column or rain_column under [weather]",
        )
    if not headings.layout.repeats_times:
        values = [value if np.isfinite(value) else None for value in air[0].values]
        measured = [*time_names, *(one.label for one in air), *(c.name for c in headings.columns)]
        require_one_record(table, times, values, measured, request)
    return air


def _open(request: Request) -> tuple[Table, Headings]:
    def wanted(names: list[str]) -> bool:
        return is_header(names, request)

    if json_tables.is_json(request.path):
        table = json_tables.read_table(request.path, request.notes, wanted)
    else:
        table = read_table(request.path, request.notes, is_header=wanted, may_lack_names=True)
    return read_headings(table, request)


def _named(role: str, name: str, table: Table, headings: Headings) -> Column:
    table.column(name)
    return column_of(name if name in table.names else str(table.find(name)), table, headings, role)


def _best(role: str, height_m: float, table: Table, headings: Headings) -> Column | None:
    """Return the column that has values, at the height nearest to this one."""
    return min(
        (column for column in headings.columns if column.role == role),
        key=lambda c: (
            not any(map(str, table.column(c.name))),
            abs((c.height_m or c.inferred_height_m or height_m) - height_m),
            c.rain_hours or 0,
        ),
        default=None,
    )


def _wind_columns(table: Table, headings: Headings, request: Request) -> tuple[Column, Column]:
    """Return the speed and direction columns, or the east and north ones."""

    def pick(role: str, height_m: float, name: str | None) -> Column | None:
        return (
            _named(role, name, table, headings) if name else _best(role, height_m, table, headings)
        )

    settings = request.settings
    pairs = {
        ("speed", "direction"): (settings.speed_column, settings.direction_column),
        ("east", "north"): (settings.u_column, settings.v_column),
    }
    for roles, names in ({r: n for r, n in pairs.items() if any(n)} or pairs).items():
        first = pick(roles[0], settings.height_m or 10.0, names[0])
        height_m = (first and (first.height_m or first.inferred_height_m)) or 10.0
        second = first and pick(roles[1], height_m, names[1])
        if first and second:
            rivals = [c for c in headings.columns if c.role == first.role]
            if len(rivals) > 1 and not names[0]:
                # Columns at other heights or in other units are the same wind; others may not be.
                kinds = {(c.height_m or c.inferred_height_m, c.unit) for c in rivals}
                (request.remark if len(kinds) == len(rivals) else request.note)(
                    f'of its {len(rivals)} wind columns, "{first.name}" was used; '
                    "speed_column under [wind] picks another."
                )
            if first.height_m and second.height_m and first.height_m != second.height_m:
                request.note(f'"{first.name}" and "{second.name}" are at different heights.')
            return first, second
    found = {column.role for column in headings.columns}
    found |= {role for role in ("speed", "direction") if getattr(settings, f"{role}_column")}
    lacking = " or ".join(role for role in ("speed", "direction") if role not in found) or "speed"
    raise InputError(
        request.path,
        f"it has no wind {lacking} column (gusts and daily maxima are not used); "
        f"its columns are: {table.listing()}",
        "Use a file with wind, naming the columns like time, wind_speed_mph and wind_direction, "
        "or set speed_column and direction_column under [wind]",
    )


def _wind(
    first: Column, second: Column, table: Table, headings: Headings, request: Request
) -> tuple[Floats, Floats]:
    flags = headings.layout.flags
    scale = second.scale or (1.0 if second.unit or second.inferred_unit else None)
    if first.role == "east":
        east, north = (table.numbers(part.name, thousands=False) for part in (first, second))
        speed, direction = speed_and_direction(east, north)
        speed[(np.abs(east) >= 999) | (np.abs(north) >= 999)] = np.nan  # Missing-value codes.
        scale = 1.0
    else:
        speed = table.numbers(first.name, _CALM, f"{_ANY_UNIT}|{flags}", thousands=False)
        points = compass.bearings(set(table.column(second.name)), second.name, request)
        suffix = f"°|o|deg(?:rees)?|{flags}"
        direction = table.numbers(second.name, points, suffix, thousands=False)
        _question_north(second, headings, request)
        if np.isfinite(list(points.values())).any():
            scale = 1.0
        elif headings.layout.north_is_360:
            direction[(direction == 0) & (speed > 0)] = np.nan
    if (
        first.role == "speed"
        and (first.scale or 1) < 1
        and not request.settings.speed_scale
        and (speed % 1 > 0).any()
    ):
        request.note(
            f"its speeds were read in units of {first.scale:g}, yet have decimals. If they have "
            "been converted already, set speed_scale = 1 under [wind]."
        )
    unit = first.unit or (None if request.settings.unit else first.inferred_unit)
    to_mps = request.to_mps(unit, scale=first.scale or 1.0)
    lines = [line for line, _ in table.rows]
    return checked(request, speed, to_mps, direction, lines, scale=scale, row_word=table.row_word)


def _question_north(column: Column, headings: Headings, request: Request) -> None:
    about = [line for line in headings.lines_above if "direction" in line.lower()]
    text = spaced(" ".join([column.name, headings.below.get(column.name, ""), *about]))
    if request.settings.direction_offset is not None:
        return
    if re.search(r"toward|(blow(s|ing)|direction|dir)[ _]to(?![a-z])", text):
        request.note(
            "its directions seem to be where the wind blows to, but were read as where it comes "
            "from. Set direction_offset = 180 or 0 under [wind]."
        )
    elif "magnetic" in text:
        request.note(
            "its directions seem to be from magnetic north, but were read as from true north. "
            "Set direction_offset under [wind] to the declination, east positive."
        )


def _air(
    table: Table, headings: Headings, times: list[datetime | None], request: Request
) -> list[Series]:
    found = []
    for role in AIR_ROLES:
        name = getattr(request.settings, f"{role}_column")
        try:
            column = (
                _named(role, name, table, headings) if name else _best(role, 2, table, headings)
            )
            if column is not None:
                column = with_unit_columns(column, table, request)
                found.append(_series(column, table, headings, times))
        except InputError as error:
            flaw = f"its {role.replace('_', ' ')} was not used, since {error.cause}"
            found.append(
                Series(role, name or "", times, np.full(len(times), np.nan), None, flaw=flaw)
            )
    return found


def _series(
    column: Column, table: Table, headings: Headings, times: list[datetime | None]
) -> Series:
    """Read what can be read of a column, since one bad cell should not cost the whole of it."""
    suffix = rf"°? ?[cf]|%|mm|in|{headings.layout.flags}"
    words = _TRACE if column.role == "rain" else None
    cells = table.column(column.name)
    lines = {cell: line for (line, _), cell in reversed(list(zip(table.rows, cells, strict=True)))}
    known, flaws = {}, []
    for cell, line in lines.items():
        alone = replace(table, names=[column.name], rows=[(line, [cell])])
        try:
            known[cell] = alone.numbers(column.name, words, suffix, thousands=False)[0]
        except InputError as error:
            flaws.append((line, f"{error.cause}; such cells were left out"))
    values = np.array([known.get(cell, np.nan) for cell in cells])
    values[np.abs(values) >= 9999] = np.nan
    if column.role == "rain":
        values[values == -1] = 0.0  # A trace.
    in_cells = {
        match[1].upper() for cell in lines if (match := re.search(r"\d ?°? ?([cf])$", plain(cell)))
    }
    unit = column.unit or column.inferred_unit
    if column.role in ("temperature", "dew_point") and len(in_cells) == 1:
        unit = in_cells.pop()
    values = np.where(values <= -999, np.nan, values * (column.scale or 1.0))
    flaw = min(flaws)[1] if flaws else None
    return Series(str(column.role), column.name, times, values, unit, column.rain_hours, flaw)


def _times(
    table: Table, headings: Headings, request: Request
) -> tuple[list[datetime | None], bool, list[str]]:
    """Return each row's time, whether it has a true year, and the columns it came from."""
    found = time_columns(table, request)
    if len(table.rows) == 1 and (found is None or found.dates == [""]):
        return [None], True, []
    if found is None:
        raise InputError(
            request.path,
            f"it has no time column; its columns are: {table.listing()}",
            f'Add one named "time", or set time_column under [{request.section}]',
        )
    titles = [f"{name} {headings.below.get(name, '')}" for name in found.names]
    clock, order = _clock(titles, headings, request), date_order_in(titles[0])
    zones = None if headings.layout.names_the_places_zone else found.zones
    times = request.times(found.dates, clock, order, clocks=found.clocks, zones=zones)
    return times, found.has_year, found.names


def _clock(titles: list[str], headings: Headings, request: Request) -> Clock | None:
    """Return the zone in the time columns' names, else above the table, else of the layout."""
    usual = headings.layout.clock
    above = [] if headings.layout.names_the_places_zone else zones_above(headings.lines_above)
    if zone := next(filter(None, map(zone_in, reversed(titles))), None):
        return Clock(zone)
    if usual and usual.zone == SOLAR_TIME and all(isinstance(zone, str) for zone in above):
        match = re.search(r"(?i)longitude\W*?(-?\d+(\.\d+)?)", " ".join(headings.lines_above))
        if not match or abs(float(match[1])) > 180:
            return None
        return replace(usual, zone=timezone(timedelta(hours=round(float(match[1]) / 15))))
    if len(above) > 1 and not request.settings.timezone:
        request.note(
            f"the lines above its table name several clocks ({', '.join(map(str, above))}); "
            f"set timezone under [{request.section}]."
        )
    if len(above) == 1:
        return Clock(above[0], "inferred" if headings.layout is UNKNOWN else "stated")
    return usual
