"""Perimeters estimated from hot spots, against mapped ones; and the forecasts made from them.

    python benchmarks/hotspots.py            # everything: a few CPU minutes
    python benchmarks/hotspots.py --shapes   # the perimeters alone

Every fire has the default [hotspots] settings. The grid is coarsened only to save time.
"""

import argparse
import os
from collections.abc import Sequence
from datetime import datetime, timedelta

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

import numpy as np
import pandas as pd
import shapely
from harness import DATA

from wildfire_gis import Fire, load
from wildfire_gis.case import case_from_table
from wildfire_gis.case.loading import read_toml
from wildfire_gis.errors import Notes
from wildfire_gis.forecasting.domain import Domain
from wildfire_gis.forecasting.forecast import forecast_from
from wildfire_gis.forecasting.options import Options
from wildfire_gis.forecasting.recalibration import recalibrate
from wildfire_gis.forecasting.request import Request
from wildfire_gis.geometry.shapes import Front, points_along
from wildfire_gis.outputs.satellite import active_stretches

REPLIES = DATA / "services" / "replies"
VIIRS, MODIS = (REPLIES / f"firms/{name}_7day_2017-12-11.csv" for name in ("viirs", "modis"))
NOAA_21 = REPLIES / "firms" / "fire_nrt_J2V-C2_579277.csv"
INFRARED = {"path": REPLIES / "geomac" / "thomas_2017_infrared.zip"}
FIRES = {  # Folder, hot spots, metres to a cell.
    "Thomas": ("corpus/thomas_2017", [VIIRS], 150),
    "Thomas, with MODIS": ("corpus/thomas_2017", [VIIRS, MODIS], 150),
    "Thomas, MODIS alone": ("corpus/thomas_2017", [MODIS], 150),
    "Border 2": ("fires/border2_2025", [NOAA_21], 90),
    "Eaton": ("corpus/eaton_2025_firis", [NOAA_21], 90),
    "Palisades": ("corpus/palisades_2025_firis", [NOAA_21], 90),
    "Post": ("corpus/post_ca_2024", ["hotspots_viirs_noaa20.csv"], 90),
}
FORECAST = ("Thomas", "Border 2", "Eaton", "Palisades")
LONGEST = timedelta(days=2)


def open_fire(name: str, *, mapped: bool) -> Fire:
    folder, files, cell_m = FIRES[name]
    file = DATA / folder / "case.toml"
    table = read_toml(file, Notes()) | {"hotspots": {"path": files}}
    table["landscape"]["cell_size"] = cell_m
    if name.startswith("Thomas"):
        table["perimeters"] = INFRARED
    if not mapped:
        del table["perimeters"]
    return load(case_from_table(table, file))


def mapped_fronts(fire: Fire, crs: object) -> list[Front]:
    table = fire.perimeters.query("source == 'mapped'").to_crs(crs)
    return [
        Front(t.to_pydatetime(), g) for t, g in zip(table.time_utc, table.geometry, strict=True)
    ]


def sorensen(a: shapely.Geometry, b: shapely.Geometry) -> float:
    return 2 * (a & b).area / (a.area + b.area)


def forecast(fire: Fire, seen: Sequence[Front], time: datetime) -> shapely.Geometry:
    domain, options = Domain.of(fire), Options(members=0, reported=False)
    estimate = recalibrate(domain, tuple(seen), fire.case.calibration, options).estimate
    request = Request(tuple(seen), [time], [time])
    return forecast_from(domain, request, estimate, options, Notes()).predicted[0].geometry


def scored(start: Front, truth: Front, **shapes: shapely.Geometry) -> dict[str, float]:
    """Sørensen, and the parts of the Jaccard on the ground outside `start`."""
    row, new = {}, truth.geometry - start.geometry
    for label, shape in shapes.items():
        grown = shape - start.geometry
        row[label] = sorensen(shape, truth.geometry)
        row[f"{label} both"], row[f"{label} either"] = (grown & new).area, (grown | new).area
    return row


def print_table(title: str, rows: list[dict[str, object]]) -> None:
    groups = pd.DataFrame(rows).groupby("fire", sort=False)
    sums, table = groups.sum(), groups.mean()
    for label in [name.removesuffix(" both") for name in table if name.endswith(" both")]:
        growth = sums[f"{label} both"] / sums[f"{label} either"]
        table = table.drop(columns=[f"{label} both", f"{label} either"])
        if growth.any():
            table[f"{label}: growth Jaccard"] = growth
    print(f"\n{title}\n{table.assign(n=groups.size()).round(3).to_string()}", flush=True)


