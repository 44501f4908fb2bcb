"""Field types that the case file's sections share."""

from pathlib import Path
from typing import Annotated, Any, Literal
from zoneinfo import ZoneInfo, available_timezones

from pydantic import AfterValidator, BaseModel, BeforeValidator, ConfigDict, ValidationInfo


class Section(BaseModel):
    """A table of the case file. An unknown key is an error, since it is usually a typo."""

    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False)


def _beside_case_file(path: Path, info: ValidationInfo) -> Path:
    folder = Path((info.context or {}).get("folder", "."))
    resolved = (folder / path.expanduser()).resolve()
    if "\\" in str(path) and not resolved.exists():  # The case was written on Windows.
        return (folder / str(path).replace("\\", "/")).resolve()
    return resolved


def _as_list(value: Any) -> Any:
    return value if isinstance(value, list | tuple) else [value]


def known_zone(name: str) -> str:
    name = name.strip()
    try:
        return ZoneInfo(name).key
    except (KeyError, ValueError, OSError):
        for known in available_timezones():
            if known.lower() == name.lower():
                return known
    raise ValueError(f'"{name}" is not a time zone; use a name like "America/Denver" or "UTC"')


CasePath = Annotated[Path, AfterValidator(_beside_case_file)]
CasePaths = Annotated[list[CasePath], BeforeValidator(_as_list)]
Names = Annotated[list[str], BeforeValidator(_as_list)]
ZoneName = Annotated[str, AfterValidator(known_zone)]
DateOrder = Literal["month-first", "day-first"]
