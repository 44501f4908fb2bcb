"""Synthetic wind grids whose right values are known in closed form."""

import zipfile

import numpy as np
import pandas as pd
import pytest
import rasterio
import xarray as xr
from affine import Affine
from pyproj import CRS, Transformer

from tests.ingest.weather.cases import MERIDIAN, MPH, first_wind, grid_at, gridded, wind_of
from wildfire_gis.errors import InputError, Notes
from wildfire_gis.ingest.inspection import WIND, kinds_in
from wildfire_gis.ingest.weather import describe_wind

HOURS = pd.date_range("2020-08-15 12:00", periods=2, freq="h")
HRRR = CRS("+proj=lcc +lat_1=38.5 +lat_2=38.5 +lat_0=38.5 +lon_0=-97.5 +R=6371229")
HRRR_TURN = np.sin(np.radians(38.5)) * (117 - 97.5)
"""At 117 W true north lies this many degrees clockwise of that projection's y axis."""
MPS = {"units": "m s**-1"}


def write_pair(
    folder,
    stem,
    speed,
    direction,
    dtype="float32",
    nodata=None,
    suffix="asc",
    crs=32611,
    over=MERIDIAN,
    cell_m=500,
):
    """Write 20 x 20 cells that reach 2 km beyond the fire's grid."""
    transform = Affine(cell_m, 0, over.west_m - 2000, 0, -cell_m, over.north_m + 2000)
    driver = "AAIGrid" if suffix == "asc" else "GTiff"
    for name, values in (("vel", speed), ("ang", direction)):
        path = folder / f"{stem}_{name}.{suffix}"
        with rasterio.open(path, "w", driver, 20, 20, 1, crs, transform, dtype, nodata) as grid:
            grid.write(np.broadcast_to(values, (20, 20)).astype(dtype), 1)


def era5(lon, lat, u, v=0.0):
    shape, dims = (2, len(lat), len(lon)), ("valid_time", "latitude", "longitude")
    winds = {n: (dims, np.broadcast_to(w, shape) * 1.0, MPS) for n, w in (("u10", u), ("v10", v))}
    return xr.Dataset(winds, {"valid_time": HOURS, "latitude": lat, "longitude": lon})


def from_netcdf(folder, dataset, encoding=None, **section):
    dataset.to_netcdf(folder / "w.nc", encoding=encoding)
    return wind_of(folder, path="w.nc", **section)


def test_a_ramp_lands_in_the_right_place_whatever_the_window(tmp_path):
    row, column = np.indices((20, 20))
    for hour in (5, 6):
        write_pair(tmp_path, f"dem_08-15-2020_0{hour}00_500m", hour + column + 2 * row, 270)
    wind = wind_of(tmp_path, path=".")
    data = gridded(wind)
    east, south = data.wind_x - MERIDIAN.west_m + 1750, MERIDIAN.north_m + 1750 - data.wind_y
    expected = (5 + 2 * south / 500 + east / 500) * MPH
    assert data.wind_u.dims == ("wind_time", "wind_y", "wind_x")
    assert list(data.wind_time.values) == list(HOURS.values)
    np.testing.assert_allclose(data.wind_u[0], expected, rtol=1e-4)

    west, south, east, north = MERIDIAN.bounds
    window = MERIDIAN.window((west + 1000, south + 700, west + 1030, north - 2000))
    part = gridded(wind, window=window)
    xr.testing.assert_allclose(part, data.sel(wind_x=part.wind_x, wind_y=part.wind_y))
    assert part.wind_x[0] <= window.bounds[0] < window.bounds[2] <= part.wind_x[-1]
    assert part.wind_y[-1] <= window.bounds[1] < window.bounds[3] <= part.wind_y[0]
    np.testing.assert_allclose(np.diff(part.wind_x)[0], -np.diff(part.wind_y))


def test_directions_either_side_of_north_average_to_north(tmp_path):
    write_pair(tmp_path, "run", 10, np.where(np.arange(20) % 2, 350, 10))
    assert (gridded(wind_of(tmp_path, path="run_vel.asc", unit="m/s")).wind_v < -9.8).all()


@pytest.mark.parametrize(
    ("dtype", "nodata"), [("int16", None), ("int16", -9999), ("float64", None)]
)
def test_any_number_type_with_or_without_a_nodata_tag(tmp_path, dtype, nodata):
    speed, notes = np.where(np.eye(20), -9999, 10), Notes()
    write_pair(tmp_path, "run", speed, 270, dtype, nodata, "tif")
    data = gridded(wind_of(tmp_path, path="."), notes=notes)
    np.testing.assert_allclose(data.wind_u, 10 * MPH, rtol=1e-5)
    assert "cells with no wind" in " ".join(notes)


