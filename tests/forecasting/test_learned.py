"""A forecast that draws on past fires must still be a fire. All the fires here are synthetic."""

import json

import geopandas as gpd
import numpy as np
import pytest
import shapely
from scipy.ndimage import label

from tests.world import (
    CENTRE,
    GRASS,
    WATER,
    at,
    last_front,
    offset,
    true_front,
    write_case,
    write_features,
)
from wildfire_gis import InputError, forecast, hindcast
from wildfire_gis.forecasting.learned import network
from wildfire_gis.outputs.report.summary import summary_lines

DAY = 1440
BREEZE = {"speed": 2, "unit": "m/s", "from_degrees": 270, "height": "20ft"}
WALL_M = 1200


def fingers(reach_m):
    """Two fingers, north and south, and an eastern lobe: no wind gives this shape."""
    body = offset(0).buffer(700) | offset(reach_m / 2).buffer(350)
    return body | shapely.LineString([offset(0, -reach_m), offset(0, reach_m)]).buffer(200)


def daily(folder, fuel=None, forecast=(), **sections):
    fronts = {day * DAY: fingers(reach_m) for day, reach_m in enumerate((600, 1000, 1400))}
    period = {"end": at(3 * DAY), "every": "6h", **dict(forecast)}
    return write_case(folder, fronts, fuel, 6000, **{"wind": BREEZE, "forecast": period} | sections)


@pytest.fixture(scope="module")
def run(tmp_path_factory):
    folder = tmp_path_factory.mktemp("learned")
    places = {f"{north_m}": offset(0, north_m) for north_m in (0, 1650, 1800, 2100, 2700, 5900)}
    assets = {"path": write_features(folder / "places.gpkg", places.values(), name=list(places))}
    return forecast(daily(folder, assets=assets), folder / "run")


def within(inner, outer):
    return (inner - outer).area < 1e-6 * inner.area


def test_the_perimeters_are_nested_and_are_contours_of_the_raster(run):
    assert run.record["persistence"] == 1
    likely, even, sure = run.percentiles.geometry
    nested = [fingers(1400), sure, even, last_front(run), likely, run.envelope.geometry[0]]
    assert all(map(within, nested, nested[1:]))
    chance = run.state["burn_probability"]
    x, y = np.meshgrid(chance.x, chance.y)
    for outline, least in ((likely, 0.1), (even, 0.5), (last_front(run), 0.16)):
        inside = shapely.contains_xy(outline, x, y)
        assert (inside != (chance >= least)).sum() < 0.002 * inside.sum()


def test_burned_ground_only_grows_and_matches_the_arrival_times(run):
    fronts = list(run.predicted.geometry)
    assert len(fronts) == 4 and all(map(within, fronts, fronts[1:]))
    assert fronts[-1].area > fronts[0].area > fingers(1400).area
    for phi, minutes in zip(run.state["phi"], (360, 720, 1080, 1440), strict=True):
        assert ((phi <= 0) == (run.state["arrival_time"] <= minutes)).all()
        assert label(phi <= 0)[1] == 1


def test_chances_only_grow_with_time(tmp_path):
    fronts = {day * DAY: fingers(m) for day, m in ((0, 600), (1, 1000), (1.3, 1100), (2, 1400))}
    period = {"start": at(DAY), "end": at(4 * DAY)}
    run = forecast(write_case(tmp_path, fronts, None, 6000, wind=BREEZE, forecast=period))
    for _, rows in [*run.percentiles.groupby("probability"), (0, run.envelope)]:
        outlines = list(rows.geometry)
        assert len(outlines) == 3 and all(map(within, outlines, outlines[1:]))


def test_assets_agree_with_the_raster_and_the_single_forecast(run):
    assets = run.assets
    assert list(assets["probability"].iloc[[0, -1]]) == [1, 0]
    assert assets["probability"].is_monotonic_decreasing
    assert 0 < assets["arrival_utc"].notna().sum() - 1 < 4
    assert list(assets["arrival_utc"].notna()) == list(assets["probability"] >= 0.16)
    for percent in (10, 50, 90):
        reached = assets[f"arrival_p{percent}_utc"].notna()
        assert list(reached) == list(assets["probability"] >= percent / 100)


