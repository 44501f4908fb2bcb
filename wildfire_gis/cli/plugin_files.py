"""The files of the QGIS plugin, and its zip."""

import base64
import hashlib
import io
import os
import re
import zipfile
from collections.abc import Mapping
from importlib import metadata
from pathlib import Path

from wildfire_gis._version import __version__
from wildfire_gis.errors import InputError

FOLDER = "wildfire_gis_toolbox"
PACKAGE = Path(__file__).resolve().parents[1]
_PLACEHOLDER_URL, _PLACEHOLDER_EMAIL = "https://example.org/wildfire-gis", "nobody@example.org"
_ABOUT = (
    "Fits a fire spread model to observed perimeters and forecasts the next ones, from the layers "
    "on your map. It depends on the Python package wildfire-gis, which runs as a separate program "
    "on Python 3.11 or later. The plugin can use one that you have, or on request install its own "
    "copy, with libraries from PyPI, in a private folder. Nothing is installed into QGIS. "
    "Results are model output, not an operational advisory."
)


def plugin_files(repository: str | None = None, email: str | None = None) -> dict[str, bytes]:
    source, url = PACKAGE / "toolbox", (repository or _PLACEHOLDER_URL).rstrip("/")
    files = {
        f.name: f.read_bytes() for f in sorted(source.iterdir()) if f.suffix in (".py", ".svg")
    }
    facts = {
        "name": "Wildfire GIS",
        "description": "Self-calibrating wildfire forecasts from the layers on your map",
        "about": _ABOUT,
        "version": __version__,
        "author": "The wildfire_gis developers",
        "email": email or _PLACEHOLDER_EMAIL,
        "homepage": url,
        "repository": url,
        "tracker": f"{url}/issues",
        "qgisMinimumVersion": "3.22",
        "qgisMaximumVersion": "4.99",
        "hasProcessingProvider": "yes",
        "icon": "icon.svg",
        "tags": "wildfire, fire, forecast, spread, rothermel, processing",
        "license": "MIT",
    }
    # QGIS reads it with configparser, to which a per cent sign and a new line mean something.
    lines = (f"{key}={' '.join(value.split()).replace('%', '%%')}" for key, value in facts.items())
    return files | {
        "metadata.txt": "\n".join(["[general]", *lines, ""]).encode(),
        "LICENSE": _licence(),
    }


def _about_package(name: str) -> bytes:
    try:
        text = metadata.distribution("wildfire-gis").read_text(name)
    except metadata.PackageNotFoundError:
        text = None
    if text is None:
        raise InputError("wildfire-gis", f"its {name} is not installed", "Install it with pip")
    return text.encode()


def _licence() -> bytes:
    return _about_package("licenses/LICENSE")


def _zipped(files: Mapping[str, bytes]) -> bytes:
    """The same files give the same bytes, so an unchanged program is not set up again."""
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w") as archive:
        for name, data in files.items():
            entry = zipfile.ZipInfo(name)
            entry.external_attr = 0o100644 << 16
            archive.writestr(entry, data, zipfile.ZIP_DEFLATED)
    return content.getvalue()


def _wheel() -> bytes:
    """Pack this installation again. An installed package has no project file to build from."""
    found = (
        file.relative_to(PACKAGE.parent) for file in sorted(PACKAGE.rglob("*")) if file.is_file()
    )
    files = {
        name.as_posix(): (PACKAGE.parent / name).read_bytes()
        for name in found
        if not any(part == "__pycache__" or part.startswith(".") for part in name.parts)
    }
    info = f"wildfire_gis-{__version__}.dist-info"
    files |= {
        f"{info}/{name}": _about_package(name)
        for name in ("METADATA", "WHEEL", "entry_points.txt", "licenses/LICENSE")
    }
    # An editable installation keeps the version that it was installed at.
    stated = f"Version: {__version__}".encode()
    files[f"{info}/METADATA"] = re.sub(
        rb"(?m)^Version: .*", stated, files[f"{info}/METADATA"], count=1
    )
    rows = []
    for name, data in files.items():
        digest = base64.urlsafe_b64encode(hashlib.sha256(data).digest()).decode().rstrip("=")
        rows.append(f"{name},sha256={digest},{len(data)}\n")
    return _zipped(files | {f"{info}/RECORD": "".join([*rows, f"{info}/RECORD,,\n"]).encode()})


def write_zip(out: Path, repository: str | None, email: str | None) -> None:
    if out.suffix.lower() != ".zip":
        raise InputError(out, "QGIS installs only from a .zip", f"Name it like {FOLDER}.zip")
    if out.exists() and not _is_ours(out):
        raise InputError(out, "something else has that name", "Choose another --out")
    files = plugin_files(repository, email)
    files[f"wildfire_gis-{__version__}-py3-none-any.whl"] = _wheel()
    partial = out.with_name(f".{out.name}.{os.getpid()}.partial")
    try:
        out.parent.mkdir(parents=True, exist_ok=True)
        try:
            partial.write_bytes(_zipped({f"{FOLDER}/{name}": data for name, data in files.items()}))
            partial.replace(out)
        finally:
            partial.unlink(missing_ok=True)
    except OSError as error:
        cause = f"it cannot be written ({error.strerror})"
        raise InputError(out, cause, "Choose another --out") from None


def _is_ours(file: Path) -> bool:
    try:
        with zipfile.ZipFile(file) as archive:
            return f"{FOLDER}/metadata.txt" in archive.namelist()
    except (OSError, zipfile.BadZipFile):
        return False
