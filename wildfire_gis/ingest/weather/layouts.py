"""What particular providers' tables mean but do not say. A new layout is a row here, and a test."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

from wildfire_gis.ingest.tables.reading import Table
from wildfire_gis.ingest.weather.source import TWENTY_FEET_M
from wildfire_gis.ingest.weather.statements import STANDARD_TIME, Clock

SOLAR_TIME = "local solar time"
"""The whole hours from Greenwich at the longitude above the table."""


@dataclass(frozen=True)
class Layout:
    format: str
    signature: tuple[str, ...] = ()
    """The columns that it always has."""
    source: str = ""
    """Where the layout is set out, or a file that shows it."""
    columns: Mapping[str, str] = field(default_factory=dict)
    """Each column as a full name would put it."""
    clock: Clock | None = None
    usual_height_m: float | None = None
    mark: str = ""
    """A pattern in the lines above the table, or in its first row."""
    packed: tuple[str, ...] = ()
    """Columns of several values set apart by commas, which become NAME.1, NAME.2 and so on."""
    flags: str = ""
    """A pattern for the quality flag that may follow a number."""
    north_is_360: bool = False
    """A direction of 0 is no direction."""
    repeats_times: bool = False
    """One station's reports of different kinds can share a time."""
    holds: bool = False
    names_the_places_zone: bool = False
    """A zone that it names is the station's, which its times need not be in."""


_UTC, _STANDARD = Clock("UTC", "inferred"), Clock(STANDARD_TIME)

