"""The kinds of field that the algorithms' forms are made of, and the values filled in."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsMapLayer,
    QgsProcessing,
    QgsProcessingAlgorithm,
    QgsProcessingContext,
    QgsProcessingFeatureSourceDefinition,
    QgsProcessingParameterBoolean,
    QgsProcessingParameterDateTime,
    QgsProcessingParameterEnum,
    QgsProcessingParameterFeatureSource,
    QgsProcessingParameterField,
    QgsProcessingParameterMapLayer,
    QgsProcessingParameterNumber,
    QgsProcessingParameterString,
    QgsProcessingUtils,
    QgsProperty,
    QgsProviderRegistry,
)
from qgis.core import QgsProcessingParameterDefinition as Field
from qgis.PyQt.QtCore import QDate, QDateTime, QLocale, Qt, QTimeZone, QVariant

from .errors import refusal


class LayerOrFile(QgsProcessingParameterMapLayer):
    """Wind files and run folders are among the things that QGIS cannot load as a layer."""

    def checkValueIsAcceptable(self, value: Any, context: Any = None) -> bool:
        is_text = isinstance(value, str) and bool(value)
        return is_text or super().checkValueIsAcceptable(value, context)


def advanced(*fields: Field) -> list[Field]:
    for field in fields:
        field.setFlags(field.flags() | Field.Flag.FlagAdvanced)
    return list(fields)


def explained(field: Field, tip: str) -> Field:
    field.setHelp(tip)
    return field


def text(name: str, label: str, default: str | None = None, lines: bool = False) -> Field:
    return QgsProcessingParameterString(name, label, default, lines, True)


def number(name: str, label: str, least: float, most: float, default: float | None = None) -> Field:
    """It takes whole numbers if `most` is one."""
    kinds = QgsProcessingParameterNumber.Type
    kind = kinds.Integer if isinstance(most, int) else kinds.Double
    field = QgsProcessingParameterNumber(name, label, kind, default, default is None, least, most)
    field.setMetadata({"widget_wrapper": {"decimals": 1}})
    return field


def choice(name: str, label: str, options: Mapping[str, object]) -> Field:
    return QgsProcessingParameterEnum(name, label, list(options), defaultValue=0)


def switch(name: str, label: str, default: bool = False) -> Field:
    return QgsProcessingParameterBoolean(name, label, default)


def moment(name: str, label: str) -> Field:
    return QgsProcessingParameterDateTime(name, label, optional=True)


def features(name: str, label: str, optional: bool = True) -> Field:
    kinds = [QgsProcessing.SourceType.TypeVectorAnyGeometry]
    return QgsProcessingParameterFeatureSource(name, label, kinds, optional=optional)


def column(name: str, label: str, parent: str) -> Field:
    return QgsProcessingParameterField(name, label, None, parent, optional=True)


def time_zone() -> Field:
    """It has no default, since the computer's zone is often not the fire's."""
    known = (bytes(name).decode() for name in QTimeZone.availableTimeZoneIds())
    field = text("TIMEZONE", "Time zone of the fire")
    zones = ["UTC", *sorted(name for name in known if "/" in name)]
    field.setMetadata({"widget_wrapper": {"value_hints": zones}})
    return explained(field, "For the times typed here, and for any that a layer gives no zone.")


def replace() -> Field:
    return switch("OVERWRITE", "Replace an earlier result in the output folder")


def load() -> Field:
    return switch("LOAD", "Add the results to this project", True)


def is_null(value: object) -> bool:
    return value is None or (isinstance(value, (QVariant, QDate, QDateTime)) and value.isNull())


def iso_text(time: QDateTime) -> str:
    """A time in "local time" is only a clock reading, and is written with no offset."""
    form = Qt.DateFormat.ISODateWithMs if time.time().msec() else Qt.DateFormat.ISODate
    return time.toString(form)


def _as_shown(time: QDateTime) -> QDateTime:
    """The form's clock keeps, from when it was first clicked, the parts that it does not show."""
    clock = time.time()
    shows_seconds = "s" in QLocale().dateTimeFormat(QLocale.FormatType.ShortFormat)
    unseen_s = clock.second() if clock.msec() and not shows_seconds else 0
    return time.addMSecs(-1000 * unseen_s - clock.msec())


