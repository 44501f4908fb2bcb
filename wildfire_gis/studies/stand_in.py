"""An invented fire at Troy's place and scale, for when the real fronts are not at hand.

It spreads with the paper's first estimate until 15:01 and with its second from then on. Its grid
is three times finer than the study's, so the study's model cannot match it exactly.
"""

import math
from pathlib import Path
from typing import Any

import geopandas as gpd
import numpy as np
import rasterio
import shapely
import tomli_w
from numpy.typing import NDArray
from pyproj import CRS, Proj
from scipy.ndimage import gaussian_filter
from shapely import Geometry, affinity

from wildfire_gis.calibration.problem import start_front
from wildfire_gis.errors import Notes
from wildfire_gis.geometry import fronts
from wildfire_gis.geometry.grid import Grid
from wildfire_gis.levelset import Ground, Weather
from wildfire_gis.spread import LoMallet
from wildfire_gis.spread.model import Conditions, Fuels
from wildfire_gis.studies.published import TROY_FITS, TROY_PERIODS, TROY_TIMES, as_values
from wildfire_gis.studies.troy_files import paper_settings

NOTICE = "Synthetic stand-in: not the real Troy fire"

_UTM = CRS.from_epsg(32611)
_CELL_M = 9.5
_SIDE_CELLS = 330
_FUELS = Fuels((4, 9), ("A", "B"))  # Chaparral and long-needle litter.
_MPS_PER_MPH = 0.44704


def write_stand_in(folder: Path) -> None:
    """Write a DEM, a fuel raster, the fronts and their case file. They are always the same."""
    settings = paper_settings()
    settings.update(name=NOTICE, synthetic=True)
    place = settings["domain"]["longitude"], settings["domain"]["latitude"]
    projection = Proj(_UTM)
    east_m, north_m = projection(*place)
    half_m = _CELL_M * _SIDE_CELLS / 2
    grid = Grid(_UTM, east_m - half_m, north_m + half_m, _CELL_M, _SIDE_CELLS, _SIDE_CELLS)

    rng = np.random.default_rng(2002)
    hills, patches = (gaussian_filter(rng.normal(size=grid.shape), cells) for cells in (28, 16))
    elevation_m = (1600 + 45 * hills / hills.std()).astype(np.float32)
    fuel = (patches > np.median(patches)).astype(np.uint16)

    convergence = projection.get_factors(*place).meridian_convergence
    toward = math.radians(settings["wind"]["from_degrees"] + 180 - convergence)
    speed_mps = settings["wind"]["speed"] * _MPS_PER_MPH
    wind_mps = speed_mps * math.sin(toward), -speed_mps * math.cos(toward)
    oval = affinity.scale(shapely.Point(east_m - 450, north_m - 250).buffer(1, 64), 480, 320)
    outlines = _burn(oval, grid, Ground.of(_CELL_M, elevation_m, fuel), wind_mps)

    settings["landscape"] |= {"dem": "stand_in_dem.tif", "fuel": "stand_in_fuel.tif"}
    settings["perimeters"]["path"] = "stand_in_fronts.geojson"
    write_geotiff(folder / settings["landscape"]["dem"], elevation_m, grid)
    write_geotiff(
        folder / settings["landscape"]["fuel"], np.array(_FUELS.codes, np.int16)[fuel], grid
    )
    columns = {"datetime": [time.isoformat() for time in TROY_TIMES], "note": NOTICE}
    table = gpd.GeoDataFrame(columns, geometry=outlines, crs=_UTM)
    table.to_crs(4326).to_file(folder / settings["perimeters"]["path"])
    (folder / "case.toml").write_text(tomli_w.dumps(settings), "utf-8")


def _burn(
    first: Geometry, grid: Grid, ground: Ground, wind_mps: tuple[float, float]
) -> list[Geometry]:
    model, outlines = LoMallet(_FUELS, Conditions(), Notes()), [first]
    for step, regime in TROY_FITS.items():
        start, *later = TROY_TIMES[TROY_PERIODS[step]]
        times_s = [(time - start).total_seconds() for time in later]
        phi, weather = fronts.to_phi(outlines[-1], grid), Weather.steady(times_s[-1], *wind_mps)
        solver = start_front(model, as_values(regime.estimate), phi, ground, weather, "numba")
        outlines += [fronts.to_polygons(solver.phi_at(time_s), grid) for time_s in times_s]
    return outlines


def write_geotiff(path: Path, band: NDArray[Any], grid: Grid, notice: str = NOTICE) -> None:
    profile = {"height": grid.rows, "width": grid.columns, "count": 1, "dtype": band.dtype}
    with rasterio.open(path, "w", crs=grid.crs, transform=grid.transform, **profile) as raster:
        raster.update_tags(TIFFTAG_IMAGEDESCRIPTION=notice)
        raster.write(band, 1)
