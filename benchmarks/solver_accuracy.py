"""The solvers' scheme beside the paper's, on exact fronts and on real ground.

    python benchmarks/solver_accuracy.py

Real ground has no exact front, so the yardstick there is the same ground in finer cells.
"""

import sys
from functools import partial

import numpy as np
import shapely
from against_peer import maria_job
from harness import REPOSITORY
from scipy.ndimage import map_coordinates

from wildfire_gis.geometry import fronts
from wildfire_gis.geometry.grid import Grid
from wildfire_gis.levelset import PUBLISHED, Ground, Weather, start_solver
from wildfire_gis.spread import rothermel_equations
from wildfire_gis.spread.law import SpreadLaw
from wildfire_gis.spread.mallet_equations import mallet_law

sys.path.append(str(REPOSITORY))
from tests.exact import circle_phi, flat_ground, hopf_front, paper_rate, relative_error, unit_square

DEGREES = (0, 27, 45)
FINER = 5
"""Odd, so that each cell's centre is the centre of a finer one."""


def error(engine: str, grid: Grid, law: SpreadLaw, rate, degrees: float, radius: float) -> float:
    """Spread from a circle for one second, in a wind of 1 m/s, and compare within the square."""
    toward, square = np.radians(degrees), shapely.box(-1, -1, 1, 1)
    weather = Weather.steady(1, np.cos(toward), -np.sin(toward))
    solver = start_solver(circle_phi(grid, radius), flat_ground(grid), weather, law, engine)
    found = fronts.to_polygons(solver.phi_at(1), grid)
    return relative_error(found & square, hopf_front(radius, 1, rate, toward) & square)


def strong_wind(nodes: int, engine: str) -> list[float]:
    law = mallet_law(3.91, 0.0056, [0.028], [1.7], [0.1])
    rate = partial(paper_rate, epsilon=0.028, blown=1.7, n=3.91, alpha=0.0056)
    return [error(engine, unit_square(nodes), law, rate, degrees, 0.15) for degrees in DEGREES]


def calm(engine: str) -> list[float]:
    law = mallet_law(3, 1, [0.4], 0, 0.1)
    return [error(engine, unit_square(81), law, lambda theta: 0.4 + 0 * theta, 0, 0.2)]


def ellipse(midflame_mps: float, engine: str) -> list[float]:
    ratio = float(rothermel_equations.length_to_breadth(midflame_mps))
    offset = np.sqrt(1 - ratio**-2)
    # A calm rate of 0.4 and a wind factor of 1 give a head rate of 0.8.
    table = np.array([[0.4, 1 / midflame_mps, 1, 1, 99]])
    law = SpreadLaw(rothermel_equations.EQUATIONS, table, (midflame_mps, 1.0))

    def rate(theta: np.ndarray) -> np.ndarray:
        reach = offset * np.cos(theta) + np.hypot(np.cos(theta), np.sin(theta) / ratio)
        return 0.8 * reach / (1 + offset)

    return [error(engine, unit_square(101), law, rate, degrees, 0.06) for degrees in DEGREES]


def real_ground(engine: str) -> list[float]:
    """Maria's landscape, as in against_peer.py. The error is over the growth."""
    phi, ground, weather, law, _, _ = maria_job()
    places = (np.indices(np.multiply(phi.shape, FINER)) - FINER // 2) / FINER
    fine_phi = FINER * map_coordinates(phi, places, order=1, mode="nearest")
    rasters = (raster.repeat(FINER, 0).repeat(FINER, 1) for raster in ground[1:7])
    fine = start_solver(fine_phi, Ground(ground.cell_m / FINER, *rasters), weather, law)
    wanted = fine.phi_at(np.inf)[FINER // 2 :: FINER, FINER // 2 :: FINER] <= 0
    found = start_solver(phi, ground, weather, law, engine).phi_at(np.inf) <= 0
    return [(found ^ wanted).sum() / (wanted & (phi > 0)).sum()]


def main() -> None:
    jobs = {
        "Calm air, 81 x 81": calm,
        "Strong wind, 51 x 51": partial(strong_wind, 51),
        "Strong wind, 101 x 101": partial(strong_wind, 101),
        "Ellipse, 1.6 m/s at midflame": partial(ellipse, 1.6),
        "Ellipse, 4 m/s at midflame": partial(ellipse, 4.0),
        f"Maria's landscape, against cells {FINER} times as fine": real_ground,
    }
    print(f"Symmetric difference, %, with the wind at {DEGREES} degrees: ours | the paper's")
    for name, job in jobs.items():
        sides = (" ".join(f"{100 * e:.2f}" for e in job(one)) for one in ("numba", PUBLISHED))
        print(f"{name}: {' | '.join(sides)}", flush=True)


if __name__ == "__main__":
    main()
