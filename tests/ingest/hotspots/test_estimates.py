import geopandas as gpd
import numpy as np
import pandas as pd
import pytest
import shapely

from tests.ingest.hotspots.passes import (
    NEAR,
    TO_LONLAT,
    at,
    disc,
    fire_from,
    growing,
    hours_of,
    seen,
)
from tests.world import UTM, offset
from wildfire_gis.errors import InputError


def sorensen(a, b):
    return 2 * (a & b).area / (a.area + b.area)


def last(fire):
    return fire.fronts[-1].geometry


def mapped(**radii_m):
    """Keys are like h12, for 12 hours after the start."""
    shapes = [disc(radius_m) if radius_m else offset(0) for radius_m in radii_m.values()]
    times = [at(int(key[1:])) for key in radii_m]
    return gpd.GeoDataFrame({"time_utc": times}, geometry=shapes, crs=UTM)


def test_a_round_fire_is_drawn_to_within_a_pixel():
    fire = fire_from(growing())
    assert hours_of(fire) == [0, 12, 24]
    assert set(fire.perimeters["source"]) == {"satellite estimate"}
    for front, radius_m in zip(fire.fronts, (1000, 1600, 2200), strict=True):
        assert front.geometry.hausdorff_distance(disc(radius_m)) < 375
        assert sorensen(front.geometry, disc(radius_m)) > 0.9


def test_the_inside_of_a_ring_has_burned_but_a_town_that_the_fire_went_round_has_not():
    ring = disc(3500) - disc(2800)
    assert sorensen(last(fire_from([seen(ring, 0)])), disc(3500)) > 0.95
    west = shapely.box(*offset(-4000, -4000).coords[0], *offset(0, 4000).coords[0])
    fire = fire_from([seen(ring & west, 0), seen(ring - west, 12)])
    assert last(fire).contains(offset(3100))
    assert not last(fire).intersects(offset(0))


def test_passes_within_three_hours_make_one_perimeter_at_the_last_of_them():
    tables = [seen(disc(1000), hours) for hours in (0, 0.1, 1.5, 12)]
    assert hours_of(fire_from(tables)) == [1.5, 12]


def test_no_interval_is_so_short_that_a_pixel_passes_for_a_run():
    tables = [seen(disc(1000), 0), seen(disc(1000), 2.9), seen(disc(1400), 3.3)]
    assert hours_of(fire_from(tables)) == [pytest.approx(3.3)]
    assert hours_of(fire_from(tables, mapped(h2=800, h3=900))) == [2, 3]


def test_no_perimeter_depends_on_a_later_detection():
    rng = np.random.default_rng(0)
    strays = [seen(disc(300, *rng.uniform(-9000, 9000, 2)), 12 * (n % 4)) for n in range(16)]
    table = pd.concat([*growing(4), *strays])
    whole = fire_from([table], near=NEAR)
    for count in (1, 2, 3):
        part = fire_from([table], near=NEAR, until=at(12 * count - 1))
        assert len(part.fronts) == count
        assert (last(part) ^ whole.fronts[count - 1].geometry).area < 1


def test_a_pixel_is_drawn_at_its_own_size():
    for pixel_m in (375, 750, 1000):
        area_m2 = last(fire_from([seen(disc(10), 0, pixel_m)])).area
        assert area_m2 == pytest.approx(np.pi * pixel_m**2 / 4, rel=0.06)


def test_coarse_pixels_add_only_what_finer_ones_cannot_explain():
    fine = seen(disc(1600), 0)
    fire = fire_from([fine, seen(disc(2100), 6, 2000)])
    assert hours_of(fire) == [0]
    fire = fire_from([fine, seen(disc(2100) | disc(10, 4000), 6, 2000)])
    assert hours_of(fire) == [0, 6]
    assert last(fire).contains(offset(4000))
    assert not last(fire).intersects(offset(-2000))


@pytest.mark.parametrize(
    "other",
    [
        seen(disc(100, 4500), 24),
        seen(disc(500, 4500), 24, confidence="l"),
        seen(disc(500, 4500), 24, type=2),
        seen(disc(500, 9000), 24),
        pd.concat([seen(disc(500, 4500), hours) for hours in range(-120, 25, 24)]),
        seen(disc(500, 750), -24 * 8),
    ],
    ids=["lone", "doubtful", "tagged", "far", "works", "last-week"],
)
def test_false_and_unrelated_detections_change_nothing(other):
    fire, clean = fire_from([*growing(), other], near=NEAR), fire_from(growing(), near=NEAR)
    assert hours_of(fire) == [0, 12, 24]
    assert (last(fire) ^ last(clean)).area < 1


