from contextlib import suppress
from datetime import UTC, datetime, time, timedelta

import numpy as np
import openpyxl
import pytest
from hypothesis import given
from hypothesis import strategies as st

from tests.ingest.weather.cases import MPH, START, first_wind, from_text, grid_at, gridded, wind_of
from wildfire_gis.errors import InputError, Notes
from wildfire_gis.ingest.weather.column_names import read_name

HEADER = "time,wind_speed_mps,wind_direction\n"
NOON = np.datetime64("2020-08-15T12:00")


def hourly(*rows):
    return HEADER + "".join(f"{START + timedelta(hours=h):%FT%RZ},{rest}\n" for h, rest in rows)


def fw13(clock, direction, speed, system="1", station="045433"):
    return f"W13{station}20200815{clock}O0100 12{direction:>3}{speed:>3}".ljust(61) + f"2{system}\n"


# Each says: 10 mph from 270 at 12:00 UTC, which is 05:00 PDT and 04:00 PST.
TEN_MPH = {
    "gust first": (
        "Time,Wind Gust (mph),Gust Dir,Wind Speed (mph),Wind Dir\n2020-08-15 05:00,30,90,10,270\n"
    ),
    "compass": "Date,Time,Wind,Speed\n8/15/2020,5:00 AM,W,10 mph\n",
    "zone in the name": "time_utc,ws_kph,wd\n2020-08-15 12:00,16.09344,270°\n",
    "local and UTC": (
        "time local,time (UTC),speed (kt),dir\n2020-08-15 07:00,2020-08-15 12:00,8.68976,270\n"
    ),
    "components": "time,u10 (m/s),v10 (m/s)\n2020-08-15T12:00Z,4.4704,0\n",
    "parts": "year,month,day,hour,wind_mph,wind_deg\n2020,8,15,5,10,270\n",
    "unit row": (
        "Date_Time,wind_speed_set_1,wind_direction_set_1\n,m/s,Degrees\n"
        "2020-08-15T12:00:00Z,4.4704,270\n"
    ),
    "Spanish": (
        "Estación X\n\nFecha;Hora;Velocidad del viento (km/h);Dirección\n"
        "15/08/2020;05:00;16,09344;270\n"
    ),
    "footer": "time,speed_mph,direction\n2020-08-15 05:00,10,270\nAverage,10,270\nSource: a mast\n",
    "three decimals": "time;speed (m/s);direction\n2020-08-15 05:00;4,470;270\n",
    "standard time": "Date,Hour (LST),Minute,speed_mph,direction\n2020-08-15,4,0,10,270\n",
    "spaces": "time  speed_mph  direction\n2020-08-15 05:00  10  270\n",
    "FW21": (
        "DateTime,WindSpeed(mph),WindAzimuth(degrees),GustSpeed(mph),GustAzimuth(degrees)\n"
        "2020-08-15T04:00:00-08:00,10,270,25,10\n"
    ),
    "ASOS": "station,valid,drct,sped,gust\nX,2020-08-15 12:00,270,10,M\n",
    "ASOS in a zone": (
        "#DEBUG: Time Zone -> America/Denver\nstation,valid,drct,sped\nX,2020-08-15 06:00,270,10\n"
    ),
    "Open-Meteo": (
        "latitude,utc_offset_seconds\n1.5,7200\n\n"
        "time,windspeed_80m (mp/h),windspeed_10m (mp/h),"
        "winddirection_80m (°),winddirection_10m (°)\n2020-08-15T14:00,20,10,5,270\n\n"
        "time,wind_speed_10m_max (mp/h)\n2020-08-15,40\n2020-08-16,40\n"
    ),
    "wxs": "raws_elevation: 9\nRAWS_UNITS: METRIC\n2020 8 15 500 30 10 0,00 16,09344 270 0\n",
    "wnd": "English\n8 15 500 10 270 0\n",
    "FW13": fw13("0400", 270, 10),
}


@pytest.mark.parametrize("text", TEN_MPH.values(), ids=TEN_MPH)
def test_layouts(tmp_path, text):
    wind = from_text(tmp_path, text, "wind.txt")
    assert wind.source.times == [START]
    assert first_wind(gridded(wind)) == pytest.approx((10 * MPH, 270), abs=1e-3)


