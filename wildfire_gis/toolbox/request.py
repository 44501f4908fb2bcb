"""From a filled-in form to the case that the program is asked to run."""

from __future__ import annotations

import json
from pathlib import Path
from typing import Any

from qgis.core import QgsField, QgsGeometry, QgsProcessingFeedback, QgsVectorLayer
from qgis.PyQt.QtCore import QDateTime, Qt, QVariant

from . import case_form
from .errors import refusal
from .form import Answers, file_of
from .rasters import Raster
from .vectors import Features, write_features

_OTHER_RASTERS = (
    "LAND_COVER",
    "CANOPY_COVER",
    "CANOPY_HEIGHT",
    "CANOPY_BASE_HEIGHT",
    "CANOPY_BULK_DENSITY",
)
_TEXT_TABLES = (".csv", ".tsv", ".txt", ".dat", ".json", ".xlsx")


def _given(**keys: Any) -> dict[str, Any]:
    return {key: value for key, value in keys.items() if value is not None}


def _record(answers: Answers, name: str) -> Path | Features | None:
    """A weather file is read as it is, since the lines above its table give units and zones."""
    if answers.raw(name) is None or answers.path(name):
        return answers.path(name)
    layer = answers.layer(name)
    assert layer is not None
    if isinstance(layer, QgsVectorLayer):
        table = Features(answers, name, is_table=True)
        is_same = table.is_whole_file and not table.has_siblings
        return table.file if is_same and table.file and _is_text_table(table.file) else table
    if file_of(layer) is None:
        raise refusal(f'Layer "{layer.name()}"', "it is no local file", "Download it first")
    return file_of(layer)


def _is_text_table(file: Path) -> bool:
    return file.suffix.lower() in _TEXT_TABLES


