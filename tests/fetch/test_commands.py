"""From a name or a place to a forecast. The server's notes say which of its data are SYNTHETIC."""

import subprocess
import sys
import tomllib

import geopandas as gpd
import pytest
import rasterio
from typer.testing import CliRunner

import wildfire_gis
from tests.fetch.records import SAO_TOME, utc
from tests.fetch.server import KEY, Answer
from wildfire_gis.cli import app
from wildfire_gis.errors import InputError
from wildfire_gis.fetch import fetch
from wildfire_gis.studies.stand_in import write_stand_in


def run(folder, *arguments):
    command = [sys.executable, "-m", "wildfire_gis", *map(str, arguments)]
    done = subprocess.run(command, cwd=folder, capture_output=True, text=True, check=False)
    assert done.returncode == 0, done.stderr
    return done.stdout + done.stderr


def forecast_of(run_folder):
    predicted = gpd.read_file(run_folder / "perimeters.gpkg", layer="predicted")
    return predicted["time_utc"].max(), predicted.geometry.iloc[-1].area / 4046.86


def test_border_2_by_its_name(services, tmp_path):
    said = run(tmp_path, "fetch", "Border 2", "--year", 2025, "--out", "border2")
    assert "7 observations, the last at 2025-01-25 13:15 PST" in said
    said = run(tmp_path, "forecast", "border2/case.toml", "--out", "run", "--workers", 1)
    assert "wind record" not in said  # It neither starts late nor ends early.
    end, acres = forecast_of(tmp_path / "run")
    assert end == utc("2025-01-26T22:00")
    assert 6620 < acres < 2 * 6625  # Its last flight found 6,624.77.
    assert tomllib.loads((tmp_path / "run/parameters.toml").read_text())["model"] == "lo-mallet"
    sources = (tmp_path / "border2/SOURCES.md").read_text("utf-8")
    assert all(words in sources for words in ("LF2024_FBFM40", "NIFC WFIGS", "non-commercial"))


def test_a_place_abroad_from_hot_spots_alone(services, tmp_path, monkeypatch):
    monkeypatch.setenv("FIRMS_MAP_KEY", KEY)
    period = "--from", "2025-01-23", "--to", "2025-01-25", "--radius", 3, "--hours", 6
    said = run(tmp_path, "fetch", "--at", *SAO_TOME, *period, "--out", "fire")
    case = tomllib.loads((tmp_path / "fire/case.toml").read_text())
    assert set(case) == {"name", "timezone", "landscape", "hotspots", "wind", "forecast"}
    assert case["timezone"] == "Africa/Sao_Tome"
    assert not services.asked("arcgis|usgs")
    said += run(tmp_path, "forecast", "fire/case.toml", "--out", "run", "--workers", 1)
    assert "satellite" in said.lower()
    end, acres = forecast_of(tmp_path / "run")
    assert end == case["forecast"]["end"]
    assert 6625 / 2 < acres < 2 * 6625
    files = [path for path in tmp_path.rglob("*") if path.is_file()]
    assert not any(
        KEY.encode() in text for text in (said.encode(), *(f.read_bytes() for f in files))
    )


@pytest.mark.parametrize(
    ("now", "fronts", "model"),
    [("2025-01-23T22:30", 1, "rothermel"), ("2025-01-24T00:30", 2, "lo-mallet")],
)
def test_a_fires_first_hours(services, tmp_path, now, fronts, model):
    services.now = utc(now)
    result = fetch("Border 2", out=tmp_path, radius_km=2, hours=1)
    fire = wildfire_gis.load(result.case)
    assert (len(fire.fronts), fire.model.kind.name) == (fronts, model)
    assert ("seen only once" in " ".join(result.warnings)) == (fronts == 1)
    if fronts == 1:
        assert wildfire_gis.forecast(fire, members=0, workers=1).predicted.area.max() > 0


def test_a_service_that_is_down_leaves_no_case_and_keeps_what_came(services, tmp_path):
    services.fail("open-meteo", Answer({"error": True, "reason": "The service is overloaded"}, 503))
    with pytest.raises(InputError, match="Open-Meteo: .*overloaded.*--weather nws"):
        fetch("Border 2", out=tmp_path, radius_km=1)
    assert all((tmp_path / name).exists() for name in ("dem.tif", "perimeters.geojson"))
    assert not (tmp_path / "case.toml").exists()
    services.requests.clear()
    case = fetch(out=tmp_path, weather="none").case.read_text()
    assert not services.asked("usgs")
    assert "#> Warning: The case lacks wind" in case


def test_a_case_runs_without_every_optional_source_and_says_so(services, tmp_path, monkeypatch):
    monkeypatch.setenv("FIRMS_MAP_KEY", KEY)
    services.fail("firms", Answer(f"Nothing for {KEY}", 503))
    services.fail("FIRIS|Daily|Archive|_C[BCH]+D?_|historical", Answer("Not today", 503))
    result = fetch("Border 2", out=tmp_path, radius_km=1)
    case = " ".join(result.case.read_text().replace("#>", "").split())
    for lack in ("hot spots", "FIRIS", "daily layer", "archive", "canopy cover", "past model runs"):
        assert lack in case
    assert not any(KEY.encode() in f.read_bytes() for f in tmp_path.rglob("*") if f.is_file())


