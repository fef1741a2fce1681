"""The app in headless Chromium. Expected numbers are worked by hand from docs/guides/first-comparison.md."""

import shutil

import pytest
from playwright.sync_api import expect, sync_playwright

from tests.support import awkward

CHROMIUM = next(filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), None)
OFFLINE = ["--disable-gpu", "--disable-quic", "--disable-background-networking", "--disable-component-update"]
pytestmark = pytest.mark.skipif(CHROMIUM is None, reason="needs chromium on PATH")
expect.set_options(timeout=60_000)


@pytest.fixture(scope="module")
def browser():
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=CHROMIUM, args=OFFLINE)


@pytest.fixture
def page(browser, server):
    page, problems = browser.new_page(viewport={"width": 1366, "height": 768}), []
    page.on("pageerror", lambda error: problems.append(error))
    page.on("request", lambda request: request.url.startswith(server.url) or problems.append(request.url))
    yield page
    page.close()
    assert problems == []


def shows(page, key, left, right):
    expect(page.locator("#view")).to_have_attribute("aria-busy", "false")
    expect(page.locator(f".{key}")).to_have_text([left, right])


def test_moving_the_controls_gives_the_hand_worked_numbers(page, server):
    page.goto(server.url)
    shows(page, "cost", "300,000", "300,000")
    page.get_by_label("Next day").click()
    shows(page, "cost", "186,000", "180,000")
    shows(page, "loss", "18,000", "0")
    expect(page.locator("#right dl")).to_contain_text("Rejected")

    page.fill("#markup", "5")  # it bids 20 and its heat costs 30, for 12 hours of 100 MW
    shows(page, "loss", "12,000", "0")
    page.fill("#heat_load", "50")
    shows(page, "loss", "6,000", "0")
    page.click("#undo")
    shows(page, "loss", "18,000", "0")
    page.fill("#bias", "-40")  # it bids Γ(20) = 20
    shows(page, "loss", "12,000", "0")
    page.fill("#wind", "50")  # 200 MW of wind leave the price at 40
    shows(page, "loss", "0", "0")
    # Calm: 200 × 40 + 100 × 60 an hour. Windy: (100 + 25) × 40.
    shows(page, "cost", "228,000", "228,000")

    page.click("#left [data-step='3']")
    expect(page.locator("#right h3")).to_have_text("chp at 03:00")
    page.reload()
    shows(page, "cost", "228,000", "228,000")
    expect(page.locator("#wind-shown")).to_have_text("50%")
    figure = page.locator("#right-merit[src*='step=3']")
    expect(figure).not_to_have_js_property("naturalWidth", 0)


def test_hostile_names_stay_text_and_can_be_chosen(page, server):
    page.goto(f"{server.url}?scenario=hostile&right=integrated")
    expect(page.locator("#left h3")).to_have_text(f"{awkward.SCRIPT} at 00:00")
    page.select_option("[name=unit]", awkward.MATHS)
    expect(page.locator("#left dl")).to_contain_text(f"The heat price in {awkward.HEAT_ZONE} was")
    expect(page.locator("#left h3")).to_contain_text(awkward.MATHS)
    assert page.locator("#view script, #view dd b").count() == 0


def test_small_screen_shows_prices_profit_and_merit_orders_without_scrolling(page, server):
    page.goto(f"{server.url}?day=2")
    shows(page, "profit", "30,000", "48,000")  # 200 MW earn 60 − 40 in 12 calm hours; heat loses 18,000
    for part in ("#left-merit", "#right-merit", "#left svg", "#undo"):
        expect(page.locator(part)).to_be_in_viewport(ratio=1)
    expect(page.locator("#left svg")).to_contain_text("Heat price in town")
