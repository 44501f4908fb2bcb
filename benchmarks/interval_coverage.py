"""How often the 90 % intervals hold the true parameters, on noisy fronts of Valley and Hill.

Each observed front is moved along its radii by Gaussian noise; the starting circle is exact.
Fits alternate between the two studies, and each has its own noise and its own seed.
"""

import argparse

import numpy as np
import pandas as pd
import shapely
from scipy.ndimage import gaussian_filter1d

from wildfire_gis.geometry.shapes import points_along, polygons_of
from wildfire_gis.studies.published import LABELS
from wildfire_gis.studies.twins import TWINS

POINTS = 120  # About one to a cell along the front.
# The width of the smoothing along a front, in points, and the correlation of successive fronts.
NOISES = {
    "white": (0, 0.0),
    "correlated along fronts": (4, 0.0),
    "correlated along fronts and in time": (4, 0.7),
}


def noise_along_front(rng, width):
    """Return periodic noise whose variance is 1."""
    white = rng.normal(size=POINTS)
    if not width:
        return white
    kernel = gaussian_filter1d(np.eye(POINTS)[0], width, mode="wrap")
    return gaussian_filter1d(white, width, mode="wrap") / np.linalg.norm(kernel)


def with_noise(fronts, centre, deviation, width, memory, rng):
    # With a vertex only at each point of noise, the chords would shrink every front.
    angles = np.linspace(-np.pi, np.pi, 5 * POINTS, endpoint=False)
    noisy, noise = [], noise_along_front(rng, width)
    for front in fronts:
        x, y = (points_along(front, 10 * POINTS) - centre).T
        radii = np.interp(angles, np.arctan2(y, x), np.hypot(x, y), period=2 * np.pi)
        noise = memory * noise + np.sqrt(1 - memory**2) * noise_along_front(rng, width)
        radii += deviation * np.interp(angles, angles[::5], noise, period=2 * np.pi)
        outline = centre + radii[:, None] * np.column_stack([np.cos(angles), np.sin(angles)])
        noisy.append(polygons_of(shapely.Polygon(outline)))
    return noisy


def coverage(seeds, deviation_cells, truth, width, memory):
    twins, covered = list(TWINS.values()), []
    for seed in seeds:
        twin = twins[seed % len(twins)]
        rng = np.random.default_rng([seed, width, round(100 * memory)])
        if truth == "redrawn":
            twin = twin.redrawn(rng)
        fronts, deviation = twin.true_fronts(), deviation_cells * twin.square.grid.cell_m
        observed = with_noise(fronts, twin.square.start_centre, deviation, width, memory, rng)
        low, high = twin.estimate(observed, seed=seed).estimates[["low", "high"]].to_numpy().T
        covered.append((low <= twin.truth) & (high >= twin.truth))
    return {"all": np.mean(covered)} | dict(zip(LABELS, np.mean(covered, axis=0), strict=True))


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--fits", type=int, default=50, help="for each kind of noise")
    parser.add_argument("--first-seed", type=int, default=0)
    parser.add_argument("--noise", type=float, default=0.25, help="standard deviation, in cells")
    arguments = parser.parse_args()
    seeds = range(arguments.first_seed, arguments.first_seed + arguments.fits)
    rows = {
        (truth, name): coverage(seeds, arguments.noise, truth, *kind)
        for truth in ("paper's", "redrawn")
        for name, kind in NOISES.items()
    }
    print(f"Per cent of 90 % intervals that hold the truth, over {len(seeds)} fits a row")
    print((100 * pd.DataFrame(rows).T).round(1).to_string())


if __name__ == "__main__":
    main()
