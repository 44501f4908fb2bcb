"""Compiling with Numba, once where the result can be kept."""

from collections.abc import Callable
from typing import Any

from numba import njit
from numba.extending import register_jitable

inlined = register_jitable(forceinline=True, _nrt=False, error_model="numpy")
compiled = register_jitable(_nrt=False, error_model="numpy")


def cached_njit(function: Callable[..., Any], **options: bool) -> Callable[..., Any]:
    try:
        return njit(cache=True, nogil=True, error_model="numpy", **options)(function)
    except RuntimeError:  # There is nowhere to keep the cache.
        return njit(nogil=True, error_model="numpy", **options)(function)
