"""A run's perimeters and scores as tables."""

from collections.abc import Iterable, Sequence
from datetime import datetime

import geopandas as gpd
import pandas as pd
from pyproj import CRS
from shapely import Geometry

from wildfire_gis.geometry.geodesy import ACRE_M2, geodesic_area_m2
from wildfire_gis.geometry.shapes import Front
from wildfire_gis.scoring import scores

SCORE_COLUMNS = [
    *("time_utc", "kind", "from_utc", "observed_acres", "predicted_acres"),
    *("symmetric_difference_ha", "sorensen", "jaccard", "kappa", "growth_jaccard", "area_bias"),
    *("mean_distance_m", "p95_distance_m", "no_growth_sorensen", "no_growth_jaccard"),
    *("even_growth_sorensen", "even_growth_jaccard", "even_growth_growth_jaccard"),
]


def utc_times(times: Iterable[datetime | None]) -> pd.DatetimeIndex:
    return pd.DatetimeIndex(pd.to_datetime(list(times), utc=True)).as_unit("ns")


def perimeter_table(fronts: Sequence[Front], crs: CRS | None) -> gpd.GeoDataFrame:
    geometry = gpd.GeoSeries([front.geometry for front in fronts], crs=crs)
    area_m2 = geodesic_area_m2(geometry)
    times = utc_times(front.time for front in fronts)
    columns = {"time_utc": times, "acres": area_m2 / ACRE_M2, "hectares": area_m2 / 1e4}
    return gpd.GeoDataFrame(columns, geometry=geometry)


def score_rows(
    kind: str,
    modelled: Sequence[Front],
    observed: Sequence[Front],
    origin: Front | None,
    crs: CRS | None,
) -> list[dict[str, object]]:
    """Score the modelled fronts that have an observation. `origin` is where they started."""
    seen = {front.time: front.geometry for front in observed if front.geometry.area}
    pairs = [(front, seen[front.time]) for front in modelled if front.time in seen]
    pace_mps = _even_pace_mps(observed, origin) if origin and pairs else None
    rows = []
    for (time, geometry), truth in pairs:
        acres = geodesic_area_m2(gpd.GeoSeries([truth, geometry], crs=crs)) / ACRE_M2
        row: dict[str, object] = {"time_utc": time, "kind": kind}
        row |= {"observed_acres": acres[0], "predicted_acres": acres[1]}
        start: Geometry | None = origin.geometry if origin else None
        row |= scores.compare(geometry, truth, start)
        if origin:
            width_m = None if pace_mps is None else pace_mps * (time - origin.time).total_seconds()
            row |= {"from_utc": origin.time} | scores.baseline_scores(truth, start, width_m)
        rows.append(row)
    return rows


def _even_pace_mps(observed: Sequence[Front], origin: Front) -> float | None:
    earlier = [front for front in observed if front.time < origin.time]
    if not earlier:
        return None
    width_m = scores.even_growth_width_m(earlier[-1].geometry, origin.geometry)
    return width_m / (origin.time - earlier[-1].time).total_seconds()


def score_table(rows: Sequence[dict[str, object]]) -> pd.DataFrame:
    extra = sorted({name for row in rows for name in row} - set(SCORE_COLUMNS))
    table = pd.DataFrame(list(rows), columns=SCORE_COLUMNS + extra)
    for name in ("time_utc", "from_utc"):
        table[name] = utc_times(table[name])
    return table.astype(dict.fromkeys(table.columns[3:], float))
