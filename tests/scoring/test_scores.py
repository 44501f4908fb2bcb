import math

import pytest
import shapely

from wildfire_gis.scoring import scores as scoring


def disc(radius_m):
    return shapely.Point(0, 0).buffer(radius_m, 256)


def test_scores_of_two_squares_worked_by_hand():
    observed, predicted = shapely.box(0, 0, 200, 100), shapely.box(0, 0, 100, 300)
    scores = scoring.compare(predicted, observed, shapely.box(0, 0, 50, 100), domain_m2=1e5)
    agreement, chance = 0.1 + 0.6, 0.2 * 0.3 + 0.8 * 0.7
    expected = {
        "symmetric_difference_ha": 3,
        "sorensen": 2 / 5,
        "jaccard": 1 / 4,
        "kappa": (agreement - chance) / (1 - chance),
        "growth_jaccard": 0.5 / 3.5,
        "area_bias": 0.5,
    }
    assert {name: scores[name] for name in expected} == pytest.approx(expected)


def test_distances_between_concentric_circles_and_between_equals():
    scores = scoring.compare(disc(1000), disc(1100))
    assert (scores["mean_distance_m"], scores["p95_distance_m"]) == pytest.approx((100, 100), 1e-3)
    assert scoring.compare(disc(1000), disc(1000))["p95_distance_m"] < 0.01


def test_nothing_predicted_and_nothing_grown():
    assert scoring.compare(shapely.MultiPolygon(), disc(10))["sorensen"] == 0
    assert math.isnan(scoring.compare(disc(10), disc(10), disc(10))["growth_jaccard"])


@pytest.mark.parametrize(("earlier", "width_m"), [(disc(100), 150), (shapely.Point(0, 0), 250)])
def test_even_growth_finds_the_buffer_width(earlier, width_m):
    assert scoring.even_growth_width_m(earlier, disc(250)) == pytest.approx(width_m, rel=0.005)
