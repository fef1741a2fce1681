"""`heatbid game`."""

from enum import StrEnum
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from experiments.commands import options
from simulator.support.errors import InputError

if TYPE_CHECKING:
    from experiments.game.record import GameFolder
    from experiments.game.session import Session
    from experiments.serving.addresses import Reach


class BotHabits(StrEnum):
    truthful = "truthful"
    varied = "varied"


def game(
    file: Annotated[
        Path | None, typer.Argument(metavar="[FILE]", help="A game file. Without one, the built-in game.")
    ] = None,
    out: Annotated[
        Path, typer.Option(metavar="DIR", help="The game's folder. If it holds a game, that goes on.")
    ] = Path("heatbid-game"),
    teams: Annotated[int | None, typer.Option(help="2 to 16 in the built-in town, and 8 unless given.")] = None,
    host: Annotated[
        str, typer.Option(metavar="ADDRESS", help="0.0.0.0 lets phones on your network join.")
    ] = "127.0.0.1",
    port: Annotated[int, typer.Option(min=0, max=65535, help="0 takes any free port.")] = 8766,
    public_url: Annotated[
        str | None, typer.Option(metavar="URL", help="The address for students, if a proxy or tunnel is in front.")
    ] = None,
    solo: Annotated[
        bool, typer.Option("--solo", help="Play alone against bots, with no teacher and no clock.")
    ] = False,
    bots: Annotated[
        BotHabits | None, typer.Option(help="How empty seats bid: truthful in a class, and otherwise varied.")
    ] = None,
    autoplay: Annotated[bool, typer.Option("--autoplay", help="Let bots play it all, and write the files.")] = False,
    replay: Annotated[
        Path | None, typer.Option(metavar="DIR", help="Clear this game's bids again, under --mechanism.")
    ] = None,
    mechanism: Annotated[str | None, typer.Option(metavar="NAME", help="For --replay.")] = None,
    browser: Annotated[bool, typer.Option(help="Open the first screen in a browser.")] = True,
    force: options.Force = False,
    plugins: options.Plugins = None,
) -> None:
    """Run a market game for a class, in which teams bid from their phones."""
    if (replay is None) != (mechanism is None):
        raise InputError("--replay and --mechanism go together; a round's own mechanism stands in the game file")
    if replay and (file or teams or bots or solo or autoplay):
        raise InputError("--replay takes the teams, rounds and bids from its game; give only --mechanism and --out")
    if solo and autoplay:
        raise InputError("--solo has you play, and --autoplay has nobody; give one of the two")

    from experiments.game import starting
    from experiments.game.session import Session
    from experiments.game.web.routes import game_site
    from experiments.running.job import load_plugins
    from experiments.serving.server import Server

    load_plugins(plugins or ())
    if replay and mechanism:
        return _play_unattended(starting.replayed_game(replay, mechanism, out, force))
    if autoplay:
        return _play_unattended(starting.new_game(out, file, teams, bots.value if bots else "varied", force))
    with Server(port, host, public_url) as server:
        folder = starting.open_game(
            out, file, teams, bots.value if bots else None, "varied" if solo else "truthful", force
        )
        with Session(folder, solo) as session:
            url = _announce(session, server.reach)
            server.serve(game_site(session, server.reach), url if browser else None)
            if folder.record.phase == "over":
                session.settle()
    print(f"The game is kept in {out}. The same command goes on with it.")


def _announce(session: "Session", reach: "Reach") -> str:
    """Gives the address of the first screen."""
    from agents.cast import needs_joint_prices

    record, scenario = session.record, session.folder.scenario
    if record.phase == "over":
        print("This game is over. For a new one, choose another --out.")
    elif record.played:
        print(f"Going on with round {len(record.played)}, with the same seats.")
    if needs_joint_prices(scenario.system, scenario.behaviour):
        print('The forecast sees tomorrow, so little will surprise. Try forecast.method = "yesterday" under [set].')
    if session.is_solo:
        url = f"{reach.own_url}#{record.seats[0].secret or session.take_seat(0, 'You', record.teacher_secret)}"
        print(f"Play at {url}")
    else:
        url = f"{reach.own_url}teacher#{record.teacher_secret}"
        print(f"The teacher's screen (keep this link to yourself): {url}")
        if reach.shared_urls:
            print(f"Students join at {reach.shared_urls[0]}")
        elif reach.is_loopback:
            print(f"Only this computer can join, at {reach.own_url}. To let phones in, add --host 0.0.0.0.")
        else:
            print("This computer is on no network, so no phone can join. Connect it, and start again.")
    print("Ctrl+C stops it.", flush=True)
    return url


def _play_unattended(folder: "GameFolder") -> None:
    from experiments.explain.wording import printable
    from experiments.game.debrief.scores import ranking
    from experiments.game.record import DEBRIEF, SCORES
    from experiments.game.session import Session
    from experiments.game.starting import play_to_the_end

    with Session(folder) as session:
        play_to_the_end(session)
        standings = ranking(session.record, session.books.results() or [])
    print(f"{'Team':<30}{'Score, EUR':>12}{'Profit, EUR':>14}")
    for each in standings:
        print(f"{each.place:>2}. {printable(each.name):<26}{round(each.score_eur):>+12,}{round(each.profit_eur):>14,}")
    print(f"{'Synthetic data. ' * folder.scenario.synthetic}See {folder.path / DEBRIEF} and {folder.path / SCORES}.")
