"""Which detections belong together: in one overpass, in one patch, and in one fire."""

import numpy as np
import pandas as pd
import shapely
from numpy.typing import NDArray
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components
from scipy.spatial import KDTree
from shapely import Geometry

from wildfire_gis.ingest.hotspots.firms import VIIRS

Rows = NDArray[np.intp]

TOUCHING_M = 1000.0
"""Ground this wide between two pixels can burn and cool unseen, so they are one patch."""
LEAST_PIXELS = 3
"""One small source of heat, such as a flare, can light two pixels."""
OVERPASS = np.timedelta64(15, "m")
"""A pass's granules are stamped minutes apart; the next satellite follows by 25 or more."""
QUIET = np.timedelta64(5, "D")
"""A fire that is not seen for this long has stopped running."""
# VIIRS's 4 µm channel saturates at 367 K. At night its algorithm is sure of fire above 320 K.
_SATURATED_K, _SURE_K, _FAINTEST_K = 366.0, 320.0, 290.0
_OUT = np.timedelta64(30, "D")
_OLDER_FIRE = np.timedelta64(2, "D")


def spans(times: pd.Series, length: np.timedelta64) -> list[Rows]:
    """Cut sorted times into runs that last at most `length` from their first."""
    values, found, first = times.to_numpy("datetime64[ns]"), [], 0
    while first < len(values):
        stop = int(np.searchsorted(values, values[first] + length, "right"))
        found.append(np.arange(first, stop))
        first = stop
    return found


def components(count: int, pairs: Rows) -> Rows:
    links = coo_array((np.ones(len(pairs), bool), tuple(pairs.T)), shape=(count, count))
    return connected_components(links, directed=False)[1]


class Detections:
    """A table from `read_detections`, with `xy` in metres on a map."""

    def __init__(self, table: pd.DataFrame, xy: NDArray[np.float64]) -> None:
        self.table, self.xy = table.reset_index(drop=True), xy
        self.times = table["time_utc"].to_numpy("datetime64[ns]")
        self.reach_m = table["length_m"].to_numpy() / 2
        self.is_tagged = table["is_tagged"].to_numpy(bool)
        self.overpasses = spans(table["time_utc"], OVERPASS)

    def patches(self, rows: Rows) -> list[Rows]:
        xy, reach_m = self.xy[rows], self.reach_m[rows]
        pairs = KDTree(xy).query_pairs(TOUCHING_M + 2 * reach_m.max(), output_type="ndarray")
        apart_m = np.linalg.norm(xy[pairs[:, 0]] - xy[pairs[:, 1]], axis=1)
        labels = components(len(rows), pairs[apart_m - reach_m[pairs].sum(axis=1) <= TOUCHING_M])
        return np.split(rows[np.argsort(labels, kind="stable")], np.bincount(labels).cumsum()[:-1])

    def is_substantial(self, patch: Rows) -> bool:
        return bool(np.sum(~self.is_tagged[patch]) >= LEAST_PIXELS)

    def is_new_fire(self, patch: Rows, is_other: NDArray[np.bool_]) -> bool:
        """Tell a run or a spot fire from a flare, a works, or a fire that was burning already."""
        now = self.times[patch[0]]
        older = self.between(now - _OUT, now - _OLDER_FIRE)
        return self.is_substantial(patch) and bool(
            np.mean(self.gaps_m(patch, older[is_other[older]]) <= 0) < 0.5
        )

    def is_glow(self, is_ours: NDArray[np.bool_]) -> NDArray[np.bool_]:
        """Mark the faint pixels that lie outside the bright ones of an intense fire.

        At night VIIRS takes a hot plume for fire, and a slanting view puts it kilometres away.
        """
        kelvin = self.table["brightness_k"].where(self.table["sensor"] == VIIRS).to_numpy()
        is_faint, is_saturated = (kelvin > _FAINTEST_K) & (kelvin < _SURE_K), kelvin >= _SATURATED_K
        glow = np.zeros(len(kelvin), bool)
        for rows in (rows[is_ours[rows]] for rows in self.overpasses):
            for patch in self.patches(rows) if is_saturated[rows].any() else ():
                if is_saturated[patch].sum() >= LEAST_PIXELS:
                    core = shapely.multipoints(self.xy[patch[~is_faint[patch]]]).convex_hull
                    glow[patch] = is_faint[patch] & ~shapely.intersects_xy(core, *self.xy[patch].T)
        return glow

    def gaps_m(self, rows: Rows, others: Rows, ground: Geometry | None = None) -> np.ndarray:
        """Return how far each pixel's edge is from the nearest of `others`, or from `ground`."""
        gap_m = np.full(len(rows), np.inf)
        if len(others) and len(rows):
            apart_m, nearest = KDTree(self.xy[others], balanced_tree=False).query(self.xy[rows])
            gap_m = apart_m - self.reach_m[others[nearest]]
        if ground is not None and len(rows):
            lines = shapely.shortest_line(ground, shapely.points(self.xy[rows]))
            gap_m = np.minimum(gap_m, shapely.length(lines))
        return gap_m - self.reach_m[rows]

    def between(self, first: np.datetime64, last: np.datetime64) -> Rows:
        """Return the rows from `first` until just before `last`."""
        return np.arange(*np.searchsorted(self.times, [first, last]))


def follow(
    found: Detections, since: np.datetime64, seed: Rows, ground: Geometry | None, link_m: float
) -> NDArray[np.datetime64]:
    """Return when each detection became part of a fire, or NaT. No later one has a say in that.

    The fire begins at `since`, as the detections `seed` or as the mapped `ground`.
    """
    joined = np.full(len(found.xy), "NaT", "datetime64[ns]")
    joined[seed], last_seen, touching_m = since, since, min(TOUCHING_M, link_m)
    shapely.prepare(ground)
    for rows in found.overpasses:
        now = found.times[rows[-1]]
        if now - last_seen > _OUT:
            break
        rows = rows[np.isnat(joined[rows]) & (found.times[rows] >= since + (ground is not None))]
        # Each round measures from what the last one added, so that a chain of patches is followed.
        added, edge = np.flatnonzero(~np.isnat(joined)), ground
        if not len(rows) or found.gaps_m(rows, added, edge).min() > link_m:
            continue
        waiting, is_running = found.patches(rows), now - last_seen <= QUIET
        while waiting and (len(added) or edge is not None):
            gaps_m = np.full(len(joined), np.inf)
            gaps_m[rows] = found.gaps_m(rows, added, edge)
            taken = [
                patch
                for patch in waiting
                if (gap_m := gaps_m[patch].min()) <= touching_m
                or (is_running and gap_m <= link_m and found.is_new_fire(patch, np.isnat(joined)))
            ]
            added, edge = np.concatenate([rows[:0], *taken]), None
            joined[added] = now
            waiting = [patch for patch in waiting if np.isnat(joined[patch[0]])]
        added = np.flatnonzero(joined == now)
        last_seen = now if len(added) else last_seen
        # What the fire has now run into, such as a spot fire or a neighbour, comes with it.
        earlier = found.between(now - QUIET if ground is None else max(now - QUIET, since + 1), now)
        while len(added):
            earlier = earlier[np.isnat(joined[earlier]) & ~found.is_tagged[earlier]]
            added = earlier[found.gaps_m(earlier, added) <= touching_m]
            joined[added] = now
    return joined
