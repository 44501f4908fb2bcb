"""Putting layers of any CRS on one grid, and what becomes of missing data."""

import pickle
import tracemalloc

import numpy as np
import pytest
import rasterio
from affine import Affine
from pyproj import CRS, Transformer

from tests.ingest.geodata import (
    CENTRE,
    LATTICE,
    LONLAT,
    UTM,
    grass,
    make_case,
    ramp,
    read_all,
    shifted,
    write_raster,
)
from wildfire_gis.errors import InputError, Notes
from wildfire_gis.ingest.landscape import open_landscape

LOCAL_ALBERS = "+proj=aea +lat_1=33 +lat_2=36 +lat_0=34.3 +lon_0=-117.2 +datum=NAD83"


def plane(crs, x, y):
    """A tilted plane fixed to the ground, at points given in `crs`."""
    east, north = Transformer.from_crs(crs, UTM, always_xy=True).transform(x, y)
    return 900 + 0.1 * (east - CENTRE[0]) + 0.05 * (north - CENTRE[1])


def write_pair(folder, crs, step, size=60):
    """Write the plane, and fuel that is grass where it is below 900 m and timber above."""
    x, y = Transformer.from_crs(UTM, crs, always_xy=True).transform(*CENTRE)
    dx, dy = np.broadcast_to(step, 2)
    transform = Affine(dx, 0, x - dx * size / 2, 0, -dy, y + dy * size / 2)
    rows, columns = np.mgrid[:size, :size] + 0.5
    heights = plane(crs, transform.c + dx * columns, transform.f - dy * rows).astype(np.float32)
    write_raster(folder / "dem.tif", heights, crs=crs, transform=transform)
    fuel = np.where(heights < 900, 102, 183).astype(np.int16)
    write_raster(folder / "fuel.tif", fuel, crs=crs, transform=transform)


