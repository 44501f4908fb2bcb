"""Calibrating on a fire's perimeters."""

from dataclasses import dataclass
from itertools import pairwise

from wildfire_gis import fronts
from wildfire_gis.calibration.fitting import PATTERN_SEARCH, Fit, fit
from wildfire_gis.calibration.problem import Leg, Problem, advances_m, start_front
from wildfire_gis.errors import InputError
from wildfire_gis.forecasting.fire import Fire, Front
from wildfire_gis.forecasting.habits import Step
from wildfire_gis.forecasting.projection import Snapshot, outline
from wildfire_gis.forecasting.scene import Crossings, Scene, build_scene, ignitable, window_around
from wildfire_gis.forecasting.settings import CROSSES, Modelling, Options
from wildfire_gis.forecasting.weather import weather_for
from wildfire_gis.levelset import Raster
from wildfire_gis.spread.model import Values

_LEAST_MARGIN_CELLS = 12


@dataclass(frozen=True)
class Training:
    scene: Scene
    fit: Fit
    runs: list[tuple[Front, ...]]
    """The observed perimeters of each leg, its start first."""
    fitted: list[list[Front]]
    """The model's fronts on each leg."""
    last_leg: tuple[list[Snapshot], Raster, Raster]
    """Its snapshots, arrival times and rates."""

    @property
    def values(self) -> Values:
        """The fitted values, and the strips that they were fitted as crossing."""
        pairs = zip(CROSSES, self.scene.crossings, strict=True)
        return self.fit.values | {parameter.name: 1.0 for parameter, crosses in pairs if crosses}

    @property
    def steps(self) -> list[Step]:
        return [
            Step(a.geometry, b.geometry, model.geometry, (b.time - a.time).total_seconds())
            for run, fitted in zip(self.runs, self.fitted, strict=True)
            for (a, b), model in zip(pairwise(run), fitted, strict=True)
        ]


def train(
    fire: Fire,
    modelling: Modelling,
    seen: tuple[Front, ...],
    options: Options,
    warm_start: Values | None = None,
) -> Training:
    """Fit the latest intervals of `seen`, as `options.habits` weighs them."""
    case, habits, as_published = fire.case, options.habits, options.optimizer == PATTERN_SEARCH
    runs = _legs(fire, seen, case.calibration.restart and not as_published)[-habits.intervals :]
    farthest_m = max(advances_m(run[0].geometry, run[-1].geometry).max() for run in runs)
    margin_m = 0.5 * farthest_m + _LEAST_MARGIN_CELLS * fire.extent.cell_m
    grid = window_around(fire, seen[-1].geometry.bounds, margin_m)
    scene = build_scene(fire, modelling, grid, seen, Crossings.of(modelling.given))
    legs = [
        Leg(
            ignitable(fire, scene, start),
            tuple((front.time - start.time).total_seconds() for front in later),
            tuple(front.geometry for front in later),
            weather_for(fire, grid, start.time, later[-1].time, habits.night),
            habits.recency ** (len(runs) - 1 - number),
        )
        for number, (start, *later) in enumerate(runs)
    ]
    problem = Problem(grid, scene.ground, scene.model, tuple(legs), options.engine)
    with fire.stopwatch.timing("calibration"):
        result = fit(
            problem,
            optimizer=options.optimizer,
            bounds=case.calibration.bounds,
            wind_direction=case.calibration.wind_direction and not as_published,
            warm_start=warm_start or modelling.given or None,
            prior_weight=habits.prior_weight,
            seed=options.seed,
            workers=options.workers,
            progress=options.progress,
        )
    with fire.stopwatch.timing("propagation"):
        replays = options.workers.bind(_replay, (problem, result.values))(legs)
    fitted = [
        [
            Front(front.time, outline(snapshot.phi(arrival_s), grid, leg.start, fire.barriers))
            for front, snapshot in zip(run[1:], snapshots, strict=True)
        ]
        for leg, run, (snapshots, arrival_s, _) in zip(legs, runs, replays, strict=True)
    ]
    return Training(scene, result, runs, fitted, replays[-1])


def _replay(fitted: tuple[Problem, Values], leg: Leg) -> tuple[list[Snapshot], Raster, Raster]:
    problem, values = fitted
    phi = fronts.starting_phi(leg.start, problem.grid, problem.ground.rate_scale)
    solver = start_front(problem.model, values, phi, problem.ground, leg.weather, problem.engine)
    snapshots = [Snapshot.of(solver.phi_at(time_s), time_s) for time_s in leg.times_s]
    return snapshots, solver.arrival_s, solver.rate_mps


def _legs(fire: Fire, seen: tuple[Front, ...], restart: bool) -> list[tuple[Front, ...]]:
    """An ignition point can start a leg, but there is nothing in it to fit."""
    usable = (seen[0], *(front for front in seen[1:] if front.geometry.area))
    if len(usable) < 2:
        raise InputError(
            fire.case.perimeters.path[0],
            "too few perimeters: it has only ignition points to fit",
            'Add a perimeter, or run `simulate` with [model] name = "rothermel"',
        )
    return list(pairwise(usable)) if restart else [usable]


def note_weak_parameters(fire: Fire, result: Fit) -> None:
    table = result.estimates
    for status, meaning in (
        ("undetermined", "The perimeters do not determine {}; these stay near the prior"),
        ("at bound", "The fit ended on a bound for {}"),
    ):
        if names := table["parameter"][table["status"] == status].tolist():
            fire.notes.add(meaning.format(", ".join(names)) + ".")
