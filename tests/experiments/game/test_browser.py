"""A whole game in headless Chromium: a teacher and three phones, through a reload and a killed server."""

import re
from contextlib import ExitStack
from urllib.parse import urlsplit

import pandas as pd
import pytest
from playwright.sync_api import expect

from experiments.bench.game import served
from experiments.game.session import Session
from experiments.game.starting import new_game
from experiments.game.web.routes import game_site
from experiments.serving.server import Server
from tests.support.browser import PHONE, PROJECTOR, chromium, fits, needs_chromium
from tests.support.classroom import game_file

pytestmark = [needs_chromium, pytest.mark.slow]
NO_CLOCK = {"seconds": 0, "power_seconds": 0}
MARKUP = "<b>Bold</b> & co"


def join(phone, seat, field, text):
    phone.click(f"[data-seat='{seat}'].{'taken' if field == 'code' else 'free'}")
    phone.fill(f"#join [name={field}]", text)
    phone.click("#join .primary")
    expect(phone.locator("#code")).to_be_visible()


def send(phone):
    phone.click(".send .primary")
    expect(phone.locator("#sent")).to_contain_text("Received")


def test_whole_game(tmp_path):
    rounds = {"day": 4, **NO_CLOCK}, {"day": 2, "mechanism": "electricity-aware", "seconds": 3600, "power_seconds": 0}
    command = "game", str(game_file(tmp_path, *rounds)), "--teams", "3", "--out", str(tmp_path / "class")
    with chromium() as browser, ExitStack() as server:
        link = server.enter_context(served(*command, "--port", "0"))
        home, problems = link.partition("teacher")[0], []

        def opened(url, size):
            page = browser.new_context(viewport=size, is_mobile=size is PHONE, has_touch=size is PHONE).new_page()
            page.set_default_timeout(60_000)
            page.on("pageerror", lambda error: problems.append(error))
            page.on("request", lambda request: home in request.url or problems.append(request.url))
            page.on("response", lambda response: response.status < 500 or problems.append(response.url))
            page.on("dialog", lambda dialog: dialog.accept())
            page.goto(url)
            return page

        def press(button, then):
            teacher.wait_for_timeout(700)  # a quicker click would be taken for a double one
            teacher.get_by_role("button", name=button).click()
            for phone in phones:
                expect(phone.locator("main")).to_contain_text(then)
                assert fits(phone)
            assert fits(teacher)

        teacher, phones = opened(link, PROJECTOR), [opened(home, PHONE) for _ in range(3)]
        first, teammate, rival = phones
        expect(teacher.locator("#local")).to_contain_text("this computer only")
        assert "#" not in teacher.url
        join(first, 0, "name", MARKUP)
        join(teammate, 0, "code", first.inner_text("#code"))
        join(rival, 1, "name", "Rivals")
        expect(teacher.locator("[data-seat='0'] bdi")).to_have_text(MARKUP)

        press("Start round 1", "Send heat bid")
        rival.fill("[name=price-1-1]", "790")
        rival.click(".send .primary")
        expect(rival.locator("#price-1-1-fault")).to_have_text("06–12: Enter a number from -200 to 200.")
        rival.fill("[name=price-1-1]", "79,5")
        rival.reload()  # the seat and the draft survive
        expect(rival.locator("[name=price-1-1]")).to_have_value("79,5")
        send(rival)
        send(rival)
        first.fill("[name=price-0-0]", "3")
        first.locator("[data-flip]").first.click()  # its keypad has no minus sign
        send(first)
        expect(teammate.locator("[name=price-0-0]")).to_have_value("-3")
        expect(teacher.locator("#count")).to_have_text("2 of 2 teams have bid")

        press("Close the heat market", "Send power offer")
        expect(rival.locator("main")).to_contain_text("79.5")
        send(first)
        press("Close the power market", "So you score")
        # For 6 hours it sells 35 + 28 − 10 MW, at 79.5 and not at 28.
        expect(rival.locator("#round-score")).to_have_text("+16,377")
        expect(rival.locator("main")).to_contain_text("A bot bid for you in power")
        rival.click("[data-tab='1']")
        expect(rival.locator("[data-panel='1']")).to_contain_text("It offered 28 MW at 79.5 EUR/MWh")
        expect(teacher.locator(".ranking bdi").first).to_have_text("Rivals")

        press("Start round 2", "Valid up to")
        first.fill("[name=price-0-1]", "18")
        expect(first.locator("[name=low-0-1]")).to_have_attribute("placeholder", "30")  # 36 − 0.6 × 30 = 18
        send(first)
        server.close()
        expect(first.locator("#offline")).to_contain_text("No contact")
        rival.locator("[data-add='1']").first.click()
        rival.click(".send .primary")  # it is sent once the server is back
        assert server.enter_context(served(*command, "--port", str(urlsplit(link).port))) == link
        expect(rival.locator("#sent")).to_contain_text("Received")
        expect(teacher.locator("#count")).to_have_text("2 of 2 teams have bid")
        expect(teammate.locator("[name=price-0-1]")).to_have_value("18")
        teacher.get_by_role("button", name="Resume").click()
        teacher.click("[data-seat='1']")
        teacher.fill("dialog input", "Renamed")
        teacher.get_by_role("button", name="Rename", exact=True).click()
        expect(rival.locator("h1 bdi")).to_have_text("Renamed")

        teammate.fill("[name=price-0-3]", "99")
        press("Close the heat market", "rejected")
        expect(teammate.locator("#notice")).to_contain_text("Your team's earlier bid counts")
        press("Close the power market", "So you score")
        press("Show the final ranking", "The game is over")
        with teacher.context.expect_page() as debrief:
            teacher.get_by_role("button", name="Open the debrief").click()
        expect(debrief.value.locator("#teams")).to_contain_text(MARKUP)
        expect(debrief.value.locator("img").first).not_to_have_js_property("naturalWidth", 0)

        teacher.get_by_role("button", name="Seats").click()
        teacher.click("[data-seat='1']")
        teacher.get_by_role("button", name="Free the seat").click()
        expect(rival.locator("#notice")).to_contain_text(re.compile("freed your seat"))
    assert problems == []
    scores = pd.read_csv(tmp_path / "class/scores.csv")
    assert scores["heat_bid_by"].tolist() == ["team", "team", "bot"] * 2


def test_under_a_sub_path_a_bid_that_was_typed_but_not_sent_goes_in_before_the_deadline(tmp_path):
    folder, clock = new_game(tmp_path / "class", game_file(tmp_path, {"day": 2, "seconds": 60}), 2, "truthful"), [0.0]
    with (
        chromium() as browser,
        Server(0, public_url="https://school.invalid/class/heat/") as server,
        Session(folder, clock=lambda: clock[0]) as session,
    ):
        session.command("next", 0)
        with server.in_background(game_site(session, server.reach)) as url:
            phone, asked = browser.new_page(viewport=PHONE), []
            phone.on("request", lambda request: asked.append(request.url))
            phone.goto(f"{url}class/heat/")
            join(phone, 1, "name", "Slow")
            phone.fill("[name=price-0-0]", "17")
            clock[0] = 59
            expect(phone.locator("#sent")).to_contain_text("Received")
    assert folder.record.played[0].heat[1].units["CHP 2"].price_eur_mwh == [17, None, None, None]
    assert all(each.startswith(f"{url}class/heat/") for each in asked)
