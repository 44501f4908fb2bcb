from datetime import UTC, datetime

import numpy as np
import pandas as pd
import pytest

from wildfire_gis.spread import dead_fuel, sun
from wildfire_gis.spread.conditions import AIR_STEP_S, Air, Place
from wildfire_gis.spread.sun import EXPOSURES, LEVEL_AND_OPEN, Exposure

SHADED = Exposure(0, 0, 1)
SLAPOUT = Place(-100.26, 36.6)
MARCH_S = datetime(2024, 3, 20, tzinfo=UTC).timestamp()


def steady_air(days, humidity=30.0):
    times_s = MARCH_S + np.arange(0, days * 86400 + 1, AIR_STEP_S)
    return Air(times_s, *np.outer([25.0, humidity, 0.0, 3.0], np.ones(len(times_s))))


def test_the_equilibrium_is_simards(reference):
    cases = reference("moisture_emc")
    found = dead_fuel.equilibrium_percent(cases.temp_c.values, cases.rh_pct.values)
    assert found == pytest.approx(cases.simard_emc_pct.values, abs=0.01)


def oklahoma_errors(reference):
    """Return modelled less weighed, and weighed, after day 10 and a day or more after rain."""
    hours = reference("moisture_hourly_oklahoma")
    # Solar noon is near 10:00 by the record's clock, and at 18:41 UTC in that place.
    clock_s = (pd.to_datetime(hours.time) - pd.Timestamp(0)).dt.total_seconds().values + 8.75 * 3600
    times_s = np.arange(clock_s[0], clock_s[-1] + 1, AIR_STEP_S)
    temperature, humidity, fallen, wind = (
        np.interp(times_s, clock_s, series)
        for series in (hours.temp_c, hours.rh_pct, hours.rain_1h_mm.cumsum(), hours.wind_m_s)
    )
    air = Air(times_s, temperature, humidity, np.diff(fallen, prepend=0), wind)
    modelled = 100 * dead_fuel.moisture(air, SLAPOUT, [LEVEL_AND_OPEN], clock_s)[..., 0]
    counts = (hours.index >= 240) & (hours.rain_1h_mm.rolling(24).sum() < 1e-6)
    weighed = hours.filter(like="measured").values.T[:, counts]
    return modelled[:, counts] - weighed, weighed


def test_moisture_follows_the_oklahoma_sticks(reference):
    errors, weighed = oklahoma_errors(reference)
    assert np.isfinite(weighed[1]).sum() > 150 and np.nanstd(weighed[1]) > 3
    assert np.sqrt(np.nanmean(errors[1] ** 2)) < 3


def test_each_size_has_its_time_lag():
    air = steady_air(8)
    air.rain_mm[air.times_s > MARCH_S + 86400] = 1
    lagged_s = MARCH_S + 86400 + 3600 * np.array([0, 1, 10, 100])
    left = 0.35 - dead_fuel.moisture(air, SLAPOUT, [SHADED], lagged_s)[..., 0]
    assert np.diag(left[:, 1:]) / left[:, 0] == pytest.approx(np.exp(-1))


@pytest.mark.parametrize("latitude", [45, -45])
def test_the_sunny_side_is_driest_and_shade_is_dampest(latitude):
    toward_equator = 180 * (latitude > 0)
    sides = Exposure(30, toward_equator, 0), LEVEL_AND_OPEN, Exposure(30, 180 - toward_equator, 0)
    noon_s = np.array([MARCH_S + 2.5 * 86400])
    found = dead_fuel.moisture(steady_air(3), Place(0, latitude), [*sides, SHADED], noon_s)
    assert (np.diff(found[:, 0]) > 0).all()
    assert 100 * found[0, 0, -1] == pytest.approx(dead_fuel.equilibrium_percent(25, 30))


def test_east_slopes_dry_in_the_morning_and_west_slopes_after_noon():
    sides, times_s = [Exposure(30, 90, 0), Exposure(30, 270, 0)], MARCH_S + 3600 * np.array([9, 16])
    morning, afternoon = dead_fuel.moisture(steady_air(1), Place(0, 40), sides, times_s)[0]
    assert morning[0] < morning[1] and afternoon[0] > afternoon[1]


def test_the_sun_stands_over_the_tropic_at_the_solstice():
    # On 20 June the sun crosses a meridian 1.7 minutes after its mean noon.
    time_s = np.array([datetime(2024, 6, 20, 18, 1, 42, tzinfo=UTC).timestamp()])
    assert sun.toward_sun(time_s, Place(-90, 23.44))[0] == pytest.approx([0, 0, 1], abs=0.003)


def test_ground_takes_the_nearest_exposure():
    rise_east, rise_north, cover = np.array(
        [[0.02, 0.0, 0.6, -2.0], [0, 0.3, 0, 2], [0, 0.5, 0.8, 1]]
    )
    found = [EXPOSURES[one] for one in sun.nearest_exposure(rise_east, rise_north, cover)]
    assert found == [(0, 0, 0), (15, 180, 0.5), (30, 270, 0.75), (45, 135, 1)]
