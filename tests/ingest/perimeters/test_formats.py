"""Each way of delivering perimeters, on small synthetic files."""

import json
import re
import zipfile
from datetime import datetime

import geopandas as gpd
import numpy as np
import pytest
import shapely

from tests.ingest.geodata import (
    CENTRE,
    UTM,
    grass,
    make_case,
    ramp,
    read_fronts,
    square,
    write_raster,
    write_vector,
    zip_up,
)
from wildfire_gis import limits
from wildfire_gis.errors import InputError, Notes
from wildfire_gis.ingest.perimeters import read_perimeters

TWO = [square(200), square(400)]
AREAS = pytest.approx([200**2, 400**2], rel=1e-4)
TIMES = ["2020-07-15 03:15", "2020-07-15 06:00"]
ISO = ["2020-07-15T03:15:00Z", "2020-07-15T06:00:00Z"]


@pytest.fixture
def folder(tmp_path):
    (tmp_path / "Añó del fuego #1; (50%)!").mkdir()
    return tmp_path / "Añó del fuego #1; (50%)!"


def assert_is_the_pair(path, **keys):
    times, shapes, notes = read_fronts(path, **keys)
    assert (times, [shape.area for shape in shapes]) == (TIMES, AREAS)
    assert all(s.geom_type == "MultiPolygon" and s.is_valid and not s.has_z for s in shapes)
    return notes


def written(tmp_path, folder, name, shapes=TWO, **fields):
    """Write in a plain folder and move, so that only our reader meets the awkward path."""
    (tmp_path / "plain").mkdir()
    write_vector(tmp_path / "plain" / name, shapes, **fields)
    for file in (tmp_path / "plain").iterdir():
        file.rename(folder / file.name)
    return folder / name


@pytest.mark.parametrize("suffix", [".shp", ".gpkg", ".geojson", ".gdb", ".fgb"])
@pytest.mark.parametrize("crs", [4326, 3857])
def test_formats_plain_zipped_and_in_a_folder(tmp_path, folder, suffix, crs):
    shapes = shapely.force_3d(TWO[::-1], 812.0)
    path = written(tmp_path, folder, f"fuego ñ{suffix}", shapes, crs=crs, time=ISO[::-1])
    assert_is_the_pair(path)
    assert_is_the_pair(folder)
    files = list((path if path.is_dir() else folder).iterdir())
    inside = f"sub folder/{path.name}/" if path.is_dir() else "sub folder/"
    assert_is_the_pair(zip_up(folder / "all.zip", files, inside))


def kml(describe):
    marks = []
    for index, shape in enumerate(gpd.GeoSeries(TWO, crs=UTM).to_crs(4326)):
        ring = " ".join(f"{x},{y},0" for x, y in shape.exterior.coords)
        polygon = f"<outerBoundaryIs><LinearRing><coordinates>{ring}</coordinates></LinearRing>"
        mark = f"{describe(index)}<Polygon>{polygon}</outerBoundaryIs></Polygon>"
        marks.append(f"<Folder><name>Peña {index}</name><Placemark>{mark}</Placemark></Folder>")
    head = '<?xml version="1.0" encoding="UTF-8"?><kml xmlns="http://www.opengis.net/kml/2.2">'
    return f"{head}<Document>{''.join(marks)}</Document></kml>"


@pytest.mark.parametrize(
    "describe",
    [
        lambda i: f"<TimeStamp><when>{ISO[i]}</when></TimeStamp>",
        lambda i: f"<TimeSpan><begin>{ISO[i]}</begin><end>2020-07-16T00:00:00Z</end></TimeSpan>",
        lambda i: f"<name>Oak 7-14-2020 {(2015, 2300)[i]}</name>",
        lambda i: (
            f'<ExtendedData><Data name="PolygonDateTime"><value>{TIMES[i]}</value></Data>'
            "</ExtendedData>"
        ),
    ],
)
def test_kml_and_kmz(folder, describe):
    for encoding in ("utf-16", "cp1252", "utf-8-sig", "utf-8"):
        (folder / "doc.kml").write_text(kml(describe), encoding=encoding)
        assert_is_the_pair(folder / "doc.kml")
    assert_is_the_pair(zip_up(folder / "fire.kmz", [folder / "doc.kml"]))
    assert_is_the_pair(zip_up(folder / "delivery.zip", [folder / "fire.kmz"]))


