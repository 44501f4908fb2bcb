import pytest
import shapely
from pyproj import CRS

from tests.ingest.geodata import CENTRE, LONLAT, UTM, make_case, square, write_vector
from wildfire_gis.case.geodata import AssetsSection
from wildfire_gis.errors import InputError, Notes
from wildfire_gis.ingest.barriers import read_barriers
from wildfire_gis.ingest.vectors import read_assets

LINE = shapely.LineString([CENTRE, (CENTRE[0] + 500, CENTRE[1])])
POINT = shapely.Point(CENTRE)


def barriers(path, **keys):
    case = make_case(path.parent, barriers={"path": path, **keys})
    return read_barriers(case, CRS(UTM), Notes())


def test_barriers_are_lines_and_polygons(tmp_path):
    path = write_vector(tmp_path / "línea 1.geojson", [LINE, square(100), POINT], crs=4326)
    found = barriers(path)
    assert list(found.geom_type) == ["LineString", "Polygon"]
    assert found.geometry[0].hausdorff_distance(LINE) < 0.02
    with pytest.raises(InputError, match="no lines or polygons"):
        barriers(write_vector(tmp_path / "points.shp", [POINT]))


def test_a_long_edge_keeps_its_course(tmp_path):
    path = tmp_path / "parallel.geojson"
    path.write_text('{"type": "LineString", "coordinates": [[-117.5, 34], [-116.5, 34]]}')
    middle = barriers(path).interpolate(0.5, normalized=True).to_crs(4326)[0]
    assert middle.y == pytest.approx(34, abs=1e-6)  # The chord passes 0.001 degrees north.


def test_a_database_s_layer_must_be_named(tmp_path):
    path = write_vector(tmp_path / "event.gpkg", [LINE, LINE], layer="lines", done=["yes", "no"])
    write_vector(path, [square(100)], layer="perimeter")
    with pytest.raises(InputError, match="several layers: lines, perimeter"):
        barriers(path)
    assert len(barriers(path, layer="Lines", where="done = 'yes'")) == 1


def test_assets_are_named(tmp_path):
    shapes = [POINT, LINE, square(100)]
    path = write_vector(tmp_path / "a.gpkg", shapes, TOWN_NAME=["Ojai", None, "=Ñ"], id=[7, 8, 9])
    for field, names in ((None, ["Ojai", "Asset 2", "=Ñ"]), ("ID", ["7", "8", "9"])):
        section = AssetsSection(path=path, name_field=field)
        assert list(read_assets(section, CRS(UTM), Notes())["name"]) == names


def test_assets_from_a_spreadsheet(tmp_path):
    row = f"Peña;{LONLAT[1]:.7f};{LONLAT[0]:.7f}".replace(".", ",")
    (tmp_path / "towns.csv").write_text(f"Name;Lat;Lon\n{row}\n", encoding="cp1252")
    found = read_assets(AssetsSection(path=tmp_path / "towns.csv"), CRS(UTM), Notes())
    assert list(found["name"]) == ["Peña"] and found.geometry[0].distance(POINT) < 0.02
