"""The project's print layout: one A4 page, to brief from. Lengths on the page are millimetres."""

import base64
import textwrap
import uuid
from collections.abc import Sequence
from datetime import UTC, datetime, timedelta
from typing import NamedTuple
from xml.etree.ElementTree import Element

from wildfire_gis.geometry.grid import Bounds
from wildfire_gis.outputs import palette
from wildfire_gis.outputs.qgis.styles import tag
from wildfire_gis.outputs.wording import round_down

NAME = "Briefing map"
LEGEND_ROWS = 20
_PAGE, _MAP, _PICTURE, _LABEL, _LEGEND, _SCALE_BAR = 65638, 65639, 65640, 65641, 65642, 65646
"""QGIS's numbers for the kinds of item."""
_MAP_BOX = (10, 37, 207, 141)
_SIDE_X, _SIDE_WIDTH = 221, 66
_LONGEST_BAR = 40
_FONT = "Arial"
_ARROW = (
    '<svg xmlns="http://www.w3.org/2000/svg" viewBox="-30 -30 60 60" width="60" height="60">'
    '<path d="M0-11 10 27 0 19-10 27Z"/>'
    '<path d="M-5-14V-27L5-14V-27" fill="none" stroke="#000" stroke-width="2.2" '
    'stroke-linejoin="bevel"/></svg>'
)

Box = tuple[float, float, float, float]
"""Left, top, width and height."""


class Briefing(NamedTuple):
    title: str
    valid: str
    marking: str
    notes: str
    time: datetime
    """The map shows the perimeters of this moment."""
    bounds: Bounds


