"""A small synthetic run of circles, whose areas and times are known exactly."""

import math
from datetime import UTC, datetime, timedelta

import dask.array
import geopandas as gpd
import numpy as np
import pandas as pd
import shapely
import xarray as xr
from pyproj import CRS

from wildfire_gis.case import case_from_table
from wildfire_gis.geometry.geodesy import ACRE_M2, geodesic_area_m2
from wildfire_gis.geometry.grid import Grid
from wildfire_gis.run import Run
from wildfire_gis.scoring import scores

AWKWARD_NAME = '=1+1 <b>"Ñ"</b> & ../x'
START = datetime(2021, 8, 6, 3, 30, tzinfo=UTC)  # 20:30 on the 5th in California.
CENTRE = (-2_030_000.0, 1_520_000.0)  # Near 118.5° W, where EPSG:5070 is 13.6° off true north.
ISLAND = shapely.Point(CENTRE[0] + 150, CENTRE[1] + 100).buffer(60)


def at(minutes):
    return START + timedelta(minutes=minutes)


def circle(radius_m, east_m=0.0):
    disc = shapely.Point(CENTRE[0] + east_m, CENTRE[1]).buffer(radius_m, quad_segs=64)
    return shapely.MultiPolygon([disc - ISLAND])


def modelled(minutes):
    """The front starts at a radius of 400 m and moves at 10 m/min."""
    return circle(400 + 10 * minutes)


def fronts(by_minutes, crs="EPSG:5070"):
    geometry = gpd.GeoSeries(list(by_minutes.values()), crs=crs)
    area_m2 = geodesic_area_m2(geometry)
    times = pd.to_datetime([at(minutes) for minutes in by_minutes], utc=True)
    columns = {"time_utc": times, "acres": area_m2 / ACRE_M2, "hectares": area_m2 / 1e4}
    return gpd.GeoDataFrame(columns, geometry=geometry)


def score_row(kind, minutes, since, ours, observed):
    start, truth = observed[since], observed[minutes]
    row = {"time_utc": at(minutes), "kind": kind, "from_utc": at(since)}
    row |= {"observed_acres": truth.area / ACRE_M2, "predicted_acres": ours.area / ACRE_M2}
    even_width_m = 2.0 * (minutes - since) if kind == "forecast" else None
    return (
        row
        | scores.compare(ours, truth, start)
        | scores.baseline_scores(truth, start, even_width_m)
    )


