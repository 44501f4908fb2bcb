"""Terrain and fuel round the fire: LANDFIRE's in the United States, and the world's elsewhere."""

from collections.abc import Callable, Collection
from dataclasses import dataclass, field
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import NDArray

from wildfire_gis.errors import InputError
from wildfire_gis.fetch import copernicus, landfire, worldcover
from wildfire_gis.fetch.client import Client, Refusal, Service, ServiceError
from wildfire_gis.fetch.folder import Folder, Landscape
from wildfire_gis.fetch.job import Job
from wildfire_gis.fetch.places import Box, us_region
from wildfire_gis.fetch.rasters import (
    CELL_M,
    LANDFIRE_EPSG,
    NODATA,
    Frame,
    cells_of,
    geotiff,
    utm_epsg,
)
from wildfire_gis.limits import MAX_GRID_CELLS

DEM, FUEL, LAND_COVER = "dem.tif", "fuel.tif", "land_cover.tif"
CANOPY = {
    "canopy_cover": "CC",
    "canopy_height": "CH",
    "canopy_base_height": "CBH",
    "canopy_bulk_density": "CBD",
}
FILES = (DEM, FUEL, LAND_COVER, *(f"{key}.tif" for key in CANOPY))

_TOLERATED_GAPS = 0.01
_MOST_FINE_CELLS = 40_000_000
_SURELY_LAND_M = 10


@dataclass(frozen=True)
class Ground:
    """Downloads layers onto one frame, keeping each piece until the run has succeeded."""

    client: Client
    folder: Folder
    frame: Frame
    warnings: list[str]
    postponed: set[str] = field(default_factory=set)
    """What a service that was down may give next time."""

    def offer(
        self, file: str, cells: NDArray[Any], frame: Frame, service: Service, what: str
    ) -> None:
        unit = "metre" if file == DEM else ""
        content = geotiff(cells, frame, what, unit, source=service.name, licence=service.licence)
        self.folder.state.credits.pop(file, None)
        self.folder.credit(file, service, what)
        self.folder.offer(file, content)

    def landfire(self, layer: str, region: str) -> landfire.Cells:
        def download(part: Frame) -> bytes:
            try:
                return geotiff(landfire.image(self.client, layer, region, part), part)
            except ServiceError:
                if not (email := self.client.secret(landfire.EMAIL)):
                    raise
            return geotiff(landfire.job(self.client, email, layer, part), part)

        cells = np.empty(self.frame.shape, np.int16)
        for place, part in self.frame.parts(landfire.LONGEST_SIDE):
            cells[place] = cells_of(self.folder.piece(f"{layer} {part}", partial(download, part)))
        return cells

    def mosaic(
        self,
        frame: Frame,
        degrees: int,
        tile: Callable[..., NDArray[Any] | None],
        empty: NDArray[Any],
    ) -> NDArray[Any]:
        def download(west: int, south: int) -> bytes:
            part = tile(self.client, frame, west, south)
            return b"" if part is None else geotiff(part, frame)

        cells = np.full(frame.shape, empty)
        for corner in frame.tiles(degrees):
            if piece := self.folder.piece(
                f"{degrees} {corner} {frame}", partial(download, *corner)
            ):
                cells = np.where(cells == empty, cells_of(piece), cells)
        return cells


def gather(job: Job, fire: Box) -> Landscape:
    """Offer the rasters, unless those in the folder still leave the fire room."""
    place, request, folder = job.incident.place, job.request, job.folder
    region = us_region(place) if "landfire" not in request.without else None
    region = None if region == "HI" else region
    epsg = LANDFIRE_EPSG if region == "CONUS" else utm_epsg(place)
    margin_m = 1000 * request.radius_km
    frame, known = Frame.round(fire, margin_m, epsg), folder.state.landscape
    without = sorted({"landfire", "canopy"} & set(request.without))
    is_usable = False
    if known and ("landfire" in without or "landfire" not in known.without):
        # Half the margin may be used up, so that a growing fire does not need new maps daily.
        was_wider = known.radius_km >= request.radius_km
        needed = Frame.round(fire, margin_m / (2 if was_wider else 1), known.frame.epsg)
        if known.frame.holds(needed):
            files = [name for name in known.keys.values() if name in FILES]
            is_usable = all((folder.root / name).exists() for name in files)
            if is_usable and set(known.without) <= set(without):
                return known
            frame = known.frame if known.frame.epsg == epsg else frame
    if frame.rows * frame.columns > MAX_GRID_CELLS:
        cause = f"the fire's landscape would have {frame.columns:,} x {frame.rows:,} cells"
        raise InputError("--radius", cause, "Give a smaller one, or narrow --from and --to")
    ground = Ground(job.client, folder, frame, [])
    year = job.incident.began_locally.year
    if region:
        wanted = ["dem", "fuel", *(() if "canopy" in without else CANOPY)]
        try:
            keys = american(ground, region, year, wanted)
        except ServiceError as error:
            if not (known and is_usable):
                raise
            job.notes.add(error.lack("the canopy"))
            return known
    else:
        keys = _worldwide(ground, year)
    return Landscape(
        frame=frame,
        radius_km=request.radius_km,
        keys=keys,
        without=sorted({*without, *ground.postponed}),
        warnings=ground.warnings,
    )


