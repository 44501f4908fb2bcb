"""Real QGIS opens a run's folder after it has been moved."""

import csv
import json
import os
import shutil
import subprocess
from pathlib import Path

import numpy as np
import pytest
from PIL import Image
from pyproj import Proj, Transformer

from tests.outputs.runs import AWKWARD_NAME, CENTRE, make_run
from wildfire_gis.outputs import palette
from wildfire_gis.outputs.agency.exporting import export

SYSTEM_PYTHON = "/usr/bin/python3"
PREDICTED, OBSERVED = "Predicted perimeters (modelled)", "Observed perimeters"
LOCAL_ALBERS = "+proj=aea +lat_0=23 +lon_0=-90 +lat_1=31 +lat_2=44 +datum=NAD83 +units=m"


def ask_qgis(folder, picture, *alone):
    if not Path(SYSTEM_PYTHON).exists():
        pytest.skip("QGIS is not installed (Debian: python3-qgis)")
    # Our wheels point PROJ and GDAL at their own data, which QGIS must not pick up.
    environment = {name: os.environ[name] for name in ("PATH",)}
    environment |= {"QT_QPA_PLATFORM": "offscreen", "HOME": str(picture.parent), "LANG": "C.UTF-8"}
    environment["TZ"] = "Asia/Tokyo"  # The computer's own zone must not matter.
    command = [SYSTEM_PYTHON, Path(__file__).with_name("qgis_probe.py"), folder, picture, *alone]
    done = subprocess.run(command, capture_output=True, text=True, env=environment, timeout=300)
    if "No module named 'qgis'" in done.stderr:
        pytest.skip("QGIS is not installed (Debian: python3-qgis)")
    assert done.returncode == 0, done.stderr
    return json.loads(done.stdout)


@pytest.fixture(scope="module")
def moved(run, write, tmp_path_factory):
    return Path(shutil.move(write(run), tmp_path_factory.mktemp("moved") / "año 2021 & más"))


@pytest.fixture(scope="module")
def qgis(moved):
    files = [f"{moved}/perimeters.gpkg|layername={name}" for name in ("predicted", "observed")]
    files += [moved / "arrival_time.tif", moved / "basemap" / "fuel.tif"]
    files += [export(moved, kind, moved.parent / kind).files[0] for kind in ("gpkg", "geojson")]
    shutil.unpack_archive(export(moved, "shp", moved.parent).files[0], moved.parent)
    files += moved.parent.glob("*.shp")
    return ask_qgis(moved, moved.parent / "map.png", *files)


def test_every_layer_is_valid_styled_and_read_from_the_new_place(qgis, moved):
    assert qgis["read"]
    assert qgis["title"] == f"{AWKWARD_NAME}: SYNTHETIC forecast"
    assert {name: layer["renderer"] for name, layer in qgis["layers"].items()} == {
        "Ignitions": "singleSymbol",
        "Assets (points)": "singleSymbol",
        "Assets (lines)": "singleSymbol",
        "Assets (polygons)": "singleSymbol",
        PREDICTED: "singleSymbol",
        "Fitted perimeters (modelled, not a forecast)": "singleSymbol",
        OBSERVED: "singleSymbol",
        "Ensemble perimeters (modelled)": "categorizedSymbol",
        "Envelope (modelled, unlikely to be left)": "singleSymbol",
        "Burn probability (modelled)": "singlebandpseudocolor",
        "Rate of spread (modelled)": "singlebandpseudocolor",
        "Flame length (modelled)": "singlebandpseudocolor",
        "Fireline intensity (modelled)": "singlebandpseudocolor",
        "Arrival time (modelled)": "singlebandpseudocolor",
        "Fuels": "paletted",
        "Hillshade": "singlebandgray",
    }
    for layer in qgis["layers"].values():
        assert layer["valid"]
        assert layer["source"].startswith(str(moved))
    assert qgis["layers"][PREDICTED]["line"] == "dash"
    assert qgis["layers"][OBSERVED]["line"] == "solid"
    assert qgis["layers"]["Fuels"]["legend"]["102 GR2"] == "#ffd373"


def assert_centred_on_the_fire(qgis, crs):
    centre = Transformer.from_crs(crs, 4326, always_xy=True).transform(*CENTRE)
    for name in (PREDICTED, "Arrival time (modelled)", "Fuels", "Hillshade", "Ignitions"):
        assert qgis["layers"][name]["centre"] == pytest.approx(centre, abs=3e-5), name


def test_layers_are_in_the_right_place(qgis):
    assert_centred_on_the_fire(qgis, "EPSG:5070")


def test_a_crs_with_no_code_loads(tmp_path, write):
    folder = write(make_run(tmp_path, crs=LOCAL_ALBERS))
    assert_centred_on_the_fire(ask_qgis(folder, tmp_path / "map.png"), LOCAL_ALBERS)


