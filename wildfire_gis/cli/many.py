"""Hindcasts of many fires side by side, on this machine's cores or on a cluster."""

import os
import subprocess
import sys
from itertools import count
from pathlib import Path

import pandas as pd
import typer

from wildfire_gis.errors import InputError
from wildfire_gis.outputs.run_folder.folder import check_destination
from wildfire_gis.resources import SHARED_BY
from wildfire_gis.workers import open_workers

_SHOWN = ["sorensen", "no_growth_sorensen", "growth_jaccard", "even_growth_growth_jaccard"]


def _hindcast(shared: tuple[list[str], int], job: tuple[str, str]) -> str:
    """Return why it failed, or nothing. A process of its own keeps one fire from harming others."""
    (flags, side_by_side), (case, out) = shared, job
    command = [sys.executable, "-P", "-m", "wildfire_gis", "hindcast", *flags, f"--out={out}", case]
    environment = os.environ | {"PYTHONIOENCODING": "utf-8", SHARED_BY: str(side_by_side)}
    done = subprocess.run(command, env=environment, capture_output=True, encoding="utf-8")
    last = done.stderr.strip().rpartition("\n")[2].removeprefix("Error: ")
    return "" if done.returncode == 0 else last or f"it was stopped (code {done.returncode})"


def _names(cases: list[Path]) -> list[str]:
    names: dict[str, str] = {}
    for case in cases:
        own = (case.parent if case.name == "case.toml" else case).name.removesuffix(".toml")
        tried = (f"{own or 'fire'}{f'-{n}' * (n > 1)}" for n in count(1))
        name = next(one for one in tried if one.casefold() not in names)
        names[name.casefold()] = name
    return list(names.values())


def hindcast_many(
    cases: list[Path],
    out: Path,
    workers: int | None,
    scheduler: str | None,
    overwrite: bool,
    **options: object,
) -> None:
    """Write a run for each case under `out`. A cluster must see the same paths as this machine."""
    cases = [case.resolve() for case in cases]
    runs = [out.resolve() / name for name in _names(cases)]
    for run in runs:
        check_destination(run, overwrite)
    # A task that is run again after its worker died may find its own result in place.
    flags = ["--overwrite", "--workers=1"]
    flags += [f"--{name}={value}" for name, value in options.items() if value is not None]
    with open_workers(workers, scheduler) as pool:
        # A cluster's workers were sized by whoever started them.
        side_by_side = 1 if scheduler else min(pool.count, len(cases))
        failures = pool.bind(_hindcast, (flags, side_by_side))(
            [*zip(map(str, cases), map(str, runs), strict=True)]
        )
    means = {}
    for number, run in enumerate(runs):
        if not failures[number] and not (run / "scores.csv").exists():
            failures[number] = f"its run was written to a {run} that this machine does not see"
        if failures[number]:
            typer.echo(f"{run.name} failed: {failures[number]}", err=True)
        else:
            means[run.name] = pd.read_csv(run / "scores.csv")[_SHOWN].mean()
    if means:
        table = pd.DataFrame(means).T
        table.loc["Mean of fires"] = table.mean()
        typer.echo(table.to_string(float_format="%.3f"))
    if failed := sum(map(bool, failures)):
        cause = f"{failed} of the {len(cases)} fires failed"
        raise InputError(out, cause, "See the reasons above; the others' runs are complete")
