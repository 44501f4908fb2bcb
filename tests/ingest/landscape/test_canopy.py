"""Synthetic stands: 60 % cover, 19 m tall, with a base at 2.4 m and 0.16 kg/m³."""

import numpy as np
import pytest
import rasterio.shutil

from tests.ingest.geodata import grass, ramp, read_all, write_raster
from wildfire_gis.errors import InputError

LANDFIRE = {
    "canopy_cover": 60,
    "canopy_height": 190,
    "canopy_base_height": 24,
    "canopy_bulk_density": 16,
}


def stand(value):
    cells = np.full((40, 40), value, np.int16 if isinstance(value, int) else np.float32)
    cells[:, 20:] = 0
    return cells


def read(folder, keys=(), **stored):
    layers = {"dem": ramp(), "fuel": grass()}
    layers |= {name: stand(value) for name, value in (LANDFIRE | stored).items()}
    paths = {
        name: write_raster(folder / f"layer_{'abcdef'[n]}.tif", cells)
        for n, (name, cells) in enumerate(layers.items())
    }
    return read_all(folder, landscape=paths | dict(keys))[1:]


def test_landfire_s_scaling(tmp_path):
    cells, notes = read(tmp_path)
    assert [float(cells[name][5, 5]) for name in LANDFIRE] == pytest.approx([0.6, 19, 2.4, 0.16])
    assert not notes


def test_resampling_makes_no_low_crowns_at_a_stand_s_edge(tmp_path):
    cells, _ = read(tmp_path, {"cell_size": 11})
    assert np.unique(cells["canopy_base_height"]) == pytest.approx([0, 2.4])


@pytest.mark.parametrize(
    ("name", "stored", "unit", "expected"),
    [
        ("canopy_bulk_density", 0.16, "kg/m3", 0.16),
        ("canopy_bulk_density", 160, "lb/ft3 x 1000", None),
        ("canopy_base_height", 2.4, "m", 2.4),
        ("canopy_base_height", 240, "ft x 10", 7.3152),
        ("canopy_height", 19.5, "m", 19.5),
        ("canopy_height", 19, "m", 19),
        ("canopy_cover", 0.6, "fraction", 0.6),
    ],
)
def test_another_scale_is_refused_by_name_until_its_unit_is_given(
    tmp_path, name, stored, unit, expected
):
    with pytest.raises(InputError, match=f"{name}_unit"):
        read(tmp_path, **{name: stored})
    if expected:
        cells, _ = read(tmp_path, {f"{name}_unit": unit}, **{name: stored})
        assert float(cells[name][5, 5]) == pytest.approx(expected)


def test_whole_metres_are_queried(tmp_path):
    assert 'canopy_base_height_unit = "m"' in read(tmp_path, canopy_base_height=2)[1]


def test_an_lcp_s_own_units_and_its_crown_bands_only_on_request(tmp_path):
    bands = [ramp(), stand(0), stand(0), grass(), stand(60), stand(62), stand(80), stand(10)]
    tif = write_raster(tmp_path / "land.tif", np.stack(bands))
    units = {"CANOPY_HT_UNIT": "FEET", "CBH_UNIT": "FEET_X_10"}
    units["CBD_UNIT"] = "POUND_PER_CUBIC_FOOT_X_1000"
    rasterio.shutil.copy(tif, tmp_path / "land.lcp", driver="LCP", **units)
    assert "canopy_base_height" not in read_all(tmp_path, landscape={"path": "land.lcp"})[1]
    keys = dict.fromkeys(("path", "canopy_base_height", "canopy_bulk_density"), "land.lcp")
    cells = read_all(tmp_path, landscape=keys)[1]
    expected = [0.6, 18.8976, 2.4384, 0.160185]
    assert [float(cells[name][5, 5]) for name in LANDFIRE] == pytest.approx(expected, rel=1e-5)
