"""The QGIS project, written as XML so that QGIS itself is not needed."""

import math
import zipfile
from collections.abc import Sequence
from datetime import UTC, datetime, timedelta
from itertools import pairwise
from pathlib import Path
from typing import NamedTuple
from xml.etree.ElementTree import Element

from pyproj import CRS

from wildfire_gis.geometry.grid import Bounds
from wildfire_gis.outputs.qgis.layout import LEGEND_ROWS, Briefing, print_layout
from wildfire_gis.outputs.qgis.styles import QGIS_VERSION, document, tag

_MOST_FRAMES = 2000
_MOST_ALIGNED_FRAMES = 400
_STEPS_S = (1, 5, 10, 30, 60, 120, 300, 600, 900, 1800, 3600, 7200, 10800, 21600, 43200, 86400)


class Layer(NamedTuple):
    title: str
    file: str
    """Relative to the project."""
    style: Element
    is_visible: bool = True
    table: str | None = None
    """The GeoPackage layer; a raster has none."""
    geometry: str = "Polygon"

    @property
    def source(self) -> str:
        return f"./{self.file}" + (f"|layername={self.table}" if self.table else "")

    @property
    def is_backdrop(self) -> bool:
        return self.file.startswith("basemap")

    @property
    def classes(self) -> int:
        """How many colours a raster's legend lists."""
        return sum(element.tag in ("item", "paletteEntry") for element in self.style.iter())

    @property
    def key(self) -> str:
        return f"{self.table or Path(self.file).stem}_wildfire_gis"


def write_project(
    path: Path,
    title: str,
    layers: Sequence[Layer],
    crs: CRS,
    bounds: Bounds,
    times: Sequence[datetime],
    briefing: Briefing | None = None,
) -> None:
    """`layers` run from top to bottom, and `times` are those at which something changes."""
    system = _reference_system(crs)
    corners = dict(zip(("xmin", "ymin", "xmax", "ymax"), map(float, bounds), strict=True))
    canvas = tag(
        "mapcanvas",
        tag("units", "meters"),
        tag("extent", *(tag(name, repr(value)) for name, value in corners.items())),
        tag("rotation", "0"),
        tag("destinationsrs", system),
        name="theMapCanvas",
    )
    properties = tag(
        "properties",
        # Without this QGIS drops the project's CRS.
        tag("SpatialRefSys", tag("ProjectionsEnabled", "1", type="int")),
        tag("Paths", tag("Absolute", "false", type="bool")),
        tag("Measure", tag("Ellipsoid", "EPSG:7030", type="QString")),
    )
    project = tag(
        "qgis",
        tag("title", title),
        tag("projectCrs", system),
        tag(
            "layer-tree-group",
            tag(
                "layer-tree-group",
                *map(_tree_entry, layers),
                name=title,
                checked="Qt::Checked",
                expanded=1,
            ),
        ),
        canvas,
        tag("projectlayers", *(_map_layer(layer, system) for layer in layers)),
        properties,
        tag("ProjectViewSettings", tag("DefaultViewExtent", system, **corners)),
        _time_settings(times),
        version=QGIS_VERSION,
        projectname=title,
    )
    if briefing:
        project.append(tag("Layouts", _layout(briefing, layers, system)))
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("project.qgs", document(project))


def _layout(briefing: Briefing, layers: Sequence[Layer], system: Element) -> Element:
    """Fuels are drawn only if the legend has room to say what their colours mean."""
    drawn = [layer for layer in layers if layer.is_visible or layer.table == "envelope"]
    if sum(1 + layer.classes for layer in drawn) > LEGEND_ROWS:
        drawn = [layer for layer in drawn if not (layer.is_backdrop and layer.classes)]
    legend = [
        (_tree_entry(layer), layer.classes) for layer in drawn if layer.table or layer.classes
    ]
    return print_layout(briefing, [layer.key for layer in drawn], legend, system)


def _reference_system(crs: CRS) -> Element:
    """QGIS does not load a CRS from its code alone, and many landscapes have no code."""
    authority = crs.to_json_dict().get("id")
    code = f"{authority['authority']}:{authority['code']}" if authority else ""
    return tag(
        "spatialrefsys", tag("wkt", crs.to_wkt()), tag("authid", code), tag("description", crs.name)
    )


def _tree_entry(layer: Layer) -> Element:
    return tag(
        "layer-tree-layer",
        id=layer.key,
        name=layer.title,
        source=layer.source,
        providerKey="ogr" if layer.table else "gdal",
        checked="Qt::Checked" if layer.is_visible else "Qt::Unchecked",
        expanded=int(layer.is_visible and not layer.is_backdrop),
    )


def _map_layer(layer: Layer, system: Element) -> Element:
    kind = {"type": "vector", "geometry": layer.geometry} if layer.table else {"type": "raster"}
    return tag(
        "maplayer",
        tag("id", layer.key),
        tag("datasource", layer.source),
        tag("layername", layer.title),
        tag("srs", system),
        tag("provider", "ogr", encoding="UTF-8") if layer.table else tag("provider", "gdal"),
        *layer.style,  # A project ignores the styles stored with the files.
        labelsEnabled=layer.style.get("labelsEnabled", 0),
        **kind,
    )


def _time_settings(times: Sequence[datetime]) -> Element:
    """Frames are short enough for each perimeter to have some to itself."""
    ordered = sorted(set(times))
    gaps_s = [(later - earlier).total_seconds() for earlier, later in pairwise(ordered)] or [120]
    # But an end that falls just after a regular step must not slow the whole film.
    steps_s = gaps_s[:-1] if len(gaps_s) > 1 and gaps_s[-1] < gaps_s[-2] / 10 else gaps_s
    wanted_s = max(min(*steps_s, sum(gaps_s) / 10) / 2, sum(gaps_s) / _MOST_FRAMES, 1)
    step_s = max(step for step in _STEPS_S if step <= wanted_s)
    # A frame in which one perimeter gives way to the next shows both, so align them if cheap.
    aligned_s = math.gcd(step_s, *map(round, gaps_s))
    if aligned_s * _MOST_ALIGNED_FRAMES >= sum(gaps_s):
        step_s = aligned_s
    first = ordered[0].astimezone(UTC).replace(microsecond=0)
    frames = math.ceil((ordered[-1] - first).total_seconds() / step_s) + 1
    last = first + timedelta(seconds=frames * step_s)
    unit, size = next((u, n) for u, n in (("h", 3600), ("min", 60), ("s", 1)) if step_s % n == 0)
    span = tag(
        "TemporalRange",
        tag("start", f"{first:%Y-%m-%dT%H:%M:%SZ}"),
        tag("end", f"{last:%Y-%m-%dT%H:%M:%SZ}"),
    )
    return tag(
        "ProjectTimeSettings",
        span,
        timeStep=step_s // size,
        timeStepUnit=unit,
        frameRate=max(2, frames // 15),
        cumulativeTemporalRange=0,
    )
