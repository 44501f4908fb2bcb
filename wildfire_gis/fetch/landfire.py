"""LANDFIRE: terrain, fuel and canopy for the United States, from its two services."""

import io
import zipfile
import zlib
from functools import partial

import numpy as np
import rasterio
from numpy.typing import NDArray
from rasterio.enums import Resampling
from rasterio.errors import RasterioError

from wildfire_gis.fetch import arcgis
from wildfire_gis.fetch.client import MEGABYTE, Client, Refusal, Reply, Service
from wildfire_gis.fetch.rasters import NODATA, Frame, is_tiff, onto

EMAIL = "LANDFIRE_EMAIL"
SERVICE = Service(
    "LANDFIRE",
    "Public domain. Credit: LANDFIRE, U.S. Geological Survey and USDA Forest Service",
    f"set {EMAIL} so that its job queue is tried too, or add --without landfire to use global maps",
)
ELEVATION = "LF2020_Elev"
OLDEST_EDITION, NEWEST_WHOLE_EDITION = 2016, 2024
"""Later editions are released region by region."""
LONGEST_SIDE = 2048

Cells = NDArray[np.int16]

_ROOT = "https://lfps.usgs.gov"
_FIRST_YEARLY_EDITION = 2022
_POLL_S, _LONGEST_JOB_S = 5, 1200
_LARGEST_BYTES = 256 * MEGABYTE


def editions(fire_year: int) -> list[int]:
    """Return the editions to try, each older than the fire if any is: its scar is not in them."""
    return [*range(fire_year - 1, _FIRST_YEARLY_EDITION - 1, -1), OLDEST_EDITION]


def image(client: Client, layer: str, region: str, frame: Frame) -> Cells:
    """Return a layer such as "LF2024_FBFM40" from the image service, which has no queue."""
    folder = "Topo" if layer == ELEVATION else layer.partition("_")[0]
    url = f"{_ROOT}/arcgis/rest/services/Landfire_{folder}/{layer}_{region}/ImageServer/exportImage"
    query: dict[str, object] = {"bbox": ",".join(map(str, frame.bounds))}
    query |= {"bboxSR": frame.epsg, "imageSR": frame.epsg, "size": f"{frame.columns},{frame.rows}"}
    query |= {"format": "tiff", "pixelType": "S16", "interpolation": "RSP_NearestNeighbor"}

    def read(reply: Reply) -> Cells:
        if not is_tiff(reply.body):
            if reply.body.lstrip().startswith(b"{"):
                arcgis.document(reply)
            raise Refusal(f'its reply is not a GeoTIFF, but "{reply.reason()}"')
        return _cells(reply.body, layer, frame)

    return client.get(SERVICE, url, read, query | {"f": "image"}, label=layer)


def job(client: Client, email: str, layer: str, frame: Frame) -> Cells:
    """Return a layer from the Product Service. Its replies echo the email, so none is kept."""
    area = " ".join(f"{edge:.4f}" for edge in np.add(frame.degrees, [-0.002, -0.002, 0.002, 0.002]))
    query = {"Email": email, "Layer_List": layer, "Area_of_Interest": area}
    query["Output_Projection"] = str(frame.epsg)
    number = client.get(SERVICE, f"{_ROOT}/api/job/submit", _job_number, query, label=layer)
    which = {"JobId": number}
    for _ in range(_LONGEST_JOB_S // _POLL_S):
        read = partial(_output_link, client)
        if link := client.get(SERVICE, f"{_ROOT}/api/job/status", read, which, label=layer):
            unzip = partial(_unzipped, layer, frame)
            return client.get(SERVICE, link, unzip, label=layer, limit_bytes=_LARGEST_BYTES)
        client.wait(_POLL_S, f"{SERVICE.name}: {layer} (in its queue)")
    client.get(SERVICE, f"{_ROOT}/api/job/cancel", Reply.json, which)
    raise client.error(SERVICE, Refusal(f"its job took over {_LONGEST_JOB_S // 60} minutes"))


def _job_number(reply: Reply) -> str:
    try:
        return str(reply.json()["jobId"])
    except (Refusal, KeyError):
        raise Refusal("it did not take the job") from None


def _output_link(client: Client, reply: Reply) -> str | None:
    status = reply.json()
    if status["status"] in ("Failed", "Canceled"):
        errors = [m["description"] for m in status["messages"] if m["type"].endswith("Error")]
        said = f': "{errors[0]}"' if errors else ""
        raise Refusal(f"its job ended as {status['status']}{said}", lasting=True)
    return (
        client.own_link(status["outputFile"], "usgs.gov")
        if status["status"] == "Succeeded"
        else None
    )


def _unzipped(layer: str, frame: Frame, reply: Reply) -> Cells:
    """Read the raster in memory. Nothing in the archive is written to disk, whatever its name."""
    try:
        with zipfile.ZipFile(io.BytesIO(reply.body)) as archive:
            (member,) = (one for one in archive.infolist() if one.filename.endswith(".tif"))
            if member.file_size > _LARGEST_BYTES:
                raise Refusal("its archive unpacks to more than was asked for", lasting=True)
            with archive.open(member) as stream:
                content = stream.read(_LARGEST_BYTES)
    except (zipfile.BadZipFile, zlib.error, EOFError, NotImplementedError):
        raise Refusal("its archive is not whole") from None
    return _cells(content, layer, frame)


def _cells(content: bytes, layer: str, frame: Frame) -> Cells:
    product = layer.partition("_")[2].upper()
    try:
        with rasterio.MemoryFile(content) as file, file.open(driver="GTiff") as raster:
            # Bands are named like LF2022_CC_CONUS, and were like US_240FBFM13.
            names = [(name or "").upper() for name in raster.descriptions]
            named = [n for n, name in enumerate(names, 1) if layer.upper() in name]
            named = named or [n for n, name in enumerate(names, 1) if product in name]
            if raster.count > 1 and not named:
                raise Refusal(f"its raster has no band of {layer}", lasting=True)
            empty = np.array(NODATA, np.int16)
            cells = onto(frame, raster, empty, Resampling.nearest, named[0] if named else 1)
    except RasterioError:
        raise Refusal("its GeoTIFF is not whole") from None
    lowest = -1000 if layer == ELEVATION else 1 if product.startswith("FBFM") else 0
    cells[(cells < lowest) | (cells == np.iinfo(np.int16).max)] = NODATA
    return cells
