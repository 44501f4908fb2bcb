"""The parts of one time step: the scheme of `dense`, on the band's blocks, sixteen cells at a time.

The fastest cell sets the step, and on rough ground most blocks then hardly move. Those take only
the first of Heun's two stages, since the second would hardly change them. So do those whose cells
are all too far from the front to set the step.
"""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from wildfire_gis.levelset import scheme
from wildfire_gis.levelset.coefficients import (
    CREEP,
    RATE,
    SIGNAL,
    Problem,
    Store,
    closes_s,
    refresh,
    shape_of,
    speed_at,
)
from wildfire_gis.levelset.compiling import compiled, inlined
from wildfire_gis.levelset.lanes import (
    WIDTH,
    bits,
    filled,
    greatest,
    load,
    load_lines,
    load_several,
    store,
    store_lines,
    straddle,
)
from wildfire_gis.levelset.problem import Raster
from wildfire_gis.levelset.tiles import (
    BLOCKS,
    MARGIN,
    TILE,
    TILES,
    Band,
    corner,
    neighbour_extremes,
    neighbours,
    on_grid_at,
    strip_size,
)
from wildfire_gis.spread.elementwise import Cells, maximum, minimum, sqrt, where
from wildfire_gis.spread.law import outward_slope

BATCH_BLOCKS = 8
CHANGING, SECOND_STAGE, IGNITING = range(3)
"""The lists in `Work.blocks`."""

_SLOW_COURANT, _SLOW_FALL = 0.3, 0.1
"""One stage is stable under the first, and errs no more than the grid does under the second."""

Formula = Callable[..., Any]
Blocks = NDArray[np.int64]
"""A list of blocks: where each is in φ, and its number in the store."""


class Work(NamedTuple):
    blocks: Blocks
    """Three lists of this step's blocks."""
    slopes: Raster
    """Room for the derivatives of a batch of blocks."""
    arrival_s: Raster
    """Padded like φ but stored row by row, as is `rate_mps`."""
    rate_mps: Raster


@inlined
def _get(blocks: Blocks, number: int) -> tuple[int, int]:
    place = np.uint64(number)  # Unsigned, or Numba would test for an index from the end.
    return blocks[place, 0], blocks[place, 1]


@inlined
def _append_if(cells: Cells, blocks: Blocks, count: int, at: int, block: int) -> int:
    """List a block if any of `cells` is true, with no branch to mispredict. Return the count."""
    place = np.uint64(count)
    blocks[place, 0], blocks[place, 1] = at, block
    return count + (bits(cells) != 0)


@compiled
def open_step(band: Band, blocks: Blocks) -> int:
    """Fill `before`, mark the front's cells, and list and count the blocks that can change."""
    strip, count = strip_size(band), 0
    for place in range(band.counts[TILES]):
        first_cell, first_block = corner(band.tile[place]), band.slot[place] * BLOCKS
        for part in range(BLOCKS):
            at, block = first_cell + part * WIDTH, first_block + part
            lowest, highest = neighbour_extremes(band.phi, at, strip)
            old = load(band.phi, at)
            phi = scheme.keep_slope(old, lowest, highest)
            store(band.before, at, phi)
            store(band.first, at, phi)
            # A burned cell beside a wall goes on until the front has settled between the two.
            unsettled = (phi <= 0.0) & (highest > 0.0) & (phi > -scheme.STEEPEST)
            band.moving[np.uint64(block)] = bits(((phi > 0.0) & (lowest <= 0.0)) | unsettled)
            # Elsewhere, whatever a step did `keep_slope` would undo.
            sloping = minimum(lowest + scheme.GENTLEST, phi) < scheme.PHI_LIMIT
            changing = (sloping & (phi > -scheme.PHI_LIMIT)) | (abs(phi - old) > 0.0)
            count = _append_if(changing, blocks, count, at, block)
    return count


@inlined
def find_speeds(
    prepare: Formula,
    band: Band,
    kept: Store,
    problem: Problem,
    blocks: Blocks,
    spell: int,
    time_s: float,
) -> tuple[float, float]:
    """Bring the blocks' coefficients up to date. Return the fastest signal and creep, in m/s."""
    cells, fastest, creep = kept.coefficients, filled(1e-30), filled(0.0)
    for number in range(len(blocks)):
        at, block = _get(blocks, number)
        if band.spell[np.uint64(block)] != spell:
            refresh(prepare, band, kept, problem, spell, at, block)
        phi = load(band.before, at)
        if problem.ground.closes_s.size:
            closed = (closes_s(kept, problem, block) <= time_s) & (phi > 0.0)
            for speed in (SIGNAL, RATE, CREEP):
                place = speed_at(problem, block, speed)
                store(cells, place, where(closed, 0.0, load(cells, place)))
        signal = load(cells, speed_at(problem, block, SIGNAL))
        band.moving[np.uint64(block)] &= bits(signal > 0.0)
        fastest = maximum(fastest, where(abs(phi) < scheme.STEP_BAND, signal, 0.0))
        creep = maximum(creep, load(cells, speed_at(problem, block, CREEP)))
    return greatest(fastest), greatest(creep)


