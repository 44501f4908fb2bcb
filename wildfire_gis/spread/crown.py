"""The crown fire methods: what each makes of a canopy, and of a front that passes under it."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from wildfire_gis.spread import crown_equations as formulas
from wildfire_gis.spread.behaviour import SURFACE, Burning, Passage
from wildfire_gis.spread.conditions import CrownMethod
from wildfire_gis.spread.crown_equations import CANOPY_HEAT, NEVER
from wildfire_gis.spread.elementwise import Cells
from wildfire_gis.spread.ellipse import ellipse_flux
from wildfire_gis.spread.law import Equations
from wildfire_gis.spread.model import Canopy, Raster
from wildfire_gis.spread.rothermel_equations import (
    FINE_MOISTURE,
    HEAT,
    TEMPERATURE,
    bed_of,
    surface_fire,
)

_WATER_KJ_KG = 25.9
"""What each per cent of foliar moisture adds to the heat of ignition."""


def ignition_heat_kj_kg(foliar_percent: Cells, water_kj_kg: float = _WATER_KJ_KG) -> Cells:
    return 460 + water_kj_kg * foliar_percent


def critical_intensity_kw_m(base_height_m: Cells, ignition_kj_kg: Cells) -> Cells:
    """Van Wagner (1977): the surface intensity that ignites the crowns."""
    return (0.01 * base_height_m * ignition_kj_kg) ** 1.5


@dataclass(frozen=True)
class Method:
    """The constants are those of the program that each method follows."""

    title: str
    equations: Equations
    crown_fire: Callable[..., tuple[Cells, ...]]
    outcome: Callable[..., tuple[Cells, ...]]
    foliage_kj_kg: float
    water_kj_kg: float = _WATER_KJ_KG
    least_cover: float = 0.0
    threshold: float = 1.0
    """Times the critical intensity."""
    has_crown_flames: bool = True

    def layers(self, canopy: Canopy, foliar_percent: float, open_wind: Raster) -> Raster:
        cover, height_m, base_m, density = (np.asarray(layer, np.float32) for layer in canopy)
        # The margin is for cover that was stored as a whole per cent.
        has_crowns = (cover > self.least_cover + 1e-4) & (height_m > 0)
        has_crowns &= (base_m > 0) & (density > 0)
        ignition_kj_kg = ignition_heat_kj_kg(foliar_percent, self.water_kj_kg)
        critical = np.where(has_crowns, critical_intensity_kw_m(base_m, ignition_kj_kg), NEVER)
        critical *= self.threshold
        heat_kj_m2 = self.foliage_kj_kg * density * np.maximum(height_m - base_m, 0)
        return np.stack([critical, density, open_wind, heat_kj_m2], dtype=np.float32)

    def burning(self, fuel: tuple[Cells, ...], constants: Cells, passage: Passage) -> Burning:
        """Away from the head, the method judges the slower fire that is there."""
        surface = surface_fire(bed_of(fuel), constants, *passage.slope_and_wind)[0]
        crown, _, _, _, *thresholds = self.crown_fire(fuel, constants, *passage.slope_and_wind)
        head = self.outcome(surface, crown, *thresholds)[0]
        share = np.minimum(passage.rate_mps / np.maximum(head, 1e-12), 1)
        beneath = np.minimum(surface, share * np.maximum(head, surface))
        _, fraction, kind, _ = self.outcome(beneath, share * crown, *thresholds)
        heat_kj_m2 = fuel[HEAT] + fraction * fuel[CANOPY_HEAT]
        tall = (kind != SURFACE) & self.has_crown_flames
        return Burning(heat_kj_m2, fraction, kind, tall, fuel[FINE_MOISTURE], fuel[TEMPERATURE])


METHODS: dict[CrownMethod, Method] = {
    "scott-reinhardt": Method(
        "Scott and Reinhardt (2001), as in Behave",
        Equations(formulas.prepare_scott_reinhardt, ellipse_flux),
        formulas.scott_reinhardt_crown,
        formulas.scott_reinhardt,
        foliage_kj_kg=18622.0,
        # Behave's surface intensities in kW/m are 0.077 % above ours in every fuel, as a unit's
        # factor would make them. At the very start of torching that moves the rate by 3 %.
        threshold=1 / 1.00077,
    ),
    "finney": Method(
        "Finney (1998), as in FlamMap and FARSITE",
        Equations(formulas.prepare_finney, ellipse_flux),
        formulas.finney_crown,
        formulas.finney,
        foliage_kj_kg=18000.0,
    ),
    "cruz": Method(
        "Cruz and others (2005), as in pyretechnics",
        Equations(formulas.prepare_cruz, ellipse_flux),
        formulas.cruz_crown,
        formulas.cruz,
        foliage_kj_kg=18608.0,
        water_kj_kg=26.0,
        least_cover=0.4,
        has_crown_flames=False,
    ),
}
