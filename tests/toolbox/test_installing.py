"""`plugin install`, `plugin zip`, and setting up from the zip with no network."""

import ast
import configparser
import sys
import sysconfig
import zipfile
from importlib import metadata
from pathlib import Path

import pytest
from packaging.requirements import Requirement

from tests.toolbox.conftest import command_line, started
from tests.world import at, offset, write_features
from wildfire_gis import InputError
from wildfire_gis.cli.plugin_files import write_zip
from wildfire_gis.cli.plugin_profiles import install, usual_profiles

TOP = "wildfire_gis_toolbox"


@pytest.fixture(scope="module")
def packed(tmp_path_factory):
    file = tmp_path_factory.mktemp("zip") / "toolbox.zip"
    done = command_line("plugin", "zip", "--out", file)
    assert done.returncode == 0 and "placeholders" in done.stderr
    return file


def test_the_zip_meets_the_plugin_repositorys_rules(tmp_path):
    write_zip(tmp_path / "a.zip", "https://code.example/fire%20gis/", "gis@agency.example")
    assert (tmp_path / "a.zip").stat().st_size < 25e6
    with zipfile.ZipFile(tmp_path / "a.zip") as archive:
        files = {Path(name): archive.read(name) for name in archive.namelist()}
    assert {name.parent for name in files} == {Path(TOP)}
    assert {name.suffix for name in files} == {".py", ".svg", ".txt", ".whl", ""}
    assert files[Path(TOP, "LICENSE")].startswith(b"MIT License")
    assert b"def classFactory" in files[Path(TOP, "__init__.py")]
    parser = configparser.ConfigParser()
    parser.read_string(files[Path(TOP, "metadata.txt")].decode())
    facts = parser["general"]
    assert all(facts[key] for key in ("name", "description", "about", "version", "author"))
    assert facts["tracker"] == "https://code.example/fire%20gis/issues"
    assert facts["email"] == "gis@agency.example"
    assert (facts["qgisMinimumVersion"], facts["qgisMaximumVersion"]) == ("3.22", "4.99")
    assert facts["hasProcessingProvider"] == "yes" and Path(TOP, facts["icon"]) in files


def test_the_plugin_is_python_39_and_imports_only_qgis_and_the_standard_library(packed):
    with zipfile.ZipFile(packed) as archive:
        sources = [archive.read(name) for name in archive.namelist() if name.endswith(".py")]
    nodes = [node for text in sources for node in ast.walk(ast.parse(text, feature_version=(3, 9)))]
    names = [alias.name for node in nodes if isinstance(node, ast.Import) for alias in node.names]
    froms = [node for node in nodes if isinstance(node, ast.ImportFrom)]
    names += [node.module for node in froms if not node.level]
    assert {name.split(".")[0] for name in names} - (sys.stdlib_module_names - {"tomllib"}) == {
        "qgis"
    }
    assert max(node.level for node in froms) == 1
    assert not [node for node in nodes if isinstance(node, ast.keyword) and node.arg == "shell"]


def test_the_zip_replaces_only_an_earlier_one(tmp_path):
    (tmp_path / "mine.zip").write_text("mine")
    with pytest.raises(InputError, match="something else has that name"):
        write_zip(tmp_path / "mine.zip", None, None)
    assert (tmp_path / "mine.zip").read_text() == "mine"


@pytest.mark.skipif(sys.platform != "linux", reason="the profile is elsewhere")
def test_install_finds_the_profile_and_changes_only_its_own_settings(tmp_path, monkeypatch):
    monkeypatch.setenv("XDG_DATA_HOME", str(tmp_path))
    profiles = tmp_path / "QGIS/QGIS3/profiles"
    assert usual_profiles() == [profiles / "default"]
    settings = profiles / "work/QGIS/QGIS3.ini"
    settings.parent.mkdir(parents=True)
    (profiles / "profiles.ini").write_text("[core]\ndefaultProfile=work\n")
    others = "[UI]\nprogram=@Variant(\\0%)\n\n[PythonPlugins]\n"
    settings.write_text(f"{others}other=true\n{TOP}=false\n\n[wildfire_gis]\nprogram=/old\n")
    (profile,) = usual_profiles()
    (install(profile) / "left_over.py").touch()
    assert not (install(profile) / "left_over.py").exists()
    assert settings.read_text() == f"{others}{TOP}=true\nother=true\n\n[wildfire_gis]\n"


def stand_in_wheels(folder):
    """Each library's wheel only points to where this environment has it."""
    folder.mkdir()
    for needed in map(Requirement, metadata.requires("wildfire-gis")):
        if needed.marker:
            continue
        name, version = needed.name.replace("-", "_"), metadata.version(needed.name)
        info = f"{name}-{version}.dist-info"
        about = f"Metadata-Version: 2.1\nName: {needed.name}\nVersion: {version}\n"
        with zipfile.ZipFile(folder / f"{name}-{version}-py3-none-any.whl", "w") as wheel:
            wheel.writestr(f"{name}.pth", sysconfig.get_path("purelib"))
            extras = "".join(f"Provides-Extra: {extra}\n" for extra in needed.extras)
            wheel.writestr(f"{info}/METADATA", about + extras)
            wheel.writestr(f"{info}/WHEEL", "Wheel-Version: 1.0\nRoot-Is-Purelib: true\n")
            wheel.writestr(f"{info}/RECORD", "")
    return folder


def test_from_the_zip_it_asks_and_then_sets_itself_up(packed, tmp_path):
    with zipfile.ZipFile(packed) as archive:
        archive.extractall(tmp_path / "profile/python/plugins")
    write_features(tmp_path / "a.gpkg", [offset(0).buffer(99)], datetime=[at(0).isoformat()])
    score = dict.fromkeys(("PREDICTED", "OBSERVED"), tmp_path / "a.gpkg")
    score["OUTPUT"] = tmp_path / "scores.csv"
    private, offline = tmp_path / ".wildfire-gis", {"WHEELS": stand_in_wheels(tmp_path / "wheels")}
    with started(tmp_path / "profile") as qgis:
        message = qgis.refuse("score", **score)
        assert "was not found" in message and "Set up wildfire-gis" in message
        assert "nothing was installed" in qgis.refuse("setup", **offline)
        offline["CONSENT"] = True
        assert "is not Python 3.11" in qgis.refuse("setup", **offline, PYTHON="/bin/false")
        offline["PYTHON"] = sys.executable
        qgis.refuse("setup", **offline, cancel_at="Making the environment")
        assert not list(private.glob("*"))

        folder = Path(qgis.succeed("setup", **offline)["results"]["OUTPUT"])
        assert folder.parent == private
        assert list(folder.glob("lib/*/site-packages/wildfire_gis/spread/fuel_models.csv"))
        assert qgis.succeed("score", **score)["results"]["SORENSEN"] == 1
        assert qgis.foreign_modules() == []
