"""Satellite detections of fire, and the perimeters that can be estimated from them."""

from wildfire_gis.ingest.hotspots.description import describe_hotspots
from wildfire_gis.ingest.hotspots.estimates import Hotspots
from wildfire_gis.ingest.hotspots.firms import holds_hotspots

__all__ = ["Hotspots", "describe_hotspots", "holds_hotspots"]
