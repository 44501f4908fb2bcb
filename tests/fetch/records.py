"""What the test server holds: recorded rows where there are any, and otherwise SYNTHETIC ones."""

import csv
import json
import zipfile
from datetime import UTC, datetime
from functools import cache

import numpy as np
import pyogrio
import rasterio
import shapely
import shapely.geometry
from affine import Affine
from rasterio.warp import reproject

BORDER_2 = (-116.841271, 32.600524)
BORDER_2_ID = "{386EBECF-AF18-442D-B5D9-E2772B91914A}"
SAO_TOME = (6.62, 0.25)
THOMAS = (-119.09, 34.42)
CALFIRE = "CA_Perimeters_NIFC_FIRIS_public_view"


def utc(text):
    return datetime.fromisoformat(text).replace(tzinfo=UTC)


def ms(text):
    return int(utc(text).timestamp() * 1000)


def feature(geometry, **properties):
    if isinstance(geometry, shapely.Geometry):
        geometry = json.loads(shapely.to_geojson(geometry))
    return {"type": "Feature", "geometry": geometry, "properties": properties}


def hull(feature):
    """Of all its rings, since the first may be an islet."""
    points = shapely.get_coordinates(shapely.geometry.shape(feature["geometry"]))
    return shapely.multipoints(points).convex_hull


def incident(name, place, began, number, **more):
    """Return a SYNTHETIC row of WFIGS_Incident_Locations."""
    ids = {"IrwinID": f"{{{number:08d}-0000-0000-0000-000000000000}}"}
    ids["UniqueFireIdentifier"] = f"{began[:4]}-CATST-{number:06d}"
    fields = {"IncidentName": name, "FireDiscoveryDateTime": ms(began), "POOState": "US-CA"}
    return feature(shapely.Point(place), **ids | fields | {"IncidentTypeCategory": "WF"} | more)


@cache
def layers(shared):
    """Return each ArcGIS layer's features."""
    replies = shared / "services/replies"
    latest = json.loads((replies / "wfigs/current_2025-01-25.geojson").read_bytes())["features"]
    (gulch,) = json.loads((replies / "wfigs/incident_horse_gulch.json").read_bytes())["features"]
    incidents = [feature(shapely.Point(*gulch["geometry"].values()), **gulch["attributes"])]
    for row in latest:
        told = {k[5:]: v for k, v in row["properties"].items() if k.startswith("attr_")}
        place = hull(row).centroid
        if told["InitialLongitude"]:
            place = shapely.Point(told["InitialLongitude"], told["InitialLatitude"])
        incidents.append(feature(place, **told))
    flights = []
    for row in json.loads((shared / "fires/border2_2025/perimeters.geojson").read_bytes())[
        "features"
    ]:
        told = row["properties"]
        same = ("source", "mission", "incident_name", "incident_number", "area_acres")
        fields = {name: told[name] for name in same}
        flights.append(
            feature(row["geometry"], poly_DateCurrent=ms(told["poly_date_current"]), **fields)
        )
    final = [row for row in flights if row["properties"]["area_acres"] == 6624.77][0]["geometry"]
    daily = [
        feature(
            final, attr_IrwinID=BORDER_2_ID, poly_PolygonDateTime=None, poly_DateCurrent=ms(day)
        )
        for day in ("2025-04-02", "2025-04-03", "2025-05-20", "2025-06-11")
    ]
    return {
        "WFIGS_Incident_Locations/FeatureServer/0": incidents,
        "WFIGS_Interagency_Perimeters/FeatureServer/0": latest,
        "WFIGS_Daily_Perimeters_Public/FeatureServer/0": daily,
        "Operational_Data_Archive_2025/FeatureServer/6": [],
        "Historic_Geomac_Perimeters_2017/FeatureServer/0": _thomas(replies),
        f"{CALFIRE}/FeatureServer/0": flights,
    }


def _thomas(replies):
    archive, rows = replies / "geomac/thomas_2017_infrared.zip", []
    with zipfile.ZipFile(archive) as files:
        names = sorted(name for name in files.namelist() if name.endswith(".shp"))
    for name in names:
        shape = pyogrio.read_dataframe(f"/vsizip/{archive}/{name}").geometry.iloc[0].simplify(1e-3)
        clock = datetime.strptime(name, "ca_thomas_%Y%m%d_%H%M_dd83.shp").isoformat()
        rows.append(feature(shape, incidentname="THOMAS", irwinid=" ", perimeterdatetime=ms(clock)))
    return rows


@cache
def detections(shared):
    """Return FIRMS's rows by sensor. Those on São Tomé are Border 2's, moved there."""

    def rows(name):
        with (shared / "services/replies/firms" / name).open(encoding="utf-8") as stream:
            return list(csv.DictReader(stream))

    def place(row):
        return np.array([float(row["longitude"]), float(row["latitude"])])

    noaa_21 = rows("fire_nrt_J2V-C2_579277.csv")
    for row in [row for row in noaa_21 if row["acq_date"] >= "2025-01-23"]:
        if np.abs((offset := place(row) - BORDER_2) - (-0.03, 0.02)).max() < 0.06:
            lon, lat = offset * (0.84, 1) + SAO_TOME
            noaa_21.append(row | {"longitude": f"{lon:.5f}", "latitude": f"{lat:.5f}"})
    return {
        "VIIRS_NOAA21": noaa_21,
        "VIIRS_NOAA20": [],
        "VIIRS_SNPP": rows("viirs_7day_2017-12-11.csv"),
        "MODIS": rows("area_modis_sp.csv"),
    }


def tiff(cells, crs, transform, nodata=None, name=""):
    with rasterio.MemoryFile() as file:
        size = cells.shape[1], cells.shape[0], 1
        with file.open("GTiff", *size, crs, transform, cells.dtype, nodata, tiled=True) as raster:
            raster.write(cells, 1)
            raster.descriptions = (name,)
            raster.update_tags(note="SYNTHETIC, made by the test server")
        return bytes(file.read())


def landfire_cells(shared, product, crs, transform, shape):
    """Border 2's real 90 m landscape where it reaches, and SYNTHETIC level grass elsewhere."""
    cells = np.full(shape, -9999, np.int16)
    with rasterio.open(shared / "fires/border2_2025/landscape.tif") as real:
        name = "US_ELEV2020" if product == "Elev" else f"US_250{product}"
        if name in real.descriptions:
            band = rasterio.band(real, real.descriptions.index(name) + 1)
            reproject(band, cells, dst_transform=transform, dst_crs=crs, dst_nodata=-9999)
    cells[cells == -9999] = {"Elev": 400, "FBFM40": 102, "FBFM13": 1}.get(product, 0)
    if product == "FBFM13":
        cells[:, ::2] = 8
    return cells


def slope_m(longitude, latitude):
    """The SYNTHETIC ground of São Tomé's tile."""
    return 200 + 1000 * (longitude - 6) + 500 * latitude


@cache
def sao_tome_dem():
    steps = np.arange(600) / 600  # Centred on whole degrees, as the real cells are.
    cells = slope_m(6 + steps, 1 - steps[:, None]).astype(np.float32)
    return tiff(cells, "EPSG:4326", Affine(1 / 600, 0, 6 - 1 / 1200, 0, -1 / 600, 1 + 1 / 1200))
