"""Rebuild the learned file from the corpus, and one file for each fold that leaves its fires out.

    python benchmarks/learn.py [--seed 0]

The first run fits every fire, in about five minutes on two cores. Later ones take about two.
"""

import argparse
import json
import os
import re
from functools import partial

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

import corpus
import numpy as np
import pandas as pd
from examples import examples
from scipy.special import expit

from wildfire_gis.forecasting.learned import network
from wildfire_gis.forecasting.learned.reach import SINGLE_CHANCE
from wildfire_gis.forecasting.probability import ENVELOPE_CHANCE

GROWING = ["burning_hours", "model_reach"]
NETWORKS, HIDDEN, STEPS, BATCH, DRAWS = 6, 16, 4000, 512, 400_000
RATE, DECAY = 0.01, 0.8
FIRE_NOISE, PLACE_NOISE = 0.6, 0.2
"""Added to standardized predictors. Those of a whole fire would otherwise name the forecast."""
LEAD_HOURS, GROWTH_SHARES = (0, 6, 18, 36, 336), (0, 0.05, 0.25, 1.01)
_FEWEST_LIKE_CASES = 15


def steady_names(places: pd.DataFrame) -> list[str]:
    return list(places.columns[: places.columns.get_loc(GROWING[0])])


def draw(forecasts: pd.DataFrame, places: pd.DataFrame, rng: np.random.Generator) -> tuple:
    """Weigh places as the corpus's scores do, by area over the fire's last area.

    Unburned places far out are many and alike, so they are drawn seldom and weighted up.
    """
    weight = places["area_m2"].to_numpy() / forecasts["final"].to_numpy()[places["forecast"]]
    far = np.maximum(places["distance_in_radii"].to_numpy() + 1, 0)
    chance = (weight * np.where(places["burned"], 1, 0.5 * np.exp(-1.3 * far) + 0.003)) ** 0.8
    rows = rng.choice(len(places), DRAWS, p=chance / chance.sum())
    weight = weight[rows] / chance[rows]
    return places.iloc[rows], (weight / weight.mean()).astype(np.float32)


def descend(steady, growing, burned, weight, noise, rng) -> list[np.ndarray]:
    """Minimize one network's weighted log loss by Adam, with decoupled weight decay."""
    count, zeros = steady.shape[1], partial(np.zeros, dtype=np.float32)
    to_hidden = rng.standard_normal((count, HIDDEN), np.float32) / np.float32(count**0.5)
    parts = [to_hidden, zeros((HIDDEN, 3)), zeros((count, 3)), zeros(HIDDEN), zeros(3) - (3, 1, 1)]
    parts = [part.astype(np.float32) for part in parts]
    means, squares = ([zeros(part.shape) for part in parts] for _ in range(2))
    jitter = rng.standard_normal((20_000, count), np.float32) * noise
    for step in range(1, STEPS + 1):
        first, shift = rng.integers(len(steady) - BATCH), rng.integers(len(jitter) - BATCH)
        batch = slice(first, first + BATCH)
        inputs = steady[batch] + jitter[shift : shift + BATCH]
        hidden = np.tanh(inputs @ parts[0] + parts[3])
        outputs = hidden @ parts[1] + inputs @ parts[2] + parts[4]
        terms = np.exp(outputs[:, 1:].clip(-8, 3)) * growing[batch]
        error = (expit(outputs[:, 0] + terms.sum(axis=1)) - burned[batch]) * weight[batch] / BATCH
        by_output = np.column_stack([error, error[:, None] * terms])
        by_hidden = by_output @ parts[1].T * (1 - hidden**2)
        slopes = [inputs.T @ by_hidden, hidden.T @ by_output, inputs.T @ by_output]
        slopes += [by_hidden.sum(axis=0), by_output.sum(axis=0)]
        rate = RATE * min(step / 50, 1) * (1 - step / STEPS)
        for part, mean, square, slope in zip(parts, means, squares, slopes, strict=True):
            mean += 0.1 * (slope - mean)
            square += 0.01 * (slope**2 - square)
            decay = DECAY * part * (part.ndim == 2)
            part -= rate * (mean / (np.sqrt(square / (1 - 0.99**step)) + 1e-8) + decay)
    return parts


