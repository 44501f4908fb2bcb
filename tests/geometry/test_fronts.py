import numpy as np
import pytest
import shapely

from tests.exact import relative_error, smooth_noise
from wildfire_gis.geometry import fronts, scan
from wildfire_gis.geometry.grid import Grid

GRID = Grid(None, 500_000.0, 4_001_500.0, 30.0, 50, 60)
CENTRE = shapely.Point(500_800, 4_000_700)
RING = CENTRE.buffer(500, 64) - CENTRE.buffer(200, 64)


def test_a_polygon_with_a_hole_comes_back_to_a_twentieth_of_a_cell():
    (found,) = fronts.to_polygons(fronts.to_phi(RING, GRID), GRID).geoms
    assert len(found.interiors) == 1
    assert found.hausdorff_distance(RING) < 1.5
    assert relative_error(found, RING) < 0.003


def test_phi_is_the_signed_distance_even_where_the_polygon_leaves_the_grid():
    shape = shapely.affinity.translate(RING, -600, 500)
    points = shapely.points(*np.meshgrid(GRID.x, GRID.y))
    exact = shapely.distance(points, shape.boundary) * np.where(shape.contains(points), -1, 1)
    assert fronts.to_phi(shape, GRID) == pytest.approx((exact / 30).clip(-4, 4), abs=1e-4)


@pytest.mark.parametrize("seed", range(4))
def test_any_field_gives_valid_polygons_whose_area_the_scans_agree_on(seed):
    phi = np.round(3 * smooth_noise(GRID.shape, 0.3 + 0.4 * seed, seed), seed).astype(np.float32)
    found = fronts.to_polygons(phi, GRID)
    assert found.is_valid
    x, y = np.meshgrid(GRID.x, GRID.y)
    assert np.array_equal(shapely.intersects_xy(found, x, y), phi <= 0)
    squares = shapely.box(x[1:, :-1], y[1:, :-1], x[:-1, 1:], y[:-1, 1:])
    exact = shapely.area(shapely.intersection(squares, found)) / 900
    assert fronts.cover(found, GRID) == pytest.approx(exact, abs=1e-6)
    if seed == 3:  # Rounder fields have exact ties, which the two may break differently.
        areas, sector = np.zeros((3, exact.size)), np.arange(exact.size, dtype=np.int32)
        nothing = np.zeros(exact.shape, np.float32)
        wrong = scan.compare(phi, phi > 9e9, nothing, sector.reshape(exact.shape), areas)
        assert wrong == (phi <= 0).sum()
        assert areas[0] == pytest.approx(exact.ravel(), abs=1e-4)


def test_all_and_nothing():
    assert fronts.to_polygons(np.ones(GRID.shape), GRID).is_empty
    assert fronts.to_polygons(-np.ones(GRID.shape), GRID).bounds == pytest.approx(GRID.bounds)


@pytest.mark.parametrize("spot", [CENTRE, CENTRE.buffer(2)])
def test_a_point_or_a_tiny_spot_ignites_its_nearest_cell(spot):
    phi = fronts.starting_phi(spot, GRID)
    column, row = np.round(GRID.to_index(np.array(CENTRE.coords[0]))).astype(int)
    assert phi[row, column] == pytest.approx(-0.5)
    assert (phi <= 0).sum() <= 4
