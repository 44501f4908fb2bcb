import numpy as np
import pytest

from wildfire_gis.studies.published import FITS, LABELS, TROY_SCORES
from wildfire_gis.studies.twins import TWINS

each_study = pytest.mark.parametrize("twin", TWINS.values(), ids=TWINS)


@each_study
@pytest.mark.parametrize("seed", [0, 1])
def test_default_estimator_recovers_the_truth(twin, seed):
    result = twin.estimate(twin.true_fronts(), seed=seed)
    assert tuple(result.estimates["parameter"]) == LABELS
    assert twin.error(result) <= 0.02
    assert result.wrong_cells <= 5
    assert result.simulations <= 1000


@each_study
def test_truth_from_a_finer_grid_is_recovered(twin):
    result = twin.estimate(twin.true_fronts(refinement=3))
    assert result.wrong_cells > 0
    assert twin.error(result) <= 0.10


@each_study
def test_truth_away_from_the_centre_of_the_prior_is_recovered(twin):
    other = twin.redrawn(np.random.default_rng(3))
    assert abs(other.truth[0] - 3) > 0.3
    assert other.error(other.estimate(other.true_fronts())) <= 0.05


def test_pattern_search_starts_at_random_and_only_descends_within_bounds():
    hill = TWINS["hill"]
    history = hill.estimate(hill.true_fronts(), optimizer="pattern-search", seed=4).history
    low, high = np.transpose([hill.bounds[label.split(".")[0]] for label in LABELS])
    points = history[list(LABELS)].to_numpy()
    assert points[0] == pytest.approx(np.random.default_rng(4).uniform(low, high))
    assert ((points > low - 1e-9) & (points < high + 1e-9)).all()
    assert ((np.abs(np.diff(points, axis=0)) > 1e-12).sum(axis=1) <= 1).all()
    assert history["cost"].is_monotonic_decreasing
    assert history["cost"].iloc[-1] < history["cost"].iloc[0] / 10


@pytest.mark.parametrize("study", TWINS)
def test_published_errors_follow_from_the_published_estimates(study):
    truth, paper = np.array(TWINS[study].truth), FITS[study]
    error = np.linalg.norm(paper.estimate - truth) / np.linalg.norm(truth)
    assert error == pytest.approx(paper.error, abs=0.015)


@pytest.mark.parametrize("scores", TROY_SCORES.values(), ids=TROY_SCORES)
def test_relabelled_troy_rows_agree_with_each_other(scores):
    sorensen = np.array(scores["sorensen"])
    assert sorensen / (2 - sorensen) == pytest.approx(scores["jaccard"], abs=2e-4)
