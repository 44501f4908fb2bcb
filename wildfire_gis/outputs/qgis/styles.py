"""QGIS layer styles. One element serves as a .qml file, a GeoPackage's style and a project's."""

import sqlite3
from collections.abc import Sequence
from contextlib import closing
from pathlib import Path
from xml.etree.ElementTree import Element, tostring

from wildfire_gis.outputs import palette
from wildfire_gis.outputs.palette import Classes, Swatch
from wildfire_gis.outputs.wording import printable

QGIS_VERSION = "3.22.0"
"""The oldest release that these files are known to open in."""
_LINE_WIDTH_MM = 0.6


def tag(name: str, /, *content: Element | str, **attributes: object) -> Element:
    element = Element(name, {key: printable(value) for key, value in attributes.items()})
    for item in content:
        if isinstance(item, str):
            element.text = printable(item)
        else:
            element.append(item)
    return element


def document(root: Element) -> str:
    doctype = "<!DOCTYPE qgis PUBLIC 'http://mrcc.com/qgis.dtd' 'SYSTEM'>\n"
    return doctype + tostring(root, encoding="unicode")


def _style(*parts: Element, **attributes: object) -> Element:
    return tag("qgis", *parts, version=QGIS_VERSION, **attributes)


def _rgba(colour: str, alpha: int = 255) -> str:
    return ",".join(map(str, (*palette.rgb(colour), alpha)))


def _symbol_layer(kind: str, **settings: object) -> Element:
    options = (tag("Option", type="QString", name=k, value=v) for k, v in settings.items())
    return tag("layer", tag("Option", *options, type="Map"), enabled=1, **{"class": kind})


def _stroke(
    colour: str, dashes: str | None = None, width_mm: float = _LINE_WIDTH_MM
) -> list[Element]:
    """A pale casing keeps the line readable on any fuel colour."""
    casing = _symbol_layer(
        "SimpleLine", line_color=_rgba("#ffffff", 170), line_width=width_mm + 0.4, joinstyle="round"
    )
    line = _symbol_layer(
        "SimpleLine",
        line_color=_rgba(colour),
        line_width=width_mm,
        line_style=dashes or "solid",
        capstyle="flat",
        joinstyle="round",
    )
    return [casing, line]


def _symbol(kind: str, layers: list[Element], name: object = 0) -> Element:
    return tag("symbol", *layers, type=kind, name=name, alpha=1, clip_to_extent=1)


def _single(kind: str, layers: list[Element]) -> Element:
    return tag("renderer-v2", tag("symbols", _symbol(kind, layers)), type="singleSymbol")


def _labels(field: str, colour: str, anchor: str | None = None, placement: int = 0) -> Element:
    buffer = tag(
        "text-buffer",
        bufferDraw=1,
        bufferSize=0.9,
        bufferColor=_rgba("#ffffff"),
        bufferSizeUnits="MM",
        bufferOpacity=1,
    )
    text = tag(
        "text-style",
        buffer,
        fieldName=field,
        isExpression=0,
        fontSize=9,
        fontSizeUnit="Point",
        fontWeight=75,
        textColor=_rgba(colour),
        textOpacity=1,
        allowHtml=0,
    )
    place = tag(
        "placement",
        placement=placement,
        placementFlags=10,
        dist=0.3,
        distUnits="MM",
        priority=8 if colour == palette.PREDICTED else 5,
        geometryGeneratorEnabled=int(anchor is not None),
        geometryGenerator=anchor or "",
        geometryGeneratorType="PointGeometry",
    )
    rendering = tag("rendering", drawLabels=1, obstacle=0)
    return tag("labeling", tag("settings", text, place, rendering), type="simple")


def _temporal() -> Element:
    return tag("temporal", enabled=1, mode=2, startField="time_utc", endField="shown_until_utc")


def perimeter_style(colour: str, dashes: str | None) -> Element:
    """Labels sit where a front has moved most, since elsewhere fronts lie on one another."""
    labels = _labels("label", colour, 'make_point("label_x", "label_y")')
    return _style(_temporal(), _single("fill", _stroke(colour, dashes)), labels, labelsEnabled=1)


def agency_style() -> Element:
    return _style(_single("fill", _stroke(palette.PREDICTED, "dash")))


def percentile_style() -> Element:
    categories, symbols = tag("categories"), tag("symbols")
    for index, (chance, colour) in enumerate(palette.PERCENTILES.items()):
        label = f"at least {chance} % chance"
        categories.append(tag("category", value=chance, label=label, symbol=index, render="true"))
        symbols.append(_symbol("fill", _stroke(colour, "dash dot", 0.45), index))
    renderer = tag("renderer-v2", categories, symbols, type="categorizedSymbol", attr="probability")
    return _style(_temporal(), renderer)


