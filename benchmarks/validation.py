"""Rebuild the tables and the reliability diagram of docs/validation.md from the six real fires.

    python benchmarks/validation.py            # the defaults: about 2 minutes
    python benchmarks/validation.py --choices  # also each alternative, and leave-one-fire-out

The fires are read from WILDFIRE_GIS_DATA (default: the folder `shared` beside the repository).
"""

import argparse
import itertools
import re
from dataclasses import replace

import numpy as np
import pandas as pd
from harness import DATA, REPOSITORY
from matplotlib.figure import Figure
from scipy.ndimage import distance_transform_edt
from wildfire_gis.forecasting.habits import Habits
from wildfire_gis.forecasting.outlook import Outlook, look_ahead
from wildfire_gis.forecasting.projection import outline
from wildfire_gis.forecasting.scene import window_around
from wildfire_gis.forecasting.training import Training

from wildfire_gis import load_case
from wildfire_gis.errors import Notes
from wildfire_gis.fire import Fire, open_fire
from wildfire_gis.forecasting.jobs import DEFAULT_MEMBERS, rolling
from wildfire_gis.forecasting.options import Options, modelling_for
from wildfire_gis.geometry import fronts
from wildfire_gis.scoring.scores import overlap_scores
from wildfire_gis.spread import Rothermel
from wildfire_gis.workers import open_workers

PAGE = REPOSITORY / "docs" / "validation.md"
SKILL = ["sorensen", "growth_jaccard"]
COLUMNS = {
    "sorensen": "Sørensen",
    "no_growth_sorensen": "no growth",
    "even_growth_sorensen": "even growth",
    "growth_jaccard": "Growth Jaccard",
    "even_growth_growth_jaccard": "even growth ",
    "brier": "Brier",
    "brier_single": "single forecast",
}
# The settings that were chosen by looking at these fires, and the values that were in question.
GRID = {
    "trusted_skill": (0.4, 0.6, 0.8),
    "most_persistence": (0.0, 0.8),
    "focus": (1.0, 1.5),
    "slowing": (0.0, 0.3, 0.6, 0.9),
}

Hindcasts = dict[str, list[tuple[Training, Outlook]]]


def markdown(table: pd.DataFrame) -> str:
    def cell(value: object) -> str:
        return f"{value:.3f}" if isinstance(value, float) else str(value)

    rows = [table.columns, ["---"] * table.shape[1], *table.itertuples(index=False)]
    return "\n".join(f"| {' | '.join(cell(value).strip() for value in row)} |" for row in rows)


def publish(name: str, table: pd.DataFrame) -> None:
    text = markdown(table)
    print(text, end="\n\n", flush=True)
    between = rf"(<!-- {name} -->\n).*?(<!-- /{name} -->)"
    page = re.sub(between, rf"\g<1>{text}\n\g<2>", PAGE.read_text("utf-8"), flags=re.S)
    PAGE.write_text(page, "utf-8")


def score_table(outlooks: dict[str, list[Outlook]]) -> pd.DataFrame:
    rows = [{"Fire": name} | one.scores[0] for name, fire in outlooks.items() for one in fire]
    return pd.DataFrame(rows)


def outlooks_of(hindcasts: Hindcasts) -> dict[str, list[Outlook]]:
    return {name: [outlook for _, outlook in steps] for name, steps in hindcasts.items()}


def by_fire(scores: pd.DataFrame, columns: list[str] = SKILL) -> pd.DataFrame:
    return scores.groupby("Fire")[columns].mean()


def publish_defaults(hindcasts: Hindcasts) -> None:
    scores = score_table(outlooks_of(hindcasts))
    means = by_fire(scores, list(COLUMNS))
    means.loc["**Mean of fires**"] = means.mean()
    means.insert(0, "Forecasts", [*scores.groupby("Fire").size(), len(scores)])
    publish("fires", means.rename(columns=COLUMNS).reset_index())
    hours = (scores["time_utc"] - scores["from_utc"]).dt.total_seconds() / 3600
    best = scores[["no_growth_sorensen", "even_growth_sorensen"]].max(axis=1)
    each = scores[["Fire", *list(COLUMNS)[:5]]].rename(columns=COLUMNS)
    each.insert(1, "Hours ahead", hours.map("{:.1f}".format))
    each["Sørensen against the better baseline"] = np.where(
        scores["sorensen"] > best, "win", "loss"
    )
    publish("forecasts", each)


