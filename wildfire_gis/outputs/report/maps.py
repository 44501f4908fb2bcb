"""The report's maps, as SVG paths and positions for the template."""

import base64
import io
from bisect import bisect_left
from datetime import datetime
from typing import Any

import numpy as np
import shapely
from numpy.typing import NDArray
from PIL import Image
from shapely import Geometry

from wildfire_gis.geometry.geodesy import ACRE_M2
from wildfire_gis.geometry.shapes import points_of, polygons_of
from wildfire_gis.outputs import palette, satellite
from wildfire_gis.outputs.report.mapview import MapView, modelled_shapes, spaced_out, thinned
from wildfire_gis.outputs.timeline import (
    Shape,
    clock_of,
    origin_of,
    scored,
    shapes_of,
)
from wildfire_gis.outputs.wording import number

WIDTH = 3000
"""In SVG units, which are fine enough for whole numbers."""
_MOST_FRAMES = 48
_MOST_OUTLINES = 6
_MOST_COMPARISONS = 6
_MOST_ASSETS = 300
_LABEL_SIZE = (0.13, 0.065)


def _png(pixels: NDArray[np.uint8]) -> str:
    buffer = io.BytesIO()
    Image.fromarray(pixels).save(buffer, "PNG", compress_level=3)
    return f"data:image/png;base64,{base64.b64encode(buffer.getvalue()).decode()}"


