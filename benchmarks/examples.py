"""Places round each past forecast's start, their predictors, and whether they then burned."""

import inspect
from functools import partial
from pathlib import Path

import corpus
import numpy as np
import pandas as pd
import shapely
from scipy.spatial import KDTree

import wildfire_gis
from wildfire_gis.errors import Notes
from wildfire_gis.forecasting.domain import Domain
from wildfire_gis.forecasting.learned import predictors, sight, terrain, trust
from wildfire_gis.forecasting.options import Options
from wildfire_gis.forecasting.simulation import set_up, spread
from wildfire_gis.geometry.shapes import points_along

_PER_RING = 220


def places_round(history: predictors.History, rng: np.random.Generator) -> tuple:
    """Return places in ever wider rings, and the area that each stands for.

    The rings pay no heed to the fire's raster, whose extent would tell where the fire ended.
    """
    start, places, areas_m2 = history.start, [], []
    front = KDTree(points_along(start, 4000), 64, False, balanced_tree=False)
    near_m, far_m = 0.0, max(history.radius_m / 10, 40.0)
    while near_m < max(8000, 3 * history.radius_m):
        low, high = np.reshape(start.bounds, (2, 2)) + [[-far_m], [far_m]]
        ring_m2 = start.length * (far_m - near_m) + np.pi * (far_m**2 - near_m**2)
        side = int(np.clip(_PER_RING * np.prod(high - low) / ring_m2, 300, 6000) ** 0.5) + 1
        jittered = np.indices((side, side)).reshape(2, -1).T + rng.random((side**2, 2))
        xy = low + jittered / side * (high - low)
        xy = xy[~shapely.contains_xy(start, *xy.T)]
        distance_m = front.query(xy, distance_upper_bound=far_m)[0]
        xy = xy[(distance_m >= near_m) & (distance_m < far_m)]
        kept = rng.permutation(xy)[:_PER_RING]
        places.append(kept)
        areas_m2 += [np.prod(high - low) / side**2 * len(xy) / max(len(kept), 1)] * len(kept)
        near_m, far_m = far_m, 2.5 * far_m
    return np.vstack(places), np.array(areas_m2)


def _examples(name: str, fire: wildfire_gis.Fire) -> tuple[pd.DataFrame, pd.DataFrame]:
    domain, fronts = Domain.of(fire), fire.observed[: corpus.FIRST + 2]
    forecasts, tables = [], []
    heights_m = fire.lazy_landscape.read(fire.extent, Notes())["elevation"].values
    ground = terrain.Terrain(fire.extent, heights_m)
    for known, estimate in enumerate(corpus.estimates(name, fire), start=2):
        seen, (end, burned) = fronts[:known], fronts[known]
        seconds = (end - seen[-1].time).total_seconds()
        set_up_on = partial(set_up, domain, seen, end, estimate.values, "numba", ())
        window, simulation, modelled = spread(
            domain, seen[-1].geometry, set_up_on, [seconds], Options()
        )
        history = predictors.History(seen, fire.lonlat)
        (model,) = modelled.outlines(window.grid, history.start, None)
        xy, area_m2 = places_round(history, np.random.default_rng(known))
        distance_m = predictors.signed_distance_m(xy, history.start)
        model_m = distance_m - predictors.signed_distance_m(xy, model)
        steady = history.predictors(xy, distance_m, ground)
        columns = steady | history.growing_predictors(seconds, model_m)
        shapely.prepare(burned)
        columns |= {"burned": shapely.contains_xy(burned, *xy.T), "area_m2": area_m2}
        columns["on_raster"] = shapely.contains_xy(shapely.box(*fire.extent.bounds), *xy.T)
        tables.append(pd.DataFrame(columns).astype(np.float32))
        last = domain.weather(window.grid, seen[-2].time, seen[-1].time)
        forecasts.append(
            trust.circumstances(history, estimate.skill, last, simulation.weather)
            | {"fire": name, "places": len(xy), "growth_share": history.growth_share}
            | {"start": history.start.area, "new": max(burned.area - history.start.area, 0)}
            | {"model_new": model.area - history.start.area, "final": fronts[-1].geometry.area}
        )
    return pd.DataFrame(forecasts), pd.concat(tables, ignore_index=True)


def examples(folder: Path) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Return a row for each of a fire's forecasts, and a row for each of their places."""
    fire = wildfire_gis.load(folder)
    helpers = trust.circumstances, trust._mean_mps, trust._strongest_mps
    code = "".join(
        map(inspect.getsource, (predictors, sight, terrain, *helpers, _examples, places_round))
    )
    key = corpus.fit_key(fire) + code.encode()
    return corpus.cached(f"examples/{folder.name}", key, partial(_examples, folder.name, fire))
