"""Noticing that a file holds more than one fire: by their names, or by where they lie."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd
import shapely
from pyproj import CRS

from wildfire_gis.errors import InputError
from wildfire_gis.geometry.geodesy import WGS84
from wildfire_gis.ingest.perimeters.selection import says_fire, where_line
from wildfire_gis.ingest.sources import listing
from wildfire_gis.ingest.tables.points import TABLE_SUFFIXES
from wildfire_gis.ingest.times.parsing import find_time, is_time
from wildfire_gis.ingest.vector_files import VectorLayer, field_key, reproject

_NAME_FIELDS = (
    *("polyincidentname", "polyincid", "firename", "incidentname", "incidentna", "incidname"),
    *("attrincidentname", "irwinincidentname", "incident", "fire"),
)
_ID_FIELDS = ("irwinid", "attrirwinid", "fireid", "eventid", "uniquefireidentifier")
_YEAR_FIELDS = ("year", "fireyear", "igyear")
_LOOSE_NAME_FIELDS = ("placename", "name")
_NAMES_A_FIRE = re.compile(
    r"(fire|^inc|incid|incend|feu|brand|fogo|event).*(num|no|nr|id|name|code)$"
    r"|^(num|no|id|cod|nom).*(fire|inc|feu|brand|fogo|event)"
)
_DEGREE_M = 111_000.0
# Groups of shapes that never come nearer than this are several fires: if a field also tells them
# apart; if nothing does; and even if they bear one name. Embers seldom carry beyond the second.
_LABELLED_APART_M, _APART_M, _NAMESAKES_APART_M = 2_000.0, 11_000.0, 100_000.0
_OR_ONE = "If they are one fire, set one_fire = true"


@dataclass(frozen=True)
class Fires:
    error: InputError
    labels: list[str]
    """The fire of each row of each layer, in their order."""


def several_fires(
    layers: Sequence[VectorLayer], systems: Sequence[CRS | None], *, were_chosen: bool = False
) -> Fires | None:
    """Return the refusal for rows that belong to different fires, if they do."""
    if sum(len(layer.features) for layer in layers) < 2:
        return None
    tables = [_rows_of(layer, crs) for layer, crs in zip(layers, systems, strict=True)]
    rows = pd.concat([t.assign(layer=n) for n, t in enumerate(tables)], ignore_index=True)
    found = _by_names(rows, layers, were_chosen)
    return found or (_by_places(rows, layers) if all(systems) else None)


def _rows_of(layer: VectorLayer, crs: CRS | None) -> pd.DataFrame:
    boxes = shapely.envelope(layer.features.geometry.to_numpy())
    if crs is not None:
        boxes = reproject(boxes, crs, CRS.from_epsg(4326), layer.source)
    fields, is_loose = _naming_fields(layer)
    texts = zip(layer.texts(None), *map(layer.texts, fields), strict=True)
    labels = [" ".join(filter(None, row)) for row in texts]
    keys = [re.sub(r"\bfire\b|[\W_]", "", label.lower()) for label in labels]
    columns = {"box": boxes, "label": labels, "key": keys, "row": range(len(keys))}
    return pd.DataFrame(columns).assign(is_loose=is_loose)


def _naming_fields(layer: VectorLayer) -> tuple[list[str], bool]:
    """Return the fields that name a row's fire, and whether they may as well name its parts."""
    name = layer.field(*_NAME_FIELDS) or layer.field(*_ID_FIELDS)
    first = name or layer.field(*_LOOSE_NAME_FIELDS)
    if first is None or (not name and any(map(find_time, layer.texts(first)))):
        return [], True
    # Names are used again, in other years and other places.
    for second in filter(None, (layer.field(*_YEAR_FIELDS), layer.field(*_ID_FIELDS))):
        pairs = set(zip(layer.texts(first), layer.texts(second).str.lower(), strict=True))
        if max(Counter(a for a, b in pairs if b).values(), default=0) > 1:
            return [first, second], not name
    return [first], not name


def _by_names(rows: pd.DataFrame, layers: Sequence[VectorLayer], were_chosen: bool) -> Fires | None:
    """A fire may be renamed. Shapes that touch pass as one fire if one name extends the other, as
    "Border 2" does "Border", or if the user's filter chose them."""
    groups = {str(key): group for key, group in rows.groupby("key", sort=False) if key}
    if len(groups) < 2:
        return None
    extents = {key: shapely.box(*shapely.total_bounds(g["box"])) for key, g in groups.items()}
    by_size = sorted(extents, key=lambda key: -extents[key].area)
    largest = by_size[0]
    furthest = np.max(shapely.distance(extents[largest], list(extents.values())))
    if groups[largest]["is_loose"].iloc[0] and furthest * _DEGREE_M <= _APART_M:
        return None
    if furthest == 0 and (were_chosen or all(k in largest or largest in k for k in groups)):
        return None
    names = {key: group["label"].iloc[0] for key, group in groups.items()}
    layer = layers[groups[largest]["layer"].iloc[0]]
    remedy = _choice(groups[largest], layers, _naming_fields(layer)[0])
    cause = _counted({names[key]: len(groups[key]) for key in by_size})
    labels = [names.get(key, "") for key in rows["key"]]
    return Fires(InputError(str(layer.source), cause, remedy), labels)


