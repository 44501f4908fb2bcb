"""Areas on the ellipsoid, which do not depend on the map projection."""

import geopandas as gpd
import numpy as np
import shapely
from numpy.typing import NDArray
from pyproj import Geod

ACRE_M2 = 4046.8564224
"""The international acre."""

WGS84 = Geod(ellps="WGS84")


def geodesic_area_m2(geometries: gpd.GeoSeries) -> NDArray[np.float64]:
    """Return each geometry's area on WGS 84. Holes count against it; points and lines have none."""
    lonlat = geometries.to_crs("EPSG:4326")
    return np.array([_area_m2(geometry) for geometry in lonlat], dtype=np.float64)


def _area_m2(geometry: shapely.Geometry | None) -> float:
    total = 0.0
    for part in shapely.get_parts(shapely.get_parts(geometry)):
        for index, ring in enumerate(shapely.get_rings(part)):
            area, _ = WGS84.polygon_area_perimeter(*shapely.get_coordinates(ring).T)
            total += -abs(area) if index else abs(area)
    return total
