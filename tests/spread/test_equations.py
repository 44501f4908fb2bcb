import csv

import numpy as np
import pytest

from tests.exact import paper_rate
from wildfire_gis.errors import Notes
from wildfire_gis.spread import Rothermel
from wildfire_gis.spread.behaviour import flame_length_m
from wildfire_gis.spread.mallet_equations import mallet_law
from wildfire_gis.spread.model import Conditions, Fuels

UNCHANGED = {"rate_factor": 1.0, "wind_factor": 1.0, "slope_factor": 1.0}
MPH = 0.44704


def rothermel(code, notes=None, **conditions):
    notes = Notes() if notes is None else notes
    return Rothermel(Fuels((code,), ("all",)), Conditions(**conditions), notes)


def normal_rate(law, normal, slope=(0.0, 0.0), wind=(0.0, 0.0)):
    rate, _, *shape = law.equations.prepare(law.fuel_table[0], law.constants, *slope, *wind)
    x, y = np.cos(normal), np.sin(normal)
    return rate * law.equations.flux(shape, law.constants, x, x, y, y)


@pytest.mark.parametrize("n", [2, 2.2, 2.5, 3, 3.91, 5.5])
def test_the_flux_is_the_papers_rate(n):
    normal = np.linspace(-np.pi, np.pi, 721)
    law = mallet_law(n, 0.3, [0.4], [0.5], [0.02])
    found = normal_rate(law, normal, (0.0, 0.35), (4 * np.cos(1), 4 * np.sin(1)))
    slope_term = 0.4 * 5.275 * 0.02**-0.3 * 0.35**2 * np.sin(normal)
    exact = paper_rate(normal - 1, 0.4, 0.5 * np.sqrt(4), n, 0.3) + slope_term
    assert exact.min() < 0
    assert found == pytest.approx(exact.clip(0), abs=4e-4)


@pytest.mark.parametrize(
    "law",
    [mallet_law(3.91, 0.01, [0.03], [1.7], [0.1]), rothermel(4).law(UNCHANGED)],
    ids=["lo-mallet", "rothermel"],
)
def test_the_flux_is_monotone_and_within_its_bound(law):
    rng = np.random.default_rng(0)
    slope, wind = rng.normal(0, 0.3, (2, 20000)), rng.normal(0, 4, (2, 20000))
    _, bound, *shape = law.equations.prepare(law.fuel_table[0], law.constants, *slope, *wind)
    slopes = rng.normal(size=(4, 20000))
    base = law.equations.flux(shape, law.constants, *slopes)
    raised = np.diag([1e-6, -1e-6, 1e-6, -1e-6])[:, :, None]
    gains = np.array([law.equations.flux(shape, law.constants, *(slopes + d)) for d in raised])
    gains = (gains - base) / 1e-6
    assert gains.min() > -2e-3
    assert (gains.sum(axis=0) <= bound * 1.002).all()


def test_head_rates_match_behave(shared):
    with (shared / "rothermel_head_rates.csv").open() as file:
        cases = [[float(value) for value in row.values()] for row in csv.DictReader(file)]
    assert len(cases) == 212
    for code, mph, degrees, m_per_min in cases:
        law = rothermel(int(code)).law(UNCHANGED)
        on_map = normal_rate(law, 0.0, (np.tan(np.radians(degrees)), 0.0), (mph * MPH, 0.0))
        along_ground = on_map / np.cos(np.radians(degrees)) * 60
        assert along_ground == pytest.approx(m_per_min, rel=0.002), (code, mph, degrees)


def test_wind_and_slope_add_as_vectors():
    law = rothermel(2).law(UNCHANGED)

    def factor(slope, wind):
        head = law.equations.prepare(law.fuel_table[0], law.constants, *slope, *wind)[0]
        return head / law.fuel_table[0, 0] - 1

    wind, slope = factor((0, 0), (2, 0)), factor((0.4, 0), (0, 0))
    assert factor((0, 0.4), (2, 0)) == pytest.approx(np.hypot(wind, slope))
    assert factor((-0.4, 0), (2, 0)) == pytest.approx(abs(wind - slope))


def test_midflame_wind_follows_height_fuel_depth_and_canopy():
    # Andrews (2012) tabulates 0.36 for model 1 and 0.55 for model 4, unsheltered.
    fuel = np.zeros((1, 2), np.uint16)
    assert rothermel(4).wind_scale(fuel, None, None) == pytest.approx(0.55, abs=0.005)
    at_ten_metres = rothermel(1, wind_height_m=10).wind_scale(fuel, None, None)
    assert at_ten_metres * 1.15 == pytest.approx(0.36, abs=0.005)
    cover, height_m = np.float32([[0.0, 0.6]]), np.float32([[0.0, 50 * 0.3048]])
    sheltered = 0.555 / (np.sqrt(0.6 * np.pi / 12 * 50) * np.log(38 / 6.5))
    assert rothermel(1).wind_scale(fuel, cover, height_m)[0] == pytest.approx(
        [0.362, sheltered], 1e-2
    )


def test_fuel_at_its_moisture_of_extinction_does_not_burn():
    law = rothermel(1, moisture=(0.12, 0.13, 0.14, 0.6, 0.9)).law(UNCHANGED)
    assert normal_rate(law, 0.0, wind=(3.0, 0.0)) == 0


def test_an_unknown_fuel_code_is_named():
    notes = Notes()
    rothermel(21, notes)
    assert any("21" in note and "stands in" in note for note in notes)


def test_flame_length_is_byrams():
    # 100 Btu/ft/s is 346.1 kW/m, and 0.45 * 100^0.46 ft is 1.141 m.
    assert flame_length_m(np.float32([346.1])) == pytest.approx(1.141, rel=0.002)
