import os
from pathlib import Path

import pytest
from hypothesis import settings

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=60, database=None)
settings.load_profile("seeded")

REPOSITORY = Path(__file__).parent.parent


@pytest.fixture(scope="session")
def shared():
    """The folder of real fires and sample files, which is not part of the repository."""
    folder = Path(os.environ.get("WILDFIRE_GIS_DATA", REPOSITORY.parent / "shared")).resolve()
    if not (folder / "fires").is_dir():
        pytest.skip(f"no real data at {folder}: set WILDFIRE_GIS_DATA")
    return folder
