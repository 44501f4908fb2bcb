"""LANDFIRE, Copernicus and WorldCover."""

import io
import zipfile

import numpy as np
import pytest
import rasterio
from affine import Affine
from pyproj import Transformer

from tests.fetch import records
from tests.fetch.records import BORDER_2, SAO_TOME
from tests.fetch.server import Answer, cut_off
from wildfire_gis.errors import InputError, Notes
from wildfire_gis.fetch import copernicus, landfire, landscape
from wildfire_gis.fetch.client import Reply, ServiceError
from wildfire_gis.fetch.folder import open_folder
from wildfire_gis.fetch.incident import Incident
from wildfire_gis.fetch.job import Job
from wildfire_gis.fetch.rasters import NODATA, Frame, corner_name
from wildfire_gis.fetch.request import Request

EMAIL = "analyst@example.org"


def frame_at(place, epsg=5070, margin_m=600):
    return Frame.round((*place, *place), margin_m, epsg)


@pytest.fixture
def gathered(services, client, tmp_path):
    def gather(place=BORDER_2, year=2025, radius_km=1, remember=False, **options):
        fire = Incident(name="", place=place, began=records.utc(f"{year}-07-01"))
        with open_folder(tmp_path, services.now, True) as folder:
            request, period = Request(radius_km=radius_km, **options), (fire.began, services.now)
            job = Job(request, fire, "UTC", *period, client, folder, Notes())
            found = landscape.gather(job, (*place, *place))
            if remember:
                folder.state.landscape = found
                folder.finish()
            return found

    return gather


def centres(file):
    """Return a raster's values, and their longitudes and latitudes."""
    with rasterio.open(file) as raster:
        rows, columns = np.indices(raster.shape)
        xy = raster.transform * (columns + 0.5, rows + 0.5)
        return raster.read(1), *Transformer.from_crs(raster.crs, 4326, always_xy=True).transform(
            *xy
        )


def sampled(file, longitudes, latitudes, band=1):
    with rasterio.open(file) as raster:
        xy = Transformer.from_crs(4326, raster.crs, always_xy=True).transform(longitudes, latitudes)
        columns, rows = (np.floor(index).astype(int) for index in ~raster.transform * xy)
        window = (rows.min(), rows.max() + 1), (columns.min(), columns.max() + 1)
        return raster.read(band, window=window)[rows - rows.min(), columns - columns.min()]


@pytest.mark.parametrize(
    ("year", "edition"),
    [(2002, 2016), (2017, 2016), (2022, 2016), (2023, 2022), (2026, 2025), (2027, 2025)],
)
def test_the_edition_is_older_than_the_fire_where_one_is(services, gathered, year, edition):
    warnings = gathered(year=year).warnings
    assert f"LF{edition}_FBFM40_CONUS" in services.asked("FBFM40")[-1]
    assert f"LF{edition}_CBD_CONUS" in services.requests[-1]
    assert ("not older than this fire" in " ".join(warnings)) == (year <= edition)


def test_landfires_own_cells_arrive_in_place_in_pieces(shared, gathered, tmp_path, monkeypatch):
    monkeypatch.setattr(landfire, "LONGEST_SIDE", 50)
    frame = gathered(without=["canopy"]).frame
    assert (frame.epsg, frame.west % 30, frame.north % 30) == (5070, 15, 15)
    for file, band in (("fuel.tif", 5), ("dem.tif", 7)):
        cells, *places = centres(tmp_path / file)
        assert (cells == sampled(shared / "fires/border2_2025/landscape.tif", *places, band)).all()


@pytest.mark.parametrize("nodata", [-9999, 32767, 0])
def test_an_edition_with_no_data_here_gives_way(services, gathered, nodata):
    def blank(right):
        with rasterio.MemoryFile(right.body) as file, file.open() as raster:
            cells = raster.read(1)
            cells[:20] = nodata
            return Answer(records.tiff(cells, raster.crs, raster.transform))

    services.fail("FBFM40", blank, times=1)
    assert gathered(year=2026).warnings == []
    assert services.asked("LF2024_FBFM40")
    assert not services.asked("LF2025_CC")


def test_an_edition_that_is_not_out_yet(services, gathered):
    services.fail("LF2026", Answer({"error": {"code": 500, "message": "Service LF2026 not found"}}))
    gathered(year=2027)
    assert (len(services.asked("LF2026")), "LF2025" in services.requests[-1]) == (1, True)


def test_alaska_has_its_own_layers(services, gathered):
    assert gathered((-147.7, 64.8)).frame.epsg == 32606
    assert all("_AK/" in one and "imageSR=32606" in one for one in services.requests)


