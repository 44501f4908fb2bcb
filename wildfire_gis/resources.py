"""How much memory a grid will need, and how much this process may still take."""

import math
import os
import sys
from contextlib import suppress
from pathlib import Path

import psutil

from wildfire_gis.errors import InputError

JOB_BYTES_PER_CELL = 160
"""A whole job's peak on one worker, as benchmarks/memory.py measures it, and a sixth more."""
_SIMULATION_BYTES_PER_CELL = 70
_FRONT_BYTES_PER_CELL = 32
SHARED_BY = "WILDFIRE_GIS_SIDE_BY_SIDE"
"""How many processes are to share the machine's memory."""
_THREAD_BYTES = 80 * 2**20
"""A thread's stack and its heap count against a limit on address space."""
_RESERVE_BYTES = 300 * 2**20
"""For the compiler, and the libraries that write a run."""
_CONTAINERS = (
    ("/sys/fs/cgroup", "memory.max", "anon"),
    ("/sys/fs/cgroup/memory", "memory.limit_in_bytes", "total_rss"),
)
_ROUND_SIZES = (1, 1.5, 2, 3, 4, 5, 6, 8, 10)


def free_bytes() -> int:
    """Return the least that the machine, its container and the process's own limits allow."""
    machine, sharing = psutil.virtual_memory(), int(os.environ.get(SHARED_BY, 1))
    left = [machine.available, machine.total // sharing]
    if sys.platform == "linux":
        process = psutil.Process()
        used = process.memory_info()
        for kind, taken in ((psutil.RLIMIT_AS, used.vms), (psutil.RLIMIT_DATA, used.data)):
            if (limit := process.rlimit(kind)[0]) != psutil.RLIM_INFINITY:
                left.append(limit - taken)
        left += _left_in_containers(sharing)
    return max(min(left) - _RESERVE_BYTES, 0)


def _left_in_containers(sharing: int) -> list[int]:
    """A job scheduler's limit is on the process's own group, and a container's on the root."""
    groups, left = {Path()}, []
    with suppress(OSError):
        for line in Path("/proc/self/cgroup").read_text().splitlines():
            own = Path(line.split(":", 2)[2].lstrip("/"))
            groups |= {own, *own.parents}
    for root, limit, used in _CONTAINERS:
        for group in groups:
            with suppress(OSError, ValueError, KeyError):  # "max" means no limit.
                most = int(Path(root, group, limit).read_text())
                rows = Path(root, group, "memory.stat").read_text().splitlines()
                left += [most - int(dict(row.split() for row in rows)[used]), most // sharing]
    return left


def simulations_that_fit(cells: int) -> int:
    """Return how many simulations on a grid can run at once."""
    return max(free_bytes() // (cells * _SIMULATION_BYTES_PER_CELL + _THREAD_BYTES), 1)


def require_memory(
    cells: int, cell_m: float, most_cells: int, more_fronts: int, budget_bytes: float
) -> None:
    """Refuse a window that would not fit. The remedy allows for one of `most_cells`."""
    bytes_per_cell = JOB_BYTES_PER_CELL + more_fronts * _FRONT_BYTES_PER_CELL
    needed_bytes = cells * bytes_per_cell
    if needed_bytes <= budget_bytes:
        return
    least_m = cell_m * math.sqrt(1.1 * most_cells * bytes_per_cell / max(budget_bytes, 2**20))
    decade_m = 10 ** math.floor(math.log10(least_m))
    fitting_m = decade_m * next(size for size in _ROUND_SIZES if size * decade_m >= least_m)
    raise InputError(
        "[landscape] cell_size",
        f"at {cell_m:g} m the fire needs {cells / 1e6:,.1f} million cells and about "
        f"{needed_bytes / 2**30:,.1f} GB of memory, and {budget_bytes / 2**30:,.1f} GB is free",
        f"Set cell_size = {fitting_m:g}, or use a machine with more memory",
    )