class ReportMaps:
    def __init__(self, view: MapView, name: str) -> None:
        self.name = name
        self.view, self.run, self.clock = view, view.run, clock_of(view.run)
        self.observed = shapes_of(view.run.observed)
        self.estimated = satellite.estimated_times(view.run)
        self.north_degrees = view.north_degrees()
        self.paths: dict[str, str] = {}
        """Each outline's id, by its path data: the page holds it once, however often it is used."""
        self._scale = WIDTH / view.width_m

    def outline(self, geometry: Geometry) -> str:
        """Return the id of the SVG path of the lines and areas in `geometry`."""
        west, _, _, north = self.view.bounds
        parts = shapely.get_parts(shapely.get_parts(self.view.simplified(geometry)))
        rings, lines = shapely.get_rings(parts), parts[shapely.get_dimensions(parts) == 1]
        pieces = []
        for strokes, close in ((rings, "z"), (lines, "")):
            for stroke in strokes:
                xy = (shapely.get_coordinates(stroke) - (west, north)) * (self._scale, -self._scale)
                steps = np.diff(xy.round().astype(int), axis=0, prepend=0).ravel().tolist()
                pieces.append(f"M{steps[0]} {steps[1]}l{' '.join(map(str, steps[2:]))}{close}")
        return self.paths.setdefault("".join(pieces), f"{self.name}{len(self.paths)}")

    def _position(self, x: float, y: float) -> dict[str, float]:
        left, top = self.view.share(x, y)
        return {"left": round(100 * left, 2), "top": round(100 * top, 2)}

    def frame(self) -> dict[str, Any]:
        """Return what every map of this view shares. Its paths fill up as outlines are made."""
        view, (west, south, east, north) = self.view, self.view.image_bounds()
        box = np.array([west - view.bounds[0], view.bounds[3] - north, east - west, north - south])
        return {
            "name": self.name,
            "paths": self.paths,
            "assets": self._assets(),
            "width": WIDTH,
            "height": round(view.height_m * self._scale),
            "ground": _png(view.ground()),
            "image_box": dict(
                zip(("x", "y", "width", "height"), (box * self._scale).round(1), strict=True)
            ),
            "north_degrees": round(self.north_degrees, 1),
            "scale_bars": [
                (round(100 * m / view.width_m, 2), name) for m, name in view.scale_bars()
            ],
        }

    def forecast(self) -> dict[str, Any]:
        """Return the main map. Each part shows from slider step `first` to step `last`."""
        run, everything = self.run, modelled_shapes(self.run)
        checked = thinned(
            [shape for shape in everything if shape.time in self.observed], _MOST_FRAMES
        )
        chosen = {shape.time: shape for shape in (*thinned(everything, _MOST_FRAMES), *checked)}
        legs: dict[datetime, list[Shape]] = {}
        for time in sorted(chosen):
            legs.setdefault(origin_of(run, time), []).append(chosen[time])
        legs = legs or {run.start: []}
        steps = [self._step(min(legs), min(legs), None)]
        parts: dict[str, list[dict[str, Any]]] = {"fronts": [], "starts": []}
        for origin, shapes in legs.items():
            first, last = len(steps), len(steps) + len(shapes) - 1
            start = self.observed.get(origin)
            if start:
                shown = {"first": first if first > 1 else 0, "last": last}
                parts["starts"].append(shown | {"path": self.outline(start.geometry)})
            parts["fronts"] += self._leg(shapes, origin, first, last)
            steps += [self._step(origin, shape.time, shape) for shape in shapes]
        times = [step["time"] for step in steps]
        seen = thinned([s for s in self.observed.values() if s.time <= times[-1]], _MOST_FRAMES)
        parts["observed"] = []
        for shape, following in zip(seen, [*seen[1:], None], strict=False):
            first = bisect_left(times, shape.time)
            until = bisect_left(times, following.time) if following else len(times)
            shown = {"first": first, "last": len(times) - 1, "latest_until": until - 1}
            parts["observed"].append(shown | {"path": self.outline(shape.geometry)})
        points = {point for shape in seen for point in points_of(shape.geometry)}
        ignitions = [self._position(point.x, point.y) for point in points]
        edge = satellite.active_edge(run) if len(legs) == 1 else None
        return parts | {
            "steps": steps,
            "ignitions": ignitions,
            "active": edge and self.outline(edge),
            "is_graded": len(chosen) > len(legs),
        }

    def _leg(
        self, shapes: list[Shape], origin: datetime, first: int, last: int
    ) -> list[dict[str, Any]]:
        """Return the fronts that were spread from one perimeter."""
        start = self.observed.get(origin)
        outlined = thinned(shapes, _MOST_OUTLINES)
        labels = self.view.label_points(outlined, start.geometry if start else None, *_LABEL_SIZE)
        return [
            {
                "first": first + index,
                "last": last,
                "path": self.outline(shape.geometry),
                "colour": palette.arrival_colour(
                    (shape.time - origin) / (shapes[-1].time - origin) if len(shapes) > 1 else 0.6
                ),
                "is_outlined": any(shape is one for one in outlined),
                "label": self.clock.short(shape.time),
                "place": self._position(*labels[shape.time]) if shape.time in labels else None,
            }
            for index, shape in enumerate(shapes)
        ]

    def _step(self, origin: datetime, time: datetime, modelled: Shape | None) -> dict[str, Any]:
        wind = self.view.wind(origin, time, self.north_degrees)
        sizes = [f"modelled {number(modelled.acres)} acres"] if modelled else []
        if seen := self.observed.get(time):
            sizes.append(
                f"{satellite.seen_as(self.run, time).lower()} {number(seen.acres)} acres"
                if seen.acres
                else "ignition"
            )
        latest = max((one for one in self.observed if one <= time), default=origin)
        return {
            "time": time,
            "when": self.clock.full(time),
            "short": self.clock.zoned(time),
            "sizes": ", ".join(sizes),
            "origin": self.clock.zoned(origin),
            "latest": self.clock.zoned(latest)
            + " (satellite estimate)" * (latest in self.estimated),
            "wind": wind.text,
            "wind_degrees": wind.degrees,
        }

    def _assets(self) -> list[dict[str, Any]]:
        if self.run.assets is None:
            return []
        inside = self.run.assets.set_geometry(self.run.assets.clip_by_rect(*self.view.bounds))
        inside = inside[~inside.is_empty].sort_values("arrival_utc").head(_MOST_ASSETS)
        middles = [
            shape.interpolate(0.5, normalized=True)
            if shape.geom_type.endswith("LineString")
            else shape.representative_point()
            for shape in inside.geometry
        ]
        anchors = shapely.get_coordinates(middles)
        has_room = spaced_out([self.view.share(*anchor) for anchor in anchors], 0.2, 0.07)
        return [
            {
                "name": name if is_named else None,
                "path": self.outline(geometry) if geometry.length else None,
                "is_area": geometry.area > 0,
                "points": [self._position(point.x, point.y) for point in points_of(geometry)],
            }
            | self._position(*anchor)
            for name, geometry, anchor, is_named in zip(
                inside["name"], inside.geometry, anchors, has_room, strict=True
            )
        ]

    def comparisons(self) -> list[dict[str, Any]]:
        """Return maps of the misses of the forecasts that were checked, or else of the fits."""
        rows, fronts, kind = scored(self.run, "forecast"), self.run.predicted, "Forecast"
        if not len(rows):
            rows, fronts, kind = scored(self.run, "fit"), self.run.fitted, "Fit"
        origins = dict(rows[["time_utc", "from_utc"]].to_numpy()) if len(rows) else {}
        shapes = [
            s for s in shapes_of(fronts).values() if s.time in origins and s.time in self.observed
        ]
        maps = []
        for shape in thinned(shapes, _MOST_COMPARISONS):
            ours, truth = (
                polygons_of(shape.geometry),
                polygons_of(self.observed[shape.time].geometry),
            )
            both, start = polygons_of(ours & truth), self.observed.get(origins[shape.time])
            # The grid's areas are scaled to the geodesic ones, so that the figures add up.
            acres_per_m2 = shape.acres / ours.area if ours.area else 1 / ACRE_M2
            maps.append(
                {
                    "title": f"{kind} for {self.clock.zoned(shape.time)}",
                    "modelled": self.outline(ours),
                    "observed": self.outline(truth),
                    "both": self.outline(both),
                    "start": start and self.outline(start.geometry),
                    "over_acres": max(ours.area - both.area, 0) * acres_per_m2,
                    "under_acres": max(truth.area - both.area, 0) * acres_per_m2,
                }
            )
        return maps

    def rasters(self, *names: str) -> dict[str, dict[str, Any]]:
        start = self.observed.get(self.run.start)
        return {
            name: {
                "image": _png(self.view.overlay(name)),
                "classes": palette.RASTER_CLASSES[name],
                "start": start and self.outline(start.geometry),
            }
            for name in names
            if name in self.run.state
        }

    def percentiles(self) -> list[dict[str, Any]]:
        table = self.run.percentiles
        if table is None or not len(table):
            return []
        last = table[table["time_utc"] == table["time_utc"].max()].sort_values("probability")
        lines = [
            (f"p{row.probability}", f"{row.probability}\N{NO-BREAK SPACE}% perimeter", row)
            for row in last.itertuples()
        ]
        if envelopes := shapes_of(self.run.envelope):
            lines.insert(0, ("envelope", "Envelope", envelopes[max(envelopes)]))
        return [
            {"style": style, "name": name, "path": self.outline(one.geometry), "acres": one.acres}
            for style, name, one in lines
        ]
