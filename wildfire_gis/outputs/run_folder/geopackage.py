"""`perimeters.gpkg`: a run's fronts, ignitions and assets, each layer with its style."""

from pathlib import Path

import geopandas as gpd
import numpy as np
import pandas as pd
import pyogrio
import shapely
from pyproj import CRS

from wildfire_gis.geometry.shapes import points_of, polygons_of
from wildfire_gis.ingest.observations import MAPPED
from wildfire_gis.outputs import palette, satellite, wording
from wildfire_gis.outputs.qgis import styles
from wildfire_gis.outputs.qgis.project import Layer
from wildfire_gis.outputs.timeline import clock_of, leading_points
from wildfire_gis.outputs.wording import Clock, printable
from wildfire_gis.run import Run

FILE = "perimeters.gpkg"
_INSTANT = pd.Timedelta(1, "ms").as_unit("ms")
"""QGIS compares a GeoPackage's times as text, and would show a front in the frame it ends at."""
_SHAPES = {
    "Point": shapely.multipoints,
    "Line": shapely.multilinestrings,
    "Polygon": shapely.multipolygons,
}
_OGR_TYPES = {"Point": "MultiPoint", "Line": "MultiLineString", "Polygon": "MultiPolygon"}


def write_geopackage(folder: Path, run: Run, crs: CRS, about: dict[str, str]) -> list[Layer]:
    """Write the file, and return the layers that have something to show, from top to bottom."""
    tables = _front_tables(run, crs)
    marks = _ignition_table(run, crs) + _asset_tables(run) + _hotspot_tables(run, crs)
    # Programs that read only the first layer get the forecast.
    for layer, table in tables + marks:
        pyogrio.write_dataframe(
            table.assign(synthetic=run.case.synthetic),
            folder / FILE,
            layer=layer.table,
            driver="GPKG",
            promote_to_multi=True,
            geometry_type=_OGR_TYPES[layer.geometry],
            # Older GDAL releases warn about GeoPackage 1.4.
            dataset_options={"VERSION": "1.2"},
            layer_options={"DESCRIPTION": f"{layer.title}. {about['title']}"},
        )
    by_table = {str(layer.table): layer.style for layer, _ in tables + marks}
    styles.embed_styles(folder / FILE, by_table)
    return [layer for layer, table in marks + tables if len(table)]


def _utc(times: object) -> pd.DatetimeIndex:
    return pd.DatetimeIndex(pd.to_datetime(times, utc=True)).as_unit("ms")


def _timed(table: gpd.GeoDataFrame, crs: CRS, clock: Clock, prefix: str = "") -> gpd.GeoDataFrame:
    """Return fronts with what the temporal controller and the labels need."""
    rows = table.reindex(columns=["time_utc", "acres", "hectares"])
    times = _utc(rows["time_utc"])
    fronts = [polygons_of(front) for front in table.geometry] if len(table) else []
    choices = map(leading_points, fronts, [None, *fronts])
    anchors = np.reshape([points[0] if points else (np.nan, np.nan) for points in choices], (-1, 2))
    columns = {
        "time_utc": times,
        "acres": rows["acres"].to_numpy(float),
        "hectares": rows["hectares"].to_numpy(float),
        "shown_until_utc": pd.Series(times).shift(-1) - _INSTANT,
        "label": np.array([prefix + clock.zoned(time) for time in times], object),
        "label_x": anchors[:, 0],
        "label_y": anchors[:, 1],
    }
    return gpd.GeoDataFrame(columns, geometry=gpd.GeoSeries(fronts), crs=crs)


