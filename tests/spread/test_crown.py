import numpy as np
import pytest
import rasterio

from tests.spread.cells import UNCHANGED, burn, cells_of, head_flank_and_back, row
from wildfire_gis.errors import Notes
from wildfire_gis.spread import Rothermel, crown_equations
from wildfire_gis.spread.behaviour import flame_length_m
from wildfire_gis.spread.crown import METHODS
from wildfire_gis.spread.model import Canopy, Conditions, Fuels

TYPES = {"surface": 1, "conditional": 1, "passive": 2, "active": 3}
MOISTURES = ("m1h_pct", "m10h_pct", "m100h_pct", "m_herb_pct", "m_woody_pct")
FLAMMAP = {"moisture": (0.06, 0.08, 0.10, 0.75, 0.60), "foliar_moisture_percent": 120}
FOREST = Canopy(*map(row, (0.6, 20, 1, 0.2)))


def rothermel(*codes, **conditions):
    return Rothermel(Fuels(codes, ("all",) * len(codes)), Conditions(**conditions), Notes())


def model_for(case, **conditions):
    moisture = tuple(getattr(case, name) / 100 for name in MOISTURES)
    return rothermel(case.fuel_model, moisture=moisture, **conditions)


def canopy_of(case, cover):
    stand = case.canopy_height_m, case.canopy_base_height_m, case.canopy_bulk_density_kg_m3
    return Canopy(*map(row, (cover, *stand)))


def test_scott_and_reinhardt_is_behaves(reference):
    cases = reference("crown_behave")
    assert len(cases) == 180
    for case in cases.itertuples():
        model = model_for(
            case, crown="scott-reinhardt", foliar_moisture_percent=case.foliar_moisture_pct
        )
        slope, shelter = (case.upslope_pct / 100, 0), case.wind_adjustment_factor
        ground = cells_of(model, 0, slope, shelter, canopy_of(case, 0.5))
        rate, fire = burn(model, ground, (case.wind_20ft_km_h / 3.6, 0))
        assert fire.fire_type == TYPES[case.fire_type], case
        assert rate == pytest.approx(case.final_rate_m_min, rel=0.01), case
        assert fire.intensity_kw_m == pytest.approx(case.final_intensity_kw_m, rel=0.01), case
        assert fire.flame_length_m == pytest.approx(case.final_flame_length_m, rel=0.01), case


def test_an_active_fire_has_behaves_shape(reference):
    cases = reference("crown_behave").query("fire_type == 'active' and upslope_pct == 0")
    matched = 0
    for case in cases.itertuples():
        model = model_for(
            case, crown="scott-reinhardt", foliar_moisture_percent=case.foliar_moisture_pct
        )
        ground = cells_of(model, 0, (0, 0), case.wind_adjustment_factor, canopy_of(case, 0.5))
        head, flank, back = head_flank_and_back(model, ground, case.wind_20ft_km_h / 3.6)
        surface = model_for(case)
        beneath = cells_of(surface, wind_scale=case.wind_adjustment_factor)
        _, least_flank, _ = head_flank_and_back(surface, beneath, case.wind_20ft_km_h / 3.6)
        assert flank > 0.999 * least_flank * min(head / case.surface_rate_m_min, 1)
        if flank > 1.001 * least_flank:
            ratio, matched = (head + back) / (2 * flank), matched + 1
            assert ratio == pytest.approx(case.crown_length_to_breadth, rel=0.03)
    assert matched > 10


def test_cruz_is_pyretechnics(reference):
    """The surface fire is the table's, since that program has its own models 4, 5, 7 and 10."""
    cases, method = reference("crown_pyretechnics"), METHODS["cruz"]
    assert len(cases) == 150
    for case in cases.itertuples():
        canopy = canopy_of(case, case.canopy_cover_pct / 100)
        layers = method.layers(canopy, case.foliar_moisture_pct, row(1)).ravel()
        surface_mps = case.surface_rate_m_min / 60
        heat = case.surface_intensity_kw_m / surface_mps
        fuel = (1, 1, 1, 1, 1, 1, heat, 1, case.m1h_pct / 100, 25, *layers)
        wind_mps = case.wind_10m_km_h / 3.6 / 1.15
        crown, ratio, _, _, *limits = method.crown_fire(fuel, (1.0,), 0.0, 0.0, wind_mps, 0.0)
        rate_mps, fraction, kind, _ = method.outcome(surface_mps, crown, *limits)
        assert kind == TYPES[case.fire_type], case
        assert 60 * rate_mps == pytest.approx(case.final_rate_m_min, rel=0.01), case
        assert ratio == pytest.approx(case.crown_length_to_breadth, rel=0.01)
        intensity = rate_mps * (heat + fraction * fuel[crown_equations.CANOPY_HEAT])
        assert intensity == pytest.approx(case.final_intensity_kw_m, rel=0.01), case
        flame_m = flame_length_m(intensity, method.has_crown_flames)
        assert flame_m == pytest.approx(case.final_flame_length_m, rel=0.01), case