@given(
    st.lists(st.tuples(st.integers(0, 600), st.integers(0, 360)), min_size=2, max_size=5),
    st.sampled_from([("mph", MPH), ("km/h", 1 / 3.6), ("knots", 1852 / 3600), ("m s-1", 1.0)]),
    st.sampled_from([(",", "."), (";", ","), ("\t", ","), (";", ".")]),
    st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "cp1252"]),
    st.sampled_from(["%Y-%m-%d %H:%M", "%m/%d/%Y %I:%M %p", "%d.%m.%Y %H:%M:%S"]),
    st.sampled_from(["", "Mât 3\n", "Wind, as measured\n\n"]),
    st.sampled_from([str.upper, str.lower, str.title]),
)
def test_a_record_reads_back(tmp_path_factory, rows, unit, marks, encoding, form, title, case):
    folder, (delimiter, point) = tmp_path_factory.mktemp("wind"), marks
    lines = [case(delimiter.join(["Direction (°)", "time", f"wind speed ({unit[0]})"]))]
    for hour, (tenths, direction) in enumerate(rows):
        when = (START + timedelta(hours=hour)).strftime(form)
        lines.append(delimiter.join([str(direction), when, str(tenths / 10).replace(".", point)]))
    (folder / "w.csv").write_text(title + "\n".join(lines), encoding=encoding)
    data = gridded(wind_of(folder, path="w.csv", timezone="UTC"), hours=9)
    speed, direction = np.array(rows).T * [[unit[1] / 10], [np.pi / 180]]
    assert list(data.wind_time.values) == [NOON + np.timedelta64(h, "h") for h in range(len(rows))]
    np.testing.assert_allclose(data.wind_u, -speed * np.sin(direction), atol=1e-4)
    np.testing.assert_allclose(data.wind_v, -speed * np.cos(direction), atol=1e-4)


@given(
    st.sampled_from(list(TEN_MPH.values())),
    st.integers(0, 200),
    st.integers(0, 8),
    st.text('019,;"\n -.:e#', max_size=4),
)
def test_a_damaged_file_gives_a_wind_or_a_message(tmp_path_factory, text, at, cut, insert):
    at %= len(text)
    with suppress(InputError):
        wind = from_text(tmp_path_factory.mktemp("wind"), text[:at] + insert + text[at + cut :])
        assert np.isfinite(gridded(wind).to_array()).all()


@pytest.mark.parametrize(
    "name",
    [
        "wind_gust_mph",
        "peak_wind_drct",
        "wind_speed_10m_max (km/h)",
        "Wind speed (gust)",
        "direction_to",
        "wind direction (toward)",
        "wind_dir (rad)",
        "wind_speed_min",
        "wind speed (ft/s)",
        "wind_chill",
    ],
)
def test_columns_that_are_not_the_wind(name):
    assert read_name(name).role is None


@pytest.mark.parametrize(
    ("name", "unit", "height_m"),
    [
        ("WS10M", None, 10),
        ("wind_speed_20ft_mph", "mph", 6.096),
        ("10-min wind speed [m/s]", "m/s", None),
        ("windSpeedKph", "km/h", None),
        ("speed_m_s", "m/s", None),
    ],
)
def test_units_and_heights_in_names(name, unit, height_m):
    column = read_name(name)
    assert (column.role, column.unit, column.height_m) == ("speed", unit, pytest.approx(height_m))


def test_a_workbook_with_date_and_clock_cells(tmp_path):
    book = openpyxl.Workbook()
    book.active.append(["Notes", "none"])
    sheet = book.create_sheet()
    sheet.append(["Date", "Time", "Speed (mph)", "Direction"])
    sheet.append([datetime(2020, 8, 15), time(5), 10, "NNE"])
    book.save(tmp_path / "w.xlsx")
    wind = wind_of(tmp_path, path="w.xlsx")
    assert wind.source.times == [START]
    assert first_wind(gridded(wind)) == pytest.approx((10 * MPH, 22.5), abs=1e-3)


def test_a_wind_from_270_blows_toward_the_east(tmp_path):
    data = gridded(wind_of(tmp_path, speed=18, unit="KM/H", from_degrees=270))
    assert data.wind_u.dims == ("wind_time",)
    assert data.wind_u.dtype == np.float32
    assert (data.wind_u.item(), data.wind_v.item()) == pytest.approx((5, 0), abs=1e-4)


def test_true_north_is_turned_to_grid_north(tmp_path):
    wind = wind_of(tmp_path, speed=5, unit="m/s", from_degrees=90)
    assert first_wind(gridded(wind, grid_at(-118.5, 34, 5070)))[1] == pytest.approx(103.6, abs=0.1)
    assert first_wind(gridded(wind, grid_at(-81, 30, 5070)))[1] == pytest.approx(81, abs=0.1)


@pytest.mark.parametrize("text", [hourly((-900, "4,90")), "speed_mps,direction\n4,90\n"])
def test_one_row_is_a_constant_wind(tmp_path, text):
    notes = Notes()
    assert first_wind(gridded(from_text(tmp_path, text, notes=notes))) == pytest.approx((4, 90))
    assert "constant wind" in " ".join(notes)


def test_only_the_records_round_the_period_are_kept_and_in_order(tmp_path):
    notes = Notes()
    wind = from_text(
        tmp_path, hourly(*((h, "4,90") for h in (3, 2, 0.5, -1, -2, 0.5))), notes=notes
    )
    hours = (gridded(wind, notes=notes).wind_time.values - NOON) / np.timedelta64(1, "h")
    assert hours.tolist() == [-1, 0.5, 2]
    assert not list(notes)


