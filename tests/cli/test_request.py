"""How the toolbox's form changes the case file that it starts from."""

import json

from wildfire_gis.cli.request import requested_case

BASE = """
timezone = "America/Denver"
[landscape]
dem = "dem.tif"
dem_band = 2
fuel = "fuel.tif"
[perimeters]
path = "fire.shp"
[wind]
path = "wind.csv"
unit = "kt"
direction_offset = 180
[forecast]
every = "1h"
"""


def changed(folder, more=None, **keys):
    (folder / "case.toml").write_text(BASE)
    request = {"base": str(folder / "case.toml"), "keys": keys, "more": more, "copies": str(folder)}
    (folder / "request.json").write_text(json.dumps(request))
    return requested_case(folder / "request.json")


def test_another_file_does_not_inherit_how_the_first_was_read(tmp_path):
    case = changed(tmp_path, wind={"path": "b.csv"}, landscape={"dem": "b.tif", "dem_band": None})
    assert (case.wind.path, case.wind.unit) == (tmp_path / "b.csv", None)
    assert case.wind.direction_offset is None and case.landscape.dem_band is None
    assert case.landscape.fuel == [tmp_path / "fuel.tif"]


def test_what_is_left_empty_is_kept_and_typed_keys_come_last(tmp_path):
    keys = {"wind": {"height": "10 m"}, "forecast": {"members": 5}, "model": {}, "weather": {}}
    case = changed(tmp_path, "forecast.members = 7", **keys)
    assert (case.wind.unit, case.wind.height, case.timezone) == ("kt", "10 m", "America/Denver")
    assert (case.forecast.members, case.forecast.every.total_seconds()) == (7, 3600)
    assert case.weather is None
