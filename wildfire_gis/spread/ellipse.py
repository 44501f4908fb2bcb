"""Fronts that grow as ellipses with the ignition at the rear focus.

The velocities open to the fire fill an ellipse with centre c and shape matrix M, so that
F·|∇φ| = c·∇φ + sqrt(∇φᵀ M ∇φ).
"""

from wildfire_gis.spread.elementwise import Cells, formula, maximum, sqrt, where


@formula
def ellipse_shape(
    length_to_breadth: Cells, head_x: Cells, head_y: Cells, slope_x: Cells, slope_y: Cells
) -> tuple[Cells, ...]:
    """Return `(bound, *shape)` for a head rate of 1 along the ground, as seen on the map."""
    eccentricity = sqrt(maximum(1.0 - 1.0 / (length_to_breadth * length_to_breadth), 0.0))
    major = 1.0 / (1.0 + eccentricity)
    minor = major / length_to_breadth
    major_x, major_y = _on_map(major * head_x, major * head_y, slope_x, slope_y)
    minor_x, minor_y = _on_map(-minor * head_y, minor * head_x, slope_x, slope_y)
    cx, cy = eccentricity * major_x, eccentricity * major_y
    mxx = major_x * major_x + minor_x * minor_x
    mxy = major_x * major_y + minor_x * minor_y
    myy = major_y * major_y + minor_y * minor_y
    area = abs(major_x * minor_y - major_y * minor_x)
    # Where the ellipse cuts the axes: the speeds straight along a row and along a column.
    mid_x, half_x = cx - mxy * cy / myy, area * sqrt(maximum(myy - cy * cy, 0.0)) / myy
    mid_y, half_y = cy - mxy * cx / mxx, area * sqrt(maximum(mxx - cx * cx, 0.0)) / mxx
    bound = maximum(
        abs(cx + cy) + sqrt(mxx + myy + 2.0 * mxy), abs(cx - cy) + sqrt(mxx + myy - 2.0 * mxy)
    )
    rays = (mid_x + half_x, mid_x - half_x, mid_y + half_y, mid_y - half_y)
    return (bound, cx, cy, mxx, mxy, myy) + rays


@formula
def _on_map(x: Cells, y: Cells, slope_x: Cells, slope_y: Cells) -> tuple[Cells, Cells]:
    """Shorten the uphill part of a vector by the cosine of the slope."""
    secant = sqrt(1.0 + slope_x * slope_x + slope_y * slope_y)
    loss = (x * slope_x + y * slope_y) / (secant * (1.0 + secant))
    return x - loss * slope_x, y - loss * slope_y


@formula
def _support(shape: Cells, px: Cells, py: Cells) -> tuple[Cells, Cells, Cells]:
    """Return F·|∇φ|, and a vector along the velocity that attains it."""
    cx, cy, mxx, mxy, myy = shape[0], shape[1], shape[2], shape[3], shape[4]
    along_x, along_y = mxx * px + mxy * py, mxy * px + myy * py
    norm = sqrt(abs(px * along_x + py * along_y))
    return cx * px + cy * py + norm, cx * norm + along_x, cy * norm + along_y


@formula
def ellipse_flux(
    shape: Cells, constants: Cells, left: Cells, right: Cells, up: Cells, down: Cells
) -> Cells:
    """Godunov's flux: the best velocity in the ellipse, each judged by its own upwind slopes."""
    best = maximum(
        maximum(maximum(shape[5] * left, shape[6] * right), 0.0),
        maximum(shape[7] * up, shape[8] * down),
    )
    value, x, y = _support(shape, left, up)
    best = maximum(best, where((x > 0.0) & (y > 0.0), value, 0.0))
    value, x, y = _support(shape, left, down)
    best = maximum(best, where((x > 0.0) & (y < 0.0), value, 0.0))
    value, x, y = _support(shape, right, up)
    best = maximum(best, where((x < 0.0) & (y > 0.0), value, 0.0))
    value, x, y = _support(shape, right, down)
    return maximum(best, where((x < 0.0) & (y < 0.0), value, 0.0))
