"""What a table states, or its layout implies, is heeded; and the case file has the last word."""

from datetime import timedelta

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from tests.ingest.weather.cases import MPH, START, described, first_wind, from_text, gridded
from wildfire_gis.errors import InputError, Notes

# Each says: 10 m/s from 250 at 12:00 UTC, which is 05:00 PDT and 04:00 PST. The first value is the
# format that it is known as, and the last its height.
TABLES = [
    (
        "ECCC hourly",
        "Date/Time,Wind Dir (10s deg),Wind Spd (km/h)\n2020-08-15 04:00,25,36\n",
        10,
    ),
    (
        "ECCC climate-hourly",
        "CLIMATE_IDENTIFIER,LOCAL_DATE,WIND_DIRECTION,WIND_SPEED\n1,2020-08-15 04:00:00,25,36\n",
        10,
    ),
    (
        "NOAA LCD",
        "STATION,DATE,REPORT_TYPE,HourlyWindDirection,HourlyWindSpeed\n"
        "72295023174,2020-08-15T04:00:00,FM-15,250,22.36936s\n",
        10,
    ),
    ("NOAA ISD", 'STATION,DATE,WND\n7,2020-08-15T12:00:00,"250,1,N,0100,1"\n', 10),
    (
        "NASA POWER",
        "NASA/POWER hourly\nDates: 08/15/2020 through 08/15/2020 in LST\n"
        "Location: Latitude 34.0 Longitude -104.9\nWS10M  MERRA-2 Wind Speed at 10 Meters (m/s)\n"
        "YEAR,MO,DY,HR,WS10M,WD10M\n2020,8,15,5,10,250\n",
        10,
    ),
    (
        "BoM station",
        "hm,Station Number,Year Month Day Hour Minutes in YYYY,MM,DD,HH24,MI format in Local "
        "standard time,Wind speed measured in km/h,Wind direction measured in degrees,#\n"
        "hm,1,2020,08,15,04,00,36,250,#\n",
        10,
    ),
    ("DWD hourly wind", "STATIONS_ID;MESS_DATUM;QN_3;F;D;eor\n3;2020081512;5;10.0;250;eor\n", 10),
    ("KNMI hourly", "# STN,YYYYMMDD,HH,DD,FH,FF,T,U\n260,20200815,12,250,90,100,9,60\n", 10),
    (
        "FW21",
        "DateTime,WindSpeed(kph),WindAzimuth(degrees)\n2020-08-15T04:00:00-08:00,36,250\n",
        10,
    ),
    (
        "AEMET",
        "Fecha y hora oficial,Velocidad del viento (km/h),Dirección\n15/08/2020 05:00,36,250\n",
        10,
    ),
    ("RAWS FW13", "W13045433202008150400O 030 12250 36".ljust(61) + "24\n", 6.096),
    ("table", "time,speed (0.1 m/s),dir (tens of degrees)\n2020-08-15 05:00,100,25\n", None),
    ("table", "time,speed,dir\nUTC,1/10 m/s,10s deg\n2020-08-15 12:00,100,25\n", None),
    (
        "table",
        "Date/Heure (HNL);Vit. du vent (km/h);Dir. du vent (10's deg)\n2020-08-15 04:00;36;25\n",
        None,
    ),
    (
        "table",
        "# West ridge. All times are in GMT\n# Wind speed in knots, at 6 m\n# Elevation 250 m\n"
        "time,speed,dir\n2020-08-15 12:00,19.43844,250\n",
        6,
    ),
    (
        "table",
        "# Generated 2020-08-16 09:00 UTC\n# Time zone: Asia/Tokyo\n# A = wind speed (km/h)\n"
        "# B = wind direction\ntime,A,B\n2020-08-15 21:00,36,250\n",
        None,
    ),
    (
        "table",
        "Source,Time Zone,Wind Speed Units\nmast,-6,m/s\n"
        "Year,Month,Day,Hour,Minute,Wind Speed,Wind Direction\n2020,8,15,6,0,10,250\n",
        None,
    ),
    ("table", "#YY MM DD hh mm WDIR WSPD\n2020 08 15 05 00 250 10m/s\n", None),
    ("table", "year,month,day,hour,speed_mps,dir\n2020.0,8.0,15.0,5.0,10,250\n", None),
    ("table", "rh,time,speed_mps,dir\n#DIV/0!,2020-08-15 05:00,10,250\n", None),
    (
        "NOAA NDBC",
        "#YY MM DD hh mm WDIR WSPD GST\n#yr mo dy hr mn degT m/s m/s\n2020 08 15 12 00 250 10 19\n",
        None,
    ),
    ("table", "Mast 3 (UTC)\ntime,speed,dir\n2020-08-15 12:00,36,250\nUnits: km/h\n", None),
    ("table", "time,timezone,speed_mps,dir\n2020-08-15 12:00,0,10,250\n", None),
    ("table", "Year,m,d,Time,Time zone,speed_mps,dir\n2020,8,15,12:00,UTC,10,250\n", None),
    (
        "table",
        "TOA5,mast\nTIMESTAMP,WS,WS_1,WD\nTS,m/s,m/s,Deg\n,Max,Avg,WVc\n"
        "2020-08-15 05:00:00,30,10,250\n",
        None,
    ),
    (
        "table",
        "# Col. 1 : time\n# Col. 2 : Wind direction\n# Col. 3 : Wind speed (m/s)\n"
        "2020-08-15T12:00Z 250 10\n",
        None,
    ),
]


