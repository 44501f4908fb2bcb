"""What the band knows of each block's cells: their inputs, and the coefficients for this spell.

The rasters are read once, when a block joins the band, into the order in which the model's
`prepare` takes them. A new spell then costs vector arithmetic only.
"""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from wildfire_gis.levelset.compiling import compiled, inlined
from wildfire_gis.levelset.lanes import (
    LINES,
    WIDTH,
    filled,
    load,
    load_like,
    load_lines,
    load_several,
    store,
)
from wildfire_gis.levelset.problem import Ground, Raster, Weather
from wildfire_gis.levelset.tiles import TILE, UNREAD, Band, is_within, on_grid_at
from wildfire_gis.spread.elementwise import Cells, maximum, minimum, where
from wildfire_gis.spread.law import OUTWARD_BOUND

SIGNAL, RATE, CREEP, SPEEDS = range(4)
"""A block's coefficients: the fastest signal, the model's rate and the creep in m/s; its shape."""
_SCALE, _SLOPE_X, _SLOPE_Y, _SHELTER, _CREEP, _CLOSES, _FUEL, CELL_INPUTS = range(8)
"""A block's inputs: the ground's rasters, then `prepare`'s `fuel`."""
_STANDSTILL_MPS = 1e-20
"""The signal of fuel that does not burn just now. Unlike 0, it keeps the front in the band."""
_PLACES = np.indices((LINES, TILE), np.float32).ravel()
"""Each lane's line in its block, and then its column."""


class Problem(NamedTuple):
    ground: Ground
    weather: Weather
    table: Raster
    constants: tuple[np.float32, ...]
    fuel: tuple[float, ...]
    """As long as `prepare`'s argument. A tuple's length is known to the compiler."""
    shape: tuple[float, ...]
    """As long as `flux`'s argument."""


class Store(NamedTuple):
    """By slot and block."""

    inputs: Raster
    coefficients: Raster


@inlined
def speed_at(problem: Problem, block: int, speed: int) -> int:
    return (block * (SPEEDS + len(problem.shape)) + speed) * WIDTH


@inlined
def shape_of(kept: Store, problem: Problem, block: int) -> tuple[Cells, ...]:
    return load_like(kept.coefficients, speed_at(problem, block, SPEEDS), problem.shape)


@inlined
def _input_at(problem: Problem, block: int, entry: int) -> int:
    return (block * (CELL_INPUTS + len(problem.fuel)) + entry) * WIDTH


@inlined
def closes_s(kept: Store, problem: Problem, block: int) -> Cells:
    return load(kept.inputs, _input_at(problem, block, _CLOSES))


@inlined
def refresh(
    prepare: Callable[..., Any],
    band: Band,
    kept: Store,
    problem: Problem,
    spell: int,
    at: int,
    block: int,
) -> None:
    """Work out a block's coefficients for a spell."""
    first, pace = _input_at(problem, block, 0), problem.weather.pace[np.uint64(spell)]
    if band.spell[np.uint64(block)] == UNREAD:
        _read_ground(band, kept.inputs, first, problem, at)
    band.spell[np.uint64(block)] = spell
    _read_by_fuel(kept.inputs, first, problem, spell)
    scale, slope_x, slope_y, shelter, creep = load_several(kept.inputs, first, _CLOSES)
    wind_x, wind_y = _wind(band, problem.weather, spell, at)
    wind_x, wind_y = wind_x * shelter, wind_y * shelter
    fuel = load_like(kept.inputs, first + CELL_INPUTS * WIDTH, problem.fuel)
    prepared = prepare(fuel, problem.constants, slope_x, slope_y, wind_x, wind_y)
    least = where((scale > 0.0) | (creep > 0.0), _STANDSTILL_MPS, 0.0)
    rate, creep = prepared[0] * scale * pace, creep * pace
    signal = maximum(rate * prepared[1] + creep * OUTWARD_BOUND, least)
    store(kept.coefficients, speed_at(problem, block, SIGNAL), (signal, rate, creep) + prepared[2:])


