"""Expected values are the files' own: their row counts and first rows."""

import json

import geopandas as gpd
import pandas as pd
import pytest

from tests.ingest.geodata import zip_up
from tests.ingest.hotspots.passes import disc, seen
from wildfire_gis.errors import InputError, Notes
from wildfire_gis.ingest.hotspots.firms import read_detections

HEADER = "latitude,longitude,bright_ti4,scan,track,acq_date,acq_time,satellite,confidence\n"


@pytest.mark.parametrize(
    ("name", "latitude", "time", "sensor", "length_m", "confidence"),
    [
        ("area_modis_sp.csv", 34.1819, "2025-01-08 04:41", "MODIS", 1700, 2),
        ("feed_viirs_snpp_7d.csv", 48.18656, "2025-10-29 07:29", "VIIRS", 610, 1),
        ("viirs_7day_2017-12-11.csv", 19.34852, "2017-12-04 00:18", "VIIRS", 700, 1),
        ("feed_modis_24h.csv", 20.04031, "2025-03-25 02:28", "MODIS", 1010, 1),
        ("fire_nrt_J2V-C2_579277.csv", 19.40371, "2025-01-01 00:30", "VIIRS", 760, 0),
        ("daily_viirs_noaa20.txt", 13.72419, "2023-11-09 00:00", "VIIRS", 620, 1),
        ("area_landsat_nrt.csv", 34.010148, "2025-01-14 18:28", "Landsat", 30, 1),
        ("country_landsat.csv", 44.541445, "2023-09-29 15:13", "Landsat", 30, 0),
        ("area_goes_nrt.csv", 34.199093, "2025-01-09 00:20", "geostationary", 2000, 2),
        ("DL_FIRE_M6_22534.zip", 35.141, "2000-11-07 19:11", "MODIS", 1100, 2),
    ],
)
def test_each_recorded_layout(shared, name, latitude, time, sensor, length_m, confidence):
    path, notes = shared / "services/replies/firms" / name, Notes()
    table = read_detections([path], notes)
    row = table[table["latitude"] == latitude].iloc[0]
    assert row["time_utc"] == pd.Timestamp(time, tz="UTC")
    assert (row["length_m"], row["confidence"]) == (pytest.approx(length_m), confidence)
    assert set(table["sensor"]) == {sensor}
    assert not list(notes)
    if path.suffix != ".zip":
        rows = pd.read_csv(path).drop_duplicates(["latitude", "longitude", "acq_date", "acq_time"])
        assert len(table) == len(rows)


def test_every_container_gives_the_same_detections(tmp_path):
    table = seen(disc(600), -8.5).round(5)
    table.to_csv(tmp_path / "plain.csv", index=False)
    table.to_csv(tmp_path / "excel.csv", index=False, sep=";", decimal=",", encoding="utf-16")
    table.assign(acq_date=pd.to_datetime(table["acq_date"]), acq_time=30).to_excel(
        tmp_path / "book.xlsx", index=False
    )
    (tmp_path / "archive.json").write_text(json.dumps(table.to_dict("records")))
    (tmp_path / "Readme.txt").write_text("ACQ_DATE is the day, and ACQ_TIME is in UTC.")
    points = gpd.points_from_xy(table["longitude"], table["latitude"], crs=4326)
    layer = gpd.GeoDataFrame(table.rename(columns=str.upper), geometry=points)
    layer.to_file(tmp_path / "fire_nrt.shp")
    layer.to_crs(3857).to_file(tmp_path / "web.gpkg")
    zip_up(tmp_path / "shapes.zip", [*tmp_path.glob("fire_nrt.*"), tmp_path / "Readme.txt"])
    zip_up(tmp_path / "table.zip", [tmp_path / "plain.csv", tmp_path / "Readme.txt"], "DL/")
    expected = read_detections([tmp_path / "plain.csv"], Notes())
    assert set(expected["time_utc"]) == {pd.Timestamp("2024-07-01 00:30", tz="UTC")}
    for name in [
        "excel.csv",
        "book.xlsx",
        "archive.json",
        "fire_nrt.shp",
        "web.gpkg",
        "shapes.zip",
        "table.zip",
    ]:
        pd.testing.assert_frame_equal(read_detections([tmp_path / name], Notes()), expected)
    assert len(read_detections([tmp_path], Notes())) == len(table)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("Invalid MAP_KEY.", "Invalid MAP_KEY"),
        ("", "empty"),
        ("latitude,longitude,when\n34,-117,2024-07-01", "no acq_date, acq_time"),
        (HEADER + "34,-117,330,0.4,0.4,2024-07-01,2460,N,n", '"2460" is not a time of day'),
        (HEADER + "-117,34,330,0.4,0.4,2024-07-01,0930,N,n", "swapped"),
        (HEADER + "34,west,330,0.4,0.4,2024-07-01,0930,N,n", '"west".*line 2'),
        (HEADER + "34,-117,330,0.4,0.4,03/04/2024,0930,N,n", "date_order"),
    ],
)
def test_bad_files_get_one_message(tmp_path, text, message):
    (tmp_path / "spots.csv").write_text(text)
    with pytest.raises(InputError, match=message):
        read_detections([tmp_path / "spots.csv"], Notes())


def test_a_header_alone_is_no_detections_and_a_cut_row_is_none(tmp_path):
    path, notes = tmp_path / "spots.csv", Notes()
    path.write_text(HEADER)
    assert not len(read_detections([path], notes))
    path.write_text(
        HEADER + "34,-117,330,0.4,0.4,2024-07-01,0930,N,n\n34,-117,330,0.4,0.4,2024-07-01,1"
    )
    assert len(read_detections([path], notes)) == 1
    assert "cut short" in next(iter(notes))
