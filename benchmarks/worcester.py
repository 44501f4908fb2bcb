"""A crown fire on the Worcester landscape, against FARSITE's run of it.

python benchmarks/worcester.py
"""

import tempfile
from datetime import UTC, datetime, timedelta
from pathlib import Path

import geopandas as gpd
import numpy as np
import pyproj
import rasterio
import shapely
import tomli_w
from harness import DATA

import wildfire_gis

FOLDER = DATA / "behaviour" / "landscape"
ORIGIN, CRS = shapely.Point(1836960, 2607180), "EPSG:5070"
START = datetime(2022, 8, 1, 12, tzinfo=UTC)
MINUTES, WIND_MPH, GRID_WIND_FROM = 720, 35, 200
MOISTURE = {"dead_1h": 3, "dead_10h": 4, "dead_100h": 5, "live_herbaceous": 30, "live_woody": 60}


def write_case(folder: Path, crown: str | None, cell_m: float = 30.0) -> Path:
    # FARSITE takes directions from the grid's north, and a case from true north.
    lonlat = pyproj.Transformer.from_crs(CRS, 4269, always_xy=True).transform(ORIGIN.x, ORIGIN.y)
    from_degrees = GRID_WIND_FROM + pyproj.Proj(CRS).get_factors(*lonlat).meridian_convergence
    first = {"datetime": [START.isoformat()]}
    gpd.GeoDataFrame(first, geometry=[ORIGIN.buffer(60)], crs=CRS).to_file(folder / "start.gpkg")
    crowning = {"crown": crown, "foliar_moisture": 100} if crown else {}
    case = {
        "landscape": {"path": str(FOLDER / "worcester_inputs.tif"), "cell_size": cell_m},
        "perimeters": {"path": "start.gpkg"},
        "wind": {"speed": WIND_MPH, "unit": "mph", "from_degrees": from_degrees, "height": "20ft"},
        "model": {"name": "rothermel", "moisture": MOISTURE} | crowning,
        "forecast": {"end": START + timedelta(minutes=MINUTES)},
    }
    (folder / "case.toml").write_text(tomli_w.dumps(case))
    return folder / "case.toml"


def against_farsite(crown: str | None, cell_m: float) -> str:
    with rasterio.open(FOLDER / "worcester_farsite.tif") as file:
        (minutes, types), (x, _) = file.read(), file.xy(0, range(file.width))
        _, y = file.xy(range(file.height), 0)
    with tempfile.TemporaryDirectory() as folder:
        state = wildfire_gis.simulate(write_case(Path(folder), crown, cell_m)).state
    state = state.drop_vars("phi").reindex(x=x, y=y, method="nearest", tolerance=cell_m)
    arrival = state["arrival_time"].values
    ours, theirs = arrival <= MINUTES, (minutes >= 0) & (minutes <= MINUTES)
    distance_m = np.hypot(np.subtract(x, ORIGIN.x), np.subtract(y, ORIGIN.y)[:, None])
    both = ours & theirs & (arrival > 0) & (minutes > 0)
    jaccard = (ours & theirs).sum() / (ours | theirs).sum()
    text = (
        f"{ours.sum()} cells against {theirs.sum()}, Jaccard {jaccard:.2f}; "
        f"head at {distance_m[ours].max():.0f} m against {distance_m[theirs].max():.0f}; "
        f"median ratio of arrival times {np.median(arrival[both] / minutes[both]):.2f}"
    )
    if not crown:
        return text
    found, given = state["fire_type"].values[both], types[both]
    counts = [f"{np.sum(found == kind)}/{np.sum(given == kind)}" for kind in (1, 2, 3)]
    return f"{text}; same type in {np.mean(found == given):.0%} (ours/theirs: {', '.join(counts)})"


if __name__ == "__main__":
    for crown, cell_m in (("finney", 30), ("finney", 10), (None, 30), ("scott-reinhardt", 30)):
        print(
            f"{crown or 'surface only'}, {cell_m} m: {against_farsite(crown, cell_m)}", flush=True
        )