def train(forecasts: pd.DataFrame, places: pd.DataFrame, fires: list[str], seed: int) -> dict:
    """Return the contents of a learned file that knows only these fires."""
    rng, is_used = np.random.default_rng(seed), forecasts["fire"].isin(fires)
    names, used = steady_names(places), forecasts[is_used]
    spread_within = places[places["forecast"] < 20].groupby("forecast")[names].std().max()
    noise = np.where(spread_within < 1e-4, FIRE_NOISE, PLACE_NOISE).astype(np.float32)
    drawn, weight = draw(forecasts, places[is_used.to_numpy()[places["forecast"]]], rng)
    values = drawn[names + GROWING].to_numpy(float)
    mean, deviation, widest = values.mean(axis=0), values.std(axis=0), network.WIDEST_DEVIATIONS
    scaled = ((values - mean) / deviation).clip(-widest, widest).astype(np.float32)
    data = (
        scaled[:, : len(names)].copy(),
        scaled[:, len(names) :].copy(),
        drawn["burned"].to_numpy(),
    )
    several = [descend(*data, weight, noise, rng) for _ in range(NETWORKS)]
    # The mean of several networks' outputs is one network with all their hidden units.
    to_hidden, from_hidden, direct, bias, output_bias = zip(*several, strict=True)
    scales = {
        name: {"mean": m, "deviation": d}
        for name, m, d in zip(names + GROWING, mean, deviation, strict=True)
    }
    rows = zip(names, np.mean(direct, axis=0), np.hstack(to_hidden), strict=True)
    return {
        "format_version": network.FORMAT_VERSION,
        "about": "Written by benchmarks/learn.py; docs/forecasts.md explains it.",
        "trained_on": {"fires": len(fires), "forecasts": len(used), "seed": seed},
        "unusual": unusual(used),
        "speed_error": speed_error(used),
        "record": [],
        "growing": {name: scales[name] for name in GROWING},
        "steady": {n: scales[n] | {"to_output": out, "to_hidden": into} for n, out, into in rows},
        "hidden": {"bias": np.hstack(bias), "to_output": np.vstack(from_hidden) / NETWORKS},
        "output_bias": np.mean(output_bias, axis=0),
    }


def unusual(forecasts: pd.DataFrame) -> dict:
    """Short steps, winds and good fits are unusual from the 95th percentile, and wholly so at the
    99th (short steps at the 97.5th). Long steps and sizes are unusual only beyond the extremes,
    as the model is no better at them.
    """
    windy = forecasts[forecasts["wind_mps"] > 0]
    rare = {
        "shortness": forecasts,
        "fit_skill": forecasts,
        "wind_mps": windy,
        "gale_mps": windy,
        "wind_change_mps": windy,
    }
    ranges = {name: np.percentile(rows[name], (95, 99)) for name, rows in rare.items()}
    ranges["shortness"][1] = np.percentile(forecasts["shortness"], 97.5)
    extremes = forecasts[["hours", "radius_m", "smallness"]].max()
    return ranges | {name: [most, 2 * most] for name, most in extremes.items()}


def speed_error(forecasts: pd.DataFrame) -> dict:
    """Measure the model's error in the radius gained, on the tenth of the fits that were best."""
    best = forecasts[forecasts["fit_skill"] >= forecasts["fit_skill"].quantile(0.9)]
    seen, modelled = (
        (np.sqrt(best["start"] + best[name]) - np.sqrt(best["start"])).clip(1)
        for name in ("new", "model_new")
    )
    low, high = np.percentile(np.log(seen / modelled), (25, 75))
    return {"log_deviation": (high - low) / 1.349, "fit_skill": best["fit_skill"].median()}


