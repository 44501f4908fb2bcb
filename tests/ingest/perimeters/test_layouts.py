"""Each producer's clock, and the choice of a time where the layout is unknown."""

import geopandas as gpd
import pytest
import shapely

from tests.ingest.geodata import CENTRE, LONLAT, PACIFIC, blob, read_fronts, write_vector, zip_up
from wildfire_gis import InputError, inspect
from wildfire_gis.case.geodata import PerimetersSection
from wildfire_gis.errors import Notes
from wildfire_gis.ingest.perimeters import read_perimeter_files
from wildfire_gis.ingest.perimeters.layouts import LAYOUTS

TWO = [blob(200), blob(400)]
UTC = ["2020-07-05 00:15", "2020-07-05 06:00"]
LOCAL = ["2020-07-04 17:15", "2020-07-04 23:00"]
UTC_MS, LOCAL_MS = [1593908100000, 1593928800000], [1593882900000, 1593903600000]
HOUR_MS = 3_600_000
EXAMPLES = {
    "NASA FIRMS": {"ACQ_DATE": ["2020-07-05"] * 2, "ACQ_TIME": [15, 600]},
    "WFIGS": {"poly_PolygonDateTime": UTC_MS},
    "NWCG Event Polygon": {"PolygonDateTime": UTC},
    "FIRIS": {"poly_DateCurrent": UTC, "mission": ["N40Y"] * 2, "displayStatus": ["Active"] * 2},
    "GeoMAC": {"perimeterdatetime": LOCAL_MS},
    "GeoMAC before 2016": {
        "DATE_": ["2020-07-04"] * 2,
        "TIME_": ["1715", "2300"],
        **dict.fromkeys(("UNIT_ID", "FIRE_NUM", "LOAD_DATE"), ["a", "a"]),
    },
    "NIROPS compilation": {
        "DateFlown": ["20200704", "20200705"],
        "TimeFlown": ["1715", "0000"],
        "TimeZone": ["PDT", "MDT"],
    },
    "CWFIS M3": {"firstdate": UTC[:1] * 2, "lastdate": UTC, "hcount": [3, 9]},
    "NSW RFS": {
        "pubDate": ["5/07/2020 12:15:00 AM", "5/07/2020 6:00:00 AM"],
        **dict.fromkeys(("title", "category", "description"), ["a", "a"]),
    },
}


@pytest.mark.parametrize("suffix", [".shp", ".geojson"])
@pytest.mark.parametrize("name", EXAMPLES)
def test_a_known_layout_keeps_its_own_clock(tmp_path, name, suffix):
    path, notes = write_vector(tmp_path / f"a{suffix}", TWO, **EXAMPLES[name]), Notes()
    found = read_perimeter_files(PerimetersSection(path=path), notes, timezone=PACIFIC)
    assert list(found.time_utc.dt.strftime("%Y-%m-%d %H:%M")) == UTC
    assert any(f"({name})" in reading.fact for reading in notes.readings)
    assert not any(reading.assumed for reading in notes.readings)


def test_every_layout_has_a_test():
    assert {layout.name for layout in LAYOUTS} == {*EXAMPLES, "NASA FEDS", "Sentinel"}


def test_a_lone_hot_spot_just_after_midnight(tmp_path):
    path = tmp_path / "fire.txt"
    path.write_text("latitude,longitude,acq_date,acq_time\n34.3,-117.2,2020-07-05,15\n")
    assert inspect(path)["perimeters"][0]["time_utc"] == "2020-07-05T00:15:00Z"
    assert read_fronts(path, timezone=PACIFIC)[0] == ["2020-07-05 07:15"]


@pytest.mark.parametrize("name", ["S2A_MSIL2A_20200705T001500_N05", "dnbr_T11SMT_20200705T001500"])
def test_sentinel_names(tmp_path, name):
    assert read_fronts(write_vector(tmp_path / f"{name}.gpkg", TWO[:1]))[0] == UTC[:1]


@pytest.mark.parametrize("zone", [PACIFIC, "Asia/Tokyo", None])
def test_feds_overpasses_follow_the_sun(tmp_path, zone):
    labels = ["2020-07-04T12:00:00", "2020-07-05T00:00:00"]
    path = write_vector(tmp_path / "a.gpkg", TWO, t=labels, fireid=[7, 7])
    assert round(-4 * LONLAT[0]) == 7 * 60 + 49
    assert read_fronts(path, zone=zone)[0] == ["2020-07-04 21:19", "2020-07-05 09:19"]
    assert read_fronts(path, timezone="UTC")[0] == ["2020-07-04 12:00", "2020-07-05 00:00"]


