import json

import geopandas as gpd
import numpy as np
import pyproj
import pytest
import shapely
import xarray as xr
from affine import Affine

import wildfire_gis
from tests.exact import relative_error
from tests.world import (
    CENTRE,
    GRASS,
    ROAD,
    TRUE,
    UTM,
    WATER,
    at,
    last_front,
    offset,
    simulation,
    true_front,
    warned,
    write_case,
    write_features,
    write_raster,
)
from wildfire_gis import InputError, simulate


@pytest.mark.parametrize("engine", ["numba", "numpy"])
@pytest.mark.parametrize("from_degrees", [270, 30])
def test_files_in_give_the_exact_front_out(tmp_path, engine, from_degrees):
    wind = {"speed": 14.4, "unit": "km/h", "from_degrees": from_degrees}
    run = simulate(simulation(tmp_path, wind=wind), engine=engine)
    assert relative_error(last_front(run), true_front(60, 270 - from_degrees)) < 0.01


def test_the_folder_holds_every_output_time_and_arrivals_in_minutes(tmp_path):
    simulate(simulation(tmp_path, forecast={"every": "25min"}), tmp_path / "run")
    fronts = gpd.read_file(tmp_path / "run/perimeters.gpkg", layer="predicted")
    assert list(fronts["time_utc"]) == [at(25), at(50), at(60)]
    assert fronts["hectares"].iloc[0] == pytest.approx(true_front(25).area / 1e4, rel=0.01)
    with xr.open_dataset(tmp_path / "run/state.nc") as state:
        upwind = state.sel(x=CENTRE[0] - 255, y=CENTRE[1] + 15)
        assert upwind["arrival_time"] == pytest.approx(105 / 0.05 / 60, rel=0.12)
        assert ((state["phi"][1] <= 0) == (state["arrival_time"] <= 50)).all()
    record = json.loads((tmp_path / "run/run.json").read_text())
    assert record["parameters"] == TRUE
    assert record["cpu_seconds"]["propagation"] >= 0


def test_the_grid_follows_the_fire_however_far_it_goes(tmp_path):
    near, far = (simulate(simulation(tmp_path / f"{m}", m, half_m=15000)) for m in (10, 360))
    assert near.state["fuel"].size < 1000**2 / 100
    assert relative_error(last_front(far), true_front(360)) < 0.005
    assert far.state["fuel"].size < 1000**2 / 3
    assert not warned(far, "edge of the data")


def test_a_fire_that_runs_out_of_data_says_so(tmp_path):
    assert warned(simulate(simulation(tmp_path / "a", 120, half_m=1500)), "edge of the data (east)")
    case = simulation(tmp_path / "b", fuel=lambda x, y: np.where(x > 600, -9999, GRASS))
    assert warned(simulate(case), "edge of the data")


def test_one_physical_fire_is_the_same_in_four_crss(tmp_path):
    """The same hills, fuels, start and true-north wind, sampled in each CRS."""
    outlines = []
    for epsg, cell in ((32611, 30), (5070, 30), (4326, 0.0003), (3857, 36)):
        case = simulation(tmp_path / str(epsg), 90)
        to_utm = pyproj.Transformer.from_crs(epsg, UTM, always_xy=True)
        x0, y0 = to_utm.transform(*CENTRE, direction="INVERSE")
        steps = (np.arange(200) - 99.5) * cell
        x, y = np.subtract(
            to_utm.transform(*np.meshgrid(x0 + steps, y0 - steps)), np.reshape(CENTRE, (2, 1, 1))
        )
        transform = Affine(cell, 0, x0 - 100 * cell, 0, -cell, y0 + 100 * cell)
        hills = 500 + 50 * np.sin(x / 400) * np.cos(y / 300)
        codes = np.where(np.hypot(x - 800, y - 200) < 200, WATER, np.where(y < -x / 3, 145, GRASS))
        write_raster(case.parent / "dem.tif", hills.astype(np.float32), transform, f"EPSG:{epsg}")
        write_raster(case.parent / "fuel.tif", codes.astype(np.int16), transform, f"EPSG:{epsg}")
        gpd.read_file(case.parent / "fronts.gpkg").to_crs(epsg).to_file(case.parent / "fronts.gpkg")
        case.write_text(case.read_text().replace("\na = 0.1", "\na = {grass = 0.1, shrub = 0.04}"))
        outlines.append(simulate(case).predicted.to_crs(UTM).geometry.iloc[-1])
    for other in outlines[1:]:
        assert 2 * (other & outlines[0]).area / (other.area + outlines[0].area) > 0.98


