"""Noticing that a file holds more than one fire."""

import re
from collections import Counter, defaultdict
from dataclasses import dataclass

import numpy as np
import shapely
from pyproj import CRS

from wildfire_gis.errors import InputError
from wildfire_gis.ingest.sources import listing
from wildfire_gis.ingest.times.parsing import find_time
from wildfire_gis.ingest.vector_files import VectorLayer, reproject

_NAME_FIELDS = (
    *("polyincidentname", "polyincid", "firename", "incidentname", "incidentna", "incidname"),
    *("attrincidentname", "irwinincidentname", "incident", "fire"),
)
_ID_FIELDS = ("irwinid", "attrirwinid", "fireid", "eventid", "uniquefireidentifier")
_YEAR_FIELDS = ("year", "fireyear", "igyear")
_LOOSE_NAME_FIELDS = ("placename", "name")
# Shapes under different labels this far apart are not one fire's spots.
_APART_DEGREES = 0.1


@dataclass(frozen=True)
class Identity:
    """The fields that name a row's fire, and its values in them."""

    fields: tuple[str, ...] = ()
    values: tuple[str, ...] = ()
    is_loose: bool = False
    """The field may as well name parts of one fire, or its days."""

    @property
    def label(self) -> str:
        return " ".join(filter(None, self.values))

    @property
    def key(self) -> str:
        return re.sub(r"\bfire\b|[\W_]", "", self.label.lower())


def identities(layer: VectorLayer) -> list[Identity]:
    name = layer.field(*_NAME_FIELDS) or layer.field(*_ID_FIELDS)
    fields = [name or layer.field(*_LOOSE_NAME_FIELDS)]
    if fields[0] is None or (not name and any(map(find_time, layer.texts(fields[0])))):
        return [Identity()] * len(layer.features)
    # Names are used again, in other years and other places.
    for second in (layer.field(*_YEAR_FIELDS), layer.field(*_ID_FIELDS)):
        pairs = set(zip(layer.texts(fields[0]), layer.texts(second).str.lower(), strict=True))
        if len(fields) == 1 and max(Counter(a for a, b in pairs if b).values(), default=0) > 1:
            fields.append(second)
    rows = zip(*(layer.texts(field) for field in fields), strict=True)
    return [Identity(tuple(filter(None, fields)), row, is_loose=not name) for row in rows]


def several_fires(
    layers: list[tuple[VectorLayer, CRS | None]], *, were_chosen: bool = False
) -> InputError | None:
    """Return the refusal for rows that belong to different fires, if they do.

    A fire may be renamed. Shapes that touch pass as one fire if one name extends the other, as
    "Border 2" does "Border", or if the user's filter chose them.
    """
    named = [(layer, crs, identities(layer)) for layer, crs in layers]
    if len({identity.key for _, _, rows in named for identity in rows} - {""}) < 2:
        return None
    boxes, rows_of = defaultdict(list), defaultdict(list)
    for layer, crs, rows in named:
        outlines = shapely.envelope(layer.features.geometry.to_numpy())
        if crs is not None:
            outlines = reproject(outlines, crs, CRS.from_epsg(4326), layer.source)
        for identity, outline in zip(rows, outlines, strict=True):
            if identity.key:
                boxes[identity.key].append(outline)
                rows_of[identity.key].append(identity)
    extents = {key: shapely.box(*shapely.total_bounds(found)) for key, found in boxes.items()}
    largest = max(extents, key=lambda key: extents[key].area)
    example = rows_of[largest][0]
    furthest = np.max(shapely.distance(extents[largest], list(extents.values())))
    is_renamed = all(key in largest or largest in key for key in extents)
    if example.is_loose and furthest <= _APART_DEGREES:
        return None
    if furthest == 0 and (is_renamed or were_chosen):
        return None

    layer = next(layer for layer, _, rows in named if example in rows)
    by_size = sorted(extents, key=lambda key: -extents[key].area)
    fires = [f"{rows_of[key][0].label} ({len(rows_of[key])})" for key in by_size]
    cause = f"it holds {len(fires)} fires, here with their numbers of rows: {listing(fires, 20)}"
    if all(len(rows) == 1 for rows in rows_of.values()):
        cause += (
            ". With one shape each, it is a snapshot or a set of final shapes, not a progression"
        )
    condition = " AND ".join(_condition(layer, field, example.key) for field in example.fields)
    quoted = condition.replace("\\", "\\\\").replace('"', '\\"')
    return InputError(
        str(layer.source),
        cause,
        f'Choose one under [perimeters], like where = "{quoted}"; IN (...) joins several names',
    )


def _condition(layer: VectorLayer, field: str, key: str) -> str:
    """Return SQL that matches every spelling which this fire has in `field`."""
    stored = layer.features[field][[identity.key == key for identity in identities(layer)]]
    name = field if field.isidentifier() and field.isascii() else f'"{field}"'
    literals = [
        "'" + value.replace("'", "''") + "'" if isinstance(value, str) else f"{value:.15g}"
        for value in stored.dropna().unique()
    ]
    if not literals:
        return f"{name} IS NULL"
    return f"{name} = {literals[0]}" if len(literals) == 1 else f"{name} IN ({', '.join(literals)})"
