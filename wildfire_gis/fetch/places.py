"""Where a fire is: its time zone, its country, and boxes round it."""

import math
from importlib.resources import files

from shapely import Geometry
from shapely.affinity import scale
from tzfpy import get_tz

from wildfire_gis.case.base import known_zone

LonLat = tuple[float, float]
Box = tuple[float, float, float, float]
"""West, south, east and north."""

DEGREE_M = 111_000.0


def zone_at(place: LonLat) -> str:
    try:
        return known_zone(get_tz(*place))
    except ValueError:  # A zone newer than this machine's list. Etc counts westward.
        return f"Etc/GMT{-round(place[0] / 15):+d}"


def country_at(place: LonLat) -> tuple[str, str]:
    """Return the ISO code and the name, from the time zone's; both are empty at sea."""
    zone = zone_at(place)
    code = next((row[0] for row in _table("zone.tab") if row[2] == zone), "")
    return code, next((row[1] for row in _table("iso3166.tab") if row[0] == code), "")


def _table(name: str) -> list[list[str]]:
    lines = files("tzdata").joinpath("zoneinfo", name).read_text("utf-8").splitlines()
    return [line.split("\t") for line in lines if line and not line.startswith("#")]


def us_region(place: LonLat) -> str | None:
    """Return "CONUS" or "AK", as LANDFIRE names them, or "HI"; None outside the United States."""
    if country_at(place)[0] != "US":
        return None
    return "AK" if place[1] > 50 else "HI" if place[0] < -150 else "CONUS"


def box_round(shape: Geometry, margin_m: float) -> Box:
    """Return a box in degrees, which stops at the antimeridian as the services' boxes must."""
    west, south, east, north = shape.bounds
    up = margin_m / DEGREE_M
    across = up / math.cos(math.radians(min(85, max(abs(south), abs(north)))))
    edges = (
        max(-180, west - across),
        max(-90, south - up),
        min(180, east + across),
        min(90, north + up),
    )
    west, south, east, north = (round(edge, 4) for edge in edges)
    return west, south, east, north


def gap_m(first: Geometry, second: Geometry) -> float:
    """Return the distance between shapes in degrees, near enough for telling fires apart."""
    squeeze = math.cos(math.radians(first.bounds[1]))
    one, other = (scale(shape, squeeze, 1, origin=(0, 0)) for shape in (first, second))
    return float(one.distance(other)) * DEGREE_M
