"""Telling what a band holds from its name, as LANDFIRE, FlamMap and people write them."""

import re

ELEVATION = "elevation"
FUEL = "fuel"
CANOPY_COVER = "canopy_cover"
CANOPY_HEIGHT = "canopy_height"
BASE_HEIGHT = "canopy_base_height"
BULK_DENSITY = "canopy_bulk_density"

LANDSCAPE_ORDER = (
    *(ELEVATION, "slope", "aspect", FUEL, CANOPY_COVER, CANOPY_HEIGHT),
    *(BASE_HEIGHT, BULK_DENSITY),
)
"""The bands of an LCP or a landscape GeoTIFF. The first five are required."""

# Searched in order, in the name's runs of letters and of digits joined by spaces.
_PATTERNS = {
    "slope": r"slope|slp[dp]?",
    "aspect": r"aspect|asp",
    "hillshade": r"hillshade",
    BASE_HEIGHT: r"cbh|(canopy|crown) ?base( ?height)?",
    BULK_DENSITY: r"cbd|bulk ?density",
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
_UUID = re.compile(r"[a-f\d]{8}([-_][a-f\d]{4}){3}[-_][a-f\d]{12}")
_LANDFIRE_FILE = re.compile(r"L[ACFHV]\d\d(\d\d)?_\w+", re.IGNORECASE)


def words(name: str) -> str:
    """Return a name's runs of letters and of digits, less the short ones in a hash or an ID."""
    found = []
    for token in re.findall(r"[a-z\d]+", _UUID.sub(" ", name.lower())):
        runs = re.findall(r"[a-z]+|\d+", token)
        is_random = len(runs) > 4 or re.fullmatch(r"[a-f\d]{8,}", token)
        found += [run for run in runs if not is_random or (run.isalpha() and len(run) > 3)]
    return " ".join(found)


def layer_named(name: str) -> str | None:
    text = words(name)
    found = {k: hit[0] for k, v in _PATTERNS.items() if (hit := re.search(rf"\b({v})\b", text))}
    # Two letters are as often a country, as in dem_ch.
    if ELEVATION in found and all(len(w) == 2 for k, w in found.items() if k != ELEVATION):
        return ELEVATION
    return next(iter(found), None)


def is_placeholder(name: str) -> bool:
    return bool(_PLACEHOLDER.fullmatch(name))


def is_landfire_file(stem: str) -> bool:
    """Names like LC22_F40_230 are the producer's, so they are as good as a band's name."""
    return bool(_LANDFIRE_FILE.fullmatch(stem))


def is_fbfm40(name: str) -> bool:
    return bool(re.search(r"\b(fbfm|fm|f) 40\b", words(name)))
