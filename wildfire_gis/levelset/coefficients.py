"""What the band knows of each row's cells: their inputs, and the coefficients for this spell.

The rasters are read once, when a row joins the band, into the order in which the model's `prepare`
takes them. A new spell then costs vector arithmetic only.
"""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from wildfire_gis.levelset.compiling import inlined
from wildfire_gis.levelset.lanes import filled, load, load_like, load_several, store
from wildfire_gis.levelset.problem import Ground, Raster, Weather
from wildfire_gis.levelset.tiles import TILE, UNREAD, Band, on_grid_at
from wildfire_gis.spread.elementwise import Cells, maximum, minimum, where
from wildfire_gis.spread.law import OUTWARD_BOUND

SIGNAL, RATE, CREEP, SPEEDS = range(4)
"""A row's coefficients: the fastest signal, the model's rate and the creep in m/s; its shape."""
_SCALE, _SLOPE_X, _SLOPE_Y, _SHELTER, _CREEP, _CLOSES, _FUEL, CELL_INPUTS = range(8)
"""A row's inputs: the ground's rasters, then `prepare`'s `fuel`."""
_STANDSTILL_MPS = 1e-20
"""The signal of fuel that does not burn just now. Unlike 0, it keeps the front in the band."""
_LANE_NUMBERS = np.arange(TILE, dtype=np.float32)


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
    """By slot and row."""

    inputs: Raster
    coefficients: Raster


@inlined
def speed_at(problem: Problem, row: int, speed: int) -> int:
    return (row * (SPEEDS + len(problem.shape)) + speed) * TILE


@inlined
def shape_of(kept: Store, problem: Problem, row: int) -> tuple[Cells, ...]:
    return load_like(kept.coefficients, speed_at(problem, row, SPEEDS), problem.shape)


@inlined
def _input_at(problem: Problem, row: int, entry: int) -> int:
    return (row * (CELL_INPUTS + len(problem.fuel)) + entry) * TILE


@inlined
def closes_s(kept: Store, problem: Problem, row: int) -> Cells:
    return load(kept.inputs, _input_at(problem, row, _CLOSES))


@inlined
def refresh(
    prepare: Callable[..., Any],
    band: Band,
    kept: Store,
    problem: Problem,
    spell: int,
    at: int,
    row: int,
) -> None:
    """Work out a row's coefficients for a spell."""
    first, pace = _input_at(problem, row, 0), problem.weather.pace[np.uint64(spell)]
    if band.spell[np.uint64(row)] == UNREAD:
        _read_ground(band, kept.inputs, first, problem, at)
    band.spell[np.uint64(row)] = spell
    _read_by_fuel(kept.inputs, first, problem, spell)
    scale, slope_x, slope_y, shelter, creep = load_several(kept.inputs, first, _CLOSES)
    wind_x, wind_y = _wind(band, problem.weather, spell, at)
    wind_x, wind_y = wind_x * shelter, wind_y * shelter
    fuel = load_like(kept.inputs, first + CELL_INPUTS * TILE, problem.fuel)
    prepared = prepare(fuel, problem.constants, slope_x, slope_y, wind_x, wind_y)
    least = where((scale > 0.0) | (creep > 0.0), _STANDSTILL_MPS, 0.0)
    rate, creep = prepared[0] * scale * pace, creep * pace
    signal = maximum(rate * prepared[1] + creep * OUTWARD_BOUND, least)
    store(kept.coefficients, speed_at(problem, row, SIGNAL), (signal, rate, creep) + prepared[2:])


@inlined
def _read_ground(band: Band, inputs: Raster, first: int, problem: Problem, at: int) -> None:
    """Cells off the grid are walls."""
    ground, table = problem.ground, problem.table
    rows, columns = ground.fuel.shape
    top, left = on_grid_at(band, at)
    j = np.uint64(min(max(top, 0), rows - 1))
    for lane in range(TILE):
        i = np.uint64(min(max(left + lane, 0), columns - 1))
        is_on_grid = 0 <= top < rows and 0 <= left + lane < columns
        cell, fuel = inputs[first + lane :], ground.fuel[j, i]
        cell[_SCALE * TILE] = ground.rate_scale[j, i] if is_on_grid else 0.0
        cell[_SLOPE_X * TILE], cell[_SLOPE_Y * TILE] = ground.slope_x[j, i], ground.slope_y[j, i]
        cell[_SHELTER * TILE] = ground.wind_scale[j, i]
        cell[_CREEP * TILE] = ground.creep_mps[j, i] if is_on_grid else 0.0
        cell[_CLOSES * TILE] = ground.closes_s[j, i] if ground.closes_s.size else np.inf
        cell[_FUEL * TILE] = fuel
        layers_from = len(problem.fuel) - len(ground.layers)
        for entry in range(len(problem.fuel)):
            if entry < table.shape[1]:
                cell[(CELL_INPUTS + entry) * TILE] = table[fuel, entry]
            elif entry >= layers_from:
                cell[(CELL_INPUTS + entry) * TILE] = ground.layers[entry - layers_from, j, i]


@inlined
def _read_by_fuel(inputs: Raster, first: int, problem: Problem, spell: int) -> None:
    by_fuel = problem.weather.by_fuel
    for entry in range(by_fuel.shape[2]):
        to = first + (CELL_INPUTS + problem.table.shape[1] + entry) * TILE
        if by_fuel.shape[1] == 1:
            store(inputs, to, filled(by_fuel[spell, 0, entry]))
            continue
        for lane in range(TILE):
            fuel = np.uint32(inputs[np.uint64(first + _FUEL * TILE + lane)])
            inputs[np.uint64(to + lane)] = by_fuel[spell, fuel, entry]


@inlined
def _wind(band: Band, weather: Weather, spell: int, at: int) -> tuple[Cells, Cells]:
    """Interpolate between the nodes, and hold the wind beyond them."""
    wind = weather.wind_mps
    last_row, last_column = wind.shape[1] - 1, wind.shape[2] - 1
    if last_row == 0 and last_column == 0:
        return filled(wind[spell, 0, 0, 0]), filled(wind[spell, 0, 0, 1])
    top, left = on_grid_at(band, at)
    per_cell = 1 / weather.node_spacing
    y = min(max((top - weather.first_node[1]) * per_cell, 0.0), last_row)
    above, below, down = int(y), min(int(y) + 1, last_row), y - int(y)
    start = (left - weather.first_node[0]) * per_cell
    first = int(min(max(start, 0.0), last_column))
    last = min(int(max(start + (TILE - 1) * per_cell, 0.0)) + 1, last_column)
    # Counted from the first node, so that single precision serves on any grid.
    x = (start - first) + load(_LANE_NUMBERS, 0) * per_cell
    x = minimum(maximum(x, 0.0), last - first)
    wind_x = wind_y = filled(0.0)
    for node in range(first, last + 1):
        share = maximum(1.0 - abs(x - (node - first)), 0.0)
        north, south = wind[spell, above, node], wind[spell, below, node]
        wind_x = wind_x + share * (north[0] + down * (south[0] - north[0]))
        wind_y = wind_y + share * (north[1] + down * (south[1] - north[1]))
    return wind_x, wind_y
