"""Terrain, fuel and canopy, from whatever rasters hold them, on one projected grid."""

from wildfire_gis.ingest.landscape.assembly import Landscape
from wildfire_gis.ingest.landscape.description import describe_raster
from wildfire_gis.ingest.landscape.opening import landscape_crs, on_landscape, open_landscape
from wildfire_gis.ingest.landscape.refinement import Outset

__all__ = [
    "Landscape",
    "Outset",
    "describe_raster",
    "landscape_crs",
    "on_landscape",
    "open_landscape",
]
