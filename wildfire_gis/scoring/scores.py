"""How well one perimeter matches another, and the two baselines. Geometry is in metres."""

import math

import numpy as np
import shapely
from numpy.typing import NDArray
from shapely import Geometry

from wildfire_gis.geometry.distances import distance_to_outline_m
from wildfire_gis.geometry.shapes import points_along, polygons_of

_FRONT_SAMPLES = 2000


def _ratio(part: float, whole: float) -> float:
    return part / whole if whole > 0 else math.nan


def overlap_scores(
    predicted: Geometry, observed: Geometry, start: Geometry | None = None
) -> dict[str, float]:
    """Return Sørensen, Jaccard and, given the starting perimeter, Jaccard outside it."""
    both = predicted & observed
    either_m2 = predicted.area + observed.area - both.area
    growth_jaccard = math.nan
    if start is not None:
        start = polygons_of(start)
        old_both_m2 = (polygons_of(both) & start).area
        old_either_m2 = (predicted & start).area + (observed & start).area - old_both_m2
        # Rounding leaves a trace of "growth" when neither perimeter has any.
        if either_m2 - old_either_m2 > 1e-9 * either_m2:
            growth_jaccard = max(both.area - old_both_m2, 0.0) / (either_m2 - old_either_m2)
    return {
        "sorensen": _ratio(2 * both.area, predicted.area + observed.area),
        "jaccard": _ratio(both.area, either_m2),
        "growth_jaccard": growth_jaccard,
    }


def compare(
    predicted: Geometry,
    observed: Geometry,
    start: Geometry | None = None,
    domain_m2: float | None = None,
) -> dict[str, float]:
    """Return every score. Kappa's domain defaults to twice the two perimeters' bounding box."""
    predicted, observed = polygons_of(predicted), polygons_of(observed)
    overlap = overlap_scores(predicted, observed, start)
    wrong_m2 = (predicted.area + observed.area) * (1 - overlap["sorensen"])
    if domain_m2 is None:
        domain_m2 = 2 * shapely.GeometryCollection([predicted, observed]).envelope.area
    ours, theirs = _ratio(predicted.area, domain_m2), _ratio(observed.area, domain_m2)
    wrong_by_chance = ours * (1 - theirs) + theirs * (1 - ours)
    distances_m = front_distances_m(predicted, observed)
    return {
        "symmetric_difference_ha": wrong_m2 / 1e4,
        "sorensen": overlap["sorensen"],
        "jaccard": overlap["jaccard"],
        "kappa": 1 - _ratio(_ratio(wrong_m2, domain_m2), wrong_by_chance),
        "growth_jaccard": overlap["growth_jaccard"],
        "area_bias": _ratio(predicted.area, observed.area) - 1,
        "mean_distance_m": float(distances_m.mean()),
        "p95_distance_m": float(np.percentile(distances_m, 95)),
    }


def front_distances_m(first: Geometry, second: Geometry) -> NDArray[np.float64]:
    """Return distances from each outline to the other, from equally many points on each."""
    if first.is_empty or second.is_empty:
        return np.array([math.nan])
    pairs = ((first, second), (second, first))
    return np.concatenate(
        [distance_to_outline_m(points_along(one, _FRONT_SAMPLES), other) for one, other in pairs]
    )


def even_growth_width_m(earlier: Geometry, later: Geometry) -> float:
    """Return the width of the buffer round `earlier` that gives it the area of `later`."""
    if later.area <= earlier.area * (1 + 1e-9):
        return 0.0
    # Newton's method on the radius of the circle of equal area, which is nearly linear in width.
    width_m, grown = 0.0, earlier
    for _ in range(12):
        missing_m = math.sqrt(later.area / math.pi) - math.sqrt(grown.area / math.pi)
        slope = grown.length / (2 * math.sqrt(math.pi * grown.area)) if grown.area else 1.0
        width_m = max(width_m + missing_m / slope, width_m / 2)
        grown = earlier.buffer(width_m)
        if abs(grown.area - later.area) < 1e-4 * (later.area - earlier.area):
            break
    return width_m


def baseline_scores(
    observed: Geometry, start: Geometry, even_width_m: float | None
) -> dict[str, float]:
    """Score "no growth", and "even growth" by the given width if there is one."""
    observed = polygons_of(observed)
    still = overlap_scores(polygons_of(start), observed)
    even = dict.fromkeys(still, math.nan)
    if even_width_m is not None:
        even = overlap_scores(polygons_of(start.buffer(even_width_m)), observed, start)
    scores = {f"no_growth_{name}": still[name] for name in ("sorensen", "jaccard")}
    return scores | {f"even_growth_{name}": value for name, value in even.items()}
