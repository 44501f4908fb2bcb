"""The landscapes and perimeters that were once misread, against the values recorded with them."""

import tomllib

import pytest

import wildfire_gis
from wildfire_gis import InputError, inspect

SENTINEL = "S2B_MSIL2A_20230817T105629_N0509_R094_T30TVK_burnt.geojson"
EVENTS = ["2025-08-01T19:00", "2025-08-02T05:00"]


def simulated(shared, case):
    return wildfire_gis.simulate(shared / "faults" / case, members=0, workers=1)


@pytest.mark.parametrize(
    ("file", "zone", "times", "acres"),
    [
        ("event-polygon-categories/Event_Polygon.geojson", None, EVENTS, 94.0),
        ("event-polygon-empty-date/Event_Polygon.geojson", None, EVENTS, 94.0),
        ("firms-utc-read-as-local/fire_nrt.shp", "Europe/Madrid", ["2023-08-17T13:12"], 0),
        ("firms-utc-read-as-local/hotspots.csv", "Europe/Madrid", ["2023-08-17T13:12"], 0),
        ("gpx-walk-read-as-ignitions/walk.gpx", "Europe/Madrid", ["2023-08-17T12:32"], 30.3),
        (
            "utc-perimeter-times-read-as-local/feed.geojson",
            "Australia/Sydney",
            ["2018-02-18T00:11"],
            None,
        ),
        (
            f"utc-perimeter-times-read-as-local/{SENTINEL}",
            "Europe/Madrid",
            ["2023-08-17T10:56"],
            None,
        ),
        (
            "feds-solar-time/perimeter.geojson",
            "UTC",
            ["2025-08-01T21:40", "2025-08-02T09:40"],
            None,
        ),
        (
            "advice-names-start-time-field/progression.geojson",
            "UTC",
            [f"2023-08-17T{hour}:00" for hour in (14, 16, 19)],
            None,
        ),
        (
            "advice-names-start-time-field/hotspot_hull.geojson",
            "UTC",
            ["2023-08-17T20:10", "2023-08-18T09:40", "2023-08-18T21:30"],
            None,
        ),
    ],
)
def test_perimeters(shared, file, zone, times, acres):
    found = inspect(shared / "faults" / file, timezone=zone)["perimeters"]
    assert [entry["time_utc"][:16] for entry in found] == times
    assert acres is None or found[-1]["acres"] == pytest.approx(acres, abs=0.06)


@pytest.mark.parametrize(
    ("case", "acres", "tolerance"),
    [
        ("firms-utc-read-as-local/case.toml", 40.1, 0.03),
        ("lcp-without-canopy-height/case.toml", 24, 0.03),
        ("coarser-cells-erase-fuel-break/case.toml", 90, 0.1),
        ("ignition-on-coarse-grid/case.toml", 2.05, 0.05),
    ],
)
def test_runs(shared, case, acres, tolerance):
    assert simulated(shared, case).predicted["acres"].iloc[-1] == pytest.approx(
        acres, rel=tolerance
    )


def test_the_fire_stops_at_the_lake_in_land_cover(shared):
    case = "land-cover-burned-as-fbfm13/case.toml"
    start = wildfire_gis.load(shared / "faults" / case).perimeters.geometry.iloc[0].centroid
    assert simulated(shared, case).predicted.total_bounds[2] - start.x == pytest.approx(120, abs=30)


def test_other_layers_are_not_stacked_as_terrain(shared, tmp_path):
    folder = shared / "faults/init-stacks-other-layers-as-dem"
    case = wildfire_gis.init(folder, out=tmp_path, timezone="Europe/Madrid")
    assert tomllib.loads(case.read_text())["landscape"]["dem"].endswith("/elevation.tif")
    with pytest.raises(InputError, match="not tiles"):
        wildfire_gis.load(folder / "as-init-wrote.toml")


def test_three_fires(shared):
    found = inspect(shared / "faults/several-fires-joined-by-fire-num/fires.shp")
    assert "it holds 3 fires" in found["warnings"][0]
    assert "where = \"FIRE_NUM = 'K00001'\"" in found["warnings"][0]


def test_a_hash_is_no_label(shared):
    found = inspect(shared / "faults/band-name-substring-cc/classes.tif")
    assert (found["layers"], found["fuel_codes"]) == (["fuel"], [*range(1, 8)])


def test_the_thomas_fire_s_file_names_settle_its_dates(shared):
    path = shared / "services/replies/geomac/thomas_2017_infrared.zip"
    found = inspect(path, timezone="America/Los_Angeles")
    assert found["perimeters"][0]["time_utc"] == "2017-12-07T05:58:00Z" and not found["needs"]


def test_maria_raises_no_warning(shared):
    assert wildfire_gis.load(shared / "fires/maria_2019").warnings == []