@inlined
def _derivatives(phi: Raster, at: int, strip: int) -> tuple[Cells, ...]:
    west, east = load(phi, at - strip), load(phi, at + strip)
    n2, here, s2 = load_several(phi, at - WIDTH, 3)
    n1, s1 = load_several(phi, at - TILE, 2)
    w2, w1 = straddle(west, here, 6), straddle(west, here, 7)
    e1, e2 = straddle(here, east, 1), straddle(here, east, 2)
    return scheme.derivatives(w2, w1, here, e1, e2) + scheme.derivatives(n2, n1, here, s1, s2)


@inlined
def take_stages(
    flux: Formula,
    band: Band,
    kept: Store,
    problem: Problem,
    work: Work,
    changing: int,
    step_s: float,
    creeps: bool,
) -> int:
    """Advance φ by one step, and list and count the blocks in which a cell may ignite."""
    strip, cells = strip_size(band), kept.coefficients
    cells_per_mps = np.float32(step_s / problem.ground.cell_m)
    slow_mps = np.float32(_SLOW_COURANT) / cells_per_mps
    unfinished = igniting = 0
    for stage in (CHANGING, SECOND_STAGE):
        blocks, count = work.blocks[stage], changing if stage == CHANGING else unfinished
        source = band.before if stage == CHANGING else band.first
        # Two short loops let the processor overlap blocks, which one long one does not.
        for batch in range(0, count, BATCH_BLOCKS):
            size = min(BATCH_BLOCKS, count - batch)
            for number in range(size):
                at, _ = _get(blocks, batch + number)
                store(work.slopes, number * 4 * WIDTH, _derivatives(source, at, strip))
            for number in range(size):
                at, block = _get(blocks, batch + number)
                west, east, north, south = load_several(work.slopes, number * 4 * WIDTH, 4)
                shape, rate = (
                    shape_of(kept, problem, block),
                    load(cells, speed_at(problem, block, RATE)),
                )
                fall = rate * flux(shape, problem.constants, west, east, north, south)
                if creeps:
                    creep = load(cells, speed_at(problem, block, CREEP))
                    fall = fall + creep * outward_slope(west, east, north, south)
                before, fall = load(band.before, at), fall * cells_per_mps
                if stage == SECOND_STAGE:
                    store(band.phi, at, (before + load(band.first, at) - fall) * 0.5)
                    continue
                store(band.first, at, before - fall)
                store(band.phi, at, before - fall)
                fast = (load(cells, speed_at(problem, block, SIGNAL)) > slow_mps) | (
                    fall > _SLOW_FALL
                )
                fast = fast & (abs(before) < scheme.STEP_BAND)
                unfinished = _append_if(fast, work.blocks[SECOND_STAGE], unfinished, at, block)
    for number in range(changing):
        at, block = _get(work.blocks[CHANGING], number)
        crossing = (load(band.before, at) > 0.0) & (load(band.phi, at) < scheme.BARELY_UNBURNED)
        igniting = _append_if(crossing, work.blocks[IGNITING], igniting, at, block)
    return igniting


@inlined
def close_step(
    flux: Formula,
    band: Band,
    kept: Store,
    problem: Problem,
    work: Work,
    igniting: int,
    time_s: float,
    step_s: float,
) -> None:
    """Hold back the cells that may not ignite, and record those that do."""
    for number in range(igniting):
        at, block = _get(work.blocks[IGNITING], number)
        before = load(band.before, at)
        lowest, _ = neighbour_extremes(band.before, at, strip_size(band))
        after = scheme.needs_contact(load(band.phi, at), before, lowest)
        if problem.ground.closes_s.size:
            open_share = minimum((closes_s(kept, problem, block) - time_s) / step_s, 2.0)
            after = scheme.needs_opening(after, before, open_share)
        store(band.phi, at, after)
        if work.arrival_s.size:
            (top, left), stride = on_grid_at(band, at), band.across * TILE
            cell = (top + MARGIN) * stride + left + MARGIN
            ignited = (before > 0.0) & (after <= 0.0)
            arrival_s = time_s + step_s * before / (before - after)
            speed = _normal_speed(flux, band, kept, problem, at, block)
            for record, new in ((work.arrival_s, arrival_s), (work.rate_mps, speed)):
                old = load_lines(record, cell, stride)
                store_lines(record, cell, stride, where(ignited, new, old))


@inlined
def _normal_speed(
    flux: Formula, band: Band, kept: Store, problem: Problem, at: int, block: int
) -> Cells:
    w0, e0, n0, s0 = neighbours(band.before, at, strip_size(band))
    w1, e1, n1, s1 = neighbours(band.first, at, strip_size(band))
    px, py = (e0 - w0) + (e1 - w1), (s0 - n0) + (s1 - n1)
    rate, creep = load_several(kept.coefficients, speed_at(problem, block, RATE), 2)
    speed = rate * flux(shape_of(kept, problem, block), problem.constants, px, px, py, py)
    return speed / maximum(sqrt(px * px + py * py), 1e-9) + creep