def _marker(shape: str, colour: str, size_mm: float) -> Element:
    marker = _symbol_layer(
        "SimpleMarker",
        name=shape,
        color=_rgba(colour),
        outline_color=_rgba("#ffffff"),
        outline_width=0.3,
        size=size_mm,
    )
    return _single("marker", [marker])


def ignition_style() -> Element:
    marker = _marker("star", palette.OBSERVED, 5)
    return _style(_temporal(), marker, _labels("label", palette.OBSERVED), labelsEnabled=1)


def hotspot_style() -> Element:
    return _style(_marker("circle", palette.ACTIVE, 1.4))


def active_edge_style() -> Element:
    return _style(_single("line", _stroke(palette.ACTIVE, width_mm=1.2)))


def asset_style(dimensions: int) -> Element:
    fill = _symbol_layer("SimpleFill", color=_rgba(palette.ASSET, 70), outline_style="no")
    renderer = (
        _marker("square", palette.ASSET, 2.8),
        _single("line", _stroke(palette.ASSET)),
        _single("fill", [fill, *_stroke(palette.ASSET, width_mm=0.4)]),
    )[dimensions]
    along_line = 2
    labels = _labels("label", palette.ASSET, placement=along_line if dimensions == 1 else 0)
    return _style(renderer, labels, labelsEnabled=1)


def _raster(renderer: Element, *more: Element) -> Element:
    return _style(tag("pipe", renderer, *more))


def hillshade_style() -> Element:
    stretch = tag(
        "contrastEnhancement",
        tag("minValue", "0"),
        tag("maxValue", "225"),
        tag("algorithm", "StretchToMinimumMaximum"),
    )
    grey = tag(
        "rasterrenderer",
        stretch,
        type="singlebandgray",
        grayBand=1,
        gradient="BlackToWhite",
        opacity=1,
    )
    return _raster(grey, tag("rasterresampler", zoomedInResampler="bilinear", maxOversampling=2))


def _entries(name: str, swatches: Sequence[Swatch]) -> list[Element]:
    return [
        tag(name, value=value, color=colour or "#ffffff", alpha=255 if colour else 0, label=label)
        for value, colour, label in swatches
    ]


def fuel_style(swatches: Sequence[Swatch]) -> Element:
    colours = tag("colorPalette", *_entries("paletteEntry", swatches))
    return _raster(tag("rasterrenderer", colours, type="paletted", band=1, opacity=0.35))


def class_style(classes: Classes) -> Element:
    hidden = [Swatch(classes.least, "", "none")] if classes.least else []
    items = _entries("item", [*hidden, *classes.swatches])
    shader = tag("colorrampshader", *items, colorRampType="DISCRETE", classificationMode=1, clip=0)
    renderer = tag(
        "rasterrenderer",
        tag("rastershader", shader),
        type="singlebandpseudocolor",
        band=1,
        opacity=0.75,
        classificationMin=0,
        classificationMax=classes.swatches[-2].value,
    )
    return _raster(renderer)


def write_sidecar(path: Path, style: Element) -> None:
    path.with_suffix(".qml").write_text(document(style), "utf-8")


def embed_styles(geopackage: Path, styles: dict[str, Element]) -> None:
    """QGIS ignores a row whose schema is NULL rather than empty, or whose column is misnamed."""
    with closing(sqlite3.connect(geopackage)) as database, database:
        database.execute("PRAGMA synchronous = OFF")  # The whole folder is flushed once, later.
        database.execute(
            "CREATE TABLE layer_styles (id INTEGER PRIMARY KEY AUTOINCREMENT NOT NULL,"
            " f_table_catalog TEXT(256), f_table_schema TEXT(256), f_table_name TEXT(256),"
            " f_geometry_column TEXT(256), styleName TEXT(30), styleQML TEXT, styleSLD TEXT,"
            " useAsDefault BOOLEAN, description TEXT, owner TEXT(30), ui TEXT(30),"
            " update_time DATETIME DEFAULT (strftime('%Y-%m-%dT%H:%M:%fZ', 'now')))"
        )
        database.executemany(
            "INSERT INTO layer_styles (f_table_catalog, f_table_schema, f_table_name,"
            " f_geometry_column, styleName, styleQML, styleSLD, useAsDefault, description, owner)"
            " SELECT '', '', table_name, column_name, 'default', ?, '', 1, '', ''"
            " FROM gpkg_geometry_columns WHERE table_name = ?",
            [(document(style), name) for name, style in styles.items()],
        )