def finney_in_calm_air(codes, slope_degrees, canopy):
    known, fuel = np.unique(codes, return_inverse=True)
    model = rothermel(*known.tolist(), crown="finney", **FLAMMAP)
    slope = (np.tan(np.radians(slope_degrees)), 0)
    return burn(model, cells_of(model, fuel, slope, 1.0, Canopy(*map(row, canopy))), (0, 0))


def test_finney_is_flammaps(reference):
    cases = reference("crown_flammap")
    canopy = cases.canopy_cover_pct / 100, *cases.iloc[:, 4:7].values.T
    rate, fire = finney_in_calm_air(cases.fuel_model, cases.slope_used_deg, canopy)
    assert len(cases) == 107 and set(fire.fire_type) == {1, 2, 3}
    assert fire.fire_type.tolist() == cases.fire_type.map(TYPES).tolist()
    assert rate == pytest.approx(cases.rate_m_min.values, rel=0.01)
    assert fire.intensity_kw_m == pytest.approx(cases.intensity_kw_m.values, rel=0.01)
    assert fire.flame_length_m == pytest.approx(cases.flame_length_m.values, rel=0.01)


def test_fire_type_over_worcester_is_flammaps(shared):
    with (
        rasterio.open(shared / "behaviour/landscape/worcester_inputs.tif") as inputs,
        rasterio.open(shared / "behaviour/landscape/worcester_flammap.tif") as flammap,
    ):
        theirs = flammap.read(1)
        _, slope, _, codes, *canopy = inputs.read()[:, theirs > 0]
    scaled = np.divide(canopy, [[100], [10], [10], [100]])
    _, fire = finney_in_calm_air(codes, np.degrees(np.arctan(slope / 100)), scaled)
    theirs = theirs[theirs > 0]
    assert np.mean(fire.fire_type == theirs) > 0.99
    # Calling everything a surface fire would come close to that.
    assert np.mean(fire.fire_type[theirs == 2] == 2) > 0.95


@pytest.mark.parametrize(("limit", "columns"), [("behave", "limited"), ("none", "unlimited")])
def test_the_wind_limits_are_behaves(reference, limit, columns):
    cases = reference("ellipse_behave")
    assert cases.above_limit.sum() > 10
    for case in cases.itertuples():
        model = model_for(case, wind_limit=limit)
        ground = cells_of(model, slope=(case.upslope_pct / 100, 0))
        found = head_flank_and_back(model, ground, case.midflame_wind_km_h / 3.6)
        given = [getattr(case, f"{columns}_{part}_m_min") for part in ("head", "flank", "back")]
        assert found == pytest.approx(given, rel=0.01), case


def test_only_farsites_limit_burns_less_in_more_wind():
    def flanks(limit):
        model = rothermel(101, wind_limit=limit)
        return [head_flank_and_back(model, cells_of(model), wind)[1] for wind in (3, 6)]

    (light, strong), held, free = map(flanks, ("farsite", "behave", "none"))
    assert strong < light / 2 and held[1] == pytest.approx(held[0]) and free[1] > strong


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("missing", range(4))
def test_a_zero_in_any_layer_is_no_canopy(method, missing):
    model, surface = rothermel(165, crown=method), rothermel(165)
    bare = Canopy(*(layer * (number != missing) for number, layer in enumerate(FOREST)))
    found = head_flank_and_back(model, cells_of(model, wind_scale=0.2, canopy=bare), 12)
    assert found == pytest.approx(
        head_flank_and_back(surface, cells_of(surface, wind_scale=0.2), 12)
    )


@pytest.mark.parametrize("method", METHODS)
def test_the_back_of_a_crown_fire_stays_on_the_ground(method):
    model = rothermel(165, crown=method)
    ground = cells_of(model, wind_scale=0.2, canopy=FOREST._replace(base_height_m=row(3)))
    head, back = (burn(model, ground, (15, 0), heading=(x, 0.0))[1] for x in (1.0, -1.0))
    assert (head.fire_type, back.fire_type, back.crown_fraction) == (3, 1, 0)


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("dead", [0.03, 0.35])
def test_the_law_is_finite_for_any_cell(method, dead):
    rng, model = (
        np.random.default_rng(0),
        rothermel(165, crown=method, moisture=(dead,) * 3 + (1, 1)),
    )
    some = rng.random((8, 5000)) > 0.2
    canopy = Canopy(*map(row, rng.random((4, 5000)) * [[1], [40], [10], [0.4]] * some[:4]))
    layers = model.layers(np.full((1, 5000), 0.2, np.float32), canopy)[:, 0]
    law, inputs = (
        model.law(UNCHANGED),
        rng.normal(0, [[0.4], [0.4], [3], [3]], (4, 5000)) * some[4:],
    )
    single = [np.float32(part) for part in (*law.fuel_table[0], *layers)]
    rate, *shape = law.equations.prepare(single, np.float32(law.constants), *np.float32(inputs))
    assert np.isfinite([rate, *shape]).all() and rate.min() >= 0
    assert (rate.max() == 0) == (dead == 0.35)
