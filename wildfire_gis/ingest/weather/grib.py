"""Gridded weather in GRIB, as the forecast models publish it: any variables and times to a file."""

import math
import re
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from datetime import UTC, datetime
from functools import lru_cache, partial
from pathlib import Path

import numpy as np
import rasterio
from pyproj import CRS, Transformer
from rasterio.errors import RasterioError
from rasterio.io import DatasetReader
from rasterio.windows import Window

from wildfire_gis.errors import InputError
from wildfire_gis.ingest.sources import listing
from wildfire_gis.ingest.weather.column_names import AIR_ROLES
from wildfire_gis.ingest.weather.members import CONTROL, main_member
from wildfire_gis.ingest.weather.resampling import cell_at
from wildfire_gis.ingest.weather.source import Field, Floats, Frame, Request, Series, components
from wildfire_gis.ingest.weather.statements import stated_in

# The first of each pair is the WMO's name, and the second ECMWF's in GRIB 1.
_ROLES = {
    "east": "UGRD|10U",
    "north": "VGRD|10V",
    "speed": "WIND|WindSpd",
    "direction": "WDIR|WindDir",
    "temperature": "TMP|2T|T",
    "dew_point": "DPT|2D|Td",
    "humidity": "RH",
    "rain": r"APCP\d*|TP",
}
_OVER_AN_INTERVAL = ("8", "11")
"""The product templates of maxima, means and totals."""
_OF_A_MEMBER, _OF_ALL_MEMBERS = ("1", "11"), ("2", "12")
_MEANS, _NEGATIVELY_PERTURBED = ("0", "1"), "2"
"""From code tables 4.7 and 4.6."""
_FLAGS_OCTET = {0: 55, 1: 55, 10: 47, 20: 47, 30: 47}
"""Where each grid template (plain, rotated, Mercator, polar, Lambert) has its flags."""


@dataclass(frozen=True)
class _Band:
    path: Path
    number: int
    element: str
    role: str | None
    height_m: float | None
    valid: datetime
    run: datetime
    unit: str
    hours: float | None
    lattice: tuple[object, ...]
    member: int


def is_grib(path: Path) -> bool:
    with path.open("rb") as stream:
        return bool(re.search(rb"(?s)GRIB...[\x01\x02]", stream.read(128)))


def read(paths: Sequence[Path], request: Request) -> Field:
    bands = [band for path in paths for band in _bands(path)]
    winds = {
        number: found
        for number in sorted({band.member for band in bands})
        if (found := _pairs([band for band in bands if band.member == number], request))
    }
    if not winds:
        raise InputError(
            request.path,
            "it has no wind near the ground; its variables are: "
            + listing(dict.fromkeys(band.element for band in bands), 20),
            "Download both UGRD and VGRD at 10 m above ground",
        )
    main = main_member(winds, request) if set(winds) != {CONTROL} else CONTROL
    keys, pairs = list(winds[main]), list(winds[main].values())
    if lacking := [number for number, found in winds.items() if not set(keys) <= set(found)]:
        request.note(f"members {listing(lacking)} lack some of its times, and were left out.")
    whole = {number: [winds[number][key] for key in keys] for number in winds.keys() - set(lacking)}
    if len({band.lattice for each in whole.values() for pair in each for band in pair}) > 1:
        raise InputError(request.path, "its winds are on different grids", "Use one model's files")
    sample = pairs[0][0]
    request.read(f"wind from {sample.element} and {pairs[0][1].element}")
    request.keeps_utc("GRIB")
    to_mps = request.to_mps(stated_in(sample.unit).unit)

    @lru_cache(maxsize=256 * len(whole))  # Every window of a job asks for the same block.
    def block(member: int, index: int, *edges: int) -> tuple[Floats, Floats]:
        rows, columns = slice(*edges[:2]), slice(*edges[2:])
        one, other = (_values(band, rows, columns) for band in whole[member][index])
        if sample.role == "east":
            return one * to_mps, other * to_mps
        return components(one * to_mps, other)

    def frame(member: int, index: int, rows: slice, columns: slice) -> tuple[Floats, Floats]:
        return block(member, index, rows.start, rows.stop, columns.start, columns.stop)

    x, y, crs, lonlat = _placement(sample.path)
    grid_relative = request.settings.north == "grid"
    if sample.role == "east" and not request.settings.north and not (crs and crs.is_geographic):
        flags = [flag for _, flag in _grid_sections(sample.path) if flag is not None]
        grid_relative = any(flags) if flags else request.assume_grid_north()
    times: list[datetime | None] = [band.valid for band, _ in pairs]
    height_m = request.height_m(sample.height_m)
    frames: dict[int, Frame] = {number: partial(frame, number) for number in whole}
    field = Field("GRIB", times, x, y, crs, frames[main], height_m, list(paths), grid_relative)
    return replace(field, lonlat=lonlat, members=frames if len(frames) > 1 else {})


