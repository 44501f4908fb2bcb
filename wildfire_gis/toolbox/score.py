"""The `score` algorithm."""

from __future__ import annotations

import csv
from typing import Any

from qgis.core import (
    QgsProcessingContext,
    QgsProcessingFeedback,
    QgsProcessingOutputNumber,
    QgsProcessingParameterFileDestination,
)

from . import form
from .algorithm import Algorithm, scratch_folder
from .errors import refusal
from .form import Answers, Field, flags
from .locating import find_program
from .open_layers import set_aside
from .process import wildfire_gis
from .vectors import Features

_MEANS = {
    "SORENSEN": "Mean overlap (Sørensen)",
    "NO_GROWTH_SORENSEN": "Mean overlap of assuming no growth",
    "GROWTH_JACCARD": "Mean overlap of the newly burned ground (Jaccard)",
}


class Score(Algorithm):
    NAME, TITLE = "score", "Score perimeters"
    HELP = """Compares predicted with observed perimeters at the times that they share. The
    predicted ones may be a run's, or another model's.

    The table has a row for each time, with the overlap (1 is exact), the distance between the
    edges, and the scores of two baselines: no growth, and even growth. A forecast is useful only
    if it beats them."""

    def fields(self) -> list[Field]:
        return [
            form.features("PREDICTED", "Predicted perimeters", optional=False),
            form.features("OBSERVED", "Observed perimeters", optional=False),
            form.time_zone(),
            *form.advanced(form.column("TIME_FIELD", "Time field of the observed", "OBSERVED")),
            form.load(),
            QgsProcessingParameterFileDestination("OUTPUT", "Scores", "CSV files (*.csv)"),
        ]

    def outputs(self) -> list[Any]:
        return [QgsProcessingOutputNumber(name, label) for name, label in _MEANS.items()]

    def look(self, answers: Answers) -> None:
        find_program()
        self._layers = {name: Features(answers, name) for name in ("PREDICTED", "OBSERVED")}

    def work(self, answers: Answers, feedback: QgsProcessingFeedback) -> dict[str, Any]:
        options = {
            "--csv": True,
            "--timezone": answers.text("TIMEZONE"),
            "--time-field": answers.text("TIME_FIELD"),
        }
        with scratch_folder() as scratch:
            paths, names = [], {}
            for name, features in self._layers.items():
                keys = features.in_place()
                is_plain = keys is not None and not (keys["layer"] or keys["crs"])
                path = features.file if is_plain else scratch / f"{name.lower()}.gpkg"
                if path != features.file:
                    features.copy(scratch / f"{name.lower()}.gpkg", feedback)
                paths.append(path)
                names[str(path)] = features.label
            table = wildfire_gis(["score", *paths, *flags(options)], feedback, names, quiet=True)
        out, project = answers.destination(), answers.context.project()
        wanted = bool(project and answers.read("Boolean", "LOAD"))
        with set_aside(project, {out} if out.exists() else set(), remove=wanted):
            try:
                out.parent.mkdir(parents=True, exist_ok=True)
                out.write_text(table.output + "\n", "utf-8")
            except OSError as error:
                cause = f"it cannot be written ({error.strerror})"
                raise refusal(out, cause, "Choose another file") from None
        if wanted:
            details = QgsProcessingContext.LayerDetails("Scores", project, "OUTPUT")
            answers.context.addLayerToLoadOnCompletion(str(out), details)
        results: dict[str, Any] = {"OUTPUT": str(out)}
        rows = list(csv.DictReader(table.output.splitlines()))
        for name, label in _MEANS.items():
            values = [float(row[name.lower()]) for row in rows if row.get(name.lower())]
            results[name] = sum(values) / len(values) if values else None
            if values:
                feedback.pushInfo(f"{label}, at {len(values)} of the times: {results[name]:.3f}")
        return results
