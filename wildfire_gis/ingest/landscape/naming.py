"""Telling what a band holds from its name, as LANDFIRE, FlamMap and people write them."""

import re

ELEVATION = "elevation"
FUEL = "fuel"
CANOPY_COVER = "canopy_cover"
CANOPY_HEIGHT = "canopy_height"

LANDSCAPE_ORDER = (
    *(ELEVATION, "slope", "aspect", FUEL, CANOPY_COVER, CANOPY_HEIGHT),
    *("canopy_base_height", "canopy_bulk_density"),
)
"""The bands of an LCP or a landscape GeoTIFF. The first five are required."""

# Searched in order, in the name's runs of letters and of digits joined by spaces.
_PATTERNS = {
    "slope": r"slope|slp[dp]?",
    "aspect": r"aspect|asp",
    "hillshade": r"hillshade",
    "canopy_base_height": r"cbh|(canopy|crown) ?base( ?height)?",
    "canopy_bulk_density": r"cbd|bulk ?density",
    CANOPY_COVER: r"f?cc|canopy ?cov(er)?",
    CANOPY_HEIGHT: r"ch|(canopy|stand) ?(height|ht)",
    "vegetation_cover": r"[ef]vc",
    "vegetation_type": r"[ef]vt|bps",
    "vegetation_height": r"[ef]vh",
    "disturbance": r"[fh]dist",
    "fuelbed": r"fccs",
    "fuel_moisture": r"moisture",
    FUEL: r"fbfm|fm|f (13|40)|fuels?|fuelmodels?|cffdrs|fbp",
    ELEVATION: r"elev|elevation|dem|dtm|srtm|altitude",
}
_PLACEHOLDER = re.compile(r"((band|layer|lyr|b)[ _.]?\d*|\s*)", re.IGNORECASE)
_LANDFIRE_FILE = re.compile(r"L[ACFHV]\d\d(\d\d)?_\w+", re.IGNORECASE)


def _words(name: str) -> str:
    return " ".join(re.findall(r"[a-z]+|\d+", name.lower()))


def layer_named(name: str) -> str | None:
    words = _words(name)
    return next((k for k, v in _PATTERNS.items() if re.search(rf"\b({v})\b", words)), None)


def is_placeholder(name: str) -> bool:
    return bool(_PLACEHOLDER.fullmatch(name))


def is_landfire_file(stem: str) -> bool:
    """Names like LC22_F40_230 are the producer's, so they are as good as a band's name."""
    return bool(_LANDFIRE_FILE.fullmatch(stem))


def is_fbfm40(name: str) -> bool:
    return bool(re.search(r"\b(fbfm|fm|f) 40\b", _words(name)))
