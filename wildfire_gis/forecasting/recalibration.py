"""Fitting the model to the perimeters seen so far, and replaying each interval with the fit."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from wildfire_gis import resources
from wildfire_gis.calibration.fitting import PATTERN_SEARCH, Fit, fit
from wildfire_gis.calibration.problem import Leg, Problem, advances_m, start_front
from wildfire_gis.case.modelling import CalibrationSection
from wildfire_gis.errors import InputError
from wildfire_gis.forecasting.domain import Domain
from wildfire_gis.forecasting.options import Options
from wildfire_gis.forecasting.simulation import Progression, Snapshot
from wildfire_gis.forecasting.window import (
    Crossings,
    Window,
    ground_at,
    ignitable,
    open_window,
    weather_on,
)
from wildfire_gis.geometry import fronts
from wildfire_gis.geometry.shapes import Front, polygons_of
from wildfire_gis.scoring.scores import overlap_scores
from wildfire_gis.spread.model import CROSSES, Values

_LEAST_MARGIN_CELLS = 12
_LATEST_LEGS = 4
_RECENCY = 0.7
"""The weight of a leg in a forecast's fit, relative to the next one."""
_FROM_POINT = 0.3
"""The most skill that a fit from an ignition point counts as. Any one oval can be matched."""


class Estimate(NamedTuple):
    """The model's parameters, and how far they can be trusted."""

    values: Values
    skill: float | None = None
    """The growth Jaccard of the fit in the last interval; None if nothing was fitted."""
    fit: Fit | None = None


@dataclass(frozen=True)
class Calibration:
    window: Window
    fit: Fit
    observed: list[tuple[Front, ...]]
    """The perimeters of each leg, its start first."""
    fitted: list[list[Front]]
    """The model's fronts on each leg."""
    last_leg: Progression

    @cached_property
    def estimate(self) -> Estimate:
        """Its values include the strips that they were fitted as crossing."""
        pairs = zip(CROSSES, self.window.crossings, strict=True)
        values = self.fit.values | {one.name: 1.0 for one, crosses in pairs if crosses}
        (*_, start, observed), fitted = self.observed[-1], self.fitted[-1][-1]
        scores = overlap_scores(fitted.geometry, polygons_of(observed.geometry), start.geometry)
        skill = float(np.nan_to_num(scores["growth_jaccard"]))
        return Estimate(values, skill if start.geometry.area else min(skill, _FROM_POINT), self.fit)


def recalibrate(
    domain: Domain,
    seen: tuple[Front, ...],
    settings: CalibrationSection,
    options: Options,
    warm_start: Values | None = None,
    evenly: bool = False,
) -> Calibration:
    """Fit the latest intervals of `seen`, favouring the last; or all of them `evenly`."""
    as_published, given = options.optimizer == PATTERN_SEARCH, domain.model.given
    # An ignition point can start a leg, but there is nothing in it to fit.
    usable = (seen[0], *(front for front in seen[1:] if front.geometry.area))
    if len(usable) < 2:
        raise InputError(
            domain.perimeter_file,
            "too few perimeters: it has only ignition points to fit",
            'Add a perimeter, or run `simulate` with [model] name = "rothermel"',
        )
    observed: list[tuple[Front, ...]] = [usable]
    if settings.restart and not as_published:
        count = len(usable) if evenly else 1 if options.roughly else _LATEST_LEGS
        observed = [*pairwise(usable[-count - 1 :])]
    farthest_m = max(advances_m(leg[0].geometry, leg[-1].geometry).max() for leg in observed)
    margin_m = 0.5 * farthest_m + _LEAST_MARGIN_CELLS * domain.extent.cell_m
    grid = domain.grid_around(seen[-1].geometry.bounds, margin_m)
    options.require_memory(grid, domain.extent, max(len(usable if evenly else observed) - 3, 0))
    window = open_window(domain, grid, seen, Crossings.of(given))
    legs = [
        leg_of(domain, window, leg, 1.0 if evenly else _RECENCY ** (len(observed) - 1 - number))
        for number, leg in enumerate(observed)
    ]
    workers = options.workers.at_most(resources.simulations_that_fit(grid.rows * grid.columns))
    problem = Problem(grid, window.ground, window.model, tuple(legs), options.engine)
    with options.timing("calibration"):
        result = fit(
            problem,
            optimizer=options.optimizer,
            bounds=settings.bounds,
            wind_direction=settings.wind_direction and not as_published,
            warm_start=warm_start or given or None,
            roughly=options.roughly,
            exact_cost=options.reported,
            seed=options.seed,
            workers=workers,
            progress=options.progress,
        )
    if not options.reported:
        legs, observed = legs[-1:], observed[-1:]
    with options.timing("propagation"):
        replays = workers.bind(replay, (problem, result.values))(legs)
    fitted = [
        list(map(Front, (f.time for f in later), one.outlines(grid, leg.start, domain.barriers)))
        for leg, (_, *later), one in zip(legs, observed, replays, strict=True)
    ]
    return Calibration(window, result, observed, fitted, replays[-1])


def leg_of(domain: Domain, window: Window, observed: Sequence[Front], weight: float = 1.0) -> Leg:
    start, *later = observed
    times_s = tuple((front.time - start.time).total_seconds() for front in later)
    weather = weather_on(domain, window, start.time, later[-1].time)
    perimeters = tuple(front.geometry for front in later)
    ground = ground_at(domain, window, start.time) if domain.control_lines else None
    return Leg(ignitable(domain, window, start), times_s, perimeters, weather, weight, None, ground)


def replay(fitted: tuple[Problem, Values], leg: Leg) -> Progression:
    problem, values = fitted
    ground = leg.ground or problem.ground
    phi = fronts.starting_phi(leg.start, problem.grid, ground.rate_scale)
    solver = start_front(problem.model, values, phi, ground, leg.weather, problem.engine)
    snapshots = [Snapshot.of(solver.phi_at(time_s), time_s) for time_s in leg.times_s]
    return Progression(snapshots, solver.arrival_s, solver.rate_mps)