def american(
    ground: Ground, region: str, year: int, wanted: Collection[str], fuels: str = "FBFM40"
) -> dict[str, Any]:
    """Offer LANDFIRE's layers for a fire of this year. `wanted` and the result are case keys."""
    elevation = ground.landfire(landfire.ELEVATION, region)
    edition, fuel = _fuel(ground, region, year, fuels, is_land=elevation > 0)
    for name, cells in (("elevation", elevation), ("fuel", fuel)):
        if (cells == NODATA).all() or not cells.any():
            refusal = Refusal(f"it has no {name} at the fire", lasting=True)
            ground.folder.forget_pieces()
            raise ground.client.error(landfire.SERVICE, refusal)
    if (share := (fuel == NODATA).mean()) > _TOLERATED_GAPS:
        ground.warnings.append(
            f"LANDFIRE has no fuel for {share:.0%} of the landscape, which will not burn. Unless "
            "that is sea, --without landfire gives maps that cross borders."
        )
    _note_scar(ground, f"LANDFIRE's oldest fuel map on offer, LF{edition},", edition, year)
    layers = {"dem": (landfire.ELEVATION, elevation), "fuel": (f"LF{edition}_{fuels}", fuel)}
    for key in (key for key in CANOPY if key in wanted):
        name = f"LF{edition}_{CANOPY[key]}"
        try:
            layers[key] = name, ground.landfire(name, region)
        except ServiceError as error:
            ground.warnings.append(error.lack(f"the {key.replace('_', ' ')}"))
            if not error.lasting:
                ground.postponed.add("canopy")
    layers = {key: layer for key, layer in layers.items() if key in wanted}
    for key, (name, cells) in layers.items():
        ground.offer(f"{key}.tif", cells, ground.frame, landfire.SERVICE, f"{name}_{region}")
    return {key: f"{key}.tif" for key in layers}


def _fuel(
    ground: Ground, region: str, year: int, fuels: str, is_land: NDArray[np.bool_]
) -> tuple[int, landfire.Cells]:
    """Return the newest edition that is served and, if it comes out by regions, has this one."""
    failures: dict[int, ServiceError] = {}
    for edition in landfire.editions(year):
        is_whole = edition <= landfire.NEWEST_WHOLE_EDITION
        try:
            cells = ground.landfire(f"LF{edition}_{fuels}", region)
        except ServiceError as error:
            if is_whole and not error.lasting:  # Older fuel would stay in the case for good.
                raise
            if is_whole or not error.lasting:
                failures[edition] = error
            continue
        gaps = (is_land & (cells == NODATA)).sum()
        if is_whole or (gaps <= _TOLERATED_GAPS * is_land.sum() and cells.max() > 0):
            ground.warnings.extend(
                f"The fuel is LF{edition}'s, since LF{newer} could not be had: {error.cause}."
                for newer, error in failures.items()
            )
            return edition, cells
    raise next(iter(failures.values()))


def _worldwide(ground: Ground, year: int) -> dict[str, Any]:
    frame = ground.frame
    # At its own 10 m, roads and rivers are still there to hold the fire.
    times = 3 if 9 * frame.rows * frame.columns <= _MOST_FINE_CELLS else 1
    no_height, no_class = np.array(NODATA, np.float32), np.array(0, np.uint8)
    heights = ground.mosaic(frame, copernicus.TILE_DEGREES, copernicus.tile, no_height)
    cover = ground.mosaic(frame.finer(times), worldcover.TILE_DEGREES, worldcover.tile, no_class)
    # A missing tile means ocean. Each map checks the other, lest a refusal pass for a flat sea.
    classes = cover[times // 2 :: times, times // 2 :: times]
    is_land = ~np.isin(classes, (0, worldcover.WATER)) | (heights > _SURELY_LAND_M)
    for service, gaps in (
        (copernicus.SERVICE, heights == NODATA),
        (worldcover.SERVICE, classes == 0),
    ):
        if gaps.all() or (gaps & is_land).mean() > _TOLERATED_GAPS:
            ground.folder.forget_pieces()
            cause = "it has no tile, or refuses one, for ground round the fire"
            raise InputError(
                service.name, cause, "Check that --at is LON LAT and on land, or try later"
            )
    heights = np.where(heights == NODATA, 0, np.round(heights, 1)).astype(np.float32)
    cover[cover == 0] = worldcover.WATER
    _note_scar(ground, f"WorldCover, of {worldcover.YEAR},", worldcover.YEAR, year)
    what = "Copernicus surface model, with trees and buildings; WorldDEM-90 where 30 is withheld"
    ground.offer(DEM, heights, frame, copernicus.SERVICE, what)
    ground.offer(
        LAND_COVER, cover, frame.finer(times), worldcover.SERVICE, f"WorldCover {worldcover.YEAR}"
    )
    return {
        "dem": DEM,
        "land_cover": LAND_COVER,
        "land_cover_classes": "worldcover",
        "cell_size": CELL_M,
    }


def _note_scar(ground: Ground, name: str, mapped: int, year: int) -> None:
    if mapped >= year:
        ground.warnings.append(
            f"{name} is not older than this fire of {year}, so it may show the ground as "
            "the fire left it."
        )
