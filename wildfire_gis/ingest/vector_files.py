"""The layers of vector files: opened, filtered, checked and given their CRS."""

import codecs
import re
import warnings
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass, replace
from functools import cached_property

import geopandas as gpd
import numpy as np
import pandas as pd
import pyogrio
import shapely
from pyogrio.errors import DataLayerError, DataSourceError
from pyproj import CRS

from wildfire_gis import limits
from wildfire_gis.case.geodata import VectorSection
from wildfire_gis.case.text import read_text
from wildfire_gis.errors import InputError, Notes
from wildfire_gis.ingest.sources import (
    Source,
    copy_of,
    crs_label,
    declared_crs,
    is_on_earth,
    listing,
    parse_crs,
    plain_copy,
)

VECTOR_SUFFIXES = frozenset(
    {".shp", ".gpkg", ".gdb", ".geojson", ".json", ".kml", ".kmz", ".fgb", ".gpx"}
)
_JSON = (".geojson", ".json")
_URL_MARKS = re.compile("[!;?]")
# An edge this long bends by under a millimetre between two maps of the same ground.
_LONGEST_EDGE_M = 200.0
_DEGREE_M = 111_000.0
_MOST_PIECES = 10_000


@dataclass(frozen=True)
class VectorLayer:
    source: Source
    name: str
    features: gpd.GeoDataFrame
    """Rows that have a shape, in two dimensions. Times are text, as they were written."""
    has_siblings: bool = False

    @property
    def label(self) -> str:
        return f"{self.source.name} (layer {self.name})" if self.has_siblings else self.source.name

    def field(self, *keys: str) -> str | None:
        """Return the first of these fields that has any value, however its name is spelled."""
        names = self._fields_by_key
        return next(
            (names[key] for key in keys if key in names and self.texts(names[key]).any()), None
        )

    def has_field(self, *keys: str) -> bool:
        return any(key in self._fields_by_key for key in keys)

    def rows(self, kept: np.ndarray | pd.Series) -> "VectorLayer":
        return replace(self, features=self.features[kept])

    @cached_property
    def fields(self) -> list[str]:
        return list(self.features.columns.drop(self.features.active_geometry_name))

    @cached_property
    def _fields_by_key(self) -> dict[str, str]:
        return {field_key(name): name for name in reversed(self.fields)}

    def texts(self, field: str | None) -> pd.Series:
        """Return a field as trimmed text, empty where it is null or there is no such field."""
        values = self.features[field] if field else [None] * len(self.features)
        return pd.Series([_as_text(value) for value in values], self.features.index, dtype=object)


def _as_text(value: object) -> str:
    if isinstance(value, float) and value.is_integer():
        return str(int(value))
    return "" if pd.isna(value) is True else str(value).strip()  # type: ignore[call-overload]


def field_key(name: str) -> str:
    return re.sub(r"[\W_]", "", name.lower())


def require_field(layer: VectorLayer, name: str, key: str) -> str:
    """Return the field that the case's `key` names. A shapefile cuts names to ten letters."""
    for wanted in (name, name[:10]):
        for same in (str, field_key):
            if matches := [field for field in layer.fields if same(field) == same(wanted)]:
                return matches[0]
    raise InputError(
        str(layer.source),
        f'it has no field "{name}"',
        f"Set {key} to one of its fields: {listing(layer.fields, 40) or 'it has none'}",
    )


