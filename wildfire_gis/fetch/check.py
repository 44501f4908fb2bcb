"""Trying each service with one small request, through the code that a fetch uses."""

import os
from collections.abc import Callable, Iterator
from datetime import UTC, datetime, timedelta
from functools import partial
from typing import Literal, NamedTuple

import shapely

from wildfire_gis.errors import InputError
from wildfire_gis.fetch import (
    calfire,
    copernicus,
    fetching,
    firms,
    landfire,
    nifc,
    nws,
    open_meteo,
    worldcover,
)
from wildfire_gis.fetch.client import Client, Progress
from wildfire_gis.fetch.incident import Incident
from wildfire_gis.fetch.landscape import CANOPY
from wildfire_gis.fetch.places import box_round
from wildfire_gis.fetch.rasters import LANDFIRE_EPSG, Frame

_DAY = timedelta(days=1)
# Fires whose records the services are known to hold.
_BORDER_2 = Incident(
    name="Border 2",
    place=(-116.841, 32.6005),
    began=datetime(2025, 1, 23, 21, 58, tzinfo=UTC),
    irwin_id="386EBECF-AF18-442D-B5D9-E2772B91914A",
)
_THOMAS = Incident(name="Thomas", place=(-119.09, 34.42), began=datetime(2017, 12, 5, tzinfo=UTC))
_ISLAND = shapely.Point(6.62, 0.25)


class Finding(NamedTuple):
    service: str
    outcome: Literal["ok", "FAILED", "skipped"]
    detail: str


def check(progress: Progress | None = None) -> Iterator[Finding]:
    with Client(progress, attempts=1) as client:
        for service, needs, trial in _trials(client, fetching.utc_now()):
            if needs and not os.environ.get(needs, "").strip():
                yield Finding(service, "skipped", f"{needs} is not set")
                continue
            try:
                has_data = trial()
            except InputError as error:
                yield Finding(service, "FAILED", error.cause)
            else:
                yield Finding(
                    service,
                    *(("ok", "") if has_data else ("FAILED", "it has no data where it should")),
                )


def _trials(client: Client, now: datetime) -> Iterator[tuple[str, str, Callable[[], object]]]:
    """Yield a name, the variable that it needs, and a call that returns what it found."""
    place, today = _BORDER_2.place, now.date()
    box = box_round(shapely.Point(place), 5_000)

    def archive(incident: Incident) -> object:
        get = nifc.archive_of(incident, now)
        return get is None or get(client, box_round(shapely.Point(incident.place), 1_000))

    def answers(call: Callable[[], object]) -> bool:
        """For a feed that may rightly be empty."""
        return call() is not None

    yield "WFIGS incidents", "", partial(nifc.find, client, _BORDER_2.name, 2025, "CA")
    for name, layer in (("latest", nifc.LATEST), ("daily", nifc.DAILY)):
        yield f"WFIGS {name} perimeters", "", partial(nifc.wfigs_shapes, client, layer, _BORDER_2)
    yield "NIFC archive of 2025", "", partial(answers, partial(archive, _BORDER_2))
    yield "GeoMAC archive of 2017", "", partial(archive, _THOMAS)
    yield (
        calfire.SERVICE.name,
        "",
        partial(answers, partial(calfire.shapes, client, box, now - 30 * _DAY)),
    )

    frame = Frame.round(shapely.Point(place).bounds, 300, LANDFIRE_EPSG)
    edition = landfire.NEWEST_WHOLE_EDITION
    layers = [f"LF{edition}_{code}" for code in ("FBFM40", *CANOPY.values())]
    for layer in (landfire.ELEVATION, *layers, f"LF{landfire.OLDEST_EDITION}_FBFM13"):
        image = partial(landfire.image, client, layer, "CONUS", frame)
        yield f"LANDFIRE {layer}", "", partial(lambda get: get().max() >= 0, image)

    def job() -> object:
        return landfire.job(client, client.secret(landfire.EMAIL), layers[0], frame).max() > 0

    yield "LANDFIRE job queue", landfire.EMAIL, job

    island = Frame.round(_ISLAND.bounds, 300, 32632)
    for module in (copernicus, worldcover):
        tile = partial(module.tile, client, island, *island.tiles(module.TILE_DEGREES)[0])
        yield (
            module.SERVICE.name,
            "",
            partial(lambda get: (c := get()) is not None and c.max() > 0, tile),
        )

    def whole(found: firms.Found) -> list[firms.Spot]:
        if found.missed:
            raise next(iter(found.missed.values()))
        return found.spots

    def by_area() -> object:
        key, day = client.secret(firms.KEY), _BORDER_2.began.date() + _DAY
        return whole(firms.in_area(client, key, firms.availability(client, key), box, day, day))

    yield "FIRMS by area", firms.KEY, by_area
    yield (
        "FIRMS feeds",
        "",
        partial(answers, lambda: whole(firms.from_feeds(client, place, box, 0))),
    )

    def has_wind(get: Callable[[], open_meteo.Hours]) -> bool:
        return any(open_meteo.SPEED in values for values in get().values())

    for dataset in (*open_meteo.datasets(place, today), open_meteo.ensemble(today)):
        day = today if dataset.last > today else _BORDER_2.began.date()
        hours = partial(open_meteo.hours, client, dataset, place, day, day)
        yield f"Open-Meteo {dataset.name}", "", partial(has_wind, hours)
    yield nws.SERVICE.name, "", partial(has_wind, partial(nws.hours, client, place))
