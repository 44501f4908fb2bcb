"""Finding a case's rasters, checking them around the fire, and choosing their common grid."""

from dataclasses import replace
from functools import partial

import numpy as np
from numpy.typing import ArrayLike, NDArray
from pyproj import CRS, Transformer

from wildfire_gis.case.schema import Case
from wildfire_gis.errors import InputError, Notes
from wildfire_gis.geometry.grid import Grid
from wildfire_gis.ingest.landscape import canopy, lattice, values
from wildfire_gis.ingest.landscape.assembly import UNIFORM_FUEL, Landscape
from wildfire_gis.ingest.landscape.bands import Band, choose_bands, missing_layer, read_bands
from wildfire_gis.ingest.landscape.crosswalk import crosswalk_for
from wildfire_gis.ingest.landscape.fuels import classify_canadian, is_plainly_landfire, numbering_of
from wildfire_gis.ingest.landscape.land_cover import cover_legend
from wildfire_gis.ingest.landscape.layers import Layer
from wildfire_gis.ingest.landscape.lcp import FOOT_M
from wildfire_gis.ingest.landscape.naming import ELEVATION, FUEL
from wildfire_gis.ingest.landscape.refinement import Outset, refined
from wildfire_gis.ingest.landscape.tiles import require_tiles
from wildfire_gis.ingest.landscape.values import Cells
from wildfire_gis.ingest.sources import crs_label, listing, parse_crs

_SURVEY_RADIUS_CELLS = 256
_CASE_KEYS = {ELEVATION: "dem", FUEL: "fuel", **dict.fromkeys(canopy.CANOPY_LAYERS, "")}


def _find_tiles(case: Case, notes: Notes) -> dict[str, list[Band]]:
    section = case.landscape
    shared = read_bands(section.path, notes) if section.path else []
    found = {}
    for layer, key in _CASE_KEYS.items():
        if not canopy.is_wanted(layer, case):
            continue
        paths = getattr(section, key or layer)
        number = getattr(section, f"{key}_band", None)
        if layer == FUEL and section.land_cover:
            paths = section.land_cover
        tiles = []
        for path in paths or ([section.path] if section.path else []):
            bands = read_bands(path, notes) if paths else shared
            chosen = choose_bands(bands, layer, named=bool(paths), number=number)
            if not chosen and (paths or key):
                raise missing_layer(path, bands, layer, key or layer)
            tiles += chosen
        if tiles:
            override = getattr(section, f"{key}_crs", None) or section.crs
            found[layer] = [_with_crs(tile, override, case) for tile in tiles]
    return found


def _with_crs(tile: Band, override: str | None, case: Case) -> Band:
    if override:
        return replace(tile, crs=parse_crs(override, case.file).to_2d())
    if tile.crs is None:
        raise InputError(
            str(tile.source),
            "it has no coordinate system (CRS)",
            'Put its .prj beside it, or add a line like crs = "EPSG:32611" under [landscape] '
            "(dem_crs or fuel_crs for one layer)",
        )
    return tile


def landscape_crs(case: Case, notes: Notes) -> CRS:
    """Return the CRS that the fuel raster (or else the DEM) declares, or that the case gives it."""
    tiles = _find_tiles(case, notes)
    crs = tiles.get(FUEL, tiles[ELEVATION])[0].crs
    assert crs is not None
    return crs


def on_landscape(case: Case, longitudes: ArrayLike, latitudes: ArrayLike) -> NDArray[np.bool_]:
    """Mark the places that lie within the bounds of the terrain."""
    inside = np.zeros(np.shape(longitudes), bool)
    for tile in _find_tiles(case, Notes())[ELEVATION]:
        to_tile = Transformer.from_crs(4326, tile.crs, always_xy=True)
        x, y = to_tile.transform(np.asarray(longitudes), np.asarray(latitudes))
        west, south, east, north = tile.bounds
        inside |= (west <= x) & (x <= east) & (south <= y) & (y <= north)
    return inside


