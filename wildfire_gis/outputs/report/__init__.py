"""The report, the map and the summary."""
