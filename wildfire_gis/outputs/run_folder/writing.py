"""Writing every file of a run."""

import os
import shutil
from dataclasses import replace
from pathlib import Path
from typing import cast

import numpy as np
import tomli_w
import xarray as xr
from pyproj import CRS

from wildfire_gis._version import __version__
from wildfire_gis.geometry.grid import Grid
from wildfire_gis.outputs import palette
from wildfire_gis.outputs.layers import fuel_codes, grid_of, hillshade
from wildfire_gis.outputs.palette import Classes, Swatch
from wildfire_gis.outputs.qgis import styles
from wildfire_gis.outputs.qgis.briefing import briefing_of
from wildfire_gis.outputs.qgis.project import Layer, write_project
from wildfire_gis.outputs.report.mapview import view_bounds
from wildfire_gis.outputs.report.page import write_report
from wildfire_gis.outputs.report.summary import title_of
from wildfire_gis.outputs.run_folder import grids, records
from wildfire_gis.outputs.run_folder.folder import staged_folder
from wildfire_gis.outputs.run_folder.geopackage import write_geopackage
from wildfire_gis.outputs.timeline import clock_of, times_of
from wildfire_gis.outputs.wording import ADVISORY, SYNTHETIC, utc_text
from wildfire_gis.run import Run

_ARRIVAL_CLASSES = 6


def save_run(run: Run, out: Path, overwrite: bool) -> Run:
    """Put the run in `out`. One made from data in memory keeps it, with a case, in `inputs`."""
    case, moved = run.case, None
    with staged_folder(out, overwrite) as staging:
        if case._scratch:
            moved, inputs = (case.file.parent, out / "inputs"), staging / "inputs"
            inputs.mkdir()
            for file in moved[0].iterdir():
                shutil.copyfile(file, inputs / file.name)
            table = case.model_dump(mode="json", exclude_defaults=True)
            table = records.relocated(table, f"{moved[0]}{os.sep}", "")
            (inputs / "case.toml").write_text(tomli_w.dumps(table), "utf-8")
        write_run(run, staging, moved)
    return replace(run, folder=out)


def write_run(run: Run, folder: Path, moved: tuple[Path, Path] | None = None) -> None:
    """Write into an existing folder. `moved` is where inputs are, and where they will end up."""
    grid = grid_of(run.state)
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
    view, briefing = view_bounds(run, grid), briefing_of(run, grid)
    write_project(folder / "project.qgz", title_of(run), layers, crs, view, times, briefing)
    record = records.build_record(run, moved)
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
        styles.write_sidecar(folder / layer.file, layer.style)
        layers.append(layer)

    for name, classes in (palette.RASTER_CLASSES | {"arrival_time": _arrival_classes(run)}).items():
        if name in run.state:
            title, style = f"{classes.title} (modelled)", styles.class_style(classes)
            write(Layer(title, f"{name}.tif", style, name == "arrival_time"), run.state[name])
    # In a folder of their own, since users' inputs are often called fuel.tif.
    (folder / "basemap").mkdir(exist_ok=True)
    style = styles.fuel_style(palette.fuel_swatches(*fuel_codes(run.state)))
    write(Layer("Fuels", "basemap/fuel.tif", style), run.state["fuel"])
    shade = xr.DataArray(hillshade(run.state["elevation"].values, grid.cell_m), name="hillshade")
    write(Layer("Hillshade", "basemap/hillshade.tif", styles.hillshade_style()), shade)
    return layers
