"""`report.html`: one page that needs no network and no other file."""

import math
from datetime import datetime
from pathlib import Path
from typing import Any

import jinja2
import numpy as np
import pandas as pd

from wildfire_gis.geometry.geodesy import ACRE_M2
from wildfire_gis.geometry.grid import Grid
from wildfire_gis.outputs import palette, satellite, wording
from wildfire_gis.outputs.report import basis, summary
from wildfire_gis.outputs.report.maps import ReportMaps
from wildfire_gis.outputs.report.mapview import GROUND_LEGEND, MapView, thinned, view_bounds
from wildfire_gis.outputs.report.wind_chart import wind_chart
from wildfire_gis.outputs.timeline import (
    Shape,
    clock_of,
    origin_of,
    shapes_of,
    time_ticks,
    times_of,
)
from wildfire_gis.run import Run

_MOST_ASSET_ROWS = 60
_MOST_CHART_POINTS = 200
_BEHAVIOUR = (
    *("spread_rate", "flame_length", "fireline_intensity"),
    *("fire_type", "crown_fraction_burned", "spotting_distance"),
)
_MEANINGS = {
    "n": "How sharply spread peaks downwind",
    "epsilon": "Rate of spread with no wind or slope",
    "a": "Rate added by the wind",
    "alpha": "Backing rate, as a share of the no-wind rate",
    "beta": "Packing ratio: larger means slope matters less",
    "rate_factor": "Multiplies the rate of spread",
    "wind_factor": "Multiplies the wind speed",
    "slope_factor": "Multiplies the effect of slope",
    "wind_rotation": "Turns the supplied wind",
    "crosses_roads": "1 if the fire can cross thin non-burnable strips",
    "crosses_streams": "1 if the fire can cross narrow water",
}


def write_report(path: Path, run: Run, grid: Grid, record: dict[str, Any]) -> None:
    maps, clock = ReportMaps(MapView(run, grid, view_bounds(run, grid)), "near"), clock_of(run)
    ensemble: dict[str, Any] | None = None
    if "burn_probability" in run.state:  # Its chances reach far beyond the single forecast.
        wide = ReportMaps(MapView(run, grid, view_bounds(run, grid, with_ensemble=True)), "wide")
        ensemble = {"frame": wide.frame(), "percentiles": wide.percentiles()}
        ensemble |= wide.rasters("burn_probability")
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader(__package__),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters |= {
        "number": wording.number,
        "fixed": _fixed,
        "local": lambda time: "–" if pd.isna(time) else clock.short(time),
        "unbroken": lambda text: text.replace(" %", "\N{NO-BREAK SPACE}%"),
        "printable": wording.printable,
    }
    page = environment.get_template("report.html").render(
        run=run,
        record=record,
        grid=grid,
        clock=clock,
        palette=palette,
        wording=wording,
        kind=summary.kind_of(run),
        title=summary.title_of(run),
        outlook=summary.outlook(run),
        ensemble_outlook=summary.ensemble_outlook(run),
        asset_outlook=summary.asset_outlook(run),
        verdict=summary.verdict(run),
        basis=basis,
        caution=satellite.caution(run),
        seen=satellite.observed_word(run),
        wind=wind_chart(run, maps.north_degrees),
        figures=_key_figures(run),
        ground_legend=GROUND_LEGEND,
        frame=maps.frame(),
        forecast=maps.forecast(),
        comparisons=maps.comparisons(),
        rasters=maps.rasters(*_BEHAVIOUR),
        ensemble=ensemble,
        chart=_area_chart(run),
        scores=run.scores.to_dict("records"),
        estimated=satellite.estimated_times(run),
        has_brier="brier" in run.scores and run.scores["brier"].notna().any(),
        assets=_asset_rows(run),
        parameters=_parameter_rows(run),
        inputs=[Path(name).name for name in record["inputs"]],
    )
    path.write_text(page, "utf-8", errors="replace")


def _fixed(value: float, form: str = ".3f") -> str:
    return "–" if pd.isna(value) else f"{value:{form}}".replace("%", " %")


