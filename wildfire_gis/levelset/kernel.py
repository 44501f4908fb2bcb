"""The compiled loop over time steps, built once for each spread model."""

import hashlib
import inspect
import threading
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from wildfire_gis.levelset import lane_functions  # noqa: F401  It teaches Numba exp and log.
from wildfire_gis.levelset.coefficients import Problem, Store
from wildfire_gis.levelset.compiling import cached_njit, inlined
from wildfire_gis.levelset.copying import get_phi, is_at_rim, set_phi
from wildfire_gis.levelset.lanes import WIDTH
from wildfire_gis.levelset.problem import Raster
from wildfire_gis.levelset.scheme import COURANT
from wildfire_gis.levelset.stepping import (
    CHANGING,
    Work,
    close_step,
    find_speeds,
    open_step,
    take_stages,
)
from wildfire_gis.levelset.tiles import BLOCKS, SLOTS, STEP, Band, find_front, follow_front
from wildfire_gis.spread.elementwise import FORMULAS
from wildfire_gis.spread.law import Equations

TIME, STEP_LENGTH, SPELL, CELL_STEPS = range(4)
"""The places in the clock: the time reached, the last step in seconds, and the work so far."""

_registered: set[Callable[..., Any]] = set()
_building = threading.Lock()


def kernel_for(equations: Equations) -> Callable[..., bool]:
    """Return the function that advances a front under a model.

    While the band's step is 0, a call takes the start from `phi`. Later ones advance, and write φ
    into it. They return False if the store must first be made larger.
    """
    with _building:
        return _build(equations)


@cache
def _build(equations: Equations) -> Callable[..., bool]:
    for function in set(FORMULAS) - _registered:
        inlined(function)
        _registered.add(function)
    prepare, flux = equations.prepare, equations.flux
    sources = _source_digest(equations)

    def advance(
        band: Band,
        kept: Store,
        work: Work,
        problem: Problem,
        clock: NDArray[np.float64],
        most_cell_steps: float,
        rim: NDArray[np.bool_],
        until_s: float,
        phi: Raster,
    ) -> bool:
        if band.counts[STEP] == 0 and sources:  # Naming `sources` puts it in the cache's key.
            set_phi(band, phi)
            find_front(band)
            follow_front(band)
            return True
        ends_s, blocks = problem.weather.ends_s, work.blocks[CHANGING]
        while clock[TIME] < until_s and clock[CELL_STEPS] < most_cell_steps:
            if is_at_rim(band, phi.shape, rim):
                break
            if band.counts[SLOTS] * BLOCKS >= len(blocks):
                return False
            time_s = clock[TIME]
            while time_s >= ends_s[int(clock[SPELL])]:
                clock[SPELL] += 1
            spell, count = int(clock[SPELL]), open_step(band, blocks)
            fastest, creep = find_speeds(
                prepare, band, kept, problem, blocks[:count], spell, time_s
            )
            end_s = min(time_s + COURANT * problem.ground.cell_m / fastest, ends_s[spell])
            step_s = end_s - time_s
            igniting = take_stages(flux, band, kept, problem, work, count, step_s, creep > 0)
            close_step(flux, band, kept, problem, work, igniting, time_s, step_s)
            follow_front(band)
            clock[TIME], clock[STEP_LENGTH] = end_s, step_s
            clock[CELL_STEPS] += count * WIDTH
        get_phi(band, max(clock[TIME] - until_s, 0.0) / clock[STEP_LENGTH], phi)
        return True

    advance.__qualname__ = f"advance_{prepare.__module__.rpartition('.')[2]}{prepare.__name__}"
    return cached_njit(advance, _nrt=False)


def _source_digest(equations: Equations) -> int:
    """Numba notices changes to this file only, not to the formulas that it inlines."""
    package = Path(__file__).parent.parent
    files = {*package.glob("levelset/*.py"), *package.glob("spread/**/*.py")}
    files |= {Path(inspect.getfile(function)) for function in (equations.prepare, equations.flux)}
    digest = hashlib.sha256(b"".join(file.read_bytes() for file in sorted(files)))
    return int.from_bytes(digest.digest()[:7]) | 1
