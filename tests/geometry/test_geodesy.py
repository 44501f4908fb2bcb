import math

import geopandas as gpd
import pytest
import shapely

from wildfire_gis.geometry.geodesy import geodesic_area_m2


def test_an_octant_is_an_eighth_of_the_ellipsoid():
    octant = gpd.GeoSeries([shapely.Polygon([(0, 0), (90, 0), (0, 90)])], crs=4326)
    assert geodesic_area_m2(octant)[0] == pytest.approx(510_065_621_724_088 / 8, rel=1e-9)


def test_areas_match_an_equal_area_map_whichever_way_rings_run():
    ring = shapely.box(0, 1e6, 1000, 1e6 + 1000).difference(
        shapely.Point(500, 1e6 + 500).buffer(200)
    )
    same_way = shapely.Polygon(ring.exterior, [ring.interiors[0].reverse()])
    mixed = shapely.GeometryCollection([shapely.MultiPolygon([ring]), shapely.Point(0, 0)])
    shapes = gpd.GeoSeries([ring, ring.reverse(), same_way, mixed, shapely.Point(0, 0)], crs=5070)
    expected = 1e6 - math.pi * 200**2
    assert geodesic_area_m2(shapes.to_crs(3857)) == pytest.approx([expected] * 4 + [0], rel=3e-4)
