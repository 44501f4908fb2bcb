"""A crown fire against pyretechnics, and a surface fire against an earlier release. One thread.

    python benchmarks/crown.py peer/bin/python path/to/earlier/checkout

See `against_peer.py` for the peer's installation. The forest and the grass are synthetic.
"""

import os
import subprocess
import sys
import tempfile
from datetime import timedelta
from functools import partial
from pathlib import Path

import geopandas as gpd
import numpy as np
import rasterio
import tomli_w
import worcester
from against_peer import in_turn, run_peer
from harness import REPOSITORY, print_machine

from wildfire_gis.errors import Notes
from wildfire_gis.geometry import fronts
from wildfire_gis.geometry.grid import Grid
from wildfire_gis.levelset import Ground, Weather, start_solver
from wildfire_gis.spread import Rothermel
from wildfire_gis.spread.conditions import Conditions
from wildfire_gis.spread.model import Canopy, Fuels

CELL_M, ROUNDS = 30.0, 2
MOISTURE = tuple(percent / 100 for percent in worcester.MOISTURE.values())
UNCHANGED = {"rate_factor": 1.0, "wind_factor": 1.0, "slope_factor": 1.0}
_PEER_CANOPY = ("cover", "height", "base_height", "bulk_density")
_PEER_MOISTURE = ("dead_1hr", "dead_10hr", "dead_100hr", "live_herbaceous", "live_woody")
_TIME_SIMULATE = """
import sys, time, wildfire_gis
times_s = []
for _ in range(4):
    began = time.process_time()
    wildfire_gis.simulate(sys.argv[1])
    times_s.append(time.process_time() - began)
print(min(times_s))
"""


def crown_fire(
    title: str,
    python: str,
    scratch: Path,
    bands: np.ndarray,
    origin: tuple[int, int],
    wind_mph: float,
    minutes: float,
) -> None:
    """`bands` are elevation, fuel and the canopy as LANDFIRE stores them. The wind is from 200°.

    Both programs use Cruz's crown fire and the peer's wind limit, and both times include turning
    the canopy into thresholds and allocating the solver's state.
    """
    elevation, codes, *stored = bands
    canopy = Canopy(*np.float32(np.divide(stored, np.reshape([100, 10, 10, 100], (4, 1, 1)))))
    burns = (codes < 91) | (codes > 99)
    known, fuel = np.unique(np.where(burns, codes, codes[origin]), return_inverse=True)
    conditions = Conditions(6.096, MOISTURE, crown="cruz", wind_limit="behave")
    model = Rothermel(Fuels(tuple(known.tolist()), ("all",) * len(known)), conditions, Notes())
    ground = Ground.of(CELL_M, elevation, fuel.reshape(codes.shape))
    ground = ground._replace(rate_scale=burns.astype(np.float32))
    grid = Grid(None, 0.0, 0.0, CELL_M, *codes.shape)
    start = gpd.points_from_xy([grid.x[origin[1]]], [grid.y[origin[0]]])[0].buffer(2 * CELL_M)
    phi, bearing = fronts.starting_phi(start, grid), np.radians(worcester.GRID_WIND_FROM)
    wind_mps = wind_mph * 0.44704
    weather = Weather.steady(60 * minutes, -wind_mps * np.sin(bearing), wind_mps * np.cos(bearing))

    def ours() -> np.ndarray:
        shelter = model.wind_scale(ground.fuel, canopy.cover, canopy.height_m)
        wooded = ground._replace(wind_scale=shelter, layers=model.layers(shelter, canopy))
        return start_solver(phi, wooded, weather, model.law(UNCHANGED)).phi_at(60 * minutes) <= 0

    rasters = {
        "burned": phi <= 0,
        "fuel_model": codes.astype(np.float32),
        "slope": np.hypot(ground.slope_x, ground.slope_y),
        "aspect": np.degrees(np.arctan2(-ground.slope_x, ground.slope_y)) % 360,
        **{f"canopy_{name}": layer for name, layer in zip(_PEER_CANOPY, canopy, strict=True)},
    }
    np.savez(
        scratch / "job.npz",
        **{name: np.ascontiguousarray(values[::-1]) for name, values in rasters.items()},
        **{f"fuel_moisture_{n}": m for n, m in zip(_PEER_MOISTURE, MOISTURE, strict=True)},
        foliar_moisture=1.0,
        wind_speed_10m=wind_mps * 3.6 * 1.15,
        upwind_direction=float(worcester.GRID_WIND_FROM),
        cell_m=CELL_M,
        minutes=minutes,
    )
    mine, script = ours(), Path(__file__).with_name("peer_landscape.py")
    peer = partial(run_peer, python, script, scratch / "job.npz", scratch / "burned.npy")
    peer_s, ours_s = in_turn(peer, ours, 1)
    theirs = np.load(scratch / "burned.npy")[::-1]
    print(
        f"{title}: {peer_s / ours_s:.1f} times as fast ({ours_s:.3f} s against {peer_s:.2f} s); "
        f"{mine.sum()} cells against {theirs.sum()}, Jaccard between them "
        f"{(mine & theirs).sum() / (mine | theirs).sum():.2f}",
        flush=True,
    )


