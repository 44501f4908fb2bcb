import json
import re
import shutil
import subprocess
import zipfile
from dataclasses import replace
from xml.etree import ElementTree

import geopandas as gpd
import pandas as pd
import pytest
import shapely
import typer
from typer.testing import CliRunner

import wildfire_gis
from tests.outputs.runs import AWKWARD_NAME, at, circle, fronts
from wildfire_gis.cli.export import export as export_command
from wildfire_gis.errors import InputError, Notes
from wildfire_gis.ingest.perimeters import read_perimeters
from wildfire_gis.outputs.agency.exporting import export
from wildfire_gis.outputs.run_folder.reading import read_record

FORMATS = ["gpkg", "shp", "geojson", "kmz", "gdb"]
TIMES = [at(15), at(30), at(45), at(60)]
GUID = "0f0e0d0c-0b0a-4908-8706-050403020100"
MARKS = {"MapMethod": "Modeled", "FeatureSta": "Proposed", "IsVisible": "No", "DeleteThis": "No"}
MARKS |= {"FeatureCat": "Other", "FeatureAcc": "Incident"}


def read(path):
    """Return the features under the field names of a shapefile, which all formats can share."""
    return gpd.read_file(path, layer=0).rename(columns=lambda name: name[:10])


def equal_area_acres(features):
    """A cylindrical equal-area projection: no part of how the product measures areas."""
    return list(features.to_crs("EPSG:6933").area / 4046.8564224)


@pytest.fixture(scope="module", params=FORMATS)
def exported(request, run_folder, tmp_path_factory):
    out = tmp_path_factory.mktemp("agency") / "out"
    return export(run_folder, request.param, out).files[0]


def test_every_format_reads_back(exported, run):
    features = read(exported)
    assert features.is_valid.all()
    assert [len(part.interiors) for part in shapely.get_parts(features.geometry)] == [1] * 4
    assert list(pd.to_datetime(features["PolygonDat"])) == TIMES
    assert list(features["GISAcres"].astype(float)) == pytest.approx(
        equal_area_acres(features), 1e-5
    )
    assert features.to_crs(run.predicted.crs).hausdorff_distance(run.predicted).max() < 0.05


def test_every_feature_is_marked_as_modelled(exported):
    features = read(exported)
    assert "_Synthetic_Modeled_" in exported.name
    assert "Modeled" in gpd.list_layers(exported)["name"][0]
    for field, value in MARKS.items():
        assert set(features[field]) == {value}
    assert features["Comments"][0].startswith("MODELED, NOT OBSERVED. Valid 2021-08-06T03:45:00Z")
    assert "SYNTHETIC" in features["Comments"][0]
    assert "IRWINID" not in features or features["IRWINID"].isna().all()


def test_an_awkward_name_stays_text_and_inside_the_folder(exported):
    assert set(read(exported)["IncidentNa"]) == {AWKWARD_NAME}
    assert re.fullmatch(r"20210805_2130_[A-Za-z0-9_]+\.[a-z]+", exported.name)
    assert list(exported.parent.parent.iterdir()) == [exported.parent]


@pytest.mark.skipif(not shutil.which("ogrinfo"), reason="ogrinfo is missing (Debian: gdal-bin)")
def test_the_systems_ogrinfo_reads_every_format(exported):
    source = f"/vsizip/{exported}" if exported.suffix == ".zip" else exported
    command = [shutil.which("ogrinfo"), "-al", "-ro", source]
    done = subprocess.run(command, capture_output=True, encoding="utf-8", env={}, check=True)
    assert done.stderr == ""

    def values(field):
        return re.findall(rf"^  {field}\w* \(\w+\) = (.*)$", done.stdout, re.MULTILINE)

    shapes = gpd.GeoSeries.from_wkt(re.findall(r"\w*POLYGON .*", done.stdout), crs=4326)
    assert shapes.is_valid.all()
    assert [len(part.interiors) for part in shapely.get_parts(shapes)] == [1] * 4
    assert list(pd.to_datetime(values("PolygonDat"))) == TIMES
    assert list(map(float, values("GISAcres"))) == pytest.approx(equal_area_acres(shapes), 1e-3)
    assert values("IncidentNa") == [AWKWARD_NAME] * 4


