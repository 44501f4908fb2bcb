from datetime import UTC, datetime, timedelta

import numpy as np
import pytest

from tests.spread.cells import UNCHANGED, burn, cells_of, head_flank_and_back
from wildfire_gis.errors import InputError, Notes
from wildfire_gis.spread import Fbp, fbp_equations, fwi
from wildfire_gis.spread.conditions import AIR_STEP_S, Air, Conditions, FbpInputs, Place
from wildfire_gis.spread.fbp_fuels import STANDS, driest_foliage_day, foliar_moisture_percent
from wildfire_gis.spread.model import Fuels

CODES = {stand.name: code for code, stand in STANDS.items()}
TYPES = {"S": 1, "I": 2, "C": 3}


def fbp(code, notes=None, foliar=None, place=Place(-110, 55), **inputs):  # noqa: B008
    conditions = Conditions(
        10.0, foliar_moisture_percent=foliar, fbp=FbpInputs(**inputs), place=place
    )
    return Fbp(Fuels((code,), ("all",)), conditions, Notes() if notes is None else notes)


def away_from(bearing_degrees, length):
    """In the array's frame, where y is south."""
    return length * np.array(
        [-np.sin(np.radians(bearing_degrees)), np.cos(np.radians(bearing_degrees))]
    )


@pytest.mark.parametrize(("table", "rows"), [("fbp_cffdrs", 340), ("fbp_published_cases", 20)])
def test_the_system_is_that_of_cffdrs(reference, table, rows):
    cases = reference(table).astype(object)
    assert len(cases) == rows
    for case in cases.where(cases.notna(), None).itertuples():
        place, foliar = Place(case.lon_deg, case.lat_deg, case.elevation_m or 0), None
        if case.given_d0_day:
            foliar = float(foliar_moisture_percent(case.day_of_year - case.given_d0_day))
        model = fbp(
            CODES[case.fuel_type],
            foliar=foliar,
            place=place,
            ffmc=case.ffmc,
            bui=case.bui,
            curing=case.curing_pct,
            conifer=case.conifer_pct,
            dead_fir=case.dead_fir_pct,
            grass_load_kg_m2=case.grass_load_kg_m2 or 0.35,
        )
        time_s = (
            datetime(2023, 1, 1, 19, tzinfo=UTC) + timedelta(case.day_of_year - 1)
        ).timestamp()
        slope = away_from(case.aspect_deg, case.slope_pct / 100)
        wind = away_from(case.wind_from_deg, case.wind_10m_km_h / 3.6)
        rate, fire = burn(model, cells_of(model, slope=slope), wind, time_s)
        assert rate == pytest.approx(case.ros_m_min, rel=0.005), case
        assert fire.intensity_kw_m == pytest.approx(case.hfi_kw_m, rel=0.005), case
        assert fire.crown_fraction == pytest.approx(case.cfb, rel=0.005, abs=1e-4), case
        assert fire.fire_type == TYPES[case.fire_type], case

        fuel = (1.0, *model.spells(np.array([time_s]), None).by_fuel[0, 0].astype(float))
        km_h, x, y = fbp_equations.net_wind(fuel, (1.0, 1.0), *slope, *wind)
        assert km_h == pytest.approx(case.wsv_km_h, rel=0.005, abs=1e-3), case
        if case.wsv_km_h > 0:
            assert (-x, -y) == pytest.approx(away_from(case.raz_deg, 1), abs=0.005), case
        # The net wind on level ground gives the same ellipse, unshortened by the slope.
        law = model.law(UNCHANGED)
        head, _, *shape = law.equations.prepare(fuel, law.constants, 0.0, 0.0, km_h / 3.6, 0.0)
        flank, back = (
            60 * head * law.equations.flux(shape, (), x, x, y, y) for x, y in ((0, 1), (-1, 0))
        )
        assert flank == pytest.approx(case.fros_m_min, rel=0.005), case
        assert back == pytest.approx(case.bros_m_min, rel=0.005, abs=1e-9), case


def test_foliar_moisture_follows_the_place_and_the_day(reference):
    cases = reference("fbp_cffdrs").query("fmc_pct > 0 and given_d0_day.isna()").fillna(0)
    driest = list(map(driest_foliage_day, cases.lon_deg, cases.lat_deg, cases.elevation_m))
    found = foliar_moisture_percent(cases.day_of_year.values - driest)
    assert found.min() < 90 and found == pytest.approx(cases.fmc_pct.values, rel=0.005)


