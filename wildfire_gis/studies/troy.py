"""The Troy study: fit 14:05 to 15:01, forecast to 15:55, then refit on the forecast's period."""

from collections.abc import Sequence
from datetime import timedelta

import shapely

from wildfire_gis import fronts
from wildfire_gis.calibration.fitting import Fit, fit
from wildfire_gis.calibration.problem import Leg, Problem, Trial, start_front
from wildfire_gis.case import Case
from wildfire_gis.errors import InputError, Notes
from wildfire_gis.forecasting.fire import Fire, Front, open_fire
from wildfire_gis.forecasting.scene import Crossings, Scene, build_scene, ignitable
from wildfire_gis.forecasting.settings import Options, modelling_for
from wildfire_gis.forecasting.weather import weather_for
from wildfire_gis.shapes import polygons_of
from wildfire_gis.spread.model import Values
from wildfire_gis.studies.published import (
    SIDE_CELLS,
    TROY_FITS,
    TROY_PERIODS,
    TROY_TIMES,
)
from wildfire_gis.studies.result import Reproduction, search_options
from wildfire_gis.studies.troy_report import Step, report

_CLOCK_TOLERANCE = timedelta(minutes=1)
"""The paper gives its times to the minute; a camera gives them to the second."""
_MOVE_DOMAIN = "Put a copy of data/troy/case.toml beside your files and move its [domain]"


def run(case: Case, notes: Notes, options: Options) -> Reproduction:
    calibration = case.calibration.model_copy(update={"crossing": "never"})
    fire = open_fire(case.model_copy(update={"calibration": calibration}), notes)
    seen = _the_papers_fronts(fire)
    scene = build_scene(fire, modelling_for(fire), fire.extent, seen, Crossings())
    _note_departures(fire, scene)

    fits: dict[str, Fit] = {}
    steps: dict[str, Step] = {}
    for name, period in TROY_PERIODS.items():
        problem = _problem(fire, scene, seen[period], options.engine)
        if name in TROY_FITS:
            with fire.stopwatch.timing("calibration"):
                fits[name] = fit(
                    problem,
                    bounds=calibration.bounds,
                    wind_direction=False,
                    **search_options(options),
                )
        with fire.stopwatch.timing("propagation"):
            steps[name] = _spread(problem, fits.get(name, fits["fit"]).values, seen[period])
    return report(fire, scene, seen, fits, steps)


def _the_papers_fronts(fire: Fire) -> tuple[Front, ...]:
    """Pick the seven fronts that the paper uses, and cut them to the domain."""
    source, domain = fire.case.perimeters.path[0], shapely.box(*fire.extent.bounds)
    chosen = []
    for time in TROY_TIMES:
        front = min(fire.fronts, key=lambda front: abs(front.time - time))
        if abs(front.time - time) >= _CLOCK_TOLERANCE or not front.geometry.area:
            clocks = ", ".join(f"{time:%H:%M}" for time in TROY_TIMES)
            raise InputError(
                source,
                f"it has no burned area for {fire.local(time)}; the nearest front is that of "
                f"{fire.local(front.time)}",
                f"Supply those of {clocks} PDT on 19 June 2002, and check their time zone",
            )
        inside = polygons_of(front.geometry & domain)
        outside = 1 - inside.area / front.geometry.area
        words = f"{outside:.0%} of the front of {fire.local(time)} lies outside the domain"
        if outside > 0.5:
            raise InputError(source, words, f"Check the fronts' CRS. {_MOVE_DOMAIN}")
        if outside >= 0.005:
            fire.notes.add(f"{words} and was left out. {_MOVE_DOMAIN}.")
        chosen.append(Front(front.time, inside))
    return tuple(chosen)


def _note_departures(fire: Fire, scene: Scene) -> None:
    for note in scene.notes:
        fire.notes.add(note)
    if scene.grid.shape != (SIDE_CELLS, SIDE_CELLS):
        fire.notes.add(
            f"The grid has {scene.grid.rows} x {scene.grid.columns} cells and the paper's has "
            f"{SIDE_CELLS} x {SIDE_CELLS}, so J, r and kappa are not comparable. Check that the "
            "rasters cover the case's [domain]."
        )
    if (groups := sorted(set(scene.model.fuels.groups))) != ["A", "B"]:
        fire.notes.add(
            f"The fuel groups here are {', '.join(groups)}, and the paper's are A and B, so the "
            "parameters are not comparable. Assign the raster's codes under [fuels] groups."
        )


def _problem(fire: Fire, scene: Scene, period: Sequence[Front], engine: str) -> Problem:
    """One unbroken run from the period's first front."""
    start, *later = period
    leg = Leg(
        ignitable(fire, scene, start),
        tuple((front.time - start.time).total_seconds() for front in later),
        tuple(front.geometry for front in later),
        weather_for(fire, scene.grid, start.time, later[-1].time),
    )
    return Problem(scene.grid, scene.ground, scene.model, (leg,), engine)


def _spread(problem: Problem, values: Values, period: Sequence[Front]) -> Step:
    trial, (start, *observed) = Trial(problem, 1), period
    solver = start_front(problem.model, values, *trial.runs[0], problem.engine, record=False)
    modelled = [
        Front(front.time, fronts.to_polygons(solver.phi_at(time_s), problem.grid))
        for front, time_s in zip(observed, problem.legs[0].times_s, strict=True)
    ]
    return Step(start, observed, modelled, trial.run((values, 0)).wrong_cells)
