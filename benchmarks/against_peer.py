"""Our solver against pyretechnics, on one thread, in one run.

    python -m venv peer && peer/bin/pip install pyretechnics==2026.10.20   # needs a C compiler
    python benchmarks/against_peer.py peer/bin/python

The peer's flat-grass script and the Maria fire are read from WILDFIRE_GIS_DATA.
"""

import json
import os
import resource
import subprocess
import sys
import tempfile
from collections.abc import Callable
from dataclasses import replace
from functools import cache, partial
from pathlib import Path

import numpy as np
from grass import GrassFire
from harness import DATA, MARIA, best_times_s, print_machine

from wildfire_gis import load
from wildfire_gis.forecasting.domain import Domain
from wildfire_gis.forecasting.window import Crossings, open_window
from wildfire_gis.geometry import fronts
from wildfire_gis.levelset import Ground, Weather, start_solver
from wildfire_gis.spread import Rothermel
from wildfire_gis.spread.law import SpreadLaw

GRASS_JOBS = (
    {"size": 500},
    {"size": 2000},
    {"size": 500, "wind_mph": 25.0, "wind_from": 225.0, "fraction": 0.15},
)


def run_peer(python: str, *arguments: object) -> dict:
    environment = os.environ | {"OPENBLAS_NUM_THREADS": "1"}
    return json.loads(subprocess.check_output([python, *map(str, arguments)], env=environment))


def in_turn(
    peer: Callable[[], dict], ours: Callable[[], object], rounds: int
) -> tuple[float, float]:
    """Return each one's best CPU seconds. They take turns, since a machine's speed drifts."""
    times_s = [(peer()["cpu_s"], *best_times_s(ours, repeats=4 * rounds)) for _ in range(rounds)]
    return tuple(np.min(times_s, axis=0))


def grass(python: str, size: int, **wind: float) -> None:
    flags = [f"--{name.replace('_', '-')}={value}" for name, value in wind.items()]
    theirs = partial(run_peer, python, DATA / "tools" / "bench_pyretechnics.py", size, *flags)
    peer = theirs("--repeat=1")
    fire = GrassFire(size, peer["head_m_min"], peer["length_to_breadth"], **wind)
    burned = np.isfinite(fire.run().arrival_s)
    peer_s, ours_s = in_turn(partial(theirs, "--repeat=2"), fire.run, 5 if size < 1000 else 1)
    print(
        f"Grass {size} x {size}, {fire.wind_mph:g} mph from {fire.wind_from:g}: "
        f"{peer_s / ours_s:.1f} times as fast "
        f"({ours_s:.3f} s against {peer_s:.2f} s); "
        f"Jaccard {fire.jaccard(burned):.4f} against {peer['jaccard']:.4f}",
        flush=True,
    )


@cache
def maria_job() -> tuple[np.ndarray, Ground, Weather, SpreadLaw, float, tuple[int, ...]]:
    """Rothermel from 20:31 to 21:22: a solver's arguments, the rate factor and the fuel codes.

    Uncalibrated, that model hardly moves here, so it gets the one rate factor with which it
    burns as much as the fire did.
    """
    fire = load(MARIA)
    seen, end = fire.fronts[:3], fire.fronts[4]
    domain = replace(Domain.of(fire), model=replace(fire.model, kind=Rothermel))
    grid = domain.grid_around(end.geometry.bounds, 1500.0)
    window = open_window(domain, grid, seen, Crossings())
    ground, spells = window.ground, domain.weather(grid, seen[-1].time, end.time)
    weather = Weather.steady(spells.ends_s[-1], *spells.wind_mps.mean(axis=(0, 1, 2)))
    phi = fronts.starting_phi(seen[-1].geometry, grid)

    def law() -> SpreadLaw:
        return window.model.law({"rate_factor": factor, "wind_factor": 1.0, "slope_factor": 1.0})

    factor, wanted = 5.0, (end.geometry.area - seen[-1].geometry.area) / grid.cell_m**2
    for _ in range(5):
        burned = start_solver(phi, ground, weather, law()).phi_at(np.inf) <= 0
        factor *= wanted / (burned & (phi > 0)).sum()
    return phi, ground, weather, law(), factor, window.model.fuels.codes


