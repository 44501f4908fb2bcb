import pytest

import wildfire_gis


@pytest.fixture(scope="session")
def stand_in(tmp_path_factory):
    """The Troy study on its stand-in, written to a folder."""
    return wildfire_gis.reproduce("troy", tmp_path_factory.mktemp("troy") / "out", workers=1)
