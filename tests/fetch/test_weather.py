"""Open-Meteo and the National Weather Service."""

import json
from datetime import timedelta

import pytest

from tests.fetch.records import BORDER_2, SAO_TOME, utc
from tests.fetch.server import KEY, Answer
from tests.ingest.weather.cases import first_wind, gridded, wind_of
from wildfire_gis.errors import InputError, Notes
from wildfire_gis.fetch import nws, open_meteo, weather
from wildfire_gis.fetch.client import Reply, ServiceError
from wildfire_gis.fetch.folder import open_folder
from wildfire_gis.fetch.incident import Incident
from wildfire_gis.fetch.job import Job
from wildfire_gis.fetch.request import Request

DAY = timedelta(days=1)


@pytest.fixture
def gathered(services, client, tmp_path):
    def gather(first="2026-12-19", start=None, place=BORDER_2, days=1, **options):
        first, notes = utc(first), Notes()
        start, fire = (
            utc(start) if start else first + DAY,
            Incident(name="", place=place, began=first),
        )
        with open_folder(tmp_path, services.now, True) as folder:
            job = Job(Request(**options), fire, "UTC", first, start, client, folder, notes)
            end = weather.gather(job, first, start, start + days * DAY)
        return wind_of(tmp_path, near=first, path=weather.FILE), end, " ".join(notes)

    return gather


def without_wind(after=""):
    def change(right):
        hourly = right.body["hourly"]
        pairs = zip(hourly["time"], hourly["wind_speed_10m"], strict=True)
        hourly["wind_speed_10m"] = [None if time > after else speed for time, speed in pairs]
        right.body["hourly_units"] |= {} if after else {"wind_speed_10m": "undefined"}
        return right

    return change


@pytest.mark.parametrize(
    ("first", "place", "hosts"),
    [
        ("2026-12-19", BORDER_2, ["api"]),
        ("2026-09-21", BORDER_2, ["api", "historical-forecast-api"]),
        ("2019-10-31", BORDER_2, ["historical-forecast-api"]),
        ("2019-10-31", SAO_TOME, ["archive-api"]),
        ("2017-12-04", BORDER_2, ["archive-api"]),
    ],
)
def test_each_period_comes_from_the_host_that_has_it(services, gathered, first, place, hosts):
    wind, end, warnings = gathered(first, place=place)
    assert [one[1:].partition(".")[0] for one in services.requests] == hosts
    assert not services.asked("timezone")
    assert first_wind(gridded(wind, start=utc(first))) == pytest.approx((5, 100), abs=0.01)
    assert (wind.height_m, end) == (10, utc(first) + 2 * DAY)
    assert set(wind.air.data_vars) == {"temperature_c", "relative_humidity_percent", "rain_mm"}
    assert ("not as it was forecast" in warnings) == (end < services.now)


@pytest.mark.parametrize(
    ("file", "mps"),
    [("forecast_knots", 1852 / 3600), ("forecast_mph", 0.44704), ("archive_two_points", None)],
)
def test_a_reply_is_read_in_its_own_units_and_clock(services, file, mps):
    body = services.recorded(f"open-meteo/{file}.json").body
    stated = json.loads(body) if mps else json.loads(body)[0]
    mps = mps or {"kn": 1852 / 3600, "km/h": 1 / 3.6}[stated["hourly_units"]["wind_speed_10m"]]
    time, values = next(iter(open_meteo.read_hours(Reply(200, {}, body)).items()))
    assert time == utc(stated["hourly"]["time"][0]) - timedelta(
        seconds=stated["utc_offset_seconds"]
    )
    assert values["wind_speed_10m"] == pytest.approx(stated["hourly"]["wind_speed_10m"][0] * mps)
    if file == "forecast_mph":
        assert values["temperature_2m"] * 1.8 + 32 == pytest.approx(
            stated["hourly"]["temperature_2m"][0]
        )


def test_the_stated_offset_is_believed_over_the_zones_name(services):
    body = services.recorded("open-meteo/historical_forecast_wrong_offset.json").body
    assert min(open_meteo.read_hours(Reply(200, {}, body))) == utc("2023-12-31T22:00")


def test_a_recorded_ensemble_in_seconds_since_1970(services):
    body = services.recorded("open-meteo/ensemble_wind.json").body
    stated = json.loads(body)["hourly"]
    time, values = next(iter(open_meteo.read_hours(Reply(200, {}, body)).items()))
    assert time.timestamp() == stated.pop("time")[0]
    assert values == {name: series[0] for name, series in stated.items()}


def test_hours_that_a_model_lacks_come_from_the_next(services, gathered):
    services.fail("historical", without_wind())
    gathered("2025-01-23")
    assert "archive-api" in services.requests[-1]
    services.fail("archive", without_wind())
    with pytest.raises(InputError, match="no wind for the hours after 2024-01-23 00:00"):
        gathered("2024-01-23")


@pytest.mark.parametrize("status", [404, 503])
def test_a_host_that_fails_gives_way_with_a_warning(services, gathered, status):
    services.fail("historical", Answer("Not today", status))
    _, end, warnings = gathered("2025-01-23")
    assert end == utc("2025-01-25")
    assert "past model runs could not be had" in warnings


def test_a_saved_forecast_does_not_pass_for_a_new_one(services, gathered):
    gathered()
    services.fail("^/api", Answer("Forbidden", 403), times=1)
    assert "forecast could not be had" in gathered()[2]
    services.fail("^/api", Answer("Overloaded", 503))
    with pytest.raises(ServiceError, match="Overloaded"):
        gathered()


