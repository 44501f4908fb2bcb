"""Options and printing that the commands share. Nothing heavy may be imported here."""

from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from enum import StrEnum
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from wildfire_gis.cli import messages

if TYPE_CHECKING:
    from wildfire_gis.run import Run


class EngineName(StrEnum):
    NUMBA = "numba"
    NUMPY = "numpy"
    PUBLISHED = "published"


class OptimizerName(StrEnum):
    LEAST_SQUARES = "least-squares"
    PATTERN_SEARCH = "pattern-search"


CaseFile = Annotated[Path, typer.Argument(metavar="CASE", help="The case file.")]
Out = Annotated[Path, typer.Option("--out", metavar="DIR", help="Folder to write.")]
Overwrite = Annotated[bool, typer.Option("--overwrite", help="Replace an earlier result there.")]
Engine = Annotated[
    EngineName,
    typer.Option(help="The compiled solver; the slow, plain one; or the paper's numerics."),
]
Optimizer = Annotated[OptimizerName, typer.Option(help="Our estimator, or the paper's.")]
Seed = Annotated[int, typer.Option(help="The same seed gives the same result.")]
WorkerCount = Annotated[int | None, typer.Option(help="Cores to use. By default, all.")]
Members = Annotated[
    int | None, typer.Option(help="Size of the model's ensemble; 0 for no chances at all.")
]
Scheduler = Annotated[
    str | None, typer.Option(metavar="ADDRESS", help="Run on this Dask cluster instead.")
]
FromToolbox = Annotated[bool, typer.Option("--from-toolbox", hidden=True)]


@contextmanager
def progress_bar() -> Iterator[Callable[[int], None]]:
    """Count simulations on a terminal. An optimizer does not know how many it will need."""
    if messages.are_for_programs():
        report, count = messages.ProgressEvents("simulations"), 0

        def advance(done: int) -> None:
            nonlocal count
            count += done
            report("Simulating", count, None)

        yield advance
        return
    from rich.console import Console
    from rich.progress import BarColumn, Progress, TimeElapsedColumn

    console = Console(stderr=True)
    columns = (BarColumn(), "{task.completed:.0f} simulations", TimeElapsedColumn())
    with Progress(
        "Running",
        *columns,
        console=console,
        transient=True,
        refresh_per_second=4,
        disable=not console.is_terminal,
    ) as bar:
        task = bar.add_task("", total=None)
        yield lambda done: bar.advance(task, done)


@contextmanager
def download_bar() -> Iterator[Callable[[str, int, int | None], None]]:
    """Show the file that is being fetched, with its bytes so far and, if known, in all."""
    if messages.are_for_programs():
        yield messages.ProgressEvents("bytes")
        return
    from rich.console import Console
    from rich.progress import BarColumn, DownloadColumn, Progress, TextColumn

    console = Console(stderr=True)
    columns = (TextColumn("{task.description}", markup=False), BarColumn(), DownloadColumn())
    with Progress(
        *columns, console=console, transient=True, disable=not console.is_terminal
    ) as bar:

        def show(label: str, done: int, total: int | None) -> None:
            if not bar.tasks or bar.tasks[0].description != label:
                for earlier in bar.task_ids:
                    bar.remove_task(earlier)
                bar.add_task(label, total=total)
            bar.update(bar.task_ids[0], completed=done, total=total)

        yield show


def print_warnings(warnings: Iterable[str]) -> None:
    for warning in warnings:
        messages.warn(warning)


def print_run(run: "Run") -> None:
    from wildfire_gis.outputs.report.basis import account_lines
    from wildfire_gis.outputs.report.summary import summary_lines

    for line in account_lines(run):
        typer.echo(line)
    print_warnings(run.warnings)
    typer.echo("\n".join(summary_lines(run)))
