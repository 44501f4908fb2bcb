"""Sunshine on sloping and shaded ground, under a clear sky."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from wildfire_gis.spread.conditions import Floats, Place

_SOLAR_CONSTANT_W_M2 = 1361.0
_CLEAR_TRANSMISSION = 0.7
_DIFFUSE_SHARE = 0.1
_SLOPE_STEP_DEGREES, _SLOPES, _ASPECTS, _SHADES = 15.0, 4, 8, 5


class Exposure(NamedTuple):
    slope_degrees: float
    aspect_degrees: float
    """Downhill, clockwise from true north."""
    shade: float
    """The share of the sunshine that the canopy takes."""


LEVEL_AND_OPEN = Exposure(0.0, 0.0, 0.0)
EXPOSURES = tuple(
    Exposure(slope * _SLOPE_STEP_DEGREES, aspect * 360 / _ASPECTS, shade / (_SHADES - 1))
    for slope in range(_SLOPES)
    for aspect in range(_ASPECTS)
    for shade in range(_SHADES)
)


def nearest_exposure(
    rise_east: NDArray[np.floating],
    rise_north: NDArray[np.floating],
    canopy_cover: NDArray[np.floating] | None,
) -> NDArray[np.uint8]:
    """Return each cell's place in `EXPOSURES`."""
    degrees = np.degrees(np.arctan(np.hypot(rise_east, rise_north)))
    slope = np.minimum(np.rint(degrees / _SLOPE_STEP_DEGREES), _SLOPES - 1)
    aspect = np.rint(np.arctan2(-rise_east, -rise_north) * (_ASPECTS / 2 / np.pi)) % _ASPECTS
    shade = 0 if canopy_cover is None else np.rint(canopy_cover.clip(0, 1) * (_SHADES - 1))
    return ((slope * _ASPECTS + aspect * (slope > 0)) * _SHADES + shade).astype(np.uint8)


def toward_sun(times_s: Floats, place: Place) -> Floats:
    """Return unit vectors east, north and up, on the last axis, good to a tenth of a degree."""
    days = times_s / 86400 - 10957.5  # Since noon on 1 January 2000.
    anomaly = np.radians(357.529 + 0.98560028 * days)
    mean_longitude = 280.459 + 0.98564736 * days
    ecliptic = np.radians(mean_longitude + 1.915 * np.sin(anomaly) + 0.02 * np.sin(2 * anomaly))
    tilt, latitude = np.radians(23.439), np.radians(place.latitude)
    ascension = np.arctan2(np.cos(tilt) * np.sin(ecliptic), np.cos(ecliptic))
    declination = np.arcsin(np.sin(tilt) * np.sin(ecliptic))
    hour_angle = np.radians(mean_longitude + 360 * days + place.longitude) - ascension
    polar, equatorial = np.sin(declination), np.cos(declination) * np.cos(hour_angle)
    east = -np.cos(declination) * np.sin(hour_angle)
    north = polar * np.cos(latitude) - equatorial * np.sin(latitude)
    return np.stack([east, north, polar * np.sin(latitude) + equatorial * np.cos(latitude)], -1)


def sunshine_w_m2(times_s: Floats, place: Place, exposures: Sequence[Exposure]) -> Floats:
    """Return what reaches the ground, on (time, exposure). Distant ridges cast no shadow."""
    sun, (slope, aspect, shade) = toward_sun(times_s, place), np.array(exposures).T
    slope, aspect = np.radians(slope), np.radians(aspect)
    normals = [np.sin(slope) * np.sin(aspect), np.sin(slope) * np.cos(aspect), np.cos(slope)]
    air_mass = 1 / np.maximum(sun[:, 2:], 1e-6)
    beam = _SOLAR_CONSTANT_W_M2 * _CLEAR_TRANSMISSION ** (air_mass**0.678)
    sky = _DIFFUSE_SHARE * (1 + np.cos(slope)) / 2
    return beam * (np.maximum(sun @ np.array(normals), 0) + sky) * (1 - shade)
