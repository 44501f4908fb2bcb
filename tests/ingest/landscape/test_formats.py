"""Each way of delivering a landscape, on small synthetic files."""

import numpy as np
import pytest
import rasterio
import rasterio.shutil

from tests.ingest.geodata import UTM, grass, ramp, read_all, shifted, write_raster, zip_up
from wildfire_gis import inspect, limits
from wildfire_gis.errors import InputError, Notes
from wildfire_gis.ingest.landscape import describe_raster


@pytest.fixture
def folder(tmp_path):
    folder = tmp_path / "Añó del fuego #1 (50%)!"
    folder.mkdir()
    write_raster(folder / "dem.tif", ramp())
    write_raster(folder / "fuel.tif", grass())
    return folder


def stack():
    """Elevation, slope, aspect, fuel, cover, height, base height, bulk density."""
    flat = [np.full((40, 40), value, np.int16) for value in (6, 250, 102, 45, 150, 12, 9)]
    return np.array([ramp(), *flat])


def assert_is_the_ramp(cells):
    assert np.array_equal(cells.elevation, ramp())
    assert np.array_equal(cells.fuel, grass())


def test_two_plain_rasters(folder):
    _, cells, notes = read_all(folder)
    assert_is_the_ramp(cells)
    assert (cells.elevation.dtype, cells.fuel.dtype, notes) == (np.float32, np.int16, "")


def test_unnamed_bands_are_read_by_position(folder):
    write_raster(folder / "land.tif", stack())
    _, cells, _ = read_all(folder, landscape={"path": "land.tif"})
    assert_is_the_ramp(cells)
    assert np.allclose(cells.canopy_cover, 0.45) and np.allclose(cells.canopy_height, 15)
    assert "no band names" in inspect(folder / "land.tif")["warnings"][0]


def test_a_landscape_given_as_dem_and_as_fuel_yields_the_right_bands(folder):
    write_raster(folder / "land.tif", stack())
    assert_is_the_ramp(read_all(folder, landscape={"dem": "land.tif", "fuel": "land.tif"})[1])


def test_unnamed_bands_in_another_order_must_be_numbered(folder):
    write_raster(folder / "land.tif", stack()[[7, 6, 4, 5, 3, 2, 0, 1]])
    with pytest.raises(InputError, match="dem_band"):
        read_all(folder, landscape={"path": "land.tif"})
    section = {"path": "land.tif", "dem_band": 7, "fuel_band": 5}
    assert_is_the_ramp(read_all(folder, landscape=section)[1])


@pytest.mark.parametrize(
    "names",
    [
        ("US_240FBFM13", "US_240FBFM40", "US_ELEV2020"),
        ("LF2024_FBFM13_CONUS", "lf2024_fbfm40_conus", "LF2020_Elev_CONUS"),
    ],
)
def test_service_zip_prefers_the_forty_models(folder, names):
    tif = write_raster(folder / "j1a2.tif", [grass() * 0 + 2, grass(), ramp()], names=names)
    zip_up(folder / "job.zip", [tif], "out/")
    assert_is_the_ramp(read_all(folder, landscape={"path": "job.zip"})[1])


