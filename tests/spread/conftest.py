import pandas as pd
import pytest


@pytest.fixture(scope="session")
def reference(shared):
    """Read a table of what another program gave."""
    return lambda name: pd.read_csv(shared / "behaviour" / f"{name}.csv")
