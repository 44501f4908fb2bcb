"""Simulations, calibrations, forecasts, hindcasts and ensembles of a case."""