def test_the_daily_codes_are_those_of_cffdrs(reference):
    codes = fwi.Codes(85, 6, 15)
    for day in reference("fwi_daily").itertuples():
        noon = fwi.Reading(day.temp_c, day.rh_pct, day.wind_10m_km_h, day.rain_24h_mm)
        codes = fwi.next_day(codes, noon, day.month, day.lat_deg)
        isi, bui = fwi.initial_spread_index(codes.ffmc, noon.wind), fwi.buildup_index(*codes[1:])
        found = *codes, isi, bui, fwi.fire_weather_index(isi, bui)
        assert found == pytest.approx(
            (day.ffmc, day.dmc, day.dc, day.isi, day.bui, day.fwi), rel=0.005
        )


def test_the_hourly_ffmc_is_that_of_cffdrs(reference):
    ffmc = 85.0
    for hour in reference("ffmc_hourly").itertuples():
        reading = fwi.Reading(hour.temp_c, hour.rh_pct, hour.wind_10m_km_h, hour.rain_1h_mm)
        ffmc = fwi.next_hour(ffmc, reading)
        assert ffmc == pytest.approx(hour.ffmc, rel=0.005)
        assert fwi.initial_spread_index(ffmc, reading.wind) == pytest.approx(hour.isi, rel=0.005)


def test_a_record_gives_each_noons_buildup_index(reference):
    days = reference("fwi_daily")
    first_noon_s = datetime(1985, 4, 13, 19, tzinfo=UTC).timestamp()  # At 100° W.
    steps = round(86400 / AIR_STEP_S)
    times_s = first_noon_s + AIR_STEP_S * np.arange(-steps + 4, (len(days) - 1) * steps + 8)
    day = np.minimum(np.ceil((times_s - first_noon_s) / 86400), len(days) - 1).astype(int)
    rain = days.rain_24h_mm.values[day] * ((times_s - first_noon_s) % 86400 == 43200)
    wind = days.wind_10m_km_h.values[day] / 3.6
    air = Air(times_s, days.temp_c.values[day], days.rh_pct.values[day], rain, wind)
    afternoons_s = first_noon_s + 1800 + 86400 * np.arange(len(days))
    _, bui = fwi.codes_through(air, 1.0, FbpInputs(), Place(-100, 40), afternoons_s)
    assert bui == pytest.approx(days.bui.values, rel=0.005)


def test_the_national_grids_codes():
    names = {code: STANDS[code].name for code in (7, 13, 22, 32, 50, 425, 650, 795, 905)}
    assert list(names.values()) == [
        *("C-7", "D-1/D-2", "S-2", "O-1b", "M-2"),
        *("M-1 (25 %)", "M-1/M-2 (50 %)", "M-3 (95 %)", "M-3/M-4 (5 %)"),
    ]
    with pytest.raises(InputError, match="codes 122 are not fuel types"):
        fbp(122)


def head(code, month=7, **inputs):
    model = fbp(code, **{"ffmc": 92, "bui": 90} | inputs)
    return burn(model, cells_of(model), (5, 0), datetime(2024, month, 15, tzinfo=UTC).timestamp())[
        0
    ]


def test_a_code_gives_a_mixedwoods_share_and_the_date_its_season():
    assert head(425) == head(40, conifer=25) == head(625, month=5) == head(625, green_up=False)
    assert head(625) == head(525) < head(425)
    assert head(625, place=Place(170, -44)) == pytest.approx(head(425))


def test_green_aspen_burns_only_in_a_drought():
    assert head(12) == pytest.approx(0.2 * head(11))
    assert head(12, bui=79) == 0


def test_what_is_assumed_is_said_only_where_it_matters():
    def said(code, **inputs):
        fbp(code, notes := Notes(), **inputs)
        return " ".join(notes)

    assert not said(2) and not said(425) and not said(31, curing=90)
    assert "curing" in said(31) and "dead_fir" in said(70) and "green_up" in said(13)
    assert "foliar_moisture" in said(2, place=Place(25, 62))


def test_grass_in_calm_air_grows_as_a_circle():
    model = fbp(32, ffmc=90, bui=50)
    head, flank, back = head_flank_and_back(model, cells_of(model), 0.0)
    assert head > 0 and (flank, back) == pytest.approx((head, head))
