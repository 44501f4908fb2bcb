"""Every algorithm, in real QGIS, through its Python processing interface."""

import json
import shutil
import tomllib
import zipfile
from pathlib import Path

import geopandas as gpd
import pandas as pd
import pytest
import shapely
import tomli_w

from tests.exact import relative_error
from tests.fetch.server import Services
from tests.toolbox.conftest import command_line
from tests.world import TRUE, UTM, at, offset, true_front, write_case, write_features

PREDICTED = "Predicted perimeters (modelled)"
EXACT_MODEL = tomli_w.dumps({"model": {"parameters": TRUE}})
WEST_WIND = {"WIND_SPEED": 4, "WIND_UNIT": 3, "WIND_FROM": 270}


def layer_of(run, name="predicted"):
    return gpd.read_file(Path(run) / "perimeters.gpkg", layer=name)


def ground(folder, minutes=(0,)):
    write_case(folder, {m: true_front(m) for m in minutes}, half_m=1500)
    return {"DEM": folder / "dem.tif", "FUEL": folder / "fuel.tif", "SYNTHETIC": True}


def test_the_six_algorithms_have_help_and_need_little(qgis):
    found = qgis.algorithms()
    assert set(found) == {"fetch", "forecast", "simulate", "hindcast", "score", "export"}
    assert all(len(one["help"]) > 200 for one in found.values())
    fixed = {"DEM", "FUEL", "PERIMETERS", "WIND", "TIMEZONE", "START", "END", "OUTPUT"}
    assert fixed <= set(found["forecast"]["fields"])
    assert found["forecast"]["needed"] == ["OUTPUT"]
    assert qgis.is_switched_on()
    assert qgis.foreign_modules() == []


def test_maria_from_layers_equals_the_command_line(qgis, shared, tmp_path):
    folder = tmp_path / "Incendio María ñ"
    shutil.copytree(shared / "fires/maria_2019", folder, copy_function=shutil.copyfile)
    folder.chmod(0o755)
    case = folder / "case.toml"
    case.write_text(case.read_text().replace("until = 2019-10-31T21:22:00", ""))
    assert command_line("forecast", case, "--out", tmp_path / "plain").returncode == 0

    unsaved = qgis.paste_as_scratch_layer(qgis.add(folder / "perimeters.shp", "Périmètres"))
    qgis.set_crs("EPSG:4326")
    out = folder / "prévision n° 1"
    outcome = qgis.succeed(
        "forecast",
        in_background=True,
        DEM=qgis.add(folder / "dem.tif", "dem", "gdal"),
        FUEL=qgis.add(folder / "fbfm40.tif", "fuel", "gdal"),
        PERIMETERS=unsaved,
        WIND=qgis.add(folder / "wind.csv", "wind"),
        TIMEZONE="America/Los_Angeles",
        START={"clock": "2019-10-31T20:31:00"},
        END="2019-10-31T21:22:00",
        NAME="María",
        OUTPUT=out,
    )
    for name in ("predicted", "observed", "percentiles", "envelope"):
        ours, theirs = layer_of(out, name), layer_of(tmp_path / "plain", name)
        assert len(ours) and list(ours["time_utc"]) == list(theirs["time_utc"])
        assert ours.geom_equals_exact(theirs, 0).all()
    steps = outcome["progress"]
    assert steps == sorted(steps) and steps[-1] == 100 and len(set(steps)) > 4

    project = qgis.contents()
    assert project["top"][0] == "María: forecast" and len(project["top"]) == 6
    assert project["crs"] == "EPSG:4326"
    group = project["groups"]["María: forecast"]
    assert list(group)[0] == PREDICTED and list(group)[-1] == "Hillshade"
    assert all(layer["valid"] for layer in group.values())
    assert group[PREDICTED]["temporal"] and group[PREDICTED]["visible"]
    assert group["Arrival time (modelled)"]["renderer"] == "singlebandpseudocolor"
    assert not group["Hillshade"]["visible"]
    assert project["begins"] == f"{layer_of(out, 'observed')['time_utc'][0]:%Y-%m-%dT%H:%M:%SZ}"
    assert group[PREDICTED]["id"] in project["layouts"]["Briefing map, María: forecast"]
    assert qgis.export_pdf(tmp_path / "briefing.pdf")
    assert Path(outcome["results"]["REPORT"]).is_file()


