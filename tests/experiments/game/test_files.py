"""Game files, and what the command writes."""

import json
import re
import shutil

import pandas as pd
import pytest

from experiments.bench.game import class_at_play
from experiments.game.starting import new_game, play_to_the_end
from experiments.serving.server import Server
from tests.support import awkward
from tests.support.classroom import game_file, room_of
from tests.support.command import heatbid

ROUNDS = {"day": 2}, {"day": 4}


@pytest.fixture(scope="module")
def autoplayed(tmp_path_factory):
    folder = tmp_path_factory.mktemp("autoplay")
    status, shown, _ = heatbid(
        "game", game_file(folder, *ROUNDS), "--teams", 4, "--autoplay", "--out", folder / "class"
    )
    assert status == 0 and "Synthetic data" in shown
    return folder / "class"


@pytest.fixture(autouse=True)
def no_serving(monkeypatch):
    monkeypatch.setattr(Server, "serve", lambda *_: None)


def start(*arguments):
    return heatbid("game", *arguments, "--port", 0, "--no-browser")


@pytest.mark.slow
def test_autoplay_writes_a_row_for_each_team_and_round_and_a_debrief_that_fetches_nothing(autoplayed):
    scores, page = pd.read_csv(autoplayed / "scores.csv"), (autoplayed / "debrief.html").read_text(encoding="utf-8")
    assert scores[["round", "team"]].to_numpy().tolist() == [
        [n, f"Team {seat}"] for n in (1, 2) for seat in (1, 2, 3, 4)
    ]
    by_team = scores.groupby("team")["score_eur"].sum()
    assert by_team["Team 4"] == 0 and by_team.nunique() == 4  # the fourth bot is the truthful one
    assert page.count('src="data:image/png') == 5 and not re.search(r'(src|href)="(?!data:)', page)
    assert all(words in page for words in ("integrated", "Heat consumers", "invalid bids", "EUR more</summary>"))


@pytest.mark.slow
def test_replay_keeps_the_bids_and_changes_only_the_rules(autoplayed, tmp_path):
    for mechanism in ("decoupled", "electricity-aware"):
        assert heatbid("game", "--replay", autoplayed, "--mechanism", mechanism, "--out", tmp_path / mechanism)[0] == 0
    assert (tmp_path / "decoupled/scores.csv").read_bytes() == (autoplayed / "scores.csv").read_bytes()
    before, after = (pd.read_csv(path / "scores.csv") for path in (autoplayed, tmp_path / "electricity-aware"))
    honest = before["team"] != "Team 3"  # whose range is false
    assert before["invalid_hours"][honest].sum() > 0 == after["invalid_hours"][honest].sum()
    assert "as first played" in (tmp_path / "electricity-aware/debrief.html").read_text(encoding="utf-8")


@pytest.mark.slow
@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (["--teams", 5], "holds a game with 4 teams"),
        (["--bots", "truthful"], "varied bots"),
        (["--autoplay"], "add --force"),
        (["--mechanism", "ladder"], "go together"),
        (["--replay", "{}", "--mechanism", "ladder", "--force"], "is the game to be replayed"),
        (["--replay", "{}", "--mechanism", "integrated"], "nobody bids"),
    ],
)
def test_stored_game_is_not_touched_by_a_command_that_disagrees(autoplayed, arguments, words):
    before = (autoplayed / "game.json").read_bytes()
    status, _, error = start("--out", autoplayed, *(str(each).format(autoplayed) for each in arguments))
    assert status == 2 and words in error and (autoplayed / "game.json").read_bytes() == before


def test_same_command_goes_on_and_a_changed_file_is_refused(tmp_path):
    arguments = game_file(tmp_path), "--teams", 2, "--out", tmp_path / "class"
    status, shown, _ = start(*arguments)
    assert status == 0 and "add --host 0.0.0.0" in shown
    secret = re.search(r"teacher#\S+", shown)[0]
    assert secret in start(*arguments)[1] and secret in start("--out", tmp_path / "class")[1]
    game_file(tmp_path, {"day": 3})
    assert "other teams, rounds or data" in start(*arguments)[2]
    assert secret not in start(*arguments, "--force")[1]


