"""Noticing shapes that share a perimeter's time but map something else.

A decision on a row looks at no later row, so a forecast cannot learn from what follows it.
"""

import re
from collections.abc import Iterator, Sequence

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely
from pyproj import CRS

from wildfire_gis.case.geodata import PerimetersSection
from wildfire_gis.errors import InputError, Notes
from wildfire_gis.geometry.geodesy import ACRE_M2
from wildfire_gis.ingest.perimeters import farsite
from wildfire_gis.ingest.perimeters.selection import (
    is_chosen_by,
    says_fire,
    says_perimeter,
    where_line,
)
from wildfire_gis.ingest.perimeters.timing import TimedLayer
from wildfire_gis.ingest.sources import listing
from wildfire_gis.ingest.vector_files import field_key

_CATEGORY = re.compile(r"categ|type$|^typ|^tipo|class|^clase|kind|^layer$|^art$|^feature$")
_LAYER = "\0layer"
# A shape that holds this share of another, and is this many times as large, is not a second
# mapping of it.
_COVERED, _LARGER = 0.9, 1.5
# No fire fills so much of the rectangle, or of the convex outline, around it.
_DRAWN = 0.98


def keep_perimeters(
    timed: list[TimedLayer], systems: Sequence[CRS | None], section: PerimetersSection, notes: Notes
) -> list[TimedLayer]:
    """Leave out the polygons that are shown to be no perimeter, or refuse if that is in doubt."""
    table = _polygons(timed, systems)
    if table is None:
        return timed
    name = section.path[0].name
    dropped: set[int] = set()
    earlier = table[:0]
    for _, rows in table.groupby("time", sort=True):
        labellings = dict(_labellings(rows, timed, section)) if len(rows) > 1 else {}
        kept = rows
        for field, labels in labellings.items():
            kept = _by_names(kept, field, labels[kept.index], section, notes)
        kept = _without_boxes(kept, earlier, timed, section, notes)
        for field, labels in labellings.items():
            _question(kept, field, labels[kept.index], name, section, notes)
        dropped |= set(rows.index) - set(kept.index)
        earlier = kept if len(kept) else earlier
    gone = table.loc[sorted(dropped)]
    return [
        one.rows(~np.isin(np.arange(len(one.times)), gone["row"][gone["layer"] == index]))
        for index, one in enumerate(timed)
    ]


def _polygons(timed: list[TimedLayer], systems: Sequence[CRS | None]) -> pd.DataFrame | None:
    """Return each timed polygon's layer, row, time, and shape in metres."""
    rows, metric = [], None
    for index, (one, crs) in enumerate(zip(timed, systems, strict=True)):
        shapes = one.layer.features.geometry.to_numpy()
        wanted = [r for r in np.flatnonzero(shapely.get_dimensions(shapes) == 2) if one.times[r]]
        if crs is None or not wanted or farsite.is_farsite(one.layer):
            continue
        series = gpd.GeoSeries(shapes[wanted], crs=crs)
        if metric is None:
            lon, lat = series[:1].to_crs(4326).total_bounds[:2]
            if not np.isfinite([lon, lat]).all():
                return None
            metric = CRS.from_dict({"proj": "laea", "lon_0": lon, "lat_0": lat, "datum": "WGS84"})
        for row, shape in zip(wanted, series.to_crs(metric), strict=True):
            if np.isfinite(shape.bounds).all() and shape.envelope.area > 0:
                rows.append((index, row, str(one.times[row]), shape))
    return pd.DataFrame(rows, columns=["layer", "row", "time", "shape"]) if len(rows) > 1 else None


def _labellings(
    rows: pd.DataFrame, timed: list[TimedLayer], section: PerimetersSection
) -> Iterator[tuple[str, pd.Series]]:
    """Yield each field, and the layers' names, in which these rows differ by words."""
    layers = {index: timed[index].layer for index in rows["layer"]}
    if len(layers) > 1 and not section.layer:
        yield _LAYER, rows["layer"].map(lambda index: layers[index].label)
    for field in dict.fromkeys(field for layer in layers.values() for field in layer.fields):
        if is_chosen_by(section, field):
            continue
        cells = [
            layers[index].features[field].iloc[row] if field in layers[index].fields else None
            for index, row in zip(rows["layer"], rows["row"], strict=True)
        ]
        labels = pd.Series([c if isinstance(c, str) else "" for c in cells], rows.index)
        words = {label for label in labels if label.strip()}
        # Numbers, dates and identifiers differ between the parts of any perimeter.
        is_words = _is_category(field) or not any(re.search(r"\d", w) for w in words)
        if len(words) > 1 and is_words:
            yield field, labels


