"""One forecast from a perimeter: the model's, blended with past fires unless it needs no help."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import datetime

import geopandas as gpd
import numpy as np
from numpy.typing import NDArray

from wildfire_gis.errors import InputError, Notes
from wildfire_gis.forecasting import probability
from wildfire_gis.forecasting.behaviour import dryness
from wildfire_gis.forecasting.domain import Domain
from wildfire_gis.forecasting.ensemble import Beside, Shares, run_ensemble, winds_differ
from wildfire_gis.forecasting.learned.blend import Blend, bounds_at_risk
from wildfire_gis.forecasting.learned.network import learned
from wildfire_gis.forecasting.learned.predictors import History, as_areas
from wildfire_gis.forecasting.learned.reach import LADDER, Reach
from wildfire_gis.forecasting.learned.trust import Trust, circumstances, trust_by_time
from wildfire_gis.forecasting.options import Options
from wildfire_gis.forecasting.probability import CHANCES, PERCENTILES, BurnProbability
from wildfire_gis.forecasting.recalibration import Estimate
from wildfire_gis.forecasting.request import Request
from wildfire_gis.forecasting.simulation import (
    FIRST_MARGIN_CELLS,
    Progression,
    SetUp,
    Simulation,
    note_limits,
    outline,
    reach_m,
    set_up,
    spread,
)
from wildfire_gis.forecasting.window import Window, weather_on
from wildfire_gis.geometry.grid import Grid
from wildfire_gis.geometry.shapes import Front, polygons_of
from wildfire_gis.ingest.model_choice import ModelChoice
from wildfire_gis.levelset import Raster
from wildfire_gis.spread.model import Values

_ENSEMBLE_REACH = 4.0
"""The first window for an ensemble, in multiples of the single forecast's reach."""
_SLOWEST_MEMBERS = 0.05
_STALLED = 0.02
_CUT_OFF = "Ground with a chance of burning reaches the edge of the data, and is cut off there."


@dataclass
class Forecast:
    origin: Front
    window: Window
    simulation: Simulation
    progression: Progression
    predicted: list[Front]
    assets: gpd.GeoDataFrame | None = None
    burn_probability: dict[datetime, BurnProbability] = field(default_factory=dict)
    basis: dict[str, object] = field(default_factory=dict)
    """What `run.json` says of how it was made."""


def forecast_from(
    domain: Domain, request: Request, estimate: Estimate, options: Options, notes: Notes
) -> Forecast:
    seen, duration_s = request.seen, request.seconds(request.times)[-1]

    def set_up_on(grid: Grid) -> tuple[Window, Simulation]:
        options.require_memory(grid, domain.extent, len(request.ignitions))
        end, values = request.times[-1], estimate.values
        return set_up(domain, seen, end, values, options.engine, request.ignitions, grid)

    result, trust = None, Trust(1.0, 0.0, 1.0, 1.0, [])
    if estimate.skill is not None and (options.persistence or options.slowing):
        times_s = LADDER * duration_s
        window, simulation, modelled = spread(
            domain, seen[-1].geometry, set_up_on, times_s.tolist(), options
        )
        with options.timing("learned"):
            history, past = History(seen, domain.lonlat), learned()
            last = weather_on(domain, window, seen[-2].time, seen[-1].time)
            measures = circumstances(history, estimate.skill, last, simulation.weather)
            law, times = window.model.law(estimate.values), times_s.tolist()
            ratios = dryness(law, window.ground, last, simulation.weather, times)
            trusts = trust_by_time(measures, history, past.contents["unusual"], times, ratios)
            trust = trusts[-1]
            if trust.model_share < 1:
                fronts = modelled.outlines(window.grid, as_areas(simulation.start), None)
                reach = Reach(history, past, times_s, trusts, fronts)
                grid = domain.grid_around(
                    bounds_at_risk(reach, window), FIRST_MARGIN_CELLS / 4 * window.grid.cell_m
                )
                del window, simulation, modelled
                result = _blended(domain, request, reach, set_up_on, grid, estimate, options, notes)
    result = result or _model_alone(domain, request, set_up_on, estimate, options, notes)
    result.basis |= {"persistence": 1 - trust.model_share, "leans_on_model_because": trust.reasons}
    result.basis.setdefault("slowing", 0.0)
    _note_members(domain, result.window, request, options.members or 0, notes)
    arrival_s = result.progression.arrival_s
    note_limits(result.window, arrival_s, notes)
    _note_groups(domain.model, estimate.values, result.window, arrival_s, notes)
    return result


