"""Downloading a fire's inputs from public services. Nothing else here uses the network."""

from wildfire_gis.fetch.fetching import Fetched, fetch

__all__ = ["Fetched", "fetch"]