def test_an_atm_with_foreign_paths_and_grids_with_no_crs(tmp_path):
    write_pair(tmp_path, "a b", 18, 180, crs=None)
    rows = r"8 15 500 C:\my runs\a b_vel.asc C:\my runs\a b_ang.asc"
    (tmp_path / "w.atm").write_text(f"WINDS\nMETRIC\n{rows}\n")
    notes = Notes()
    wind = wind_of(tmp_path, path="w.atm")
    data = gridded(wind, notes=notes)
    assert (wind.height_m, *first_wind(data)) == pytest.approx((10, 5, 180), abs=0.01)
    assert data.wind_time == HOURS[0]
    assert "has no CRS" in " ".join(notes)


def test_grids_that_cannot_be_used(tmp_path):
    write_pair(tmp_path, "dem_08-15-2020_0500_500m", 5, 90)
    with pytest.raises(InputError, match="does not cover the fire"):
        gridded(wind_of(tmp_path, path="."), grid_at(-116, 34, 32611))
    write_pair(tmp_path, "dem_08-15-2020_0500_100m", 5, 90)
    with pytest.raises(InputError, match="more than one WindNinja run"):
        wind_of(tmp_path, path=".")
    (tmp_path / "dem_08-15-2020_0500_100m_ang.asc").unlink()
    with pytest.raises(InputError, match="100m_ang.asc is missing"):
        wind_of(tmp_path, path=".")


@pytest.mark.parametrize("old", [False, True])
def test_era5_new_and_old(tmp_path, old):
    lon, lat = np.arange(-118, -116, 0.25), np.arange(35, 33, -0.25)
    dataset = era5(lon, lat, 5 + 4 * (lon + 117), 8 * (lat[:, None] - 34))
    packing = None
    if old:
        dataset = dataset.rename(valid_time="time").assign_coords(longitude=lon + 360)
        versions = [dataset.where(dataset.time == hour) for hour in HOURS]
        dataset = xr.concat(versions, pd.Index([1, 5], name="expver"))
        packing = dict.fromkeys(
            dataset, {"dtype": "int16", "scale_factor": 1e-3, "_FillValue": -32767}
        )
    wind = from_netcdf(tmp_path, dataset, packing)
    data = gridded(wind)
    at = Transformer.from_crs(32611, 4326, always_xy=True).transform(
        *np.meshgrid(data.wind_x, data.wind_y)
    )
    np.testing.assert_allclose(data.wind_u[1], 5 + 4 * (at[0] + 117), atol=0.01)
    np.testing.assert_allclose(data.wind_v[1], 8 * (at[1] - 34), atol=0.01)
    assert wind.height_m == 10


@pytest.mark.parametrize("lon", [np.arange(0.0, 360), np.array([358.0, 359, 0, 1])])
def test_longitudes_across_greenwich(tmp_path, lon):
    dataset = era5(lon, [41.0, 40, 39], np.where(lon == 359, 2, 6))
    data = gridded(from_netcdf(tmp_path, dataset), grid_at(-0.5, 40, 32630))
    centre = data.interp(wind_x=grid_at(-0.5, 40, 32630).x[100]).mean("wind_y")
    assert first_wind(centre)[0] == pytest.approx(4, abs=0.1)


@pytest.mark.parametrize("scalar", [False, True])
def test_a_download_of_one_point(tmp_path, scalar):
    dataset = era5([-117.0], [34.0], 3.0)
    wind = from_netcdf(tmp_path, dataset.squeeze() if scalar else dataset)
    assert first_wind(gridded(wind)) == pytest.approx((3, 270), abs=0.1)


def test_era5_is_turned_to_grid_north(tmp_path):
    wind = from_netcdf(tmp_path, era5(np.arange(-120, -117, 0.1), np.arange(33, 35, 0.1), -5.0))
    assert first_wind(gridded(wind, grid_at(-118.5, 34, 5070)))[1] == pytest.approx(103.6, abs=0.1)


def hrrr(layout, **attributes):
    """A wind of 5 m/s along the projection's own x axis."""
    centre = Transformer.from_crs(4326, HRRR, always_xy=True).transform(-117, 34)
    x, y = (middle + np.arange(-5, 6) * 3000.0 for middle in centre)
    y = y[::-1] if layout == "lonlat, north first" else y
    if layout == "mapped":
        coords = {"x": ("x", x / 1000, {"units": "km"}), "y": ("y", y / 1000, {"units": "km"})}
        coords["lcc"] = ((), 0, HRRR.to_cf())
        attributes["grid_mapping"] = "lcc"
        names = [f"{c}-component_of_wind_height_above_ground" for c in "uv"]
    else:
        lon, lat = Transformer.from_crs(HRRR, 4326, always_xy=True).transform(*np.meshgrid(x, y))
        coords = {"longitude": (("y", "x"), lon % 360), "latitude": (("y", "x"), lat)}
        names = [f"{c}GRD_10maboveground" for c in "UV"]
    coords |= {"time": HOURS[0] - pd.Timedelta("6h"), "valid_time": ("step", HOURS)}
    winds = {
        name: (("step", "y", "x"), np.full((2, 11, 11), value), MPS | attributes)
        for name, value in zip(names, (5.0, 0.0), strict=True)
    }
    return xr.Dataset(winds, coords)


