"""What a run found and how far to trust it, in the sentences of the report and the command line."""

from typing import Literal, NamedTuple

import pandas as pd

from wildfire_gis.geometry.geodesy import ACRE_M2
from wildfire_gis.outputs import satellite
from wildfire_gis.outputs.report import basis
from wildfire_gis.outputs.timeline import clock_of, scored, shapes_of
from wildfire_gis.outputs.wording import ADVISORY, SYNTHETIC, counted, duration, number, printable
from wildfire_gis.run import Run

_KINDS = {"simulate": "simulation", "calibrate": "calibration"}
_BASELINES = {"no growth": "no_growth_sorensen", "even growth": "even_growth_sorensen"}
_TIE = 0.005
"""Overlaps closer than this are called level."""

Tone = Literal["better", "mixed", "worse", "unknown"]


class Verdict(NamedTuple):
    tone: Tone
    headline: str
    details: list[str]


def kind_of(run: Run) -> str:
    return _KINDS.get(run.command, run.command)


def title_of(run: Run) -> str:
    needs_mark = run.case.synthetic and "synthetic" not in run.case.name.lower()
    return f"{printable(run.case.name)}: {'SYNTHETIC ' if needs_mark else ''}{kind_of(run)}"


def outlook(run: Run) -> str:
    """Say what the model did to the fire."""
    clock, predicted = clock_of(run), shapes_of(run.predicted)
    if not predicted:
        return f"The model was fitted to the perimeters up to {clock.full(run.end)}."
    if run.command == "hindcast":
        count = counted(len(scored(run, "forecast")), "perimeter")
        return f"{count} up to {clock.full(run.end)}, each forecast from the one before it."
    last, first = predicted[max(predicted)], shapes_of(run.observed).get(run.start)
    origin = f"{number(first.acres)} acres" if first and first.acres else "the ignition"
    origin += " (a satellite estimate)" * (run.start in satellite.estimated_times(run))
    ahead = duration((last.time - run.start).total_seconds() / 60)
    return (
        f"From {origin} at {clock.zoned(run.start)}, the model has the fire at "
        f"{number(last.acres)} acres ({number(last.acres * ACRE_M2 / 1e4)} ha) by "
        f"{clock.full(last.time)}, {ahead} later."
    )


def verdict(run: Run) -> Verdict:
    """Say how the model did against the baselines, on perimeters that it was not fitted to."""
    tested, fits, kind = scored(run, "forecast"), scored(run, "fit"), kind_of(run)
    if len(tested):
        return _against_baselines(run, tested)
    details = []
    if len(fits):
        details.append(
            f"The model matches the {counted(len(fits), 'perimeter')} it was fitted to with an "
            f"overlap (Sørensen) of {fits['sorensen'].mean():.3f}. A fit is not a forecast: "
            "expect a forecast to do worse."
        )
    if len(run.predicted):
        headline = f"The skill of this {kind} is unknown: no later perimeter exists to check it."
    else:
        headline = "This is a fit, so forecast skill is unknown; a hindcast measures it."
    return Verdict("unknown", headline, details)


def _against_baselines(run: Run, rows: pd.DataFrame) -> Verdict:
    outcomes: dict[str, list[str]] = {"beat": [], "was level with": [], "did worse than": []}
    figures, lost = [], pd.Series(False, rows.index)
    for name, column in _BASELINES.items():
        margins = (rows["sorensen"] - rows[column]).dropna()
        if not len(margins):
            continue
        lost |= rows["sorensen"] < rows[column] - _TIE
        margin = margins.mean()
        outcome = (
            "beat" if margin > _TIE else "did worse than" if margin < -_TIE else "was level with"
        )
        outcomes[outcome].append(name)
        figures.append(f"{rows[column].mean():.3f} for assuming {name}")
        if len(margins) < len(rows):
            ours = rows.loc[margins.index, "sorensen"].mean()
            figures[-1] += f" (at the {counted(len(margins), 'time')} it exists; model {ours:.3f})"
    clauses = [
        f"{outcome} {'both baselines' if len(names) == 2 else f'the {names[0]} baseline'}"
        for outcome, names in outcomes.items()
        if names
    ]
    headline = (
        f"Checked against {counted(len(rows), 'later perimeter')}, the model "
        f"{' but '.join(clauses) or 'had no baseline to beat'}."
    )
    overlap = (
        f"Its {'mean ' if len(rows) > 1 else ''}overlap (Sørensen, 1 is exact) was "
        f"{rows['sorensen'].mean():.3f}{', against ' if figures else ''}{' and '.join(figures)}."
    )
    details = [overlap, *_qualifications(run, rows, int(lost.sum()))]
    tone: Tone = "mixed"
    if outcomes["did worse than"]:
        tone = "worse"
    elif figures and len(outcomes["beat"]) == len(figures) and not lost.any():
        tone = "better"
    return Verdict(tone, headline, details)


