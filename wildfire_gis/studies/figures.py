"""The counterparts of the paper's figures."""

import io
import math
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd
import shapely
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.colors import ListedColormap
from matplotlib.figure import Figure
from matplotlib.patches import Patch
from shapely import Geometry

START = {"color": "#d62728", "linewidth": 1.6}
MODELLED = {"color": "black", "linewidth": 0.9}
OBSERVED = {"color": "#008837", "linewidth": 1.7, "linestyle": ":"}
_FUEL_COLOURS = ("#fff7c2", "#cde8c0", "#f3d9c6", "#d5dff0", "#e6d5ec")
_NO_FUEL_COLOUR = "#d0d0d0"
_LINE_COLOUR = "#1f5fa8"


class Plate(Figure):
    """A figure that shows itself in a notebook, whether or not pyplot has been loaded."""

    def _repr_png_(self) -> bytes:
        image = io.BytesIO()
        self.savefig(image, format="png", dpi=90)
        return image.getvalue()


def plate(title: str, data: str, width_in: float, height_in: float) -> Figure:
    figure = Plate(figsize=(width_in, height_in), layout="constrained")
    figure.suptitle(f"{title}\n{data}", fontsize=11)
    return figure


def draw_fronts(axes: Axes, fronts: Iterable[Geometry], label: str, style: dict[str, Any]) -> None:
    rings = shapely.get_rings(shapely.get_parts(list(fronts)))
    for number, ring in enumerate(rings):
        axes.plot(*ring.xy, label=None if number else label, **style)


def draw_ground(axes: Axes, state: xr.Dataset, wind: Sequence[float]) -> None:
    """Draw fuel groups, elevation contours, and an arrow along the (east, north) wind."""
    x, y, elevation = state["x"].values, state["y"].values, state["elevation"].values
    colours = [_NO_FUEL_COLOUR, *_group_colours(state).values()]
    shade = state["fuel_group"].values + 1.5
    axes.pcolormesh(x, y, shade, cmap=ListedColormap(colours), vmin=0, vmax=len(colours))
    if np.ptp(elevation):
        levels = np.linspace(elevation.min(), elevation.max(), 10)[1:-1]
        axes.contour(x, y, elevation, levels, colors="0.55", linewidths=0.5, linestyles="solid")
    if speed := math.hypot(*wind):
        # The tail is set off in points, so that the bearing is true on axes of any shape.
        toward = np.array(wind) / speed
        arrow = {"arrowstyle": "-|>", "color": _LINE_COLOUR, "linewidth": 2}
        tip, tail = tuple((0.13, 0.87) + 0.07 * toward), tuple(-40 * toward)
        axes.annotate("", tip, tail, "axes fraction", "offset points", arrowprops=arrow)
    axes.set_aspect("equal")
    axes.ticklabel_format(useOffset=False, style="plain")
    axes.locator_params(nbins=5)
    axes.tick_params(labelsize=8)


def _group_colours(state: xr.Dataset) -> dict[str, str]:
    groups = state["fuel_group"].attrs["groups"]
    return {name: _FUEL_COLOURS[n % len(_FUEL_COLOURS)] for n, name in enumerate(groups)}


def _legend(figure: Figure, axes: Axes, state: xr.Dataset) -> None:
    fuels = [Patch(color=c, label=f"fuel {name}") for name, c in _group_colours(state).items()]
    if (state["fuel_group"] < 0).any():
        fuels.append(Patch(color=_NO_FUEL_COLOUR, label="no fuel"))
    handles = [*axes.get_legend_handles_labels()[0], *fuels]
    figure.legend(handles=handles, loc="outside lower center", ncols=len(handles), frameon=False)


def terrain(
    name: str, data: str, state: xr.Dataset, wind: Sequence[float], start: Geometry
) -> Figure:
    figure = plate(f"{name}: terrain, fuels and wind", data, 10, 5.2)
    relief = figure.add_subplot(1, 2, 1, projection="3d")
    x, y = np.meshgrid(state["x"], state["y"])
    relief.plot_surface(x, y, state["elevation"].values, cmap="gist_earth", rcount=34, ccount=34)
    relief.set(xlabel="east", ylabel="north", xticklabels=[], yticklabels=[], title="Elevation")
    relief.set_box_aspect((1, 1, 0.35))
    relief.locator_params("z", nbins=3)
    plan = figure.add_subplot(1, 2, 2)
    draw_ground(plan, state, wind)
    draw_fronts(plan, [start], "start", START)
    _legend(figure, plan, state)
    return figure


def front_maps(
    name: str,
    data: str,
    state: xr.Dataset,
    wind: Sequence[float],
    panels: Mapping[str, tuple[Geometry, Sequence[Geometry], Sequence[Geometry]]],
) -> Figure:
    """Each panel has a title, and its start, observed and modelled fronts."""
    figure = plate(f"{name}: observed and modelled fronts", data, 2.5 + 4.2 * len(panels), 5.6)
    drawn = [front for _, seen, modelled in panels.values() for front in (*seen, *modelled)]
    west, south, east, north = shapely.total_bounds(drawn)
    margin = 0.15 * max(east - west, north - south)
    x, y = state["x"].values, state["y"].values
    limits = {
        "xlim": (max(west - margin, x.min()), min(east + margin, x.max())),
        "ylim": (max(south - margin, y.min()), min(north + margin, y.max())),
    }
    for number, (title, (start, observed, modelled)) in enumerate(panels.items(), 1):
        axes = figure.add_subplot(1, len(panels), number, title=title)
        draw_ground(axes, state, wind)
        draw_fronts(axes, [start], "start", START)
        draw_fronts(axes, modelled, "modelled", MODELLED)
        draw_fronts(axes, observed, "observed", OBSERVED)
        axes.set(**limits)
    _legend(figure, axes, state)
    return figure


def history(name: str, data: str, steps: pd.DataFrame, estimates: pd.DataFrame) -> Figure:
    """Plot the cost and each parameter against the simulations spent."""
    figure = plate(f"{name}: the cost and the parameters during the fit", data, 10, 7)
    columns = ["cost", *estimates["parameter"]]
    rows = -(-len(columns) // 3)
    for number, column in enumerate(columns):
        axes = figure.add_subplot(rows, 3, number + 1)
        axes.plot(steps["simulations"], steps[column], color=_LINE_COLOUR, label="search")
        if number >= len(columns) - 3:
            axes.set_xlabel("simulations")
        if column == "cost":
            is_steep = steps["cost"].max() > 100 * steps["cost"].min()
            axes.set(title="J (wrong cells)", yscale="symlog" if is_steep else "linear")
            axes.set_ylim(0, 1.2 * steps["cost"].max() + 1)
            continue
        row = estimates.iloc[number - 1]
        axes.set_title(column if row["status"] == "determined" else f"{column} ({row['status']})")
        axes.axhspan(row["low"], row["high"], alpha=0.15, linewidth=0, label="90 % interval")
        if "truth" in row:
            axes.axhline(row["truth"], color="black", linestyle="--", linewidth=1, label="truth")
    handles, labels = axes.get_legend_handles_labels()
    figure.legend(handles, labels, loc="outside lower center", ncols=3, frameon=False)
    return figure
