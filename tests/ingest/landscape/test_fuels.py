import csv
from pathlib import Path

import pytest
from pydantic import ValidationError

from wildfire_gis.case.geodata import FuelsSection
from wildfire_gis.errors import InputError, Notes
from wildfire_gis.ingest.landscape.fuels import classify_fuels

CANADIAN = [2, 3, 11, 31, 101, 102, 650]


def classify(codes, nearby=(), **section):
    notes = Notes()
    legend = classify_fuels(
        codes, FuelsSection(**section), Path("f.tif"), notes, nearby_codes=nearby
    )
    return legend, "\n".join(notes)


def test_every_code_of_landfire_s_own_table(shared):
    with (shared / "formats/landfire/LF20_F40_220.csv").open(encoding="utf-8-sig") as file:
        models = {int(row["VALUE"]): row["FBFM40"][:2] for row in csv.DictReader(file)}
    groups = {"GR": "grass", "GS": "shrub", "SH": "shrub", "TU": "timber", "TL": "timber"}
    groups["SB"] = "slash"
    legend, notes = classify(models)
    assert legend.group_of == {
        code: groups[kind] for code, kind in models.items() if kind in groups
    }
    assert len(legend.group_of) == 40 and set(models) - set(legend.group_of) <= legend.non_burnable
    assert legend.is_landfire and not notes


def test_the_thirteen_models_and_the_non_burnable_codes():
    legend, notes = classify([3, 4, 7, 8, 10, 11, *range(91, 100), -9999])
    assert legend.group_of == {
        3: "grass",
        4: "shrub",
        7: "shrub",
        8: "timber",
        10: "timber",
        11: "slash",
    }
    assert legend.water == {92, 98} and not notes


def test_unknown_codes_burn_and_are_named():
    legend, notes = classify([1, 2, 21, 22])
    assert (legend.group_of[21], legend.group_of[22]) == ("code_21", "code_22")
    assert "21, 22" in notes and legend.is_landfire


def test_many_unknown_codes_are_pooled_whatever_the_window():
    corine = [211, 231, 243, 311, 312, 313, 321, 322]
    legend, _ = classify([311, 312], nearby=corine)
    assert legend.group_of == {311: "other", 312: "other"} and not legend.is_landfire


def test_codes_left_out_of_the_groups_still_burn():
    legend, notes = classify([1, 3, 8, 98], groups={"A": [1, 2], "B": [8]})
    assert legend.group_of == {1: "A", 3: "grass", 8: "B"}
    assert "leaves out codes 3" in notes


def test_water_burns_only_when_put_in_a_group():
    legend, notes = classify([1, 91, 98, 100], non_burnable=[100], groups={"town": [1, 91]})
    assert legend.group_of == {1: "town", 91: "town"}
    assert {98, 100} <= legend.non_burnable and "codes 98 do not burn" in notes


@pytest.mark.parametrize("window", [CANADIAN, [101]])
def test_canadian_non_fuel_is_not_taken_for_grass(window):
    with pytest.raises(InputError, match=r"Canadian.*non_burnable = \[101, 102\]"):
        classify(window, nearby=CANADIAN)


def test_canadian_codes_work_through_the_case():
    legend, _ = classify(CANADIAN, non_burnable=[101, 102], groups={"conifer": [2, 3, 650]})
    assert legend.group_of[11] == "code_11"  # Aspen there, and slash in LANDFIRE.
    assert 102 in legend.water and not legend.is_landfire


def test_a_mixture_of_numberings_is_not_read_without_a_word():
    legend, notes = classify([2, 101, 145])
    assert legend.group_of[101] == "grass" and "only partly looks like LANDFIRE" in notes


def test_a_code_takes_the_group_of_the_model_that_stands_for_it():
    legend, notes = classify([311, 512], models={311: 186, 512: 98})
    assert legend.group_of == {311: "timber"} and 512 in legend.water and not notes


def test_a_code_cannot_have_two_meanings():
    with pytest.raises(ValidationError, match='code 2 is in both non_burnable and group "A"'):
        FuelsSection(groups={"A": [1, 2]}, non_burnable=[2])
