"""What a column's or a variable's name says that it holds.

Names are matched whole against lists, never by a part, so that a gust, a peak or a direction
"to" is not taken for the wind, nor the soil's temperature for the air's.
"""

import math
import re
from dataclasses import dataclass
from functools import lru_cache

from wildfire_gis.ingest.times.spellings import plain
from wildfire_gis.ingest.weather.statements import spaced, stated_in

AIR_ROLES = ("temperature", "dew_point", "humidity", "rain")

_WIND = "(?:wind|wnd|w|vind|viento|vento|vent)?"
_OF_WIND = "(?:(?:del|do|du)?(?:viento|vento|vent))?"
_AIR = "(?:air|out|outside|outdoor|ambient|drybulb|luft|doar|delaire|aria|bulboseco)*"
_DEGREES = "(?:deg|o)?(?:[cfk]|celsius|fahrenheit|kelvin)?"
_ROLES = {
    "speed": rf"{_WIND}(?:speed|spd|velocity|vel|geschwindigkeit|snelheid|hastighet)|wind|ws|ff"
    rf"|{_WIND}(?:velocidade?|velocita|vitesse){_OF_WIND}|(?:vel|vit){_OF_WIND}",
    "direction": rf"{_WIND}(?:from)?(?:direction|dir|azimuth|bearing)(?:from)?|{_WIND}from|wd|drct"
    rf"|dd|{_WIND}(?:richtung|richting|riktning|retning)"
    rf"|{_WIND}(?:direccion|direcao|direzione|direction|dir){_OF_WIND}",
    "east": r"(?:wind)?u(?:wind|wnd|grd|component(?:wind)?)?|eastwardwind",
    "north": r"(?:wind)?v(?:wind|wnd|grd|component(?:wind)?)?|northwardwind",
    "temperature": rf"{_AIR}(?:temperatu+r[ae]?|temp|tmp|tair|ta|t){_AIR}{_DEGREES}",
    "dew_point": r"(?:temp(?:erature)?)?(?:dew(?:point|pt|p)?|td|dpt|tdew|taupunkt|pointderosee"
    rf"|(?:temperatura)?(?:do|de)?p[ou]nto(?:de)?(?:orvalho|rocio))(?:temp(?:erature)?)?{_DEGREES}",
    "humidity": rf"{_AIR}(?:rel(?:ative?)?)?(?:humidity|humid|hum|rh|humedad|h?umidade|humidite"
    rf"|umidita|(?:luft)?feucht(?:e|igkeit))(?:rel(?:ativ[ae])?)?{_AIR}(?:pct|percent(?:age)?)?",
    "rain": r"(?:total|quantitative|daily|cumulative|accumulated)?(?:rain(?:fall)?|precip|prec"
    r"|precipita(?:tions?|cion|cao|zione)|apcp|prcp|pcp|ppt|lluvia|chuva|pluie|pioggia|niederschlag)"
    r"(?:amount|total|tot|accum(?:ulated)?|today|lasthour|onehour|since\w*)*"
    r"(?:mm|cm|inch(?:es)?|millimet(?:er|re)s)?(?:h|hr)?",
}
_SHORT_NAMES = {
    "sknt": "wind speed (kt)",
    "sped": "wind speed (mph)",
    "tmpf": "temperature (F)",
    "tempf": "temperature (F)",
    "tmpc": "temperature (C)",
    "tempc": "temperature (C)",
    "dwpf": "dew point (F)",
    "dwpc": "dew point (C)",
    "relh": "humidity (%)",
    "p01i": "rain last hour (in)",
    "p01m": "rain last hour (mm)",
}
_FILLER = re.compile(
    r"set|avg|average|mean|hourly|sustained|true|at|in|of|agl|deg|degs|degrees?|grados|obs|"
    r"observed|measured|surface|sfc|min|minute|horari[ao]|medi[ao]|moyenne"
)
_NOT_THE_WEATHER = re.compile(
    r"gust|peak|max|std|\bto\b|toward|\brad|racha|rafale|(?<!\d)(?<!\d )min|^in (?:temp|hum|dew)"
)
_OTHER_UNITS = re.compile(r"ft/|fps|beaufort|\bbft\b|cm/s|m/min|g/(?:kg|m)|\d ?cm\b")
_RAIN_HOURS = {
    r"(last|one).hour|hourly|/h": 1.0,
    r"since.last": None,
    r"since|accum|cumul|daily|today": math.inf,
}


@dataclass(frozen=True)
class Column:
    name: str
    role: str | None
    """One of speed, direction, east and north, or of AIR_ROLES."""
    unit: str | None = None
    height_m: float | None = None
    scale: float | None = None
    rain_hours: float | None = None
    """How far back each rain value reaches: infinite for a running total."""
    inferred_unit: str | None = None
    inferred_height_m: float | None = None
    """These two come from the layout or the lines above the table. The case overrules them."""


@lru_cache(maxsize=4096)
def read_name(name: str, unit_row: str = "", role: str | None = None) -> Column:
    """Read a name such as "wind_speed_10m (km/h)", with the cell under it if that is a unit.

    `role` is given where the case file or a layout has said what the column holds.
    """
    text = _SHORT_NAMES.get(plain(name), name) + (f" ({unit_row})" if unit_row else "")
    role = role or _role(text)
    stated = stated_in(text, role)
    height_m = stated.height_m
    if match := re.match(r"(?:ws|wd|u|v)_?(10|100)(?!\d)", spaced(text)):
        height_m = height_m or float(match[1])
    hours = next((h for form, h in _RAIN_HOURS.items() if re.search(form, spaced(text))), None)
    if match := re.search(r"(\d+)[ _-]?(?:h|hrs?|hours?|horas|stunden)(?![a-z])", spaced(text)):
        hours = float(match[1])
    return Column(name, role, stated.unit, height_m, stated.scale, hours)


def _role(text: str) -> str | None:
    stated = stated_in(text)
    words = re.findall(r"[a-z]+", re.sub(r"\(.*?\)|\[.*?\]|set_\w+", " ", stated.rest))
    core = "".join(word for word in words if not _FILLER.fullmatch(word))
    apart = stated.rest.replace("_", " ")
    if _NOT_THE_WEATHER.search(apart.replace("-min", "min")) or _OTHER_UNITS.search(apart):
        return None
    if core in ("", "wind") and ("deg" in apart or "°" in apart):
        return "direction" if core else None
    if not core:
        return "speed" if stated.unit else None
    if core == "t" and not (stated.height_m or stated_in(text, "temperature").unit):
        return None  # As likely the time.
    return next((role for role, form in _ROLES.items() if re.fullmatch(form, core)), None)
