"""What the perimeters already seen say about a place outside the fire.

Everything is measured in metres from the perimeters themselves, so that no predictor depends on the
grid, its extent, or who mapped the fire.
"""

import math
from collections.abc import Sequence
from datetime import datetime

import numpy as np
import shapely
from numpy.typing import NDArray
from shapely import Geometry, MultiPolygon

from wildfire_gis.forecasting.learned.sight import greatest_over_distance, sums_in_sight
from wildfire_gis.forecasting.learned.terrain import Array, Terrain
from wildfire_gis.geometry.distances import distance_to_outline_m
from wildfire_gis.geometry.shapes import (
    Front,
    points_along,
    points_of,
    polygons_of,
)

NEAR_M = 20.0
"""Added to lengths before their logarithm is taken. No perimeter is mapped better than this."""
_STRETCHES = 384
_MOVED_M = 45.0
_RUNNING_M = 100.0
_INTERVALS = 5
_PEAK_SOLAR_HOUR, _DAILY_SWING = 15, 3.0
_SCALES = {"near": (0.03, 16), "middle": (0.15, 6), "wide": (0.4, 3)}
"""A stretch counts by √(distance² + width²) to the minus this power. Widths are in fire radii."""


def signed_distance_m(xy: Array, areas: MultiPolygon) -> Array:
    shapely.prepare(areas)
    return distance_to_outline_m(xy, areas) * np.where(shapely.contains_xy(areas, *xy.T), -1, 1)


def burning_hours(start: datetime, seconds: float, longitude: float) -> float:
    """Return a period's length with afternoons counting most. A whole day counts as 24."""
    solar_hours = (start.timestamp() + np.linspace(0, seconds, 2000)) / 3600 + longitude / 15
    weights = np.exp(_DAILY_SWING * np.cos((solar_hours - _PEAK_SOLAR_HOUR) * math.tau / 24))
    return float(weights.mean() / np.i0(_DAILY_SWING)) * seconds / 3600


def as_areas(perimeter: Geometry) -> MultiPolygon:
    """Give ignition points a little area, so that they have an outline."""
    spots = [point.buffer(NEAR_M, quad_segs=2) for point in points_of(perimeter)]
    areas = polygons_of(perimeter)
    return polygons_of(shapely.union_all([areas, *spots])) if spots else areas


def _log(length_m: Array | float) -> Array:
    return np.log(np.maximum(length_m, 0) + NEAR_M)


