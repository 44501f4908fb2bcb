"""The algorithms that write a run's folder."""

from __future__ import annotations

from typing import Any

from qgis.core import (
    QgsProcessingFeedback,
    QgsProcessingOutputFile,
    QgsProcessingOutputRasterLayer,
    QgsProcessingOutputVectorLayer,
)

from .algorithm import Algorithm, scratch_folder
from .case_form import MORE_KEYS, case_fields
from .form import Answers, Field, flags
from .locating import find_program
from .open_layers import run_files, set_aside
from .process import wildfire_gis
from .request import Request
from .results import load_run
from .vectors import is_temporary

_HINT = f'Such keys go in "{MORE_KEYS}", under Advanced Parameters'
_INPUTS = """

Layers are used as you see them: filtered, selected, or with edits not yet saved. They need not
share a coordinate system. The log says how each was read, and marks what was assumed.

The case is saved in the run's folder as inputs/case.toml. Give it as the case file to run it again.

This is model output, not an operational advisory."""


class _Run(Algorithm):
    def fields(self) -> list[Field]:
        return case_fields(self.NAME)

    def outputs(self) -> list[Any]:
        return [
            QgsProcessingOutputVectorLayer("PREDICTED", "Predicted perimeters"),
            QgsProcessingOutputRasterLayer("ARRIVAL_TIME", "Arrival time"),
            # Not an HTML output: with one, QGIS 3.22 ends every batch in a Python error.
            QgsProcessingOutputFile("REPORT", "Report"),
            QgsProcessingOutputFile("PROJECT", "QGIS project"),
            QgsProcessingOutputFile("CASE_FILE", "Case file"),
        ]

    def look(self, answers: Answers) -> None:
        find_program()
        self._request, self._earlier = Request(answers, self.NAME), answers.run_folder("RESUME")

    def work(self, answers: Answers, feedback: QgsProcessingFeedback) -> dict[str, Any]:
        out, overwrite = answers.destination(), answers.read("Boolean", "OVERWRITE")
        options = {
            "--out": out,
            "--overwrite": overwrite,
            "--seed": answers.read("Int", "SEED"),
            "--workers": answers.read("Int", "WORKERS") or None,
            "--resume": self._earlier,
        }
        feedback.setProgressText("Reading the inputs (the very first run also compiles the solver)")
        feedback.setProgress(2)
        with scratch_folder() as scratch:
            request = self._request.write(answers, scratch, out, feedback)
            arguments = [self.NAME, request, "--from-toolbox", *flags(options)]
            replaced = run_files(out) if overwrite else set()
            with set_aside(answers.context.project(), replaced, remove=True):
                reply = wildfire_gis(arguments, feedback, self._request.names, _HINT)
        feedback.setProgress(100)
        if is_temporary(out):
            feedback.pushInfo("This folder is deleted when QGIS closes. To keep a run, name one.")
        if answers.read("Boolean", "LOAD"):
            load_run(out, answers.context, len(reply.warnings))
        return {
            "OUTPUT": str(out),
            "PREDICTED": f"{out / 'perimeters.gpkg'}|layername=predicted",
            "ARRIVAL_TIME": str(out / "arrival_time.tif"),
            "REPORT": str(out / "report.html"),
            "PROJECT": str(out / "project.qgz"),
            "CASE_FILE": str(out / "inputs" / "case.toml"),
        }


class Forecast(_Run):
    NAME, TITLE = "forecast", "Forecast a fire"
    HELP = f"""Fits a spread model to the perimeters up to the start, and forecasts from there to
    the end, with the chance that each place burns. Later perimeters are used only to score it.

    Choose the elevation, fuel, perimeters, wind and time zone, or a case file that names them. With
    no start or end, it begins at the last perimeter and looks one interval ahead.{_INPUTS}"""


class Simulate(_Run):
    NAME, TITLE = "simulate", "Simulate a fire"
    HELP = f"""Spreads a fire with no fitting, to ask "what if": another wind, a control line, a new
    ignition. It uses Rothermel's model, or the parameters of an earlier run.

    Choose the elevation and fuel, then click an ignition point or choose a perimeter, which may be
    one that you have just drawn. Give a wind, the time zone, the start and the end.{_INPUTS}"""


class Hindcast(_Run):
    NAME, TITLE = "hindcast", "Hindcast a fire"
    HELP = f"""Shows how well the forecast would have done on this fire so far. Each perimeter from
    the third on is forecast from the one before, knowing only the earlier ones, and is compared
    with assuming no growth or even growth.

    Choose the elevation, fuel, wind, time zone and at least three timed perimeters.{_INPUTS}"""
