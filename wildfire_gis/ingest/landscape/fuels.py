"""What a fuel raster's codes mean: which burn, and which share a rate of spread."""

from collections.abc import Collection, Iterable
from dataclasses import dataclass
from pathlib import Path

from wildfire_gis.case.geodata import FuelsSection
from wildfire_gis.errors import InputError, Notes
from wildfire_gis.ingest.landscape.land_cover import CoverLegend
from wildfire_gis.ingest.sources import listing
from wildfire_gis.spread import fbp_fuels

NO_FUEL_DATA = -9999
OPEN_WATER = 98
_SNOW_AND_ICE = 92
NON_BURNABLE = frozenset(range(91, 100))
FBFM13 = {
    **dict.fromkeys(range(1, 4), "grass"),
    **dict.fromkeys(range(4, 8), "shrub"),
    **dict.fromkeys(range(8, 11), "timber"),
    **dict.fromkeys(range(11, 14), "slash"),
}
FBFM40 = {
    **dict.fromkeys(range(101, 110), "grass"),
    **dict.fromkeys([*range(121, 125), *range(141, 150)], "shrub"),
    **dict.fromkeys([*range(161, 166), *range(181, 190)], "timber"),
    **dict.fromkeys(range(201, 205), "slash"),
}
_DEFAULT_GROUPS = FBFM13 | FBFM40
LANDFIRE_CODES = frozenset(_DEFAULT_GROUPS) | NON_BURNABLE

# Canada's FBP grids, as Prometheus and Burn-P3 number them; 405 to 995 are mixedwoods.
_CANADIAN_CODES = fbp_fuels.NON_FUEL | {
    *range(1, 8),
    *(11, 12, 13, 21, 22, 23, 31, 32, 33, 40, 50, 60, 70, 80, 90),
    *range(405, 1000, 5),
}
# Each group costs the fit a parameter, and a few perimeters cannot determine many.
_MOST_SINGLE_CODE_GROUPS = 6


@dataclass(frozen=True)
class FuelLegend:
    group_of: dict[int, str]
    """The group of each code that burns."""
    non_burnable: frozenset[int]
    """Always includes the code for no data."""
    water: frozenset[int]
    """The non-burnable codes that are open water, snow or ice."""
    is_landfire: bool
    """Standard fuel model numbers have their standard meaning; custom ones may be among them."""


def classify_fuels(
    codes: Iterable[int],
    section: FuelsSection,
    source: Path,
    notes: Notes,
    *,
    nearby_codes: Iterable[int] = (),
    cover: CoverLegend | None = None,
    are_models: bool = False,
) -> FuelLegend:
    """Give a meaning to each of `codes`.

    `nearby_codes`, from `Landscape`, are those of the country around. They help to tell which
    numbering the raster uses, so that the answer does not depend on the size of the window.
    `are_models` says that there is no such doubt.
    """
    present = {int(code) for code in codes} - {NO_FUEL_DATA}
    evidence = present | set(nearby_codes)
    chosen = {code: name for name, members in (section.groups or {}).items() for code in members}
    models = section.models or {}
    canadian = not (cover or are_models) and _looks_canadian(evidence)
    declared = set(section.non_burnable or [])
    if cover:
        declared |= {*cover.water, *cover.bare} - section.listed_codes()
    elif not are_models:
        _check_numbering(evidence, section, source, notes)
    is_landfire = not (cover or canadian and declared & fbp_fuels.NON_FUEL) and (
        3 * len(evidence & LANDFIRE_CODES) >= len(evidence - set(models))
    )

    unburnable_models = {code for code, model in models.items() if model in NON_BURNABLE}
    by_default = (NON_BURNABLE - set(models) | unburnable_models) - set(chosen) - declared
    by_default -= set(cover.vegetation if cover else ()) - unburnable_models
    non_burnable = declared | by_default
    unlisted = present & by_default - unburnable_models
    if unlisted and (section.non_burnable is not None or not is_landfire):
        notes.add(
            f"{source.name}: fuel codes {listing(sorted(unlisted))} do not burn, as in LANDFIRE, "
            "though [fuels] does not list them. Put a code in a group to make it burn."
        )

    known = dict(_DEFAULT_GROUPS) if is_landfire else {}
    known |= {c: _DEFAULT_GROUPS[model] for c, model in models.items() if model in _DEFAULT_GROUPS}
    burnable = sorted(present - non_burnable)
    left_out = [code for code in burnable if code in known and code not in chosen]
    if chosen and left_out:
        notes.add(
            f"{source.name}: [fuels] groups leaves out codes {listing(left_out, 40)}; they burn "
            f"in their default groups ({listing(sorted({known[code] for code in left_out}))})."
        )
    known |= chosen
    pooled = len(evidence - non_burnable - set(known)) > _MOST_SINGLE_CODE_GROUPS
    if unknown := [code for code in burnable if code not in known]:
        notes.add(
            f"{source.name}: fuel codes {listing(unknown, 40)} are not "
            f"{'standard LANDFIRE codes' if is_landfire else 'described in [fuels]'}. They burn, "
            + ('together as the group "other"' if pooled else "each as a group of its own")
            + "; list them under [fuels] groups or non_burnable to change that."
        )

    water = {OPEN_WATER, _SNOW_AND_ICE}
    water |= {code for code, model in models.items() if model in water}
    if canadian:
        water.add(fbp_fuels.WATER)
    water |= set(cover.water if cover else ())
    return FuelLegend(
        {code: known.get(code, "other" if pooled else f"code_{code}") for code in burnable},
        frozenset(non_burnable | {NO_FUEL_DATA}),
        frozenset(water & non_burnable),
        is_landfire,
    )


