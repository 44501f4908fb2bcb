"""CSV and xlsx tables, as people and spreadsheets save them."""

import csv
import io
import re
import warnings
import zipfile
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import compress
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from wildfire_gis.case.text import read_text
from wildfire_gis.errors import InputError, Notes
from wildfire_gis.ingest.times.spellings import plain
from wildfire_gis.limits import MAX_UNZIPPED_BYTES

WORKBOOK_SUFFIXES = (".xlsx", ".xlsm")

Row = tuple[int, list[Any]]
"""A line number and the cells on that line."""

_MISSING = {"", "m", "mm", "na", "n/a", "#n/a", "nan", "null", "none", "-", "--", "---", "?", "nd"}
_MISSING |= {"*", "***", "/", "//", "///", "------"}
_NUMBER = re.compile(r"[+-]?(\d[\d.,]*|[.,]\d+)(e[+-]?0?\d\d?)?")
_MAYBE_THOUSANDS = re.compile(r"[+-]?[1-9]\d{0,2}([.,])\d{3}")


@dataclass(frozen=True)
class Table:
    """Cells are stripped text, or numbers and datetimes from a workbook. Blanks are ""."""

    path: Path
    names: list[str]
    rows: list[Row] = field(default_factory=list)
    preamble: list[list[Any]] = field(default_factory=list)
    """The rows above the header: titles, comments, metadata."""
    row_word: str = "line"
    """What the rows' numbers count, for messages."""

    def find(self, *spellings: str) -> str | None:
        """Return the first of these columns that exists, whatever its case and punctuation."""
        keys = {_key(name): name for name in reversed(self.names)}
        return next((keys[_key(name)] for name in spellings if _key(name) in keys), None)

    def column(self, name: str) -> list[Any]:
        found = name if name in self.names else self.find(name)
        if found is None:
            raise InputError(
                self.path, f'it has no column "{name}"', f"Its columns are: {self.listing()}"
            )
        index = self.names.index(found)
        return [cells[index] if index < len(cells) else "" for _, cells in self.rows]

    def keeping(self, wanted: Iterable[bool]) -> "Table":
        return replace(self, rows=list(compress(self.rows, wanted)))

    def listing(self) -> str:
        return ", ".join(name[:40] for name in self.names[:40] if name)

    def numbers(
        self,
        name: str,
        words: Mapping[str, float] | None = None,
        suffix: str = "",
        *,
        thousands: bool = True,
    ) -> NDArray[np.float64]:
        """Return a column as floats, with NaN for blanks and for marks like M and NA.

        Decimal commas and thousands separators are understood. `words` gives values to lower-case
        text, and the pattern `suffix` may follow a number. Anything else raises InputError.
        `thousands=False` says that the quantity never reaches 1000, so that 1,500 is 1.5.
        """
        values = []
        for (line, _), cell in zip(self.rows, self.column(name), strict=True):
            text = plain(cell)
            if isinstance(cell, int | float):
                values.append(float(cell))
            elif words and text in words:
                values.append(words[text])
            elif text in _MISSING:
                values.append(np.nan)
            else:
                digits = re.sub(rf"(?:{suffix})$|[ ']", "", text)
                place = f'"{cell}" under "{name}" on {self.row_word} {line}'
                values.append(
                    self._number(
                        digits if thousands else digits.replace(",", "."), place, thousands
                    )
                )
        return np.array(values, dtype=np.float64)

    def _number(self, text: str, place: str, thousands: bool) -> float:
        decimal = max(".,", key=text.rfind)
        if thousands and (match := _MAYBE_THOUSANDS.fullmatch(text)):
            if not self._decimal_marks and match[1] == ",":
                raise InputError(
                    self.path,
                    f"{place} is ambiguous: the comma could mark decimals or thousands",
                    "Write it with a decimal point and no thousands separator",
                )
            if self._decimal_marks and match[1] not in self._decimal_marks:
                (decimal,) = self._decimal_marks
        try:
            if _NUMBER.fullmatch(text):
                grouping = r"\." if decimal == "," else ","
                return float(re.sub(rf"{grouping}(?=\d{{3}}(?!\d))", "", text).replace(",", "."))
        except ValueError:
            pass
        raise InputError(self.path, f"{place} is not a number", "Correct it or leave it blank")

    @cached_property
    def _decimal_marks(self) -> set[str]:
        """The marks in numbers that can be read in only one way."""
        texts = (cell for _, cells in self.rows for cell in cells if isinstance(cell, str))
        certain = (text for text in texts if not _MAYBE_THOUSANDS.fullmatch(text))
        return {m[1] for text in certain if (m := re.fullmatch(r"[+-]?\d*([.,])\d+", text))}


