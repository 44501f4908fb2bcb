import pytest

from tests.outputs.runs import AWKWARD_NAME, make_run
from wildfire_gis.outputs.run_folder.folder import staged_folder
from wildfire_gis.outputs.run_folder.writing import write_run


@pytest.fixture(scope="session")
def run(tmp_path_factory):
    return make_run(tmp_path_factory.mktemp("inputs"), AWKWARD_NAME)


@pytest.fixture(scope="session")
def write(tmp_path_factory):
    def write(run):
        out = tmp_path_factory.mktemp("written") / "run"
        with staged_folder(out, overwrite=False) as folder:
            write_run(run, folder)
        return out

    return write


@pytest.fixture(scope="session")
def run_folder(run, write):
    """Shared between tests: copy it before changing it."""
    return write(run)
