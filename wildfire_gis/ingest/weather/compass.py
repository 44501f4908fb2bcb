"""Directions written as points of the compass, in the languages of western Europe."""

import re
from collections.abc import Iterable
from typing import Any

import numpy as np

from wildfire_gis.case.wind import COMPASS
from wildfire_gis.errors import InputError
from wildfire_gis.ingest.times.spellings import plain
from wildfire_gis.ingest.weather.source import Request

_WORDS = {
    "w": "west(?:en)?|oeste|ouest|ovest",
    "e": "east|leste|este?|o?ost(?:en)?",
    "n": "north|norte|noo?rd(?:en)?|nor",
    "s": "south|sue?d(?:en)?|su[rl]|zuid",
}
_WORD = re.compile("|".join(f"(?P<{letter}>{form})" for letter, form in _WORDS.items()))
_NO_DIRECTION = re.compile(r"calm[aeo]?|vrb|var|variable|variabile|variavel|windstill")
_GERMANIC = re.compile(r"richtung|richting|riktning|retning")
_ROMANCE = re.compile(r"direcc?[ia]|direzione|vent")


def is_point(cell: Any) -> bool:
    return _letters(plain(cell)).replace("o", "w") in COMPASS


def bearings(cells: Iterable[Any], name: str, request: Request) -> dict[str, float]:
    """Return the degrees that each word in a column stands for."""
    words = {plain(cell) for cell in cells}
    points = {word: _letters(word) for word in words if is_point(word) or _is_eastern(word)}
    o = _meaning_of_o("".join(points.values()), name, request)
    known = {word: letters.replace("o", o) for word, letters in points.items()}
    return {word: COMPASS[letters] for word, letters in known.items() if letters in COMPASS} | {
        word: np.nan for word in words if _NO_DIRECTION.fullmatch(word)
    }


def _is_eastern(word: str) -> bool:
    return _letters(word).replace("o", "e") in COMPASS


def _letters(word: str) -> str:
    joined = re.sub(r"[ .-]", "", word)
    if not _WORD.sub("", joined):
        return _WORD.sub(lambda match: str(match.lastgroup), joined)
    return joined.translate(str.maketrans("zlv", "sew"))  # Zuid, leste, väst.


def _meaning_of_o(letters: str, name: str, request: Request) -> str:
    """O is the west in Madrid and the east in Berlin. The column's other points tell which."""
    if "o" not in letters or request.settings.compass_o:
        return (request.settings.compass_o or "west")[0]
    if "e" in letters and "w" in letters:
        raise InputError(
            request.path,
            f'"{name}" has compass points with O as well as with E and W',
            'Say what O is, with compass_o = "west" or "east" under [wind]',
        )
    if "e" in letters or "w" in letters:
        side = "west" if "e" in letters else "east"
    elif _GERMANIC.search(plain(name)) or _ROMANCE.search(plain(name)):
        side = "east" if _GERMANIC.search(plain(name)) else "west"
    else:
        request.assume(
            "compass point O as west",
            "its compass point O was taken as west (oeste, ouest). "
            'If it is east (Ost, oost), set compass_o = "east" under [wind].',
        )
        return "w"
    request.read(f"compass point O as {side}")
    return side[0]
