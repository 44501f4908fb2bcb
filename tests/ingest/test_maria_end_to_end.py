"""Maria's files as an analyst holds them, through `init` to a forecast."""

from datetime import UTC, datetime

from wildfire_gis import forecast, init


def test_maria_runs_on_its_windninja_grids(shared, tmp_path):
    maria = shared / "fires/maria_2019"
    files = (maria / name for name in ("dem.tif", "fbfm40.tif", "perimeters.shp", "windninja"))
    case = init(*files, out=tmp_path, timezone="America/Los_Angeles")
    settled = {
        "[landscape]\n": "cell_size = 90\n",
        "[wind]\n": 'timezone = "UTC"\n',
        "[forecast]\n": "start = 2019-10-31T20:31:00\nend = 2019-10-31T20:56:00\n",
    }
    text = case.read_text(encoding="utf-8")
    for heading, lines in settled.items():
        text = text.replace(heading, heading + lines)
    case.write_text(text, encoding="utf-8")

    run = forecast(case, workers=1, members=0)

    (score,) = run.scores[run.scores["kind"] == "forecast"].itertuples()
    assert score.time_utc == datetime(2019, 11, 1, 3, 56, tzinfo=UTC)
    assert score.sorensen > score.no_growth_sorensen
    assert not [warning for warning in run.warnings if "the wind record" in warning]