def test_wfigs_s_clock_is_tested_against_the_row_s_other_times(tmp_path):
    def read(stored, found, saved, **keys):
        fields = {"poly_PolygonDateTime": [stored], "attr_FireDiscoveryDateTime": [found]}
        path = write_vector(tmp_path / "a.geojson", TWO[:1], poly_DateCurrent=[saved], **fields)
        times, _, said = read_fronts(path, **keys)
        return times[0], said

    true, local = UTC_MS[0], LOCAL_MS[0]
    assert read(true, true - 9 * HOUR_MS, true + HOUR_MS) == (UTC[0], "")
    time, said = read(local, true - HOUR_MS, true + HOUR_MS)
    assert time == UTC[0] and "before the fire was discovered" in said
    undecided = (local, true - 20 * HOUR_MS, true + HOUR_MS)
    time, said = read(*undecided)
    assert time == LOCAL[0] and f"would then be {UTC[0]}" in said
    assert read(*undecided, clock="local") == (UTC[0], "")
    assert read(*undecided, clock="utc") == (LOCAL[0], "")
    assert "13 days later" in read(true, true - HOUR_MS, true + 13 * 24 * HOUR_MS)[1]


def test_an_assumed_zone_is_said_but_is_no_warning(tmp_path):
    path, notes = write_vector(tmp_path / "a.gpkg", TWO, time=LOCAL), Notes()
    read_perimeter_files(PerimetersSection(path=path), notes, timezone=PACIFIC)
    assert [PACIFIC in one.fact for one in notes.readings if one.assumed] == [True]
    assert not list(notes)
    assert any(PACIFIC in warning for warning in inspect(path, timezone=PACIFIC)["warnings"])
    assert read_fronts(path, timezone=PACIFIC)[2] == ""


@pytest.mark.parametrize(
    "fields",
    [
        {"sdate": ["2020-07-04 16:00", LOCAL[0]], "edate": LOCAL},
        {"hora_inicio": ["2020-07-04 16:00", LOCAL[0]], "hora_fim": LOCAL},
        {"start_time": ["2020-07-04 16:00", LOCAL[0]], "end_time": LOCAL},
        {"ausbruch": ["2020-07-04 16:00"] * 2, "stand": LOCAL},
    ],
    ids=lambda fields: "+".join(fields),
)
def test_a_shape_is_timed_by_the_end_of_its_interval(tmp_path, fields):
    times, _, said = read_fronts(write_vector(tmp_path / "a.gpkg", TWO, **fields))
    assert times == UTC and f"taken from {list(fields)[1]}" in said


def test_a_period_of_validity_is_put_to_the_user(tmp_path):
    path = write_vector(tmp_path / "a.gpkg", TWO, shown_from=LOCAL, shown_to=[LOCAL[1], UTC[1]])
    with pytest.raises(InputError, match='"shown_from", time_field = "shown_to"'):
        read_fronts(path)


@pytest.mark.parametrize(
    "values", [[UTC_MS[0], -2209161600000], [UTC[0] + "Z", "1970-01-01T00:00:00Z"]]
)
@pytest.mark.parametrize("field", ["PolygonDateTime", "zeitpunkt_utc"])
def test_a_database_s_zero_is_no_date(tmp_path, field, values):
    times, _, said = read_fronts(write_vector(tmp_path / "a.gpkg", TWO, **{field: values}))
    assert times == UTC[:1] and "1 shapes with no observation time" in said


@pytest.mark.parametrize(("field", "day"), [("perDatTime", "7/4/2020"), ("visto", "04/07/2020")])
def test_file_names_settle_the_order_of_dates(tmp_path, field, day):
    path = write_vector(tmp_path / "a_20200704.gpkg", TWO[:1], **{field: [f"{day} 5:15:00 PM"]})
    assert read_fronts(zip_up(tmp_path / "all.zip", [path]))[0] == UTC[:1]


def gpx(path, tracks):
    """`tracks` are lists of segments, which are lists of a point in degrees and a minute."""
    fix = '<trkpt lon="{0[0]}" lat="{0[1]}"><time>2020-07-05T00:{1:02}:00Z</time></trkpt>'
    segments = (
        "".join(f"<trkseg>{''.join(fix.format(*row) for row in rows)}</trkseg>" for rows in track)
        for track in tracks
    )
    body = '<wpt lon="-117" lat="34"/>' + "".join(f"<trk>{text}</trk>" for text in segments)
    path.write_text(f'<gpx version="1.1" xmlns="http://www.topografix.com/GPX/1/1">{body}</gpx>')
    return path


@pytest.mark.parametrize("cut", ["none", "segments", "tracks"])
def test_a_walk_round_the_fire_is_a_perimeter_at_its_last_fix(tmp_path, cut):
    ring = shapely.Point(CENTRE).buffer(300, quad_segs=4)
    lonlat = shapely.get_coordinates(gpd.GeoSeries([ring], crs=32611).to_crs(4326))
    fixes = list(zip(lonlat, range(17), strict=True))
    halves = [fixes[:8], fixes[8:]]
    tracks = {"none": [[fixes]], "segments": [halves], "tracks": [[half] for half in halves]}[cut]
    times, (shape,), said = read_fronts(gpx(tmp_path / "walk.gpx", tracks))
    assert times == ["2020-07-05 00:16"] and "waypoints were not" in said
    assert shape.area == pytest.approx(ring.area, rel=1e-4)
    with pytest.raises(InputError, match="open line"):
        read_fronts(gpx(tmp_path / "half.gpx", [[fixes[:8]]]))
