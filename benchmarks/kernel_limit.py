"""How near the kernel comes to the rate at which this processor can do vector arithmetic.

python benchmarks/kernel_limit.py
"""

import numpy as np
from grass import LAW, GrassFire
from harness import best_times_s, print_machine
from numba import njit

from wildfire_gis.levelset import scheme
from wildfire_gis.levelset.lanes import WIDTH, load_several, store


class Counted(np.lib.mixins.NDArrayOperatorsMixin):
    """Stands in for a vector of cells, and counts what is done to it."""

    operations = 0

    def __array_ufunc__(self, *arguments: object, **keywords: object) -> "Counted":
        Counted.operations += 1
        return self

    __array_function__ = __array_ufunc__


def operations_per_step() -> int:
    """Count the formulas' operations as written: both stages, and the upkeep of φ's slope."""
    cell = Counted()
    for _ in range(2):
        slopes = (*scheme.derivatives(*[cell] * 5), *scheme.derivatives(*[cell] * 5))
        cell = cell - cell * LAW.equations.flux([cell] * 9, (), *slopes) * cell
    cell = (cell + cell) * 0.5
    scheme.keep_slope(cell, *scheme.extremes(*[cell] * 4))
    return Counted.operations


@njit
def add_and_multiply(values: np.ndarray, rounds: int) -> None:
    """Twelve independent chains, enough to keep every vector unit busy."""
    a, b, c, d, e, f, g, h, i, j, k, m, one = load_several(values, 0, 13)
    for _ in range(rounds):
        a, b, c, d, e, f = a + one, b + one, c + one, d + one, e + one, f + one
        g, h, i, j, k, m = g * one, h * one, i * one, j * one, k * one, m * one
    store(values, 0, (a, b, c, d, e, f, g, h, i, j, k, m))


def main() -> None:
    print_machine()
    fire, values, rounds = GrassFire(500), np.ones(13 * WIDTH, np.float32), 50_000_000
    solver = fire.run()
    kernel_s, peak_s = best_times_s(fire.run, lambda: add_and_multiply(values, rounds))
    operations = operations_per_step()
    ours, peak = operations * solver.cell_steps / WIDTH / kernel_s, 12 * rounds / peak_s
    print(
        f"{solver.cell_steps / np.isfinite(solver.arrival_s).sum():.0f} steps per burned cell, "
        f"{kernel_s / solver.cell_steps * 1e9:.1f} ns and {operations} operations each\n"
        f"{ours / 1e9:.1f} of a possible {peak / 1e9:.1f} billion vector operations a second: "
        f"{ours / peak:.0%}"
    )


if __name__ == "__main__":
    main()
