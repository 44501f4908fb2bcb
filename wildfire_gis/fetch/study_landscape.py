"""Terrain and the 13 fuel models alone, for a study that brings its own fronts and wind."""

from collections.abc import Collection
from pathlib import Path

from wildfire_gis.fetch import fetching
from wildfire_gis.fetch.case_file import write_sources
from wildfire_gis.fetch.client import Client, Progress
from wildfire_gis.fetch.folder import Landscape, open_folder
from wildfire_gis.fetch.landscape import Ground, american
from wildfire_gis.fetch.places import LonLat
from wildfire_gis.fetch.rasters import Frame, utm_epsg


def fetch_study_landscape(
    root: Path,
    place: LonLat,
    radius_m: float,
    year: int,
    wanted: Collection[str],
    progress: Progress | None,
) -> None:
    """Write "dem" or "fuel" or both. They are in UTM, so a study's square faces nearly north."""
    if not wanted:
        return
    frame = Frame.round((*place, *place), radius_m, utm_epsg(place))
    with (
        Client(progress) as client,
        open_folder(root, fetching.utc_now(), bool(client.mirror)) as folder,
    ):
        ground = Ground(client, folder, frame, [])
        keys = american(ground, "CONUS", year, wanted, fuels="FBFM13")
        warnings = ground.warnings if "fuel" in wanted else []
        if "fuel" in wanted:
            folder.state.landscape = Landscape(
                frame=frame, radius_km=radius_m / 1000, keys=keys, without=[], warnings=warnings
            )
        write_sources(folder, f"The ground round {place[0]}, {place[1]}", warnings)
        folder.finish()
