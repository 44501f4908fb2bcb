"""Rebuild the tables and the reliability diagram of docs/validation.md.

python benchmarks/validation.py corpus    # from both runs of hindcasts.py
python benchmarks/validation.py fires     # the six fires with wind and fuel: about 3 minutes
"""

import re
import sys

import corpus
import numpy as np
import pandas as pd
from harness import DATA, MARIA, REPOSITORY
from hindcasts import score_corpus
from learn import LEAD_HOURS
from matplotlib.figure import Figure

import wildfire_gis
from wildfire_gis.forecasting.probability import ENVELOPE_CHANCE

PAGE = REPOSITORY / "docs" / "validation.md"
RESAMPLES = 200
SCORES = {
    "growth_jaccard_single": "Growth Jaccard",
    "growth_jaccard_even": "Growth Jaccard of even growth",
    "sorensen_single": "Sørensen",
    "sorensen_p50": "Sørensen of the 50 % perimeter",
    "sorensen_no_growth": "Sørensen of no growth",
    "sorensen_even": "Sørensen of even growth",
    "chance_skill": "Chance skill",
    "burned_in_10_to_50": "Burned, of ground given 10 to 50 %",
    "burned_in_50_to_90": "Burned, of ground given 50 to 90 %",
    "caught_by_envelope": "New ground in the envelope",
    "envelope_over_new": "The envelope's area over the new ground's",
}
BY_GROUP = {
    "growth_jaccard_single": "Growth Jaccard",
    "growth_jaccard_even": "even growth",
    "sorensen_single": "Sørensen",
    "sorensen_no_growth": "no growth",
    "chance_skill": "Chance skill",
    "caught_by_envelope": "In the envelope",
}
BY_FIRE = {
    "sorensen": "Sørensen",
    "no_growth_sorensen": "no growth",
    "even_growth_sorensen": "even growth",
    "growth_jaccard": "Growth Jaccard",
    "even_growth_growth_jaccard": "even growth ",
    "caught_by_envelope": "In the envelope",
    "brier": "Brier",
    "brier_single": "single forecast",
}
SOURCES = {"geomac": "GeoMAC", "viirs": "VIIRS hulls", "wfigs": "WFIGS", "firecast": "FireCast"}
SOURCES |= dict.fromkeys(("firis", "nirops"), "FIRIS and NIROPS")


def publish(name: str, table: pd.DataFrame) -> None:
    def cell(value: object) -> str:
        return f"{value:.3f}" if isinstance(value, float) else str(value).strip()

    rows = [table.columns, ["---"] * table.shape[1], *table.itertuples(index=False)]
    text = "\n".join(f"| {' | '.join(map(cell, row))} |" for row in rows)
    print(text, end="\n\n", flush=True)
    between = rf"(<!-- {name} -->\n).*?(<!-- /{name} -->)"
    page = re.sub(between, rf"\g<1>{text}\n\g<2>", PAGE.read_text("utf-8"), flags=re.S)
    PAGE.write_text(page, "utf-8")


def with_intervals(rows: pd.DataFrame, names: list[str]) -> dict:
    """Return the scores, the named ones with a 90 % interval from resampling whole fires."""
    found, rng = score_corpus.summarize(rows), np.random.default_rng(0)
    fires, samples = list(rows.groupby("fire").indices.values()), []
    for _ in range(RESAMPLES):
        drawn = [fires[number] for number in rng.integers(len(fires), size=len(fires))]
        labels = np.repeat(range(len(drawn)), list(map(len, drawn)))
        sample = rows.iloc[np.concatenate(drawn)].reset_index(drop=True).assign(fire=labels)
        samples.append(score_corpus.summarize(sample))
    for name, (low, high) in pd.DataFrame(samples)[names].quantile([0.05, 0.95]).items():
        places = 1 if name == "envelope_over_new" else 3
        found[name] = f"{found[name]:.{places}f} ({low:.{places}f} to {high:.{places}f})"
    return found


def by_group(rows: pd.DataFrame, groups: pd.Series, title: str) -> pd.DataFrame:
    table = []
    for label, own in rows.groupby(groups, observed=True):
        found = with_intervals(own, ["growth_jaccard_single", "chance_skill"])
        counts = {title: label, "Fires": int(found["fires"]), "Forecasts": len(own)}
        table.append(counts | {heading: found[name] for name, heading in BY_GROUP.items()})
    return pd.DataFrame(table)


