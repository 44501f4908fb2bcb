"""Bringing results into the open project as one group, as the run's own project arranges them."""

from __future__ import annotations

import contextlib
import html
import itertools
import zipfile
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path
from typing import Any, NamedTuple

import qgis.utils
from qgis.core import (
    Qgis,
    QgsCoordinateTransform,
    QgsCsException,
    QgsInterval,
    QgsLayerTreeLayer,
    QgsMapLayer,
    QgsPrintLayout,
    QgsProcessingContext,
    QgsProcessingLayerPostProcessorInterface,
    QgsProject,
    QgsProjectViewSettings,
    QgsRasterLayer,
    QgsReadWriteContext,
)
from qgis.PyQt.QtCore import QUrl
from qgis.PyQt.QtGui import QDesktopServices
from qgis.PyQt.QtWidgets import QPushButton
from qgis.PyQt.QtXml import QDomDocument, QDomElement

LAYOUT = "Briefing map"
_placers: list[Any] = []
"""QGIS does not keep a Python post-processor alive."""


class Entry(NamedTuple):
    source: str
    title: str
    is_visible: bool = True
    is_expanded: bool = False


Finish = Callable[[QgsProject, Sequence[QgsMapLayer]], None]


class _Group:
    """Processing loads layers in an order of its own, so they are gathered once all have come."""

    def __init__(self, title: str, entries: Sequence[Entry], finish: Finish | None) -> None:
        self._title, self._entries, self._finish = title, entries, finish
        self._layers: dict[int, QgsMapLayer] = {}

    def add(self, rank: int, layer: QgsMapLayer, project: QgsProject) -> None:
        layer.loadDefaultStyle()
        self._layers[rank] = layer
        if len(self._layers) < len(self._entries):
            return
        root, layers = project.layerTreeRoot(), [one for _, one in sorted(self._layers.items())]
        strays = [root.findLayer(one.id()) for one in layers]
        group = root.insertGroup(0, _unused(self._title, root.findGroup))
        for entry, one, stray in zip(self._entries, layers, strays):
            node = QgsLayerTreeLayer(one)
            group.addChildNode(node)
            node.setItemVisibilityChecked(entry.is_visible)
            node.setExpanded(entry.is_expanded)
            if stray is not None:
                stray.parent().removeChildNode(stray)
        self._layers.clear()
        if self._finish:
            self._finish(project, layers)


class _Placer(QgsProcessingLayerPostProcessorInterface):
    def __init__(self, group: _Group, rank: int) -> None:
        super().__init__()
        self._group, self._rank = group, rank

    def postProcessLayer(self, layer: QgsMapLayer, context: QgsProcessingContext, _: Any) -> None:
        self._group.add(self._rank, layer, context.project())


def _unused(name: str, find: Callable[[str], Any]) -> str:
    names = itertools.chain([name], (f"{name} ({number})" for number in itertools.count(2)))
    return next(one for one in names if find(one) is None)


def load_group(
    title: str,
    entries: Sequence[Entry],
    context: QgsProcessingContext,
    finish: Finish | None = None,
) -> None:
    """Have Processing load these when the algorithm, or the model that it is in, has ended."""
    if context.project() is None:
        return
    group = _Group(title, entries, finish)
    for rank, entry in enumerate(entries):
        details = QgsProcessingContext.LayerDetails(entry.title, context.project(), "")
        details.forceName = True
        _placers.append(_Placer(group, rank))
        details.setPostProcessor(_placers[-1])
        context.addLayerToLoadOnCompletion(entry.source, details)


def _elements(parent: QDomElement, name: str) -> Iterator[QDomElement]:
    found = parent.elementsByTagName(name)
    return (found.at(index).toElement() for index in range(found.count()))


def load_run(folder: Path, context: QgsProcessingContext, warnings: int) -> None:
    document = QDomDocument()
    with zipfile.ZipFile(folder / "project.qgz") as archive:
        document.setContent(archive.read("project.qgs"))
    root = document.documentElement()
    title = root.attribute("projectname")
    nodes = list(_elements(root.firstChildElement("layer-tree-group"), "layer-tree-layer"))
    entries = [
        Entry(
            f"{folder.as_posix()}/{node.attribute('source')[2:]}",
            node.attribute("name"),
            node.attribute("checked") == "Qt::Checked",
            node.attribute("expanded") == "1",
        )
        for node in nodes
    ]

    def finish(project: QgsProject, layers: Sequence[QgsMapLayer]) -> None:
        if not project.crs().isValid():
            # QGIS 3.22 can crash as it reads a layout into a project that has no CRS.
            project.setCrs(layers[0].crs())
        _uncover(project, layers, folder)
        project.timeSettings().readXml(
            root.firstChildElement("ProjectTimeSettings"), QgsReadWriteContext()
        )
        keys = {node.attribute("id"): layer for node, layer in zip(nodes, layers)}
        layout = _add_layout(project, document, keys, title)
        if qgis.utils.iface is not None and project is QgsProject.instance():
            _set_clock(project)
            _bring_into_view(root.firstChildElement("ProjectViewSettings"))
            _announce(title, folder, layout, warnings)

    load_group(title, entries, context, finish)