def test_a_drawn_fire_and_line_and_a_typed_wind_can_be_run_again(qgis, tmp_path):
    fire = qgis.add(f"Polygon?crs={UTM}&field=note:string", "drawn", "memory")
    qgis.draw(fire, true_front(0).wkt, note="from the helicopter")
    line = qgis.add(f"LineString?crs={UTM}", "dozer", "memory")
    qgis.draw(line, shapely.LineString([offset(500, -1400), offset(500, 1400)]).wkt)
    outcome = qgis.succeed(
        "simulate",
        **ground(tmp_path),
        **WEST_WIND,
        PERIMETERS=fire,
        BARRIERS=line,
        TIMEZONE="Europe/Lisbon",
        START={"clock": "2024-07-01T13:00:00"},
        END={"clock": "2024-07-01T13:40:56.327"},
        MORE=EXACT_MODEL,
        OUTPUT=tmp_path / "run",
    )
    last = layer_of(tmp_path / "run").iloc[-1]
    assert last["time_utc"] == at(40)
    assert true_front(40).bounds[2] > offset(700).x
    held = shapely.clip_by_rect(true_front(40), 0, 0, offset(500).x, 1e7)
    assert relative_error(last.geometry, held) < 0.1

    qgis.reset()
    again = command_line("simulate", outcome["results"]["CASE_FILE"], "--out", tmp_path / "again")
    assert again.returncode == 0, again.stderr
    assert layer_of(tmp_path / "again").geometry.iloc[-1].equals_exact(last.geometry, 0)


def test_a_model_chains_a_clicked_ignition_to_an_export(qgis, tmp_path):
    point = gpd.GeoSeries([offset(0)], crs=UTM).to_crs(4326)[0]
    simulate = ground(tmp_path) | WEST_WIND | {"OUTPUT": tmp_path / "run"}
    simulate |= {"IGNITION": f"{point.x},{point.y} [EPSG:4326]", "NAME": "--What if"}
    simulate |= {"START": at(0).isoformat(), "END": at(30).isoformat(), "DEAD_1H": 4}
    export = {"RUN": ["simulate", "PREDICTED"], "FORMAT": 3, "OUTPUT": tmp_path / "agency"}
    outcome = qgis.run_model(tmp_path / "chain.model3", {"simulate": simulate, "export": export})
    assert not outcome["errors"]
    model = json.loads((tmp_path / "run/run.json").read_text())["case"]["model"]
    assert (model["name"], model["moisture"]["dead_1h"]) == ("rothermel", 4)
    west, _, east, _ = layer_of(tmp_path / "run").total_bounds - offset(0).x
    assert west < 0 < -2 * west < east
    with zipfile.ZipFile(outcome["results"]["export"]["FILE"]) as kmz:
        assert b"What if" in kmz.read("doc.kml")
    assert "Ignitions" in qgis.contents()["groups"]["--What if: SYNTHETIC simulation"]


