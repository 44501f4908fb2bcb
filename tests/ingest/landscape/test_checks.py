"""Rasters are checked by their data, and what they hold takes effect at any cell size."""

import tomllib
from datetime import UTC, datetime, timedelta

import numpy as np
import pytest
import rasterio.shutil
import shapely
from affine import Affine
from scipy import ndimage

import wildfire_gis
from tests.ingest.geodata import (
    CENTRE,
    LONLAT,
    NORTH,
    WEST,
    grass,
    make_case,
    ramp,
    read_all,
    shifted,
    square,
    write_raster,
    write_vector,
)
from wildfire_gis.errors import InputError, Notes
from wildfire_gis.ingest.landscape import naming, open_landscape

ROAD = 91
NOON = datetime(2020, 7, 14, 12, tzinfo=UTC)


@pytest.fixture
def folder(tmp_path):
    write_raster(tmp_path / "dem.tif", ramp())
    write_raster(tmp_path / "fuel.tif", grass())
    return tmp_path


def noise(low, high):
    return np.random.default_rng(0).uniform(low, high, (40, 40)).astype(np.float32)


@pytest.mark.parametrize(
    "other", [noise(5, 95), ramp() * 3.28, ramp()[::-1, ::-1]], ids=["cover", "feet", "same range"]
)
def test_rasters_that_disagree_are_not_tiles(folder, other):
    write_raster(folder / "x.tif", other)
    with pytest.raises(InputError, match="x.tif: it and dem.tif cover the same ground"):
        read_all(folder, landscape={"dem": ["x.tif", "dem.tif"]})


def test_two_fuel_maps_are_not_tiles_but_a_patch_and_a_second_survey_are(folder):
    write_raster(folder / "x.tif", grass() + 40)
    with pytest.raises(InputError, match="100 % of their cells"):
        read_all(folder, landscape={"dem": "dem.tif", "fuel": ["x.tif", "fuel.tif"]})
    write_raster(folder / "x.tif", grass(10) + 40)
    write_raster(folder / "lidar.tif", (ramp() + noise(10, 25))[:, 10:], transform=shifted(10))
    section = {"dem": ["lidar.tif", "dem.tif"], "fuel": ["x.tif", "fuel.tif"]}
    assert (read_all(folder, landscape=section)[1].fuel == 142).sum() == 100


@pytest.mark.parametrize("crs", ["EPSG:32611", None])
def test_init_keeps_the_raster_that_is_named_for_its_role_or_asks(tmp_path, crs):
    def written(*names):
        files = [tmp_path / name for name in names]
        return wildfire_gis.init(*files, out=tmp_path / "case.toml", overwrite=True).read_text()

    for name, cells in {"a.tif": noise(0, 360), "b.tif": ramp(), "dtm.tif": ramp()}.items():
        write_raster(tmp_path / name, cells, crs=crs)
    assert tomllib.loads(written("a.tif", "dtm.tif"))["landscape"]["dem"] == "dtm.tif"
    text = written("a.tif", "b.tif")
    assert "dem" not in tomllib.loads(text)["landscape"] and "one of a.tif, b.tif" in text


@pytest.mark.parametrize(
    ("name", "layer"),
    [
        ("out-9b1d04cc7e", None),
        ("1f0e0d0c-4cc2-4908-8706-050403020100", None),
        ("k3ch9x2q_fbfm40", "fuel"),
        ("dem_ch", "elevation"),
        ("US_230CBD", "canopy_bulk_density"),
        ("LF2016_CC_CONUS", "canopy_cover"),
        ("240cc", "canopy_cover"),
    ],
)
def test_short_labels_count_only_as_words(name, layer):
    assert naming.layer_named(name) == layer


@pytest.mark.parametrize(
    ("name", "plants", "water", "town"),
    [("esri_lulc", 11, 1, 7), ("landcover", 95, 80, 50), ("NLCD_2021", 71, 11, 23)],
)
def test_water_and_towns_in_land_cover_do_not_burn(folder, name, plants, water, town):
    cells = np.full((40, 40), plants, np.uint8)
    cells[0], cells[1] = water, town
    write_raster(folder / f"{name}.tif", cells)

    def burning_rows(**sections):
        section = {"dem": "dem.tif", "fuel": f"{name}.tif"}
        landscape, _, said = read_all(folder, landscape=section, **sections)
        window = landscape.window(landscape.extent, Notes())
        return list(window.fuel_group.values[:3, 0] >= 0), "is land cover" in said

    assert burning_rows() == ([False, False, True], True)
    own = {"groups": {"a": [plants, town]}, "non_burnable": [water]}
    assert burning_rows(fuels=own) == ([False, True, True], False)


def test_land_cover_of_an_unknown_legend_is_questioned(folder):
    write_raster(folder / "land_use.tif", grass() - 100)
    said = read_all(folder, landscape={"dem": "dem.tif", "fuel": "land_use.tif"})[2]
    assert "named as land cover" in said


