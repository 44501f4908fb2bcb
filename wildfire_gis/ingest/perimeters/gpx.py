"""GPS tracks: a walk or a flight round the fire is a perimeter, complete at its last fix."""

from dataclasses import replace

import geopandas as gpd
import shapely

from wildfire_gis.errors import Notes
from wildfire_gis.ingest.perimeters.outlines import is_nearly_closed
from wildfire_gis.ingest.vector_files import VectorFile, VectorLayer

TRACKS = "tracks"


def layer_to_read(file: VectorFile, notes: Notes) -> list[str]:
    """Return the tracks if there are any, else the routes, else the waypoints as ignitions."""
    layers = (file.read(name, None) for name in (TRACKS, "routes", "waypoints"))
    filled = [layer.name for layer in layers if layer and len(layer.features)]
    if filled[1:]:
        notes.add(
            f"{file.source.name}: its {filled[0]} were read and its {' and '.join(filled[1:])} "
            "were not; layer chooses one."
        )
    return filled[:1]


def timed_tracks(file: VectorFile, tracks: VectorLayer) -> VectorLayer:
    """Join the segments, and the tracks, of one walk. A receiver starts anew at each pause."""
    fixes = file.read("track_points", None)
    assert fixes is not None
    fixes_of = fixes.features.assign(time=fixes.texts(fixes.field("time"))).groupby("track_fid")
    rows, walked = [], []
    for number, track in fixes_of:
        if number not in tracks.features.index:  # The case's filter left it out.
            continue
        for _, segment in track.groupby("track_seg_id"):
            walked += shapely.get_coordinates(segment.geometry).tolist()
            last = number, next(filter(None, segment["time"][::-1]), "")
            if len(walked) > 3 and is_nearly_closed(shapely.LineString(walked)):
                rows.append((*last, walked))
                walked = []
    if len(walked) > 1:
        rows.append((*last, walked))
    features = tracks.features.loc[[number for number, _, _ in rows]].reset_index(drop=True)
    features["time"] = [time for _, time, _ in rows]
    lines = gpd.GeoSeries([shapely.LineString(points) for _, _, points in rows], crs=features.crs)
    return replace(tracks, features=features.set_geometry(lines), has_siblings=False)
