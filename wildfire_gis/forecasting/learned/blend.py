"""The blend of past fires and the model on a window, held to what a fire can do.

Distances go round water, barriers and whatever else cannot burn, and no cell burns before a
neighbour has.
"""

from dataclasses import replace
from functools import cached_property

import numpy as np
from scipy.ndimage import distance_transform_edt
from shapely import Geometry, MultiPolygon

from wildfire_gis.forecasting.learned.lattice import Lattice
from wildfire_gis.forecasting.learned.predictors import NEAR_M, signed_distance_m
from wildfire_gis.forecasting.learned.reach import Reach
from wildfire_gis.forecasting.learned.terrain import Terrain
from wildfire_gis.forecasting.probability import ENVELOPE_CHANCE
from wildfire_gis.forecasting.simulation import Progression, Simulation, Snapshot, outline
from wildfire_gis.forecasting.window import Window
from wildfire_gis.geometry.grid import Bounds
from wildfire_gis.levelset import Raster, marching
from wildfire_gis.levelset.scheme import BARELY_UNBURNED, PHI_LIMIT

LEAST_CHANCE = ENVELOPE_CHANCE / 2
"""Smaller chances are given as 0. They never end, and a window must."""
_FINEST_RADII = 0.03
_PROBES = 40


def bounds_at_risk(reach: Reach, window: Window) -> Bounds:
    """Return a box round all the ground that has a chance of burning. Any `window` will do."""
    terrain = Terrain(window.grid, window.layers["elevation"].values)
    history, model = reach.history, reach.model_fronts[-1]
    if all(trust == reach.trust for trust in reach.trusts):  # Then the end reaches furthest.
        last = np.s_[-1:]
        reach = replace(
            reach, times_s=reach.times_s[last], trusts=reach.trusts[last], model_fronts=[model]
        )
    box = np.array((history.start | model).bounds).reshape(2, 2)
    margin_m = max(20_000, 4 * history.radius_m)
    while True:
        x, y = np.linspace(box[0] - margin_m, box[1] + margin_m, _PROBES).T
        xy = np.stack(np.meshgrid(x, y), axis=-1).reshape(-1, 2)
        chance = reach.chance(
            reach.toward(xy, terrain)[0][-1], signed_distance_m(xy, history.start)
        )
        at_risk, step_m = (
            np.vstack([xy[chance >= LEAST_CHANCE], box]),
            max(x[1] - x[0], y[1] - y[0]),
        )
        found = np.array([at_risk.min(axis=0) - step_m, at_risk.max(axis=0) + step_m])
        needed_m = np.abs(found - box).max()
        if needed_m > margin_m / 3:  # Or else the probes were too far apart for a close fit.
            return tuple(found.ravel())
        margin_m = needed_m


