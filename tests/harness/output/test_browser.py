import shutil

import pytest

import simworth
from support.long_wording import long_study
from support.pages import HOSTILE, hostile_study
from support.studies import run

pytestmark = pytest.mark.slow
CUT_OFF = """[...document.querySelectorAll('p, td, th, h1, h3, .bar, figure')]
    .filter(e => !(e.closest('.across') && matchMedia('screen').matches))  // It scrolls.
    .filter(e => e.getBoundingClientRect().right > document.documentElement.clientWidth
        || e.scrollWidth > e.clientWidth + 8).map(e => e.outerHTML.slice(0, 200)).slice(0, 3)"""
A4_WITHIN_MARGINS = 672


@pytest.fixture(scope="module")
def browser():
    from playwright.sync_api import sync_playwright

    quiet = ["--disable-background-networking", "--disable-component-update", "--disable-sync"]
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=shutil.which("chromium"), args=quiet)


def opened(browser, file):
    """On a desk, on a phone and on paper, with nothing fetched, run or cut off."""
    for width, media in ((1280, "screen"), (375, "screen"), (A4_WITHIN_MARGINS, "print")):
        page, events = browser.new_page(viewport={"width": width, "height": 800}), []
        for kind in ("request", "dialog", "console", "pageerror"):
            page.on(kind, lambda event, seen=events: seen.append(event))
        page.emulate_media(media=media)
        page.goto(file.as_uri())
        page.evaluate("document.querySelectorAll('details').forEach(e => e.open = true)")
        assert len(events) == 1  # The page itself.
        assert page.evaluate("document.documentElement.scrollWidth") <= width
        assert page.evaluate(CUT_OFF) == []
        ids = page.evaluate("[...document.querySelectorAll('[id]')].map(e => e.id)")
        assert len(ids) == len(set(ids))
        yield page
        page.close()


def test_the_first_screen_has_the_findings_and_a_bar_is_to_scale(browser, harbour, tmp_path):
    simworth.report(harbour[0], tmp_path / "page.html", splits=5)
    first = next(row for row in harbour[1].estimates if row.method == "pilot")
    for page in opened(browser, tmp_path / "page.html"):
        bar, fill, margin = (
            page.locator(s).first.bounding_box() for s in (".bar", ".fill", ".range")
        )
        trust = page.locator("header .lead").bounding_box()
        assert page.locator(".finding").first.bounding_box()["y"] < trust["y"]
        assert trust["y"] + trust["height"] < 800
        assert fill["width"] / bar["width"] == pytest.approx(first.estimate, abs=0.005)
        assert (margin["x"] - bar["x"]) / bar["width"] == pytest.approx(first.low, abs=0.005)
        assert margin["width"] / bar["width"] == pytest.approx(first.high - first.low, abs=0.005)


def test_500_questions_with_hostile_text_stay_readable(browser, tmp_path):
    run(study := hostile_study(tmp_path, 40, targets=500))
    simworth.report(study, tmp_path / "page.html", splits=5)
    for page in opened(browser, tmp_path / "page.html"):
        assert page.locator("h1").inner_text() == HOSTILE
        assert page.locator(".question:visible").count() == 500
        charts = [chart.bounding_box() for chart in page.locator("figure > svg").all()]
        assert len(charts) >= 7
        assert all(280 < box["width"] < 500 and box["height"] > 100 for box in charts)


def test_grids_and_banners_with_long_wording_are_not_cut_off(browser, tmp_path):
    simworth.report(path=tmp_path / "page.html", splits=2, **long_study(tmp_path, targets=14))
    for page in opened(browser, tmp_path / "page.html"):
        assert page.locator(".grid").count() == 2
        assert page.locator(".tabulated").count() == 28
