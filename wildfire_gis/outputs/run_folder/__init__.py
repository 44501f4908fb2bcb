"""A run's folder: its files, and putting them in place safely."""
