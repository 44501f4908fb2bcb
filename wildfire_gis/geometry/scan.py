"""Compiled scans between outlines and rasters, in (column, row) coordinates.

A "square" is the one whose corners are four neighbouring cell centres. Contours run through
squares, so areas measured on them agree exactly with the polygons that `fronts` draws.
"""

import math

import numpy as np
from numpy.typing import NDArray

from wildfire_gis.levelset.compiling import cached_njit
from wildfire_gis.levelset.scheme import PHI_LIMIT, STEEPEST


@cached_njit
def signed_distance(segments: NDArray[np.float64], phi: NDArray[np.float32]) -> None:
    """Fill `phi` with the distance to closed rings, cut off at `PHI_LIMIT`."""
    rows, columns = phi.shape
    phi[:] = PHI_LIMIT
    reach = int(PHI_LIMIT)
    for x0, y0, x1, y1 in segments:
        dx, dy = x1 - x0, y1 - y0
        inverse = 1.0 / max(dx * dx + dy * dy, 1e-30)
        left, top = math.ceil(min(x0, x1)) - reach, math.ceil(min(y0, y1)) - reach
        for row in range(max(top, 0), min(math.ceil(max(y0, y1)) + reach, rows)):
            for column in range(max(left, 0), min(math.ceil(max(x0, x1)) + reach, columns)):
                along = min(max(((column - x0) * dx + (row - y0) * dy) * inverse, 0.0), 1.0)
                away_x, away_y = column - x0 - along * dx, row - y0 - along * dy
                phi[row, column] = min(phi[row, column], math.sqrt(away_x**2 + away_y**2))
    crossings = np.zeros((rows, columns + 1), np.uint8)
    for x0, y0, x1, y1 in segments:
        for row in range(max(math.ceil(min(y0, y1)), 0), min(math.ceil(max(y0, y1)), rows)):
            column = math.ceil(x0 + (row - y0) / (y1 - y0) * (x1 - x0))
            crossings[row, min(max(column, 0), columns)] ^= 1
    for row in range(rows):
        inside = 0
        for column in range(columns):
            inside ^= crossings[row, column]
            if inside:
                phi[row, column] = -phi[row, column]


@cached_njit
def polygon_cover(segments: NDArray[np.float64], cover: NDArray[np.float64]) -> None:
    """Fill `cover` (zeros, one per square) with the share inside consistently oriented rings."""
    rows, columns = cover.shape
    for x0, y0, x1, y1 in segments:
        for row in range(max(math.floor(min(y0, y1)), 0), min(math.ceil(max(y0, y1)), rows)):
            ya, yb = min(max(y0, row), row + 1), min(max(y1, row), row + 1)
            if ya == yb:
                continue
            xa, xb = (
                x0 + (ya - y0) / (y1 - y0) * (x1 - x0),
                x0 + (yb - y0) / (y1 - y0) * (x1 - x0),
            )
            low, high = min(xa, xb), max(xa, xb)
            done = 0.0
            for column in range(max(math.floor(low), 0), min(max(math.ceil(high), 0) + 1, columns)):
                # The mean, along this piece of edge, of the square's width that is right of it.
                near, far = column + 1 - high, column + 1 - low
                if far - near < 1e-9:
                    right = min(max(far, 0.0), 1.0)
                else:
                    a, b = min(max(near, 0.0), 1.0), min(max(far, 0.0), 1.0)
                    whole = max(far, 1.0) - max(near, 1.0)
                    right = ((b * b - a * a) / 2 + whole) / (far - near)
                cover[row, column] += (yb - ya) * (right - done)
                done = right
    for row in range(rows):
        total = 0.0
        for column in range(columns):
            total += cover[row, column]
            cover[row, column] = round(abs(total) * 1e9) / 1e9  # Whole squares are exactly 0 or 1.


@cached_njit
def _burned_share(corners: tuple[float, float, float, float]) -> float:
    """Return the share of a square inside φ's zero level. The corners go round it in order."""
    inside, burned, spared, sides, total = 0, 0.0, 0.0, 0.0, 0.0
    for k in range(4):
        here = min(max(corners[k], -STEEPEST), STEEPEST)
        ahead = min(max(corners[(k + 1) % 4], -STEEPEST), STEEPEST)
        behind = min(max(corners[(k + 3) % 4], -STEEPEST), STEEPEST)
        total += here
        inside += here <= 0
        cut_ahead, cut_behind = (here <= 0) != (ahead <= 0), (here <= 0) != (behind <= 0)
        if cut_ahead and cut_behind:  # The contour cuts this corner off as a triangle.
            triangle = here / (here - ahead) * here / (here - behind) / 2
            burned += triangle if here <= 0 else 0.0
            spared += 0.0 if here <= 0 else triangle
        elif here <= 0 and (cut_ahead or cut_behind):
            sides += here / (here - (ahead if cut_ahead else behind)) / 2
    if inside == 2 and sides > 0:
        return sides
    if inside == 3 or (inside == 2 and spared > 0 and total <= 0):
        return 1.0 - spared
    return burned


@cached_njit
def compare(
    phi: NDArray[np.float32],
    burned: NDArray[np.bool_],
    cover: NDArray[np.float32],
    sector: NDArray[np.int32],
    areas: NDArray[np.float64],
) -> int:
    """Set φ against an observed front, and return how many cells burn in just one of the two.

    To the rows of `areas` are added, by sector: the net excess of modelled area; the area
    modelled in wholly unburned squares; and the area missed in wholly burned ones.
    """
    wrong = 0
    for row in range(phi.shape[0]):
        for column in range(phi.shape[1]):
            wrong += (phi[row, column] <= 0) != burned[row, column]
    for row in range(cover.shape[0]):
        upper, lower = phi[row], phi[row + 1]
        for column in range(cover.shape[1]):
            corners = (upper[column], upper[column + 1], lower[column + 1], lower[column])
            share = (
                0.0 if min(corners) > 0 else 1.0 if max(corners) <= 0 else _burned_share(corners)
            )
            observed = cover[row, column]
            if share != observed:
                own = sector[row, column]
                areas[0, own] += share - observed
                areas[1, own] += share if observed == 0 else 0.0
                areas[2, own] += 1.0 - share if observed == 1 else 0.0
    return wrong
