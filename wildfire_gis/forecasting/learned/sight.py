"""What each place sees of all the stretches of a front. Stretches are on (x and y, stretch)."""

from functools import partial

import numpy as np

from wildfire_gis.levelset import Raster
from wildfire_gis.levelset.compiling import cached_njit

_vectorized = partial(cached_njit, fastmath=True)


@_vectorized
def sums_in_sight(
    places: Raster, stretches: Raster, table: Raster, width_m: float, power: int
) -> tuple[Raster, Raster]:
    """Sum each row of `table`, a stretch weighing (the nearest's distance / its own) ** power.

    Distances are √(d² + width²). The nearest is returned too.
    """
    sums = np.empty((len(places), len(table)), np.float32)
    nearest_m, count = np.empty(len(places), np.float32), stretches.shape[1]
    apart_m, weights = np.empty(count, np.float32), np.empty(count, np.float32)
    width_m2 = np.float32(width_m**2)
    for place in range(len(places)):
        x, y, least_m = places[place, 0], places[place, 1], np.float32(1e30)
        for at in range(count):
            east_m, north_m = stretches[0, at] - x, stretches[1, at] - y
            apart_m[at] = np.sqrt(east_m * east_m + north_m * north_m + width_m2)
        for at in range(count):
            least_m = min(least_m, apart_m[at])
        for at in range(count):
            # The floor keeps the weights out of the slow, subnormal range of float32.
            weights[at] = apart_m[at] = max(least_m / apart_m[at], np.float32(0.01))
        for _ in range(power - 1):
            for at in range(count):
                weights[at] *= apart_m[at]
        for row in range(len(table)):
            total = np.float32(0)
            for at in range(count):
                total += weights[at] * table[row, at]
            sums[place, row] = total
        nearest_m[place] = least_m
    return sums, nearest_m


@_vectorized
def greatest_over_distance(
    places: Raster, stretches: Raster, values: Raster, near_m: float
) -> Raster:
    """Return the greatest value / (distance + near_m) over the stretches."""
    greatest, ratios = np.empty(len(places), np.float32), np.empty(len(values), np.float32)
    for place in range(len(places)):
        x, y, most = places[place, 0], places[place, 1], np.float32(0)
        for at in range(len(values)):
            east_m, north_m = stretches[0, at] - x, stretches[1, at] - y
            apart_m = np.sqrt(east_m * east_m + north_m * north_m) + np.float32(near_m)
            ratios[at] = values[at] / apart_m
        for at in range(len(values)):
            most = max(most, ratios[at])
        greatest[place] = most
    return greatest
