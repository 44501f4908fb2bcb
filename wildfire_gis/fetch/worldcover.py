"""ESA WorldCover: land cover at 10 m, in tiles of three degrees."""

import numpy as np
from numpy.typing import NDArray
from rasterio.enums import Resampling

from wildfire_gis.fetch.client import Client, Service
from wildfire_gis.fetch.rasters import Frame, corner_name, remote_tile

SERVICE = Service(
    "ESA WorldCover",
    "CC BY 4.0. © ESA WorldCover project 2021 / Contains modified Copernicus Sentinel data (2021) "
    "processed by ESA WorldCover consortium",
)
TILE_DEGREES = 3
YEAR = 2021
WATER = 80


def tile(client: Client, frame: Frame, west: int, south: int) -> NDArray[np.uint8] | None:
    """Return a tile's classes on the frame, or None where there is no tile, as over the ocean."""
    name = f"ESA_WorldCover_10m_{YEAR}_v200_{''.join(corner_name(west, south))}_Map.tif"
    url = f"https://esa-worldcover.s3.eu-central-1.amazonaws.com/v200/{YEAR}/map/{name}"
    how = Resampling.nearest if frame.cell_m <= 10 else Resampling.mode
    return remote_tile(client, SERVICE, url, frame, np.array(0, np.uint8), how)
