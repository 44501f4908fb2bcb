"""Telling the fires in a file apart, and finding where the one that is meant was first seen."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import chain
from pathlib import Path

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from scipy.spatial import KDTree

from wildfire_gis.errors import InputError, Notes
from wildfire_gis.ingest.hotspots.firms import NADIR_PIXEL_M, VIIRS
from wildfire_gis.ingest.hotspots.linking import (
    LEAST_PIXELS,
    QUIET,
    TOUCHING_M,
    Detections,
    Rows,
    components,
)

Place = tuple[float, float]

_EARTH_M = 6_371_000.0
_APART_M = 3000.0
"""Fires are listed apart if they never come this close, and `near` may be this far off."""
_FARTHEST_M = 20_000.0
_RIVAL_SHARE = 0.2
_DAY = np.timedelta64(1, "D")


@dataclass(frozen=True)
class Candidate:
    """Detections that are joined in place and time."""

    rows: Rows
    size: int
    """The number of different places among them, so that a flare seen daily stays small."""
    place: Place
    first: pd.Timestamp
    last: pd.Timestamp

    def __str__(self) -> str:
        return (
            f"near = [{self.place[0]:.3f}, {self.place[1]:.3f}] ({len(self.rows):,} hot spots, "
            f"{self.first:%Y-%m-%d} to {self.last:%Y-%m-%d})"
        )


def on_sphere_m(longitude: object, latitude: object) -> NDArray[np.float64]:
    lon, lat = np.radians(np.array([longitude, latitude], float))
    return (
        _EARTH_M * np.array([np.cos(lat) * np.cos(lon), np.cos(lat) * np.sin(lon), np.sin(lat)]).T
    )


def distances_m(table: pd.DataFrame, place: Place) -> NDArray[np.float64]:
    offsets_m = on_sphere_m(table["longitude"], table["latitude"]) - on_sphere_m(*place)
    return np.linalg.norm(offsets_m, axis=1)


def candidates(table: pd.DataFrame, most: int | None = None) -> list[Candidate]:
    """Return the separate fires, the largest first."""
    if not len(table):
        return []
    xyz_m = on_sphere_m(table["longitude"], table["latitude"])
    days = table["time_utc"].to_numpy("datetime64[D]").astype(int)
    cells = np.column_stack([np.floor(xyz_m / TOUCHING_M), days])
    nodes, node_of = np.unique(cells, axis=0, return_inverse=True)
    scales = [*[_APART_M / TOUCHING_M] * 3, QUIET.astype(int)]
    pairs = KDTree(nodes / scales).query_pairs(1.001, p=np.inf, output_type="ndarray")
    labels = components(len(nodes), pairs)[node_of.ravel()]
    places = pd.DataFrame(np.floor(xyz_m / NADIR_PIXEL_M[VIIRS])).assign(label=labels)
    is_tagged = table["is_tagged"].to_numpy(bool)
    sizes = np.bincount(places[~is_tagged].drop_duplicates()["label"], minlength=labels.max() + 1)
    rows_of, found = places.groupby("label").indices, []
    for label in np.argsort(-sizes, kind="stable")[:most]:
        rows = np.asarray(rows_of[label])
        middle = rows[np.linalg.norm(xyz_m[rows] - xyz_m[rows].mean(axis=0), axis=1).argmin()]
        place = float(table["longitude"].iloc[middle]), float(table["latitude"].iloc[middle])
        first, last = table["time_utc"].iloc[rows[[0, -1]]]
        found.append(Candidate(rows, int(sizes[label]), place, first, last))
    return found


def leading_fires(table: pd.DataFrame) -> list[Candidate]:
    """Return the largest fire, and those that are not far smaller."""
    found = candidates(table, 6)
    return [one for one in found if one.size >= _RIVAL_SHARE * found[0].size]


def only_fire(table: pd.DataFrame, file: Path, notes: Notes) -> Place:
    """Return the place of the one fire that stands out, for a case that does not say."""
    first, *rivals = leading_fires(table)
    if rivals:
        raise InputError(
            file,
            "it holds several fires",
            f"Choose one under [hotspots]: {'; '.join(map(str, [first, *rivals]))}",
        )
    notes.read(file.name, f"the main fire on the landscape, {first}", len(first.rows) < len(table))
    return first.place


def has_fire_at(table: pd.DataFrame, place: Place) -> bool:
    return bool((distances_m(table, place) <= _APART_M).any())


def fire_near(table: pd.DataFrame, place: Place, file: Path, notes: Notes) -> Rows:
    """Return the detections of the fire at `place`: the largest there, or else the nearest."""
    away_m = distances_m(table, place)
    if away_m.min() > _FARTHEST_M:
        swapped = abs(place[0]) <= 90 and distances_m(table, place[::-1]).min() <= _FARTHEST_M
        raise InputError(
            file,
            f"no hot spot is within {_FARTHEST_M / 1000:g} km of [{place[0]:g}, {place[1]:g}]",
            "Write near as [longitude, latitude], in that order"
            if swapped
            else "Check near, since and until under [hotspots]. The largest fires are: "
            + "; ".join(map(str, candidates(table, 4))),
        )
    around = [one for one in candidates(table) if away_m[one.rows].min() <= _FARTHEST_M]
    there = [one for one in around if away_m[one.rows].min() <= _APART_M]
    if there:
        chosen = there[0]
    else:
        large = [one for one in around if one.size >= LEAST_PIXELS] or around
        chosen = min(large, key=lambda one: away_m[one.rows].min())
        notes.add(
            f"{file.name} has no hot spot within {_APART_M / 1000:g} km of the place given. The "
            f"fire {away_m[chosen.rows].min() / 1000:.0f} km away was taken: {chosen}."
        )
    rivals = [
        one
        for one in there[1:]
        if one.size >= max(LEAST_PIXELS, _RIVAL_SHARE * chosen.size * (one.first < chosen.last))
    ]
    if rivals:
        notes.add(
            f"{file.name} has several fires at that place. The largest was taken, {chosen}; "
            f"since and until under [hotspots] choose another: {'; '.join(map(str, rivals[:4]))}."
        )
    return chosen.rows


def first_patch(found: Detections, fire: Rows, place: Place, link_m: float) -> Rows:
    """Trace the fire back from where it first came nearest to `place`.

    Its earliest detection will not do: that may be a flare or another fire which it later reached.
    """
    is_ours = np.zeros(len(found.xy), bool)
    is_ours[fire] = True
    patches = [
        patch
        for rows in found.overpasses
        if is_ours[rows].any()
        for patch in found.patches(rows[is_ours[rows]])
    ]
    large = [patch for patch in patches if found.is_substantial(patch)] or patches
    away_m = distances_m(found.table, place)
    least_m = min(away_m[patch].min() for patch in large)
    seed = next(patch for patch in large if away_m[patch].min() <= least_m + TOUCHING_M)

    def earlier(among: list[Rows], period: np.timedelta64, gap_m: float) -> Iterator[Rows]:
        time = found.times[seed[0]]
        before = (one for one in among if time - period <= found.times[one[0]] < time)
        return (one for one in before if found.gaps_m(one, seed).min() <= gap_m)

    while True:
        apart = (one for one in earlier(large, _DAY, link_m) if found.is_new_fire(one, is_ours))
        parent = next(chain(earlier(large, QUIET, TOUCHING_M), apart), None)
        if parent is None:
            break
        seed = parent
    untagged = [patch for patch in patches if not found.is_tagged[patch].all()]
    return next(earlier(untagged, _DAY, 0.0), seed)