def test_score_accepts_every_format(exported, tmp_path):
    fronts({30: circle(700), 60: circle(500)}).to_file(tmp_path / "seen.gpkg")
    scores = wildfire_gis.score(exported, tmp_path / "seen.gpkg")
    assert list(scores["time_utc"]) == [at(30), at(60)]
    # Observations are made cumulative, so the second is the 700 m circle too.
    assert list(scores["jaccard"]) == pytest.approx([1, (700**2 - 60**2) / (1000**2 - 60**2)], 1e-3)


def test_an_export_given_as_observed_draws_a_warning(exported, run):
    section = run.case.perimeters.model_copy(update={"path": [exported]})
    perimeters = read_perimeters(
        run.case.model_copy(update={"perimeters": section}), notes := Notes()
    )
    assert list(perimeters["time_utc"]) == TIMES
    assert any("modelled" in note for note in notes)


def test_geojson_follows_rfc_7946(run_folder, tmp_path):
    document = json.loads(export(run_folder, "geojson", tmp_path).files[0].read_text("utf-8"))
    assert "crs" not in document
    outer, hole = document["features"][0]["geometry"]["coordinates"][0]
    assert shapely.LinearRing(outer).is_ccw and not shapely.LinearRing(hole).is_ccw
    assert outer[0] == pytest.approx([-118.5, 34.6], abs=0.1)


def test_kmz_spans_follow_one_another_and_hold_no_markup(run_folder, tmp_path):
    with zipfile.ZipFile(export(run_folder, "kmz", tmp_path).files[0]) as archive:
        root = ElementTree.fromstring(archive.read("doc.kml"))
    begins, ends = ([e.text for e in root.findall(f".//{{*}}{name}")] for name in ("begin", "end"))
    assert begins[0] == "2021-08-06T03:45:00Z"
    assert ends == begins[1:]
    assert root.find(".//{*}Placemark/{*}description").text.startswith("=1+1 &lt;b&gt;")


def test_identifiers_reach_the_fields_and_the_name(run_folder, tmp_path):
    options = {"incident": " peña creek ", "unit_id": "CA-VNC", "local_id": "008674"}
    (file,) = export(run_folder, "shp", tmp_path, irwin_id=GUID, times="last", **options).files
    assert file.name == "20210805_2130_PenaCreek_CAVNC_008674_Synthetic_Modeled_Perimeter.zip"
    fields = read(file)[["IncidentNa", "IRWINID", "LocalIncid"]].to_numpy().tolist()
    assert fields == [["peña creek", f"{{{GUID.upper()}}}", "008674"]]


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("kind", FORMATS)
def test_a_name_of_fifty_wide_characters_is_whole(run_folder, tmp_path, kind):
    file = export(run_folder, kind, tmp_path, incident="火" * 50).files[0]
    assert set(read(file)["IncidentNa"]) == {"火" * 50}
    assert "_Incident_" in file.name


@pytest.mark.parametrize("time", ["21:00", "2021-08-05 21:00", "2021-08-06T04:00Z", at(30)])
def test_a_time_can_be_local_or_utc(run_folder, tmp_path, time):
    result = export(run_folder, "gpkg", tmp_path, times=["last", time])
    assert list(result.perimeters["PolygonDateTime"]) == [at(30), at(60)]


@pytest.mark.parametrize("kind", ["gpkg", "shp", "gdb"])
def test_acres_are_geodesic_in_any_crs(run_folder, tmp_path, kind):
    features = read(export(run_folder, kind, tmp_path, crs="EPSG:3857").files[0])
    assert features.crs == "EPSG:3857"
    assert list(features["GISAcres"]) == pytest.approx(equal_area_acres(features), 1e-5)


def test_an_ensembles_perimeter_can_be_exported(run_folder, tmp_path):
    result = export(run_folder, "gpkg", tmp_path, probability=10, times="last")
    assert "_P10_" in result.files[0].name
    assert result.perimeters["GISAcres"][0] == pytest.approx(circle(1120).area / 4046.856, 1e-4)


@pytest.mark.parametrize("metres", [5, 100, 5000])
def test_simplifying_keeps_holes_and_reports_the_change(run, run_folder, tmp_path, metres):
    result = export(run_folder, "shp", tmp_path, simplify_m=metres)
    features = read(result.files[0])
    assert features.is_valid.all()
    assert (features.count_coordinates() < run.predicted.count_coordinates() / 2).all()
    assert (features.count_interior_rings() == 1).all()
    change = 100 * (features.to_crs(5070).area / run.predicted.area - 1)
    assert result.area_change_percent == pytest.approx(list(change), abs=0.01)


