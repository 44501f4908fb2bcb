"""The `fetch` algorithm."""

from __future__ import annotations

import re
from pathlib import Path
from typing import Any

from qgis.core import (
    QgsProcessingFeedback,
    QgsProcessingOutputFile,
    QgsProcessingParameterDateTime,
    QgsProcessingParameterFolderDestination,
    QgsProcessingParameterPoint,
)

from . import form
from .algorithm import Algorithm
from .form import Answers, Field, explained, flags
from .open_layers import set_aside
from .process import wildfire_gis
from .results import Entry, load_group

_WEATHER = {
    "Automatic": None,
    "Open-Meteo (free for non-commercial use)": "open-meteo",
    "US Weather Service": "nws",
    "None": "none",
}
_MODELS = {"Automatic": None, "Lo-Mallet": "lo-mallet", "Rothermel": "rothermel"}
_SOURCES = "Services that are down: any of wfigs, calfire, hotspots, landfire and canopy."
_VECTORS, _RASTERS = (".geojson", ".gpkg", ".shp"), (".tif",)


def _day(name: str, label: str) -> Field:
    kind = QgsProcessingParameterDateTime.Type.Date
    return QgsProcessingParameterDateTime(name, label, kind, optional=True)


class Fetch(Algorithm):
    NAME, TITLE = "fetch", "Fetch a fire's data"
    HELP = """Downloads a fire's perimeters or hot spots, terrain, fuel and weather from public
    services, and writes a case file that names them.

    In the United States, give the fire's name. Anywhere, click the place and give the first day.
    With only the folder, an earlier download there is brought up to date.

    Then open "Forecast a fire", and give it the folder's case.toml as the case file. SOURCES.md in
    the folder says where each file came from, and whom to credit."""

    def fields(self) -> list[Field]:
        key = form.text("FIRMS_MAP_KEY", "NASA FIRMS key, for hot spots over a week old")
        return [
            form.text("NAME", "Name of the fire (United States)"),
            form.number("YEAR", "Year", 1900, 2200),
            QgsProcessingParameterPoint("AT", "Or its place (anywhere)", optional=True),
            _day("FROM", "First day"),
            _day("TO", "Last day"),
            *form.advanced(
                form.text("STATE", "State, like CA"),
                form.text("ID", "ID, where several fires have the name"),
                form.number("RADIUS", "Radius round the place (km)", 0, 500.0),
                form.choice("WEATHER", "Weather service", _WEATHER),
                form.switch("ENSEMBLE", "Fetch a weather ensemble"),
                form.number("HOURS", "Hours to forecast", 0, 384),
                form.choice("MODEL", "Spread model", _MODELS),
                form.time_zone(),
                explained(form.text("WITHOUT", "Go on without"), _SOURCES),
                explained(
                    key, "QGIS keeps it in its history. The variable FIRMS_MAP_KEY also works."
                ),
            ),
            form.load(),
            QgsProcessingParameterFolderDestination("OUTPUT", "Folder"),
        ]

    def outputs(self) -> list[Any]:
        return [QgsProcessingOutputFile("CASE_FILE", "Case file")]

    def look(self, answers: Answers) -> None:
        self._place = answers.longitude_latitude("AT")

    def work(self, answers: Answers, feedback: QgsProcessingFeedback) -> dict[str, Any]:
        out, name, key = answers.destination(), answers.text("NAME"), answers.text("FIRMS_MAP_KEY")
        options = {
            "--out": out,
            "--year": answers.read("Int", "YEAR"),
            "--state": answers.text("STATE"),
            "--id": answers.text("ID"),
            "--from": answers.time("FROM"),
            "--to": answers.time("TO"),
            "--radius": answers.read("Double", "RADIUS") or None,
            "--weather": answers.chosen("WEATHER", _WEATHER),
            "--ensemble": answers.read("Boolean", "ENSEMBLE"),
            "--hours": answers.read("Int", "HOURS") or None,
            "--model": answers.chosen("MODEL", _MODELS),
            "--timezone": answers.text("TIMEZONE"),
        }
        place = self._place
        arguments = [
            "fetch",
            *flags(options),
            *(f"--without={one}" for one in re.findall(r"\w+", answers.text("WITHOUT") or "")),
            *([] if place is None else ["--at", *place]),
            *(["--", name] if name else []),
        ]
        earlier = {file for file in out.glob("*") if file.suffix in (".geojson", *_RASTERS)}
        with set_aside(answers.context.project(), earlier, remove=False) as still_open:
            reply = wildfire_gis(
                arguments, feedback, environment={"FIRMS_MAP_KEY": key} if key else None
            )
        if answers.read("Boolean", "LOAD"):
            files = [Path(file) for file in dict.fromkeys(reply.files)]
            files.sort(key=lambda file: (file.stem == "dem", file.stem.startswith("canopy")))
            entries = [
                Entry(str(file), file.stem, file.suffix in _VECTORS or file.stem == "dem")
                for kinds in (_VECTORS, _RASTERS)
                for file in files
                if file.suffix in kinds and file.resolve() not in still_open
            ]
            load_group(f"{name or out.name}: inputs", entries, answers.context)
        return {"OUTPUT": str(out), "CASE_FILE": str(out / "case.toml")}
