"""The compiled time step: the scheme of `dense`, on the band's tiles, eight cells at a time."""

import hashlib
import inspect
import threading
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from wildfire_gis.levelset import scheme
from wildfire_gis.levelset.compiling import cached_njit
from wildfire_gis.levelset.lanes import bits, filled, load, load_several, prefetch, store, straddle
from wildfire_gis.levelset.problem import Ground, Raster, Weather
from wildfire_gis.levelset.tiles import (
    MARGIN,
    TILE,
    Band,
    compiled,
    corner,
    find_front,
    follow_front,
    get_phi,
    inlined,
    is_at_rim,
    neighbour_extremes,
    set_phi,
    strip_size,
)
from wildfire_gis.spread.elementwise import FORMULAS, Cells, maximum, minimum, sqrt, where
from wildfire_gis.spread.law import OUTWARD_BOUND, Equations, outward_slope

CELL_INPUTS = 6
"""Rate scale, slope, wind and creep come before the fuel's columns in `Work.inputs`."""
SPEEDS = 3
"""The fastest signal, the model's rate and the creep come before the shape in a row."""

BATCH_ROWS = 16
_STANDSTILL_MPS = 1e-20
"""The signal of fuel that does not burn just now. Unlike 0, it keeps the front in the band."""

_registered: set[Callable[..., Any]] = set()
_building = threading.Lock()


class Work(NamedTuple):
    clock: NDArray[np.float64]
    """The time reached, the last step's length, the spell, and the row-steps taken."""
    coefficients: Raster
    """By slot and row: the speeds in m/s, then the shape from the model's `prepare`."""
    inputs: Raster
    """Room for one row's inputs to `prepare`."""
    rows: NDArray[np.int64]
    """The rows of this step: where each is in φ, and in the coefficients."""
    slopes: Raster
    """Room for the derivatives of a batch of rows."""
    arrival_s: Raster
    """Padded like φ but stored row by row, as is `rate_mps`."""
    rate_mps: Raster


@inlined
def _wind_at(weather: Weather, spell: int, row: int, column: int) -> tuple[float, float]:
    wind = weather.wind_mps
    last_row, last_column = wind.shape[1] - 1, wind.shape[2] - 1
    if last_row == 0 and last_column == 0:
        return wind[spell, 0, 0, 0], wind[spell, 0, 0, 1]
    x = min(max((column - weather.first_node[0]) / weather.node_spacing, 0.0), last_column)
    y = min(max((row - weather.first_node[1]) / weather.node_spacing, 0.0), last_row)
    wind_x = wind_y = 0.0
    for j, share_y in ((int(y), 1 - y + int(y)), (min(int(y) + 1, last_row), y - int(y))):
        for i, share_x in ((int(x), 1 - x + int(x)), (min(int(x) + 1, last_column), x - int(x))):
            wind_x += share_x * share_y * wind[spell, j, i, 0]
            wind_y += share_x * share_y * wind[spell, j, i, 1]
    return wind_x, wind_y


@inlined
def _gather(
    inputs: Raster, ground: Ground, weather: Weather, table: Raster, spell: int, row: int, left: int
) -> None:
    """Collect the inputs of eight cells in a row. Cells off the grid are walls."""
    rows, columns = ground.fuel.shape
    j = min(max(row, 0), rows - 1)
    for lane in range(TILE):
        i = min(max(left + lane, 0), columns - 1)
        on_grid = j == row and i == left + lane
        inputs[lane] = ground.rate_scale[j, i] if on_grid else 0.0
        inputs[5 * TILE + lane] = ground.creep_mps[j, i] if on_grid else 0.0
        inputs[TILE + lane] = ground.slope_x[j, i]
        inputs[2 * TILE + lane] = ground.slope_y[j, i]
        wind_x, wind_y = _wind_at(weather, spell, j, i)
        inputs[3 * TILE + lane] = wind_x * ground.wind_scale[j, i]
        inputs[4 * TILE + lane] = wind_y * ground.wind_scale[j, i]
        fuel, at = ground.fuel[j, i], CELL_INPUTS * TILE + lane
        for entry in range(table.shape[1]):
            inputs[at + entry * TILE] = table[fuel, entry]
        at += table.shape[1] * TILE
        for entry in range(weather.by_fuel.shape[2]):
            kind = min(fuel, weather.by_fuel.shape[1] - 1)
            inputs[at + entry * TILE] = weather.by_fuel[spell, kind, entry]
        at += weather.by_fuel.shape[2] * TILE
        for layer in range(ground.layers.shape[0]):
            inputs[at + layer * TILE] = ground.layers[layer, j, i]


