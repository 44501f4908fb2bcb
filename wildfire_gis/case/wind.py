"""The case file's [wind] section."""

from pydantic import NonNegativeFloat

from wildfire_gis.case.base import CasePath, DateOrder, Section, ZoneName


class WindSection(Section):
    path: CasePath | None = None
    speed: NonNegativeFloat | None = None
    unit: str | None = None
    from_degrees: float | None = None
    height: str | float | None = None
    timezone: ZoneName | None = None
    date_order: DateOrder | None = None
    year: int | None = None