def test_a_place_needs_no_wfigs(services, tmp_path):
    options = {"at": (-116.88, 32.62), "since": "2025-01-23", "out": tmp_path, "radius_km": 1}
    services.fail("services3", Answer("Bad Gateway", 502))
    result = fetch(**options)
    assert result.summary.startswith("7 observations")
    assert "lacks WFIGS's record" in " ".join(result.warnings)
    services.faults.clear()
    assert fetch(**options).fire.startswith("BORDER 2")


def test_the_origin_does_not_stand_in_for_perimeters_that_are_down(services, tmp_path):
    services.now = utc("2025-01-24T03:00")  # Only flights have mapped it.
    services.fail("FIRIS", Answer("Bad Gateway", 502))
    with pytest.raises(InputError, match="Bad Gateway.*--without calfire"):
        fetch("Border 2", out=tmp_path, radius_km=1)
    assert not (tmp_path / "case.toml").exists()


@pytest.mark.parametrize(
    ("options", "said"),
    [
        ({}, "no fire is named"),
        ({"name": "%"}, "NAME: it is not a fire's name"),
        ({"name": "Nowhere"}, "lists no wildfire of this name"),
        ({"name": "Border 2", "state": "California"}, "--state: .*two letters"),
        ({"name": "Border 2", "until": "2025-01-01"}, "--to: it is before the fire began"),
        ({"name": "Border 2", "weather": "gfs"}, "--weather: it should be 'open-meteo'"),
        ({"name": "Border 2", "radius_km": float("nan")}, "--radius"),
        ({"at": SAO_TOME}, "Add --from"),
        ({"at": (32.6, -116.8), "since": "2025-01-23"}, "longitude and then a latitude"),
        ({"at": SAO_TOME, "since": "1/2/2025"}, "--from: .*not a date like"),
        ({"at": SAO_TOME, "since": "2030-01-01"}, "in the future"),
        ({"at": SAO_TOME, "since": "2025-01-23", "weather": "nws"}, "only the United States"),
    ],
)
def test_a_request_that_cannot_be_met_writes_nothing(services, tmp_path, options, said):
    with pytest.raises(InputError, match=said):
        fetch(out=tmp_path / "new", **options)
    assert not (tmp_path / "new").exists()


def test_a_place_with_no_fire_does_not_spoil_the_folder(services, tmp_path):
    with pytest.raises(InputError, match="no service has a perimeter or a hot spot.*FIRMS_MAP_KEY"):
        fetch(at=(10, 10), since="2025-01-23", out=tmp_path)
    result = fetch(at=(-116.88, 32.62), since="2025-01-23", out=tmp_path, radius_km=1)
    assert result.fire.startswith("BORDER 2")
    with pytest.raises(InputError, match="it holds another fire: BORDER 2"):
        fetch("Eaton", out=tmp_path)


def test_a_folder_of_the_users_own_is_left_alone(services, tmp_path):
    (tmp_path / "case.toml").write_text("mine")
    with pytest.raises(InputError, match="a case.toml that fetch did not write"):
        fetch("Border 2", out=tmp_path)
    assert list(tmp_path.iterdir()) == [tmp_path / "case.toml"]


def test_check_tries_each_service_and_goes_on_past_a_failure(services, monkeypatch):
    monkeypatch.setenv("FIRMS_MAP_KEY", KEY)
    result = CliRunner().invoke(app, ["fetch", "--check"])
    assert result.exit_code == 0
    assert [line for line in result.stdout.splitlines() if not line.startswith("ok ")] == [
        "skipped LANDFIRE job queue: LANDFIRE_EMAIL is not set"
    ]
    assert len({one.split("/")[1] for one in services.requests}) == 11
    services.fail("FIRIS", Answer("Down for repair", 503))
    result = CliRunner().invoke(app, ["fetch", "--check"])
    assert 'FAILED  CAL FIRE and FIRIS: it answered HTTP 503, "Down for repair"' in result.stdout
    assert "ok      National Weather Service" in result.stdout
    assert "1 of the trials failed" in str(result.exception)


def test_troy_needs_only_its_fronts(services, tmp_path):
    """The fronts are the synthetic stand-in's."""
    write_stand_in(tmp_path)
    (data := tmp_path / "data").mkdir()
    (tmp_path / "stand_in_fronts.geojson").rename(data / "fronts.geojson")
    command = ["reproduce", "troy", "--fetch", "--data", data, "--out", tmp_path / "troy"]
    result = CliRunner().invoke(app, [*map(str, command), "--workers", "1"])
    assert result.exit_code == 0, result.exception
    assert "not older than this fire of 2002" in (tmp_path / "troy/run.json").read_text()
    assert "not comparable" not in result.output
    with rasterio.open(data / "fuel.tif") as fuel:
        assert fuel.descriptions == ("LF2016_FBFM13_CONUS",)
