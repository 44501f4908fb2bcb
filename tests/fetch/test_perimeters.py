"""Finding the incident, and the traps of NIFC's and CAL FIRE's layers."""

import csv
import json
import re
from datetime import UTC, datetime, timedelta

import pytest
import shapely

from tests.fetch import records
from tests.fetch.records import BORDER_2, BORDER_2_ID, feature, incident, ms, utc
from tests.fetch.server import Answer
from wildfire_gis.errors import InputError, Notes
from wildfire_gis.fetch import arcgis, calfire, nifc, perimeters
from wildfire_gis.fetch import progression as timing
from wildfire_gis.fetch.client import Reply, ServiceError
from wildfire_gis.fetch.folder import open_folder
from wildfire_gis.fetch.incident import Incident, shape_of
from wildfire_gis.fetch.job import Job
from wildfire_gis.fetch.progression import progression
from wildfire_gis.fetch.request import Request

INCIDENTS = "WFIGS_Incident_Locations/FeatureServer/0"
CURRENT = "WFIGS_Interagency_Perimeters_Current/FeatureServer/0"
FLIGHTS = f"{records.CALFIRE}/FeatureServer/0"
FLOWN = ["23 23:46", "24 00:24", "24 02:50", "24 19:10", "25 01:14", "25 12:44", "25 21:15"]
QUOTA = {
    "error": {
        "code": 429,
        "message": "Unable to perform query. Too many requests.",
        "details": [
            "API calls quota exceeded (90728 request units)! maximum allowed request units "
            "(57600) per Minute. Retry after 60 sec."
        ],
    }
}


@pytest.fixture
def gathered(services, client, tmp_path):
    def gather(name="Border 2", year=2025, **options):
        fire, notes = nifc.find(client, name, year, None), Notes()
        with open_folder(tmp_path, services.now, True) as folder:
            request = Request(name=name, **options)
            job = Job(request, fire, "UTC", fire.began, services.now, client, folder, notes)
            return perimeters.gather(job), " ".join(notes)

    return gather


def days(found):
    return [f"{one.time:%d %H:%M}" for one in found]


def disc(acres, place=BORDER_2):
    return shapely.Point(place).buffer((acres * 4047 / 3.14) ** 0.5 / 101_000)


@pytest.mark.parametrize("as_recorded", [False, True])
def test_a_recorded_incident(services, client, as_recorded):
    if as_recorded:
        services.fail("Incident", services.recorded("wfigs/incident_horse_gulch.json"))
    found = nifc.find(client, " horse  gulch Fire", 2024, "MT")
    assert (found.fire_id, found.place) == ("2024-MTHLF-000367", (-111.696146, 46.688707))
    assert (found.began, found.contained) == (utc("2024-07-09T19:32"), utc("2024-07-27T01:00"))


def test_namesakes_are_listed_and_one_can_be_chosen(services, client):
    services.layers[INCIDENTS] += [
        incident(
            "Border 2", (-110, 31.4), "2025-06-02T03:00", 1, POOState="US-AZ", IncidentSize=12
        ),
        incident("Border 2", (-116, 32.6), "2025-01-01T05:00", 2),  # Still 2024 there.
        incident("Border 2", (-116, 32.6), "2025-03-01", 3, IncidentTypeCategory="RX"),
        incident("Border 20", (-116, 32.6), "2025-03-01", 4),
    ]
    with pytest.raises(InputError, match="2 fires match") as refusal:
        nifc.find(client, "Border 2", 2025, None)
    assert "\n  Border 2, AZ, 2025-06-01, 12 acres, --id 2025-CATST-000001" in str(refusal.value)
    assert nifc.with_id(client, "2025-CATST-000001") == nifc.find(client, "border 2", None, "AZ")
    assert nifc.find(client, "Border 2", 2024, None).fire_id.endswith("2")
    with pytest.raises(InputError, match="no wildfire of this name in 2025; it has BORDER 2, "):
        nifc.find(client, "Border", 2025, None)


@pytest.mark.parametrize("name", ["O'Brien", "Cañon", "50% & more", "A_B", "x' OR 'a'='a", "a--b"])
def test_a_name_stays_a_name(services, client, name):
    services.layers[INCIDENTS].append(incident(name, (-120, 38), "2025-07-01", 1))
    assert nifc.find(client, name, None, None).name == name
    assert services.requests[0].count("'") == 2


def test_paging_advances_by_what_was_received(services, client):
    services.page_size = 4
    rows = arcgis.query(client, calfire.SERVICE, calfire.LAYER)
    assert [row.fields["objectid"] for row in rows] == list(range(21))
    assert len(services.requests) == 6


