"""Carrying wind from true north, or from its own grid, to the fire's grid."""

import math
from collections.abc import Callable, Sequence
from functools import lru_cache

import numpy as np
from pyproj import CRS

from wildfire_gis.case.wind import FASTEST_WIND_MPS
from wildfire_gis.errors import InputError, Notes
from wildfire_gis.geometry.geodesy import WGS84, from_lonlat
from wildfire_gis.geometry.grid import Grid
from wildfire_gis.ingest.weather.source import Field, Floats, Request

Projection = Callable[[Floats, Floats], tuple[Floats, Floats]]

_STEP_M = 100.0
_METRES_PER_DEGREE = 111_000.0
_POINT_SPACING_DEGREES = 0.25
"""How far a file with one grid point is taken to reach: ERA5's cell."""


def to_grid_north(east: Floats, north: Floats, grid: Grid) -> tuple[Floats, Floats]:
    """Turn a true-north wind to the grid's axes, as they lie at its centre."""
    if grid.crs is None:
        return east, north
    lon, lat = _lonlat(grid.crs, *_sample(grid, 1))
    return _turned(
        east, north, _bearing_of_north(from_lonlat(grid.crs).transform, lon, lat).ravel()
    )


def resample(
    field: Field,
    indices: Sequence[int],
    extent: Grid,
    window: Grid,
    request: Request,
    notes: Notes,
) -> tuple[Floats, Floats, Floats, Floats]:
    """Return x, y and the two components of these frames on a lattice that covers the window.

    A frame with no wind anywhere on the landscape is all NaN.
    """
    from scipy import ndimage

    name = request.path.name
    if extent.crs is None:
        raise InputError(request.path, "the landscape has no CRS", "Set crs under [landscape]")
    if field.crs is None and field.lonlat is None:
        notes.add(f"{name} has no CRS; the landscape's was assumed. crs under [wind] sets one.")
    source = _SourceGrid(field, extent.crs)
    covered = source.covers(*_lonlat(extent.crs, *_sample(window, 65)))
    if not covered.any():
        raise InputError(
            request.path,
            "its wind grid does not cover the fire",
            "Get wind for the fire's area, or set crs under [wind] if the file's is wrong",
        )
    if not covered.all():
        notes.add(f"{name} covers only part of the fire's grid; its edge values were extended.")

    x, y = _lattice(extent, window, source.resolution_m(*_lonlat(extent.crs, *_sample(extent, 1))))
    lon, lat = _lonlat(extent.crs, *np.meshgrid(x, y))
    turn = _bearing_of_north(from_lonlat(extent.crs).transform, lon, lat)
    if field.grid_relative:
        turn -= _bearing_of_north(source.project, lon, lat)
    # The block read follows the landscape, not the window, so holes fill the same way each time.
    rows, columns = source.block(*_lonlat(extent.crs, *_sample(extent, 33)))
    row, column = source.index(lon, lat)
    places = [row - rows.start, column - columns.start]

    u, v = np.full((2, len(indices), *lon.shape), np.nan, dtype=np.float32)
    for position, index in enumerate(indices):
        frame = source.frame(index, rows, columns)
        holes = np.isnan(frame[0] + frame[1])
        if holes.all():
            continue
        if (fastest := np.nanmax(np.hypot(*frame))) > FASTEST_WIND_MPS:
            raise InputError(
                request.path,
                f"it holds a speed of {fastest:.0f} m/s, beyond any sustained wind",
                "Check its unit and its nodata value",
            )
        if holes.any():
            nearest = tuple(ndimage.distance_transform_edt(holes, None, False, True))
            frame = frame[0][nearest], frame[1][nearest]
            if ndimage.map_coordinates(holes.astype(float), places, order=1, mode="nearest").any():
                notes.add(f"{name} has cells with no wind; they took their nearest neighbour's.")
        east, north = (ndimage.map_coordinates(c, places, order=1, mode="nearest") for c in frame)
        u[position], v[position] = _turned(east, north, turn)
    return x, y, u, v


