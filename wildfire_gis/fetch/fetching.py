"""From a fire's name or place to a folder with its inputs and a case that runs."""

import tomllib
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import UTC, date, datetime, timedelta
from os import PathLike
from pathlib import Path
from zoneinfo import ZoneInfo

import geopandas as gpd
import shapely

from wildfire_gis.case import Case, case_from_table
from wildfire_gis.errors import InputError, Notes, as_path, local
from wildfire_gis.fetch import firms, hotspots, landscape, nifc, open_meteo, perimeters, weather
from wildfire_gis.fetch.case_file import (
    Table,
    case_text,
    merge_case,
    with_users_changes,
    write_sources,
)
from wildfire_gis.fetch.client import Client, Progress, ServiceError
from wildfire_gis.fetch.folder import CASE, SOURCES, State, open_folder, read_state
from wildfire_gis.fetch.incident import SEASON, Incident
from wildfire_gis.fetch.job import Job
from wildfire_gis.fetch.places import gap_m, us_region, zone_at
from wildfire_gis.fetch.request import Request, request_of
from wildfire_gis.fire import Fire
from wildfire_gis.ingest.observations import read_observations

_FILES = (CASE, SOURCES, perimeters.FILE, hotspots.FILE, weather.FILE, *landscape.FILES)
_BEFORE_DISCOVERY = timedelta(hours=3)
"""A satellite can see a fire before anyone reports it."""
_LIVE = timedelta(days=3)
_SAME_FIRE_M, _SAME_FIRE = 10_000.0, timedelta(days=30)


@dataclass(frozen=True)
class Fetched:
    case: Path
    fire: str
    summary: str
    files: list[Path]
    """Those that the case names."""
    changed: list[Path]
    warnings: list[str]


def fetch(
    name: str | None = None,
    *,
    out: str | PathLike[str],
    year: int | None = None,
    state: str | None = None,
    id: str | None = None,
    at: tuple[float, float] | None = None,
    since: str | date | None = None,
    until: str | date | None = None,
    radius_km: float | None = None,
    hours: float | None = None,
    weather: str | None = None,
    ensemble: bool | None = None,
    model: str | None = None,
    timezone: str | None = None,
    without: Sequence[str] | None = None,
    progress: Progress | None = None,
) -> Fetched:
    """Download a fire's inputs into `out`, or bring them up to date, and write its case.toml.

    The arguments are the command's options; `since` and `until` are its --from and --to.
    """
    given = {key: value for key, value in locals().items() if key not in ("out", "progress")}
    root, now = as_path(out, "--out").expanduser(), utc_now()
    earlier = read_state(root)
    request = request_of(given, earlier.request)
    ours = [file for file in _FILES if (root / file).exists()]
    if ours and earlier.incident is None:
        raise InputError(
            root, f"it holds a {ours[0]} that fetch did not write", "Choose another --out"
        )
    with Client(progress) as client:
        failure = None
        try:
            incident = _find(client, request, earlier, now)
        except ServiceError as error:
            if not request.at:
                raise
            unlisted = request.model_copy(update={"without": ("wfigs",)})
            incident, failure = _find(client, unlisted, earlier, now), error
        if request.weather == "nws" and not (incident.irwin_id or us_region(incident.place)):
            cause = "the National Weather Service covers only the United States"
            raise InputError("--weather", cause, "Choose open-meteo or none")
        zone = request.timezone or zone_at(incident.place)
        first, last = request.period(zone)
        first = first or incident.began - _BEFORE_DISCOVERY
        if last and last <= first:
            raise InputError("--to", f"it is before the fire began: {incident}", "Give a later one")
        with open_folder(root, now, bool(client.mirror)) as folder:
            if (known := folder.state.incident) and not _is_same(known, incident):
                if ours:
                    raise InputError(
                        root, f"it holds another fire: {known}", "Choose another --out"
                    )
                folder.start_again()
            elif known and (known.began, known.place) != (incident.began, incident.place):
                folder.state.asked, folder.state.hotspot_days = {}, None  # They had another reach.
            folder.state.request, folder.state.incident = request, incident
            folder.save()
            last = min(last or now, now, first + SEASON)
            job = Job(request, incident, zone, first, last, client, folder, Notes())
            if failure and not incident.irwin_id:
                job.go_on_without("WFIGS's record of the fire, if it has one", failure)
            return _gather(job)