def _blended(
    domain: Domain,
    request: Request,
    reach: Reach,
    set_up_on: SetUp,
    grid: Grid,
    estimate: Estimate,
    options: Options,
    notes: Notes,
) -> Forecast:
    origin, times_s = request.seen[-1], request.seconds(request.times)

    def single(window: Window, simulation: Simulation) -> tuple[Blend, Forecast]:
        blend = Blend(reach, window, simulation, domain.barriers)
        blend.keep_the_models(shape=not options.persistence, size=not options.slowing)
        progression = blend.progression(times_s)
        outlines = (blend.outline(s, progression.arrival_s <= s, None) for s in times_s)
        predicted = [*map(Front, request.times, outlines)]
        return blend, Forecast(origin, window, simulation, progression, predicted)

    blend, result = single(*set_up_on(grid))
    ours_m2, models_m2 = (
        one.area - reach.history.start.area
        for one in (result.predicted[-1].geometry, reach.model_fronts[-1])
    )
    slowing, added = max(1 - ours_m2 / models_m2, 0.0) if models_m2 > 0 else 0.0, None
    if options.members and (domain.model.spotting or winds_differ(domain, grid, request)):
        margins_m = np.abs(np.subtract(grid.bounds, request.sources.bounds)) - grid.cell_m / 2
        pace = max(1 - slowing, _SLOWEST_MEMBERS)
        beside = Beside(pace, grid, blend.probability(times_s[-1]))
        added = run_ensemble(domain, request, set_up_on, estimate, options, margins_m, beside)
        if added.window.grid.bounds != grid.bounds:
            blend, result = single(added.window, added.simulation)
    if reach.trust.damping < 1:
        notes.add(
            "The weather wets the fuel, so the distance that past fires suggest was cut to "
            f"{100 * reach.trust.damping:.0f} %. That rule is untested on real fires, and heavy "
            "fuel can smoulder through rain."
        )
    elif models_m2 < _STALLED * ours_m2 and ours_m2 > _STALLED * reach.history.start.area:
        notes.add(
            "The fitted model hardly moves, so this forecast rests on past fires alone, and any "
            "flame lengths mean nothing. Check the fuels and their moisture."
        )
    result.basis = {
        "slowing": slowing,
        "single_forecast_chance": reach.single_chance,
        "learned_sha256": reach.learned.sha256,
    }
    if options.persistence and options.slowing:
        hours, growth_share = times_s[-1] / 3600, reach.history.growth_share
        result.basis["like_cases"] = reach.learned.like_cases(hours, growth_share)
    for time in request.probability_times if options.members else ():
        (time_s,) = request.seconds([time])
        raster = blend.probability(time_s)
        contours = [blend.outline(time_s, raster >= chance, chance) for chance in CHANCES]
        result.burn_probability[time] = BurnProbability(raster, contours)
        rim = max(raster[[0, -1]].max(), raster[:, [0, -1]].max())
        result.basis["envelope_is_cut_off"] = bool(rim >= CHANCES[0])
        if rim >= CHANCES[1]:
            notes.add(_CUT_OFF)
    chances, arrivals_s = None, {}
    if options.members and request.assets is not None:
        cells = probability.asset_cells(request.assets, result.window.grid)
        chances = np.array([raster[tuple(own)].max(initial=0) for own in cells], float)
        arrivals_s = {
            percent: probability.first_arrivals_s(blend.arrival_s(percent / 100), cells)
            for percent in PERCENTILES
        }
    if added:
        chances, arrivals_s = _add_members(
            result, added, request, domain, notes, chances, arrivals_s
        )
    return _with_assets(result, request, chances, arrivals_s)