def test_esris_own_flags_and_an_empty_reply(services, client):
    assert json.loads(services.recorded("arcgis/page_exceeded.json").body)["exceededTransferLimit"]
    assert arcgis._page(Reply(200, {}, b'{"features":[],"exceededTransferLimit":true}'))[1]
    services.fail("query", services.recorded("arcgis/page_exceeded.geojson"), times=1)
    services.fail("query", services.recorded("wfigs/current_empty.geojson"), times=1)
    assert len(arcgis.query(client, nifc.SERVICE, nifc.LATEST)) == 1
    services.fail("query", services.recorded("arcgis/page_exceeded.geojson"))
    with pytest.raises(ServiceError, match="does not send them"):
        arcgis.query(client, nifc.SERVICE, nifc.LATEST)


def test_errors_that_come_with_http_200(services, client):
    services.fail("query", Answer(QUOTA), times=1)
    assert nifc.find(client, "Border 2", 2025, None).irwin_id in BORDER_2_ID
    assert services.waits == [60]
    with pytest.raises(ServiceError, match="Unable to complete operation"):
        arcgis.query(client, nifc.SERVICE, nifc.LATEST, "no_such_field = 1")
    services.fail("query", Answer(QUOTA))
    with pytest.raises(ServiceError, match="NIFC WFIGS: .*quota exceeded"):
        nifc.find(client, "Border 2", 2025, None)


def test_border_2_is_its_seven_flights(services, gathered):
    """Without WFIGS's copy 8 hours early, its daily rows of months later, or other fires'."""
    services.layers[FLIGHTS] += [
        *services.layers[FLIGHTS][15:17],
        feature(disc(90), source="FIRIS", poly_DateCurrent=ms("1900-01-01")),
        feature(disc(80), source="FIRIS", poly_DateCurrent=ms("2024-07-28")),
        feature(disc(9, (-116.8, 32.57)), source="FIRIS", poly_DateCurrent=ms("2025-01-24T05:00")),
        feature(disc(70), incident_number="2025-CASDU-000001", poly_DateCurrent=ms("2025-01-25")),
    ]
    found, warnings = gathered()
    assert (days(found), warnings) == (FLOWN, "")
    assert not services.asked("_Current")


def test_rows_of_1900_have_no_time(shared):
    with (shared / "services/replies/firis/attributes_2025-01-08.csv").open(
        encoding="utf-8"
    ) as file:
        stated = [row["poly_DateCurrent"][:19].replace("/", "-") for row in csv.DictReader(file)]
    times = [arcgis.Row({"t": ms(text)}, None).time("t") for text in stated if text]
    assert times.count(None) == 197


def test_every_recorded_shape_has_the_area_that_the_service_states(services, client):
    """Most list their rings in one polygon, with an islet first."""
    for row in arcgis.query(client, nifc.SERVICE, nifc.LATEST):
        (shape,) = shape_of("", row.geometry, "utc", services.now, None, "")
        assert shape.geometry.area == pytest.approx(row.fields["shape__area"], rel=2e-3)


def test_the_local_clock_is_found_out_by_an_earlier_flight(services, gathered):
    del services.layers[FLIGHTS][17]
    found, _ = gathered()
    assert (days(found), found[4].basis) == (FLOWN, timing.LOCAL)


def test_with_nothing_to_test_it_by_the_doubt_is_stated(services, gathered):
    services.now = utc("2025-01-25T03:00")
    found, warnings = gathered(without=["calfire"])
    assert days(found) == ["24 17:14"]
    assert "may be the local clock (2025-01-24 17:14 UTC)" in warnings


@pytest.mark.parametrize(("name", "edited"), [("Palisades", "21 23:43"), ("Eaton", "21 00:18")])
def test_a_stale_or_null_time_gives_way_to_the_edits(gathered, name, edited):
    found, warnings = gathered(name)
    assert days(found) == [edited]
    assert "last edit" in warnings


def test_madres_null_shared_and_local_times(services):
    """Its recorded attributes, on synthetic discs of their areas."""
    rows = json.loads(services.recorded("wfigs/daily_madre_attributes.json").body)["features"]
    shapes = []
    for one in rows:
        row = arcgis.Row({k.lower(): v for k, v in one["attributes"].items()}, None)
        times = row.time("poly_PolygonDateTime"), row.time("poly_DateCurrent")
        shapes += shape_of("", disc(row.fields["poly_gisacres"]), "doubtful", *times, "")
    found = progression(Incident(name="", place=BORDER_2, began=utc("2025-07-02T20:00")), shapes)
    areas = [one.shape.geometry.area for one in found]
    assert areas == sorted(areas)
    assert len({one.time for one in found}) == len(found) < 10
    assert days(found)[:3] == ["02 22:51", "03 09:38", "03 23:16"]
    assert all(one.time <= one.shape.edited for one in found)


def test_a_final_shape_edited_months_later_is_put_at_containment():
    began = datetime(2022, 7, 1, tzinfo=UTC)
    fire = Incident(name="", place=BORDER_2, began=began, contained=began + timedelta(days=9))
    shapes = shape_of("", disc(900), "doubtful", None, began + timedelta(days=200), "")
    assert [one.time for one in progression(fire, shapes)] == [fire.contained]


