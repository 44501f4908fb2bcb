"""The paper's own scheme: third-order ENO and three-stage Runge-Kutta, on every cell.

The other solvers follow a cheaper one. This is the yardstick for their accuracy.
"""

import numpy as np

from wildfire_gis.levelset.dense import DenseSolver, Field, line_of


class PublishedSolver(DenseSolver):
    def _derivatives(self, phi: Field, axis: int) -> tuple[Field, Field]:
        line = np.array(line_of(phi, axis, reach=3))
        d, s, t = (np.diff(line, order, axis=0) for order in (1, 2, 3))
        central = s[2] / 2, _smaller(t[1], t[2]) / 6
        behind = s[1] / 2 + _smaller(t[0], t[1]) / 3
        ahead = s[3] / 2 - _smaller(t[3], t[2]) / 3
        backward = d[2] + np.where(abs(s[1]) < abs(s[2]), behind, central[0] - central[1])
        return backward, d[3] - np.where(abs(s[3]) < abs(s[2]), ahead, central[0] + central[1])

    def _integrate(self, before: Field, first: Field) -> Field:
        """The TVD scheme of Shu and Osher."""
        halfway = before + (self._euler(first) - before) / 4
        return before + (self._euler(halfway) - before) * 2 / 3


def _smaller(first: Field, second: Field) -> Field:
    return np.where(abs(first) < abs(second), first, second)
