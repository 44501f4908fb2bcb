"""Finding each perimeter's time, on small synthetic files."""

from datetime import datetime

import pandas as pd
import pytest
import shapely

from tests.ingest.geodata import CENTRE, make_case, read_fronts, square, write_vector
from wildfire_gis.errors import InputError, Notes
from wildfire_gis.ingest.perimeters import describe_perimeters, read_perimeters

TWO = [square(200), square(400)]
EXPECTED = ["2020-07-15 03:15", "2020-07-15 06:00"]
LOCAL = ["2020-07-14 20:15", "2020-07-14 23:00"]


@pytest.mark.parametrize(
    "fields",
    [
        {"time": LOCAL},
        {"DateTime": ["7/14/2020 8:15 PM", "7/14/2020 11:00 PM"]},
        {"when_seen": ["14 Jul 2020 20:15", "14 Jul 2020 23:00"]},
        {"time": ["2020-07-14T20:15:00-07:00", "2020-07-15T00:00:00-06:00"]},
        {"time": pd.to_datetime(EXPECTED, utc=True), "time_local": LOCAL},
        {"time_utc": EXPECTED},
        {"poly_PolygonDateTime": [1594782900000, 1594792800000]},
        {"PolygonDateTime": pd.to_datetime(EXPECTED), "CreateDate": ["2020-07-20 01:00"] * 2},
        {"perimeterdatetime": [1594757700000, 1594767600000]},
        {"DATE_": pd.to_datetime(["2020-07-14"] * 2), "TIME_": ["2015", "2300"]},
        {"Date": ["2020-07-14"] * 2, "Time": ["20:15", "23:00"]},
        {"date": ["2020-07-14"] * 2, "hour": [20, 23], "minute": [15, 0]},
        {"day": ["2020-07-14"] * 2, "clock": ["20:15", "23:00"]},
        {"date": ["2020-07-15"] * 2, "time_utc": ["03:15", "06:00"]},
        {"date": ["2020-07-14"] * 2, "flight_dt": LOCAL},
        {"Year": [2020] * 2, "Month": [7] * 2, "Day": [14] * 2, "Hour": [2015, 2300]},
        {"obs_date": ["2020-07-14"] * 2, "obs_time": [201500, 230000]},
        {
            "Date": ["2020-07-16"] * 2,
            "DateFlown": ["20200714", "20200715"],
            "TimeFlown": [2015, 0],
            "TimeZone": ["PDT", "MDT"],
        },
        {
            "name": [
                "CA-KNP-HW89 Windy Peak 7-14-2020 2015",
                "CA-KNP-HW89 Windy Peak 7-14-2020 2300",
            ]
        },
    ],
    ids=lambda fields: "+".join(fields),
)
@pytest.mark.parametrize("suffix", [".shp", ".gpkg", ".geojson"])
def test_fields(tmp_path, fields, suffix):
    path = write_vector(tmp_path / f"fire_20200801{suffix}", TWO, OBJECTID=[44026, 44027], **fields)
    assert read_fronts(path)[0] == EXPECTED


def test_a_name_with_a_clock_beats_a_field_with_only_a_day(tmp_path):
    day = pd.to_datetime(["2020-07-15"])
    write_vector(tmp_path / "20200714_2015_PDT_Oak_HeatPerimeter.shp", TWO[:1], PolygonDat=day)
    write_vector(tmp_path / "20200714_2300_Oak_HeatPerimeter.shp", TWO[1:], PolygonDat=[None])
    assert read_fronts(tmp_path)[0] == EXPECTED


def test_a_day_in_the_name_joins_a_field_of_clocks(tmp_path):
    path = write_vector(tmp_path / "fire_20200714.shp", TWO, time=["20:15", "23:00"])
    assert read_fronts(path)[0] == EXPECTED


def test_folders_named_for_their_times(tmp_path):
    for name, shape in zip(("20200714_2015", "20200714_2300"), TWO, strict=True):
        (tmp_path / name).mkdir()
        write_vector(tmp_path / name / "perimeter.shp", [shape])
    assert read_fronts(tmp_path)[0] == EXPECTED


def test_an_ignition_in_a_table_joins_the_perimeters(tmp_path):
    (tmp_path / "origin.csv").write_text("lon,lat,time\n-117.21,34.336,2020-07-14 19:00\n")
    paths = [write_vector(tmp_path / "a.shp", TWO, seen=LOCAL), tmp_path / "origin.csv"]
    times, shapes, _ = read_fronts(paths, time_field="seen")
    assert times == ["2020-07-15 02:00", *EXPECTED] and shapes[0].geom_type == "MultiPoint"


