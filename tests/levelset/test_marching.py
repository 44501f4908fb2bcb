import numpy as np
import pytest

from wildfire_gis.levelset.marching import connected, distance_round_walls

ROWS, COLUMNS = np.indices((121, 121))
CIRCLE = (np.hypot(ROWS - 60, COLUMNS - 30) - 15).astype(np.float32)


def test_open_ground_gives_the_straight_distance():
    distance = distance_round_walls(CIRCLE.clip(-4, 4), np.zeros(CIRCLE.shape, bool))
    assert np.abs(distance - CIRCLE)[CIRCLE > 0].max() < 0.8


def test_a_wall_is_gone_round_and_a_whole_diagonal_one_holds():
    distance = distance_round_walls(CIRCLE.clip(-4, 4), (COLUMNS == 60) & (ROWS > 20))
    assert distance[60, 90] == pytest.approx(50 - 15 + 50, rel=0.03)
    distance = distance_round_walls(CIRCLE.clip(-4, 4), ROWS + COLUMNS == 130)
    assert (np.isinf(distance) == (ROWS + COLUMNS >= 130)).all()


def test_a_cell_waits_for_the_latest_on_its_best_path():
    arrival = np.array([[0, 5, 2, 7, np.inf, 1]], np.float32)
    assert connected(arrival, arrival == 0).tolist() == [[0, 5, 5, 7, np.inf, np.inf]]
