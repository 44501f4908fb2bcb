"""Hindcast the corpus, each fire with a learned file that never saw it, and score the polygons.

    python benchmarks/hindcasts.py             # from cached fits: about 4 minutes
    python benchmarks/hindcasts.py --command   # through `wildfire-gis hindcast`: about 12

Run learn.py first. The scoring is done by the corpus's own tools/score_corpus.py.
"""

import argparse
import os
import shutil
import sys
from functools import partial
from pathlib import Path

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

import corpus
import pandas as pd
from harness import DATA

import wildfire_gis
from wildfire_gis.errors import Notes
from wildfire_gis.forecasting.domain import Domain
from wildfire_gis.forecasting.forecast import forecast_from
from wildfire_gis.forecasting.jobs import DEFAULT_MEMBERS
from wildfire_gis.forecasting.learned import network
from wildfire_gis.forecasting.options import Options
from wildfire_gis.forecasting.probability import outline_tables
from wildfire_gis.forecasting.request import Request
from wildfire_gis.scoring.tables import perimeter_table

sys.path.append(str(DATA / "tools"))
import score_corpus


def from_cached_fits(folder: Path, run: Path) -> None:
    fire, forecasts = wildfire_gis.load(folder), []
    for known, estimate in enumerate(corpus.estimates(folder.name, fire), start=2):
        times = [fire.observed[known].time]
        request, options = (
            Request(fire.observed[:known], times, times),
            Options(members=DEFAULT_MEMBERS),
        )
        forecasts.append(forecast_from(Domain.of(fire), request, estimate, options, Notes()))
    chances = {
        time: one.outlines for each in forecasts for time, one in each.burn_probability.items()
    }
    layers = dict(
        zip(("envelope", "percentiles"), outline_tables(chances, fire.extent.crs), strict=True)
    )
    layers["predicted"] = perimeter_table([one.predicted[0] for one in forecasts], fire.extent.crs)
    run.mkdir(parents=True)
    for name, table in layers.items():
        table.to_file(run / "perimeters.gpkg", layer=name)


def areas(folder: Path, runs: Path, by_command: bool) -> list[dict]:
    """Return each forecast's areas. A fire that is in no fold gets the shipped file."""
    fold = pd.read_json(corpus.CACHE / "folds.json", typ="series", convert_axes=False).get(
        folder.name
    )
    without = corpus.CACHE / f"without_fold_{fold}.json"
    os.environ[network.OVERRIDE] = str(network.SHIPPED if fold is None else without)
    run = runs / folder.name / "run"
    if by_command:
        score_corpus.hindcast(folder, run.parent, corpus.FIRST, [])
        if (failure := run.parent / "failed.txt").exists():
            return [{"fire": folder.name, "failure": failure.read_text()[-300:]}]
    else:
        shutil.rmtree(run, ignore_errors=True)
        from_cached_fits(folder, run)
    return score_corpus.areas(folder, run, corpus.FIRST)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--command", action="store_true", help="fit afresh; finished runs are kept")
    parser.add_argument("--australia", action="store_true", help="the Australian fires instead")
    parser.add_argument("--every", type=int, default=1, help="take every n-th fire")
    arguments = parser.parse_args()
    name = "australia" if arguments.australia else "corpus"
    folders = corpus.australian_folders() if arguments.australia else corpus.folders()
    runs = corpus.CACHE / ("by_command" if arguments.command else "by_cache")
    each = partial(areas, runs=runs, by_command=arguments.command)
    rows = pd.DataFrame(sum(corpus.in_parallel(each, folders[:: arguments.every]), []))
    if "failure" in rows:
        raise SystemExit(rows.dropna(subset="failure")[["fire", "failure"]].to_csv(index=False))
    if arguments.every == 1:
        rows.to_csv(corpus.CACHE / f"{name}_areas.csv", index=False)
    print(pd.Series(score_corpus.summarize(rows)).to_string())


if __name__ == "__main__":
    main()
