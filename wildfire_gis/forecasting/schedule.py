"""Which perimeter a job starts from, when it ends, and the times it writes."""

from datetime import datetime, timedelta

from wildfire_gis.errors import InputError
from wildfire_gis.forecasting.fire import Fire, Front
from wildfire_gis.limits import MAX_OUTPUT_TIMES

_SAME_TIME = timedelta(seconds=60)
_LONGEST_RUN = timedelta(days=366)


def fronts_until_start(fire: Fire, default: Front) -> tuple[Front, ...]:
    """Return the perimeters that may be used. The last is the one to start from."""
    case = fire.case
    if case.forecast.start is None:
        return tuple(front for front in fire.fronts if front.time <= default.time)
    start = case.to_utc(case.forecast.start, "[forecast] start")
    # A start typed to the minute means the perimeter taken within that minute.
    exact = start.second or any(front.time == start for front in fire.fronts)
    limit = start + (timedelta(microseconds=1) if exact else _SAME_TIME)
    seen = tuple(front for front in fire.fronts if front.time < limit)
    if not seen:
        raise InputError(
            case.file,
            f"[forecast] start, {fire.local(start)}, is before the first perimeter, "
            f"{fire.local(fire.fronts[0].time)}",
            "Set it to the time of a perimeter, and check the time zones",
        )
    if start - seen[-1].time >= _SAME_TIME:
        fire.notes.add(
            f"There is no perimeter at the start, {fire.local(start)}. The run starts from the one "
            f"before, at {fire.local(seen[-1].time)}, and arrival times count from then."
        )
    return seen


def end_time(fire: Fire, seen: tuple[Front, ...], to_last_perimeter: bool) -> datetime:
    """Without an `end`, run to the last perimeter if allowed, or as long as the last interval."""
    case, start = fire.case, seen[-1].time
    if case.forecast.end is not None:
        end = case.to_utc(case.forecast.end, "[forecast] end")
    elif to_last_perimeter and fire.fronts[-1].time > start:
        end = fire.fronts[-1].time
    elif len(seen) > 1:
        end = start + (start - seen[-2].time)
        fire.notes.add(
            f"No [forecast] end was given, so the run lasts as long as the last interval, "
            f"to {fire.local(end)}."
        )
    else:
        raise InputError(case.file, "there is no end time", "Add end = ... under [forecast]")
    if not start < end <= start + _LONGEST_RUN:
        relation = "not after" if end <= start else "over a year after"
        cause = f"[forecast] end, {fire.local(end)}, is {relation} the start, {fire.local(start)}"
        raise InputError(case.file, cause, "Correct the end, or set [forecast] start")
    return end


def output_times(fire: Fire, start: datetime, end: datetime) -> list[datetime]:
    times = {end, *(front.time for front in fire.fronts if start < front.time < end)}
    if every := fire.case.forecast.every:
        count = (end - start) // every
        if count > MAX_OUTPUT_TIMES:
            cause = (
                f"[forecast] every asks for {count:,} perimeters; the limit is {MAX_OUTPUT_TIMES:,}"
            )
            raise InputError(fire.case.file, cause, "Use a longer interval or an earlier end")
        times |= {start + every * step for step in range(1, count + 1)}
    return sorted(times)


def require_fronts(fire: Fire, fronts: tuple[Front, ...], least: int, job: str) -> None:
    if len(fronts) < least:
        which = "" if len(fronts) == len(fire.fronts) else " up to [forecast] start"
        raise InputError(
            fire.case.perimeters.path[0],
            f"too few perimeters: {job} needs {least} at different times, and there "
            f"{'is' if len(fronts) == 1 else 'are'} {len(fronts)}{which}",
            'Add perimeters; to spread from a single one, set [model] name = "rothermel" or give '
            "[model] parameters",
        )
