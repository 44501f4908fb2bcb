"""How time and memory grow with the grid, the landscape, the outputs, the members and the cores.

    python benchmarks/scaling.py [grid] [landscape] [memory] [cores]

All but `cores`, which uses the Maria fire, are on synthetic landscapes. Memory needs Linux.
"""

import os
import sys
import tempfile
import time
from dataclasses import replace
from datetime import UTC, datetime, timedelta
from functools import partial
from pathlib import Path

from wildfire_gis.forecasting.domain import Domain
from wildfire_gis.forecasting.forecast import forecast_from
from wildfire_gis.forecasting.options import Options
from wildfire_gis.forecasting.recalibration import recalibrate
from wildfire_gis.forecasting.request import Request

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # As the command line does.

import geopandas as gpd
import numpy as np
import rasterio
import shapely
import tomli_w
from affine import Affine
from grass import CELL_M, GrassFire
from harness import MARIA, best_times_s, cost_of, print_machine

import wildfire_gis
from wildfire_gis.errors import Notes
from wildfire_gis.workers import open_workers

LIT = datetime(2024, 7, 1, tzinfo=UTC)


def write_case(folder: Path, size: int, hours: float, **forecast: object) -> Path:
    """Gentle hills of grass, lit in the middle, where the fire runs about 2.3 km an hour."""
    folder.mkdir(exist_ok=True)
    half_m, crs = size * CELL_M / 2, "EPSG:32611"
    along_m = (np.arange(size, dtype=np.float32) + 0.5) * CELL_M - half_m
    hills = 500 + 30 * np.sin(along_m / 700) * np.cos(along_m[:, None] / 900)
    place = crs, Affine(CELL_M, 0, 500_000 - half_m, 0, -CELL_M, 3_800_000 + half_m)
    for name, values in (("dem", hills), ("fuel", np.ones(hills.shape, np.int16))):
        file = folder / f"{name}.tif"
        with rasterio.open(
            file, "w", "GTiff", size, size, 1, *place, values.dtype, tiled=True
        ) as raster:
            raster.write(values, 1)
    start = [shapely.Point(500_000, 3_800_000).buffer(100)]
    gpd.GeoDataFrame({"time_utc": [LIT.isoformat()]}, geometry=start, crs=crs).to_file(
        folder / "start.gpkg"
    )
    case = {
        "synthetic": True,
        "landscape": {"dem": "dem.tif", "fuel": "fuel.tif"},
        "perimeters": {"path": "start.gpkg"},
        "wind": {"speed": 2, "unit": "mph", "from_degrees": 270, "height": "20ft"},
        "model": {"name": "rothermel", "parameters": {"rate_factor": 22}},
        "forecast": {"end": LIT + timedelta(hours=hours), **forecast},
    }
    (folder / "case.toml").write_text(tomli_w.dumps(case))
    return folder / "case.toml"


def grid(scratch: Path) -> None:
    fires = GrassFire(500), GrassFire(4000)
    cells = [np.isfinite(fire.run().arrival_s).sum() for fire in fires]
    small, large = np.divide(best_times_s(*(fire.run for fire in fires), repeats=3), cells) * 1e9
    print(f"Per burned cell: {small:.0f} ns at 500², {large:.0f} at 4000²: {large / small:.2f}")


def landscape(scratch: Path) -> None:
    cases = [write_case(scratch / str(size), size, 1.5) for size in (600, 6000)]
    jobs = [
        partial(wildfire_gis.simulate, case, case.parent / "run", overwrite=True) for case in cases
    ]
    small, large = best_times_s(*jobs, repeats=6)
    print(f"A small fire: {small:.2f} s on 600², {large:.2f} s on 6000²: ratio {large / small:.2f}")


def peak_bytes(case: Path, *flags: str) -> int:
    return cost_of("simulate", case, "--out", case.parent / "run", *flags).peak_bytes


def memory(scratch: Path) -> None:
    wildfire_gis.simulate(write_case(scratch / "warm", 100, 0.1))  # Fills the compile cache.
    for outputs in (3, 30):
        case = write_case(scratch / "large", 4000, 30, every=f"{30 // outputs}h")
        peak = peak_bytes(case)
        with rasterio.open(case.parent / "run" / "arrival_time.tif") as raster:
            burned = np.isfinite(raster.read(1, masked=True).filled(np.nan)).mean()
            shape, per_cell = (
                f"{raster.height} x {raster.width}",
                peak / raster.height / raster.width,
            )
        print(f"simulate, {shape}, {burned:.0%} burned, {outputs} outputs: {per_cell:.0f} B/cell")
    case = write_case(scratch / "members", 500, 0.5)
    few, many = (peak_bytes(case, f"--members={count}") / 2**20 for count in (50, 1000))
    print(f"Peak memory: {few:.0f} MiB with 50 members, {many:.0f} MiB with 1000")


def cores(scratch: Path) -> None:
    fire = wildfire_gis.load(MARIA)
    domain, seen, times = Domain.of(fire), fire.fronts[:3], [fire.fronts[4].time]
    fit = partial(recalibrate, domain, seen, fire.case.calibration)
    ahead = partial(forecast_from, domain, Request(seen, times, times), fit(Options()).estimate)
    with open_workers(1) as one, open_workers(2) as two:
        choices = [Options(workers=one), Options(workers=two)]
        fits = [partial(fit, options) for options in choices]
        ensembles = [
            partial(ahead, replace(options, members=100, persistence=False, slowing=False), Notes())
            for options in choices
        ]
        for name, jobs in (("calibration", fits), ("ensemble of 100", ensembles)):
            slow, fast = best_times_s(*jobs, repeats=5, clock=time.perf_counter)
            print(f"Maria, {name}: {slow:.2f} s on one core, {fast:.2f} on two: {slow / fast:.2f}")


def main() -> None:
    parts = {part.__name__: part for part in (grid, landscape, memory, cores)}
    print_machine()
    for name in sys.argv[1:] or parts:
        with tempfile.TemporaryDirectory() as folder:
            parts[name](Path(folder))


if __name__ == "__main__":
    main()
