"""Wind observations in a CSV or xlsx table with named columns."""

import re
from dataclasses import replace
from datetime import datetime

import numpy as np

from wildfire_gis.case.wind import COMPASS, UNIT_SPELLINGS, unit_named
from wildfire_gis.errors import InputError
from wildfire_gis.ingest.tables.reading import Table, read_table
from wildfire_gis.ingest.times.parsing import is_time
from wildfire_gis.ingest.times.spellings import plain
from wildfire_gis.ingest.weather.column_names import WindColumn, read_name
from wildfire_gis.ingest.weather.dialects import Dialect, dialect_of
from wildfire_gis.ingest.weather.source import Record, Request, checked, speed_and_direction
from wildfire_gis.ingest.weather.station_time import time_columns

_SPELLED_OUT = {"north": 0.0, "east": 90.0, "south": 180.0, "west": 270.0, "northeast": 45.0}
_SPELLED_OUT |= {"southeast": 135.0, "southwest": 225.0, "northwest": 315.0}
_DIRECTION_WORDS = COMPASS | _SPELLED_OUT
_DIRECTION_WORDS |= dict.fromkeys(("calm", "vrb", "var", "variable"), np.nan)
_ANY_UNIT = "|".join(UNIT_SPELLINGS.values())
_HIGHEST_SURFACE_WIND_M = 30


def read(request: Request) -> Record:
    table = read_table(request.path, request.notes, is_header=lambda row: _names_wind(row, request))
    table, columns = _without_unit_row(table)
    first, second = _choose([_by_values(column, table) for column in columns], table, request)
    table = _one_station(_without_footer(table, request), request)
    if not table.rows:
        raise InputError(request.path, "it has column names but no rows", "Add the wind records")
    dialect = dialect_of(table, request)
    if first.role == "east":
        east, north = (table.numbers(part.name, thousands=False) for part in (first, second))
        speed, direction = speed_and_direction(east, north)
        speed[(np.abs(east) >= 999) | (np.abs(north) >= 999)] = np.nan  # Missing-value codes.
    else:
        speed = table.numbers(first.name, {"calm": 0.0}, _ANY_UNIT, thousands=False)
        direction = table.numbers(
            second.name, _DIRECTION_WORDS, "°|o|deg(?:rees)?", thousands=False
        )
    to_mps = request.to_mps(_unit_of(first, table, dialect))
    speed, direction = checked(request, speed, to_mps, direction, [line for line, _ in table.rows])
    height_m = request.height_m(first.height_m or dialect.height_m, dialect.usual_height_m)
    if height_m and height_m > _HIGHEST_SURFACE_WIND_M:
        request.note(f"its wind is at {height_m:g} m, far above the surface wind that drives fire.")
    times, has_year = _times(table, dialect, request)
    return Record(dialect.format, times, speed, direction, height_m, has_year)


def _names_wind(names: list[str], request: Request) -> bool:
    if chosen := request.settings.speed_column:
        return Table(request.path, names).find(chosen) is not None
    roles = {read_name(name).role for name in names}
    has_direction = "direction" in roles or request.settings.direction_column is not None
    has_direction |= "wind" in map(plain, names)
    return ("speed" in roles and has_direction) or {"east", "north"} <= roles


def _without_unit_row(table: Table) -> tuple[Table, list[WindColumn]]:
    below = [str(cell) for cell in table.rows[0][1]] if table.rows else []
    units = [cell.strip("()[] ") for cell in below] + [""] * len(table.names)
    if any(re.match(r"(?i)[+-]?[\d.]|calm", cell) or is_time(cell) for cell in below):
        return table, [read_name(name) for name in table.names]
    columns = [read_name(name, unit) for name, unit in zip(table.names, units, strict=False)]
    return replace(table, rows=table.rows[1:]), columns


def _by_values(column: WindColumn, table: Table) -> WindColumn:
    """Some stations head the compass points "Wind", and others the speeds."""
    if column.role == "speed" and any(plain(cell) in COMPASS for cell in table.column(column.name)):
        return replace(column, role="direction")
    return column


