"""Synthetic overpasses: the pixels of a square lattice whose centres lie on burning ground."""

import numpy as np
import pandas as pd
import shapely
import xarray as xr
from pyproj import Transformer

from tests.world import CENTRE, UTM, offset
from wildfire_gis import Fire

START = pd.Timestamp("2024-07-01 09:00", tz="UTC")
TO_LONLAT = Transformer.from_crs(UTM, 4326, always_xy=True)
NEAR = list(TO_LONLAT.transform(*CENTRE))


def at(hours):
    return START + pd.Timedelta(hours=hours)


def disc(radius_m, east_m=0, north_m=0):
    return offset(east_m, north_m).buffer(radius_m)


def seen(ground, hours, pixel_m=375, **columns):
    west, south, east, north = (np.array(ground.bounds) - CENTRE * 2) / pixel_m
    steps = np.meshgrid(*(np.arange(a // 1, b + 1) for a, b in ((west, east), (south, north))))
    x, y = (step.ravel() * pixel_m + middle for step, middle in zip(steps, CENTRE, strict=True))
    inside = shapely.intersects_xy(ground, x, y)
    longitude, latitude = TO_LONLAT.transform(x[inside], y[inside])
    fields = {"latitude": latitude, "longitude": longitude, "brightness": 340.0}
    fields |= {"scan": pixel_m / 1000, "track": pixel_m / 1000}
    fields |= {"acq_date": f"{at(hours):%Y-%m-%d}", "acq_time": f"{at(hours):%H%M}"}
    fields |= {"satellite": "N20" if pixel_m < 1000 else "Aqua", "confidence": "n", "type": 0}
    return pd.DataFrame(fields | columns)


def growing(looks=3):
    """A round fire of 1 km radius that gains 600 m in 12 hours, and burns only near its edge."""
    return [seen(disc(1000 + 600 * n) - disc(600 * n + 100), 12 * n) for n in range(looks)]


def flat(value=100.0):
    import rioxarray  # noqa: F401

    steps = np.arange(-15_000, 15_001, 150.0)
    axes = {"y": CENTRE[1] - steps, "x": CENTRE[0] + steps}
    return xr.DataArray(np.full((len(steps),) * 2, value), axes, list(axes)).rio.write_crs(UTM)


def fire_from(tables, perimeters=None, forecast=(), **keys):
    settings = {"hotspots": keys, "forecast": dict(forecast), "synthetic": True}
    return Fire(dem=flat(), hotspots=pd.concat(tables), perimeters=perimeters, settings=settings)


def hours_of(fire):
    return [(front.time - START) / pd.Timedelta(hours=1) for front in fire.fronts]
