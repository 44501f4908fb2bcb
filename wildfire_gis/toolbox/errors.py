"""Bad input, in the form of the command line's messages."""

from __future__ import annotations

from qgis.core import QgsProcessingException


def refusal(source: object, cause: str, remedy: str) -> Exception:
    return QgsProcessingException(f"{source}: {cause.rstrip('.')}. {remedy.rstrip('.')}.")


def lacks_crs(label: str) -> Exception:
    remedy = "Right-click it, choose Layer CRS > Set Layer CRS, and give the one that it is in"
    return refusal(label, "it has no coordinate system", remedy)