@pytest.mark.parametrize(
    ("crs", "step", "kept", "cell_m"),
    [
        (UTM, 30, True, 30),
        ("EPSG:5070", 30, True, 30),
        (LOCAL_ALBERS, 30, True, 30),
        (UTM, (20, 45), True, 30),
        ("EPSG:4326", (0.0004, 0.00022), False, 30),
        ("EPSG:3857", 36.4, False, 30),
        ("EPSG:2229", 100, False, 30),
        ("EPSG:32618", 36, False, 30),
    ],
)
def test_the_same_ground_in_any_crs(tmp_path, crs, step, kept, cell_m):
    write_pair(tmp_path, crs, step)
    landscape, cells, notes = read_all(tmp_path)
    grid = landscape.extent
    assert grid.crs.equals(CRS(crs if kept else UTM), ignore_axis_order=True)
    assert grid.cell_m == pytest.approx(cell_m, abs=1)
    assert kept or "resampled" in notes
    middle = cells.isel(
        y=slice(grid.rows // 2 - 15, grid.rows // 2 + 15),
        x=slice(grid.columns // 2 - 15, grid.columns // 2 + 15),
    )
    exact = plane(grid.crs, *np.meshgrid(middle.x, middle.y))
    assert np.abs(middle.elevation - exact).max() < 0.05
    clear = np.abs(exact - 900) > 4
    assert np.array_equal(middle.fuel.values[clear], np.where(exact < 900, 102, 183)[clear])
    assert set(np.unique(cells.fuel)) <= {102, 183, -9999}


@pytest.mark.parametrize(("crs", "step", "size"), [("EPSG:4326", 0.001, 60), (UTM, 2, 1500)])
def test_a_dem_on_another_grid_is_put_on_the_fuel_s(tmp_path, crs, step, size):
    write_pair(tmp_path, crs, step, size)
    write_raster(tmp_path / "fuel.tif", grass())
    landscape, cells, _ = read_all(tmp_path)
    assert landscape.extent.transform == LATTICE and landscape.extent.shape == (40, 40)
    assert np.abs(cells.elevation - plane(UTM, *np.meshgrid(cells.x, cells.y))).max() < 0.3


def test_longitudes_from_0_to_360(tmp_path):
    corner = Affine(0.001, 0, LONLAT[0] + 360 - 0.02, 0, -0.001, LONLAT[1] + 0.02)
    write_raster(tmp_path / "dem.tif", ramp(), crs="EPSG:4326", transform=corner)
    write_raster(tmp_path / "fuel.tif", grass())
    middle = read_all(tmp_path)[1].elevation[19:21, 19:21]
    assert float(middle.mean()) == pytest.approx(ramp().mean(), abs=0.1)


def test_coarser_cells_take_the_commonest_fuel(tmp_path):
    fuel = grass(42)
    fuel[1::3, 1::3] = 183
    write_raster(tmp_path / "dem.tif", ramp(42))
    write_raster(tmp_path / "fuel.tif", fuel)
    section = {"dem": "dem.tif", "fuel": "fuel.tif", "cell_size": 90}
    _, cells, _ = read_all(tmp_path, landscape=section)
    assert (cells.fuel == 102).all()
    assert np.allclose(cells.elevation, ramp(42)[1::3, 1::3])


@pytest.mark.parametrize(
    ("fill", "tag", "dtype"),
    [
        (32767, 32767, "int16"),
        (32767, None, "int16"),
        (-9999, None, "int16"),
        (-9999, 32767, "int16"),
        (-32768, None, "int32"),
        (0, None, "uint16"),
        (0, -9999, "float32"),
        (np.nan, None, "float32"),
        (-3.4e38, None, "float64"),
    ],
)
@pytest.mark.parametrize("cell_size", [None, 20])
def test_fill_is_neither_cliff_nor_fuel(tmp_path, fill, tag, dtype, cell_size):
    dem, fuel = ramp().astype(dtype), grass().astype(dtype)
    dem[:, :10] = dem[25, 25] = fuel[:4] = fill
    write_raster(tmp_path / "dem.tif", dem, nodata=tag)
    write_raster(tmp_path / "fuel.tif", fuel, nodata=tag)
    section = {"dem": "dem.tif", "fuel": "fuel.tif", "cell_size": cell_size}
    landscape, cells, notes = read_all(tmp_path, landscape=section)
    for axis in (0, 1):  # The ramp's own slope is 0.1.
        assert np.abs(np.diff(cells.elevation, axis=axis)).max() / landscape.extent.cell_m < 0.25
    assert set(np.unique(cells.fuel)) == {102, -9999}
    assert (cells.fuel[:4] == -9999).all() and (cells.fuel[:, :7] == -9999).all()
    assert (cells.fuel[6:, 15:] == 102).all()  # The one-cell hole in the DEM still burns.
    assert "no elevation" in notes and "do not burn" in notes


def test_the_sea_is_not_fill_but_zeros_under_a_mountain_are(tmp_path):
    shore = np.clip(np.arange(40) - 9, 0, None) * np.ones((40, 1), np.int16) * 15
    dem = shore.copy()
    dem[:6, 30:] = 0
    write_raster(tmp_path / "dem.tif", dem)
    write_raster(tmp_path / "fuel.tif", grass())
    _, cells, _ = read_all(tmp_path)
    assert np.array_equal(cells.elevation[:, :30], shore[:, :30])
    assert cells.elevation[:6, 30:].min() > 250
    assert (cells.fuel[:, :30] == 102).all()


def test_flat_ground_at_zero_is_ground(tmp_path):
    write_raster(tmp_path / "dem.tif", ramp() * 0)
    write_raster(tmp_path / "fuel.tif", grass())
    _, cells, notes = read_all(tmp_path)
    assert (cells.elevation == 0).all() and (cells.fuel == 102).all() and not notes


def test_zero_is_a_fuel_only_if_the_case_says_so(tmp_path):
    fuel = grass()
    fuel[:5] = 0
    write_raster(tmp_path / "dem.tif", ramp())
    write_raster(tmp_path / "fuel.tif", fuel)
    assert np.array_equal(read_all(tmp_path, fuels={"non_burnable": [0]})[1].fuel, fuel)


@pytest.mark.parametrize("crs", [UTM, "EPSG:3857"])
def test_a_cell_is_the_same_in_any_window(tmp_path, crs):
    write_pair(tmp_path, crs, 30, size=420)
    with rasterio.open(tmp_path / "dem.tif", "r+") as file:
        dem = file.read(1) + np.random.default_rng(0).normal(0, 2, file.shape).astype(np.float32)
        dem[200:330, 180:330] = -9999
        file.write(dem, 1)
    landscape, whole, _ = read_all(tmp_path)
    west, south, east, north = landscape.extent.bounds
    for inset_m in (2000, 5500):
        window = landscape.extent.window((west + inset_m, south + 900, east - 700, north - inset_m))
        part = pickle.loads(pickle.dumps(landscape)).read(window, Notes())
        assert part.equals(
            whole.isel(dict(zip("yx", landscape.extent.slices_of(window), strict=True)))
        )


def test_a_state_wide_raster_is_read_only_around_the_fire(tmp_path):
    size, corner = 20_000, rasterio.windows.Window(0, 0, 40, 40)
    profile = {"width": size, "height": size, "count": 1, "dtype": "int16", "crs": UTM}
    profile |= {"transform": LATTICE, "nodata": -9999, "tiled": True, "sparse_ok": True}
    for name, cells in (("dem", ramp()), ("fuel", grass())):
        with rasterio.open(tmp_path / f"{name}.tif", "w", **profile) as file:
            file.write(cells, 1, window=corner)
    tracemalloc.start()
    landscape = open_landscape(make_case(tmp_path), LONLAT, Notes())
    x, y = CENTRE
    cells = landscape.read(landscape.extent.window((x - 600, y - 600, x + 600, y + 600)), Notes())
    peak_bytes = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert np.array_equal(cells.elevation, ramp())
    assert peak_bytes < size * size / 20
    with pytest.raises(InputError, match="20,000 x 20,000 cells.*cell_size"):
        landscape.read(landscape.extent, Notes())


def test_layers_that_miss_the_fire(tmp_path):
    write_raster(tmp_path / "fuel.tif", grass())
    write_raster(tmp_path / "dem.tif", ramp(), transform=shifted(1000))
    with pytest.raises(InputError, match="dem.tif: it does not overlap.* 30 km away"):
        read_all(tmp_path)
    with pytest.raises(InputError, match="no fuel covers 48.0000 N 2.0000 E"):
        read_all(tmp_path, (2.0, 48.0))


def test_a_fire_outside_landfire_s_coverage(tmp_path):
    write_raster(tmp_path / "dem.tif", ramp())
    write_raster(tmp_path / "fuel.tif", grass() * 0 - 9999)
    with pytest.raises(InputError, match="no fuel covers .* nodata"):
        read_all(tmp_path)
