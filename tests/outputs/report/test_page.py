"""The report, in a real browser."""

import shutil
from dataclasses import replace
from itertools import pairwise

import pytest

import wildfire_gis
from tests.outputs.runs import AWKWARD_NAME, at, circle, fronts, modelled
from wildfire_gis.outputs.report.summary import summary_lines

sync_api = pytest.importorskip("playwright.sync_api")
QUIET = ["--disable-gpu", "--disable-background-networking", "--disable-component-update"]
WIDTHS = {"desktop": 1280, "phone": 360}


@pytest.fixture(scope="module")
def browser():
    if not (chromium := shutil.which("chromium") or shutil.which("chromium-browser")):
        pytest.skip("Chromium is not installed (Debian: chromium)")
    with sync_api.sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=chromium, args=QUIET)


@pytest.fixture
def open_report(browser):
    """Opens a folder's report, and fails the test on any console message or request."""
    complaints, pages = [], []

    def open_report(folder, width=1280, **options):
        page = browser.new_page(viewport={"width": width, "height": 800}, **options)
        address = (folder / "report.html").as_uri()
        page.on("console", lambda message: complaints.append(message.text))
        page.on("pageerror", complaints.append)
        page.on("request", lambda sent: sent.url == address or complaints.append(sent.url))
        page.goto(address)
        pages.append(page)
        return page

    yield open_report
    for page in pages:
        page.close()
    assert complaints == []


def front_width_m(page):
    """Measure the bold dashed perimeter on the screen against the map's own scale bar."""
    front = page.locator("#forecast-map use.predicted.now:not(.off)")
    front_px = front.evaluate("e => e.getBBox().width * e.getScreenCTM().a")
    bar = page.locator("#forecast-map .scale div").last
    length, unit = bar.inner_text().split()
    return front_px / bar.bounding_box()["width"] * float(length) * {"km": 1000, "m": 1}[unit]


@pytest.mark.parametrize("device", WIDTHS)
def test_the_slider_moves_the_fire_and_nothing_overflows(open_report, run_folder, device):
    page = open_report(run_folder, WIDTHS[device])
    assert page.evaluate("document.documentElement.scrollWidth") == WIDTHS[device]
    assert front_width_m(page) == pytest.approx(2000, rel=0.01)
    page.locator("#time").press("Home")
    assert page.inner_text("#readout") == "5 Aug 2021 20:30 PDT: observed 121 acres"
    assert page.locator("#forecast-map use.band:not(.off)").count() == 0
    page.locator("#time").press("ArrowRight")
    assert page.inner_text("#readout") == "5 Aug 2021 20:45 PDT: modelled 232 acres"
    assert front_width_m(page) == pytest.approx(1100, rel=0.01)


@pytest.fixture(scope="module")
def maria(shared, tmp_path_factory):
    out = tmp_path_factory.mktemp("maria")
    return wildfire_gis.forecast(shared / "fires/maria_2019/case.toml", out, members=8, workers=1)


@pytest.mark.parametrize("device", WIDTHS)
def test_the_report_of_a_real_fire(open_report, maria, device):
    page = open_report(maria.folder, WIDTHS[device])
    assert page.evaluate("document.documentElement.scrollWidth") == WIDTHS[device]
    assert page.locator("#warnings li").all_text_contents() == maria.warnings
    assert "0.866" in page.inner_text("#scores") and "0.731" in page.inner_text("#scores")
    assert page.inner_text("#readout").startswith("31 Oct 2019 21:22 PDT: modelled")
    west, _, east, _ = maria.predicted.geometry.iloc[-1].bounds
    assert front_width_m(page) == pytest.approx(east - west, rel=0.02)
    page.locator("#time").press("Home")
    assert page.inner_text("#readout").startswith("31 Oct 2019 20:31 PDT: observed")


@pytest.mark.parametrize("device", WIDTHS)
def test_the_wind_chart_s_labels_lie_within_its_section(open_report, maria, device):
    page = open_report(maria.folder, WIDTHS[device])
    section = page.locator("#inputs").bounding_box()
    labels = [label.bounding_box() for label in page.locator(".wind-record .mark").all()]
    assert len(labels) >= 5
    for start, size in (("x", "width"), ("y", "height")):
        for label in labels:
            assert section[start] <= label[start] <= section[start] + section[size] - label[size]


