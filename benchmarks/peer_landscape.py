"""pyretechnics' side of the real-landscape job. `against_peer.py` runs it in the peer's Python."""

import json
import sys
import time

import numpy as np
from pyretechnics.eulerian_level_set import SpreadState, spread_fire_with_phi_field
from pyretechnics.space_time_cube import SpaceTimeCube

job = dict(np.load(sys.argv[1]))
burned_at_start = job.pop("burned")
cell_m, minutes = float(job.pop("cell_m")), float(job.pop("minutes"))
shape = (1, *burned_at_start.shape)
cubes = {name: SpaceTimeCube(shape, a.item() if a.ndim == 0 else a) for name, a in job.items()}
ignition = np.where(burned_at_start, -1, 1).astype(np.float32)

times_s = []
for _ in range(5):
    began = time.process_time()
    state = SpreadState(shape).ignite_cells((0, 0), ignition)
    result = spread_fire_with_phi_field(cubes, state, (2 * minutes, cell_m, cell_m), 0.0, minutes)
    times_s.append(time.process_time() - began)
burned = result["spread_state"].get_full_matrices(["phi"])["phi"] <= 0
np.save(sys.argv[2], burned)
print(json.dumps({"cpu_s": min(times_s)}))