@pytest.mark.parametrize(("name", "text", "height_m"), TABLES)
def test_layouts_known_and_unknown(tmp_path, name, text, height_m):
    wind = from_text(tmp_path, text)
    assert (wind.source.format, wind.source.times) == (name, [START])
    assert first_wind(gridded(wind)) == pytest.approx((10, 250), abs=1e-3)
    assert wind.height_m == pytest.approx(height_m)


@pytest.mark.parametrize(
    "above",
    [
        "WEST RIDGE TIME SERIES",
        "Times are local (add 7 hours for UTC)",
        "Wind speed resolution: 0.1 km/h",
        "Time of download: 09:00 UTC",
    ],
)
def test_lines_that_only_seem_to_state_something(tmp_path, above):
    wind = from_text(tmp_path, f"# {above}\ntime,speed,dir\n2020-08-15 05:00,10,250\n", unit="m/s")
    assert (wind.source.times, wind.source.speed_mps) == ([START], [10])


@pytest.mark.parametrize(
    ("text", "offset"),
    [
        ("# Direction the wind blows toward\nspeed_mps,dir\n10,70\n", 180),
        ("speed_mps,dir (magnetic)\n10,238\n", 12),
    ],
)
def test_directions_that_are_not_from_true_north(tmp_path, text, offset):
    assert "direction_offset" in described(tmp_path, text)["warnings"]
    assert from_text(tmp_path, text, direction_offset=offset).source.from_degrees == [250]


def test_names_on_two_rows(tmp_path):
    text = "\t\tTemp\tHi\tHi\tWind\tWind\tWind\tIn \n"
    text += "Date\tTime\tOut\tSpeed\tDir\tSpeed\tDir\tRun\tTemp\n"
    text += "8/15/20\t5:00 a\t86\t30\tN\t10\tWSW\t2\t70\n"
    wind = from_text(tmp_path, text, unit="mph")
    assert (wind.source.format, wind.source.times) == ("Davis WeatherLink", [START])
    assert first_wind(gridded(wind)) == pytest.approx((10 * MPH, 247.5), abs=1e-3)
    assert wind.air.temperature_c.item() == pytest.approx(30)


def test_the_later_lcd_is_not_taken_for_mph(tmp_path):
    with pytest.raises(InputError, match="does not state the unit"):
        from_text(tmp_path, TABLES[2][1].replace("72295023174", "USW00023174"))


@pytest.mark.parametrize(
    ("name", "points", "section", "degrees"),
    [
        ("dir", "SO NE O", {}, [225, 45, 270]),
        ("dir", "SO NW O", {}, [135, 315, 90]),
        ("dir", "ZZO ZW", {}, [157.5, 225]),
        ("Windrichtung", "SO NO", {}, [135, 45]),
        ("dirección", "SO NO", {}, [225, 315]),
        ("dirección", "SO NO", {"compass_o": "east"}, [135, 45]),
        ("dir", "Sudoeste Nordeste Noroeste Sur Leste", {}, [225, 45, 315, 180, 90]),
        ("dir", "Südost nord-ouest north-northwest", {}, [135, 315, 337.5]),
    ],
)
def test_compass_points(tmp_path, name, points, section, degrees):
    rows = "".join(f"2020-08-15T1{h}:00Z,3,{p}\n" for h, p in enumerate(points.split()))
    notes = Notes()
    wind = from_text(tmp_path, f"time,speed_mps,{name}\n{rows}", notes=notes, **section)
    assert list(wind.source.from_degrees) == degrees
    assert not list(notes)


def test_a_date_order_in_the_name_is_heeded(tmp_path):
    found = described(tmp_path, "date (dd/mm/yyyy),speed_mps,dir\n03/04/2020 05:00,3,90\n")
    assert found["first"]["time_local"] == "2020-04-03T05:00:00"


@pytest.mark.parametrize(
    ("text", "section"),
    [
        (
            "# Times are UTC. Wind in knots at 2 m\ntime,speed,dir\n2020-08-15 05:00,10,250\n",
            {"timezone": "America/Los_Angeles", "unit": "m/s"},
        ),
        (
            "CLIMATE_IDENTIFIER,LOCAL_DATE,WIND_DIRECTION,WIND_SPEED\n1,2020-08-15 05:00,250,10\n",
            {"daylight_saving": True, "unit": "m/s", "direction_scale": 1},
        ),
        (
            "time,speed,dir\n2020-08-15 04:00,100,25\n",
            {"daylight_saving": False, "unit": "m/s", "speed_scale": 0.1, "direction_scale": 10},
        ),
        (
            "a,b,c,d,gust,wind\n2020,8,15,5,10,250\n",
            {"time_column": list("abcd"), "speed_column": "gust", "direction_column": "wind"}
            | {"unit": "m/s"},
        ),
        (
            "time,p,q\n2020-08-15 05:00,9.39693,3.42020\n",
            {"u_column": "p", "v_column": "q", "unit": "m/s"},
        ),
        (
            "2020-08-15 05:00,250,10\n",
            {"speed_column": "column 3", "direction_column": "column 2", "unit": "m/s"},
        ),
    ],
)
def test_no_guess_overrides_the_case(tmp_path, text, section):
    wind = from_text(tmp_path, text, height="7m", **section)
    assert (wind.source.times, wind.height_m) == ([START], 7)
    assert first_wind(gridded(wind)) == pytest.approx((10, 250), abs=1e-3)


