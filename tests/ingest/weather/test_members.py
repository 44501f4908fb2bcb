"""Ensembles: Open-Meteo's recorded reply, and synthetic tables and grids."""

import json
from datetime import UTC, datetime

import numpy as np
import pytest
import xarray as xr

from tests.ingest.weather.cases import described, first_wind, from_text, gridded, wind_of
from tests.ingest.weather.test_fields import HOURS
from tests.ingest.weather.test_grib import TEMPERATURE, U, V, message
from wildfire_gis.errors import InputError, Notes

CSV = """latitude,longitude,elevation,utc_offset_seconds,timezone,timezone_abbreviation
34.0,-117.0,500.0,0,GMT,GMT

time,wind_speed_10m (km/h),wind_speed_10m_member01 (km/h),wind_speed_10m_member02 (km/h),\
wind_direction_10m (°),wind_direction_10m_member01 (°),wind_direction_10m_member02 (°)
2020-08-15T12:00,18,36,NaN,270,90,NaN
2020-08-15T13:00,18,36,7.2,270,90,270
"""


def eastward(wind, hours=1):
    winds = [gridded(member, hours=hours).wind_u for member in wind.members]
    return np.array([u.values.reshape(len(u), -1).mean(axis=1) for u in winds])


def test_open_meteos_recorded_members(shared):
    file = shared / "services/replies/open-meteo/ensemble_wind.json"
    hourly = json.loads(file.read_text("utf-8"))["hourly"]
    start, notes = datetime.fromtimestamp(hourly["time"][0], UTC), Notes()
    wind = wind_of(file.parent, notes, near=start, path=file.name)
    suffixes = ["", *(f"_member0{n}" for n in range(1, 6))]
    for member, suffix in zip([wind, *wind.members], ["", *suffixes], strict=True):
        stated = [hourly[f"wind_{name}_10m{suffix}"][0] for name in ("speed", "direction")]
        assert first_wind(gridded(member, start=start)) == pytest.approx(stated, abs=0.01)
    assert not list(notes)


def test_a_csvs_members_and_a_blank_one(tmp_path):
    wind = from_text(tmp_path, CSV)
    assert eastward(wind) == pytest.approx(np.array([[5, 5], [-10, -10], [5, 2]]), abs=1e-3)
    assert wind.members[1].members == ()
    assert described(tmp_path, CSV)["members"] == 3


@pytest.mark.parametrize(
    "keys",
    [
        {"member": 1},
        {
            "speed_column": "wind_speed_10m_member01 (km/h)",
            "direction_column": "wind_direction_10m_member01 (°)",
        },
    ],
)
def test_a_stated_member_is_the_main_wind(tmp_path, keys):
    wind = from_text(tmp_path, CSV, **keys)
    assert (first_wind(gridded(wind)), len(wind.members)) == (pytest.approx((10, 90)), 3)


def test_a_member_that_is_not_there(tmp_path):
    with pytest.raises(InputError, match="no member 9, only 0, 1, 2"):
        from_text(tmp_path, CSV, member=9)
    notes = Notes()
    plain = from_text(tmp_path, "time,speed_mps,direction\n,3,90\n", notes=notes, member=9)
    assert plain.members == ()
    assert "selects nothing" in " ".join(notes)


def test_a_record_with_no_members_serves_them_all(tmp_path):
    (tmp_path / "a.csv").write_text(CSV, encoding="utf-8")
    (tmp_path / "b.csv").write_text("time,speed_mps,direction\n2020-08-15T14:00Z,1,270\n")
    found = eastward(wind_of(tmp_path, path=["b.csv", "a.csv"]), hours=2)
    assert found == pytest.approx(np.array([[5, 5, 1], [-10, -10, 1], [5, 2, 1]]), abs=1e-3)


@pytest.mark.parametrize(
    ("axis", "numbers", "keys", "main"),
    [
        ("number", [2, 0, 1], {}, 0),
        ("realization", [1, 2, 3], {}, 1),
        ("ens", [0, 1, 2], {"member": 2}, 2),
    ],
)
def test_a_netcdfs_member_dimension(tmp_path, axis, numbers, keys, main):
    coords = {"time": HOURS, axis: numbers, "latitude": [35.0, 33], "longitude": [-118.0, -116]}
    number = xr.DataArray(np.zeros((2, 3, 2, 2)), coords) + xr.DataArray(numbers, {axis: numbers})
    variables = {"u10": (number + 3, "m s**-1"), "v10": (number * 0, "m s**-1")}
    variables["t2m"] = number + 293.15, "K"
    data = xr.Dataset({name: v.assign_attrs(units=unit) for name, (v, unit) in variables.items()})
    data.to_netcdf(tmp_path / "w.nc")
    wind = wind_of(tmp_path, path="w.nc", **keys)
    assert eastward(wind)[:, 0] == pytest.approx(np.sort(numbers) + 3, abs=0.01)
    assert first_wind(gridded(wind))[0] == pytest.approx(main + 3, abs=0.01)
    assert wind.air.temperature_c.values == pytest.approx([20 + main] * 2)


def test_a_gribs_members_in_files_of_their_own(tmp_path):
    for member, hours in {0: (0, 1), 1: (0, 1), 2: (0,), 3: (1, 0)}.items():
        parts = [(U, 3 + member, 10), (V, 0, 10), (TEMPERATURE, 293.15 + member, 2)]
        messages = [message(*part, hour, member=member) for part in parts for hour in hours]
        (tmp_path / f"gep0{member}.grib2").write_bytes(b"".join(messages))
    notes = Notes()
    wind = wind_of(tmp_path, notes, path=".")
    assert eastward(wind) == pytest.approx(np.array([[3, 3], [4, 4], [6, 6]]), abs=0.01)
    assert first_wind(gridded(wind))[0] == pytest.approx(3, abs=0.01)
    assert wind.air.temperature_c.values == pytest.approx([20, 20], abs=0.01)
    assert "members 2 lack some of its times" in " ".join(notes)
