"""Surface fuel models: Anderson's 13 (1982) and Scott and Burgan's 40 (2005)."""

import csv
from dataclasses import dataclass
from functools import cache
from importlib.resources import files


@dataclass(frozen=True)
class FuelModel:
    """In the units in which fuel models are published."""

    load_1h: float
    """Short tons an acre, like the other loads."""
    load_10h: float
    load_100h: float
    load_herbaceous: float
    load_woody: float
    sav_1h: float
    """Surface area over volume, per foot."""
    sav_herbaceous: float
    sav_woody: float
    depth: float
    """Feet."""
    extinction_moisture: float
    """Per cent."""
    heat_content: float
    """Btu a pound."""
    dynamic: float
    """1 if the herbaceous load cures as it dries, otherwise 0."""


@cache
def standard_fuel_models() -> dict[int, FuelModel]:
    lines = files(__package__).joinpath("fuel_models.csv").read_text("utf-8").splitlines()
    return {
        int(code): FuelModel(*map(float, figures)) for code, _, *figures in csv.reader(lines[1:])
    }
