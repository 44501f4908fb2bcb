"""Run by QGIS's own Python: load the plugin as QGIS does, and do what a user would.

Usage: python3 in_qgis.py PROFILE. Each line of input is the name of a function here and its
arguments, in JSON, and each line of output is what it returned.
"""

import json
import os
import sys
import traceback

import qgis.utils
from qgis.core import (
    QgsApplication,
    QgsCoordinateReferenceSystem,
    QgsFeature,
    QgsFeatureRequest,
    QgsGeometry,
    QgsLayoutExporter,
    QgsLayoutItemMap,
    QgsProcessingAlgRunnerTask,
    QgsProcessingContext,
    QgsProcessingException,
    QgsProcessingFeatureSourceDefinition,
    QgsProcessingFeedback,
    QgsProcessingModelAlgorithm,
    QgsProcessingModelChildAlgorithm,
    QgsProcessingModelChildParameterSource,
    QgsProject,
    QgsRasterLayer,
    QgsSettings,
    QgsVectorLayer,
)
from qgis.PyQt.QtCore import QDateTime, QEventLoop, QLocale, QSettings, Qt

PLUGIN = "wildfire_gis_toolbox"


class Feedback(QgsProcessingFeedback):
    def __init__(self, cancel_at=None):
        super().__init__()
        self.facts = {"log": [], "warnings": [], "errors": [], "progress": []}
        self.cancel_at = cancel_at
        self.progressChanged.connect(self.facts["progress"].append, Qt.DirectConnection)

    def pushInfo(self, text):
        self.facts["log"].append(text)

    def pushWarning(self, text):
        self.facts["warnings"].append(text)

    def reportError(self, text, fatalError=False):
        self.facts["errors"].append(text)

    def setProgressText(self, text):
        if text == self.cancel_at:
            self.cancel()


def value_of(value):
    if isinstance(value, dict) and "selected" in value:
        return QgsProcessingFeatureSourceDefinition(value["selected"], True)
    if isinstance(value, dict) and "clock" in value:
        return QDateTime.fromString(value["clock"], Qt.ISODate)
    return value


def add(source, name, provider="ogr", crs=None, filter=None, select=None):
    kind = QgsRasterLayer if provider == "gdal" else QgsVectorLayer
    layer = kind(source, name, provider)
    assert layer.isValid(), source
    if crs is not None:
        layer.setCrs(QgsCoordinateReferenceSystem(crs))
    if filter:
        assert layer.setSubsetString(filter)
    if select:
        layer.selectByExpression(select)
    return project.addMapLayer(layer).id()


def draw(key, wkt, **attributes):
    """Add a feature, and leave the edit unsaved."""
    layer = project.mapLayer(key)
    layer.startEditing()
    feature = QgsFeature(layer.fields())
    feature.setGeometry(QgsGeometry.fromWkt(wkt))
    for name, value in attributes.items():
        feature[name] = value_of(value)
    assert layer.addFeature(feature)


def paste_as_scratch_layer(key):
    layer = project.mapLayer(key)
    return project.addMapLayer(layer.materialize(QgsFeatureRequest())).id()


def run(name, cancel_at=None, in_background=False, **parameters):
    """In the background is how the dialog runs it; batch mode and scripts use the main thread."""
    algorithm = QgsApplication.processingRegistry().createAlgorithmById(f"wildfire_gis:{name}")
    parameters = {key: value_of(value) for key, value in parameters.items()}
    return execute(algorithm, parameters, Feedback(cancel_at), in_background)


def execute(algorithm, parameters, feedback, in_background):
    context, outcome = QgsProcessingContext(), {"results": None}
    context.setProject(project)
    if in_background:
        task, loop = (
            QgsProcessingAlgRunnerTask(algorithm, parameters, context, feedback),
            QEventLoop(),
        )
        task.executed.connect(lambda ok, results: outcome.update(results=results if ok else None))
        task.executed.connect(loop.quit)
        QgsApplication.taskManager().addTask(task)
        loop.exec()
    else:
        try:
            outcome["results"] = processing.run(
                algorithm, parameters, feedback=feedback, context=context, is_child_algorithm=True
            )
        except QgsProcessingException as error:
            feedback.facts["errors"] = [str(error)]
    if outcome["results"] is not None:
        assert handleAlgorithmResults(algorithm, context, QgsProcessingFeedback(), False)
    return outcome | feedback.facts


