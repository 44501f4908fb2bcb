"""Writing case.toml and SOURCES.md, and changing only our own lines of a case that was edited."""

import re
import textwrap
import tomllib
from collections.abc import Iterable, Mapping
from datetime import datetime
from pathlib import Path
from typing import Any

import tomli_w

from wildfire_gis.case.loading import read_toml
from wildfire_gis.case.text import read_text
from wildfire_gis.errors import Notes
from wildfire_gis.fetch.folder import SOURCES, Folder
from wildfire_gis.fetch.merging import merged

Table = dict[str, Any]
Flat = dict[tuple[str, str], Any]
"""Values by section and key. Those at the top have the section ""."""

_OURS = "#> "
_HEADING = (
    f"Written by wildfire-gis fetch; {SOURCES} has the sources and their licences. Fetching again "
    "keeps your changes, except to lines that begin like this one."
)
_SECTION = re.compile(r"\s*\[+\s*([^\]]*?)\s*\]")


def case_text(table: Table, warnings: Iterable[str]) -> bytes:
    remarks = [_HEADING, *(f"Warning: {warning}" for warning in warnings)]
    lines = [
        _OURS + line
        for text in remarks
        for line in textwrap.wrap(
            _printable(text), 96, break_long_words=False, break_on_hyphens=False
        )
    ]
    section = ""
    for (name, key), value in _flat(table).items():
        lines += ["", f"[{name}]"] if name != section else []
        lines.append(_line(key, value))
        section = name
    return "\n".join([*lines, ""]).encode()


def with_users_changes(table: Table, file: Path, base: bytes | None) -> Table:
    """Return the case as it will be once merged."""
    if not file.exists():
        return table
    result: Table = {}
    values = _merged(table, read_toml(file, Notes()), base)
    for (section, key), value in values.items():
        (result.setdefault(section, {}) if section else result)[key] = value
    return result


def merge_case(file: Path, base: bytes | None, ours: bytes, notes: Notes) -> bytes:
    theirs = read_toml(file, Notes())
    before, wanted = _flat(theirs), _merged(tomllib.loads(ours.decode()), theirs, base)
    lines = [line for line in read_text(file, Notes()).splitlines() if not line.startswith(_OURS)]
    changes = {k: wanted.get(k) for k in (*before, *wanted) if before.get(k) != wanted.get(k)}
    edited = list(lines)
    for (section, key), value in changes.items():
        _set(edited, section, key, value)
    if changes and not _says(edited, wanted):
        edited = lines
        to_do = "; ".join(
            f"[{section}] " + (f"remove {key}" if value is None else _line(key, value))
            for (section, key), value in changes.items()
        )
        notes.add(f"{file.name} could not be brought up to date. Change it yourself: {to_do}")
    remarks = [line for line in ours.decode().splitlines() if line.startswith(_OURS)]
    return "\n".join([*remarks, *edited, ""]).encode()


def _merged(ours: Table, theirs: Table, base: bytes | None) -> Flat:
    """A section that the user removed stays out, and one whose file they replaced is theirs."""
    old, new, own = _flat(tomllib.loads((base or b"").decode())), _flat(ours), _flat(theirs)
    removed = {section for section, _ in old} - {section for section, _ in own} - {""}
    removed |= {s for s, key in old if key == "path" and (s, key) not in own}
    return merged(old, {key: value for key, value in new.items() if key[0] not in removed}, own)


def _says(lines: list[str], wanted: Flat) -> bool:
    try:
        return _flat(tomllib.loads("\n".join(lines))) == wanted
    except tomllib.TOMLDecodeError:
        return False


def _set(lines: list[str], section: str, key: str, value: Any) -> None:
    """Change, add or with None remove one line, keeping any comment at its end."""
    headers = [(n, m[1].lower()) for n, line in enumerate(lines) if (m := _SECTION.match(line))]
    start = next((n + 1 for n, name in headers if name == section), None) if section else 0
    if start is None:
        lines += ["", f"[{section}]"]
        start = len(lines)
    stop = next((n for n, _ in headers if n >= start), len(lines))
    pattern = re.compile(rf'\s*{re.escape(key)}\s*=(?:"[^"]*"|[^#"])*?(\s*#.*)?$', re.IGNORECASE)
    for number in range(start, stop):
        if match := pattern.match(lines[number]):
            lines[number : number + 1] = (
                [] if value is None else [_line(key, value) + (match[1] or "")]
            )
            rest = lines[start : stop - 1]
            if value is None and section and not any(re.match(r"\s*[^#\s]", line) for line in rest):
                del lines[start - 1]
            return
    filled = [n for n in range(start, stop) if lines[n].strip()]
    lines.insert(filled[-1] + 1 if filled else start, _line(key, value))


def _flat(table: Mapping[str, Any]) -> Flat:
    return {
        (name.lower(), key.lower()) if isinstance(item, dict) else ("", key.lower()): value
        for name, item in table.items()
        for key, value in (item if isinstance(item, dict) else {name: item}).items()
    }


def _line(key: str, value: Any) -> str:
    if isinstance(value, datetime):
        return f"{key} = {value.isoformat()}"
    if isinstance(value, list):
        return f"{key} = [{', '.join(_line('v', item).removeprefix('v = ') for item in value)}]"
    return tomli_w.dumps({key: value}).strip()


def _printable(text: str) -> str:
    return "".join(character if character.isprintable() else " " for character in text)


def write_sources(folder: Folder, title: str, warnings: Iterable[str]) -> None:
    def plain(text: str) -> str:
        return re.sub(r"([\\`*<>\[\]|])", r"\\\1", _printable(text))

    lines = [
        "# Sources",
        "",
        plain(title),
        "",
        "| File | From | What | Last asked for (UTC) |",
        "|---|---|---|---|",
    ]
    licences = {}
    for file, credits in sorted(folder.state.credits.items()):
        for service, credit in sorted(credits.items()) if folder.path(file).exists() else ():
            origin = service + (", through a mirror" if credit.mirrored else "")
            lines.append(f"| {file} | {origin} | {credit.what} | {credit.asked:%Y-%m-%d %H:%M} |")
            licences[service] = credit.licence
    lines += ["", "## Licences", "", *(f"- **{name}:** {text}." for name, text in licences.items())]
    if listed := [f"- {plain(warning)}" for warning in warnings]:
        lines += ["", "## Warnings", "", *listed]
    folder.offer(SOURCES, "\n".join([*lines, ""]).encode())
