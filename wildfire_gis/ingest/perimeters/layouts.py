"""The perimeter layouts that are known, as data. A new one is a row here and a test."""

import re
from dataclasses import dataclass
from enum import Enum, auto

from wildfire_gis.case.base import DateOrder
from wildfire_gis.ingest.vector_files import VectorLayer


class Keeps(Enum):
    """The clock that a producer writes its times in."""

    UTC = auto()
    LOCAL = auto()
    LOCAL_AS_UTC = auto()
    """The local clock, stored in a type that means UTC."""
    MOSTLY_UTC = auto()
    """UTC by its standard, though some rows are as LOCAL_AS_UTC."""
    OVERPASS = auto()
    """00:00 or 12:00, for the satellite's pass at 01:30 or 13:30 local solar time."""


@dataclass(frozen=True)
class Layout:
    """Fields are in lower case without punctuation, and `a|b` is either of two spellings."""

    name: str
    time_fields: tuple[str, ...]
    """A time; or a date, a clock and perhaps a zone. With none, the time is in the file's name."""
    keeps: Keeps
    source: str
    """Where the convention is stated, or was seen."""
    signature: tuple[str, ...] = ()
    """Other fields that it must have."""
    file_name: str = ""
    """A pattern for the file's name."""
    date_order: DateOrder | None = None
    clock_digits: int = 0
    """The width of a clock that is written as a number and may have lost its zeros."""

    def fields_in(self, layer: VectorLayer) -> list[str]:
        return [name for keys in self.time_fields if (name := layer.field(*keys.split("|")))]

    def fits(self, layer: VectorLayer) -> bool:
        return (
            len(self.fields_in(layer)) == len(self.time_fields)
            and all(layer.has_field(*keys.split("|")) for keys in self.signature)
            and bool(re.search(self.file_name, layer.source.inner.stem, re.IGNORECASE))
        )


LAYOUTS = (
    Layout(
        "NASA FIRMS",
        ("acqdate", "acqtime"),
        Keeps.UTC,
        "FIRMS's attribute tables for MODIS and VIIRS",
        clock_digits=4,
    ),
    Layout(
        "WFIGS",
        ("polypolygondatetime|polypolyg",),
        Keeps.MOSTLY_UTC,
        "NIFC's service, against CAL FIRE's times for the same shapes of Border 2 (2025)",
    ),
    Layout("NWCG Event Polygon", ("polygondatetime|polygondat",), Keeps.UTC, "NWCG PMS 936"),
    Layout(
        "FIRIS",
        ("polydatecurrent|polydatec",),
        Keeps.UTC,
        "CAL FIRE's layer CA_Perimeters_NIFC_FIRIS_public_view",
        signature=("mission", "displaystatus|displaysta"),
    ),
    Layout(
        "GeoMAC",
        ("perimeterdatetime|perdattime|perimeterd",),
        Keeps.LOCAL_AS_UTC,
        "NIFC's historic GeoMAC layers, against the times in GeoMAC's file names",
    ),
    Layout(
        "GeoMAC before 2016",
        ("date", "time"),
        Keeps.LOCAL,
        "GeoMAC's shapefiles of Cougar Creek (2015)",
        signature=("unitid", "firenum", "loaddate"),
        clock_digits=4,
    ),
    Layout(
        "NIROPS compilation",
        ("dateflown", "timeflown", "timezone"),
        Keeps.LOCAL,
        "the compiled infrared flights of 2021",
    ),
    Layout(
        "NASA FEDS",
        ("t",),
        Keeps.OVERPASS,
        "Earth-Information-System/fireatlas, FireIO.py and docs/nrt.qmd",
        signature=("fireid|mergeid|farea",),
    ),
    Layout(
        "CWFIS M3",
        ("lastdate",),
        Keeps.UTC,
        "the layer m3_polygons_current of Natural Resources Canada",
        signature=("firstdate", "hcount"),
    ),
    Layout(
        "NSW RFS",
        ("pubdate",),
        Keeps.UTC,
        "the feed majorIncidents, whose descriptions repeat the time on the local clock",
        signature=("title", "category", "description|descriptio"),
        date_order="day-first",
    ),
    Layout(
        "Sentinel",
        (),
        Keeps.UTC,
        "ESA's naming convention for Sentinel products and their granules",
        file_name=r"(^|_)(S[123][A-D]_.*|T\d\d[A-Z]{3}_)\d{8}T\d{6}",
    ),
)


def layouts_of(layer: VectorLayer) -> list[Layout]:
    return [layout for layout in LAYOUTS if layout.fits(layer)]
