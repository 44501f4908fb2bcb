"""A window of the landscape, made ready for a spread model and the solver."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import shapely
import xarray as xr
from numpy.typing import NDArray
from rasterio.features import rasterize
from shapely import Geometry

from wildfire_gis import fronts
from wildfire_gis.errors import InputError, Notes
from wildfire_gis.forecasting import crossing
from wildfire_gis.forecasting.fire import Fire, Front
from wildfire_gis.forecasting.settings import CROSSES, Modelling
from wildfire_gis.grid import Bounds, Grid
from wildfire_gis.ingest.fuels import NO_FUEL_DATA, classify_fuels
from wildfire_gis.levelset import Ground
from wildfire_gis.levelset.tiles import TILE
from wildfire_gis.shapes import points_of, polygons_of
from wildfire_gis.spread.model import Fuels, SpreadModel, Values

_IGNITION_SNAP_CELLS = 3
_SMALLEST_SIDE_CELLS = 3


class Crossings(NamedTuple):
    """Which thin non-burnable strips the fire can cross."""

    roads: bool = False
    streams: bool = False

    @classmethod
    def of(cls, values: Values) -> "Crossings":
        return cls(*(bool(values.get(parameter.name)) for parameter in CROSSES))


@dataclass(frozen=True)
class Scene:
    grid: Grid
    layers: xr.Dataset
    ground: Ground
    model: SpreadModel
    water: NDArray[np.bool_]
    crossings: Crossings
    notes: Notes
    """Kept apart, since a job tries several windows and reports on the last."""


def window_around(fire: Fire, bounds: Bounds, margins_m: float | NDArray[np.float64]) -> Grid:
    """Return the cells within a margin (one, or west, south, east and north) of `bounds`."""
    extent = fire.extent
    west, south, east, north = np.array(bounds) + np.array([-1, -1, 1, 1]) * margins_m
    # With the solver's tiles always in the same place, a fire is the same in any window.
    west -= (west - extent.west_m) % (TILE * extent.cell_m) - extent.cell_m / 2
    north += (extent.north_m - north) % (TILE * extent.cell_m) - extent.cell_m / 2
    return extent.window((west, south, east, north))


def build_scene(
    fire: Fire, modelling: Modelling, grid: Grid, seen: tuple[Front, ...], crossings: Crossings
) -> Scene:
    """`seen` are the perimeters that may be used; they can add to the known `crossings`."""
    case, notes = fire.case, Notes()
    if min(grid.shape) < _SMALLEST_SIDE_CELLS:
        raise InputError(
            fire.landscape.files[0],
            f"it does not cover the perimeter of {fire.local(seen[-1].time)}",
            "Use a landscape that covers the fire, and check each file's CRS",
        )
    layers = fire.landscape.read(grid, notes)
    as_index = layers["fuel"].values.view(np.uint16)
    present = np.zeros(2**16, bool)
    present[as_index] = True
    codes = np.sort(np.flatnonzero(present).astype(np.uint16).view(np.int16))
    fuel_file, nearby = fire.landscape.fuel_file, fire.landscape.nearby_codes
    legend = classify_fuels(codes, case.fuels, fuel_file, notes, nearby_codes=nearby)
    burnable_codes = [code for code in codes.tolist() if code in legend.group_of]
    if not burnable_codes:
        raise InputError(
            fuel_file,
            f"nothing can burn around the fire: its only codes there are {codes.tolist()}",
            "Check the fire's position and each file's CRS, or say what burns under [fuels]",
        )
    fuels = Fuels(tuple(burnable_codes), tuple(legend.group_of[code] for code in burnable_codes))
    model = modelling.model(fuels, modelling.conditions, notes)
    if not legend.is_landfire and model.heat_per_area_kj_m2() is not None:
        notes.add(
            f"{fuel_file.name} is not numbered like LANDFIRE, yet its codes are taken as standard "
            "fuel models unless [fuels] models or table says otherwise."
        )

    def look_up(keys: object, values: object, dtype: type, otherwise: int = 0) -> np.ndarray:
        table: np.ndarray = np.full(2**16, otherwise, dtype)
        table[np.array(keys, np.int16).view(np.uint16)] = values
        return table[as_index]

    names = sorted(set(fuels.groups))
    groups = look_up(fuels.codes, [names.index(group) for group in fuels.groups], np.int16, -1)
    layers["fuel_group"] = xr.Variable(("y", "x"), groups, {"groups": names})
    fuel = look_up(fuels.codes, range(len(fuels.codes)), np.uint16)
    water = look_up(sorted(legend.water), True, bool)
    rate_scale = (groups >= 0).astype(np.float32)
    if case.calibration.crossing == "auto":
        crossings = _bridge_strips(grid, fuel, rate_scale, water, seen, crossings, notes)
    if fire.barriers is not None:
        _raise_barriers(fire.barriers, grid, rate_scale, notes)
        if seen[-1].geometry.buffer(-grid.cell_m / 2).intersects(fire.barriers):
            notes.add(
                f"The perimeter of {fire.local(seen[-1].time)} already lies over a barrier. Fire "
                "that is beyond it spreads on; redraw the perimeter if that is a mapping error."
            )

    ground = Ground.of(grid.cell_m, layers["elevation"].values, fuel)
    canopy = (layers[n].values if n in layers else None for n in ("canopy_cover", "canopy_height"))
    shelter = model.wind_scale(fuel, *canopy)
    wind_scale = ground.wind_scale if shelter is None else shelter
    ground = ground._replace(rate_scale=rate_scale, wind_scale=wind_scale)
    return Scene(grid, layers, ground, model, water, crossings, notes)


def _bridge_strips(
    grid: Grid,
    fuel: NDArray[np.uint16],
    rate_scale: NDArray[np.float32],
    water: NDArray[np.bool_],
    seen: tuple[Front, ...],
    known: Crossings,
    notes: Notes,
) -> Crossings:
    walls, latest = rate_scale == 0, seen[-1].geometry
    if not walls.any() or not (any(known) or latest.area):
        return known
    strips = crossing.thin_strips(walls, grid.cell_m)
    near = grid.window(latest.envelope.buffer(3 * grid.cell_m).bounds)
    under = grid.slices_of(near)
    phi, first = fronts.to_phi(latest, near), fronts.starting_phi(seen[0].geometry, near) <= 0
    roads, streams = (strips & ~water)[under], (strips & water)[under]
    can_cross_roads = known.roads or crossing.is_enclosed(roads, phi)
    can_cross_roads = can_cross_roads or crossing.needs_crossing(roads, walls[under], first, phi)
    # A pond inside a perimeter was gone round, so only a real jump counts for water.
    remaining = walls[under] & ~(roads & can_cross_roads)
    found = Crossings(
        can_cross_roads, known.streams or crossing.needs_crossing(streams, remaining, first, phi)
    )
    for can_cross, kind in zip(
        found, ("roads and other non-burnable strips", "streams"), strict=True
    ):
        if can_cross:
            notes.add(
                f"The perimeters show that the fire crossed {kind}, so the model crosses those up "
                f"to {max(crossing.WIDEST_STRIP_M, grid.cell_m):.0f} m wide at the rate of "
                "the fuel beside them. Give lines that will hold as [barriers]."
            )
    crossing.bridge(strips & np.where(water, found.streams, found.roads), fuel, rate_scale)
    return found


def _raise_barriers(
    barriers: Geometry, grid: Grid, rate_scale: NDArray[np.float32], notes: Notes
) -> None:
    # A line along cell edges touches no cell, and a line through corners too few.
    inside = shapely.clip_by_rect(barriers, *grid.bounds).buffer(grid.cell_m / 50, quad_segs=1)
    if inside.is_empty:
        notes.add("No barrier lies on the ground that the fire can reach.")
        return
    walls = rasterize(
        [inside], grid.shape, transform=grid.transform, all_touched=True, dtype="uint8"
    )
    rate_scale[walls > 0] = 0


def ignitable(fire: Fire, scene: Scene, front: Front) -> Geometry:
    """Return the front to start from: ignitions on a road are moved to the fuel beside it."""
    polygons, points = polygons_of(front.geometry), points_of(front.geometry)
    if not points:
        covered = fronts.starting_phi(polygons, scene.grid) <= 0
        if scene.water[covered].all():
            place = "on water" if covered.any() else "outside the landscape"
            raise _cannot_ignite(fire, f"the perimeter of {fire.local(front.time)} lies {place}")
        return polygons
    return shapely.GeometryCollection([polygons, *(_on_fuel(fire, scene, p) for p in points)])


def _on_fuel(fire: Fire, scene: Scene, point: shapely.Point) -> shapely.Point:
    grid = scene.grid
    name = f"the ignition at ({point.x:.0f}, {point.y:.0f}) on the grid"
    if not shapely.box(*grid.bounds).contains(point):
        raise _cannot_ignite(fire, f"{name} is outside the landscape")
    column, row = np.round(grid.to_index(np.array([point.x, point.y]))).astype(int)
    if scene.water[row, column]:
        raise _cannot_ignite(fire, f"{name} is on water")
    if scene.ground.rate_scale[row, column] > 0:
        return point
    code = int(scene.layers["fuel"][row, column])
    near = grid.window(point.buffer(_IGNITION_SNAP_CELLS * grid.cell_m).bounds)
    rows, columns = np.nonzero(scene.ground.rate_scale[grid.slices_of(near)])
    if not rows.size:
        ground = (
            "where no fuel is mapped" if code == NO_FUEL_DATA else f"on non-burnable fuel {code}"
        )
        raise _cannot_ignite(fire, f"{name} is {ground}")
    moved = min(shapely.points(near.x[columns], near.y[rows]), key=point.distance)
    scene.notes.add(
        f"An ignition on ground that cannot burn (fuel {code}) was moved "
        f"{point.distance(moved):.0f} m to the nearest fuel."
    )
    return moved


def _cannot_ignite(fire: Fire, cause: str) -> InputError:
    remedy = "Move it onto burnable ground, or check its CRS and the fuel raster"
    return InputError(fire.case.perimeters.path[0], cause, remedy)
