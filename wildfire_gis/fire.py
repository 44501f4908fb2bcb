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
from wildfire_gis.ingest.model_choice import model_name, read_model_choice
from wildfire_gis.ingest.observations import MAPPED, SATELLITE, fronts_of, middle_of, table_of
from wildfire_gis.ingest.perimeters import make_cumulative, read_perimeters
from wildfire_gis.ingest.sources import crs_label, listing
from wildfire_gis.ingest.vectors import read_assets
from wildfire_gis.ingest.weather import read_wind


class Fire:
    """Terrain, fuel, perimeters and wind on one projected grid, for any of the jobs.

    Each input is a path, or data in memory: a DataArray with a CRS for `dem`, `fuel`, `land_cover`
    and the canopy's layers; a GeoDataFrame for `perimeters`, `barriers` and `assets`; a DataFrame
    with FIRMS's columns for `hotspots`; a DataFrame, an xarray Dataset or a dict of `speed`, `unit`
    and `from_degrees` for `wind`. Only `dem`, and `perimeters` or `hotspots`, are needed.
    `settings` is the rest of a case file, like `{"wind": {"height": "20ft"}}`.

    `case`, `perimeters`, `hotspots`, `landscape` and `warnings` are public. The rest may change.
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
        hotspots: object = None,
        land_cover: object = None,
        canopy_cover: object = None,
        canopy_height: object = None,
        canopy_base_height: object = None,
        canopy_bulk_density: object = None,
    ) -> None:
        scratch = memory.Scratch()
        inputs = {"dem": dem, "fuel": fuel, "perimeters": perimeters, "wind": wind}
        inputs |= {"barriers": barriers, "assets": assets, "hotspots": hotspots}
        inputs |= {"land_cover": land_cover, "canopy_cover": canopy_cover}
        inputs |= {"canopy_height": canopy_height, "canopy_base_height": canopy_base_height}
        inputs |= {"canopy_bulk_density": canopy_bulk_density}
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
        raw = read_perimeters(case, notes) if case.perimeters else None
        self._satellite = None
        if case.hotspots:
            from wildfire_gis.ingest.hotspots import Hotspots

            self._satellite = Hotspots(case, None if raw is None else middle_of(raw), notes)
        # Only the first perimeter places the grid, so later ones cannot influence a forecast.
        first = self._satellite.first_seen() if raw is None and self._satellite else raw
        self.lonlat = middle_of(first)
        self.lazy_landscape = open_landscape(
            case, self.lonlat, notes, Outset.of(case, first), is_canadian=model_name(case) == "fbp"
        )
        self.extent = _within_domain(case, self.lazy_landscape.extent)
        crs = self.extent.crs
        self._mapped: tuple[Front, ...] = ()
        self._surveyed: set[datetime] = set()
        self.files = [*self.lazy_landscape.files]
        if raw is not None:
            self._mapped = fronts_of(make_cumulative(raw, crs, notes))
            self._surveyed = set(raw["time_utc"][shapely.area(raw.geometry.values) > 0])
            self.files += raw.attrs["files"]
        self._set_fronts()
        self.ignitions = [
            Front(time, shapely.MultiPoint(points))
            for time, shape in self._mapped
            if (points := [p for p in points_of(shape) if not self._was_lit(p, time)])
        ]
        self.wind = read_wind(case, notes, near=self.fronts[0].time, place=self.lonlat)
        self.files += [*(self._satellite.files if self._satellite else ()), *self.wind.files]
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
        tables = case.fuels.table, case.landscape.land_cover_classes, case.model.parameters
        self.files += [table for table in tables if isinstance(table, Path)]
        self.notes, self.warnings = notes, list(notes)

    def _set_fronts(self) -> None:
        case, mapped, estimates = self.case, self._mapped, list[Front]()
        self.hotspots: gpd.GeoDataFrame | None = None
        """With [hotspots], this fire's detections: `time_utc`, `sensor`, `pixel_m`, `frp_mw`."""
        if self._satellite:
            assert self.extent.crs is not None
            start = case.forecast.start and case.to_utc(case.forecast.start, "[forecast] start")
            # A start typed to the minute means the perimeter taken within that minute.
            start = start and start + timedelta(seconds=0 if start.second else 59.999)
            estimates, self.hotspots = self._satellite.perimeters(mapped, start, self.extent.crs)
        self._join(estimates)

    def _join(self, estimates: list[Front]) -> None:
        known = self._surveyed | {front.time for front in estimates}
        self.fronts = tuple(sorted([*self._mapped, *estimates], key=lambda front: front.time))
        self.observed = tuple(f for f in self.fronts if f.time in known or not f.geometry.area)
        """The fronts without those that only add an ignition to a perimeter of an earlier time."""

    def for_hindcast(self) -> Self:
        """Leave out the estimates before a mapped perimeter, since some were cut to fit it."""
        fire = copy.copy(self)
        if self._mapped:
            fire._join([front for front in self.fronts if front.time > self._mapped[-1].time])
        return fire

    def _was_lit(self, point: shapely.Point, time: datetime) -> bool:
        return any(point in points_of(f.geometry) for f in self.fronts if f.time < time)

    @property
    def perimeters(self) -> gpd.GeoDataFrame:
        """`time_utc` and `geometry` in the grid's CRS, each perimeter holding the earlier ones.

        With [hotspots] there is also `source`: "mapped" or "satellite estimate".
        """
        return self.marked(table_of(self.fronts, self.extent.crs))

    def marked(self, table: gpd.GeoDataFrame) -> gpd.GeoDataFrame:
        """Add `source` to a table of this fire's perimeters, if some may be estimates."""
        if self._satellite is None:
            return table
        is_mapped = table["time_utc"].isin([front.time for front in self._mapped])
        return table.assign(source=np.where(is_mapped, MAPPED, SATELLITE))

    def hotspots_until(self, time: datetime) -> gpd.GeoDataFrame | None:
        spots = self.hotspots
        return None if spots is None else spots[spots["time_utc"] <= time]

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
        if (
            self._satellite
            and self._mapped
            and fire.case.forecast.start != self.case.forecast.start
        ):
            fire._set_fronts()
        return fire

    @contextmanager
    def naming_inputs(self) -> Iterator[None]:
        scratch = self.case._scratch
        with scratch.naming_inputs() if isinstance(scratch, memory.Scratch) else nullcontext():
            yield

    def _summary(self) -> dict[str, str]:
        extent, zone, (first, last) = self.extent, self.case.zone, (self.fronts[0], self.fronts[-1])
        assert extent.crs is not None
        estimated = len(self.fronts) - len(self._mapped)
        return {
            "Perimeters": f"{len(self.fronts)}, from {local(first.time, zone)} to "
            f"{local(last.time, zone)}; the last covers {last.geometry.area / 1e4:,.0f} ha"
            + (f"; {estimated} are satellite estimates" if estimated else ""),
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