def _uncover(project: QgsProject, ours: Sequence[QgsMapLayer], folder: Path) -> None:
    """Our relief is opaque, and would hide whatever map the user already has."""
    if len(project.mapLayers()) > len(ours):
        for layer in ours:
            if isinstance(layer, QgsRasterLayer) and Path(layer.source()).parent != folder:
                project.layerTreeRoot().findLayer(layer.id()).setItemVisibilityChecked(False)


def _add_layout(
    project: QgsProject, document: QDomDocument, layers: dict[str, QgsMapLayer], title: str
) -> str | None:
    element = next(_elements(document.documentElement(), "Layout"), None)
    if element is None:
        return None
    for drawn in _elements(element, "Layer"):
        drawn.firstChild().setNodeValue(layers[drawn.text()].id())
    for listed in _elements(element, "layer-tree-layer"):
        listed.setAttribute("id", layers[listed.attribute("id")].id())
    layout, manager = QgsPrintLayout(project), project.layoutManager()
    layout.readXml(element, document, QgsReadWriteContext())
    name = _unused(f"{LAYOUT}, {title}", manager.layoutByName)
    layout.setName(name)
    manager.addLayout(layout)
    return name


def _set_clock(project: QgsProject) -> None:
    clock, settings = qgis.utils.iface.mapCanvas().temporalController(), project.timeSettings()
    if hasattr(clock, "setTemporalExtents"):
        clock.setTemporalExtents(settings.temporalRange())
        clock.setFrameDuration(QgsInterval(settings.timeStep(), settings.timeStepUnit()))


def _bring_into_view(settings: QDomElement) -> None:
    """The map stays put if the fire is already plain to see, as when runs are being compared."""
    view, canvas = QgsProjectViewSettings(), qgis.utils.iface.mapCanvas()
    view.readXml(settings, QgsReadWriteContext())
    fire, system = view.defaultViewExtent(), canvas.mapSettings().destinationCrs()
    with contextlib.suppress(QgsCsException):
        transform = QgsCoordinateTransform(fire.crs(), system, QgsProject.instance())
        wanted, shown = transform.transformBoundingBox(fire), canvas.extent()
        if not (shown.contains(wanted.center()) and 0.5 < shown.area() / wanted.area() < 6):
            canvas.setExtent(wanted)
            canvas.refresh()


def open_report(folder: Path) -> None:
    QDesktopServices.openUrl(QUrl.fromLocalFile(str(folder / "report.html")))


def _announce(title: str, folder: Path, layout: str | None, warnings: int) -> None:
    def open_layout() -> None:
        found = QgsProject.instance().layoutManager().layoutByName(layout)
        if found is not None:
            qgis.utils.iface.openLayoutDesigner(found)

    buttons: dict[str, Callable[[], Any]] = {"Report": lambda: open_report(folder)}
    if layout:
        buttons[LAYOUT] = open_layout
    state = f"has {warnings} warning{'s' * (warnings > 1)}" if warnings else "is ready"
    level = Qgis.MessageLevel.Warning if warnings else Qgis.MessageLevel.Success
    offer(f"{title} {state}.", buttons, level)


def offer(message: str, buttons: dict[str, Callable[[], Any]], level: Any) -> None:
    """Put a message above the map, in place of our last one, until it is closed."""
    bar = qgis.utils.iface.messageBar()
    for earlier in bar.items():
        if earlier.objectName() == "wildfire_gis":
            bar.popWidget(earlier)
    item = bar.createMessage("Wildfire GIS", html.escape(message))
    item.setObjectName("wildfire_gis")
    for label, action in buttons.items():
        button = QPushButton(label, item)
        button.clicked.connect(lambda _=False, action=action: action())
        item.layout().addWidget(button)
    bar.pushWidget(item, level, 0)
