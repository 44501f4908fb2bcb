"""The Copernicus elevation model, in tiles of one degree."""

import numpy as np
from numpy.typing import NDArray
from rasterio.enums import Resampling

from wildfire_gis.fetch.client import Client, Service, ServiceError
from wildfire_gis.fetch.rasters import NODATA, Frame, corner_name, remote_tile

SERVICE = Service(
    "Copernicus DEM",
    "produced using Copernicus WorldDEM-30 © DLR e.V. 2010-2014 and © Airbus Defence and Space "
    "GmbH 2014-2018 provided under COPERNICUS by the European Union and ESA; all rights reserved. "
    "The organisations in charge of the Copernicus programme by law or by delegation do not incur "
    "any liability for any use of the Copernicus WorldDEM-30",
)
TILE_DEGREES = 1


def tile(client: Client, frame: Frame, west: int, south: int) -> NDArray[np.float32] | None:
    """Return a tile's heights on the frame, or None where there is no tile, as over the ocean."""
    latitude, longitude = corner_name(west, south)

    def at(metres: int) -> NDArray[np.float32] | None:
        name = f"Copernicus_DSM_COG_{metres // 3}_{latitude}_00_{longitude}_00_DEM"
        url = f"https://copernicus-dem-{metres}m.s3.amazonaws.com/{name}/{name}.tif"
        empty = np.array(NODATA, np.float32)
        return remote_tile(client, SERVICE, url, frame, empty, Resampling.bilinear)

    if (cells := at(30)) is not None:
        return cells
    try:
        return at(90)  # Some countries are released only at 90 m.
    except ServiceError:  # It is nearly always ocean, and the land cover shows where it is not.
        return None