def _by_places(rows: pd.DataFrame, layers: Sequence[VectorLayer]) -> Fires | None:
    named = rows["key"][~rows["is_loose"]]
    has_one_name = len(named) == len(rows) and named.all()
    apart_m = _NAMESAKES_APART_M if has_one_name else _APART_M
    for gap_m in (apart_m,) if has_one_name else (_LABELLED_APART_M, apart_m):
        places = _places(rows["box"].to_numpy(), gap_m)
        if places.nunique() < 2:
            return None
        found = _telling_field(layers, places, must_be_plain=gap_m < apart_m)
        if found or gap_m == apart_m:
            break
    first = rows[places == places.value_counts(sort=False).idxmax()]
    centres = shapely.centroid(rows["box"].groupby(places, sort=False).first())
    here = shapely.centroid(first["box"].iloc[0])
    furthest_km = max(WGS84.inv(here.x, here.y, c.x, c.y)[2] for c in centres) / 1000
    source = layers[first["layer"].iloc[0]].source
    if found:
        field, labels = found
        remedy = _choice(first, layers, [field])
    else:
        labels = places.map({n: f"near {c.y:.2f}, {c.x:.2f}" for n, c in centres.items()})
        remedy = "Keep one fire's shapes, in a GIS or with path or where under [perimeters]"
    if source.suffix in TABLE_SUFFIXES:
        remedy = "Keep one fire's rows"
    cause = _counted(labels.value_counts(sort=False).to_dict())
    cause += f". They lie up to {furthest_km:,.0f} km apart and never join"
    return Fires(InputError(str(source), cause, f"{remedy}. {_OR_ONE}"), list(labels))


def _places(boxes: np.ndarray, gap_m: float) -> pd.Series:
    """Number the groups of shapes, in degrees, that are linked by gaps of less than `gap_m`."""
    west, south, east, north = shapely.bounds(boxes).T
    if east.max() - west.min() > 180:  # Across the antimeridian.
        west, east = np.sort([west % 360, east % 360], axis=0)
    up = gap_m / 2 / _DEGREE_M
    across = up / np.cos(np.radians(south.clip(-85, 85)))
    reach = shapely.box(west - across, south - up, east + across, north + up)
    groups = shapely.STRtree(shapely.get_parts(shapely.union_all(reach)))
    return pd.Series(groups.nearest(shapely.centroid(reach)))


def _telling_field(
    layers: Sequence[VectorLayer], places: pd.Series, must_be_plain: bool
) -> tuple[str, pd.Series] | None:
    """Return a field that has one value in each place, and its values.

    It is plainly a fire's if its name says so or if each value recurs; a row's number is neither.
    """
    found: list[tuple[bool, bool, int, str, pd.Series]] = []
    for field in (f for f in layers[0].fields if all(f in layer.fields for layer in layers)):
        values = pd.concat([layer.texts(field) for layer in layers], ignore_index=True)
        if not values.all() or values.nunique() < 2 or values.groupby(places).nunique().max() > 1:
            continue
        is_named = bool(_NAMES_A_FIRE.search(field_key(field)))
        is_measure = is_time(values[0]) or bool(re.fullmatch(r"-?\d+\.\d+", values[0]))
        # "Spot" and "Perimeter" are parts of one fire.
        is_label = not (is_measure or any(map(says_fire, values.unique())))
        is_label = is_label and values.nunique() == places.nunique()
        recurs = values.value_counts().min() > 1
        is_key = not values[0].lstrip("-").isdecimal() or re.search(
            r"id$|num|cod", field_key(field)
        )
        if is_named or (is_label and (recurs or (is_key and not must_be_plain))):
            found.append((not is_named, values[0].isdecimal(), len(found), field, values))
    return min(found)[3:] if found else None


def _counted(rows_of: dict) -> str:
    fires = [f"{name} ({count})" for name, count in rows_of.items()]
    cause = f"it holds {len(fires)} fires, here with their numbers of rows: {listing(fires, 20)}"
    if set(rows_of.values()) == {1}:
        cause += (
            ". With one shape each, it is a snapshot or a set of final shapes, not a progression"
        )
    return cause


def _choice(rows: pd.DataFrame, layers: Sequence[VectorLayer], fields: list[str]) -> str:
    """Offer a filter that matches every spelling which these rows have in the fields."""
    number = rows["layer"].iloc[0]
    stored = layers[number].features.iloc[rows["row"][rows["layer"] == number]]
    line = where_line([(field, list(stored[field].dropna().unique())) for field in fields])
    return f"Choose one under [perimeters], like {line}; IN (...) joins several names"
