"""What QGIS calls to load the toolbox, and its menu."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from typing import Any

from qgis.core import Qgis, QgsApplication, QgsProcessingException, QgsSettings
from qgis.PyQt.QtWidgets import QAction, QFileDialog

from .algorithm import icon
from .form import file_of, run_around
from .locating import SETTING, carried_wheel, find_program
from .provider import Provider
from .results import offer, open_report

_MENU = "&Wildfire GIS"


class Plugin:
    def __init__(self, iface: Any) -> None:
        self._iface = iface
        self._provider: Provider | None = None
        self._actions: list[QAction] = []

    def initProcessing(self) -> None:
        if self._provider is None:
            self._provider = Provider()
            QgsApplication.processingRegistry().addProvider(self._provider)

    def initGui(self) -> None:
        self.initProcessing()
        if self._iface is None:
            return
        ways: dict[str, Callable[[], Any]] = {"Locate wildfire-gis…": self._locate}
        if carried_wheel():
            ways["Set up wildfire-gis…"] = partial(self._open, "setup")
        jobs = {
            "Fetch a fire's data…": partial(self._open, "fetch"),
            "Forecast a fire…": partial(self._open, "forecast"),
            "Simulate a fire…": partial(self._open, "simulate"),
        }
        for label, function in {
            **jobs,
            "Open the selected layer's report": self._report,
            **ways,
        }.items():
            action = QAction(label, self._iface.mainWindow())
            if label in jobs:
                action.setIcon(icon())
            action.triggered.connect(lambda _=False, function=function: function())
            self._iface.addPluginToMenu(_MENU, action)
            self._actions.append(action)
        try:
            find_program()
        except QgsProcessingException:
            message = "The program that does the computing was not found."
            offer(message, ways, Qgis.MessageLevel.Warning)

    def unload(self) -> None:
        for action in self._actions:
            self._iface.removePluginMenu(_MENU, action)
        self._actions.clear()
        if self._provider is not None:
            QgsApplication.processingRegistry().removeProvider("wildfire_gis")
            self._provider = None

    def _open(self, name: str) -> None:
        from qgis import processing

        processing.execAlgorithmDialog(f"wildfire_gis:{name}")
        if name == "setup":
            self._confirm()

    def _report(self) -> None:
        layer = self._iface.activeLayer()
        folder = None if layer is None else run_around(file_of(layer))
        if folder:
            open_report(folder)
        else:
            offer("First select any layer that a run added.", {}, Qgis.MessageLevel.Info)

    def _locate(self) -> None:
        file, _ = QFileDialog.getOpenFileName(
            self._iface.mainWindow(),
            "Locate wildfire-gis, in the bin or Scripts folder of its environment",
            QgsSettings().value(SETTING, "", type=str),
            "wildfire-gis (wildfire-gis*);;All files (*)",
        )
        if file:
            QgsSettings().setValue(SETTING, file)
            self._confirm()

    def _confirm(self) -> None:
        try:
            find_program()
        except QgsProcessingException:
            return
        buttons: dict[str, Callable[[], Any]] = {
            "Forecast a fire…": partial(self._open, "forecast")
        }
        offer("The toolbox is ready.", buttons, Qgis.MessageLevel.Success)