class VectorFile:
    def __init__(self, source: Source, notes: Notes) -> None:
        if source.suffix not in VECTOR_SUFFIXES:
            raise InputError(
                str(source),
                "it is not a kind of vector file that can be read",
                "Name a .shp, GeoPackage, geodatabase, GeoJSON, KML, KMZ or GPX, or a zip of one",
            )
        self.source, self._notes = source, notes
        if source.suffix == ".shp" and not source.member:
            _require_whole_shapefile(source)
        self._path = self._readable_path()
        with self._errors():
            layers = pyogrio.list_layers(self._path)
        self.layer_names = [str(name) for name, shape in layers if shape is not None]

    def _readable_path(self) -> str:
        source = self.source
        if source.member:
            return source.gdal_path
        # GDAL reads GeoJSON and KML only as UTF-8, which is not how every editor saves them.
        if source.suffix in (*_JSON, ".kml") and not _is_plain_utf8(source):
            text = read_text(source.file, self._notes).lstrip()
            return plain_copy(source, re.sub(r"^<\?xml[^>]*\?>", "", text))
        # pyogrio takes a path for a URL, and cuts it at these marks.
        return copy_of(source) if _URL_MARKS.search(source.gdal_path) else source.gdal_path

    @contextmanager
    def _errors(self) -> Iterator[None]:
        try:
            with warnings.catch_warnings():
                warnings.simplefilter("ignore")
                yield
        except (DataSourceError, DataLayerError, shapely.errors.GEOSException):
            remedy = "Check that it is whole and opens in QGIS"
            if self.source.suffix == ".shp":
                remedy = "Keep its .shx, .dbf and .prj beside it, and check that they are whole"
            raise InputError(str(self.source), "it cannot be read as a map layer", remedy) from None

    def read(self, name: str, where: str | None) -> VectorLayer | None:
        """Return a layer's rows that pass the filter, or None if the filter does not fit it."""
        options = {"where": where, "force_2d": True, "datetime_as_string": True}
        if self.source.suffix in _JSON:  # Or GDAL takes 03/04/20 for the year 2003.
            options["DATE_AS_STRING"] = "YES"
        if self.source.suffix == ".gpx":  # A fix names its track by this number.
            options["fid_as_index"] = True
        with self._errors():
            try:
                frame = self._read_any_encoding(name, options)
            except (ValueError, DataLayerError):
                if where is None:
                    raise DataLayerError from None
                self._read_any_encoding(name, {"max_features": 1, "datetime_as_string": True})
                return None
        shapes = frame.geometry.to_numpy()
        shapeless = shapely.is_missing(shapes) | shapely.is_empty(shapes)
        if shapeless.any():
            self._notes.add(
                f"{self.source.name}: {shapeless.sum()} of {len(frame)} rows have no shape that "
                "can be read, and were left out."
            )
        frame = frame[~shapeless]
        if frame.crs is None or not is_on_earth(frame.crs) or "Undefined" in frame.crs.name:
            crs = declared_crs(None, self.source, self._notes)
            frame = frame.set_crs(crs, allow_override=True)
        return VectorLayer(self.source, name, frame, len(self.layer_names) > 1)

    def _read_any_encoding(self, name: str, options: dict) -> gpd.GeoDataFrame:
        try:
            return pyogrio.read_dataframe(self._path, layer=name, on_invalid="fix", **options)
        except UnicodeDecodeError:
            self._notes.add(f"{self.source.name} is not UTF-8; it was read as Windows-1252.")
            return pyogrio.read_dataframe(
                self._path, layer=name, on_invalid="fix", encoding="cp1252", **options
            )

    def holds_areas(self, name: str) -> bool:
        with self._errors():
            return "Polygon" in pyogrio.read_info(self._path, layer=name)["geometry_type"]

    def field_names(self, name: str) -> list[str]:
        with self._errors():
            return list(pyogrio.read_info(self._path, layer=name)["fields"])


def _require_whole_shapefile(source: Source) -> None:
    """GDAL would return the rows that a cut-off file lacks as rows with no shape."""
    with suppress(OSError), source.file.open("rb") as file:
        if source.file.stat().st_size < 2 * int.from_bytes(file.read(28)[24:], "big"):
            raise InputError(source.file, "it is damaged or cut short", "Get a whole copy")


def _is_plain_utf8(source: Source) -> bool:
    decoder = codecs.getincrementaldecoder("utf-8")()
    try:
        with source.file.open("rb") as file:
            head = file.read(400)
            decoder.decode(head)
            while chunk := file.read(2**20):
                decoder.decode(chunk)
    except (UnicodeDecodeError, OSError):
        return False
    return b"\0" not in head and head[:1] in (b"{", b"<")


