"""Several wind files as one record. They must follow one another, not compete."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from itertools import combinations, groupby

import numpy as np

from wildfire_gis.errors import InputError
from wildfire_gis.ingest.weather.gridding import usable_rows
from wildfire_gis.ingest.weather.source import Field, Floats, Record, Request, components

Part = tuple[Request, Record | Field]

_SAME_WIND_MPS = 0.15
"""Two downloads of one observation differ by no more than their rounding."""


def joined(parts: Sequence[Part]) -> Record | Field:
    (request, first), sources = parts[0], [source for _, source in parts]
    if len(parts) == 1:
        return first
    for other, source in parts:
        if cause := _unlike(first, source):
            cause = f"it cannot be joined to {request.path.name}: {cause}"
            raise InputError(other.path, cause, "List files of one station or model under [wind]")
    shared = replace(
        first,
        format=", ".join(dict.fromkeys(source.format for source in sources)),
        times=[time for source in sources for time in source.times],
        height_m=next((source.height_m for source in sources if source.height_m), None),
    )
    # A file with no members, such as the record before a forecast, serves every member alike.
    ensembles = [set(source.members) for source in sources if source.members]
    numbers = set.intersection(*ensembles) if ensembles else set()
    if any(len(ensemble) > len(numbers) for ensemble in ensembles):
        request.note(f"only {len(numbers)} members are in all the listed ensembles, and were used.")
    if isinstance(shared, Record):
        records = [(one, source) for one, source in parts if isinstance(source, Record)]
        for earlier, later in combinations(records, 2):
            _require_agreement(*earlier, *later)

        def winds(number: int) -> tuple[Floats, Floats]:
            each = [r.members.get(number, (r.speed_mps, r.from_degrees)) for _, r in records]
            return np.concatenate([s for s, _ in each]), np.concatenate([d for _, d in each])

        return replace(
            shared,
            members={number: winds(number) for number in numbers},
            speed_mps=np.concatenate([record.speed_mps for _, record in records]),
            from_degrees=np.concatenate([record.from_degrees for _, record in records]),
        )
    fields = [source for source in sources if isinstance(source, Field)]
    frames = [(field, index) for field in fields for index in range(len(field.times))]
    if len(set(shared.times)) < sum(len(set(field.times)) for field in fields):
        request.note("the listed grids share times; at those, the later file in the list was used.")

    def frame(number: int | None, index: int, rows: slice, columns: slice) -> tuple[Floats, Floats]:
        field, place = frames[index]
        read = field.frame if number is None else field.members.get(number, field.frame)
        return read(place, rows, columns)

    return replace(
        shared,
        frame=partial(frame, None),
        files=[file for field in fields for file in field.files],
        members={number: partial(frame, number) for number in numbers},
    )


def _unlike(first: Record | Field, other: Record | Field) -> str | None:
    if type(first) is not type(other):
        return "one is a grid and the other a station's record"
    if other.times == [None]:
        return "a wind with no time has no place in a series"
    if first.height_m and other.height_m and abs(first.height_m - other.height_m) > 0.2:
        return f"their winds are at {other.height_m:.3g} and {first.height_m:.3g} m"
    if first.holds != other.holds:
        return "one's records hold and the other's blend; holds under [wind] settles it"
    if isinstance(first, Field) and isinstance(other, Field):
        axes = zip(
            first.lonlat or (first.x, first.y), other.lonlat or (other.x, other.y), strict=True
        )
        same = all(a.shape == b.shape and np.allclose(a, b, 0, 1e-3) for a, b in axes)
        if not same or (first.crs, first.grid_relative) != (other.crs, other.grid_relative):
            return "they are on different grids"
    return None


def _require_agreement(one: Request, first: Record, other: Request, second: Record) -> None:
    ours, theirs = usable_rows(first), usable_rows(second)
    a, b = (np.array(components(r.speed_mps, r.from_degrees)) for r in (first, second))
    clashes = [
        time
        for time in ours
        if time in theirs
        and np.hypot(*(a[:, ours[time][0]] - b[:, theirs[time][0]])) > _SAME_WIND_MPS
    ]
    # Two stations that report at different minutes take turns all along.
    owners = [time in ours for time in sorted(ours.keys() ^ theirs.keys())]
    if len(clashes) > 1 or len(list(groupby(owners))) > max(3, len(owners) / 4):
        when = f", from {clashes[0]:%Y-%m-%d %H:%M} UTC" if clashes else ""
        raise InputError(
            other.path,
            f"it and {one.path.name} give different winds for the same period{when}",
            "List only files that follow one another, from one station or forecast",
        )