def test_a_zip_of_map_viewer_clips(folder):
    clips = {"LC20_Elev_220": ramp(), "LC22_F40_230": grass(), "LC20_SlpD_220": ramp() // 100}
    zip_up(folder / "lf.zip", [write_raster(folder / f"{k}.tif", v) for k, v in clips.items()])
    assert_is_the_ramp(read_all(folder, landscape={"path": "lf.zip"})[1])


def test_lcp_in_feet(folder):
    tif = write_raster(folder / "land.tif", stack())
    units = {"ELEVATION_UNIT": "FEET", "CANOPY_HT_UNIT": "FEET"}
    rasterio.shutil.copy(tif, folder / "land.lcp", driver="LCP", **units)
    _, cells, _ = read_all(folder, landscape={"path": "land.lcp"})
    assert np.allclose(cells.elevation, ramp() * 0.3048)
    assert np.allclose(cells.canopy_height, 150 * 0.3048)


def test_feet_from_the_band_or_the_case(folder):
    section = {"dem": "dem.tif", "fuel": "fuel.tif", "elevation_unit": "ft"}
    assert np.allclose(read_all(folder, landscape=section)[1].elevation, ramp() * 0.3048)
    with rasterio.open(folder / "dem.tif", "r+") as file:
        file.units = ["US survey foot"]
    assert np.allclose(read_all(folder)[1].elevation, ramp() * 0.3048)


def test_heights_that_can_only_be_feet_are_refused(folder):
    write_raster(folder / "dem.tif", ramp() + 7850)
    with pytest.raises(InputError, match="elevation_unit"):
        read_all(folder)


@pytest.mark.parametrize(
    "resave",
    [
        str.encode,
        lambda text: text.encode("utf-8-sig"),
        lambda text: text.encode("utf-16"),
        lambda text: text.upper().replace("\n", "\r\n").encode(),
        lambda text: ("\n" + text.replace(".", ",")).encode(),
    ],
)
def test_ascii_grids(folder, resave):
    dem = write_raster(folder / "dem.asc", ramp() + np.float32(0.5), driver="AAIGrid")
    write_raster(folder / "fuel.asc", grass(), driver="AAIGrid")
    dem.write_bytes(resave(dem.read_text()))
    prj = dem.with_suffix(".prj")
    prj.write_text(prj.read_text(), encoding="utf-8-sig")
    _, cells, _ = read_all(folder, landscape={"dem": "dem.asc", "fuel": "fuel.asc"})
    assert np.array_equal(cells.elevation, ramp() + 0.5)


@pytest.mark.parametrize("dem", [["tiles/a.tif", "tiles/b.tif"], "tiles"])
@pytest.mark.parametrize("cell_size", [None, 10])
def test_tiles_join_without_a_seam(folder, dem, cell_size):
    (folder / "tiles").mkdir()
    write_raster(folder / "tiles/a.tif", ramp()[:, :17])
    east = shifted(17)
    write_raster(folder / "tiles/b.tif", ramp()[:, 17:], transform=east)
    section = {"fuel": "fuel.tif", "cell_size": cell_size}
    _, whole, _ = read_all(folder, landscape=section | {"dem": "dem.tif"})
    assert read_all(folder, landscape=section | {"dem": dem})[1].equals(whole)


def test_a_vrt_of_local_tiles_is_read_and_one_of_urls_is_not(folder):
    vrt = folder / "dem.vrt"
    rasterio.shutil.copy(folder / "dem.tif", vrt, driver="VRT")
    section = {"dem": "dem.vrt", "fuel": "fuel.tif"}
    assert_is_the_ramp(read_all(folder, landscape=section)[1])
    vrt.write_text(vrt.read_text().replace(">dem.tif<", ">/vsimem/dem.tif<"))
    with pytest.raises(InputError, match="only local files"):
        read_all(folder, landscape=section)


def test_a_missing_crs_is_refused_until_the_case_gives_it(folder):
    write_raster(folder / "dem.tif", ramp(), crs=None)
    with pytest.raises(InputError, match="dem.tif: it has no coordinate system"):
        read_all(folder)
    for key, crs in (("crs", UTM), ("dem_crs", 32611)):
        section = {"dem": "dem.tif", "fuel": "fuel.tif", key: crs}
        assert_is_the_ramp(read_all(folder, landscape=section)[1])


@pytest.mark.parametrize(
    ("section", "message"),
    [
        ({"dem": "nothing.tif", "fuel": "fuel.tif"}, "does not exist"),
        ({"dem": "/vsimem/dem.tif", "fuel": "fuel.tif"}, "only local files"),
        ({"dem": "junk.tif", "fuel": "fuel.tif"}, "cannot be read as a raster"),
        ({"dem": "cut.tif", "fuel": "fuel.tif"}, "cut short"),
        ({"dem": "bare.tif", "fuel": "fuel.tif"}, "not georeferenced"),
        ({"path": "junk.zip"}, "not a whole zip"),
        ({"path": "dem.tif"}, "no fuel band"),
        ({"fuel": "fuel.tif"}, 'give "dem", or "path"'),
        ({"dem": "fuel.tif", "fuel": "dem.tif"}, "too many for fuel codes"),
        ({"dem": "dem.tif", "fuel": "large.tif"}, "code 40102"),
        ({"dem": "dem.tif", "fuel": "blurred.tif"}, "nearest neighbour"),
        ({"dem": "dem.tif", "fuel": "fuel.tif", "crs": "UTM-ish"}, "not a known"),
        ({"dem": "dem.tif", "fuel": "fuel.tif", "cell_size": 5000}, "less than three cells"),
    ],
)
def test_refusals(folder, section, message):
    for name in ("junk.tif", "junk.zip"):
        (folder / name).write_text("<html>Service unavailable</html>")
    rasterio.shutil.copy(folder / "dem.tif", folder / "cut.tif")
    (folder / "cut.tif").write_bytes((folder / "cut.tif").read_bytes()[:-200])
    write_raster(folder / "bare.tif", ramp(), crs=None, transform=None)
    write_raster(folder / "large.tif", grass() + np.int32(40000))
    write_raster(folder / "blurred.tif", grass() + np.float32(0.4))
    with pytest.raises(InputError, match=message):
        read_all(folder, landscape=section)


def test_unzipped_size_is_limited(folder, monkeypatch):
    path = zip_up(folder / "big.zip", [folder / "dem.tif"])
    monkeypatch.setattr(limits, "MAX_UNZIPPED_BYTES", 1000)
    with pytest.raises(InputError, match="over the limit of 1,000"):
        describe_raster(path, Notes())


def test_unlabelled_rasters_are_recognised_by_their_values(folder):
    codes = np.resize(np.int16([91, 102, 122, 145, 183]), (40, 40))
    for cells, layers in ((ramp(), ["elevation"]), (codes, ["fuel"])):
        assert describe_raster(write_raster(folder / "a.tif", cells), Notes())["layers"] == layers
    assert describe_raster(write_raster(folder / "slope.tif", ramp()), Notes())["layers"] == []
