"""A case's hot spots, turned into timed perimeters that use no later detection."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import UTC, datetime, timedelta
from functools import cached_property
from pathlib import Path

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely
from pyproj import CRS, Transformer
from shapely import MultiPolygon

from wildfire_gis.case.schema import Case
from wildfire_gis.errors import InputError, Notes, local
from wildfire_gis.geometry.shapes import Front, points_of, polygons_of
from wildfire_gis.ingest.hotspots import choosing, outlines
from wildfire_gis.ingest.hotspots.choosing import Place
from wildfire_gis.ingest.hotspots.firms import CONFIDENCES, GEOSTATIONARY, LANDSAT, read_detections
from wildfire_gis.ingest.hotspots.linking import Detections, Rows, follow, spans
from wildfire_gis.ingest.landscape import on_landscape

_AROUND_M = 300_000.0
_ONE_LOOK = np.timedelta64(3, "h")
"""The satellites cross within this time of each other, twice a day. Between two of them a fire
moves less than their pixels differ, so their passes make one perimeter."""
_SHORTEST_INTERVAL = timedelta(hours=1)
"""Over less than this, an error of one pixel would pass for a fast run."""
_IGNITION_M = 30.0
_LAST_DAY = np.timedelta64(1, "D")


@dataclass(frozen=True)
class Estimates:
    fronts: list[Front]
    joined: np.ndarray
    """For each detection, when it became part of the fire, or NaT."""


class Hotspots:
    """The usable detections round one fire. `place` is that of a mapped perimeter, if any."""

    def __init__(self, case: Case, place: Place | None, notes: Notes) -> None:
        assert case.hotspots is not None
        self._case, self._section, self._file = case, case.hotspots, case.hotspots.path[0]
        table = read_detections(self._section.path, notes, self._section.date_order)
        self.files: list[Path] = table.attrs["files"]
        table, place = self._usable(table, notes), self._section.near or place
        if not (len(table) or case.perimeters):
            raise InputError(
                self._file,
                "it holds no hot spots that can be used",
                "Check its dates and area, and since, until and confidence under [hotspots]; or "
                "give a perimeter or an ignition under [perimeters]",
            )
        if place is None:
            inside = table[on_landscape(case, table["longitude"], table["latitude"])]
            if not len(inside):
                remedy = "Get hot spots and terrain for the same place"
                raise InputError(self._file, "none of its hot spots is on the landscape", remedy)
            place = choosing.only_fire(inside, self._file, notes)
        is_around = choosing.distances_m(table, place) <= _AROUND_M
        if not (is_around.any() or case.perimeters):
            choosing.fire_near(table, place, self._file, notes)  # It lists the fires there are.
        table = table[is_around]
        is_coarse = table["sensor"] == GEOSTATIONARY
        if is_coarse.any() and (choosing.distances_m(table[~is_coarse], place) < 20_000).any():
            notes.read(
                self._file.name, f"{is_coarse.sum():,} geostationary ones left out as coarse"
            )
            table = table[~is_coarse]
        # Landsat can have a thousand pixels to the square kilometre, and a tenth draw it as well.
        cells = table[["longitude", "latitude"]].round(3).assign(time=table["time_utc"])
        table = table[~(cells.duplicated() & (table["sensor"] == LANDSAT))]
        self._table, self.place, self._notes = table.reset_index(drop=True), place, notes

    def _usable(self, table: pd.DataFrame, notes: Notes) -> pd.DataFrame:
        section, case = self._section, self._case
        if section.since:
            table = table[table["time_utc"] >= case.to_utc(section.since, "[hotspots] since")]
        if section.until:
            table = table[table["time_utc"] <= case.to_utc(section.until, "[hotspots] until")]
        is_doubtful = table["confidence"] < CONFIDENCES.index(section.confidence)
        if is_doubtful.any():
            fact = f"{is_doubtful.sum():,} left out as under {section.confidence} confidence"
            notes.read(self._file.name, fact)
        return table[~is_doubtful]

    def _on_map(self, crs: CRS) -> Detections:
        to_map = Transformer.from_crs(4326, crs, always_xy=True)
        xy = to_map.transform(self._table["longitude"].values, self._table["latitude"].values)
        return Detections(self._table, np.column_stack(xy))

    @cached_property
    def _seed(self) -> Rows:
        found = self._on_map(self._local_crs)
        fire = choosing.fire_near(self._table, self.place, self._file, self._notes)
        return choosing.first_patch(found, fire, self.place, self._section.link_distance)

    @property
    def _local_crs(self) -> CRS:
        lon, lat = self.place
        return CRS.from_dict({"proj": "aeqd", "lon_0": lon, "lat_0": lat, "datum": "WGS84"})

    def first_seen(self) -> gpd.GeoDataFrame:
        """Return the pixels of the fire's first overpass as a perimeter, to place the grid."""
        rows = self._table.iloc[self._seed]
        centres = gpd.GeoSeries.from_xy(rows["longitude"], rows["latitude"], crs=4326)
        pixels = centres.to_crs(self._local_crs).buffer(rows["pixel_m"] / 2).union_all()
        times = {"time_utc": [rows["time_utc"].max()]}
        return gpd.GeoDataFrame(times, geometry=[pixels], crs=self._local_crs)

    def perimeters(
        self, mapped: Sequence[Front], start: datetime | None, crs: CRS
    ) -> tuple[list[Front], gpd.GeoDataFrame]:
        """Return the estimates that go with the `mapped` perimeters, and the fire's detections.

        An estimate grows from the mapped perimeter before it, and never alters a mapped one. There
        are estimates after the last of those; up to a `start` that lies between two; and, if only
        one is known by the start, before it, so that there is growth to fit.
        """
        found = self._on_map(crs)
        seen = [front for front in mapped if start is None or front.time <= start]
        parts = [self._after(found, mapped, None)]
        if len(seen) < len(mapped):
            parts.append(self._after(found, seen, start))
        if len(areas := [front for front in seen if front.geometry.area]) == 1:
            before = [front for front in seen if front.time < areas[0].time]
            history = self._after(found, before, areas[0].time)
            parts.append(Estimates(_within(history.fronts, areas[0]), history.joined))
        joined = np.fmin.reduce([part.joined for part in parts])
        self._say_left_out(found, parts[0], mapped)
        if len(joined) and mapped:  # Those on a mapped perimeter still show where it was active.
            centres, ground = shapely.points(found.xy), mapped[-1].geometry
            shapely.prepare(ground)
            is_on = np.isnat(joined) & shapely.dwithin(ground, centres, found.reach_m)
            is_on &= found.times >= _stamp(mapped[0].time) - _LAST_DAY
            joined = np.where(is_on, found.times, joined)
        is_ours = ~np.isnat(joined)
        detections = gpd.GeoDataFrame(
            found.table.loc[is_ours, ["time_utc", "sensor", "pixel_m", "frp_mw"]],
            geometry=shapely.points(found.xy[is_ours]),
            crs=crs,
        )
        fronts = sorted((front for part in parts for front in part.fronts), key=lambda f: f.time)
        fact = f"{len(detections):,} are of this fire, and give {len(fronts)} estimated perimeters"
        self._notes.read(self._file.name, fact)
        return fronts, detections.reset_index(drop=True)

    def _after(
        self, found: Detections, known: Sequence[Front], until: datetime | None
    ) -> Estimates:
        link_m, no_rows = self._section.link_distance, np.arange(0)
        burned = ground = polygons_of(known[-1].geometry) if known else MultiPolygon()
        ignitions = points_of(known[-1].geometry) if known else []
        if known:
            joined = follow(found, _stamp(known[-1].time), no_rows, known[-1].geometry, link_m)
        elif self._case.perimeters and not choosing.has_fire_at(self._table, self.place):
            return Estimates([], np.full(len(found.xy), "NaT", "datetime64[ns]"))
        else:
            joined = follow(found, found.times[self._seed].max(), self._seed, None, link_m)
        if until is not None:
            joined[joined > _stamp(until)] = np.datetime64("NaT")
        pixels = found.table.assign(x=found.xy[:, 0], y=found.xy[:, 1], joined=joined)
        pixels = pixels[~np.isnat(joined) & ~found.is_glow(~np.isnat(joined))].sort_values("joined")
        if ignitions:
            burned = polygons_of(burned.union(shapely.MultiPoint(ignitions).buffer(_IGNITION_M)))
        fronts, finest = list[Front](), 0 if ground.area else 99
        for rows in spans(pixels["joined"], _ONE_LOOK):
            look, before = pixels.iloc[rows], burned
            best = int(outlines.coarseness(look["pixel_m"]).min())
            finest = min(finest, best)
            burned = outlines.grown(burned, ground, look, finest)
            # That coarse pixels show no growth is no evidence that there was none.
            if burned is not before or best <= max(finest, 1):
                time = look["joined"].max().to_pydatetime().replace(tzinfo=UTC)
                fronts = [front for front in fronts if time - front.time >= _SHORTEST_INTERVAL]
                if not ground.area or time - known[-1].time >= _SHORTEST_INTERVAL:
                    fronts.append(Front(time, burned))
        return Estimates(fronts, joined)

    def _say_left_out(self, found: Detections, last: Estimates, mapped: Sequence[Front]) -> None:
        name, zone, link_m = self._file.name, self._case.zone, self._section.link_distance
        if not last.fronts:
            self._notes.remark(
                f"{name} has no hot spot of this fire that is well after its last perimeter, "
                f"{local(mapped[-1].time, zone)}."
            )
        newest = (last.fronts or mapped)[-1]
        since = _stamp(newest.time) - (_LAST_DAY if last.fronts else np.timedelta64(0))
        rows = np.flatnonzero(np.isnat(last.joined) & (found.times > since))
        if mapped:
            rows = rows[found.times[rows] > _stamp(mapped[-1].time)]
        rows = rows[found.gaps_m(rows, rows[:0], newest.geometry) <= 2 * link_m]
        for overpass in reversed(spans(found.table["time_utc"].iloc[rows], _ONE_LOOK)):
            if others := [p for p in found.patches(rows[overpass]) if found.is_substantial(p)]:
                patch = max(others, key=len)
                one, gap_m = found.table.iloc[patch[0]], found.gaps_m(patch, patch[:0], newest[1])
                self._notes.add(
                    f"{name}: {len(patch)} hot spots of {local(one['time_utc'], zone)} at "
                    f"[{one['longitude']:.3f}, {one['latitude']:.3f}], "
                    f"{max(gap_m.min(), 0) / 1000:.1f} km from the fire, were left out as another "
                    "fire or a standing source of heat. If they are this fire, raise link_distance "
                    "or set since under [hotspots], or add a perimeter that holds them."
                )
                return


def _stamp(time: datetime) -> np.datetime64:
    return np.datetime64(time.astimezone(UTC).replace(tzinfo=None), "ns")


def _within(fronts: list[Front], later: Front) -> list[Front]:
    cut = (Front(time, polygons_of(shape & later.geometry)) for time, shape in fronts)
    latest = later.time - _SHORTEST_INTERVAL
    return [front for front in cut if front.geometry.area and front.time <= latest]