def _key_figures(run: Run) -> list[tuple[str, str, str]]:
    """Return a caption, acres and a note for each of the sizes that a reader wants first."""
    clock, observed, predicted = clock_of(run), shapes_of(run.observed), shapes_of(run.predicted)
    if not predicted:
        return []
    last = predicted[max(predicted)]
    start = observed.get(origin_of(run, last.time))
    shapes = (
        (f"{satellite.seen_as(run, origin_of(run, last.time))} at", start),
        ("Modelled by", last),
        (f"{satellite.seen_as(run, last.time)} at", observed.get(last.time)),
    )
    return [
        (
            f"{verb} {clock.zoned(shape.time)}",
            wording.number(shape.acres),
            f"{wording.number(shape.acres * ACRE_M2 / 1e4)} ha",
        )
        for verb, shape in shapes
        if shape and (shape.acres or shape is last)
    ]


def _asset_rows(run: Run) -> list[dict[str, Any]]:
    if run.assets is None:
        return []
    ordered = run.assets.sort_values(["arrival_utc", "probability"], ascending=[True, False])
    return ordered.head(_MOST_ASSET_ROWS).to_dict("records")


def _parameter_rows(run: Run) -> list[dict[str, Any]]:
    """Return the fitted parameters, then those that were given."""

    def family(label: str) -> str:
        return max(
            (name for name in run.parameters if label.startswith(name)), key=len, default=label
        )

    rows = run.estimates.to_dict("records")
    fitted = {family(row["parameter"]) for row in rows}
    for name, value in run.parameters.items():
        if name not in fitted:
            values = (
                {f"{name}[{k}]": v for k, v in value.items()}
                if isinstance(value, dict)
                else {name: value}
            )
            unfitted = {"unit": "", "low": math.nan, "high": math.nan, "status": "not fitted"}
            rows += [{"parameter": label, "value": one} | unfitted for label, one in values.items()]
    return [row | {"meaning": _MEANINGS.get(family(row["parameter"]), "")} for row in rows]


def _area_chart(run: Run) -> dict[str, Any] | None:
    """Return area over time, with positions in per cent from the left and from the top."""
    first, last = times_of(run)[0], run.end
    observed, predicted, fitted = map(shapes_of, (run.observed, run.predicted, run.fitted))
    seen = [shape for shape in observed.values() if shape.time <= last]
    table, edges = run.percentiles, []
    if table is not None and len(table):
        edges = [list(shapes_of(table[table["probability"] == p]).values()) for p in (10, 90)]
    everything = [*seen, *predicted.values(), *fitted.values(), *(s for e in edges for s in e)]
    largest = max((shape.acres for shape in everything), default=0)
    if last <= first or not largest:
        return None
    step = wording.round_down(largest / 3)
    top = step * math.ceil(largest * 1.03 / step)

    def across(time: datetime) -> float:
        return round(
            100 * (time.timestamp() - first.timestamp()) / (last - first).total_seconds(), 2
        )

    def places(shapes: list[Shape]) -> list[tuple[float, float]]:
        few = thinned(shapes, _MOST_CHART_POINTS)
        return [(across(shape.time), round(100 * (1 - shape.acres / top), 2)) for shape in few]

    def lines(shapes: list[Shape]) -> list[list[tuple[float, float]]]:
        legs: dict[datetime, list[Shape]] = {}
        for shape in thinned(shapes, _MOST_CHART_POINTS):
            legs.setdefault(origin_of(run, shape.time), []).append(shape)
        return [
            places([observed[t]] if t in observed else []) + places(leg) for t, leg in legs.items()
        ]

    bands = zip(*map(lines, edges), strict=True) if edges else ()
    return {
        "observed": places(seen),
        "fitted": places(list(fitted.values())),
        "predicted": lines(list(predicted.values())),
        "bands": [upper + lower[::-1] for upper, lower in bands],
        "start": across(run.start) if run.command == "forecast" else None,
        "times": [
            (across(tick), clock_of(run).short(tick)) for tick in time_ticks(run, first, last)
        ],
        "levels": [(100 * (1 - acres / top), acres) for acres in np.arange(0, top * 1.001, step)],
    }
