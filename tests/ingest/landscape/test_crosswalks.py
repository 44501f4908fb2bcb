"""Synthetic maps in stripes. What burns follows from each product's published legend."""

import numpy as np
import pytest

from tests.ingest.geodata import LONLAT, make_case, ramp, write_raster
from wildfire_gis.errors import InputError, Notes
from wildfire_gis.ingest.landscape import open_landscape
from wildfire_gis.ingest.landscape.crosswalk import TABLES
from wildfire_gis.ingest.landscape.land_cover import LEGENDS
from wildfire_gis.ingest.tables.reading import read_table


def read(folder, codes, name="map.tif", is_canadian=False, fuels=(), key="land_cover", **keys):
    """Return what each code came to be (its group, "water" or "bare"), and the warnings."""
    cells = np.tile(np.resize(codes, 50)[:, None], 50).astype(np.int16)
    write_raster(folder / "dem.tif", ramp(50))
    write_raster(folder / name, cells)
    case = make_case(folder, landscape={"dem": "dem.tif", key: name, **keys}, fuels=dict(fuels))
    notes = Notes()
    landscape = open_landscape(case, LONLAT, notes, is_canadian=is_canadian)
    window = landscape.window(landscape.extent, notes)
    names = [*window["fuel_group"].attrs["groups"], "bare"]
    kinds = zip(window["fuel_group"].values[:, 0], window["water"].values[:, 0], strict=True)
    return ["water" if wet else names[at] for at, wet in kinds][: len(codes)], " ".join(notes)


@pytest.mark.parametrize("is_canadian", [False, True])
@pytest.mark.parametrize(
    ("product", "codes"),
    [
        ("worldcover", [10, 30, 50, 80]),
        ("corine", [313, 321, 111, 512]),
        ("corine", [25, 26, 1, 41]),
        ("nlcd", [43, 71, 24, 11]),
        ("esri", [2, 5, 7, 1]),
    ],
)
def test_forest_grass_town_and_lake(tmp_path, product, codes, is_canadian):
    kinds, said = read(tmp_path, codes, is_canadian=is_canadian, land_cover_classes=product.upper())
    assert kinds == ["mixedwood" if is_canadian else "timber", "grass", "bare", "water"]
    assert "a judgement" in said


@pytest.mark.parametrize("legend", [one for one in LEGENDS if "numbered" not in one.name])
def test_the_tables_agree_with_the_legends_on_water_and_bare_ground(legend):
    table = read_table(TABLES / f"{legend.product}.csv", Notes())
    for code, fuel, fbp in zip(*map(table.numbers, ("class", "fuel", "fbp")), strict=True):
        assert (fuel in (92, 98)) == (fbp == 102) == (code in legend.water)
        assert (fuel in (91, 99)) == (fbp in (101, 106)) == (code in legend.bare)


def test_the_legend_is_told_from_the_name_or_the_classes_or_else_asked_for(tmp_path):
    assert read(tmp_path, [10, 30, 80])[0] == ["timber", "grass", "water"]
    assert read(tmp_path, [1, 2], "esri_2023.tif")[0] == ["water", "timber"]
    with pytest.raises(InputError, match="land_cover_classes"):
        read(tmp_path, [1, 2, 5])
    with pytest.raises(InputError, match='classes that "nlcd" lacks: 10, 30'):
        read(tmp_path, [10, 30], land_cover_classes="nlcd")
    with pytest.raises(InputError, match="not a known legend"):
        read(tmp_path, [10, 30], land_cover_classes="worldcovr")


def test_the_user_s_own_table(tmp_path):
    table = tmp_path / "mine.csv"
    table.write_text("Class;Name;Fuel model\n0;heath;SH5\n2;rock;0\n3;pine;9\n4;tarn;98\n")
    assert read(tmp_path, [0, 2, 3, 4], land_cover_classes=table) == (
        ["shrub", "bare", "timber", "water"],
        "",
    )
    with pytest.raises(InputError, match="mine.csv lacks: 7"):
        read(tmp_path, [3, 7], land_cover_classes=table)
    with pytest.raises(InputError, match='"SH5" on line 2 is not an FBP'):
        read(tmp_path, [3, 4], is_canadian=True, land_cover_classes=table)
    table.write_text("class,fuel\n1,C-2\n2,O-1b\n3,0\n")
    kinds, _ = read(tmp_path, [1, 2, 3], is_canadian=True, land_cover_classes=table)
    assert kinds == ["conifer", "grass", "bare"]


def test_in_canada_101_is_no_fuel(tmp_path):
    canadian = {"is_canadian": True, "key": "fuel"}
    kinds, said = read(tmp_path, [2, 13, 31, 650, 101, 102], **canadian)
    assert (kinds, said) == (["conifer", "deciduous", "grass", "mixedwood", "bare", "water"], "")
    with pytest.raises(InputError, match="98, 165 are not those of Canada"):
        read(tmp_path, [102, 165, 98], **canadian)
    kinds, _ = read(tmp_path, [102, 98], fuels={"models": {102: 32, 98: 102}}, **canadian)
    assert kinds == ["grass", "water"]
