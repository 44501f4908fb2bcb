"""The Troy study: fit 14:05 to 15:01, forecast to 15:55, then refit on the forecast's period."""

from collections.abc import Sequence
from datetime import timedelta

import shapely

from wildfire_gis.calibration.fitting import Fit, fit
from wildfire_gis.calibration.problem import Problem, Trial, start_front
from wildfire_gis.case import Case
from wildfire_gis.errors import InputError, Notes, local
from wildfire_gis.fire import Fire
from wildfire_gis.forecasting.domain import Domain
from wildfire_gis.forecasting.options import Options
from wildfire_gis.forecasting.recalibration import leg_of
from wildfire_gis.forecasting.window import Crossings, Window, open_window
from wildfire_gis.geometry import fronts
from wildfire_gis.geometry.shapes import Front, polygons_of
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
    fire = Fire.of(case.model_copy(update={"calibration": calibration}), notes)
    domain, seen = Domain.of(fire), _the_papers_fronts(fire, notes)
    window = open_window(domain, fire.extent, seen, Crossings())
    _note_departures(window, notes)

    fits: dict[str, Fit] = {}
    steps: dict[str, Step] = {}
    for name, period in TROY_PERIODS.items():
        leg = leg_of(domain, window, seen[period])
        problem = Problem(window.grid, window.ground, window.model, (leg,), options.engine)
        if name in TROY_FITS:
            with options.timing("calibration"):
                fits[name] = fit(
                    problem,
                    bounds=calibration.bounds,
                    wind_direction=False,
                    **search_options(options),
                )
        with options.timing("propagation"):
            steps[name] = _spread(problem, fits.get(name, fits["fit"]).values, seen[period])
    result = report(fire, window, seen, fits, steps, notes)
    result.record["cpu_seconds"] = dict(options.cpu_seconds)
    return result


def _the_papers_fronts(fire: Fire, notes: Notes) -> tuple[Front, ...]:
    """Pick the seven fronts that the paper uses, and cut them to the domain."""
    source, domain = fire.case.observations_file, shapely.box(*fire.extent.bounds)
    chosen = []
    for time in TROY_TIMES:
        front = min(fire.fronts, key=lambda front: abs(front.time - time))
        if abs(front.time - time) >= _CLOCK_TOLERANCE or not front.geometry.area:
            clocks = ", ".join(f"{time:%H:%M}" for time in TROY_TIMES)
            raise InputError(
                source,
                f"it has no burned area for {local(time, fire.case.zone)}; the nearest front is "
                f"that of {local(front.time, fire.case.zone)}",
                f"Supply those of {clocks} PDT on 19 June 2002, and check their time zone",
            )
        inside = polygons_of(front.geometry & domain)
        outside = 1 - inside.area / front.geometry.area
        words = (
            f"{outside:.0%} of the front of {local(time, fire.case.zone)} lies outside the domain"
        )
        if outside > 0.5:
            raise InputError(source, words, f"Check the fronts' CRS. {_MOVE_DOMAIN}")
        if outside >= 0.005:
            notes.add(f"{words} and was left out. {_MOVE_DOMAIN}.")
        chosen.append(Front(front.time, inside))
    return tuple(chosen)


def _note_departures(window: Window, notes: Notes) -> None:
    for note in window.notes:
        notes.add(note)
    if window.grid.shape != (SIDE_CELLS, SIDE_CELLS):
        notes.add(
            f"The grid has {window.grid.rows} x {window.grid.columns} cells and the paper's has "
            f"{SIDE_CELLS} x {SIDE_CELLS}, so J, r and kappa are not comparable. Check that the "
            "rasters cover the case's [domain]."
        )
    if (groups := sorted(set(window.model.fuels.groups))) != ["A", "B"]:
        notes.add(
            f"The fuel groups here are {', '.join(groups)}, and the paper's are A and B, so the "
            "parameters are not comparable. Assign the raster's codes under [fuels] groups."
        )


def _spread(problem: Problem, values: Values, period: Sequence[Front]) -> Step:
    trial, (start, *observed) = Trial(problem, 1), period
    solver = start_front(problem.model, values, *trial.runs[0], problem.engine, record=False)
    modelled = [
        Front(front.time, fronts.to_polygons(solver.phi_at(time_s), problem.grid))
        for front, time_s in zip(observed, problem.legs[0].times_s, strict=True)
    ]
    return Step(start, observed, modelled, trial.run((values, 0)).wrong_cells)
