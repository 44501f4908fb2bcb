"""Other kinds of shape, and other fires, are not joined to the perimeter."""

import re

import pytest
import shapely

from tests.ingest.geodata import CENTRE, UTM, blob, read_fronts, square, write_vector
from wildfire_gis import InputError, inspect
from wildfire_gis.case.geodata import PerimetersSection
from wildfire_gis.errors import Notes
from wildfire_gis.ingest.perimeters import make_cumulative, read_perimeter_files

FIRST, SECOND, THIRD = (f"2020-07-14 {hour}:00" for hour in (12, 15, 18))
FIRE = [blob(200), blob(400)]
DISC = shapely.Point(CENTRE).buffer(2000)


def areas(path, **keys):
    return [round(shape.area) for shape in read_fronts(path, **keys)[1]]


def offered(refusal):
    return re.search('where = "(.*?)"', str(refusal.value))[1]


@pytest.mark.parametrize(
    ("field", "fire", "other", "shape", "time"),
    [
        ("FeatureCategory", "Wildfire Daily Fire Perimeter", "Evacuation Area", DISC, THIRD),
        ("tipo", "Perímetro", "Nubes", blob(300, 1500), SECOND),
        ("laji", "palo", "lento", square(3000), SECOND),
        ("class", "A", "B", square(3000), THIRD),
        ("note", "same", "same", shapely.affinity.rotate(square(3000), 30), SECOND),
    ],
)
def test_another_kind_is_left_out_and_said(tmp_path, field, fire, other, shape, time):
    fields = {field: [fire, fire, other], "time": [FIRST, SECOND, time]}
    path = write_vector(tmp_path / "a.geojson", [*FIRE, shape], crs=4326, **fields)
    _, shapes, said = read_fronts(path)
    assert [one.area for one in shapes] == pytest.approx([one.area for one in FIRE], rel=1e-4)
    assert "left out" in said
    assert len(inspect(path, timezone="UTC")["perimeters"]) == 2


def test_the_case_s_choice_of_category_stands(tmp_path):
    kinds = ["Wildfire Daily Fire Perimeter", "Other"]
    shapes = [FIRE[0], square(3000)]
    path = write_vector(tmp_path / "a.gpkg", shapes, FeatureCategory=kinds, time=[FIRST] * 2)
    assert areas(path, where="FeatureCategory <> ''") == [3000**2]


@pytest.mark.parametrize("name", ["Oak_Perimeter", "brand"])
def test_a_flight_s_frame_in_a_file_of_its_own(tmp_path, name):
    write_vector(tmp_path / f"20200714_1200_{name}.shp", FIRE[:1])
    write_vector(tmp_path / "20200714_1200_scan.shp", [square(3000)])
    assert areas(tmp_path) == [round(FIRE[0].area)]


def test_kinds_that_nothing_decides_between_are_listed(tmp_path):
    path = write_vector(tmp_path / "a.gpkg", [FIRE[0], DISC], laji=["palo", "x"], time=[FIRST] * 2)
    with pytest.raises(InputError, match='differ in laji: "palo" .* "x"') as refusal:
        read_fronts(path)
    assert areas(path, where=offered(refusal)) == [round(FIRE[0].area)]


def test_the_parts_of_one_fire_pass_in_silence(tmp_path):
    shapes = [blob(400), blob(30, 3500), blob(20, 3600), blob(50), blob(600)]
    fields = {
        "type": ["Perimeter", "Spot fire", "Spot fire", "Perimeter", "Perimeter"],
        "GlobalID": [f"{{A{number}}}" for number in range(5)],
        "time_utc": [FIRST] * 4 + [SECOND],
    }
    _, (first, _), said = read_fronts(write_vector(tmp_path / "a.gpkg", shapes, **fields))
    assert first.area == pytest.approx(shapely.union_all(shapes[:3]).area) and said == ""


@pytest.mark.parametrize(
    ("field", "labels", "apart_m"),
    [("FIRE_NUM", ("K1", "K2"), 4000), ("tunnus", ("a", "b"), 4000), ("nro", (17, 18), 40_000)],
)
def test_fires_are_told_apart_by_where_they_lie(tmp_path, field, labels, apart_m):
    shapes = [*FIRE, blob(100, apart_m), blob(300, apart_m)]
    fields = {field: sorted(labels * 2), "row": range(4), "time": [FIRST, SECOND] * 2}
    path = write_vector(tmp_path / "a.shp", shapes, **fields)
    with pytest.raises(InputError, match="2 fires.*never join") as refusal:
        read_fronts(path)
    assert areas(path, where=offered(refusal)) == [round(shape.area) for shape in FIRE]
    assert areas(path, one_fire=True)[0] == round(shapes[0].area + shapes[2].area)


def test_fires_that_no_field_tells_apart(tmp_path):
    path = tmp_path / "points.csv"
    path.write_text(f"lon,lat,time,power\n-117,34,{FIRST},78\n-116,34,{SECOND},12\n")
    with pytest.raises(InputError, match=r"near 34.00, -117.00 \(1\).*92 km apart"):
        read_fronts(path)


def test_fires_that_later_join_are_one(tmp_path):
    shapes = [blob(200), blob(200, 15_000), blob(12_000, 7000)]
    path = write_vector(tmp_path / "a.gpkg", shapes, time=[FIRST, SECOND, "2020-07-17 12:00"])
    assert len(areas(path)) == 3


@pytest.mark.parametrize(("radius_m", "is_questioned"), [(3000, False), (30_000, True)])
def test_impossible_growth_is_questioned(tmp_path, radius_m, is_questioned):
    times = [FIRST, "2020-07-14 12:30"]
    path, notes = write_vector(tmp_path / "a.gpkg", [FIRE[0], blob(radius_m)], time=times), Notes()
    found = read_perimeter_files(PerimetersSection(path=path), notes, timezone="UTC")
    make_cumulative(found, found.crs.from_user_input(UTM), notes)
    assert any("faster than any fire" in warning for warning in notes) == is_questioned
