"""The result of a study, and its folder."""

import json
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import geopandas as gpd
import pandas as pd
import xarray as xr
from matplotlib.figure import Figure

from wildfire_gis._version import __version__
from wildfire_gis.forecasting.options import Options
from wildfire_gis.outputs.run_folder.folder import RECORD

_FORMAT_VERSION = 1
_DOTS_PER_INCH = 130


@dataclass
class Reproduction:
    """One of the paper's studies, run again."""

    study: str
    data: str
    """What the fronts are. Every table and figure that is written repeats it."""
    comparison: pd.DataFrame
    """The paper's figures beside ours."""
    fronts: gpd.GeoDataFrame
    """One MultiPolygon a row, with `kind` and its time. Only Troy's have a CRS."""
    state: xr.Dataset
    """`elevation` and `fuel_group` on (y, x)."""
    figures: dict[str, Figure]
    estimates: pd.DataFrame = field(default_factory=pd.DataFrame)
    """As in a `Run`, with the paper's estimate and, where it is known, the truth."""
    history: pd.DataFrame = field(default_factory=pd.DataFrame)
    """The optimizer's progress: `simulations`, `cost` (the paper's J) and the parameters."""
    scores: pd.DataFrame = field(default_factory=pd.DataFrame)
    """For Troy, as in a `Run`, with the baselines."""
    warnings: list[str] = field(default_factory=list)
    record: dict[str, Any] = field(default_factory=dict)
    """The entries of `run.json`, among them `parameters` and `simulations`."""
    folder: Path | None = None
    """Where it was written, if it was."""


def search_options(options: Options) -> dict[str, Any]:
    return {name: getattr(options, name) for name in ("optimizer", "seed", "workers", "progress")}


def write(result: Reproduction, folder: Path) -> None:
    for name, figure in result.figures.items():
        figure.savefig(folder / f"{name}.png", dpi=_DOTS_PER_INCH)
    for name in ("comparison", "estimates", "history", "scores"):
        if not (table := getattr(result, name)).empty:
            table.assign(data=result.data).to_csv(folder / f"{name}.csv", index=False)
    if result.fronts.crs:
        result.fronts.assign(data=result.data).to_file(folder / "fronts.gpkg", layer="fronts")
    record = {"format_version": _FORMAT_VERSION, "version": __version__, "command": "reproduce"}
    record |= {"study": result.study, "data": result.data, "warnings": result.warnings}
    text = json.dumps(record | result.record, indent=2, allow_nan=False)
    (folder / RECORD).write_text(text + "\n", "utf-8")
