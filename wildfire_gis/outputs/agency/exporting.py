"""`export`: a run's predicted perimeters as files for an incident team."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import UTC, datetime, time
from os import PathLike
from pathlib import Path
from typing import Any
from zoneinfo import ZoneInfo

import geopandas as gpd
import numpy as np
import pandas as pd
import pyogrio
import shapely
from pyogrio.errors import DataLayerError, DataSourceError
from pyproj import CRS
from pyproj.exceptions import ProjError
from shapely import Geometry, MultiPolygon

from wildfire_gis._version import __version__
from wildfire_gis.errors import InputError, as_path
from wildfire_gis.geometry.geodesy import ACRE_M2, geodesic_area_m2
from wildfire_gis.geometry.shapes import polygons_of
from wildfire_gis.ingest.observations import SATELLITE
from wildfire_gis.outputs.agency.event_polygon import checked_incident, event_polygons, geoops_name
from wildfire_gis.outputs.agency.formats import FORMATS
from wildfire_gis.outputs.run_folder.folder import staged_additions
from wildfire_gis.outputs.run_folder.reading import read_record
from wildfire_gis.outputs.wording import ADVISORY, SYNTHETIC, Clock, counted

_LONLAT = "EPSG:4326"
_TIMES_LISTED = 12


@dataclass(frozen=True)
class Export:
    files: list[Path]
    perimeters: gpd.GeoDataFrame
    """The features as written."""
    area_change_percent: list[float]
    """For each feature, how its area differs from that of the run's perimeter."""
    warnings: list[str]


def export(
    run_folder: str | PathLike[str],
    format: str,
    out: str | PathLike[str],
    *,
    incident: str | None = None,
    irwin_id: str | None = None,
    unit_id: str | None = None,
    local_id: str | None = None,
    times: str | datetime | Sequence[str | datetime] = "all",
    probability: int | None = None,
    crs: str | None = None,
    simplify_m: float = 0.0,
    overwrite: bool = False,
) -> Export:
    """Write a run's predicted perimeters into the folder `out`, marked as modelled.

    `format` is gpkg, shp, geojson, kmz or gdb. `times` are "all", "last", or times of the run's
    perimeters, local unless they have an offset. `probability` (10, 50 or 90) takes that chance's
    perimeters instead. `crs` defaults to WGS 84. `simplify_m` is how far an outline may move.
    """
    run_folder = as_path(run_folder, "run_folder", "the path of a run's folder")
    out, kind = as_path(out, "out"), str(format).lower().lstrip(".")
    if kind not in FORMATS:
        raise InputError(
            "--format", f'"{format}" is not a format', f"Use one of: {', '.join(FORMATS)}"
        )
    if not 0 <= simplify_m < math.inf:
        raise InputError("--simplify", f"{simplify_m} is not a distance", "Give metres, 0 or more")
    target, record = _target_crs(crs, kind), read_record(run_folder)
    case = record.get("case", {})
    zone = ZoneInfo(case.get("timezone") or "UTC")
    named = checked_incident(
        case.get("name", "") if incident is None else incident, irwin_id, unit_id, local_id
    )
    fronts = _at_times(_read_fronts(Path(run_folder), probability), times, zone)
    clock, is_empty = Clock(zone, fronts["time_utc"]), ~(fronts.area > 0)
    if is_empty.all():
        raise InputError(
            run_folder, "nothing has burned at those times", "Choose another time or run"
        )
    warnings = [
        f"Nothing has burned at {clock.full(when)}, so it has no feature."
        for when in fronts["time_utc"][is_empty]
    ]
    fronts = fronts[~is_empty].reset_index(drop=True)

    # Words of the file's name, each with the sentence that says the same in the comments.
    tags = {"Modeled": f"wildfire-gis {__version__}. {ADVISORY}"}
    if case.get("synthetic"):
        tags = {"Synthetic": SYNTHETIC} | tags
    if _rests_on_estimates(Path(run_folder), record):
        tags["Satellite"] = "From satellite estimates."
    if probability is not None:
        tags[f"P{probability}"] = f"At least {probability} % chance."
    if simplify_m:
        tags["Simplified"] = f"Simplified by {simplify_m:.4g} m."
    outlines = fronts.simplify(simplify_m) if simplify_m else fronts.geometry
    features = event_polygons(
        fronts.set_geometry(_projected(outlines, target)), named, " ".join(tags.values())
    )
    name = geoops_name(
        fronts["time_utc"].max(),
        zone,
        named,
        *tags,
        "Perimeters" if len(fronts) > 1 else "Perimeter",
    )
    with staged_additions(Path(out), overwrite) as folder:
        FORMATS[kind].write(features, folder / name, clock)
        files = [Path(out) / path.name for path in sorted(folder.iterdir())]
    change = features["GISAcres"] * ACRE_M2 / geodesic_area_m2(fronts.geometry) - 1
    return Export(files, features, (100 * change).tolist(), warnings)


