"""What each column of a weather table holds, from its name, the rows around it and its layout."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import TypeVar

import numpy as np

from wildfire_gis.case.wind import height_in_metres
from wildfire_gis.errors import InputError
from wildfire_gis.ingest.tables.reading import Table
from wildfire_gis.ingest.times.parsing import is_time
from wildfire_gis.ingest.times.spellings import plain
from wildfire_gis.ingest.weather.column_names import AIR_ROLES, Column, read_name
from wildfire_gis.ingest.weather.compass import is_point
from wildfire_gis.ingest.weather.layouts import Layout, layout_of, names_its_weather
from wildfire_gis.ingest.weather.rows import without_footer
from wildfire_gis.ingest.weather.source import Request
from wildfire_gis.ingest.weather.statements import preamble_lines, spaced, stated_in
from wildfire_gis.ingest.weather.station_time import part_runs

T = TypeVar("T")

_NOT_A_DESCRIPTION = (
    r"gust|max|peak|elev|altitude|sea level"
    r"|resolution|accura|precision|threshold|range|error|\bround"
)
_SUBJECTS = {
    "speed": r"\b(wind|wind ?speeds?|speeds?|units?|anemometer|viento|vento|vent)\b",
    "direction": r"\b(directions?|direccion)\b",
    "temperature": r"\btemperatures?\b",
    "rain": r"\b(rain(fall)?|precipitation)\b",
}


@dataclass(frozen=True)
class Headings:
    layout: Layout
    lines_above: list[str]
    """And the remarks at its foot."""
    below: dict[str, str]
    """What the rows of units say under each name."""
    columns: list[Column]


def is_header(names: list[str], request: Request) -> bool:
    table, settings = Table(request.path, names), request.settings
    if chosen := settings.speed_column or settings.u_column:
        return table.find(chosen) is not None
    roles = {read_name(name).role for name in names}
    if request.section != "wind":
        named = (getattr(settings, f"{role}_column") for role in AIR_ROLES)
        if table.find(*filter(None, named)) or (roles & set(AIR_ROLES) and len(names) > 1):
            return True
    has_direction = "direction" in roles or settings.direction_column is not None
    has_direction |= "wind" in map(plain, names)
    has_wind = ("speed" in roles and has_direction) or {"east", "north"} <= roles
    return has_wind or names_its_weather(table)


def read_headings(table: Table, request: Request) -> tuple[Table, Headings]:
    """Return the table's data rows, and what is known of its columns."""
    table, below = _without_unit_rows(_with_upper_names(table, request))
    data = without_footer(table, request)
    footer = [cells for _, cells in table.rows[len(data.rows) :]]
    table, lines = data, preamble_lines(table.preamble) + preamble_lines(footer)
    layout = layout_of(table, lines)
    table = _unpacked(table, layout)
    headings = Headings(layout, lines, below, [])
    times = {table.names[index] for run in part_runs(table.names) for index in run}
    columns = [column_of(name, table, headings) for name in table.names if name not in times]
    # Where a layout names a quantity's column, a look-alike is something else.
    order = {table.find(name): index for index, name in enumerate(layout.columns)}
    settled = {column.role for column in columns if column.name in order}
    columns = [c for c in columns if c.role and (c.name in order or c.role not in settled)]
    return table, replace(headings, columns=sorted(columns, key=lambda c: order.get(c.name, 0)))


def column_of(name: str, table: Table, headings: Headings, role: str | None = None) -> Column:
    """Describe one column. `role` is what the case file says that it holds."""
    meanings = {table.find(key): meaning for key, meaning in headings.layout.columns.items()}
    meant = read_name(meanings.get(name, ""))
    legend = _legend(name, headings.lines_above)
    found = role or meant.role or read_name(name, headings.below.get(name, "")).role
    found = found or (read_name(legend).role if legend else None)
    if not role and found == "speed" and any(map(is_point, set(table.column(name)))):
        found = "direction"  # Some stations head the compass points "Wind", and others the speeds.
    if found is None:
        return Column(name, None)
    column = read_name(name, headings.below.get(name, ""), found)
    others = [read_name(legend, role=found), meant, _in_prose(found, headings.lines_above)]
    others = [other for other in others if other.role == found]
    scale = column.scale
    if not (scale or column.unit):  # A name that gives a unit has said all there is.
        scale = next((one.scale for one in others if one.scale), None)
    return replace(
        column,
        inferred_unit=next((one.unit for one in others if one.unit), None),
        scale=scale,
        inferred_height_m=next((one.height_m for one in others if one.height_m), None),
        rain_hours=column.rain_hours or meant.rain_hours,
    )


