"""Any two sets of perimeters, scored at the times they share."""

from datetime import timedelta
from pathlib import Path

import geopandas as gpd
import pandas as pd
from pyproj import CRS

from wildfire_gis.errors import InputError, Notes
from wildfire_gis.geometry.shapes import Front
from wildfire_gis.ingest.perimeters import make_cumulative
from wildfire_gis.ingest.sources import listing
from wildfire_gis.scoring.tables import score_rows, score_table

_SAME_TIME = timedelta(seconds=60)


def score_perimeters(
    model: gpd.GeoDataFrame, truth: gpd.GeoDataFrame, sources: tuple[Path, Path], notes: Notes
) -> pd.DataFrame:
    centre = truth.geometry.iloc[:1].to_crs(4326).iloc[0].representative_point()
    local = CRS.from_dict({"proj": "laea", "lon_0": centre.x, "lat_0": centre.y, "datum": "WGS84"})
    seen = _fronts(make_cumulative(truth, local, notes))
    # Predictions are judged as they stand: a hindcast's fronts do not contain one another.
    rows = (model.iloc[[row]] for row in range(len(model)))
    fronts = [_fronts(make_cumulative(row, local, Notes()))[0] for row in rows]
    fronts = _paired(fronts, seen, sources[0], notes)
    first = model["time_utc"].iloc[0]
    origin = next((front for front in reversed(seen) if front.time < first), None)
    table = score_table(score_rows("forecast", fronts, seen, origin, local)).drop(columns="kind")
    if table.empty:
        raise InputError(sources[1], "it has only points at those times", "Give perimeters")
    if (table["sorensen"] == 0).all():
        notes.add("The two files' perimeters do not overlap at all. Check their CRSs.")
    table.attrs["warnings"] = list(notes)
    return table


def _fronts(table: gpd.GeoDataFrame) -> list[Front]:
    return list(map(Front, table["time_utc"], table.geometry))


def _paired(fronts: list[Front], seen: list[Front], source: Path, notes: Notes) -> list[Front]:
    """Return the predictions that have an observation, under that observation's time."""
    if any(pd.isna(front.time) for front in fronts + seen):
        if len(fronts) > 1 or len(seen) > 1:
            notes.add("One file has no times, so it is set against the other's last perimeter.")
        return [Front(seen[-1].time, fronts[-1].geometry)]
    paired = []
    for truth in seen:
        nearest = min(fronts, key=lambda front: abs(front.time - truth.time))
        if abs(nearest.time - truth.time) < _SAME_TIME:
            paired.append(Front(truth.time, nearest.geometry))
    if not paired and len(fronts) == len(seen) == 1:
        notes.add(f"The two perimeters' times differ by {abs(fronts[0].time - seen[0].time)}.")
        return [Front(seen[0].time, fronts[0].geometry)]
    if not paired:
        ours, theirs = (
            listing([f"{f.time:%Y-%m-%d %H:%M}" for f in fs], 4) for fs in (fronts, seen)
        )
        cause = f"none of its times ({ours} UTC) is an observed one ({theirs} UTC)"
        raise InputError(source, cause, "Check --timezone, or predict at the observed times")
    return paired
