"""What goes wrong in real classrooms, through the game's own site."""

import json
import re
import shutil

import pandas as pd
import pytest

from experiments.game import record as stored
from experiments.game.rules.entry import parse
from experiments.game.starting import new_game
from experiments.game.web.routes import BIDS_A_MINUTE, WRONG_CODES_A_MINUTE
from experiments.game.web.screens import qr_code
from experiments.serving.addresses import Reach
from simulator.support.errors import SolveError
from tests.support.classroom import game_file, room_of

WINDY, RANGES = {"day": 2, "seconds": 100, "power_seconds": 50}, {"day": 2, "mechanism": "electricity-aware"}


@pytest.fixture(scope="module")
def fresh(tmp_path_factory):
    folder = tmp_path_factory.mktemp("fresh")
    return new_game(folder / "game", game_file(folder, WINDY, RANGES), 2, "truthful").path


@pytest.fixture
def path(fresh, tmp_path):
    return shutil.copytree(fresh, tmp_path / "game")


@pytest.fixture
def room(path):
    with room_of(path) as opened:
        yield opened


def scores(room):
    room.session.settle()
    return pd.read_csv(room.session.folder.path / "scores.csv")


def test_phone_that_asks_twice_gets_one_seat_and_nobody_else_gets_it(room):
    assert room.join(0, "Steam") == room.join(0, "Steam")
    assert room.post("join", seat=0, claim="another phone's claim").status_code == 409
    assert "Another team" in room.post("join", seat=1, name=" steam", claim="x" * 16).json()["error"]
    assert room.post("join", seat=-1, claim="x" * 16).status_code == 400


def test_teammates_share_a_seat_by_its_code_and_the_last_bid_counts(room):
    first = room.join(0)
    code = re.search(r'id="code">([\d ]+)', room.page(first))[1]
    second = room.post("join", seat=0, code=code, claim="x" * 16).json()["secret"]
    room.command("next")
    for secret, phone, price in ((first, "a", "20"), (first, "a", "20"), (second, "b", "21,5")):
        assert room.bid(secret, {"price-0-1": price}, phone=phone).status_code == 200
    assert room.state(first)["bid"]["price-0-1"] == "21.5"


def test_delayed_bid_does_not_replace_a_later_one_from_that_phone(room):
    secret = room.join(0)
    room.command("next")
    room.bid(secret, {"price-0-1": "22"}, phone="a", count=2)
    room.bid(secret, {"price-0-1": "11"}, phone="a", count=1)
    assert room.state(secret)["bid"]["price-0-1"] == "22"


def test_bid_for_a_closed_stage_is_refused_even_when_the_round_is_replayed(room):
    secret = room.join(0)
    room.command("next")
    late = {"stage": room.session.record.stage, "fields": room.form(0)}
    for action in ("next", "next", "replay"):
        room.command(action)
        reply = room.post("bid", secret, **late)
        assert reply.status_code == 409 and "that stage has closed" in reply.json()["error"]
    assert room.state(secret)["bid"] is None and len(room.session.record.set_aside) == 1
    assert not (room.session.folder.path / "scores.csv").exists()


def test_page_is_sent_only_the_regions_that_changed(room):
    """A rival's bid must not wipe what a team is typing."""
    mine, rival = room.join(0), room.join(1)
    room.command("next")
    have = ",".join(region["tag"] for region in room.state(mine)["regions"].values())
    room.bid(rival)
    room.bid(mine)
    room.command("pause", "more-time")
    assert room.get(f"phone?have={have}", mine).json()["regions"] == {}
    room.command("next")
    assert "Send power offer" in room.get(f"phone?have={have}", mine).json()["regions"]["main"]["html"]


@pytest.mark.parametrize(
    ("text", "value"),
    [
        ("12,5", 12.5),
        (" 12.50 ", 12.5),
        ("−3", -3),
        ("–,5", -0.5),
        ("+7.", 7),
        ("١٢٫٥", 12.5),
        ("１２", 12),
        (4, 4),
        ("", None),
    ],
)
def test_numbers_are_read_as_keypads_write_them(text, value):
    assert parse(text, -100, 300) == value


@pytest.mark.parametrize(
    "text", ["1,000", "1.000,5", "nan", "inf", "1e2", "1_0", "-", "1 2", "301", True, None, [1], "9" * 99]
)
def test_what_could_be_misread_is_refused(text):
    with pytest.raises(ValueError, match=r"Enter|Use"):
        parse(text, -100, 300)