def _pairs(bands: Sequence[_Band], request: Request) -> dict[object, tuple[_Band, _Band]]:
    """Return one member's u and v, or speed and direction, for each time and run."""
    for roles in (("east", "north"), ("speed", "direction")):
        first = _nearest(bands, roles[0], request.settings.height_m or 10.0, request)
        second = _nearest(bands, roles[1], first[0].height_m or 10.0, request) if first else []
        partners = {(b.valid, b.run, b.height_m): b for b in second}
        keyed = (((b.valid, b.run, b.height_m), b) for b in first)
        if pairs := [((key, b.role), (b, partners[key])) for key, b in keyed if key in partners]:
            return dict(pairs)
    return {}


def read_air(paths: Sequence[Path], request: Request) -> list[Series]:
    bands, found = [band for path in paths for band in _bands(path)], []
    if len(numbers := {band.member for band in bands}) > 1:
        main = main_member(numbers, request)
        bands = [band for band in bands if band.member == main]
    for role in AIR_ROLES:
        chosen = _nearest(bands, role, 2.0, request)
        # Of two forecasts for one time, the later run; of two rain totals, the shorter.
        chosen.sort(key=lambda band: (band.run, -(band.hours or 0)))
        chosen = sorted({band.valid: band for band in chosen}.values(), key=lambda b: b.valid)
        if not chosen:
            continue
        if len({band.lattice for band in chosen}) > 1:
            cause = f"its {chosen[0].element} is on different grids"
            raise InputError(request.path, cause, "Use one model's files")
        x, y, crs, lonlat = _placement(chosen[0].path)
        lattice = Field("", [], x, y, crs, lambda *_: (np.empty(0),) * 2, None, [], lonlat=lonlat)
        cell = cell_at(lattice, request)
        values = np.array([_values(band, *cell).item() for band in chosen])
        if role == "rain":
            values = _since_the_last(values, chosen)
        unit = stated_in(chosen[0].unit, role).unit
        if unit == "C" and (values > 150).any():  # GDAL relabels GRIB 1's kelvins unconverted.
            unit = "K"
        found.append(Series(role, chosen[0].element, [b.valid for b in chosen], values, unit))
    return found


def _since_the_last(totals: Floats, bands: Sequence[_Band]) -> Floats:
    """A model's rain is a total since its run or its bucket began, so totals may overlap."""
    amounts, ends_h = totals.copy(), np.array([b.valid.timestamp() / 3600 for b in bands])
    for index, band in enumerate(bands):
        within = ends_h[:index] > ends_h[index] - (band.hours or 0)
        amounts[index] = max(0.0, totals[index] - np.nansum(amounts[:index][within]))
    return np.where(np.isnan(totals), np.nan, amounts)


@contextmanager
def _open(path: Path) -> Iterator[DatasetReader]:
    try:
        with rasterio.Env(), DatasetReader(str(path.absolute()), driver=["GRIB"]) as dataset:
            yield dataset
    except RasterioError as error:
        cause = f"it cannot be read as GRIB ({str(error)[:150]})"
        remedy = "Download it again; a model on an irregular grid must first be regridded"
        raise InputError(path, cause, remedy) from None


