"""The app in headless Chromium. Expected numbers are worked by hand from docs/guides/first-comparison.md."""

import pytest
from playwright.sync_api import expect

from tests.support import awkward
from tests.support.browser import PHONE, chromium, fits, needs_chromium

pytestmark = [needs_chromium, pytest.mark.slow]


@pytest.fixture(scope="module")
def browser():
    with chromium() as launched:
        yield launched


@pytest.fixture
def page(browser, server):
    page, problems = browser.new_page(viewport={"width": 1366, "height": 768}), []
    page.on("pageerror", lambda error: problems.append(error))
    page.on("request", lambda request: request.url.startswith(server) or problems.append(request.url))
    yield page
    page.close()
    assert problems == []


def shows(page, key, left, right):
    expect(page.locator("#view")).to_have_attribute("aria-busy", "false")
    expect(page.locator(f".{key}")).to_have_text([left, right])


def test_moving_the_controls_gives_the_hand_worked_numbers(page, server):
    page.goto(server)
    shows(page, "cost", "300,000", "300,000")
    page.get_by_label("Next day").click()
    shows(page, "cost", "186,000", "180,000")
    shows(page, "loss", "18,000", "0")
    expect(page.locator("#right dl")).to_contain_text("Rejected")
    # For 12 hours, 100 MW of heat are paid 25 and not 15. The gains add up to the saving of 6,000.
    expect(page.locator(".gain")).to_have_text(["−12,000", "0", "+18,000"])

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

    page.locator("#left [data-step='3']").first.click()
    expect(page.locator("#right h3")).to_have_text("chp at 03:00")
    page.reload()
    shows(page, "cost", "228,000", "228,000")
    expect(page.locator("#wind-shown")).to_have_text("50%")
    expect(page.locator("#right-merit .power .price")).to_have_text("60")


def test_hostile_names_stay_text_and_can_be_chosen(page, server):
    page.goto(f"{server}?scenario=hostile&right=integrated")
    expect(page.locator("#left h3")).to_have_text(f"{awkward.SCRIPT} at 02:00")
    page.select_option("[name=unit]", awkward.MATHS)
    expect(page.locator("#left dl")).to_contain_text(f"The heat price in {awkward.HEAT_ZONE} was")
    expect(page.locator("#left h3")).to_contain_text(awkward.MATHS)
    assert page.locator("#view script, #view dd b").count() == 0


def test_small_screen_shows_prices_profit_and_merit_orders_without_scrolling(page, server):
    page.goto(f"{server}?day=2")
    shows(page, "profit", "30,000", "48,000")  # 200 MW earn 60 − 40 in 12 calm hours; heat loses 18,000
    for part in ("#left-merit", "#right-merit", "#left .day", "#undo"):
        expect(page.locator(part)).to_be_in_viewport(ratio=1)
    expect(page.locator("#left .day")).to_contain_text("Heat price in town")


def test_on_a_phone_a_slider_and_its_effect_are_both_in_view(page, server):
    page.set_viewport_size(PHONE)
    page.goto(f"{server}?day=2")
    page.get_by_role("button", name="Controls").click()
    page.locator("#wind").scroll_into_view_if_needed()
    page.fill("#wind", "50")
    shows(page, "cost", "228,000", "228,000")
    for part in ("#verdict", "#who-pays", "#left .tiles", "#wind"):
        expect(page.locator(part)).to_be_in_viewport(ratio=1)
    assert fits(page)
