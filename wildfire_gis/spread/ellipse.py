"""Fronts that grow as ellipses.

The velocities open to the fire fill an ellipse with centre c and shape matrix M, so that
F·|∇φ| = c·∇φ + sqrt(∇φᵀ M ∇φ).
"""

from wildfire_gis.spread.elementwise import Cells, formula, maximum, sqrt, where


@formula
def eccentricity(length_to_breadth: Cells) -> Cells:
    return sqrt(maximum(1.0 - 1.0 / (length_to_breadth * length_to_breadth), 0.0))


@formula
def back_and_flank(length_to_breadth: Cells) -> tuple[Cells, Cells]:
    """Return these rates over the head's, for a fire whose ignition is at the rear focus."""
    major = 1.0 / (1.0 + eccentricity(length_to_breadth))
    return 2.0 * major - 1.0, major / length_to_breadth


@formula
def ellipse_shape(
    length_to_breadth: Cells, head_x: Cells, head_y: Cells, slope_x: Cells, slope_y: Cells
) -> tuple[Cells, ...]:
    """Return `(bound, *shape)` on the map, for a head rate of 1 from the rear focus."""
    offset = eccentricity(length_to_breadth)
    major = 1.0 / (1.0 + offset)
    return _shape(major, major / length_to_breadth, offset, head_x, head_y, slope_x, slope_y)


@formula
def ellipse_through(
    back: Cells, flank: Cells, head_x: Cells, head_y: Cells, slope_x: Cells, slope_y: Cells
) -> tuple[Cells, ...]:
    """Return `(bound, *shape)` on the map, for a head rate of 1 and any back and flank rates."""
    major = 0.5 + 0.5 * back
    return _shape(major, flank, 1.0 / major - 1.0, head_x, head_y, slope_x, slope_y)


@formula
def _shape(
    major: Cells,
    minor: Cells,
    offset: Cells,
    head_x: Cells,
    head_y: Cells,
    slope_x: Cells,
    slope_y: Cells,
) -> tuple[Cells, ...]:
    """The semi-axes lie along the ground, and the centre is `offset` times the major one ahead."""
    major_x, major_y = _on_map(major * head_x, major * head_y, slope_x, slope_y)
    minor_x, minor_y = _on_map(-minor * head_y, minor * head_x, slope_x, slope_y)
    cx, cy = offset * major_x, offset * major_y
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
