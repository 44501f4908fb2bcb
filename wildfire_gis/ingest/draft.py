"""A case file being written by `init`."""

import os
import textwrap
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import tomli_w

from wildfire_gis.errors import InputError
from wildfire_gis.ingest.landscape.canopy import CANOPY_LAYERS, CROWN_LAYERS
from wildfire_gis.ingest.roles import Input


@dataclass
class Draft:
    """A case file being written."""

    file: Path
    inputs: list[Input]
    lines: list[str] = field(default_factory=list)
    to_do: list[str] = field(default_factory=list)
    """What the user must supply before it will run."""

    def having(self, role: str) -> list[Input]:
        return [one for one in self.inputs if one.role == role]

    def set(self, key: str, value: Any) -> None:
        self.lines.append(tomli_w.dumps({key: value}).rstrip())

    def set_paths(self, key: str, inputs: list[Input]) -> None:
        paths = [relative(one.path, self.file.parent) for one in inputs]
        self.set(key, paths if len(paths) > 1 else paths[0])

    def comment(self, text: str) -> None:
        self.lines += [f"# {line}" for line in textwrap.wrap(printable(text), 98)]

    def ask(self, section: str, key: str, example: str, what: str) -> None:
        self.comment(f"TO DO: remove the # below and give {what}.")
        self.lines.append(f"# {key} = {printable(example)}")
        self.to_do.append(f"{key}{f' under [{section}]' if section else ''}: {what}")

    def begin(self, section: str, inputs: list[Input]) -> None:
        self.lines += ["", f"[{section}]"]
        for warning in dict.fromkeys(w for one in inputs for w in warnings_of(one)):
            self.comment(f"Note: {warning}")


def warnings_of(one: Input) -> list[str]:
    """Leave out what `inspect` says of a file alone but the case itself settles."""
    settled: tuple[str, ...] = ("does not state its time zone", "in a case, the year is taken")
    settled += ("As land_cover under", 'They need [model] name = "fbp"')
    return [warning for warning in one.warnings if not any(s in warning for s in settled)]


def printable(text: str) -> str:
    return "".join(character if character.isprintable() else " " for character in text)


def relative(path: Path, folder: Path) -> str:
    target, folder = path.parent.resolve() / path.name, folder.resolve()
    if target.parts[:2] != folder.parts[:2] and len(folder.parts) > 1:
        return target.as_posix()  # So far apart, the two will not be moved together.
    return Path(os.path.relpath(target, folder)).as_posix()


def write_text(file: Path, text: str) -> None:
    try:
        content = text.encode("utf-8")
    except UnicodeEncodeError:
        raise InputError(file, "a file's name is not valid Unicode", "Rename that file") from None
    partial = file.with_name(f".{file.name}.{os.getpid()}.partial")
    try:
        file.parent.mkdir(parents=True, exist_ok=True)
        try:
            partial.write_bytes(content)
            partial.replace(file)
        finally:
            partial.unlink(missing_ok=True)
    except OSError as error:
        raise InputError(
            file, f"it cannot be written ({error.strerror})", "Choose another --out"
        ) from None


def model_for(draft: Draft) -> str | None:
    """Leave the default model unless the files are plainly meant for another."""
    if any(one.description.get("fuel_numbering") for one in draft.inputs if one.role != "unused"):
        return "fbp"
    return "rothermel" if _can_crown(draft) and all(map(draft.having, CROWN_LAYERS)) else None


def _can_crown(draft: Draft) -> bool:
    used = (one for one in draft.inputs if one.role in ("landscape", *CANOPY_LAYERS))
    return {name for one in used for name in one.description.get("canopy", ())} >= {*CANOPY_LAYERS}


def add_model(draft: Draft) -> None:
    air = {
        name
        for one in draft.inputs
        if one.role != "unused"
        for name in one.description.get("air", ())
    }
    has_weather, name = air >= {"temperature_c", "relative_humidity_percent"}, model_for(draft)
    if name == "fbp":
        draft.lines += ["", "[model]", 'name = "fbp"']
        if has_weather:
            draft.comment("Its moisture codes are computed from the weather, unless you give them.")
            draft.lines += ["# ffmc = 90", "# bui = 60"]
        else:
            draft.ask("model", "ffmc", "90", "the Fine Fuel Moisture Code")
            draft.ask("model", "bui", "60", "the Buildup Index")
        draft.lines.append("# spotting = true")
        return
    lines = ["[model]", 'name = "rothermel"' + '  # or "lo-mallet", the default' * (not name)]
    lines += ['crown = "scott-reinhardt"'] * _can_crown(draft)
    lines += ['moisture = "weather"'] * has_weather
    draft.lines += ["", *(line if name else f"# {line}" for line in lines), "# spotting = true"]