def test_play_runs_from_the_start_to_the_end(open_report, run_folder):
    page = open_report(run_folder)
    page.clock.install()
    page.click("#play")
    assert page.inner_text("#play") == "Pause"
    page.clock.run_for(10_000)
    assert (page.input_value("#time"), page.inner_text("#play")) == ("4", "Play")


def test_north_and_the_wind_allow_for_grid_convergence(open_report, run_folder):
    page = open_report(run_folder)
    north = page.locator("#forecast-map .north svg").get_attribute("style")
    assert float(north.split("(")[1].removesuffix("deg)")) == pytest.approx(13.6, abs=0.1)
    # 10 m/s toward grid east comes from 270° - 13.6° true.
    assert page.inner_text(".wind b") == "WSW 22 mph (36 km/h)"
    assert "rotate(90.0deg)" in page.locator("#wind-arrow").get_attribute("style")


def test_the_page_has_every_part_and_users_text_stays_text(open_report, run, run_folder):
    page = open_report(run_folder)
    assert page.title() == f"{AWKWARD_NAME}: SYNTHETIC forecast"
    assert page.inner_text("h1").startswith(AWKWARD_NAME)
    assert page.locator("b", has_text="Ñ").count() == 0
    assert page.inner_text("#verdict") in summary_lines(run)
    assert page.inner_text("#warnings li") == run.warnings[0]
    assert page.inner_text("#assets tbody tr").split("\t")[1:] == [
        "21:00",
        "100 %",
        "20:52",
        "21:00",
        "21:08",
    ]
    assert "1.2 to 1.9" in page.inner_text("#parameters")
    assert page.locator("#probability use.chance").count() == 4
    assert page.locator("#behaviour h3").all_inner_texts() == [
        "Rate of spread",
        "Flame length",
        "Fireline intensity",
    ]
    assert "not an operational advisory" in page.locator(".notice").first.inner_text()


def test_misses_are_measured_on_the_right_side(open_report, run, write):
    observed = fronts({0: circle(400), 30: circle(800), 60: circle(900)})
    page = open_report(write(replace(run, observed=observed)))
    assert page.locator("#misses figcaption").all_inner_texts() == [
        "Under by 116 acres, over by 0.",  # π (800² - 700²) m².
        "Under by 0 acres, over by 147.",  # π (1000² - 900²) m².
    ]


def test_it_prints_and_reads_without_scripts(open_report, run_folder):
    page = open_report(run_folder, java_script_enabled=False)
    assert page.locator("#forecast-map use.band:not(.off)").count() == 4
    assert not page.locator("#time").is_visible()
    assert 2 <= page.pdf(format="Letter").count(b"/Type /Page\n") <= 5


def test_a_hindcast_shows_each_forecast_from_its_own_start(open_report, run, write):
    scores = run.scores[1:].assign(from_utc=[at(0), at(30)])
    predicted = fronts({30: circle(1000), 60: circle(900)})
    page = open_report(
        write(replace(run, command="hindcast", start=at(30), scores=scores, predicted=predicted))
    )
    assert page.locator("#forecast-map use.band:not(.off)").count() == 1
    assert "Burned by 21:00 PDT" in page.inner_text("aside")
    page.locator("#time").press("ArrowLeft")
    assert "Burned by 20:30 PDT" in page.inner_text("aside")
    assert front_width_m(page) == pytest.approx(2000, rel=0.01)


def test_a_run_of_days_fits_a_phone(open_report, run, write):
    predicted = fronts({1440 * day: modelled(15 * day) for day in (1, 2, 3, 4)})
    page = open_report(
        write(replace(run, end=at(5760), predicted=predicted, percentiles=None)), 360
    )
    assert page.evaluate("document.documentElement.scrollWidth") == 360
    ticks = [tick.bounding_box() for tick in page.locator(".tick").all()]
    assert len(ticks) >= 3
    assert all(one["x"] + one["width"] <= following["x"] for one, following in pairwise(ticks))


def test_many_output_times_do_not_swell_the_page(run, run_folder, write):
    minutes = [step / 5 for step in range(1, 301)]
    folder = write(replace(run, predicted=fronts({one: modelled(one) for one in minutes})))
    few, many = ((one / "report.html").stat().st_size for one in (run_folder, folder))
    assert many < few + 80_000
