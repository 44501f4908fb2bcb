"""Valley and Hill: fronts made with known parameters, which an estimator must then recover."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from shapely import MultiPolygon

from wildfire_gis.calibration.fitting import Fit, fit
from wildfire_gis.studies.published import LABELS, as_values, relative_error
from wildfire_gis.studies.square import Square


@dataclass(frozen=True)
class Twin:
    square: Square
    truth: tuple[float, ...]
    least_alpha: float

    @property
    def bounds(self) -> dict[str, tuple[float, float]]:
        rates = dict.fromkeys(("epsilon", "a"), (0.1, 3.0))
        return {"n": (2.0, 4.0), **rates, "alpha": (self.least_alpha, 1.0), "beta": (0.001, 0.12)}

    def redrawn(self, rng: np.random.Generator) -> "Twin":
        """Return the same study with other true parameters.

        The paper's n and α happen to be the centres of the default estimator's priors, which
        would flatter it if no other truth were tried.
        """
        truth = np.array(self.truth) * rng.uniform(0.6, 1.4, len(LABELS))
        truth[LABELS.index("n")] = rng.uniform(2.2, 3.8)
        truth[LABELS.index("alpha")] = rng.uniform(0.2, 0.9)
        return replace(self, truth=tuple(truth.tolist()))

    def true_fronts(self, engine: str = "numba", refinement: int = 1) -> list[MultiPolygon]:
        return replace(self.square, refinement=refinement).spread(as_values(self.truth), engine)

    def estimate(
        self, observed: Sequence[MultiPolygon], engine: str = "numba", **options: Any
    ) -> Fit:
        """Fit the fronts within the paper's bounds. `options` are those of `fit`."""
        problem = self.square.problem(observed, engine)
        return fit(problem, bounds=self.bounds, wind_direction=False, **options)

    def error(self, result: Fit) -> float:
        return relative_error(result.estimates["value"].to_numpy(), self.truth)


def _square(wind: tuple[float, float], relief_height: float) -> Square:
    times = tuple(step / 100 for step in range(1, 11))
    return Square(wind, relief_height, (0.0, -0.2), (0.1, 0.2), 0.3, times, fuel_b_from_x=0.11)


TWINS = {
    "valley": Twin(_square((-0.5, -2.0), -0.15), (3, 0.8, 0.4, 0.7, 0.4, 0.5, 0.03, 0.08), 0.01),
    "hill": Twin(_square((-1.0, -3.0), 0.15), (3, 0.8, 0.5, 0.6, 0.4, 0.5, 0.02, 0.06), 0.1),
}
