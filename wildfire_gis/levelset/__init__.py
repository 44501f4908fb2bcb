"""Level-set solvers: arrays in, arrays out. They know nothing of files, CRSs or xarray."""

from wildfire_gis.levelset.problem import Ground, Raster, Weather
from wildfire_gis.levelset.solver import Solver
from wildfire_gis.spread.law import SpreadLaw

ENGINES = ("numba", "numpy")
"""They follow one scheme, and agree."""
PUBLISHED = "published"
"""The engine that follows the paper's scheme instead."""

__all__ = ["ENGINES", "PUBLISHED", "Ground", "Raster", "Solver", "Weather", "start_solver"]


def start_solver(
    phi: Raster,
    ground: Ground,
    weather: Weather,
    law: SpreadLaw,
    engine: str = "numba",
    record: bool = True,
) -> Solver:
    """Start a front from `phi`, a signed distance in cells that is negative inside."""
    if engine == PUBLISHED:
        from wildfire_gis.levelset.published import PublishedSolver

        return PublishedSolver(phi, ground, weather, law)
    if engine == "numpy":
        from wildfire_gis.levelset.dense import DenseSolver

        return DenseSolver(phi, ground, weather, law)
    from wildfire_gis.levelset.narrow_band import NarrowBandSolver

    return NarrowBandSolver(phi, ground, weather, law, record)
