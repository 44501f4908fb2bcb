"""FIRMS: its sources, limits and layouts."""

import csv
from datetime import date

import pytest

from tests.fetch import records
from tests.fetch.records import BORDER_2, SAO_TOME, THOMAS, utc
from tests.fetch.server import KEY, Answer
from wildfire_gis.errors import Notes
from wildfire_gis.fetch import firms, hotspots
from wildfire_gis.fetch.client import Reply, ServiceError
from wildfire_gis.fetch.folder import open_folder
from wildfire_gis.fetch.incident import Incident
from wildfire_gis.fetch.job import Job
from wildfire_gis.fetch.request import Request

WORLD = (-180, -90, 180, 90)


@pytest.fixture
def gathered(services, client, tmp_path):
    def gather(place=BORDER_2, began="2025-01-23"):
        fire, notes = Incident(name="", place=place, began=utc(began)), Notes()
        with open_folder(tmp_path, services.now, True) as folder:
            until = min(services.now, utc(f"{int(began[:4]) + 1}-01-01"))
            hotspots.gather(
                Job(Request(), fire, "UTC", fire.began, until, client, folder, notes), []
            )
        file = tmp_path / hotspots.FILE
        lines = file.read_text().splitlines() if file.exists() else []
        return near(csv.DictReader(lines), place, began), " ".join(notes)

    return gather


def near(rows, place, since):
    return sorted(
        (row["acq_date"], int(row["acq_time"]), row["latitude"], row["longitude"])
        for row in rows
        if abs(float(row["longitude"]) - place[0]) + abs(float(row["latitude"]) - place[1]) < 0.4
        and row["acq_date"] >= since
    )


def test_a_fire_is_followed_five_days_at_a_time_until_it_is_out(
    shared, services, gathered, monkeypatch
):
    monkeypatch.setenv(firms.KEY, KEY)
    found, warnings = gathered()
    assert found == near(records.detections(shared)["VIIRS_NOAA21"], BORDER_2, "2025-01-23") != []
    firsts = [one[-12:] for one in services.asked("NOAA21_NRT")]
    assert firsts[:2] == ["5/2025-01-23", "5/2025-01-28"]
    assert len(firsts) <= 6
    assert not (warnings or services.asked("MODIS_NRT|GOES|LANDSAT"))


def test_days_are_split_where_they_move_from_nrt_to_sp(services, client):
    spans = firms.availability(client, KEY)
    assert spans["MODIS_SP"][1] == date(2026, 7, 23)
    assert firms.in_area(client, KEY, spans, WORLD, date(2026, 7, 21), date(2026, 7, 25)) == (
        [],
        {},
    )
    assert [one[-12:] for one in services.asked("/MODIS")] == ["3/2026-07-21", "2/2026-07-24"]
    services.requests.clear()
    firms.in_area(client, KEY, spans, WORLD, date(2026, 12, 1), date(2026, 12, 1))
    assert (len(services.requests), services.asked("SNPP")) == (3, [])


@pytest.mark.parametrize(
    "fault",
    [
        Answer("Invalid MAP_KEY.", 400),
        Answer("Invalid source.", 400),
        Answer("Invalid day range. Expects [1..5].", 400),
        Answer("Exceeding allowed transaction limit.", 400),
        Answer("Exceeding allowed transaction limit.", 200),
    ],
)
def test_an_error_is_never_taken_for_no_fire(services, gathered, monkeypatch, fault):
    monkeypatch.setenv(firms.KEY, KEY)
    services.fail("api/area", fault)
    with pytest.raises(ServiceError) as refusal:
        gathered()
    assert fault.body in str(refusal.value)
    assert KEY not in str(refusal.value)
    is_one_sources = fault.body.startswith(("Invalid source", "Invalid day"))
    assert len(services.asked("api/area")) == (4 if is_one_sources else 1)
    assert refusal.value.lasting == fault.body.startswith("Invalid")