def run_model(file, steps):
    """Each step has fixed values, or [step, output] for an earlier one's."""
    model, sources = QgsProcessingModelAlgorithm("chain"), QgsProcessingModelChildParameterSource
    for name, parameters in steps.items():
        child = QgsProcessingModelChildAlgorithm(f"wildfire_gis:{name}")
        child.setChildId(name)
        for key, value in parameters.items():
            is_link = isinstance(value, list)
            source = sources.fromChildOutput(*value) if is_link else sources.fromStaticValue(value)
            child.addParameterSources(key, [source])
        model.addChildAlgorithm(child)
    assert model.toFile(file)
    saved = QgsProcessingModelAlgorithm()
    assert saved.fromFile(file)
    saved.initAlgorithm()
    outcome = execute(saved, {}, Feedback(), True)
    return outcome | {"results": outcome["results"] and outcome["results"]["CHILD_RESULTS"]}


def algorithms():
    provider = QgsApplication.processingRegistry().providerById("wildfire_gis")
    return {
        one.name(): {
            "help": one.shortHelpString(),
            "fields": [field.name() for field in one.parameterDefinitions()],
            "needed": [
                field.name()
                for field in one.parameterDefinitions()
                if field.defaultValue() is None and not field.flags() & field.FlagOptional
            ],
        }
        for one in provider.algorithms()
    }


def describe(node):
    layer = node.layer()
    facts = {"id": layer.id(), "valid": layer.isValid(), "visible": node.isVisible()}
    facts |= {"renderer": layer.renderer().type(), "opacity": layer.opacity()}
    if isinstance(layer, QgsVectorLayer):
        has_acres = "acres" in layer.fields().names()
        facts["acres"] = [one["acres"] for one in layer.getFeatures() if has_acres]
        facts["temporal"] = layer.temporalProperties().isActive()
    return facts


def contents():
    span, root = project.timeSettings().temporalRange(), project.layerTreeRoot()
    return {
        "top": [node.name() for node in root.children()],
        "groups": {
            group.name(): {node.name(): describe(node) for node in group.findLayers()}
            for group in root.findGroups()
        },
        "crs": project.crs().authid(),
        "layers": len(project.mapLayers()),
        "layouts": {
            layout.name(): [
                layer.id()
                for item in layout.items()
                if isinstance(item, QgsLayoutItemMap)
                for layer in item.layers()
            ]
            for layout in project.layoutManager().printLayouts()
        },
        "begins": span.begin().toUTC().toString(Qt.ISODate),
    }


def export_pdf(file):
    (layout,) = project.layoutManager().printLayouts()
    settings = QgsLayoutExporter.PdfExportSettings()
    settings.dpi = 50
    return QgsLayoutExporter(layout).exportToPdf(file, settings) == QgsLayoutExporter.Success


def set_crs(code):
    project.setCrs(QgsCoordinateReferenceSystem(code))


def fade(key):
    project.mapLayer(key).setOpacity(0.5)


def edit(key):
    assert project.mapLayer(key).startEditing()


def set_program(path):
    QgsSettings().setValue("wildfire_gis/program", path)


def set_variables(**variables):
    os.environ.update(variables)


def reset():
    project.clear()
    os.environ.clear()
    os.environ.update(first_environment)
    QgsSettings().remove("wildfire_gis")


def is_switched_on():
    return QgsSettings().value(f"PythonPlugins/{PLUGIN}", False, type=bool)


def foreign_modules():
    return sorted({"wildfire_gis", "numba", "rasterio", "pyogrio"} & set(sys.modules))


profile, replies = sys.argv[1], os.fdopen(os.dup(1), "w")
os.dup2(2, 1)
QgsApplication.setOrganizationName("QGIS")
QgsApplication.setApplicationName("QGIS3")
QSettings.setDefaultFormat(QSettings.IniFormat)
QSettings.setPath(QSettings.IniFormat, QSettings.UserScope, profile)
QLocale.setDefault(QLocale("en_US"))
application = QgsApplication([], False, profile)
application.initQgis()
qgis.utils.plugin_paths = [f"{profile}/python/plugins"]
sys.path += [*qgis.utils.plugin_paths, f"{application.pkgDataPath()}/python/plugins"]
import processing  # noqa: E402
from processing.gui.Postprocessing import handleAlgorithmResults  # noqa: E402

qgis.utils.updateAvailablePlugins()
assert qgis.utils.loadPlugin(PLUGIN) and qgis.utils.startProcessingPlugin(PLUGIN)
project, first_environment = QgsProject.instance(), dict(os.environ)
for line in sys.stdin:
    function, arguments, keywords = json.loads(line)
    try:
        reply = {"value": globals()[function](*arguments, **keywords)}
    except Exception:
        reply = {"fault": traceback.format_exc()}
    print(json.dumps(reply, default=lambda _: None), file=replies, flush=True)
os._exit(0)  # QGIS can crash as Python tears its objects down.
