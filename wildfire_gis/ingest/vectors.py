"""The places whose chance of burning is wanted, and the plain reading of a section's layers."""

from collections.abc import Iterator

import geopandas as gpd
import numpy as np
import shapely
from pyproj import CRS

from wildfire_gis.case.geodata import AssetsSection, VectorSection
from wildfire_gis.errors import InputError, Notes
from wildfire_gis.ingest.sources import crs_label, find_sources, listing
from wildfire_gis.ingest.tables.points import TABLE_SUFFIXES, read_point_table
from wildfire_gis.ingest.vector_files import (
    VECTOR_SUFFIXES,
    VectorFile,
    VectorLayer,
    field_key,
    layer_crs,
    named_layers,
    read_layers,
    reproject,
    require_field,
)

_NAME_FIELDS = ("name", "label", "title", "fullname", "nombre", "nome", "nom")


def read_assets(section: AssetsSection, crs: CRS | None, notes: Notes) -> gpd.GeoDataFrame:
    """Return points, lines and polygons in `crs`, each with a `name`."""
    names, found, files = [], [], []
    for layer, shapes in layers_in(section, "assets", crs, notes):
        field: str | None
        if section.name_field:
            field = require_field(layer, section.name_field, "name_field")
        else:
            others = (key for key in map(field_key, layer.fields) if "name" in key)
            field = layer.field(*_NAME_FIELDS, *others)
        if field is None:
            notes.add(f"{layer.label} has no field of names; name_field in [assets] chooses one.")
        named_by = f", named by {field}" if field else ""
        notes.read(layer.label, f"{len(shapes)} assets{named_by}")
        names += list(layer.texts(field))
        found += list(shapes)
        files += layer.source.files()
    if not found:
        raise InputError(section.path[0], "it has no features", "Name a file of places to watch")
    names = [name or f"Asset {number}" for number, name in enumerate(names, start=1)]
    assets = gpd.GeoDataFrame({"name": names}, geometry=found, crs=crs)
    assets.attrs["files"] = list(dict.fromkeys(files))
    return assets


def layers_in(
    section: VectorSection, key: str, crs: CRS | None, notes: Notes, usual_layer: str = ""
) -> Iterator[tuple[VectorLayer, np.ndarray]]:
    """Yield each layer with its shapes in `crs`. Of a database, `usual_layer` need not be named."""
    assert crs is not None
    sources = [source for path in section.path for source in find_sources(path, VECTOR_SUFFIXES)]
    tables = [source for source in sources if source.suffix in TABLE_SUFFIXES]
    if tables and section.where:
        raise InputError(tables[0].file, "where cannot filter a table", "Remove the unwanted rows")
    files = [VectorFile(source, notes) for source in sources if source not in tables]
    if section.layer:
        chosen = named_layers(files, section.layer)
    else:
        chosen = [(file, name) for file in files for name in file.layer_names]
        # GDAL shows the vertices of a GPS file's lines as layers of their own.
        chosen = [(f, n) for f, n in chosen if f.source.suffix != ".gpx" or "_points" not in n]
        for file in files:
            # KML's layers are only folders, but a database holds unrelated things side by side.
            if len(file.layer_names) > 1 and file.source.suffix in (".gpkg", ".gdb"):
                if usual := [name for name in file.layer_names if field_key(name) == usual_layer]:
                    chosen = [(f, name) for f, name in chosen if f is not file or name in usual]
                    continue
                raise InputError(
                    str(file.source),
                    f"it has several layers: {listing(file.layer_names)}",
                    f'Name one under [{key}], like layer = "{file.layer_names[0]}"',
                )
    listed = [read_point_table(source, notes) for source in tables]
    for layer in read_layers(chosen, section, notes) + listed:
        source_crs = layer_crs(layer, section, key)
        notes.read(layer.label, crs_label(source_crs))
        shapes = shapely.make_valid(layer.features.geometry.to_numpy(), method="structure")
        moved = reproject(shapes, source_crs, crs, layer.source)
        yield layer, shapely.make_valid(moved, method="structure")
