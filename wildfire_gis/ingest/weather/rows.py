"""Which rows of a weather table make one record."""

import re
import sqlite3
from collections import Counter, defaultdict
from collections.abc import Collection, Hashable, Sequence
from contextlib import closing
from dataclasses import replace
from datetime import datetime
from itertools import groupby, pairwise

from wildfire_gis.errors import InputError
from wildfire_gis.ingest.sources import listing
from wildfire_gis.ingest.tables.reading import Table
from wildfire_gis.ingest.times.parsing import is_time
from wildfire_gis.ingest.times.spellings import plain
from wildfire_gis.ingest.weather.source import Request

_STATION_COLUMNS = (
    *("station", "station_id", "stid", "station_name", "site", "location_id", "stn"),
    *("stations_id", "station_number", "observation_station", "climate_identifier", "estacion"),
)
_LABEL = re.compile(
    r"(scenario|member|ensemble|reali[sz]ation|model|run|sensor|mast|logger|location|point|place"
    r"|height|level|lat|latitude|lon|longitude|name|id)([ _]?(id|name|number|no))?"
)
_ONLY_READING = (sqlite3.SQLITE_SELECT, sqlite3.SQLITE_READ, sqlite3.SQLITE_FUNCTION)


def chosen_rows(table: Table, request: Request) -> Table:
    table = _one_station(_where(table, request), request)
    if not table.rows:
        raise InputError(request.path, "it has column names but no rows", "Add the records")
    return table


def require_one_record(
    table: Table,
    times: Sequence[datetime | None],
    values: Sequence[Hashable | None],
    measured: Collection[str],
    request: Request,
) -> None:
    """Refuse rows that cover the same times and that another column tells apart.

    `values` is each row's weather, or None if it has none; `measured` are the columns it is from.
    """
    at_time: dict[datetime, list[int]] = defaultdict(list)
    for index, (time, value) in enumerate(zip(times, values, strict=True)):
        if time is not None and value is not None:
            at_time[time].append(index)
    clashes = [rows for rows in at_time.values() if len({values[i] for i in rows}) > 1]
    rivals = []
    for name in dict.fromkeys(table.names):
        is_label = bool(_LABEL.fullmatch(plain(name)))
        if not name or name in measured or not (clashes or is_label):
            continue
        labels = [str(cell) for cell in table.column(name)]
        counts = Counter(labels[i] for rows in at_time.values() for i in rows)
        # A label is shared by many rows, which a measurement or a serial number is not.
        if len(counts) < 2 or (2 * len(counts) > counts.total() and len(at_time) > 1):
            continue
        parts_them = bool(clashes) and all(len({labels[i] for i in rows}) > 1 for rows in clashes)
        in_blocks = len(list(groupby(labels))) == len(set(labels))
        if (parts_them and (is_label or in_blocks or 4 * len(clashes) >= len(at_time))) or (
            is_label and not clashes and _interleaved(labels, at_time)
        ):
            rivals.append((not is_label, len(counts), name, list(counts)))
    if rivals:
        _, _, name, choices = min(rivals, key=lambda rival: rival[:2])
        raise InputError(
            request.path,
            f'it holds several records for the same period, which its column "{name}" tells '
            f"apart: {listing(choices)}",
            f'Choose one under [{request.section}], like where = "{_equals(name, choices[0])}"',
        )
    apart = [rows for rows in clashes if rows[-1] - rows[0] >= len(rows)]
    if len(apart) >= max(3, len(at_time) / 2):
        first, again = (table.rows[index][0] for index in (apart[0][0], apart[0][-1]))
        raise InputError(
            request.path,
            f"it goes through the same times twice with other values, as on {table.row_word}s "
            f"{first} and {again}",
            "Keep one record in the file; a 12-hour clock needs its AM and PM",
        )


def _interleaved(labels: Sequence[str], at_time: dict[datetime, list[int]]) -> bool:
    """Whether the labels take turns, as two stations do that report at different minutes."""
    in_order = [labels[at_time[time][0]] for time in sorted(at_time)]
    return sum(a != b for a, b in pairwise(in_order)) >= 2 * len(set(in_order)) - 1 > 1


def _equals(name: str, value: str) -> str:
    column = name if re.fullmatch(r"[A-Za-z_]\w*", name) else f"`{name}`"
    is_number = re.fullmatch(r"-?\d+(\.\d+)?", value)
    return f"{column} = " + (value if is_number else "'" + value.replace("'", "''") + "'")


def _where(table: Table, request: Request) -> Table:
    condition = request.settings.where
    if not condition:
        return table
    names = list({name.lower(): name for name in reversed(table.names) if name}.values())
    quoted = ('"' + name.replace('"', '""') + '" NUMERIC COLLATE NOCASE' for name in names)
    rows = zip(*(map(str, table.column(name)) for name in names), strict=True)
    try:
        with closing(sqlite3.connect(":memory:")) as database:
            database.execute(f"CREATE TABLE weather ({', '.join(quoted)})")
            database.executemany(f"INSERT INTO weather VALUES ({','.join('?' * len(names))})", rows)
            database.set_authorizer(lambda action, *_: int(action not in _ONLY_READING))
            found = database.execute(f"SELECT _rowid_ FROM weather WHERE ({condition})")
            kept = {number for (number,) in found}
    except (sqlite3.Error, ValueError) as error:
        raise InputError(
            request.path,
            f'where = "{condition}" cannot be applied ({error})',
            f"Write it like \"member = 1 AND site = 'A'\"; the columns are: {table.listing()}",
        ) from None
    if not kept:
        cause = f'where = "{condition}" selects none of its rows'
        raise InputError(request.path, cause, f"Correct it under [{request.section}]")
    request.read(f"rows where {condition}")
    return table.keeping(number + 1 in kept for number in range(len(table.rows)))


def _one_station(table: Table, request: Request) -> Table:
    name = table.find(*_STATION_COLUMNS)
    wanted = request.settings.station
    if name is None:
        if wanted:
            request.note(f'it has no station column, so station = "{wanted}" selects nothing.')
        return table
    labels = [plain(cell) for cell in table.column(name)]
    stations = sorted({str(cell) for cell in table.column(name)} - {""}, key=plain)
    if wanted and plain(wanted) in labels:
        request.read(f"station {wanted}")
        return table.keeping(label == plain(wanted) for label in labels)
    if stations and (wanted or len(set(labels) - {""}) > 1):
        cause = f'it has no station "{wanted}", only' if wanted else "it holds several stations:"
        raise InputError(
            request.path,
            f"{cause} {listing(stations)}",
            f'Choose one under [{request.section}], like station = "{stations[0]}"',
        )
    return table


def without_footer(table: Table, request: Request) -> Table:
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
        request.remark(f"the rows from line {table.rows[len(rows)][0]} on have no time; not used.")
    return replace(table, rows=rows)
