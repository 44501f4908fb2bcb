"""A run's rasters: cloud-optimized GeoTIFFs, and the dataset as NetCDF."""

from pathlib import Path

import netCDF4
import numpy as np
import rasterio
import xarray as xr

from wildfire_gis.geometry.grid import Grid
from wildfire_gis.ingest.landscape.fuels import NO_FUEL_DATA

_CHUNK_CELLS = 256
_CACHE_BYTES = 4 * 2**20


def write_cog(path: Path, raster: xr.DataArray, grid: Grid, tags: dict[str, str]) -> None:
    nodata = {"f": np.nan, "i": NO_FUEL_DATA, "u": 0}[raster.dtype.kind]
    # In memory first: GDAL can leave a cut-off file on a full disk without raising.
    with rasterio.Env(GDAL_CACHEMAX=4 * _CACHE_BYTES), rasterio.MemoryFile() as memory:
        with memory.open(
            driver="COG",
            width=grid.columns,
            height=grid.rows,
            count=1,
            dtype=raster.dtype,
            crs=grid.crs and grid.crs.to_wkt(),
            transform=grid.transform,
            nodata=nodata,
            compress="deflate",
            level=1,
            blocksize=_CHUNK_CELLS,
            overview_resampling="nearest",
            bigtiff="if_safer",
        ) as file:
            file.write(raster.values[None])
            file.update_tags(**tags)
            file.set_band_description(1, raster.attrs.get("long_name", str(raster.name)))
            if raster.attrs.get("units", "1") != "1":
                file.set_band_unit(1, raster.attrs["units"])
        path.write_bytes(memory.getbuffer())


def write_netcdf(path: Path, state: xr.Dataset, attributes: dict[str, str]) -> None:
    """Write φ one time at a time, so that memory does not grow with the number of times."""
    chunks = tuple(min(state.sizes[axis], _CHUNK_CELLS) for axis in "yx")
    rasters = [name for name, raster in state.data_vars.items() if raster.dims[-2:] == ("y", "x")]
    # As a data variable the grid mapping is not listed among anything's coordinates.
    rest = state.drop_vars(rasters).reset_coords("spatial_ref").assign_attrs(attributes)
    encoding = {name: {"_FillValue": None} for name in rest.coords}
    rest.to_netcdf(path, engine="netcdf4", encoding=encoding)
    with netCDF4.Dataset(path, "a") as file:
        for name in rasters:
            raster = state[name].variable
            variable = file.createVariable(
                str(name),
                raster.dtype,
                tuple(map(str, raster.dims)),
                chunksizes=(1,) * (raster.ndim - 2) + chunks,
                fill_value=np.nan if raster.dtype.kind == "f" else None,
                chunk_cache=_CACHE_BYTES // 4,
                compression="zlib",
                complevel=1,
            )
            variable.set_auto_maskandscale(False)
            described = {k: v for k, v in raster.attrs.items() if not k.startswith("_")}
            variable.setncatts(
                described | {"grid_mapping": "spatial_ref", "coordinates": "spatial_ref"}
            )
            if raster.chunks is None:
                variable[:] = raster.values
            else:  # One thread stores each chunk before it computes the next.
                raster.data.store(variable, lock=False, scheduler="synchronous")
