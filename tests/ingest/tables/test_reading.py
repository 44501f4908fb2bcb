from datetime import datetime

import numpy as np
import openpyxl
import pytest

from wildfire_gis.errors import InputError, Notes
from wildfire_gis.ingest.tables.reading import read_table

PLAIN = "code,Café load,depth\n21,1.5,2\n22,,0.25\n"
SEMICOLONS = PLAIN.replace(",", ";").replace(".", ",")


def table_of(tmp_path, content, name="table.csv"):
    (tmp_path / name).write_bytes(content if isinstance(content, bytes) else content.encode())
    return read_table(tmp_path / name, Notes())


@pytest.mark.parametrize(
    "content",
    [
        PLAIN,
        *(PLAIN.encode(code) for code in ("utf-8-sig", "utf-16", "utf-16-be", "cp1252")),
        SEMICOLONS,
        "sep=;\n" + SEMICOLONS,
        PLAIN.replace(",", "\t"),
        PLAIN.replace(",", " , ").upper(),
        PLAIN.replace("\n", "\r"),
        PLAIN.replace("\n", ",,\r\n,,,,\r\n"),
        "Fuels of the north, 2020\n\n" + PLAIN,
        'Fuels,,\n# a "remark\n' + PLAIN,
        PLAIN.replace("22,", "code,Café load,depth\n22,"),
        '"code"\t"Café load"\t"depth"\n"21"\t"1,5"\t"2"\n"22"\t"NA"\t"2.5e-1"\n',
    ],
)
def test_one_table_however_it_was_saved(tmp_path, content):
    table = table_of(tmp_path, content)
    assert table.numbers("code").tolist() == [21, 22]
    np.testing.assert_array_equal(table.numbers("cafe_load"), [1.5, np.nan])
    assert table.numbers("Depth").tolist() == [2, 0.25]


def test_a_workbook_with_a_cover_sheet_and_an_offset_table(tmp_path):
    book = openpyxl.Workbook()
    book.active.append(["Read me"])
    sheet = book.create_sheet()
    for row in (["Title"], [], [None, "time", "load"], [None, datetime(2020, 1, 2), "1,5"]):
        sheet.append(row)
    book.save(tmp_path / "book.xlsx")
    table = read_table(tmp_path / "book.xlsx", Notes())
    assert table.column("time") == [datetime(2020, 1, 2)]
    assert table.numbers("load").tolist() == [1.5]


@pytest.mark.parametrize(
    ("content", "expected"),
    [
        ('a,b\n"1,500",0.5\n', 1500),
        ("a;b\n1,500;0,5\n", 1.5),
        ("a;b\n1.500;0,5\n", 1500),
        ("a;b\n1.234,5;1\n", 1234.5),
    ],
)
def test_the_tables_other_numbers_tell_thousands_from_decimals(tmp_path, content, expected):
    assert table_of(tmp_path, content).numbers("a").tolist() == [expected]


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("a;b\n1,500;2\n", "line 2 is ambiguous"),
        ("a,b\n1,2\nabout 3,4\n", "line 3 is not a number"),
        ("a,b\n1,5,2,5\n", "4 values under 2 column names"),
        ('a,b\n"1,2\n3,4\n5,6\n7,8\n', "quotation mark"),
        ("a,b\n1e999,2\n", "not a number"),
        ("x,y\n1,2\n", 'no column "a"'),
        ("1,2\n3,4\n", "no table"),
        ("", "empty"),
    ],
)
def test_refusals(tmp_path, content, cause):
    with pytest.raises(InputError, match=cause):
        table_of(tmp_path, content).numbers("a")


def test_a_broken_workbook(tmp_path):
    with pytest.raises(InputError, match="not a readable workbook"):
        table_of(tmp_path, PLAIN, "book.xlsx")
