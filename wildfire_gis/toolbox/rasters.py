"""A raster layer as a local file: its own where possible, since it may cover a whole state."""

from __future__ import annotations

import shutil
from pathlib import Path

from qgis.core import (
    QgsCoordinateTransformContext,
    QgsProcessingFeedback,
    QgsRasterFileWriter,
    QgsRasterLayer,
    QgsRasterPipe,
)

from .errors import lacks_crs, refusal
from .form import Answers, file_of
from .vectors import crs_text, is_temporary

_READ_IN_PLACE = (".tif", ".tiff", ".lcp", ".asc", ".img", ".bil", ".hgt", ".vrt")
_MOST_CELLS_COPIED = 100_000_000


class Raster:
    """Make it in the thread that owns the layer. `saved` may be called in any."""

    def __init__(self, answers: Answers, name: str) -> None:
        layer = answers.layer(name)
        if not isinstance(layer, QgsRasterLayer) or not layer.isValid():
            raise refusal(answers.label(name), "it is not a raster layer that opens", "Choose one")
        self.label, provider = f'Layer "{layer.name()}"', layer.dataProvider()
        if layer.providerType() in ("wms", "arcgismapserver"):
            cause = "it is a picture from a map service, and holds no values"
            raise refusal(self.label, cause, "Choose a raster of the data itself")
        self._crs = layer.crs()
        if not self._crs.isValid():
            raise lacks_crs(self.label)
        self.other_crs = crs_text(self._crs) if self._crs != provider.crs() else None
        """The one that the user has given it, if that is not the file's."""
        self.source, self.bands = layer.source(), layer.bandCount()
        self._file = file_of(layer) if layer.providerType() == "gdal" else None
        if self._file and self._file.suffix.lower() == ".adf":
            self._file = self._file.parent
        self._is_readable = bool(
            self._file
            and (
                self._file.suffix.lower() in _READ_IN_PLACE
                or self._file.is_dir()
                or self.bands > 1  # A copy would lose the names of its bands.
            )
            and not provider.userNoDataValues(1)
        )
        self._provider = provider.clone()

    def saved(self, copy: Path, feedback: QgsProcessingFeedback, with_crs: bool = False) -> Path:
        """Return its file. `with_crs` insists on one that itself states the layer's CRS."""
        if self._file and self._is_readable and not (with_crs and self.other_crs):
            if not is_temporary(self._file):
                return self._file
            if self._file.suffix.lower() == ".tif":
                return Path(shutil.copyfile(self._file, copy))
        provider, pipe = self._provider, QgsRasterPipe()
        columns, rows = provider.xSize(), provider.ySize()
        if not 0 < columns * rows <= _MOST_CELLS_COPIED:
            remedy = "Save the part round the fire with Export > Save As, and choose that"
            raise refusal(self.label, "it is no local file, and too large to copy whole", remedy)
        feedback.pushInfo(f"Copying {self.label}")
        pipe.set(provider.clone())
        failure = QgsRasterFileWriter(str(copy)).writeRaster(
            pipe, columns, rows, provider.extent(), self._crs, QgsCoordinateTransformContext()
        )
        if failure:
            raise refusal(self.label, "it could not be copied", "Save it as a GeoTIFF")
        return copy