def test_a_kml_day_is_local_noon(folder):
    (folder / "a.kml").write_text(
        kml(lambda i: f"<TimeStamp><when>2020-07-1{i}</when></TimeStamp>")
    )
    assert read_fronts(folder / "a.kml")[0] == ["2020-07-10 19:00", "2020-07-11 19:00"]


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-be", "cp1252"])
def test_geojson_in_any_encoding(tmp_path, encoding):
    path = write_vector(tmp_path / "a.geojson", TWO, crs=4326, time=ISO, fire_name=["Peña"] * 2)
    path.write_text(path.read_text(encoding="utf-8"), encoding=encoding)
    assert_is_the_pair(path, where="fire_name = 'Peña'")


def test_a_shapefile_whose_code_page_is_misstated(tmp_path):
    path = write_vector(tmp_path / "a.shp", TWO, time=ISO, fire_name=["Pena"] * 2)
    dbf = path.with_suffix(".dbf")
    dbf.write_bytes(dbf.read_bytes().replace(b"Pena", "Peña".encode("cp1252")))
    assert_is_the_pair(path)


def test_an_infrared_delivery(tmp_path):
    for clock, shape, crs in zip(("2015", "2300"), TWO, (UTM, 4269), strict=True):
        flight = tmp_path / f"flight {clock}"
        flight.mkdir()
        halves = [shape.intersection(square(1000, east_m)) for east_m in (-500, 499)]
        write_vector(flight / f"20200714_{clock}_Oak_HeatPerimeter.shp", halves, crs=crs)
        for other in ("IntenseHeat", "ScatteredHeat", "CloudCover"):
            write_vector(flight / f"20200714_{clock}_Oak_{other}.shp", [square(900)])
        spot = square(1, 700).centroid
        write_vector(flight / f"20200714_{clock}_Oak_IsolatedHeatSources.shp", [spot])
    write_vector(tmp_path / "county.shp", [square(9000)])
    (tmp_path / "log.json").write_text('{"pilot": "A"}')
    (tmp_path / "._junk.shp").write_text("")
    notes = assert_is_the_pair(tmp_path)
    assert "IntenseHeat" in notes and "county.shp" in notes


def test_an_event_geodatabase(tmp_path):
    path = write_vector(
        tmp_path / "event.gdb",
        [*TWO, square(900), square(800)],
        layer="EventPolygon",
        IncidentName=["Oak", "OAK ", "Oak", "Oak"],
        PolygonDateTime=[datetime.fromisoformat(time) for time in TIMES * 2],
        DeleteThis=["No", "No", "Yes", "No"],
        FeatureCategory=["Wildfire Daily Fire Perimeter"] * 3 + ["IR Scattered Heat"],
    )
    write_vector(path, [square(1, 700).centroid], layer="EventPoint", PointDateTime=ISO[:1])
    assert "modelled" not in assert_is_the_pair(path)


@pytest.mark.parametrize(
    "mark", [{"MapMethod": "Modeled"}, {"Comments": "MODELED, NOT OBSERVED. Valid 03:15 UTC"}]
)
def test_modelled_perimeters_draw_a_warning_as_observed(tmp_path, mark):
    fields = {name: [value] * 2 for name, value in mark.items()}
    path = write_vector(tmp_path / "a.shp", TWO, PolygonDateTime=ISO, **fields)
    assert "modelled" in assert_is_the_pair(path)
    assert assert_is_the_pair(path, options={"as_observed": False}) == ""


def test_a_run_s_layers(tmp_path):
    for layer, side_m in (("fitted", 100), ("observed", 200), ("predicted", 300)):
        path = write_vector(tmp_path / "p.gpkg", [square(side_m)], layer=layer, time_utc=ISO[:1])
    assert read_fronts(path)[1][0].area == 200**2
    assert read_fronts(path, options={"as_observed": False})[1][0].area == 300**2
    _, (shape,), notes = read_fronts(path, layer="fitted")
    assert shape.area == 100**2 and "modelled" in notes


