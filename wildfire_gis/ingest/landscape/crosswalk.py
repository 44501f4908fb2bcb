"""Land cover as fuel: a table gives each class a fuel model, or a Canadian fuel type."""

import re
from collections.abc import Collection
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from wildfire_gis.case.schema import Case
from wildfire_gis.errors import InputError, Notes
from wildfire_gis.ingest.landscape import values
from wildfire_gis.ingest.landscape.bands import Band
from wildfire_gis.ingest.landscape.fuels import LANDFIRE_CODES
from wildfire_gis.ingest.landscape.land_cover import fitting_legends
from wildfire_gis.ingest.landscape.values import Cells
from wildfire_gis.ingest.sources import listing
from wildfire_gis.ingest.tables.reading import Table, read_table
from wildfire_gis.spread import fbp_fuels

TABLES = Path(__file__).with_name("crosswalks")
_NO_DATA = {"corine": (48, 49, 50, 128, 990, 995, 999), "nlcd": (127, 250)}
_CLASS_COLUMNS = ("class", "land_cover", "code", "value")
_FUEL_COLUMNS = ("fuel", "fuel_model", "model", "fbfm40", "fbfm13", "fbfm")
_FAMILIES = {"nb": 90, "gr": 100, "gs": 120, "sh": 140, "tu": 160, "tl": 180, "sb": 200}
_BARE, _CANADIAN_BARE = 99, 101


@dataclass(frozen=True)
class Crosswalk:
    name: str
    fuel_of: dict[int, int]
    no_data: tuple[int, ...] = ()
    file: Path | None = None
    """The user's table."""

    def __call__(self, stored: Cells, band: Band) -> Cells:
        stored[np.isin(stored, self.no_data)] = np.nan
        classes = values.fuel_codes(stored, band, self.fuel_of)
        present = values.distinct(classes).astype(int).tolist()
        if unknown := [one for one in present if one not in self.fuel_of]:
            remedy = "Add a row for each to that table, or tag them as nodata"
            if self.file is None:
                remedy = "Check land_cover_classes under [landscape]; if the raster was "
                remedy += "resampled, do that again by nearest neighbour"
            cause = f"it has classes that {self.name} lacks: {listing(unknown)}"
            raise InputError(str(band.source), cause, remedy)
        fuels = np.array([*(self.fuel_of[one] for one in present), np.nan], np.float32)
        return fuels[np.searchsorted(np.array(present, np.float32), classes)]


def crosswalk_for(
    case: Case, band: Band, classes: Collection[int], is_canadian: bool, notes: Notes
) -> Crosswalk:
    """`classes` are those near the fire."""
    given, name = case.landscape.land_cover_classes, band.source.name
    if isinstance(given, Path):
        table = _read(given, is_canadian, case, notes)
        notes.read(name, f"land cover, as fuel by {given.name}")
        return Crosswalk(given.name, table, file=given)
    product = given or product_of(band, classes)
    if product is None:
        raise InputError(
            str(band.source),
            f"its name and classes ({listing(sorted(classes))}) do not tell which land cover it is",
            'Under [landscape], set land_cover_classes to "worldcover", "corine", "nlcd", "esri" '
            "or a CSV with the columns class and fuel",
        )
    file = TABLES / f"{product}.csv"
    table = _read(file, is_canadian, case, notes)
    if product == "corine":
        table |= dict(enumerate(table.values(), start=1))
    pairs = [f"{one} as {table[one]}" for one in sorted(classes) if one in table]
    notes.read(name, f"land cover in the classes of {product}", assumed=given is None)
    notes.read(name, f"as {'FBP types' if is_canadian else 'fuel models'}: {listing(pairs, 44)}")
    notes.add(
        f"Fuel was inferred from land cover ({name}). That is a judgement, not a fuel map: it "
        "knows nothing of load, grazing or past fires, and built-up ground does not burn. To "
        "change it, name a CSV of class and fuel as land_cover_classes under [landscape]."
    )
    return Crosswalk(f'"{product}"', table, _NO_DATA.get(product, ()))


def product_of(band: Band, classes: Collection[int]) -> str | None:
    marks = {code for codes in _NO_DATA.values() for code in codes} - {50}
    products = {legend.product for legend in fitting_legends(band, set(classes) - marks)}
    return products.pop() if len(products) == 1 else None


def _read(file: Path, is_canadian: bool, case: Case, notes: Notes) -> dict[int, int]:
    table = read_table(file, notes)
    fuel_column = table.find(*["fbp"] * is_canadian, *_FUEL_COLUMNS)
    class_column = table.find(*_CLASS_COLUMNS) or table.names[0]
    if fuel_column is None or fuel_column == class_column or not table.rows:
        cause = f"it does not pair classes with fuels; its columns are {table.listing()}"
        raise InputError(file, cause, "Give it the columns class and fuel, and a row to a class")
    found: dict[int, int] = {}
    for row, one in enumerate(table.numbers(class_column)):
        fuel = _fuel_code(table, fuel_column, row, is_canadian, case)
        if one % 1 != 0 or found.setdefault(int(one), fuel) != fuel:
            cause = f"the class on {table.row_word} {table.rows[row][0]} is not a whole number"
            raise InputError(file, f"{cause}, or has two fuels", "Give each class one row")
    return found


def _fuel_code(table: Table, column: str, row: int, is_canadian: bool, case: Case) -> int:
    """Read a number, or a name like GR2 or C-2. 0 does not burn."""
    cell = table.column(column)[row]
    text = re.sub(r"[ -]|\.0+$", "", str(cell).lower())
    if is_canadian:
        stands = reversed(fbp_fuels.STANDS.items())
        names = {one.name.lower().replace("-", ""): code for code, one in stands}
        known = {*fbp_fuels.STANDS, *fbp_fuels.NON_FUEL}
    else:
        names = {f"{name}{n}": base + n for name, base in _FAMILIES.items() for n in range(1, 10)}
        known = {*LANDFIRE_CODES, *case.fuels.listed_codes()}
    code = int(text) if text.isdecimal() else names.get(text)
    if code == 0:
        return _CANADIAN_BARE if is_canadian else _BARE
    if code is None or not (code in known or case.fuels.table and code < 2**15):
        kind, like = (
            ("an FBP fuel type", "2 or C-2") if is_canadian else ("a fuel model", "102 or GR2")
        )
        cause = f'"{cell}" on {table.row_word} {table.rows[row][0]} is not {kind}'
        raise InputError(table.path, cause, f"Write it like {like}, or 0 for what does not burn")
    return code