def _target_crs(text: str | None, kind: str) -> CRS:
    remedy = "Give a geographic or projected CRS, like EPSG:26911"
    try:
        crs = CRS.from_user_input(text or _LONLAT).to_2d()
    except ProjError:
        raise InputError("--crs", f'"{text}" is not a known CRS', remedy) from None
    if not (crs.is_geographic or crs.is_projected):
        raise InputError("--crs", f'"{text}" is not a CRS for maps', remedy)
    if FORMATS[kind].is_always_lonlat and not crs.equals(_LONLAT, ignore_axis_order=True):
        remedy = "Leave out --crs, or choose gpkg, shp or gdb"
        raise InputError("--crs", f"{kind} is always in WGS 84 longitude and latitude", remedy)
    return crs


def _rests_on_estimates(folder: Path, record: dict[str, Any]) -> bool:
    if not record.get("case", {}).get("hotspots"):
        return False
    seen = pyogrio.read_dataframe(folder / "perimeters.gpkg", layer="observed", read_geometry=False)
    is_used = pd.to_datetime(seen["time_utc"], utc=True) <= pd.Timestamp(record["start"])
    return bool((seen["source"][is_used] == SATELLITE).any())


def _read_fronts(folder: Path, probability: int | None) -> gpd.GeoDataFrame:
    file = folder / "perimeters.gpkg"
    layer = "predicted" if probability is None else "percentiles"
    try:
        if probability is not None and layer not in pyogrio.list_layers(file)[:, 0]:
            remedy = "Leave out --probability, or set members under [forecast] and run it again"
            raise InputError(folder, "the run has no ensemble", remedy)
        fronts = pyogrio.read_dataframe(file, layer=layer)
    except (DataSourceError, DataLayerError):
        raise InputError(file, "it is missing or damaged", "Run the case again") from None
    if probability is not None:
        fronts = fronts[fronts["probability"] == probability]
        if not len(fronts):
            raise InputError(
                "--probability", f"there is no {probability} % perimeter", "Use 10, 50 or 90"
            )
    if not len(fronts):
        remedy = "Export a run of forecast, simulate or hindcast"
        raise InputError(folder, "it has no predicted perimeters", remedy)
    return fronts.assign(time_utc=pd.to_datetime(fronts["time_utc"], utc=True)).sort_values(
        "time_utc"
    )


def _at_times(
    fronts: gpd.GeoDataFrame, times: str | datetime | Sequence[str | datetime], zone: ZoneInfo
) -> gpd.GeoDataFrame:
    wanted = [times] if isinstance(times, str | datetime) else list(times)
    local = [stamp.round("s").to_pydatetime().astimezone(zone) for stamp in fronts["time_utc"]]
    rows = {row for one in wanted or ["all"] for row in _rows_at(str(one).strip(), local)}
    return fronts.iloc[sorted(rows)]


def _rows_at(text: str, local: list[datetime]) -> list[int]:
    if text.lower() in ("all", "last"):
        return list(range(len(local)))[0 if text.lower() == "all" else -1 :]
    try:
        if ":" in text[:3]:
            clock = time.fromisoformat(text.zfill(5))
            matches = [one.time() == clock for one in local]
        elif (moment := datetime.fromisoformat(text)).tzinfo:
            matches = [one.astimezone(UTC) == moment.astimezone(UTC) for one in local]
        else:
            matches = [one.replace(tzinfo=None) == moment for one in local]
    except ValueError:
        matches = []
    rows = np.flatnonzero(matches).tolist()
    if len(rows) == 1:
        return rows
    choices = [local[row].isoformat() for row in rows or range(len(local))]
    more = ", ..." if len(choices) > _TIMES_LISTED else ""
    raise InputError(
        "--time",
        f'"{text}" matches {counted(len(rows), "perimeter")} of the run',
        f"Use all, last, or one of {', '.join(choices[:_TIMES_LISTED])}{more}",
    )


def _projected(outlines: gpd.GeoSeries, crs: CRS) -> gpd.GeoSeries:
    """Round to a centimetre or less here, since a format's own rounding can make rings cross."""
    try:
        moved = outlines.to_crs(crs)
    except ProjError:
        moved = None
    if moved is None or not np.isfinite(moved.total_bounds).all():
        raise InputError("--crs", f"the fire cannot be shown in {crs.name}", "Choose a local CRS")
    shapes = map(_cut_at_antimeridian if crs.is_geographic else polygons_of, moved)
    rounded = shapely.set_precision(list(shapes), 1e-7 if crs.is_geographic else 1e-2)
    return gpd.GeoSeries([polygons_of(shape) for shape in rounded], crs=crs)


def _cut_at_antimeridian(lonlat: Geometry) -> MultiPolygon:
    west, _, east, _ = lonlat.bounds
    if east - west < 180:
        return polygons_of(lonlat)
    whole = polygons_of(shapely.transform(lonlat, lambda xy: xy + (xy[:, :1] < 0) * (360, 0)))
    before, after = (polygons_of(whole & shapely.box(x, -90, x + 180, 90)) for x in (0, 180))
    return MultiPolygon([*before.geoms, *shapely.transform(after, lambda xy: xy - (360, 0)).geoms])