def make_state(minutes, crs, cells):
    cell_m = 3600 / cells
    grid = Grid(CRS(crs), CENTRE[0] - 1800, CENTRE[1] + 1500, cell_m, cells * 5 // 6, cells)
    east = (grid.x - CENTRE[0]).astype(np.float32)
    north = (grid.y - CENTRE[1]).astype(np.float32)[:, None]
    radius = np.hypot(east, north)
    arrival = np.where(radius <= 1000, ((radius - 400) / 10).clip(0), np.float32("nan"))
    rate = np.where(arrival > 0, np.float32(10), np.float32("nan"))
    fuel = np.select([north + 0 * east > 1300, east + 0 * north > 1200], [98, 145], 102)
    rasters = {
        "elevation": 500 + 120 * np.sin(east / 310) * np.cos(north / 420),
        "fuel": fuel.astype(np.int16),
        "fuel_group": np.select([fuel == 98, fuel == 145], [-1, 1], 0).astype(np.int16),
        "arrival_time": arrival,
        "spread_rate": rate,
        "flame_length": rate / 5,
        "fireline_intensity": rate * 120,
        "burn_probability": ((1150 - radius) / 300).clip(0, 1),
    }
    state = xr.Dataset({name: (("y", "x"), raster) for name, raster in rasters.items()})
    state["fuel_group"].attrs["groups"] = ["grass", "shrub"]
    radii = dask.array.from_array(400 + 10 * np.array(minutes, np.float32), chunks=1)
    state["phi"] = (
        ("time", "y", "x"),
        dask.array.from_array(radius, chunks=-1, name=False) - radii[:, None, None],
    )
    state["wind_u"], state["wind_v"] = ("wind_time", [10.0]), ("wind_time", [0.0])
    times = np.array([at(one).replace(tzinfo=None) for one in (0, *minutes)], "datetime64[ns]")
    return state.assign_coords(
        time=times[1:],
        wind_time=times[:1],
        x=("x", grid.x, {"standard_name": "projection_x_coordinate", "units": "m"}),
        y=("y", grid.y, {"standard_name": "projection_y_coordinate", "units": "m"}),
        spatial_ref=((), 0, grid.crs.to_cf()),
    )


def make_assets(name, crs):
    x, y = CENTRE
    shapes = [
        shapely.Point(x - 700, y),
        shapely.LineString([(x - 1500, y - 900), (x + 1500, y - 900)]),
        shapely.box(x + 1300, y + 300, x + 1600, y + 600),
    ]
    columns = {"name": [name, "Ridge Road", "Town"], "probability": [1.0, 0.83, 0.0]}
    for column, delay in (("", 0), ("_p10", -8), ("_p50", 0), ("_p90", 8)):
        times = [at(30 + delay), at(50 + delay), None]
        columns[f"arrival{column}_utc"] = pd.to_datetime(times, utc=True)
    return gpd.GeoDataFrame(columns, geometry=shapes, crs=crs)


def make_run(
    folder, name="Circle", minutes=(15, 30, 45, 60), crs="EPSG:5070", cells=120, synthetic=True
):
    """Return a forecast with an ignition, an ensemble and assets. `folder` gets its one input."""
    wind = folder / "wind.csv"
    wind.write_bytes(b"abc")
    table = {
        "name": name,
        "timezone": "America/Los_Angeles",
        "synthetic": synthetic,
        "landscape": {"dem": "dem.tif", "fuel": "fuel.tif"},
        "perimeters": {"path": "perimeters.gpkg"},
        "wind": {"path": "wind.csv"},
    }
    observed = {-40: shapely.MultiPoint([CENTRE]), -20: circle(300), 0: circle(400)}
    observed |= {30: circle(680, 60), 60: circle(950, 120)}
    fitted = {-20: circle(310), 0: circle(420)}
    rows = [score_row("fit", 0, -20, fitted[0], observed)]
    rows += [score_row("forecast", one, 0, modelled(one), observed) for one in (30, 60)]
    percentiles = [
        fronts({one: modelled(one * pace) for one in (30, 60)}, crs).assign(probability=chance)
        for chance, pace in ((10, 1.2), (50, 1.0), (90, 0.8))
    ]
    estimates = pd.DataFrame(
        [
            ("rate_factor[grass]", "", 1.5, 1.2, 1.9, "determined"),
            ("wind_rotation", "degrees", 12.0, -30.0, math.inf, "undetermined"),
        ],
        columns=["parameter", "unit", "value", "low", "high", "status"],
    )
    return Run(
        command="forecast",
        case=case_from_table(table, folder / "case.toml"),
        start=START,
        end=at(60),
        state=make_state(minutes, crs, cells),
        predicted=fronts({one: modelled(one) for one in minutes}, crs),
        fitted=fronts(fitted, crs),
        observed=fronts(observed, crs),
        scores=pd.DataFrame(rows),
        model="rothermel",
        parameters={
            "rate_factor": {"grass": np.float64(1.5)},
            "wind_factor": 1.0,
            "wind_rotation": 12.0,
        },
        estimates=estimates,
        history=pd.DataFrame({"simulations": [1, 9], "cost": [5.0, 0.5], name: [-1.0, 1.5]}),
        percentiles=pd.concat(percentiles, ignore_index=True),
        envelope=fronts({one: modelled(one * 1.4) for one in (30, 60)}, crs),
        assets=make_assets(name, crs),
        warnings=[f"The wind for {name} ends early."],
        input_files=[wind],
        record={"seed": np.int64(7), "cpu_seconds": {"propagation": 0.25}, "r": math.nan},
    )