def open_landscape(
    case: Case,
    near_lonlat: tuple[float, float],
    notes: Notes,
    outset: Outset | None = None,
    *,
    is_canadian: bool = False,
) -> Landscape:
    """Find the layers and their common grid. Only headers and the fire's surroundings are read."""
    tiles = _find_tiles(case, notes)
    tiles[ELEVATION] = [_with_unit(tile, case, notes) for tile in tiles[ELEVATION]]
    for layer, bands in tiles.items():
        _account_for(layer, bands, notes)
        require_tiles(bands, layer, _CASE_KEYS[layer] or layer, near_lonlat)
    under_fire = {}
    for layer in filter(tiles.get, (FUEL, ELEVATION)):
        covering = (tile for tile in tiles[layer] if lattice.covers(tile, near_lonlat))
        if (tile := next(covering, None)) is None:
            raise lattice.outside_error(tiles[layer][0], layer, near_lonlat)
        under_fire[layer] = tile
    leading = under_fire.get(FUEL, under_fire[ELEVATION])
    extent = lattice.working_grid(
        leading,
        [tiles[layer] for layer in under_fire],
        near_lonlat,
        case.landscape.cell_size,
        notes,
        finest_m=0.0 if FUEL in tiles and not case.landscape.land_cover else lattice.USUAL_CELL_M,
    )
    x, y = lattice.project(near_lonlat, extent.crs)
    radius_m = _SURVEY_RADIUS_CELLS * extent.cell_m
    around = extent.window((x - radius_m, y - radius_m, x + radius_m, y + radius_m))
    layers, listed = {}, frozenset(case.fuels.listed_codes())
    if FUEL in tiles:
        layers[FUEL] = Layer(tiles[FUEL], partial(values.fuel_codes, listed=listed), True)
        codes = values.distinct(_survey(layers[FUEL], around, FUEL, near_lonlat))
        if case.landscape.land_cover:
            table = crosswalk_for(case, leading, codes.astype(int).tolist(), is_canadian, notes)
            layers[FUEL] = Layer(tiles[FUEL], table, True)
            codes = values.distinct(_survey(layers[FUEL], around, FUEL, near_lonlat))
    else:
        codes = np.array([UNIFORM_FUEL], np.float32)
        notes.add(
            "No fuel was given, so all the ground burns alike, as brush (fuel model "
            f"{UNIFORM_FUEL}). The forecast cannot know of water, rock, towns or changes in "
            "vegetation; give fuel or land_cover under [landscape], or what will hold as "
            "[barriers]."
        )
    dem = Layer(tiles[ELEVATION], values.elevation_m)
    heights = _survey(dem, around, ELEVATION, near_lonlat)
    _check_roles(codes[~np.isin(codes, list(listed))], heights, under_fire)

    inland = values.is_inland(heights)
    layers = {ELEVATION: replace(dem, find_fill=partial(values.zero_fill, inland=inland))} | layers
    layers |= canopy.canopy_layers(tiles, around, case, notes)
    typical_m = float(np.nanmedian(heights[heights != 0] if inland else heights))
    nearby, cover = frozenset(map(int, codes)), None
    if is_canadian:
        classify_canadian(nearby, case.fuels, leading.source.file)
        if FUEL in tiles and not case.landscape.land_cover:
            notes.read(leading.source.name, "codes as Canada's national grid of FBP fuel types")
    elif FUEL in tiles and not case.landscape.land_cover:
        cover = cover_legend(leading, nearby, case.fuels, notes)
        numbering = cover.name if cover else numbering_of(nearby, listed)
        # Many maps number their classes from 1; only FBFM40's numbers speak for themselves.
        is_assumed = bool(cover) or not (nearby <= listed or is_plainly_landfire(nearby))
        notes.read(leading.source.name, f"codes as {numbering}", is_assumed)
    if outset is not None:
        is_given = case.landscape.cell_size is not None
        extent = refined(extent, outset, is_given, leading.source.name, notes)
    fuel_cell_m = lattice.shorter_side_m(leading, near_lonlat)
    return Landscape(
        extent,
        layers,
        case.fuels,
        nearby,
        typical_m,
        fuel_cell_m,
        cover,
        is_canadian,
        bool(case.landscape.land_cover),
    )


def _account_for(layer: str, tiles: list[Band], notes: Notes) -> None:
    tile = tiles[0]
    assert tile.crs is not None
    name = tile.source.name
    fact = layer.replace("_", " ") + ("" if tile.is_alone else f" from band {tile.index}")
    if len(tiles) > 1:
        fact += f", with {listing([other.source.name for other in tiles[1:]], 3)} as further tiles"
    notes.read(name, fact)
    axis = tile.crs.axis_info[0].unit_name
    notes.read(name, f"{crs_label(tile.crs)}, {abs(tile.transform.a):.4g} {axis} cells")
    if layer == ELEVATION:
        unit = "feet" if (tile.metres_per_unit or 1.0) < 0.5 else "metres"
        notes.read(name, f"heights in {unit}", assumed=tile.metres_per_unit is None)


def _with_unit(tile: Band, case: Case, notes: Notes) -> Band:
    if unit := case.landscape.elevation_unit:
        tile = replace(tile, metres_per_unit=FOOT_M if unit == "ft" else 1.0)
    if tile.metres_per_unit is None and tile.crs and "foot" in tile.crs.axis_info[0].unit_name:
        notes.add(
            f"{tile.source.name} is mapped in feet and does not give the unit of its heights; "
            'they were read as metres. If they are feet, set elevation_unit = "ft" in [landscape].'
        )
    return tile


def _survey(layer: Layer, around: Grid, name: str, lonlat: tuple[float, float]) -> Cells:
    """Return stored values, never blends of them, from the country around the fire."""
    with layer.sampler(around.crs, blend=False) as sample:
        cells = sample(around)
    if np.isnan(cells).all():
        raise InputError(
            str(layer.tiles[0].source),
            f"no {name} covers {lattice.place(lonlat)}: all its cells around the fire are nodata",
            "Get a raster with data there (LANDFIRE covers only the United States)",
        )
    return cells


def _check_roles(codes: Cells, heights: Cells, tiles: dict[str, Band]) -> None:
    remedy = "Check that dem and fuel under [landscape] name the right files"
    if values.looks_continuous(codes):
        cause = f"it has {codes.size} different values near the fire, too many for fuel codes"
        raise InputError(str(tiles[FUEL].source), cause, remedy)
    if values.looks_like_fbfm40(values.distinct(heights)):
        cause = "its values are LANDFIRE fuel codes, not elevations"
        raise InputError(str(tiles[ELEVATION].source), cause, remedy)