def chances(contents: dict, places: pd.DataFrame) -> np.ndarray:
    learned, columns = network.Learned(contents, ""), {n: places[n].to_numpy() for n in places}
    return expit(learned.log_odds(learned.coefficients(columns), columns))


def record(forecasts: pd.DataFrame, places: pd.DataFrame, chance: np.ndarray) -> list[dict]:
    """Sum up the held-out forecasts by lead time and by growth in the interval before."""

    def area_m2(is_counted: np.ndarray) -> np.ndarray:
        counted = places["area_m2"] * places["on_raster"] * is_counted
        return np.bincount(places["forecast"], counted, len(forecasts))

    burned, single = places["burned"].to_numpy() > 0, chance >= SINGLE_CHANCE
    each = forecasts.assign(
        new=area_m2(burned),
        claimed=area_m2(single),
        hit=area_m2(single & burned),
        caught=area_m2((chance >= ENVELOPE_CHANCE) & burned),
    )
    rows = []
    for (hours, growth), like in each.groupby(
        [
            pd.cut(each["hours"], LEAD_HOURS, right=False),
            pd.cut(each["growth_share"], GROWTH_SHARES, right=False),
        ],
        observed=True,
    ):
        total = like[["new", "claimed", "hit", "caught"]].div(like["final"], axis=0).sum()
        row = {"hours": [hours.left, hours.right], "growth_share": [growth.left, growth.right]}
        row |= {"forecasts": len(like), "fires": like["fire"].nunique()}
        row["growth_jaccard"] = total.hit / (total.new + total.claimed - total.hit)
        row["caught_by_envelope"] = total.caught / total.new
        row["grew_over_twice_the_forecast"] = (like["new"] > 2 * like["claimed"]).mean()
        row["grew_under_half_the_forecast"] = (like["new"] < like["claimed"] / 2).mean()
        rows += [row] * (len(like) >= _FEWEST_LIKE_CASES)
    return rows


def as_text(contents: dict) -> str:
    """Write four significant figures, and each list of numbers on one line."""
    plain = json.loads(
        json.dumps(contents, default=lambda value: value.tolist()),
        parse_float=lambda text: float(f"{float(text):.4g}"),
    )
    text = json.dumps(plain, indent=1)
    return re.sub(r"\[[^\[\]{}]*\]", lambda row: json.dumps(json.loads(row[0])), text) + "\n"


def load_examples() -> tuple[pd.DataFrame, pd.DataFrame]:
    forecasts, places = (
        pd.concat(tables, ignore_index=True)
        for tables in zip(*corpus.in_parallel(examples, corpus.folders()), strict=True)
    )
    return forecasts, places.assign(forecast=np.repeat(forecasts.index, forecasts["places"]))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--seed", type=int, default=0)
    seed = parser.parse_args().seed
    (forecasts, places), folds = load_examples(), corpus.folds(seed)
    subsets = [list(folds.index[folds != fold]) for fold in range(corpus.FOLDS + 1)]
    *partial_files, whole = corpus.in_parallel(
        partial(train, forecasts, places, seed=seed), subsets
    )
    chance, fold_of = np.zeros(len(places)), folds[forecasts["fire"]].to_numpy()[places["forecast"]]
    for fold, contents in enumerate(partial_files):
        (corpus.CACHE / f"without_fold_{fold}.json").write_text(as_text(contents))
        chance[fold_of == fold] = chances(json.loads(as_text(contents)), places[fold_of == fold])
    folds.to_json(corpus.CACHE / "folds.json")
    whole["record"] = record(forecasts, places, chance)
    network.SHIPPED.write_text(as_text(whole))
    print(pd.DataFrame(whole["record"]).round(2).to_string())


if __name__ == "__main__":
    main()
