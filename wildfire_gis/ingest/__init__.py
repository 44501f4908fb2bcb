"""The only code that reads users' data files. What leaves here is SI, UTC and grid north."""
