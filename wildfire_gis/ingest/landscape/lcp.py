"""The units that a FARSITE landscape (.lcp) declares. GDAL returns its values unscaled."""

from collections.abc import Mapping

FOOT_M = 0.3048

COVER_CLASS_FRACTIONS = (0.0, 0.10, 0.30, 0.60, 0.75)
"""What FARSITE takes for its cover classes: none, 1-20, 21-50, 51-80 and 81-100 %."""
STAND_HEIGHT_M = 15.0
"""What FARSITE takes for a landscape that has no canopy height."""


def metres_per_unit(tags: Mapping[str, str]) -> float | None:
    """Return the scale of an elevation or canopy height band, if its tags give one."""
    name = (tags.get("ELEVATION_UNIT_NAME") or tags.get("CANOPY_HT_UNIT_NAME") or "").lower()
    if not name:
        return None
    return (FOOT_M if "feet" in name else 1.0) / (10 if "x 10" in name else 1)


def has_cover_classes(tags: Mapping[str, str]) -> bool:
    return tags.get("CANOPY_COV_UNIT_NAME", "").lower().startswith("categor")
