"""The past fires, their folds, and a cache of what is slow to compute from them."""

import hashlib
import json
import os
import pickle
from collections.abc import Callable, Iterable
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely
from harness import DATA, REPOSITORY
from scipy.sparse.csgraph import connected_components

import wildfire_gis
from wildfire_gis.forecasting.domain import Domain
from wildfire_gis.forecasting.options import Options
from wildfire_gis.forecasting.recalibration import Estimate, recalibrate
from wildfire_gis.geometry.grid import Grid
from wildfire_gis.studies.stand_in import write_geotiff

CACHE = Path(os.environ.get("WILDFIRE_GIS_CACHE", REPOSITORY / "build" / "corpus"))
"""It holds conversions of other people's data, so it stays out of the repository."""
CORPUS = DATA / "corpus"
FOLDS = 10
FIRST = 10
"""How many of each fire's forecasts are used, as in the corpus's own scores."""
_NEIGHBOUR_DEGREES = 0.05
_FLAT_CELL_M = 200.0


def folders() -> list[Path]:
    if found := sorted(case.parent for case in CORPUS.glob("*/case.toml")):
        return found
    raise SystemExit(f"No corpus in {DATA}: set WILDFIRE_GIS_DATA.")


def in_parallel(function: Callable, items: Iterable) -> list:
    with ProcessPoolExecutor() as pool:
        return list(pool.map(function, items))


def cached(name: str, key: bytes, compute: Callable[[], object]):
    file = CACHE / f"{name}-{hashlib.sha256(key).hexdigest()[:16]}.pickle"
    if not file.exists():
        file.parent.mkdir(parents=True, exist_ok=True)
        file.with_suffix(".part").write_bytes(pickle.dumps(compute()))
        file.with_suffix(".part").replace(file)
    return pickle.loads(file.read_bytes())


def fit_key(fire: wildfire_gis.Fire) -> bytes:
    """It follows the grid and the perimeters. Empty the cache if anything else in a fit changes."""
    areas = [round(front.geometry.area) for front in fire.observed[: FIRST + 2]]
    times = [front.time.isoformat() for front in fire.observed[: FIRST + 2]]
    return json.dumps([fire.extent.bounds, fire.extent.cell_m, areas, times]).encode()


def estimates(name: str, fire: wildfire_gis.Fire) -> list[Estimate]:
    """Return the fits that a hindcast makes, the first from two perimeters."""

    def fit() -> list[tuple]:
        domain, fits, values = Domain.of(fire), [], None
        for known in range(2, len(fire.observed[: FIRST + 2])):
            seen = fire.observed[:known]
            values, skill, _ = recalibrate(
                domain, seen, fire.case.calibration, Options(reported=False), values
            ).estimate
            fits.append((values, skill))
        return fits

    return [Estimate(*one) for one in cached(f"fits/{name}", fit_key(fire), fit)]


def folds(seed: int) -> pd.Series:
    """Keep a fire with its other records, and with any within about 5 km in the same year."""

    def footprints() -> pd.DataFrame:
        frames = {one.name: gpd.read_file(one / "perimeters.geojson") for one in folders()}
        rows = {
            name: (shapely.box(*frame.to_crs(4326).total_bounds), str(frame.time_utc.min())[:4])
            for name, frame in frames.items()
        }
        return pd.DataFrame.from_dict(rows, "index", columns=["box", "year"])

    fires = cached("footprints", " ".join(one.name for one in folders()).encode(), footprints)
    boxes, years, names = fires["box"].to_numpy(), fires["year"].to_numpy(), fires.index.to_numpy()
    linked = shapely.dwithin(boxes[:, None], boxes, _NEIGHBOUR_DEGREES) & (years[:, None] == years)
    linked |= sources()["same_fire_as"].reindex(names).to_numpy()[:, None] == names
    count, groups = connected_components(linked, directed=False)
    return pd.Series(np.random.default_rng(seed).permutation(count)[groups] % FOLDS, names)


def sources() -> pd.DataFrame:
    return pd.read_csv(CORPUS / "SOURCES.tsv", sep="\t", index_col="fire", keep_default_na=False)


def australian_folders() -> list[Path]:
    """Write each Australian fire as a case on flat ground, with no fuel or wind."""
    fires = gpd.read_file(next(CORPUS.glob("tier_c/*.gpkg")))
    for name, rows in fires.groupby("fire"):
        folder = CACHE / "australia" / name
        if (folder / "case.toml").exists():
            continue
        folder.mkdir(parents=True, exist_ok=True)
        rows[["time_utc", "geometry"]].to_file(folder / "perimeters.geojson")
        crs = rows.estimate_utm_crs()
        west, south, east, north = rows.to_crs(crs).total_bounds + np.repeat([-3e4, 3e4], 2)
        shape = int((north - south) / _FLAT_CELL_M), int((east - west) / _FLAT_CELL_M)
        grid = Grid(crs, west, north, _FLAT_CELL_M, *shape)
        write_geotiff(folder / "dem.tif", np.full(shape, 100, np.int16), grid, "Flat, not real")
        case = '[landscape]\ndem = "dem.tif"\n[perimeters]\npath = "perimeters.geojson"\n'
        (folder / "case.toml").write_text(case + 'time_field = "time_utc"\n')
    return sorted(case.parent for case in CACHE.glob("australia/*/case.toml"))
