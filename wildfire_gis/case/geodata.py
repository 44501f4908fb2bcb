"""The case file's sections on rasters and vector files."""

from datetime import datetime
from typing import Literal

from pydantic import PositiveFloat

from wildfire_gis.case.base import CasePath, CasePaths, DateOrder, Names, Section, ZoneName


class LandscapeSection(Section):
    path: CasePath | None = None
    dem: CasePaths | None = None
    fuel: CasePaths | None = None
    cell_size: PositiveFloat | None = None
    crs: str | None = None
    elevation_unit: Literal["m", "ft"] | None = None


class FuelsSection(Section):
    groups: dict[str, list[int]] | None = None
    non_burnable: list[int] | None = None
    table: CasePath | None = None
    """Custom Rothermel fuel models."""
    models: dict[int, int] | None = None
    """For a raster code, the standard fuel model that stands for it in the Rothermel model."""


class VectorSection(Section):
    path: CasePaths
    layer: str | None = None
    crs: str | None = None
    where: str | None = None


class PerimetersSection(VectorSection):
    time_field: Names | None = None
    timezone: ZoneName | None = None
    until: datetime | None = None
    date_order: DateOrder | None = None
    year: int | None = None


class AssetsSection(VectorSection):
    name_field: str | None = None
