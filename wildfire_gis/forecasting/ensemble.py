"""The model alone, perturbed many times and reduced to chances as the members finish."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.special import ndtr

from wildfire_gis import resources
from wildfire_gis.calibration.fitting import Fit
from wildfire_gis.forecasting.domain import Domain
from wildfire_gis.forecasting.learned.network import learned
from wildfire_gis.forecasting.options import Options
from wildfire_gis.forecasting.probability import Cells, asset_cells, first_arrivals_s
from wildfire_gis.forecasting.recalibration import Estimate
from wildfire_gis.forecasting.request import Request
from wildfire_gis.forecasting.simulation import (
    FIRST_MARGIN_CELLS,
    SetUp,
    Simulation,
    rim_arrivals_s,
)
from wildfire_gis.forecasting.spotting import spread_with_embers
from wildfire_gis.forecasting.window import Window, weather_on
from wildfire_gis.geometry.grid import Grid
from wildfire_gis.levelset import Raster, Weather
from wildfire_gis.spread.embers import Spotting
from wildfire_gis.workers import in_waves

_MEMBERS_PER_WORKER_AT_ONCE = 16
_MOST_CUT_OFF = 0.05
"""The share of members that may meet the window's side. It is below the lowest percentile."""
_WIDEST_LOG_DRAW = 0.4
"""The covariance is a linearization. Further out its draws no longer fit the perimeters."""
_WIND_ERROR_DEGREES, _WIND_ERROR_LOG_SPEED = 10.0, 0.2
"""Assumed: the past fires' winds come from too far away for their errors to be measured."""
_WIDEST_DEVIATIONS = 2.0


class Beside(NamedTuple):
    """A blended forecast. Members count only what their embers and their weather add to it."""

    pace: float
    """Its growth over the model's."""
    grid: Grid
    chance: Raster


class Shares(NamedTuple):
    """What an ensemble found."""

    window: Window
    simulation: Simulation
    rasters: list[Raster]
    """The share of the members that burned each cell, at each time."""
    assets_s: NDArray[np.float32]
    """Arrivals by member and asset."""
    at_rim: NDArray[np.int64]
    """How many members came to the west, south, east and north sides."""

    @property
    def crowded(self) -> NDArray[np.bool_]:
        return self.at_rim > _MOST_CUT_OFF * len(self.assets_s)


