"""The colours and classes that the QGIS styles, the report and the picture share."""

import colorsys
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

OBSERVED = "#14213d"
PREDICTED = "#b3150f"
FITTED = "#6a3d9a"
ASSET = "#00695c"
ACTIVE = "#e8590c"
BURNED = "#4a4a4f"
AGREED, OVER, UNDER = "#c9c3ad", "#e66101", "#2b6cb0"
ARRIVAL_RAMP = ("#c2261b", "#ee6a23", "#fcae3f", "#ffe58a")
ENVELOPE = "#5b6472"
PERCENTILES = {10: "#b07cc6", 50: "#7b2d9b", 90: "#3b0a57"}


class Swatch(NamedTuple):
    value: float
    colour: str
    label: str


class Classes(NamedTuple):
    """Each swatch's value is the top of its class. Values under `least` are not drawn."""

    title: str
    swatches: tuple[Swatch, ...]
    least: float = 0.0


def _classes(title: str, colours: str, tops: dict[float, str], least: float = 0.0) -> Classes:
    pairs = zip(tops.items(), colours.split(), strict=True)
    return Classes(title, tuple(Swatch(top, colour, text) for (top, text), colour in pairs), least)


_HEAT = "#ffe58a #fca53f #e0461f #7a0c2e"
RASTER_CLASSES = {
    "burn_probability": _classes(
        "Burn probability",
        "#f3e3f3 #dcbbe3 #bd8fd0 #9b62b8 #763b9a #4d1a6e",
        {0.1: "under 10 %", 0.3: "10–30 %", 0.5: "30–50 %", 0.7: "50–70 %", 0.9: "70–90 %"}
        | {np.inf: "over 90 %"},
        least=1e-6,
    ),
    "spread_rate": _classes(
        "Rate of spread",
        "#fff3b0 #fed36a #fca53f #ec6a25 #c2261b #6d0a2b",
        {0.5: "under 0.5 m/min", 2: "0.5–2 m/min", 5: "2–5 m/min", 15: "5–15 m/min"}
        | {50: "15–50 m/min", np.inf: "over 50 m/min"},
    ),
    # The customary limits of 4, 8 and 11 ft, and of 100, 500 and 1000 Btu/ft/s.
    "flame_length": _classes(
        "Flame length",
        _HEAT,
        {1.2192: "under 1.2 m (4 ft)", 2.4384: "1.2–2.4 m (4–8 ft)", 3.3528: "2.4–3.4 m (8–11 ft)"}
        | {np.inf: "over 3.4 m (11 ft)"},
    ),
    "fireline_intensity": _classes(
        "Fireline intensity",
        _HEAT,
        {346: "under 346 kW/m", 1731: "346–1,731 kW/m", 3461: "1,731–3,461 kW/m"}
        | {np.inf: "over 3,461 kW/m"},
    ),
    "fire_type": _classes(
        "Fire type",
        "#ffe58a #ee6a23 #7a0c2e",
        {1: "surface", 2: "passive crown (torching)", np.inf: "active crown"},
        least=0.5,
    ),
    "crown_fraction_burned": _classes(
        "Crown fraction burned",
        _HEAT,
        {0.1: "under 10 %", 0.5: "10–50 %", 0.9: "50–90 %", np.inf: "over 90 %"},
    ),
    "spotting_distance": _classes(
        "Greatest spotting distance",
        "#d9f0f2 #8fcfdc #4a9cc4 #2a5ea7 #1a2a6c",
        {100: "under 100 m", 250: "100–250 m", 500: "250–500 m", 1000: "0.5–1 km"}
        | {np.inf: "over 1 km"},
    ),
}

# LANDFIRE's FBFM40 colours (public domain), by each family's first code.
_FAMILIES = {
    ("NB", 91): "686868 e1e1e1 ffeded",
    ("NB", 98): "000ed6 4d6e70",
    ("GR", 101): "ffebbe ffd373 ffec8b ffff73 f5de29 e6e640 cdc673 8b864e a87000",
    ("GS", 121): "ffaa00 ffa77f ff6300 cd6600",
    ("SH", 141): "d7c29e d7b09e cd8966 895a44 cdaa66 ed7044 cd7d39 a83800 731a00",
    ("TU", 161): "e9ffbe aaff00 b4d79e 70a800 267300",
    ("TL", 181): "beffe8 00ffc5 bed2ff 7b68ee bee8ff 00c5ff 0084a8 005ce6 4d6e91",
    ("SB", 201): "e8beff c500ff ffbee8 ff7f7f",
}
_LANDFIRE = {
    code: Swatch(code, f"#{colour}", f"{code} {family}{code % 10}")
    for (family, first), colours in _FAMILIES.items()
    for code, colour in enumerate(colours.split(), first)
}
# Our own choice: each of the 13 older models borrows the colour of one of the 40 in its family.
_LANDFIRE |= {
    code: Swatch(code, _LANDFIRE[like].colour, f"{code} FBFM{code}")
    for code, like in enumerate(
        (101, 104, 105, 148, 142, 145, 147, 161, 164, 165, 201, 203, 202), 1
    )
}
WATER_CODE = 98


def fuel_swatches(codes: Sequence[int], burnable: set[int]) -> list[Swatch]:
    """LANDFIRE's names and colours go only to codes that the run treated as LANDFIRE does."""

    def is_standard(code: int) -> bool:
        return code in _LANDFIRE and (code in burnable) != (91 <= code <= 99)

    is_landfire = 2 * sum(map(is_standard, codes)) > len(codes)
    swatches = []
    for code in codes:
        if is_landfire and is_standard(code):
            swatches.append(_LANDFIRE[code])
        elif code in burnable:
            red_green_blue = colorsys.hls_to_rgb(code * 0.618 % 1 * 0.4, 0.45 + code % 3 / 8, 0.55)
            swatches.append(Swatch(code, _hex(np.array(red_green_blue) * 255), str(code)))
        else:
            swatches.append(Swatch(code, "#9a9a9a", f"{code} (does not burn)"))
    return swatches


def rgb(colour: str) -> tuple[int, ...]:
    return tuple(bytes.fromhex(colour[1:]))


def _hex(channels: np.ndarray) -> str:
    return "#" + bytes(channels.round().astype(np.uint8)).hex()


def arrival_colour(share: float) -> str:
    """Return the colour of a time from 0 (the start) to 1 (the end)."""
    stops = np.linspace(0, 1, len(ARRIVAL_RAMP))
    channels = zip(*map(rgb, ARRIVAL_RAMP), strict=True)
    return _hex(np.array([np.interp(share, stops, channel) for channel in channels]))