def with_unit_columns(column: Column, table: Table, request: Request) -> Column:
    """Add what other columns, and the cells themselves, say of a column's unit and height."""
    stem = re.sub(r"\(.*", "", column.name)
    is_speed = column.role in ("speed", "east")
    stems = [stem, "speed", "wind speed", ""] if is_speed else [stem]
    cells = table.column(column.name)
    texts = (
        {re.sub(r"^[+-]?[\d., ]*", "", plain(cell)) for cell in set(cells)} if is_speed else set()
    )
    if name := _unit_column(table, stems):
        texts |= {str(u) for u, cell in zip(table.column(name), cells, strict=True) if cell != ""}
    stated = [
        stated_in(text, column.role) for text in texts if text not in ("", "m") or not is_speed
    ]
    units = sorted(filter(None, {column.unit, *(one.unit for one in stated)}))
    if len(units) > 1:
        raise InputError(
            table.path, f'"{column.name}" mixes {" and ".join(units)}', "Convert it to one unit"
        )
    height_m = column.height_m or (_height_column_m(table, request) if is_speed else None)
    return replace(column, unit=units[0] if units else None, height_m=height_m)


def _unit_column(table: Table, stems: Sequence[str]) -> str | None:
    bare = Table(table.path, [re.sub(r"\(.*", "", name) for name in table.names])
    found = bare.find(*(f"{stem} {word}" for stem in stems for word in ("unit", "units")))
    return None if found is None else table.names[bare.names.index(found)]


def _height_column_m(table: Table, request: Request) -> float | None:
    if not (table.find("height") and (unit := _unit_column(table, ["height"]))):
        return None
    try:
        (word,) = {plain(cell) for cell in table.column(unit)} - {""}
        return height_in_metres(f"{np.median(table.numbers('height')):f}{word}")
    except ValueError:
        request.note("its height columns could not be read.")
        return None


def _legend(name: str, lines: Sequence[str]) -> str:
    """Return what a line above the table, like "FF = wind (in 0.1 m/s)", says of a column."""
    spelled = re.sub(r"^column\\ (?=\d+$)", lambda _: r"(?i)col(?:umn|\.)? *0?", re.escape(name))
    found = (re.match(rf"{spelled}\s*[\s:=]\s*(.+)", line) for line in lines if name)
    return next((match[1] for match in found if match), "")


def _in_prose(role: str, lines: Sequence[str]) -> Column:
    """Read lines like "Wind speed in knots, at 10 m", if all that speak of a quantity agree."""
    subject = _SUBJECTS.get({"east": "speed", "dew_point": "temperature"}.get(role, role))
    clauses = (part for line in lines for part in re.split(r"[;|]|\.\s|,\s(?!at|in)", line))
    stated = [
        stated_in(clause, role)
        for clause in clauses
        if subject
        and re.search(subject, text := spaced(clause).replace("_", " "))
        and not re.search(_NOT_A_DESCRIPTION, text)
    ]
    units, scales = {s.unit for s in stated} - {None}, {s.scale for s in stated if s.unit} - {None}
    heights = {s.height_m for s in stated} - {None}
    return Column("", role, _only(units), _only(heights), _only(scales))


def _only(found: set[T]) -> T | None:
    return next(iter(found)) if len(found) == 1 else None


def _with_upper_names(table: Table, request: Request) -> Table:
    """Join names that are written on two rows, like "Wind" over "Speed" and "Hi" over "Speed"."""
    upper = [str(cell) for cell in table.preamble[-1]] if table.preamble else [""]
    filled = [name for name in table.names if name]
    if len(set(filled)) == len(filled) or upper[0] or 2 * sum(map(bool, upper)) < len(filled):
        return table
    upper += [""] * len(table.names)
    names = [f"{top} {name}".strip() for top, name in zip(upper, table.names, strict=False)]
    joined = replace(table, names=names, preamble=table.preamble[:-1])
    chosen = filter(None, (request.settings.speed_column, request.settings.direction_column))
    return joined if all(map(joined.find, chosen)) else table


def _without_unit_rows(table: Table) -> tuple[Table, dict[str, str]]:
    """Loggers put a row of units under the names, and some a row of "Avg" and "Max" under that."""

    def is_datum(cell: object) -> bool:
        is_number = re.match(r"(?i)[+-]?[\d.]|calm", str(cell))
        return is_time(cell) or bool(is_number and not _is_scaled_unit(str(cell)))

    below = dict.fromkeys(table.names, "")
    for _ in range(2):
        if not table.rows or any(map(is_datum, table.rows[0][1])):
            break
        for name, cell in reversed(list(zip(table.names, table.rows[0][1], strict=False))):
            below[name] = f"{below[name]} {str(cell).strip('()[] ')}".strip()
        table = replace(table, rows=table.rows[1:])
    return table, below


def _is_scaled_unit(text: str) -> bool:
    return stated_in(text).scale is not None and bool(re.search("[a-zA-Z°]", text))


def _unpacked(table: Table, layout: Layout) -> Table:
    for name in filter(None, map(table.find, layout.packed)):
        parts = [str(cell).split(",") for cell in table.column(name)]
        width, start = max(map(len, parts), default=0), len(table.names)
        rows = [
            (line, [*cells, *[""] * start][:start] + values)
            for (line, cells), values in zip(table.rows, parts, strict=True)
        ]
        names = table.names + [f"{name}.{number + 1}" for number in range(width)]
        table = replace(table, names=names, rows=rows)
    return table
