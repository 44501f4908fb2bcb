"""Run by QGIS's own Python: open a run's folder, draw it, and print what QGIS made of it.

Usage: python3 qgis_probe.py RUN PICTURE [FILE_TO_OPEN_ALONE ...]
"""

import json
import os
import sys

from qgis.core import (
    QgsApplication,
    QgsCoordinateReferenceSystem,
    QgsCoordinateTransform,
    QgsDateTimeRange,
    QgsFeatureRequest,
    QgsInterval,
    QgsLayoutExporter,
    QgsMapRendererSequentialJob,
    QgsMapSettings,
    QgsProject,
    QgsRasterLayer,
    QgsRenderContext,
    QgsTemporalNavigationObject,
    QgsVectorLayer,
    QgsVectorLayerTemporalContext,
)
from qgis.PyQt.QtCore import QSize, Qt


def describe(layer):
    facts = {
        "valid": layer.isValid(),
        "source": layer.source(),
        "renderer": layer.renderer().type(),
    }
    lonlat = QgsCoordinateReferenceSystem("EPSG:4326")
    centre = QgsCoordinateTransform(layer.crs(), lonlat, project).transform(layer.extent().center())
    facts["centre"] = [centre.x(), centre.y()]
    if isinstance(layer, QgsRasterLayer):
        items = layer.renderer().legendSymbologyItems()
        return facts | {"legend": {label: colour.name() for label, colour in items}}
    top = layer.renderer().symbols(QgsRenderContext())[0].symbolLayers()[-1].properties()
    return facts | {
        "line": top.get("line_style"),
        "labelled": layer.labelsEnabled(),
        "temporal": layer.temporalProperties().isActive(),
    }


def times_shown(layer, frame):
    context = QgsVectorLayerTemporalContext()
    context.setLayer(layer)
    condition = layer.temporalProperties().createFilterString(context, frame)
    features = layer.getFeatures(QgsFeatureRequest().setFilterExpression(condition))
    # QGIS keeps a field's clock reading and drops its zone.
    return [feature["time_utc"].toString("yyyy-MM-ddTHH:mm:ssZ") for feature in features]


def frames():
    settings, clock = project.timeSettings(), QgsTemporalNavigationObject()
    clock.setTemporalExtents(settings.temporalRange())
    clock.setFrameDuration(QgsInterval(settings.timeStep(), settings.timeStepUnit()))
    spans = map(clock.dateTimeRangeForFrameNumber, range(clock.totalFrameCount()))
    return [QgsDateTimeRange(span.begin(), span.end(), True, False) for span in spans]


def draw(picture):
    tree, settings = project.layerTreeRoot(), QgsMapSettings()
    settings.setLayers([node.layer() for node in tree.findLayers() if node.isVisible()])
    settings.setDestinationCrs(project.crs())
    settings.setOutputSize(QSize(1100, 850))
    settings.setExtent(project.viewSettings().defaultViewExtent())
    job = QgsMapRendererSequentialJob(settings)
    job.start()
    job.waitForFinished()
    job.renderedImage().save(picture)
    view = settings.visibleExtent()
    labels = job.takeLabelingResults().labelsWithinRect(view)
    corners = [view.xMinimum(), view.yMinimum(), view.xMaximum(), view.yMaximum()]
    return {"labels": [label.labelText for label in labels], "view": corners}


def open_alone(source):
    layer = QgsRasterLayer(source) if source.endswith(".tif") else QgsVectorLayer(source)
    layer.loadDefaultStyle()
    return describe(layer)


def briefing(pdf):
    layout = project.layoutManager().layoutByName("Briefing map")
    settings = QgsLayoutExporter.PdfExportSettings()
    settings.dpi, settings.textRenderFormat = 50, QgsRenderContext.TextFormatAlwaysText
    QgsLayoutExporter(layout).exportToPdf(pdf, settings)
    view, bar, legend = map(layout.itemById, ("Map", "Scale", "Legend"))
    bar_mm = bar.rect().width()
    return {
        "title": layout.itemById("Title").currentText(),
        "north_degrees": layout.itemById("North arrow").pictureRotation(),
        "bar": [bar.unitsPerSegment() * bar.numberOfSegments(), bar.unitLabel(), bar_mm],
        "metres_per_mm": view.extent().width() / view.rect().width(),
        "legend_corner": [legend.sceneBoundingRect().right(), legend.sceneBoundingRect().bottom()],
        "bar_top": bar.pos().y(),
    }


application = QgsApplication([], False)
application.initQgis()
project = QgsProject.instance()
report = {"read": project.read(f"{sys.argv[1]}/project.qgz"), "title": project.title()}
layers = {node.name(): node.layer() for node in project.layerTreeRoot().findLayers()}
report["layers"] = {name: describe(layer) for name, layer in layers.items()}
timed = {name: layers[name] for name, facts in report["layers"].items() if facts.get("temporal")}
report["frames"] = {
    frame.begin().toUTC().toString(Qt.ISODate): {
        name: times_shown(layer, frame) for name, layer in timed.items()
    }
    for frame in frames()
}
report["alone"] = {source: open_alone(source) for source in sys.argv[3:]}
report["briefing"] = briefing(sys.argv[2].replace(".png", ".pdf"))
print(json.dumps(report | draw(sys.argv[2])), flush=True)
os._exit(0)  # QGIS can crash as Python tears its objects down.