def _by_names(
    rows: pd.DataFrame, field: str, labels: pd.Series, section: PerimetersSection, notes: Notes
) -> pd.DataFrame:
    """Where one category or layer is called the perimeter, the others are something else."""
    is_listed = field == _LAYER and any(path.name in set(labels) for path in section.path)
    if is_listed or not (field == _LAYER or _is_category(field)):
        return rows
    names = labels.map(_own_name) if field == _LAYER else labels
    other = ~names.map(lambda name: says_fire(name) or not name.strip()).astype(bool)
    if not (other.any() and names.map(says_perimeter).any()):
        return rows
    key = "path or layer" if field == _LAYER else "where"
    notes.add(
        f"{section.path[0].name}: {_shown(field, labels[other])} was left out, since "
        f"{_shown(field, labels[~other])} is the perimeter; {key} overrides this."
    )
    return rows[~other]


def _is_category(field: str) -> bool:
    return field != _LAYER and bool(_CATEGORY.search(field_key(field)))


def _own_name(label: str) -> str:
    """The name of a layer without that of the file or the zip around it."""
    return re.split(r"/|\(layer ", label)[-1]


def _without_boxes(
    rows: pd.DataFrame,
    earlier: pd.DataFrame,
    timed: list[TimedLayer],
    section: PerimetersSection,
    notes: Notes,
) -> pd.DataFrame:
    """Leave out a rectangle round the fire: it is the frame of a flight, an image or a map."""
    is_box = rows["shape"].map(_is_box).astype(bool)
    boxes = []
    for index in rows.index[is_box]:
        box = shapely.make_valid(rows["shape"][index])
        both = pd.concat([rows.loc[[index]], earlier])
        # Alone at its time it may be a rough sketch of the fire, unless it is labelled otherwise.
        is_other = any(_is_category(field) for field, _ in _labellings(both, timed, section))
        fires = [*rows["shape"][~is_box], *(earlier["shape"] if is_other and is_box.all() else [])]
        layer = timed[rows["layer"][index]].layer
        is_chosen = any(is_chosen_by(section, f) and _is_category(f) for f in layer.fields)
        if not is_chosen and any(not _is_box(fire) and _swallows(box, fire) for fire in fires):
            notes.add(
                f"{layer.label}: a rectangle of {box.area / ACRE_M2:,.0f} acres round the fire "
                f"(at {rows['time'][index][:16]}) was left out as the frame of a map or a flight."
            )
            boxes.append(index)
    return rows.drop(boxes)


def _question(
    rows: pd.DataFrame,
    field: str,
    labels: pd.Series,
    name: str,
    section: PerimetersSection,
    notes: Notes,
) -> None:
    """Object to joining kinds of which nothing says that both are burned ground."""
    names = labels.map(_own_name) if field == _LAYER else labels
    if labels.nunique() < 2 or names.map(says_fire).all():
        return
    shapes = {
        str(label): shapely.union_all(shapely.make_valid(group.to_numpy()))
        for label, group in rows["shape"].groupby(labels)
    }
    outer, *inner = sorted(shapes, key=lambda label: -shapes[label].area)
    sizes = listing([f'"{one}" ({shapes[one].area / ACRE_M2:,.0f} acres)' for one in shapes])
    what = "its layers" if field == _LAYER else f"its rows differ in {field}"
    cause = f"at {rows['time'].iloc[0][:16]} {what}{' are' * (field == _LAYER)}: {sizes}"
    remedy = "Name the perimeter's under [perimeters], with " + (
        "path or layer" if field == _LAYER else f"a line like {where_line([(field, inner[:1])])}"
    )
    is_nested = any(_swallows(shapes[outer], shapes[label]) for label in inner)
    if is_nested and says_perimeter(_own_name(outer)):
        return  # What lies within the perimeter adds nothing to it.
    if is_nested and shapes[outer].area > _DRAWN * shapes[outer].convex_hull.area:
        raise InputError(section.path[0], f"{cause}, and the largest lies round another", remedy)
    if is_nested or _is_category(field):
        notes.add(
            f"{name}: {cause}. They were joined as one perimeter. If that is wrong: {remedy}."
        )


def _shown(field: str, labels: pd.Series) -> str:
    quoted = listing([f'"{label}"' for label in labels.unique() if label], 6)
    return quoted if field == _LAYER else f"{field} {quoted}"


def _is_box(shape: shapely.Geometry) -> bool:
    return bool(shape.area > _DRAWN * shapely.oriented_envelope(shape.convex_hull).area)


def _swallows(outer: shapely.Geometry, inner: shapely.Geometry) -> bool:
    inner = shapely.make_valid(inner)
    return bool(
        outer.area > _LARGER * inner.area and outer.intersection(inner).area > _COVERED * inner.area
    )
