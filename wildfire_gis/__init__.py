"""Self-calibrating level-set wildfire forecasts from GIS files.

The names in `__all__` are the public API. The modules behind them may change between releases.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from wildfire_gis._version import __version__
from wildfire_gis.errors import InputError

if TYPE_CHECKING:
    from wildfire_gis.api import calibrate, demo, forecast, hindcast, score, simulate
    from wildfire_gis.case import Case, load_case
    from wildfire_gis.fire import Fire, load
    from wildfire_gis.ingest.inspection import inspect
    from wildfire_gis.ingest.scaffold import init
    from wildfire_gis.outputs.agency.exporting import export
    from wildfire_gis.run import Run
    from wildfire_gis.studies.reproduction import reproduce

# Imported on first use, so that `--help` loads neither Numba nor GDAL.
_HOMES = {
    **dict.fromkeys(("calibrate", "demo", "forecast", "hindcast", "score", "simulate"), "api"),
    **dict.fromkeys(("Case", "load_case"), "case"),
    **dict.fromkeys(("Fire", "load"), "fire"),
    "inspect": "ingest.inspection",
    "init": "ingest.scaffold",
    "export": "outputs.agency.exporting",
    "Run": "run",
    "reproduce": "studies.reproduction",
}

__all__ = [
    "Case",
    "Fire",
    "InputError",
    "Run",
    "__version__",
    "calibrate",
    "demo",
    "export",
    "forecast",
    "hindcast",
    "init",
    "inspect",
    "load",
    "load_case",
    "reproduce",
    "score",
    "simulate",
]


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f"{__name__}.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return __all__