def read_table(
    path: Path,
    notes: Notes,
    *,
    is_header: Callable[[list[str]], bool] | None = None,
    may_lack_names: bool = False,
) -> Table:
    """Read the main table of a text file or a workbook.

    The encoding, delimiter, sheet and header row are found; titles, comments, empty rows and
    repeated headers are passed over. `table.numbers("name")` then gives a column as floats,
    `table.column("name")` gives it as written, and `table.find(...)` tries several spellings.

    Of several tables the longest is returned, preferring those whose names satisfy `is_header`.
    If it `may_lack_names`, the columns of a table with none are "column 1", "column 2" and so on.
    """
    is_workbook = path.suffix.lower() in WORKBOOK_SUFFIXES
    sheets = _sheets(path) if is_workbook else [_text_rows(path, notes)]
    wanted = [t for rows in sheets for t in _tables(path, rows, is_header)] if is_header else []
    tables = wanted or [table for rows in sheets for table in _tables(path, rows, None)]
    if may_lack_names and not tables:
        tables = [table for rows in sheets if (table := _numbered(path, rows)).rows]
    if not tables:
        raise InputError(
            path,
            "it holds no table with a row of column names" if any(sheets) else "it is empty",
            "Give a CSV or xlsx file with the column names above the data",
        )
    table = max(tables, key=lambda candidate: len(candidate.rows))
    if len(wanted) > 1:
        notes.add(
            f"{path.name} holds {len(wanted)} tables of this kind; only the longest, with "
            f"{len(table.rows)} rows, was read."
        )
    for line, cells in [] if is_workbook else table.rows:
        if any(cells[len(table.names) :]):
            raise InputError(
                path,
                f"line {line} has {len(cells)} values under {len(table.names)} column names",
                "Name every column; if the numbers have decimal commas, separate them with ;",
            )
    return table


def _numbered(path: Path, rows: list[Row]) -> Table:
    data = [row for row in rows if not _is_comment(row[1]) and len(row[1]) > 1]
    width = max((len(cells) for _, cells in data), default=0)
    above = [cells for line, cells in rows[:100] if data and line < data[0][0]]
    return Table(path, [f"column {number + 1}" for number in range(width)], data, above)


def _is_comment(cells: list[Any]) -> bool:
    """A spreadsheet's #N/A or #DIV/0! in the first column does not make its row one."""
    return str(cells[0]).startswith("#") and not re.fullmatch(r"#(N/A|[A-Z/0]+[!?])", cells[0])


def _key(name: str) -> str:
    return re.sub(r"[\W_]", "", plain(name))


def _is_words(cells: list[Any]) -> bool:
    filled = [cell for cell in cells if cell != ""]
    return len(filled) > 1 and all(
        isinstance(cell, str) and not re.fullmatch(r"(?![TZ]$)[\d\s.,:/TZ+-]+", cell)
        for cell in filled
    )


