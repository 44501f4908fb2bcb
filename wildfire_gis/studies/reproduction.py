"""The paper's studies. `reproduce` is the way in."""

import shutil
import time
from dataclasses import replace
from os import PathLike
from pathlib import Path
from tempfile import TemporaryDirectory

from wildfire_gis.calibration.evaluator import Progress
from wildfire_gis.calibration.fitting import LEAST_SQUARES
from wildfire_gis.errors import InputError, Notes
from wildfire_gis.forecasting.options import Options
from wildfire_gis.outputs.run_folder.folder import check_destination, staged_folder
from wildfire_gis.studies import model_tests, recovery, troy
from wildfire_gis.studies.result import Reproduction, write
from wildfire_gis.studies.stand_in import write_stand_in
from wildfire_gis.studies.troy_files import case_in
from wildfire_gis.workers import open_workers

_STUDIES = ("model-tests", "valley", "hill", "troy")
_STAND_IN = "stand-in"


def reproduce(
    study: str,
    out: str | PathLike[str] | None = None,
    *,
    data: str | PathLike[str] | None = None,
    engine: str = "numba",
    optimizer: str = LEAST_SQUARES,
    seed: int = 0,
    workers: int | None = None,
    overwrite: bool = False,
    progress: Progress | None = None,
) -> Reproduction:
    """Run "model-tests", "valley", "hill" or "troy", and write its folder if given `out`.

    `data` is a folder with Troy's DEM, fuel raster and fronts. Without it, Troy runs on a
    synthetic stand-in, which is not the real fire.
    """
    options = Options(engine, optimizer, seed, progress=progress)
    if study not in _STUDIES:
        raise InputError("study", f'"{study}" is unknown', f"Use {', '.join(_STUDIES)}")
    if data is not None and study != "troy":
        raise InputError(data, f"the {study} study reads no files", "Give --data only for troy")
    if out is not None:
        check_destination(Path(out), overwrite)

    began = time.process_time()
    with TemporaryDirectory() as scratch, open_workers(workers) as pool:
        options = replace(options, workers=pool)
        generated = Path(scratch) / _STAND_IN
        if study == "model-tests":
            result = model_tests.run(options)
        elif study == "troy":
            result = _troy(data, generated, options)
        else:
            result = recovery.run(study, options)
        result.record |= {"seed": seed, "engine": str(engine), "optimizer": str(optimizer)}
        result.record.setdefault("cpu_seconds", {})["total"] = time.process_time() - began
        if out is not None:
            with staged_folder(Path(out), overwrite) as staging:
                write(result, staging)
                if generated.exists():
                    shutil.copytree(generated, staging / _STAND_IN)
            result.folder = Path(out)
    return result


def _troy(data: str | PathLike[str] | None, generated: Path, options: Options) -> Reproduction:
    notes = Notes()
    if data is not None:
        return troy.run(case_in(Path(data).expanduser(), notes), notes, options)
    generated.mkdir()
    write_stand_in(generated)
    result = troy.run(case_in(generated, notes), notes, options)
    # The generated files move into the study's folder, and are named from there.
    digests = result.record["inputs"].items()
    result.record["inputs"] = {f"{_STAND_IN}/{Path(file).name}": sha for file, sha in digests}
    result.record["case_file"] = f"{_STAND_IN}/case.toml"
    return result