@pytest.mark.slow
@pytest.mark.parametrize(("change", "words"), [({"format": 2}, "upgrade heatbid"), ({"seats": []}, "is damaged")])
def test_later_or_damaged_game_is_refused(autoplayed, tmp_path, change, words):
    file = shutil.copytree(autoplayed, tmp_path / "class") / "game.json"
    file.write_text(json.dumps(json.loads(file.read_bytes()) | change))
    assert words in start("--out", file.parent)[2]


@pytest.mark.parametrize(
    ("rounds", "keys", "words"),
    [
        ([{"day": 1}], {"format": 2}, "reads games of format = 1"),
        ([{"day": 1}, {"day": 9}], {}, "round 2: day: the scenario has days 1 to 5"),
        ([{"day": "Monday"}], {}, "round 1: day: must be a date"),
        ([{"day": 1, "second": 5}], {}, "round 1: second: is no key of a game file; did you mean 'seconds'"),
        ([{"day": 1, "seconds": -5}], {}, "round 1: seconds"),
        ([{"day": 1, "mechanism": "integrated"}], {}, "nobody bids"),
        ([{"day": 1, "mechanism": "decupled"}], {}, "'decoupled'"),
        ([{"day": 1}], {"scenario": "classroom"}, "teams: the scenario has 0 owners"),
        ([{"day": 1}], {"scenario": "nowhere"}, "scenario: "),
        ([{"day": 1}], {"teams": ["Team 99"]}, "is no owner or unit"),
        ([{"day": 1}], {"teams": ["Team 1", "CHP 1"]}, "would belong to two teams"),
    ],
)
def test_bad_game_file_is_refused_with_its_place_and_writes_nothing(tmp_path, rounds, keys, words):
    status, _, error = start(game_file(tmp_path, *rounds, **keys), "--out", tmp_path / "class")
    assert status == 2 and "game.toml" in error and words in error and not (tmp_path / "class").exists()


@pytest.mark.parametrize("teams", [1, 17])
def test_built_in_town_has_its_limits(tmp_path, teams):
    assert "takes 2 to 16" in start("--teams", teams, "--out", tmp_path)[2]


def played_through(room):
    """Every seat sends its form as it is filled in. Gives all the pages."""
    secrets, pages = [room.join(seat) for seat in range(len(room.session.record.seats))], []
    while room.session.record.phase != "over":
        room.command("next")
        pages += [room.page(viewer) for viewer in (*secrets, room.teacher)]
        for secret in secrets if room.session.open_market else ():
            room.bid(secret).raise_for_status()
    play_to_the_end(room.session)
    return [*pages, room.get("debrief", room.teacher).raise_for_status().text]


@pytest.mark.slow
def test_owners_of_another_scenario_are_the_teams(tmp_path):
    """One has a tank, and the costs are not whole cents."""
    file = game_file(tmp_path, {"day": 20}, scenario="town", lead_in_days=2, set={"step_minutes": 360, "days": 30})
    with room_of(new_game(tmp_path / "class", file, None, "truthful").path) as room:
        assert any("It needs no heat bid from you" in page for page in played_through(room))
    scores = pd.read_csv(tmp_path / "class/scores.csv")
    assert scores["team"].tolist() == ["harbour", "riverside", "sawmill"]
    assert (scores["score_eur"] == 0).all() and scores["profit_eur"].any() and (scores["heat_bid_by"] == "team").all()


@pytest.mark.slow
@pytest.mark.parametrize(
    ("markets", "teams"),
    [
        ({}, [awkward.SCRIPT, awkward.DANISH, awkward.FORMULA]),
        ({"power": False}, [awkward.HIDDEN]),
        ({"heat": False}, [awkward.FORMULA]),
    ],
)
def test_awkward_units_can_be_teams_and_their_names_stay_text(tmp_path, markets, teams):
    scenario = awkward.write_scenario(tmp_path, **markets, start="2023-10-28", step_minutes=288)
    file = game_file(tmp_path, {"day": 1, "title": awkward.SCRIPT}, scenario=scenario.name, teams=teams)
    with room_of(new_game(tmp_path / "class", file, None, "truthful").path) as room:
        assert not any(awkward.SCRIPT in page or awkward.HEAT_ZONE in page for page in played_through(room))


@pytest.mark.slow
def test_benchmark_finds_every_bid_on_the_disk(tmp_path):
    lost, *times = class_at_play(5, 2, str(game_file(tmp_path)))
    assert (lost.what, lost.value, lost.agrees) == ("bids lost, of 10 from 5 phones in 2 teams", 0, True)
    assert all(measure.value > 0 for measure in times)