@pytest.mark.parametrize(
    ("fault", "said"),
    [
        (Answer({"error": {"code": 500, "message": "Error exporting image"}}), "Error exporting"),
        (Answer("<html>Scheduled maintenance</html>"), "not a GeoTIFF.*Scheduled maintenance"),
        (lambda right: Answer(right.body[: len(right.body) // 20]), "not whole"),
        (
            Answer(records.tiff(np.ones((9, 9), "i2"), "EPSG:5070", Affine.scale(30, -30))),
            "no fuel",
        ),
    ],
)
def test_an_image_that_is_none(services, gathered, fault, said):
    services.fail("FBFM40", fault)
    with pytest.raises(ServiceError, match=said):
        gathered()


def test_a_missing_canopy_layer_is_said_and_the_others_kept(services, gathered):
    services.fail("_CBH_", Answer(status=404))
    found = gathered()
    assert {"dem", "fuel", *landscape.CANOPY} - set(found.keys) == {"canopy_base_height"}
    assert "lacks the canopy base height. LANDFIRE: it answered HTTP 404" in found.warnings[0]


def test_canopy_that_was_down_comes_with_a_later_fetch(services, gathered):
    services.fail("_CH_", Answer("Maintenance", 503))
    assert "Maintenance" in gathered(remember=True).warnings[0]
    services.fail("usgs", Answer("Maintenance", 503))
    assert "fuel" in gathered(remember=True).keys
    services.faults.clear()
    found = gathered()
    assert (len(found.keys), found.warnings) == (6, [])


@pytest.mark.parametrize(("year", "status", "older"), [(2025, 404, 2023), (2026, 503, 2024)])
def test_an_edition_that_fails_gives_way_with_a_warning(services, gathered, year, status, older):
    services.fail(f"LF{year - 1}", Answer(status=status))
    (warning,) = gathered(year=year).warnings
    assert f"is LF{older}'s, since LF{year - 1} could not be had" in warning


def test_a_newer_edition_never_stands_in(services, gathered):
    services.fail("LF2016|LF2022", Answer("No such service", 404))
    with pytest.raises(ServiceError, match="No such service"):
        gathered(year=2023)


def test_the_job_queue_stands_in_and_the_email_is_kept_nowhere(
    shared, services, gathered, tmp_path, monkeypatch
):
    monkeypatch.setenv(landfire.EMAIL, EMAIL)
    services.fail("ImageServer", Answer(status=404))
    gathered(without=["canopy"])
    assert [job["Layer_List"] for job in services.jobs] == ["LF2020_Elev", "LF2024_FBFM40"]
    assert services.waits == [5, 5]
    cells, *places = centres(tmp_path / "fuel.tif")
    assert (cells == sampled(shared / "fires/border2_2025/landscape.tif", *places, 5)).all()
    assert not any(EMAIL.encode() in f.read_bytes() for f in tmp_path.rglob("*") if f.is_file())


def test_the_job_queues_errors(services, client, monkeypatch):
    def job(email=EMAIL, layer="LF2024_CC"):
        return landfire.job(client, email, layer, frame_at(BORDER_2))

    with pytest.raises(ServiceError, match="Failed.*Invalid products: NOTAPRODUCT"):
        job(layer="NOTAPRODUCT")
    with pytest.raises(ServiceError, match="400.*Email Required"):
        job(email="")
    for answer, said in (
        (services.recorded("landfire/status_unknown_job.http500.json", 500), "JobId not found"),
        (Answer({"status": "Canceled", "messages": []}), "Canceled"),
        (Answer({"status": "Succeeded", "outputFile": "file:///a.zip"}), "not to usgs.gov"),
        (Answer({"status": "Executing"}), "took over"),
    ):
        monkeypatch.setattr(landfire, "_LONGEST_JOB_S", 15)
        services.faults.clear()
        services.fail("job/status", answer)
        with pytest.raises(ServiceError, match=said):
            job()
    assert "job/cancel" in services.requests[-1]


@pytest.mark.parametrize(
    ("name", "layer", "band"),
    [("job_2025_elev_fbfm13", "LF2023_FBFM13", 2), ("job_2026_new_band_names", "LF2022_CC", 3)],
)
def test_recorded_archives_with_old_and_new_band_names(services, tmp_path, name, layer, band):
    content, frame = services.recorded(f"landfire/{name}.zip").body, frame_at((-105.32, 40.154))
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        (inner,) = (member for member in archive.namelist() if member.endswith(".tif"))
    found = landfire._unzipped(layer, frame, Reply(200, {}, content))
    (tmp_path / "a.tif").write_bytes(records.tiff(found, "EPSG:5070", frame.transform))
    cells, *places = centres(tmp_path / "a.tif")
    original = f"/vsizip/{services.replies}/landfire/{name}.zip/{inner}"
    assert (cells == sampled(original, *places, band)).mean() > 0.98


def test_an_archive_writes_nothing_whatever_its_names(services, client, tmp_path, monkeypatch):
    def renamed(right):
        with (
            zipfile.ZipFile(stream := io.BytesIO(), "w") as new,
            zipfile.ZipFile(io.BytesIO(right.body)) as old,
        ):
            new.writestr("../outside.tif", old.read(old.namelist()[0]))
        return Answer(stream.getvalue())

    (tmp_path / "here").mkdir()
    monkeypatch.chdir(tmp_path / "here")
    services.fail(r"\.zip", lambda right: Answer(right.body[:-99]), times=1)
    services.fail(r"\.zip", renamed)
    assert landfire.job(client, EMAIL, "LF2024_FBFM40", frame_at(BORDER_2)).min() > 90
    assert [path.name for path in tmp_path.rglob("*")] == ["here"]


@pytest.mark.parametrize("serves_ranges", [True, False])
def test_a_window_of_the_worlds_maps(services, gathered, tmp_path, serves_ranges):
    services.serves_ranges = serves_ranges
    assert gathered(SAO_TOME).keys["land_cover_classes"] == "worldcover"
    heights, *places = centres(tmp_path / "dem.tif")
    assert heights == pytest.approx(records.slope_m(*places), abs=0.1)  # Half a cell is 0.8 m.
    classes, *places = centres(tmp_path / "land_cover.tif")
    (tile,) = (services.replies / "worldcover").iterdir()
    assert (classes == sampled(tile, *places)).mean() > 0.99
    assert len(services.asked("worldcover")) <= (3 if serves_ranges else 1)
    with rasterio.open(tile) as original:
        assert original.tags()["copyright"] in landscape.worldcover.SERVICE.licence


def test_four_recorded_tiles_meet_without_a_seam(services, client, tmp_path):
    frame = frame_at((-118, 34), 32611)
    with open_folder(tmp_path, services.now, True) as folder:
        ground = landscape.Ground(client, folder, frame, [])
        heights = ground.mosaic(frame, 1, copernicus.tile, np.array(NODATA, np.float32))
    assert len(services.requests) == 4
    assert heights.min() > 50
    assert np.abs(np.diff(heights)).max() < 30 > np.abs(np.diff(heights, axis=0)).max()


def test_cells_that_are_wider_in_the_north(services, client, tmp_path):
    recorded, frame = "copernicus-dem/fairbanks_tile_0.tif", frame_at((-147.7, 64.8), 32606)
    services.fail("N64_00_W148_00", services.recorded(recorded))
    heights = copernicus.tile(client, frame, *frame.tiles(1)[0])
    (tmp_path / "a.tif").write_bytes(records.tiff(heights, "EPSG:32606", frame.transform))
    cells, *places = centres(tmp_path / "a.tif")
    assert np.abs(cells - sampled(services.replies / recorded, *places)).mean() < 0.5


@pytest.mark.parametrize(
    ("place", "epsg", "degrees", "names"),
    [
        ((-118.5, 34.2), 32611, 3, ["N33W120"]),
        ((-0.5, -0.5), 32730, 3, ["S03W003"]),
        ((179.999, -16.5), 32760, 1, ["S17E179", "S17W180"]),
    ],
)
def test_tiles_are_named_by_their_south_west_corner(place, epsg, degrees, names):
    assert ["".join(corner_name(*c)) for c in frame_at(place, epsg).tiles(degrees)] == names


@pytest.mark.parametrize("status", [403, 404])
def test_a_withheld_tile_comes_at_90_m_and_missing_land_is_no_sea(services, gathered, status):
    services.fail("dem-30m", Answer(status=status))
    gathered(SAO_TOME)
    assert services.asked("copernicus-dem-90m.*COG_30_N00_00_E006_00")
    services.fail("dem-90m", Answer(status=status))
    with pytest.raises(InputError, match="Copernicus DEM: it has no tile"):
        gathered((6.6, 0.2))


def test_the_ocean_has_no_tiles_and_is_level_water(services, gathered, tmp_path):
    services.fail("dem-90m", Answer("Bad Gateway", 502))
    gathered((6.55, 0.02), radius_km=4)
    heights, _, latitudes = centres(tmp_path / "dem.tif")
    assert set(heights[latitudes < -0.005]) == {0}
    classes, _, latitudes = centres(tmp_path / "land_cover.tif")
    assert set(classes[latitudes < -0.005]) == {80}


def test_a_window_cut_off_inside_gdal_is_reported(services, gathered):
    services.fail("worldcover", lambda right: right, times=1)
    services.fail("worldcover", cut_off)
    with pytest.raises(ServiceError, match="WorldCover: the download was cut off"):
        gathered(SAO_TOME)
