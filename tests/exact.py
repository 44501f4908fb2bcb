"""Exact solutions and small synthetic worlds that several tests share."""

import numpy as np
import shapely
from scipy.ndimage import gaussian_filter
from scipy.spatial import HalfspaceIntersection

from wildfire_gis.geometry.grid import Grid
from wildfire_gis.levelset import Ground


def paper_rate(theta, epsilon, blown, n, alpha):
    """The paper's F on flat ground, written from its equation (1). `blown` is a·sqrt(U)."""
    cosine = np.cos(theta)
    head = epsilon + blown * np.abs(cosine) ** (n / 2)
    return np.where(cosine >= 0, head, epsilon * (alpha + (1 - alpha) * np.abs(np.sin(theta))))


def hopf_front(radius, time, rate, toward_radians=0.0, centre=(0.0, 0.0)):
    """The exact front from a circle: the intersection of x·n <= radius + time * rate(θ)."""
    theta = np.linspace(-np.pi, np.pi, 1440, endpoint=False)
    normal = theta + toward_radians
    planes = np.column_stack([np.cos(normal), np.sin(normal), -(radius + time * rate(theta))])
    corners = HalfspaceIntersection(planes, np.zeros(2)).intersections
    return shapely.MultiPoint(corners + centre).convex_hull


def unit_square(nodes):
    """[-1, 1]² with `nodes` cell centres a side."""
    cell = 2 / (nodes - 1)
    return Grid(None, -1 - cell / 2, 1 + cell / 2, cell, nodes, nodes)


def circle_phi(grid, radius, centre=(0.0, 0.0)):
    distance = np.hypot(grid.x - centre[0], grid.y[:, None] - centre[1])
    return ((distance - radius) / grid.cell_m).astype(np.float32)


def flat_ground(grid):
    return Ground.of(grid.cell_m, np.zeros(grid.shape), np.zeros(grid.shape, int))


def smooth_noise(shape, cells, seed):
    field = gaussian_filter(np.random.default_rng(seed).normal(size=shape), cells)
    return field / field.std()


def relative_error(found, exact):
    return (found ^ exact).area / exact.area
