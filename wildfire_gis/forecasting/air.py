"""Temperature, humidity and rain over a period and the time before it, at an even step."""

from datetime import UTC, datetime

import numpy as np
import xarray as xr
from pyproj import Transformer

from wildfire_gis.errors import InputError, Notes, local
from wildfire_gis.forecasting.domain import Domain
from wildfire_gis.spread import Fbp
from wildfire_gis.spread.conditions import AIR_STEP_S, Air, FbpInputs, Floats

_HOUR_S, _DAY_S = 3600.0, 86400.0
_LONGEST_PAST_S = 366 * _DAY_S
_WINDY_PAST_S = 3 * _DAY_S
"""Earlier winds have left no trace in any fuel, and reading a model's grids is slow."""
_FARTHEST_S = 5 * _DAY_S
_LONGEST_STEP_S = 6 * _HOUR_S
_ENOUGH_PAST_DAYS, _ENOUGH_FOR_BUILDUP_DAYS = 2, 30
_QUANTITIES = {"temperature_c": "temperature", "relative_humidity_percent": "humidity"}


def air_over(domain: Domain, start: datetime, end: datetime) -> Air | None:
    """Return None unless the model follows the weather. `note_air` reports on the record."""
    record = domain.wind.air if domain.model.conditions.follows_weather else None
    if record is None:
        return None
    series = [_known(record, name) for name in _QUANTITIES]
    for (known_s, _), word in zip(series, _QUANTITIES.values(), strict=True):
        # As with the wind, a record that met the first perimeter is this fire's.
        began_s = min(start, domain.wind.request.near or start).timestamp()
        if not np.any(
            (known_s > began_s - _FARTHEST_S) & (known_s < end.timestamp() + _FARTHEST_S)
        ):
            raise InputError(
                domain.model.case_file,
                f"the {word} runs from {_shown(known_s[0], domain)} to "
                f"{_shown(known_s[-1], domain)}, with no record near the fire's period",
                "Get weather for those days, or check year and date_order under [weather]",
            )
    first_s = max(*(known_s[0] for known_s, _ in series), start.timestamp() - _LONGEST_PAST_S)
    first_s = min(first_s, start.timestamp()) // _HOUR_S * _HOUR_S
    last_s = max(end.timestamp(), first_s + _DAY_S) + _HOUR_S
    times_s = np.arange(first_s, last_s + AIR_STEP_S, AIR_STEP_S)
    temperature_c, humidity = (_with_days_repeated(*one, times_s) for one in series)
    since_s = max(first_s, start.timestamp() - _WINDY_PAST_S)
    wind_mps = np.interp(times_s, *_wind_speeds(domain, since_s, last_s))
    return Air(times_s, temperature_c, humidity, _rain_mm(record, times_s), wind_mps)


def _seconds(times: xr.DataArray) -> Floats:
    return (times.values - np.datetime64(0, "s")) / np.timedelta64(1, "s")


def _known(record: xr.Dataset, name: str) -> tuple[Floats, Floats]:
    values = record[name].values
    return _seconds(record["time"])[np.isfinite(values)], values[np.isfinite(values)]


def _shown(time_s: float, domain: Domain) -> str:
    return local(datetime.fromtimestamp(time_s, UTC), domain.zone)


def _with_days_repeated(known_s: Floats, values: Floats, times_s: Floats) -> Floats:
    """Beyond the record, take the same hour of its nearest day: a held night would never dry."""
    if known_s[-1] - known_s[0] >= _DAY_S - _LONGEST_STEP_S:
        early = np.ceil((known_s[0] - times_s).clip(0) / _DAY_S)
        late = np.ceil((times_s - known_s[-1]).clip(0) / _DAY_S)
        times_s = times_s + (early - late) * _DAY_S
    return np.interp(times_s, known_s, values)


