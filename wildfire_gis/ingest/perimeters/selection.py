"""Telling perimeters from the other things that are delivered with them."""

import re
from dataclasses import replace

import pandas as pd

from wildfire_gis.errors import Notes
from wildfire_gis.ingest.perimeters.farsite import is_farsite
from wildfire_gis.ingest.sources import listing
from wildfire_gis.ingest.times.parsing import find_time
from wildfire_gis.ingest.vector_files import VectorFile, VectorLayer, field_key

# The other layers of an infrared flight's delivery.
_NOT_A_PERIMETER = re.compile(
    r"(intense|scattered|isolated|possible)heat|isolatedfires|heatsource|cloudcover|cloudaoi|"
    r"imagery(nodata|coverage)|nodata$|^(ir)?(intense|scattered|isolated)$"
)
_PERIMETER_LAYER = re.compile(r"perim(?!eterline)|eventpolygon")
_IGNITION_LAYER = re.compile(r"ignition|origin")
_RUN_LAYERS = ("predicted", "fitted", "observed")
_CATEGORY_FIELDS = ("featurecategory", "featurecat", "polyfeaturecategory", "type", "name")


def _is_other_thing(name: str) -> bool:
    return bool(_NOT_A_PERIMETER.search(field_key(name)))


def choose_layers(
    files: list[VectorFile], as_observed: bool, notes: Notes
) -> list[tuple[VectorFile, str]]:
    layers = [(file, name) for file in files for name in _layers_of(file, as_observed, notes)]
    others = [
        (file, name)
        for file, name in layers
        if _is_other_thing(name) or _is_other_thing(file.source.inner.stem)
    ]
    names = listing([name for _, name in others])
    if others and len(others) == len(layers):
        notes.add(f"By its name, {names} maps heat or cloud and is not a fire perimeter.")
        return layers
    if others:
        notes.add(f"Skipped, as they are not perimeters: {names}.")
    return [layer for layer in layers if layer not in others]


def _layers_of(file: VectorFile, as_observed: bool, notes: Notes) -> list[str]:
    names = file.layer_names
    if len(names) < 2 or file.source.suffix in (".kml", ".kmz"):
        return names
    if {"predicted", "fitted"} & set(names):
        order = ("observed", "predicted", "fitted") if as_observed else _RUN_LAYERS
        present = [name for name in order if name in names]
        filled = (
            name for name in present if (layer := file.read(name, None)) and len(layer.features)
        )
        name = next(filled, present[0])
        if as_observed and name == "observed":
            notes.add(
                f'{file.source.name} is the output of a run. Its layer "observed" was read, and '
                "its modelled layers were not."
            )
        return [name]
    if not any(_PERIMETER_LAYER.search(field_key(name)) for name in names):
        return names
    wanted = [
        name
        for name in names
        if _PERIMETER_LAYER.search(key := field_key(name))
        or _IGNITION_LAYER.search(key)
        or find_time(name)
    ]
    if unused := [name for name in names if name not in wanted]:
        notes.add(f"{file.source.name}: layers {listing(unused)} were not read; layer chooses one.")
    return wanted


def perimeter_rows(layer: VectorLayer, notes: Notes) -> VectorLayer:
    """Leave out rows that are marked for deletion, or that map heat within or around the fire."""
    deleted = (
        layer.texts(layer.field("deletethis", "polydeletethis")).str.lower().isin(["yes", "y"])
    )
    if deleted.any():
        notes.add(f"{layer.label}: {deleted.sum()} rows marked DeleteThis were left out.")
    other = pd.Series(False, layer.features.index)
    for key in _CATEGORY_FIELDS:
        if field := layer.field(key):
            other |= layer.texts(field).map(_is_other_thing).astype(bool)
    if other.any():
        notes.add(f"{layer.label}: {other.sum()} rows of heat or cloud are not perimeters.")
    return replace(layer, features=layer.features[~(deleted | other)])


def is_modelled(layer: VectorLayer) -> bool:
    methods = layer.texts(layer.field("mapmethod", "polymapmethod"))
    remarks = [*layer.texts(layer.field("comments")), *layer.texts(layer.field("description"))]
    return (
        is_farsite(layer)
        or layer.name in ("predicted", "fitted")
        or any(method.lower() in ("modeled", "modelled") for method in methods)
        or any(re.search(r"modell?ed, not observed", remark, re.IGNORECASE) for remark in remarks)
        or bool(re.search(r"(^|_)Modeled(_|$)", layer.name))
    )