def test_the_run_gives_its_record_and_says_that_crews_are_counted(run):
    report = (run.folder / "report.html").read_text()
    for words in ("what crews usually achieve", "Like cases", "of 1 earlier interval"):
        assert words in report and words in " ".join(summary_lines(run))
    envelope = gpd.read_file(run.folder / "perimeters.gpkg", layer="envelope")
    assert list(envelope["time_utc"]) == [at(3 * DAY)]
    record = json.loads((run.folder / "run.json").read_text())
    assert record["like_cases"]["hours"] == [18, 36]
    (earlier,), (row,) = record["earlier_forecasts"], hindcast(run.case).scores.itertuples()
    assert earlier["growth_jaccard"] == pytest.approx(row.growth_jaccard, abs=0.03)


@pytest.mark.parametrize("kind", ["water", "barrier"])
def test_water_and_barriers_hold_and_a_gap_is_gone_through(tmp_path, kind):
    def beyond(folder, gap_m):
        folder.mkdir()
        if kind == "water":
            wall = lambda x, y: (abs(x - WALL_M) < 70) & (abs(y - 300) >= gap_m)  # noqa: E731
            case = daily(folder, lambda x, y: np.where(wall(x, y), WATER, GRASS))
        else:
            ends = ((-6000, 300 - gap_m), (300 + gap_m, 6000))
            lines = [shapely.LineString([offset(WALL_M, y) for y in pair]) for pair in ends]
            case = daily(folder, barriers={"path": write_features(folder / "b.gpkg", lines)})
        run = forecast(case)
        chance = run.state["burn_probability"]
        return run, chance.where(chance.x > CENTRE[0] + WALL_M + 70, 0)

    closed, chance = beyond(tmp_path / "closed", 0)
    assert chance.max() == 0 and closed.envelope.total_bounds[2] <= CENTRE[0] + WALL_M
    _, chance = beyond(tmp_path / "open", 60)
    likeliest_y = chance.y[chance.max("x").argmax("y")] - CENTRE[1]
    assert chance.max() > 0 and abs(likeliest_y - 300) < 150


def test_a_forecast_change_of_wind_turns_it(tmp_path):
    def shift_m(from_degrees):
        winds = ((0, 270), (2 * DAY, 270), (2 * DAY + 10, from_degrees), (3 * DAY, from_degrees))
        rows = [f"{at(minutes)},5,{degrees}" for minutes, degrees in winds]
        (tmp_path / "wind.csv").write_text("\n".join(["time,speed_mps,direction", *rows]))
        # It ran with the wind, but its southern flank was held, which the model cannot match.
        held = shapely.box(0, CENTRE[1] - 100, 9e6, 9e6) | true_front(0)
        fronts = {day * DAY: true_front(30 * day) & held for day in range(3)}
        case = write_case(tmp_path, fronts, None, 6000, wind={"path": "wind.csv"})
        run = forecast(case, members=0)
        assert run.record["persistence"] >= 0.5
        return (last_front(run) - fronts[2 * DAY]).centroid.y - CENTRE[1], run

    (steady_m, _), (turned_m, turned) = shift_m(270), shift_m(0)
    assert turned_m < min(steady_m - 250, 0)
    assert "the wind changes by 7 m/s" in repr(turned)


def test_a_fast_run_at_half_hour_steps_is_not_damped(tmp_path):

    fronts = {30 * step: fingers(500 * (step + 1)).buffer(150 * step) for step in range(4)}
    period = {"start": at(60), "end": at(90)}
    run = forecast(write_case(tmp_path, fronts, None, 6000, forecast=period))
    single, _, even, _ = (
        (one.area - fronts[60].area) / (fronts[90].area - fronts[60].area)
        for one in (last_front(run), *run.percentiles.geometry)
    )
    assert 0.6 < single < 1.5
    assert even == pytest.approx(single, rel=0.05)
    assert "looks only 0.5 h ahead" in repr(run)


def test_a_later_end_does_not_damp_a_running_fires_first_hour(tmp_path):
    fronts = {30 * step: fingers(500 * (step + 1)).buffer(150 * step) for step in range(3)}
    case = write_case(tmp_path, fronts, None, 6000)
    short, long = (
        forecast(case, end=at(minutes), every="30min", members=0).predicted.geometry[0] - fronts[60]
        for minutes in (90, 480)
    )
    assert long.area == pytest.approx(short.area, rel=0.15)


