"""The package works away from the checkout, installed from a wheel or from a git URL."""

import os
import subprocess
import sys

import pytest

from tests.conftest import REPOSITORY


@pytest.mark.parametrize("source", ["wheel", "git"])
def test_the_demo_runs_when_installed(tmp_path, source):
    pip = [sys.executable, "-m", "pip", "--quiet", "--disable-pip-version-check"]
    offline = ["--no-deps", "--no-build-isolation", "--no-index"]
    if source == "wheel":
        subprocess.run([*pip, "wheel", *offline, "-w", tmp_path, REPOSITORY], check=True)
        (requirement,) = tmp_path.glob("*.whl")
    elif (REPOSITORY / ".git").exists():
        requirement = f"git+{REPOSITORY.resolve().as_uri()}"
    else:
        pytest.skip("this is not a git checkout")
    site = tmp_path / "site"
    subprocess.run([*pip, "install", *offline, "--target", site, requirement], check=True)

    away = {"cwd": tmp_path, "env": os.environ | {"PYTHONPATH": str(site)}, "text": True}
    locate = "import wildfire_gis; print(wildfire_gis.__file__)"
    assert subprocess.check_output([sys.executable, "-c", locate], **away).startswith(str(site))
    (program,) = site.glob("*/wildfire-gis*")
    assert "SYNTHETIC" in subprocess.check_output([program, "demo", "--out", "demo"], **away)
    assert (tmp_path / "demo" / "report.html").is_file()
    assert (site / "wildfire_gis" / "spread" / "fuel_models.csv").is_file()
