"""The case: one fire's files and settings."""

from datetime import UTC, datetime
from pathlib import Path
from zoneinfo import ZoneInfo

from pydantic import PrivateAttr

from wildfire_gis.case.base import Section, ZoneName
from wildfire_gis.case.geodata import (
    AssetsSection,
    BarriersSection,
    FuelsSection,
    HotspotsSection,
    LandscapeSection,
    PerimetersSection,
)
from wildfire_gis.case.modelling import (
    CalibrationSection,
    DomainSection,
    ForecastSection,
    ModelSection,
)
from wildfire_gis.case.wind import WeatherSection, WindSection
from wildfire_gis.errors import InputError


class Case(Section):
    """A checked case file, with absolute paths. Get one from `load_case`."""

    name: str = "Unnamed fire"
    timezone: ZoneName | None = None
    synthetic: bool = False
    """The inputs were generated, and every output must say so."""
    landscape: LandscapeSection
    domain: DomainSection | None = None
    fuels: FuelsSection = FuelsSection()
    perimeters: PerimetersSection | None = None
    hotspots: HotspotsSection | None = None
    wind: WindSection | None = None
    weather: WeatherSection | None = None
    barriers: BarriersSection | None = None
    assets: AssetsSection | None = None
    model: ModelSection = ModelSection()
    calibration: CalibrationSection = CalibrationSection()
    forecast: ForecastSection = ForecastSection()

    _file: Path = PrivateAttr(Path("case.toml"))
    _scratch: object = PrivateAttr(None)
    """Keeps the copies of inputs that were given in memory for as long as the case names them."""

    @property
    def file(self) -> Path:
        """The case file, for messages."""
        return self._file

    @property
    def observations_file(self) -> Path:
        """The first file of perimeters, or else of hot spots, for messages."""
        section = self.perimeters or self.hotspots
        return section.path[0] if section else self.file

    @property
    def zone(self) -> ZoneInfo:
        """The zone in which times are shown to people."""
        return ZoneInfo(self.timezone or "UTC")

    def to_utc(self, time: datetime, key: str) -> datetime:
        """Convert the time written under `key`, which is local unless it has an offset."""
        if time.tzinfo is not None:
            return time.astimezone(UTC)
        if self.timezone is None:
            raise InputError(
                self.file,
                f"{key} = {time.isoformat()} has no UTC offset and the case has no time zone",
                'Add a line like timezone = "America/Los_Angeles" at the top',
            )
        local = time.replace(tzinfo=self.zone)
        if local.utcoffset() != local.replace(fold=1).utcoffset():
            raise InputError(
                self.file,
                f"{key} = {time.isoformat()} falls in a daylight-saving change in {self.timezone}",
                f"Write it with its offset, like {local.isoformat()}",
            )
        return local.astimezone(UTC)
