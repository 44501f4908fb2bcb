"""Files for an incident team."""
