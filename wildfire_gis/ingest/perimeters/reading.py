"""From the files of a [perimeters] section to one shape for each time."""

from collections import defaultdict
from collections.abc import Callable, Sequence
from datetime import datetime, timedelta
from itertools import pairwise
from typing import cast

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely
from pyproj import CRS
from shapely import Geometry

from wildfire_gis import limits
from wildfire_gis.case.geodata import PerimetersSection
from wildfire_gis.case.schema import Case
from wildfire_gis.errors import InputError, Notes
from wildfire_gis.geometry.shapes import points_of, polygons_of
from wildfire_gis.ingest.landscape import landscape_crs
from wildfire_gis.ingest.perimeters import farsite, gpx, selection
from wildfire_gis.ingest.perimeters.fires import several_fires
from wildfire_gis.ingest.perimeters.images import IMAGE_SUFFIXES, read_image
from wildfire_gis.ingest.perimeters.kinds import keep_perimeters
from wildfire_gis.ingest.perimeters.outlines import union, with_points
from wildfire_gis.ingest.perimeters.time_fields import no_time_error
from wildfire_gis.ingest.perimeters.timing import Clock, TimedLayer, time_layers
from wildfire_gis.ingest.sources import Source, crs_label, find_sources, listing
from wildfire_gis.ingest.tables.points import TABLE_SUFFIXES, read_point_table
from wildfire_gis.ingest.times.parsing import TimeRules, parse_times
from wildfire_gis.ingest.vector_files import (
    VECTOR_SUFFIXES,
    VectorFile,
    VectorLayer,
    layer_crs,
    named_layers,
    read_layers,
    reproject,
)

# No fire is mapped once and then again after so long.
_LONGEST_GAP = timedelta(days=180)


def read_perimeters(case: Case, notes: Notes) -> gpd.GeoDataFrame:
    """Return the case's perimeters as stored: `time_utc` and one valid shape for each time."""
    assert case.perimeters is not None
    near = case.forecast.start or case.forecast.end or case.perimeters.until
    clock = Clock(case.perimeters, case.timezone, near)
    until = case.perimeters.until
    if until is not None and (until.tzinfo or case.timezone):
        until = case.to_utc(until, "until")
    return _read(clock, notes, until, lambda: landscape_crs(case, notes))


def read_perimeter_files(
    section: PerimetersSection,
    notes: Notes,
    *,
    timezone: str | None,
    fallback_crs: CRS | None = None,
    allow_untimed: bool = False,
    as_observed: bool = True,
    near: datetime | None = None,
) -> gpd.GeoDataFrame:
    """Like `read_perimeters`, without a case.

    FARSITE's output takes its CRS from `fallback_crs` and its year from `near`. Under
    `allow_untimed`, files with no time at all give one row whose time is NaT.
    """
    clock = Clock(section, timezone, near)
    return _read(clock, notes, section.until, lambda: fallback_crs, allow_untimed, as_observed)


def open_layers(section: PerimetersSection, as_observed: bool, notes: Notes) -> list[VectorLayer]:
    """Return the layers that hold perimeters. There may be none."""
    files, images, ignitions = [], [], []
    for path in section.path:
        sources = find_sources(path, VECTOR_SUFFIXES | IMAGE_SUFFIXES)
        if path.suffix.lower() in TABLE_SUFFIXES:
            if section.where and len(section.path) == 1:
                raise InputError(path, "where cannot filter a table", "Remove the unwanted rows")
            ignitions.append(read_point_table(Source(path), notes))
            continue
        vectors = [source for source in sources if source.suffix not in IMAGE_SUFFIXES]
        pictures = [source for source in sources if source.suffix in IMAGE_SUFFIXES]
        found = []
        for source in vectors:
            try:
                found.append(VectorFile(source, notes))
            except InputError:
                if source.suffix != ".json" or len(sources) == 1:
                    raise
                notes.add(f"{source.name} was skipped, as it is not a map layer.")
        if found and pictures and as_observed:
            notes.add(f"The images in {path.name} were not read; list any that are fronts in path.")
        files += found
        images += [] if found else pictures
    if section.layer:
        chosen = named_layers(files, section.layer)
    else:
        chosen = selection.choose_layers(files, as_observed, notes)
    opened, layers = {file.source: file for file in files}, []
    for layer in read_layers(chosen, section, notes):
        if layer.source.suffix == ".gpx" and layer.name == gpx.TRACKS:
            layer = gpx.timed_tracks(opened[layer.source], layer)
        layers.append(selection.perimeter_rows(layer, section, notes))
    layers = [layer for layer in layers if len(layer.features)]
    for layer in layers:
        if as_observed and selection.is_modelled(layer):
            notes.add(f"{layer.label} holds modelled perimeters, not observed ones.")
    return (
        ignitions + layers + [read_image(source, section.burned_values, notes) for source in images]
    )


def join(shapes: Sequence[tuple[Geometry, CRS | None]], crs: CRS | None, file: object) -> Geometry:
    """Return the union, in `crs`, of shapes from different layers."""
    moved = [reproject([s], own, crs, file)[0] if own and crs else s for s, own in shapes]
    points = [point for shape in moved for point in points_of(shape)]
    return with_points(union([polygons_of(shape) for shape in moved]), points)