def test_a_shape_that_the_feed_has_dropped_is_kept(services, gathered):
    services.now = utc("2025-01-25T03:00")
    gathered(without=["calfire"])
    services.now = utc("2025-01-26T03:00")
    times = {
        "poly_PolygonDateTime": ms("2025-01-26T01:00"),
        "poly_DateCurrent": ms("2025-01-26T02:00"),
    }
    newer = feature(disc(9000), attr_IrwinID=BORDER_2_ID.lower().strip("{}") + "  ", **times)
    services.layers["WFIGS_Interagency_Perimeters/FeatureServer/0"] = [newer]
    assert days(gathered(without=["calfire"])[0]) == ["24 17:14", "26 01:00"]


def test_the_archives_layer_is_found_by_name_and_its_other_polygons_left_out(services, gathered):
    def row(acres, hour, **fields):
        time = ms(f"2025-01-24T{hour:02d}:00")
        usual = {"FeatureCategory": "Wildfire Daily Fire Perimeter", "IRWINID": BORDER_2_ID + " "}
        return feature(disc(acres), PolygonDateTime=time, DateCurrent=time, **usual | fields)

    services.layers["Operational_Data_Archive_2025/FeatureServer/6"] = [
        row(1000, 6),
        row(1200, 7, DeleteThis="Yes"),
        row(1400, 8, FeatureCategory="IR Intense Heat"),
        row(1600, 9, IRWINID=None),
    ]
    assert days(gathered()[0]) == sorted([*FLOWN, "24 06:00", "24 09:00"])


def test_geomacs_clock_is_local(services, gathered):
    services.layers[INCIDENTS].append(incident("Thomas", records.THOMAS, "2017-12-05T02:26", 1))
    found, _ = gathered("Thomas", 2017)
    assert (len(found), found[0].time) == (5, utc("2017-12-07T05:58"))


def test_geomacs_last_year_has_another_name_and_denvers_clock(services, gathered):
    services.layers[INCIDENTS].append(incident("Maria", records.THOMAS, "2019-11-01T01:00", 1))
    row = feature(disc(99, records.THOMAS), irwinid=None, perimeterdatetime=ms("2019-11-01T12:00"))
    services.layers["Historic_GeoMAC_Perimeters_2019/FeatureServer/0"] = [row]
    assert days(gathered("Maria", 2019)[0]) == ["01 18:00"]


@pytest.mark.parametrize("status", [404, 502])
@pytest.mark.parametrize(
    ("layer", "name"), [("Daily", "daily layer"), ("Archive", "archive"), ("FIRIS", "FIRIS")]
)
def test_a_further_layer_that_fails_is_a_warning(services, gathered, layer, name, status):
    services.fail(layer, Answer("Not today", status), times=4)
    found, warnings = gathered()
    assert found
    assert re.search(f"lacks the perimeters of [^.]*{name}.*{status}.*Not today", warnings)
    services.faults.clear()
    found, warnings = gathered()
    assert (days(found), warnings) == (FLOWN, "")


def test_wfigs_itself_being_down_is_an_error(services, gathered):
    services.fail("Interagency", Answer("Bad Gateway", 502))
    with pytest.raises(ServiceError, match="Bad Gateway.*--without wfigs"):
        gathered()


def test_the_current_layer_stands_in_but_may_lack_the_fire(services, gathered):
    services.layers[CURRENT] = services.layers.pop(CURRENT.replace("_Current", ""))
    assert days(gathered("Eaton")[0]) == ["21 00:18"]
    services.layers[CURRENT] = []
    assert "lacks any new perimeters of WFIGS." in gathered("Eaton")[1]


def test_a_row_with_no_id_is_found_by_its_place(services, gathered):
    row = feature(disc(1000), poly_DateCurrent=ms("2025-01-24T06:00"))
    services.layers["WFIGS_Daily_Perimeters_Public/FeatureServer/0"] = [row]
    services.fail("Daily.*IrwinID", services.recorded("arcgis/error_400.json"))
    assert days(gathered()[0]) == sorted([*FLOWN, "24 06:00"])


def test_an_incident_needs_only_the_documented_fields(services, client):
    row = incident("Lone", (-120, 38), "2025-07-01", 1)
    del row["properties"]["UniqueFireIdentifier"]
    services.layers[INCIDENTS] = [row]
    assert nifc.find(client, "Lone", 2025, "CA").place == (-120, 38)
    assert "LIKE 'LONE%'" in services.requests[0]  # Not every name that holds the word.


def test_a_place_and_dates_find_the_listed_fire(client):
    def at(since, until):
        return nifc.at_place(client, (-116.88, 32.62), utc(since), utc(until))

    assert at("2025-01-23", "2025-02-01").fire_id == "2025-CASDU-001643"
    assert at("2024-07-01", "2024-08-01") is at("2025-07-01", "2025-08-01") is None
