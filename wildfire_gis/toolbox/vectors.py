"""A vector layer as the user sees it: its own file if that says the same, or else a copy."""

from __future__ import annotations

import csv
import json
import re
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path
from typing import Any

from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsCoordinateTransformContext,
    QgsFeature,
    QgsFeatureRequest,
    QgsField,
    QgsFields,
    QgsGeometry,
    QgsProcessingFeatureSource,
    QgsProcessingFeedback,
    QgsProcessingUtils,
    QgsProviderRegistry,
    QgsVectorFileWriter,
    QgsVectorLayer,
    QgsWkbTypes,
)
from qgis.PyQt.QtCore import QDate, QDateTime, Qt, QTime, QVariant

from .errors import lacks_crs, refusal
from .form import Answers, file_of, is_null, iso_text
from .process import wildfire_gis

MAPS = (".shp", ".gpkg", ".gdb", ".geojson", ".json", ".fgb", ".kml", ".kmz", ".zip")
_OFFSET = re.compile(r"\d\d:\d\d(?::[\d.]+)?(Z|[+-]\d\d(?::?\d\d)?)$")
_ISO_CLOCK = re.compile(r"\d{4}-\d\d-\d\dT\d\d:\d\d")
_YEAR = re.compile(r"\d{4}|\d[/.-]\d+[/.-]\d")

Row = tuple[QgsGeometry, list[Any]]


def crs_text(crs: QgsCoordinateReferenceSystem) -> str:
    if crs.authid().startswith("EPSG:"):
        return crs.authid()
    return crs.toWkt(QgsCoordinateReferenceSystem.WktVariant.WKT_PREFERRED)


def is_temporary(path: Path) -> bool:
    """QGIS deletes these when it closes, and a saved case would then name nothing."""
    return Path(QgsProcessingUtils.tempFolder()).resolve() in path.parents