def _read(
    clock: Clock,
    notes: Notes,
    until: datetime | None,
    fallback_crs: Callable[[], CRS | None],
    allow_untimed: bool = False,
    as_observed: bool = True,
) -> gpd.GeoDataFrame:
    section, path = clock.section, clock.section.path[0]
    layers = open_layers(section, as_observed, notes)
    if not layers:
        raise InputError(
            path, "it holds no perimeters", "Name a file of fire polygons or ignitions"
        )
    systems = [_crs_of(layer, section, fallback_crs, notes) for layer in layers]
    were_chosen = bool(section.where)
    if not section.one_fire and (many := several_fires(layers, systems, were_chosen=were_chosen)):
        if not were_chosen:
            raise many.error
        notes.add(
            f"{path.name}: the rows that where keeps seem to be several fires, read as one: "
            f"{many.error.cause}."
        )
    timed = time_layers(layers, systems, clock, notes)
    if until is not None and until.tzinfo is None:
        rules = TimeRules(path, "perimeters", zone=clock.timezone or section.timezone)
        (until,) = parse_times([until], rules, notes)

    if until is not None:
        timed = [one.rows(np.array([not _is_after(t, until) for t in one.times])) for one in timed]
    timed = keep_perimeters(timed, systems, section, notes)

    rows_at: dict[datetime | None, dict[int, list[int]]] = defaultdict(lambda: defaultdict(list))
    for index, one in enumerate(timed):
        for row, time in enumerate(cast(list[datetime | None], one.times)):
            rows_at[time][index].append(row)
    if any(one.had_times for one in timed) and not any(rows_at):
        cause = f"all its perimeters are later than until, {until:%Y-%m-%d %H:%M} UTC"
        raise InputError(path, cause, "Move until later, or remove it")
    if None in rows_at and not (allow_untimed and len(rows_at) == 1):
        _excuse_untimed(timed, rows_at.pop(None), section, bool(rows_at), notes)
    times = sorted(filter(None, rows_at))
    _require_one_season(times, section)

    shapes: dict[datetime | None, Geometry] = {}
    crs = None  # That of the first perimeter, so that no later file changes an earlier shape.
    for time in [*times] if times else [None]:
        parts = [(timed[i].merged(rows, notes), systems[i]) for i, rows in rows_at[time].items()]
        crs = crs or parts[0][1]
        if not (shape := join(parts, crs, path)).is_empty:
            shapes[time] = shape
        else:
            notes.add(f"{path.name}: a perimeter that encloses no area was left out.")
    if not shapes:
        raise InputError(path, "its shapes enclose no area", "Name a file of fire polygons")
    column = pd.Series(list(shapes), dtype="datetime64[ns, UTC]")
    frame = gpd.GeoDataFrame({"time_utc": column}, geometry=list(shapes.values()), crs=crs)
    frame.attrs["files"] = list(dict.fromkeys(f for one in layers for f in one.source.files()))
    _account_for(layers, systems, len(shapes), section, notes)
    return frame


def _is_after(time: object, until: datetime) -> bool:
    return isinstance(time, datetime) and time > until


def _account_for(
    layers: list[VectorLayer],
    systems: list[CRS],
    count: int,
    section: PerimetersSection,
    notes: Notes,
) -> None:
    files = {layer.source.file for layer in layers}
    name = (min(files) if len(files) == 1 else min(files).parent).name
    names = list(dict.fromkeys(layer.name for layer in layers if layer.has_siblings))
    where = f" from layer {listing(names, 3)}" if names else ""
    where += f" where {section.where}" if section.where else ""
    notes.read(name, f"{count} perimeter{'s' * (count != 1)}{where}")
    notes.read(name, listing(list(dict.fromkeys(map(crs_label, dict.fromkeys(systems)))), 3))


def _crs_of(
    layer: VectorLayer,
    section: PerimetersSection,
    fallback_crs: Callable[[], CRS | None],
    notes: Notes,
) -> CRS:
    """FARSITE works in its landscape's CRS. Any other file that lacks one is refused."""
    lacks_crs = layer.features.crs is None and not section.crs
    if lacks_crs and farsite.is_farsite(layer) and (crs := fallback_crs()):
        notes.add(
            f"{layer.label} has no CRS, as FARSITE writes none; {crs_label(crs)} was assumed."
        )
        return crs
    return layer_crs(layer, section, "perimeters")


def _excuse_untimed(
    timed: list[TimedLayer],
    untimed: dict[int, list[int]],
    section: PerimetersSection,
    others_have_times: bool,
    notes: Notes,
) -> None:
    """Warn of rows with no time, or refuse if a file that the user named has no other rows."""
    with_times = {one.layer.source.file for one in timed if one.had_times}
    for index, rows in untimed.items():
        layer = timed[index].layer
        file = layer.source.file
        if not others_have_times or (file in section.path and file not in with_times):
            raise no_time_error(layer)
        shapes = layer.features.geometry.to_numpy()[rows]
        kind = "points" if np.all(shapely.get_dimensions(shapes) == 0) else "shapes"
        notes.add(f"{layer.label}: {len(rows)} {kind} with no observation time were left out.")


def _require_one_season(times: list[datetime], section: PerimetersSection) -> None:
    if len(times) > limits.MAX_OUTPUT_TIMES:
        raise InputError(
            section.path[0],
            f"it has {len(times):,} different times, over the limit of {limits.MAX_OUTPUT_TIMES:,}",
            "Keep fewer with where or until under [perimeters]",
        )
    for earlier, later in pairwise(times):
        if later - earlier > _LONGEST_GAP:
            raise InputError(
                section.path[0],
                f"its times jump from {earlier:%Y-%m-%d} to {later:%Y-%m-%d}, so it holds several "
                "fires or a wrong date",
                "Keep one fire's rows with where or until under [perimeters]",
            )