def test_empty_fronts_are_left_out_with_a_warning(run, write, tmp_path):
    folder = write(replace(run, predicted=fronts({30: shapely.MultiPolygon(), 60: circle(900)})))
    result = export(folder, "gdb", tmp_path)
    assert len(read(result.files[0])) == 1
    assert "Nothing has burned at 5 Aug 2021 21:00 PDT" in result.warnings[0]


def test_a_fire_on_the_antimeridian_is_cut_there(run_folder, tmp_path):
    folder = shutil.copytree(run_folder, tmp_path / "run")
    fiji = gpd.GeoSeries([shapely.Point(180, -16.8)], crs=4326).to_crs(32760).buffer(900)
    fronts({60: fiji[0]}, fiji.crs).to_file(folder / "perimeters.gpkg", layer="predicted")
    features = read(export(folder, "geojson", tmp_path / "out").files[0])
    assert [round(part.centroid.x) for part in features.geometry[0].geoms] == [180, -180]
    assert features["GISAcres"][0] == pytest.approx(fiji.area[0] / 4046.856, 3e-3)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"format": "dxf"}, "gpkg, shp, geojson, kmz, gdb"),
        ({"times": "21:05"}, "2021-08-05T21:00:00-07:00"),
        ({"times": "soon"}, "matches 0 perimeters"),
        ({"crs": "EPSG:0"}, "not a known CRS"),
        ({"crs": "EPSG:4978"}, "not a CRS for maps"),
        ({"format": "kmz", "crs": "EPSG:5070"}, "always in WGS 84"),
        ({"irwin_id": "123"}, "not a GUID"),
        ({"incident": "x" * 51}, "50 characters"),
        ({"incident": " "}, "no name"),
        ({"simplify_m": float("nan")}, "not a distance"),
        ({"probability": 25}, "10, 50 or 90"),
    ],
)
def test_bad_options_are_refused_and_write_nothing(run_folder, tmp_path, options, message):
    with pytest.raises(InputError, match=message):
        export(run_folder, out=tmp_path / "out", **{"format": "gpkg"} | options)
    assert not list(tmp_path.iterdir())


def test_a_fit_is_not_exported_as_a_forecast(run, write, tmp_path):
    folder = write(replace(run, command="calibrate", predicted=run.predicted[:0], percentiles=None))
    with pytest.raises(InputError, match="no predicted perimeters"):
        export(folder, "gpkg", tmp_path)
    with pytest.raises(InputError, match="no ensemble"):
        export(folder, "gpkg", tmp_path, probability=50)


def test_exports_share_a_folder_even_with_the_run(run_folder, tmp_path):
    folder = shutil.copytree(run_folder, tmp_path / "run")
    files = [export(folder, kind, folder).files[0] for kind in FORMATS]
    with pytest.raises(InputError, match="--overwrite"):
        export(folder, "gdb", folder)
    export(folder, "gdb", folder, times=["21:00", "last"], overwrite=True)
    assert [len(read(file)) for file in files] == [4, 4, 4, 4, 2]
    assert read_record(folder) == read_record(run_folder)


def test_the_command_reports_sizes_and_files(run_folder, tmp_path):
    app = typer.Typer()
    app.command()(export_command)
    arguments = [
        run_folder,
        "--format",
        "KMZ",
        "--out",
        tmp_path,
        "--time",
        "21:30",
        "--simplify",
        5,
    ]
    result = CliRunner().invoke(app, list(map(str, arguments)))
    assert result.exit_code == 0
    assert re.match(r"2021-08-06 04:30:00 UTC: 7\d\d.\d acres .* by -0.\d\d %", result.output)
    assert f"Wrote {next(tmp_path.glob('*.kmz'))}" in result.output


def test_a_staged_shapefile_s_path_is_no_longer_than_the_zip_s(run_folder, tmp_path, monkeypatch):
    staged, write = [], zipfile.ZipFile.write

    def spy(archive, path, name):
        staged.append((len(str(path)), len(archive.filename), name))
        write(archive, path, name)

    monkeypatch.setattr(zipfile.ZipFile, "write", spy)
    (file,) = export(run_folder, "shp", tmp_path / "out").files
    assert all(part < whole and name.startswith(file.stem) for part, whole, name in staged)
    assert len(staged) >= 4