def test_a_redrawing_a_minute_later_is_no_run(tmp_path):
    fronts = {0: fingers(600), DAY: fingers(1000), DAY + 1: fingers(1400)}
    case = write_case(tmp_path, fronts, None, 6000)
    run = forecast(case, end=at(DAY + 120), members=0)
    assert last_front(run).area < 1.5 * fingers(1400).area


@pytest.mark.parametrize("name", ["lo-mallet", "rothermel"])
def test_rain_cuts_what_past_fires_suggest_and_the_run_says_so(tmp_path, name):
    def growth(rain_mm):
        rows = [
            f"{at(60 * h)},2,270,28,20,{rain_mm * (h >= 47) * (1 + h % 2)}" for h in range(-48, 74)
        ]
        heading = "time,speed_mps,direction,temperature_c,relative_humidity,rain_mm"
        (tmp_path / "wind.csv").write_text("\n".join([heading, *rows]))
        wind, model = {"path": "wind.csv", "height": "20ft"}, {"name": name, "moisture": "weather"}
        run = forecast(daily(tmp_path, wind=wind, model=model), members=0)
        assert any("wets the fuel" in warning for warning in run.warnings) == bool(rain_mm)
        return (last_front(run) - fingers(1400)).area

    assert growth(8) < 0.2 * growth(0)


def test_a_short_gale_is_not_averaged_away(tmp_path):
    speeds = ((0, 1), (2.4 * DAY, 1), (2.4 * DAY + 5, 12), (2.4 * DAY + 180, 12))
    speeds += ((2.4 * DAY + 185, 1), (3 * DAY, 1))
    rows = [f"{at(minutes)},{speed},270" for minutes, speed in speeds]
    (tmp_path / "wind.csv").write_text("\n".join(["time,speed_mps,direction", *rows]))
    run = forecast(daily(tmp_path, wind={"path": "wind.csv"}), members=0)
    assert "there is a gale (12 m/s)" in run.record["leans_on_model_because"]


def test_an_ignition_after_the_last_perimeter_burns_and_is_no_interval(tmp_path, run):
    fronts = {day * DAY: fingers(reach_m) for day, reach_m in enumerate((600, 1000, 1400))}
    fronts[2 * DAY + 60] = offset(-3000)
    lit = forecast(write_case(tmp_path, fronts, None, 6000, wind=BREEZE), members=0)
    assert (lit.start, lit.end, lit.parameters) == (run.start, run.end, run.parameters)
    assert last_front(lit).contains(offset(-3000).buffer(30))


def test_ignition_points_start_a_fit_but_prove_no_model(tmp_path):
    fronts = {0: offset(0), 5: offset(60), 30: true_front(25), 60: true_front(55)}
    run = hindcast(write_case(tmp_path, fronts), members=0)
    assert list(run.scores["time_utc"]) == [at(60)]
    assert run.record["persistence"] >= 0.5


def test_the_keys_take_shape_and_size_from_the_model_instead(tmp_path):
    def growth(**keys):
        run = forecast(daily(tmp_path, forecast=keys), members=0)
        return last_front(run) - fingers(1400)

    alone, usual = growth(persistence=False, slowing=False), growth()
    shaped, sized = growth(persistence=False), growth(slowing=False)
    assert sized.area == pytest.approx(max(alone.area, usual.area), rel=0.1)
    assert shaped.area == pytest.approx(min(alone.area, usual.area), rel=0.1)
    assert (shaped - alone).area < 0.1 * shaped.area


def test_neither_chances_nor_the_rasters_extent_change_the_single_forecast(tmp_path, run):
    fronts = {day * DAY: fingers(reach_m) for day, reach_m in enumerate((600, 1000, 1400))}
    wider = write_case(tmp_path, fronts, None, 6000 + 8 * 30 * 20, wind=BREEZE)
    other = last_front(forecast(wider, members=0))
    assert (other ^ last_front(run)).area < 0.02 * (other - fingers(1400)).area


def test_another_learned_file_is_checked(tmp_path, monkeypatch):
    (tmp_path / "other.json").write_text("[]")
    monkeypatch.setenv(network.OVERRIDE, str(tmp_path / "other.json"))
    with pytest.raises(InputError, match="other.json: it is not a learned file"):
        forecast(daily(tmp_path))
