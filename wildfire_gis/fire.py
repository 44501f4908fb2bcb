"""A fire's inputs, read and checked once."""

import copy
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, nullcontext
from datetime import datetime, timedelta
from html import escape
from os import PathLike
from pathlib import Path
from typing import Any, Self

import geopandas as gpd
import numpy as np
import shapely
import xarray as xr
from pyproj import Transformer

from wildfire_gis.case import Case, case_from_table, load_case
from wildfire_gis.case.loading import with_period
from wildfire_gis.errors import InputError, Notes, local
from wildfire_gis.geometry.grid import Grid
from wildfire_gis.geometry.shapes import Front, points_of
from wildfire_gis.ingest import memory
from wildfire_gis.ingest.barriers import read_barriers
from wildfire_gis.ingest.landscape import Outset, open_landscape
from wildfire_gis.ingest.model_choice import read_model_choice
from wildfire_gis.ingest.perimeters import make_cumulative, read_perimeters
from wildfire_gis.ingest.sources import crs_label, listing
from wildfire_gis.ingest.vectors import read_assets
from wildfire_gis.ingest.weather import read_wind


class Fire:
    """Terrain, fuel, perimeters and wind on one projected grid, for any of the jobs.

    Each input is a path, or data in memory: a DataArray with a CRS for `dem` and `fuel`; a
    GeoDataFrame for `perimeters`, `barriers` and `assets`; a DataFrame, an xarray Dataset or a
    dict of `speed`, `unit` and `from_degrees` for `wind`. Only `dem` and `perimeters` are needed.
    `settings` is the rest of a case file, like `{"wind": {"height": "20ft"}}`.

    `case`, `perimeters`, `landscape` and `warnings` are public. The other attributes may change.
    """

    def __init__(
        self,
        *,
        dem: object = None,
        perimeters: object = None,
        fuel: object = None,
        wind: object = None,
        timezone: str | None = None,
        barriers: object = None,
        assets: object = None,
        name: str | None = None,
        settings: Mapping[str, Any] | None = None,
    ) -> None:
        scratch = memory.Scratch()
        inputs = {"dem": dem, "fuel": fuel, "perimeters": perimeters, "wind": wind}
        inputs |= {"barriers": barriers, "assets": assets}
        table = memory.case_table(scratch, inputs, {} if settings is None else settings)
        labels = {"name": name, "timezone": getattr(timezone, "key", timezone)}
        table |= {key: value for key, value in labels.items() if value is not None}
        with scratch.naming_inputs():
            case = case_from_table(table, scratch.folder / "case.toml", relative_to=Path.cwd())
            case._scratch = scratch
            self._open(case, Notes())

    @classmethod
    def of(cls, case: Case, notes: Notes) -> Self:
        fire = cls.__new__(cls)
        fire._open(case, notes)
        return fire

    def _open(self, case: Case, notes: Notes) -> None:
        self.case = case
        raw = read_perimeters(case, notes)
        # Only the first perimeter places the grid, so later ones cannot influence a forecast.
        centre = raw.geometry.iloc[:1].to_crs(4326).iloc[0].representative_point()
        self.lonlat = centre.x, centre.y
        self.lazy_landscape = open_landscape(case, self.lonlat, notes, Outset.of(case, raw))
        self.extent = _within_domain(case, self.lazy_landscape.extent)
        crs = self.extent.crs
        self._perimeters = make_cumulative(raw, crs, notes)
        times = (time.to_pydatetime() for time in self._perimeters["time_utc"])
        self.fronts = tuple(map(Front, times, self._perimeters.geometry))
        self.ignitions = [
            Front(time, shapely.MultiPoint(points))
            for time, shape in self.fronts
            if (points := [p for p in points_of(shape) if not self._was_lit(p, time)])
        ]
        mapped = set(raw["time_utc"][shapely.area(raw.geometry.values) > 0])
        self.observed = tuple(f for f in self.fronts if f.time in mapped or not f.geometry.area)
        """The fronts without those that only add an ignition to a perimeter of an earlier time."""
        self.wind = read_wind(case, notes, near=self.fronts[0].time, place=self.lonlat)
        self.files = [*self.lazy_landscape.files, *raw.attrs["files"], *self.wind.files]
        self.barriers = self.assets = None
        self.control_lines: tuple[Front, ...] = ()
        """The lines completed at each time, which hold from then. `barriers` always hold."""
        if case.barriers:
            lines = read_barriers(case, crs, notes)
            if len(lasting := lines.geometry[lines["time_utc"].isna()]):
                self.barriers = shapely.union_all(lasting.values)
            self.control_lines = tuple(
                Front(rows["time_utc"].iloc[0].to_pydatetime(), rows.union_all())
                for _, rows in lines.groupby("time_utc")
            )
            self.files += lines.attrs["files"]
        if case.assets:
            self.assets = read_assets(case.assets, crs, notes)
            self.files += self.assets.attrs["files"]
            if outside := [
                *self.assets["name"][self.assets.disjoint(shapely.box(*self.extent.bounds))]
            ]:
                notes.add(
                    f"{len(outside)} assets lie outside the landscape, so the model cannot reach "
                    f"them: {listing(outside, 5)}."
                )
        self.model = read_model_choice(case, self.wind, self.lazy_landscape, self.lonlat, notes)
        self.files += [p for p in (case.fuels.table, case.model.parameters) if isinstance(p, Path)]
        self.notes, self.warnings = notes, list(notes)

    def _was_lit(self, point: shapely.Point, time: datetime) -> bool:
        return any(point in points_of(f.geometry) for f in self.fronts if f.time < time)

    @property
    def perimeters(self) -> gpd.GeoDataFrame:
        """`time_utc` and `geometry` in the grid's CRS, each perimeter holding the earlier ones."""
        table = self._perimeters.copy()
        table.attrs = {}
        return table

    def landscape(self, margin_m: float = 3000.0) -> xr.Dataset:
        """Return the aligned layers within `margin_m` of the last perimeter, on (y, x).

        They are `elevation` (m), `fuel` (codes), `fuel_group` (an index into its `groups`
        attribute, -1 where nothing burns), `water`, and the canopy's layers if there are any.
        """
        import rioxarray  # noqa: F401  It adds `.rio`.

        if not (isinstance(margin_m, int | float | np.number) and 0 <= margin_m < np.inf):
            raise InputError(
                "margin_m", f"{margin_m!r} is not a distance", "Give metres, 0 or more"
            )
        bounds = np.add(self.fronts[-1].geometry.bounds, np.array([-1, -1, 1, 1]) * margin_m)
        with self.naming_inputs():
            return self.lazy_landscape.window(self.extent.window(tuple(bounds)), Notes())

    def during(self, **period: datetime | timedelta | str | None) -> Self:
        """Return this fire with other values for keys of [forecast]."""
        fire = copy.copy(self)
        fire.case = with_period(self.case, period)
        return fire

    @contextmanager
    def naming_inputs(self) -> Iterator[None]:
        scratch = self.case._scratch
        with scratch.naming_inputs() if isinstance(scratch, memory.Scratch) else nullcontext():
            yield

    def _summary(self) -> dict[str, str]:
        extent, zone, (first, last) = self.extent, self.case.zone, (self.fronts[0], self.fronts[-1])
        assert extent.crs is not None
        return {
            "Perimeters": f"{len(self.fronts)}, from {local(first.time, zone)} to "
            f"{local(last.time, zone)}; the last covers {last.geometry.area / 1e4:,.0f} ha",
            "Landscape": f"{', '.join(self.lazy_landscape.layers)}; {extent.columns} x "
            f"{extent.rows} cells of {extent.cell_m:g} m in {crs_label(extent.crs)}",
            "Wind": self.wind.summary() if self.case.wind else "none",
            "Model": self.model.kind.name,
            "Warnings": " ".join(self.warnings) or "none",
        }

    def _title(self) -> str:
        return f"Fire: {self.case.name}{' (SYNTHETIC)' if self.case.synthetic else ''}"

    def __repr__(self) -> str:
        return "\n  ".join([self._title(), *map(": ".join, self._summary().items())])

    def _repr_html_(self) -> str:
        items = (f"<li><b>{key}:</b> {escape(text)}</li>" for key, text in self._summary().items())
        return f"<p><b>{escape(self._title())}</b></p><ul>{''.join(items)}</ul>"


def load(case: Case | str | PathLike[str]) -> Fire:
    """Read and check everything that a case file, or the `case.toml` in a folder, names."""
    notes = Notes()
    return Fire.of(case if isinstance(case, Case) else load_case(case, notes), notes)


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