def draw_reliability(rows: pd.DataFrame) -> None:
    edges = np.array([ENVELOPE_CHANCE, 0.1, 0.5, 0.9, 1.0]) * 100
    final = (rows["start"] + rows["new"]).groupby(rows["fire"]).transform("max")
    figure = Figure(figsize=(6.4, 4.2), layout="constrained")
    axes, bands = figure.subplots(), np.arange(4)
    axes.bar(bands, np.diff(edges), 0.7, edges[:-1], color="0.88", label="Chance given")
    weightings = {"by the fire's last area": final, "by its area at the start": rows["start"]}
    for (label, size), shift, marker in zip(weightings.items(), (-0.13, 0.13), "os", strict=True):
        hit, claimed = (
            -np.diff(
                [(rows[f"{n}_{kind}"] / size).sum() for n in ("envelope", "p10", "p50", "p90")],
                append=0,
            )
            for kind in ("hit", "claimed")
        )
        axes.plot(bands + shift, 100 * hit / claimed, marker, label=f"Burned, weighted {label}")
        for band, percent in zip(bands + shift, 100 * hit / claimed, strict=True):
            axes.annotate(
                f"{percent:.0f}", (band, percent), (0, 6), textcoords="offset points", ha="center"
            )
    axes.set_xticks(bands, ["Envelope to 10 %", "10 to 50 %", "50 to 90 %", "Over 90 %"])
    axes.set(ylabel="Per cent", ylim=(0, 105), title="The corpus, each fire left out of training")
    axes.legend(loc="upper left", frameon=False)
    figure.savefig(PAGE.parent / "images" / "reliability.png", dpi=110)


def publish_corpus() -> None:
    # Unrounded, a fire that did not grow divides one rounding error by another.
    rows, abroad = (
        pd.read_csv(corpus.CACHE / f"{n}_areas.csv").round(3) for n in ("corpus", "australia")
    )
    table = pd.DataFrame({"Score": SCORES.values()})
    for title, own in (("The corpus", rows), ("Australia", abroad)):
        found = with_intervals(own, list(SCORES))
        heading = f"{title}: {own['fire'].nunique()} fires, {len(own):,} forecasts"
        table[heading] = [found[name] for name in SCORES]
    publish("corpus", table)
    source = rows["fire"].map(corpus.sources()["source"].str.split("_").str[0].map(SOURCES))
    publish("sources", by_group(rows, source, "Perimeters"))
    labels = [f"{a} to {b}" for a, b in zip(LEAD_HOURS, LEAD_HOURS[1:], strict=False)]
    lead = pd.cut(rows["hours"], LEAD_HOURS, right=False, labels=labels)
    publish("leads", by_group(rows, lead, "Hours ahead"))
    draw_reliability(rows)


def publish_fires() -> None:
    def means(case: wildfire_gis.Case) -> dict:
        scores = wildfire_gis.hindcast(case).scores
        return {"Fire": case.name, "Forecasts": len(scores), **scores[list(BY_FIRE)].mean()}

    rows = [means(wildfire_gis.load_case(case)) for case in sorted(DATA.glob("fires/*/case.toml"))]
    six = pd.DataFrame(rows)
    rows.append(
        {
            "Fire": "**Mean of fires**",
            "Forecasts": six["Forecasts"].sum(),
            **six[list(BY_FIRE)].mean(),
        }
    )
    maria = wildfire_gis.load_case(MARIA)
    uncut = {"perimeters": maria.perimeters.model_copy(update={"until": None})}
    rows.append(means(maria.model_copy(update=uncut | {"name": "Maria, all 20 perimeters"})))
    publish("fires", pd.DataFrame(rows).rename(columns=BY_FIRE))


if __name__ == "__main__":
    parts = {"corpus": publish_corpus, "fires": publish_fires}
    if not sys.argv[1:] or set(sys.argv[1:]) - set(parts):
        raise SystemExit(__doc__)
    for part in sys.argv[1:]:
        parts[part]()
