"""Sizes beyond which input is refused rather than left to exhaust the machine."""

MAX_GRID_CELLS = 100_000_000
MAX_VERTICES = 5_000_000
MAX_OUTPUT_TIMES = 2_000
MAX_UNZIPPED_BYTES = 20 * 2**30
MAX_MEMBERS = 100_000
