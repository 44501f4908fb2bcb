"""The vocabulary in which a formula is written once and serves both solvers.

Called from Python these work on NumPy arrays. In the compiled solver the same names work on
sixteen cells at a time (see `levelset.lanes`). A formula may use them, arithmetic, comparisons,
`&`, `|`, tuples and other formulas, and must not branch on a cell's value.
"""

from collections.abc import Callable
from typing import Any, TypeVar

import numpy as np

Cells = Any
"""One value per cell: an array, a group of lanes, or a plain number."""

_Function = TypeVar("_Function", bound=Callable[..., Any])

FORMULAS: list[Callable[..., Any]] = []


def formula(function: _Function) -> _Function:
    """Mark a function as one that the compiled solver may inline."""
    FORMULAS.append(function)
    return function


def where(condition: Cells, if_true: Cells, if_false: Cells) -> Cells:
    return np.where(condition, if_true, if_false)


def maximum(first: Cells, second: Cells) -> Cells:
    return np.maximum(first, second)


def minimum(first: Cells, second: Cells) -> Cells:
    return np.minimum(first, second)


def sqrt(value: Cells) -> Cells:
    return np.sqrt(value)


def exp(value: Cells) -> Cells:
    return np.exp(value)


def log(value: Cells) -> Cells:
    return np.log(value)


@formula
def power(base: Cells, exponent: Cells) -> Cells:
    """A base of 0 counts as a very small one, which is quick and never gives NaN."""
    return exp(log(maximum(base, 1e-9)) * exponent)


@formula
def clip(value: Cells, low: Cells, high: Cells) -> Cells:
    return minimum(maximum(value, low), high)


@formula
def direction(x: Cells, y: Cells) -> tuple[Cells, Cells, Cells]:
    """Split a vector into its length and a unit vector, which is (1, 0) if it has no length."""
    length = sqrt(x * x + y * y)
    inverse = 1.0 / maximum(length, 1e-15)
    return length, where(length > 1e-15, x * inverse, 1.0), y * inverse
