"""The forecast map as a figure, for a notebook, a document or a slide."""

from typing import Any

import numpy as np
import shapely
from matplotlib import pyplot
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch
from matplotlib.path import Path as Outline
from shapely import Geometry
from shapely.plotting import patch_from_polygon

from wildfire_gis.geometry.shapes import polygons_of
from wildfire_gis.outputs import palette, satellite
from wildfire_gis.outputs.layers import grid_of
from wildfire_gis.outputs.report.mapview import (
    GROUND_LEGEND,
    MapView,
    modelled_shapes,
    thinned,
    view_bounds,
)
from wildfire_gis.outputs.report.summary import title_of
from wildfire_gis.outputs.timeline import clock_of, origin_of, shapes_of
from wildfire_gis.outputs.wording import ADVISORY, SYNTHETIC
from wildfire_gis.run import Run

_WIDTH_INCHES = 9.0
_HEAD_INCHES, _FOOT_INCHES = 0.5, 0.7
_MOST_FRONTS = 6
_DASHES = (0, (4, 2))
_PLATE = {"facecolor": "white", "edgecolor": "none", "alpha": 0.85, "boxstyle": "round,pad=0.25"}


def forecast_map(run: Run) -> Figure:
    """Draw the report's first map, at its last time."""
    grid = grid_of(run.state)
    view = MapView(run, grid, view_bounds(run, grid))
    map_inches = _WIDTH_INCHES * view.height_m / view.width_m
    height = map_inches + _HEAD_INCHES + _FOOT_INCHES
    figure = pyplot.figure(figsize=(_WIDTH_INCHES, height))
    axes = figure.add_axes((0, _FOOT_INCHES / height, 1, map_inches / height))
    west, south, east, north = view.image_bounds()
    axes.imshow(view.ground(), extent=(west, east, south, north), interpolation="bilinear")
    axes.set(xlim=view.bounds[::2], ylim=view.bounds[1::2])
    axes.set_axis_off()
    legend = _draw_fronts(axes, view)
    _draw_furniture(axes, view)
    title = f"{title_of(run)} to {clock_of(run).full(run.end)}"
    figure.text(0.012, 1 - 0.33 / height, title, size=14, weight="bold", parse_math=False)
    figure.legend(
        handles=legend,
        loc="center left",
        bbox_to_anchor=(0, 0.48 / height),
        ncols=len(legend),
        frameon=False,
        fontsize=9.5,
    )
    notice = f"{SYNTHETIC} {ADVISORY}" if run.case.synthetic else ADVISORY
    figure.text(0.012, 0.12 / height, notice, size=9, color="#565d6b")
    return figure


def _add(axes: Axes, geometry: Geometry, **style: Any) -> None:
    if not (areas := polygons_of(geometry)).is_empty:
        axes.add_artist(patch_from_polygon(shapely.orient_polygons(areas), **style))


def _draw_fronts(axes: Axes, view: MapView) -> list[Line2D | Patch]:
    run, clock, observed = view.run, clock_of(view.run), shapes_of(view.run.observed)
    origin = origin_of(run, run.end)
    shapes = thinned([shape for shape in modelled_shapes(run) if shape.time > origin], _MOST_FRONTS)
    start = observed[origin].geometry if origin in observed else shapely.MultiPolygon()
    _add(axes, start, facecolor=palette.BURNED, alpha=0.66, linewidth=0)
    inner = polygons_of(start)
    for index, shape in enumerate(shapes, 1):
        colour = palette.arrival_colour(index / len(shapes))
        _add(axes, shape.geometry - inner, facecolor=colour, alpha=0.66, linewidth=0)
        width = 1.9 if shape is shapes[-1] else 0.9
        _add(
            axes,
            shape.geometry,
            fill=False,
            edgecolor=palette.PREDICTED,
            linestyle=_DASHES,
            linewidth=width,
            zorder=3,
        )
        inner = shape.geometry
    seen = [shape for shape in observed.values() if shape.time <= run.end]
    for shape in seen:
        width = 1.5 if shape is seen[-1] else 0.5
        _add(
            axes, shape.geometry, fill=False, edgecolor=palette.OBSERVED, linewidth=width, zorder=2
        )
    for time, (x, y) in view.label_points(shapes, start, 0.07, 0.045).items():
        style: dict[str, Any] = {"size": 9, "weight": "bold", "ha": "center", "va": "center"}
        axes.text(x, y, clock.short(time), color=palette.PREDICTED, bbox=_PLATE, zorder=4, **style)
    modelled = "Predicted perimeters" if len(run.predicted) else "Fitted perimeters"
    return [
        Line2D([], [], color=palette.PREDICTED, linestyle=_DASHES, label=modelled),
        Line2D(
            [],
            [],
            color=palette.OBSERVED,
            label=f"{satellite.observed_word(run)} perimeters, to {clock.zoned(seen[-1].time)}",
        ),
        Patch(facecolor=palette.BURNED, alpha=0.66, label=f"Burned by {clock.zoned(origin)}"),
        Patch(facecolor=next(iter(GROUND_LEGEND)), label="Water"),
    ]


def _draw_furniture(axes: Axes, view: MapView) -> None:
    north_degrees = view.north_degrees()
    corner: dict[str, Any] = {"transform": axes.transAxes, "zorder": 5}

    def arrow(x: float, y: float, degrees: float, colour: str) -> None:
        head = np.array([(0, 12), (7, 2), (2, 2), (2, -12), (-2, -12), (-2, 2), (-7, 2), (0, 12)])
        turned = (head @ [1, 1j]) * np.exp(-1j * np.radians(degrees))
        marker = Outline(np.column_stack([turned.real, turned.imag]))
        axes.plot(
            x, y, marker=marker, markersize=24, color=colour, markeredgecolor="white", **corner
        )

    arrow(0.965, 0.91, north_degrees, palette.OBSERVED)
    axes.text(0.965, 0.955, "N", ha="center", weight="bold", **corner)
    wind = view.wind(origin_of(view.run, view.run.end), view.run.end, north_degrees)
    if wind.degrees is not None:
        arrow(0.035, 0.945, wind.degrees, "#1d5fa8")
    axes.text(
        0.07,
        0.945,
        f"Mean wind, as supplied\n{wind.text}",
        size=9,
        va="center",
        bbox=_PLATE,
        **corner,
    )
    for y, (length_m, name) in zip((0.065, 0.03), view.scale_bars(), strict=True):
        right = 0.02 + length_m / view.width_m
        axes.plot(
            [0.02, right],
            [y, y],
            color=palette.OBSERVED,
            linewidth=3,
            solid_capstyle="butt",
            **corner,
        )
        axes.text(right + 0.008, y, name, size=9, va="center", **corner)
