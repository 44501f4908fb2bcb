"""Following a fire through FIRMS, a few days at a time, for as long as it shows."""

import math
from collections.abc import Sequence
from datetime import date, timedelta
from functools import partial
from itertools import product

import shapely

from wildfire_gis.fetch import firms
from wildfire_gis.fetch.client import ServiceError
from wildfire_gis.fetch.firms import Spot
from wildfire_gis.fetch.job import Job
from wildfire_gis.fetch.merging import Row, merge_table, table
from wildfire_gis.fetch.places import Box, box_round
from wildfire_gis.fetch.progression import Perimeter

FILE = "hotspots.csv"

Cell = tuple[int, int]

_DAY = timedelta(days=1)
_LATE_ARRIVAL = 2 * _DAY
_QUIET = 15 * _DAY
"""With no detection for so long, the fire is taken to be out."""
_CELL_DEGREES = 0.05
_SEARCH_M, _FARTHEST_M = 50_000.0, 200_000.0


class _Record:
    """All the detections that have arrived, and the cells that the fire has reached."""

    def __init__(self, job: Job, perimeters: Sequence[Perimeter]) -> None:
        self.job, self.folder = job, job.folder
        rows = job.folder.received("hotspots") or []
        self.spots = {_key(s): s for s in (dict(zip(firms.COLUMNS, r, strict=True)) for r in rows)}
        outlines = shapely.get_coordinates([one.shape.geometry for one in perimeters])
        self.cells = {_cell(*place) for place in (job.incident.place, *outlines)}
        self.limit = box_round(shapely.Point(job.incident.place), _FARTHEST_M)
        self.is_whole = True
        """Every source has answered, so its days need not be asked for again."""

    def add(self, found: firms.Found, what: str) -> None:
        for source, error in found.missed.items():
            self.job.go_on_without(f"hot spots from {source}", error)
        self.is_whole &= not found.missed
        self.spots = {_key(spot): spot for spot in found.spots} | self.spots
        self.folder.receive("hotspots", [[*self.spots[key].values()] for key in sorted(self.spots)])
        self.folder.credit(FILE, firms.SERVICE, f"VIIRS and MODIS detections, {what}")

    def between(self, first: date, last: date) -> list[Spot]:
        return [self.spots[key] for key in sorted(self.spots) if first <= key[0] <= last]

    def follow(self, first: date, last: date) -> bool:
        """Add the cells that these days' detections link to the fire. Say whether there are any."""
        hot = {
            _cell(float(s["longitude"]), float(s["latitude"])) for s in self.between(first, last)
        }
        unlinked, edge = set(hot), self.cells
        while edge := unlinked & {
            (x + i, y + j) for x, y in edge for i, j in product((-1, 0, 1), repeat=2)
        }:
            unlinked -= edge
            self.cells |= edge
        return unlinked != hot

    def box(self) -> Box:
        centres = [((x + 0.5) * _CELL_DEGREES, (y + 0.5) * _CELL_DEGREES) for x, y in self.cells]
        wide = shapely.box(*box_round(shapely.MultiPoint(centres), _SEARCH_M))
        return (wide & shapely.box(*self.limit)).bounds


def gather(job: Job, perimeters: Sequence[Perimeter]) -> bool:
    """Offer the file of hot spots. Say whether any of them are at the fire."""
    record, contained = _Record(job, perimeters), job.incident.contained
    first = job.since.date()
    last = min(job.until, contained + _LATE_ARRIVAL if contained else job.until).date()
    try:
        if "hotspots" in job.request.without:
            pass
        elif key := job.client.secret(firms.KEY):
            active = perimeters[-1].time.date() if perimeters else first
            _by_area(job, record, key, first, last, active)
        else:
            _without_key(job, record, first, last, is_needed=len(perimeters) < 2)
    except ServiceError as error:
        if not perimeters:
            raise
        job.go_on_without("the later hot spots" if record.spots else "hot spots", error)
    if (spots := record.between(first, last)) or job.folder.written(FILE):
        job.folder.offer(FILE, table(firms.COLUMNS, spots), partial(merge_table, _key))
    return record.follow(first, last)


def _by_area(job: Job, record: _Record, key: str, first: date, last: date, active: date) -> None:
    state, spans, day = job.folder.state, None, first
    known = state.hotspot_days
    done = known[1] if known and known[0] <= first else first - _DAY
    while day <= min(last, active + _QUIET):
        end = min(last, day + (firms.MOST_DAYS - 1) * _DAY)
        if end > done:
            spans = firms.availability(job.client, key) if spans is None else spans
            found = firms.in_area(job.client, key, spans, record.box(), max(day, done + _DAY), end)
            record.add(found, "by area")
            if record.is_whole:
                state.hotspot_days = first, min(end, job.now.date() - _LATE_ARRIVAL)
            job.folder.save()
        active = max(active, end) if record.follow(day, end) else active
        day = end + _DAY


def _without_key(job: Job, record: _Record, first: date, last: date, is_needed: bool) -> None:
    state, place, today = job.folder.state, job.incident.place, job.now.date()
    days = _days(first, last)
    days -= _days(*state.hotspot_days) if state.hotspot_days else set()
    # Whole years are tens of megabytes, so they are fetched only for a fire that nobody mapped.
    for year in sorted({day.year for day in days if is_needed and day.year < today.year}):
        for file in firms.yearly_files(place, year):
            if file not in state.asked:
                spots, missed = firms.from_files(job.client, [file], record.limit)
                wanted = [spot for spot in spots if first - _QUIET <= _key(spot)[0]]
                what = "from yearly files that stop at the country's border"
                record.add(firms.Found(wanted, missed), what)
                if missed:
                    continue
                state.asked[file] = job.now
                job.folder.save()
            days = {day for day in days if day.year != year}
    if recent := {day for day in days if (today - day).days < firms.FEED_DAYS}:
        found = firms.from_feeds(job.client, place, record.limit, (today - min(recent)).days)
        record.add(found, "from the feeds of the last days")
        days -= recent
        if record.is_whole and not days:
            state.hotspot_days = first, min(last, today - _LATE_ARRIVAL)
        job.folder.save()
    if days:
        job.notes.add(
            f"The case lacks the hot spots of {min(days)} to {max(days)}. For those, "
            f"{firms.HOW_TO_GET_A_KEY}."
        )


def _days(first: date, last: date) -> set[date]:
    return {first + n * _DAY for n in range((last - first).days + 1)}


def _cell(longitude: float, latitude: float) -> Cell:
    return math.floor(longitude / _CELL_DEGREES), math.floor(latitude / _CELL_DEGREES)


def _key(spot: Row) -> tuple[date, int, float, float, str]:
    place = float(spot["latitude"]), float(spot["longitude"])
    return date.fromisoformat(spot["acq_date"]), int(spot["acq_time"]), *place, spot["instrument"]
