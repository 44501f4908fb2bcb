import json

import numpy as np
import pytest

from tests.ingest.weather.cases import START, first_wind, from_text, gridded
from wildfire_gis.errors import InputError
from wildfire_gis.ingest.inspection import PERIMETERS, WIND, kinds_in

NOON, ONE = "2020-08-15T12:00:00Z", "2020-08-15T13:00:00Z"
POINT = {"type": "Point", "coordinates": [-117, 34]}
AREA = {"type": "Polygon", "coordinates": [[[0, 0], [0, 1], [1, 1], [0, 0]]]}


def feature(geometry, **properties):
    return {"type": "Feature", "geometry": geometry, "properties": properties}


def collection(*features):
    return {"type": "FeatureCollection", "features": features}


def layer(unit, *values):
    entries = [{"validTime": when, "value": value} for when, value in values]
    return {"uom": f"wmoUnit:{unit}", "values": entries}


def station(name, speed):
    series = {"date_time": [NOON, ONE], "wind_speed_set_1": [speed] * 2}
    series |= {"wind_direction_set_1": [250, 250], "air_temp_set_1": [86, None]}
    return {
        "STID": name,
        "PERIOD_OF_RECORD": {"start": "1997-01-01T00:00Z"},
        "OBSERVATIONS": series,
    }


OBSERVED = {
    "windGust": {"unitCode": "wmoUnit:km_h-1", "value": 70},
    "windSpeed": {"unitCode": "wmoUnit:km_h-1", "value": 36},
    "windDirection": {"unitCode": "wmoUnit:degree_(angle)", "value": 250},
    "temperature": {"unitCode": "wmoUnit:degC", "value": 30},
}
SYNOPTIC = {"UNITS": {"wind_speed": "knots", "air_temp": "Fahrenheit"}}
# Each begins with 10 m/s from 250 and 30 C, at 12:00 UTC.
DOCUMENTS = {
    "Open-Meteo": {
        "utc_offset_seconds": 7200,
        "current": {"time": "2020-08-15T09:00", "wind_speed_10m": 1, "wind_direction_10m": 1},
        "hourly_units": {"wind_speed_10m": "km/h", "temperature_2m": "°F"},
        "hourly": {
            "time": ["2020-08-15T14:00", "2020-08-15T15:00"],
            "wind_speed_10m": [36, None],
            "wind_direction_10m": [250, None],
            "temperature_2m": [86, 86],
        },
    },
    "Synoptic": SYNOPTIC | {"STATION": [station("A", 19.43844)]},
    "NWS observations": collection(
        *(feature(POINT, station="K", timestamp=time, **OBSERVED) for time in (ONE, NOON))
    ),
    "NWS forecast grid": feature(
        AREA,
        windSpeed=layer("km_h-1", (f"{NOON}/PT1H", 36), (f"{ONE}/P1DT1H", 18)),
        windDirection=layer("degree_(angle)", (f"{NOON}/PT3H", 250)),
        temperature=layer("degC", (f"{NOON}/PT2H", 30)),
        quantitativePrecipitation=layer("mm", (f"{NOON}/PT2H", 3)),
    ),
    "BoM observations": {
        "observations": {
            "data": [
                {"local_date_time_full": "20200815220000", "aifstime_utc": "20200815120000"}
                | {"wind_spd_kmh": 36, "wind_dir": 250, "air_temp": 30}
            ]
        }
    },
    "table": {
        "meta": {"units": {"wind_speed": "m/s", "air_temperature": "celsius"}},
        "steps": [
            {"at": t, "data": {"wind": {"speed": 10, "deg": 250}, "air_temperature": 30}}
            for t in (NOON, ONE)
        ],
    },
}


@pytest.mark.parametrize("name", DOCUMENTS)
def test_services_known_and_unknown(tmp_path, name):
    wind = from_text(tmp_path, json.dumps(DOCUMENTS[name]), "reply.json")
    assert kinds_in(tmp_path / "reply.json") == [WIND]
    assert (wind.source.format, min(wind.source.times)) == (name, START)
    assert first_wind(gridded(wind)) == pytest.approx((10, 250), abs=1e-3)
    assert wind.air.temperature_c[0] == pytest.approx(30)


def test_forecast_values_hold_for_their_intervals(tmp_path):
    wind = from_text(tmp_path, json.dumps(DOCUMENTS["NWS forecast grid"]), "reply.json")
    times = np.array(["2020-08-15T12:59", "2020-08-15T13:30"], "datetime64[ns]")
    data = gridded(wind, hours=2).interp(wind_time=times)
    assert np.hypot(data.wind_u, data.wind_v).values == pytest.approx([10, 5])
    assert wind.air.rain_mm.values[1:].tolist() == [1.5, 1.5]


def test_a_stations_zone_is_not_taken_for_its_clock(tmp_path):
    document = SYNOPTIC | {"STATION": [station("A", 1) | {"TIMEZONE": "America/Denver"}]}
    text = json.dumps(document).replace("00Z", "00")
    assert from_text(tmp_path, text, "w.json", timezone="UTC").source.times[0] == START


def test_one_station_of_several(tmp_path):
    text = json.dumps(SYNOPTIC | {"STATION": [station("A", 1), station("B", 19.43844)]})
    with pytest.raises(InputError, match="several stations: A, B"):
        from_text(tmp_path, text, "w.json")
    assert from_text(tmp_path, text, "w.json", station="B").source.speed_mps == pytest.approx(10)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ('{"error": true, "reason": "Limit exceeded"}', 'it says "Limit exceeded"'),
        (json.dumps(DOCUMENTS["Open-Meteo"])[:-20], "not whole JSON"),
    ],
)
def test_replies_with_no_record(tmp_path, text, cause):
    with pytest.raises(InputError, match=cause):
        from_text(tmp_path, text, "w.json")


@pytest.mark.parametrize("shapes", [[AREA], [AREA, AREA], [POINT], [POINT, AREA]])
def test_a_fire_that_notes_its_wind_is_still_a_map(tmp_path, shapes):
    features = (feature(s, time=NOON, wind_speed_mph=9, wind_direction=90) for s in shapes)
    (tmp_path / "fire.json").write_text(json.dumps(collection(*features)))
    assert kinds_in(tmp_path / "fire.json") == [PERIMETERS]
