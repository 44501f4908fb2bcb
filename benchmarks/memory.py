"""Whole forecasts of large synthetic fires, and jobs under a 4 GB cap. It needs Linux.

python benchmarks/memory.py [size] [cap]
"""

import re
import sys
import tempfile
import tomllib
from datetime import timedelta
from pathlib import Path

import geopandas as gpd
import numpy as np
import rasterio
import shapely
import tomli_w
from harness import cost_of, print_machine
from scaling import LIT, write_case

CAP_BYTES = 4 * 2**30


def daily_fire(folder: Path, hectares: float) -> Path:
    """Four daily perimeters of a lobed fire at 30 m, on a landscape four times as wide."""
    radius_m = (hectares * 1e4 / np.pi) ** 0.5
    case = write_case(folder, round(8 * radius_m / 30), 96)
    angles = np.linspace(0, 2 * np.pi, 720, endpoint=False)
    lobes = 1 + 0.2 * np.sin(5 * angles) + 0.05 * np.sin(23 * angles)
    active = np.maximum(np.cos(angles), 0) ** 2 + np.maximum(np.cos(3 * angles), 0) ** 4
    shapes = [
        shapely.Polygon(
            np.column_stack([np.cos(angles), np.sin(angles)])
            * (radius_m * lobes * (0.85 + 0.1 * day * active))[:, None]
            + (500_000, 3_800_000)
        )
        for day in range(4)
    ]
    times = [(LIT + timedelta(days=day)).isoformat() for day in range(4)]
    fronts = gpd.GeoDataFrame({"time_utc": times}, geometry=shapes, crs="EPSG:32611")
    fronts.to_file(folder / "start.gpkg")
    return changed(case, model={})


def changed(case: Path, **sections: dict) -> Path:
    case.write_text(tomli_w.dumps(tomllib.loads(case.read_text()) | sections))
    return case


def with_cells(case: Path, cell_m: float) -> Path:
    return changed(
        case, landscape=tomllib.loads(case.read_text())["landscape"] | {"cell_size": cell_m}
    )


def size(scratch: Path) -> None:
    costs = []
    for hectares in (100, 10_000, 100_000):
        case = daily_fire(scratch / str(hectares), hectares)
        cost = cost_of("forecast", case, "--out", case.parent / "run", "--workers=1")
        with rasterio.open(case.parent / "run" / "arrival_time.tif") as raster:
            cells = raster.height * raster.width
        costs.append(cost)
        beyond = (cost.peak_bytes - costs[0].peak_bytes) / cells
        print(
            f"{hectares:,} ha: {cost.cpu_s:.1f} s, {cost.peak_bytes / 2**20:.0f} MiB, {cells:,} "
            f"cells, {beyond:.0f} B a cell more than the first"
        )
    time, memory = np.divide(costs[2][:2], costs[1][:2])
    print(f"Ten times the area: {time:.1f} times the time and {memory:.1f} times the memory")


def cap(scratch: Path) -> None:
    """Where a job is refused, the cell size that it names is tried."""
    cost_of("demo", "--out", scratch / "demo")
    jobs = {
        "The demo": ("forecast", scratch / "demo" / "case.toml", 1.0),
        "100,000 ha": ("forecast", daily_fire(scratch / "large", 100_000), 5.0),
        "A long run from a point": ("simulate", write_case(scratch / "long", 2000, 14), 5.0),
    }
    for name, (command, case, cell_m) in jobs.items():
        while cell_m:
            arguments = command, with_cells(case, cell_m), "--out", scratch / "run"
            cost = cost_of(*arguments, cap_bytes=CAP_BYTES)
            last = cost.errors.strip().rpartition("\n")[2] if cost.exit_code else "finished"
            spent = f"{cost.cpu_s:.0f} s and {cost.peak_bytes / 2**20:.0f} MiB"
            print(f"{name} at {cell_m:g} m, exit code {cost.exit_code} after {spent}: {last}")
            named = re.search(r"Set cell_size = ([\d.]+),", last)
            cell_m = float(named[1]) if named else 0


if __name__ == "__main__":
    parts = {"size": size, "cap": cap}
    print_machine()
    for part in sys.argv[1:] or parts:
        with tempfile.TemporaryDirectory() as folder:
            parts[part](Path(folder))