@pytest.mark.parametrize(
    ("frame", "predicted", "observed"),
    [
        ("03:30", [], ["03:30"]),
        ("03:45", ["03:45"], ["03:30"]),
        ("03:55", ["03:45"], ["03:30"]),
        ("04:00", ["04:00"], ["04:00"]),
        ("04:30", ["04:30"], ["04:30"]),
    ],
)
def test_the_temporal_controller_shows_the_right_perimeter(qgis, frame, predicted, observed):
    shown = qgis["frames"][f"2021-08-06T{frame}:00Z"]
    assert shown[PREDICTED] == [f"2021-08-06T{time}:00Z" for time in predicted]
    assert shown[OBSERVED] == [f"2021-08-06T{time}:00Z" for time in observed]


def test_the_drawn_map_has_local_labels_and_the_right_colours(qgis, moved):
    assert {"20:45 PDT", "21:30 PDT", f"{AWKWARD_NAME}, 21:00 PDT, 100 %"} <= set(qgis["labels"])
    pixels = np.asarray(Image.open(moved.parent / "map.png").convert("RGB"), int)
    west, _, east, north = qgis["view"]
    per_metre = pixels.shape[1] / (east - west)

    def colour_north_of_centre(metres):
        row, column = (north - CENTRE[1] - metres) * per_metre, (CENTRE[0] - west) * per_metre
        return pixels[round(row), round(column)]

    burned, soon, late, grass = map(colour_north_of_centre, (200, 450, 900, 1200))
    assert np.ptp(burned) < 35 and burned.max() < 130
    assert soon[0] > 2 * soon[1]
    assert late[1] > soon[1] + 70
    assert grass[0] - grass[2] == pytest.approx(0.35 * (255 - 115), abs=3)  # GR2 over grey relief.
    for colour in (palette.PREDICTED, palette.OBSERVED):
        assert (np.abs(pixels - palette.rgb(colour)).max(axis=2) < 10).sum() > 500


def test_the_briefing_map_exports_with_its_marking_and_one_valid_time(qgis, moved):
    if not shutil.which("pdftotext"):
        pytest.skip("pdftotext is not installed (Debian: poppler-utils)")
    printed = subprocess.check_output(["pdftotext", moved.parent / "map.pdf", "-"], text=True)
    text = " ".join(printed.split())
    assert printed.count("\f") == 1
    for words in (
        f"{AWKWARD_NAME}: SYNTHETIC forecast",
        "Valid 5 Aug 2021 21:30 PDT",
        "MODELLED, NOT OBSERVED",
        PREDICTED,
        "burned by 20:30 PDT",
        "Envelope by 21:30 PDT",
    ):
        assert words in text
    assert "Band 1" not in text and "Observed 21:00" not in text


def test_the_briefing_maps_arrow_scale_and_legend(qgis):
    page = qgis["briefing"]
    place = Transformer.from_crs(5070, 4326, always_xy=True).transform(*CENTRE)
    convergence = Proj("EPSG:5070").get_factors(*place).meridian_convergence
    assert page["north_degrees"] == pytest.approx(-convergence, abs=0.1)
    length, unit, item_mm = page["bar"]
    drawn_mm = length * {"m": 1, "km": 1000}[unit] / page["metres_per_mm"]
    assert 15 < drawn_mm < item_mm < drawn_mm + 12  # Its labels stick out.
    right, bottom = page["legend_corner"]
    assert right < 290 and bottom < page["bar_top"]


def test_a_name_is_not_run_as_a_qgis_expression(tmp_path, write):
    page = ask_qgis(write(make_run(tmp_path, "[% 6*7 %]")), tmp_path / "map.png")["briefing"]
    assert "6*7" in page["title"]


def test_files_opened_alone_are_styled(qgis):
    predicted, observed, arrival, fuel, *exports = qgis["alone"].values()
    assert (predicted["line"], predicted["labelled"], predicted["temporal"]) == ("dash", True, True)
    assert observed["line"] == "solid"
    assert "by 21:30 PDT" in arrival["legend"]
    assert fuel["legend"]["98 NB8"] == "#000ed6"
    assert [layer["line"] for layer in exports] == ["dash"] * 3


def test_fuel_colours_are_those_of_the_landfire_table(shared):
    with (shared / "formats/landfire/LF20_F40_220.csv").open(encoding="utf-8-sig") as file:
        rows = {int(row["VALUE"]): row for row in csv.DictReader(file) if row["VALUE"] != "-9999"}
    swatches = palette.fuel_swatches(list(rows), {code for code in rows if code > 100})
    assert len(swatches) == 45
    for code, colour, label in swatches:
        assert palette.rgb(colour) == tuple(int(rows[code][channel]) for channel in "RGB")
        assert label == f"{code} {rows[code]['FBFM40']}"


def test_another_countrys_codes_do_not_get_landfire_names():
    canadian = palette.fuel_swatches([2, 31, 101, 102], burnable={2, 31})
    assert [one.label for one in canadian] == [
        "2",
        "31",
        "101 (does not burn)",
        "102 (does not burn)",
    ]