def test_wind_that_reverses_passes_through_calm(tmp_path):
    rows = ["time,wind_speed_mps,wind_direction", f"{at(0)},4,270", f"{at(60)},4,90"]
    (tmp_path / "wind.csv").write_text("\n".join(rows))
    parameters = TRUE | {"alpha": 1.0}
    run = simulate(
        simulation(tmp_path, wind={"path": "wind.csv"}, model={"parameters": parameters})
    )
    # Interpolated as an angle, the wind would have blown north or south.
    _, south, _, north = last_front(run).bounds
    assert (north - CENTRE[1], CENTRE[1] - south) == pytest.approx((510, 510), abs=15)


def test_a_barrier_is_never_crossed_and_a_road_holds(tmp_path):
    line = shapely.LineString([offset(200, -2900), offset(700, 2900)])
    barriers = {"path": write_features(tmp_path / "line.gpkg", [line])}
    front = last_front(simulate(simulation(tmp_path, barriers=barriers)))
    assert 0 < front.distance(line) < 30
    assert len(front.geoms) == 1
    case = simulation(tmp_path / "road", fuel=lambda x, y: np.where(x + y == 600, ROAD, GRASS))
    x, y = (shapely.get_coordinates(last_front(simulate(case))) - CENTRE).T
    assert 570 < (x + y).max() < 600


@pytest.mark.parametrize("east_m", [395, 405, 418])
def test_a_perimeter_drawn_onto_a_control_line_does_not_get_over_it(tmp_path, east_m):
    line = shapely.LineString([offset(400, -2900), offset(400, 2900)])
    barriers = {"path": write_features(tmp_path / "line.gpkg", [line])}
    start = offset(0).buffer(600) & shapely.box(0, 0, CENTRE[0] + east_m, 9e6)
    front = last_front(simulate(simulation(tmp_path, start=start, barriers=barriers)))
    assert front.bounds[2] - CENTRE[0] <= max(east_m, 400)


def test_rothermel_spreads_from_an_ignition_at_behaves_rate(tmp_path):
    """Fuel model 1 at 5 mph midflame: 31.48 m/min (Behave); 540 kW/m and 1.40 m (pyretechnics)."""
    wind = {"speed": 5 / 0.362, "unit": "mph", "from_degrees": 270, "height": "20ft"}
    case = simulation(
        tmp_path,
        start=offset(15, 15),
        fuel=lambda x, y: 1 + 0 * x,
        wind=wind,
        model={"name": "rothermel"},
    )
    run = wildfire_gis.forecast(case, tmp_path / "run", members=4)
    assert last_front(run).bounds[2] - CENTRE[0] - 15 == pytest.approx(31.48 * 60, rel=0.02)
    head = run.state.sel(x=CENTRE[0] + 1515, y=CENTRE[1] + 15)
    assert head["spread_rate"] == pytest.approx(31.48, rel=0.01)
    assert head["flame_length"] == pytest.approx(1.40, rel=0.01)
    assert head["fireline_intensity"] == pytest.approx(540, rel=0.01)
    assert (tmp_path / "run/flame_length.tif").exists()
    assert (tmp_path / "run/fireline_intensity.tif").exists()
    assert warned(run, "nothing was calibrated")


def test_a_custom_fuel_model_equal_to_a_standard_one_burns_alike(tmp_path):
    table = "Code;load_1h;sav_1h;depth;extinction_moisture\n21;0,741;3500;1;12\n"
    (tmp_path / "fuels.csv").write_text(table)

    def area(code, **fuels):
        model = {"name": "rothermel"}
        case = simulation(tmp_path, fuel=lambda x, y: code + 0 * x, model=model, fuels=fuels)
        return last_front(simulate(case)).area

    assert area(21, table="fuels.csv") == pytest.approx(area(1), rel=1e-4)
    assert area(21, models={"21": 1}) == pytest.approx(area(1), rel=1e-4)
    (tmp_path / "fuels.csv").write_text(table.replace("3500", "35"))
    with pytest.raises(InputError, match="sav_1h of fuel 21.*per foot"):
        area(21, table="fuels.csv")


