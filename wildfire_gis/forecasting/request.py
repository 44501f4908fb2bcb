"""What is to be forecast."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime

import geopandas as gpd
import shapely

from wildfire_gis.geometry.shapes import Front


@dataclass(frozen=True)
class Request:
    seen: tuple[Front, ...]
    """The perimeters that may be used, the start last."""
    times: Sequence[datetime]
    probability_times: Sequence[datetime]
    assets: gpd.GeoDataFrame | None = None
    ignitions: Sequence[Front] = ()
    """Points that are lit after the start."""

    @property
    def sources(self) -> shapely.Geometry:
        """The start and the later ignitions."""
        return shapely.GeometryCollection([f.geometry for f in (self.seen[-1], *self.ignitions)])

    def seconds(self, times: Sequence[datetime]) -> list[float]:
        return [(time - self.seen[-1].time).total_seconds() for time in times]
