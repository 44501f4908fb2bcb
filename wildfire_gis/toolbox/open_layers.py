"""Letting go of layers whose files are about to be replaced.

Windows cannot replace an open file, and elsewhere QGIS would go on showing the old one.
"""

from __future__ import annotations

import contextlib
import json
from collections.abc import Callable, Collection, Iterator
from pathlib import Path
from typing import Any

from qgis.core import (
    QgsDataProvider,
    QgsMapLayer,
    QgsMapLayerStyle,
    QgsProject,
)
from qgis.PyQt.QtCore import QCoreApplication, QObject, Qt, QThread, pyqtSignal, pyqtSlot

from .errors import refusal
from .form import file_of
from .results import LAYOUT


class _Errand(QObject):
    sent = pyqtSignal()

    def __init__(self, function: Callable[[], Any]) -> None:
        super().__init__()
        self._function = function
        self.error: Exception | None = None

    @pyqtSlot()
    def run(self) -> None:
        try:
            self._function()
        except Exception as error:
            self.error = error


def _in_main_thread(function: Callable[[], Any]) -> None:
    main = QCoreApplication.instance().thread()
    if QThread.currentThread() == main:
        function()
        return
    errand = _Errand(function)
    errand.moveToThread(main)
    errand.sent.connect(errand.run, Qt.ConnectionType.BlockingQueuedConnection)
    errand.sent.emit()
    if errand.error:
        raise errand.error


def run_files(folder: Path) -> set[Path]:
    """Return the results of the run in a folder. Its inputs are the user's to keep open."""
    try:
        names = json.loads((folder / ".wildfire-gis-run").read_text("utf-8"))["files"]
        return {folder / name for name in names if not name.startswith("inputs/")}
    except (OSError, ValueError, KeyError, TypeError, AttributeError):
        return set()


@contextlib.contextmanager
def set_aside(
    project: QgsProject | None, files: Collection[Path], remove: bool
) -> Iterator[set[Path | None]]:
    """Close the layers of `files`, and yield the files that had any.

    They come back as they were, unless all goes well and `remove` is asked for.
    """
    if project is None or not files:
        yield set()
        return
    were_open = set()
    closed: dict[str, tuple[str, QgsMapLayerStyle]] = {}

    def close() -> None:
        layers = [layer for layer in project.mapLayers().values() if file_of(layer) in files]
        for layer in layers:
            if layer.isEditable():
                cause = "it is being edited, and its file would be replaced"
                remedy = "Stop editing it, or choose another folder"
                raise refusal(f'Layer "{layer.name()}"', cause, remedy)
        for layer in layers:
            were_open.add(file_of(layer))
            style = QgsMapLayerStyle()
            style.readFromLayer(layer)
            closed[layer.id()] = layer.source(), style
            _point_at(layer, "")

    def reopen() -> None:
        for key, (source, style) in closed.items():
            layer = project.mapLayer(key)
            if layer is not None:
                _point_at(layer, source)
                style.writeToLayer(layer)
                layer.triggerRepaint()

    _in_main_thread(close)
    try:
        yield were_open
    except BaseException:
        _in_main_thread(reopen)
        raise
    _in_main_thread((lambda: _remove(project, set(closed))) if remove else reopen)


def _point_at(layer: QgsMapLayer, source: str) -> None:
    layer.setDataSource(
        source, layer.name(), layer.providerType(), QgsDataProvider.ProviderOptions()
    )


def _remove(project: QgsProject, keys: set[str]) -> None:
    """Their briefing map goes too, or it would show the old valid time over other layers."""
    manager, root = project.layoutManager(), project.layerTreeRoot()
    for layout in manager.printLayouts():
        view = layout.referenceMap() if layout.name().startswith(LAYOUT) else None
        if view is not None and any(layer.id() in keys for layer in view.layers()):
            manager.removeLayout(layout)
    for key in keys:
        node = root.findLayer(key)
        if node is not None:
            group = node.parent()
            group.removeChildNode(node)
            if group.parent() is not None and not group.children():
                group.parent().removeChildNode(group)
        project.removeMapLayer(key)
