"""Noticing that a raster given as fuel is a map of land cover, whose numbers mean other things."""

import re
from collections.abc import Collection
from dataclasses import dataclass

from wildfire_gis.case.geodata import FuelsSection
from wildfire_gis.errors import Notes
from wildfire_gis.ingest.landscape import naming
from wildfire_gis.ingest.landscape.bands import Band
from wildfire_gis.ingest.sources import listing

_ANY_COVER = re.compile(
    r"\b(land ?(cover|use)|lu ?lc|cobertura|usos? (del? )?(suelo|solo)|occupation|dynamic ?world)\b"
)
_FUEL_MODELS = re.compile(r"\b(fbfm|fm|fuels?|fuelmodels?|anderson|scott|behave|fbp)\b")


@dataclass(frozen=True)
class CoverLegend:
    """A product's classes, from its published legend."""

    product: str
    """As `land_cover_classes` names it."""
    name: str
    file_name: str
    vegetation: Collection[int] = ()
    water: Collection[int] = ()
    """With snow and ice."""
    bare: Collection[int] = ()
    """With built-up ground."""

    def holds(self, codes: Collection[int]) -> bool:
        return set(codes) <= {*self.vegetation, *self.water, *self.bare}


LEGENDS = (
    CoverLegend(
        "esri", "Esri land cover", r"esri|io lulc", (2, 3, 4, 5, 6, 10, 11), (1, 9), (7, 8)
    ),
    CoverLegend(
        "worldcover",
        "ESA WorldCover",
        r"world ?cover",
        (10, 20, 30, 40, 90, 95, 100),
        (70, 80),
        (50, 60),
    ),
    CoverLegend(
        "nlcd",
        "NLCD",
        r"nlcd",
        (41, 42, 43, 51, 52, 71, 72, 73, 74, 81, 82, 90, 95),
        (11, 12),
        (21, 22, 23, 24, 31),
    ),
    CoverLegend(
        "corine",
        "CORINE",
        r"corine|clc",
        (141, 142, *range(211, 245), *range(311, 325), 333, 334, 411, 412, 421),
        (335, 422, 423, 511, 512, 521, 522, 523),
        (*range(111, 134), 331, 332),
    ),
    CoverLegend(
        "corine",
        "CORINE, numbered 1 to 44",
        r"corine|clc",
        (*range(10, 30), 32, 33, 35, 36, 37),
        (34, *range(38, 45)),
        (*range(1, 10), 30, 31),
    ),
)


def _words(band: Band) -> str:
    return naming.words(f"{band.name} {band.source.inner.stem}")


def _named_legends(band: Band) -> list[CoverLegend]:
    return [legend for legend in LEGENDS if re.search(rf"\b({legend.file_name})\b", _words(band))]


def is_named_as_cover(band: Band) -> bool:
    # Esri's name is also that of a file format.
    is_product = any(legend is not LEGENDS[0] for legend in _named_legends(band))
    words = _words(band)
    return (is_product or bool(_ANY_COVER.search(words))) and not _FUEL_MODELS.search(words)


def fitting_legends(band: Band, codes: Collection[int]) -> list[CoverLegend]:
    # Every product has classes 1 to 44 of its own, so only higher numbers tell one by themselves.
    possible = _named_legends(band) or (
        LEGENDS if max(codes, default=0) > 44 and len(codes) > 2 else ()
    )
    return [legend for legend in possible if legend.holds(codes)]


def cover_legend(
    band: Band, codes: Collection[int], section: FuelsSection, notes: Notes
) -> CoverLegend | None:
    """Return the legend of a fuel raster that is named as land cover, unless the case says more."""
    is_described = section.non_burnable is not None or set(codes) <= section.listed_codes()
    if is_described or not is_named_as_cover(band):
        return None
    fitting = fitting_legends(band, codes)
    remedy = "Name it as land_cover under [landscape], or say what each class is under [fuels]"
    if len(fitting) != 1:
        notes.add(
            f"{band.source.name} is named as land cover, yet its codes ({listing(sorted(codes))}) "
            f"were taken as fuel models, in which 1 is short grass; water and towns may burn. "
            f"{remedy}."
        )
        return None
    (legend,) = fitting
    unburnable = sorted({*legend.water, *legend.bare} & set(codes) - section.listed_codes())
    notes.add(
        f"{band.source.name} is land cover ({legend.name}), not fuel models. Its water, bare and "
        f"built-up classes ({listing(unburnable) or 'none here'}) do not burn; the numbers of the "
        f"others say nothing of how they burn. {remedy}."
    )
    return legend
