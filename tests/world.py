"""Small synthetic cases on disk, whose true fronts are exact circles or Hopf fronts."""

from datetime import UTC, datetime, timedelta
from functools import partial

import geopandas as gpd
import numpy as np
import rasterio
import shapely
import tomli_w
from affine import Affine

from tests.exact import hopf_front, paper_rate

UTM = "EPSG:32611"
CENTRE = (500_000.0, 3_800_000.0)  # On the central meridian, so grid north is true north.
NOON = datetime(2024, 7, 1, 12, tzinfo=UTC)
TRUE = {"n": 3.0, "epsilon": 0.1, "a": 0.1, "alpha": 0.5, "beta": 0.1}
WEST_WIND = {"speed": 4, "unit": "m/s", "from_degrees": 270, "height": "20ft"}
GRASS, WATER, ROAD = 102, 98, 91


def at(minutes):
    return NOON + timedelta(minutes=minutes)


def true_front(minutes, toward_degrees=0.0):
    """The exact front under TRUE and a wind of 4 m/s, blowing that far anticlockwise of east."""
    rate = partial(paper_rate, epsilon=0.1, blown=0.2, n=3, alpha=0.5)
    return hopf_front(150, minutes * 60, rate, np.radians(toward_degrees), CENTRE)


def offset(east_m, north_m=0):
    return shapely.Point(CENTRE[0] + east_m, CENTRE[1] + north_m)


def write_raster(path, values, transform, crs=UTM):
    height, width = values.shape
    with rasterio.open(path, "w", "GTiff", width, height, 1, crs, transform, values.dtype) as file:
        file.write(values, 1)


def write_features(path, shapes, **columns):
    gpd.GeoDataFrame(columns, geometry=list(shapes), crs=UTM).to_file(path)
    return path.name


def write_case(folder, fronts, fuel=None, half_m=3000, **sections):
    """`fronts` maps minutes to geometry. `fuel(east_m, north_m)` gives codes about the centre."""
    folder.mkdir(exist_ok=True)
    along = np.arange(-half_m + 15, half_m, 30.0)
    east, north = np.meshgrid(along, along[::-1])
    transform = Affine(30, 0, CENTRE[0] - half_m, 0, -30, CENTRE[1] + half_m)
    codes = np.full(east.shape, GRASS) if fuel is None else fuel(east, north)
    write_raster(folder / "dem.tif", np.full(east.shape, 500, np.float32), transform)
    write_raster(folder / "fuel.tif", codes.astype(np.int16), transform)
    times = [at(minutes).isoformat() for minutes in fronts]
    write_features(folder / "fronts.gpkg", fronts.values(), datetime=times)
    table = {
        "name": "Synthetic test",
        "synthetic": True,
        "timezone": "UTC",
        "landscape": {"dem": "dem.tif", "fuel": "fuel.tif"},
        "perimeters": {"path": "fronts.gpkg"},
        "wind": WEST_WIND,
    }
    (folder / "case.toml").write_text(tomli_w.dumps(table | sections))
    return folder / "case.toml"


def simulation(folder, minutes=60, start=None, forecast=(), **sections):
    """A case that spreads with TRUE from the first true front, or from `start`."""
    fronts = {0: true_front(0) if start is None else start}
    period = {"end": at(minutes), **dict(forecast)}
    return write_case(folder, fronts, forecast=period, **{"model": {"parameters": TRUE}} | sections)


def last_front(run):
    return run.predicted.geometry.iloc[-1]


def warned(run, words):
    return any(words in warning for warning in run.warnings)


def remarked(run, words):
    return any(words in remark for remark in run.record["remarks"])