def test_illegal_bid_gets_a_message_at_each_field_and_the_earlier_bid_stands(room):
    secret = room.join(0)
    room.command(*["next"] * 4)
    room.bid(secret, {"price-0-0": "-5", "low-0-0": "-20", "high-0-0": "90"}).raise_for_status()
    reply = room.bid(secret, {"price-0-1": "201", "price-1-0": "", "low-0-2": "50", "high-0-2": "40", "low-1-3": "x"})
    assert reply.status_code == 422
    assert reply.json()["fields"] == {
        "price-0-1": "Enter a number from -200 to 200.",
        "high-0-2": "The range ends before it starts. Enter both ends, the lower first.",
        "price-1-0": "Enter a price.",
        "low-1-3": "Enter a number, such as 12.5 or 12,5.",
    }
    assert room.bid(secret, {"price-7-0": "1"}).status_code == 400
    assert room.state(secret)["bid"]["price-0-0"] == "-5"


def test_bot_bids_for_an_empty_seat_and_a_missed_deadline_and_a_latecomer_takes_over(room):
    secret = room.join(0)
    room.command("next")
    room.bid(secret, {"price-0-1": "40", "price-0-2": "40"})
    assert "1 of 1 teams have bid" in room.page(room.teacher)
    room.clock[0] = 100
    late = room.join(1, "Latecomers")
    assert room.state(late)["phase"] == "power" and "A bot made your heat bid" in room.page(late)
    room.bid(late).raise_for_status()
    room.clock[0] = 150
    assert "A bot bid for you in power" in room.page(secret) and 'class="bot"' in room.page(room.teacher)
    rows = scores(room)
    assert rows[["team", "heat_bid_by", "power_bid_by"]].to_numpy().tolist() == [
        ["Team 1", "team", "bot"],
        ["Latecomers", "bot", "team"],
    ]
    assert rows["score_eur"][0] > 0 == rows["score_eur"][1]
    assert rows["score_eur"].tolist() == pytest.approx((rows["profit_eur"] - rows["truthful_profit_eur"]).tolist())


def test_teacher_can_pause_add_time_rename_and_free_and_a_double_click_closes_one_stage(room):
    secret = room.join(0, "Rude")
    room.command("next")
    room.bid(secret)
    room.clock[0] = 40
    room.command("pause")
    room.clock[0] = 1000
    room.command("more-time", "resume")
    room.clock[0] = 1010
    assert (room.state(secret)["phase"], room.state(secret)["left_s"]) == ("heat", 80)
    room.command("rename", seat=0, name="Polite")
    assert "Polite" in room.page(secret)
    room.command("free", seat=0)
    assert room.state(secret)["seat"] is None and room.post("bid", secret, stage=1, fields={}).status_code == 403
    assert room.state(room.join(0))["bid"] is None
    assert [room.post("command", room.teacher, action="next", stage=1).status_code for _ in range(2)] == [200, 409]


def test_restart_keeps_seats_bids_and_scores_and_waits_for_the_teacher(path):
    with room_of(path) as room:
        secret = room.join(0, "Steam")
        room.command("next")
        room.bid(secret, {"price-0-1": "40"})
        room.command("next", "next")
        results = room.page(secret)
        with room_of(path) as again:  # nothing was closed or flushed first
            assert again.page(secret) == results
        room.command("next")
        room.clock[0] = 140
        room.bid(secret, {"price-0-2": "33"})
    with room_of(path) as room:
        room.clock[0] = 9999
        state = room.state(secret)
        assert (state["phase"], state["left_s"], state["is_running"]) == ("heat", 30, False)
        assert state["bid"]["price-0-2"] == "33"


def test_bid_that_meets_a_restart_is_told_to_come_again_and_not_that_it_is_late(room, monkeypatch):
    secret = room.join(0)
    room.command("next")
    fields = room.form(0)
    monkeypatch.setattr(room.session.books, "briefing", lambda number: None)
    assert room.post("bid", secret, stage=1, fields=fields).status_code == 425


def test_bid_that_cannot_reach_the_disk_is_not_taken(room, monkeypatch):
    def full(*_):
        raise OSError("No space left on device")

    secret = room.join(0)
    room.command("next")
    room.bid(secret, {"price-0-1": "20"})
    monkeypatch.setattr(stored, "_write_durably", full)
    assert room.bid(secret, {"price-0-1": "30"}).status_code == 503
    room.clock[0] = 500
    state = room.state(secret)
    assert (state["phase"], state["is_running"], state["bid"]["price-0-1"]) == ("heat", False, "20")


def test_second_server_on_one_folder_cannot_overwrite_the_first(room, path):
    with room_of(path) as second:
        secret = room.join(0)
        assert "second `heatbid game`" in second.post("join", seat=1, claim="x" * 16).json()["error"]
    assert secret in (path / "game.json").read_text()


def test_failed_clearing_is_shown_to_the_teacher_who_can_try_again(room, monkeypatch):
    def fail(*_):
        raise SolveError("no answer for Boiler 2")

    secret = room.join(0)
    room.command("next", "next")
    room.session.settle()
    with monkeypatch.context() as patch:
        patch.setattr("experiments.game.rules.market.RoundMarket.result", fail)
        room.command("next")
        assert "no answer for Boiler 2" in room.page(room.teacher) and "Boiler 2" not in room.page(secret)
    room.command("retry")
    assert "So you score" in room.page(secret)