@dataclass(frozen=True)
class _Ensemble:
    """What every member shares. It is sent to the workers once."""

    simulation: Simulation
    fit: Fit | None
    log_speed_spread: float
    seed: int
    times_s: tuple[float, ...]
    asset_cells: Sequence[Cells]
    weathers: tuple[Weather, ...]
    """A weather ensemble's members, where they differ."""
    spotting: Spotting | None
    beside: Beside | None

    def draws(self, number: int) -> NDArray[np.float64]:
        """Return the deviations of the speed, the wind's turn, its gain, then each parameter.

        Members come in pairs with opposite draws, which centres a small ensemble on the forecast.
        """
        count = len(self.fit.vector) if self.fit else 0
        draws = np.random.default_rng([self.seed, number // 2]).standard_normal(count + 3)
        return (-1) ** number * np.roll(draws, 3)


class _Member(NamedTuple):
    burned_bits: list[NDArray[np.uint8]]
    asset_arrival_s: NDArray[np.float32]
    at_rim: NDArray[np.bool_]


def _run_member(ensemble: _Ensemble, number: int) -> _Member:
    simulation, draws, beside = ensemble.simulation, ensemble.draws(number), ensemble.beside
    if fit := ensemble.fit:
        draw = np.linalg.cholesky(fit.covariance) @ draws[3:]
        widest = np.where(fit.space.logarithmic, _WIDEST_LOG_DRAW, fit.space.deviation / 2)
        draw *= np.minimum(widest / np.sqrt(np.diag(fit.covariance)), 1)
        values = simulation.values | fit.space.values(fit.space.clip(fit.vector + draw))
        simulation = replace(simulation, values=values)
    speed, turn, gust = draws[:3].clip(-_WIDEST_DEVIATIONS, _WIDEST_DEVIATIONS)
    pace = math.exp(speed * ensemble.log_speed_spread) * (beside.pace if beside else 1.0)

    def under(weather: Weather) -> Simulation:
        if not ensemble.weathers:
            gain = math.exp(gust * _WIND_ERROR_LOG_SPEED)
            weather = weather.turned(turn * _WIND_ERROR_DEGREES, gain)
        return replace(simulation, weather=weather._replace(pace=weather.pace * pace))

    weathers = ensemble.weathers or (simulation.weather,)
    own, beyond = under(weathers[number % len(weathers)]), np.zeros(4, bool)
    if ensemble.spotting:
        rng = np.random.default_rng([ensemble.seed, number, 1])
        may_throw = own.phi > 0
        if beside:  # Ground throws as often as the blend burns it, so embers make only one hop.
            may_throw &= own.grid.carried(beside.chance, beside.grid, 0) > ndtr(-draws[0])
        solver, beyond = spread_with_embers(own, ensemble.spotting, may_throw, rng)
        arrival_s = solver.arrival_s
    else:
        arrival_s = _arrival_s(own)
    burned = [arrival_s <= time_s for time_s in ensemble.times_s]
    at_rim = beyond | np.isfinite(rim_arrivals_s(arrival_s))
    if beside:
        plain_s = _arrival_s(under(simulation.weather))
        burned = [one & (plain_s > s) for one, s in zip(burned, ensemble.times_s, strict=True)]
        # Ground counts as added from then on, or else a chance could fall with time.
        burned = list(np.logical_or.accumulate(burned))
        arrival_s = np.where(burned[-1], arrival_s, np.inf)
    assets_s = first_arrivals_s(arrival_s, ensemble.asset_cells)
    return _Member([*map(np.packbits, burned)], assets_s, at_rim)


def _arrival_s(simulation: Simulation) -> Raster:
    solver = simulation.solver()
    solver.phi_at(simulation.duration_s)
    return solver.arrival_s


def winds_differ(domain: Domain, grid: Grid, request: Request) -> bool:
    """Has the weather an ensemble of its own, whose members part in this period?"""
    period = request.seen[-1].time, request.times[-1]
    winds = (replace(domain, wind=w).weather(grid, *period).wind_mps for w in domain.wind.members)
    return any(not np.array_equal(*pair) for pair in pairwise(winds))


def _weather_members(domain: Domain, window: Window, request: Request) -> tuple[Weather, ...]:
    period = request.seen[-1].time, request.times[-1]
    winds = domain.wind.members if winds_differ(domain, window.grid, request) else ()
    return tuple(weather_on(replace(domain, wind=wind), window, *period) for wind in winds)


def run_ensemble(
    domain: Domain,
    request: Request,
    set_up_on: SetUp,
    estimate: Estimate,
    options: Options,
    margins_m: NDArray[np.float64],
    beside: Beside | None = None,
) -> Shares:
    """Run the members on a window with these margins, widened until nearly all of them fit."""
    while True:
        grid = domain.grid_around(request.sources.bounds, margins_m)
        window, simulation = set_up_on(grid)
        ensemble = _Ensemble(
            simulation,
            estimate.fit,
            learned().log_speed_spread(estimate.skill),
            options.seed,
            tuple(request.seconds(request.probability_times)),
            asset_cells(request.assets, grid),
            _weather_members(domain, window, request),
            domain.model.spotting,
            beside,
        )
        with options.timing("ensemble"):
            shares = _count(ensemble, window, domain.open_sides(grid), options)
        if not (shares.crowded & domain.open_sides(grid)).any():
            return shares
        wider_m = 2 * margins_m + FIRST_MARGIN_CELLS * grid.cell_m
        margins_m = np.where(shares.at_rim > 0, wider_m, margins_m)


def _count(
    ensemble: _Ensemble, window: Window, can_widen: NDArray[np.bool_], options: Options
) -> Shares:
    """Stop as soon as the window proves too small. The fastest members go first, to find out.

    A member depends on the seed and its number alone, so any workers give the same result.
    """
    members, shape = options.members or 0, window.grid.shape
    rasters = [np.zeros(shape, np.float32) for _ in ensemble.times_s]
    assets_s = np.empty((members, len(ensemble.asset_cells)), np.float32)
    shares = Shares(window, ensemble.simulation, rasters, assets_s, np.zeros(4, np.int64))
    fronts = 1 + len(ensemble.simulation.later_phi)
    workers = options.workers.at_most(resources.simulations_that_fit(math.prod(shape) * fronts))
    run = workers.bind(_run_member, ensemble)
    order = sorted(range(members), key=lambda number: -ensemble.draws(number)[0])
    results = in_waves(run, order, _MEMBERS_PER_WORKER_AT_ONCE * workers.count, workers.count)
    for number, member in zip(order, results, strict=True):
        for count, bits in zip(rasters, member.burned_bits, strict=True):
            count += np.unpackbits(bits, count=count.size).reshape(shape)
        assets_s[number] = member.asset_arrival_s
        shares.at_rim[:] += member.at_rim
        if options.progress:
            options.progress(1)
        if (shares.crowded & can_widen).any():
            break
    for count in rasters:
        count /= np.float32(members)
    return shares
