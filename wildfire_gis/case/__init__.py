"""The case file."""

from wildfire_gis.case.loading import case_from_table, load_case
from wildfire_gis.case.schema import Case

__all__ = ["Case", "case_from_table", "load_case"]
