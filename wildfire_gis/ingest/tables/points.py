"""Places listed in a spreadsheet, one to a row."""

import geopandas as gpd
import numpy as np

from wildfire_gis.errors import InputError, Notes
from wildfire_gis.ingest.sources import Source
from wildfire_gis.ingest.tables.reading import read_table
from wildfire_gis.ingest.vector_files import VectorLayer

TABLE_SUFFIXES = frozenset({".csv", ".tsv", ".txt", ".xlsx"})


def read_point_table(source: Source, notes: Notes) -> VectorLayer:
    """Return the rows as points: WGS 84 from longitude and latitude, or no CRS from x and y."""
    table = read_table(source.file, notes)
    x = table.find("longitude", "lon", "long", "lng", "longitud")
    y = table.find("latitude", "lat", "latitud")
    crs = "EPSG:4326" if x and y else None
    if crs is None:
        x, y = table.find("x", "easting"), table.find("y", "northing")
    if x is None or y is None:
        raise InputError(
            source.file,
            f"it has no columns of coordinates, only {table.listing()}",
            "Give it columns named longitude and latitude, in decimal degrees",
        )
    xy = np.array([table.numbers(x), table.numbers(y)])
    placed = np.isfinite(xy).all(axis=0)
    if not placed.any():
        raise InputError(source.file, "no row has coordinates", f"Fill in {x} and {y}")
    if not placed.all():
        notes.add(f"{source.name}: {np.sum(~placed)} rows with no coordinates were left out.")
    columns = {name: table.column(name) for name in table.names if name.lower() != "geometry"}
    points = gpd.GeoDataFrame(columns, geometry=gpd.points_from_xy(*xy), crs=crs)
    return VectorLayer(source, source.inner.stem, points[placed])