def test_farsite_output_takes_the_landscape_s_crs_and_the_forecast_s_year(tmp_path):
    write_raster(tmp_path / "dem.tif", ramp())
    write_raster(tmp_path / "fuel.tif", grass())
    write_vector(
        tmp_path / "fire.shp",
        [shapely.LineString(shape.exterior) for shape in (*TWO, square(100))],
        crs=None,
        Fire_Type=["Expanding Fire", "Expanding Fire", "Enclave Fire"],
        Month=[12.0, 1.0, 1.0],
        Day=[31.0, 1.0, 1.0],
        Hour=[2300.0, 30.0, 30.0],
    )
    case = make_case(tmp_path, timezone="UTC", forecast={"end": datetime(2021, 1, 1, 6)})
    found = read_perimeters(case, Notes())
    assert [f"{time:%Y-%m-%d %H%M}" for time in found.time_utc] == [
        "2020-12-31 2300",
        "2021-01-01 0030",
    ]
    assert found.crs == UTM and list(found.area) == [200**2, 400**2 - 100**2]


def test_any_other_file_needs_its_own_crs(tmp_path):
    path = write_vector(tmp_path / "a.shp", TWO, crs=None, time=ISO)
    with pytest.raises(InputError, match="no coordinate system"):
        read_fronts(path, options={"fallback_crs": UTM})
    assert_is_the_pair(path, crs=UTM)


def polygon_json(path, ring):
    geometry = {"type": "Polygon", "coordinates": [ring]}
    feature = {"type": "Feature", "properties": {"time": ISO[0]}, "geometry": geometry}
    empty = feature | {"geometry": None}
    path.write_text(json.dumps({"type": "FeatureCollection", "features": [feature, empty]}))
    return path


def test_broken_rings_are_repaired(tmp_path):
    x, y = CENTRE
    bow_tie = [(x, y), (x + 200, y + 200), (x + 200, y), (x, y + 200)]  # Not closed, either.
    _, (shape,), notes = read_fronts(polygon_json(tmp_path / "a.json", bow_tie), crs=UTM)
    assert shape.is_valid and shape.area == 200**2 / 2 and "repaired" in notes
    assert "1 of 2 rows have no shape" in notes


def test_coordinates_that_cannot_be_degrees(tmp_path):
    with pytest.raises(InputError, match="is in degrees, but"):
        read_fronts(polygon_json(tmp_path / "a.json", list(TWO[0].exterior.coords)))
    with pytest.raises(InputError, match="latitude before longitude"):
        read_fronts(polygon_json(tmp_path / "a.json", [(34, -117), (34.1, -117), (34, -117.1)]))


def test_lines(tmp_path):
    corners = list(square(400).exterior.coords)
    pieces = [shapely.LineString(corners[:3]), shapely.LineString(corners[2:])]
    path = write_vector(tmp_path / "a.shp", [*pieces, square(100).exterior], time=ISO[:1] * 3)
    assert read_fronts(path)[1][0].area == 400**2 - 100**2
    with pytest.raises(InputError, match="open line"):
        read_fronts(write_vector(tmp_path / "b.shp", pieces[:1], time=ISO[:1]))


@pytest.mark.parametrize("field", ["attr_IncidentName", "FIRE_NAME", "fireid", "name"])
def test_several_fires_are_listed_with_a_filter_that_works(tmp_path, field):
    names = [7, 7, 8] if field == "fireid" else ["O'Brien", "O'BRIEN ", "Pine"]
    shapes = [*TWO, square(100, 30_000)]
    path = write_vector(tmp_path / "a.gpkg", shapes, time=[*ISO, ISO[0]], **{field: names})
    with pytest.raises(InputError, match=rf"2 fires.*{names[2]} \(1\)") as refusal:
        read_fronts(path)
    assert_is_the_pair(path, where=re.search('where = "(.*)"', str(refusal.value))[1])


def test_a_renamed_fire_is_one_fire(tmp_path):
    names = ["BORDER FIRE", "Border 2"]
    assert_is_the_pair(write_vector(tmp_path / "a.shp", TWO, time=ISO, fire_name=names))


def test_a_latest_only_layer_is_not_a_progression(tmp_path):
    path = write_vector(tmp_path / "a.gpkg", [square(200), square(200, 900)], t=ISO, fireid=[1, 2])
    with pytest.raises(InputError, match="snapshot"):
        read_fronts(path)


