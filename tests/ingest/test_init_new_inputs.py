"""`init` on synthetic land cover, canopy, hot spots and control lines: what it writes must load."""

import tomllib

import numpy as np
import pandas as pd
import pytest

import wildfire_gis
from tests.ingest.geodata import LONLAT, PACIFIC, grass, ramp, square, write_raster, write_vector
from tests.ingest.test_control_lines import EVENTS, lines


def stripes(*codes):
    return np.tile(np.resize(codes, 40)[:, None], 40).astype(np.int16)


@pytest.fixture
def folder(tmp_path):
    write_raster(tmp_path / "dem.tif", ramp())
    write_vector(tmp_path / "fire.shp", [square(60)], time=["2020-08-01 09:00"])
    return tmp_path


def initialised(folder):
    file = wildfire_gis.init(folder, out=folder / "case.toml", timezone=PACIFIC)
    return tomllib.loads(file.read_text()), file.read_text()


def write_weather(folder):
    times = pd.date_range("2020-07-30", "2020-08-03", freq="h")
    air = {"time_utc": times, "temperature_c": 25 + times.hour / 4, "relative_humidity": 30}
    pd.DataFrame(air).to_csv(folder / "station.csv", index=False)


def test_land_cover_and_hot_spots_alone(folder):
    for file in folder.glob("fire.*"):
        file.unlink()
    write_raster(folder / "tile.tif", stripes(10, 30, 50, 80))
    rows = [(LONLAT[1] + 0.002 * n, LONLAT[0], "2020-08-01", 941) for n in range(3)]
    rows += [(40 + 0.002 * n, -120, "2020-08-01", 941) for n in range(9)]  # Off the terrain.
    table = pd.DataFrame(rows, columns=["latitude", "longitude", "acq_date", "acq_time"])
    table.to_csv(folder / "download.csv", index=False)
    case, text = initialised(folder)
    assert "TO DO" not in text
    assert case["landscape"]["land_cover_classes"] == "worldcover"
    assert case["hotspots"]["near"] == pytest.approx(LONLAT, abs=0.005)
    assert list(wildfire_gis.load(folder).perimeters["source"]) == ["satellite estimate"]
    found = wildfire_gis.inspect(folder / "download.csv")
    assert (found["kind"], [one["detections"] for one in found["fires"]]) == ("hotspots", [9, 3])


def test_canopy_and_weather_switch_on_their_physics(folder):
    write_raster(folder / "fbfm40.tif", grass())
    for name, value in {"CC": 60, "CH": 190, "CBH": 24, "CBD": 16}.items():
        write_raster(folder / f"LC22_{name}_230.tif", stripes(value))
    write_raster(folder / "nlcd.tif", stripes(11, 42))
    write_weather(folder)
    case, text = initialised(folder)
    assert case["model"] == {"name": "rothermel", "crown": "scott-reinhardt", "moisture": "weather"}
    assert "nlcd.tif is not used" in text
    layers = wildfire_gis.load(folder).landscape()
    assert float(layers["canopy_bulk_density"].max()) == pytest.approx(0.16)


def test_a_canadian_grid(folder):
    write_raster(folder / "grid.tif", stripes(2, 13, 31, 101, 102))
    case, text = initialised(folder)
    assert case["model"] == {"name": "fbp"}
    assert text.count("TO DO") == 2
    (folder / "case.toml").write_text(text.replace("# ffmc", "ffmc").replace("# bui", "bui"))
    layers = wildfire_gis.load(folder).landscape()
    assert not (layers["fuel_group"].values[layers["fuel"].values == 101] >= 0).any()


def test_event_lines(folder):
    path = write_vector(folder / "export.geojson", lines(6), crs=4326, **EVENTS)
    assert wildfire_gis.inspect(path)["completed"] == 3
    assert initialised(folder)[0]["barriers"]["time_field"] == "LineDateTime"
    assert len(wildfire_gis.load(folder).control_lines) == 3


def test_plain_lines_with_a_time_of_completion(folder):
    write_vector(folder / "control_lines.shp", lines(1), completed=["2020-08-01 12:00"])
    assert initialised(folder)[0]["barriers"]["time_field"] == "completed"
