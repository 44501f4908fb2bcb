"""The figures of Alessandri, Bagnerini, Gaggero and Mantelli, with their misprints corrected."""

from collections.abc import Sequence
from datetime import datetime
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from wildfire_gis.spread.model import Values

LABELS = ("n", "epsilon.A", "epsilon.B", "a.A", "a.B", "alpha", "beta.A", "beta.B")
"""The order of the paper's parameter vector."""
SIDE_CELLS = 101


class PublishedFit(NamedTuple):
    estimate: tuple[float, ...]
    wrong_cells: int
    seconds: int
    error: float | None = None

    @property
    def wrong_share(self) -> float:
        """The paper's r, worked out again because it misprints Hill's."""
        return self.wrong_cells / SIDE_CELLS**2


FITS = {
    "valley": PublishedFit((3.44, 0.91, 0.44, 0.78, 0.53, 0.5, 0.035, 0.066), 13, 5409, 0.14),
    "hill": PublishedFit((2.38, 0.73, 0.45, 0.87, 0.36, 0.48, 0.014, 0.11), 17, 5165, 0.20),
}

TROY_TIMES = tuple(
    datetime.fromisoformat(f"2002-06-19T{clock}:00-07:00")
    for clock in ("14:05", "14:25", "14:39", "15:01", "15:21", "15:42", "15:55")
)
TROY_PERIODS = {"fit": slice(0, 4), "forecast": slice(3, 7), "refit": slice(3, 7)}
"""Each step's part of `TROY_TIMES`: its start, then the three fronts it is compared with."""
TROY_FITS = {
    "fit": PublishedFit((3.91, 0.0028, 0.0635, 0.0463, 0.0313, 0.0056, 0.098, 0.103), 882, 13213),
    "refit": PublishedFit((3.97, 0.0135, 0.0321, 0.0223, 0.0054, 0.0994, 0.1168, 0.084), 958, 7655),
}

# As printed, Jaccard exceeds Sørensen, which cannot be. The row headed SSI is Jaccard and the row
# headed KS is Sørensen, since the two satisfy J = S / (2 - S) in every column.
TROY_SCORES = {
    "fit": {
        "sorensen": (0.9699, 0.9519, 0.9153),
        "jaccard": (0.9416, 0.9082, 0.8439),
        "kappa": (0.9613, 0.9362, 0.8806),
    },
    "forecast": {
        "sorensen": (0.9595, 0.9005, 0.8801),
        "jaccard": (0.9221, 0.8190, 0.7858),
        "kappa": (0.9396, 0.8442, 0.8078),
    },
    "refit": {
        "sorensen": (0.9703, 0.9450, 0.9466),
        "jaccard": (0.9424, 0.8957, 0.8987),
        "kappa": (0.9564, 0.9165, 0.9178),
    },
}


def as_values(vector: Sequence[float]) -> Values:
    n, epsilon_a, epsilon_b, a_a, a_b, alpha, beta_a, beta_b = vector
    return {
        "n": n,
        "epsilon": {"A": epsilon_a, "B": epsilon_b},
        "a": {"A": a_a, "B": a_b},
        "alpha": alpha,
        "beta": {"A": beta_a, "B": beta_b},
    }


def relative_error(estimate: ArrayLike, truth: ArrayLike) -> float:
    """Return the paper's e."""
    return float(np.linalg.norm(np.subtract(estimate, truth)) / np.linalg.norm(truth))