def utc_now() -> datetime:
    return datetime.now(UTC).replace(microsecond=0)


def _find(client: Client, request: Request, earlier: State, now: datetime) -> Incident:
    which = {"name", "year", "state", "id", "at"}
    is_repeat = earlier.request and earlier.request.model_dump(include=which) == request.model_dump(
        include=which
    )
    known = earlier.incident if is_repeat else None
    use_wfigs = "wfigs" not in request.without
    if not request.at:
        if known and not use_wfigs:
            return known
        # By its id from now on, since a namesake may start, or the fire be renamed.
        if wanted := (known.irwin_id if known else request.id):
            return nifc.with_id(client, wanted)
        return nifc.find(client, str(request.name), request.year, request.state)
    since, until = request.period(zone_at(request.at))
    assert since is not None
    if since > now:
        raise InputError("--from", "it is in the future", "Give the day that the fire began")
    if use_wfigs and us_region(request.at):
        # Without --to, a fire that began weeks later on the same ground is another one.
        listed = nifc.at_place(client, request.at, since, until or since + _SAME_FIRE)
        if listed:
            return listed
    if known and known.irwin_id and since >= known.began - _SAME_FIRE:
        return known
    name = request.name or f"Fire at {request.at[0]:.3f}, {request.at[1]:.3f}"
    return Incident(name=name, place=request.at, began=since)


def _is_same(one: Incident, other: Incident) -> bool:
    if one.irwin_id and other.irwin_id:
        return one.irwin_id == other.irwin_id
    apart_m = gap_m(shapely.Point(one.place), shapely.Point(other.place))
    return apart_m <= _SAME_FIRE_M and abs(one.began - other.began) <= _SAME_FIRE


def _gather(job: Job) -> Fetched:
    request, folder, notes, zone = job.request, job.folder, job.notes, ZoneInfo(job.zone)
    if request.without:
        notes.add(f"This fetch was made without {', '.join(request.without)}, as asked.")
    observations, fronts = _observe(job)
    first, start = (fronts["time_utc"].iloc[n].to_pydatetime() for n in (0, -1))
    ground = landscape.gather(job, tuple(fronts.to_crs(4326).total_bounds))
    for warning in ground.warnings:
        notes.add(warning)
    layers = dict(sorted(ground.keys.items(), key=lambda item: (item[0].startswith("c"), item[0])))
    table: Table = {"name": job.incident.name, "timezone": job.zone, "landscape": layers}
    table |= observations

    # A burning fire is forecast from now on, however old its last perimeter.
    is_live = job.until == job.now and job.now - start < _LIVE
    end = (job.now if is_live else start) + timedelta(hours=request.hours, minutes=59, seconds=59)
    end = end.replace(minute=0, second=0, microsecond=0)
    if request.weather == "none":
        notes.add("The case lacks wind, as asked; add yours under [wind].")
    else:
        end = weather.gather(job, first, start, end)
        table["wind"] = {"path": weather.FILE, "rain_accumulated": False} | (
            {"holds": True} if request.weather == "nws" else {}
        )
    model = request.model
    if len(fronts) < 2:
        model = "rothermel"
        notes.add(
            "The fire has been seen only once, so there is nothing to calibrate on, and the case "
            "uses Rothermel's model as published. Fetch again when there is more."
        )
    table |= {"model": {"name": model}} if model else {}
    table["forecast"] = {"end": end.astimezone(zone)}

    file = folder.root / CASE
    if not file.exists():
        Fire.of(case_from_table(table, file), Notes())  # A case that cannot be read is not left.
    elif (own := _case(job, table).forecast.end) and own.replace(
        tzinfo=own.tzinfo or zone
    ) <= start:
        folder.notes.add(
            f"Your [forecast] end is not after the newest perimeter, {local(start, zone)}."
        )
    write_sources(folder, str(job.incident), notes)
    folder.offer(CASE, case_text(table, notes), merge_case)
    folder.state.landscape = ground
    folder.finish()
    named = (value for part in table.values() if isinstance(part, dict) for value in part.values())
    is_free_tier = request.weather == "open-meteo" and not job.client.secret(open_meteo.KEY)
    return Fetched(
        file,
        str(job.incident),
        f"{len(fronts)} observation{'s' * (len(fronts) > 1)}, the last at {local(start, zone)}. "
        f"The case forecasts to {local(end, zone)}."
        + " Its weather is Open-Meteo's, free for non-commercial use only."
        * is_free_tier,
        [folder.root / value for value in named if value in _FILES],
        folder.changed,
        [*notes, *folder.notes],
    )