@pytest.mark.parametrize("key", ["", KEY])
@pytest.mark.parametrize("status", [404, 503])
def test_one_satellites_failure_is_said_and_made_good(
    shared, services, gathered, monkeypatch, key, status
):
    every = near(records.detections(shared)["VIIRS_NOAA21"], BORDER_2, "2025-01-23")
    monkeypatch.setenv(firms.KEY, key)
    services.now = utc("2025-01-28T23:59")
    services.fail("NOAA21|J2_", Answer("Not today", status))
    found, warnings = gathered()
    assert (found, "lacks hot spots from" in warnings, "Not today" in warnings) == ([], True, True)
    services.faults.clear()
    found, warnings = gathered()
    assert found == [row for row in every if row[0] <= "2025-01-28"] != []
    assert not warnings


def test_with_no_list_of_sources_both_kinds_are_asked(shared, services, gathered, monkeypatch):
    monkeypatch.setenv(firms.KEY, KEY)
    services.fail("data_availability", Answer(status=404))
    found, warnings = gathered()
    assert found == near(records.detections(shared)["VIIRS_NOAA21"], BORDER_2, "2025-01-23")
    assert "VIIRS_NOAA21_SP" in warnings


def test_a_table_that_stops_within_a_row(services, gathered, monkeypatch):
    monkeypatch.setenv(firms.KEY, KEY)
    services.fail("NOAA21_NRT/", lambda right: Answer(right.body[:-30]))
    found, warnings = gathered()
    assert (found, "cut off" in warnings) == ([], True)


def test_a_second_run_asks_only_for_the_last_days(shared, services, gathered, monkeypatch):
    monkeypatch.setenv(firms.KEY, KEY)
    services.now = utc("2025-01-26T12:00")
    gathered()
    services.now, services.requests = utc("2025-01-27T23:00"), []
    found, _ = gathered()
    assert {one[-12:] for one in services.asked("api/area")} == {"3/2025-01-25"}
    every = near(records.detections(shared)["VIIRS_NOAA21"], BORDER_2, "2025-01-23")
    assert found == [row for row in every if row[0] <= "2025-01-27"]


@pytest.mark.parametrize(
    ("place", "region"), [(BORDER_2, "USA_contiguous_and_Hawaii"), (SAO_TOME, "Global")]
)
def test_with_no_key_a_new_fire_comes_from_the_feeds(services, gathered, place, region):
    services.now = utc("2025-01-26T12:00")
    found, warnings = gathered(place)
    assert len(found) > 100
    assert not warnings
    assert len(services.asked(f"_{region}_7d.csv")) == len(services.requests) == 3


def test_canada_has_its_own_feeds(services, client):
    assert firms.from_feeds(client, (-114, 51), (-115, 50, -113, 52), 0) == ([], {})
    assert len(services.asked("_Canada_24h.csv")) == 3


def test_with_no_key_a_past_year_comes_from_the_countrys_file(shared, services, gathered):
    found, _ = gathered(THOMAS, "2017-12-04")
    assert found == sorted(
        set(near(records.detections(shared)["VIIRS_SNPP"], THOMAS, "2017-12-04"))
    )
    assert services.asked("/data/country/viirs-snpp/2017/viirs-snpp_2017_United_States.csv")


def test_with_no_key_the_days_that_cannot_be_had_are_named(services, gathered):
    services.now = utc("2025-02-10T12:00")
    assert "lacks the hot spots of 2025-01-23 to 2025-02-03. For those, set FIRMS" in gathered()[1]


@pytest.mark.parametrize(
    ("file", "first"),
    [
        ("area_modis_sp.csv", ("0441", "Terra", "MODIS", "100", "370.2", "0")),
        ("feed_modis_24h.csv", ("0228", "Terra", "MODIS", "45", "301.84", "")),
        ("feed_viirs_snpp_7d.csv", ("0729", "N", "VIIRS", "n", "301.04", "")),
        ("fire_nrt_J2V-C2_579277.csv", ("0030", "N21", "VIIRS", "l", "207.38", "")),
    ],
)
def test_recorded_layouts_become_one(services, file, first):
    spot = firms._spots(file, WORLD, Reply(200, {}, services.recorded(f"firms/{file}").body))[0]
    names = ("acq_time", "satellite", "instrument", "confidence", "brightness", "type")
    assert tuple(map(spot.get, names)) == first


def test_with_no_key_a_second_run_takes_the_shorter_feed(services, gathered):
    services.now = utc("2025-01-26T12:00")
    first, _ = gathered()
    assert gathered()[0] == first
    assert len(services.asked("_48h.csv")) == 3
