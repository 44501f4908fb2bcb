"""Small synthetic rasters, perimeters and cases for the readers' tests."""

import warnings
import zipfile

import geopandas as gpd
import numpy as np
import rasterio
import shapely
from affine import Affine
from pyproj import Transformer

from wildfire_gis.case.geodata import PerimetersSection
from wildfire_gis.case.loading import case_from_table
from wildfire_gis.errors import Notes
from wildfire_gis.ingest.inspection import everything_assumed
from wildfire_gis.ingest.landscape import open_landscape
from wildfire_gis.ingest.perimeters import read_perimeter_files

UTM = "EPSG:32611"
WEST, NORTH = 480_000.0, 3_800_010.0
CENTRE = (WEST + 600, NORTH - 600)
LONLAT = Transformer.from_crs(UTM, 4326, always_xy=True).transform(*CENTRE)
LATTICE = Affine(30, 0, WEST, 0, -30, NORTH)
PACIFIC = "America/Los_Angeles"


def write_raster(path, cells, *, crs=UTM, transform=LATTICE, names=(), tags=None, **options):
    cells = np.asarray(cells)
    bands = cells if cells.ndim == 3 else cells[None]
    count, height, width = bands.shape
    options = {
        "driver": "GTiff",
        "dtype": bands.dtype,
        "crs": crs,
        "transform": transform,
    } | options
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        with rasterio.open(path, "w", width=width, height=height, count=count, **options) as file:
            file.write(bands)
            file.update_tags(**tags or {})
            for index, name in enumerate(names, start=1):
                file.set_band_description(index, name)
    return path


def shifted(columns):
    return Affine(30, 0, WEST + 30 * columns, 0, -30, NORTH)


def ramp(size=40):
    """Ground that rises 3 m a cell to the east and 1 m a cell to the south."""
    rows, columns = np.mgrid[:size, :size]
    return (1000 + 3 * columns + rows).astype(np.int16)


def grass(size=40):
    return np.full((size, size), 102, np.int16)


def make_case(folder, **sections):
    table = {
        "timezone": PACIFIC,
        "landscape": {"dem": "dem.tif", "fuel": "fuel.tif"},
        "perimeters": {"path": "fire.shp"},
        "wind": {"speed": 5, "unit": "m/s", "from_degrees": 270},
    }
    return case_from_table(table | sections, folder / "case.toml")


def read_all(folder, lonlat=LONLAT, **sections):
    """Return a case's landscape, all its cells, and its notes as one text."""
    notes = Notes()
    landscape = open_landscape(make_case(folder, **sections), lonlat, notes)
    return landscape, landscape.read(landscape.extent, notes), "\n".join([*notes, *notes.remarks])


def square(side_m, east_m=0.0):
    return shapely.Point(CENTRE[0] + east_m, CENTRE[1]).buffer(side_m / 2, cap_style="square")


def blob(radius_m, east_m=0.0):
    """A lobed outline, as unlike a box or a circle as a real fire is."""
    angles = np.linspace(0, 2 * np.pi, 60, endpoint=False)
    radii_m = radius_m * (1 + 0.3 * np.cos(5 * angles))
    xy = np.array([east_m + radii_m * np.cos(angles), radii_m * np.sin(angles)]).T
    return shapely.Polygon(xy + CENTRE)


def write_vector(path, shapes, *, crs=UTM, layer=None, **fields):
    """Write shapes that are given in UTM to a file in `crs`."""
    frame = gpd.GeoDataFrame(fields, geometry=list(shapes), crs=UTM)
    frame = frame.to_crs(crs) if crs else frame.set_crs(None, allow_override=True)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        frame.to_file(path, layer=layer, driver={".gdb": "OpenFileGDB"}.get(path.suffix))
    return path


def zip_up(path, files, inside=""):
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
        for file in files:
            archive.write(file, inside + file.name)
    return path


def read_fronts(path, *, zone=PACIFIC, options=None, **keys):
    """Return a file's times as UTC text, its shapes in UTM, and its notes as one text."""
    notes = Notes()
    section = PerimetersSection(path=path, **keys)
    frame = read_perimeter_files(section, notes, timezone=zone, **options or {})
    times = list(frame["time_utc"].dt.strftime("%Y-%m-%d %H:%M"))
    return times, list(frame.to_crs(UTM).geometry), "\n".join(everything_assumed(notes))
