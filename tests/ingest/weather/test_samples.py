"""Real files, against readings taken from them with other programs."""

from datetime import UTC, datetime

import numpy as np
import pytest
from pyproj import CRS

from tests.ingest.weather.cases import MPH, first_wind, grid_at, gridded, wind_of
from wildfire_gis.case import load_case
from wildfire_gis.errors import InputError, Notes
from wildfire_gis.geometry.grid import Grid
from wildfire_gis.ingest.weather import describe_wind, read_wind

KNOT = 0.514444
NINJA = "wind_windninja/cougarCreek_08-10-2015_1200_217m_non_neutral_stability"
SAMPLES = [
    ("wind_farsite/test1177973.raws", 249, "2013-04-26T12:00:00", 4 * MPH, 220, 6.096),
    ("wind_farsite/test1177973_RAWStoWind.wnd", 249, "04-26 12:00", 4 * MPH, 220, 6.096),
    ("wind_farsite/weather.wxs", 49, "2024-01-01T13:00:00", 15 / 3.6, 0, 10),
    ("wind_synoptic/KSLC.csv", 314, "2018-10-15T23:00:00Z", 11.5 * MPH, 310, None),
    ("wind_asos/asos_ORD.txt", 165, "2010-10-23T00:51:00Z", 7 * KNOT, 180, 10),
    ("wind_asos/asos.py-20bff1.txt", 414, "2014-03-01T00:40:00Z", 4 * KNOT, 130, 10),
    (
        "wind_openmeteo/open-meteo-52.52N13.42E38m.csv",
        24,
        "2024-11-14T00:00:00Z",
        6.7 / 3.6,
        216,
        10,
    ),
    (f"{NINJA}_vel.asc", 1, "2015-08-10T12:00:00", 6.27 * MPH, 125, None),
    (f"{NINJA}_ang.asc", 1, "2015-08-10T12:00:00", 6.27 * MPH, 125, None),
    ("wind_windninja/cougarCreek.atm", 73, "2015-08-10T12:00:00", 6.27 * MPH, 125, None),
    (
        "wind_windninja/PNTM8-MDT-2018-06-20_2128-2018-06-21_2128-2.csv",
        26,
        "2018-06-21T02:59:00Z",
        0,
        0,
        6.0959,
    ),
    ("wind_netcdf/coast_wind_1.nc", 30, "2025-05-23T00:00:00Z", 0.764, 2, 10),
    ("wind_netcdf/20170603T1800.nc", 1, "2017-06-03T18:00:00Z", 4.4375, 154, 10),
]


@pytest.mark.parametrize(("name", "records", "time", "speed", "direction", "height_m"), SAMPLES)
def test_first_record(shared, name, records, time, speed, direction, height_m):
    found = describe_wind(shared / "formats" / name, Notes())
    first = found["first"]
    assert found["records"] == records
    assert (first["time_utc"] or first.get("time_local") or first["time_without_year"]) == time
    assert first["speed_mps"] == pytest.approx(speed, abs=1e-3)
    assert first["from_degrees"] == pytest.approx(direction, abs=0.5)
    assert found["height_m"] == pytest.approx(height_m)


@pytest.mark.parametrize(
    ("name", "warning"),
    [
        ("wind_asos/asos_ORD.txt", "1 of 165 records have no speed or no direction"),
        ("wind_asos/asos_ORD.txt", "UTC, the format's default"),
        ("wind_asos/asos.py-20bff1.txt", "9 of 414 records have no speed or no direction"),
        (SAMPLES[10][0], "26 of 26 records are calm"),
        ("wind_windninja/cougarCreek.atm", "72 of its 73 times were not found"),
        (f"{NINJA}_vel.asc", "default, mph"),
    ],
)
def test_warnings(shared, name, warning):
    notes = Notes()
    describe_wind(shared / "formats" / name, notes)
    assert warning in " ".join(notes)


def test_grid_sizes(shared):
    ninja = describe_wind(shared / "formats" / f"{NINJA}_vel.asc", Notes())
    assert (ninja["shape"], ninja["crs"]) == ([140, 146], "EPSG:32610")
    assert ninja["first"]["max_speed_mps"] == pytest.approx(55.55 * MPH, abs=1e-3)
    for name, shape in (("coast_wind_1.nc", [61, 73]), ("20170603T1800.nc", [106, 83])):
        assert describe_wind(shared / "formats/wind_netcdf" / name, Notes())["shape"] == shape


def test_a_table_with_no_wind_is_refused(shared):
    with pytest.raises(InputError, match="no wind speed or direction column.*tmpf"):
        describe_wind(shared / "formats/wind_asos/asos.py-722155.txt", Notes())


def test_the_ndfd_grid_in_kilometres_lands_inside_its_own_stated_bounds(shared):
    import xarray as xr

    path = shared / "formats/wind_netcdf/20170603T1800.nc"
    with xr.open_dataset(path) as file:
        lon, lat = (
            np.mean([file.attrs[f"geospatial_{axis}_{end}"] for end in ("min", "max")])
            for axis in ("lon", "lat")
        )
        middle = file["Wind_speed_height_above_ground"][0, 0, 48:58, 36:46].values
    data = gridded(wind_of(path.parent, path=path.name), grid_at(lon, lat, 5070))
    assert middle.min() <= first_wind(data)[0] <= middle.max()


@pytest.mark.parametrize(
    ("fire", "first_row", "speed", "direction"),
    [
        ("maria_2019", (2019, 11, 1, 0), 3.0 * MPH, 50),
        ("border2_2025", (2025, 1, 23, 14, 14), 4.47, 57),
        ("felgar_2013", (2013, 7, 7, 23), 4 * MPH, 71),
        ("nunomoral_2009", (2009, 7, 24, 22), 7 * MPH, 7),
        ("queiriga_2013", (2013, 8, 28, 23), 14 * MPH, 63),
        ("ruzic_2012", (2012, 8, 23, 22), 3 * MPH, 50),
    ],
)
def test_the_fires_case_files(shared, fire, first_row, speed, direction):
    start = datetime(*first_row, tzinfo=UTC)
    wind = read_wind(load_case(shared / "fires" / fire), Notes(), near=start)
    data = gridded(wind, start=start)
    assert data.wind_time[0] == np.datetime64(start.replace(tzinfo=None))
    assert first_wind(data) == pytest.approx((speed, direction), abs=1e-3)
    assert wind.height_m == pytest.approx(6.096)


def test_marias_grids_agree_with_their_mean_over_the_fire(shared):
    start = datetime(2019, 11, 1, 3, tzinfo=UTC)
    wind = wind_of(shared / "fires/maria_2019", near=start, path="windninja", timezone="UTC")
    over_the_fire = Grid(CRS(32611), 307_000, 3_801_000, 30, 200, 300)
    speed, direction = first_wind(gridded(wind, over_the_fire, start=start))
    assert speed == pytest.approx(6.0 * MPH, rel=0.2)
    assert direction == pytest.approx(36, abs=8)
    assert len(wind.files) == 12
