"""What each step of a fetch works with."""

from dataclasses import dataclass
from datetime import datetime

from wildfire_gis.errors import Notes
from wildfire_gis.fetch.client import Client
from wildfire_gis.fetch.folder import Folder
from wildfire_gis.fetch.incident import Incident
from wildfire_gis.fetch.request import Request


@dataclass(frozen=True)
class Job:
    request: Request
    incident: Incident
    zone: str
    since: datetime
    until: datetime
    """The period whose observations are wanted."""
    client: Client
    folder: Folder
    notes: Notes
    """Its warnings go into the case file too, so that nobody runs it unaware of what it lacks."""

    @property
    def now(self) -> datetime:
        return self.folder.now