def _model_alone(
    domain: Domain,
    request: Request,
    set_up_on: SetUp,
    estimate: Estimate,
    options: Options,
    notes: Notes,
) -> Forecast:
    start, times_s, shares = request.sources, request.seconds(request.times), None
    window, simulation, progression = spread(domain, start, set_up_on, times_s, options)
    if options.members:
        reach = reach_m(progression.arrival_s < np.inf, window.grid, start)
        margins_m = _ENSEMBLE_REACH * np.maximum(reach, reach.max() / 2)
        margins_m += FIRST_MARGIN_CELLS * domain.extent.cell_m
        first = window.grid
        del window, simulation
        shares = run_ensemble(domain, request, set_up_on, estimate, options, margins_m)
        window, simulation = shares.window, shares.simulation
        progression = progression.moved(first, window.grid)
    outlines = progression.outlines(window.grid, simulation.start, domain.barriers)
    predicted = [*map(Front, request.times, outlines)]
    result = Forecast(request.seen[-1], window, simulation, progression, predicted)
    found = _add_members(result, shares, request, domain, notes) if shares else (None, {})
    return _with_assets(result, request, *found)


def _add_members(
    result: Forecast,
    shares: Shares,
    request: Request,
    domain: Domain,
    notes: Notes,
    chances: NDArray[np.floating] | None = None,
    arrivals_s: Mapping[int, Raster] | None = None,
) -> tuple[NDArray[np.floating], dict[int, Raster]]:
    """Raise each chance to the members' share, and return the assets' chances and times."""
    place = result.window.grid, result.simulation.start, domain.barriers
    for time, raster in zip(request.probability_times, shares.rasters, strict=True):
        contours = [outline(np.float32(chance - 1e-6) - raster, *place) for chance in CHANCES]
        if known := result.burn_probability.get(time):
            raster = np.maximum(raster, known.raster)
            contours = [polygons_of(a | b) for a, b in zip(contours, known.outlines, strict=True)]
        result.burn_probability[time] = BurnProbability(raster, contours)
    was_cut_off = result.basis.get("envelope_is_cut_off")
    result.basis["envelope_is_cut_off"] = bool(was_cut_off or shares.at_rim.any())
    if shares.crowded.any():
        notes.add(_CUT_OFF)
    # An asset is reached at a percentile if at least that share of the members reach it.
    times_s = np.percentile(shares.assets_s, PERCENTILES, axis=0, method="inverted_cdf")
    return np.fmax(np.isfinite(shares.assets_s).mean(axis=0), 0 if chances is None else chances), {
        percent: np.minimum(own_s, (arrivals_s or {}).get(percent, np.inf))
        for percent, own_s in zip(PERCENTILES, times_s, strict=True)
    }


def _with_assets(
    result: Forecast,
    request: Request,
    chances: NDArray[np.floating] | None,
    arrivals_s: Mapping[int, Raster],
) -> Forecast:
    if request.assets is not None:
        cells = probability.asset_cells(request.assets, result.window.grid)
        single_s = probability.first_arrivals_s(result.progression.arrival_s, cells)
        result.assets = probability.asset_table(
            request.assets, result.origin.time, single_s, chances, arrivals_s
        )
    return result


def _note_members(
    domain: Domain, window: Window, request: Request, members: int, notes: Notes
) -> None:
    if domain.model.spotting and members:
        notes.remark("Embers fly in the ensemble's members; the single forecast has none.")
    elif domain.model.spotting:
        notes.add("Embers fly only in an ensemble, and this run has none. Set --members.")
    if members and winds_differ(domain, window.grid, request):
        count = len(domain.wind.members)
        notes.remark(f"{min(count, members)} of the weather's {count} members drive the ensemble.")


def _note_groups(
    model: ModelChoice, values: Values, window: Window, arrival_s: Raster, notes: Notes
) -> None:
    """Say which burned fuel groups had no value of their own."""
    layer = window.layers["fuel_group"]
    present = layer.attrs["groups"]
    reached = np.unique(layer.values[(arrival_s > 0) & (arrival_s < np.inf)])
    for name, value in values.items():
        if not isinstance(value, dict):
            continue
        if value is model.given.get(name) and not set(value) & set(present):
            raise InputError(
                model.source,
                f"{name} is given for {', '.join(value)}, but the fuel groups around the fire are "
                f"{', '.join(present)}",
                "Use those names, give one number for all, or define your own under [fuels] groups",
            )
        if lacking := [present[i] for i in reached if i >= 0 and present[i] not in value]:
            notes.add(
                f"The fire reaches fuel with no parameters of its own ({', '.join(lacking)}), "
                f"which takes the geometric mean of {', '.join(value)}."
            )
