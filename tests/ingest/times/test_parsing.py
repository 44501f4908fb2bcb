from contextlib import suppress
from datetime import UTC, date, datetime, time, timedelta, timezone
from pathlib import Path
from zoneinfo import ZoneInfo

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from wildfire_gis.errors import InputError, Notes
from wildfire_gis.ingest.times.parsing import (
    TimeRules,
    find_time,
    parse_times,
    time_fields,
    years_near,
)

PACIFIC = "America/Los_Angeles"
moments = st.datetimes(datetime(1990, 1, 1), datetime(2032, 1, 1)).map(
    lambda moment: moment.replace(second=0, microsecond=0, fold=0)
)


def parse(values, zone=PACIFIC, clocks=None, zones=None, notes=None, **rules):
    rules = TimeRules(Path("times.csv"), "wind", zone, **rules)
    return parse_times(
        values, rules, Notes() if notes is None else notes, clocks=clocks, zones=zones
    )


def utc(*parts):
    return datetime(*parts, tzinfo=UTC)


@pytest.mark.parametrize(
    "value",
    [
        "2019-10-31 20:31",
        "2019-10-31T20:31:00.000",
        " 2019/10/31  20:31 ",
        "2019-11-01T03:31Z",
        "2019-10-31T22:31-05:00",
        "2019-10-31 20:31:00-0700",
        "2019-11-01T09:01:00+05:30",
        "2019/11/01 03:31:00+00",
        "2019-10-31 20:31 UTC-7",
        "2019-10-31 20:31 \u221207:00",
        "2019-10-31 21:31 America/Denver",
        "10/31/2019 8:31 PM",
        "10/31/19 8:31:00\u202fp.m.",
        "31/10/2019 20:31",
        "31.10.2019 20.31",
        "31/10/2019 20h31",
        "10/31/2019 21:31 MDT",
        "31-Oct-19 20:31",
        "31OCT2019:20:31:00",
        "October 31st, 2019 at 8:31 pm",
        "31 de octubre de 2019 20:31",
        "Fri, 01 Nov 2019 03:31:00 GMT",
        "Thu Oct 31 20:31:00 PDT 2019",
        "20:31 10/31/2019",
        "20191031_2031",
        "20191031T203100",
        201910312031,
        "20191031203100",
        1572579060,
        1572579060000.0,
        "1572579060000",
        43769 + (20 * 60 + 31) / 1440,
        datetime(2019, 10, 31, 20, 31),
        pd.Timestamp("2019-11-01 04:31", tz="Europe/Madrid"),
        np.datetime64("2019-10-31T20:31"),
    ],
)
def test_spellings_of_one_moment(value):
    assert parse([value]) == [utc(2019, 11, 1, 3, 31)]


@given(
    moments,
    st.integers(-48, 56),
    st.sampled_from(
        ["%Y-%m-%dT%H:%M%:z", "%Y-%m-%d %H:%M:%S%z", "%d %b %Y %I:%M %p %z", "%Y%m%dT%H%M%z"]
    ),
)
def test_an_offset_beats_the_zone(moment, quarter_hours, form):
    aware = moment.replace(tzinfo=timezone(timedelta(minutes=15 * quarter_hours)))
    written = aware.strftime(form.replace("%:z", aware.isoformat()[-6:]))
    assert parse([written]) == [aware]


@given(
    st.lists(moments, min_size=1, max_size=4),
    st.sampled_from(["%m/%d/%Y %H:%M", "%d/%m/%Y %H:%M", "%d-%m-%Y %I:%M %p", "%m/%d/%y %H%M"]),
)
def test_day_and_month_are_right_or_refused(times, form):
    written, expected = [t.strftime(form) for t in times], [t.replace(tzinfo=UTC) for t in times]
    if all(t.day <= 12 for t in times) and any(t.day != t.month for t in times):
        with pytest.raises(InputError, match="ambiguous.*date_order"):
            parse(written, "UTC")
    else:
        assert parse(written, "UTC") == expected
    order = "day-first" if form.startswith("%d") else "month-first"
    assert parse(written, "UTC", date_order=order) == expected


@given(
    st.text("0123456789-/:. TZ+apm_e,", max_size=26)
    | st.text(max_size=12)
    | st.floats()
    | st.integers()
)
def test_anything_is_a_time_a_blank_or_a_message(value):
    with suppress(InputError):
        (result,) = parse([value])
        assert result is None or (result.tzinfo is UTC and 1799 < result.year < 2201)


@given(
    st.sampled_from([PACIFIC, "Europe/Lisbon", "Australia/Sydney"]),
    st.integers(2008, 2030),
    st.booleans(),
)
def test_a_local_record_survives_both_clock_changes(zone, year, newest_first):
    hours = pd.date_range(f"{year}-03-01", f"{year}-11-15", freq="h", tz="UTC")
    offsets = hours.tz_convert(zone).tz_localize(None) - hours.tz_localize(None)
    changes = np.flatnonzero(offsets[1:] != offsets[:-1])
    truth = [hours[i].to_pydatetime() for change in changes for i in range(change - 3, change + 4)]
    truth = truth[::-1] if newest_first else truth
    written = [f"{t.astimezone(ZoneInfo(zone)):%Y-%m-%d %H:%M}" for t in truth]
    assert len(changes) == 2
    assert parse(written, zone, series=True) == truth