def test_an_ignition_on_a_road_moves_and_a_walled_fire_is_explained(tmp_path):
    case = simulation(
        tmp_path / "a", start=offset(10, 10), fuel=lambda x, y: np.where(x == 15, ROAD, GRASS)
    )
    assert warned(simulate(case), "was moved")
    case = simulation(tmp_path / "b", fuel=lambda x, y: np.where(np.hypot(x, y) < 100, GRASS, 99))
    assert warned(simulate(case), "did not spread")


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        (
            {"start": offset(0), "fuel": lambda x, y: np.where(abs(x) < 200, WATER, GRASS)},
            "on water",
        ),
        ({"start": offset(9000)}, "cover|outside|overlap"),
        ({"minutes": -5}, "not after the start"),
        ({"forecast": {"every": "1s"}}, "the limit is"),
        ({"forecast": {"start": at(-60)}}, "before the first perimeter"),
        ({"model": {}}, "no value for n, epsilon"),
        ({"model": {"name": "farsite"}}, "no model"),
        ({"model": {"parameters": TRUE | {"epsilom": 1}}}, 'no parameter "epsilom"'),
        ({"model": {"parameters": TRUE | {"epsilon": -1}}}, "epsilon cannot be -1"),
        ({"model": {"parameters": TRUE | {"n": {"grass": 3}}}}, "n cannot be"),
        ({"model": {"parameters": TRUE | {"a": {"A": 1, "B": 2}}}}, "fuel groups around the fire"),
        ({"calibration": {"bounds": {"a": [2, 1]}}}, "bounds of a"),
    ],
)
def test_bad_input_is_refused_and_leaves_no_folder(tmp_path, changes, message):
    with pytest.raises(InputError, match=message):
        simulate(simulation(tmp_path, **changes), tmp_path / "run")
    assert not list(tmp_path.glob("*run*"))


@pytest.mark.parametrize("engine", ["numba", "numpy"])
@pytest.mark.parametrize("first", [offset(15, 15), offset(15, 15).buffer(150, 64)])
def test_a_later_ignition_is_lit_at_its_time_and_is_not_scored(tmp_path, engine, first):
    second, calm = offset(1515, 15), {"speed": 0}
    sections = {"wind": calm, "model": {"parameters": TRUE}, "forecast": {"end": at(90)}}
    run = simulate(write_case(tmp_path, {0: first, 30: second}, **sections), engine=engine)
    assert not run.predicted.geometry[0].intersects(second.buffer(200) - second.buffer(30))
    (spot,) = (part for part in last_front(run).geoms if part.contains(second))
    assert np.sqrt(spot.area / np.pi) == pytest.approx(0.1 * 3600, abs=15)
    assert run.state["arrival_time"].sel(x=second.x, y=second.y) == 30
    assert run.scores.empty


def test_a_forecast_says_that_it_leaves_out_a_later_ignition(tmp_path):
    sections = {"model": {"parameters": TRUE}, "forecast": {"start": at(0), "end": at(60)}}
    case = write_case(tmp_path, {0: true_front(0), 30: offset(-1500)}, **sections)
    assert warned(wildfire_gis.forecast(case, members=0), "is after the start")


def test_a_crossing_set_by_hand_is_not_called_evidence(tmp_path):
    model = {"parameters": TRUE | {"crosses_roads": 1}}
    case = simulation(tmp_path, fuel=lambda x, y: np.where(x == 405, ROAD, GRASS), model=model)
    run = simulate(case)
    assert warned(run, "has crosses_roads = 1")
    assert "perimeters show" not in str([run.warnings, run.record["remarks"]])


def test_intensity_follows_the_rate_along_the_ground(tmp_path):
    """Byram's intensity is heat per area times that rate, so their ratio is the same on a slope."""

    def heat_per_map_rate(degrees):
        sections = {"wind": {"speed": 0}, "model": {"name": "rothermel"}}
        case = simulation(tmp_path, 120, offset(15, 15).buffer(150), **sections)
        heights = np.tile(np.arange(200) * 30 * np.tan(np.radians(degrees)), (200, 1)) + 100
        transform = Affine(30, 0, CENTRE[0] - 3000, 0, -30, CENTRE[1] + 3000)
        write_raster(tmp_path / "dem.tif", heights.astype(np.float32), transform)
        row = simulate(case).state.sel(y=CENTRE[1] + 15, x=CENTRE[0] + 195)
        return float(row["fireline_intensity"] / row["spread_rate"])

    ratio = heat_per_map_rate(35) / heat_per_map_rate(0)
    assert ratio == pytest.approx(1 / np.cos(np.radians(35)), rel=0.01)
