"""One writer for each agency format. Each is given the path to write, less its suffix."""

import html
import shutil
import zipfile
from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple
from xml.etree.ElementTree import Element, tostring

import geopandas as gpd
import numpy as np
import pandas as pd
import pyogrio.raw
import shapely

from wildfire_gis.outputs import palette
from wildfire_gis.outputs.agency.event_polygon import TEXT_WIDTHS
from wildfire_gis.outputs.qgis import styles
from wildfire_gis.outputs.qgis.styles import tag
from wildfire_gis.outputs.wording import ADVISORY, Clock, number, utc_text

LAYER = "Modeled_Perimeters"
_SHAPEFILE_NAME_LENGTH = 10
_GDAL_UTC = 100


def _write_features(features: gpd.GeoDataFrame, path: Path, driver: str, **options: object) -> None:
    """Use pyogrio's array interface, the only one that sets the widths of text fields."""
    table = pd.DataFrame(features.drop(columns="geometry"))
    is_shapefile = driver == "ESRI Shapefile"
    arrays, zones = [], {}
    for name, column in table.items():
        if name in TEXT_WIDTHS:
            texts, width = column.fillna("").tolist(), TEXT_WIDTHS[name]
            if is_shapefile:  # Its widths are in bytes.
                width = max(width, *(len(text.encode()) for text in texts))
            arrays.append(np.array(texts, f"U{width}"))
        elif column.dtype.kind != "M":
            arrays.append(column.to_numpy())
        elif is_shapefile:  # It has no date-time type, and QGIS filters on this spelling only.
            arrays.append(np.array([utc_text(time) for time in column]))
        else:
            arrays.append(column.dt.tz_localize(None).to_numpy("datetime64[ms]"))
            zones[name] = np.full(len(column), _GDAL_UTC)
    pyogrio.raw.write(
        str(path),
        shapely.to_wkb(features.geometry.values),
        arrays,
        [name[:_SHAPEFILE_NAME_LENGTH] if is_shapefile else name for name in table],
        field_mask=[table[name].isna().to_numpy() for name in table],
        layer=None if is_shapefile else LAYER,
        driver=driver,
        geometry_type="MultiPolygon",
        crs=features.crs.to_wkt(),
        encoding="UTF-8",
        gdal_tz_offsets=zones,
        **options,
    )
    # Some drivers do not notice a full disk.
    written = pyogrio.read_dataframe(path)
    if len(written) != len(features) or not written.is_valid.all():
        raise OSError(f"{path.name} does not read back as it was written")


def _geopackage(features: gpd.GeoDataFrame, stem: Path, clock: Clock) -> None:
    path = stem.with_suffix(".gpkg")
    _write_features(features, path, "GPKG", dataset_options={"VERSION": "1.2"})
    styles.embed_styles(path, {LAYER: styles.agency_style()})


def _shapefile(features: gpd.GeoDataFrame, stem: Path, clock: Clock) -> None:
    # The parts get their long name only in the zip: Windows limits a path to 260 characters.
    parts = stem.with_name("parts")
    parts.mkdir()
    path = parts / "layer.shp"
    _write_features(features, path, "ESRI Shapefile")
    styles.write_sidecar(path, styles.agency_style())
    with zipfile.ZipFile(stem.with_suffix(".zip"), "w", zipfile.ZIP_DEFLATED) as archive:
        for part in sorted(parts.iterdir()):
            archive.write(part, stem.name + part.suffix)
    shutil.rmtree(parts)


def _geojson(features: gpd.GeoDataFrame, stem: Path, clock: Clock) -> None:
    path = stem.with_suffix(".geojson")
    _write_features(features, path, "GeoJSON", layer_options={"RFC7946": "YES"})
    styles.write_sidecar(path, styles.agency_style())


def _geodatabase(features: gpd.GeoDataFrame, stem: Path, clock: Clock) -> None:
    _write_features(features, stem.with_suffix(".gdb"), "OpenFileGDB")


def _kml_polygon(polygon: shapely.Polygon) -> Element:
    element = tag("Polygon", tag("tessellate", "1"))
    for index, ring in enumerate(shapely.get_rings(shapely.orient_polygons(polygon))):
        points = " ".join(f"{x:.7f},{y:.7f}" for x, y in shapely.get_coordinates(ring).tolist())
        side = "innerBoundaryIs" if index else "outerBoundaryIs"
        element.append(tag(side, tag("LinearRing", tag("coordinates", points))))
    return element


def _placemark(feature: pd.Series, until: pd.Timestamp, clock: Clock) -> Element:
    time = feature["PolygonDateTime"]
    span = tag("TimeSpan", tag("begin", utc_text(time)))
    if pd.notna(until):
        span.append(tag("end", utc_text(until)))
    data = (
        tag(
            "Data",
            tag("value", utc_text(value) if isinstance(value, pd.Timestamp) else str(value)),
            name=name,
        )
        for name, value in feature.drop("geometry").dropna().items()
    )
    words = f"{feature['IncidentName']}: {number(feature['GISAcres'])} acres. {feature['Comments']}"
    return tag(
        "Placemark",
        tag("name", f"Modeled {clock.full(time)}"),
        tag("description", html.escape(words)),  # Google Earth reads a description as HTML.
        span,
        tag("styleUrl", "#modeled"),
        tag("ExtendedData", *data),
        tag("MultiGeometry", *map(_kml_polygon, feature["geometry"].geoms)),
    )


def _kmz(features: gpd.GeoDataFrame, stem: Path, clock: Clock) -> None:
    blue_green_red = bytes(palette.rgb(palette.PREDICTED)[::-1]).hex()
    style = tag(
        "Style",
        tag("LineStyle", tag("color", f"ff{blue_green_red}"), tag("width", "2")),
        tag("PolyStyle", tag("color", f"30{blue_green_red}")),
        # The default balloon would show the fields, users' text among them, as HTML.
        tag("BalloonStyle", tag("text", "<b>$[name]</b><br/>$[description]")),
        id="modeled",
    )
    ends = features["PolygonDateTime"].shift(-1)
    placemarks = (_placemark(row, ends[index], clock) for index, row in features.iterrows())
    notice = tag("description", f"MODELED, NOT OBSERVED. {ADVISORY}")
    document = tag("Document", tag("name", stem.name), notice, style, *placemarks)
    root = tag("kml", document, xmlns="http://www.opengis.net/kml/2.2")
    with zipfile.ZipFile(stem.with_suffix(".kmz"), "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("doc.kml", tostring(root, "UTF-8", xml_declaration=True))


class Format(NamedTuple):
    write: Callable[[gpd.GeoDataFrame, Path, Clock], None]
    is_always_lonlat: bool = False


FORMATS = {
    "gpkg": Format(_geopackage),
    "shp": Format(_shapefile),
    "geojson": Format(_geojson, is_always_lonlat=True),
    "kmz": Format(_kmz, is_always_lonlat=True),
    "gdb": Format(_geodatabase),
}