@compiled
def _read_ground(band: Band, inputs: Raster, first: int, problem: Problem, at: int) -> None:
    ground, table, own = problem.ground, problem.table, inputs[first:]
    (rows, columns), (top, left) = ground.fuel.shape, on_grid_at(band, at)
    _read(ground.rate_scale, top, left, own[_SCALE * WIDTH :])
    _read(ground.slope_x, top, left, own[_SLOPE_X * WIDTH :])
    _read(ground.slope_y, top, left, own[_SLOPE_Y * WIDTH :])
    _read(ground.wind_scale, top, left, own[_SHELTER * WIDTH :])
    _read(ground.creep_mps, top, left, own[_CREEP * WIDTH :])
    if ground.closes_s.size:
        _read(ground.closes_s, top, left, own[_CLOSES * WIDTH :])
    layers_from = CELL_INPUTS + len(problem.fuel) - len(ground.layers)
    for layer in range(len(ground.layers)):
        _read(ground.layers[layer], top, left, own[(layers_from + layer) * WIDTH :])
    for lane in range(WIDTH):
        row, column = top + lane // TILE, left + lane % TILE
        if not (0 <= row < rows and 0 <= column < columns):  # Cells off the grid are walls.
            own[_SCALE * WIDTH + lane] = own[_CREEP * WIDTH + lane] = 0.0
            row, column = min(max(row, 0), rows - 1), min(max(column, 0), columns - 1)
        fuel = ground.fuel[np.uint64(row), np.uint64(column)]
        own[_FUEL * WIDTH + lane] = fuel
        for entry in range(len(problem.fuel)):  # A fixed count, which the compiler can unroll.
            if entry < table.shape[1]:
                own[(CELL_INPUTS + entry) * WIDTH + lane] = table[fuel, entry]


@inlined
def _read(raster: Raster, top: int, left: int, block: Raster) -> None:
    """Copy a block's cells. Those off the grid take the nearest on it."""
    rows, columns = raster.shape
    if is_within(raster.shape, top, left):
        store(block, 0, load_lines(raster, top * columns + left, columns))
        return
    for lane in range(WIDTH):
        row, column = top + lane // TILE, left + lane % TILE
        block[lane] = raster[min(max(row, 0), rows - 1), min(max(column, 0), columns - 1)]


@inlined
def _read_by_fuel(inputs: Raster, first: int, problem: Problem, spell: int) -> None:
    by_fuel = problem.weather.by_fuel
    for entry in range(by_fuel.shape[2]):
        to = first + (CELL_INPUTS + problem.table.shape[1] + entry) * WIDTH
        if by_fuel.shape[1] == 1:
            store(inputs, to, filled(by_fuel[spell, 0, entry]))
            continue
        for lane in range(WIDTH):
            fuel = np.uint32(inputs[np.uint64(first + _FUEL * WIDTH + lane)])
            inputs[np.uint64(to + lane)] = by_fuel[spell, fuel, entry]


@inlined
def _wind(band: Band, weather: Weather, spell: int, at: int) -> tuple[Cells, Cells]:
    """Interpolate between the nodes, and hold the wind beyond them."""
    wind = weather.wind_mps[np.uint64(spell)]
    if wind.size == 2:
        return filled(wind[0, 0, 0]), filled(wind[0, 0, 1])
    (top, left), (down, across) = on_grid_at(band, at), load_several(_PLACES, 0, 2)
    spacing, (node_column, node_row) = weather.node_spacing, weather.first_node
    y, north, south = _among_nodes(top - node_row, down, LINES, spacing, wind.shape[0])
    x, west, east = _among_nodes(left - node_column, across, TILE, spacing, wind.shape[1])
    wind_x = wind_y = filled(0.0)
    for j in range(north, south + 1):
        share_y = maximum(1.0 - abs(y - (j - north)), 0.0)
        for i in range(west, east + 1):
            share = share_y * maximum(1.0 - abs(x - (i - west)), 0.0)
            wind_x, wind_y = wind_x + share * wind[j, i, 0], wind_y + share * wind[j, i, 1]
    return wind_x, wind_y


@inlined
def _among_nodes(
    start: float, offsets: Cells, size: int, spacing: float, nodes: int
) -> tuple[Cells, int, int]:
    """Return cells' places in node spacings, and the first and last node that they feel.

    Places count from that first node, so that single precision serves on any grid.
    """
    first = int(min(max(start / spacing, 0.0), nodes - 1))
    last = int(min(max((start + size - 1) / spacing, 0.0) + 1, nodes - 1))
    places = (start / spacing - first) + offsets * (1 / spacing)
    return minimum(maximum(places, 0.0), last - first), first, last
