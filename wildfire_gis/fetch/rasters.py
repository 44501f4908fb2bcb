"""The grid that a fire's rasters are put on, and reading windows of remote GeoTIFFs onto it."""

import io
import math
import re
from collections.abc import Iterator
from typing import Any

import numpy as np
import rasterio
from affine import Affine
from numpy.typing import NDArray
from pydantic import BaseModel
from pyproj import CRS
from rasterio.enums import Resampling
from rasterio.errors import RasterioError
from rasterio.io import DatasetReader
from rasterio.warp import reproject, transform_bounds
from rasterio.windows import Window

from wildfire_gis.fetch.client import MEGABYTE, Client, Refusal, Reply, Service, ServiceError
from wildfire_gis.fetch.places import Box, LonLat

NODATA = -9999
CELL_M = 30
LANDFIRE_EPSG = 5070

_CHUNK_BYTES = MEGABYTE // 2
_LARGEST_TILE_BYTES = 256 * MEGABYTE
_TIFF = (b"II*\0", b"MM\0*", b"II+\0", b"MM\0+")


class Frame(BaseModel, frozen=True):
    epsg: int
    west: int
    north: int
    columns: int
    rows: int
    cell_m: int = CELL_M

    @classmethod
    def round(cls, box: Box, margin_m: float, epsg: int) -> "Frame":
        """LANDFIRE's own cells have their edges at 15 modulo 30, and so are not resampled."""
        shift = 15 if epsg == LANDFIRE_EPSG else 0
        edges = np.add(transform_bounds(4326, epsg, *box), np.array([-1, -1, 1, 1]) * margin_m)
        west, south = (math.floor((edge - shift) / CELL_M) for edge in edges[:2])
        east, north = (math.ceil((edge - shift) / CELL_M) for edge in edges[2:])
        corner = {"west": west * CELL_M + shift, "north": north * CELL_M + shift}
        return cls(epsg=epsg, **corner, columns=east - west, rows=north - south)

    @property
    def shape(self) -> tuple[int, int]:
        return self.rows, self.columns

    @property
    def transform(self) -> Affine:
        return Affine(self.cell_m, 0, self.west, 0, -self.cell_m, self.north)

    @property
    def bounds(self) -> Box:
        east, south = self.west + self.columns * self.cell_m, self.north - self.rows * self.cell_m
        return self.west, south, east, self.north

    @property
    def degrees(self) -> Box:
        """West is greater than east if it lies across the antimeridian."""
        return transform_bounds(self.epsg, 4326, *self.bounds)

    def holds(self, other: "Frame") -> bool:
        spare = np.subtract(other.bounds, self.bounds) * [1, 1, -1, -1]
        return self.epsg == other.epsg and bool((spare >= 0).all())

    def finer(self, times: int) -> "Frame":
        sizes = {"columns": self.columns * times, "rows": self.rows * times}
        return self.model_copy(update=sizes | {"cell_m": self.cell_m // times})

    def parts(self, side: int) -> Iterator[tuple[tuple[slice, slice], "Frame"]]:
        for row in range(0, self.rows, side):
            for column in range(0, self.columns, side):
                part = {
                    "west": self.west + column * self.cell_m,
                    "north": self.north - row * self.cell_m,
                }
                part |= {
                    "rows": min(side, self.rows - row),
                    "columns": min(side, self.columns - column),
                }
                yield np.s_[row : row + side, column : column + side], self.model_copy(update=part)

    def tiles(self, side_degrees: int) -> list[tuple[int, int]]:
        """Return the south-west corners of the tiles that it touches."""
        west, south, east, north = self.degrees
        east += 360 * (east < west)

        def steps(low: float, high: float) -> range:
            # A thousandth more, for the neighbours that interpolation needs.
            first = math.floor((low - 0.001) / side_degrees) * side_degrees
            return range(first, math.ceil(high + 0.001), side_degrees)

        return [((x + 180) % 360 - 180, y) for y in steps(south, north) for x in steps(west, east)]


def utm_epsg(place: LonLat) -> int:
    return (32600 if place[1] >= 0 else 32700) + int((place[0] + 180) // 6) % 60 + 1


def corner_name(west: int, south: int) -> tuple[str, str]:
    return (
        f"{'S' if south < 0 else 'N'}{abs(south):02d}",
        f"{'W' if west < 0 else 'E'}{abs(west):03d}",
    )


def is_tiff(content: bytes) -> bool:
    return content.startswith(_TIFF)


def geotiff(
    cells: NDArray[Any], frame: Frame, name: str = "", unit: str = "", **tags: str
) -> bytes:
    nodata = 0 if cells.dtype == np.uint8 else NODATA
    layout = {"crs": CRS.from_epsg(frame.epsg).to_wkt(), "transform": frame.transform}
    layout |= {"dtype": cells.dtype, "nodata": nodata, "compress": "deflate", "tiled": True}
    with rasterio.MemoryFile() as file:
        with file.open("GTiff", frame.columns, frame.rows, 1, **layout) as raster:
            raster.write(cells, 1)
            raster.descriptions, raster.units = (name,), (unit,)
            raster.update_tags(**tags)
        return bytes(file.read())


def cells_of(content: bytes) -> NDArray[Any]:
    with rasterio.MemoryFile(content) as file, file.open(driver="GTiff") as raster:
        return raster.read(1)


def onto(
    frame: Frame, raster: DatasetReader, empty: NDArray[Any], how: Resampling, band: int = 1
) -> NDArray[Any]:
    """Return a raster's cells on the frame. `empty` is one missing cell, of the type wanted."""
    if raster.crs is None:
        raise Refusal("its raster has no coordinate system")
    result = np.full(frame.shape, empty)
    west, south, east, north = transform_bounds(frame.epsg, raster.crs, *frame.bounds)
    if west > east:
        west, east = (west, 180.0) if raster.bounds.left >= 0 else (-180.0, east)
    corners = np.array([~raster.transform * xy for xy in ((west, north), (east, south))])
    size = raster.width, raster.height
    left, top = np.clip(np.floor(corners.min(axis=0)) - 2, 0, size).astype(int)
    right, bottom = np.clip(np.ceil(corners.max(axis=0)) + 2, 0, size).astype(int)
    if right > left and bottom > top:
        window = Window(left, top, right - left, bottom - top)
        cells = raster.read(band, window=window, masked=True).astype(empty.dtype).filled(empty)
        source = {"src_transform": raster.window_transform(window), "src_crs": raster.crs}
        target = {"dst_transform": frame.transform, "dst_crs": f"EPSG:{frame.epsg}"}
        missing = {"src_nodata": empty.item(), "dst_nodata": empty.item()}
        reproject(cells, result, resampling=how, **source, **target, **missing)
    return result


def remote_tile(
    client: Client, service: Service, url: str, frame: Frame, empty: NDArray[Any], how: Resampling
) -> NDArray[Any] | None:
    """Return the part of a remote GeoTIFF that is on the frame, or None if there is no such tile.

    GDAL is given its bytes by our client, so it keeps to the same mirror, proxy and retries.
    """
    try:
        remote = _Remote(client, service, url)
    except ServiceError as error:
        if error.status in (403, 404):  # S3 says either, according to the bucket's policy.
            return None
        raise

    def opener(path: str, mode: str = "rb") -> io.RawIOBase:
        if path != "tile.tif":
            raise FileNotFoundError(path)
        return _Cursor(remote)

    try:
        with (
            rasterio.Env(GDAL_DISABLE_READDIR_ON_OPEN="EMPTY_DIR"),
            rasterio.open("tile.tif", driver="GTiff", opener=opener) as raster,
        ):
            cells = onto(frame, raster, empty, how)
    except (RasterioError, Refusal) as error:
        failure = client.error(service, Refusal(f"its tile cannot be read ({error})"))
        raise remote.failure or failure from None
    if remote.failure:
        raise remote.failure
    return cells


class _Remote:
    """A remote file's bytes, fetched in chunks as they are wanted."""

    def __init__(self, client: Client, service: Service, url: str) -> None:
        self.client, self.service, self.url = client, service, url
        self.chunks: dict[int, bytes] = {}
        self.size = 0
        self.failure: BaseException | None = None
        self.fetch(0, 0)

    def fetch(self, first: int, last: int) -> None:
        start, end = first * _CHUNK_BYTES, (last + 1) * _CHUNK_BYTES

        def keep(reply: Reply) -> None:
            at, size = 0, len(reply.body)  # A mirror may send the whole file.
            if reply.status == 206:
                at, _, size = map(int, re.findall(r"\d+", reply.headers["Content-Range"]))
                if at != start or len(reply.body) != min(end, size) - start:
                    raise Refusal("it sent another part of the file than was asked for")
            if at == 0 and not is_tiff(reply.body):
                raise Refusal(f'its reply is not a GeoTIFF, but "{reply.reason()}"')
            self.size = size
            for offset in range(0, len(reply.body), _CHUNK_BYTES):
                self.chunks[(at + offset) // _CHUNK_BYTES] = reply.body[
                    offset : offset + _CHUNK_BYTES
                ]

        headers = {"Range": f"bytes={start}-{end - 1}", "Accept-Encoding": "identity"}
        label = self.url.rpartition("/")[2]
        self.client.get(
            self.service,
            self.url,
            keep,
            label=label,
            limit_bytes=_LARGEST_TILE_BYTES,
            headers=headers,
        )

    def read(self, start: int, end: int) -> bytes:
        wanted = range(start // _CHUNK_BYTES, (min(end, self.size) - 1) // _CHUNK_BYTES + 1)
        if self.failure:
            return b""
        try:
            if lacking := [number for number in wanted if number not in self.chunks]:
                self.fetch(lacking[0], lacking[-1])
            joined = b"".join(self.chunks[number] for number in wanted)
        except BaseException as error:  # It cannot pass through GDAL, and is raised afterwards.
            self.failure = error
            return b""
        return joined[start % _CHUNK_BYTES :][: end - start]


class _Cursor(io.RawIOBase):
    def __init__(self, remote: _Remote) -> None:
        self._remote, self._at = remote, 0

    def seek(self, offset: int, whence: int = io.SEEK_SET) -> int:
        self._at = offset + (0, self._at, self._remote.size)[whence]
        return self._at

    def read(self, size: int = -1) -> bytes:
        content = self._remote.read(self._at, self._remote.size if size < 0 else self._at + size)
        self._at += len(content)
        return content