class Blend:
    def __init__(
        self, reach: Reach, window: Window, simulation: Simulation, barriers: Geometry | None
    ) -> None:
        grid, ground, start, phi = window.grid, simulation.ground, simulation.start, simulation.phi
        self.reach, self.grid, self._start, self._barriers = reach, grid, start, barriers
        self._burned, walls = phi <= 0, ground.rate_scale == 0
        self._distance_m = marching.distance_round_walls(phi, walls) * np.float32(grid.cell_m)
        self._lattice = Lattice(grid, self._distance_m, _FINEST_RADII * reach.history.radius_m)
        terrain = Terrain(grid, window.layers["elevation"].values)
        self._reach_m, self._model_m = reach.toward(self._lattice.xy, terrain)
        self._closes_s, self._detour_m = ground.closes_s, None
        if ground.closes_s.size and (lines := (ground.closes_s < np.inf) & ~walls).any():
            detour = marching.distance_round_walls(phi, walls | lines)
            self._detour_m = detour * np.float32(grid.cell_m)

    def keep_the_models(self, shape: bool, size: bool) -> None:
        """Take only the size, or only the shape, of the growth from past fires."""
        if shape or size:
            own, sized = (self._model_m, self._reach_m)[:: 1 if shape else -1]
            wanted, needed = (
                self._needed_m[~self._burned] / self._lattice.raster(one[-1])[~self._burned]
                for one in (sized, own)
            )
            gain = (
                float(np.sort(needed)[max(int(np.sum(wanted <= 1)) - 1, 0)]) if needed.size else 1.0
            )
            # Past fires may slow the model, and the model may speed them up, but not the reverse.
            gain = min(gain, 1.0) if shape else max(gain, 1.0) if gain < np.inf else 1.0
            self._reach_m = own * gain

    @property
    def _needed_m(self) -> Raster:
        return self._distance_m + np.float32(NEAR_M)

    @cached_property
    def _at_lines(self) -> tuple[Raster, Raster]:
        """Return the reach at the nearest control line as it is completed, and its distance."""
        lines = (self._closes_s > 0) & (self._closes_s < np.inf) & (self._distance_m < np.inf)
        reach_m, closes_s = np.zeros_like(self._distance_m), self._closes_s
        for time_s in np.unique(closes_s[lines]):
            reach_m[closes_s == time_s] = self._reach_at(time_s)[closes_s == time_s]
        nearest = tuple(distance_transform_edt(~lines, return_distances=False, return_indices=True))
        return reach_m[nearest], self._distance_m[nearest]

    def _needed_for_m(self, chance: float | None) -> Raster:
        """The way goes round a control line, unless the fire is past it before it is complete."""
        if self._detour_m is None:
            return self._needed_m
        reach_m, distance_m = self._at_lines
        is_past = reach_m * self.reach.gain_for(chance) >= distance_m + NEAR_M
        return np.where(is_past, self._distance_m, self._detour_m) + np.float32(NEAR_M)

    def _reach_at(self, time_s: float) -> Raster:
        times_s = [0.0, *self.reach.times_s]
        shares = [np.interp(time_s, times_s, unit) for unit in np.eye(len(times_s))[1:]]
        return self._lattice.raster(shares @ self._reach_m)

    def probability(self, time_s: float) -> Raster:
        reach_m = self._reach_at(time_s)
        chance = self.reach.chance(reach_m, self._distance_m)
        if self._detour_m is not None:
            through = np.minimum(chance, self.reach.chance(*self._at_lines))
            chance = np.maximum(through, self.reach.chance(reach_m, self._detour_m))
        chance[self._burned] = 1
        unlikelihood = np.where(chance >= LEAST_CHANCE, -chance, np.float32("inf"))
        return np.maximum(-marching.connected(unlikelihood, self._burned), 0)

    def arrival_s(self, chance: float | None = None) -> Raster:
        """Return when each cell's chance comes to this, or when the single forecast does."""
        needed_m = self._needed_for_m(chance) / np.float32(self.reach.gain_for(chance))
        arrival_s = np.where(self._burned, np.float32(0), np.float32("inf"))
        then_s, before_m = 0.0, np.zeros_like(needed_m)
        for now_s in self.reach.times_s:
            reach_m = self._reach_at(now_s)
            new = (arrival_s == np.inf) & (reach_m >= needed_m)
            share = (needed_m[new] - before_m[new]) / (reach_m[new] - before_m[new])
            arrival_s[new] = then_s + (now_s - then_s) * share
            then_s, before_m = now_s, reach_m
        return marching.connected(arrival_s, self._burned)

    def _phi(self, time_s: float, burned: np.ndarray, chance: float | None) -> Raster:
        """Place the front between the centres of the `burned` cells and those of the rest."""
        gain = np.float32(self.reach.gain_for(chance))
        phi = self._needed_for_m(chance) - self._reach_at(time_s) * gain
        phi = (phi / np.float32(self.grid.cell_m)).clip(-PHI_LIMIT, PHI_LIMIT)
        return np.where(burned, phi, np.maximum(np.abs(phi), BARELY_UNBURNED))

    def outline(self, time_s: float, burned: np.ndarray, chance: float | None) -> MultiPolygon:
        return outline(self._phi(time_s, burned, chance), self.grid, self._start, self._barriers)

    def progression(self, times_s: list[float]) -> Progression:
        arrival_s, snapshots = self.arrival_s(), []
        inside = (self._distance_m / np.float32(self.grid.cell_m)).clip(-PHI_LIMIT, PHI_LIMIT)
        for time_s in times_s:
            burned = arrival_s <= time_s
            phi = np.minimum(self._phi(time_s, burned, None), inside)
            snapshots.append(Snapshot.of(np.where(burned, phi.clip(None, 0), phi), time_s))
        return Progression(snapshots, arrival_s, self._rate_mps(arrival_s))

    def _rate_mps(self, arrival_s: Raster) -> Raster:
        """Return one over the slope of the arrival times, or else the mean rate since the start."""
        rows, columns = np.nonzero((arrival_s > 0) & (arrival_s < np.inf))
        here_s, padded = arrival_s[rows, columns], np.pad(arrival_s, 1, constant_values=np.inf)
        down_s = np.minimum(padded[rows, columns + 1], padded[rows + 2, columns + 1])
        across_s = np.minimum(padded[rows + 1, columns], padded[rows + 1, columns + 2])
        step_s = np.hypot((here_s - down_s).clip(0), (here_s - across_s).clip(0))
        rate_mps, mean_mps = np.zeros_like(arrival_s), self._distance_m[rows, columns] / here_s
        has_slope = (step_s > 0) & (np.minimum(down_s, across_s) > 0)
        rate_mps[rows, columns] = np.divide(self.grid.cell_m, step_s, mean_mps, where=has_slope)
        return rate_mps
