"""What the forecast map shows, whether it is drawn in the report or as a picture."""

import math
from dataclasses import dataclass
from datetime import datetime
from typing import NamedTuple

import numpy as np
import shapely
from numpy.typing import NDArray
from pyproj import Proj
from shapely import Geometry

from wildfire_gis.case.wind import COMPASS
from wildfire_gis.geometry.grid import Bounds, Grid
from wildfire_gis.outputs import palette
from wildfire_gis.outputs.layers import hillshade
from wildfire_gis.outputs.timeline import Shape, leading_points, mean_wind, shapes_of
from wildfire_gis.outputs.wording import round_down
from wildfire_gis.run import Run

MILE_M = 1609.344
_ASPECTS = (1.15, 1.6)
_MOST_PIXELS = 800
_POINTS = [point.upper() for point in COMPASS]
_LAND, _WATER, _UNBURNABLE = (247, 244, 232), (160, 200, 232), (218, 219, 226)
GROUND_LEGEND = {"#a0c8e8": "Water", "#cdced6": "Other ground mapped as non-burnable"}


class WindArrow(NamedTuple):
    text: str
    degrees: float | None
    """Where the arrow points, clockwise from the top of the map. A calm has none."""


@dataclass(frozen=True)
class MapView:
    run: Run
    grid: Grid
    bounds: Bounds

    @property
    def width_m(self) -> float:
        return self.bounds[2] - self.bounds[0]

    @property
    def height_m(self) -> float:
        return self.bounds[3] - self.bounds[1]

    def north_degrees(self) -> float:
        """Return the direction of true north, clockwise from the top of the map."""
        project, (west, south, east, north) = Proj(self.grid.crs), self.bounds
        x, y = (west + east) / 2, (south + north) / 2
        longitude, latitude = project(x, y, inverse=True)
        ahead_x, ahead_y = project(longitude, latitude + 1e-4)
        return math.degrees(math.atan2(ahead_x - x, ahead_y - y))

    def scale_bars(self) -> list[tuple[float, str]]:
        """Return a length in metres and its name, in each system of units."""
        most_m = self.width_m / 3
        systems = (((MILE_M, "mi"), (0.3048, "ft")), ((1000.0, "km"), (1.0, "m")))
        units = (large if most_m >= large[0] / 2 else small for large, small in systems)
        counts = ((round_down(most_m / unit_m), unit_m, name) for unit_m, name in units)
        return [(count * unit_m, f"{count:g} {name}") for count, unit_m, name in counts]

    def wind(self, since: datetime, until: datetime, north_degrees: float) -> WindArrow:
        mean = mean_wind(self.run, since, until)
        if mean is None:
            return WindArrow("not recorded here", None)
        if mean.speed_mps < 0.1:
            return WindArrow("calm", None)
        source = (mean.toward_grid_degrees - north_degrees + 180) % 360
        speed = f"{mean.speed_mps * 3600 / MILE_M:.0f} mph ({mean.speed_mps * 3.6:.0f} km/h)"
        return WindArrow(f"{_POINTS[round(source / 22.5) % 16]} {speed}", mean.toward_grid_degrees)

    def _sampled(self, name: str) -> NDArray[np.generic]:
        window, stride = self._window()
        rows, columns = self.grid.slices_of(window)
        return self.run.state[name].values[rows, columns][
            stride // 2 :: stride, stride // 2 :: stride
        ]

    def _window(self) -> tuple[Grid, int]:
        window = self.grid.window(self.bounds)
        window = window if min(window.shape) >= 2 else self.grid
        return window, min(math.ceil(max(window.shape) / _MOST_PIXELS), min(window.shape) // 2)

    def image_bounds(self) -> Bounds:
        """Return the ground that `ground` and `overlay` cover."""
        (window, stride), (rows, columns) = self._window(), self._sampled("fuel").shape
        return Grid(
            None, window.west_m, window.north_m, window.cell_m * stride, rows, columns
        ).bounds

    def ground(self) -> NDArray[np.uint8]:
        """Return pale shaded relief, with water and other non-burnable ground tinted, as RGB."""
        elevation = self._sampled("elevation").astype(np.float32)
        shade = hillshade(elevation, self.grid.cell_m * self._window()[1])
        fuel, is_inert = self._sampled("fuel"), self._sampled("fuel_group").astype(int) < 0
        kind = is_inert * (1 + (fuel == palette.WATER_CODE))
        tint = np.array([_LAND, _UNBURNABLE, _WATER], np.float32)[kind]
        light = np.where(shade == 0, 1, 0.42 + shade * np.float32(0.53 / 181))
        return (tint * light[..., None]).clip(0, 255).astype(np.uint8)

    def overlay(self, name: str) -> NDArray[np.uint8]:
        """Return one of the run's rasters in the colours of its classes, as RGBA."""
        classes, values = palette.RASTER_CLASSES[name], self._sampled(name).astype(np.float32)
        colours = [(*palette.rgb(swatch.colour), 225) for swatch in classes.swatches]
        index = np.searchsorted([swatch.value for swatch in classes.swatches], values)
        index[~(values >= classes.least)] = len(colours)
        return np.array([*colours, (255, 255, 255, 0)], np.uint8)[index]

    def simplified(self, geometry: Geometry) -> Geometry:
        """Drop detail finer than the map can show. The result is for drawing only."""
        coarse = shapely.simplify(geometry, self.width_m / 1800, preserve_topology=False)
        return geometry if coarse.is_empty else coarse

    def label_points(
        self, shapes: list[Shape], start: Geometry | None, width: float, height: float
    ) -> dict[datetime, tuple[float, float]]:
        """Give nested fronts, the last first, a clear point where each stands well apart."""
        fronts = [start, *(shape.geometry for shape in shapes)]
        points: dict[datetime, tuple[float, float]] = {}
        for shape, earlier in reversed(list(zip(shapes, fronts, strict=False))):
            taken = [self.share(*point) for point in points.values()]
            for point in leading_points(shape.geometry, earlier):
                if spaced_out([*taken, self.share(*point)], width, height)[-1]:
                    points[shape.time] = point
                    break
        return points

    def share(self, x: float, y: float) -> tuple[float, float]:
        """Return a position as shares of the map's width from the left and height from the top."""
        return (x - self.bounds[0]) / self.width_m, (self.bounds[3] - y) / self.height_m


def view_bounds(run: Run, grid: Grid, with_ensemble: bool = False) -> Bounds:
    """Frame the fire with a margin, keeping within the grid where the fire allows."""
    seen = [shape.geometry for time, shape in shapes_of(run.observed).items() if time <= run.end]
    tables = (run.predicted, run.fitted, *((run.percentiles, run.envelope) * with_ensemble))
    modelled = [front for t in tables if t is not None and len(t) for front in t.geometry]
    fire = shapely.total_bounds([front for front in seen + modelled if not front.is_empty] or None)
    if not np.isfinite(fire).all():
        return grid.bounds
    low, high = fire[:2], fire[2:]
    width, height = np.maximum((high - low) * 1.3, 20 * grid.cell_m)
    size = np.array([max(width, height * _ASPECTS[0]), max(height, width / _ASPECTS[1])])
    least, most = np.minimum(grid.bounds[:2], low), np.maximum(grid.bounds[2:], high)
    # Where the grid is too small for the frame, it is centred in it.
    corner = np.where(
        size <= most - least,
        ((low + high - size) / 2).clip(least, most - size),
        (least + most - size) / 2,
    )
    west, south, east, north = map(float, (*corner, *(corner + size)))
    return west, south, east, north


def modelled_shapes(run: Run) -> list[Shape]:
    """Return the fronts that the map is about: the predicted ones, or else the fitted."""
    return list((shapes_of(run.predicted) or shapes_of(run.fitted)).values())


def thinned(shapes: list[Shape], most: int) -> list[Shape]:
    """Return at most `most` of the shapes, evenly spaced and ending with the last."""
    return shapes[:: -math.ceil(len(shapes) / most) or -1][::-1]


def spaced_out(positions: list[tuple[float, float]], width: float, height: float) -> list[bool]:
    """Say which labels of this size to keep, earlier ones first, so that none overlap."""
    kept: list[tuple[float, float]] = []
    verdicts = []
    for x, y in positions:
        is_clear = all(abs(x - a) > width or abs(y - b) > height for a, b in kept)
        verdicts.append(is_clear and 0 <= x <= 1 and 0 <= y <= 1)
        if verdicts[-1]:
            kept.append((x, y))
    return verdicts
