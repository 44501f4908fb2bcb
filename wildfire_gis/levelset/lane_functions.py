"""exp and log on lanes. LLVM's own would call the C library once for each value."""

import math
from collections.abc import Callable
from typing import Any

from numba.extending import overload

from wildfire_gis.levelset.lanes import is_lanes, power_of_two, rounded, split_exponent
from wildfire_gis.spread import elementwise
from wildfire_gis.spread.elementwise import Cells, maximum, minimum, where

# ln 2 in two parts. The first has so few bits that its product with an exponent is exact.
_LN2_HIGH = 355 / 512
_LN2_LOW = math.log(2) - _LN2_HIGH
_LEAST_NORMAL = 2.0**-126
_OPTIONS = {"forceinline": True, "_nrt": False, "error_model": "numpy"}


def _exp(value: Cells) -> Cells:
    """Taylor's series for what is left after the nearest power of two."""
    held = minimum(88.0, maximum(-87.0, value))  # In this order a NaN passes through.
    twos = rounded(held * (1 / math.log(2)))
    x = held - twos * _LN2_HIGH - twos * _LN2_LOW
    tail = 1 / 24 + x * (1 / 120 + x * (1 / 720 + x * (1 / 5040)))
    result = (1.0 + x * (1.0 + x * (1 / 2 + x * (1 / 6 + x * tail)))) * power_of_two(twos)
    return where(value < -87.0, 0.0, where(value > 88.0, math.inf, result))


def _log(value: Cells) -> Cells:
    """The series of 2·artanh, for a mantissa between √½ and √2."""
    mantissa, twos = split_exponent(maximum(value, _LEAST_NORMAL))
    is_high = mantissa > math.sqrt(2)
    mantissa, twos = where(is_high, mantissa * 0.5, mantissa), where(is_high, twos + 1.0, twos)
    x = (mantissa - 1.0) / (mantissa + 1.0)
    square = x * x
    series = x * (2.0 + square * (2 / 3 + square * (2 / 5 + square * (2 / 7 + square * (2 / 9)))))
    result = where(value < math.inf, series + twos * math.log(2), value)
    return where(value > 0.0, result, where(value >= 0.0, -math.inf, math.nan))


def _teach(function: Callable[..., Any], on_lanes: Callable[..., Any]) -> None:
    choose = lambda value: on_lanes if is_lanes(value) else None  # noqa: E731
    overload(function, jit_options=_OPTIONS, strict=False)(choose)


_teach(elementwise.exp, _exp)
_teach(elementwise.log, _log)
