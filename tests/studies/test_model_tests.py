import math

import pytest
from scipy.integrate import solve_ivp

import wildfire_gis


@pytest.fixture(scope="module")
def measured():
    return wildfire_gis.reproduce("model-tests", workers=1).comparison.set_index("test")


def test_calm_fire_stays_a_circle_and_moves_at_epsilon(measured):
    calm = measured.loc["calm"]
    assert calm["roundness"] > 0.995
    assert [calm["rate_southwest"], calm["rate_northeast"]] == pytest.approx([0.4, 0.4], rel=0.01)


def test_wind_sets_the_head_and_alpha_the_rear(measured):
    head = 0.4 + 0.5 * math.sqrt(math.hypot(0.5, 0.5))
    assert measured.loc["wind", "rate_southwest"] == pytest.approx(head, rel=0.01)
    assert measured.loc["wind", "rate_northeast"] == pytest.approx(0.4 * 0.5, rel=0.01)


@pytest.mark.parametrize(("test", "height"), [("hill", 0.12), ("hollow", -0.12)])
@pytest.mark.parametrize(("side", "sign"), [("southwest", 1), ("northeast", -1)])
def test_on_the_line_of_symmetry_the_front_follows_the_papers_equation(
    measured, test, height, side, sign
):
    def rate(_, distance):
        to_centre = sign * math.hypot(0.38, 0.38) - distance[0]
        slope = height * to_centre / 0.35**2 * math.exp(-(to_centre**2) / (2 * 0.35**2))
        return 0.4 * (1 + 5.275 * 0.02**-0.3 * slope * abs(slope))

    reach = solve_ivp(rate, (0, 0.5), [0.1], rtol=1e-8).y[0, -1]
    assert measured.loc[test, f"rate_{side}"] == pytest.approx((reach - 0.1) / 0.5, abs=0.01)