def test_a_spot_fire_joins_and_a_farther_one_is_named():
    fire = fire_from([*growing(), seen(disc(500, 6000), 24), seen(disc(500, -9000), 24)], near=NEAR)
    assert last(fire).contains(offset(6000))
    assert not last(fire).intersects(offset(4000))
    assert any("link_distance" in warning for warning in fire.warnings)
    wide = fire_from([*growing(), seen(disc(500, -9000), 24)], near=NEAR, link_distance=8000)
    assert last(wide).contains(offset(-9000))


def test_fire_that_is_tagged_as_a_standing_source_still_counts_at_the_front():
    first, second = growing(2)
    assert last(fire_from([first, second.assign(type=2)])).contains(offset(1450))


def test_a_night_plume_is_not_fire_but_a_faint_fire_is():
    plume = seen(shapely.box(*offset(1200, -400).coords[0], *offset(4000, 400).coords[0]), 0)
    for core_k, is_drawn in ((367, False), (340, True)):
        fire = fire_from([seen(disc(1000), 0, brightness=core_k), plume.assign(brightness=303)])
        assert last(fire).contains(offset(3000)) == is_drawn


def test_which_fire():
    tables = [seen(disc(1000), 0), seen(disc(900, 11_000), 12)]
    with pytest.raises(InputError, match=r"several fires.*near = \[-117.000, 34.341\]"):
        fire_from(tables)
    assert hours_of(fire_from(tables, near=TO_LONLAT.transform(*offset(11_500).coords[0]))) == [12]
    with pytest.raises(InputError, match="no hot spot is within 20 km.*largest fires"):
        fire_from(tables, near=[-116, 34])
    with pytest.raises(InputError, match=r"\[longitude, latitude\]"):
        fire_from(tables, near=NEAR[::-1])
    with pytest.raises(InputError, match="no hot spots that can be used"):
        fire_from(tables, since=at(13))


def test_near_may_be_anywhere_that_the_fire_came_to():
    tables = [seen(disc(900, 2500 * n), 12 * n) for n in range(4)]
    fire = fire_from(tables, near=TO_LONLAT.transform(*offset(8000).coords[0]))
    assert hours_of(fire) == [0, 12, 24, 36]


def test_newer_hot_spots_carry_a_mapped_perimeter_forward():
    perimeters = mapped(h1=1000, h13=1600)
    fire = fire_from([*growing(2), seen(disc(1600) | disc(700, 2000), 24)], perimeters)
    assert hours_of(fire) == [1, 13, 24]
    assert list(fire.perimeters["source"]) == ["mapped", "mapped", "satellite estimate"]
    new = last(fire) - disc(1601)
    assert new.contains(offset(2500))
    assert new.bounds[0] > offset(0).x  # Pixels on the old edge add nothing.


def test_a_start_between_mapped_perimeters_uses_the_hot_spots_until_then():
    perimeters = mapped(h1=1000, h2=1050, h30=1900)
    fire = fire_from(growing(), perimeters)
    assert hours_of(fire) == [1, 2, 30]
    later = fire.during(start=at(20))
    assert hours_of(later) == [1, 2, 12, 30]
    assert [front.time for front in later.for_hindcast().observed] == list(perimeters["time_utc"])
    assert (last(later) ^ disc(1900)).area < 1


def test_one_mapped_perimeter_gets_its_history_from_hot_spots():
    fire = fire_from(growing(), mapped(h25=2100))
    assert hours_of(fire) == [0, 12, 24, 25]
    assert all(disc(2101).contains(front.geometry) for front in fire.fronts)
    assert (len(fire.observed), len(fire.for_hindcast().observed)) == (4, 1)


def test_an_ignition_grows_by_its_hot_spots():
    fire = fire_from(growing()[1:], mapped(h1=0))
    assert hours_of(fire) == [1, 12, 24]
    assert sorensen(last(fire), disc(2200)) > 0.9


def test_a_perimeter_stands_when_no_hot_spot_is_of_it():
    for table in (seen(disc(500), 0)[:0], seen(disc(500, 14_000), 30)):
        assert hours_of(fire_from([table], mapped(h1=1000))) == [1]