def _choose(
    columns: list[WindColumn], table: Table, request: Request
) -> tuple[WindColumn, WindColumn]:
    """Return the speed and direction columns, or the east and north ones."""

    def best(role: str, height_m: float, chosen: str | None = None) -> WindColumn | None:
        if chosen:
            table.column(chosen)
            name = chosen if chosen in table.names else table.find(chosen)
            return next(replace(column, role=role) for column in columns if column.name == name)
        candidates = [column for column in columns if column.role == role]
        if not candidates:
            return None
        pick = min(
            candidates,
            key=lambda c: (
                not any(map(str, table.column(c.name))),
                abs((c.height_m or height_m) - height_m),
            ),
        )
        if len(candidates) > 1 and role in ("speed", "east"):
            request.note(
                f'of its {len(candidates)} wind columns, "{pick.name}" was used; '
                "speed_column under [wind] picks another."
            )
        return pick

    settings = request.settings
    for roles in (("speed", "direction"), ("east", "north")):
        first = best(roles[0], settings.height_m or 10.0, settings.speed_column)
        second = first and best(roles[1], first.height_m or 10.0, settings.direction_column)
        if first and second:
            if first.height_m and second.height_m and first.height_m != second.height_m:
                request.note(f'"{first.name}" and "{second.name}" are at different heights.')
            return first, second
        if settings.speed_column or settings.direction_column:
            break
    found = {column.role for column in columns}
    lacking = " or ".join(role for role in ("speed", "direction") if role not in found) or "speed"
    raise InputError(
        request.path,
        f"it has no wind {lacking} column (gusts and daily maxima are not used); "
        f"its columns are: {table.listing()}",
        "Use a file with wind, naming the columns like time, wind_speed_mph and wind_direction, "
        "or set speed_column and direction_column under [wind]",
    )


def _without_footer(table: Table, request: Request) -> Table:
    """Drop the totals and remarks that follow the last dated row."""

    def is_dated(cells: list[object]) -> bool:
        return any(is_time(cell) and not re.fullmatch(r"[\d.,]{1,7}", str(cell)) for cell in cells)

    def is_remark(cells: list[object]) -> bool:
        filled = [str(cell) for cell in cells if cell != ""]
        return not filled[0][0].isdigit() and (len(filled) == 1 or dated) and not is_dated(cells)

    rows = list(table.rows)
    dated = bool(rows) and is_dated(rows[0][1])
    while rows and is_remark(rows[-1][1]):
        rows.pop()
    if len(rows) < len(table.rows):
        request.note(f"the rows from line {table.rows[len(rows)][0]} on have no time; not used.")
    return replace(table, rows=rows)


def _one_station(table: Table, request: Request) -> Table:
    name = table.find("station", "station_id", "stid", "station_name", "site", "location_id")
    wanted = request.settings.station
    if name is None:
        if wanted:
            request.note(f'it has no station column, so station = "{wanted}" selects nothing.')
        return table
    labels = [plain(cell) for cell in table.column(name)]
    stations = sorted({str(cell) for cell in table.column(name)} - {""}, key=plain)
    if wanted and plain(wanted) in labels:
        pairs = zip(table.rows, labels, strict=True)
        return replace(table, rows=[row for row, label in pairs if label == plain(wanted)])
    if stations and (wanted or len(set(labels) - {""}) > 1):
        cause = f'it has no station "{wanted}", only' if wanted else "it holds several stations:"
        raise InputError(
            request.path,
            f"{cause} {', '.join(stations[:12])}",
            f'Choose one under [wind], like station = "{stations[0]}"',
        )
    return table


def _unit_of(column: WindColumn, table: Table, dialect: Dialect) -> str | None:
    suffixes = (re.sub(r"^[\d., ]*", "", plain(cell)) for cell in table.column(column.name))
    units = sorted(filter(None, {*map(unit_named, set(suffixes)), column.unit, dialect.unit}))
    if len(units) > 1:
        raise InputError(
            table.path, f'"{column.name}" mixes {" and ".join(units)}', "Convert it to one unit"
        )
    return units[0] if units else None


def _times(table: Table, dialect: Dialect, request: Request) -> tuple[list[datetime | None], bool]:
    found = time_columns(table, request)
    if len(table.rows) == 1 and (found is None or found.dates == [""]):
        return [None], True
    if found is None:
        raise InputError(
            request.path,
            f"it has no time column; its columns are: {table.listing()}",
            'Add one named "time", or set time_column under [wind]',
        )
    zone = dialect.zone or found.zone
    if zone is None and dialect.usual_zone and request.settings.timezone is None:
        zone = dialect.usual_zone
        request.note(
            f"it states no time zone; {zone}, the format's default, was assumed. "
            "If it was downloaded in another, set timezone under [wind]."
        )
    return request.times(found.dates, zone, clocks=found.clocks, zones=found.zones), found.has_year