def _front_tables(run: Run, crs: CRS) -> list[tuple[Layer, gpd.GeoDataFrame]]:
    clock, has_forecast = clock_of(run), len(run.predicted) > 0
    areas = run.observed[shapely.area(run.observed.geometry.values) > 0]
    observed = _timed(areas, crs, clock)
    observed["source"] = np.array(areas.get("source", [MAPPED] * len(areas)), object)
    words = [f"{satellite.seen_as(run, time)} " for time in areas["time_utc"]]
    observed["label"] = np.array(words, object) + observed["label"].to_numpy(object)
    predicted = _timed(run.predicted, crs, clock)
    fitted = _timed(run.fitted, crs, clock, "Fit ")
    if has_forecast and len(fitted):
        later = predicted["time_utc"][predicted["time_utc"] > fitted["time_utc"].max()]
        fitted.loc[fitted.index[-1], "shown_until_utc"] = later.min() - _INSTANT
    kinds = (
        ("predicted", "Predicted perimeters (modelled)", palette.PREDICTED, "dash", predicted),
        ("fitted", "Fitted perimeters (modelled, not a forecast)", palette.FITTED, "dot", fitted),
        (
            "observed",
            f"{satellite.observed_word(run)} perimeters",
            palette.OBSERVED,
            None,
            observed,
        ),
    )
    tables = []
    for name, title, colour, dashes, table in kinds:
        style = styles.perimeter_style(colour, dashes)
        is_visible = name != "fitted" or not has_forecast
        tables.append((Layer(title, FILE, style, is_visible, name), table))
    if run.percentiles is not None and len(run.percentiles):
        chances = run.percentiles.groupby("probability")
        parts = [
            _timed(rows, crs, clock, f"{chance} % by ").assign(probability=int(chance))
            for chance, rows in chances
        ]
        title, style = "Ensemble perimeters (modelled)", styles.percentile_style()
        tables.append(
            (Layer(title, FILE, style, False, "percentiles"), pd.concat(parts, ignore_index=True))
        )
    if run.envelope is not None and len(run.envelope):
        style = styles.perimeter_style(palette.ENVELOPE, "dot")
        layer = Layer("Envelope (modelled, unlikely to be left)", FILE, style, False, "envelope")
        tables.append((layer, _timed(run.envelope, crs, clock, "Envelope by ")))
    return tables


def _ignition_table(run: Run, crs: CRS) -> list[tuple[Layer, gpd.GeoDataFrame]]:
    clock, seen, times, shapes = clock_of(run), set(), [], []
    for time, geometry in zip(run.observed["time_utc"], run.observed.geometry, strict=True):
        if points := [point for point in points_of(geometry) if point not in seen]:
            seen.update(points)
            times.append(time)
            shapes.append(shapely.MultiPoint(points))
    if not times:
        return []
    columns = {
        "time_utc": _utc(times),
        "shown_until_utc": _utc([None] * len(times)),
        "label": [f"Ignition {clock.zoned(time)}" for time in times],
    }
    layer = Layer("Ignitions", FILE, styles.ignition_style(), True, "ignitions", "Point")
    return [(layer, gpd.GeoDataFrame(columns, geometry=shapes, crs=crs))]


def _hotspot_tables(run: Run, crs: CRS) -> list[tuple[Layer, gpd.GeoDataFrame]]:
    if run.hotspots is None or not len(run.hotspots):
        return []
    spots = run.hotspots.assign(time_utc=_utc(run.hotspots["time_utc"]))
    layer = Layer("Satellite hot spots", FILE, styles.hotspot_style(), False, "hotspots", "Point")
    tables = [(layer, spots)]
    if (edge := satellite.active_edge(run)) is not None:
        title, style = "Edge with recent hot spots, at the start", styles.active_edge_style()
        table = gpd.GeoDataFrame({"time_utc": _utc([run.start])}, geometry=[edge], crs=crs)
        tables.append((Layer(title, FILE, style, True, "active_edge", "Line"), table))
    return tables


def _asset_tables(run: Run) -> list[tuple[Layer, gpd.GeoDataFrame]]:
    """A QGIS layer draws one kind of geometry, so points, lines and areas are kept apart."""
    if run.assets is None:
        return []
    clock, assets = clock_of(run), run.assets.reset_index(drop=True)
    times = {name: _utc(assets[name]) for name in assets.columns if name.endswith("_utc")}
    labels = [
        printable(name)
        + ("" if pd.isna(arrival) else f", {clock.zoned(arrival)}")
        + ("" if pd.isna(share) else f", {wording.chance(share)}")
        for name, arrival, share in assets[["name", "arrival_utc", "probability"]].to_numpy()
    ]
    assets = assets.assign(**times, label=labels)
    outer, owners = shapely.get_parts(assets.geometry.values, return_index=True)
    parts, index = shapely.get_parts(outer, return_index=True)
    tables = []
    for dimensions, (kind, collect) in enumerate(_SHAPES.items()):
        is_kind = shapely.get_dimensions(parts) == dimensions
        if is_kind.any():
            rows, groups = np.unique(owners[index][is_kind], return_inverse=True)
            table = assets.iloc[rows].set_geometry(
                collect(parts[is_kind], indices=groups), crs=assets.crs
            )
            plural, style = f"{kind.lower()}s", styles.asset_style(dimensions)
            tables.append(
                (Layer(f"Assets ({plural})", FILE, style, True, f"asset_{plural}", kind), table)
            )
    return tables
