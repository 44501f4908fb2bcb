"""The numerical scheme that both solvers follow. φ is in cells and negative inside."""

from wildfire_gis.spread.elementwise import Cells, formula, maximum, minimum, where

COURANT = 0.9
PHI_LIMIT = 4.0
"""φ is cut off this far from the front, which is what lets a solver skip the rest."""
STEP_BAND = 2.5
"""Cells with |φ| under this set the time step."""
GENTLEST, STEEPEST = 0.5, 1.5
"""The slopes between which φ is left alone. Those of a distance are 0.71 to 1."""
BARELY_UNBURNED = 1e-3


@formula
def _correction(upwind: Cells, central: Cells) -> Cells:
    """Weigh two second differences to third order, but never beyond either (Koren 1993)."""
    least = minimum(maximum(upwind, central), 0.0)
    most = maximum(minimum(upwind, central), 0.0)
    return minimum(maximum(upwind * (1 / 6) + central * (1 / 3), least), most)


@formula
def derivatives(m2: Cells, m1: Cells, centre: Cells, p1: Cells, p2: Cells) -> tuple[Cells, Cells]:
    """Return the backward and forward derivatives amid five values in a line."""
    backward, forward = centre - m1, p1 - centre
    behind, central, ahead = backward - (m1 - m2), forward - backward, (p2 - p1) - forward
    return backward + _correction(behind, central), forward - _correction(ahead, central)


@formula
def extremes(west: Cells, east: Cells, north: Cells, south: Cells) -> tuple[Cells, Cells]:
    lowest = minimum(minimum(west, east), minimum(north, south))
    return lowest, maximum(maximum(west, east), maximum(north, south))


@formula
def keep_slope(phi: Cells, lowest: Cells, highest: Cells) -> Cells:
    """Stop φ from flattening or steepening as the front passes between fast and slow fuel.

    `lowest` and `highest` are over the four neighbours. Unlike a full reinitialization this
    changes no sign and leaves a distance function as it is, so it does not move the front.
    """
    outside = phi > 0.0
    distance = abs(phi)
    nearer = where(outside, lowest, -highest)
    floor = where(nearer > 0.0, nearer + GENTLEST, 0.0)
    distance = minimum(maximum(distance, floor), maximum(nearer, 0.0) + STEEPEST)
    distance = minimum(distance, PHI_LIMIT)
    return where(outside, distance, -distance)


@formula
def needs_contact(advanced: Cells, before: Cells, lowest: Cells) -> Cells:
    """Let a cell ignite only from a side neighbour, so that even a diagonal wall holds."""
    return where((before > 0.0) & (lowest > 0.0), maximum(advanced, BARELY_UNBURNED), advanced)


@formula
def needs_opening(advanced: Cells, before: Cells, open_share: Cells) -> Cells:
    """Keep a cell unburned if the front would come after the share of the step that it is open."""
    too_late = (before > 0.0) & (before >= open_share * (before - advanced))
    return where(too_late, maximum(advanced, BARELY_UNBURNED), advanced)