def true_components(field: Field, index: int) -> tuple[Floats, Floats]:
    """Return a whole frame toward true east and north, as far as the file allows."""
    east, north = field.frame(index, slice(0, field.y.size), slice(0, field.x.size))
    if not field.grid_relative or (field.crs is None and field.lonlat is None):
        return east, north
    crs = field.crs or CRS.from_epsg(4326)
    known = np.isfinite(east + north)
    cell = np.unravel_index(known.argmax(), known.shape)
    lonlat = field.lonlat or _lonlat(crs, *np.meshgrid(field.x, field.y))
    lon, lat = (np.array([part[cell]]) for part in lonlat)
    return _turned(east, north, -_bearing_of_north(_SourceGrid(field, crs).project, lon, lat))


def cell_at(field: Field, request: Request) -> tuple[slice, slice]:
    """Return the row and column over the fire, or the middle ones if its place is not known."""
    row, column = field.y.size // 2, field.x.size // 2
    if request.place is not None:
        if field.crs is None and field.lonlat is None:
            raise InputError(request.path, "its grid has no CRS", "Give the file one")
        source = _SourceGrid(field, field.crs or CRS.from_epsg(4326))
        lon, lat = (np.array([part]) for part in request.place)
        if not source.covers(lon, lat).all():
            remedy = "Get weather for the fire's area"
            raise InputError(request.path, "its grid does not cover the fire", remedy)
        row, column = (round(part.item()) for part in source.index(lon, lat))
        column %= field.x.size
    return slice(row, row + 1), slice(column, column + 1)


def grid_centre(grid: Grid) -> tuple[float, float] | None:
    """Return the longitude and latitude of the middle of a grid."""
    if grid.crs is None:
        return None
    lon, lat = _lonlat(grid.crs, *_sample(grid, 1))
    return lon.item(), lat.item()


class _SourceGrid:
    """Finds places on a field's own grid."""

    def __init__(self, field: Field, assumed_crs: CRS) -> None:
        self._field = field
        self._x, self._y = field.x, field.y
        self._columns = field.x.size
        self.project: Projection
        if field.lonlat is not None:
            self.project, flip = _index_projection(field)
            self._y = field.y * flip
        elif field.crs is not None and field.crs.is_geographic:
            self._x = np.unwrap(field.x, period=360)
            west = self._x.mean() - 180
            if np.isclose(self._x[-1] + _step(self._x) - self._x[0], 360):  # It rings the Earth.
                self._x, west = np.append(self._x, self._x[0] + 360), self._x[0]
            self.project = lambda lon, lat: ((lon - west) % 360 + west, lat)
        else:
            self.project = from_lonlat(field.crs or assumed_crs).transform

    def index(self, lon: Floats, lat: Floats) -> tuple[Floats, Floats]:
        """Return fractional rows and columns, held at the edges."""
        x, y = self.project(lon, lat)
        return _position(y, self._y), _position(x, self._x)

    def covers(self, lon: Floats, lat: Floats) -> np.ndarray:
        x, y = self.project(lon, lat)
        inside = np.ones(lon.shape, dtype=bool)
        for place, axis in ((x, self._x), (y, self._y)):
            reach = 0.51 * _step(axis)
            inside &= (place >= axis.min() - reach) & (place <= axis.max() + reach)
        return inside

    def block(self, lon: Floats, lat: Floats) -> tuple[slice, slice]:
        rows, columns = (
            slice(max(0, math.floor(np.nanmin(i)) - 2), min(size, math.ceil(np.nanmax(i)) + 3))
            for i, size in zip(self.index(lon, lat), (self._y.size, self._x.size), strict=True)
        )
        # Across the seam of a global grid, the samples do not reach its first and last columns.
        return rows, slice(0, self._x.size) if self._x.size > self._columns else columns

    def frame(self, index: int, rows: slice, columns: slice) -> tuple[Floats, Floats]:
        east, north = self._field.frame(index, rows, columns)
        if columns.stop > self._columns:
            return np.hstack([east, east[:, :1]]), np.hstack([north, north[:, :1]])
        return east, north

    def resolution_m(self, lon: Floats, lat: Floats) -> float:
        if self._field.crs is not None and self._field.crs.is_geographic:
            return _METRES_PER_DEGREE * min(_step(self._x), _step(self._y))
        dx, dy = _step_north(self.project, lon, lat)
        return _STEP_M / float(np.hypot(dx, dy).item()) * min(_step(self._x), _step(self._y))


