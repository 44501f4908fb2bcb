"""Times, numbers and users' text as they are shown to people."""

import math
import re
from collections.abc import Iterable
from datetime import UTC, datetime
from zoneinfo import ZoneInfo

ADVISORY = "This is model output, not an operational advisory."
SYNTHETIC = "SYNTHETIC: the inputs were generated; this is not a real fire."

_UNPRINTABLE = re.compile("[\x00-\x1f\x7f-\x9f\ud800-\udfff\ufffe\uffff]")


def printable(text: object) -> str:
    """Replace the characters that XML forbids or that a terminal would obey."""
    return _UNPRINTABLE.sub(" ", str(text))


def utc_text(time: datetime) -> str:
    return time.astimezone(UTC).isoformat().replace("+00:00", "Z")


def number(value: float) -> str:
    """Return three significant figures or the whole number, whichever says more."""
    if not math.isfinite(value):
        return "–"
    return f"{value:,.0f}" if abs(value) >= 100 else f"{value:.3g}"


def chance(share: float) -> str:
    """Return a probability in per cent, never rounding a small one to none."""
    if math.isnan(share):
        return "–"
    return "under 1 %" if 0 < share < 0.01 else f"{100 * share:.0f} %"


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def round_down(value: float) -> float:
    """Return the largest of 1, 2, 5, 10, 20... that is at most `value`."""
    power = 10.0 ** math.floor(math.log10(value))
    return max(step * power for step in (0.5, 1, 2, 5) if step * power <= value)


def duration(minutes: float) -> str:
    days, rest = divmod(round(minutes * 60), 86400)
    parts = zip(
        (days, rest // 3600, rest // 60 % 60, rest % 60), ["d", "h", "min", "s"], strict=True
    )
    return " ".join([f"{count} {unit}" for count, unit in parts if count][:2]) or "0 min"


class Clock:
    """Writes a set of times in local time, with just enough detail to tell them apart."""

    def __init__(self, zone: ZoneInfo, times: Iterable[datetime]) -> None:
        self.zone = zone
        local = [time.astimezone(zone) for time in set(times)]
        minutes = {time.timestamp() // 60 for time in local}
        self._hour = "%H:%M" if len(minutes) == len(local) else "%H:%M:%S"
        self._is_one_day = len({time.date() for time in local}) <= 1
        self._zone_changes = len({time.utcoffset() for time in local}) > 1

    def short(self, time: datetime) -> str:
        """Like `21:22`, for a place where the zone is given once."""
        return self.zoned(time) if self._zone_changes else self.zoned(time).rsplit(" ", 1)[0]

    def zoned(self, time: datetime) -> str:
        """Like `21:22 PDT`."""
        local = time.astimezone(self.zone)
        day = "" if self._is_one_day else f"{local.day} {local:%b} "
        return f"{day}{local:{self._hour} %Z}"

    def full(self, time: datetime) -> str:
        """Like `31 Oct 2019 21:22 PDT`."""
        local = time.astimezone(self.zone)
        return f"{local.day} {local:%b %Y {self._hour} %Z}"
