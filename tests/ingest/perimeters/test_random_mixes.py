"""A known progression, written in random ways, is read rightly or refused with its cause."""

import random
import re
from datetime import UTC, datetime, timedelta
from zoneinfo import ZoneInfo

import pytest

from tests.ingest.geodata import blob, read_fronts, square, write_vector, zip_up
from wildfire_gis import InputError

SHAPES = [blob(150), blob(300), blob(500)]
FORMATS = [".shp", ".gpkg", ".geojson", ".fgb"]
SYSTEMS = ["EPSG:4326", "EPSG:32611", "EPSG:5070", "EPSG:3857", "EPSG:2229"]
ZONES = ["America/Los_Angeles", "Europe/Lisbon", "Australia/Adelaide", "Asia/Kolkata"]
NAMES = ["time", "DateTime", "FECHA", "obs_dt", "aika", "Stand"]
DAYS = ["%Y-%m-%d", "%Y/%m/%d", "%d/%m/%Y", "%m/%d/%Y", "%d.%m.%Y", "%d %b %Y", "%Y%m%d"]
CLOCKS = ["%H:%M", "%H:%M:%S", "%I:%M %p"]


def time_fields(chance, times, zone):
    local = [time.astimezone(ZoneInfo(zone)) for time in times]
    name, day, clock = chance.choice(NAMES), chance.choice(DAYS), chance.choice(CLOCKS)

    def spelled(moments, pattern=f"{day} {clock}"):
        return [moment.strftime(pattern) for moment in moments]

    before = [local[0] - timedelta(hours=1), *local[:-1]]
    return chance.choice(
        [
            {name: spelled(local)},
            {name: [moment.isoformat() for moment in local]},
            {f"{name[:5]}_utc": spelled(times)},
            {"timestamp": [int(time.timestamp()) * 1000 for time in times]},
            {"date": spelled(local, day), "time": spelled(local, clock)},
            {"acq_date": spelled(times, day), "acq_time": list(map(int, spelled(times, "%H%M")))},
            {"first_seen": spelled(before), "last_seen": spelled(local)},
            {"name": spelled(local, "Oak %Y%m%d_%H%M")},
        ]
    )


def test_read_rightly_or_refused_with_the_cause(tmp_path):
    rightly = 0
    for seed in range(80):
        chance = random.Random(seed)
        start = datetime(
            2021, chance.choice([1, 2, 5, 6, 7, 8, 12]), chance.randint(1, 26), tzinfo=UTC
        )
        times = [start + timedelta(minutes=m) for m in sorted(chance.sample(range(1, 2000, 35), 3))]
        zone, shapes, rows = chance.choice(ZONES), list(SHAPES), list(times)
        extra = chance.choice([None, None, "frame", "fire"])
        if extra:
            shapes.append(square(4000) if extra == "frame" else blob(200, 60_000))
            rows.append(chance.choice(times))
        fields = time_fields(chance, rows, zone)
        if "first_seen" in fields and extra:
            fields["first_seen"][-1] = fields["first_seen"][0]
        if chance.random() < 0.3:
            fields["EditDate"] = ["2022-03-01 10:00"] * len(rows)
        suffix, crs = chance.choice(FORMATS), chance.choice(SYSTEMS)
        path = write_vector(tmp_path / f"fire{seed}{suffix}", shapes, crs=crs, **fields)
        if chance.random() < 0.3:
            path = zip_up(tmp_path / f"all{seed}.zip", list(tmp_path.glob(f"fire{seed}.*")))
        try:
            found, outlines, _ = read_fronts(path, zone=zone)
        except InputError as error:
            is_ambiguous = re.search(r"'(0\d|1[0-2])/(0\d|1[0-2])/2021", str(fields))
            cause = "2 fires" if extra == "fire" else "is ambiguous" if is_ambiguous else None
            assert cause and cause in error.cause, (seed, fields, str(error))
            continue
        assert extra != "fire" and found == [f"{t:%Y-%m-%d %H:%M}" for t in times], (seed, fields)
        for outline, shape in zip(outlines, SHAPES, strict=True):
            assert outline.hausdorff_distance(shape) == pytest.approx(0, abs=3), (seed, crs)
        rightly += 1
    assert rightly > 45
