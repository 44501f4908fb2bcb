"""Running `fetch` again: on a growing fire, and after the user's edits."""

import json
import tomllib

import geopandas as gpd
import pandas as pd
import pytest
import rasterio

import wildfire_gis
from tests.fetch.records import utc
from tests.fetch.server import KEY, Answer
from wildfire_gis.errors import InputError, Notes
from wildfire_gis.fetch import fetch
from wildfire_gis.fetch.case_file import case_text, merge_case
from wildfire_gis.fetch.folder import open_folder

EARLY, LATER = utc("2025-01-24T12:00"), utc("2025-01-25T23:00")
BORDER_2 = {"name": "Border 2", "radius_km": 1, "without": ["canopy"]}


def contents(folder):
    return {str(f.relative_to(folder)): f.is_file() and f.read_bytes() for f in folder.rglob("*")}


def times(folder):
    features = json.loads((folder / "perimeters.geojson").read_text())["features"]
    return [one["properties"]["time_utc"][8:16] for one in features]


@pytest.fixture
def begun(services, tmp_path, monkeypatch):
    """Border 2's folder on its first morning, with the clock then moved on a day and a half."""
    monkeypatch.setenv("FIRMS_MAP_KEY", KEY)
    services.now = EARLY
    fetch(out=tmp_path / "fire", **BORDER_2)
    services.now, services.requests = LATER, []
    return tmp_path / "fire"


def test_with_nothing_new_nothing_changes(services, begun):
    services.now, before = EARLY, contents(begun)
    assert fetch(out=begun, **BORDER_2).changed == []
    assert contents(begun) == before
    assert not services.asked("usgs")


def test_a_fire_that_outgrows_its_landscape_gets_a_wider_one(begun):
    assert len(times(begun)) == 3
    fire = wildfire_gis.load(fetch(out=begun).case)
    assert len(times(begun)) == 7
    assert fire.case.forecast.end == utc("2025-01-26T23:00")
    west, _, _, north = fire.fronts[-1].geometry.bounds
    assert min(west - fire.extent.bounds[0], fire.extent.bounds[3] - north) >= 1000


def test_edits_are_kept_and_the_new_is_added(services, begun):
    case = begun / "case.toml"
    text = case.read_text().replace('"BORDER 2"', '"Otay"  # as we call it')
    case.write_text(text.replace("-08:00\n", "-08:00  # tomorrow\nmembers = 0\n") + "# mine\n")
    shapes = gpd.read_file(begun / "perimeters.geojson").drop(index=1)
    shapes.loc[0, "time_utc"] = pd.Timestamp("2025-01-23T23:40Z")
    own = shapes.loc[[2]].assign(fetch_key=None, time_utc=pd.Timestamp("2025-01-24T04:00Z"))
    pd.concat([shapes, own]).to_file(begun / "perimeters.geojson")
    spots = pd.read_csv(begun / "hotspots.csv")
    spots[1:].assign(checked="yes").to_csv(
        begun / "hotspots.csv", index=False, encoding="utf-8-sig"
    )
    hours = pd.read_csv(begun / "weather.csv", index_col=0)
    hours.loc["2025-01-26T00:00Z", "wind_speed_10m (m/s)"] = 12
    hours.astype({"wind_direction_10m (deg)": float}).to_csv(begun / "weather.csv")
    with rasterio.open(begun / "fuel.tif", "r+") as fuel:
        fuel.write(fuel.read() * 0 + 101)
    edited_fuel, services.wind_kmh = (begun / "fuel.tif").read_bytes(), 36

    result = fetch(out=begun, **BORDER_2)
    assert '"Otay"  # as we call it' in case.read_text()
    assert "end = 2025-01-26T15:00:00-08:00  # tomorrow\nmembers = 0\n# mine\n" in case.read_text()
    assert times(begun)[:4] == ["23T23:40", "24T02:50", "24T04:00", "24T19:10"]
    now = pd.read_csv(begun / "hotspots.csv")
    assert (now["checked"] == "yes").sum() == len(spots) - 1 < len(now) - 10
    assert now[["latitude", "longitude"]].merge(spots[:1]).empty
    speeds = pd.read_csv(begun / "weather.csv", index_col=0)["wind_speed_10m (m/s)"]
    assert list(speeds[["2025-01-24T00:00Z", "2025-01-26T00:00Z", "2025-01-26T01:00Z"]]) == [
        5,
        12,
        10,
    ]
    assert (begun / "fuel.tif").read_bytes() == edited_fuel
    assert "the new one is fuel.new.tif" in " ".join(result.warnings)
    before = contents(begun)
    fetch(out=begun, **BORDER_2)
    assert contents(begun) == before


