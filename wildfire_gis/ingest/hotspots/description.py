"""What `inspect` and `init` say about a file of hot spots."""

from pathlib import Path
from typing import Any

from wildfire_gis.errors import Notes
from wildfire_gis.ingest.hotspots.choosing import candidates
from wildfire_gis.ingest.hotspots.firms import read_detections

_FIRES_LISTED = 10


def describe_hotspots(path: Path, notes: Notes) -> dict[str, Any]:
    """Count the detections, and list the largest fires among them."""
    table = read_detections([path], notes)
    usable = table[table["confidence"] > 0]
    fires = [
        {
            "near": [round(degrees, 3) for degrees in fire.place],
            "detections": len(fire.rows),
            "first_utc": _text(fire.first),
            "last_utc": _text(fire.last),
        }
        for fire in candidates(usable, _FIRES_LISTED)
    ]
    return {
        "kind": "hotspots",
        "detections": len(table),
        "low_confidence": len(table) - len(usable),
        "sensors": sorted(set(table["sensor"])),
        "first_utc": _text(table["time_utc"].min()) if len(table) else None,
        "last_utc": _text(table["time_utc"].max()) if len(table) else None,
        "fires": fires,
        # Under [perimeters] the same file is read as ignitions, and scripts rely on this list.
        "perimeters": [
            {"time_utc": _text(time), "acres": 0.0, "ignitions": count}
            for time, count in table["time_utc"].value_counts().sort_index().items()
        ],
    }


def _text(time: Any) -> str:
    return f"{time:%Y-%m-%dT%H:%M:%SZ}"