class Features:
    """Make it in the thread that owns the layer. Its methods may be called in any."""

    def __init__(self, answers: Answers, name: str, is_table: bool = False) -> None:
        layer = answers.layer(name)
        if not isinstance(layer, QgsVectorLayer) or not layer.isValid():
            raise refusal(answers.label(name), "it is not a vector layer that opens", "Choose one")
        self.label, self._name = f'Layer "{layer.name()}"', layer.name()
        self.crs = layer.crs()
        if not is_table and not self.crs.isValid():
            raise lacks_crs(self.label)
        self.is_scratch = layer.providerType() == "memory"
        self._source = QgsProcessingUtils.variantToSource(answers.raw(name), answers.context)
        self.count = self._source.featureCount()
        self.file, provider = file_of(layer), layer.dataProvider()
        self._parts = QgsProviderRegistry.instance().decodeUri(layer.providerType(), layer.source())
        self._is_ogr = layer.providerType() == "ogr"
        self._is_crs_changed = self.crs != provider.crs()
        edits = layer.editBuffer()
        self._edited = dict(edits.changedAttributeValues()) if edits else {}
        self.is_whole_file = bool(
            self.file
            and not is_temporary(self.file)
            and not layer.isModified()
            and not layer.subsetString()
            and not getattr(answers.raw(name), "filterExpression", "")
            and not any(self._parts.get(key) for key in ("geometryType", "vsiSuffix", "layerId"))
            and self.count == layer.featureCount()
            and layer.fields().count() == provider.fields().count()
        )
        self.has_siblings = self._is_ogr and is_table and len(provider.subLayers()) > 1
        # A GeoPackage's row numbers are no attribute, though QGIS shows them as one.
        self._columns = [(n, f) for n, f in enumerate(layer.fields()) if f.name().lower() != "fid"]

    def in_place(self) -> dict[str, Any] | None:
        """Return the case's keys for the layer's own file, if that can stand for it."""
        if not (self.file and self.is_whole_file and self._is_ogr):
            return None
        if self.file.suffix.lower() not in MAPS:
            return None
        return {
            "path": str(self.file),
            "layer": self._parts.get("layerName") or None,
            "crs": crs_text(self.crs) if self._is_crs_changed else None,
        }

    def may_hold_times(self) -> bool:
        values = (feature[n] for feature in self._features() for n, _ in self._columns)
        return any(_YEAR.search(str(_plain(value))) for value in values)

    def copy(self, path: Path, feedback: QgsProcessingFeedback) -> None:
        fields = [
            QgsField(field) if field.isNumeric() else QgsField(field.name(), QVariant.String)
            for _, field in self._columns
        ]
        # The reader may take a perimeter's time from the name of its file or layer.
        name = self._parts.get("layerName") or (self.file.stem if self.file else self._name)
        write_features(path, name, fields, self.crs, self._rows(feedback))

    def copy_at(self, path: Path, field: str, time: str) -> None:
        """Copy the shapes alone, all with one time."""
        rows = ((feature.geometry(), [time]) for feature in self._features())
        write_features(path, path.stem, [QgsField(field, QVariant.String)], self.crs, rows)

    def copy_table(self, path: Path, feedback: QgsProcessingFeedback) -> None:
        with path.open("w", newline="", encoding="utf-8") as file:
            writer = csv.writer(file)
            writer.writerow(field.name() for _, field in self._columns)
            writer.writerows(values for _, values in self._rows(feedback))

    def _features(self) -> Iterator[QgsFeature]:
        # The reader repairs invalid rings, at which Processing would stop.
        unchecked = QgsProcessingFeatureSource.Flag.FlagSkipGeometryValidityChecks
        is_empty = True
        for feature in self._source.getFeatures(QgsFeatureRequest(), unchecked):
            is_empty = False
            yield feature
        if is_empty:
            remedy = "Draw or select some, or clear its filter"
            raise refusal(self.label, "it has no features to use", remedy)

    def _rows(self, feedback: QgsProcessingFeedback) -> Iterator[Row]:
        written, doubts = self._times_as_written(feedback), {}
        offsets = {name: {_offset_of(t) for t in times.values()} for name, times in written.items()}
        for feature in self._features():
            values = []
            for index, field in self._columns:
                value, name = feature[index], field.name()
                plain, own = _plain(value), written.get(name, {}).get(str(feature.id()))
                is_edited = index in self._edited.get(feature.id(), {})
                if plain is None or not isinstance(value, (QDateTime, QDate)) or _offset_of(plain):
                    pass
                elif (
                    own and not is_edited and (own[:16] == plain[:16] or not _ISO_CLOCK.match(own))
                ):
                    plain = own
                elif isinstance(value, QDateTime):
                    usual = offsets.get(name, set())
                    doubts[name] = next(iter(usual)) if len(usual) == 1 else ""
                    plain += doubts[name]
                values.append(plain)
            yield feature.geometry(), values
        for name, offset in doubts.items():
            zone = f"UTC{offset.strip('Z')}, like the saved ones" if offset else "written"
            feedback.pushWarning(
                f'{self.label}: QGIS keeps no time zone with some or all times in "{name}". They '
                f"were passed on as {zone}; check the zone in which they were read."
            )

    def _times_as_written(self, feedback: QgsProcessingFeedback) -> dict[str, dict[str, str]]:
        """QGIS 3.22 drops the offset of a file's times, so that 03:00Z would become 03:00 local."""
        if not (self.file and self._is_ogr and any(f.isDateOrTime() for _, f in self._columns)):
            return {}
        parts = self._parts
        path = f"{parts.get('vsiPrefix') or ''}{self.file}{parts.get('vsiSuffix') or ''}"
        layer = [f"--layer={parts['layerName']}"] if parts.get("layerName") else []
        layer = layer or [f"--index={parts.get('layerId') or 0}"]
        reply = wildfire_gis(["plugin", "times", *layer, "--", path], feedback, quiet=True)
        return json.loads(reply.output)


def _offset_of(time: str) -> str:
    found = _OFFSET.search(time)
    return found[1] if found else ""


def _plain(value: Any) -> Any:
    if is_null(value):
        return None
    if isinstance(value, QDateTime):
        return iso_text(value)
    if isinstance(value, (QDate, QTime)):
        return value.toString(Qt.DateFormat.ISODate) or None
    return str(value) if isinstance(value, bool) or not isinstance(value, (int, float)) else value


def write_features(
    path: Path,
    name: str,
    fields: Sequence[QgsField],
    crs: QgsCoordinateReferenceSystem,
    rows: Iterable[Row],
) -> None:
    columns = QgsFields()
    for field in fields:
        columns.append(field)
    options = QgsVectorFileWriter.SaveVectorOptions()
    options.driverName, options.fileEncoding = "GPKG", "UTF-8"
    options.layerName = re.sub(r"^(?=\W|gpkg|sqlite_|$)", "layer ", name)
    options.layerOptions = ["SPATIAL_INDEX=NO", "GEOMETRY_NAME=shape_of_feature"]
    writer = QgsVectorFileWriter.create(
        str(path), columns, QgsWkbTypes.Type.Unknown, crs, QgsCoordinateTransformContext(), options
    )
    try:
        for geometry, values in () if writer.hasError() else rows:
            feature = QgsFeature(columns)
            geometry.convertToStraightSegment()
            feature.setGeometry(geometry)
            feature.setAttributes(values)
            if not writer.addFeature(feature):
                break
        if writer.hasError():
            cause = f"it could not be copied ({writer.errorMessage()})"
            raise refusal(f'Layer "{name}"', cause, "Check that the disk has room")
    finally:
        del writer  # This is what closes the file.
