"""The learned file: a small neural network, the range of the fires behind it, and its record.

    log odds = a + exp(b)·burning_hours + exp(c)·model_reach

One hidden layer gives a, b and c from the steady predictors. The two named here only grow with
time, so a chance can only grow too.
"""

import hashlib
import json
import os
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np

from wildfire_gis.errors import InputError
from wildfire_gis.forecasting.learned.predictors import Array

OVERRIDE = "WILDFIRE_GIS_LEARNED"
"""Names another learned file, such as one trained without the fire that is to be validated."""
SHIPPED = Path(__file__).with_name("learned.json")
FORMAT_VERSION = 1
WIDEST_DEVIATIONS = 4.0
"""A predictor further than this from its mean is held there, not extrapolated."""

Predictors = dict[str, Array | float]


@dataclass(frozen=True)
class Learned:
    contents: dict[str, Any]
    sha256: str

    def coefficients(self, steady: Predictors) -> Array:
        """Return a, b and c at each place."""
        rows, layer = self.contents["steady"], self.contents["hidden"]
        scaled = _scaled(rows, steady)
        hidden = np.tanh(scaled @ [row["to_hidden"] for row in rows.values()] + layer["bias"])
        direct = scaled @ [row["to_output"] for row in rows.values()]
        return hidden @ layer["to_output"] + direct + self.contents["output_bias"]

    def log_odds(self, coefficients: Array, growing: Predictors) -> Array:
        gains = np.exp(coefficients[:, 1:].clip(-8, 3))
        return coefficients[:, 0] + (gains * _scaled(self.contents["growing"], growing)).sum(axis=1)

    def log_speed_spread(self, fit_skill: float | None) -> float:
        """Return how far past fires' speeds strayed from the model's; less if it fitted better."""
        past = self.contents["speed_error"]
        return past["log_deviation"] * min((1 - (fit_skill or 0.0)) / (1 - past["fit_skill"]), 1.0)

    def like_cases(self, hours: float, growth_share: float) -> dict[str, Any] | None:
        """Return the cross-validated record for this lead time and recent growth, if any."""
        for row in self.contents["record"]:
            (soonest, latest), (least, most) = row["hours"], row["growth_share"]
            if soonest <= hours < latest and least <= growth_share < most:
                return row
        return None


def _scaled(rows: Mapping[str, Mapping[str, Any]], values: Predictors) -> Array:
    columns = ((values[name] - row["mean"]) / row["deviation"] for name, row in rows.items())
    table = np.column_stack(np.broadcast_arrays(*columns))
    return table.clip(-WIDEST_DEVIATIONS, WIDEST_DEVIATIONS)


def learned() -> Learned:
    return _read(Path(os.environ.get(OVERRIDE) or SHIPPED))


@cache
def _read(file: Path) -> Learned:
    remedy = f"Unset {OVERRIDE}, or name a file that benchmarks/learn.py wrote"
    try:
        contents = json.loads(stored := file.read_bytes())
    except (OSError, ValueError) as error:
        raise InputError(file, f"it cannot be read ({error})", remedy) from None
    if not isinstance(contents, dict) or contents.get("format_version") != FORMAT_VERSION:
        raise InputError(file, f"it is not a learned file of format {FORMAT_VERSION}", remedy)
    return Learned(contents, hashlib.sha256(stored).hexdigest())
