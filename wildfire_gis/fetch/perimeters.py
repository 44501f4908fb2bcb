"""Gathering a fire's mapped perimeters from every service that may have them."""

from collections.abc import Callable, Sequence
from datetime import datetime, timedelta
from functools import partial

import numpy as np
import shapely
import shapely.geometry
from shapely import Geometry

from wildfire_gis.fetch import calfire, nifc
from wildfire_gis.fetch.client import Service, ServiceError
from wildfire_gis.fetch.incident import Shape, shapes_of_fire
from wildfire_gis.fetch.job import Job
from wildfire_gis.fetch.merging import Row, feature_collection, merge_features
from wildfire_gis.fetch.places import Box, box_round, us_region
from wildfire_gis.fetch.progression import Perimeter, note_doubts, progression
from wildfire_gis.geometry.geodesy import ACRE_M2, WGS84

FILE = "perimeters.geojson"

_KEY = "fetch_key"
_SEARCH_M = 5_000.0
_LATE_UPLOAD = timedelta(days=7)
"""A row can appear this long after the time that it bears."""


def gather(job: Job) -> list[Perimeter]:
    incident, client, folder = job.incident, job.client, job.folder
    saved = [Shape.model_validate(row) for row in folder.received("perimeters") or []]

    def ask(name: str, service: Service, get: Callable[[], list[Shape]]) -> None:
        try:
            arrived = get()
        except ServiceError as error:
            if name == "WFIGS" and not error.lasting:  # The others only add to it.
                raise
            new = "any new" if name in folder.state.asked else "the"
            job.go_on_without(f"{new} perimeters of {name}", error)
            return
        saved.extend(shape for shape in dict.fromkeys(arrived) if shape not in saved)
        folder.receive("perimeters", [shape.model_dump(mode="json") for shape in saved])
        folder.state.asked[name] = job.now
        own = [s for s in shapes_of_fire(incident, saved) if _service_of(s) == service]
        if own:
            folder.credit(FILE, service, ", ".join(sorted({shape.source for shape in own})))
        folder.save()

    def new_since(name: str) -> datetime | None:
        return asked - _LATE_UPLOAD if (asked := folder.state.asked.get(name)) else None

    def box() -> Box:
        known = [s.geometry for s in shapes_of_fire(incident, saved) if s.source == "WFIGS"]
        return box_round(
            shapely.GeometryCollection([shapely.Point(incident.place), *known]), _SEARCH_M
        )

    is_american = incident.irwin_id or us_region(incident.place)
    if is_american and "wfigs" not in job.request.without:
        if incident.irwin_id:
            ask("WFIGS", nifc.SERVICE, partial(nifc.wfigs_shapes, client, nifc.LATEST, incident))
            name = "WFIGS's daily layer"
            get = partial(nifc.wfigs_shapes, client, nifc.DAILY, incident, new_since(name))
            ask(name, nifc.SERVICE, get)
        name, archive = "NIFC's archive", nifc.archive_of(incident, job.now)
        if archive and name not in folder.state.asked:
            ask(name, nifc.SERVICE, partial(archive, client, box()))
    if calfire.covers(incident.place) and "calfire" not in job.request.without:
        name, first = calfire.SERVICE.name, incident.began - timedelta(days=1)
        since = max(first, new_since(name) or first)
        ask(name, calfire.SERVICE, partial(calfire.shapes, client, box(), since))
    found = progression(incident, shapes_of_fire(incident, saved))
    found = [one for one in found if job.since <= one.time <= job.until]
    note_doubts(found, FILE, job.notes)
    return found


def _service_of(shape: Shape) -> Service:
    return calfire.SERVICE if shape.source.endswith(("CAL FIRE", "FIRIS")) else nifc.SERVICE


def write(job: Job, perimeters: Sequence[Perimeter], with_origin: bool = False) -> None:
    """Offer the file. The reported origin is often misplaced, so it is added only at need."""
    rows = [_row(p.key, p.time, p.shape.source, p.basis, p.shape.geometry) for p in perimeters]
    if with_origin:
        origin = shapely.Point(job.incident.place)
        rows.insert(0, _row("origin", job.incident.began, "WFIGS", "the fire's discovery", origin))
        if not perimeters:
            job.folder.credit(FILE, nifc.SERVICE, "the reported origin")
    if rows or job.folder.written(FILE):
        job.folder.offer(FILE, feature_collection(rows), partial(merge_features, _KEY))


def _row(key: str, time: datetime, source: str, basis: str, geometry: Geometry) -> Row:
    geometry = shapely.orient_polygons(shapely.transform(geometry, lambda xy: np.round(xy, 7)))
    return {
        "time_utc": f"{time:%Y-%m-%dT%H:%M:%SZ}",
        "acres": round(WGS84.geometry_area_perimeter(geometry)[0] / ACRE_M2, 1),
        "source": source,
        "timed_by": basis,
        _KEY: key,
        "geometry": shapely.geometry.mapping(geometry),
    }