LAYOUTS = (
    Layout(
        "Iowa Mesonet ASOS",
        ("valid", "drct"),
        "mesonet.agron.iastate.edu/request/download.phtml",
        clock=Clock("UTC", "usual"),
        usual_height_m=10,
    ),
    Layout("Iowa Mesonet ASOS", ("valid utc", "drct"), "the same", usual_height_m=10),
    Layout("Open-Meteo", ("time",), "open-meteo.com/en/docs", mark="utc_offset_seconds"),
    Layout("WindNinja station", ("radius_of_influence",), "firelab/windninja"),
    Layout(
        "Synoptic",
        ("wind_speed_set_1",),
        "docs.synopticdata.com/services/time-series",
        names_the_places_zone=True,
    ),
    Layout(
        "FW21",
        ("WindAzimuth(degrees)",),
        "firelab/NFDRS4, doc/FW21_Fire_Weather_Format.pdf",
        {"WindSpeed(mph)": "wind speed 20 ft", "WindSpeed(kph)": "wind speed 10 m"},
        usual_height_m=TWENTY_FEET_M,
    ),
    Layout(
        "NWS forecast grid",
        ("validTime", "windSpeed"),
        "api.weather.gov/gridpoints",
        {
            "windSpeed": "wind speed 10 m",
            "windDirection": "wind direction 10 m",
            "twentyFootWindSpeed": "wind speed 20 ft",
            "twentyFootWindDirection": "wind direction 20 ft",
        },
        holds=True,
    ),
    Layout(
        "NWS observations",
        ("station", "timestamp", "windSpeed unit"),
        "api.weather.gov/stations",
        usual_height_m=10,
    ),
    Layout(
        "ECCC hourly",
        ("Wind Dir (10s deg)", "Wind Spd (km/h)"),
        "climate.weather.gc.ca, bulk data",
        clock=_STANDARD,
        usual_height_m=10,
        north_is_360=True,
    ),
    Layout(
        "ECCC climate-hourly",
        ("CLIMATE_IDENTIFIER", "WIND_DIRECTION"),
        "api.weather.gc.ca/collections/climate-hourly",
        {
            "WIND_SPEED": "wind speed (km/h)",
            "WIND_DIRECTION": "wind direction (10s deg)",
            "TEMP": "temperature (C)",
            "DEW_POINT_TEMP": "dew point (C)",
            "PRECIP_AMOUNT": "rain (mm)",
        },
        _STANDARD,
        10,
        north_is_360=True,
    ),
    Layout(
        "NOAA LCD",
        ("REPORT_TYPE", "HourlyWindSpeed"),
        "ncei.noaa.gov, Local Climatological Data, version 1",
        {
            "HourlyWindSpeed": "wind speed (mph)",
            "HourlyDryBulbTemperature": "temperature (F)",
            "HourlyDewPointTemperature": "dew point (F)",
            "HourlyPrecipitation": "rain last hour (in)",
        },
        _STANDARD,
        10,
        mark=r"^(WBAN:\d{5}|\w\d{9,10}) ",  # Version 2 has other station codes, and other units.
        flags="s",
        repeats_times=True,
    ),
    Layout(
        "NOAA LCD",
        ("REPORT_TYPE", "HourlyWindSpeed"),
        "the same, version 2",
        clock=_STANDARD,
        usual_height_m=10,
        flags="s",
        repeats_times=True,
    ),
    Layout(
        "NOAA ISD",
        ("STATION", "DATE", "WND"),
        "ncei.noaa.gov/data/global-hourly",
        {
            "WND.1": "wind direction (deg)",
            "WND.4": "wind speed (0.1 m/s)",
            "TMP.1": "temperature (0.1 C)",
            "DEW.1": "dew point (0.1 C)",
        },
        _UTC,
        10,
        packed=("WND", "TMP", "DEW"),
        repeats_times=True,
    ),
    Layout(
        "NOAA NDBC",
        ("YY", "WDIR", "WSPD", "GST"),
        "ndbc.noaa.gov, standard meteorological data",
        {"ATMP": "temperature (C)"},
        _UTC,
    ),
    Layout(
        "NASA POWER",
        ("YEAR", "MO", "DY", "HR"),
        "power.larc.nasa.gov, hourly",
        {"T2MDEW": "dew point (C)"},
        Clock(SOLAR_TIME, "usual"),
        mark="NASA/POWER",
    ),
    Layout(
        "BoM station",
        ("Station Number", "HH24"),
        "the notes that come with the Bureau of Meteorology's data files",
        usual_height_m=10,
    ),
    Layout(
        "BoM observations",
        ("aifstime_utc", "wind_spd_kmh"),
        "bom.gov.au, latest observations as JSON",
        {
            "air_temp": "temperature (C)",
            "dewpt": "dew point (C)",
            "rain_trace": "rain since 9am (mm)",
        },
        usual_height_m=10,
    ),
    Layout("Davis WeatherLink", ("Temp Out", "Wind Run"), "WeatherLink's text export"),
    Layout("AEMET", ("Fecha y hora oficial",), "aemet.es, últimos datos", usual_height_m=10),
    Layout(
        "DWD hourly wind",
        ("STATIONS_ID", "MESS_DATUM", "F", "D"),
        "opendata.dwd.de, hourly/wind",
        {"F": "wind speed (m/s)", "D": "wind direction (deg)"},
        _UTC,
        10,
    ),
    Layout(
        "KNMI hourly",
        ("STN", "YYYYMMDD", "HH", "DD"),
        "the legend at the head of KNMI's uurgegevens",
        {
            "FF": "wind speed (0.1 m/s)",
            "FH": "wind speed (0.1 m/s)",
            "DD": "wind direction (deg)",
            "T": "temperature (0.1 C)",
            "TD": "dew point (0.1 C)",
            "U": "humidity (%)",
            "RH": "rain (0.1 mm)",
        },
        _UTC,
        10,
        north_is_360=True,
    ),
)
UNKNOWN = Layout("table")


def layout_of(table: Table, lines_above: Sequence[str]) -> Layout:
    first_row = " ".join(map(str, table.rows[0][1])) if table.rows else ""
    text = "\n".join([*lines_above, first_row])
    for layout in LAYOUTS:
        if all(map(table.find, layout.signature)) and re.search(f"(?mi){layout.mark}", text):
            return layout
    return UNKNOWN


def names_its_weather(table: Table) -> bool:
    """Whether these are the names of a layout whose columns could not be told otherwise."""
    return any(
        one.columns and not one.mark and all(map(table.find, one.signature)) for one in LAYOUTS
    )