def test_the_account_marks_assumptions_and_warns_only_of_the_zone(tmp_path):
    notes = Notes()
    text = "DateTime,ws_mph,WindAzimuth(degrees)\n2020-08-15 05:00,0,0\n2020-08-15 06:00,9,90\n"
    gridded(from_text(tmp_path, text, notes=notes), notes=notes)
    assert {(one.fact, one.assumed) for one in notes.readings} == {
        ("FW21", False),
        ('wind from "ws_mph" and "WindAzimuth(degrees)"', False),
        ("speeds in mph", False),
        ("wind at 6.1 m", True),
        ("times in America/Los_Angeles", True),
    }
    assert ["no time zone" in warning for warning in notes] == [True]
    assert "1 of 2 records are calm" in " ".join(notes.remarks)
    listed = described(tmp_path, text)["warnings"]
    assert all(words in listed for words in ("no height", "time zone", "calm"))


UNITS = {"mph": MPH, "km/h": 1 / 3.6, "knots": 1852 / 3600, "m/s": 1.0, "0.1 m/s": 0.1}
# Hours east of UTC in August, for a fire in Los Angeles.
CLOCKS = {"UTC": 0, "UTC+5:30": 5.5, "Local Standard Time": -8, "MDT": -6, "Europe/Madrid": 2}
PLACES = st.sampled_from(["name", "row", "above", "nowhere"])


@settings(max_examples=150)
@given(
    rows=st.lists(st.tuples(st.integers(1, 60), st.integers(1, 36)), min_size=2, max_size=4),
    unit=st.sampled_from(list(UNITS)),
    clock=st.sampled_from(list(CLOCKS)),
    tens=st.booleans(),
    places=st.tuples(PLACES, PLACES, PLACES),
    names=st.sampled_from(
        [
            ("Time", "Wind speed", "Wind direction"),
            ("timestamp", "WSPD", "WDIR"),
            ("Fecha", "Velocidad del viento", "Dirección"),
            ("Zeit", "Windgeschwindigkeit", "Windrichtung"),
            ("when", "force", "whence"),
        ]
    ),
    marks=st.sampled_from([(",", "."), (";", ","), ("\t", ","), ("|", ".")]),
    form=st.sampled_from(["%Y-%m-%d %H:%M", "%m/%d/%Y %I:%M %p", "%d.%m.%Y %H:%M", "%Y%m%d%H%M"]),
    order=st.permutations(range(4)),
)
def test_a_record_is_read_rightly_or_not_in_silence(
    tmp_path_factory, rows, unit, clock, tens, places, names, marks, form, order
):
    stated = (clock, unit, "10s deg" if tens else "deg")
    subjects = ("Times are in", "Wind speed in", "Wind direction in")
    facts = list(zip(names, stated, places, subjects, strict=True))
    above = [f"# {subject} {what}" for _, what, place, subject in facts if place == "above"]
    table = [[f"{n} ({what})" if place == "name" else n for n, what, place, _ in facts] + ["gust"]]
    if "row" in places:
        table.append([what if place == "row" else "" for _, what, place, _ in facts] + [""])
    times = [START + timedelta(hours=hour) for hour in range(len(rows))]
    for time, (speed, direction) in zip(times, rows, strict=True):
        when = (time + timedelta(hours=CLOCKS[clock])).strftime(form)
        table.append([when, f"{speed}{marks[1]}5", str(direction * (1 if tens else 10)), "80"])
    text = "\n".join(above + [marks[0].join(row[at] for at in order) for row in table])
    notes = Notes()
    try:
        wind = from_text(tmp_path_factory.mktemp("wind"), text, notes=notes).source
    except InputError as error:
        is_foreign = names[0] == "when"
        assert is_foreign or places[1] == "nowhere", error
        assert "state the unit" in error.cause or (is_foreign and "no wind" in error.cause)
        return
    speed, direction = np.array(rows).T
    np.testing.assert_allclose(wind.speed_mps, (speed + 0.5) * UNITS[unit])
    if places[0] == "nowhere":
        assert "states no time zone" in " ".join(notes)
    else:
        assert wind.times == times
    if tens and places[2] == "nowhere":
        assert "tens of degrees" in " ".join(notes)
    else:
        np.testing.assert_allclose(wind.from_degrees, direction * 10)
