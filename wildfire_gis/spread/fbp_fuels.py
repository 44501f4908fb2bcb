"""The fuel types of the Canadian Forest Fire Behavior Prediction system, and their grid codes.

The constants are those of Forestry Canada (1992) with the revisions of 2009, as in cffdrs.
"""

from typing import NamedTuple

import numpy as np

from wildfire_gis.spread.elementwise import Cells


class FuelType(NamedTuple):
    a_m_min: float
    b: float
    c: float
    """The rate of spread is a·(1 − exp(−b·ISI))^c, before the effect of buildup."""
    q: float
    usual_bui: float
    crown_base_m: float = 0.0
    crown_load_kg_m2: float = 0.0


_SPRUCE, _ASPEN = (110, 0.0282, 1.5), FuelType(30, 0.0232, 1.6, 0.9, 32)
_MIXEDWOOD = (0.8, 50, 6, 0.8)
FUEL_TYPES = {
    "C-1": FuelType(90, 0.0649, 4.5, 0.9, 72, 2, 0.75),
    "C-2": FuelType(*_SPRUCE, 0.7, 64, 3, 0.8),
    "C-3": FuelType(110, 0.0444, 3.0, 0.75, 62, 8, 1.15),
    "C-4": FuelType(110, 0.0293, 1.5, 0.8, 66, 4, 1.2),
    "C-5": FuelType(30, 0.0697, 4.0, 0.8, 56, 18, 1.2),
    "C-6": FuelType(30, 0.08, 3.0, 0.8, 62, 7, 1.8),
    "C-7": FuelType(45, 0.0305, 2.0, 0.85, 106, 10, 0.5),
    "D-1": _ASPEN,
    "D-2": _ASPEN,
    "M-1": FuelType(*_SPRUCE, *_MIXEDWOOD),
    "M-2": FuelType(*_SPRUCE, *_MIXEDWOOD),
    "M-3": FuelType(120, 0.0572, 1.4, *_MIXEDWOOD),
    "M-4": FuelType(100, 0.0404, 1.48, *_MIXEDWOOD),
    "S-1": FuelType(75, 0.0297, 1.3, 0.75, 38),
    "S-2": FuelType(40, 0.0438, 1.7, 0.75, 63),
    "S-3": FuelType(55, 0.0829, 3.2, 0.75, 31),
    "O-1a": FuelType(190, 0.031, 1.4, 1, 1),
    "O-1b": FuelType(250, 0.035, 1.7, 1, 1),
}
"""A mixedwood's a, b and c are those of its conifers or dead fir; the rest of it is aspen."""


class Stand(NamedTuple):
    """What a code of the national grid stands for."""

    leafless: str
    green: str
    """The fuel type after green-up."""
    percent: float | None = None
    """A mixedwood's conifer or dead fir, where the code gives it."""

    @property
    def name(self) -> str:
        types = "/".join(dict.fromkeys(self[:2]))
        return types if self.percent is None else f"{types} ({self.percent:g} %)"


def _seasons(leafless: str, green: str) -> list[tuple[str, str]]:
    return [(leafless, leafless), (green, green), (leafless, green)]


_MIXED = _seasons("M-1", "M-2") + _seasons("M-3", "M-4")
STANDS = {
    **{code: Stand(f"C-{code}", f"C-{code}") for code in range(1, 8)},
    **{code: Stand(*pair) for code, pair in enumerate(_seasons("D-1", "D-2"), 11)},
    **{20 + number: Stand(f"S-{number}", f"S-{number}") for number in (1, 2, 3)},
    **{code: Stand(*pair) for code, pair in enumerate(_seasons("O-1a", "O-1b"), 31)},
    **{10 * tens: Stand(*pair) for tens, pair in enumerate(_MIXED, 4)},
    **{
        100 * hundreds + percent: Stand(*pair, percent)
        for hundreds, pair in enumerate(_MIXED, 4)
        for percent in range(100)
    },
}
NON_FUEL = frozenset(range(100, 107))
WATER = 102
_GROUPS = {"C": "conifer", "D": "deciduous", "M": "mixedwood", "S": "slash", "O": "grass"}
GROUP_OF = {code: _GROUPS[stand.leafless[0]] for code, stand in STANDS.items()}


def surface_consumption_kg_m2(name: str, ffmc: Cells, bui: Cells, conifer: float) -> Cells:
    """For all types but grass, which burns whole. `conifer` is a fraction."""

    def dried(speed: float) -> Cells:
        return 1 - np.exp(-speed * bui)

    match name:
        case "C-1":
            return 0.75 + 0.75 * np.sign(ffmc - 84) * np.sqrt(1 - np.exp(-0.23 * abs(ffmc - 84)))
        case "C-2" | "M-3" | "M-4":
            return 5 * dried(0.0115)
        case "C-3" | "C-4":
            return 5 * dried(0.0164) ** 2.24
        case "C-5" | "C-6":
            return 5 * dried(0.0149) ** 2.48
        case "C-7":
            return 2 * np.maximum(1 - np.exp(-0.104 * (ffmc - 70)), 0) + 1.5 * dried(0.0201)
        case "D-1" | "D-2":
            return 1.5 * dried(0.0183)
        case "M-1" | "M-2":
            spruce, aspen = (surface_consumption_kg_m2(n, ffmc, bui, 1) for n in ("C-2", "D-1"))
            return conifer * spruce + (1 - conifer) * aspen
        case "S-1":
            return 4 * dried(0.025) + 4 * dried(0.034)
        case "S-2":
            return 10 * dried(0.013) + 6 * dried(0.06)
        case "S-3":
            return 12 * dried(0.0166) + 20 * dried(0.021)
    raise ValueError(f"{name} has no curve of consumption.")


def curing_factor(percent: float) -> float:
    if percent < 58.8:
        return 0.005 * float(np.expm1(0.061 * percent))
    return 0.176 + 0.02 * (percent - 58.8)


def driest_foliage_day(longitude: float, latitude: float, elevation_m: float | None) -> int:
    """Return the day of the year on which conifers are driest. It is for North America only."""
    west = 150 + longitude
    if elevation_m is None or elevation_m <= 0:
        return round(151 * latitude / (46 + 23.4 * np.exp(-0.036 * west)))
    return round(142.1 * latitude / (43 + 33.7 * np.exp(-0.0351 * west)) + 0.0172 * elevation_m)


def foliar_moisture_percent(days_from_driest: Cells) -> Cells:
    n = abs(days_from_driest)
    return np.select([n < 30, n < 50], [85 + 0.0189 * n * n, 32.9 + 3.17 * n - 0.0288 * n * n], 120)
