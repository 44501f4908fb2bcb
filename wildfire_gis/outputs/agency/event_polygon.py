"""The NWCG Event Polygon fields and GeoOps file names, filled in for a modelled perimeter."""

import re
import unicodedata
import uuid
from dataclasses import dataclass
from datetime import UTC, datetime
from zoneinfo import ZoneInfo

import geopandas as gpd
import pandas as pd

from wildfire_gis.errors import InputError
from wildfire_gis.geometry.geodesy import ACRE_M2, geodesic_area_m2
from wildfire_gis.outputs.wording import printable

TEXT_WIDTHS = {
    "IncidentName": 50,
    "FeatureCategory": 50,
    "MapMethod": 25,
    "Comments": 254,
    "FeatureStatus": 20,
    "FeatureAccess": 20,
    "IsVisible": 5,
    "DeleteThis": 5,
    "IRWINID": 50,
    "UnitID": 12,
    "LocalIncidentID": 10,
}
# Publication looks only at access, status and visibility, and GIS tools select on the category,
# so the map method alone would not keep a forecast from passing as an observed perimeter.
_MARKS = {
    "FeatureCategory": "Other",
    "MapMethod": "Modeled",
    "FeatureStatus": "Proposed",
    "FeatureAccess": "Incident",
    "IsVisible": "No",
    "DeleteThis": "No",
}


@dataclass(frozen=True)
class Incident:
    name: str
    irwin_id: str | None = None
    unit_id: str | None = None
    local_id: str | None = None


def checked_incident(
    name: str, irwin_id: str | None, unit_id: str | None, local_id: str | None
) -> Incident:
    """Tools match on these exactly, so a value that does not fit is refused rather than cut."""

    def fitted(text: str | None, field: str, option: str) -> str | None:
        text = printable(text or "").strip()
        if len(text) > TEXT_WIDTHS[field]:
            cause = f'"{text}" is longer than the {TEXT_WIDTHS[field]} characters of {field}'
            raise InputError(option, cause, f"Give a shorter one with {option}")
        return text or None

    if not (incident := fitted(name, "IncidentName", "--incident")):
        raise InputError("--incident", "the incident has no name", "Give one with --incident")
    try:
        irwin_id = f"{{{str(uuid.UUID(irwin_id.strip())).upper()}}}" if irwin_id else None
    except ValueError:
        remedy = "Copy the incident's IRWIN ID, which has the form {8-4-4-4-12 digits}, or omit it"
        raise InputError("--irwin-id", f'"{irwin_id}" is not a GUID', remedy) from None
    return Incident(
        incident,
        irwin_id,
        fitted(unit_id, "UnitID", "--unit-id"),
        fitted(local_id, "LocalIncidentID", "--local-id"),
    )


def event_polygons(fronts: gpd.GeoDataFrame, incident: Incident, remark: str) -> gpd.GeoDataFrame:
    """Return the fronts with the agency's fields and no others."""
    times, now = fronts["time_utc"].dt.round("s"), pd.Timestamp(datetime.now(UTC)).floor("s")
    columns = {
        "IncidentName": incident.name,
        **_MARKS,
        "Comments": [
            f"MODELED, NOT OBSERVED. Valid {time:%Y-%m-%dT%H:%M:%SZ} (UTC). {remark}"[
                : TEXT_WIDTHS["Comments"]
            ]
            for time in times
        ],
        "GISAcres": geodesic_area_m2(fronts.geometry) / ACRE_M2,
        "PolygonDateTime": times,
        "CreateDate": now,
        "DateCurrent": now,
        "IRWINID": incident.irwin_id,
        "UnitID": incident.unit_id,
        "LocalIncidentID": incident.local_id,
    }
    return gpd.GeoDataFrame(columns, geometry=fronts.geometry)


def _camel_case(text: str) -> str:
    unaccented = unicodedata.normalize("NFKD", text).encode("ascii", "ignore").decode()
    return "".join(word[0].upper() + word[1:] for word in re.findall("[A-Za-z0-9]+", unaccented))


def geoops_name(time: datetime, zone: ZoneInfo, incident: Incident, *other: str) -> str:
    """Return `date_time_incident_other`, in ASCII letters, digits and underscores only."""
    identifiers = (_camel_case(text or "") for text in (incident.unit_id, incident.local_id))
    when, name = f"{time.astimezone(zone):%Y%m%d_%H%M}", _camel_case(incident.name)[:50]
    return "_".join(filter(None, (when, name or "Incident", *identifiers, *other)))
