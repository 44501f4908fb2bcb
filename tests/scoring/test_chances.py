import math

import numpy as np
import pytest
import shapely

from wildfire_gis.geometry.grid import Grid
from wildfire_gis.scoring.chances import brier_scores, share_caught

START, OBSERVED = (shapely.Point(0, 0).buffer(radius_m, 64) for radius_m in (400, 600))


def scores(half_m, hedge=0.0):
    grid = Grid(None, -half_m, half_m, 10.0, half_m // 5, half_m // 5)
    radius_m = np.hypot(grid.x, grid.y[:, None])
    chance = np.where(radius_m < 600, 0.5, hedge).astype(np.float32)
    return brier_scores(grid, START, OBSERVED, chance, radius_m < 500)


def test_the_brier_score_is_over_a_band_that_the_forecast_cannot_choose():
    band = 800**2 - 400**2
    exact = {"brier": (600**2 - 400**2) / 4 / band, "brier_single": (600**2 - 500**2) / band}
    assert scores(1000) == pytest.approx(exact, rel=0.01)
    assert scores(3000) == pytest.approx(scores(1000))
    assert scores(3000, hedge=0.01)["brier"] > scores(3000)["brier"]


def test_the_share_caught_counts_only_new_ground():
    caught = share_caught(shapely.Point(0, 0).buffer(500, 64), START, OBSERVED)
    assert caught == pytest.approx((500**2 - 400**2) / (600**2 - 400**2))
    assert math.isnan(share_caught(OBSERVED, START, START))
