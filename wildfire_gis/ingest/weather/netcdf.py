"""Gridded wind in NetCDF: ERA5, HRRR, NDFD and other files that follow the CF conventions."""

import re
import warnings
from dataclasses import replace
from datetime import UTC, datetime
from functools import lru_cache, partial
from pathlib import Path

import numpy as np
import pandas as pd
import xarray as xr
from pyproj import CRS
from pyproj.exceptions import CRSError

from wildfire_gis.case.wind import FOOT_M, unit_named
from wildfire_gis.errors import InputError
from wildfire_gis.ingest.weather.column_names import Column, read_name
from wildfire_gis.ingest.weather.members import CONTROL, main_member, member_axis
from wildfire_gis.ingest.weather.source import Field, Floats, Frame, Request, components

_STANDARD_NAMES = {
    "eastward_wind": "east",
    "x_wind": "east",
    "grid_eastward_wind": "east",
    "northward_wind": "north",
    "y_wind": "north",
    "grid_northward_wind": "north",
    "wind_speed": "speed",
    "wind_from_direction": "direction",
    "air_temperature": "temperature",
    "relative_humidity": "humidity",
    "dew_point_temperature": "dew_point",
    "precipitation_amount": "rain",
}
_LEVEL_WORDS = re.compile(
    r"_?(height_?)?above_?ground|_from_which_blowing|_P0_L103_\w+", re.IGNORECASE
)
_ALIASES = {
    "10u": "u10",
    "10v": "v10",
    "uas": "u10",
    "vas": "v10",
    "si10": "ws10",
    "wdir10": "wd10",
    "2t": "t2m",
    "tas": "t2m",
    "T2": "t2m",
    "2d": "dew point 2m",
    "d2m": "dew point 2m",
    "r2": "rh2m",
    "hurs": "rh2m",
    "tp": "precipitation",
    "APCP_surface": "precipitation",
}
_LONGITUDE = re.compile(r"lon|long|longitude|xlong|lon_0|gridlon_0", re.IGNORECASE)
_LATITUDE = re.compile(r"lat|latitude|xlat|lat_0|gridlat_0", re.IGNORECASE)
_METRES = {"km": 1000.0, "kilometer": 1000.0, "kilometre": 1000.0, "ft": FOOT_M, "feet": FOOT_M}


def is_netcdf(path: Path) -> bool:
    with path.open("rb") as stream:
        return stream.read(4) in (b"CDF\x01", b"CDF\x02", b"CDF\x05", b"\x89HDF")


def read(request: Request) -> Field:
    with open_dataset(request.path) as dataset:
        _require_whole(dataset, request.path)
        names, roles = _wind_variables(dataset, request)
        wind = dataset[names[0]]
        x_name, y_name, lonlat = horizontal(dataset, wind, request)
        time = time_coordinate(wind, request)
        others = [str(d) for d in wind.dims if d not in (x_name, y_name, *time_dims(time))]
        axis, places = member_axis(wind) or ("", {CONTROL: 0})
        main = main_member(places, request) if axis else CONTROL
        levels, height_m = _levels(wind, [dim for dim in others if dim != axis], request)
        crs, x, y = placement(dataset, wind, x_name, y_name, lonlat, request)
        request.read(f'wind from "{names[0]}" and "{names[1]}"')
        stated = str(wind.attrs.get("units", ""))
        is_projected = not crs.is_geographic if crs else lonlat is not None
        grid_relative = roles == "vector" and is_projected and _is_grid_relative(wind, request)
        times = valid_times(time)
        request.keeps_utc("NetCDF")
    if stated and not unit_named(stated) and not request.settings.unit:
        raise InputError(
            request.path, f'its wind is in "{stated}"', "Convert it to m/s, km/h, mph or knots"
        )
    to_mps = request.to_mps(unit_named(stated))

    def frame(member: int, index: int, rows: slice, columns: slice) -> tuple[Floats, Floats]:
        return block(member, index, rows.start, rows.stop, columns.start, columns.stop)

    @lru_cache(maxsize=256 * len(places))  # Every window of a job asks for the same block.
    def block(member: int, index: int, *edges: int) -> tuple[Floats, Floats]:
        rows, columns = slice(*edges[:2]), slice(*edges[2:])
        position = np.unravel_index(index, time.shape) if time is not None and time.ndim else ()
        choice = {**levels, **dict(zip(time_dims(time), map(int, position), strict=True))}
        choice |= {axis: places[member]} if axis else {}
        with open_dataset(request.path) as source:
            first, second = (
                block_values(source[name], choice, {y_name: rows, x_name: columns}, request)
                for name in names
            )
        if roles == "vector":
            return first * to_mps, second * to_mps
        return components(first * to_mps, second)

    grid_relative = grid_relative or request.settings.north == "grid"
    lonlat = None if crs else lonlat
    height_m = request.height_m(height_m)
    frames: dict[int, Frame] = {number: partial(frame, number) for number in places}
    field = Field("NetCDF", times, x, y, crs, frames[main], height_m, [request.path], grid_relative)
    return replace(field, lonlat=lonlat, members=frames if len(frames) > 1 else {})