def draw_reliability(fires: dict[str, Fire], hindcasts: Hindcasts) -> None:
    """Weigh cells so that each fire, and each forecast within it, counts equally."""
    edges, sums = np.linspace(0, 1, 9), np.zeros((3, 8))
    for name, outlooks in outlooks_of(hindcasts).items():
        for outlook, truth in zip(outlooks, fires[name].fronts[2:], strict=True):
            launch, chance = outlook.projection.launch, outlook.probability
            judged = (launch.phi > 0) & (chance > 0)
            burned = fronts.to_phi(truth.geometry, launch.grid)[judged] <= 0
            for total, value in zip(sums, (1.0, chance[judged], burned), strict=True):
                weights = np.broadcast_to(value / judged.sum() / len(outlooks), burned.shape)
                total += np.histogram(chance[judged], edges, weights=weights)[0]
    figure = Figure(figsize=(5.2, 5), layout="constrained")
    axes = figure.subplots()
    shares = sums[0] / sums[0].sum()
    axes.bar(edges[:-1], shares, 1 / 8, align="edge", color="0.88", ec="w", label="Share of cells")
    axes.plot([0, 1], [0, 1], "k--", linewidth=1, label="Perfect reliability")
    axes.plot(sums[1] / sums[0], sums[2] / sums[0], "o-", color="#c2410c", label="Hindcasts")
    axes.set(xlabel="Burn probability given", ylabel="Share that burned", xlim=(0, 1), ylim=(0, 1))
    axes.set_title("Six real fires: cells that some member burned", fontsize=11)
    axes.legend(loc="upper center", frameon=False)
    figure.savefig(PAGE.parent / "images" / "reliability.png", dpi=110)


def combined(fire: Fire, first: Outlook, second: Outlook, known: int) -> dict[str, float]:
    """Score the front halfway between two models' forecasts."""
    pair = [outlook.predicted[0].geometry for outlook in (first, second)]
    grid = window_around(fire, (pair[0] | pair[1]).bounds, 4 * fire.extent.cell_m)
    phi = 0
    for near in (fronts.to_phi(geometry, grid) for geometry in pair):
        far = np.where(
            near > 0, distance_transform_edt(near > 0), -distance_transform_edt(near <= 0)
        )
        phi = phi + np.where(abs(near) < 4, near, far - np.sign(far) / 2) / 2
    start, truth = (front.geometry for front in fire.fronts[known - 1 : known + 1])
    return overlap_scores(outline(phi, grid, start, None), truth, start)


def publish_choices(fires: dict[str, Fire], hindcasts: Hindcasts, options: Options) -> None:
    options = replace(options, members=0)

    def refit(model: type | None = None, **habits: float) -> dict[str, list[Outlook]]:
        found = {}
        for name, fire in fires.items():
            modelling = modelling_for(fire)
            modelling = replace(modelling, model=model or modelling.model)
            found[name] = list(rolling(fire, modelling, replace(options, habits=Habits(**habits))))
        return outlooks_of(found)

    def reforecast(**habits: float) -> pd.DataFrame:
        changed, found = replace(options, habits=Habits(**habits)), {}
        for name, fire in fires.items():
            found[name] = [
                look_ahead(
                    fire, modelling_for(fire), fire.fronts[:n], [fire.fronts[n].time], fit, changed
                )
                for n, (fit, _) in enumerate(hindcasts[name], start=2)
            ]
        return by_fire(score_table(found))

    rothermel = refit(Rothermel)
    halfway = [
        {"Fire": name} | combined(fires[name], *pair, known)
        for name, outlooks in outlooks_of(hindcasts).items()
        for known, pair in enumerate(zip(outlooks, rothermel[name], strict=True), start=2)
    ]
    variants = {
        "**The defaults**": reforecast(),
        "No persistence": reforecast(most_persistence=0),
        "No slowing": reforecast(slowing=0),
        "Neither: the fitted model alone": reforecast(most_persistence=0, slowing=0),
        "Slower at night (a swing of ±35 %)": by_fire(score_table(refit(night=0.3))),
        "A prior ten times wider": by_fire(score_table(refit(prior_weight=0.1))),
        "The last interval only": by_fire(score_table(refit(intervals=1))),
        "Intervals weighted evenly": by_fire(score_table(refit(recency=1.0))),
        "Rothermel in place of Lo-Mallet": by_fire(score_table(rothermel)),
        "Halfway between the two models": by_fire(pd.DataFrame(halfway)),
    }
    tried = [
        reforecast(**dict(zip(GRID, values, strict=True)))
        for values in itertools.product(*GRID.values())
        if values[1] or (values[0], values[2]) == (0.6, 1.0)  # The rest matter only with it.
    ]
    held_out = [max(tried, key=lambda t: t.drop(name).mean().sum()).loc[name] for name in fires]
    variants[f"Best of {len(tried)} settings on five fires, scored on the sixth"] = pd.DataFrame(
        held_out
    )
    table = pd.DataFrame({label: scores.mean() for label, scores in variants.items()}).T
    publish("choices", table.rename(columns=COLUMNS).rename_axis("Variant").reset_index())


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--choices", action="store_true", help="also try the alternatives")
    arguments = parser.parse_args()
    cases = map(load_case, sorted(DATA.glob("fires/*/case.toml")))
    fires = {case.name: open_fire(case, Notes()) for case in cases}
    if not fires:
        raise SystemExit(f"No fires in {DATA}: set WILDFIRE_GIS_DATA.")
    with open_workers() as workers:
        options = Options(members=DEFAULT_MEMBERS, workers=workers)
        hindcasts = {
            n: list(rolling(fire, modelling_for(fire), options)) for n, fire in fires.items()
        }
        publish_defaults(hindcasts)
        draw_reliability(fires, hindcasts)
        if arguments.choices:
            publish_choices(fires, hindcasts, options)


if __name__ == "__main__":
    main()
