"""What the user asks `fetch` for."""

import re
from collections.abc import Mapping
from datetime import UTC, date, datetime, time, timedelta
from typing import Annotated, Any, Literal
from zoneinfo import ZoneInfo

from pydantic import AfterValidator, BaseModel, BeforeValidator, Field, ValidationError

from wildfire_gis.case.base import ZoneName
from wildfire_gis.errors import InputError
from wildfire_gis.fetch.incident import identifier, without_fire

_FLAGS = {"name": "NAME", "since": "--from", "until": "--to", "radius_km": "--radius"}


def _name(text: str) -> str:
    if not (re.search("[A-Za-z0-9]", text) and text.isprintable() and len(text) <= 100):
        raise ValueError("it is not a fire's name")
    return without_fire(text)


def _state(text: str) -> str:
    if not (match := re.fullmatch(r"(?:US-)?([A-Z]{2})", text.strip().upper())):
        raise ValueError(f'"{text}" is not two letters, like CA')
    return match[1]


def _id(text: str) -> str:
    if not identifier(text):
        raise ValueError(f'"{text}" is neither an IRWIN id nor an id like 2025-CASDU-001643')
    return identifier(text)


def _place(place: tuple[float, float]) -> tuple[float, float]:
    if not (abs(place[0]) <= 180 and abs(place[1]) <= 84):
        raise ValueError(f"{place[0]:g} {place[1]:g} is not a longitude and then a latitude")
    return place


def _when(given: Any) -> str:
    text = given.isoformat() if isinstance(given, date) else str(given).strip()
    try:
        if re.match(r"\d{4}-\d\d-\d\d", text) and 1984 <= datetime.fromisoformat(text).year < 2200:
            return text
    except ValueError:
        pass
    raise ValueError(f'"{text}" is not a date like 2025-01-23 or a time like 2025-01-23T14:00')


When = Annotated[str, BeforeValidator(_when)]


class Request(BaseModel, frozen=True, extra="forbid"):
    name: Annotated[str, AfterValidator(_name)] | None = None
    year: Annotated[int, Field(ge=1984, lt=2200)] | None = None
    state: Annotated[str, AfterValidator(_state)] | None = None
    id: Annotated[str, AfterValidator(_id)] | None = None
    at: Annotated[tuple[float, float], AfterValidator(_place)] | None = None
    since: When | None = None
    until: When | None = None
    radius_km: Annotated[float, Field(ge=1, le=100)] = 15.0
    """How far the landscape reaches beyond the fire."""
    hours: Annotated[float, Field(gt=0, le=360)] = 24.0
    weather: Literal["open-meteo", "nws", "none"] = "open-meteo"
    ensemble: bool = False
    model: Literal["lo-mallet", "rothermel"] | None = None
    timezone: ZoneName | None = None
    without: tuple[Literal["wfigs", "calfire", "hotspots", "landfire", "canopy"], ...] = ()

    @property
    def names_a_fire(self) -> bool:
        return bool(self.name or self.id or self.at)

    def period(self, zone: str) -> tuple[datetime | None, datetime | None]:
        """Return --from and --to in UTC. A bare date means all of that day at the fire."""

        def moment(text: str | None, of_day: timedelta) -> datetime | None:
            if text is None:
                return None
            given = datetime.fromisoformat(text)
            if len(text) == len("2025-01-23"):
                given = datetime.combine(given, time()) + of_day
            return given.replace(tzinfo=given.tzinfo or ZoneInfo(self.timezone or zone)).astimezone(
                UTC
            )

        since, until = (
            moment(self.since, timedelta(0)),
            moment(self.until, timedelta(seconds=86399)),
        )
        if since and until and until <= since:
            raise InputError("--to", "it is not after --from", "Correct one of them")
        return since, until


def request_of(given: Mapping[str, Any], earlier: Request | None) -> Request:
    """Check the options. If they name no fire, they amend the folder's earlier request."""
    given = {key: value for key, value in given.items() if value is not None}
    if earlier and not {"name", "id", "at"} & set(given):
        given = earlier.model_dump(exclude={"without"}) | given
    try:
        request = Request.model_validate(given)
    except ValidationError as error:
        first = error.errors()[0]
        flag, cause = str(first["loc"][0]), first["msg"].removeprefix("Value error, ")
        cause = cause.replace("Input should", "it should")
        raise InputError(_FLAGS.get(flag, f"--{flag}"), cause, "Correct it") from None
    if not request.names_a_fire:
        raise InputError("fetch", "no fire is named", "Give its name, or --at LON LAT --from DATE")
    if request.at and not request.since:
        raise InputError("--at", "it needs the day that the fire began", "Add --from DATE")
    if request.at and request.id:
        raise InputError("--id", "it cannot be given with --at", "Keep one of them")
    if request.ensemble and request.weather != "open-meteo":
        raise InputError("--ensemble", "only Open-Meteo has one", "Leave it out, or --weather")
    return request
