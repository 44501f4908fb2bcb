"""What the algorithms have in common."""

from __future__ import annotations

import contextlib
import tempfile
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from qgis.core import (
    QgsProcessingAlgorithm,
    QgsProcessingContext,
    QgsProcessingException,
    QgsProcessingFeedback,
)
from qgis.PyQt.QtGui import QIcon

from .form import Answers, Field
from .locating import HERE


def icon() -> QIcon:
    return QIcon(str(HERE / "icon.svg"))


@contextlib.contextmanager
def scratch_folder() -> Iterator[Path]:
    with tempfile.TemporaryDirectory(prefix="wildfire-gis-") as folder:
        yield Path(folder).resolve()


class Algorithm(QgsProcessingAlgorithm):
    NAME = TITLE = HELP = ""

    def fields(self) -> list[Field]:
        raise NotImplementedError

    def outputs(self) -> list[Any]:
        return []

    def look(self, answers: Answers) -> None:
        """Take what is needed from the project's layers. Only this may touch them."""

    def work(self, answers: Answers, feedback: QgsProcessingFeedback) -> dict[str, Any]:
        """Run, usually in a thread of its own."""
        raise NotImplementedError

    def name(self) -> str:
        return self.NAME

    def displayName(self) -> str:
        return self.TITLE

    def shortHelpString(self) -> str:
        """QGIS makes a paragraph of each line."""
        return "\n".join(" ".join(part.split()) for part in self.HELP.split("\n\n"))

    def icon(self) -> QIcon:
        return icon()

    def tags(self) -> list[str]:
        return ["wildfire", "fire", "spread", "perimeter"]

    def createInstance(self) -> Algorithm:
        return type(self)()

    def initAlgorithm(self, configuration: Any = None) -> None:
        for field in self.fields():
            self.addParameter(field)
        for output in self.outputs():
            self.addOutput(output)

    def prepareAlgorithm(
        self, parameters: dict, context: QgsProcessingContext, feedback: QgsProcessingFeedback
    ) -> bool:
        # Raised from here, a script would be told only that "there were errors".
        self._refusal = None
        try:
            self.look(Answers(self, parameters, context))
        except QgsProcessingException as error:
            self._refusal = str(error)
        return True

    def processAlgorithm(
        self, parameters: dict, context: QgsProcessingContext, feedback: QgsProcessingFeedback
    ) -> dict[str, Any]:
        try:
            if self._refusal:
                raise QgsProcessingException(self._refusal)
            return self.work(
                Answers(self, parameters, context), feedback or QgsProcessingFeedback()
            )
        finally:
            # What `look` took holds files open, and must not outlive its layers.
            for name in list(vars(self)):
                delattr(self, name)
