"""Records that differ are not merged, and an unlikely result is questioned."""

import re
import tomllib
from datetime import timedelta

import numpy as np
import pytest

from tests.ingest.weather.cases import START, described, from_text, gridded, wind_of
from wildfire_gis.errors import InputError, Notes


def table(extra, rows):
    lines = (f"{START + timedelta(hours=hour):%FT%RZ},{rest}\n" for hour, rest in rows)
    return f"time,speed_mps,direction{extra}\n" + "".join(lines)


@pytest.mark.parametrize(
    ("name", "labels", "late_h"),
    [
        ("member", ("0", "1"), 0),
        ("Lauf Nr.", ("O'Hara", "west"), 0),
        ("issued", ("2020-08-14 00:00", "2020-08-14 06:00"), 2),
        ("sensor", ("a", "b"), 0.25),
    ],
)
def test_rival_records_are_refused_and_the_advice_chooses_one(tmp_path, name, labels, late_h):
    rows = [(h, f"4,270,100{h},{labels[0]}") for h in range(4)]
    rows += [(h + late_h, f"4,90,99{h},{labels[1]}") for h in range(4)]
    text = table(f",pressure,{name}", sorted(rows))
    with pytest.raises(InputError, match=f'"{name}" tells apart') as refusal:
        from_text(tmp_path, text)
    advice = tomllib.loads(re.search("where = .*", refusal.value.remedy)[0])
    winds = gridded(from_text(tmp_path, text, **advice), hours=3).wind_u.values
    assert np.abs(winds) == pytest.approx([4] * 4)
    assert len(set(winds)) == 1


def test_a_corrected_report_or_a_moving_sensor_is_one_record(tmp_path):
    rows = [(h, f"4,270,{'AB'[h % 2]},34.{h}") for h in range(9)] + [(4, "2,270,B,34.4")]
    assert gridded(from_text(tmp_path, table(",flag,lat", rows)), hours=8).wind_u[4] == 3


@pytest.mark.parametrize(
    ("where", "cause"),
    [("member = 7", "selects none"), ("menber = 1", "no such column"), ("member =", "syntax")],
)
def test_a_filter_that_cannot_work(tmp_path, where, cause):
    with pytest.raises(InputError, match=cause):
        from_text(tmp_path, table(",member", [(0, "4,90,1")]), where=where)


@pytest.mark.parametrize(
    ("directions", "section", "warning"),
    [
        ((27, 99, 31), {}, "tens of degrees"),
        ((4.71, 4.5, 3.2), {}, "radians"),
        ((27, 25, 31), {"direction_scale": 1}, ""),
        ((27, 25, 41), {}, ""),
        (("NNE", "N", "NNE"), {}, ""),
    ],
)
def test_directions_that_never_leave_the_north(tmp_path, directions, section, warning):
    notes = Notes()
    text = table("", [(hour, f"4,{one}") for hour, one in enumerate(directions)])
    from_text(tmp_path, text, notes=notes, **section)
    assert [warning in one for one in notes] == [True] * bool(warning)


def test_swapped_columns_are_questioned(tmp_path):
    assert "hurricane" in described(tmp_path, "speed_kmh,direction\n250,12.5\n")["warnings"]


def test_a_clock_that_has_lost_its_am_and_pm(tmp_path):
    with pytest.raises(InputError, match="same times twice.*lines 2 and 14"):
        from_text(tmp_path, table("", [(hour % 12, f"{hour + 1},90") for hour in range(24)]))


def test_tens_that_someone_has_already_multiplied(tmp_path):
    found = described(tmp_path, "Wind Dir (10s deg),Wind Spd (km/h)\n270,10\n")
    assert found["first"]["from_degrees"] == 270
    assert "pass 36" in found["warnings"]


@pytest.mark.parametrize(
    ("section", "is_wrong"),
    [
        ({}, True),
        ({"timezone": "UTC"}, False),
        ({"zone": "UTC"}, False),
        ({"zone": "UTC", "timezone": "Asia/Tokyo"}, True),
    ],
)
@pytest.mark.parametrize("layout", ["table", "wxs"])
def test_the_heat_of_the_day_tells_a_wrong_clock(tmp_path, layout, section, is_wrong):
    """The clock is UTC, in which California is warmest at 23:00."""
    form = {"table": "{:%F %R},{:.1f},4,90\n", "wxs": "{:%Y %m %d %H%M} {:.1f} 20 0 4 90 0\n"}
    text = {"table": "time,temp_c,speed_mps,dir\n", "wxs": "RAWS_UNITS: Metric\n"}[layout]
    for hour in range(48):
        heat = 25 + 8 * np.cos((hour + 12 - 23) * np.pi / 12)
        text += form[layout].format(START + timedelta(hours=hour), heat)
    notes = Notes()
    gridded(from_text(tmp_path, text, notes=notes, **section), notes=notes)
    assert ("warmest" in " ".join(notes)) == is_wrong


@pytest.mark.parametrize(
    ("text", "section"),
    [
        ("METRIC\n8 15 500 18 270 0\n8 15 600 18 90 0\n", {}),
        (table("", [(0, "5,270"), (1, "5,90")]), {"holds": True}),
    ],
)
def test_a_record_that_holds_does_not_pass_through_a_calm(tmp_path, text, section):
    def halfway(**keys):
        data = gridded(from_text(tmp_path, text, **keys))
        return data.wind_u.interp(wind_time=np.datetime64("2020-08-15T12:30")).item()

    assert halfway(**section) == pytest.approx(5)
    assert halfway(holds=False) == pytest.approx(0, abs=1e-6)


def test_a_list_of_files_in_different_units_is_one_record(tmp_path):
    (tmp_path / "a.csv").write_text(table(",temp_c", [(0, "5,270,20"), (1, "6,270,21")]))
    (tmp_path / "b.csv").write_text(
        "time_utc,ws_kph,wd,temp_f\n2020-08-15 13:00,21.6,270,69.8\n2020-08-15 14:00,36,270,86\n"
    )
    wind = wind_of(tmp_path, path=["b.csv", "a.csv"])
    assert gridded(wind, hours=2).wind_u.values == pytest.approx([5, 6, 10])
    assert wind.air.temperature_c.values == pytest.approx([20, 21, 30])
    assert [file.name for file in wind.files] == ["b.csv", "a.csv"]
    assert wind_of(tmp_path, path=["a.csv"]).request.settings.path == tmp_path / "a.csv"


@pytest.mark.parametrize(
    ("other", "cause"),
    [
        (table("", [(h, "5,90") for h in range(4)]), "different winds for the same period"),
        (table("", [(h + 0.5, "5,90") for h in range(4)]), "different winds for the same period"),
        (table("", [(9, "5,90")]).replace("speed", "speed_2m"), "at 2 and 10 m"),
        ("speed_mps,dir\n4,90\n", "no time"),
    ],
)
def test_files_that_compete_are_not_joined(tmp_path, other, cause):
    first = table("", [(h, "5,270") for h in range(4)]).replace("speed", "speed_10m")
    (tmp_path / "a.csv").write_text(first)
    (tmp_path / "b.csv").write_text(other)
    with pytest.raises(InputError, match=cause):
        wind_of(tmp_path, path=["a.csv", "b.csv"])
