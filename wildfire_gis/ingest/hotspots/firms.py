"""NASA FIRMS files, in any of their layouts, as one table of detections."""

import io
import json
import re
import zipfile
from collections.abc import Iterable, Sequence
from contextlib import suppress
from pathlib import Path

import numpy as np
import pandas as pd

from wildfire_gis.case.base import DateOrder
from wildfire_gis.case.text import read_text
from wildfire_gis.errors import InputError, Notes
from wildfire_gis.ingest.sources import Source, find_sources, listing, unzipped
from wildfire_gis.ingest.tables.points import TABLE_SUFFIXES
from wildfire_gis.ingest.tables.reading import read_table
from wildfire_gis.ingest.times.parsing import TimeRules, parse_times
from wildfire_gis.ingest.vector_files import VECTOR_SUFFIXES, VectorFile, field_key

VIIRS, MODIS, LANDSAT, GEOSTATIONARY = "VIIRS", "MODIS", "Landsat", "geostationary"
NADIR_PIXEL_M = {LANDSAT: 30.0, VIIRS: 375.0, MODIS: 1000.0, GEOSTATIONARY: 2000.0}
CONFIDENCES = ("low", "nominal", "high")
_SENSORS = {
    GEOSTATIONARY: r"\b(g\d\d|goes|abi\b|met|seviri|him|ahi\b)",
    LANDSAT: r"\b(l[89]\b|landsat|oli\b)",
    MODIS: r"\b(modis|terra|aqua|t|a)\b",
    VIIRS: r"\b(viirs|n|s?npp|n2\d|j\d|noaa.?2\d|[12](\.0)?)\b",
}
_TIME = ("acqdate", "acqtime")
_PLACE = ("longitude", "latitude")
_NUMBERS = (*_PLACE, "scan", "track", "frp", "type", "brightti4", "brightness")
_FIELDS = (*_TIME, *_NUMBERS, "satellite", "instrument", "confidence")
_SUFFIXES = TABLE_SUFFIXES | VECTOR_SUFFIXES
_LARGEST_PIXEL = 6.0
"""Times the size at nadir. MODIS reaches 4.8."""


def read_detections(
    paths: Sequence[Path], notes: Notes, date_order: DateOrder | None = None
) -> pd.DataFrame:
    """Return each detection once, in order of time.

    The columns are `time_utc`, `longitude`, `latitude`, `sensor`, `pixel_m` (the side of a square
    of the pixel's area), `length_m` (its longer side), `confidence` (an index into `CONFIDENCES`),
    `is_tagged` (FIRMS calls it a volcano, a standing source or offshore), `brightness_k` (at
    4 µm) and `frp_mw`.
    """
    tables, files = [], []
    for path in paths:
        sources = find_sources(path, _SUFFIXES)
        if sources != [Source(path)]:
            sources = [source for source in sources if _is_firms(source)]
        if not sources:
            raise InputError(path, "it holds no FIRMS file", "Name a CSV or shapefile of hot spots")
        for source in sources:
            tables.append(_detections(_table(source, notes), source, date_order, notes))
            files += source.files()
    found = pd.concat([table for table in tables if len(table)] or tables[:1])
    keys = ["time_utc", "longitude", "latitude", "sensor"]
    found = found.sort_values([*keys, "is_tagged"]).drop_duplicates(keys, keep="last")
    found = found.reset_index(drop=True)
    found.attrs["files"] = list(dict.fromkeys(files))
    return found


def holds_hotspots(path: Path) -> bool:
    """Say whether all the tables and layers in a file, zip or folder are FIRMS's."""
    with suppress(InputError):
        sources = find_sources(path, _SUFFIXES | {".tif", ".lcp", ".nc"})
        data = [one for one in sources if not _is_readme(one)]
        return bool(data) and all(map(_is_firms, data))
    return False


def _is_readme(source: Source) -> bool:
    return source.inner.name.lower().startswith("readme")


def _has_times(names: Iterable[object]) -> bool:
    return set(_TIME) <= {field_key(str(name)) for name in names}


def _is_firms(source: Source) -> bool:
    if _is_readme(source):
        return False
    with suppress(InputError, OSError, zipfile.BadZipFile):
        if source.suffix == ".xlsx":
            return _has_times(read_table(unzipped(source), Notes()).names)
        if source.suffix in TABLE_SUFFIXES | {".json", ".geojson"}:
            with unzipped(source).open("rb") as file:
                head = file.read(4000).replace(b"\0", b"").decode("ascii", "ignore")
            return _has_times(re.findall(r"(?i)acq.?(?:date|time)", head)) and "Polygon" not in head
        if source.suffix in VECTOR_SUFFIXES:
            layers = VectorFile(source, Notes())
            return any(
                _has_times(layers.field_names(name)) and not layers.holds_areas(name)
                for name in layers.layer_names
            )
    return False


