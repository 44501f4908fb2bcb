"""The toolbox's entry in Processing."""

from __future__ import annotations

from qgis.core import QgsProcessingProvider
from qgis.PyQt.QtGui import QIcon

from .algorithm import icon
from .export import Export
from .fetch import Fetch
from .locating import carried_wheel
from .runs import Forecast, Hindcast, Simulate
from .score import Score
from .set_up import SetUp


class Provider(QgsProcessingProvider):
    def id(self) -> str:
        return "wildfire_gis"

    def name(self) -> str:
        return "Wildfire GIS"

    def icon(self) -> QIcon:
        return icon()

    def loadAlgorithms(self) -> None:
        for kind in (Fetch, Forecast, Simulate, Hindcast, Score, Export):
            self.addAlgorithm(kind())
        if carried_wheel():
            self.addAlgorithm(SetUp())
