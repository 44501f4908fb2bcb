"""The verdict says no more than the scores allow."""

import math
from dataclasses import replace
from datetime import UTC, datetime, timedelta
from zoneinfo import ZoneInfo

import pytest

from tests.outputs.runs import AWKWARD_NAME, at
from wildfire_gis.outputs.report.summary import summary_lines, verdict
from wildfire_gis.outputs.wording import Clock


def scoring(run, ours, no_growth, even_growth):
    columns = {
        "sorensen": ours,
        "no_growth_sorensen": no_growth,
        "even_growth_sorensen": even_growth,
    }
    return replace(run, scores=run.scores[1:].assign(**columns))


@pytest.mark.parametrize(
    ("scores", "tone", "words"),
    [
        (
            (0.9, 0.7, 0.8),
            "better",
            "beat both baselines. Its mean overlap (Sørensen, 1 is exact) was 0.900, against 0.700 "
            "for assuming no growth and 0.800 for assuming even growth.",
        ),
        (
            (0.75, 0.7, 0.8),
            "worse",
            "beat the no growth baseline but did worse than the even growth",
        ),
        ((0.6, 0.7, 0.8), "worse", "did worse than both baselines"),
        ((0.801, 0.7, 0.8), "mixed", "was level with the even growth baseline"),
        ((0.9, 0.7, math.nan), "better", "beat the no growth baseline."),
        (([0.99, 0.7], 0.6, 0.75), "mixed", "A baseline did better at 1 of the 2 times."),
        (([0.99, 0.7], 0.6, [math.nan, 0.75]), "worse", "(at the 1 time it exists; model 0.700)"),
    ],
)
def test_the_verdict_follows_the_scores(run, scores, tone, words):
    run = scoring(run, *scores)
    assert verdict(run).tone == tone
    assert words in " ".join(summary_lines(run))


def test_a_true_forecast_has_unknown_skill_however_good_its_fit(run):
    text = " ".join(summary_lines(replace(run, scores=run.scores[:1])))
    assert "skill of this forecast is unknown" in text
    assert "A fit is not a forecast" in text
    assert "beat" not in text


def test_skill_is_unknown_past_the_last_check(run):
    assert "After 21:00 PDT its skill is unknown." in summary_lines(
        replace(run, scores=run.scores[:2])
    )


def test_the_summary_names_the_fire_its_size_and_its_standing(run):
    lines = summary_lines(run)
    assert lines[0] == f"{AWKWARD_NAME}: SYNTHETIC forecast"
    assert "773 acres (313 ha) by 5 Aug 2021 21:30 PDT" in lines[2]  # π (1000² - 60²) m².
    assert lines[-1] == "This is model output, not an operational advisory."


def test_no_two_times_get_the_same_label():
    zone, autumn = ZoneInfo("America/Los_Angeles"), datetime(2021, 11, 7, 8, 30, tzinfo=UTC)
    for times, labels in (
        ([at(0), at(0.5)], ["20:30:00", "20:30:30"]),
        ([at(0), at(1440)], ["5 Aug 20:30", "6 Aug 20:30"]),
        ([autumn, autumn + timedelta(hours=1)], ["01:30 PDT", "01:30 PST"]),
    ):
        assert list(map(Clock(zone, times).short, times)) == labels
