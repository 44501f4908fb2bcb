"""Wind: constants, station records and gridded fields."""

from wildfire_gis.ingest.weather.formats import describe_wind, read_wind
from wildfire_gis.ingest.weather.gridding import Wind

__all__ = ["Wind", "describe_wind", "read_wind"]