@pytest.mark.parametrize("layout", ["mapped", "lonlat", "lonlat, north first"])
def test_hrrr_components_follow_its_own_grid(tmp_path, layout):
    notes = Notes()
    data = gridded(from_netcdf(tmp_path, hrrr(layout), notes=notes))
    assert first_wind(data) == pytest.approx((5, 270 - HRRR_TURN), abs=0.1)
    assert list(data.wind_time.values) == list(HOURS.values)
    assert "follow that grid's axes" in " ".join(notes)
    first = describe_wind(tmp_path / "w.nc", Notes())["first"]
    assert first["from_degrees"] == pytest.approx(270 - HRRR_TURN, abs=0.3)
    with pytest.raises(InputError, match="does not cover"):
        gridded(wind_of(tmp_path, path="w.nc"), grid_at(-116, 34, 32611))


@pytest.mark.parametrize(
    ("attributes", "section"), [({"GRIB_uvRelativeToGrid": 0}, {}), ({}, {"north": "true"})]
)
def test_projected_components_that_are_already_true(tmp_path, attributes, section):
    wind = from_netcdf(tmp_path, hrrr("mapped", **attributes), **section)
    assert first_wind(gridded(wind))[1] == pytest.approx(270, abs=0.1)


def test_the_surface_wind_is_taken_and_not_that_at_100_m(tmp_path):
    dataset = era5([-118.0, -116], [35.0, 33], 3.0)
    aloft = dataset.rename(u10="u100", v10="v100") * 3
    wind = from_netcdf(tmp_path, xr.merge([aloft, dataset]))
    assert (wind.height_m, first_wind(gridded(wind))[0]) == pytest.approx((10, 3), abs=0.01)


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        (lambda d: d.rename(u10="t2m"), "no wind; its variables are: t2m"),
        (lambda d: d.expand_dims(pressure_level=[850]), "pressure levels"),
        (lambda d: d.expand_dims(scenario=[0, 1]), '2 values along "scenario"'),
        (lambda d: d.where(d.u10 > 99), "only nodata"),
        (lambda d: d.drop_attrs(), "does not state the unit"),
    ],
)
def test_netcdf_refusals(tmp_path, change, cause):
    with pytest.raises(InputError, match=cause):
        gridded(from_netcdf(tmp_path, change(era5([-118.0, -116], [35.0, 33], 3.0))))


