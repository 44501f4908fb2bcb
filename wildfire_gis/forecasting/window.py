"""A window of the landscape, made ready for a spread model and the solver."""

from dataclasses import dataclass
from datetime import datetime
from typing import NamedTuple

import numpy as np
import shapely
import xarray as xr
from numpy.typing import NDArray
from rasterio.features import rasterize
from shapely import Geometry

from wildfire_gis.errors import InputError, Notes, local
from wildfire_gis.forecasting import crossing
from wildfire_gis.forecasting.air import air_over
from wildfire_gis.forecasting.domain import Domain
from wildfire_gis.geometry import fronts
from wildfire_gis.geometry.grid import Grid
from wildfire_gis.geometry.shapes import Front, points_of, polygons_of
from wildfire_gis.ingest.landscape.fuels import NO_FUEL_DATA
from wildfire_gis.ingest.model_conditions import CANOPY_LAYERS
from wildfire_gis.ingest.weather.resampling import to_grid_north
from wildfire_gis.levelset import Ground, Weather
from wildfire_gis.spread import Rothermel
from wildfire_gis.spread.model import CROSSES, Canopy, Fuels, SpreadModel, Values
from wildfire_gis.spread.sun import EXPOSURES, nearest_exposure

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
class Window:
    grid: Grid
    layers: xr.Dataset
    ground: Ground
    model: SpreadModel
    crossings: Crossings
    notes: Notes
    """Kept apart, since a job tries several windows and reports on the last."""


def open_window(
    domain: Domain, grid: Grid, seen: tuple[Front, ...], crossings: Crossings
) -> Window:
    """`seen` are the perimeters that may be used; they can add to the known `crossings`."""
    notes, landscape, when = Notes(), domain.landscape, local(seen[-1].time, domain.zone)
    if min(grid.shape) < _SMALLEST_SIDE_CELLS:
        raise InputError(
            landscape.files[0],
            f"it does not cover the perimeter of {when}",
            "Use a landscape that covers the fire, and check each file's CRS",
        )
    layers = landscape.window(grid, notes)
    fuels, fuel = _burnable_fuels(layers)
    rate_scale, water = (
        (layers["fuel_group"].values >= 0).astype(np.float32),
        layers["water"].values,
    )
    if domain.may_cross_strips:
        given = Crossings.of(domain.model.given)
        crossings = _bridge_strips(grid, fuel, rate_scale, water, seen, crossings, given, notes)
    if domain.barriers is not None:
        _raise_barriers(domain.barriers, grid, rate_scale, notes)
    lines = [line.geometry for line in domain.control_lines if line.time <= seen[-1].time]
    lines += [] if domain.barriers is None else [domain.barriers]
    if lines and shapely.intersects(seen[-1].geometry.buffer(-grid.cell_m / 2), lines).any():
        notes.add(
            f"The perimeter of {when} already lies over a barrier. Fire that is beyond it "
            "spreads on; redraw the perimeter if that is a mapping error."
        )

    ground, canopy = Ground.of(grid.cell_m, layers["elevation"].values, fuel), canopy_of(layers)
    if domain.model.conditions.follows_weather and domain.model.kind.feels_sun:
        fuels, ground = _by_exposure(fuels, ground, canopy, domain.extent)
    model = domain.model.kind(fuels, domain.model.conditions, notes)
    if not layers.attrs["is_landfire"] and isinstance(model, Rothermel):
        notes.add(
            f"{landscape.fuel_file.name} is not numbered like LANDFIRE, yet its codes are taken as "
            "standard fuel models unless [fuels] models or table says otherwise."
        )
    shelter = model.wind_scale(ground.fuel, canopy.cover, canopy.height_m)
    wind_scale = ground.wind_scale if shelter is None else shelter
    ground = ground._replace(rate_scale=rate_scale, wind_scale=wind_scale)
    if (own_layers := model.layers(wind_scale, canopy)) is not None:
        ground = ground._replace(layers=own_layers)
    return Window(grid, layers, ground, model, crossings, notes)


def canopy_of(layers: xr.Dataset) -> Canopy:
    return Canopy(*(layers[name].values if name in layers else None for name in CANOPY_LAYERS))


def weather_on(domain: Domain, window: Window, start: datetime, end: datetime) -> Weather:
    """Return the weather of a period as the window's model takes it."""
    weather, air = domain.weather(window.grid, start, end), air_over(domain, start, end)
    spells = window.model.spells(start.timestamp() + weather.middles_s, air)
    return weather._replace(
        **{key: one for key, one in spells._asdict().items() if one is not None}
    )


def ground_at(domain: Domain, window: Window, start: datetime) -> Ground:
    """Return the window's ground with the control lines, for a clock that begins at `start`."""
    ground, grid = window.ground, window.grid
    lines = [
        (shape, (line.time - start).total_seconds())
        for line in sorted(domain.control_lines, key=lambda line: line.time, reverse=True)
        if not (shape := _widened(line.geometry, grid)).is_empty
    ]
    if not lines:
        return ground
    # The earliest line is drawn last, and so is the one that counts where they meet.
    closes_s = np.full(grid.shape, np.inf, np.float32)
    rasterize(lines, out=closes_s, transform=grid.transform, all_touched=True)
    rate_scale = np.where(closes_s <= 0, np.float32(0), ground.rate_scale)
    return ground._replace(rate_scale=rate_scale, closes_s=closes_s)