def test_a_hindcast_keeps_the_offsets_of_a_selection_and_of_a_filtered_wind(qgis, tmp_path):
    """QGIS 3.22 shows 12:00Z as 12:00, which in the fire's zone would be six hours late."""
    inputs, minutes = ground(tmp_path), (0, 10, 20, 30)
    fronts, times = map(true_front, minutes), pd.to_datetime([at(m) for m in minutes])
    write_features(tmp_path / "timed.gpkg", fronts, datetime=times, minute=minutes)
    rows = [
        f"{name},{at(m):%Y-%m-%dT%H:%M:%SZ},4,{degrees}"
        for name, degrees in (("near", 270), ("far", 90))
        for m in (0, 60)
    ]
    (tmp_path / "wind.csv").write_text(
        "\n".join(["site,time,wind_speed_mps,wind_direction", *rows])
    )
    table = f"{(tmp_path / 'wind.csv').as_uri()}?type=csv&geomType=none"
    qgis.succeed(
        "hindcast",
        **inputs,
        PERIMETERS={"selected": qgis.add(tmp_path / "timed.gpkg", "timed", select="minute < 30")},
        WIND=qgis.add(table, "wind", "delimitedtext", filter="site = 'near'"),
        TIMEZONE="America/Denver",
        MEMBERS=0,
        OUTPUT=tmp_path / "run",
    )
    assert list(layer_of(tmp_path / "run", "observed")["time_utc"]) == [at(0), at(10), at(20)]
    wind = json.loads((tmp_path / "run/run.json").read_text())["wind"]
    assert wind["time_utc"][0] == "2024-07-01T12:00:00Z" and set(wind["east_mps"]) == {4}


def test_score_sees_an_unsaved_edit_and_an_assigned_crs(qgis, tmp_path):
    def disc(radius_m):
        return offset(0).buffer(radius_m, 64)

    local = ["2024-07-01T06:00:00-06:00", "2024-07-01T06:10:00-06:00"]
    write_features(tmp_path / "seen.geojson", [disc(100), disc(200)], datetime=local)
    write_features(tmp_path / "ours.shp", [disc(400)], datetime=[at(30).isoformat()])
    (tmp_path / "ours.prj").unlink()
    seen = qgis.add(tmp_path / "seen.geojson", "seen")
    qgis.draw(seen, disc(500).wkt, datetime={"clock": "2024-07-01T06:30:00"})
    outcome = qgis.succeed(
        "score",
        PREDICTED=qgis.add(tmp_path / "ours.shp", "ours", crs=UTM),
        OBSERVED=seen,
        OUTPUT=tmp_path / "scores.csv",
    )
    assert outcome["results"]["SORENSEN"] == pytest.approx(2 * 16 / (16 + 25), rel=1e-3)
    assert outcome["results"]["GROWTH_JACCARD"] == pytest.approx((16 - 4) / (25 - 4), rel=1e-3)
    assert any("UTC-06:00, like the saved ones" in warning for warning in outcome["warnings"])
    assert list(pd.read_csv(tmp_path / "scores.csv")["time_utc"]) == ["2024-07-01T12:30:00Z"]


def test_fetch_loads_its_layers_once_and_its_case_runs(qgis, shared, tmp_path):
    asked = {"NAME": "Border 2", "YEAR": 2025, "TO": "2025-01-24", "RADIUS": 4, "HOURS": 1}
    asked["OUTPUT"] = tmp_path / "Border nº 2"
    with Services(shared) as services:
        qgis.set_variables(WILDFIRE_GIS_MIRROR=services.url)
        case = qgis.succeed("fetch", **asked)["results"]["CASE_FILE"]
        first = qgis.contents()
        qgis.succeed("fetch", in_background=True, OUTPUT=asked["OUTPUT"])
    assert qgis.contents() == first
    group = first["groups"]["Border 2: inputs"]
    assert {"perimeters", "fuel", "dem"} <= set(group)
    assert all(layer["valid"] for layer in group.values())

    physics = {"MODEL": 2, "CROWN": 1, "MOISTURE": 1, "SPOTTING": 1, "WIND_LIMIT": 2}
    physics |= {"FOLIAR_MOISTURE": 90, "LIVE_WOODY": 70, "MEMBERS": 0, "CELL_SIZE": 180}
    qgis.succeed("simulate", CASE=case, **physics, OUTPUT=tmp_path / "run")
    assert tomllib.loads((tmp_path / "run/inputs/case.toml").read_text())["model"] == {
        "name": "rothermel",
        "crown": "scott-reinhardt",
        "moisture": "weather",
        "spotting": True,
        "wind_limit": "behave",
        "foliar_moisture": 90,
        "live_woody": 70,
    }
    (run,) = (layers for name, layers in qgis.contents()["groups"].items() if "simulation" in name)
    assert run["Fire type (modelled)"]["valid"]
