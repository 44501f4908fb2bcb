"""Giving every row of every layer its time."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import datetime
from itertools import compress
from pathlib import Path

import numpy as np
from pyproj import CRS
from shapely import Geometry

from wildfire_gis.case.base import DateOrder
from wildfire_gis.case.geodata import PerimetersSection
from wildfire_gis.errors import InputError, Notes
from wildfire_gis.ingest.perimeters import clocks, farsite
from wildfire_gis.ingest.perimeters.layouts import Keeps
from wildfire_gis.ingest.perimeters.outlines import merge_rows
from wildfire_gis.ingest.perimeters.time_fields import WrittenTimes, chosen_times, find_times
from wildfire_gis.ingest.times.parsing import (
    TimeRules,
    find_time,
    is_time,
    parse_times,
    states_zone,
)
from wildfire_gis.ingest.times.spellings import spell
from wildfire_gis.ingest.vector_files import VectorLayer

RowTime = datetime | str | None
"""UTC. In a description it may also be a naive clock time, or text that could not be placed."""


@dataclass(frozen=True)
class Clock:
    """What is known from outside the files about their times."""

    section: PerimetersSection
    timezone: str | None
    near: datetime | None = None
    describing: bool = False
    """Report what can be read and warn of the rest, instead of refusing."""


@dataclass(frozen=True)
class TimedLayer:
    layer: VectorLayer
    times: list[RowTime]
    time_origin: str | None
    had_times: bool
    """Some row had a time, before any were left out."""

    def rows(self, kept: np.ndarray) -> "TimedLayer":
        if kept.all():
            return self
        return replace(self, layer=self.layer.rows(kept), times=list(compress(self.times, kept)))

    def merged(self, rows: list[int], notes: Notes) -> Geometry:
        layer = self.layer
        islands = farsite.enclaves(layer)[rows] if farsite.is_farsite(layer) else None
        return merge_rows(layer.features.geometry.to_numpy()[rows], islands, layer, notes)


def time_layers(
    layers: list[VectorLayer], systems: Sequence[CRS | None], clock: Clock, notes: Notes
) -> list[TimedLayer]:
    written = [
        _written_times(layer, crs, clock, len(layers) > 1, notes)
        for layer, crs in zip(layers, systems, strict=True)
    ]
    pairs = [(layer, times) for layer, times in zip(layers, written, strict=True) if times]
    placed = iter(_place_times(pairs, clock, notes))
    timed = []
    for layer, column in zip(layers, written, strict=True):
        times: list[RowTime] = next(placed) if column else [None] * len(layer.features)
        timed.append(TimedLayer(layer, times, column.origin if column else None, any(times)))
    return timed


def _written_times(
    layer: VectorLayer, crs: CRS | None, clock: Clock, is_one_of_many: bool, notes: Notes
) -> WrittenTimes | None:
    """Return a layer's times as text, on the clock that the case, or else their layout, gives."""
    times, section = _found(layer, clock, is_one_of_many, notes), clock.section
    if times is None:
        return None
    keeps = times.layout.keeps if times.layout else None
    if section.clock == "local":
        return clocks.without_utc(times)
    if section.clock == "utc":
        return replace(times, in_utc=True)
    if keeps is Keeps.LOCAL_AS_UTC:
        bare = clocks.without_utc(times)
        if bare.values == times.values:
            return times
        if not all(value.isdecimal() for value in times.values if value):
            remark = (
                f"{times.origin} is marked as UTC and was read so, but GeoMAC kept the local clock "
                'in a field of that name. If so here, set clock = "local" under [perimeters]'
            )
            return replace(times, remark=remark)
        remark = (
            f"{times.origin} was read as its producer wrote it: the local clock, stored as if it "
            'were UTC. If it is true UTC, set clock = "utc" under [perimeters]'
        )
        return replace(bare, midnight_is_date=True, remark=None if section.timezone else remark)
    if keeps is Keeps.OVERPASS and not section.timezone:
        return clocks.at_overpasses(times, layer, crs)
    if keeps is Keeps.MOSTLY_UTC and not section.timezone:
        return clocks.checked_against_record(times, layer, clock.timezone, notes)
    return times


def _found(
    layer: VectorLayer, clock: Clock, is_one_of_many: bool, notes: Notes
) -> WrittenTimes | None:
    if clock.section.time_field:
        try:
            return chosen_times(layer, clock.section.time_field)
        except InputError:
            # An ignition kept in a file of its own rarely shares the perimeters' fields.
            if is_one_of_many and (found := find_times(layer)):
                notes.add(f"{layer.label} lacks the time_field; its {found.origin} was used.")
                return found
            raise
    if not farsite.is_farsite(layer):
        return find_times(layer)
    year = clock.section.year
    remark = None
    if year is None and clock.near:
        remark = f"FARSITE writes no year, so its times were placed near {clock.near:%Y-%m-%d}"
    return WrittenTimes(
        "Month + Day + Hour", farsite.clock_times(layer, year, clock.near), remark=remark
    )


