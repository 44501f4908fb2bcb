"""How well each estimator recovers the parameters of Valley and Hill. The fronts are synthetic."""

import argparse
import time

import numpy as np
import pandas as pd

from wildfire_gis.calibration.fitting import OPTIMIZERS
from wildfire_gis.studies.twins import TWINS

# How many times finer the truth's grid is, and whether each seed has its own true parameters.
TRUTHS = {"same grid": (1, False), "3 times finer": (3, False), "3 times finer, redrawn": (3, True)}


def summarize(study, refinement, is_redrawn, optimizer, seeds):
    rows = []
    for seed in seeds:
        # Not the estimator's own stream of random numbers, which picks where it starts.
        twin = study.redrawn(np.random.default_rng([seed, 1])) if is_redrawn else study
        observed = twin.true_fronts(refinement=refinement)
        began = time.process_time()
        result = twin.estimate(observed, optimizer=optimizer, seed=seed)
        seconds = time.process_time() - began
        rows.append((twin.error(result), result.wrong_cells, result.simulations, seconds))
    fits = pd.DataFrame(rows, columns=["e", "J", "simulations", "seconds"])
    return {
        "median e": fits["e"].median(),
        "worst e": fits["e"].max(),
        "median J": fits["J"].median(),
        "most simulations": fits["simulations"].max(),
        "median CPU s": fits["seconds"].median(),
    }


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seeds", type=int, default=5, help="how many seeds, from 0")
    seeds = range(parser.parse_args().seeds)
    rows = [
        {"study": name, "truth": truth, "optimizer": optimizer}
        | summarize(twin, *kind, optimizer, seeds)
        for truth, kind in TRUTHS.items()
        for optimizer in OPTIMIZERS
        for name, twin in TWINS.items()
    ]
    print(pd.DataFrame(rows).round(4).to_string(index=False))


if __name__ == "__main__":
    main()
