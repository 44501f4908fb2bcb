"""CAL FIRE's and FIRIS's flights over California."""

from datetime import datetime

import shapely

from wildfire_gis.fetch import arcgis
from wildfire_gis.fetch.client import Client, Service
from wildfire_gis.fetch.incident import Shape, shape_of
from wildfire_gis.fetch.places import Box, LonLat

SERVICE = Service(
    "CAL FIRE and FIRIS",
    "A public layer whose licence we could not confirm. Credit: CAL FIRE and FIRIS",
    "add --without calfire",
)
LAYER = (
    "https://services1.arcgis.com/jUJYIo9tSA7EHvfZ/arcgis/rest/services/"
    "CA_Perimeters_NIFC_FIRIS_public_view/FeatureServer/0"
)
_CALIFORNIA = shapely.Polygon(
    [(-125, 42.3), (-119.7, 42.3), (-119.7, 39.1), (-113.8, 35), (-113.8, 32.2), (-125, 32.2)]
)
"""With a margin, for fires that cross its border."""


def covers(place: LonLat) -> bool:
    return bool(_CALIFORNIA.contains(shapely.Point(place)))


def shapes(client: Client, box: Box, since: datetime) -> list[Shape]:
    """Ask by place, since FIRIS's rows name no fire."""
    found = []
    where = f"poly_DateCurrent >= {arcgis.timestamp(since)}"
    for row in arcgis.query(client, SERVICE, LAYER, where, box):
        time, fire = row.time("poly_DateCurrent"), row.text("incident_number")
        if row.text("source").upper() == "NIFC":  # A copy, whose time may be that of an edit.
            found += shape_of("NIFC, through CAL FIRE", row.geometry, "doubtful", None, time, fire)
        else:
            source = "FIRIS" if row.text("source").upper() == "FIRIS" else "CAL FIRE"
            found += shape_of(source, row.geometry, "utc", time, None, fire)
    return found
