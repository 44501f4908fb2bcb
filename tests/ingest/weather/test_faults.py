"""Inputs that were once misread, against the right values that come with them."""

from datetime import UTC, datetime

import numpy as np
import pytest

from tests.ingest.weather.cases import MPH, gridded
from wildfire_gis import inspect, load
from wildfire_gis.case import load_case
from wildfire_gis.errors import InputError, Notes
from wildfire_gis.ingest.weather import read_wind

WEST, EDMONTON = "America/Los_Angeles", "America/Edmonton"
TABLES, JSON = "station-tables-refused", "weather-json-taken-for-map"


@pytest.mark.parametrize(
    ("name", "zone", "clock", "speed", "direction"),
    [
        ("direction-in-tens-of-degrees/wind.csv", "America/Vancouver", "19:00", 20 / 3.6, 270),
        ("direction-in-tens-of-degrees/api.csv", "America/Vancouver", "20:00", 20 / 3.6, 270),
        ("stated-clock-ignored/column.csv", EDMONTON, "19:00", 20 / 3.6, 230),
        ("stated-clock-ignored/preamble.csv", EDMONTON, "19:00", 20 / 3.6, 230),
        ("stated-clock-ignored/power.csv", EDMONTON, "00:00", 6.2, 230.5),
        ("fw13-unit-code-4/metric.fw13", WEST, "20:00", 10, 270),
        ("windninja-geotiff-units/ninja", WEST, "19:00", 10, 270),
        ("hrrr-cfgrib-standard-name/hrrr.nc", None, "19:00", 5, 254),
        ("era5-zip-named-nc/era5.nc", None, "19:00", 4.24, 225),
        (f"{TABLES}/bom.txt", "UTC", "12:00", 35.3 / 3.6, 320),
        (f"{TABLES}/davis.txt", "UTC", "13:00", None, 247.5),
        (f"{TABLES}/lcd.csv", "UTC", "21:53", 20 * MPH, 70),
        (f"{TABLES}/fmi.csv", "UTC", "12:00", 6.2, 170),
        (f"{TABLES}/es_compass.csv", "UTC", "12:00", 22 / 3.6, 180),
        (f"{TABLES}/isd.csv", "UTC", "12:00", 6.2, 230),
        (f"{JSON}/open_meteo.json", "UTC", "12:00", 6.2, 230),
        (f"{JSON}/synoptic.json", "UTC", "20:00", 6.2, 180),
        (f"{JSON}/nws_grid.json", "UTC", "21:00", 7.7, 180),
        (f"{JSON}/nws_obs.json", "UTC", "20:50", 7.7, 160),
    ],
)
def test_first_record(shared, name, zone, clock, speed, direction):
    first = inspect(shared / "faults" / name, timezone=zone)["first"]
    assert first["time_utc"][11:16] == clock
    assert first["speed_mps"] == pytest.approx(speed, abs=0.03)
    assert first["from_degrees"] == pytest.approx(direction, abs=0.5)


def test_what_else_inspection_shows(shared):
    faults = shared / "faults"
    fw21 = inspect(faults / "fw21-kph-height/metric.fw21")
    assert (fw21["height_m"], fw21["warnings"]) == (10, [])
    ninja = inspect(faults / "windninja-model-grids-beside/ninja")
    assert (ninja["records"], ninja["shape"]) == (2, [8, 8])
    assert "coarse grids" in " ".join(ninja["warnings"])
    assert inspect(faults / TABLES / "aemet.csv")["last"]["from_degrees"] == 225
    with pytest.raises(InputError, match='"Scenario" tells apart.*where = "Scenario = 0"'):
        inspect(faults / "weather-scenarios-averaged/wx.csv")


def test_a_list_of_monthly_files(shared):
    case = load_case(shared / "faults/wind-path-list-message")
    assert "4 times" in read_wind(case, Notes(), near=datetime(2023, 8, 17, tzinfo=UTC)).summary()


@pytest.mark.parametrize(
    ("folder", "tolerance"), [("windninja-grid-north", 0.01), ("farsite-wind-holds", 20)]
)
def test_a_west_wind_on_the_fires_grid(shared, folder, tolerance):
    fire = load(shared / "faults" / folder)
    data = gridded(fire.wind, fire.extent, start=datetime(2025, 8, 1, 19, tzinfo=UTC))
    halfway = data.interp(wind_time=np.datetime64("2025-08-01T19:30")).mean()
    assert halfway.wind_u > 4
    assert abs(np.degrees(np.arctan2(halfway.wind_v, halfway.wind_u))) < tolerance