def _table(source: Source, notes: Notes) -> pd.DataFrame:
    """Return the fields that are used, under their keys."""
    if source.suffix in TABLE_SUFFIXES:
        table = _text_table(unzipped(source), notes)
    elif (
        source.suffix == ".json"
        and (text := read_text(unzipped(source), notes).lstrip())[:1] == "["
    ):
        try:
            table = pd.DataFrame.from_records(json.loads(text))
        except (ValueError, TypeError):
            raise InputError(str(source), "it is not whole JSON", "Download it again") from None
        table = table if len(table) else pd.DataFrame(columns=_FIELDS)
    else:
        table = _layer_table(source, notes)
    table = table.rename(columns=lambda name: field_key(str(name)))
    if lacking := [name for name in (*_PLACE, *_TIME) if name not in table]:
        raise InputError(
            str(source),
            f"it is not a FIRMS file: it has no {listing(lacking).replace('acq', 'acq_')}",
            "Name a file with the columns latitude, longitude, acq_date and acq_time (UTC)",
        )
    return table.loc[:, ~table.columns.duplicated()].reindex(columns=_FIELDS)


def _text_table(path: Path, notes: Notes) -> pd.DataFrame:
    # A year of one country is half a million rows, so a file as FIRMS wrote it is read at speed.
    if path.suffix.lower() != ".xlsx":
        text = read_text(path, notes).strip()
        header = text.partition("\n")[0]
        if header == text and len(header) < 200 and "," not in header and header:
            remedy = "That is the service's reply, not hot spots; download it again"
            raise InputError(path, f'it holds only the words "{header}"', remedy)
        if _has_times(header.split(",")):
            types = {name: str for name in header.split(",") if field_key(name) not in _NUMBERS}
            with suppress(ValueError):
                quick = pd.read_csv(io.StringIO(text), dtype=types, low_memory=False)
                numbers = [name for name in quick if name not in types]
                is_plain = len(quick[numbers].select_dtypes("number").columns) == len(numbers)
                if text.rpartition("\n")[2].count(",") < header.count(","):
                    notes.add(f"{path.name} ends in the middle of a row, so it may be cut short.")
                    quick = quick[:-1]
                if isinstance(quick.index, pd.RangeIndex) and (is_plain or not len(quick)):
                    return quick
    table = read_table(path, notes)
    return pd.DataFrame(
        {
            name: table.numbers(name, thousands=False)
            if field_key(name) in _NUMBERS
            else pd.Series(table.column(name), dtype=object)
            for name in table.names
        }
    )


def _layer_table(source: Source, notes: Notes) -> pd.DataFrame:
    file, tables = VectorFile(source, notes), []
    names = [name for name in file.layer_names if _has_times(file.field_names(name))]
    for name in names or file.layer_names[:1]:
        layer = file.read(name, None)
        assert layer is not None
        table = pd.DataFrame(layer.features[layer.fields]).rename(columns=field_key)
        if layer.features.crs is not None:
            points = layer.features.geometry.representative_point().to_crs(4326)
            table = table.assign(longitude=points.x, latitude=points.y)
        tables.append(table)
    return pd.concat(tables, ignore_index=True) if tables else pd.DataFrame(columns=_FIELDS)


def _texts(column: pd.Series) -> pd.Series:
    return column.astype(object).fillna("").astype(str).str.strip().str.lower()


