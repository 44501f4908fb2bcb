"""A run's text files: `run.json`, `parameters.toml` and the CSV tables."""

import hashlib
import json
import math
from collections.abc import Mapping
from datetime import datetime
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import tomli_w

from wildfire_gis._version import __version__
from wildfire_gis.ingest.sources import Source
from wildfire_gis.outputs.run_folder.folder import RECORD
from wildfire_gis.outputs.run_folder.manifest import sha256_of
from wildfire_gis.outputs.run_folder.reading import FORMAT_VERSION
from wildfire_gis.outputs.wording import SYNTHETIC, utc_text
from wildfire_gis.run import Run

_HASHED_WHOLE_BYTES = 32 * 2**20
_SAMPLES, _SAMPLE_BYTES = 64, 2**16
_FORMULA_STARTS = ("=", "+", "-", "@")


def plain(value: Any) -> Any:
    """Return `value` in the types of strict JSON, where a number that is not finite is null."""
    if isinstance(value, Mapping):
        return {str(key): plain(item) for key, item in value.items()}
    if isinstance(value, np.ndarray | np.generic):
        return plain(value.tolist())
    if isinstance(value, list | tuple):
        return [plain(item) for item in value]
    if value is pd.NaT or (isinstance(value, float) and not math.isfinite(value)):
        return None
    if isinstance(value, datetime):
        return utc_text(value)
    return str(value) if isinstance(value, Path) else value


def write_tables(folder: Path, run: Run) -> None:
    _write_csv(folder / "scores.csv", run.scores, run)
    if len(run.history):
        _write_csv(folder / "history.csv", run.history, run)
    if run.assets is not None:
        assets = pd.DataFrame(run.assets.drop(columns=run.assets.geometry.name))
        _write_csv(folder / "assets.csv", assets, run)
    table = {
        "format_version": FORMAT_VERSION,
        "model": run.model,
        "parameters": plain(run.parameters),
    }
    heading = f"# {SYNTHETIC}\n" if run.case.synthetic else ""
    (folder / "parameters.toml").write_text(heading + tomli_w.dumps(table), "utf-8")


def _cell(value: Any) -> Any:
    if isinstance(value, str):  # A spreadsheet would run it as a formula.
        return f"'{value}" if value.lstrip().startswith(_FORMULA_STARTS) else value
    return plain(value)


def _write_csv(path: Path, table: pd.DataFrame, run: Run) -> None:
    words = table.select_dtypes(exclude="number")
    table = table.assign(**{name: words[name].astype(object).map(_cell) for name in words})
    if run.case.synthetic:
        table = table.assign(synthetic=True)
    text = table.rename(columns=_cell).to_csv(index=False, lineterminator="\n")
    # Excel needs the mark to show accents, and scripts are better off without it.
    path.write_text(text, "utf-8" if text.isascii() else "utf-8-sig")


def _input_files(run: Run) -> list[Path]:
    files = (file for path in run.input_files for file in Source(Path(path)).files())
    return list(dict.fromkeys(file.resolve() for file in files if file.is_file()))


def _fingerprint(path: Path) -> str:
    """A small fire must not pay for reading the whole of a state-wide raster."""
    size = path.stat().st_size
    if size <= _HASHED_WHOLE_BYTES:
        return sha256_of(path)
    digest = hashlib.sha256(str(size).encode())
    with path.open("rb") as file:
        for index in range(_SAMPLES):
            file.seek((size - _SAMPLE_BYTES) * index // (_SAMPLES - 1))
            digest.update(file.read(_SAMPLE_BYTES))
    return f"sampled:{digest.hexdigest()}"


def relocated(value: Any, old: str, new: str) -> Any:
    """Return plain data with `old` replaced by `new` in all its text."""
    if isinstance(value, dict):
        return {relocated(k, old, new): relocated(v, old, new) for k, v in value.items()}
    if isinstance(value, list):
        return [relocated(item, old, new) for item in value]
    return value.replace(old, new) if isinstance(value, str) else value


def build_record(run: Run, moved: tuple[Path, Path] | None) -> dict[str, Any]:
    record = {
        "format_version": FORMAT_VERSION,
        "command": run.command,
        "version": __version__,
        "synthetic": run.case.synthetic,
        "case_file": run.case.file.resolve(),
        "case": run.case.model_dump(mode="json"),
        "start": run.start,
        "end": run.end,
        "inputs": {path: _fingerprint(path) for path in _input_files(run)},
        "model": run.model,
        "parameters": run.parameters,
        "estimates": run.estimates.to_dict("records"),
        "warnings": run.warnings,
    }
    record |= {key: value for key, value in run.record.items() if key not in record}
    return relocated(plain(record), *(str(f.resolve()) for f in moved)) if moved else plain(record)


def write_record(folder: Path, record: dict[str, Any]) -> None:
    (folder / RECORD).write_text(json.dumps(record, indent=2, allow_nan=False) + "\n", "utf-8")