def _tables(
    path: Path, rows: list[Row], is_header: Callable[[list[str]], bool] | None
) -> Iterator[Table]:
    """Cut a sheet at its header rows."""
    filled = [(sum(cell != "" for cell in cells), _is_words(cells)) for _, cells in rows[:500]]
    # A title has fewer cells than the data, and than the header below it.
    usual_width = min(
        int(np.median([width for width, is_words in filled if not is_words] or [0])),
        max((width for width, is_words in filled if is_words), default=0),
    )
    table: Table | None = None
    last_line = 0
    for index, (line, cells) in enumerate(rows):
        after_gap, last_line = line > last_line + 1, line
        names = [str(cell).lstrip("# ") for cell in cells]
        is_comment = _is_comment(cells)
        if table is not None and (names == table.names or is_comment):
            is_units = is_header and not table.rows and len(cells) == len(table.names)
            if is_units and names != table.names and _is_words(cells):
                table.rows.append((line, names))  # Units under names that are a comment too.
            continue
        starts = _is_words(cells) and (
            is_header(names)
            if is_header
            else not is_comment and sum(map(bool, names)) >= usual_width
        )
        if table is not None and table.rows and _is_words(cells) and (after_gap or is_header):
            following = rows[index + 1][1] if index + 1 < len(rows) else cells
            if (starts and is_header) or (after_gap and not _is_words(following)):
                yield table
                table = None
        if starts and (table is None or (is_header and not table.rows)):
            table = Table(path, names, [], [above for _, above in rows[: min(index, 100)]])
        elif table is not None:
            table.rows.append((line, cells))
    if table is not None:
        yield table


def _text_rows(path: Path, notes: Notes) -> list[Row]:
    text = read_text(path, notes)
    if text.rstrip("\0").count("\0") > 2 + len(text) / 500:
        raise InputError(path, "it is not a text table", "Save it as CSV or xlsx")
    text = text.replace("\0", "").rstrip("\x1a")
    sample = [line for line in text[:200_000].split("\n") if line.strip()]
    counts = {
        mark: sum(mark in re.sub(r'"[^"]*"', "x", line).strip() for line in sample)
        for mark in "\t;,|"
    }
    delimiter = max(counts, key=lambda mark: counts[mark])
    if 2 * counts[delimiter] < sum(not line.startswith("#") for line in sample) - 3 or not any(
        counts.values()
    ):
        # Columns set apart by spaces, where a date and its clock are still one cell.
        lines = enumerate(text.split("\n"), start=1)
        cell = re.compile(r"\d+[-/.]\d+[-/.]\d+ \d+:\S+|\S+")
        return [(number, cell.findall(line)) for number, line in lines if line.strip()]
    # A comment may hold a lone quotation mark, which would swallow the lines after it.
    text = re.sub(r"(?m)^#.*", lambda comment: comment[0].replace('"', ""), text)
    reader = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True, strict=False)
    rows = []
    try:
        for cells in reader:
            cells = [re.sub(r'^="(.*)"$', r"\1", cell.strip().strip("\ufeff")) for cell in cells]
            if any(cell.count("\n") > 1 and cell.count(delimiter) > 2 for cell in cells):
                raise csv.Error("a quotation mark is never closed")
            if any(cells):
                rows.append((reader.line_num, cells))
    except csv.Error as error:
        after = rows[-1][0] if rows else 0
        raise InputError(
            path, f"it cannot be read after line {after} ({error})", "Save it again as CSV"
        ) from None
    return rows


def _sheets(path: Path) -> list[list[Row]]:
    import openpyxl

    if not path.exists():
        raise InputError(path, "the file does not exist", "Check the path")
    try:
        with zipfile.ZipFile(path) as archive:
            size = sum(member.file_size for member in archive.infolist())
        if size <= MAX_UNZIPPED_BYTES:
            with warnings.catch_warnings(action="ignore"), path.open("rb") as stream:
                book = openpyxl.load_workbook(stream, read_only=True, data_only=True)
                return [list(_sheet_rows(sheet)) for sheet in book.worksheets]
    except Exception as error:  # openpyxl lets zip, XML and key errors through as they come.
        raise InputError(
            path, f"it is not a readable workbook ({error})", "Save it again as xlsx or CSV"
        ) from None
    raise InputError(
        path,
        f"it unzips to more than {MAX_UNZIPPED_BYTES / 2**30:g} GiB",
        "Save only the table that is needed",
    )


def _sheet_rows(sheet: Any) -> Iterator[Row]:
    sheet.reset_dimensions()  # Some programs write a wrong size, which would cut the table short.
    for line, values in enumerate(sheet.iter_rows(values_only=True), start=1):
        cells = ["" if v is None else v.strip() if isinstance(v, str) else v for v in values]
        if any(cell != "" for cell in cells):
            yield line, cells