class Request:
    """Make it in the thread that owns the layers. `write` may be called in any."""

    def __init__(self, answers: Answers, job: str) -> None:
        self._job, self._answers = job, answers
        self.names: dict[str, str] = {}
        """What the user calls each file, for messages."""
        self._base = answers.read("File", "CASE")
        self._rasters = {
            name: Raster(answers, name)
            for name in ("DEM", "FUEL", *_OTHER_RASTERS)
            if answers.raw(name) is not None
        }
        self._vectors = {
            name: Features(answers, name)
            for name in ("PERIMETERS", "HOTSPOTS", "BARRIERS", "ASSETS")
            if answers.raw(name) is not None
        }
        self._records = {name: _record(answers, name) for name in ("WIND", "WEATHER")}
        self._fitted_run = answers.run_folder("PARAMETERS")
        self._point = answers.read("Point", "IGNITION")
        self._point_crs = answers.point_crs("IGNITION")
        self._near = answers.longitude_latitude("NEAR")
        self._has_one_front = False
        self._check()

    def _check(self) -> None:
        answers = self._answers
        typed = {name: answers.raw(name) is not None for name in ("WIND_SPEED", "WIND_FROM")}
        if any(typed.values()) and self._records["WIND"]:
            raise refusal("Wind", "there is both a record and a typed wind", "Clear one of them")
        is_calm = answers.read("Double", "WIND_SPEED") == 0
        unit = answers.chosen("WIND_UNIT", case_form.WIND_UNITS)
        if any(typed.values()) and not is_calm and not (all(typed.values()) and unit):
            remedy = "Give its speed, the unit of that speed, and where it blows from"
            raise refusal("Wind", "the typed wind is incomplete", remedy)
        if self._base:
            return
        if "DEM" not in self._rasters:
            raise refusal("Elevation", "none is chosen", "Choose a raster, or give a case file")
        if self._point is None and not {"PERIMETERS", "HOTSPOTS"} & set(self._vectors):
            raise refusal("Perimeters", "none are chosen", "Choose a layer, or give a case file")
        for name in ("START", "END", "IGNITION_TIME", "BARRIERS_FROM"):
            time = QDateTime.fromString(answers.time(name) or "", Qt.DateFormat.ISODate)
            is_clock = time.isValid() and time.timeSpec() == Qt.TimeSpec.LocalTime
            if is_clock and not answers.text("TIMEZONE"):
                raise refusal(answers.label(name), "it has no time zone", "Choose the fire's")

    def write(
        self, answers: Answers, scratch: Path, out: Path, feedback: QgsProcessingFeedback
    ) -> Path:
        """Copy what is in no file, and return the request's own file."""
        self._answers, self._out, self._feedback = answers, out, feedback
        self._copies = scratch / "inputs"
        self._copies.mkdir()
        self.names[str(self._copies / "case.toml")] = "The case"
        keys = _given(
            name=answers.text("NAME"),
            timezone=answers.text("TIMEZONE"),
            synthetic=answers.read("Boolean", "SYNTHETIC") or None,
            landscape=self._landscape(),
            perimeters=self._perimeters(),
            hotspots=self._hot_spots(),
            wind=self._wind(),
            weather=self._weather("WEATHER"),
            barriers=self._section(
                "BARRIERS",
                time_field=answers.text("BARRIER_TIME_FIELD"),
                holds_from=answers.time("BARRIERS_FROM"),
            ),
            assets=self._section("ASSETS", name_field=answers.text("ASSET_NAME_FIELD")),
            model=self._model(),
            forecast=_given(
                start=answers.time("START"),
                end=answers.time("END"),
                every=answers.text("EVERY"),
                members=answers.read("Int", "MEMBERS"),
            ),
        )
        request = {
            "base": str(Path(self._base).resolve()) if self._base else None,
            "keys": keys,
            "more": answers.text("MORE"),
            "copies": str(self._copies),
        }
        file = scratch / "request.json"
        file.write_text(json.dumps(request), "utf-8")
        return file

    def _named(self, path: Path | str, label: str) -> str:
        self.names[str(path)] = label
        return str(path)

    def _landscape(self) -> dict[str, Any]:
        """A None here removes the key from the case file that was started from."""
        keys = _given(
            cell_size=self._answers.read("Double", "CELL_SIZE") or None,
            land_cover_classes=self._answers.chosen("LAND_COVER_CLASSES", case_form.LAND_COVERS),
        )
        for name, raster in self._rasters.items():
            key, is_other = name.lower(), name in _OTHER_RASTERS
            file = raster.saved(self._copies / f"{key}.tif", self._feedback, with_crs=is_other)
            keys[key] = self._named(file, raster.label)
            if key.startswith("canopy"):
                keys[f"{key}_unit"] = None
            elif not is_other:
                keys.update({f"{key}_crs": raster.other_crs, f"{key}_band": None})
        if "fuel" in keys or "land_cover" in keys:
            keys.setdefault("fuel", None)
            if keys.setdefault("land_cover", None) is None:
                keys["land_cover_classes"] = None
        dem, fuel = self._rasters.get("DEM"), self._rasters.get("FUEL")
        if dem:
            keys["elevation_unit"] = None
            if dem.bands > 1 and (fuel is None or fuel.source == dem.source):
                # A whole landscape in one file, with its canopy.
                keys.update(path=keys["dem"], crs=dem.other_crs)
                keys.update(dict.fromkeys(("dem", "fuel", "dem_crs", "fuel_crs")))
        return keys

    def _section(self, name: str, **more: Any) -> dict[str, Any] | None:
        features = self._vectors.get(name)
        if features is None:
            return None
        keys = features.in_place()
        # The layers of the run that is being replaced will not be there to repeat this one.
        if keys is None or features.file == self._out / "perimeters.gpkg":
            keys = {"path": self._copied(name)}
        self._named(keys["path"], features.label)
        return _given(**keys, **more)

    def _copied(self, name: str) -> str:
        path = self._copies / f"{name.lower()}.gpkg"
        self._vectors[name].copy(path, self._feedback)
        return self._named(path, self._vectors[name].label)

    def _hot_spots(self) -> dict[str, Any] | None:
        features = self._vectors.get("HOTSPOTS")
        if features is None:
            return _given(near=self._near) or None
        if features.is_whole_file and features.file and _is_text_table(features.file):
            return _given(path=self._named(features.file, features.label), near=self._near)
        return _given(path=self._copied("HOTSPOTS"), near=self._near)

    def _perimeters(self) -> dict[str, Any] | None:
        answers, features = self._answers, self._vectors.get("PERIMETERS")
        field, lit = answers.text("TIME_FIELD"), answers.time("IGNITION_TIME")
        is_drawn = features is not None and (
            (lit and self._point is None) or (features.is_scratch and not features.may_hold_times())
        )
        self._has_one_front = bool(
            is_drawn or (features.count == 1 if features else self._point is not None)
        )
        if not is_drawn and self._point is None:
            return self._section("PERIMETERS", time_field=field)
        time, paths = lit or answers.time("START"), []
        if time is None:
            source = features.label if features and is_drawn else answers.label("IGNITION")
            raise refusal(source, "it has no time", 'Give "Start", when the fire was as shown')
        if features and is_drawn:
            path = self._copies / "perimeters.gpkg"
            features.copy_at(path, field or "datetime", time)
            paths.append(self._named(path, features.label))
            self._feedback.pushInfo(f"{features.label} is taken as the fire at {time}.")
        elif features:
            paths.append(self._copied("PERIMETERS"))
        if self._point is not None:
            path, row = (
                self._copies / "ignition.gpkg",
                (QgsGeometry.fromPointXY(self._point), [time]),
            )
            fields = [QgsField(field or "datetime", QVariant.String)]
            write_features(path, "ignition", fields, self._point_crs, [row])
            paths.append(self._named(path, answers.label("IGNITION")))
        return _given(path=paths, time_field=field)

    def _weather(self, name: str) -> dict[str, Any] | None:
        record = self._records[name]
        if not isinstance(record, Features):
            return {"path": str(record)} if record else None
        path = self._copies / f"{name.lower()}.csv"
        record.copy_table(path, self._feedback)
        return {"path": self._named(path, record.label)}

    def _wind(self) -> dict[str, Any]:
        answers, speed = self._answers, self._answers.read("Double", "WIND_SPEED")
        height = answers.chosen("WIND_HEIGHT", case_form.WIND_HEIGHTS)
        source = self._weather("WIND")
        if source is None and speed is None and not self._base:
            return {}
        return _given(
            **(source or {}),
            speed=speed,
            from_degrees=answers.read("Double", "WIND_FROM"),
            unit=answers.chosen("WIND_UNIT", case_form.WIND_UNITS),
            height=height or (None if speed is None else "20 ft"),
        )

    def _moisture(self) -> dict[str, Any]:
        answers = self._answers
        typed = _given(**{key: answers.read("Double", key.upper()) for key in case_form.MOISTURES})
        if not answers.chosen("MOISTURE", case_form.MOISTURE):
            return {"moisture": typed or None}
        if any(key.startswith("dead") for key in typed):
            cause = "that of dead fuel is both typed and taken from the weather"
            raise refusal("Fuel moisture", cause, "Clear one of them")
        return {"moisture": "weather", **typed}

    def _model(self) -> dict[str, Any]:
        answers = self._answers
        rothermel_only = _given(
            **self._moisture(),
            crown=answers.chosen("CROWN", case_form.CROWN_FIRE),
            wind_limit=answers.chosen("WIND_LIMIT", case_form.WIND_LIMITS),
        )
        canadian = _given(
            **{key: answers.read("Double", key.upper()) for key in ("ffmc", "bui", "curing")}
        )
        spotting = answers.chosen("SPOTTING", case_form.SPOTTING)
        name = answers.chosen("MODEL", case_form.MODELS)
        is_settled = self._base or self._fitted_run or "parameters" in (answers.text("MORE") or "")
        if name is None and not is_settled:
            cannot_fit = self._job == "simulate" or self._has_one_front
            if canadian:
                name = "fbp"
            elif cannot_fit or rothermel_only or spotting:
                name = "rothermel"
            self._feedback.pushInfo(f"Spread model: {name or 'lo-mallet'}")
        return _given(
            name=name,
            parameters=str(self._fitted_run / "parameters.toml") if self._fitted_run else None,
            spotting=spotting,
            foliar_moisture=answers.read("Double", "FOLIAR_MOISTURE"),
            **rothermel_only,
            **canadian,
        )