def print_layout(
    briefing: Briefing,
    layer_keys: Sequence[str],
    legend: Sequence[tuple[Element, int]],
    system: Element,
) -> Element:
    """`legend` holds layer-tree entries, each with its number of raster classes."""
    west, south, east, north = briefing.bounds
    metres_per_mm = max((east - west) / _MAP_BOX[2], (north - south) / _MAP_BOX[3])
    title_points = max(8, min(18, 1300 // len(briefing.title)))
    page = _item(_PAGE, "Page", (0, 0, 297, 210), background="true")
    items = [
        _map(briefing, metres_per_mm, layer_keys, system),
        _label("Title", (10, 8, 277, 10), briefing.title, title_points, bold=True),
        _label("Valid time", (10, 18.5, 277, 7), briefing.valid, 12),
        _label("Marking", (10, 27, 277, 7.5), briefing.marking, 9, bold=True, banner=True),
        _label("Notes", (10, 180, 277, 24), briefing.notes, 9),
        _legend(legend),
        _scale_bar("Scale", 155, metres_per_mm, ("km", 1000), ("m", 1)),
        _scale_bar("Scale in miles", 167, metres_per_mm, ("mi", 1609.344), ("ft", 0.3048)),
        _north_arrow(),
    ]
    for height, item in enumerate(items, 1):
        item.set("zValue", str(height))
    return tag(
        "Layout", tag("PageCollection", page), *items, name=NAME, units="mm", printResolution=200
    )


def _uuid(name: str) -> str:
    return f"{{{uuid.uuid5(uuid.NAMESPACE_OID, f'wildfire-gis {name}')}}}"


def _colour(element: str, colour: str) -> Element:
    red, green, blue = palette.rgb(colour)
    return tag(element, red=red, green=green, blue=blue, alpha=255)


def _font(element: str, points: int, bold: bool = False) -> Element:
    return tag(element, description=f"{_FONT},{points},-1,5,{75 if bold else 50},0,0,0,0,0")


def _item(kind: int, name: str, box: Box, *content: Element, **attributes: object) -> Element:
    left, top, width, height = box
    usual = {
        "type": kind,
        "id": name,
        "uuid": _uuid(name),
        "position": f"{left},{top},mm",
        "positionOnPage": f"{left},{top},mm",
        "size": f"{width},{height},mm",
        "referencePoint": 0,
        "visibility": 1,
        "opacity": 1,
        "frame": "false",
        "background": "false",
        "outlineWidthM": "0.3,mm",
    }
    return tag("LayoutItem", *content, **usual | attributes)


def _label(
    name: str, box: Box, text: str, points: int, bold: bool = False, banner: bool = False
) -> Element:
    left, centred, top, middle = 1, 4, 32, 128  # Qt's alignments.
    return _item(
        _LABEL,
        name,
        box,
        _font("LabelFont", points, bold),
        _colour("FontColor", "#ffffff" if banner else "#000000"),
        _colour("BackgroundColor", palette.PREDICTED if banner else "#ffffff"),
        # QGIS would evaluate what follows [% in a fire's name. The joiner is not seen.
        labelText=text.replace("[%", "[\N{WORD JOINER}%"),
        htmlState=0,
        marginX=0,
        marginY=0,
        halign=centred if banner else left,
        valign=middle if banner else top,
        background=str(banner).lower(),
    )


def _map(
    briefing: Briefing, metres_per_mm: float, layer_keys: Sequence[str], system: Element
) -> Element:
    west, south, east, north = briefing.bounds
    x, y = (west + east) / 2, (south + north) / 2
    half_x, half_y = (side * metres_per_mm / 2 for side in _MAP_BOX[2:])
    # The next whole second, since a front is not shown before its time.
    time = (briefing.time.astimezone(UTC) + timedelta(microseconds=999_999)).replace(microsecond=0)
    return _item(
        _MAP,
        "Map",
        _MAP_BOX,
        tag("Extent", xmin=x - half_x, xmax=x + half_x, ymin=y - half_y, ymax=y + half_y),
        tag("crs", system),
        tag("LayerSet", *(tag("Layer", key) for key in layer_keys)),
        _colour("FrameColor", "#000000"),
        frame="true",
        keepLayerSet="true",
        mapFlags=0,
        isTemporal=1,
        temporalRangeBegin=f"{time:%Y-%m-%dT%H:%M:%SZ}",
        temporalRangeEnd=f"{time + timedelta(seconds=1):%Y-%m-%dT%H:%M:%SZ}",
    )


def _legend(entries: Sequence[tuple[Element, int]]) -> Element:
    for entry, classes in entries:
        title = "|".join(textwrap.wrap(entry.attrib["name"], 34))
        options = {"legend/title-label": title}
        if classes:
            # Row 0 would be the band's name.
            options["legend/node-order"] = ",".join(map(str, range(1, classes + 1)))
            options["legend/title-style"] = "subgroup"
        entry.set("checked", "Qt::Checked")
        properties = (tag("property", key=key, value=value) for key, value in options.items())
        entry.append(tag("customproperties", *properties))
    styles = tag(
        "styles",
        tag("style", _font("styleFont", 11, bold=True), name="title", marginBottom=1),
        tag("style", _font("styleFont", 9, bold=True), name="subgroup", marginTop=3),
        tag("style", _font("styleFont", 9), name="symbol", marginTop=1.6),
        tag("style", _font("styleFont", 9), name="symbolLabel", marginTop=1.6, marginLeft=2),
    )
    return _item(
        _LEGEND,
        "Legend",
        (_SIDE_X, _MAP_BOX[1], _SIDE_WIDTH, 112),
        styles,
        tag("layer-tree-group", *(entry for entry, _ in entries)),
        title="Legend",
        map_uuid=_uuid("Map"),
        resizeToContents=1,
        boxSpace=0,
        symbolWidth=7,
        symbolHeight=3.6,
        wrapChar="|",
    )


def _scale_bar(name: str, top: float, metres_per_mm: float, *units: tuple[str, float]) -> Element:
    """Uses the first of `units`, each with its metres, of which the bar can hold one."""
    longest_m = _LONGEST_BAR * metres_per_mm
    unit, unit_m = next((one for one in units if one[1] <= longest_m), units[-1])
    return _item(
        _SCALE_BAR,
        name,
        (_SIDE_X, top, 50, 10),
        tag(
            "text-style",
            fontFamily=_FONT,
            fontSize=8,
            fontSizeUnit="Point",
            fontWeight=50,
            textOpacity=1,
        ),
        mapUuid=_uuid("Map"),
        style="Single Box",
        unitType="meters" if unit == "m" else "feet" if unit == "ft" else unit,
        unitLabel=unit,
        numUnitsPerSegment=round_down(longest_m / unit_m) / 2,
        numMapUnitsPerScaleBarUnit=1,
        numSegments=2,
        numSegmentsLeft=0,
        height=1.8,
        labelBarSpace=1.2,
        boxContentSpace=0.5,
    )


def _north_arrow() -> Element:
    """It points to true north, which on LANDFIRE's grid may be 15° from the top of the page."""
    return _item(
        _PICTURE,
        "North arrow",
        (270, 158, 18, 18),
        file=f"base64:{base64.b64encode(_ARROW.encode()).decode()}",
        mode=0,
        resizeMode=0,
        anchorPoint=4,
        mapUuid=_uuid("Map"),
        northMode=1,
        northOffset=0,
    )