def _rain_mm(record: xr.Dataset, times_s: Floats) -> Floats:
    """Share each amount over the time since the record before, but not over a gap."""
    if "rain_mm" not in record:
        return np.zeros(len(times_s))
    known_s, amounts = _known(record, "rain_mm")
    steps_s = np.diff(known_s if len(known_s) > 1 else [0, _HOUR_S])
    usual_s = np.clip(np.median(steps_s), _HOUR_S, _DAY_S)
    begins_s = np.maximum(known_s - usual_s, np.append(known_s[0] - steps_s[0], known_s[:-1]))
    total = np.cumsum(amounts)
    knots_s, totals = np.ravel([begins_s, known_s], "F"), np.ravel([total - amounts, total], "F")
    fallen = np.interp(np.append(times_s[0] - AIR_STEP_S, times_s), knots_s, totals)
    return np.diff(fallen).clip(0)


def _wind_speeds(domain: Domain, first_s: float, last_s: float) -> tuple[Floats, Floats]:
    """Return times and speeds at the fire's origin, which are the same for any window."""
    extent = domain.extent
    x, y = Transformer.from_crs(4326, extent.crs, always_xy=True).transform(*domain.lonlat)
    middle = np.clip([x, y], extent.bounds[:2], extent.bounds[2:])
    near = extent.window((*middle - extent.cell_m, *middle + extent.cell_m))
    period = (datetime.fromtimestamp(time_s, UTC) for time_s in (first_s, last_s))
    wind = domain.wind.on_grid(extent, near, next(period), next(period), Notes())
    speeds = np.hypot(wind["wind_u"].values, wind["wind_v"].values)
    return _seconds(wind["wind_time"]), speeds.reshape(len(speeds), -1).mean(axis=1)


def note_air(domain: Domain, start: datetime, end: datetime, notes: Notes) -> None:
    """Say where the record falls short of a job's whole period."""
    record = domain.wind.air if domain.model.conditions.follows_weather else None
    if record is None:
        return
    for warning in domain.wind.air_warnings:
        notes.add(warning)
    if "rain_mm" not in record:
        notes.add("The weather has no rain column, so the fuel's moisture assumes that none fell.")
    known_s = min((_known(record, name)[0] for name in _QUANTITIES), key=len)
    first_s, last_s = start.timestamp(), end.timestamp()
    for is_short, how, time_s in (
        (known_s[0] > first_s + _HOUR_S, "starts late", known_s[0]),
        (known_s[-1] < last_s - _HOUR_S, "ends early", known_s[-1]),
    ):
        if is_short:
            notes.add(
                f"The record of temperature and humidity {how}, at {_shown(time_s, domain)}. Its "
                "nearest day (or value, if it is shorter) was repeated, without rain."
            )
    used = (known_s[1:] > first_s - _DAY_S) & (known_s[:-1] < last_s)
    if (gap_s := np.diff(known_s)[used].max(initial=0)) > _LONGEST_STEP_S:
        notes.add(
            f"The record of temperature and humidity has a gap of {gap_s / _HOUR_S:.0f} hours. It "
            "was interpolated, so the fuel misses the change from day to night there."
        )
    _note_spin_up(domain, max(first_s - known_s[0], 0) / _DAY_S, notes)


def _note_spin_up(domain: Domain, days: float, notes: Notes) -> None:
    given, usual = domain.model.conditions.fbp, FbpInputs()
    past = f"{days:.0f} days" if days >= 2 else f"{24 * days:.0f} hours"
    is_unset = given.bui is None and (given.first_dmc, given.first_dc) == (
        usual.first_dmc,
        usual.first_dc,
    )
    if domain.model.kind is Fbp and is_unset and days < _ENOUGH_FOR_BUILDUP_DAYS:
        notes.add(
            f"The BUI was built up from spring's start-up values over only {past} of weather, so "
            "it is probably far too low and the fire too slow. Set [model] bui, or dmc and dc "
            'with moisture = "weather".'
        )
    if days < _ENOUGH_PAST_DAYS:
        notes.add(
            f"The fuel's moisture was spun up on only {past} of weather before the start, so it "
            "knows nothing of earlier rain. Give a record that begins some days sooner."
        )
    else:
        notes.remark(
            f"The weather record begins {past} before the start, and spun up the moisture."
        )
