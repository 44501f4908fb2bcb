"""The estimators on exact fronts, which the solver did not make."""

from functools import partial

import numpy as np
import pytest

from tests.exact import flat_ground, hopf_front, paper_rate, unit_square
from wildfire_gis.calibration.fitting import fit
from wildfire_gis.calibration.problem import Leg, Problem, Trial
from wildfire_gis.errors import Notes
from wildfire_gis.levelset import Weather
from wildfire_gis.spread import LoMallet
from wildfire_gis.spread.model import Conditions, Fuels
from wildfire_gis.workers import open_workers

TRUTH = {"n": 3.2, "epsilon": 0.2, "a": 0.3, "alpha": 0.4, "beta": 0.1}


def exact_problem(seconds=1.0):
    """The same fire, taking `seconds` to run its course."""
    rate = partial(paper_rate, epsilon=0.2, blown=0.3, n=3.2, alpha=0.4)
    start, *later = (hopf_front(0.2, time, rate, centre=(-0.2, 0)) for time in (0, 0.5, 1))
    leg = Leg(start, (seconds / 2, seconds), tuple(later), Weather.steady(seconds, 1, 0))
    grid, model = unit_square(81), LoMallet(Fuels((1,), ("all",)), Conditions(), Notes())
    return Problem(grid, flat_ground(grid), model, (leg,))


@pytest.mark.parametrize("seconds", [0.05, 1.0, 5000.0])
def test_bounds_follow_the_growth_so_any_speed_is_recovered(seconds):
    values = fit(exact_problem(seconds)).values
    assert values["epsilon"]["all"] * seconds == pytest.approx(0.2, rel=0.02)
    assert values["a"]["all"] * seconds == pytest.approx(0.3, rel=0.03)
    assert (values["n"], values["alpha"]) == pytest.approx((3.2, 0.4), rel=0.06)


def test_a_bound_that_binds_and_a_parameter_with_no_effect_are_named():
    status = fit(exact_problem(), bounds={"alpha": (0.6, 1)}).estimates.set_index("parameter")[
        "status"
    ]
    assert status["alpha"] == "at bound"
    assert status["beta.all"] == "undetermined"  # The ground is flat.
    assert status["epsilon.all"] == "determined"


def test_residuals_are_the_distance_between_fronts():
    problem = exact_problem()
    faster = TRUTH | {"alpha": 0.4 * 0.2 / 0.25 + 0.05 / 0.25, "epsilon": 0.25}
    outcome = Trial(problem, 1).run((faster, 0))
    last_m = outcome.residuals[-20:] * problem.legs[0].mean_advance_m
    assert np.median(last_m) == pytest.approx(0.05, rel=0.15)  # 0.05 m/s faster all round, for 1 s.


@pytest.mark.parametrize("optimizer", ["least-squares", "pattern-search"])
def test_the_result_depends_on_the_seed_and_not_on_the_workers(optimizer):
    bounds = {"epsilon": (0.05, 0.5), "a": (0.05, 0.5)}
    settings = {"optimizer": optimizer, "bounds": bounds, "wind_direction": False, "seed": 3}
    with open_workers(2) as workers:
        together = fit(exact_problem(), workers=workers, **settings)
    assert together.values == fit(exact_problem(), **settings).values
    assert together.history["cost"].iloc[-1] == together.wrong_cells
    assert together.wrong_cells < together.history["cost"].iloc[0]
