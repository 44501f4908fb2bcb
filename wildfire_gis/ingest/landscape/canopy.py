"""The canopy's layers: their units, and noticing numbers that are in another scale."""

from collections.abc import Mapping
from functools import partial
from pathlib import Path

import numpy as np

from wildfire_gis.case.schema import Case
from wildfire_gis.errors import InputError, Notes
from wildfire_gis.geometry.grid import Grid
from wildfire_gis.ingest.landscape import lcp, values
from wildfire_gis.ingest.landscape.bands import Band
from wildfire_gis.ingest.landscape.layers import Layer
from wildfire_gis.ingest.landscape.naming import (
    BASE_HEIGHT,
    BULK_DENSITY,
    CANOPY_COVER,
    CANOPY_HEIGHT,
)
from wildfire_gis.ingest.landscape.values import Cells

CROWN_LAYERS = (BASE_HEIGHT, BULK_DENSITY)
CANOPY_LAYERS = (CANOPY_COVER, CANOPY_HEIGHT, *CROWN_LAYERS)
_LANDFIRE_UNITS = {
    CANOPY_COVER: "percent",
    CANOPY_HEIGHT: "m x 10",
    BASE_HEIGHT: "m x 10",
    BULK_DENSITY: "kg/m3 x 100",
}
# For each layer: its plain unit; the largest stored number that suggests that unit in place of
# LANDFIRE's; and a value in that unit which most of a forest cannot exceed.
_PLAUSIBLE = {
    CANOPY_COVER: ("fraction", 1.0, 1.0),
    CANOPY_HEIGHT: ("m", 50.0, 90.0),
    BASE_HEIGHT: ("m", 20.0, 40.0),
    BULK_DENSITY: ("kg/m3", 1.0, 0.7),
}
_NO_CROWNING_M = 10.0
"""LANDFIRE gives this base height to stands that should not crown, however low they are."""


def is_wanted(layer: str, case: Case) -> bool:
    """A landscape file's last two bands are read only for the physics that uses them."""
    model = dict(case.model)
    is_used = model.get("crown") or model.get("spotting") or getattr(case.landscape, layer, None)
    return layer not in CROWN_LAYERS or bool(is_used)


def canopy_layers(
    tiles: Mapping[str, list[Band]], around: Grid, case: Case, notes: Notes
) -> dict[str, Layer]:
    """Return the canopy's layers in fractions, metres and kg/m³, checked on the grid `around`."""
    layers = {}
    for name in filter(tiles.get, CANOPY_LAYERS):
        given = getattr(case.landscape, f"{name}_unit")
        # A blend of a stand with open ground, which is 0, would be a low crown that is not there.
        layers[name] = Layer(tiles[name], partial(_scaled, name, given), name in CROWN_LAYERS)
        _account_for(name, tiles[name][0], given, notes)
    if any(name in layers for name in CROWN_LAYERS):
        _check_scales(layers, around, case, notes)
    if CANOPY_COVER in layers and CANOPY_HEIGHT not in layers:
        layers[CANOPY_HEIGHT] = Layer(tiles[CANOPY_COVER], values.stand_height_m)
        _say_stand_height(layers[CANOPY_COVER], around, case, notes)
    return layers


def _stated_scale(name: str, given: str | None, band: Band) -> float | None:
    if given or band.canopy_unit:
        return lcp.UNITS[given or band.canopy_unit or ""]
    # A band that is named for the canopy may be LANDFIRE's, whose "metres" are times ten.
    if name in (CANOPY_HEIGHT, BASE_HEIGHT) and band.layer != name and band.metres_per_unit:
        return band.metres_per_unit
    return band.scale if name in CROWN_LAYERS and band.scale != 1 else None


def _scaled(name: str, given: str | None, stored: Cells, band: Band) -> Cells:
    scale = _stated_scale(name, given, band) or lcp.UNITS[_LANDFIRE_UNITS[name]]
    if name == CANOPY_COVER and scale != 1:
        return values.cover_fraction(stored, band)
    stored[~((stored >= 0) & (stored < (1.001 if name == CANOPY_COVER else 9999)))] = np.nan
    if name in CROWN_LAYERS and band.dtype == "uint8":
        stored[stored == 255] = np.nan
    return stored * np.float32(scale)


