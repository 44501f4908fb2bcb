"""The compiled solver's bookkeeping, which checks no index and clears no memory."""

import numpy as np
import pytest

from tests.exact import smooth_noise
from wildfire_gis.levelset import ENGINES, Ground, Weather, narrow_band, start_solver, tiles
from wildfire_gis.spread.mallet_equations import mallet_law

LAW = mallet_law(3, 0.4, [0.08, 0.02], [0.1, 0.03], [0.05, 0.1])


def world(shape, node_spacing=7.5, seed=0):
    """Synthetic hills with two fuels, walls, creep, cells that close, and an uneven wind."""
    rng = np.random.default_rng(seed)
    ground = Ground.of(30, 10 * smooth_noise(shape, 4, seed), rng.integers(2, size=shape))
    ground = ground._replace(
        rate_scale=np.float32(rng.random(shape) > 0.03),
        creep_mps=np.float32(0.02 * (rng.random(shape) > 0.9)),
        closes_s=np.float32(np.where(rng.random(shape) > 0.97, 900, np.inf)),
    )
    wind = rng.normal(1, 2, (6, 5, 9, 2)).astype(np.float32)
    weather = Weather(np.linspace(500, 3000, 6), wind, np.ones(6), (2.3, -1.6), node_spacing)
    rows, columns = np.indices(shape)
    phi = np.hypot(rows - shape[0] // 2, columns - shape[1] // 3) - 1.2
    return phi.astype(np.float32), ground, weather


@pytest.mark.parametrize("shape", [(3, 3), (2, 41), (40, 7), (23, 32), (48, 57)])
@pytest.mark.parametrize("node_spacing", [0.6, 7.5])
def test_the_solvers_agree_up_to_the_edges_of_any_grid(shape, node_spacing):
    solvers = [start_solver(*world(shape, node_spacing), LAW, engine) for engine in ENGINES]
    compiled, dense = (np.clip(0.5 - solver.phi_at(3000), 0, 1) for solver in solvers)
    assert dense.sum() > 7
    assert np.abs(compiled - dense).sum() < 0.02 * dense.sum()


def test_neither_dirty_memory_nor_a_growing_store_changes_the_front(monkeypatch):
    def run():
        solver = start_solver(*world((70, 90)), LAW)
        early = solver.phi_at(700)
        assert solver.ignite([10, 60], [80, 70]).any()
        return early, solver.phi_at(2900), solver.arrival_s, solver.rate_mps

    def dirty(size, aligned=tiles.aligned):
        values = aligned(size)
        values[:] = -1e30
        return values

    clean = run()
    monkeypatch.setattr(narrow_band, "_SPARE_SLOTS", 1)
    for module in (tiles, narrow_band):
        monkeypatch.setattr(module, "aligned", dirty)
    assert np.array_equal(run(), clean)