def time_dims(time: xr.DataArray | None) -> list[str]:
    return [] if time is None else [str(dim) for dim in time.dims]


def open_dataset(path: Path) -> xr.Dataset:
    try:
        with warnings.catch_warnings(action="ignore"):
            return xr.open_dataset(path, engine="netcdf4", decode_timedelta=False)
    except (OSError, ValueError, RuntimeError, OverflowError) as error:
        reason = str(getattr(error, "strerror", None) or error).split("\n")[0][:150]
        raise InputError(
            path, f"it cannot be read as NetCDF ({reason})", "Download or write it again"
        ) from None


def _require_whole(dataset: xr.Dataset, path: Path) -> None:
    """The classic format reads the missing end of a broken download as zeros: a false calm."""
    with path.open("rb") as stream:
        is_classic = stream.read(3) == b"CDF"
    stored_bytes = sum(
        variable.size * np.dtype(variable.encoding.get("dtype", "i1")).itemsize
        for variable in dataset.variables.values()
    )
    if is_classic and path.stat().st_size < stored_bytes:
        raise InputError(path, "it is cut short", "Download or write it again")


def read_variable(variable: xr.DataArray) -> Column:
    """Say what a variable holds, from its name or else its standard name."""
    name = str(variable.name)
    column = read_name(_LEVEL_WORDS.sub("", _ALIASES.get(name, name)))
    role = column.role or _STANDARD_NAMES.get(variable.attrs.get("standard_name", ""))
    is_extreme = re.search("gust|max|minimum", f"{name} {variable.attrs.get('long_name')}".lower())
    return replace(column, name=name, role=None if is_extreme else role)


def _wind_variables(dataset: xr.Dataset, request: Request) -> tuple[tuple[str, str], str]:
    wanted_m = request.settings.height_m or 10.0
    found: dict[str, list[tuple[float, str]]] = {}
    for name, variable in dataset.data_vars.items():
        if role := (column := read_variable(variable)).role:
            # A wind with no height in its name may be aloft, so a named surface wind goes first.
            distance_m = abs(column.height_m - wanted_m) if column.height_m else 15.0
            found.setdefault(role, []).append((distance_m, str(name)))
    for first, second, roles in (("east", "north", "vector"), ("speed", "direction", "polar")):
        if first in found and second in found:
            return (min(found[first])[1], min(found[second])[1]), roles
    raise InputError(
        request.path,
        f"it has no wind; its variables are: {', '.join(map(str, list(dataset.data_vars)[:20]))}",
        "Download the 10 m u and v components (u10 and v10)",
    )


def horizontal(
    dataset: xr.Dataset, wind: xr.DataArray, request: Request
) -> tuple[str, str, tuple[Floats, Floats] | None]:
    """Return the x and y dimensions, and each cell's longitude and latitude if those are 2-D."""

    def named(pattern: re.Pattern[str]) -> xr.DataArray | None:
        names = (name for name in dataset.variables if pattern.fullmatch(str(name)))
        return next((dataset[n] for n in names if set(dataset[n].dims) <= set(wind.dims)), None)

    lon, lat = named(_LONGITUDE), named(_LATITUDE)
    if lon is not None and lat is not None:
        if lon.ndim == lat.ndim == 1 and lon.dims != lat.dims:
            return str(lon.dims[0]), str(lat.dims[0]), None
        if lon.ndim == lat.ndim == 0:
            return str(lon.name), str(lat.name), None
        if lon.ndim >= 2 and lon.dims == lat.dims and min(lon.shape[-2:]) > 1:
            first = (0,) * (lon.ndim - 2)
            places = lon.values[first].astype(np.float64), lat.values[first].astype(np.float64)
            rows, columns = map(str, lon.dims[-2:])
            if rows.lower() == "x":
                return rows, columns, (places[0].T, places[1].T)
            return columns, rows, places
    axes = {str(dim).lower()[0]: str(dim) for dim in wind.dims if dim in dataset.coords}
    if "x" in axes and "y" in axes:
        return axes["x"], axes["y"], None
    raise InputError(
        request.path,
        f'"{wind.name}" has no longitude and latitude, or x and y',
        "Give a file of gridded wind with its coordinates, or a station's record as CSV",
    )


