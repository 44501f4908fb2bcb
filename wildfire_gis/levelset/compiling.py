"""Compiling with Numba, once where the result can be kept."""

from collections.abc import Callable
from typing import Any

from numba import njit


def cached_njit(function: Callable[..., Any], **options: bool) -> Callable[..., Any]:
    try:
        return njit(cache=True, nogil=True, error_model="numpy", **options)(function)
    except RuntimeError:  # There is nowhere to keep the cache.
        return njit(nogil=True, error_model="numpy", **options)(function)
