"""The case's spread model, its conditions and its given parameters, read and checked."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from wildfire_gis.case import Case
from wildfire_gis.case.loading import read_toml
from wildfire_gis.errors import InputError, Notes
from wildfire_gis.ingest.landscape import Landscape
from wildfire_gis.ingest.landscape.fuel_table import read_fuel_rows
from wildfire_gis.ingest.landscape.fuels import NON_BURNABLE
from wildfire_gis.ingest.model_conditions import read_conditions
from wildfire_gis.ingest.weather import Wind
from wildfire_gis.spread import MODELS, Fbp, LoMallet, fbp_fuels
from wildfire_gis.spread.conditions import Conditions
from wildfire_gis.spread.embers import Spotting
from wildfire_gis.spread.fuel_models import FuelModel, standard_fuel_models
from wildfire_gis.spread.model import (
    CROSSES,
    WIND_ROTATION,
    Parameter,
    SpreadModel,
    Values,
)

PARAMETERS_FORMAT = 1


@dataclass(frozen=True)
class ModelChoice:
    kind: type[SpreadModel]
    conditions: Conditions
    given: Values
    """The parameters in the case, which may be incomplete."""
    source: Path
    """Of the parameters."""
    case_file: Path
    spotting: Spotting | None = None

    def complete(self) -> Values:
        """Return the given values with the model's defaults."""
        defaults = {p.name: p.default for p in self.kind.parameters if p.default is not None}
        values: Values = {**defaults, **self.given}
        if missing := [p.name for p in self.kind.parameters if p.name not in values]:
            raise InputError(
                self.source,
                f"the {self.kind.name} model has no value for {', '.join(missing)}",
                "Give them as [model] parameters, run `wildfire-gis calibrate` and name its "
                'parameters.toml there, or set [model] name = "rothermel", which needs none',
            )
        return values


def model_name(case: Case) -> str:
    return _model_and_values(case, Notes())[0].name


def _model_and_values(case: Case, notes: Notes) -> tuple[type[SpreadModel], Values, Path]:
    name, given, source = case.model.name, case.model.parameters or {}, case.file
    if isinstance(given, Path):
        source = given / "parameters.toml" if given.is_dir() else given
        name, given = _read_parameters(source, name, notes)
    model = MODELS.get((name or LoMallet.name).strip().lower())
    if model is None:
        raise InputError(source, f'there is no model "{name}"', f"Use {' or '.join(MODELS)}")
    return model, given, source


def read_model_choice(
    case: Case, wind: Wind, landscape: Landscape, lonlat: tuple[float, float], notes: Notes
) -> ModelChoice:
    model, given, source = _model_and_values(case, notes)
    parameters = {p.name: p for p in (*model.parameters, WIND_ROTATION, *CROSSES)}
    for key, value in given.items():
        _check_value(_named(key, parameters, source), value, source)
    for key, (low, high) in case.calibration.bounds.items():
        parameter = _named(key, parameters, case.file)
        for bound in (low, high):
            _check_value(parameter, bound, case.file)
        if low >= high or (parameter.logarithmic and low <= 0):
            cause = f"the bounds of {key} are [{low}, {high}]"
            raise InputError(case.file, cause, "Give [low, high], with rates and factors above 0")
    custom = {} if model is Fbp else _custom_fuels(case, notes)
    conditions = read_conditions(case, model.name, landscape, wind, lonlat, custom, notes)
    if model is Fbp:
        conditions = replace(conditions, fbp=replace(conditions.fbp, codes=_national_codes(case)))
    embers = case.model.embers.model_dump(exclude_none=True) if case.model.embers else {}
    spotting = Spotting(**embers) if case.model.spotting else None
    return ModelChoice(model, conditions, dict(given), source, case.file, spotting)


def _read_parameters(file: Path, name: str | None, notes: Notes) -> tuple[str | None, Values]:
    table = read_toml(file, notes)
    if table.get("format_version") != PARAMETERS_FORMAT or not isinstance(
        table.get("parameters"), dict
    ):
        raise InputError(
            file,
            f"it is not a parameters file of format {PARAMETERS_FORMAT}",
            "Name the parameters.toml of a run; if a later release wrote it, upgrade",
        )
    if name is not None and table.get("model") != name.strip().lower():
        cause = f'it holds parameters of "{table.get("model")}", and the case asks for "{name}"'
        raise InputError(file, cause, "Remove [model] name, or use that model's parameters")
    return table.get("model"), table["parameters"]


def _named(key: str, parameters: Mapping[str, Parameter], source: Path) -> Parameter:
    if key not in parameters:
        cause = f'this model has no parameter "{key}"'
        raise InputError(source, cause, f"Use {', '.join(parameters)}, or change [model] name")
    return parameters[key]


def _check_value(parameter: Parameter, value: Any, source: Path) -> None:
    low, high = parameter.allowed
    by_group = isinstance(value, dict) and parameter.per_group and value
    for number in value.values() if by_group else [value]:
        if not isinstance(number, int | float) or math.isnan(number) or not low <= number <= high:
            remedy = f"Give one number from {low:g} to {high:g}"
            remedy += ", or one for each fuel group" if parameter.per_group else ""
            raise InputError(source, f"{parameter.name} cannot be {number!r}", remedy)


def _custom_fuels(case: Case, notes: Notes) -> dict[int, FuelModel]:
    section = case.fuels
    rows = read_fuel_rows(section.table, notes) if section.table else {}
    custom = {code: FuelModel(**row) for code, row in rows.items()}
    known = standard_fuel_models() | custom
    for code, stand_in in (section.models or {}).items():
        if stand_in in NON_BURNABLE:
            continue
        if stand_in not in known:
            cause = f"[fuels] models maps {code} to {stand_in}, which is not a fuel model"
            raise InputError(case.file, cause, "Use one of the 13, the 40 or your table's")
        custom[code] = known[stand_in]
    return custom


def _national_codes(case: Case) -> dict[int, int]:
    if case.fuels.table:
        remedy = "Remove it, or use the rothermel model"
        raise InputError(case.file, "the fbp model takes no [fuels] table of fuel models", remedy)
    for code, national in (case.fuels.models or {}).items():
        if national not in fbp_fuels.STANDS and national not in fbp_fuels.NON_FUEL:
            cause = f"[fuels] models maps {code} to {national}, which is not an FBP fuel type"
            raise InputError(case.file, cause, "Use a code of the national grid: 2 is C-2")
    return dict(case.fuels.models or {})
