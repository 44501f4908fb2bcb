"""Choosing the CRS and the cells on which the fire is spread."""

import math

import numpy as np
from numpy.typing import NDArray
from pyproj import CRS, Transformer
from pyproj.exceptions import ProjError

from wildfire_gis.errors import InputError, Notes
from wildfire_gis.geometry.geodesy import WGS84, from_lonlat
from wildfire_gis.geometry.grid import Bounds, Grid
from wildfire_gis.ingest.landscape.bands import Band
from wildfire_gis.ingest.sources import crs_label

LonLat = tuple[float, float]

# The continental equal-area maps stay within this at home. It is far below the error of any
# rate of spread, and costs less than resampling the fuel, which moves roads by half a cell.
MAX_SCALE_ERROR = 0.02
# A raster in another CRS is followed this far from the fire; a projection may fail beyond.
_REACH_M = 500_000.0
USUAL_CELL_M = 30.0


def project(lonlat: LonLat, crs: CRS | None) -> tuple[float, float]:
    return from_lonlat(crs).transform(*lonlat)


def _map_units_per_metre(crs: CRS | None, lonlat: LonLat) -> NDArray[np.float64]:
    """Return the matrix that takes a step east and north on the ground to a step on the map."""
    lon, lat, _ = WGS84.fwd([lonlat[0]] * 3, [lonlat[1]] * 3, [0, 90, 0], [0, 100, 100])
    points = np.array(from_lonlat(crs).transform(lon, lat))
    return (points[:, 1:] - points[:, :1]) / 100


def shorter_side_m(band: Band, lonlat: LonLat) -> float:
    """Return the width or the height of a cell: on the ground, unless the map is in true metres."""
    assert band.crs is not None
    to_map = _map_units_per_metre(band.crs, lonlat)
    sides = np.array(band.transform.column_vectors[:2]).T
    return float(
        np.hypot(*(np.linalg.solve(to_map, sides) if _flaw(band.crs, to_map) else sides)).min()
    )


def covers(band: Band, lonlat: LonLat) -> bool:
    try:
        x, y = project(lonlat, band.crs)
    except ProjError:
        return False
    west, south, east, north = band.bounds
    return west <= x <= east and south <= y <= north


def outside_error(band: Band, layer: str, lonlat: LonLat) -> InputError:
    assert band.crs is not None
    west, south, east, north = band.bounds
    to_lonlat = Transformer.from_crs(band.crs, "EPSG:4326", always_xy=True)
    centre = to_lonlat.transform((west + east) / 2, (south + north) / 2)
    where = "is nowhere on Earth"
    if np.isfinite(centre).all() and abs(centre[1]) <= 90:
        distance_km = WGS84.inv(*lonlat, *centre)[2] / 1000
        where = f"is centred on {place(centre)}, {distance_km:,.0f} km away"
    return InputError(
        str(band.source),
        f"it does not overlap the fire: no {layer} covers {place(lonlat)}. Read as "
        f"{crs_label(band.crs)}, the raster {where}",
        "Get a raster that covers the fire or, if a file's CRS is wrong, set crs in the case file",
    )


def place(lonlat: LonLat) -> str:
    lon, lat = lonlat
    return f"{abs(lat):.4f} {'NS'[int(lat < 0)]} {abs(lon):.4f} {'EW'[int(lon < 0)]}"


def working_grid(
    fuel: Band,
    layers: list[list[Band]],
    lonlat: LonLat,
    cell_m: float | None,
    notes: Notes,
    finest_m: float = 0.0,
) -> Grid:
    """Return the lattice over the ground that all `layers` cover, on `fuel`'s cells if it can.

    Unless `cell_m` is given, cells far finer than `finest_m` are merged to that size.
    """
    crs, lattice = fuel.crs, fuel.transform
    assert crs is not None
    to_map = _map_units_per_metre(crs, lonlat)
    flaw = _flaw(crs, to_map)
    ground_m = math.sqrt(abs(lattice.determinant / np.linalg.det(to_map)))
    if cell_m is None and ground_m < finest_m * 2 / 3:
        cell_m = finest_m
        notes.remark(
            f"{fuel.source.name} was averaged to {cell_m:g} m cells; cell_size sets another."
        )
    is_square = lattice.b == lattice.d == 0 and math.isclose(lattice.a, -lattice.e, rel_tol=1e-7)
    if flaw is None and is_square and lattice.a > 0:
        corner, cell_m = (lattice.c, lattice.f), cell_m or lattice.a
    else:
        corner, cell_m = (0.0, 0.0), cell_m or float(f"{ground_m:.2g}")
        crs = _utm_zone(lonlat) if flaw else crs
        notes.remark(
            f"{fuel.source.name} {flaw or 'does not have square, north-up cells'}, so the "
            f"landscape was resampled to {cell_m:g} m cells in {crs.name}."
        )
    x, y = project(lonlat, crs)
    reach = (x - _REACH_M, y - _REACH_M, x + _REACH_M, y + _REACH_M)
    boxes = np.array([_bounds_of(tiles, crs, reach) for tiles in layers])
    (west, south), (east, north) = boxes[:, :2].max(axis=0), boxes[:, 2:].min(axis=0)
    # Rounding keeps the cells whose centres are covered.
    left, right = (round((edge - corner[0]) / cell_m) for edge in (west, east))
    top, bottom = (round((corner[1] - edge) / cell_m) for edge in (north, south))
    if min(right - left, bottom - top) < 3:
        raise InputError(
            str(fuel.source),
            f"the DEM and the fuel overlap by less than three cells of {cell_m:g} m",
            "Use rasters that cover the same ground, and a cell_size (in metres) that fits them",
        )
    west_m, north_m = corner[0] + left * cell_m, corner[1] - top * cell_m
    return Grid(crs, west_m, north_m, cell_m, bottom - top, right - left)


def _flaw(crs: CRS, to_map: NDArray[np.float64]) -> str | None:
    if not crs.is_projected:
        return "is in degrees"
    if crs.axis_info[0].unit_conversion_factor != 1:
        return f"is measured in the {crs.axis_info[0].unit_name}"
    if np.linalg.det(to_map) < 0:
        return "has mirrored axes"
    error = np.abs(np.linalg.svd(to_map, compute_uv=False) - 1).max()
    if error > MAX_SCALE_ERROR:
        return f"is in {crs.name}, which distorts distance by {100 * error:.0f} % at the fire"
    return None


def _utm_zone(lonlat: LonLat) -> CRS:
    zone = int((lonlat[0] + 180) // 6) % 60 + 1
    return CRS.from_epsg((32600 if lonlat[1] >= 0 else 32700) + zone)


def _bounds_of(tiles: list[Band], crs: CRS, reach: Bounds) -> Bounds:
    boxes = np.array([box for tile in tiles if (box := _tile_bounds(tile, crs, reach))])
    (west, south), (east, north) = boxes[:, :2].min(axis=0), boxes[:, 2:].max(axis=0)
    return west, south, east, north


def _tile_bounds(tile: Band, crs: CRS, reach: Bounds) -> Bounds | None:
    if crs.equals(tile.crs, ignore_axis_order=True):
        return tile.bounds
    to_tile = Transformer.from_crs(crs, tile.crs, always_xy=True)
    near = np.array(to_tile.transform_bounds(*reach))
    if near[0] > near[2]:  # Across the antimeridian.
        near[[0, 2]] = -180, 180
    low, high = np.maximum(near[:2], tile.bounds[:2]), np.minimum(near[2:], tile.bounds[2:])
    if (low >= high).any():
        return None
    return to_tile.transform_bounds(low[0], low[1], high[0], high[1], direction="INVERSE")
