"""The result of a simulation, calibration, forecast or hindcast."""

from dataclasses import dataclass, field
from datetime import datetime
from html import escape
from pathlib import Path
from typing import TYPE_CHECKING, Any

import geopandas as gpd
import pandas as pd
import xarray as xr

from wildfire_gis.case import Case

if TYPE_CHECKING:
    from matplotlib.figure import Figure


@dataclass(repr=False)
class Run:
    """Everything a run's folder is written from. Times are UTC; geometry is in the grid's CRS."""

    command: str
    """One of simulate, calibrate, forecast and hindcast."""
    case: Case
    start: datetime
    """The time of the perimeter that the fire was spread from."""
    end: datetime
    state: xr.Dataset
    """On (y, x), north up, with the CRS in the CF grid mapping `spatial_ref`.

    `elevation` (m), `fuel` (the raster's codes, -9999 for none), `fuel_group` (an index into its
    `groups` attribute, -1 where nothing burns), `arrival_time` (minutes since `start`; 0 inside
    the starting perimeter, NaN where unburned) and `spread_rate` (m/min, NaN where the model did
    not burn). `phi` (m, negative inside, exact only near the front) is on (time, y, x) and is
    computed one time at a time when read. `wind_u` and `wind_v` (m/s toward grid east and north,
    as supplied) are on (wind_time) or (wind_time, wind_y, wind_x). The Rothermel model adds
    `flame_length` (m) and `fireline_intensity` (kW/m). Unless `members` is 0 there is
    `burn_probability` (0 to 1, by `end`).
    """
    predicted: gpd.GeoDataFrame
    """Fronts ahead of the data used: `time_utc`, `acres`, `hectares`, one MultiPolygon a time."""
    fitted: gpd.GeoDataFrame
    """The model's fronts at the times it was fitted to, with the same columns."""
    observed: gpd.GeoDataFrame
    """The observed perimeters, made cumulative, with the same columns."""
    scores: pd.DataFrame
    """One row per scored time: `time_utc`, `kind` ("fit" or "forecast"), `from_utc`,
    `observed_acres`, `predicted_acres`, `symmetric_difference_ha`, `sorensen`, `jaccard`, `kappa`,
    `growth_jaccard`, `area_bias` (predicted over observed area, less 1), `mean_distance_m`,
    `p95_distance_m`, `no_growth_sorensen`, `no_growth_jaccard`, `even_growth_sorensen`,
    `even_growth_jaccard`, `even_growth_growth_jaccard` (NaN with no earlier interval), and with
    chances `brier`, `brier_single` and `caught_by_envelope`.
    """
    model: str
    parameters: dict[str, Any]
    """As under [model] in a case file. `wind_rotation` is in degrees clockwise."""
    estimates: pd.DataFrame = field(default_factory=pd.DataFrame)
    """One row per fitted parameter: `parameter`, `unit`, `value`, `low` and `high` (a 90 %
    interval), and `status` ("determined", "undetermined" or "at bound").
    """
    history: pd.DataFrame = field(default_factory=pd.DataFrame)
    """The optimizer's progress: `simulations`, `cost`, and one column per parameter."""
    percentiles: gpd.GeoDataFrame | None = None
    """Unless `members` is 0: `time_utc`, `probability` (10, 50 or 90: the ground with at least that
    chance of having burned), `acres`, `hectares`.
    """
    assets: gpd.GeoDataFrame | None = None
    """The user's points, lines and polygons: `name`, `probability` (0 to 1, by `end`; NaN with no
    members), `arrival_utc` (the single forecast), and `arrival_p10_utc`, `arrival_p50_utc`,
    `arrival_p90_utc` (when its chance comes to that). NaT means not by `end`.
    """
    warnings: list[str] = field(default_factory=list)
    input_files: list[Path] = field(default_factory=list)
    record: dict[str, Any] = field(default_factory=dict)
    """Further entries of `run.json`: `seed`, `engine`, `simulations`, `cpu_seconds`, and so on."""
    folder: Path | None = None
    """Where the run was written, if it was."""
    envelope: gpd.GeoDataFrame | None = None
    """The ground that the fire is unlikely to leave, at each time that has `percentiles`."""
    hotspots: gpd.GeoDataFrame | None = None
    """With [hotspots], the fire's detections up to `start`: `time_utc`, `sensor`, `pixel_m` and
    `frp_mw`. `observed` then has `source`, which is "mapped" or "satellite estimate".
    """

    def plot(self) -> "Figure":
        """Draw the modelled and observed perimeters on the terrain."""
        from wildfire_gis.outputs.report.picture import forecast_map

        return forecast_map(self)

    def __repr__(self) -> str:
        from wildfire_gis.outputs.report.summary import summary_lines

        return "\n".join([*summary_lines(self), *(f"Warning: {one}" for one in self.warnings)])

    def _repr_html_(self) -> str:
        title, *lines = map(escape, repr(self).split("\n"))
        return f"<p><b>{title}</b></p><ul><li>{'</li><li>'.join(lines)}</li></ul>"