def _account_for(name: str, band: Band, given: str | None, notes: Notes) -> None:
    scale = _stated_scale(name, given, band)
    if name == CANOPY_COVER:
        unit = "classes" if band.has_cover_classes else "fractions" if scale == 1 else "per cent"
        notes.read(band.source.name, f"cover in {unit}")
        return
    size = scale or lcp.UNITS[_LANDFIRE_UNITS[name]]
    fact = f"{name.replace('_', ' ')} in units of {size:.4g} {_PLAUSIBLE[name][0]}"
    notes.read(band.source.name, fact, assumed=scale is None)


def _survey(layer: Layer, around: Grid) -> Cells:
    with layer.sampler(around.crs, blend=False) as sample:
        return sample(around)


def _check_scales(layers: dict[str, Layer], around: Grid, case: Case, notes: Notes) -> None:
    found = {name: _survey(layer, around) for name, layer in layers.items()}
    for name, cells in found.items():
        band, key = layers[name].tiles[0], f"{name}_unit"
        plain_unit, small, greatest = _PLAUSIBLE[name]
        if not (canopy := cells[cells > 0]).size:
            if name in CROWN_LAYERS:
                notes.add(f"{band.source.name}: {name} is 0 or missing all round the fire.")
            continue
        if (typical := np.median(canopy)) > greatest:
            raise InputError(
                str(band.source),
                f"{name} is typically {typical:.3g} {plain_unit} as read, which no forest has",
                f"Scale it as LANDFIRE does ({_LANDFIRE_UNITS[name]}), or set {key} under "
                "[landscape]",
            )
        if _stated_scale(name, getattr(case.landscape, key), band) or band.has_cover_classes:
            continue
        stored = canopy / lcp.UNITS[_LANDFIRE_UNITS[name]]
        cause = (
            f"{name} is at most {stored.max():.3g} near the fire, which looks like the unit "
            f'"{plain_unit}" and not LANDFIRE\'s "{_LANDFIRE_UNITS[name]}"'
        )
        remedy = f'Say which under [landscape], like {key} = "{plain_unit}"'
        is_whole = np.abs(stored - np.rint(stored)).max() < 1e-3
        if stored.max() <= small and not is_whole:
            raise InputError(str(band.source), cause, remedy)
        # Low crowns are common in LANDFIRE, but a landscape with no tree over 5 m is not.
        is_low = stored.max() <= small / 2 and stored.min() < small / 4
        if is_low or (name == CANOPY_HEIGHT and stored.max() <= small):
            notes.add(f"{band.source.name}: {cause}; it was read as LANDFIRE's. {remedy}.")
    if BASE_HEIGHT in found and CANOPY_HEIGHT in found:
        base_m, top_m = found[BASE_HEIGHT], found[CANOPY_HEIGHT]
        stands = (base_m > 0) & (top_m > 0) & ~np.isclose(base_m, _NO_CROWNING_M)
        if stands.any() and (share := np.mean(base_m[stands] > top_m[stands])) > 0.5:
            raise InputError(
                str(layers[BASE_HEIGHT].tiles[0].source),
                f"{BASE_HEIGHT} is above {CANOPY_HEIGHT} in {100 * share:.0f} % of the forest",
                "Check that the two are not swapped, and that both are in metres x 10; or set "
                f"{CANOPY_HEIGHT}_unit and {BASE_HEIGHT}_unit under [landscape]",
            )


def _say_stand_height(cover: Layer, around: Grid, case: Case, notes: Notes) -> None:
    name = cover.tiles[0].source.name
    if not (_survey(cover, around) > 0).any():
        return
    notes.read(name, f"trees {lcp.STAND_HEIGHT_M:g} m tall", assumed=True)
    # The default model takes no account of shelter. A file of parameters may name another.
    if case.model.name or isinstance(case.model.parameters, Path):
        notes.add(
            f"{name} has canopy cover but no canopy height, so a height of "
            f"{lcp.STAND_HEIGHT_M:g} m was assumed, as in FARSITE, to shelter the fire from the "
            "wind. Give canopy_height under [landscape] if you have it."
        )
