"""The units that a FARSITE landscape (.lcp) declares. GDAL returns its values unscaled."""

import re
from collections.abc import Mapping

FOOT_M = 0.3048
_POUND_PER_FT3 = 0.45359237 / FOOT_M**3
UNITS = {
    "percent": 0.01,
    "fraction": 1.0,
    "m": 1.0,
    "m x 10": 0.1,
    "ft": FOOT_M,
    "ft x 10": FOOT_M / 10,
    "kg/m3": 1.0,
    "kg/m3 x 100": 0.01,
    "lb/ft3": _POUND_PER_FT3,
    "lb/ft3 x 1000": _POUND_PER_FT3 / 1000,
}
"""What a stored 1 is, as a fraction, in metres or in kg/m³."""

COVER_CLASS_FRACTIONS = (0.0, 0.10, 0.30, 0.60, 0.75)
"""What FARSITE takes for its cover classes: none, 1-20, 21-50, 51-80 and 81-100 %."""
STAND_HEIGHT_M = 15.0
"""What FARSITE takes for a landscape that has no canopy height."""


def metres_per_unit(tags: Mapping[str, str]) -> float | None:
    """Return the scale of an elevation band, if its tags give one."""
    return UNITS.get(_unit(tags.get("ELEVATION_UNIT_NAME", "")))


def canopy_unit(tags: Mapping[str, str]) -> str | None:
    """Return the key in `UNITS` of a band of canopy height, base height or bulk density."""
    names = (tags.get(f"{band}_UNIT_NAME", "") for band in ("CANOPY_HT", "CBH", "CBD"))
    return next((unit for name in names if (unit := _unit(name)) in UNITS), None)


def _unit(name: str) -> str:
    return re.sub("met(er|re)s", "m", name.lower()).replace("feet", "ft").replace("^", "")


def has_cover_classes(tags: Mapping[str, str]) -> bool:
    return tags.get("CANOPY_COV_UNIT_NAME", "").lower().startswith("categor")
