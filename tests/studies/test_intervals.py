from dataclasses import replace

import numpy as np
import pytest

from wildfire_gis.calibration.noise import Correlation, Noise
from wildfire_gis.studies.twins import TWINS


def test_covariance_is_that_of_the_full_correlation_matrix():
    sectors, angles = 12, np.linspace(0, 2 * np.pi, 12, endpoint=False)
    circle = np.column_stack([np.cos(angles), np.sin(angles)])
    # The second front's numbering starts elsewhere, as it may after contouring.
    centres = [circle, 1.1 * np.roll(circle, 5, axis=0), 1.2 * circle]
    places = np.concatenate([np.roll(np.arange(sectors), shift) for shift in (0, 5, 0)])
    fronts = np.repeat(np.arange(3), sectors)
    apart = np.abs(places[:, None] - places)
    along = np.select([apart == 0, (apart == 1) | (apart == sectors - 1)], [1.0, 0.4])
    across = np.array([1.0, 0.5, 0.0])[np.abs(fronts[:, None] - fronts)]

    leg = Correlation(centres, [1.0, 0.4], [1.0, 0.5])
    columns = np.random.default_rng(0).normal(size=(2 * 3 * sectors, 4))
    noise = Noise(1.0, leg.redundancy, np.ones(len(columns)), [leg, leg])
    two_legs = np.kron(np.eye(2), along * across)
    assert noise.covariance_of(columns) == pytest.approx(columns.T @ two_legs @ columns)
    assert leg.redundancy == pytest.approx((along * across).sum() / (3 * sectors))


def test_slope_parameters_are_called_undetermined_on_flat_ground():
    valley = TWINS["valley"]
    flat = replace(valley, square=replace(valley.square, relief_height=0.0))
    result = flat.estimate(flat.true_fronts())
    doubtful = result.estimates.query("status != 'determined'")["parameter"]
    assert list(doubtful) == ["beta.A", "beta.B"]
    assert "beta.A, beta.B" in " ".join(result.doubts())


def test_parameter_held_by_a_bound_is_reported():
    narrowed = replace(TWINS["hill"], least_alpha=0.6)
    result = narrowed.estimate(narrowed.true_fronts())
    assert "The fit ended on a bound for alpha." in result.doubts()
