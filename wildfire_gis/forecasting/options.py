"""How a job is to be run."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from time import process_time

from wildfire_gis import resources
from wildfire_gis.calibration.evaluator import Progress
from wildfire_gis.calibration.fitting import LEAST_SQUARES, OPTIMIZERS
from wildfire_gis.errors import InputError, whole_number
from wildfire_gis.geometry.grid import Grid
from wildfire_gis.levelset import ENGINES, PUBLISHED
from wildfire_gis.limits import MAX_MEMBERS
from wildfire_gis.workers import OneWorker, Workers

_WINDOW_GROWTH = 6
"""A job's last window is seldom more than this many times its first estimate."""


@dataclass(frozen=True)
class Options:
    engine: str = "numba"
    optimizer: str = LEAST_SQUARES
    seed: int = 0
    members: int | None = None
    progress: Progress | None = None
    workers: Workers = OneWorker()
    persistence: bool = True
    slowing: bool = True
    roughly: bool = False
    """Fit the last interval alone, and only on a coarse grid."""
    reported: bool = True
    """If not, a fit's cost and its earlier intervals' fronts are not needed."""
    cpu_seconds: dict[str, float] = field(default_factory=dict)
    """What this process has spent, by stage."""
    memory_bytes: int = field(default_factory=resources.free_bytes)
    """What was free when the job began."""

    def __post_init__(self) -> None:
        for name, choices in (("engine", (*ENGINES, PUBLISHED)), ("optimizer", OPTIMIZERS)):
            if (choice := getattr(self, name)) not in choices:
                raise InputError(name, f'"{choice}" is unknown', f"Use {' or '.join(choices)}")
        if whole_number(self.seed, "seed") < 0:
            raise InputError("seed", f"{self.seed} is negative", "Use 0 or more")
        if not 0 <= whole_number(self.members or 0, "members") <= MAX_MEMBERS:
            remedy = f"Use 0 to {MAX_MEMBERS:,}"
            raise InputError("members", f"{self.members} is out of range", remedy)

    def require_memory(self, grid: Grid, extent: Grid, more_fronts: int = 0) -> None:
        """Each later ignition, and each interval of a fit, has rasters of its own."""
        cells = grid.rows * grid.columns
        most_cells = min(extent.rows * extent.columns, _WINDOW_GROWTH * cells)
        resources.require_memory(cells, grid.cell_m, most_cells, more_fronts, self.memory_bytes)

    @contextmanager
    def timing(self, stage: str) -> Iterator[None]:
        began = process_time()
        yield
        self.cpu_seconds[stage] = self.cpu_seconds.get(stage, 0.0) + process_time() - began
