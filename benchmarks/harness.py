"""What the speed benchmarks share."""

import json
import os
import platform
import subprocess
import sys
import time
from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple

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


class Cost(NamedTuple):
    cpu_s: float
    peak_bytes: int
    exit_code: int
    errors: str


# A child inherits its parent's peak, so it is started from a small process and measured there.
_RELAY = """
import json, os, resource, sys
if cap := int(sys.argv[1]):
    resource.setrlimit(resource.RLIMIT_AS, (cap, cap))
_, status, usage = os.wait4(os.spawnv(os.P_NOWAIT, sys.argv[2], sys.argv[2:]), 0)
spent = usage.ru_utime + usage.ru_stime, usage.ru_maxrss * 1024
print(json.dumps([*spent, os.waitstatus_to_exitcode(status)]))
"""


def cost_of(*arguments: object, python: str = sys.executable, cap_bytes: int = 0) -> Cost:
    """Run the command in a process of its own, on Linux. Without a cap it must succeed."""
    program = [python, "-P", "-m", "wildfire_gis", *map(str, arguments), "--overwrite"]
    relay = [sys.executable, "-c", _RELAY, str(cap_bytes), *program]
    done = subprocess.run(relay, capture_output=True, text=True, check=True)
    cost = Cost(*json.loads(done.stdout.splitlines()[-1]), done.stderr)
    if cost.exit_code and not cap_bytes:
        raise SystemExit(cost.errors)
    return cost
