"""The case file's sections on rasters and vector files."""

from datetime import datetime
from typing import Annotated, Literal, Self

from pydantic import BeforeValidator, Field, PositiveFloat, PositiveInt, model_validator

from wildfire_gis.case.base import CasePath, CasePaths, DateOrder, Names, Section, ZoneName

CrsText = Annotated[str, BeforeValidator(lambda crs: f"EPSG:{crs}" if type(crs) is int else crs)]


class LandscapeSection(Section):
    path: CasePath | None = None
    dem: CasePaths | None = None
    fuel: CasePaths | None = None
    cell_size: PositiveFloat | None = None
    crs: CrsText | None = None
    elevation_unit: Literal["m", "ft"] | None = None
    dem_crs: CrsText | None = None
    fuel_crs: CrsText | None = None
    """Like `crs`, for one layer alone."""
    dem_band: PositiveInt | None = None
    fuel_band: PositiveInt | None = None
    """For a multi-band file whose bands have no names and no standard order."""
    canopy_cover: CasePaths | None = None
    canopy_height: CasePaths | None = None
    """As LANDFIRE gives them: per cent, and metres x 10."""

    @model_validator(mode="after")
    def _has_terrain(self) -> Self:
        if self.path is None and not self.dem:
            raise ValueError('give "dem", or "path" for one file that holds terrain and fuel')
        return self


class FuelsSection(Section):
    groups: dict[str, list[int]] | None = None
    non_burnable: list[int] | None = None
    table: CasePath | None = None
    """Custom Rothermel fuel models."""
    models: dict[int, int] | None = None
    """For a raster code, the standard fuel model that stands for it in the Rothermel model."""

    @model_validator(mode="after")
    def _lists_each_code_once(self) -> Self:
        places = dict.fromkeys(self.non_burnable or [], "non_burnable")
        for name, codes in (self.groups or {}).items():
            place = f'group "{name}"'
            for code in codes:
                if places.setdefault(code, place) != place:
                    raise ValueError(f"code {code} is in both {places[code]} and {place}")
        return self

    def listed_codes(self) -> set[int]:
        """Return the raster codes to which the case gives a meaning."""
        grouped = {code for codes in (self.groups or {}).values() for code in codes}
        return grouped | set(self.non_burnable or []) | set(self.models or {})


class VectorSection(Section):
    path: Annotated[CasePaths, Field(min_length=1)]
    layer: str | None = None
    crs: CrsText | None = None
    where: str | None = None


class PerimetersSection(VectorSection):
    time_field: Names | None = None
    timezone: ZoneName | None = None
    clock: Literal["utc", "local"] | None = None
    """Whether times that are stored as UTC, or with no zone, are truly UTC or the local clock."""
    until: datetime | None = None
    one_fire: bool = False
    """All the rows are one fire, whatever their names and however far apart."""
    date_order: DateOrder | None = None
    year: Annotated[int, Field(ge=1800, le=2200)] | None = None
    """For times written without one, as FARSITE's are."""
    burned_values: list[float] | None = None
    """For fronts held as images, the pixel values that mean burned."""


class AssetsSection(VectorSection):
    name_field: str | None = None
