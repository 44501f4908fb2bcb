"""Temperature, humidity and rain, from any file's units to one set.

Nothing here raises: most runs do not use the air, so a bad column is left out with its cause.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np
import pandas as pd
import xarray as xr

from wildfire_gis.ingest.weather.source import Floats, Request, Series

_TO_CELSIUS = {"C": (1.0, 0.0), "F": (1 / 1.8, -32 / 1.8), "K": (1.0, -273.15)}
_CONVERSIONS = {
    "temperature": _TO_CELSIUS,
    "dew_point": _TO_CELSIUS,
    "humidity": {"%": (1.0, 0.0), "fraction": (100.0, 0.0)},
    "rain": {"mm": (1.0, 0.0), "cm": (10.0, 0.0), "in": (25.4, 0.0), "m": (1000.0, 0.0)},
}
_POSSIBLE = {"temperature": (-70, 58), "dew_point": (-70, 38), "humidity": (0, 105)}
_POSSIBLE["rain"] = (0, 10_000)
_HEAVIEST_STEADY_RAIN_MM = 50
_DRY_AIR_PERCENT, _WET_AIR_PERCENT = 60, 75
_MISSING_CODES = (-99, -99.9, 999, 999.9, 9999)


@dataclass(frozen=True)
class Air:
    data: xr.Dataset | None = None
    warnings: list[str] = field(default_factory=list)


def assemble(
    files: Sequence[tuple[Request, Sequence[Series]]], warnings: Sequence[str] = ()
) -> Air:
    """Join the files' series. Where two give a quantity at one time, the earlier file's counts."""
    said = list(warnings)
    frames = [_frame(series, request, said) for request, series in files]
    frames = [frame for frame in frames if not frame.empty]
    if not frames:
        return Air(None, said)
    table = pd.concat(frames).groupby(level=0).first().rename_axis("time")
    return Air(xr.Dataset.from_dataframe(table), said)


def relative_humidity_percent(temperature_c: Floats, dew_point_c: Floats) -> Floats:
    """Magnus's formula, with the constants of Alduchov and Eskridge (1996)."""
    dew, air = (17.625 * t / (243.04 + t) for t in (dew_point_c, temperature_c))
    return 100 * np.exp(dew - air)


def _frame(found: Sequence[Series], request: Request, said: list[str]) -> pd.DataFrame:
    columns: dict[str, pd.Series] = {}
    units: dict[str, str] = {}
    facts = {}
    for series in found:
        if series.flaw:
            said.append(f"{request.path.name}: {series.flaw}.")
        times = pd.to_datetime([t and t.replace(tzinfo=None) for t in series.times]).as_unit("ns")
        values = pd.Series(series.values, times)
        values = values[times.notna() & ~values.isin(_MISSING_CODES) & (values > -999)]
        if values.empty or series.role in columns:
            continue
        unit, is_assumed = _unit(series, values, units, request)
        quantity = "temperature" if series.role == "dew_point" else series.role
        remedy = f"{quantity}_unit under [{request.section}] sets its unit"
        factor, offset = _CONVERSIONS[series.role][unit]
        values, (low, high) = values * factor + offset, _POSSIBLE[series.role]
        possible = values.between(low, high)
        what = f'{request.path.name}: the {series.role.replace("_", " ")} in "{series.label}"'
        if possible.mean() < 0.8:
            said.append(f"{what} is impossible in {unit}, and was not used; {remedy}.")
            continue
        if not possible.all():
            said.append(f"{what} has {(~possible).sum()} impossible values, which were left out.")
        if is_assumed:
            said.append(f"{what} has no unit; {unit} was assumed. {remedy}.")
        values = values[possible].groupby(level=0).mean()
        if series.role == "rain":
            air = _with_humidity(pd.DataFrame(columns), request)
            humidity = air.get("relative_humidity_percent")
            values = _amounts(values, series.hours, humidity, request, what, said)
        columns[series.role], units[quantity] = values, unit
        facts[f"{series.role.replace('_', ' ')} in {unit}"] = is_assumed
    for assumed in (False, True):
        if listed := [fact for fact, is_assumed in facts.items() if is_assumed == assumed]:
            request.notes.read(request.path.name, ", ".join(listed), assumed)
    return _with_humidity(pd.DataFrame(columns), request)


