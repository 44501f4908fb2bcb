import geopandas as gpd
import pandas as pd
import pytest
import shapely
from hypothesis import given
from hypothesis import strategies as st
from pyproj import CRS

from tests.ingest.geodata import UTM, square
from wildfire_gis.errors import Notes
from wildfire_gis.ingest.perimeters import make_cumulative


def accumulate(shapes, crs=UTM):
    times = pd.date_range("2020-07-15", periods=len(shapes), freq="h", tz="UTC")
    frame = gpd.GeoDataFrame({"time_utc": times}, geometry=list(shapes), crs=UTM).to_crs(crs)
    notes = Notes()
    return list(make_cumulative(frame, CRS(UTM), notes).geometry), "\n".join(notes)


def test_growth_increments_are_added_up():
    shapes, notes = accumulate([square(200), square(400).difference(square(200))])
    assert shapes[1].equals(square(400)) and "increments" in notes


def test_nothing_unburns():
    shapes, notes = accumulate([square(200), square(200, 50)])
    assert shapes[1].area == 250 * 200 and "01:00 (25 %)" in notes


def test_an_ignition_lasts_until_an_area_covers_it():
    origin, spot = square(1).centroid, square(1, 300).centroid
    shapes, notes = accumulate([shapely.MultiPoint([origin, spot]), square(200), square(800)])
    assert [s.geom_type for s in shapes] == ["MultiPoint", "GeometryCollection", "MultiPolygon"]
    assert shapes[1].geoms[1].equals(spot) and not notes


def test_a_distant_perimeter_is_remarked_on():
    assert "50 km from" in accumulate([square(200), square(200, 50_200)])[1]


@given(st.lists(st.tuples(st.floats(50, 900), st.floats(-500, 500)), min_size=2, max_size=4))
def test_a_row_depends_on_no_later_one(squares):
    stored = [square(*size_and_place) for size_and_place in squares]
    every, _ = accumulate(stored, 4326)
    earlier, _ = accumulate(stored[:-1], 4326)
    assert [shape.wkb for shape in earlier] == [shape.wkb for shape in every[:-1]]
    assert every[-1].area == pytest.approx(shapely.union_all(stored).area, rel=1e-4)
