import re
from datetime import UTC, datetime, timedelta

import pytest

from wildfire_gis.case import load_case
from wildfire_gis.errors import InputError, Notes

CASE = """name = "Cañón Río"
timezone = "America/Los_Angeles"

[landscape]
dem = "données du feu/dem.tif"
fuel = "données du feu/fuel.tif"

[fuels]
groups = { Grass = [1, 2] }

[perimeters]
path = "perimeters.shp"

[wind]
speed = 12.5
unit = "mph"
from_degrees = 243
height = "20ft"

[forecast]
start = 2019-10-31T20:31:00
every = "15min"
"""


def load(tmp_path, content, notes=None):
    (tmp_path / "case.toml").write_bytes(
        content if isinstance(content, bytes) else content.encode()
    )
    return load_case(tmp_path / "case.toml", notes)


@pytest.mark.parametrize(
    "content",
    [
        CASE,
        *(CASE.encode(code) for code in ("utf-8-sig", "utf-16", "utf-16-le", "utf-32", "cp1252")),
        CASE.encode().replace("ñ".encode(), b"\xf1"),
        CASE.replace("\n", "\r\n"),
        CASE.replace("\n", "\r"),
        CASE.replace("[wind]\nspeed", "[WIND]\nSpeed")
        .replace("Los_A", "los_a")
        .replace("mph", "MPH"),
        CASE.replace("feu/", "feu\\"),
        CASE.replace("feu/", "feu\\\\"),
        CASE.replace("é", "\\u00e9"),
        CASE.replace(" = ", "\u00a0= "),
        re.sub(r'"(.*)"', "\u201c\\1\u201d", CASE),
        f"```toml\n{CASE}```\n",
        CASE.replace("2019-10-31T20:31:00", '"2019-10-31 20:31"'),
    ],
    ids=lambda content: "",
)
def test_one_case_however_it_was_saved(tmp_path, content):
    case = load(tmp_path, content)
    assert (case.name, case.timezone) == ("Cañón Río", "America/Los_Angeles")
    assert case.landscape.dem == [tmp_path / "données du feu/dem.tif"]
    assert case.landscape.fuel == [tmp_path / "données du feu/fuel.tif"]
    assert case.fuels.groups == {"Grass": [1, 2]}
    assert (case.wind.speed, case.wind.unit, case.wind.height_m) == (12.5, "mph", 6.096)
    assert case.to_utc(case.forecast.start, "start") == datetime(2019, 11, 1, 3, 31, tzinfo=UTC)
    assert case.forecast.every == timedelta(minutes=15)


def test_a_guessed_code_page_is_noted(tmp_path):
    notes = Notes()
    load(tmp_path, CASE.encode("cp1252"), notes)
    assert "Windows-1252" in " ".join(notes)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("from_degrees", "from_degree", r'unknown key "from_degree" in \[wind\].*"from_degrees"'),
        ("[perimeters]", "[perimeter]", 'unknown key "perimeter".*"perimeters"'),
        ('[perimeters]\npath = "perimeters.shp"', "", r"\[perimeters\] is missing"),
        ("12.5", "12,5", "line 15.*decimals a point"),
        ("12.5", "-1", '"speed" in.*greater than or equal to 0'),
        ("12.5", "nan", '"speed" in.*finite'),
        ("12.5", "1250", "beyond any sustained wind"),
        ('unit = "mph"', "", "needs its unit"),
        ('"mph"', '"furlongs"', "not a unit of speed"),
        ("from_degrees = 243", "", "add from_degrees"),
        ("243", "2430", "from_degrees"),
        ("speed = 12.5", 'speed = 1\npath = "w.csv"', "not both"),
        ('"20ft"', '"tall"', "not a height"),
        ("America/Los_Angeles", "Pacific Time", "not a time zone"),
        ("2019-10-31T20:31:00", '"03/04/2020 20:31"', '"start" in.*2019-10-31T20:31:00'),
        ('"15min"', "15", "not a duration"),
        ('"15min"', '"99999999999999d"', "far too large"),
        ("perimeters.shp", "a\\u0000b", '"path" in'),
    ],
)
def test_mistakes_get_one_message(tmp_path, old, new, message):
    with pytest.raises(InputError, match=message):
        load(tmp_path, CASE.replace(old, new))


def test_a_missing_file(tmp_path):
    with pytest.raises(InputError, match="case.toml: the file does not exist"):
        load_case(tmp_path)


def test_a_start_in_the_repeated_hour_needs_its_offset(tmp_path):
    case = load(tmp_path, CASE.replace("2019-10-31T20:31", "2019-11-03T01:30"))
    with pytest.raises(InputError, match="daylight-saving.*01:30:00-07:00"):
        case.to_utc(case.forecast.start, "start")


def test_the_real_case_files_name_files_that_exist(shared):
    cases = [load_case(path) for path in shared.glob("fires/*/case.toml")]
    assert len(cases) >= 6
    assert all(case.wind.path.exists() and case.perimeters.path[0].exists() for case in cases)
