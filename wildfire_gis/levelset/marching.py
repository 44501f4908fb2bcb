"""Fast marching (Sethian 1996), which settles cells in the order that a front reaches them."""

import heapq
import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from wildfire_gis.levelset.compiling import cached_njit
from wildfire_gis.levelset.problem import Raster


def distance_round_walls(phi: Raster, walls: NDArray[np.bool_]) -> Raster:
    """Extend a signed distance in cells to the whole grid. Where no path leads it is infinite."""
    burned = phi <= 0
    exact = burned | (_beside(burned) & ~walls)
    distance = np.where(exact, phi, np.float32("inf"))
    _march(distance, np.where(walls, np.float32("inf"), phi), exact & _beside(~burned), 1.0)
    return distance


def connected(arrival: Raster, start: NDArray[np.bool_]) -> Raster:
    """Delay each cell until a side neighbour has burned, so that nothing burns out of contact."""
    delayed = np.where(start, arrival, np.float32("inf"))
    _march(delayed, arrival, start & _beside(~start), 0.0)
    return delayed


def _beside(cells: NDArray[np.bool_]) -> NDArray[np.bool_]:
    padded = np.pad(cells, 1)
    return padded[:-2, 1:-1] | padded[2:, 1:-1] | padded[1:-1, :-2] | padded[1:-1, 2:]


@cached_njit
def _march(value: Raster, least: Raster, seeds: NDArray[np.bool_], step: float) -> None:
    """Fill the infinite cells of `value` so that its slope is `step`, but never under `least`."""
    rows, columns = value.shape
    is_fixed = value < np.inf
    heap: list[tuple[Any, Any]] = [(np.float32(0), 0)][:0]  # Numba types a list by example.
    for seed in np.flatnonzero(seeds):
        heapq.heappush(heap, (value[seed // columns, seed % columns], seed))
    while heap:
        reached, at = heapq.heappop(heap)
        row, column = at // columns, at % columns
        if reached > value[row, column]:
            continue
        is_fixed[row, column] = True
        for j, i in ((row - 1, column), (row + 1, column), (row, column - 1), (row, column + 1)):
            if not (0 <= j < rows and 0 <= i < columns) or is_fixed[j, i]:
                continue
            down = min(value[max(j - 1, 0), i], value[min(j + 1, rows - 1), i])
            across = min(value[j, max(i - 1, 0)], value[j, min(i + 1, columns - 1)])
            new = min(down, across) + step
            if abs(down - across) < step:
                new = (down + across + math.sqrt(2 * step**2 - (down - across) ** 2)) / 2
            settled = np.float32(max(new, least[j, i]))
            if settled < value[j, i]:
                value[j, i] = settled
                heapq.heappush(heap, (settled, j * columns + i))