def named_layers(files: list[VectorFile], layer: str) -> list[tuple[VectorFile, str]]:
    found = [(f, name) for f in files for name in f.layer_names if name.lower() == layer.lower()]
    if files and not found:
        names = {name: None for file in files for name in file.layer_names}
        raise InputError(
            str(files[0].source), f'it has no layer "{layer}"', f"Use one of: {listing(names)}"
        )
    return found


def read_layers(
    chosen: list[tuple[VectorFile, str]], section: VectorSection, notes: Notes
) -> list[VectorLayer]:
    """Read the layers through the section's filter, and return those that have any rows."""
    layers, unfit, vertices = [], [], 0
    for file, name in chosen:
        layer = file.read(name, section.where)
        if layer is None:
            unfit.append(f"{file.source.name} ({name})")
        elif len(layer.features):
            vertices += int(shapely.get_num_coordinates(layer.features.geometry.to_numpy()).sum())
            require_few_vertices(vertices, file.source)
            layers.append(layer)
    if section.where and chosen and not layers:
        file, name = chosen[0]
        problem = "is not a filter that fits it" if len(unfit) == len(chosen) else "keeps no rows"
        raise InputError(
            str(file.source),
            f'where = "{section.where}" {problem}',
            "Write it like \"name = 'Maria'\", in the file's own spelling and letter case. "
            f"Its fields are: {listing(file.field_names(name), 40)}",
        )
    if unfit:
        notes.add(f"Skipped, as the where filter does not fit their fields: {listing(unfit)}.")
    return layers


def require_few_vertices(count: int, source: Source) -> None:
    if count > limits.MAX_VERTICES:
        raise InputError(
            str(source),
            f"its shapes bring the vertices to {count:,}, over the limit of "
            f"{limits.MAX_VERTICES:,}",
            "Select fewer features with where, or simplify them in a GIS",
        )


def layer_crs(layer: VectorLayer, section: VectorSection, key: str) -> CRS:
    """Return the CRS of a layer of the case's section `key`, checked against its coordinates."""
    crs = parse_crs(section.crs, layer.source) if section.crs else layer.features.crs
    remedy = f'a line like crs = "EPSG:32611" under [{key}]'
    if crs is None:
        cause = "it has no coordinate system (CRS)"
        raise InputError(str(layer.source), cause, f"Put its .prj beside it, or add {remedy}")
    xy = shapely.get_coordinates(layer.features.geometry.to_numpy())
    if not np.isfinite(xy).all():
        cause = "some of its coordinates are not numbers"
        raise InputError(str(layer.source), cause, "Repair or remove those features in a GIS")
    x, y = np.abs(xy).max(axis=0)
    if crs.is_geographic and (x > 360 or y > 90):
        swapped = x <= 90 and y <= 180
        raise InputError(
            str(layer.source),
            f"its CRS, {crs_label(crs)}, is in degrees, but its coordinates "
            f"({xy[0, 0]:.6g}, {xy[0, 1]:.6g}) "
            + ("have latitude before longitude" if swapped else "are not"),
            "Swap x and y in a GIS" if swapped else f"Give its true CRS with {remedy}",
        )
    return crs.to_2d()


def reproject(
    shapes: Iterable[shapely.Geometry], source: CRS, target: CRS, file: object
) -> np.ndarray:
    """Return the shapes in `target`. Long edges are split first, so that they keep their course."""
    series = gpd.GeoSeries(list(shapes), crs=source)
    if source.equals(target, ignore_axis_order=True):
        return series.to_numpy()
    unit_m = _DEGREE_M if source.is_geographic else source.axis_info[0].unit_conversion_factor
    array = series.to_numpy()
    longest = np.maximum(_LONGEST_EDGE_M / unit_m, shapely.length(array) / _MOST_PIECES)
    moved = gpd.GeoSeries(shapely.segmentize(array, longest), crs=source).to_crs(target).to_numpy()
    if not np.isfinite(shapely.get_coordinates(moved)).all():
        raise InputError(
            str(file),
            f"some shapes cannot be carried from {crs_label(source)} to {crs_label(target)}",
            "Check that the file's CRS is right; crs in the case file overrides it",
        )
    return moved