@pytest.mark.parametrize(
    ("rows", "warning", "u"),
    [
        (
            [(0, "4,270"), (1, "M,90"), (2, "-9999,90"), (3, "5,VRB"), (4, "2,270")],
            "3 of 5 records have no",
            [4, 2],
        ),
        ([(hour, "0,") for hour in range(5)], "5 of 5 records are calm", [0] * 5),
        ([(-2, "1,270"), (-1, "2,270"), (9, "3,270")], "gap of 10 hours", [2, 3]),
        ([(0, "4,270"), (1, "2,270")], "ends early, at 2020-08-15 13:00 UTC", [4, 2]),
        ([(-40, "4,270"), (-39, "2,270")], "ends early", [2]),
        ([(3, "4,270"), (4, "2,270")], "starts late", [4, 2]),
        ([(0, "4,270"), (0, "2,270"), (4, "1,270")], "averaged", [3, 1]),
    ],
)
def test_flaws_in_the_record_draw_a_warning(tmp_path, rows, warning, u):
    notes = Notes()
    data = gridded(from_text(tmp_path, hourly(*rows)), hours=4, notes=notes)
    assert data.wind_u.values == pytest.approx(u)
    assert warning in " ".join(notes)


def test_a_record_of_another_year_is_refused_but_a_long_fire_may_outlast_its_own(tmp_path):
    text = hourly((0, "4,270"), (1, "2,270"))
    assert gridded(from_text(tmp_path, text), start=START + timedelta(days=20)).wind_u == [2]
    with pytest.raises(InputError, match="2019-08-15.*no record near the fire"):
        gridded(from_text(tmp_path, text.replace("2020", "2019")))


@pytest.mark.parametrize(
    ("text", "section", "cause"),
    [
        ("time,speed,direction\n2020-08-15 05:00,4,90\n", {}, "does not state the unit.*unit ="),
        (hourly((0, "4,90")), {"unit": "mph"}, "in m/s, but the case file says"),
        ("time,gust_mph,direction\n2020-08-15 05:00,4,90\n", {}, "no wind speed column"),
        (hourly((0, "270,4")), {}, "270 on line 2 is beyond"),
        (hourly((0, "4,400")), {}, "400 on line 2 is not between"),
        (hourly((0, ",90"), (1, "4,")), {}, "none of its rows"),
        (HEADER + "03/04/2020 05:00,4,90\n", {}, "ambiguous"),
        (HEADER + "2020-08-15 05:00,4,90\n", {"zone": None}, "no time zone"),
        (HEADER, {}, "no rows"),
        ("speed_mph,direction\n4,90\n5,90\n", {}, "no time column"),
        (
            "station,valid,drct,sknt\nA,2020-08-15 12:00,9,9\nB,2020-08-15 12:00,9,9\n",
            {},
            'A, B.*station = "A"',
        ),
        ("ENGLISH\n8 15 500 10 270 0\n8 15 600 270 0\n", {}, "line 3"),
        (fw13("0400", 270, 10) + fw13("0400", 270, 10, station="000001"), {}, "000001, 045433"),
    ],
)
def test_refusals(tmp_path, text, section, cause):
    with pytest.raises(InputError, match=cause):
        from_text(tmp_path, text, **section)


def test_the_case_file_settles_what_the_table_does_not(tmp_path):
    text = "site,when,a,b\nA,03/04/2020 05:00,1,10\nB,03/04/2020 05:00,2,20\n"
    names = {"time_column": "When", "speed_column": "a", "direction_column": "b", "station": "b"}
    wind = from_text(tmp_path, text, unit="m/s", timezone="UTC", date_order="day-first", **names)
    assert wind.source.times == [datetime(2020, 4, 3, 5, tzinfo=UTC)]
    assert first_wind(gridded(wind)) == pytest.approx((2, 20), abs=1e-3)
    assert wind.height_m is None


def test_the_cases_height_picks_the_column(tmp_path):
    text = "ws_2m_mps,ws_10m_mps,wd_2m,wd_10m\n1,3,10,30\n"
    assert first_wind(gridded(from_text(tmp_path, text, height="2m"))) == pytest.approx((1, 10))
    wind = from_text(tmp_path, text, height="30ft")
    assert (wind.height_m, *first_wind(gridded(wind))) == pytest.approx((10, 3, 30))


def test_fw13_fields_touch_and_direction_0_is_none(tmp_path):
    text = fw13("0400", 360, 100, "2") + fw13("0500", 0, 7) + fw13("0600", 0, 0)
    data = gridded(from_text(tmp_path, text, "w.fw13"), hours=2)
    assert data.wind_v.values == pytest.approx([-100 / 3.6, 0])


def test_a_wnd_takes_its_year_from_the_fire_or_the_case(tmp_path):
    text, near = "METRIC\n12 31 2300 18 0 0\n1 1 0 18 0 0\n", datetime(2020, 1, 1, tzinfo=UTC)
    wind = from_text(tmp_path, text, "w.wnd", zone="UTC", near=near)
    assert (wind.source.times, wind.height_m) == ([near - timedelta(hours=1), near], 10)
    assert from_text(tmp_path, text, "w.wnd", zone="UTC", year=2011).source.times[1].year == 2012
