"""Which perimeter a job starts from, when it ends, and the times it writes."""

from datetime import datetime, timedelta

from wildfire_gis.case import Case
from wildfire_gis.errors import InputError, Notes, local
from wildfire_gis.geometry.shapes import Front
from wildfire_gis.limits import MAX_OUTPUT_TIMES

Fronts = tuple[Front, ...]

_SAME_TIME = timedelta(seconds=60)
_LONGEST_RUN = timedelta(days=366)


def fronts_until_start(case: Case, fronts: Fronts, default: Front, notes: Notes) -> Fronts:
    """Return the perimeters that may be used. The last is the one to start from."""
    if case.forecast.start is None:
        return tuple(front for front in fronts if front.time <= default.time)
    start = case.to_utc(case.forecast.start, "[forecast] start")
    # A start typed to the minute means the perimeter taken within that minute.
    exact = start.second or any(front.time == start for front in fronts)
    limit = start + (timedelta(microseconds=1) if exact else _SAME_TIME)
    seen = tuple(front for front in fronts if front.time < limit)
    if not seen:
        raise InputError(
            case.file,
            f"[forecast] start, {local(start, case.zone)}, is before the first perimeter, "
            f"{local(fronts[0].time, case.zone)}",
            "Set it to the time of a perimeter, and check the time zones",
        )
    if start - seen[-1].time >= _SAME_TIME:
        notes.add(
            f"There is no perimeter at the start, {local(start, case.zone)}. The run starts from "
            f"the one before, at {local(seen[-1].time, case.zone)}, and arrival times count from "
            "then."
        )
    return seen


def end_time(case: Case, seen: Fronts, usual: datetime | None, notes: Notes) -> datetime:
    """Without an `end`, run to `usual` if that is ahead, or as long as the last interval."""
    start = seen[-1].time
    if case.forecast.end is not None:
        end = case.to_utc(case.forecast.end, "[forecast] end")
    elif usual and usual > start:
        end = usual
    elif len(seen) > 1:
        end = start + (start - seen[-2].time)
        notes.add(
            f"No [forecast] end was given, so the run lasts as long as the last interval, "
            f"to {local(end, case.zone)}."
        )
    else:
        raise InputError(case.file, "there is no end time", "Add end = ... under [forecast]")
    if not start < end <= start + _LONGEST_RUN:
        relation = "not after" if end <= start else "over a year after"
        cause = f"[forecast] end, {local(end, case.zone)}, is {relation} the start, "
        cause += local(start, case.zone)
        raise InputError(case.file, cause, "Correct the end, or set [forecast] start")
    return end


def output_times(
    case: Case, fronts: Fronts, start: datetime, end: datetime
) -> tuple[list[datetime], list[datetime]]:
    """Return the times of the fronts to write, and those of them that also get chances."""
    times = {end, *(front.time for front in fronts if start < front.time < end)}
    with_chances = sorted({end, *(f.time for f in fronts if f.time in times and f.geometry.area)})
    if every := case.forecast.every:
        count = (end - start) // every
        if count > MAX_OUTPUT_TIMES:
            cause = (
                f"[forecast] every asks for {count:,} perimeters; the limit is {MAX_OUTPUT_TIMES:,}"
            )
            raise InputError(case.file, cause, "Use a longer interval or an earlier end")
        times |= {start + every * step for step in range(1, count + 1)}
    return sorted(times), with_chances


def require_fronts(case: Case, fronts: Fronts, least: int, job: str) -> None:
    if len(fronts) < least:
        which = (
            "" if case.forecast.start is None or job == "a hindcast" else " up to [forecast] start"
        )
        raise InputError(
            case.observations_file,
            f"too few perimeters: {job} needs {least} at different times, and there "
            f"{'is' if len(fronts) == 1 else 'are'} {len(fronts)}{which}",
            'Add perimeters; to spread from a single one, set [model] name = "rothermel" or give '
            "[model] parameters",
        )
