"""An estimate must never pass for a mapped perimeter, wherever a run is looked at."""

import geopandas as gpd
import pytest

import wildfire_gis
from tests.ingest.hotspots.passes import at, disc, fire_from, seen
from tests.world import UTM, offset

SPOTS = seen(disc(600, 1300), 12)


@pytest.fixture(scope="module")
def run(tmp_path_factory):
    mapped = gpd.GeoDataFrame({"time_utc": [at(-12), at(0)]}, geometry=[disc(700), disc(1000)])
    fire = fire_from([SPOTS], mapped.set_crs(UTM), {"end": at(18), "members": 0})
    return wildfire_gis.forecast(fire, out=tmp_path_factory.mktemp("estimates") / "run")


def test_the_geopackage_the_console_and_the_report(run):
    observed = gpd.read_file(run.folder / "perimeters.gpkg", layer="observed")
    assert list(observed["source"]) == ["mapped", "mapped", "satellite estimate"]
    assert [label.split()[0] for label in observed["label"]] == ["Observed"] * 2 + ["Satellite"]
    words = "SATELLITE ESTIMATES: 1 of 3 perimeters, the start among them"
    assert words in repr(run)
    assert words in (run.folder / "report.html").read_text()


def test_exports(run, tmp_path):
    export = wildfire_gis.export(run.folder, "shp", tmp_path)
    assert all("Satellite" in file.name for file in export.files)
    assert "From satellite estimates" in export.perimeters["Comments"][0]


def test_only_the_burning_side_is_active(run):
    (edge,) = gpd.read_file(run.folder / "perimeters.gpkg", layer="active_edge").geometry
    assert len(gpd.read_file(run.folder / "perimeters.gpkg", layer="hotspots")) == len(SPOTS)
    assert edge.distance(offset(1900)) < 200
    assert edge.distance(offset(-1000)) > 1000