def test_a_canopy_with_no_height_takes_farsite_s_and_its_cover_classes(folder):
    classes = np.tile(np.arange(40, dtype=np.int16) % 5, (40, 1))
    tif = write_raster(folder / "a.tif", [ramp(), 0 * ramp(), 0 * ramp(), grass(), classes])
    rasterio.shutil.copy(tif, folder / "a.lcp", driver="LCP", CANOPY_COV_UNIT="CATEGORIES")
    write_raster(folder / "cc.tif", classes * 20)
    for section in ({"dem": "dem.tif", "canopy_cover": "cc.tif"}, {"path": "a.lcp"}):
        _, cells, said = read_all(folder, landscape=section, model={"name": "rothermel"})
        assert (cells.canopy_height == 15).all() and "15 m was assumed" in said
    assert cells.canopy_cover[0, :5].values == pytest.approx([0, 0.1, 0.3, 0.6, 0.75])


def coarse_fuel(folder, cells, cell_size, crs="EPSG:32611", transform=None):
    options = {"crs": crs, "transform": transform} if transform else {}
    write_raster(folder / "dem.tif", np.full(cells.shape, 500, np.int16), **options)
    write_raster(folder / "fuel.tif", cells, **options)
    section = {"dem": "dem.tif", "fuel": "fuel.tif", "cell_size": cell_size}
    landscape, read, _ = read_all(folder, landscape=section)
    return landscape, read.fuel.values


def ring_road(size=160):
    """A road one cell wide whose cells often meet only at their corners."""
    disc = np.hypot(*(np.mgrid[:size, :size] - size / 2 + 0.3)) < 0.35 * size
    return np.where(disc & ~ndimage.binary_erosion(disc), ROAD, 102).astype(np.int16)


def escapes(fuel):
    patches, _ = ndimage.label(fuel == 102)
    inside = patches == patches[fuel.shape[0] // 2, fuel.shape[1] // 2]
    return inside.sum() > 0.7 * (fuel == 102).sum()


@pytest.mark.parametrize("cell_size", [40, 90, 100, 300])
def test_a_thin_road_holds_on_any_coarser_grid(folder, cell_size):
    landscape, fuel = coarse_fuel(folder, ring_road(), cell_size)
    assert not escapes(fuel)
    assert (fuel == ROAD).sum() < 1.5 * 2 * np.pi * 0.35 * 4800 / cell_size
    part = landscape.extent.window((WEST + 700, NORTH - 4000, WEST + 2500, NORTH - 900))
    assert (landscape.read(part, Notes()).fuel == fuel[landscape.extent.slices_of(part)]).all()


@pytest.mark.parametrize("cell_size", [None, 90])
def test_a_thin_road_holds_when_the_fuel_is_reprojected(folder, cell_size):
    degrees = Affine(0.0003, 0, LONLAT[0] - 0.024, 0, -0.0003, LONLAT[1] + 0.024)
    assert not escapes(coarse_fuel(folder, ring_road(), cell_size, "EPSG:4326", degrees)[1])


def test_gaps_stay_open_and_specks_do_not_grow(folder):
    cells = ring_road()
    cells[72:88, :80] = 102
    assert escapes(coarse_fuel(folder, cells, 90)[1])
    specks = np.where(np.random.default_rng(1).random((160, 160)) < 0.1, ROAD, 102)
    assert (coarse_fuel(folder, specks.astype(np.int16), 90)[1] == ROAD).mean() < 0.02


@pytest.mark.parametrize(
    ("side_m", "cells", "hours", "given", "cell_m"),
    [
        (0, 20, None, None, 25),
        (500, 20, None, None, 125),
        (800, 20, None, None, 250),
        (0, 20, None, 250, 250),
        (0, 600, 2, None, 25),
        (0, 600, 200, None, 250),
    ],
)
def test_a_small_fire_gets_finer_cells_if_they_are_affordable(
    tmp_path, side_m, cells, hours, given, cell_m
):
    lattice = Affine(250, 0, CENTRE[0] - 2500, 0, -250, CENTRE[1] + 2500)
    write_raster(tmp_path / "dem.tif", np.full((cells, cells), 500, np.int16), transform=lattice)
    write_raster(tmp_path / "fuel.tif", grass(cells), transform=lattice)
    first = square(side_m) if side_m else shapely.Point(CENTRE)
    times = [time.isoformat() for time in (NOON, NOON + timedelta(hours=1))]
    write_vector(tmp_path / "fire.gpkg", [first, square(2000)], time=times)
    section = {"dem": "dem.tif", "fuel": "fuel.tif", "cell_size": given}
    period = {"end": NOON + timedelta(hours=hours)} if hours else {}
    case = make_case(tmp_path, landscape=section, perimeters={"path": "fire.gpkg"}, forecast=period)
    fire = wildfire_gis.load(case)
    assert fire.extent.cell_m == cell_m
    is_warned = any("smaller than one cell" in warning for warning in fire.warnings)
    assert is_warned == (cell_m == 250 and not side_m)


def test_the_account_marks_what_was_assumed(folder):
    def facts(**keys):
        notes, section = Notes(), {"dem": "dem.tif", "fuel": "fuel.tif", **keys}
        open_landscape(make_case(folder, landscape=section), LONLAT, notes)
        assert not list(notes)
        return set(notes.readings)

    assert {
        ("dem.tif", "heights in metres", True),
        ("fuel.tif", "codes as FBFM40", False),
    } < facts()
    assert ("dem.tif", "heights in feet", False) in facts(elevation_unit="ft")
