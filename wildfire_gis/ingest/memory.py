"""Arrays and tables that are given in memory.

Each is copied to a scratch file of the plainest kind and read back like any other, so there is one
set of checks and messages, and a run's folder can keep exactly what it was made from.
"""

import shutil
import tempfile
import warnings
import weakref
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from datetime import date, time
from os import PathLike
from pathlib import Path
from typing import Any

import geopandas as gpd
import numpy as np
import pandas as pd
import xarray as xr

from wildfire_gis.errors import InputError
from wildfire_gis.ingest.landscape.canopy import CANOPY_LAYERS

_MARK = "_in_memory"
_RASTERS = ("dem", "fuel", "land_cover", *CANOPY_LAYERS)
_KINDS = {
    **dict.fromkeys(_RASTERS, "a DataArray with a CRS"),
    "wind": "a DataFrame, an xarray Dataset, or a dict of speed, unit and from_degrees",
}


class Scratch:
    """A folder that lasts as long as this object."""

    def __init__(self) -> None:
        self.folder = Path(tempfile.mkdtemp(prefix="wildfire-gis-")).resolve()
        weakref.finalize(self, shutil.rmtree, self.folder, ignore_errors=True)

    def path_of(self, given: object, role: str) -> Any:
        """Return a path, or a list of them, as it stands; or else that of a copy of the data."""
        if isinstance(given, str | PathLike):
            return Path(given).expanduser().absolute()
        if isinstance(given, list | tuple) and given:
            if all(isinstance(one, str | PathLike) for one in given):
                return [self.path_of(one, role) for one in given]
            return [self._copy(one, role, f"{role}{_MARK}_{n}") for n, one in enumerate(given, 1)]
        return self._copy(given, role, role + _MARK)

    def _copy(self, given: object, role: str, name: str) -> Path:
        stem = self.folder / name
        with self.naming_inputs(), warnings.catch_warnings(action="ignore"):
            if role in _RASTERS and isinstance(given, xr.DataArray):
                return _copy_raster(given, stem.with_suffix(".tif"))
            if role == "wind" and isinstance(given, xr.Dataset):
                return _copy_fields(given, stem.with_suffix(".nc"))
            if role not in _KINDS and isinstance(given, gpd.GeoDataFrame | gpd.GeoSeries):
                return _copy_features(given, stem.with_suffix(".gpkg"))
            if role in ("wind", "assets", "hotspots") and isinstance(given, pd.DataFrame):
                _plain(pd.DataFrame(given)).to_csv(stem.with_suffix(".csv"), index=False)
                return stem.with_suffix(".csv")
        cause = "it is missing" if given is None else f"it is of type {type(given).__name__}"
        raise InputError(role, cause, f"Give a path, or {_KINDS.get(role, 'a GeoDataFrame')}")

    @contextmanager
    def naming_inputs(self) -> Iterator[None]:
        """Have an error name the argument, not the copy that the user never saw."""
        try:
            yield
        except InputError as error:
            source = Path(error.source)
            if source.parent != self.folder:
                raise
            name = source.stem.replace(_MARK, " (in memory)") if _MARK in source.stem else "Fire"
            remedy = error.remedy
            if "no coordinate system" in error.cause:
                remedy = "Give it one, with .set_crs(...) or .rio.write_crs(...)"
            raise InputError(name, error.cause, remedy) from None


def _copy_raster(raster: xr.DataArray, path: Path) -> Path:
    import rioxarray  # noqa: F401  It adds `.rio`.

    spellings = {"x": ("lon", "longitude", "easting"), "y": ("lat", "latitude", "northing")}
    axes = {d: a for d in raster.dims for a in "xy" if str(d).lower() in (a, *spellings[a])}
    if sorted(axes.values()) != ["x", "y"] or not set(axes) <= set(raster.coords):
        cause = f"it has no x and y coordinates; its dimensions are {list(raster.dims)}"
        raise InputError(path, cause, "Open it with rioxarray, or give it coordinates x and y")
    crs = raster.rio.crs
    raster = raster.rename({dim: axis for dim, axis in axes.items() if dim != axis})
    raster = raster.squeeze([d for d in raster.dims if d not in ("x", "y") and raster[d].size == 1])
    if raster.ndim > 3 or raster.dtype.kind not in "iuf" or min(raster.shape) < 2:
        cause = f"it holds {raster.dtype} values in the shape {raster.shape}"
        raise InputError(path, cause, "Give a map of numbers, on (y, x) or (band, y, x)")
    raster = raster.sortby("x").sortby("y", ascending=False).transpose(..., "y", "x")
    for axis in "xy":
        steps = np.diff(raster[axis].values.astype(float))
        if not np.ptp(steps) < 0.05 * abs(steps.mean()):
            remedy = "Put it on a regular grid, with .interp(...)"
            raise InputError(path, f"its {axis} coordinates are not evenly spaced", remedy)
    # The values are what the user sees. How they were once packed in a file no longer applies.
    raster = raster.drop_encoding().astype("float32" if raster.dtype == "float16" else raster.dtype)
    raster.attrs = _storable(raster.attrs)
    for name in ("_FillValue", "missing_value", "nodata", "fill_value"):
        if raster.dtype.kind != "f" and not _fits(raster.attrs.get(name, 0), raster.dtype):
            del raster.attrs[name]
    if np.size(raster.attrs.get("long_name", "")) not in (1, len(raster) * (raster.ndim == 3)):
        del raster.attrs["long_name"]  # The names of all the bands that this one was taken from.
    (raster.rio.write_crs(crs) if crs else raster).rio.to_raster(
        path, tiled=True, compress="deflate", zlevel=1, windowed=True, bigtiff="if_safer"
    )
    return path