def test_secrets_guard_each_seat_and_the_teachers_screen(room):
    secret, rival = room.join(0), room.join(1)
    room.command("next")
    for wrong in ("", "guess", secret):
        assert room.get("teacher", wrong).status_code == room.get("debrief", wrong).status_code == 403
        assert room.post("command", wrong, action="next", stage=1).status_code == 403
    assert room.post("bid", room.teacher, stage=1, fields=room.form(0)).status_code == 403
    code = room.session.record.seats[1].code
    for viewer in ("", secret, room.teacher):
        page = json.dumps(room.state(viewer))
        assert rival not in page and room.teacher not in page and f"{code[:3]} {code[3:]}" not in page


@pytest.mark.slow
def test_no_reply_depends_on_a_rivals_costs_or_open_bid_or_on_tomorrows_wind(tmp_path):
    def replies(name, changes, rival_price):
        """Under `decoupled`, the wind cannot reach the heat awards either."""
        file = game_file(tmp_path, set=changes)
        with room_of(new_game(tmp_path / name, file, 2, "truthful").path) as room:
            mine, rival = room.join(0), room.join(1)
            room.session.record.seats[0].code = "123456"
            room.command("next")
            room.bid(rival, {"price-0-0": rival_price})
            seen = [room.state(viewer) for viewer in ("", mine, room.teacher)]
            room.bid(rival, {f"price-{unit}-{step}": "19" for unit in (0, 1) for step in range(4)})
            room.command("next")
            room.bid(rival, {"price-0-0": rival_price})
            return seen + [room.state(viewer) for viewer in ("", mine, room.teacher)]

    other = {"units.Wind.power_max_mw": 7, "units.CHP 2.power_cost_eur_mwh": 3, "units.Boiler 2.heat_cost_eur_mwh": 9}
    assert replies("a", {}, "5") == replies("b", other, "150")


@pytest.mark.slow
def test_names_are_text_in_every_page_and_file(room):
    markup, formula = room.join(0, "<img src=x>$\\x{$\u202e\n"), room.join(1, '=1+1,"{{7*7}}"')
    pages = [room.page()]
    for action in ("next", "next", "next", "finish"):
        room.command(action)
        pages += [room.page(viewer) for viewer in (markup, formula, room.teacher)]
    pages.append(room.get("debrief", room.teacher).text)
    assert all("<img src=x" not in page and "\u202e" not in page for page in pages)
    assert "&lt;img src=x&gt;" in pages[-1] and "{{7*7}}" in pages[-1]
    assert scores(room)["team"].tolist() == ["<img src=x>$\\x{$", '\'=1+1,"{{7*7}}"']


def test_sizes_and_rates_have_limits(room):
    assert "24 characters" in room.post("join", seat=0, name="x" * 25, claim="x" * 16).json()["error"]
    secret, rival = room.join(0), room.join(1)
    guesses = [room.post("join", seat=0, code="x", claim="x" * 16) for _ in range(WRONG_CODES_A_MINUTE + 1)]
    assert [reply.status_code for reply in guesses[-2:]] == [403, 429]
    room.command("next")
    assert room.bid(secret, {"price-0-0": "1" * 100_000}).status_code == 413
    floods = [room.post("bid", secret, stage=0, fields={}) for _ in range(BIDS_A_MINUTE + 1)]
    assert [reply.status_code for reply in floods[-2:]] == [409, 429]
    assert room.bid(rival).status_code == 200


def test_screen_says_that_phones_cannot_join_and_shows_no_code_for_localhost(room):
    page = room.page(room.teacher)
    assert "this computer only" in page and "--host" in page and 'class="qr"' not in page


@pytest.mark.parametrize(
    ("reach", "url"),
    [
        (Reach("192.0.2.7", 8766), "http://192.0.2.7:8766/"),
        (Reach("127.0.0.1", 8766, "https://school.invalid/heat/"), "https://school.invalid/heat/"),
    ],
)
def test_qr_code_and_short_address_are_those_that_phones_can_reach(path, reach, url):
    """The site is called directly, so no socket is opened."""
    with room_of(path, reach) as room:
        page = room.page(room.teacher).replace("&#39;", "'")
    assert qr_code(url) in page and f">{url.removeprefix('http://').rstrip('/')}<" in page


def test_alone_a_player_has_no_clock_and_moves_the_game_on(path):
    with room_of(path, is_solo=True) as room:
        secret = room.join(0)
        room.post("command", secret, action="next", stage=0).raise_for_status()
        assert room.state(secret)["left_s"] is None
        for _ in ("heat", "power"):
            room.bid(secret).raise_for_status()
        assert "Start round 2" in room.page(secret)
