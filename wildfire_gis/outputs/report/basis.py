"""What a run rests on, in words: how its inputs were read, its method, and its record."""

from typing import Any

from wildfire_gis.outputs.wording import chance, counted, printable
from wildfire_gis.run import Run

CREWS = (
    "This forecast is learned from past fires, nearly all of which crews were fighting, so it "
    "includes what crews usually achieve. A fire that is not fought, or that escapes its lines, "
    "will go further. Plan for safety on the envelope or beyond it, never on the single forecast."
)


def readings(run: Run) -> dict[str, list[dict[str, Any]]]:
    """Return the facts about each input, in the order in which they were read."""
    by_source: dict[str, list[dict[str, Any]]] = {}
    for reading in run.record.get("readings", []):
        by_source.setdefault(reading["source"], []).append(reading)
    return by_source


def account_lines(run: Run) -> list[str]:
    """Return one line for each input. It holds users' text: print it without markup."""
    return [
        printable(
            f"Read {source}: "
            + "; ".join(one["fact"] + " [ASSUMED]" * one["assumed"] for one in facts)
        )
        for source, facts in readings(run).items()
    ]


def limits(run: Run) -> str:
    """Say what the model leaves out, which depends on the physics that the case switches on."""
    crowns, spots = "fire_type" in run.state, bool(dict(run.case.model).get("spotting"))
    absent = [name for name, is_on in (("spotting", spots), ("crown fire", crowns)) if not is_on]
    return (
        f"the model spreads a surface {'and crown ' * crowns}fire"
        f"{', with spotting only in the members of an ensemble' * spots}. It does not simulate "
        f"{', '.join(absent)}{' or ' * bool(absent)}firefighting, and knows the weather only as "
        "supplied."
    )


def is_learned(run: Run) -> bool:
    return "learned_sha256" in run.record


def method(run: Run) -> str | None:
    """Say how far the last forecast rests on past fires, and how far on the model."""
    if "persistence" not in run.record:
        return None
    reasons = "; ".join(run.record.get("leans_on_model_because", []))
    if not is_learned(run):
        return (
            "This is the model alone, which knows nothing of crews"
            + (f": {reasons}. " if reasons else ". ")
            + "Any chances are shares of an ensemble, and have not been checked on past fires."
        )
    single = chance(run.record["single_forecast_chance"])
    text = f"The single forecast is the ground with at least a {single} chance of burning."
    if reasons:
        share = 1 - run.record["persistence"]
        text += (
            f" It leans {100 * share:.0f} % on the fitted model, as few past forecasts were like "
            f"it: {reasons}. Its chances are less well tested for that."
        )
    return text


def like_cases(run: Run) -> str | None:
    if "like_cases" not in run.record or run.command != "forecast":
        return None
    if not (like := run.record["like_cases"]):
        return "Too few past forecasts looked this far ahead after such growth to give a record."
    (soonest, latest), (least, most) = like["hours"], like["growth_share"]
    return (
        f"Like cases: in {counted(like['forecasts'], 'forecast')} of {like['fires']} past fires, "
        f"each left out of training, {soonest:g} to {latest:g} h ahead and just after "
        f"{100 * least:.0f} to {chance(min(most, 1))} of the fire was new, the overlap on new "
        f"ground (Jaccard) was {like['growth_jaccard']:.2f} and the envelope held "
        f"{chance(like['caught_by_envelope'])} of that ground. The fire grew over twice as much as "
        f"forecast in {chance(like['grew_over_twice_the_forecast'])} of them, and under half as "
        f"much in {chance(like['grew_under_half_the_forecast'])}."
    )


def own_record(run: Run) -> str | None:
    if not (earlier := run.record.get("earlier_forecasts")):
        return None
    wins = sum(one["sorensen"] > one["no_growth_sorensen"] for one in earlier)
    return (
        f"This fire: with a quicker fit, the method beat assuming no growth in {wins} of "
        f"{counted(len(earlier), 'earlier interval')}."
    )
