"""Mapped perimeters and satellite estimates, taken together."""

from collections.abc import Sequence

import geopandas as gpd
import pandas as pd
from pyproj import CRS

from wildfire_gis.case.schema import Case
from wildfire_gis.errors import Notes
from wildfire_gis.geometry.shapes import Front
from wildfire_gis.ingest.perimeters import make_cumulative, read_perimeters

MAPPED = "mapped"
SATELLITE = "satellite estimate"
"""The values of the column `source`."""


def read_observations(case: Case, notes: Notes) -> gpd.GeoDataFrame:
    """Return `time_utc` and `geometry` on a map centred on the fire, without its landscape.

    Hot spots alone need `near` for that.
    """
    from wildfire_gis.ingest.hotspots import Hotspots

    raw = read_perimeters(case, notes) if case.perimeters else None
    place = None if raw is None else middle_of(raw)
    satellite = Hotspots(case, place, notes) if case.hotspots else None
    lon, lat = satellite.place if satellite else middle_of(raw)
    crs = CRS.from_dict({"proj": "aeqd", "lon_0": lon, "lat_0": lat, "datum": "WGS84"})
    fronts = [] if raw is None else list(fronts_of(make_cumulative(raw, crs, notes)))
    if satellite:
        fronts += satellite.perimeters(fronts, None, crs)[0]
    return table_of(sorted(fronts, key=lambda front: front.time), crs)


def middle_of(perimeters: gpd.GeoDataFrame) -> tuple[float, float]:
    """Return the longitude and latitude of a point in the first perimeter."""
    centre = perimeters.geometry.iloc[:1].to_crs(4326).iloc[0].representative_point()
    return centre.x, centre.y


def fronts_of(table: gpd.GeoDataFrame) -> tuple[Front, ...]:
    return tuple(map(Front, (time.to_pydatetime() for time in table["time_utc"]), table.geometry))


def table_of(fronts: Sequence[Front], crs: CRS | None) -> gpd.GeoDataFrame:
    times = pd.Series([front.time for front in fronts], dtype="datetime64[ns, UTC]")
    return gpd.GeoDataFrame({"time_utc": times}, geometry=[f.geometry for f in fronts], crs=crs)
