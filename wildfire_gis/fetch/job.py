"""What each step of a fetch works with."""

from dataclasses import dataclass, field
from datetime import datetime

from wildfire_gis.errors import Notes
from wildfire_gis.fetch.client import Client, ServiceError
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
    failures: list[ServiceError] = field(default_factory=list)
    """Of sources of observations. They are the cause if there turn out to be none."""

    def go_on_without(self, what: str, error: ServiceError) -> None:
        self.failures.append(error)
        self.notes.add(error.lack(what))

    @property
    def now(self) -> datetime:
        return self.folder.now
