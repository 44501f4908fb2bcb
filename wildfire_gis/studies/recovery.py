"""The Valley and Hill studies, with their tables and figures."""

import geopandas as gpd
import pandas as pd

from wildfire_gis.forecasting.options import Options
from wildfire_gis.studies import figures
from wildfire_gis.studies.published import FITS, LABELS
from wildfire_gis.studies.result import Reproduction, search_options
from wildfire_gis.studies.twins import TWINS

_DATA = "Synthetic: the paper's parameters, on a terrain and fuel map of our own"


def run(study: str, options: Options) -> Reproduction:
    twin, paper, name = TWINS[study], FITS[study], study.capitalize()
    square, observed = twin.square, twin.true_fronts(options.engine)
    with options.timing("calibration"):
        result = twin.estimate(observed, options.engine, **search_options(options))
    with options.timing("propagation"):
        fitted = square.spread(result.values, options.engine)

    estimates = result.estimates.drop(columns="unit").assign(truth=twin.truth, paper=paper.estimate)
    ours = {"J": result.wrong_cells, "r": result.wrong_share, "e": twin.error(result)}
    comparison = {
        "quantity": [*LABELS, *ours, "fit_seconds"],
        "truth": [*twin.truth, None, None, None, None],
        "paper": [
            *paper.estimate,
            paper.wrong_cells,
            paper.wrong_share,
            paper.error,
            paper.seconds,
        ],
        "ours": [*estimates["value"], *ours.values(), options.cpu_seconds["calibration"]],
    }
    fronts = [("start", 0.0, square.start)]
    for kind, series in (("observed", observed), ("fitted", fitted)):
        fronts += [(kind, *front) for front in zip(square.times, series, strict=True)]
    panel = {"t = 0.01 to 0.1": (square.start, observed, fitted)}
    return Reproduction(
        study,
        _DATA,
        comparison=pd.DataFrame(comparison),
        fronts=gpd.GeoDataFrame(fronts, columns=["kind", "time", "geometry"]),
        state=square.layers,
        figures={
            "terrain": figures.terrain(name, _DATA, square.layers, square.wind, square.start),
            "fronts": figures.front_maps(name, _DATA, square.layers, square.wind, panel),
            "history": figures.history(name, _DATA, result.history, estimates),
        },
        estimates=estimates,
        history=result.history,
        warnings=result.doubts(),
        record={
            "parameters": result.values,
            "estimate": estimates["value"].tolist(),
            **ours,
            "simulations": result.simulations,
            "cpu_seconds": dict(options.cpu_seconds),
        },
    )