@pytest.mark.parametrize(
    ("written", "expected", "said"),
    [
        ("2020-11-01 01:30", utc(2020, 11, 1, 8, 30), "came twice"),
        ("2020-03-08 02:30", utc(2020, 3, 8, 10, 30), "does not exist"),
        ("2020-07-01 12:00 PST", utc(2020, 7, 1, 20), "showed PDT"),
        (date(2020, 7, 1), utc(2020, 7, 1, 19), "local noon"),
        ("03.04.2020 12:00", utc(2020, 4, 3, 19), "day first"),
    ],
)
def test_assumptions_are_noted(written, expected, said):
    notes = Notes()
    assert parse([written], notes=notes) == [expected]
    assert said in " ".join(notes)


def test_order_from_a_record_that_runs_through_midnight_or_from_the_fire():
    assert parse(["03/04/2020 23:00", "04/04/2020 00:00"], "UTC", series=True)[0].month == 4
    assert parse(["03/04/2020 23:00"], "UTC", near=utc(2020, 3, 5))[0].month == 3
    with pytest.raises(InputError, match="ambiguous"):
        parse(["03/04/2020 23:00"], "UTC", near=utc(2020, 8, 5))


@pytest.mark.parametrize(
    ("values", "cause"),
    [
        (["13/04/2020", "04/13/2020"], "day first but"),
        (["2020-02-30 10:00"], "not a date"),
        (["2020-02-03 25:00"], "not a date"),
        (["19-10-31 10:00"], "not a date"),
        (["2020"], "not a date"),
        (["2020-02-03 10:00 XYZ"], "XYZ"),
    ],
)
def test_refusals(values, cause):
    with pytest.raises(InputError, match=cause):
        parse(values)


def test_a_missing_zone_is_refused_unless_only_inspecting():
    with pytest.raises(InputError, match="no time zone.*timezone ="):
        parse(["2020-07-14 20:15"], None)
    with pytest.raises(InputError, match="20:15 has none"):
        parse(["2020-07-14 19:15Z", "2020-07-14 20:15"], None, allow_local=True)
    (local,) = parse(["2020-07-14 20:15"], None, allow_local=True)
    assert time_fields(local) == {"time_utc": None, "time_local": "2020-07-14T20:15:00"}


def test_separate_date_clock_and_zone_columns():
    dates = ["20210805", date(2021, 8, 5), "2021-08-05", datetime(2021, 8, 5), "2021-08-05"]
    clocks = [1230.0, 15, "0", time(1, 55), "2400"]
    assert parse(dates, clocks=clocks, zones=["PDT", "MDT", "", None, "UTC"]) == [
        utc(2021, 8, 5, 19, 30),
        utc(2021, 8, 5, 6, 15),
        utc(2021, 8, 5, 7),
        utc(2021, 8, 5, 8, 55),
        utc(2021, 8, 6),
    ]


def test_small_clock_numbers_alone_are_hours_with_a_warning():
    notes = Notes()
    assert parse(["2021-08-05"], "UTC", clocks=[15], notes=notes) == [utc(2021, 8, 5, 15)]
    assert "read as hours" in " ".join(notes)


def test_blanks_and_midnights():
    assert parse([None, "", " ", float("nan"), pd.NaT, 0]) == [None] * 6
    assert parse(["2017-12-04T00:00:00"], "UTC", midnight_is_date=True) == [utc(2017, 12, 4, 12)]
    assert parse(["2017-12-03 23:00", "2017-12-04"], "UTC", series=True)[1] == utc(2017, 12, 4)


def test_an_abbreviation_means_what_it_does_in_the_fires_zone():
    assert parse(["2020-01-01 12:00 CST"], "Asia/Shanghai") == [utc(2020, 1, 1, 4)]
    assert parse(["2020-01-01 12:00 CST"]) == [utc(2020, 1, 1, 18)]


@pytest.mark.parametrize(
    ("name", "expected"),
    [
        ("20200908_0115_Bobcat_HeatPerimeter", utc(2020, 9, 8, 8, 15)),
        ("20220723_2246_MDT_Oak", utc(2022, 7, 24, 4, 46)),
        ("20220723_2246_West_Fork", utc(2022, 7, 24, 5, 46)),
        ("wa_cougar_creek_20150811_2300_dd83", utc(2015, 8, 12, 6)),
        ("CA-KNP-HW89 Windy Peak 9-13-2013 1330", utc(2013, 9, 13, 20, 30)),
        ("front 2020-07-14T20-15-00Z", utc(2020, 7, 14, 20, 15)),
        ("Eaton_Perimeter_20250121", utc(2025, 1, 21, 20)),
        ("CAMEU_008674_2018", None),
    ],
)
def test_times_in_names(name, expected):
    assert parse([find_time(name)]) == [expected]


def test_years_for_a_record_that_spans_new_year():
    assert years_near([(12, 31), (1, 1)], utc(2020, 1, 2)) == [2019, 2020]
    assert years_near([(12, 31), (1, 1)], utc(2019, 12, 30)) == [2019, 2020]
