"""The paper's four tests of the model: calm, wind, a hill and a hollow."""

from typing import NamedTuple

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely
import xarray as xr
from shapely import Geometry

from wildfire_gis.forecasting.options import Options
from wildfire_gis.spread.model import Values
from wildfire_gis.studies import figures
from wildfire_gis.studies.result import Reproduction
from wildfire_gis.studies.square import Square

_DATA = "Synthetic: the paper's parameters, on terrain of our own"
_VALUES: Values = {"n": 3.0, "epsilon": 0.4, "a": 0.5, "alpha": 0.5, "beta": 0.02}
_START_RADIUS = 0.1
_MEASURED_AT = 0.5
"""By then no front has passed the top of the hill."""


class _Test(NamedTuple):
    square: Square
    finding: str


def _square(wind: tuple[float, float], relief_height: float, end: float) -> Square:
    """The relief lies to the south-west of the fire, which is also where the wind blows."""
    times = tuple(step / 10 for step in range(1, round(10 * end) + 1))
    return Square(wind, relief_height, (-0.38, -0.38), (0.0, 0.0), _START_RADIUS, times)


_TESTS = {
    "calm": _Test(_square((0.0, 0.0), 0.0, 0.5), "stays a circle"),
    "wind": _Test(_square((-0.5, -0.5), 0.0, 0.5), "stretches downwind"),
    "hill": _Test(_square((0.0, 0.0), 0.12, 1.5), "faster uphill, slower downhill"),
    "hollow": _Test(_square((0.0, 0.0), -0.12, 1.5), "slower downhill, faster uphill"),
}


def run(options: Options) -> Reproduction:
    figure = figures.plate("The four model tests, with a front every 0.1", _DATA, 9, 9.4)
    rows, fronts = [], []
    for number, (name, (square, finding)) in enumerate(_TESTS.items(), 1):
        modelled = dict(zip(square.times, square.spread(_VALUES, options.engine), strict=True))
        if options.progress:
            options.progress(1)
        rows.append({"test": name, "paper": finding} | _measure(modelled[_MEASURED_AT]))
        fronts += [(name, "modelled", *front) for front in modelled.items()]
        axes = figure.add_subplot(2, 2, number, title=f"{name.capitalize()}: {finding}")
        figures.draw_ground(axes, square.layers, square.wind)
        figures.draw_fronts(axes, [square.start], "start", figures.START)
        figures.draw_fronts(axes, modelled.values(), "modelled", figures.MODELLED)
    grounds = [test.square.layers for test in _TESTS.values()]
    return Reproduction(
        "model-tests",
        _DATA,
        comparison=pd.DataFrame(rows),
        fronts=gpd.GeoDataFrame(fronts, columns=["test", "kind", "time", "geometry"]),
        state=xr.concat(grounds, "test").assign_coords(test=list(_TESTS)),
        figures={"fronts": figure},
        record={"parameters": _VALUES, "simulations": len(_TESTS)},
    )


def _measure(front: Geometry) -> dict[str, float]:
    radii = np.hypot(*shapely.get_coordinates(front).T)
    measures = {"roundness": float(radii.min() / radii.max())}
    for side, corner in (("southwest", (-1, -1)), ("northeast", (1, 1))):
        reach = (front & shapely.LineString([(0, 0), corner])).length
        measures[f"rate_{side}"] = (reach - _START_RADIUS) / _MEASURED_AT
    return measures