def classify_canadian(codes: Iterable[int], section: FuelsSection, source: Path) -> FuelLegend:
    """Like `classify_fuels`, for the codes of Canada's national grid."""
    chosen = {code: name for name, members in (section.groups or {}).items() for code in members}
    models = section.models or {}

    def standing_for(national: Collection[int]) -> set[int]:
        return set(national) - set(models) | {c for c in models if models[c] in national}

    non_burnable = standing_for(fbp_fuels.NON_FUEL) | {NO_FUEL_DATA, *(section.non_burnable or [])}
    burnable = {code: models.get(code, code) for code in set(codes) - non_burnable}
    if unknown := sorted(code for code in burnable if burnable[code] not in fbp_fuels.GROUP_OF):
        raise InputError(
            source,
            f"its codes {listing(unknown)} are not those of Canada's national grid, which the fbp "
            "model needs (1 to 7 are C-1 to C-7, and 101 is non-fuel)",
            'If they are LANDFIRE\'s, set [model] name = "rothermel"; otherwise pair each with a '
            "national code in models under [fuels]",
        )
    groups = {c: chosen.get(c, fbp_fuels.GROUP_OF[national]) for c, national in burnable.items()}
    water = standing_for([fbp_fuels.WATER])
    return FuelLegend(groups, frozenset(non_burnable), frozenset(water), is_landfire=False)


def is_plainly_canadian(codes: Collection[int]) -> bool:
    """Say whether codes can only be those of Canada's national grid."""
    found = set(codes)
    if not found <= {*fbp_fuels.GROUP_OF, *fbp_fuels.NON_FUEL}:
        return False
    has_mixedwoods = any(code > 400 for code in found) and min(found) < 100
    return has_mixedwoods or (_looks_canadian(found) and len(found - set(FBFM40)) > 1)


def is_plainly_landfire(codes: frozenset[int]) -> bool:
    return codes <= LANDFIRE_CODES and not codes <= set(FBFM13)


def numbering_of(codes: frozenset[int], listed: frozenset[int]) -> str:
    """Name what gives these codes their meaning."""
    sets = {
        "[fuels] lists them": listed,
        "FBFM13": set(FBFM13) - listed,
        "FBFM40": set(FBFM40) - listed,
    }
    return " and ".join(name for name, members in sets.items() if codes & members) or "classes"


def _looks_canadian(codes: set[int]) -> bool:
    return codes <= _CANADIAN_CODES and bool(codes & fbp_fuels.NON_FUEL and codes - set(FBFM40))


def _check_numbering(codes: set[int], section: FuelsSection, source: Path, notes: Notes) -> None:
    """Object to reading 101 as grass in a raster that is not wholly FBFM40."""
    doubtful = sorted(codes & set(FBFM40) - section.listed_codes())
    foreign = sorted(codes - set(FBFM40) - NON_BURNABLE)
    if not doubtful or not foreign:
        return
    if _looks_canadian(codes) and len(foreign) > 1:
        raise InputError(
            source,
            f"its codes ({listing(sorted(codes), 20)}) look like Canadian FBP fuel types, in which "
            f"{listing(doubtful)} would be non-fuel or water; in LANDFIRE they are grass",
            f'If Canadian, set [model] name = "fbp", or non_burnable = {doubtful} under [fuels]; '
            f"if LANDFIRE, set groups = {{ grass = {doubtful} }} there",
        )
    if set(foreign) - section.listed_codes():
        notes.add(
            f"{source.name} only partly looks like LANDFIRE FBFM40: it also holds "
            f"{listing(foreign)}. Codes {listing(doubtful)} were taken as LANDFIRE's. If it uses "
            "another numbering (Canadian 101 is non-fuel, not grass), describe it under [fuels]."
        )
