"""The form that forecast, simulate and hindcast share."""

from __future__ import annotations

from qgis.core import (
    QgsProcessingParameterFile,
    QgsProcessingParameterFolderDestination,
    QgsProcessingParameterPoint,
    QgsProcessingParameterRasterLayer,
)

from . import form
from .form import Field, LayerOrFile, advanced, explained

_USUAL = "Default, or as in the case file"
WIND_UNITS = {"As the file says": None, **{unit: unit for unit in ("mph", "km/h", "m/s", "kt")}}
WIND_HEIGHTS = {
    "As the file says; 20 ft for a typed wind": None,
    **{height: height for height in ("20 ft", "10 m", "2 m")},
}
MODELS = {
    "Automatic": None,
    "Lo-Mallet (fitted to the perimeters)": "lo-mallet",
    "Rothermel (US fuel models)": "rothermel",
    "Canadian FBP": "fbp",
}
CROWN_FIRE = {
    _USUAL: None,
    "Scott and Reinhardt": "scott-reinhardt",
    "Finney": "finney",
    "Cruz": "cruz",
}
SPOTTING = {_USUAL: None, "Yes": True, "No": False}
MOISTURE = {"As typed below, or as in the case file": None, "From the weather record": "weather"}
MOISTURES = {
    "dead_1h": "1-hour dead fuel moisture (%, by default 6)",
    "dead_10h": "10-hour dead fuel moisture (%, by default 7)",
    "dead_100h": "100-hour dead fuel moisture (%, by default 8)",
    "live_herbaceous": "Live herbaceous moisture (%, by default 60)",
    "live_woody": "Live woody moisture (%, by default 90)",
}
WIND_LIMITS = {_USUAL: None, "FARSITE's": "farsite", "Behave's": "behave", "None": "none"}
LAND_COVERS = {
    "Recognise them": None,
    "ESA WorldCover": "worldcover",
    "CORINE": "corine",
    "NLCD": "nlcd",
    "Esri": "esri",
}
MORE_KEYS = "More case keys"


def _raster(name: str, label: str) -> Field:
    return QgsProcessingParameterRasterLayer(name, label, optional=True)


def _layer_or_file(name: str, label: str, tip: str) -> Field:
    return explained(LayerOrFile(name, label, optional=True), tip)


def case_fields(job: str) -> list[Field]:
    """Nothing is required, because a case file may supply all of it."""
    case = QgsProcessingParameterFile(
        "CASE", "Case file to start from", optional=True, fileFilter="Case files (*.toml)"
    )
    ignition = QgsProcessingParameterPoint("IGNITION", "Ignition point", optional=True)
    wind_tip = "A table or grid in the project, or any wind file: use the … button."
    fields = [
        explained(_raster("DEM", "Elevation"), "Needed, unless a case file names it."),
        explained(_raster("FUEL", "Fuel"), "Fuel model codes. Without it, all burns alike."),
        explained(
            form.features("PERIMETERS", "Perimeters or ignitions"),
            "Each with its time. A scratch layer with no times is the fire at the start.",
        ),
    ]
    if job == "simulate":
        fields.append(ignition)
    typed_wind = [
        form.number("WIND_SPEED", "Or a steady wind's speed", 0, 300.0),
        explained(form.choice("WIND_UNIT", "Unit of wind speed", WIND_UNITS), "Needed if typed."),
        form.number("WIND_FROM", "Where it blows from (degrees from true north)", 0, 360.0),
    ]
    fields += [_layer_or_file("WIND", "Wind record", wind_tip), *typed_wind, form.time_zone()]
    if job != "hindcast":
        usual = "first" if job == "simulate" else "last"
        fields += [
            explained(form.moment("START", "Start"), f"By default, the {usual} perimeter's time."),
            explained(form.moment("END", "End"), "In the fire's time zone, like the start."),
            form.text("EVERY", "Draw a perimeter every (like 15min or 2h)"),
        ]
    fields += [
        explained(form.features("BARRIERS", "Control lines"), "The fire never crosses them."),
        explained(form.features("ASSETS", "Assets"), "Places whose arrival times are wanted."),
        explained(case, "From Fetch or an earlier run. It supplies whatever is left empty here."),
        form.text("NAME", "Name of the fire"),
    ]
    if job == "forecast":
        fields += advanced(ignition)
    return [
        *fields,
        *_reading(job),
        *_physics(),
        *_running(job),
        form.replace(),
        form.load(),
        QgsProcessingParameterFolderDestination("OUTPUT", "Run folder"),
    ]