def _qualifications(run: Run, rows: pd.DataFrame, losses: int) -> list[str]:
    clock, last, details = clock_of(run), rows.iloc[-1], []
    if 0 < losses < len(rows):
        details.append(f"A baseline did better at {losses} of the {len(rows)} times.")
    if pd.notna(growth := rows["growth_jaccard"].mean()):
        even = rows["even_growth_growth_jaccard"].mean(skipna=False)
        rival = f", against {even:.2f} for even growth" if pd.notna(even) else ""
        details.append(
            f"On newly burned ground alone the overlap (Jaccard) was {growth:.2f}{rival}."
        )
    if pd.notna(last["mean_distance_m"]):
        details.append(
            f"At {clock.zoned(last['time_utc'])} the modelled area was "
            f"{100 * abs(last['area_bias']):.0f} % "
            f"too {'large' if last['area_bias'] > 0 else 'small'}, and the edge was off by "
            f"{last['mean_distance_m']:,.0f} m on average and by over "
            f"{last['p95_distance_m']:,.0f} m along a twentieth of its length."
        )
    if last["time_utc"] < run.end:
        details.append(f"After {clock.zoned(last['time_utc'])} its skill is unknown.")
    if run.command == "simulate":
        details.append(
            "If the given parameters were fitted to these perimeters, this is only a fit."
        )
    return details


def ensemble_outlook(run: Run) -> str | None:
    if run.percentiles is None or not len(run.percentiles):
        return None
    last = run.percentiles[run.percentiles["time_utc"] == run.percentiles["time_utc"].max()]
    acres = last.sort_values("probability", ascending=False)[["probability", "acres"]].to_numpy()
    sizes = "; ".join(f"{chance:.0f} % or more on {number(area)} acres" for chance, area in acres)
    text = f"Chance of burning by {clock_of(run).zoned(last['time_utc'].iloc[0])}: {sizes}."
    if run.envelope is not None and len(run.envelope):
        widest = number(run.envelope["acres"].iloc[-1])
        text += f" It is unlikely to leave an envelope of {widest} acres"
        is_cut = run.record.get("envelope_is_cut_off")
        text += ", except where the edge of the map cuts that off." if is_cut else "."
    return text


def asset_outlook(run: Run) -> str | None:
    if run.assets is None or not len(run.assets):
        return None
    reached = run.assets.dropna(subset="arrival_utc").sort_values("arrival_utc")
    text = f"The modelled fire reaches {len(reached)} of {counted(len(run.assets), 'asset')}"
    if len(reached):
        name, arrival = reached.iloc[0][["name", "arrival_utc"]]
        text += f", first {printable(name)} at {clock_of(run).zoned(arrival)}"
    if others := int((run.assets["arrival_utc"].isna() & (run.assets["probability"] > 0)).sum()):
        text += f"; {others} more might be reached"
    return f"{text}."


def summary_lines(run: Run) -> list[str]:
    """Return the report's verdict as plain text. It holds users' text: print it without markup."""
    judged = verdict(run)
    lines = [
        title_of(run),
        SYNTHETIC if run.case.synthetic else None,
        outlook(run),
        satellite.caution(run),
        ensemble_outlook(run),
        asset_outlook(run),
        judged.headline,
        *judged.details,
        basis.like_cases(run),
        basis.own_record(run),
        basis.method(run),
        basis.CREWS if basis.is_learned(run) else None,
        ADVISORY,
    ]
    return [line for line in lines if line]