def _by_exposure(
    fuels: Fuels, ground: Ground, canopy: Canopy, extent: Grid
) -> tuple[Fuels, Ground]:
    """Give each fuel a row for each exposure to the sun in which it is found."""
    north_x, north_y = map(float, np.ravel(to_grid_north(np.zeros(1), np.ones(1), extent)))
    rise_x, rise_y = ground.slope_x, -ground.slope_y
    rise_east, rise_north = rise_x * north_y - rise_y * north_x, rise_x * north_x + rise_y * north_y
    pairs = ground.fuel.astype(np.int32) * len(EXPOSURES)
    pairs += nearest_exposure(rise_east, rise_north, canopy.cover)
    is_found = np.bincount(pairs.ravel()) > 0
    fuel, exposure = np.divmod(np.flatnonzero(is_found), len(EXPOSURES))
    if len(fuel) > np.iinfo(np.uint16).max:
        cause = f"it has {len(fuels.codes)} codes that burn, too many to follow the weather"
        raise InputError("the fuel raster", cause, "Check that it holds fuel models")
    rows = Fuels(
        tuple(fuels.codes[one] for one in fuel),
        tuple(fuels.groups[one] for one in fuel),
        tuple(EXPOSURES[one] for one in exposure),
    )
    return rows, ground._replace(fuel=(np.cumsum(is_found) - 1).astype(np.uint16)[pairs])


def _burnable_fuels(layers: xr.Dataset) -> tuple[Fuels, NDArray[np.uint16]]:
    """Return the fuels that burn, and each cell's place among them."""
    as_index, groups = layers["fuel"].values.view(np.uint16), layers["fuel_group"]
    group_of, place_of = np.full(2**16, -1, np.int16), np.zeros(2**16, np.uint16)
    group_of[as_index] = groups.values
    codes = np.sort(np.flatnonzero(group_of >= 0).astype(np.uint16).view(np.int16))
    place_of[codes] = range(len(codes))
    names = tuple(groups.attrs["groups"][group] for group in group_of[codes])
    return Fuels(tuple(codes.tolist()), names), place_of[as_index]


def _bridge_strips(
    grid: Grid,
    fuel: NDArray[np.uint16],
    rate_scale: NDArray[np.float32],
    water: NDArray[np.bool_],
    seen: tuple[Front, ...],
    known: Crossings,
    given: Crossings,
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
    kinds = ("roads and other non-burnable strips", "streams")
    for can_cross, was_given, kind, key in zip(found, given, kinds, CROSSES, strict=True):
        if can_cross:
            reason = f"The perimeters show that the fire crossed {kind}, so the model crosses those"
            if was_given:
                reason = f"[model] parameters has {key.name} = 1, so the model crosses {kind}"
            (notes.add if was_given else notes.remark)(
                f"{reason} up to {max(crossing.WIDEST_STRIP_M, grid.cell_m):.0f} m wide at the "
                "rate of the fuel beside them. Give lines that will hold as [barriers]."
            )
    crossing.bridge(strips & np.where(water, found.streams, found.roads), fuel, rate_scale)
    return found


def _widened(lines: Geometry, grid: Grid) -> Geometry:
    """A line along cell edges touches no cell, and a line through corners too few."""
    return shapely.clip_by_rect(lines, *grid.bounds).buffer(grid.cell_m / 50, quad_segs=1)


def _raise_barriers(
    barriers: Geometry, grid: Grid, rate_scale: NDArray[np.float32], notes: Notes
) -> None:
    inside = _widened(barriers, grid)
    if inside.is_empty:
        notes.add("No barrier lies on the ground that the fire can reach.")
        return
    walls = rasterize(
        [inside], grid.shape, transform=grid.transform, all_touched=True, dtype="uint8"
    )
    rate_scale[walls > 0] = 0


def ignitable(domain: Domain, window: Window, front: Front) -> Geometry:
    """Return the front to start from: ignitions on a road are moved to the fuel beside it."""
    polygons, points = polygons_of(front.geometry), points_of(front.geometry)
    if not points:
        covered = fronts.starting_phi(polygons, window.grid) <= 0
        if window.layers["water"].values[covered].all():
            place = "on water" if covered.any() else "outside the landscape"
            raise _cannot_ignite(
                domain, f"the perimeter of {local(front.time, domain.zone)} lies {place}"
            )
        return polygons
    return shapely.GeometryCollection([polygons, *(_on_fuel(domain, window, p) for p in points)])


def _on_fuel(domain: Domain, window: Window, point: shapely.Point) -> shapely.Point:
    grid = window.grid
    name = f"the ignition at ({point.x:.0f}, {point.y:.0f}) on the grid"
    if not shapely.box(*grid.bounds).contains(point):
        raise _cannot_ignite(domain, f"{name} is outside the landscape")
    column, row = np.round(grid.to_index(np.array([point.x, point.y]))).astype(int)
    if window.layers["water"].values[row, column]:
        raise _cannot_ignite(domain, f"{name} is on water")
    if window.ground.rate_scale[row, column] > 0:
        return point
    code = int(window.layers["fuel"][row, column])
    near = grid.window(point.buffer(_IGNITION_SNAP_CELLS * grid.cell_m).bounds)
    rows, columns = np.nonzero(window.ground.rate_scale[grid.slices_of(near)])
    if not rows.size:
        ground = (
            "where no fuel is mapped" if code == NO_FUEL_DATA else f"on non-burnable fuel {code}"
        )
        raise _cannot_ignite(domain, f"{name} is {ground}")
    moved = min(shapely.points(near.x[columns], near.y[rows]), key=point.distance)
    window.notes.add(
        f"An ignition on ground that cannot burn (fuel {code}) was moved "
        f"{point.distance(moved):.0f} m to the nearest fuel."
    )
    return moved


def _cannot_ignite(domain: Domain, cause: str) -> InputError:
    remedy = "Move it onto burnable ground, or check its CRS and the fuel raster"
    return InputError(domain.perimeter_file, cause, remedy)