def maria(python: str, scratch: Path) -> float:
    """Give both programs one grid, start, fuel map and wind. Return the peer's CPU seconds."""
    phi, ground, weather, law, factor, fuel_codes = maria_job()
    wind_x, wind_y = weather.wind_mps.ravel()

    def ours() -> np.ndarray:
        return start_solver(phi, ground, weather, law).phi_at(np.inf) <= 0

    codes = np.where(ground.rate_scale > 0, np.array(fuel_codes)[ground.fuel], 91)
    rasters = {
        "burned": phi <= 0,
        "fuel_model": codes.astype(np.float32),
        "slope": np.hypot(ground.slope_x, ground.slope_y),
        "aspect": np.degrees(np.arctan2(-ground.slope_x, ground.slope_y)) % 360,
    }
    moistures = ("dead_1hr", "dead_10hr", "dead_100hr", "live_herbaceous", "live_woody")
    np.savez(
        scratch / "job.npz",
        **{name: np.ascontiguousarray(values[::-1]) for name, values in rasters.items()},
        **{f"canopy_{name}": 0.0 for name in ("cover", "height", "base_height", "bulk_density")},
        **{
            f"fuel_moisture_{n}": m
            for n, m in zip(moistures, (0.06, 0.07, 0.08, 0.6, 0.9), strict=True)
        },
        foliar_moisture=1.0,
        fuel_spread_adjustment=factor,
        wind_speed_10m=np.hypot(wind_x, wind_y) * 3.6 * 1.15,
        upwind_direction=np.degrees(np.arctan2(-wind_x, wind_y)) % 360,
        cell_m=ground.cell_m,
        minutes=weather.ends_s[-1] / 60,
    )
    script = Path(__file__).with_name("peer_landscape.py")
    peer = partial(run_peer, python, script, scratch / "job.npz", scratch / "burned.npy")
    peer_s, ours_s = in_turn(peer, ours, 5)
    mine, theirs = ours() & (phi > 0), np.load(scratch / "burned.npy")[::-1] & (phi > 0)
    print(
        f"Maria's landscape: {peer_s / ours_s:.1f} times as fast ({ours_s:.3f} s against "
        f"{peer_s:.2f} s); {mine.sum()} new cells against {theirs.sum()}, Jaccard between them "
        f"{(mine & theirs).sum() / (mine | theirs).sum():.2f}",
        flush=True,
    )
    return peer_s


def whole_forecast(scratch: Path, peer_s: float, *flags: str) -> None:
    """Time the whole process, with the compile cache warm."""
    out = scratch / "run"
    command = [sys.executable, "-m", "wildfire_gis", "forecast", MARIA, "--out", out, *flags]

    def children_s() -> float:
        usage = resource.getrusage(resource.RUSAGE_CHILDREN)
        return usage.ru_utime + usage.ru_stime

    def forecast() -> None:
        subprocess.run([*command, "--overwrite"], check=True, capture_output=True)

    (cpu_s,) = best_times_s(forecast, repeats=3, clock=children_s)
    stages = json.loads((out / "run.json").read_text())["cpu_seconds"]
    parts = ", ".join(f"{stage} {seconds:.1f}" for stage, seconds in stages.items())
    print(
        f"Maria forecast {' '.join(flags)}: {cpu_s:.1f} CPU s, "
        f"{cpu_s / peer_s:.1f} peer runs ({parts})"
    )


def main() -> None:
    if len(sys.argv) != 2:
        raise SystemExit(__doc__)
    print_machine()
    with tempfile.TemporaryDirectory() as folder:
        peer_s = maria(sys.argv[1], Path(folder))
        whole_forecast(Path(folder), peer_s)
        whole_forecast(Path(folder), peer_s, "--members=0")
    for job in GRASS_JOBS:
        grass(sys.argv[1], **job)


if __name__ == "__main__":
    main()