def _bands(path: Path) -> Iterator[_Band]:
    with path.open("rb") as stream:
        stream.seek(max(0, path.stat().st_size - 4096))
        if b"7777" not in stream.read().rstrip(b"\0")[-12:]:  # Every message ends so.
            raise InputError(path, "it is cut short", "Download it again")
    if len({section for section, _ in _grid_sections(path)}) > 1:
        raise InputError(path, "its messages are on different grids", "Keep one model's in a file")
    with _open(path) as dataset:
        lattice = (dataset.shape, *np.round(dataset.transform[:6], 4))
        listed = [dataset.tags(number) for number in dataset.indexes]
    for number, tags in enumerate(listed, start=1):
        element, level = tags.get("GRIB_ELEMENT", ""), tags.get("GRIB_SHORT_NAME", "")
        role = next((role for role, form in _ROLES.items() if re.fullmatch(form, element)), None)
        height = re.fullmatch(r"([\d.]+)-HTGL", level) or re.match(r"(10|2)[UVTD]$", element)
        if role != "rain" and (not height or tags.get("GRIB_PDS_PDTN") in _OVER_AN_INTERVAL):
            role = None
        template, member = tags.get("GRIB_PDS_PDTN"), CONTROL
        # After the fields that all templates share come the kind of member, and its number.
        kind, *rest = tags.get("GRIB_PDS_TEMPLATE_ASSEMBLED_VALUES", "").split()[15:17] or [""]
        if template in _OF_A_MEMBER and rest:
            member = int(rest[0]) * (-1 if kind == _NEGATIVELY_PERTURBED else 1)
        elif template in _OF_ALL_MEMBERS and kind not in _MEANS:
            role = None  # The members' spread is no wind.
        valid, run = (
            datetime.fromtimestamp(int(tags.get(f"GRIB_{key}_TIME", "0").split()[0]), UTC)
            for key in ("VALID", "REF")
        )
        hours = float(match[1]) if (match := re.fullmatch(r"APCP(\d+)", element)) else None
        height_m, unit = float(height[1]) if height else None, tags.get("GRIB_UNIT", "")
        yield _Band(path, number, element, role, height_m, valid, run, unit, hours, lattice, member)


def _nearest(bands: Sequence[_Band], role: str, height_m: float, request: Request) -> list[_Band]:
    """Return a quantity's bands at the nearest height, earlier runs first."""
    found = [band for band in bands if band.role == role]
    best = min(found, key=lambda b: abs((b.height_m or math.inf) - height_m), default=None)
    found = [band for band in found if best and band.height_m == best.height_m]
    if role != "rain" and len({(band.valid, band.run) for band in found}) < len(found):
        raise InputError(
            request.path,
            f"it holds {found[0].element} more than once for one time and run, as an ensemble does",
            "Name each file once. Members are told apart only in GRIB 2: convert it, or keep one",
        )
    return sorted(found, key=lambda band: band.run)


def _placement(path: Path) -> tuple[Floats, Floats, CRS | None, tuple[Floats, Floats] | None]:
    with _open(path) as dataset:
        transform, (rows, columns) = dataset.transform, dataset.shape
        crs = CRS.from_wkt(dataset.crs.to_wkt(version="WKT2_2019")) if dataset.crs else None
    x = transform.c + (np.arange(columns) + 0.5) * transform.a
    y = transform.f + (np.arange(rows) + 0.5) * transform.e
    if crs is None or not (crs.is_geographic and crs.is_derived):
        return x, y, crs, None
    # Degrees about a rotated pole are not longitudes and latitudes.
    lonlat = Transformer.from_crs(crs, 4326, always_xy=True).transform(*np.meshgrid(x, y))
    return np.arange(float(columns)), np.arange(float(rows)), None, lonlat


def _grid_sections(path: Path) -> Iterator[tuple[bytes, bool | None]]:
    """Yield each GRIB 2 message's grid, and whether u and v follow its axes (flag table 3.3).

    GDAL reports neither: it gives every message the first one's grid.
    """
    with path.open("rb") as stream:
        start = 0
        while (at := (head := stream.read(65536)).find(b"GRIB")) >= 0 and head[
            at + 7 : at + 8
        ] == b"\2":
            start += at + max(16, int.from_bytes(head[at + 8 : at + 16]))
            at += 16
            # A section opens with its length and its number.
            while at + 4 < len(head) and head[at + 4] < 3:
                at += max(5, int.from_bytes(head[at : at + 4]))
            section = bytearray(head[at : at + int.from_bytes(head[at : at + 4])])
            follows = None
            if 0 < (octet := _FLAGS_OCTET.get(int.from_bytes(section[12:14]), 0)) <= len(section):
                follows, section[octet - 1] = bool(section[octet - 1] & 0b1000), 0
            yield bytes(section), follows
            stream.seek(min(start, path.stat().st_size))


def _values(band: _Band, rows: slice, columns: slice) -> Floats:
    with _open(band.path) as dataset:
        window = Window.from_slices(rows, columns, *dataset.shape)
        cells = dataset.read(band.number, window=window, masked=True).filled(np.nan)
    return np.where(np.abs(cells) < 999, cells, np.nan)  # A fill value with no tag.
