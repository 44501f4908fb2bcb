"""What `[model] moisture = "weather"` is worth, on the past fires that have hourly weather.

    python benchmarks/moisture.py [--forecasts 4] [--largest-ha 20000]

Each fire's first intervals are hindcast with and without the key. One fit is scored twice: as the
model's own forecast, and as the usual one that is blended with past fires. The weather is what was
recorded, so this is the worth of a perfect weather forecast. The shipped blend has seen these
fires, which flatters both sides alike. Rothermel is run only where the fuel map is real.
"""

import argparse
import os
import time
from dataclasses import replace

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

import corpus
import numpy as np
import pandas as pd

import wildfire_gis
from wildfire_gis.case.modelling import ModelSection
from wildfire_gis.errors import Notes
from wildfire_gis.forecasting.domain import Domain
from wildfire_gis.forecasting.forecast import Request, forecast_from
from wildfire_gis.forecasting.options import Options
from wildfire_gis.forecasting.recalibration import recalibrate
from wildfire_gis.scoring.scores import overlap_scores

BLENDED = Options(members=0, reported=False)
FORECASTS = {"alone": replace(BLENDED, persistence=False, slowing=False), "blended": BLENDED}


def hindcast(case: wildfire_gis.Case, count: int) -> list[dict]:
    fire = wildfire_gis.load(case)
    domain, values, rows = Domain.of(fire), None, []
    for known, truth in enumerate(fire.observed[2 : count + 2], start=2):
        seen, times = fire.observed[:known], [truth.time]
        estimate = recalibrate(domain, seen, case.calibration, BLENDED, values).estimate
        values, start = estimate.values, seen[-1].geometry
        for kind, options in FORECASTS.items():
            made = forecast_from(domain, Request(seen, times, times), estimate, options, Notes())
            predicted = made.predicted[0].geometry
            scores = overlap_scores(predicted, truth.geometry, start)
            # A hundredth of the fire is added, since many intervals have no growth at all.
            ours, theirs = (one.area - 0.99 * start.area for one in (predicted, truth.geometry))
            rows.append(
                {"forecast": kind, "log_growth_error": abs(np.log(ours / theirs))}
                | {name: scores[name] for name in ("sorensen", "growth_jaccard")}
            )
    return rows


def summarize(rows: pd.DataFrame) -> None:
    """Each fire counts once, and the interval is 90 %, from resampling the fires."""
    rng = np.random.default_rng(0)
    for (model, kind), own in rows.groupby(["model", "forecast"]):
        fires = own.drop(columns=["model", "forecast"]).groupby(["moisture", "fire"]).mean()
        print(f"{model}, {kind}: {len(fires) // 2} fires, {len(own) // 2} forecasts")
        for score in fires:
            held, driven = fires.loc["held", score], fires.loc["weather", score]
            gains = (driven - held).dropna().to_numpy()
            low, high = np.percentile(rng.choice(gains, (4000, len(gains))).mean(axis=1), [5, 95])
            print(
                f"  {score}: {held.mean():.3f} without, {driven.mean():.3f} with; "
                f"{gains.mean():+.3f} ({low:+.3f} to {high:+.3f})"
            )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--forecasts", type=int, default=4, help="of each fire")
    parser.add_argument("--largest-ha", type=float, default=20_000, help="larger fires are slow")
    parser.add_argument("--every", type=int, default=1, help="thin the fires that have no fuel map")
    arguments = parser.parse_args()
    sources, rows = corpus.sources(), []
    sources = sources[sources["final_ha"] != ""]
    folders = [
        folder
        for folder in corpus.folders()
        if (folder / "weather.csv").exists()
        and float(sources.loc[folder.name, "final_ha"]) <= arguments.largest_ha
        and not "" < sources.loc[folder.name, "same_fire_as"] < folder.name
    ]
    mapped = [folder for folder in folders if (folder / "fbfm40.tif").exists()]
    for folder in mapped + [one for one in folders if one not in mapped][:: arguments.every]:
        case = wildfire_gis.load_case(folder)
        for model in ("lo-mallet", "rothermel")[: 1 + (folder in mapped)]:
            for moisture in (None, "weather"):
                chosen = case.model_copy(
                    update={"model": ModelSection(name=model, moisture=moisture)}
                )
                labels = {"fire": folder.name, "model": model, "moisture": moisture or "held"}
                rows += [labels | row for row in hindcast(chosen, arguments.forecasts)]
        print(f"{folder.name}: {time.process_time():.0f} CPU s so far", flush=True)
        corpus.CACHE.mkdir(parents=True, exist_ok=True)
        pd.DataFrame(rows).to_csv(corpus.CACHE / "moisture.csv", index=False)
    summarize(pd.DataFrame(rows))


if __name__ == "__main__":
    main()