def _reading(job: str) -> list[Field]:
    lit = form.moment("IGNITION_TIME", "Time of the point or drawn fire, if not the start")
    return advanced(
        *([] if job == "hindcast" else [lit]),
        form.column("TIME_FIELD", "Time field of the perimeters", "PERIMETERS"),
        form.features("HOTSPOTS", "Satellite hot spots"),
        QgsProcessingParameterPoint("NEAR", "Which fire among the hot spots", optional=True),
        form.choice("WIND_HEIGHT", "Height of the wind", WIND_HEIGHTS),
        _layer_or_file("WEATHER", "Temperature, humidity and rain", "If not in the wind's file."),
        form.column("BARRIER_TIME_FIELD", "Field with each line's completion time", "BARRIERS"),
        form.moment("BARRIERS_FROM", "When lines with no such time begin to hold"),
        form.column("ASSET_NAME_FIELD", "Field with the assets' names", "ASSETS"),
        _raster("LAND_COVER", "Land cover, in place of fuel"),
        form.choice("LAND_COVER_CLASSES", "Its classes", LAND_COVERS),
        _raster("CANOPY_COVER", "Canopy cover (%)"),
        _raster("CANOPY_HEIGHT", "Canopy height (m × 10)"),
        _raster("CANOPY_BASE_HEIGHT", "Canopy base height (m × 10)"),
        _raster("CANOPY_BULK_DENSITY", "Canopy bulk density (kg/m³ × 100)"),
        form.number("CELL_SIZE", "Cell size (m)", 0, 10000.0),
    )


def _physics() -> list[Field]:
    automatic = "Lo-Mallet if there is something to fit it to, and otherwise Rothermel."
    return advanced(
        explained(form.choice("MODEL", "Spread model", MODELS), automatic),
        _layer_or_file("PARAMETERS", "Parameters of an earlier run", "Any layer of that run."),
        form.choice("MOISTURE", "Fuel moisture (Rothermel)", MOISTURE),
        *(form.number(key.upper(), label, 1, 300.0) for key, label in MOISTURES.items()),
        form.choice("CROWN", "Crown fire (Rothermel)", CROWN_FIRE),
        form.choice("SPOTTING", "Spotting", SPOTTING),
        form.choice("WIND_LIMIT", "Wind limit (Rothermel)", WIND_LIMITS),
        form.number("FOLIAR_MOISTURE", "Foliar moisture (%)", 0, 300.0),
        form.number("FFMC", "Fine Fuel Moisture Code (FBP)", 0, 101.0),
        form.number("BUI", "Buildup Index (FBP)", 0, 1000.0),
        form.number("CURING", "Grass curing (%, FBP)", 0, 100.0),
    )


def _running(job: str) -> list[Field]:
    resume = _layer_or_file("RESUME", "Earlier forecast to continue", "Any layer of that run.")
    return advanced(
        *([resume] if job == "forecast" else []),
        form.number("MEMBERS", "Ensemble members (0 for no chances)", 0, 100_000),
        form.number("SEED", "Seed", 0, 2**31 - 1, 0),
        form.number("WORKERS", "Cores to use", 0, 1024),
        form.switch("SYNTHETIC", "Mark the inputs as synthetic"),
        explained(
            form.text("MORE", MORE_KEYS, lines=True),
            'Any keys of a case file, like perimeters.date_order = "day-first".',
        ),
    )