def _place_times(
    layers: list[tuple[VectorLayer, WrittenTimes]], clock: Clock, notes: Notes
) -> list[list[RowTime]]:
    """Return each layer's times.

    Layers that write them alike are read as one column, so that 13/04 in one file settles the
    meaning of 12/04 in the next.
    """
    alike = defaultdict(list)
    for index, (_, written) in enumerate(layers):
        alike[written.origin.lower(), written.in_utc].append(index)
    placed: list[list[RowTime]] = [[] for _ in layers]
    for indices in alike.values():
        files = {layers[index][0].source.file for index in indices}
        source = min(files) if len(files) == 1 else min(files).parent
        columns = [layers[index][1] for index in indices]
        order = clock.section.date_order or _date_order([layers[i] for i in indices], source, notes)
        _account_for(columns, source.name, clock, notes)
        times = iter(_parse(columns, source, order, clock, notes))
        for index, column in zip(indices, columns, strict=True):
            placed[index] = [next(times) for _ in column.values]
    return placed


def _date_order(
    layers: list[tuple[VectorLayer, WrittenTimes]], source: Path, notes: Notes
) -> DateOrder | None:
    """Settle 12/06/2017 by the date in its file's name, or else by its layout's custom."""
    votes: set[DateOrder] = set()
    for layer, times in layers:
        dates = [spell(value) for value in set(times.values) if is_time(value)]
        dates = [said for said in dates if said.either_order]
        if any(max(said.month, said.day) > 12 for said in dates):
            return None  # The column settles itself.
        name = find_time(layer.source.inner.stem)
        if name is None or (named := spell(name)).either_order:
            continue
        for said in dates:
            if said.year == named.year and said.month != said.day:
                if (said.month, said.day) == (named.month, named.day):
                    votes.add("month-first")
                elif (said.day, said.month) == (named.month, named.day):
                    votes.add("day-first")
    if len(votes) == 1:
        notes.read(source.name, f"dates {min(votes)}, as the file names show")
        return min(votes)
    layout = layers[0][1].layout
    return layout.date_order if layout and not votes else None


def _account_for(columns: list[WrittenTimes], name: str, clock: Clock, notes: Notes) -> None:
    first, section = columns[0], clock.section
    layout = f" ({first.layout.name})" if first.layout else ""
    notes.read(name, f"times from {first.origin}{layout}", first.is_guess)
    rows = (
        row
        for c in columns
        for row in zip(c.values, c.clocks or c.values, c.zones or [""] * len(c.values), strict=True)
    )
    keeps = first.layout.keeps if first.layout else None
    if keeps is Keeps.OVERPASS and first.in_utc and not section.clock:
        notes.read(name, "overpasses at 01:30 and 13:30 solar time", assumed=True)
    elif all(zone or states_zone(day) or states_zone(hour) for day, hour, zone in set(rows) if day):
        notes.read(name, "time zone as written")
    elif section.timezone or first.in_utc:
        notes.read(name, f"times in {section.timezone or 'UTC'}")
    elif clock.timezone:
        is_known = section.clock or keeps in (Keeps.LOCAL, Keeps.LOCAL_AS_UTC)
        why = "" if is_known else ", as it states no time zone"
        notes.read(name, f"times in {clock.timezone}{why}", assumed=not is_known)


def _parse(
    columns: list[WrittenTimes], source: Path, order: DateOrder | None, clock: Clock, notes: Notes
) -> list[RowTime]:
    values = [value for column in columns for value in column.values]
    hours = [c for column in columns for c in column.clocks or [""] * len(column.values)]
    zones = [zone for column in columns for zone in column.zones or [""] * len(column.values)]
    section, first = clock.section, columns[0]
    for remark in filter(None, (column.remark for column in columns)):
        notes.add(f"{source.name}: {remark}.")
    rules = TimeRules(
        source,
        "perimeters",
        zone=section.timezone or clock.timezone,
        date_order=order,
        allow_local=clock.describing,
        midnight_is_date=all(column.midnight_is_date for column in columns),
        near=clock.near,
    )
    if first.in_utc and not section.timezone:
        rules = replace(rules, zone="UTC")
    try:
        if any(value.startswith("--") for value in values):
            raise InputError(
                source,
                "it is FARSITE output, whose times have no year",
                "Add a line like year = 2015 under [perimeters]",
            )
        return list(parse_times(values, rules, notes, clocks=hours, zones=zones))
    except InputError as error:
        if not clock.describing:
            raise
        notes.add(f"{source.name}: {error.cause}. {error.remedy}.")
        return [
            f"{value} {hour}".strip() or None for value, hour in zip(values, hours, strict=True)
        ]