def grass_case(folder: Path) -> Path:
    """Level model 1, in a steady wind for 12 hours."""
    x, y, size = worcester.ORIGIN.x, worcester.ORIGIN.y, 1000
    grid = Grid(None, x - 3000, y + size * CELL_M / 2, CELL_M, size, size)
    for name, value in (("dem", 100), ("fuel", 1)):
        shape = {"width": size, "height": size, "count": 1, "dtype": "int16"}
        place = {"crs": worcester.CRS, "transform": grid.transform}
        with rasterio.open(folder / f"{name}.tif", "w", **shape, **place) as file:
            file.write(np.full(grid.shape, value, np.int16), 1)
    case = {
        "landscape": {"dem": "dem.tif", "fuel": "fuel.tif"},
        "perimeters": {"path": "start.gpkg"},
        "wind": {"speed": 10, "unit": "mph", "from_degrees": 284, "height": "20ft"},
        "model": {"name": "rothermel"},
        "forecast": {"end": worcester.START + timedelta(hours=12)},
    }
    (folder / "grass.toml").write_text(tomli_w.dumps(case))
    return folder / "grass.toml"


def surface_fire(title: str, case: Path, earlier: Path) -> None:
    """Time `simulate`, from the files to the behaviour's rasters, in each checkout by turns."""

    def cpu_s(checkout: Path) -> float:
        environment = os.environ | {"PYTHONPATH": str(checkout), "OPENBLAS_NUM_THREADS": "1"}
        command = [sys.executable, "-P", "-c", _TIME_SIMULATE, str(case)]
        return float(subprocess.check_output(command, env=environment))

    now_s, then_s = np.min([(cpu_s(REPOSITORY), cpu_s(earlier)) for _ in range(ROUNDS)], axis=0)
    print(
        f"{title}: {now_s / then_s:.2f} of the earlier time ({now_s:.3f} s against {then_s:.3f} s)"
    )


def main() -> None:
    if len(sys.argv) != 3:
        raise SystemExit(__doc__)
    print_machine()
    python, earlier = sys.argv[1], Path(sys.argv[2]).resolve()
    with rasterio.open(worcester.FOLDER / "worcester_inputs.tif") as file:
        real, origin = file.read([1, 4, 5, 6, 7, 8]), file.index(*worcester.ORIGIN.coords[0])
    forest = np.broadcast_to(np.reshape([100, 165, 60, 200, 10, 20], (6, 1, 1)), (6, 500, 500))
    with tempfile.TemporaryDirectory() as folder:
        scratch = Path(folder)
        crown_fire("Worcester's crown fire", python, scratch, real, origin, 20, 240)
        # The peer's front hardly crowns there. With branches to the ground both do the same work.
        real[4] = np.minimum(real[4], 1)
        crown_fire("The same with crowns from 0.1 m", python, scratch, real, origin, 20, 120)
        crown_fire("A level forest's", python, scratch, forest, (450, 150), 10, 300)
        surface_fire("Worcester's surface fire", worcester.write_case(scratch, None), earlier)
        surface_fire("A grass fire", grass_case(scratch), earlier)


if __name__ == "__main__":
    main()
