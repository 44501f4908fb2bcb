"""The default fit of Valley against the paper's way: pattern search on the NumPy solver.

Both run in this one process on one core, and are timed by CPU time. Compilation is left out.
"""

import argparse
import time

from wildfire_gis.calibration.fitting import LEAST_SQUARES, PATTERN_SEARCH
from wildfire_gis.studies.twins import TWINS


def timed_fit(engine, optimizer, seed):
    valley = TWINS["valley"]
    observed = valley.true_fronts(engine)
    began = time.process_time()
    result = valley.estimate(observed, engine, optimizer=optimizer, seed=seed)
    seconds = time.process_time() - began
    print(
        f"seed {seed}, {optimizer} on {engine}: {seconds:.2f} s, {result.simulations} simulations, "
        f"J = {result.wrong_cells}, e = {valley.error(result):.4f}",
        flush=True,
    )
    return seconds


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seeds", type=int, default=1, help="how many seeds, from 0")
    seeds = range(parser.parse_args().seeds)
    valley = TWINS["valley"]
    valley.estimate(valley.true_fronts())  # Compiles the kernels, or loads them.
    for seed in seeds:
        ours = timed_fit("numba", LEAST_SQUARES, seed)
        theirs = timed_fit("numpy", PATTERN_SEARCH, seed)
        print(f"seed {seed}: the default is {theirs / ours:.0f} times faster", flush=True)


if __name__ == "__main__":
    main()
