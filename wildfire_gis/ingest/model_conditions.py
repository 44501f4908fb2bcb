"""The physics that a case asks for, checked against its model and against the inputs it has."""

from collections.abc import Mapping
from typing import Any

from wildfire_gis.case import Case
from wildfire_gis.case.modelling import ModelSection, Moisture
from wildfire_gis.errors import InputError, Notes
from wildfire_gis.ingest.landscape import Landscape
from wildfire_gis.ingest.weather import Wind
from wildfire_gis.spread import Fbp, Rothermel, fwi
from wildfire_gis.spread.conditions import Conditions, FbpInputs, Place
from wildfire_gis.spread.fuel_models import FuelModel

CANOPY_LAYERS = ("canopy_cover", "canopy_height", "canopy_base_height", "canopy_bulk_density")
"""In the order of `spread.model.Canopy`."""
_LIVE = ("live_herbaceous", "live_woody")
_SHARES = ("curing", "conifer", "dead_fir")
_TAKEN_BY = {
    **dict.fromkeys(("crown", "wind_limit", *_LIVE), (Rothermel.name,)),
    **dict.fromkeys(("foliar_moisture", "spotting"), (Rothermel.name, Fbp.name)),
    **dict.fromkeys(("ffmc", "bui", "dmc", "dc", "grass_load", "green_up", *_SHARES), (Fbp.name,)),
}
_AIR = {"temperature_c": "temperature", "relative_humidity_percent": "humidity"}


def read_conditions(
    case: Case,
    model: str,
    landscape: Landscape,
    wind: Wind,
    lonlat: tuple[float, float],
    custom_fuels: Mapping[int, FuelModel],
    notes: Notes,
) -> Conditions:
    section = case.model
    for key, models in _TAKEN_BY.items():
        value = getattr(section, key)
        if model not in models and value is not None and (key != "spotting" or value):
            names = " or ".join(f'"{name}"' for name in models)
            cause = f"[model] {key} means nothing to the {model} model"
            raise InputError(case.file, cause, f"Set [model] name = {names}, or remove {key}")
    if section.crown and (lacking := [n for n in CANOPY_LAYERS if n not in landscape.layers]):
        raise InputError(
            case.file,
            f'[model] crown = "{section.crown}" needs {" and ".join(lacking)}',
            "Give the missing layers under [landscape], or remove crown",
        )
    if section.embers and not section.spotting:
        notes.add("[model.embers] has no effect without [model] spotting = true.")
    follows_weather, fbp = section.moisture == "weather", FbpInputs()
    if follows_weather:
        _require_air(case, wind, '[model] moisture = "weather" needs', "")
    if model == Fbp.name:
        fbp = _fbp_inputs(case, landscape, wind, notes)
        follows_weather = fbp.ffmc is None or fbp.bui is None
    return Conditions(
        wind.height_m,
        _moisture(case),
        custom_fuels,
        follows_weather,
        section.crown,
        section.foliar_moisture,
        section.wind_limit or "farsite",
        fbp,
        Place(*lonlat, landscape.typical_elevation_m),
    )


def _given(section: ModelSection, *keys: str) -> dict[str, Any]:
    return {key: value for key in keys if (value := getattr(section, key)) is not None}


def _moisture(case: Case) -> tuple[float, ...] | None:
    table, live = case.model.moisture, _given(case.model, *_LIVE)
    if not isinstance(table, Moisture):
        table = Moisture(**live) if live else None
    elif live:
        cause = f"[model] has {' and '.join(live)} beside a table of moisture"
        raise InputError(case.file, cause, "Put them in the table")
    return tuple(percent / 100 for percent in table.model_dump().values()) if table else None


def _require_air(case: Case, wind: Wind, need: str, alternative: str) -> None:
    air = wind.air
    if lacking := [word for name, word in _AIR.items() if air is None or name not in air]:
        columns = " and ".join(f"{word}_column" for word in lacking)
        cause = f"{need} {' and '.join(lacking)}, which the weather does not have."
        raise InputError(
            case.file,
            " ".join([cause, *wind.air_warnings]).rstrip("."),
            f"Give a record as [weather] path, or name {columns} in the one you have{alternative}",
        )


def _fbp_inputs(case: Case, landscape: Landscape, wind: Wind, notes: Notes) -> FbpInputs:
    section = case.model
    if "fuel" not in landscape.layers:
        remedy = "Give [landscape] fuel, with the codes of the Canadian national grid"
        raise InputError(case.file, "the fbp model has no fuel types to work on", remedy)
    if isinstance(section.moisture, Moisture):
        remedy = "Give ffmc and bui instead, or remove it to have them computed from the weather"
        raise InputError(case.file, "the fbp model takes no table of [model] moisture", remedy)
    ffmc, bui, dmc, dc = section.ffmc, section.bui, section.dmc, section.dc
    first = {f"first_{key}": code for key, code in _given(section, "ffmc", "dmc", "dc").items()}
    if bui is not None and (dmc is not None or dc is not None):
        notes.add("[model] bui is given, so dmc and dc were not used.")
    if section.moisture == "weather":
        ffmc = None
    elif bui is None and dmc is not None and dc is not None:
        bui = fwi.buildup_index(dmc, dc)
    if lacking := [key for key, code in (("ffmc", ffmc), ("bui", bui)) if code is None]:
        keys = " and ".join(lacking)
        _require_air(case, wind, f"without {keys}, the fbp model needs", f"; or set [model] {keys}")
    return FbpInputs(
        ffmc,
        bui,
        green_up=section.green_up,
        grass_load_kg_m2=section.grass_load or FbpInputs.grass_load_kg_m2,
        **first,
        **_given(section, *_SHARES),
    )
