"""The report's picture of the wind as it was read, in which a wrong unit or clock shows."""

from typing import Any

import numpy as np
import pandas as pd

from wildfire_gis.outputs.timeline import clock_of, time_ticks
from wildfire_gis.outputs.wording import round_down
from wildfire_gis.run import Run

_POINTS, _ARROWS = 200, 24


def wind_chart(run: Run, north_degrees: float) -> dict[str, Any] | None:
    """Return speeds and directions, with positions in per cent from the left and from the top."""
    if not (record := run.record.get("wind")):
        return None
    first, last = (pd.Timestamp(time) for time in record["period_utc"])
    shares = np.linspace(0, 1, _POINTS)
    recorded = (pd.to_datetime(record["time_utc"], utc=True) - first) / (last - first)
    east, north = (np.interp(shares, recorded, record[name]) for name in ("east_mps", "north_mps"))
    speed_mps = np.hypot(east, north)
    step = round_down(max(speed_mps.max(), 1) / 2)
    top = step * (speed_mps.max() // step + 1)
    toward = np.degrees(np.arctan2(east, north)) - north_degrees
    marked = np.linspace(0, _POINTS - 1, _ARROWS).astype(int)
    return {
        "points": list(
            zip((100 * shares).round(2), (100 - 100 * speed_mps / top).round(2), strict=True)
        ),
        "arrows": [
            (100 * int(at) / (_POINTS - 1), int(toward[at])) for at in marked if speed_mps[at] > 0.1
        ],
        "levels": [(100 - 100 * mps / top, mps) for mps in np.arange(0, top * 1.001, step)],
        "times": [
            (100 * share, clock_of(run).short(tick))
            for tick in time_ticks(run, first, last)
            if 0.08 <= (share := (tick - first) / (last - first)) <= 0.92  # Room for its label.
        ],
    }
