"""GRIB files written by GDAL, whose values are known in closed form."""

import numpy as np
import pytest
import rasterio
import rasterio.shutil
from affine import Affine
from pyproj import Transformer

from tests.ingest.weather.cases import first_wind, gridded, wind_of
from tests.ingest.weather.test_fields import HOURS, HRRR, HRRR_TURN
from wildfire_gis.errors import InputError
from wildfire_gis.ingest.inspection import WIND, kinds_in

# The WMO's category and number.
U, V, TEMPERATURE, GUST = (2, 2), (2, 3), (0, 0), (2, 22)


def message(parameter, values, height_m=10, hour=0, lambert=False, member=None):
    """Return one message of a run from 12:00 UTC, on 11 x 11 cells round 117 W, 34 N."""
    crs, transform = "EPSG:4326", Affine(0.25, 0, -118.375, 0, -0.25, 35.375)
    if lambert:
        x, y = Transformer.from_crs(4326, HRRR, always_xy=True).transform(-117, 34)
        crs, transform = HRRR.to_wkt(), Affine(3000, 0, x - 16500, 0, -3000, y + 16500)
    template = f"{parameter[0]} {parameter[1]} 2 0 96 0 0 1 {hour} 103 0 {height_m} 255 0 0"
    options = {"PDS_PDTN": 0, "PDS_TEMPLATE_ASSEMBLED_VALUES": template, "DISCIPLINE": 0}
    if member is not None:
        numbered = f"{template} {3 if member else 1} {member} 30"
        options |= {"PDS_PDTN": 1, "PDS_TEMPLATE_ASSEMBLED_VALUES": numbered}
    options |= {"IDS": "CENTER=7 REF_TIME=2020-08-15T12:00:00Z", "INPUT_UNIT": "K"}
    with rasterio.MemoryFile() as source, rasterio.MemoryFile(ext=".grb2") as target:
        with source.open("GTiff", 11, 11, 1, crs, transform, "float32") as grid:
            grid.write(np.broadcast_to(values, (11, 11)).astype("float32"), 1)
        rasterio.shutil.copy(
            source.name, target.name, "GRIB", DATA_ENCODING="IEEE_FLOATING_POINT", **options
        )
        return target.read()


def test_the_surface_wind_and_air_of_a_folder_of_files(tmp_path):
    eastward = np.arange(11.0)
    for hour in (0, 1):
        others = message(GUST, 30, hour=hour) + message(U, 20, 80, hour)
        others += message(TEMPERATURE, 293.15 + eastward + hour, 2, hour)
        (tmp_path / f"u.f0{hour}").write_bytes(others + message(U, 3 + hour, hour=hour))
        (tmp_path / f"v.f0{hour}").write_bytes(message(V, -4, hour=hour))
    wind = wind_of(tmp_path, path=".", place=(-116.5, 34))
    data = gridded(wind)
    assert kinds_in(tmp_path) == kinds_in(tmp_path / "u.f00") == [WIND]
    assert (list(data.wind_time.values), wind.height_m) == (list(HOURS.values), 10)
    assert data.wind_u.mean(["wind_x", "wind_y"]).values == pytest.approx([3, 4], abs=0.01)
    assert data.wind_v.mean() == pytest.approx(-4, abs=0.01)
    assert wind.air.temperature_c.values == pytest.approx([27, 28], abs=0.01)


@pytest.mark.parametrize("follows_grid", [True, False])
def test_the_files_own_flag_says_which_way_u_points(tmp_path, follows_grid):
    content = bytearray(message(U, 5, lambert=True) + message(V, 0, lambert=True))
    grid_section = content.index(b"\0\0\0\x51\x03")  # Its length of 81, and its number.
    content[grid_section + 46] = 0b1000 * follows_grid
    (tmp_path / "w.grib2").write_bytes(content)
    found = first_wind(gridded(wind_of(tmp_path, path="w.grib2")))
    assert found == pytest.approx((5, 270 - HRRR_TURN * follows_grid), abs=0.1)


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (lambda: message(U, 1) + message(GUST, 9), "no wind near the ground.*UGRD, GUST"),
        (lambda: message(U, 1) + message(U, 2) + message(V, 1), "as an ensemble does"),
        (lambda: message(U, 1) + message(V, 1, lambert=True), "different grids"),
        (lambda: (message(U, 1) + message(V, 1))[:-50], "cut short"),
        (lambda: b"<html>Not found</html>", "does not begin as a GRIB"),
    ],
)
def test_refusals(tmp_path, content, cause):
    (tmp_path / "w.grib2").write_bytes(content())
    with pytest.raises(InputError, match=cause):
        wind_of(tmp_path, path="w.grib2")
