"""Giving every row of every layer its time."""

from collections import defaultdict
from dataclasses import dataclass, replace
from datetime import datetime
from pathlib import Path

from wildfire_gis.case.geodata import PerimetersSection
from wildfire_gis.errors import InputError, Notes
from wildfire_gis.ingest.perimeters import farsite
from wildfire_gis.ingest.perimeters.time_fields import WrittenTimes, chosen_times, find_times
from wildfire_gis.ingest.times.parsing import TimeRules, parse_times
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


def written_times(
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


def place_times(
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
        times = iter(_parse(columns, source, clock, notes))
        for index, column in zip(indices, columns, strict=True):
            placed[index] = [next(times) for _ in column.values]
    return placed


def _parse(columns: list[WrittenTimes], source: Path, clock: Clock, notes: Notes) -> list[RowTime]:
    values = [value for column in columns for value in column.values]
    clocks = [c for column in columns for c in column.clocks or [""] * len(column.values)]
    zones = [zone for column in columns for zone in column.zones or [""] * len(column.values)]
    section, first = clock.section, columns[0]
    for remark in filter(None, (column.remark for column in columns)):
        notes.add(f"{source.name}: {remark}.")
    rules = TimeRules(
        source,
        "perimeters",
        zone=section.timezone or clock.timezone,
        date_order=section.date_order,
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
        return list(parse_times(values, rules, notes, clocks=clocks, zones=zones))
    except InputError as error:
        if not clock.describing:
            raise
        notes.add(f"{source.name}: {error.cause}. {error.remedy}.")
        return [
            f"{value} {hour}".strip() or None for value, hour in zip(values, clocks, strict=True)
        ]
