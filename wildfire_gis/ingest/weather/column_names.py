"""What a table's column name says about wind.

Names are matched whole against lists, never by a part, so that a gust, a peak or a direction
"to" is not taken for the wind.
"""

import re
from dataclasses import dataclass

from wildfire_gis.case.wind import HEIGHT_SPELLING, UNIT_SPELLINGS, height_in_metres
from wildfire_gis.ingest.times.spellings import plain

_WIND = "(?:wind|wnd|w)?"
_OF_WIND = "(?:(?:del|do|du)?(?:viento|vento|vent))?"
_ROLES = {
    "speed": rf"{_WIND}(?:speed|spd|velocity|vel)|wind|ws|sped|ff|windgeschwindigkeit"
    rf"|(?:velocidade?|velocita|vitesse){_OF_WIND}",
    "direction": rf"{_WIND}(?:from)?(?:direction|dir|azimuth|bearing)(?:from)?|{_WIND}from|wd|drct"
    rf"|dd|windrichtung|(?:direccion|direcao|direzione|direction){_OF_WIND}",
    "east": r"(?:wind)?u(?:wind|wnd|grd|component(?:wind)?)?|eastwardwind",
    "north": r"(?:wind)?v(?:wind|wnd|grd|component(?:wind)?)?|northwardwind",
}
_FILLER = re.compile(
    r"set|avg|average|mean|hourly|sustained|true|at|in|of|agl|deg|degs|degrees?|grados|obs|"
    r"observed|surface|sfc|min|minute"
)
_NOT_THE_WIND = re.compile(r"gust|peak|max|std|\bto\b|toward|\brad|racha|rafale|(?<!\d)(?<!\d )min")
_OTHER_UNITS = re.compile(r"ft/|fps|beaufort|\bbft\b|cm/s|m/min")


@dataclass(frozen=True)
class WindColumn:
    name: str
    role: str | None
    """One of speed, direction, east and north."""
    unit: str | None
    height_m: float | None


def read_name(name: str, unit_row: str = "") -> WindColumn:
    """Read a name such as "wind_speed_10m (km/h)", with the cell under it if that is a unit."""
    text = plain(re.sub(r"(?<=[a-z]{2})(?=[A-Z])", " ", f"{name} ({unit_row})"))
    unit = None
    for candidate, spelling in UNIT_SPELLINGS.items():
        text, found = re.subn(rf"(?<![a-z])(?:{spelling})(?![a-z])", " ", text)
        unit = unit or (candidate if found else None)
    height_m = None
    match = re.search(rf"(?<![\d.]){HEIGHT_SPELLING}(?![a-z/])", text)
    if match or (match := re.match(r"(?:ws|wd|u|v)_?(10|100)(?!\d)", text)):
        try:
            height_m = height_in_metres(match[0] if match.re.groups == 2 else match[1])
        except ValueError:
            return WindColumn(name, None, unit, None)
        text = text.replace(match[0], " ") if match.re.groups == 2 else text
    outside_brackets = re.sub(r"\(.*?\)|\[.*?\]|set_\w+", " ", text)
    words = [w for w in re.findall(r"[a-z]+", outside_brackets) if not _FILLER.fullmatch(w)]
    core = "".join(words)
    role = next((role for role, form in _ROLES.items() if re.fullmatch(form, core)), None)
    if core in ("", "wind") and ("deg" in text or "°" in text):
        role = "direction" if core else None
    elif plain(name) in ("sknt", "sped"):
        role, unit = "speed", "kt" if plain(name) == "sknt" else "mph"
    elif not core and unit:
        role = "speed"
    spaced = text.replace("_", " ")
    if _NOT_THE_WIND.search(spaced.replace("-min", "min")) or _OTHER_UNITS.search(spaced):
        role = None
    return WindColumn(name, role, unit, height_m)
