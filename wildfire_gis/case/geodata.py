"""The case file's sections on rasters and vector files."""

from datetime import datetime
from pathlib import Path
from typing import Annotated, Literal, Self, get_args

from pydantic import (
    AfterValidator,
    BeforeValidator,
    Field,
    PositiveFloat,
    PositiveInt,
    model_validator,
)

from wildfire_gis.case.base import CasePath, CasePaths, DateOrder, Names, Section, ZoneName

CrsText = Annotated[str, BeforeValidator(lambda crs: f"EPSG:{crs}" if type(crs) is int else crs)]
HeightUnit = Literal["m x 10", "m", "ft x 10", "ft"]
DensityUnit = Literal["kg/m3 x 100", "kg/m3", "lb/ft3 x 1000", "lb/ft3"]
CoverProduct = Literal["worldcover", "corine", "nlcd", "esri"]


def _product(name: object) -> object:
    if not isinstance(name, str) or Path(name).suffix:
        return name
    if name.strip().lower() not in get_args(CoverProduct):
        known = ", ".join(f'"{product}"' for product in get_args(CoverProduct))
        raise ValueError(f'"{name}" is not a known legend; use {known} or the path of a CSV')
    return name.strip().lower()


def _on_earth(place: tuple[float, float]) -> tuple[float, float]:
    if abs(place[0]) > 180 or abs(place[1]) > 90:
        raise ValueError(f"{list(place)} is no place; write [longitude, latitude] in degrees")
    return place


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
    canopy_base_height: CasePaths | None = None
    canopy_bulk_density: CasePaths | None = None
    """As LANDFIRE gives them (per cent, metres x 10, kg/m³ x 100), unless a unit says otherwise."""
    canopy_cover_unit: Literal["percent", "fraction"] | None = None
    canopy_height_unit: HeightUnit | None = None
    canopy_base_height_unit: HeightUnit | None = None
    canopy_bulk_density_unit: DensityUnit | None = None
    land_cover: CasePaths | None = None
    """In place of fuel."""
    land_cover_classes: Annotated[CoverProduct | CasePath, BeforeValidator(_product)] | None = None
    """A product's legend, or a table of each class's fuel."""

    @model_validator(mode="after")
    def _has_terrain(self) -> Self:
        if self.path is None and not self.dem:
            raise ValueError('give "dem", or "path" for one file that holds terrain and fuel')
        if self.land_cover and self.fuel:
            raise ValueError('give "fuel" or "land_cover", not both')
        if self.land_cover_classes and not self.land_cover:
            raise ValueError('"land_cover_classes" needs "land_cover", the raster that it explains')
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


class HotspotsSection(Section):
    """Satellite detections of fire, from NASA FIRMS."""

    path: Annotated[CasePaths, Field(min_length=1)]
    near: Annotated[tuple[float, float], AfterValidator(_on_earth)] | None = None
    """The longitude and latitude of the fire that is meant, where no perimeter shows it."""
    since: datetime | None = None
    until: datetime | None = None
    confidence: Literal["low", "nominal", "high"] = "nominal"
    """The least that a detection must have."""
    link_distance: Annotated[float, Field(gt=0, le=100_000)] = 5000.0
    """Metres. New fire this far from the rest is taken as a run or a spot fire of the same one."""
    date_order: DateOrder | None = None


class BarriersSection(VectorSection):
    time_field: Names | None = None
    """When each line was completed. It holds only from then."""
    holds_from: datetime | None = None
    """The same, for lines that have no time of their own."""
    timezone: ZoneName | None = None
    date_order: DateOrder | None = None
    completed_only: bool | None = None
    """Of NWCG Event Lines, leave out all but the completed. With `time_field`, the default."""


class AssetsSection(VectorSection):
    name_field: str | None = None
