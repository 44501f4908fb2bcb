"""The QGIS plugin. It runs in QGIS's Python, so it imports only `qgis` and the standard library.

It is installed under another name, which is why its own imports are relative.
"""

from __future__ import annotations

from typing import Any


def classFactory(iface: Any) -> Any:
    from .plugin import Plugin

    return Plugin(iface)
