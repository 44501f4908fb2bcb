"""Real rasters, against the readings recorded for them."""

import zipfile

import numpy as np
import pytest
import rasterio
from pyproj import CRS, Transformer

from tests.ingest.geodata import read_all
from wildfire_gis.case import load_case
from wildfire_gis.errors import InputError, Notes
from wildfire_gis.ingest.landscape import describe_raster, open_landscape
from wildfire_gis.ingest.perimeters import make_cumulative, read_perimeters

BOTH = ["elevation", "fuel"]


def centre_of(path):
    with rasterio.open(path) as file:
        x, y = file.xy(file.height // 2, file.width // 2)
        return Transformer.from_crs(file.crs, 4326, always_xy=True).transform(x, y)


@pytest.mark.parametrize(
    ("name", "shape", "layers", "nodata_cells", "heights"),
    [
        ("landfire/LC22_F40_230.tif", [613, 549], ["fuel"], 108586, None),
        ("landfire/LC22_F13_230.tif", [613, 549], ["fuel"], 108586, None),
        ("landfire/LC20_Elev_220.tif", [613, 549], ["elevation"], 108586, [201, 1101]),
        ("landfire/vsiTest.zip", [313, 475], BOTH, 0, [1590, 2619]),
        ("landscape_lcp/storm_lake.lcp", [107, 143], BOTH, 876, [2438, 3046]),
        ("dem/geog.tif", [92, 74], ["elevation"], 413, [1733, 3628]),
    ],
)
def test_description(shared, name, shape, layers, nodata_cells, heights):
    found = describe_raster(shared / "formats" / name, Notes())
    assert (found["shape"], found["layers"], found["nodata_cells"]) == (shape, layers, nodata_cells)
    assert found.get("elevation_m") == (heights and pytest.approx(heights, abs=0.5))


def test_codes(shared):
    folder = shared / "formats/landfire"
    codes = describe_raster(folder / "LC22_F40_230.tif", Notes())["fuel_codes"]
    assert (len(codes), codes[0], codes[-1]) == (28, 91, 189)
    codes = describe_raster(folder / "LC22_F13_230.tif", Notes())["fuel_codes"]
    assert codes == [2, 3, 5, 7, 8, 9, 10, 91, 93, 98, 99]


def test_a_service_zip_keeps_its_own_albers_and_its_edited_code(shared):
    path = shared / "formats/landfire/vsiTest.zip"
    tif = next(name for name in zipfile.ZipFile(path).namelist() if name.endswith(".tif"))
    landscape, cells, _ = read_all(
        shared, centre_of(f"zip://{path}!{tif}"), landscape={"path": path}
    )
    assert landscape.extent.shape == (313, 475)
    assert landscape.extent.crs.to_epsg() is None
    assert (cells.fuel == 100).sum() == 315


@pytest.mark.parametrize("name", ["LFPS_Return_new.zip", "LFPS_Return_cat_new.zip"])
@pytest.mark.parametrize("key", ["dem", "fuel"])
def test_vegetation_layers_are_refused(shared, name, key):
    folder = shared / "formats/landfire"
    assert describe_raster(folder / name, Notes())["layers"] == []
    section = {"dem": "LC20_Elev_220.tif", "fuel": "LC22_F40_230.tif", key: name}
    with pytest.raises(InputError, match="no (elevation|fuel) band.*(canopy|vegetation) cover"):
        read_all(folder, landscape=section)


def test_map_viewer_clips_have_no_cliff_at_their_nodata(shared):
    folder = shared / "formats/landfire"
    section = {"dem": "LC20_Elev_220.tif", "fuel": "LC22_F40_230.tif"}
    _, cells, _ = read_all(folder, centre_of(folder / section["dem"]), landscape=section)
    with rasterio.open(folder / section["dem"]) as file:
        stored = file.read(1, masked=True).astype(float)
    assert (cells.fuel == -9999).sum() == 108586
    assert np.array_equal(cells.elevation.values[~stored.mask], stored.compressed())
    for axis in (0, 1):
        steepest = np.abs(np.ma.diff(stored, axis=axis)).max()
        assert np.abs(np.diff(cells.elevation, axis=axis)).max() <= steepest


def test_lcp_canopy_is_scaled(shared):
    path = shared / "formats/landscape_lcp/storm_lake.lcp"
    landscape, cells, _ = read_all(shared, centre_of(path), landscape={"path": path})
    assert landscape.extent.crs.equals(CRS.from_epsg(26912))
    assert [file.name for file in landscape.files] == ["storm_lake.lcp", "storm_lake.prj"]
    # The header's own maxima are 75 % and 390 tenths of a metre.
    assert float(cells.canopy_cover.max()) == pytest.approx(0.75)
    assert float(cells.canopy_height.max()) == pytest.approx(39)
    assert (cells.fuel == -9999).sum() == 876
    assert cells.elevation.min() == 2438


@pytest.mark.parametrize(
    ("fire", "count", "first", "cell_m"),
    [
        ("maria_2019", 5, "2019-11-01 02:37", 30),
        ("border2_2025", 7, "2025-01-23 23:46", 90),
        ("felgar_2013", 4, "2013-07-09 11:00", 100),
        ("queiriga_2013", 4, "2013-09-01 11:00", 100),
        ("ruzic_2012", 4, "2012-08-27 10:00", 100),
        ("nunomoral_2009", 3, "2009-07-26 10:00", 100),
    ],
)
def test_real_fires_load_without_resampling(shared, fire, count, first, cell_m):
    case, notes = load_case(shared / "fires" / fire), Notes()
    stored = read_perimeters(case, notes)
    point = stored.to_crs(4326).geometry[0].representative_point()
    landscape = open_landscape(case, (point.x, point.y), notes)
    fronts = make_cumulative(stored, landscape.extent.crs, notes)
    assert (len(fronts), f"{fronts.time_utc[0]:%Y-%m-%d %H:%M}") == (count, first)
    assert fronts.is_valid.all() and fronts.area.is_monotonic_increasing
    assert landscape.extent.cell_m == cell_m
    assert not any("resampled" in note for note in notes)
