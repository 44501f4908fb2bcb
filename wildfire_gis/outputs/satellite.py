"""What a run owes to satellite hot spots: which perimeters are estimates, and the active edge."""

from datetime import datetime, timedelta

import geopandas as gpd
import shapely
from shapely import Geometry, MultiLineString

from wildfire_gis.geometry.shapes import polygons_of
from wildfire_gis.ingest.observations import SATELLITE
from wildfire_gis.outputs.timeline import clock_of, scored, shapes_of
from wildfire_gis.outputs.wording import chance, counted
from wildfire_gis.run import Run

RECENT = timedelta(hours=15)
"""Long enough to hold a pass by day and one by night."""
_ACTIVE_PIXELS = 1.5


def estimated_times(run: Run) -> set[datetime]:
    table = run.observed
    return set(table["time_utc"][table["source"] == SATELLITE]) if "source" in table else set()


def seen_as(run: Run, time: datetime) -> str:
    return "Satellite estimate" if time in estimated_times(run) else "Observed"


def observed_word(run: Run) -> str:
    """Name the run's observed perimeters as a whole."""
    count = len(estimated_times(run))
    if not count:
        return "Observed"
    return "Satellite-estimated" if count == len(run.observed) else "Mapped and satellite-estimated"


def active_stretches(perimeter: Geometry, time: datetime, spots: gpd.GeoDataFrame) -> Geometry:
    """Return the parts of an outline that have a recent detection on or next to them."""
    recent = spots[spots["time_utc"].between(time - RECENT, time)]
    reach_m = _ACTIVE_PIXELS * recent["pixel_m"].clip(375, 1000)
    near = shapely.union_all(shapely.buffer(recent.geometry.values, reach_m, quad_segs=3))
    outline = polygons_of(perimeter).boundary
    parts = shapely.get_parts(outline & near) if len(recent) else []
    return shapely.line_merge(MultiLineString([part for part in parts if part.length]))


def active_edge(run: Run) -> Geometry | None:
    start = shapes_of(run.observed).get(run.start)
    if run.hotspots is None or start is None:
        return None
    edge = active_stretches(start.geometry, run.start, run.hotspots)
    return edge if edge.length else None


def caution(run: Run) -> str | None:
    """Say what rests on estimates, in a sentence or three."""
    estimated, clock, sentences = estimated_times(run), clock_of(run), []
    if used := [time for time in estimated if time <= run.end]:
        count = (run.observed["time_utc"] <= run.end).sum()
        sentences.append(
            f"SATELLITE ESTIMATES: {len(used)} of {counted(count, 'perimeter')}"
            f"{', the start among them,' if run.start in estimated else ''} came from hot spots "
            "and not from mapping. Their edges can be off by a kilometre or more, and miss what "
            "cloud hid or what burned out between passes."
        )
    if len(rows := scored(run, "forecast")) and rows["time_utc"].isin(estimated).any():
        sentences.append("Scores against them measure agreement with the satellite.")
    if (edge := active_edge(run)) is not None:
        share = edge.length / polygons_of(shapes_of(run.observed)[run.start].geometry).length
        sentences.append(
            f"Hot spots show {chance(share)} of the edge active in the "
            f"{RECENT / timedelta(hours=1):g} hours to {clock.zoned(run.start)}."
        )
    return " ".join(sentences) or None
