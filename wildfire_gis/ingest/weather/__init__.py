"""Wind, temperature, humidity and rain: constants, station records and gridded fields."""

from wildfire_gis.ingest.weather.description import describe_wind
from wildfire_gis.ingest.weather.formats import read_wind
from wildfire_gis.ingest.weather.gridding import Wind

__all__ = ["Wind", "describe_wind", "read_wind"]
