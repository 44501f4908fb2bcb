"""Whole jobs beside an earlier release, in CPU seconds, in one run.

    python -m venv old && old/bin/pip install git+file://$PWD@acff785
    python benchmarks/against_release.py old/bin/python [--every 4]

The corpus is hindcast as its own scores are: each fire's first ten forecasts.
"""

import argparse
import sys
import tempfile
import tomllib
from functools import partial
from pathlib import Path

import corpus
import numpy as np
import pandas as pd
import tomli_w
from harness import MARIA, cost_of, print_machine

import wildfire_gis

SLOW_FIRES = ("day_2006", "thomas_2017", "kincade_2019")


def both_s(command: str, case: Path, old_python: str) -> list[float]:
    with tempfile.TemporaryDirectory() as folder:
        arguments = command, case, "--out", Path(folder, "run"), "--workers=1"
        return [cost_of(*arguments, python=one).cpu_s for one in (old_python, sys.executable)]


def hindcasts_s(fire: Path, old_python: str) -> list[float]:
    table = tomllib.loads((fire / "case.toml").read_text())
    table["perimeters"]["until"] = wildfire_gis.load(fire).observed[: corpus.FIRST + 2][-1].time
    with tempfile.TemporaryDirectory() as folder:
        for file in fire.iterdir():
            if file.name != "case.toml":
                Path(folder, file.name).symlink_to(file.resolve())
        Path(folder, "case.toml").write_text(tomli_w.dumps(table))
        return both_s("hindcast", Path(folder, "case.toml"), old_python)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("old_python")
    parser.add_argument("--every", type=int, default=4, help="take every n-th fire; 0 for none")
    arguments = parser.parse_args()
    print_machine()
    # The first run of each fills its compile cache.
    maria_s = [both_s("forecast", MARIA, arguments.old_python) for _ in range(4)]
    rows = {"Maria's forecast": np.min(maria_s, axis=0)}
    if arguments.every:
        sample = corpus.folders()[:: arguments.every]
        fires = list(dict.fromkeys([*(corpus.CORPUS / name for name in SLOW_FIRES), *sample]))
        each = corpus.in_parallel(partial(hindcasts_s, old_python=arguments.old_python), fires)
        times_s = dict(zip(fires, each, strict=True))
        rows |= {name: times_s[corpus.CORPUS / name] for name in SLOW_FIRES}
        rows[f"{len(sample)} fires of the corpus"] = np.sum(
            [times_s[one] for one in sample], axis=0
        )
    table = pd.DataFrame(rows, ["before", "now"]).T
    print(table.assign(ratio=table["before"] / table["now"]).round(2).to_string())


if __name__ == "__main__":
    main()