@pytest.mark.parametrize("suffix", [".shp", ".gpkg", ".geojson"])
@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"where": "colour = 'red'"}, "not a filter that fits it.*fields are: time"),
        ({"where": "time = = 3"}, "not a filter that fits it"),
        ({"where": "time IS NULL"}, "keeps no rows"),
        ({"layer": "other"}, 'no layer "other"'),
    ],
)
def test_mistaken_settings(tmp_path, suffix, keys, message):
    with pytest.raises(InputError, match=message):
        read_fronts(write_vector(tmp_path / f"a{suffix}", TWO, time=ISO), **keys)


@pytest.mark.parametrize("suffix", [".shp", ".gpkg", ".geojson", ".kml", ".kmz", ".zip", ".pdf"])
@pytest.mark.parametrize("content", [b"", b"<html>Not found</html>", b'{"error": \xff\xfe'])
def test_junk_gets_a_message(tmp_path, suffix, content):
    (tmp_path / f"a{suffix}").write_bytes(content)
    with pytest.raises(InputError, match=rf"a\{suffix}: "):
        read_fronts(tmp_path / f"a{suffix}")


@pytest.mark.parametrize(("part", "message"), [(".shp", "cut short"), (".dbf", "are whole")])
def test_a_cut_off_shapefile_is_refused(tmp_path, part, message):
    path = write_vector(tmp_path / "a.shp", TWO, time=ISO)
    path.with_suffix(part).write_bytes(path.with_suffix(part).read_bytes()[:-40])
    with pytest.raises(InputError, match=message):
        read_fronts(path)


def test_limits(tmp_path, monkeypatch):
    path = write_vector(tmp_path / "a.shp", TWO, time=ISO)
    with zipfile.ZipFile(tmp_path / "a.kmz", "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("doc.kml", " " * 5000)
    for limit, value, file in (
        ("MAX_VERTICES", 9, path),
        ("MAX_OUTPUT_TIMES", 1, path),
        ("MAX_UNZIPPED_BYTES", 999, tmp_path / "a.kmz"),
    ):
        with monkeypatch.context() as patch, pytest.raises(InputError, match=f"limit of {value}"):
            patch.setattr(limits, limit, value)
            read_fronts(file)


def burn_image(side):
    image = np.zeros((40, 40), np.uint8)
    image[10 : 10 + side, 10 : 10 + side] = 1
    image[12, 12] = 0
    return image


@pytest.mark.parametrize(
    ("suffix", "paint", "options"),
    [
        (".tif", lambda burned: burned, {}),
        (".tif", lambda burned: burned * 7, {"nodata": 0}),
        (".png", lambda burned: burned * 255, {}),
        (".png", lambda burned: 255 - burned * 255, {}),
        (".png", lambda burned: 255 - np.array([burned * 0, burned * 255, burned * 255]), {}),
    ],
)
def test_fronts_as_images(tmp_path, suffix, paint, options):
    if suffix == ".png":
        options = {"driver": "PNG", "worldfile": "YES"}
    for clock, side in (("2015", 5), ("2300", 10)):
        write_raster(
            tmp_path / f"troy_20200714_{clock}{suffix}", paint(burn_image(side)), **options
        )
    for sidecar in tmp_path.glob("*.aux.xml"):
        sidecar.unlink()
    times, shapes, _ = read_fronts(tmp_path, crs=UTM)
    assert (times, [shape.area for shape in shapes]) == (TIMES, [24 * 900, 99 * 900])
    assert shapes[1].bounds == (
        CENTRE[0] - 300,
        CENTRE[1],
        CENTRE[0],
        CENTRE[1] + 300,
    )


def test_an_image_with_a_time_tag_and_classes(tmp_path):
    classes = burn_image(10) + burn_image(5)
    tags = {"time_utc": TIMES[0], "TIFFTAG_DATETIME": "2024:01:01 00:00:00"}
    path = write_raster(tmp_path / "severity.tif", classes, tags=tags)
    with pytest.raises(InputError, match="burned_values"):
        read_fronts(path)
    times, (shape,), _ = read_fronts(path, burned_values=[2])
    assert (times, shape.area) == (TIMES[:1], 24 * 900)
