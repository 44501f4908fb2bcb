"""Self-calibrating level-set wildfire forecasts from GIS files."""

from wildfire_gis._version import __version__

__all__ = ["__version__"]
