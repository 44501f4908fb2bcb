"""`score`: any two perimeter files set against each other."""

from datetime import timedelta
from functools import partial
from os import PathLike
from pathlib import Path

import geopandas as gpd
import pandas as pd
from pyproj import CRS

from wildfire_gis.case.geodata import PerimetersSection
from wildfire_gis.errors import InputError, Notes
from wildfire_gis.forecasting.fire import Front
from wildfire_gis.forecasting.tables import score_rows, score_table
from wildfire_gis.ingest.inspection import checked_zone
from wildfire_gis.ingest.perimeters import make_cumulative, read_perimeter_files
from wildfire_gis.ingest.sources import listing, parse_crs

_SAME_TIME = timedelta(seconds=60)


def score(
    predicted: str | PathLike[str],
    observed: str | PathLike[str],
    *,
    timezone: str | None = None,
    time_field: str | None = None,
    where: str | None = None,
    crs: str | None = None,
) -> pd.DataFrame:
    """Score the perimeters of two files at the times they share, with the baselines.

    `predicted` may be a run's folder. `time_field` and `where` apply to the observed file; `crs`
    is for FARSITE's output, which declares none. Growth is counted from the last observation
    before the first prediction. Assumptions are listed in the table's `attrs["warnings"]`.
    """
    notes, zone = Notes(), checked_zone(timezone)
    fallback = parse_crs(crs, "--crs") if crs else None
    read = partial(read_perimeter_files, timezone=zone, fallback_crs=fallback, allow_untimed=True)
    truth = read(_section(observed, time_field, where), notes)
    near = None if truth["time_utc"].isna().all() else truth["time_utc"].iloc[0].to_pydatetime()
    section = _section(predicted, None, None)
    model = read(section, notes, as_observed=False, near=near)

    centre = truth.geometry.iloc[:1].to_crs(4326).iloc[0].representative_point()
    local = CRS.from_dict({"proj": "laea", "lon_0": centre.x, "lat_0": centre.y, "datum": "WGS84"})
    seen = _fronts(make_cumulative(truth, local, notes))
    # Predictions are judged as they stand: a hindcast's fronts do not contain one another.
    rows = (model.iloc[[row]] for row in range(len(model)))
    fronts = [_fronts(make_cumulative(row, local, Notes()))[0] for row in rows]
    fronts = _paired(fronts, seen, Path(predicted), notes)
    first = model["time_utc"].iloc[0]
    origin = next((front for front in reversed(seen) if front.time < first), None)
    table = score_table(score_rows("forecast", fronts, seen, origin, local)).drop(columns="kind")
    if table.empty:
        raise InputError(observed, "it has only points at those times", "Give perimeters")
    if (table["sorensen"] == 0).all():
        notes.add("The two files' perimeters do not overlap at all. Check their CRSs.")
    table.attrs["warnings"] = list(notes)
    return table


def _section(
    path: str | PathLike[str], time_field: str | None, where: str | None
) -> PerimetersSection:
    file = Path(path)
    if (file / "run.json").is_file():
        file /= "perimeters.gpkg"
    return PerimetersSection.model_validate(
        {"path": file, "time_field": time_field, "where": where}
    )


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
