"""What the speed benchmarks share."""

import os
import platform
import time
from collections.abc import Callable
from pathlib import Path

REPOSITORY = Path(__file__).resolve().parent.parent
DATA = Path(os.environ.get("WILDFIRE_GIS_DATA", REPOSITORY.parent / "shared"))
MARIA = DATA / "fires" / "maria_2019" / "case.toml"


def best_times_s(
    *jobs: Callable[[], object], repeats: int = 5, clock: Callable[[], float] = time.process_time
) -> list[float]:
    """Run the jobs in turn, so that a busy spell slows them all, and keep each one's best."""
    best = [float("inf")] * len(jobs)
    for _ in range(repeats):
        for number, job in enumerate(jobs):
            began = clock()
            job()
            best[number] = min(best[number], clock() - began)
    return best


def print_machine() -> None:
    print(f"{platform.machine()}, {os.cpu_count()} cores, Python {platform.python_version()}")