@lru_cache(maxsize=1)
def _index_projection(field: Field) -> tuple[Projection, float]:
    """Invert a grid given only by its cells' places, from the nearest cell and its neighbours.

    The second value is the sign that makes rows count to the left of the columns, as y does of x.
    """
    from scipy.spatial import KDTree

    def on_sphere(lon: Floats, lat: Floats) -> Floats:
        lon, lat = np.radians(lon), np.radians(lat)
        return np.stack([np.cos(lat) * np.cos(lon), np.cos(lat) * np.sin(lon), np.sin(lat)], -1)

    lons, lats = field.lonlat or np.meshgrid(field.x, field.y)
    cells = on_sphere(lons, lats)
    tree = KDTree(np.nan_to_num(cells.reshape(-1, 3)), balanced_tree=False)
    up = np.cross(cells[0, 1] - cells[0, 0], cells[1, 0] - cells[0, 0])
    flip = math.copysign(1.0, up @ cells[0, 0])

    def project(lon: Floats, lat: Floats) -> tuple[Floats, Floats]:
        points = on_sphere(lon, lat)
        row, column = np.unravel_index(tree.query(points)[1], lons.shape)
        row, column = np.minimum(row, lons.shape[0] - 2), np.minimum(column, lons.shape[1] - 2)
        corner = cells[row, column]
        axes = np.stack([cells[row, column + 1] - corner, cells[row + 1, column] - corner], -1)
        offset = (np.linalg.pinv(axes) @ (points - corner)[..., None])[..., 0]
        far_side = np.where((points * corner).sum(-1) < 0.5, np.inf, 0.0)
        return column + offset[..., 0] + far_side, flip * (row + offset[..., 1])

    return project, flip


def _step(axis: Floats) -> float:
    return float(np.abs(np.diff(axis)).min()) if axis.size > 1 else _POINT_SPACING_DEGREES


def _position(place: Floats, axis: Floats) -> Floats:
    order = np.argsort(axis)
    return np.interp(place, axis[order], order.astype(np.float64))


def _lonlat(crs: CRS, x: Floats, y: Floats) -> tuple[Floats, Floats]:
    return from_lonlat(crs).transform(x, y, direction="INVERSE")


def _sample(grid: Grid, count: int) -> tuple[Floats, Floats]:
    west, south, east, north = grid.bounds
    shares = (np.arange(count) + 0.5) / count
    x, y = np.meshgrid(west + shares * (east - west), south + shares * (north - south))
    return x, y


def _lattice(extent: Grid, window: Grid, resolution_m: float) -> tuple[Floats, Floats]:
    # Half the source's spacing, since the solver interpolates again and that blurs ridge winds.
    spacing_m = extent.cell_m * max(1, round(resolution_m / 2 / extent.cell_m))
    west, south, east, north = window.bounds

    def offsets(near_m: float, far_m: float) -> Floats:
        first = math.floor(near_m / spacing_m + 1e-9)
        last = max(first + 1, math.ceil(far_m / spacing_m - 1e-9))
        return np.arange(first, last + 1, dtype=np.float64) * spacing_m

    x = extent.west_m + offsets(west - extent.west_m, east - extent.west_m)
    return x, extent.north_m - offsets(extent.north_m - north, extent.north_m - south)


def _step_north(project: Projection, lon: Floats, lat: Floats) -> tuple[Floats, Floats]:
    lon_there, lat_there, _ = WGS84.fwd(lon, lat, np.zeros_like(lon), np.full_like(lon, _STEP_M))
    (x, y), (x_there, y_there) = project(lon, lat), project(lon_there, lat_there)
    return np.asarray(x_there) - x, np.asarray(y_there) - y


def _bearing_of_north(project: Projection, lon: Floats, lat: Floats) -> Floats:
    """Return the angle from a projection's y axis to true north, clockwise, in radians."""
    return np.arctan2(*_step_north(project, lon, lat))


def _turned(east: Floats, north: Floats, clockwise: Floats) -> tuple[Floats, Floats]:
    cos, sin = np.cos(clockwise), np.sin(clockwise)
    return east * cos + north * sin, north * cos - east * sin
