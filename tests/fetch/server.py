"""The public services, on loopback, for WILDFIRE_GIS_MIRROR. It refuses what they are said to.

Recorded: WFIGS's perimeters of 25 January 2025; Horse Gulch's incident; FIRMS's detections;
WorldCover's tile of São Tomé; Copernicus's crops near Los Angeles; the NWS's point; LANDFIRE's
job replies; and the errors.

Real data in a SYNTHETIC reply: the other incidents (from the perimeters' attr_ fields); CAL FIRE's
flights and GeoMAC's Thomas (under the services' field names); LANDFIRE's images at Border 2 (90 m
cells of LF2024, whichever edition is asked for); the NWS's forecast (Florida's, moved in time).

SYNTHETIC: all of Open-Meteo's weather; WFIGS's daily rows; the archive's list of layers; FIRMS's
availability; LANDFIRE's images elsewhere; São Tomé's elevation, and its fire.
"""

import io
import json
import re
import sqlite3
import threading
import zipfile
from contextlib import closing
from dataclasses import dataclass, field
from datetime import UTC, date, datetime, timedelta
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from urllib.parse import parse_qsl, unquote, urlsplit

import shapely
from affine import Affine
from rasterio.warp import transform_bounds

from tests.fetch import records

KEY = "0123456789abcdef0123456789abcdef"
_DAY = timedelta(days=1)
_ALWAYS_THERE = ("OBJECTID", "poly_DateCurrent", "attr_IrwinID")
_LOS_ANGELES = {"N33_00_W118": 0, "N33_00_W119": 1, "N34_00_W118": 2, "N34_00_W119": 3}
_PRODUCT = r"LF(2020_Elev|(2016|202[2-5])_(FBFM40|FBFM13|CC|CH|CBH|CBD))"
_UNITS = {"wind_speed_10m": "km/h", "wind_direction_10m": "°", "temperature_2m": "°C"}
_UNITS |= {"relative_humidity_2m": "%", "precipitation": "mm"}


@dataclass
class Answer:
    body: bytes | str | dict | list = b""
    status: int = 200
    headers: dict = field(default_factory=dict)