@inlined
def _open_for_s(band: Band, work: Work, ground: Ground, at: int, time_s: float) -> Cells:
    """Return how long each cell of a row of the band stays open."""
    rows, columns = ground.closes_s.shape
    strip, within = divmod(at, strip_size(band))
    j = min(max(within // TILE - MARGIN, 0), rows - 1)
    for lane in range(TILE):
        i = min(max(strip * TILE + lane - MARGIN, 0), columns - 1)
        work.inputs[lane] = ground.closes_s[j, i] - time_s
    return load(work.inputs, 0)


@compiled
def _close_cells(band: Band, work: Work, ground: Ground, row_size: int, time_s: float) -> None:
    for place in range(band.counts[0]):
        for line in range(TILE):
            at = corner(band.tile[place]) + line * TILE
            closed = (_open_for_s(band, work, ground, at, time_s) <= 0.0) & (
                load(band.phi, at) > 0.0
            )
            for entry in range(SPEEDS):
                kept = (band.slot[place] * TILE + line) * row_size + entry * TILE
                store(work.coefficients, kept, where(closed, 0.0, load(work.coefficients, kept)))


@inlined
def _derivatives(phi: Raster, at: int, strip: int) -> tuple[Cells, ...]:
    west, here, east = load(phi, at - strip), load(phi, at), load(phi, at + strip)
    m3, m2, m1 = straddle(west, here, 5), straddle(west, here, 6), straddle(west, here, 7)
    p1, p2, p3 = straddle(here, east, 1), straddle(here, east, 2), straddle(here, east, 3)
    n3, n2, n1, _, s1, s2, s3 = load_several(phi, at - 3 * TILE, 7)
    along_row = scheme.eno3(m3, m2, m1, here, p1, p2, p3)
    return along_row + scheme.eno3(n3, n2, n1, here, s1, s2, s3)


@inlined
def _prefetch_around(phi: Raster, at: int, strip: int) -> None:
    """A large fire's band outgrows the cache, and the processor cannot foresee its order."""
    for step in (-strip, strip, -3 * TILE, 3 * TILE):
        prefetch(phi, at + step)


@compiled
def _open_step(band: Band, work: Work, row_size: int) -> tuple[float, int]:
    """Fill `before`, mark the moving cells, and list the rows in which φ can change.

    Return the fastest signal near the front, in m/s, and the number of rows.
    """
    strip, rows = strip_size(band), 0
    fastest = filled(1e-30)
    for place in range(band.counts[0]):
        first, moving = corner(band.tile[place]), 0
        ahead = min(place + 2, band.counts[0] - 1)
        for line in range(TILE):
            coming = corner(band.tile[ahead]) + line * TILE
            _prefetch_around(band.phi, coming, strip)
            prefetch(band.before, coming)
            prefetch(band.scratch, coming)
            prefetch(work.coefficients, (band.slot[ahead] * TILE + line) * row_size)
            at, kept = first + line * TILE, (band.slot[place] * TILE + line) * row_size
            lowest, highest = neighbour_extremes(band.phi, at, strip)
            phi = scheme.keep_slope(load(band.phi, at), lowest, highest)
            store(band.before, at, phi)
            store(band.scratch, at, phi)
            signal = load(work.coefficients, kept)
            fastest = maximum(fastest, where(abs(phi) < scheme.STEP_BAND, signal, 0.0))
            # A burned cell beside a wall goes on until the front has settled between the two.
            unsettled = (phi <= 0.0) & (highest > 0.0) & (phi > -scheme.STEEPEST)
            on_front = ((phi > 0.0) & (lowest <= 0.0)) | unsettled
            moving |= bits(on_front & (signal > 0.0)) << line * TILE
            # Elsewhere, whatever a step did `keep_slope` would undo.
            sloping = minimum(lowest + scheme.GENTLEST, phi) < scheme.PHI_LIMIT
            changing = (sloping & (phi > -scheme.PHI_LIMIT)) | (phi > load(band.phi, at))
            work.rows[rows, 0], work.rows[rows, 1] = at, kept
            rows += bits(changing | (phi < load(band.phi, at))) != 0
        band.moving[place] = moving
    store(work.inputs, 0, fastest)
    greatest = 0.0
    for lane in range(TILE):
        greatest = max(greatest, work.inputs[lane])
    return greatest, rows


def kernel_for(equations: Equations, fuel_columns: int, shape_size: int) -> Callable[..., None]:
    """Return the function that advances a front under a model.

    The first call takes the start from `phi`. Later ones advance, and write φ into it.
    """
    with _building:
        return _build(equations, fuel_columns, shape_size)


@cache
def _build(equations: Equations, fuel_columns: int, shape_size: int) -> Callable[..., None]:
    for function in set(FORMULAS) - _registered:
        inlined(function)
        _registered.add(function)
    prepare, flux = equations.prepare, equations.flux
    row_size = (SPEEDS + shape_size) * TILE
    sources = _source_digest(equations)

    def advance(
        band: Band,
        work: Work,
        ground: Ground,
        weather: Weather,
        table: Raster,
        constants: tuple[float, ...],
        most_cell_steps: float,
        rim: NDArray[np.bool_],
        until_s: float,
        phi: Raster,
    ) -> None:
        strip, cells, clock = strip_size(band), work.coefficients, work.clock
        if band.counts[1] == 1 and sources:  # Naming `sources` puts it in the compile cache's key.
            set_phi(band, phi)
            find_front(band)
            band.counts[1] += 1
            return
        while clock[0] < until_s and clock[3] * TILE < most_cell_steps:
            if is_at_rim(band, phi.shape, rim):
                break
            while clock[0] >= weather.ends_s[int(clock[2])]:
                clock[2] += 1
            time_s, spell = clock[0], int(clock[2])
            pace = weather.pace[spell]
            follow_front(band)

            for place in range(band.counts[0]):
                if band.spell[place] == spell:
                    continue
                band.spell[place] = spell
                left, top = divmod(band.tile[place], band.down)
                for line in range(TILE):
                    row, column = top * TILE + line - MARGIN, left * TILE - MARGIN
                    _gather(work.inputs, ground, weather, table, spell, row, column)
                    inputs = load_several(work.inputs, 0, CELL_INPUTS)
                    scale, slope_x, slope_y, wind_x, wind_y, creep = inputs
                    fuel = load_several(work.inputs, CELL_INPUTS * TILE, fuel_columns)
                    prepared = prepare(fuel, constants, slope_x, slope_y, wind_x, wind_y)
                    least = where((scale > 0.0) | (creep > 0.0), _STANDSTILL_MPS, 0.0)
                    rate, creep = prepared[0] * scale * pace, creep * pace
                    signal = maximum(rate * prepared[1] + creep * OUTWARD_BOUND, least)
                    speeds = (signal, rate, creep)
                    store(cells, (band.slot[place] * TILE + line) * row_size, speeds + prepared[2:])

            if ground.closes_s.size:
                _close_cells(band, work, ground, row_size, time_s)
            fastest_mps, rows = _open_step(band, work, row_size)
            end_s = min(
                time_s + scheme.COURANT * ground.cell_m / fastest_mps, weather.ends_s[spell]
            )
            step_s = end_s - time_s
            cells_per_mps = np.float32(step_s / ground.cell_m)

            for stage in range(3):
                source = band.before if stage == 0 else band.phi if stage == 1 else band.scratch
                target = band.scratch if stage == 1 else band.phi
                weight = np.float32(1.0 if stage == 0 else 1 / 4 if stage == 1 else 2 / 3)
                # Two short loops let the processor overlap rows, which one long one does not.
                for batch in range(0, rows, BATCH_ROWS):
                    for row in range(min(BATCH_ROWS, rows - batch)):
                        at, kept = work.rows[batch + row, 0], work.rows[batch + row, 1]
                        for entry in range(0, row_size, 2 * TILE):
                            prefetch(cells, kept + entry)
                        prefetch(band.before, at)
                        prefetch(target, at)
                        store(work.slopes, row * 4 * TILE, _derivatives(source, at, strip))
                    for row in range(min(BATCH_ROWS, rows - batch)):
                        at, kept = work.rows[batch + row, 0], work.rows[batch + row, 1]
                        coming = work.rows[min(batch + row + BATCH_ROWS, rows - 1), 0]
                        _prefetch_around(source, coming, strip)
                        _, rate, creep = load_several(cells, kept, SPEEDS)
                        shape = load_several(cells, kept + SPEEDS * TILE, shape_size)
                        west, east, north, south = load_several(work.slopes, row * 4 * TILE, 4)
                        fall = rate * flux(shape, constants, west, east, north, south)
                        fall = fall + creep * outward_slope(west, east, north, south)
                        before = load(band.before, at)
                        after = before + (load(source, at) - fall * cells_per_mps - before) * weight
                        if stage == 2 and bits((before > 0.0) & (after < scheme.BARELY_UNBURNED)):
                            lowest, _ = neighbour_extremes(band.before, at, strip)
                            after = scheme.needs_contact(after, before, lowest)
                            if ground.closes_s.size:
                                open_s = _open_for_s(band, work, ground, at, time_s)
                                open_share = minimum(open_s / step_s, 2.0)
                                after = scheme.needs_opening(after, before, open_share)
                            if work.arrival_s.size:
                                px, py = (west + east) * 0.5, (north + south) * 0.5
                                speed = rate * flux(shape, constants, px, px, py, py)
                                speed = speed / maximum(sqrt(px * px + py * py), 1e-9) + creep
                                _record(
                                    work, _by_rows(band, at), before, after, time_s, step_s, speed
                                )
                        store(target, at, after)
            clock[0], clock[1] = end_s, step_s
            clock[3] += rows
        get_phi(band, max(clock[0] - until_s, 0.0) / clock[1], phi)

    advance.__qualname__ = f"advance_{prepare.__module__.rpartition('.')[2]}"
    return cached_njit(advance, _nrt=False)


@inlined
def _by_rows(band: Band, at: int) -> int:
    strip, within = divmod(at, strip_size(band))
    return within * band.across + strip * TILE


@inlined
def _record(
    work: Work, at: int, before: Cells, after: Cells, time_s: float, step_s: float, speed: Cells
) -> None:
    ignited = (before > 0.0) & (after <= 0.0)
    arrival_s = time_s + step_s * before / (before - after)
    store(work.arrival_s, at, where(ignited, arrival_s, load(work.arrival_s, at)))
    store(work.rate_mps, at, where(ignited, speed, load(work.rate_mps, at)))


def _source_digest(equations: Equations) -> int:
    """Numba notices changes to this file only, not to the formulas that it inlines."""
    package = Path(__file__).parent.parent
    files = {*package.glob("levelset/*.py"), *package.glob("spread/**/*.py")}
    files |= {Path(inspect.getfile(function)) for function in (equations.prepare, equations.flux)}
    digest = hashlib.sha256(b"".join(file.read_bytes() for file in sorted(files)))
    return int.from_bytes(digest.digest()[:7]) | 1
