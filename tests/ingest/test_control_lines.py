"""Synthetic lines, with the field names and categories of NWCG's Event Line layer."""

from datetime import UTC, datetime

import pytest
import shapely

from tests.ingest.geodata import CENTRE, grass, make_case, ramp, square, write_raster, write_vector
from wildfire_gis.errors import InputError, Notes
from wildfire_gis.fire import Fire

EVENTS = {
    "FeatureCategory": [
        *("Completed Dozer Line", "Planned Dozer Line", "Road as Completed Line"),
        *("Access Route", "Completed Hand Line", "Completed Hand Line"),
    ],
    "DeleteThis": ["No", "No", "No", "No", "Yes", "No"],
    "LineDateTime": [*(f"2020-08-01 {hour}:00" for hour in range(18, 23)), None],
    "DateCurrent": ["2020-08-02 03:00"] * 6,
}


def lines(count):
    """Each is known by its length: 100 m, 200 m, and so on."""
    x, y = CENTRE
    return [
        shapely.LineString([(x + 40 * n, y), (x + 40 * n, y + 100 * n)])
        for n in range(1, count + 1)
    ]


@pytest.fixture
def fire_with(tmp_path):
    write_raster(tmp_path / "dem.tif", ramp())
    write_raster(tmp_path / "fuel.tif", grass())
    write_vector(tmp_path / "fire.shp", [square(60)], time=["2020-08-01 09:00"])
    return lambda **keys: Fire.of(make_case(tmp_path, barriers=keys), Notes())


def held(fire):
    timed = [(f"{time:%d %H:%M}", round(shape.length)) for time, shape in fire.control_lines]
    return round(fire.barriers.length) if fire.barriers else 0, timed


def test_a_line_holds_from_its_time_on_the_fire_s_clock(tmp_path, fire_with):
    done = ["2020-08-01 14:00", None, "2020-08-01 11:00", "2020-08-01 14:00"]
    path = write_vector(tmp_path / "lines.gpkg", lines(4), completed=done)
    fire = fire_with(path=path, time_field="completed")
    assert held(fire) == (200, [("01 18:00", 300), ("01 21:00", 500)])
    assert fire.control_lines[0].time == datetime(2020, 8, 1, 18, tzinfo=UTC)
    assert any("1 lines have no time, so they always hold" in w for w in fire.warnings)
    assert held(fire_with(path=path)) == (1000, [])
    assert held(fire_with(path=path, holds_from="2020-08-01T12:00")) == (0, [("01 19:00", 1000)])
    with pytest.raises(InputError, match='no field "built".*completed'):
        fire_with(path=path, time_field="built")


def test_roads_without_times_go_beside_timed_lines(tmp_path, fire_with):
    first, second = lines(2)
    paths = [
        write_vector(tmp_path / "roads.shp", [first]),
        write_vector(tmp_path / "lines.shp", [second], done=["2020-08-01T20:00Z"]),
    ]
    assert held(fire_with(path=paths, time_field="done")) == (100, [("01 20:00", 200)])
    with pytest.raises(InputError, match='no field "built"'):
        fire_with(path=paths, time_field="built")


@pytest.mark.parametrize("name", ["EventLine.shp", "event.gpkg"])
def test_event_lines_count_once_completed_and_keep_utc(tmp_path, fire_with, name):
    path = write_vector(tmp_path / name, lines(6), layer="EventLine", **EVENTS)
    if name.endswith("gpkg"):
        write_vector(path, [square(60)], layer="EventPolygon")
    fire = fire_with(path=path, time_field="LineDateTime")
    assert held(fire) == (0, [("01 18:00", 100), ("01 20:00", 300), ("02 03:00", 600)])
    assert held(fire_with(path=path, completed_only=True)) == (1000, [])


def test_planned_lines_can_be_asked_about(tmp_path, fire_with):
    path = write_vector(tmp_path / "lines.gpkg", lines(6), **EVENTS)
    fire = fire_with(path=path, time_field="LineDateTime", where="FeatureCategory LIKE 'Plan%'")
    assert held(fire) == (0, [("01 19:00", 200)])


def test_event_lines_without_the_new_keys_all_hold_with_a_warning(tmp_path, fire_with):
    fire = fire_with(path=write_vector(tmp_path / "lines.gpkg", lines(6), **EVENTS))
    assert held(fire) == (2100, [])
    assert any("Planned Dozer Line (1)" in w and "time_field" in w for w in fire.warnings)
