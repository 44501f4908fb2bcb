"""A weather ensemble's members: finding them, and choosing the one that is the main wind."""

import re
from collections.abc import Collection, Iterable

import xarray as xr

from wildfire_gis.errors import InputError
from wildfire_gis.ingest.sources import listing
from wildfire_gis.ingest.weather.source import Request

CONTROL = 0

_IN_A_NAME = re.compile(r"[_ ]member[_ ]?(\d+)", re.IGNORECASE)
_DIMENSION = re.compile(
    r"number|members?|reali[sz]ation|ens|ens\d|ensemble\d?|ens(emble)?_?member", re.IGNORECASE
)


def main_member(numbers: Collection[int], request: Request) -> int:
    """Return the member that the case names, else the control, else the first."""
    wanted = request.settings.member
    if wanted is not None and wanted not in numbers:
        raise InputError(
            request.path,
            f"it has no member {wanted}, only {listing(sorted(numbers))}",
            "Correct member under [wind]",
        )
    chosen = wanted if wanted is not None else CONTROL if CONTROL in numbers else min(numbers)
    if len(numbers) > 1:
        which = "the control" if chosen == CONTROL else f"member {chosen}"
        fact = f"an ensemble of {len(numbers)} members, with {which} as the main wind"
        request.notes.read(request.path.name, fact, assumed=wanted is None and chosen != CONTROL)
    return chosen


def number_in(name: str) -> int:
    """Return the member of a column like "wind_speed_10m_member07". A bare name is the control."""
    match = _IN_A_NAME.search(name)
    return int(match[1]) if match else CONTROL


def columns_like(name: str, names: Iterable[str]) -> dict[int, str]:
    """Return each member's column of the same quantity, height and unit as this one."""
    bare = _IN_A_NAME.sub("", name).lower()
    return {number_in(other): other for other in names if _IN_A_NAME.sub("", other).lower() == bare}


def member_axis(variable: xr.DataArray) -> tuple[str, dict[int, int]] | None:
    """Return the dimension along which members lie, and each member's place on it."""
    for dim in variable.dims:
        axis = variable[dim]
        if _DIMENSION.fullmatch(str(dim)) or axis.attrs.get("standard_name") == "realization":
            values = axis.values
            is_numbered = values.dtype.kind in "iuf" and len(set(values // 1)) == values.size
            numbers = map(int, values) if is_numbered else range(values.size)
            return str(dim), {number: place for place, number in enumerate(numbers)}
    return None
