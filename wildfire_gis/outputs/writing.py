"""Writing every file of a run."""

from pathlib import Path
from typing import cast

import numpy as np
import xarray as xr
from pyproj import CRS

from wildfire_gis._version import __version__
from wildfire_gis.grid import Grid
from wildfire_gis.outputs import grids, palette, qgis_styles, records
from wildfire_gis.outputs.geopackage import write_geopackage
from wildfire_gis.outputs.mapview import view_bounds
from wildfire_gis.outputs.palette import Classes, Swatch
from wildfire_gis.outputs.qgis_project import Layer, write_project
from wildfire_gis.outputs.report import write_report
from wildfire_gis.outputs.summary import title_of
from wildfire_gis.outputs.timeline import clock_of, times_of
from wildfire_gis.outputs.wording import ADVISORY, SYNTHETIC, utc_text
from wildfire_gis.run import Run

_ARRIVAL_CLASSES = 6


def write_run(run: Run, folder: Path, final: Path | None = None) -> None:
    """Write into an existing folder. `final` is where that folder will end up, if it is staged."""
    grid = grids.grid_of(run.state)
    crs = cast(CRS, grid.crs)
    about = {
        "title": title_of(run),
        "source": f"wildfire-gis {__version__}, {run.model} model",
        "comment": f"{SYNTHETIC} {ADVISORY}" if run.case.synthetic else ADVISORY,
        "start_utc": utc_text(run.start),
    }
    layers = write_geopackage(folder, run, crs, about) + _write_rasters(folder, run, grid, about)
    grids.write_netcdf(folder / "state.nc", run.state, about)
    records.write_tables(folder, run)
    times = [time for time in times_of(run) if time <= run.end]
    write_project(folder / "project.qgz", title_of(run), layers, crs, view_bounds(run, grid), times)
    record = records.build_record(run, folder, final)
    write_report(folder / "report.html", run, grid, record)
    records.write_record(folder, record)  # Last, because it marks the run as finished.


def _arrival_classes(run: Run) -> Classes:
    clock, span = clock_of(run), run.end - run.start
    swatches = [Swatch(0.0, palette.BURNED, f"burned by {clock.zoned(run.start)}")]
    for index in range(1, _ARRIVAL_CLASSES + 1):
        ahead = span * index / _ARRIVAL_CLASSES
        if span.total_seconds() >= 120 * _ARRIVAL_CLASSES and index < _ARRIVAL_CLASSES:
            ahead -= type(ahead)(seconds=(run.start + ahead).timestamp() % 60)  # As labelled.
        top = ahead.total_seconds() / 60 if index < _ARRIVAL_CLASSES else np.inf
        colour = palette.arrival_colour((index - 1) / (_ARRIVAL_CLASSES - 1))
        swatches.append(Swatch(top, colour, f"by {clock.zoned(run.start + ahead)}"))
    return Classes("Arrival time", tuple(swatches))


def _write_rasters(folder: Path, run: Run, grid: Grid, about: dict[str, str]) -> list[Layer]:
    layers = []

    def write(layer: Layer, raster: xr.DataArray) -> None:
        grids.write_cog(folder / layer.file, raster, grid, about)
        qgis_styles.write_sidecar(folder / layer.file, layer.style)
        layers.append(layer)

    for name, classes in (palette.RASTER_CLASSES | {"arrival_time": _arrival_classes(run)}).items():
        if name in run.state:
            title, style = f"{classes.title} (modelled)", qgis_styles.class_style(classes)
            write(Layer(title, f"{name}.tif", style, name == "arrival_time"), run.state[name])
    # In a folder of their own, since users' inputs are often called fuel.tif.
    (folder / "basemap").mkdir(exist_ok=True)
    style = qgis_styles.fuel_style(palette.fuel_swatches(*grids.fuel_codes(run.state)))
    write(Layer("Fuels", "basemap/fuel.tif", style), run.state["fuel"])
    shade = xr.DataArray(
        grids.hillshade(run.state["elevation"].values, grid.cell_m), name="hillshade"
    )
    write(Layer("Hillshade", "basemap/hillshade.tif", qgis_styles.hillshade_style()), shade)
    return layers
