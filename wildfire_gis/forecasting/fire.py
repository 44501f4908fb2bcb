"""A case with its files opened and its perimeters in the working CRS."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from datetime import datetime
from pathlib import Path
from time import process_time
from typing import NamedTuple

import geopandas as gpd
import numpy as np
import shapely
from pyproj import Transformer
from shapely import Geometry

from wildfire_gis.case import Case
from wildfire_gis.errors import InputError, Notes
from wildfire_gis.grid import Grid
from wildfire_gis.ingest.landscape import Landscape, open_landscape
from wildfire_gis.ingest.perimeters import make_cumulative, read_perimeters
from wildfire_gis.ingest.vectors import read_assets, read_features
from wildfire_gis.ingest.wind import Wind, read_wind


class Front(NamedTuple):
    time: datetime
    geometry: Geometry


class Stopwatch(dict[str, float]):
    """This process's CPU seconds, by stage."""

    @contextmanager
    def timing(self, stage: str) -> Iterator[None]:
        began = process_time()
        yield
        self[stage] = self.get(stage, 0.0) + process_time() - began


@dataclass(frozen=True)
class Fire:
    case: Case
    notes: Notes
    landscape: Landscape
    extent: Grid
    """All the cells that a window may be taken from."""
    wind: Wind
    fronts: tuple[Front, ...]
    """The observed perimeters, cumulative and in order."""
    lonlat: tuple[float, float]
    barriers: Geometry | None
    assets: gpd.GeoDataFrame | None
    files: list[Path]
    stopwatch: Stopwatch = field(default_factory=Stopwatch)

    def local(self, time: datetime) -> str:
        return f"{time.astimezone(self.case.zone):%Y-%m-%d %H:%M %Z}"


def open_fire(case: Case, notes: Notes) -> Fire:
    raw = read_perimeters(case, notes)
    # Only the first perimeter places the grid, so later ones cannot influence a forecast.
    centre = raw.geometry.iloc[:1].to_crs(4326).iloc[0].representative_point()
    landscape = open_landscape(case, (centre.x, centre.y), notes)
    crs = landscape.extent.crs
    perimeters = make_cumulative(raw, crs, notes)
    times = (time.to_pydatetime() for time in perimeters["time_utc"])
    fronts = tuple(map(Front, times, perimeters.geometry))
    wind = read_wind(case, notes, near=fronts[0].time)

    files = [*landscape.files, *raw.attrs["files"], *wind.files]
    barriers = assets = None
    if case.barriers:
        lines = read_features(case.barriers, crs, notes)
        barriers = shapely.union_all(lines.geometry.values)
        files += lines.attrs["files"]
    if case.assets:
        assets = read_assets(case.assets, crs, notes)
        files += assets.attrs["files"]
    files += [path for path in (case.fuels.table, case.model.parameters) if isinstance(path, Path)]
    extent, lonlat = _within_domain(case, landscape.extent), (centre.x, centre.y)
    return Fire(case, notes, landscape, extent, wind, fronts, lonlat, barriers, assets, files)


def _within_domain(case: Case, extent: Grid) -> Grid:
    """Return the whole cells that come nearest to the case's square, if it has one."""
    if case.domain is None:
        return extent
    to_grid = Transformer.from_crs(4326, extent.crs, always_xy=True)
    centre = np.array(to_grid.transform(case.domain.longitude, case.domain.latitude))
    cells = max(round(case.domain.side / extent.cell_m), 1)
    first = np.round(extent.to_index(centre) - (cells - 1) / 2)
    (west, north), (east, south) = extent.from_index(np.array([first, first + cells - 1]))
    if not np.isfinite(centre).all() or not min(extent.window((west, south, east, north)).shape):
        remedy = "Check its longitude and latitude, or use a landscape that covers it"
        raise InputError(case.file, "[domain] is outside the landscape", remedy)
    return extent.window((west, south, east, north))
