"""Timed fire perimeters, from whatever files hold them."""

from wildfire_gis.ingest.perimeters.cumulative import make_cumulative
from wildfire_gis.ingest.perimeters.description import describe_perimeters
from wildfire_gis.ingest.perimeters.reading import read_perimeter_files, read_perimeters

__all__ = ["describe_perimeters", "make_cumulative", "read_perimeter_files", "read_perimeters"]
