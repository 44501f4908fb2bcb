"""Real perimeter files, against the readings recorded for them."""

import re

import geopandas as gpd
import pytest

from tests.ingest.geodata import PACIFIC, read_fronts
from wildfire_gis.case.geodata import PerimetersSection
from wildfire_gis.errors import InputError, Notes
from wildfire_gis.ingest.perimeters import describe_perimeters, read_perimeter_files

FARSITE = "formats/perimeter_farsite/cougarCreek_polygonIgnit_{}Perimeters.shp"


@pytest.mark.parametrize(
    ("name", "expected"),
    [
        ("perimeter_wfigs/fire_perimeter.geojson", [(None, 6079.9)]),
        ("perimeter_geomac", [("2015-08-12T06:00:00Z", 1651.5), ("2015-08-16T06:00:00Z", 23420.9)]),
        ("perimeter_nirops", [("2020-07-15T03:15:00Z", 11365.9)]),
        ("perimeter_nirops/20210629_2305_Tennant_CloudCover.shp", []),
        ("perimeter_firis/Eaton_Perimeter_20250121.shp", [("2025-01-21T20:00:00Z", 14056.3)]),
    ],
)
def test_times_and_acres(shared, name, expected):
    found = describe_perimeters(shared / "formats" / name, Notes(), PACIFIC)["perimeters"]
    assert [(entry["time_utc"], entry["acres"]) for entry in found] == [
        (time, pytest.approx(acres, abs=0.06)) for time, acres in expected
    ]


def test_with_no_zone_the_clock_is_reported_as_written(shared):
    found = describe_perimeters(shared / "formats/perimeter_nirops", Notes())
    assert found["perimeters"][0]["time_local"] == "2020-07-14T20:15:00"
    assert found["perimeters"][0]["time_utc"] is None and found["needs"] == ["timezone"]


@pytest.mark.parametrize(
    ("name", "message"),
    [
        ("perimeter_wfigs/fire_perimeter.geojson", "poly_DateCurrent .* is the time of an edit"),
        ("perimeter_other/wildfire.zip", r"STARTDATE \(2020-10-17\) is the fire's start"),
        ("perimeter_frap/thomas_fire.shp", "5 fires.*THOMAS 1967.*not a progression"),
        ("perimeter_mtbs/ynp_fires_1984_2022.gpkg", "61 fires.*not a progression"),
        ("perimeter_nirops/20210629_2305_Tennant_CloudCover.shp", "no perimeters"),
    ],
)
def test_refusals(shared, name, message):
    with pytest.raises(InputError, match=message):
        read_fronts(shared / "formats" / name)


def test_an_edit_time_serves_when_asked_for_and_is_utc(shared):
    times, _, notes = read_fronts(shared / "formats/perimeter_wfigs", time_field="poly_DateCurrent")
    assert times == ["2022-01-06 01:20"] and "time of an edit" in notes


def test_the_filter_that_is_offered_works(shared):
    path = shared / "formats/perimeter_frap/thomas_fire.shp"
    first = describe_perimeters(path, Notes())["perimeters"][0]
    assert (first["fire"], first["acres"]) == ("THOMAS 2017", pytest.approx(281790.9, abs=0.1))
    with pytest.raises(InputError) as refusal:
        read_fronts(path)
    where = re.search('where = "(.*)"', str(refusal.value))[1]
    assert read_fronts(path, where=where, time_field="ALARM_DATE")[0] == ["2017-12-04 20:00"]


@pytest.mark.parametrize(
    ("system", "count", "first", "minutes"),
    [("Windows", 13, "2015-10-02 00:00", 1440), ("Linux", 21, "2015-04-26 13:00", 3300 - 60)],
)
def test_farsite(shared, system, count, first, minutes):
    path, notes = shared / FARSITE.format(system), Notes()
    assert len(describe_perimeters(path, Notes())["perimeters"]) == count
    with pytest.raises(InputError, match="no year"):
        read_fronts(path, crs="EPSG:32610")
    section = PerimetersSection(path=path, year=2015, crs="EPSG:32610")
    found = read_perimeter_files(section, notes, timezone="UTC")
    assert (len(found), f"{found.time_utc[0]:%Y-%m-%d %H:%M}") == (count, first)
    assert (found.time_utc.max() - found.time_utc[0]).total_seconds() == 60 * minutes
    assert found.is_valid.all() and any("modelled" in note for note in notes)
    if system == "Windows":
        fire, enclave = gpd.read_file(path).area[-2:]
        assert found.area.iloc[-1] == pytest.approx(fire - enclave)


def test_rings_that_a_feed_lists_as_one_polygon(shared):
    path = shared / "services/replies/wfigs/current_2025-01-25.geojson"
    _, (shape,), _ = read_fronts(path, where="poly_IncidentName = 'Border 2'")
    assert shape.area / 4046.856 == pytest.approx(6272.66, rel=0.002)  # Its row's poly_GISAcres.