def test_a_failed_rerun_leaves_the_case_whole_and_loses_no_shape(services, begun):
    def visible():
        return {name: data for name, data in contents(begun).items() if ".fetch" not in name}

    before = visible()
    services.fail("open-meteo", Answer("Bad Gateway", 502), times=4)
    with pytest.raises(InputError, match="Bad Gateway"):
        fetch(out=begun, **BORDER_2)
    assert visible() == before
    services.layers = {k: v if "Incident" in k else [] for k, v in services.layers.items()}
    fetch(out=begun, **BORDER_2)
    assert len(times(begun)) == 7


@pytest.mark.parametrize("name", ["perimeters.geojson", "hotspots.csv", "weather.csv", "case.toml"])
def test_a_file_that_cannot_be_merged_is_not_touched(begun, name):
    (begun / name).write_text("a;b\n1;[2\n")
    with pytest.raises(InputError, match=name):
        fetch(out=begun, **BORDER_2)
    assert (begun / name).read_text() == "a;b\n1;[2\n"


@pytest.mark.parametrize(
    ("theirs", "wanted", "warns"),
    [
        (
            '[model]\nname = "rothermel"\n[wind]\npath = "w"',
            {"wind": {"path": "w", "holds": True}},
            0,
        ),
        ('[model]\nname = "rothermel"\nspotting = true', {"model": {"spotting": True}}, 0),
        ("[wind]\nspeed = 3", {"wind": {"speed": 3}}, 0),
        ('wind = { path = "w" }', {"wind": {"path": "w"}}, 1),
    ],
)
def test_only_our_own_lines_of_a_case_change(tmp_path, theirs, wanted, warns):
    base = case_text({"model": {"name": "rothermel"}, "wind": {"path": "w"}}, [])
    ours = case_text({"wind": {"path": "w", "holds": True}}, ["a\nb = 1"])
    (tmp_path / "case.toml").write_text(theirs)
    merged = merge_case(tmp_path / "case.toml", base, ours, notes := Notes())
    assert (tomllib.loads(merged.decode()), len(notes)) == (wanted, warns)


def test_two_fetches_do_not_share_a_folder(services, tmp_path):
    with open_folder(tmp_path, EARLY, True), pytest.raises(InputError, match="another fetch"):
        fetch(out=tmp_path, **BORDER_2)


def test_an_edit_made_while_it_downloads_is_kept(services, begun):
    def edit(right):
        shapes = json.loads((begun / "perimeters.geojson").read_text())
        del shapes["features"][0]
        (begun / "perimeters.geojson").write_text(json.dumps(shapes))
        return right

    services.fail("open-meteo", edit, times=1)
    fetch(out=begun, **BORDER_2)
    assert (len(times(begun)), times(begun)[0]) == (6, "24T00:24")


def test_a_forecast_resumes_from_what_a_rerun_brings(begun):
    quick = {"members": 0, "workers": 1}
    (case := begun / "case.toml").write_text(
        case.read_text().replace("[landscape]", "[landscape]\ncell_size = 120")
    )
    wildfire_gis.forecast(case, begun / "first", **quick)
    fetch(out=begun, hours=3)
    later = wildfire_gis.forecast(case, resume=begun / "first", **quick)
    assert later.predicted["time_utc"].max() == utc("2025-01-26T02:00")
