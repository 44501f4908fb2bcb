"""The `export` algorithm."""

from __future__ import annotations

from typing import Any

from qgis.core import (
    QgsProcessingFeedback,
    QgsProcessingOutputFile,
    QgsProcessingParameterCrs,
    QgsProcessingParameterFolderDestination,
)

from . import form
from .algorithm import Algorithm
from .form import Answers, Field, flags
from .process import wildfire_gis
from .vectors import crs_text

_FORMATS = {
    "GeoPackage": "gpkg",
    "Shapefile (zipped)": "shp",
    "GeoJSON": "geojson",
    "KMZ": "kmz",
    "File geodatabase": "gdb",
}
_PERIMETERS = {
    "The single forecast": None,
    **{f"At least {chance} % chance of burning": chance for chance in (10, 50, 90)},
}


class Export(Algorithm):
    NAME, TITLE = "export", "Export for an agency"
    HELP = """Writes a run's predicted perimeters for an incident team, with the field names of the
    NWCG Event Polygon and a file name in the GeoOps style. Every feature is marked as modelled.
    The files are not certified.

    Choose any layer that the run added, or browse to the run.json in its folder."""

    def fields(self) -> list[Field]:
        return [
            form.LayerOrFile("RUN", "Any layer of the run"),
            form.choice("FORMAT", "Format", _FORMATS),
            form.choice("PROBABILITY", "Perimeters", _PERIMETERS),
            form.text("TIMES", "Times: all, last, or local times like 21:22, 22:00", "all"),
            form.text("INCIDENT", "Incident name, if not the run's"),
            *form.advanced(
                form.text("IRWIN_ID", "IRWIN ID"),
                form.text("UNIT_ID", "Unit identifier"),
                form.text("LOCAL_ID", "Local incident number"),
                QgsProcessingParameterCrs("CRS", "Coordinate system, if not WGS 84", optional=True),
                form.number("SIMPLIFY", "How far an outline may be moved (m)", 0, 10000.0, 0),
            ),
            form.replace(),
            QgsProcessingParameterFolderDestination("OUTPUT", "Folder"),
        ]

    def outputs(self) -> list[Any]:
        return [QgsProcessingOutputFile("FILE", "Exported file")]

    def look(self, answers: Answers) -> None:
        self._run, self._crs = answers.run_folder("RUN"), answers.read("Crs", "CRS")

    def work(self, answers: Answers, feedback: QgsProcessingFeedback) -> dict[str, Any]:
        out = answers.destination()
        options = {
            "--out": out,
            "--format": answers.chosen("FORMAT", _FORMATS),
            "--probability": answers.chosen("PROBABILITY", _PERIMETERS),
            "--incident": answers.text("INCIDENT"),
            "--irwin-id": answers.text("IRWIN_ID"),
            "--unit-id": answers.text("UNIT_ID"),
            "--local-id": answers.text("LOCAL_ID"),
            "--crs": crs_text(self._crs) if self._crs and self._crs.isValid() else None,
            "--simplify": answers.read("Double", "SIMPLIFY"),
            "--overwrite": answers.read("Boolean", "OVERWRITE"),
        }
        times = [f"--time={time.strip()}" for time in (answers.text("TIMES") or "all").split(",")]
        reply = wildfire_gis(["export", self._run, *flags(options), *times], feedback)
        return {"OUTPUT": str(out), "FILE": reply.files[0]}