@pytest.mark.parametrize("version", ["NETCDF4", "NETCDF3_CLASSIC"])
def test_a_netcdf_reads_under_any_name_but_not_cut_short(tmp_path, version):
    dataset = era5(np.arange(-120.0, -110), np.arange(30.0, 90), 3.0)
    dataset[[*dataset.coords, *dataset]].to_netcdf(tmp_path / "w.nc", format=version)
    whole = (tmp_path / "w.nc").read_bytes()
    (tmp_path / "viento año 1.nc").write_bytes(whole)
    assert first_wind(gridded(wind_of(tmp_path, path="viento año 1.nc")))[0] == pytest.approx(
        3, 1e-4
    )
    (tmp_path / "cut.nc").write_bytes(whole[: len(whole) * 3 // 4])
    with pytest.raises(InputError, match="Download or write it again"):
        wind_of(tmp_path, path="cut.nc")


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_grids_saved_again_by_an_editor(tmp_path, encoding):
    write_pair(tmp_path, "run", 2.5, 90)
    for file in tmp_path.iterdir():
        file.write_text(file.read_text(), encoding=encoding)
    wind = wind_of(tmp_path, path=".", unit="m/s")
    assert wind.source.crs.to_epsg() == 32611
    assert first_wind(gridded(wind)) == pytest.approx((2.5, 90), abs=0.01)


def test_a_zipped_era5_download_gives_the_air_over_the_fire(tmp_path):
    wind = era5([-118.0, -117, -116], [35.0, 34, 33], 3.0)
    heat = (wind.u10 * 0 + 303.15 + (wind.longitude + 116)).assign_attrs(units="K")
    dew = (wind.u10 * 0 + 283.15).assign_attrs(units="K")
    rain = (wind.u10 * 0 + 0.002).assign_attrs(units="m")
    members = {"instant.nc": wind.assign(t2m=heat, d2m=dew), "accum.nc": rain.to_dataset(name="tp")}
    with zipfile.ZipFile(tmp_path / "download", "w") as archive:
        for name, dataset in members.items():
            dataset.to_netcdf(tmp_path / name)
            archive.write(tmp_path / name, name)
    found = wind_of(tmp_path, path="download", place=(-116.1, 34))
    assert (kinds_in(tmp_path / "download"), found.files) == ([WIND], [tmp_path / "download"])
    assert first_wind(gridded(found))[0] == pytest.approx(3, abs=0.01)
    assert found.air.to_array().values[:, 1] == pytest.approx([30, 29, 2], abs=0.1)
    apart = wind_of(tmp_path, speed=0, weather={"path": "instant.nc"}, place=(-118, 34))
    assert apart.air.temperature_c.values == pytest.approx([28, 28])


def test_a_list_of_grids_is_joined_only_on_one_lattice(tmp_path):
    era5([-118.0, -116], [35.0, 33], 3.0).isel(valid_time=[0]).to_netcdf(tmp_path / "a.nc")
    era5([-118.0, -116], [35.0, 33], 5.0).isel(valid_time=[1]).to_netcdf(tmp_path / "b.nc")
    era5([-119.0, -116], [35.0, 33], 5.0).isel(valid_time=[1]).to_netcdf(tmp_path / "c.nc")
    data = gridded(wind_of(tmp_path, path=["b.nc", "a.nc"]))
    assert data.wind_u.mean(["wind_x", "wind_y"]).values == pytest.approx([3, 5], abs=0.01)
    with pytest.raises(InputError, match="different grids"):
        wind_of(tmp_path, path=["a.nc", "c.nc"])


def test_cfgribs_standard_name_does_not_make_a_wind_true(tmp_path):
    dataset = hrrr("lonlat", standard_name="eastward_wind", GRIB_gridType="lambert")
    found = first_wind(gridded(from_netcdf(tmp_path, dataset)))
    assert found[1] == pytest.approx(270 - HRRR_TURN, abs=0.1)


def test_a_grids_tag_gives_its_unit(tmp_path):
    write_pair(tmp_path, "run", 36, 270, suffix="tif")
    with rasterio.open(tmp_path / "run_vel.tif", "r+") as grid:
        grid.update_tags(1, UNITS="kph")
    assert first_wind(gridded(wind_of(tmp_path, path=".")))[0] == pytest.approx(10)


@pytest.mark.parametrize(("section", "degrees"), [({}, 90), ({"north": "true"}, 103.6)])
def test_windninjas_angles_are_in_its_grids_axes(tmp_path, section, degrees):
    albers = grid_at(-118.5, 34, 5070)
    write_pair(tmp_path, "run", 5, 90, crs=5070, over=albers)
    found = first_wind(gridded(wind_of(tmp_path, path=".", **section), albers))
    assert found[1] == pytest.approx(degrees, abs=0.1)


def test_grids_of_different_kinds_in_one_folder_are_not_mixed(tmp_path):
    write_pair(tmp_path, "dem_08-15-2020_0500_500m", 5, 270)
    write_pair(tmp_path, "NAM-08-15-2020_0500", 20, 90, cell_m=12000)
    write_pair(tmp_path, "gfs_08-15-2020_0600", 20, 90, cell_m=25000)
    notes = Notes()
    wind = wind_of(tmp_path, notes, path=".", unit="m/s")
    assert gridded(wind).wind_u.values == pytest.approx(5)
    assert "were skipped" in " ".join(notes.remarks)
    write_pair(tmp_path, "dem_08-15-2020_0700_900m", 5, 270, cell_m=900)
    with pytest.raises(InputError, match="on different grids"):
        wind_of(tmp_path, path=".")


def test_a_zip_of_windninja_grids_is_wind_unless_it_holds_maps_too(tmp_path):
    write_pair(tmp_path, "run", 10, 270)
    with zipfile.ZipFile(tmp_path / "w.zip", "w") as archive:
        for file in tmp_path.glob("run_*"):
            archive.write(file, f"out/{file.name}")
    assert kinds_in(tmp_path / "w.zip") == [WIND]
    assert first_wind(gridded(wind_of(tmp_path, path="w.zip")))[0] == pytest.approx(10 * MPH)
    with zipfile.ZipFile(tmp_path / "w.zip", "a") as archive:
        archive.write(tmp_path / "run_vel.asc", "dem.asc")
    assert WIND not in kinds_in(tmp_path / "w.zip")