class Services:
    def __init__(self, shared):
        self.shared, self.replies = shared, shared / "services/replies"
        self.reset()

    def reset(self):
        self.now = datetime.now(UTC)
        """Nothing later than this has happened."""
        self.layers = {name: list(rows) for name, rows in records.layers(self.shared).items()}
        self.requests, self.faults, self.jobs = [], [], []
        self.page_size, self.serves_ranges, self.wind_kmh = 2000, True, 18.0

    def __enter__(self):
        self._server = ThreadingHTTPServer(("127.0.0.1", 0), _Handler)
        self._server.services = self
        self.url = f"http://127.0.0.1:{self._server.server_port}"
        threading.Thread(target=self._server.serve_forever, args=(0.05,), daemon=True).start()
        return self

    def __exit__(self, *_):
        self._server.shutdown()
        self._server.server_close()

    def fail(self, pattern, answer, times=10**6):
        """Give this Answer, or what this function makes of the right one, to matching requests."""
        self.faults.append([pattern, answer, times])

    def asked(self, pattern):
        return [one for one in self.requests if re.search(pattern, one)]

    def recorded(self, name, status=200):
        return Answer((self.replies / name).read_bytes(), status)

    def answer(self, target, headers):
        self.requests.append(unquote(target))
        parts = urlsplit(target)
        host, _, path = parts.path[1:].partition("/")
        answer = self._route(host, path, dict(parse_qsl(parts.query)), headers)
        for fault in self.faults:
            if fault[2] and re.search(fault[0], unquote(target)):
                fault[2] -= 1
                return fault[1](answer) if callable(fault[1]) else fault[1]
        return answer

    def _route(self, host, path, query, headers):
        if re.fullmatch(r"services[13]\.arcgis\.com", host):
            owner = "jUJYIo9tSA7EHvfZ" if records.CALFIRE in path else "T4QMspbfLg3qTGWY"
            return self._arcgis(path.removeprefix(f"{owner}/arcgis/rest/services/"), query)
        if host.endswith(".open-meteo.com"):
            return self._open_meteo(host.removesuffix(".open-meteo.com"), path, query)
        if host.endswith(".amazonaws.com"):
            return self._bucket(host, path, headers.get("Range"))
        if host == "api.weather.gov":
            return self._nws(path, query) if headers.get("User-Agent") else Answer(status=403)
        routes = {"lfps.usgs.gov": self._landfire, "firms.modaps.eosdis.nasa.gov": self._firms}
        return routes[host](path, query) if host in routes else Answer(status=404)

    def _arcgis(self, path, query):
        if path == "Operational_Data_Archive_2025/FeatureServer":
            return Answer(
                {"layers": [{"id": 4, "name": "Event Point"}, {"id": 6, "name": "Event Polygon"}]}
            )
        error, features = self.recorded("arcgis/error_400.json"), self.layers.get(path[:-6])
        if features is None or query.get("f") != "geojson" or query.get("outSR") != "4326":
            return error
        rows = [one["properties"] | {"OBJECTID": n} for n, one in enumerate(features)]
        names = list(dict.fromkeys([*_ALWAYS_THERE, *(name for row in rows for name in row)]))
        fields = names if query["outFields"] == "*" else query["outFields"].split(",")
        where = re.sub(r"TIMESTAMP '(.{19})'", lambda m: str(records.ms(m[1])), query["where"])
        with closing(sqlite3.connect(":memory:")) as table:
            table.execute("PRAGMA case_sensitive_like = 1")
            table.execute(f"CREATE TABLE t ({', '.join(names)})")
            table.executemany(
                f"INSERT INTO t VALUES ({','.join('?' * len(names))})",
                [[*map(r.get, names)] for r in rows],
            )
            try:
                found = [
                    n
                    for n, *_ in table.execute(
                        f"SELECT OBJECTID, {', '.join(fields)} FROM t WHERE {where}"
                    )
                ]
            except sqlite3.Error:
                return error
        found = [
            n
            for n in found
            if (rows[n].get("poly_DateCurrent") or 0) <= self.now.timestamp() * 1000
        ]
        if "geometry" in query:
            if (query.get("geometryType"), query.get("inSR")) != ("esriGeometryEnvelope", "4326"):
                return error
            box = shapely.box(*map(float, query["geometry"].split(",")))
            found = [n for n in found if box.intersects(records.hull(features[n]))]
        if "resultOffset" in query and query.get("orderByFields") != "OBJECTID":
            return error
        start = int(query.get("resultOffset", 0))
        stop = start + min(self.page_size, int(query.get("resultRecordCount", 2000)))
        page = [
            features[n] | {"properties": {f: rows[n].get(f) for f in fields}}
            for n in found[start:stop]
        ]
        more = {"properties": {"exceededTransferLimit": True}} if stop < len(found) else {}
        return Answer({"type": "FeatureCollection", "features": page} | more)

    def _landfire(self, path, query):
        if path.startswith("api/job/") or path.endswith(".zip"):
            return self._job(path, query)
        form = (
            rf"arcgis/rest/services/Landfire_(\w+)/({_PRODUCT})_(CONUS|AK)/ImageServer/exportImage"
        )
        match = re.fullmatch(form, path)
        if not match or match[1] != ("Topo" if "Elev" in path else match[2][:6]):
            return Answer({"error": {"code": 404, "message": "Service not found", "details": []}})
        columns, rows = map(int, query["size"].split(","))
        if max(columns, rows) > 4096 or (query["format"], query["f"]) != ("tiff", "image"):
            return self.recorded("arcgis/error_400.json")
        west, south, east, north = map(float, query["bbox"].split(","))
        transform = Affine((east - west) / columns, 0, west, 0, (south - north) / rows, north)
        return Answer(self._image(match[2], f"EPSG:{query['imageSR']}", transform, (rows, columns)))

    def _image(self, layer, crs, transform, shape):
        cells = records.landfire_cells(self.shared, layer[7:], crs, transform, shape)
        return records.tiff(cells, crs, transform, -9999, f"{layer}_CONUS")

    def _job(self, path, query):
        if path == "api/job/submit":
            if not query.get("Email"):
                said = [{"parameter": "Email", "message": "Required"}]
                return Answer({"message": said, "success": False}, 400)
            self.jobs.append(query | {"polls": 0})
            return Answer(
                self.recorded("landfire/submit.json").body.replace(
                    b"REMOVED", query["Email"].encode()
                )
            )
        if path == "api/job/cancel":
            return self.recorded("landfire/cancel.json")
        if not self.jobs:
            return self.recorded("landfire/status_unknown_job.http500.json", 500)
        job = self.jobs[-1]
        if path == "api/job/status":
            job["polls"] += 1
            ending = "succeeded" if re.fullmatch(_PRODUCT, job["Layer_List"]) else "failed"
            return self.recorded(
                f"landfire/status_{ending if job['polls'] > 1 else 'pending'}.json"
            )
        crs, degrees = (
            f"EPSG:{job['Output_Projection']}",
            map(float, job["Area_of_Interest"].split(" ")),
        )
        west, south, east, north = transform_bounds(4326, crs, *degrees)
        transform = Affine(30, 0, west // 30 * 30 - 15, 0, -30, north // 30 * 30 + 45)
        shape = int(north - south) // 30 + 3, int(east - west) // 30 + 3
        with zipfile.ZipFile(stream := io.BytesIO(), "w") as archive:
            archive.writestr("j9cca9aa4.tif", self._image(job["Layer_List"], crs, transform, shape))
        return Answer(stream.getvalue())

    def spans(self):
        today, moved = self.now.date(), self.now.date() - 150 * _DAY
        found = {"VIIRS_NOAA21_NRT": (date(2024, 1, 17), today)}
        for sensor, year in (("VIIRS_NOAA20", 2018), ("VIIRS_SNPP", 2012), ("MODIS", 2000)):
            last = min(today, date(2026, 11, 2)) if sensor == "VIIRS_SNPP" else today
            found |= {
                f"{sensor}_SP": (date(year, 4, 1), moved),
                f"{sensor}_NRT": (moved + _DAY, last),
            }
        return found

    def _firms(self, path, _):
        today = self.now.date()
        if match := re.fullmatch(
            r"data/active_fire/[\w.-]+/csv/(J1|J2|MODIS)_\w+_(24h|48h|7d)\.csv", path
        ):
            sensor = {"J1": "VIIRS_NOAA20", "J2": "VIIRS_NOAA21", "MODIS": "MODIS"}[match[1]]
            return self._spots(
                sensor, today - {"24h": 1, "48h": 2, "7d": 7}[match[2]] * _DAY, today
            )
        if match := re.fullmatch(r"data/country/([\w-]+)/(\d+)/\1_\2_United_States\.csv", path):
            sensor = {"viirs-snpp": "VIIRS_SNPP", "viirs-jpss1": "VIIRS_NOAA20", "modis": "MODIS"}[
                match[1]
            ]
            if (year := int(match[2])) < today.year:
                return self._spots(sensor, date(year, 1, 1), date(year, 12, 31))
        if not (match := re.fullmatch(r"api/(area|data_availability)/csv/([^/]*)/(.*)", path)):
            return Answer("<h1>Not Found</h1>", 404)
        if match[2] != KEY:
            return Answer("Invalid MAP_KEY.", 400)
        if match[1] == "data_availability":
            lines = (f"{name},{first},{last}\n" for name, (first, last) in self.spans().items())
            return Answer("data_id,min_date,max_date\n" + "".join(lines))
        source, box, days, first = match[3].split("/")
        if source not in self.spans():
            return Answer("Invalid source.", 400)
        if not 1 <= int(days) <= 5:
            return Answer("Invalid day range. Expects [1..5].", 400)
        first, (since, until) = date.fromisoformat(first), self.spans()[source]
        period = max(first, since), min(first + (int(days) - 1) * _DAY, until)
        return self._spots(source.rpartition("_")[0], *period, tuple(map(float, box.split(","))))

    def _spots(self, sensor, first, last, box=(-180, -90, 180, 90)):
        rows = records.detections(self.shared)
        names, first, last = list((rows[sensor] or rows["VIIRS_SNPP"])[0]), str(first), str(last)
        now = f"{self.now:%Y-%m-%d%H%M}"
        found = (
            ",".join(row.values())
            for row in rows[sensor]
            if first <= row["acq_date"] <= last
            and row["acq_date"] + row["acq_time"].zfill(4) <= now
            and box[0] <= float(row["longitude"]) <= box[2]
            and box[1] <= float(row["latitude"]) <= box[3]
        )
        return Answer("\n".join([",".join(names), *found]))

    def _open_meteo(self, host, path, query):
        def refusal(reason):
            return Answer({"error": True, "reason": reason}, 400)

        today, names = self.now.date(), query["hourly"].split(",")
        if host.startswith("customer-") != ("apikey" in query):
            return refusal("The API key does not go with this host")
        since, until = {
            ("api", "v1/forecast"): (today - 92 * _DAY, today + 15 * _DAY),
            ("historical-forecast-api", "v1/forecast"): (
                date(2018 if "models" in query else 2022, 1, 1),
                today,
            ),
            ("archive-api", "v1/archive"): (date(1940, 1, 1), today - 5 * _DAY),
            ("ensemble-api", "v1/ensemble"): (today - 3 * _DAY, today + 10 * _DAY),
        }[host.removeprefix("customer-"), path]
        first, last = (date.fromisoformat(query[f"{end}_date"]) for end in ("start", "end"))
        if not since <= first <= last <= until:
            return refusal(
                f"Parameter 'start_date' is out of allowed range from {since} to {until}"
            )
        if not set(names) <= set(_UNITS):
            return self.recorded("open-meteo/bad_variable.http400.json", 400)
        times = [
            f"{first + n // 24 * _DAY}T{n % 24:02d}:00"
            for n in range(24 * (last - first).days + 24)
        ]
        in_ms = query.get("wind_speed_unit") == "ms"
        usual = dict(
            zip(_UNITS, (self.wind_kmh / (3.6 if in_ms else 1), 100, 20, 15, 0), strict=True)
        )
        units = {name: "m/s" if in_ms and "speed" in name else _UNITS[name] for name in names}
        hourly = {name: [usual[name]] * len(times) for name in names}
        for name in names if "ensemble" in path else ():
            for member in range(1, 31):
                units[f"{name}_member{member:02d}"] = units[name]
                hourly[f"{name}_member{member:02d}"] = [usual[name] + member / 10] * len(times)
        return Answer(
            {"utc_offset_seconds": 0, "hourly_units": units, "hourly": {"time": times} | hourly}
        )

    def _nws(self, path, query):
        if query:
            return Answer({"title": "Bad Request"}, 400)
        if match := re.fullmatch(r"points/-?\d+(\.\d{1,4})?,(-?\d+(\.\d{1,4})?)", path):
            outside = Answer({"title": "Data Unavailable For Requested Point"}, 404)
            return self.recorded("nws/points.json") if float(match[2]) < -60 else outside
        if path != "gridpoints/TAE/58,65":
            return Answer({"title": "Not Found"}, 404)
        shift = self.now.replace(minute=0, second=0, microsecond=0) - records.utc(
            "2022-02-03T21:00"
        )
        text = self.recorded("nws/gridpoints.json").body.decode()
        return Answer(
            re.sub(
                r"(2022-[\dT:-]+)\+00:00", lambda m: (records.utc(m[1]) + shift).isoformat(), text
            )
        )

    def _bucket(self, host, path, wanted):
        content = None
        if host == "esa-worldcover.s3.eu-central-1.amazonaws.com":
            file = self.replies / "worldcover" / path.removeprefix("v200/2021/map/")
            content = file.read_bytes() if file.is_file() else None
        elif match := re.fullmatch(r"(Copernicus_DSM_COG_(\d0)_(\w{14})_DEM)/\1\.tif", path):
            bucket = {"10": "copernicus-dem-30m.", "30": "copernicus-dem-90m."}[match[2]]
            tile = match[3][:-3] if host.startswith(bucket) else None
            content = records.sao_tome_dem() if tile == "N00_00_E006" else None
            if tile in _LOS_ANGELES:
                content = self.recorded(
                    f"copernicus-dem/los_angeles_tile_{_LOS_ANGELES[tile]}.tif"
                ).body
        if content is None:
            return Answer("<Error><Code>NoSuchKey</Code></Error>", 404)
        if not (wanted and self.serves_ranges):
            return Answer(content)
        first, last = map(int, re.findall(r"\d+", wanted))
        span = f"bytes {first}-{min(last, len(content) - 1)}/{len(content)}"
        return Answer(content[first : last + 1], 206, {"Content-Range": span})


def as_bytes(body):
    text = json.dumps(body) if isinstance(body, dict | list) else body
    return text.encode() if isinstance(text, str) else text


def cut_off(answer):
    """Promise the whole of a reply, and send half."""
    body = as_bytes(answer.body)
    return Answer(
        body[: len(body) // 2], answer.status, answer.headers | {"Content-Length": len(body)}
    )


class _Handler(BaseHTTPRequestHandler):
    def do_GET(self):
        answer = self.server.services.answer(self.path, self.headers)
        body = as_bytes(answer.body)
        try:
            self.send_response(answer.status)
            for name, value in ({"Content-Length": len(body)} | answer.headers).items():
                if value is not None:
                    self.send_header(name, str(value))
            self.end_headers()
            self.wfile.write(body)
        except ConnectionError:  # The client has had enough, or been killed.
            pass

    def log_message(self, *_):
        pass
