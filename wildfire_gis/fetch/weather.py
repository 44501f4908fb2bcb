"""One hourly record for the fire: what has passed is kept, and the forecast is replaced."""

from datetime import datetime, timedelta
from functools import partial
from itertools import pairwise
from typing import Any

from wildfire_gis.errors import InputError
from wildfire_gis.fetch import nws, open_meteo
from wildfire_gis.fetch.client import ServiceError
from wildfire_gis.fetch.job import Job
from wildfire_gis.fetch.merging import merge_table, table
from wildfire_gis.fetch.open_meteo import DIRECTION, SPEED, UNITS, Hours

FILE = "weather.csv"

_HOUR = timedelta(hours=1)
_BEFORE, _AFTER = 72 * _HOUR, 48 * _HOUR
"""Dead fuel remembers some days' weather; and the user may want a later end."""
_SETTLED = 6 * _HOUR
"""An hour this far back will not be revised by a later run of the model."""
_LONGEST_GAP = 6 * _HOUR
_LONGEST_UNKNOWN_PAST = timedelta(days=4)


class _Record:
    def __init__(self, job: Job) -> None:
        self.job, self.name = job, f"weather-{job.request.weather}"
        self.is_fresh = False
        saved = job.folder.received(self.name) or {}
        self.hours: dict[datetime, dict[str, Any]] = {
            datetime.fromisoformat(time): hour for time, hour in saved.items()
        }

    def is_settled(self, time: datetime) -> bool:
        return time in self.hours and self.hours[time]["settled"]

    def add(self, hours: Hours, source: str) -> set[datetime]:
        """Keep the hours that have a wind, and return them."""
        usable = {t: v for t, v in hours.items() if SPEED in v and (DIRECTION in v or not v[SPEED])}
        for time, values in usable.items():
            settled = time <= self.job.now - _SETTLED
            self.hours[time] = {"values": values, "source": source, "settled": settled}
        self.job.folder.receive(self.name, {t.isoformat(): hour for t, hour in self.hours.items()})
        self.is_fresh = True
        return set(usable)


def gather(job: Job, first: datetime, start: datetime, end: datetime) -> datetime:
    """Offer the weather from the first observation to the end. Return the end that it covers."""
    record = _Record(job)
    opening = (first - _BEFORE).replace(minute=0, second=0, microsecond=0)
    wanted = [opening + n * _HOUR for n in range((end + _AFTER - opening) // _HOUR + 1)]
    if job.request.weather == "nws":
        service, refusal = nws.SERVICE, None
        _from_nws(job, record, first, start)
    else:
        service, refusal = open_meteo.SERVICE, _from_open_meteo(job, record, wanted, end)
    times = [time for time in wanted if time in record.hours]
    # The NWS has no past, of which the user has been told.
    since = max(start, job.now) if service == nws.SERVICE else first
    covered = [since, *(time for time in times if time > since)]
    reach = next((a for a, b in pairwise(covered) if b - a > _LONGEST_GAP), covered[-1])
    if reach <= max(since, start):
        cause = f"it has no wind for the hours after {reach:%Y-%m-%d %H:%M} UTC"
        raise refusal or InputError(service.name, cause, f"Try again later, or {service.otherwise}")
    if reach < end:
        job.notes.add(f"The weather ends at {reach:%Y-%m-%d %H:%M} UTC, so the forecast does too.")
    if end < job.now:
        job.notes.add(
            "The forecast's period has passed, and its weather is as it was reckoned afterwards, "
            "not as it was forecast at the time."
        )
    members = _members(job, start, end) if job.request.ensemble else {}
    names = [name for name in UNITS if any(name in record.hours[t]["values"] for t in times)]
    names += sorted({name for winds in members.values() for name in winds})
    columns = {name: f"{name} ({UNITS[name.partition('_member')[0]]})" for name in names}
    rows = [
        {"time_utc": f"{time:%Y-%m-%dT%H:%MZ}", "source": record.hours[time]["source"]}
        | {columns[name]: f"{round(value, 2):g}" for name, value in values.items()}
        for time in times
        if (values := record.hours[time]["values"] | members.get(time, {}))
    ]
    sets = {row["source"] for row in rows} | ({"GFS ensemble"} if members else set())
    if record.is_fresh or members or FILE not in job.folder.state.credits:
        job.folder.state.credits.pop(FILE, None)
        job.folder.credit(FILE, service, f"hourly, at the fire: {', '.join(sorted(sets))}")
    content = table(["time_utc", *columns.values(), "source"], rows)
    job.folder.offer(
        FILE, content, partial(merge_table, lambda r: datetime.fromisoformat(r["time_utc"]))
    )
    return min(end, reach)


def _from_open_meteo(
    job: Job, record: _Record, wanted: list[datetime], end: datetime
) -> ServiceError | None:
    """Fill each hour from the finest set that has it. Return the first set's refusal, if any."""
    lacking = {time for time in wanted if not record.is_settled(time)}
    refusals: list[ServiceError] = []
    for dataset in open_meteo.datasets(job.incident.place, job.now.date()):
        if days := [t.date() for t in lacking if dataset.first <= t.date() <= dataset.last]:
            try:
                hours = open_meteo.hours(
                    job.client, dataset, job.incident.place, min(days), max(days)
                )
            except ServiceError as error:
                if error.status == 429:  # Its hosts share one quota.
                    raise
                refusals.append(error)
                job.notes.add(
                    f"Open-Meteo's {dataset.name} could not be had, so coarser or older weather "
                    f"stands in: {error.cause}."
                )
            else:
                lacking -= record.add(
                    {t: v for t, v in hours.items() if t in lacking}, dataset.name
                )
    if (down := [one for one in refusals if not one.lasting]) and any(t <= end for t in lacking):
        raise down[0]
    return next(iter(refusals), None)


def _from_nws(job: Job, record: _Record, first: datetime, start: datetime) -> None:
    record.add(nws.hours(job.client, job.incident.place), "forecast grid")
    begins = min(record.hours, default=job.now)
    if begins - first > _LONGEST_UNKNOWN_PAST:
        is_over = begins - start > _LONGEST_UNKNOWN_PAST
        raise InputError(
            nws.SERVICE.name,
            f"it keeps no past weather, and the fire's record begins on {first:%Y-%m-%d}",
            "Choose --weather open-meteo, or none and add a station's record to the case"
            + (
                ""
                if is_over
                else f"; or keep to the last days with --from {begins - 72 * _HOUR:%Y-%m-%d}"
            ),
        )
    if begins > first + _HOUR:
        job.notes.add(
            f"The National Weather Service keeps no past, so the case lacks the wind before "
            f"{begins:%Y-%m-%d %H:%M} UTC and the model is fitted with that hour's. For a sound "
            "fit, add a station's earlier record to path under [wind]."
        )


def _members(job: Job, start: datetime, end: datetime) -> Hours:
    """Return the ensemble's winds from the start on. Before it, the fit needs one wind."""
    dataset = open_meteo.ensemble(job.now.date())
    try:
        hours = open_meteo.hours(
            job.client, dataset, job.incident.place, start.date(), (end + _AFTER).date()
        )
    except ServiceError as error:
        job.notes.add(error.lack("an ensemble"))
        return {}
    members = {
        time: winds
        for time, values in hours.items()
        if time >= start and (winds := {k: v for k, v in values.items() if "_member" in k})
    }
    if not any(time <= end for time in members):
        job.notes.add("The case lacks an ensemble: Open-Meteo has one only for days near today.")
        return {}
    return members
