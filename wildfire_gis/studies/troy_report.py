"""The Troy study's tables and figures."""

from collections.abc import Sequence
from dataclasses import dataclass

import pandas as pd
import shapely
import xarray as xr
from matplotlib.figure import Figure

from wildfire_gis.calibration.fitting import Fit
from wildfire_gis.errors import Notes
from wildfire_gis.fire import Fire
from wildfire_gis.forecasting.domain import Domain
from wildfire_gis.forecasting.window import Window
from wildfire_gis.geometry.grid import Grid
from wildfire_gis.geometry.shapes import Front
from wildfire_gis.outputs.run_folder.manifest import sha256_of
from wildfire_gis.scoring.scores import compare
from wildfire_gis.scoring.tables import perimeter_table, score_rows, score_table
from wildfire_gis.studies import figures
from wildfire_gis.studies.published import (
    LABELS,
    TROY_FITS,
    TROY_PERIODS,
    TROY_SCORES,
    TROY_TIMES,
    relative_error,
)
from wildfire_gis.studies.result import Reproduction
from wildfire_gis.studies.stand_in import NOTICE


@dataclass(frozen=True)
class Step:
    start: Front
    observed: Sequence[Front]
    modelled: Sequence[Front]
    wrong_cells: int


def report(
    fire: Fire,
    window: Window,
    seen: Sequence[Front],
    fits: dict[str, Fit],
    steps: dict[str, Step],
    notes: Notes,
) -> Reproduction:
    grid = window.grid
    data = NOTICE if fire.case.synthetic else "Fronts supplied by the user"
    estimates = {name: _estimates(fire, name, result) for name, result in fits.items()}
    measures: dict[str, dict[str, float]] = {
        "J": {name: step.wrong_cells for name, step in steps.items()},
        "r": {name: step.wrong_cells / window.ground.fuel.size for name, step in steps.items()},
        "e": {
            name: relative_error(table["value"].to_numpy(), table["truth"].to_numpy())
            for name, table in estimates.items()
            if "truth" in table
        },
    }
    state = window.layers[["elevation", "fuel_group"]]
    plates = _maps(fire, grid, state, data, steps)
    for name, result in fits.items():
        title = f"Troy {name}"
        plates[f"history_{name}"] = figures.history(title, data, result.history, estimates[name])
    outlines = {"observed": seen} | {name: step.modelled for name, step in steps.items()}
    perimeters = {kind: perimeter_table(series, grid.crs) for kind, series in outlines.items()}
    scores = _scores(window, seen, steps)
    return Reproduction(
        "troy",
        data,
        comparison=_comparison(scores, measures),
        fronts=_stacked(perimeters, "kind"),
        state=state,
        figures=plates,
        estimates=_stacked(estimates, "step"),
        history=_stacked({name: result.history for name, result in fits.items()}, "step"),
        scores=scores,
        warnings=_warnings(fire, notes, grid, fits, steps),
        record={
            "synthetic": fire.case.synthetic,
            "case_file": str(fire.case.file.resolve()),
            "inputs": {str(file): sha256_of(file) for file in fire.files if file.is_file()},
            "parameters": {name: result.values for name, result in fits.items()},
            **measures,
            "simulations": sum(result.simulations for result in fits.values()),
        },
    )


def _estimates(fire: Fire, step: str, result: Fit) -> pd.DataFrame:
    paper = dict(zip(LABELS, TROY_FITS[step].estimate, strict=True))
    table = result.estimates.assign(paper=result.estimates["parameter"].map(paper))
    is_stand_in = fire.case.name == NOTICE and tuple(table["parameter"]) == LABELS
    return table.assign(truth=table["paper"]) if is_stand_in else table


def _warnings(
    fire: Fire, notes: Notes, grid: Grid, fits: dict[str, Fit], steps: dict[str, Step]
) -> list[str]:
    warnings = list(notes)
    if fire.case.synthetic:
        warnings.insert(0, f"{NOTICE}. The paper's figures are for the real one.")
    for name, result in fits.items():
        warnings += [f"{name.capitalize()}: {doubt}" for doubt in result.doubts()]
    rim = shapely.box(*grid.bounds).exterior
    for name, step in steps.items():
        if step.modelled[-1].geometry.distance(rim) < grid.cell_m / 2:
            warnings.append(f"{name.capitalize()}: the modelled fire reaches the domain's edge.")
    return warnings


def _maps(
    fire: Fire, grid: Grid, state: xr.Dataset, data: str, steps: dict[str, Step]
) -> dict[str, Figure]:
    weather = Domain.of(fire).weather(grid, TROY_TIMES[0], TROY_TIMES[-1])
    wind = weather.wind_mps.mean(axis=(0, 1, 2)) * (1, -1)
    panels = {
        f"{name.capitalize()} from {TROY_TIMES[TROY_PERIODS[name]][0]:%H:%M}": (
            step.start.geometry,
            [front.geometry for front in step.observed],
            [front.geometry for front in step.modelled],
        )
        for name, step in steps.items()
    }
    return {
        "terrain": figures.terrain("Troy", data, state, wind, steps["fit"].start.geometry),
        "fronts": figures.front_maps("Troy", data, state, wind, panels),
    }


def _scores(window: Window, seen: Sequence[Front], steps: dict[str, Step]) -> pd.DataFrame:
    """Kappa is taken over the whole domain, as in the paper."""
    rows, domain_m2 = [], shapely.box(*window.grid.bounds).area
    for name, step in steps.items():
        scored = score_rows(name, step.modelled, seen, step.start, window.grid.crs)
        for row, ours, theirs in zip(scored, step.modelled, step.observed, strict=True):
            kappa = compare(ours.geometry, theirs.geometry, domain_m2=domain_m2)["kappa"]
            rows.append(row | {"kappa": kappa})
    return score_table(rows)


def _comparison(scores: pd.DataFrame, measures: dict[str, dict[str, float]]) -> pd.DataFrame:
    rows: list[tuple[str, str, str, float | None, float]] = []
    for name in TROY_PERIODS:
        clocks = [f"{time:%H:%M}" for time in TROY_TIMES[TROY_PERIODS[name]][1:]]
        for index, printed in TROY_SCORES[name].items():
            ours = scores[index][scores["kind"] == name]
            rows += [(name, index, *row) for row in zip(clocks, printed, ours, strict=True)]
        paper = TROY_FITS.get(name)
        theirs = {"J": paper.wrong_cells, "r": paper.wrong_share} if paper else {}
        for key, by_step in measures.items():
            if name in by_step:
                rows.append((name, key, "", theirs.get(key), by_step[name]))
    return pd.DataFrame(rows, columns=["step", "quantity", "time", "paper", "ours"])


def _stacked(tables: dict[str, pd.DataFrame], column: str) -> pd.DataFrame:
    return pd.concat(tables, names=[column]).reset_index(column).reset_index(drop=True)