def test_midnight_in_a_field_of_times_is_midnight(tmp_path):
    path = write_vector(tmp_path / "a.gpkg", TWO[:1], time=[datetime(2020, 7, 14)])
    assert read_fronts(path)[0] == ["2020-07-14 07:00"]


def test_daylight_saving(tmp_path):
    path = write_vector(tmp_path / "a.shp", TWO, time=["2020-10-31 12:00", "2020-11-01 12:00"])
    assert read_fronts(path)[0] == ["2020-10-31 19:00", "2020-11-01 20:00"]


def test_the_section_s_zone_overrides_the_case_s(tmp_path):
    path = write_vector(tmp_path / "a.shp", TWO, time=EXPECTED)
    assert read_fronts(path, timezone="UTC")[0] == EXPECTED
    with pytest.raises(InputError, match="no time zone"):
        read_fronts(path, zone=None)


@pytest.mark.parametrize("date", ["03/04/2020 10:00", "03/04/20 10:00"])
def test_an_ambiguous_date_is_settled_by_the_case_or_by_the_next_file(tmp_path, date):
    path = write_vector(tmp_path / "a.geojson", TWO[:1], time=[date])
    with pytest.raises(InputError, match="ambiguous.*date_order"):
        read_fronts(path)
    assert describe_perimeters(path, Notes())["needs"] == ["date_order"]
    assert read_fronts(path, date_order="month-first")[0] == ["2020-03-04 18:00"]
    write_vector(tmp_path / "b.geojson", TWO[1:], time=["13/04/2020 10:00"])
    assert read_fronts(tmp_path)[0] == ["2020-04-03 17:00", "2020-04-13 17:00"]


@pytest.mark.parametrize(
    "field", ["DateCurrent", "LOAD_DATE", "LASTUPDATE", "ALARM_DATE", "FireDiscoveryDateTime"]
)
@pytest.mark.parametrize("name", ["fire.shp", "download_20200801.gpkg"])
def test_edit_and_start_dates_are_not_observations(tmp_path, field, name):
    path = write_vector(tmp_path / name, TWO, **{field: ["2020-07-14 20:15", "2020-07-16 20:15"]})
    with pytest.raises(InputError, match="no observation time.*(an edit|the fire's start)"):
        read_fronts(path)
    assert len(read_fronts(path, time_field=field)[0]) == 2


def test_the_fire_s_start_does_time_an_ignition(tmp_path):
    path = write_vector(tmp_path / "a.gpkg", [shapely.Point(CENTRE)], discovered=LOCAL[:1])
    times, (shape,), _ = read_fronts(path)
    assert times == EXPECTED[:1] and shape.geom_type == "MultiPoint"


def test_rival_fields_are_put_to_the_user(tmp_path):
    path = write_vector(tmp_path / "a.gpkg", TWO, flown=LOCAL, mapped=EXPECTED)
    with pytest.raises(InputError, match="flown .* mapped .*time_field"):
        read_fronts(path)
    assert read_fronts(path, time_field="FLOWN")[0] == EXPECTED
    with pytest.raises(InputError, match='no field "seen".*flown, mapped'):
        read_fronts(path, time_field="seen")


def test_rows_with_no_time_are_left_out_with_a_warning(tmp_path):
    path = write_vector(tmp_path / "a.gpkg", TWO, PolygonDateTime=[1594782900000, 0])
    times, _, notes = read_fronts(path)
    assert times == EXPECTED[:1] and "1 shapes with no observation time" in notes


@pytest.mark.parametrize(
    ("second", "message"), [("2020-07-41 10:00", "not a date"), ("2017-07-14 10:00", "jump from")]
)
def test_a_wrong_date_is_refused(tmp_path, second, message):
    with pytest.raises(InputError, match=message):
        read_fronts(write_vector(tmp_path / "a.shp", TWO, time=[LOCAL[0], second]))


def test_an_untimed_file_can_be_scored(tmp_path):
    path = write_vector(tmp_path / "final.shp", TWO)
    (time,), (shape,), _ = read_fronts(path, options={"allow_untimed": True})
    assert pd.isna(time) and shape.area == 400**2


def test_until_includes_its_own_moment(tmp_path):
    write_vector(tmp_path / "fire.shp", TWO, time=LOCAL)
    section = {"path": "fire.shp", "until": datetime(2020, 7, 14, 20, 15)}
    found = read_perimeters(make_case(tmp_path, perimeters=section), Notes())
    assert list(found.time_utc) == [pd.Timestamp(EXPECTED[0], tz="UTC")]
    assert str(found.time_utc.dtype) == "datetime64[ns, UTC]"
    assert {".shp", ".dbf", ".prj"} <= {file.suffix for file in found.attrs["files"]}
    with pytest.raises(InputError, match="later than until"):
        read_fronts(tmp_path / "fire.shp", until=datetime(2020, 7, 1))