def shapes(alone: dict[str, Fire], beside: dict[str, Fire]) -> None:
    """Each mapped perimeter against the last estimate before it."""
    print("Estimates against mapped perimeters: mean Sørensen, mean ratio of areas, each Sørensen")
    for name, fire in alone.items():
        pairs = [
            (earlier[-1].geometry, truth.geometry)
            for truth in mapped_fronts(beside[name], fire.extent.crs)
            if (earlier := [one for one in fire.fronts if one.time <= truth.time])
        ]
        each = np.array([sorensen(*pair) for pair in pairs])
        ratio = np.mean([ours.area / theirs.area for ours, theirs in pairs])
        print(f"{name:<20} {each.mean():.3f} {ratio:5.2f}  {each.round(2)}")


def active_edges(alone: dict[str, Fire]) -> None:
    """Give each piece of the next estimate's new ground to the stretch that is nearest to it."""
    rows = []
    for name in FORECAST:
        fire = alone[name]
        for start, following in zip(fire.fronts, fire.fronts[1:], strict=False):
            edge = active_stretches(start.geometry, start.time, fire.hotspots)
            along = shapely.points(points_along(start.geometry, 2000))
            is_active = shapely.dwithin(edge, along, 1.0)
            west, south, east, north = following.geometry.bounds
            x, y = map(
                np.ravel, np.meshgrid(np.arange(west, east, 100), np.arange(south, north, 100))
            )
            is_new = shapely.contains_xy(following.geometry - start.geometry, x, y)
            nearest = shapely.STRtree(along).nearest(shapely.points(x[is_new], y[is_new]))
            rows.append(
                (name, is_new.sum() * is_active.mean(), is_active[nearest].sum(), is_new.sum())
            )
    sums = pd.DataFrame(rows, columns=["fire", "edge", "new ground", "all"]).groupby("fire").sum()
    print("\nThe active share of the edge (weighted by growth), and of the new ground beside it")
    print(sums[["edge", "new ground"]].div(sums["all"], axis=0).round(2).to_string())


def forecasts_alone(alone: dict[str, Fire], beside: dict[str, Fire]) -> None:
    own, against_maps = [], []
    for name in FORECAST:
        fire = alone[name]
        for rows, truths in (
            (own, fire.fronts),
            (against_maps, mapped_fronts(beside[name], fire.extent.crs)),
        ):
            for truth in truths:
                seen = [one for one in fire.fronts if one.time < truth.time]
                if len(seen) > 1 and truth.time - seen[-1].time <= LONGEST:
                    rivals = {
                        "forecast": forecast(fire, seen, truth.time),
                        "no growth": seen[-1][1],
                    }
                    rows.append({"fire": name} | scored(seen[-1], truth, **rivals))
    print_table("From hot spots alone, against the next estimate", own)
    print_table("From hot spots alone, against the mapped perimeters", against_maps)


def forecasts_beside(beside: dict[str, Fire]) -> None:
    """Forecast each mapped perimeter that has hot spots since the one before, without and with."""
    rows = []
    for name in FORECAST:
        fire = beside[name]
        mapped = mapped_fronts(fire, fire.extent.crs)
        for known, truth in enumerate(mapped[2:], start=2):
            updated = fire.during(start=truth.time - timedelta(seconds=61))
            seen = [one for one in updated.fronts if one.time < truth.time]
            if len(seen) > known and truth.time - mapped[known - 1].time <= LONGEST:
                rivals = {
                    "no growth": mapped[known - 1].geometry,
                    "estimate": seen[-1].geometry,
                    "without": forecast(fire, mapped[:known], truth.time),
                    "with": forecast(fire, seen, truth.time),
                }
                rows.append({"fire": name} | scored(mapped[known - 1], truth, **rivals))
    print_table("Beside mapped perimeters, against the next mapped one", rows)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--shapes", action="store_true")
    only_shapes = parser.parse_args().shapes
    alone = {name: open_fire(name, mapped=False) for name in FIRES}
    beside = {name: open_fire(name, mapped=True) for name in FIRES}
    shapes(alone, beside)
    active_edges(alone)
    if not only_shapes:
        forecasts_beside(beside)
        forecasts_alone(alone, beside)


if __name__ == "__main__":
    main()