def file_of(layer: QgsMapLayer) -> Path | None:
    """Return the local file or folder that a layer is read from."""
    parts = QgsProviderRegistry.instance().decodeUri(layer.providerType(), layer.source())
    path = parts.get("path") or ""
    if '"' in path:  # A variable of a file, as in NETCDF:"wind.nc":u10.
        path = path.split('"')[1]
    return existing(path)


def existing(path: str) -> Path | None:
    try:
        return Path(path).resolve() if path and Path(path).exists() else None
    except (OSError, ValueError):
        return None


def run_around(path: Path | None) -> Path | None:
    """Return the run's folder that this is, or is in."""
    folders = (path, *list(path.parents)[:2]) if path else ()
    return next((folder for folder in folders if (folder / "run.json").is_file()), None)


class Answers:
    """What was filled in. A field that is empty, or not on this form, gives None."""

    def __init__(
        self,
        algorithm: QgsProcessingAlgorithm,
        parameters: Mapping[str, Any],
        context: QgsProcessingContext,
    ) -> None:
        self._algorithm, self._parameters, self.context = algorithm, parameters, context

    def raw(self, name: str) -> Any:
        field = self._algorithm.parameterDefinition(name)
        if field is None:
            return None
        value = self._parameters.get(name)
        if isinstance(value, QgsProperty):
            value = value.value(self.context.expressionContext())[0]
        if is_null(value) or value == "":
            value = field.defaultValue()
        return None if is_null(value) or value == "" else value

    def read(self, kind: str, name: str, *more: object) -> Any:
        """Convert a value with QGIS's own `parameterAs...`."""
        if self.raw(name) is None:
            return None
        convert = getattr(self._algorithm, f"parameterAs{kind}")
        return convert({**self._parameters, name: self.raw(name)}, name, self.context, *more)

    def label(self, name: str) -> str:
        return self._algorithm.parameterDefinition(name).description()

    def text(self, name: str) -> str | None:
        return (self.read("String", name) or "").strip() or None

    def chosen(self, name: str, options: Mapping[str, Any]) -> Any:
        return list(options.values())[self.read("Enum", name) or 0]

    def time(self, name: str) -> str | None:
        value = self.raw(name)
        if isinstance(value, QDateTime):
            return iso_text(_as_shown(value))
        if isinstance(value, QDate):
            return value.toString(Qt.DateFormat.ISODate)
        return None if value is None else str(value).strip()

    def point_crs(self, name: str) -> QgsCoordinateReferenceSystem | None:
        crs = self.read("PointCrs", name)
        if crs is not None and not crs.isValid():
            remedy = "Click it on the map, or write it like -119.05,34.32 [EPSG:4326]"
            raise refusal(self.label(name), "it has no coordinate system", remedy)
        return crs

    def longitude_latitude(self, name: str) -> tuple[float, float] | None:
        if self.point_crs(name) is None:
            return None
        point = self.read("Point", name, QgsCoordinateReferenceSystem("EPSG:4326"))
        return round(point.x(), 6), round(point.y(), 6)

    def destination(self, name: str = "OUTPUT") -> Path:
        path = self._algorithm.parameterAsFileOutput(self._parameters, name, self.context)
        return Path(path).expanduser().resolve()

    def layer(self, name: str) -> QgsMapLayer | None:
        value = self.raw(name)
        if value is None or isinstance(value, QgsMapLayer):
            return value
        if isinstance(value, QgsProcessingFeatureSourceDefinition):
            value = value.source.valueAsString(self.context.expressionContext())[0]
        layer = QgsProcessingUtils.mapLayerFromString(str(value), self.context)
        if layer is None:
            raise refusal(value, "there is no such layer or file", "Choose another")
        return layer

    def path(self, name: str) -> Path | None:
        """Return the value if it is a file's or a folder's name, without loading it."""
        value = self.raw(name)
        return existing(value) if isinstance(value, str) else None

    def run_folder(self, name: str) -> Path | None:
        """A run is named by its folder, or by any of its files or layers."""
        if self.raw(name) is None:
            return None
        path = self.path(name) or file_of(self.layer(name))
        folder = run_around(path)
        if folder:
            return folder
        remedy = "Choose a layer that a run added, or the run.json in its folder"
        raise refusal(path or self.label(name), "it is not part of a finished run", remedy)


def flags(options: Mapping[str, object]) -> Sequence[str]:
    """Joined by =, a value that begins with a dash is not taken for another flag."""
    return [
        flag if value is True else f"{flag}={value}"
        for flag, value in options.items()
        if value is not None and value is not False
    ]
