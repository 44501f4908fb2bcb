import numpy as np
import pytest
import shapely

from wildfire_gis.geometry.distances import distance_to_outline_m


@pytest.mark.parametrize("discs", [1, 3, 60])
def test_distances_are_those_that_geos_gives(discs):
    rng, origin = np.random.default_rng(discs), (5e5, 4e6)
    centres = shapely.points(rng.normal(origin, 800, (discs, 2)))
    areas = shapely.union_all(shapely.buffer(centres, rng.uniform(20, 400, discs)))
    xy = rng.normal(origin, rng.choice([500, 20_000], (400, 1)))
    expected_m = shapely.distance(shapely.points(xy), areas.boundary)
    assert distance_to_outline_m(xy, areas) == pytest.approx(expected_m, abs=1e-6)
