"""Telling perimeters from the other things that are delivered with them."""

import re
from collections.abc import Sequence

from wildfire_gis.case.geodata import PerimetersSection
from wildfire_gis.errors import Notes
from wildfire_gis.ingest.perimeters import gpx
from wildfire_gis.ingest.perimeters.farsite import is_farsite
from wildfire_gis.ingest.sources import listing
from wildfire_gis.ingest.times.parsing import find_time
from wildfire_gis.ingest.times.spellings import plain
from wildfire_gis.ingest.vector_files import VectorFile, VectorLayer, field_key

# The other layers of an infrared flight's delivery.
_NOT_A_PERIMETER = re.compile(
    r"(intense|scattered|isolated|possible)heat|isolatedfires|heatsource|cloudcover|cloudaoi|"
    r"imagery(nodata|coverage)|nodata$|^(ir)?(intense|scattered|isolated)$"
)
_PERIMETER_LAYER = re.compile(r"perim(?!eterline)|eventpolygon")
_IGNITION_LAYER = re.compile(r"ignition|origin")
_RUN_LAYERS = ("predicted", "fitted", "observed")
# NWCG's standard fills these from a fixed list, in which every kind of perimeter is called one.
_STANDARD_CATEGORY = ("featurecategory", "featurecat", "polyfeaturecategory", "polyfeatu")
_PERIMETER = re.compile(
    r"perim|burn(t|ed)|fire ?(area|edge|extent|scar)|quemad|ardid|brule|bruciat|brandfl"
)
_PART_OF_FIRE = re.compile(r"spot|slop|ignition|origin|flank|^(main |wild|bush)?fire$")
_NOT_BURNING = re.compile(r"unburn|not burn|no quemad|prescri|planned|propos|evac|flight|securi")


def says_perimeter(name: str) -> bool:
    words = plain(name).replace("_", " ")
    is_denied = _NOT_BURNING.search(words) and not re.search(r"(fire|heat) ?perim", words)
    return bool(_PERIMETER.search(words)) and not is_denied and "prescri" not in words


def says_fire(name: str) -> bool:
    return says_perimeter(name) or bool(_PART_OF_FIRE.search(plain(name)))


def is_chosen_by(section: PerimetersSection, field: str) -> bool:
    """Say whether the case's filter speaks of this field, which then needs no guessing."""
    without_values = re.sub(r"'[^']*'", "", section.where or "")
    return bool(re.search(rf"(?<!\w){re.escape(field)}(?!\w)", without_values, re.IGNORECASE))


def where_line(wanted: Sequence[tuple[str, Sequence]]) -> str:
    """Return the line of a case file that keeps the rows with these values in these fields."""
    conditions = []
    for field, values in wanted:
        name = field if field.isidentifier() and field.isascii() else f'"{field}"'
        literals = [
            "'" + value.replace("'", "''") + "'" if isinstance(value, str) else f"{value:.15g}"
            for value in values
        ]
        test = f"IN ({', '.join(literals)})" if literals else "IS NULL"
        conditions.append(f"{name} = {literals[0]}" if len(literals) == 1 else f"{name} {test}")
    quoted = " AND ".join(conditions).replace("\\", "\\\\").replace('"', '\\"')
    return f'where = "{quoted}"'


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
    if file.source.suffix == ".gpx":
        return gpx.layer_to_read(file, notes)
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


def perimeter_rows(layer: VectorLayer, section: PerimetersSection, notes: Notes) -> VectorLayer:
    """Leave out rows that are marked for deletion, or that say they are not perimeters."""

    def unchosen(*keys: str) -> str | None:
        field = layer.field(*keys)
        return None if field and is_chosen_by(section, field) else field

    dropped = layer.texts(unchosen("deletethis", "polydeletethis")).str.lower().isin(["yes", "y"])
    if dropped.any():
        notes.add(f"{layer.label}: {dropped.sum()} rows marked DeleteThis were left out.")
    standard = unchosen(*_STANDARD_CATEGORY)
    for field in filter(None, (standard, unchosen("type"), unchosen("name"))):
        kinds = layer.texts(field)
        names = [name for name in kinds.unique() if _is_other_thing(name)]
        if field == standard and any(map(says_fire, kinds.unique())):
            names = [name for name in kinds.unique() if name and not says_fire(name)]
        elif field == standard and not is_modelled(layer):
            notes.add(
                f"{layer.label}: its {field} is {listing(list(filter(None, kinds.unique())))}, "
                "and never a fire perimeter. Check that this is the file you meant."
            )
        if (other := kinds.isin(names) & ~dropped).any():
            notes.add(
                f"{layer.label}: {other.sum()} rows were left out, as they are not perimeters: "
                f"{field} is {listing(names)}. A where on {field} overrides this."
            )
        dropped |= other
    return layer.rows(~dropped)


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
