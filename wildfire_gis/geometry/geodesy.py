"""Areas on the ellipsoid, which do not depend on the map projection."""

from functools import lru_cache

import geopandas as gpd
import numpy as np
import shapely
from numpy.typing import NDArray
from pyproj import CRS, Geod, Transformer

from wildfire_gis.geometry.shapes import polygons_of

ACRE_M2 = 4046.8564224
"""The international acre."""

WGS84 = Geod(ellps="WGS84")


@lru_cache(maxsize=8)
def from_lonlat(crs: CRS | None) -> Transformer:
    return Transformer.from_crs("EPSG:4326", crs, always_xy=True)


def geodesic_area_m2(geometries: gpd.GeoSeries) -> NDArray[np.float64]:
    """Return each geometry's area on WGS 84. Holes count against it; points and lines have none."""
    areas = shapely.orient_polygons([*map(polygons_of, geometries.to_crs("EPSG:4326"))])
    return np.array([WGS84.geometry_area_perimeter(area)[0] for area in areas], np.float64)