def _fits(value: Any, dtype: np.dtype) -> bool:
    return bool(np.iinfo(dtype).min <= value <= np.iinfo(dtype).max)


def _storable(attributes: Mapping[Any, Any]) -> dict[Any, Any]:
    return {key: one for key, one in attributes.items() if np.asarray(one).dtype.kind in "iufU"}


def _copy_fields(fields: xr.Dataset, path: Path) -> Path:
    fields = fields.drop_encoding().copy()
    for name, variable in [*fields.variables.items()]:
        if isinstance(variable.dtype, pd.DatetimeTZDtype):
            in_utc = pd.DatetimeIndex(variable.to_index()).tz_convert(None)
            fields[name] = variable.dims, in_utc.to_numpy(), variable.attrs
        elif variable.dtype == "float16":
            fields[name] = variable.astype("float32")
    fields.attrs = _storable(fields.attrs)
    for variable in fields.variables.values():
        variable.attrs = _storable(variable.attrs)
    fields.to_netcdf(path, engine="netcdf4")
    return path


def _copy_features(features: gpd.GeoDataFrame | gpd.GeoSeries, path: Path) -> Path:
    frame = features.to_frame("geometry") if isinstance(features, gpd.GeoSeries) else features
    if frame.active_geometry_name not in frame.columns:
        raise InputError(path, "it has no geometry column", "Choose one with .set_geometry(...)")
    fields = _plain(pd.DataFrame(frame.drop(columns=frame.active_geometry_name)))
    keys = {"FID": f"row{_MARK}", "GEOMETRY_NAME": f"shape{_MARK}"}
    table = gpd.GeoDataFrame(fields, geometry=frame.geometry.to_numpy(), crs=frame.crs)
    table.to_file(path, driver="GPKG", layer_options=keys)
    return path


def _plain(table: pd.DataFrame) -> pd.DataFrame:
    """Return numbers and text only, with a meaningful index as a column."""
    if isinstance(table.index, pd.DatetimeIndex) and table.index.name is None:
        table = table.rename_axis("time")
    has_index = all(name is not None and name not in table for name in table.index.names)
    table = table.reset_index(drop=not has_index).rename(columns=str)
    table = table.loc[:, ~table.columns.str.lower().duplicated()]

    def text(value: object) -> str | None:
        if pd.isna(value) is True:  # type: ignore[call-overload]
            return None
        return value.isoformat() if isinstance(value, date | time) else str(value)

    others = table.select_dtypes(exclude=["number", "bool"], include=None)
    others = others.join(table.select_dtypes("timedelta"))
    return table.assign(**{name: others[name].astype(object).map(text) for name in others})


def case_table(
    scratch: Scratch, inputs: Mapping[str, object], settings: Mapping[str, Any]
) -> dict[str, Any]:
    """Return the contents of a case file that names the inputs, with `settings` for the rest."""
    if not isinstance(settings, Mapping):
        cause = f"it is of type {type(settings).__name__}"
        raise InputError("settings", cause, "Give a dict of the case file's sections")
    table = dict(settings)
    has_hotspots = inputs.get("hotspots") is not None or "hotspots" in table
    required = ("dem",) if has_hotspots else ("dem", "perimeters")
    for role, given in inputs.items():
        if given is None and role not in required:
            continue
        section, key = ("landscape", role) if role in _RASTERS else (role, "path")
        is_constant = role == "wind" and isinstance(given, dict)
        keys: Any = given if is_constant else {key: scratch.path_of(given, role)}
        if isinstance(others := table.get(section, {}), Mapping):
            table[section] = {**others, **keys}
    return table
