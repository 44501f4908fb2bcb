"""Small synthetic cases with a canopy or with weather."""

from datetime import timedelta

import numpy as np
import pandas as pd
import rasterio
import shapely

from tests import world

CANOPY = ("canopy_cover", "canopy_height", "canopy_base_height", "canopy_bulk_density")
FOREST = (60, 200, 10, 20)
"""As LANDFIRE stores 60 %, 20 m, 1 m and 0.2 kg/m³."""
TIMBER = 165
START = world.offset(-1500).buffer(150)


def wind(km_h, height="20ft"):
    return {"speed": km_h, "unit": "km/h", "from_degrees": 270, "height": height}


def write_case(folder, fronts, code, canopy=(), ground=None, half_m=3000, **sections):
    """`code` is one fuel code, or a function of east and north as `ground` is."""
    fuel = code if callable(code) else lambda east, north: np.full(east.shape, code)
    layers = {"dem": "dem.tif", "fuel": "fuel.tif"} | {n: f"{n}.tif" for n in CANOPY[: len(canopy)]}
    case = world.write_case(folder, fronts, fuel, half_m, landscape=layers, **sections)
    with rasterio.open(folder / "dem.tif") as dem:
        transform, shape = dem.transform, dem.shape
    for name, value in zip(CANOPY, canopy, strict=False):
        world.write_raster(folder / f"{name}.tif", np.full(shape, value, np.int16), transform)
    if ground:
        along = np.arange(-half_m + 15, half_m, 30.0)
        heights = ground(*np.meshgrid(along, along[::-1])).astype(np.float32)
        world.write_raster(folder / "dem.tif", heights, transform)
    return case


def simulation(folder, minutes, code, canopy=(), start=START, **sections):
    return write_case(
        folder, {0: start}, code, canopy, forecast={"end": world.at(minutes)}, **sections
    )


def write_weather(folder, hours=range(-72, 49), **columns):
    """Each column is a number or a function of the hour since the start. None leaves one out."""
    folder.mkdir(exist_ok=True)
    usual = {"temperature_c": 28, "relative_humidity_pct": 20, "rain_mm": 0}
    table = {"time": [(world.NOON + timedelta(hours=hour)).isoformat() for hour in hours]}
    for name, given in (usual | columns).items():
        if given is not None:
            table[name] = [given(hour) if callable(given) else given for hour in hours]
    pd.DataFrame(table).to_csv(folder / "weather.csv", index=False)
    return {"path": "weather.csv", "rain_accumulated": False}


def head_m(run, number=-1):
    """How far east of `START` a front has come."""
    return shapely.bounds(run.predicted.geometry.iloc[number])[2] - START.bounds[2]