def _with_humidity(table: pd.DataFrame, request: Request) -> pd.DataFrame:
    if "dew_point" in table and "temperature" in table:
        derived = pd.Series(
            relative_humidity_percent(table["temperature"].values, table["dew_point"].values),
            table.index,
        )
        derived = derived.where(derived <= 110)  # Dew points far above the air's are errors.
        prefers_dew = request.settings.dew_point_column and not request.settings.humidity_column
        measured = derived if prefers_dew else table.get("humidity", derived)
        table = table.assign(humidity=measured.fillna(derived))
    if "humidity" in table:
        table = table.assign(humidity=table["humidity"].clip(upper=100))
    names = {"temperature": "temperature_c", "humidity": "relative_humidity_percent"}
    names["rain"] = "rain_mm"
    return (
        table[[name for name in names if name in table]]
        .rename(columns=names)
        .dropna(how="all", axis=1)
        .dropna(how="all")
    )


def _unit(
    series: Series, values: pd.Series, others: dict[str, str], request: Request
) -> tuple[str, bool]:
    """Return the unit, and whether it had to be assumed."""
    quantity = "temperature" if series.role == "dew_point" else series.role
    if unit := getattr(request.settings, f"{quantity}_unit") or series.unit:
        return unit, False
    if quantity == "humidity":
        return ("fraction", True) if values.max() <= 1.05 else ("%", False)
    is_american = others.get("temperature", "F" if series.beside_mph else "C") == "F"
    if quantity == "rain":
        return "in" if is_american else "mm", bool(values.any())
    if values.median() > 200:
        return "K", False
    if series.role == "dew_point" and "temperature" in others:
        return others["temperature"], False
    return "F" if values.quantile(0.9) > 50 or (is_american and values.max() > 40) else "C", True


def _amounts(
    rain: pd.Series,
    hours: float | None,
    humidity: pd.Series | None,
    request: Request,
    what: str,
    said: list[str],
) -> pd.Series:
    """Return what fell since the record before, from totals that reach further back."""
    given = request.settings.rain_accumulated
    if given is not None:
        hours = math.inf if given else None
    elif hours is None and _only_grows(rain.to_numpy()):
        hours, reading = math.inf, "hardly ever falls, so it was taken as a running total"
        if _is_steady_rain(rain, humidity):
            hours, reading = None, "stays at one value, which was taken to fall at every step"
        said.append(f"{what} {reading}. rain_accumulated under [{request.section}] settles it.")
    if hours is None:
        return rain
    if hours == math.inf:
        steps = rain.diff().fillna(0.0)
        # A gauge that is emptied starts again from 0; a slight dip is evaporation or noise.
        return steps.where(steps >= 0, rain.where(rain < -steps * 4, 0.0))
    amounts = rain.to_numpy().copy()
    starts = rain.index.searchsorted(rain.index - pd.Timedelta(hours=hours), side="right")
    for index, start in enumerate(starts):
        amounts[index] = max(0.0, amounts[index] - amounts[start:index].sum())
    return pd.Series(amounts, rain.index)


def _only_grows(rain: Floats) -> bool:
    """Real rain eases as often as it strengthens; a running total stands still when it is dry."""
    wet = (rain[:-1] > 0) & (rain[1:] > 0)
    steps = np.diff(rain)[wet]
    return bool(steps.size >= 12 and (steps < -1e-3).mean() < 0.07 and rain.max() > 1)


def _is_steady_rain(rain: pd.Series, humidity: pd.Series | None) -> bool:
    """A level value is an even rain, or a total after a shower. The air says which, if it can."""
    wet = rain[rain > 0]
    if wet.max() > _HEAVIEST_STEADY_RAIN_MM or (rain.diff()[rain.shift() > 0] > 1e-3).any():
        return False
    usual = math.nan if humidity is None else humidity.reindex(wet.index).median()
    return bool(
        usual >= _WET_AIR_PERCENT or (not usual < _DRY_AIR_PERCENT and len(wet) < len(rain))
    )
