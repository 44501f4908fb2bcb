"""Temperature, humidity and rain. By psychrometric tables, 30 C with dew at 10 C is 29 %."""

from datetime import timedelta

import numpy as np
import pytest

from tests.ingest.weather.cases import START, described, first_wind, from_text, gridded, wind_of
from wildfire_gis.errors import InputError, Notes


def table(names, *rows, minutes=60):
    lines = (
        f"{START + timedelta(minutes=minutes * i):%FT%RZ},4,90,{r}\n" for i, r in enumerate(rows)
    )
    return f"time,speed_mps,direction,{names}\n" + "".join(lines)


def fw13(temperature, moisture, rain, codes):
    row = f"W13045433202008150400O {temperature:>3}{moisture:>3} 90  9"
    return f"{row:<51}{rain:>5}{codes:>7}\n"


@pytest.mark.parametrize(
    ("text", "section"),
    [
        (table("temperature_c,relative_humidity,precipitation_mm", "30,29,5.08"), {}),
        (table("Soil temp (F),Max temp (F),Air Temp (°F),RH,precip_in", "1,2,86,29,0.2"), {}),
        (table("T2M (K),Dew point (K),Rain (cm)", "303.15,283.15,0.508"), {}),
        (table("tmpf,dwpf,p01i", "86,50,0.2"), {}),
        (table("Temperatura (ºC),Humedad (%),Precipitación (mm)", "30,29,5.08"), {}),
        (table("temp (0.1 C),humidity (fraction),rain (0.01 inch)", "300,0.29,20"), {}),
        (table("temp,temp_unit,rh,rain", "86,F,29,0.2"), {}),
        (
            table("a,b,c,temp_c", "86,50,0.2,1"),
            {"temperature_column": "a", "dew_point_column": "b", "rain_column": "c"}
            | {"temperature_unit": "°F", "rain_unit": "inches"},
        ),
        ("RAWS_UNITS: English\n2020 8 15 500 86 29 0.2 4 90 0\n", {}),
        (fw13(86, 29, 200, "23"), {}),
        (fw13(30, 10, 5, "34"), {}),
    ],
)
def test_any_usual_unit(tmp_path, text, section):
    air = from_text(tmp_path, text, **section).air
    assert list(air.time.values) == [np.datetime64("2020-08-15T12:00")]
    assert list(air) == ["temperature_c", "relative_humidity_percent", "rain_mm"]
    assert air.to_array().values.ravel() == pytest.approx([30, 29, 5.08], abs=0.15)


def test_an_unstated_unit_is_marked_as_assumed_but_is_no_warning_to_a_run(tmp_path):
    notes, text = Notes(), table("temp", "86", "95")
    wind = from_text(tmp_path, text, notes=notes)
    assert wind.air.temperature_c.values == pytest.approx([30, 35])
    assert ("wind.csv", "temperature in F", True) in notes.readings
    assert not list(notes)
    found = described(tmp_path, text)
    assert (found["air"], found["last"]["temperature_c"]) == ({"temperature_c": [30, 35]}, 35)
    assert "F was assumed" in found["warnings"]


@pytest.mark.parametrize(
    ("name", "cells", "section", "kept", "cause"),
    [
        ("temp_c", ("hot", "21"), {}, [21], '"hot" under "temp_c" on line 2'),
        ("temp_c", ("86", "95"), {}, None, "impossible in C"),
        ("temp_c", ("-9999", "21"), {}, [21], ""),
        ("x", ("20", "21"), {"temperature_column": "y"}, None, 'no column "y"'),
    ],
)
def test_bad_air_never_stops_the_wind(tmp_path, name, cells, section, kept, cause):
    wind = from_text(tmp_path, table(name, *cells), **section)
    assert first_wind(gridded(wind)) == pytest.approx((4, 90))
    assert (wind.air and list(wind.air.temperature_c.values)) == kept
    assert [cause in warning for warning in wind.air_warnings] == [True] * bool(cause)


SHOWER = [0, 1, 2, 0, 0, 0, 3, 0, 0, 0, 0, 0, 1, 0, 0, 0]


@pytest.mark.parametrize(
    ("name", "values", "section"),
    [
        ("rain_mm", SHOWER, {}),
        ("rain_mm", np.cumsum(SHOWER), {}),
        ("Rain since 9am (mm)", [0, 1, 3, 3, 0, 0, 3, 3, 3, 3, 3, 3, 4, 4, 4, 4], {}),
        ("rain last hour (mm)", np.convolve(SHOWER, [1, 1])[:-1], {}),
        ("x", np.cumsum(SHOWER) + 90, {"rain_column": "x", "rain_accumulated": True}),
    ],
)
def test_rain_is_what_fell_since_the_record_before(tmp_path, name, values, section):
    wind = from_text(tmp_path, table(name, *values, minutes=30), **section)
    assert wind.air.rain_mm.values == pytest.approx(SHOWER)


def test_a_weather_file_comes_before_the_winds_own(tmp_path):
    (tmp_path / "air.csv").write_text(
        "site;Datum;Temperatur (C)\nA;15.08.2020 14:00;25,5\nB;15.08.2020 14:00;9"
    )
    keys = {"path": "air.csv", "timezone": "Europe/Berlin", "station": "A"}
    wind = from_text(tmp_path, table("temp_c,rh", "20,40"), weather=keys)
    assert wind.air.to_array().values.ravel().tolist() == [25.5, 40]
    assert [file.name for file in wind.files] == ["wind.csv", "air.csv"]

    notes = Notes()
    assert wind_of(tmp_path, notes, speed=0, weather={"path": "air.csv"}).air is None
    assert 'under [weather], like station = "A"' in " ".join(notes)
    with pytest.raises(InputError, match=r"does not exist. Check path under \[weather\]"):
        wind_of(tmp_path, speed=0, weather={"path": "lost.csv"})


@pytest.mark.parametrize(
    ("rain", "humidity", "total_mm"),
    [
        ([5] * 20, 90, 100),
        ([0] * 4 + [5] * 16, "", 80),
        ([0] * 4 + [5] * 16, 20, 5),
        ([5] * 20, "", 0),
        (list(range(20)), 90, 19),
    ],
)
def test_steady_rain_is_told_from_a_running_total(tmp_path, rain, humidity, total_mm):
    rows = (f"2020-08-15T{hour:02d}:00Z,3,90,{humidity},{mm}\n" for hour, mm in enumerate(rain))
    wind = from_text(tmp_path, "time,speed_mps,direction,rh (%),rain_mm\n" + "".join(rows))
    assert wind.air.rain_mm.sum() == total_mm
    assert "rain_accumulated" in " ".join(wind.air_warnings)
