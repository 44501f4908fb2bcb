"""Fitting a model's parameters to observed fronts."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd

from wildfire_gis.calibration import least_squares, pattern_search
from wildfire_gis.calibration.evaluator import Evaluator, Progress
from wildfire_gis.calibration.problem import Problem
from wildfire_gis.calibration.space import Space, Vector, within
from wildfire_gis.calibration.uncertainty import Uncertainty
from wildfire_gis.spread.model import WIND_ROTATION, Prior, Values
from wildfire_gis.workers import OneWorker, Workers

LEAST_SQUARES, PATTERN_SEARCH = "least-squares", "pattern-search"
OPTIMIZERS = {LEAST_SQUARES: least_squares.estimate, PATTERN_SEARCH: pattern_search.estimate}

_ROTATION_PRIOR = Prior(-180.0, 0.0, 180.0, 60.0)


@dataclass(frozen=True)
class Fit:
    values: Values
    estimates: pd.DataFrame
    history: pd.DataFrame
    """`cost` is the paper's J under either optimizer, scaled up when from a coarser grid."""
    simulations: int
    """Parameter sets tried, each over all the legs."""
    wrong_cells: int
    """The paper's J."""
    wrong_share: float
    """The paper's r: J over the grid's cells."""
    space: Space
    vector: Vector
    covariance: Vector

    def doubts(self) -> list[str]:
        """Say which fitted parameters are not to be trusted."""
        meanings = {
            "undetermined": "The perimeters do not determine {}; these stay near the prior.",
            "at bound": "The fit ended on a bound for {}.",
        }
        names = self.estimates.groupby("status")["parameter"].agg(", ".join)
        return [
            words.format(names[status]) for status, words in meanings.items() if status in names
        ]


def fit(
    problem: Problem,
    *,
    optimizer: str = LEAST_SQUARES,
    bounds: Mapping[str, tuple[float, float]] | None = None,
    wind_direction: bool = True,
    warm_start: Values | None = None,
    roughly: bool = False,
    exact_cost: bool = True,
    seed: int = 0,
    workers: Workers | None = None,
    progress: Progress | None = None,
) -> Fit:
    """Fit the problem's model. Bounds that are not given follow the observed growth.

    Without `exact_cost`, J is that of the last grid that the search used.
    """
    model = problem.model
    priors = model.priors(problem.growth(), problem.fuel_shares())
    priors[WIND_ROTATION.name] = _ROTATION_PRIOR
    priors |= {name: within(priors[name], *limits) for name, limits in (bounds or {}).items()}
    parameters = [*model.parameters, *([WIND_ROTATION] if wind_direction else [])]
    space = Space(parameters, priors, sorted(set(model.fuels.groups)))

    evaluator = Evaluator(problem, space, workers or OneWorker(), progress)
    warm = None if warm_start is None else space.vector(warm_start)
    estimate = least_squares.sketch if roughly else OPTIMIZERS[optimizer]
    vector = estimate(evaluator, np.random.default_rng(seed), warm)
    uncertainty = Uncertainty(evaluator, vector)
    if not roughly:
        vector = least_squares.correct_speed(evaluator, vector)
    if exact_cost:
        evaluator.use_stride(1)
    evaluator.record(vector)
    outcome = evaluator.one(vector)
    return Fit(
        values=space.values(vector),
        estimates=uncertainty.table(space, vector),
        history=pd.DataFrame(evaluator.history, columns=["simulations", "cost", *space.labels]),
        simulations=evaluator.simulations,
        wrong_cells=outcome.wrong_cells,
        wrong_share=outcome.wrong_cells / problem.ground.fuel.size,
        space=space,
        vector=vector,
        covariance=uncertainty.covariance,
    )
