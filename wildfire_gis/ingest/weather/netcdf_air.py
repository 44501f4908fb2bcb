"""Temperature, humidity and rain over the fire, from a NetCDF grid."""

import re

import numpy as np
import xarray as xr

from wildfire_gis.errors import InputError
from wildfire_gis.ingest.sources import parse_crs
from wildfire_gis.ingest.weather import netcdf
from wildfire_gis.ingest.weather.column_names import AIR_ROLES
from wildfire_gis.ingest.weather.members import main_member, member_axis
from wildfire_gis.ingest.weather.resampling import cell_at
from wildfire_gis.ingest.weather.source import Field, Request, Series
from wildfire_gis.ingest.weather.statements import stated_in

_SCREEN_HEIGHT_M = 2.0


def read(request: Request) -> list[Series]:
    found = []
    with netcdf.open_dataset(request.path) as dataset:
        columns = [netcdf.read_variable(v) for v in dataset.data_vars.values() if _is_low(v)]
        columns.sort(key=lambda column: abs((column.height_m or 10) - _SCREEN_HEIGHT_M))
        for role in AIR_ROLES:
            name = getattr(request.settings, f"{role}_column")
            if name and name not in dataset:
                cause = f'it has no variable "{name}"'
                raise InputError(request.path, cause, f"Correct {role}_column")
            if name := name or next((c.name for c in columns if c.role == role), None):
                found.append(_series(role, dataset, dataset[name], request))
    return found


def _is_low(variable: xr.DataArray) -> bool:
    return not any(re.search("isobaric|pressure|level", str(name)) for name in variable.coords)


def _series(role: str, dataset: xr.Dataset, variable: xr.DataArray, request: Request) -> Series:
    if found := member_axis(variable):
        variable = variable.isel({found[0]: found[1][main_member(found[1], request)]})
    x_name, y_name, lonlat = netcdf.horizontal(dataset, variable, request)
    crs, x, y = netcdf.placement(dataset, variable, x_name, y_name, lonlat, request)
    if request.settings.crs and lonlat is None:
        crs = parse_crs(request.settings.crs, request.path)
    lattice = Field("", [], x, y, crs, lambda *_: (x, y), None, [], lonlat=lonlat)
    rows, columns = cell_at(lattice, request)
    time = netcdf.time_coordinate(variable, request)
    along = netcdf.time_dims(time)
    for dim in variable.dims:
        if dim not in (x_name, y_name, "expver", *along) and variable.sizes[dim] > 1:
            cause = f'"{variable.name}" has {variable.sizes[dim]} values along "{dim}"'
            raise InputError(request.path, cause, "Keep one level in the file")
    single = {str(d): 0 for d in variable.dims if d not in (x_name, y_name, "expver", *along)}
    block = {dim: slice(None) for dim in along} | {y_name: rows, x_name: columns}
    values = np.ravel(netcdf.block_values(variable, single, block, request))
    written = str(variable.attrs.get("units", ""))
    unit = "fraction" if role == "humidity" and written == "1" else stated_in(written, role).unit
    if role == "rain" and re.search(r"\bs\W*1|/s\b", written):
        flaw = f'its rain is a rate, in "{written}", and was not used'
        return Series(role, str(variable.name), [], values[:0], None, flaw=flaw)
    return Series(role, str(variable.name), netcdf.valid_times(time), values, unit)
