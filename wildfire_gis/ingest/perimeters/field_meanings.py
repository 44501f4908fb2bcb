"""Which fields hold dates, and what each is the date of, by its name and by its values."""

import re
from collections.abc import Collection
from datetime import timedelta

from wildfire_gis.errors import InputError
from wildfire_gis.ingest.sources import listing
from wildfire_gis.ingest.times.parsing import is_time
from wildfire_gis.ingest.times.spellings import is_blank, spell
from wildfire_gis.ingest.vector_files import VectorLayer, field_key

STARTED = re.compile(r"discov|alarm|^ig(nition)?(date|time)|^firedate|start|initial")
_SAYS_TIME = re.compile(r"date|time|fecha|datum|^data$|when|observ|epoch|utc")
_EDITED = re.compile(r"datecur|^polydatec|^polycreat|creat|edit|modif|updat|load|publish|export")
_OTHER = re.compile(r"^cont|contain|control|^end|final|fireout|ics209|^(attr|irwin)|expir|issue")
# What tells apart the names of an interval's two ends. "From" and "to" are left out: they as
# often bound the time for which a shape is shown, and then it was seen at the first.
_ENDS = (
    *(("start", "end"), ("first", "last"), ("s", "e"), ("inicio", "fin"), ("inicio", "fim")),
    *(("ini", "fin"), ("inizio", "fine"), ("debut", "fin"), ("beginn", "ende"), ("min", "max")),
)


def written(layer: VectorLayer, field: str) -> list[str]:
    """Return a field's dates as text, blank where a database's zero stands for no date."""
    values = layer.texts(field)
    blanks = {value for value in values.unique() if _stands_for_blank(value)}
    return ["" if value in blanks else value for value in values]


def _stands_for_blank(value: str) -> bool:
    if re.fullmatch(r"-\d{10,}", value):  # Milliseconds; spreadsheets count from 1899 or 1900.
        return int(value) < -2.2e12
    if re.match(r"(000[01]|1753|9999)[-/]", value):
        return True
    if not is_time(value):
        return False
    said = spell(value)
    return said.year <= 1900 or (said.year, said.month, said.day) in ((1970, 1, 1), (1969, 12, 31))


def date_fields(layer: VectorLayer, plain_names: Collection[str]) -> list[str]:
    """Return the fields that hold dates. A bare number must be named as one: IDs look alike."""
    found = []
    for field in layer.fields:
        key = field_key(field)
        values = [value for value in layer.texts(field).unique()[:200] if not is_blank(value)]
        values = [value for value in values if not _stands_for_blank(value)]
        if key in plain_names or _SAYS_TIME.search(key):
            # A field that is plainly the time is kept despite a typo, which is then reported.
            is_dates = any(is_time(value) and not _is_clock_number(value) for value in values)
        else:
            is_dates = all(not re.fullmatch(r"[\d.]+", v) and is_time(v) for v in values)
        if values and is_dates:
            found.append(field)
    return found


def _is_clock_number(value: str) -> bool:
    """HHMMSS can pass for a spreadsheet's count of days, of which 1990 to 2050 are believed."""
    return value.isdecimal() and len(value) == 5 and not 32874 < int(value) < 54789


def other_meaning(field: str) -> str | None:
    key = field_key(field)
    if _EDITED.search(key):
        return "the time of an edit"
    if STARTED.search(key):
        return "the fire's start"
    return "not a time of mapping" if _OTHER.search(key) else None


def is_ancillary(field: str) -> bool:
    """Say whether a field's dates could differ between the rows of a single mapping."""
    return bool(_OTHER.search(field_key(field))) or "creat" in field_key(field)


def observed_among(layer: VectorLayer, fields: list[str]) -> tuple[str, str] | None:
    """Return the one of several fields that the data shows to time the shapes, and the reason."""
    values = {field: written(layer, field) for field in fields}
    varying = [field for field in fields if len(set(values[field]) - {""}) > 1]
    for start in fields:
        for end in fields:
            # With one value, a field called "end" is the end of the fire and not of a step.
            is_eligible = end in varying or not (other_meaning(end) or varying)
            if is_eligible and _are_ends(start, end) and _is_later(values[end], values[start]):
                return end, f"it ends the interval that {start} begins"
    rivals = [field for field in fields if not other_meaning(field)]
    changing = [field for field in rivals if field in varying]
    if len(changing) == 1 < len(rivals):
        constant = [field for field in rivals if field not in varying]
        return changing[0], f"{listing(constant)} is the same in every row"
    return None


def _are_ends(start: str, end: str) -> bool:
    first, second = field_key(start), field_key(end)
    return any(
        first[: match.start()] + closing + first[match.end() :] == second
        for opening, closing in _ENDS
        for match in re.finditer(opening, first)
    )


def _is_later(ends: list[str], starts: list[str]) -> bool:
    """Say whether every row has an end, and none is before its start."""

    def order(value: str) -> tuple[int, int, int, timedelta]:
        said = spell(value)
        return said.year, said.month, said.day, said.clock or timedelta(0)

    return all(
        is_time(end) and (spell(end).either_order or order(end) >= order(start))
        for end, start in zip(ends, starts, strict=True)
        if is_time(start)
    )


def explain_no_time(layer: VectorLayer, fields: list[str]) -> InputError:
    """Explain why none of a layer's fields of dates was taken for the time of observation."""
    fields = sorted(fields, key=_unlikeness)
    seen = [
        f"{field} ({next(filter(is_time, written(layer, field)))}) is "
        + (other_meaning(field) or "one of several that may be")
        for field in fields
    ]
    cause = "no observation time was found in its fields or its name"
    remedy = "Add a field named time, or put the time in its name, like 20200714_2015_fire.shp"
    source = layer.source
    if source.suffix == ".shp" and not source.member and not source.sidecar(".dbf"):
        remedy = "Put its .dbf, which holds its fields, beside it"
    if fields:
        cause += f": {listing(seen, 4)}"
    rivals = [f'time_field = "{field}"' for field in fields if not other_meaning(field)]
    if len(rivals) > 1:
        remedy = f"Under [perimeters], name the one at which each shape was seen: {listing(rivals)}"
    elif fields and not STARTED.search(field_key(fields[0])):
        remedy = f'If it will serve, add time_field = "{fields[0]}" under [perimeters]'
    elif fields:
        remedy += "; time_field under [perimeters] forces the use of a field"
    return InputError(str(layer.source), cause, remedy)


def _unlikeness(field: str) -> tuple[bool, ...]:
    """Order fields by how near they come to a time of mapping: the last edit is nearest."""
    key = field_key(field)
    is_last_edit = bool(re.search("cur|updat", key))
    is_start = bool(STARTED.search(key))
    return bool(other_meaning(field)), not is_last_edit, not _EDITED.search(key), not is_start