def _detections(
    table: pd.DataFrame, source: Source, date_order: DateOrder | None, notes: Notes
) -> pd.DataFrame:
    numbers = table[list(_NUMBERS)].apply(pd.to_numeric, errors="coerce").astype(float)
    longitude, latitude = numbers["longitude"], numbers["latitude"]
    if (longitude.abs() > 360).any() or (latitude.abs() > 90).any():
        cause = "its latitudes and longitudes are not degrees, or are swapped"
        raise InputError(str(source), cause, "Use the file as FIRMS gave it")
    sensor = _sensors(table, numbers, source, notes)
    nadir_m = sensor.map(NADIR_PIXEL_M).astype(float)
    # For Landsat and GOES, scan and track number the pixel and say nothing of its size.
    has_size = sensor.isin((VIIRS, MODIS))
    scan_m, track_m = (
        size_m.where(has_size & size_m.between(nadir_m / 2, _LARGEST_PIXEL * nadir_m), nadir_m)
        for size_m in (1000 * numbers["scan"], 1000 * numbers["track"])
    )
    found = pd.DataFrame(
        {
            "time_utc": _times(table, source, date_order, notes),
            "longitude": longitude.where(longitude <= 180, longitude - 360).round(6),
            "latitude": latitude.round(6),
            "sensor": sensor,
            "pixel_m": np.sqrt(scan_m * track_m),
            "length_m": np.maximum(scan_m, track_m),
            "confidence": _confidences(table, sensor),
            "is_tagged": numbers["type"] > 0,
            "brightness_k": numbers["brightti4"].fillna(numbers["brightness"]),
            "frp_mw": numbers["frp"].where(numbers["frp"] >= 0),
        }
    )
    whole = found.dropna(subset=["time_utc", *_PLACE])
    if len(whole) < len(found):
        count = len(found) - len(whole)
        notes.add(f"{source.name}: {count} rows with no place or no time were left out.")
    sensors = " and ".join(sorted(set(whole["sensor"])))
    notes.read(source.name, f"{len(whole):,} FIRMS hot spots{sensors and f' ({sensors})'}, in UTC")
    return whole


def _sensors(table: pd.DataFrame, numbers: pd.DataFrame, source: Source, notes: Notes) -> pd.Series:
    def named(words: str) -> str | None:
        return next((name for name, mark in _SENSORS.items() if re.search(mark, words)), None)

    def by(column: str) -> pd.Series:
        words = _texts(table[column])
        return words.map({one: named(one) for one in words.unique()}).astype(object)

    sensor = by("instrument").where(lambda known: known.notna(), by("satellite"))
    if (unknown := sensor.isna()).any():
        is_modis = (numbers["scan"] >= 1) & numbers["brightti4"].isna()
        sensor = sensor.mask(unknown, np.where(is_modis, MODIS, VIIRS))
        taken = " or ".join(sorted(set(sensor[unknown])))
        notes.read(source.name, f"{unknown.sum():,} rows of no known satellite as {taken}", True)
    return sensor


def _confidences(table: pd.DataFrame, sensor: pd.Series) -> np.ndarray:
    words = _texts(table["confidence"])
    value = pd.to_numeric(words.str.replace(",", "."), errors="coerce")
    # The classes of the MODIS fire products' user guide.
    level = np.select([value < 30, value >= 80], [0, 2], 1)
    level = np.select([words.str.startswith("l"), words.str.startswith("h")], [0, 2], level)
    # GOES has class codes, of which 10 to 13 and 30 to 33 are sure or nearly so. Its rows that
    # are marked FRP have per cent.
    is_code = (sensor == GEOSTATIONARY) & ~_texts(table["satellite"]).str.endswith("frp")
    is_code &= value.between(10, 15) | value.between(30, 35)
    return np.where(is_code, np.select([value % 20 == 10, value % 20 > 13], [2, 0], 1), level)


def _times(
    table: pd.DataFrame, source: Source, date_order: DateOrder | None, notes: Notes
) -> pd.Series:
    """`acq_time` is HHMM, often without its leading zeros: 18 is 00:18."""
    # A GIS or a workbook gives the day as a midnight.
    days = _texts(table["acqdate"]).str.replace(r"[t ]00:00.*", "", regex=True)
    clocks = _texts(table["acqtime"])
    minutes = {"": np.nan}
    for clock in set(clocks) - {""}:
        match = re.fullmatch(r"(\d{0,2}?):?(\d{1,2})(:\d\d|\.0+)?", clock)
        if not match or int(match[1] or 0) > 23 or int(match[2]) > 59:
            cause = f'acq_time "{clock[:20]}" is not a time of day'
            raise InputError(str(source), cause, "Write it as FIRMS does, like 0941 (UTC)")
        minutes[clock] = 60 * int(match[1] or 0) + int(match[2])
    distinct = list(days.unique())
    rules = TimeRules(source.file, "hotspots", zone="UTC", date_order=date_order)
    midnights = parse_times(distinct, rules, notes, clocks=["00:00"] * len(distinct))
    starts = pd.Series(midnights, distinct, dtype="datetime64[ns, UTC]").reindex(days.to_numpy())
    offsets = pd.to_timedelta(clocks.map(minutes).astype(float), unit="min")
    return starts.set_axis(table.index) + offsets
