"""The fire's behaviour in the cells that a front has passed, for rasters and for embers."""

from collections.abc import Sequence
from typing import cast

import numpy as np
from numpy.typing import NDArray
from scipy.ndimage import map_coordinates

from wildfire_gis.levelset import Ground, Raster, Weather
from wildfire_gis.spread.behaviour import Behaviour, Passage, flame_length_m
from wildfire_gis.spread.elementwise import Cells, direction
from wildfire_gis.spread.law import SpreadLaw
from wildfire_gis.spread.model import WIND_ROTATION, SpreadModel, Values

Places = tuple[NDArray[np.intp], ...]
"""Rows and columns."""


def headings(arrival_s: Raster, cells: Places) -> tuple[Cells, Cells]:
    """Return the unit vectors, x by column and y by row, along which the front passed."""
    (rows, columns), here_s, ahead = cells, arrival_s[cells], []
    last_row, last_column = np.subtract(arrival_s.shape, 1)
    for down, across in ((0, 1), (1, 0)):
        next_s = arrival_s[
            np.minimum(rows + down, last_row), np.minimum(columns + across, last_column)
        ]
        previous_s = arrival_s[np.maximum(rows - down, 0), np.maximum(columns - across, 0)]
        # Beside unburned ground only one side has a time, and its step stands for both.
        both = np.isfinite(next_s) & np.isfinite(previous_s)
        later_s, earlier_s = (np.where(np.isfinite(s), s, here_s) for s in (next_s, previous_s))
        ahead.append((later_s - earlier_s) * (np.float32(2) - both))
    return direction(*ahead)[1:]


def fire_behaviour(
    model: SpreadModel,
    values: Values,
    ground: Ground,
    weather: Weather,
    cells: Places,
    arrival_s: Cells,
    heading: tuple[Cells, Cells] | None = None,
    rate_mps: Cells | None = None,
) -> Behaviour:
    """Return how the model burns these cells at these times, on the weather's clock.

    The front moves along `heading`, or is the head fire. Its speed on the map is `rate_mps`, or
    else the model's own in that direction.
    """
    if rotation := cast(float, values.get(WIND_ROTATION.name, 0.0)):
        weather = weather.turned(rotation)
    spell = np.minimum(np.searchsorted(weather.ends_s, arrival_s), len(weather.ends_s) - 1)
    wind_x, wind_y = _wind_mps(weather, spell, cells)
    fuel_row, slope_x, slope_y = ground.fuel[cells], ground.slope_x[cells], ground.slope_y[cells]
    inputs = slope_x, slope_y, wind_x * ground.wind_scale[cells], wind_y * ground.wind_scale[cells]
    columns = tuple(layer[cells].astype(float) for layer in ground.layers)
    if weather.by_fuel.size:
        now = weather.by_fuel[spell, np.minimum(fuel_row, weather.by_fuel.shape[1] - 1)]
        columns = (*now.T.astype(float), *columns)

    pace = weather.pace[spell]
    if rate_mps is None or heading is None:
        law = model.law(values)
        fuel = (*law.fuel_table.T[:, fuel_row], *columns)
        head_mps, _, *shape = law.equations.prepare(fuel, law.constants, *inputs)
    if heading is None:
        along_ground_mps = head_mps * pace
    else:
        x, y = heading
        if rate_mps is None:
            rate_mps = head_mps * pace * law.equations.flux(shape, law.constants, x, x, y, y)
        # The distance between two fronts on a tilted plane, over that between them on the map.
        sideways = slope_x * y - slope_y * x
        along_ground_mps = rate_mps * np.sqrt((1 + slope_x**2 + slope_y**2) / (1 + sideways**2))

    # The solver decides whether the crowns burn before it applies the pace.
    passage = Passage(fuel_row, columns, inputs, along_ground_mps / np.maximum(pace, 1e-12))
    burning = model.burning(values, passage)
    intensity_kw_m = along_ground_mps * burning.heat_kj_m2
    return Behaviour(
        *np.broadcast_arrays(
            intensity_kw_m,
            flame_length_m(intensity_kw_m, burning.has_crown_flames),
            burning.crown_fraction,
            np.asarray(burning.fire_type, np.uint8),
            burning.heat_kj_m2,
            burning.dead_moisture,
            burning.temperature_c,
            wind_x * model.to_twenty_feet,
            wind_y * model.to_twenty_feet,
        )
    )


def _wind_mps(weather: Weather, spell: NDArray[np.intp], cells: Places) -> tuple[Cells, ...]:
    components = np.moveaxis(weather.wind_mps, -1, 0)
    if weather.wind_mps.shape[1:3] == (1, 1):
        return tuple(component.ravel()[spell] for component in components)
    firsts = zip(cells, weather.first_node[::-1], strict=True)
    nodes = [spell, *((place - first) / weather.node_spacing for place, first in firsts)]
    return tuple(map_coordinates(part, nodes, order=1, mode="nearest") for part in components)


def dryness(
    law: SpreadLaw, ground: Ground, last: Weather, coming: Weather, times_s: Sequence[float]
) -> list[float]:
    """Return the fuels' mean rate in calm air up to each time, over that in the last interval."""
    shares = np.bincount(ground.fuel[::4, ::4].ravel(), ground.rate_scale[::4, ::4].ravel())
    rows = np.flatnonzero(shares)

    def mean_rates(weather: Weather, until_s: Sequence[float]) -> NDArray[np.float64]:
        rates = weather.pace
        if weather.by_fuel.size:
            now = weather.by_fuel[:, np.minimum(rows, weather.by_fuel.shape[1] - 1)].astype(float)
            fuel = (
                *law.fuel_table[rows].T,
                *np.moveaxis(now, -1, 0),
                *(one[0, 0] for one in ground.layers),
            )
            calm = law.equations.prepare(fuel, law.constants, *np.zeros(4))[0]
            rates = rates * (np.broadcast_to(calm, (len(rates), len(rows))) @ shares[rows])
        gone = np.cumsum(rates * np.diff(weather.ends_s, prepend=0.0))
        return np.interp(until_s, [0, *weather.ends_s], [0, *gone]) / np.array(until_s)

    (before,) = mean_rates(last, [last.ends_s[-1]])
    # If the model could not move in the last interval either, it says nothing of a change.
    return (mean_rates(coming, times_s) / before).tolist() if before > 0 else [1.0] * len(times_s)
