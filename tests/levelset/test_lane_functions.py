import numpy as np
import pytest
from numba import njit

from wildfire_gis.levelset import lane_functions  # noqa: F401
from wildfire_gis.levelset.lanes import WIDTH, load, store
from wildfire_gis.spread.elementwise import exp, log

SPECIAL = [0.0, 1.0, -1.0, np.inf, -np.inf, np.nan, 200.0, -200.0]


@njit
def on_lanes(values):
    exps, logs = np.empty_like(values), np.empty_like(values)
    for at in range(0, values.size, WIDTH):
        store(exps, at, exp(load(values, at)))
        store(logs, at, log(load(values, at)))
    return exps, logs


@pytest.mark.parametrize(
    "values", [np.linspace(-87, 88, 8000), np.geomspace(1e-37, 80, 8000), SPECIAL]
)
def test_exp_and_log_are_as_good_as_single_precision(values):
    values = np.array(values, np.float32)
    with np.errstate(all="ignore"):
        wanted = [
            function(values.astype(float)).astype(np.float32) for function in (np.exp, np.log)
        ]
    np.testing.assert_allclose(on_lanes(values), wanted, rtol=4e-7)
