"""The demo's synthetic fire, written as the files that an analyst would have."""

from datetime import datetime, timedelta
from pathlib import Path

import geopandas as gpd
import numpy as np
import shapely
from numpy.typing import NDArray
from pyproj import CRS
from scipy.ndimage import gaussian_filter, map_coordinates

from wildfire_gis.geometry import fronts
from wildfire_gis.geometry.grid import Grid
from wildfire_gis.geometry.shapes import polygons_of
from wildfire_gis.levelset import Ground, Weather, start_solver
from wildfire_gis.spread.mallet_equations import mallet_law
from wildfire_gis.studies.stand_in import write_geotiff

_GRID = Grid(CRS.from_epsg(32611), 496_000.0, 3_808_000.0, 30.0, 230, 300)
_IGNITION = shapely.Point(497_900, 3_803_700)
_LIT = datetime.fromisoformat("2025-08-14T12:00:00-07:00")
_MAPPED_MINUTES = (30, 60, 90, 120, 165, 210)
_WIND_MPH, _WIND_FROM = (9, 11, 12, 13, 12), (235, 245, 250, 262, 275)  # Hourly, from ignition.
_WIND_ERROR_DEGREES = -12  # The station's wind is not quite the fire's.
_FUEL_CODES, _WATER = (102, 145, 183), 98
_TRUE_LAW = mallet_law(2.6, 0.4, [0.075, 0.055, 0.025], [0.13, 0.09, 0.03], [0.1, 0.1, 0.1])
_MAPPING_ERROR_M = 18

_CASE = """\
# A synthetic fire. Every input was generated; none of it describes a real place or event.
name = "Demo fire (synthetic)"
synthetic = true
timezone = "America/Los_Angeles"

[landscape]
dem = "inputs/synthetic_dem.tif"
fuel = "inputs/synthetic_fbfm40.tif"

[perimeters]
path = "inputs/synthetic_perimeters.geojson"

[wind]
path = "inputs/synthetic_wind.csv"
height = "20ft"

[assets]
path = "inputs/synthetic_assets.geojson"

[forecast]
start = 2025-08-14T14:00:00  # The two later perimeters are used only to score the forecast.
end = 2025-08-14T15:30:00
every = "15min"
"""


def write_example(folder: Path) -> Path:
    """Write the inputs and their case file, and return the case file."""
    rng, inputs = np.random.default_rng(2025), folder / "inputs"
    inputs.mkdir()
    elevation_m, fuel, river = _landscape(rng)
    write_geotiff(
        inputs / "synthetic_dem.tif", elevation_m.astype(np.float32), _GRID, "Synthetic data"
    )
    codes = np.where(river, _WATER, np.array(_FUEL_CODES)[fuel])
    write_geotiff(inputs / "synthetic_fbfm40.tif", codes.astype(np.int16), _GRID, "Synthetic data")

    ground = Ground.of(_GRID.cell_m, elevation_m, fuel)
    # Patches burn faster or slower than their fuel says, so that no model fits exactly.
    vigour = np.exp(0.2 * _noise(rng, 8)) * ~river
    outlines = _burn(ground._replace(rate_scale=vigour.astype(np.float32)), rng)
    times = [(_LIT + timedelta(minutes=minutes)).isoformat() for minutes in _MAPPED_MINUTES]
    _write_features(inputs / "synthetic_perimeters.geojson", "datetime", times, outlines)

    places = {
        "Lookout": (499_700, 3_804_450),
        "Ranch": (498_800, 3_804_000),
        "Camp": (499_100, 3_803_300),
    }
    names = [f"{name} (synthetic)" for name in places]
    points = [shapely.Point(xy) for xy in places.values()]
    _write_features(inputs / "synthetic_assets.geojson", "name", names, points)

    rows = ["time,wind_speed_mph,wind_direction"]
    for hour, (mph, degrees) in enumerate(zip(_WIND_MPH, _WIND_FROM, strict=True)):
        rows.append(f"{(_LIT + timedelta(hours=hour)).isoformat()},{mph},{degrees}")
    (inputs / "synthetic_wind.csv").write_text("\n".join(rows) + "\n", "utf-8")
    (folder / "case.toml").write_text(_CASE, "utf-8")
    return folder / "case.toml"


def _noise(rng: np.random.Generator, cells: float) -> NDArray[np.float64]:
    field = gaussian_filter(rng.standard_normal(_GRID.shape), cells)
    return field / field.std()


def _landscape(
    rng: np.random.Generator,
) -> tuple[NDArray[np.float64], NDArray[np.intp], NDArray[np.bool_]]:
    east_m = _GRID.x - _GRID.west_m
    river_y = 3_802_750 + 0.07 * east_m + 230 * np.sin(east_m / 520) + 90 * np.sin(east_m / 190)
    from_river_m = np.abs(_GRID.y[:, None] - river_y)
    ridges_m = -75 * np.abs(_noise(rng, 20)) + 13 * _noise(rng, 6) + 2 * _noise(rng, 2)
    elevation_m = 900 + (ridges_m + 190) * np.tanh(from_river_m / 900)
    cover = _noise(rng, 9) + 0.35 * _noise(rng, 2) + (elevation_m - elevation_m.mean()) / 150
    return elevation_m, np.digitize(cover, [-0.1, 1.1]), from_river_m < 45


def _burn(ground: Ground, rng: np.random.Generator) -> list[shapely.Geometry]:
    ends_s = np.arange(600, 60 * _MAPPED_MINUTES[-1] + 1, 600, dtype=np.float64)
    bearing = np.radians(np.array(_WIND_FROM) + _WIND_ERROR_DEGREES)
    hourly = 0.44704 * np.array(_WIND_MPH) * np.array([-np.sin(bearing), np.cos(bearing)])
    wind = [np.interp((ends_s - 300) / 3600, range(len(_WIND_MPH)), part) for part in hourly]
    wind_mps = np.ascontiguousarray(np.transpose(wind)[:, None, None], np.float32)
    weather = Weather(ends_s, wind_mps, np.ones(len(ends_s)))
    solver = start_solver(
        fronts.starting_phi(_IGNITION.buffer(60), _GRID), ground, weather, _TRUE_LAW
    )
    return [
        _as_mapped(fronts.to_polygons(solver.phi_at(60 * minutes), _GRID), rng)
        for minutes in _MAPPED_MINUTES
    ]


def _as_mapped(outline: shapely.Geometry, rng: np.random.Generator) -> shapely.Geometry:
    errors = [_noise(rng, 4) * _MAPPING_ERROR_M for _ in "xy"]

    def displace(xy: NDArray[np.float64]) -> NDArray[np.float64]:
        cells = _GRID.to_index(xy).T[::-1]
        return xy + np.transpose([map_coordinates(error, cells, order=1) for error in errors])

    return polygons_of(shapely.transform(outline, displace)).simplify(4)


def _write_features(path: Path, field: str, values: list[str], shapes: list) -> None:
    gpd.GeoDataFrame({field: values}, geometry=shapes, crs=_GRID.crs).to_crs(4326).to_file(path)