def test_an_ensemble_that_fails_is_a_warning(services, gathered):
    services.fail("ensemble", Answer("Not today", 503))
    assert "lacks an ensemble. Open-Meteo: it answered HTTP 503" in gathered(ensemble=True)[2]


def test_the_forecast_ends_where_the_wind_does(services, gathered):
    services.fail("forecast", without_wind(after="2026-12-22T06:00"))
    _, end, warnings = gathered(days=5)
    assert end == utc("2026-12-22T06:00")
    assert "weather ends at 2026-12-22 06:00" in warnings


@pytest.mark.parametrize(
    ("status", "reason", "waits"),
    [
        (429, "Minutely API request limit exceeded. Please try again in one minute.", [60, 60]),
        (429, "Hourly API request limit exceeded. Please try again in the next hour.", []),
        (429, "Daily API request limit exceeded. Please try again tomorrow.", []),
        (429, "Too many concurrent requests", [1, 2, 4]),
        (503, "The service is overloaded", [1, 2, 4] * 3),  # On each of its hosts.
    ],
)
def test_its_limits(services, gathered, status, reason, waits):
    services.fail("open-meteo", Answer({"error": True, "reason": reason}, status))
    with pytest.raises(ServiceError, match=reason):
        gathered()
    assert services.waits == waits


def test_its_recorded_error(services, gathered):
    services.fail("open-meteo", services.recorded("open-meteo/bad_variable.http400.json", 400))
    with pytest.raises(ServiceError, match="Cannot initialize SurfaceAndPressureVariable<"):
        gathered()


def test_a_paying_users_key(services, gathered, monkeypatch):
    monkeypatch.setenv(open_meteo.KEY, KEY)
    gathered()
    assert services.asked(f"^/customer-api.open-meteo.com.*apikey={KEY}")


def test_the_past_is_kept_and_the_forecast_replaced(services, gathered):
    gathered()
    services.wind_kmh, services.requests = 36, []
    wind, _, _ = gathered()
    assert "start_date=2026-12-20" in services.requests[0]
    speeds = [first_wind(gridded(wind, start=utc(f"2026-12-{day}")))[0] for day in (20, 21)]
    assert speeds == pytest.approx([5, 10], abs=0.01)


def test_an_ensembles_members_differ_only_from_the_start(gathered):
    wind, _, _ = gathered(ensemble=True)
    assert len(wind.members) == 31
    speeds = [
        first_wind(gridded(wind.members[30], start=utc(f"2026-12-{day}")))[0] for day in (19, 21)
    ]
    assert speeds == pytest.approx([5, 8], abs=0.01)
    assert "lacks an ensemble" in gathered("2025-01-23", ensemble=True)[2]


def test_the_nws_holds_each_value_for_its_own_interval(services, client):
    found = nws.hours(client, BORDER_2)
    assert services.requests[0].endswith("/points/32.6005,-116.8413")
    speeds = [3.6 * values["wind_speed_10m"] for values in list(found.values())[:3]]
    assert (min(found), speeds) == (services.now, pytest.approx([20.372, 20.372, 16.668]))
    assert set(found[services.now + DAY]) == set(open_meteo.UNITS)


def test_an_nws_interval_of_days_and_hours(services, client):
    def steady(right):
        document = json.loads(right.body)
        held = {"validTime": f"{services.now.isoformat()}/P1DT6H", "value": 36}
        document["properties"]["windSpeed"]["values"] = [held]
        return Answer(document)

    services.fail("gridpoints", steady)
    found = nws.hours(client, BORDER_2)
    speeds = [found[services.now + timedelta(hours=n)]["wind_speed_10m"] for n in range(30)]
    assert speeds == pytest.approx([10] * 30)
    assert "wind_speed_10m" not in found.get(services.now + timedelta(hours=31), {})


def test_the_nws_has_no_past(services, gathered):
    _, end, warnings = gathered(weather="nws")
    assert end == utc("2026-12-21")
    assert "lacks the wind before 2026-12-20 12:00" in warnings
    with pytest.raises(InputError, match="keeps no past weather.*--from 2026-12-17"):
        gathered("2026-12-01", "2026-12-20", weather="nws")


def test_the_nwss_errors(services, client):
    with pytest.raises(ServiceError, match="404.*Data Unavailable"):
        nws.hours(client, SAO_TOME)
    services.fail("gridpoints", Answer({"title": "Unexpected Problem"}, 500), times=1)
    assert nws.hours(client, BORDER_2)

    def blank(right):
        document = json.loads(right.body)
        document["properties"]["windSpeed"]["values"][0]["value"] = None
        document["properties"]["temperature"]["values"] = []
        return Answer(document)

    services.fail("gridpoints", blank, times=1)
    assert not {"wind_speed_10m", "temperature_2m"} & set(nws.hours(client, BORDER_2)[services.now])
    services.fail("gridpoints", Answer({"properties": {"windSpeed": {"values": []}}}))
    with pytest.raises(ServiceError, match="no weather records"):
        nws.hours(client, BORDER_2)
    services.fail("/points", Answer({"properties": {"forecastGridData": "file:///grid"}}))
    with pytest.raises(ServiceError, match="not to weather.gov"):
        nws.hours(client, BORDER_2)