def placement(
    dataset: xr.Dataset,
    wind: xr.DataArray,
    x_name: str,
    y_name: str,
    lonlat: tuple[Floats, Floats] | None,
    request: Request,
) -> tuple[CRS | None, Floats, Floats]:
    if lonlat is not None:
        rows, columns = lonlat[0].shape
        return None, np.arange(float(columns)), np.arange(float(rows))
    for name in dataset.variables:
        if _LONGITUDE.fullmatch(str(name)) and (name == x_name or dataset[name].dims == (x_name,)):
            lat = next(n for n in dataset.variables if _LATITUDE.fullmatch(str(n)))
            x, y = (np.atleast_1d(dataset[n].values).astype(np.float64) for n in (name, lat))
            return CRS.from_epsg(4326), x, y
    crs = None
    mapping = wind.attrs.get("grid_mapping") or wind.encoding.get("grid_mapping") or "spatial_ref"
    if mapping in dataset.variables and not request.settings.crs:
        try:
            crs = CRS.from_cf(dataset[mapping].attrs)
        except (CRSError, KeyError, ValueError):
            raise InputError(
                request.path, f'its projection "{mapping}" cannot be read', "Set crs under [wind]"
            ) from None
    elif "degree" in str(dataset[x_name].attrs.get("units")):
        crs = CRS.from_epsg(4326)
    scale = 1000.0 if _METRES.get(str(dataset[x_name].attrs.get("units"))) == 1000 else 1.0
    x, y = (dataset[name].values.astype(np.float64) * scale for name in (x_name, y_name))
    return crs, x, y


def time_coordinate(wind: xr.DataArray, request: Request) -> xr.DataArray | None:
    """Return the times at which the wind is valid, rather than those of the model's run."""
    times = [c for c in wind.coords.values() if c.dtype.kind == "M"]
    if not times:
        if any("time" in str(dim).lower() for dim in wind.dims):
            raise InputError(
                request.path,
                "its time axis has no dates that can be read",
                'Give it units like "hours since 1970-01-01" and the standard calendar',
            )
        return None

    def is_run_time(time: xr.DataArray) -> bool:
        return "ref" in f"{time.name} {time.attrs.get('standard_name')}"

    return min(times, key=lambda t: (t.name != "valid_time", is_run_time(t), -t.size)).load()


def valid_times(time: xr.DataArray | None) -> list[datetime | None]:
    if time is None:
        return [None]
    stamps = pd.DatetimeIndex(time.values.ravel()).round("s")
    return [None if pd.isna(t) else t.to_pydatetime().replace(tzinfo=UTC) for t in stamps]


def _levels(
    wind: xr.DataArray, dims: list[str], request: Request
) -> tuple[dict[str, int], float | None]:
    """Choose one level along each further dimension, and return the wind's height."""
    height_m = read_variable(wind).height_m
    height_m = height_m or read_name(str(wind.attrs.get("long_name", ""))).height_m
    levels = {}
    for coordinate in wind.coords.values():
        label, unit = str(coordinate.name), str(coordinate.attrs.get("units", "m"))
        if unit in ("Pa", "hPa", "mb", "millibars") or re.search("isobaric|pressure", label):
            raise InputError(
                request.path, "its wind is on pressure levels", "Download the 10 m wind instead"
            )
        if re.match(r"height|lv_HTGL", label) and coordinate.ndim <= 1:
            heights_m = np.atleast_1d(coordinate.values) * _METRES.get(unit, 1.0)
            index = int(np.abs(heights_m - (request.settings.height_m or 10.0)).argmin())
            height_m = float(heights_m[index])
            levels.update({str(dim): index for dim in coordinate.dims})
            if heights_m.size > 1:
                request.remark(f"of its {heights_m.size} heights, {height_m:g} m was used.")
    for dim in dims:
        if dim not in levels and dim != "expver":
            if wind.sizes[dim] > 1:
                raise InputError(
                    request.path,
                    f'its wind has {wind.sizes[dim]} values along "{dim}"',
                    'Keep one level in the file, or name that dimension "member" if it is one',
                )
            levels[dim] = 0
    return levels, height_m


def _is_grid_relative(wind: xr.DataArray, request: Request) -> bool:
    if request.settings.north:
        return request.settings.north == "grid"
    if "GRIB_uvRelativeToGrid" in wind.attrs:
        return str(wind.attrs["GRIB_uvRelativeToGrid"]) == "1"
    standard_name = wind.attrs.get("standard_name")
    # cfgrib calls u "eastward_wind" whichever way it points.
    from_grib = any(str(attribute).startswith("GRIB_") for attribute in wind.attrs)
    if standard_name in _STANDARD_NAMES and not (from_grib and standard_name == "eastward_wind"):
        return standard_name != "eastward_wind"
    return request.assume_grid_north()


def block_values(
    variable: xr.DataArray, choice: dict[str, int], block: dict[str, slice], request: Request
) -> Floats:
    variable = variable.expand_dims([dim for dim in block if dim not in variable.dims])
    try:
        part = variable.isel({**choice, **block}, missing_dims="ignore").load()
        if "expver" in part.dims:  # Old ERA5 holds each hour in one of two versions.
            part = part.max("expver")
        cells = part.transpose(*block).values.astype(np.float64)
    except (OSError, RuntimeError, ValueError):
        raise InputError(
            request.path, f'"{variable.name}" cannot be read', "Download or write the file again"
        ) from None
    return np.where(np.abs(cells) < 999, cells, np.nan)  # A fill value with no tag.