def _observe(job: Job) -> tuple[Table, gpd.GeoDataFrame]:
    """Offer perimeters and hot spots. Return their sections, and the fire as a run will see it."""
    incident, mapped = job.incident, perimeters.gather(job)
    origin = shapely.Point(incident.place)
    has_origin = bool(incident.irwin_id) and not job.request.at and job.since <= incident.began
    # With one perimeter, the origin gives the model an interval to fit.
    is_first_step = len(mapped) == 1 and mapped[0].time > incident.began
    perimeters.write(
        job, mapped, has_origin and is_first_step and mapped[0].shape.geometry.contains(origin)
    )
    outlines = {"perimeters": {"path": perimeters.FILE, "one_fire": True}}
    sections: Table = dict(outlines) if mapped else {}
    cause = "no service has a perimeter or a hot spot of it"
    if hotspots.gather(job, mapped):
        keys: Table = {"path": hotspots.FILE, "near": [round(n, 5) for n in incident.place]}
        keys |= {"since": job.since} | ({"until": job.until} if job.until < job.now else {})
        try:
            return sections | {"hotspots": keys}, _fronts(job, sections | {"hotspots": keys})
        except InputError as error:
            if Path(error.source).name != hotspots.FILE:
                raise
            cause = f"its hot spots cannot be used, as {error.cause}"
            job.notes.add(f"The case lacks {hotspots.FILE}, as {error.cause}.")
    # The fire may well have been seen, by the source that is down.
    if not mapped and (down := [error for error in job.failures if not error.lasting]):
        raise down[0]
    if not mapped and has_origin:
        perimeters.write(job, [], with_origin=True)
        job.notes.add("No perimeter was found, so the fire starts from its reported origin.")
        sections = outlines
    if not sections:
        remedy = "Check that --at is LON LAT and within 5 km of the fire, and check the dates"
        remedy += (
            "" if job.client.secret(firms.KEY) else f"; for most dates, {firms.HOW_TO_GET_A_KEY}"
        )
        if job.failures:
            cause += f", though {job.failures[0].source} failed: {job.failures[0].cause}"
        raise InputError(str(incident), cause, remedy)
    return sections, _fronts(job, sections)


def _fronts(job: Job, sections: Table) -> gpd.GeoDataFrame:
    last = tomllib.loads((job.folder.written(CASE) or b"").decode())
    others = {key: part for key, part in last.items() if key not in ("perimeters", "hotspots")}
    table = {"landscape": {"dem": landscape.DEM}} | others | {"timezone": job.zone} | sections
    return read_observations(_case(job, table), Notes())


def _case(job: Job, table: Table) -> Case:
    """Return the case with the user's changes, naming the files as they are about to be."""
    file = job.folder.root / CASE
    table = with_users_changes(table, file, job.folder.written(CASE))
    for section in ("perimeters", "hotspots"):
        if paths := table.get(section, {}).get("path"):
            listed = paths if isinstance(paths, list) else [paths]
            moved = [job.folder.path(p).absolute() if p in _FILES else p for p in listed]
            table = table | {section: table[section] | {"path": moved}}
    return case_from_table(table, file)