class History:
    """A fire up to the start of a forecast. It needs two perimeters, the last with an area."""

    def __init__(self, seen: Sequence[Front], lonlat: tuple[float, float]) -> None:
        self.time, self.longitude = seen[-1].time, lonlat[0]
        latest = seen[: -_INTERVALS - 2 : -1]
        self.start, *self._earlier = (as_areas(front.geometry) for front in latest)
        self._first = as_areas(seen[0].geometry)
        self.radius_m = math.sqrt(self.start.area / math.pi)
        self._centre = np.array(self.start.centroid.coords[0])
        along = points_along(self.start, _STRETCHES)
        self._stretches = along - self._centre

        ago_h = [(self.time - front.time).total_seconds() / 3600 for front in latest]
        since_m = [signed_distance_m(along, areas).clip(0) for areas in self._earlier]
        last_m, two_m = since_m[0], since_m[:2][-1]
        held_h = np.zeros(_STRETCHES)
        for hours, moved_m in zip(ago_h[1:], since_m, strict=True):
            held_h[moved_m < _MOVED_M] = hours
        self._advances_m = last_m.astype(np.float32), two_m.astype(np.float32)
        self._by_stretch = {
            "advance": _log(last_m),
            "advance_before": _log(two_m - last_m),
            "advance_long_before": _log(since_m[-1] - two_m),
            "running": np.tanh(last_m / _RUNNING_M),
            "held": np.log1p(held_h),
            "mean_advance": last_m,
        }
        self._heading = last_m @ self._stretches / (last_m + 10).sum() / self.radius_m
        self._drift = (self._centre - self._first.centroid.coords[0]) / self.radius_m

        sizes_m2 = [areas.area for areas in (self.start, *self._earlier)]
        shares = [max(1 - b / a, 0) for a, b in zip(sizes_m2, sizes_m2[1:], strict=False)]
        self.growth_share, self.last_hours = shares[0], ago_h[1]
        self.head_mps = float(np.percentile(last_m, 98)) / self.last_hours / 3600
        burning = burning_hours(seen[-2].time, self.last_hours * 3600, self.longitude)
        hour = (self.time.timestamp() / 3600 + self.longitude / 15) * math.tau / 24
        day = self.time.timetuple().tm_yday * math.tau / 365
        # Seasons are reversed in the south, and fade toward the equator.
        seasonality = float(np.clip(lonlat[1] / 30, -1, 1))
        growth = [math.log(share + 0.005) for share in shares] + [0.0]
        # There are few fires to learn from, and more of these made the forecasts worse.
        self._of_the_fire = {
            "radius": math.log(self.radius_m),
            "age": math.log((self.time - seen[0].time).total_seconds() / 3600),
            "last_burning_hours": math.log(burning),
            "growth": growth[0],
            "growth_before": growth[1],
            "hour_sine": math.sin(hour),
            "hour_cosine": math.cos(hour),
            "season_sine": seasonality * math.sin(day),
            "season_cosine": seasonality * math.cos(day),
        }

    def predictors(
        self, xy: Array, distance_m: Array, terrain: Terrain
    ) -> dict[str, Array | float]:
        """Return those that do not change as the forecast goes on. Some are the whole fire's."""
        found = self._from_stretches((xy - self._centre).astype(np.float32))
        nearest = found.pop("nearest") + self._centre
        found |= terrain.predictors(xy, nearest, self._stretches + self._centre)
        found["beyond_running"] -= _log(distance_m)
        from_centre_m = np.hypot(*(xy - self._centre).T) + 1e-6
        hull = polygons_of(self.start.convex_hull)
        toward = {"last": self._earlier[0], "two": self._earlier[:2][-1], "all": self._first}
        for name, areas in toward.items():
            found[f"approach_{name}"] = _log(signed_distance_m(xy, areas) - distance_m)
        found |= {
            "distance": _log(distance_m),
            "distance_in_radii": _log(distance_m) - math.log(self.radius_m),
            "from_centre": np.log(from_centre_m / self.radius_m + 0.1),
            "ahead_of_centre": (xy - self._centre) @ self._heading / from_centre_m,
            "outside_hull": np.arcsinh(10 * signed_distance_m(xy, hull) / self.radius_m),
        }
        return {**found, **self._of_the_fire}

    def growing_predictors(self, seconds: float, model_reach_m: Array) -> dict[str, Array | float]:
        """Return those that only grow with time, and that can only raise a chance."""
        hours = burning_hours(self.time, seconds, self.longitude)
        return {"burning_hours": math.log(hours), "model_reach": _log(model_reach_m)}

    def _from_stretches(self, places: NDArray[np.float32]) -> dict[str, Array]:
        """Average over the stretches. The further out a place is, the more of them it sees."""
        stretches, length_m = self._stretches.astype(np.float32), self.start.length / _STRETCHES
        columns = [*self._by_stretch.values(), *stretches.T, np.ones(_STRETCHES)]
        table, stretches = np.array(columns, np.float32), stretches.T.copy()
        found: dict[str, Array] = {}
        for scale, (width, power) in _SCALES.items():
            width_m = max(width * self.radius_m, length_m)
            sums, nearest_m = sums_in_sight(places, stretches, table, width_m, power)
            means = sums[:, :-1] / sums[:, -1:]
            found |= {f"{name}_{scale}": means[:, at] for at, name in enumerate(self._by_stretch)}
            found[f"mean_advance_{scale}"] = _log(found[f"mean_advance_{scale}"])
            found.setdefault("nearest", means[:, -2:])
            outward = places - means[:, -2:]
            found[f"front_in_sight_{scale}"] = np.log(sums[:, -1] * length_m / nearest_m)
            found[f"exposure_{scale}"] = np.hypot(*outward.T) / nearest_m
            if scale == "middle":
                outward /= np.hypot(*outward.T)[:, None] + 1e-6
                found |= {"on_heading": outward @ self._heading, "on_drift": outward @ self._drift}
        last_m, two_m = self._advances_m
        is_running = last_m > max(_MOVED_M, 0.2 * float(np.percentile(last_m, 95)))
        threat, of_two, running = (
            greatest_over_distance(places, stretches, values.astype(np.float32), NEAR_M)
            for values in (last_m + 10, two_m + 10, is_running)
        )
        return found | {
            "threat": np.log(threat),
            "threat_of_two": np.log(of_two),
            "beyond_running": _log(1 / running.clip(1 / 20_000)),
        }
