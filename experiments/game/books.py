"""What the bids in a game's record come to. Each answer is None until the simulator has found it."""

from functools import partial

from experiments.game.debrief.page import write_debrief
from experiments.game.debrief.review import RoundReview, Yardsticks, review, yardsticks
from experiments.game.debrief.scores import write_scores
from experiments.game.record import GameFolder, Played
from experiments.game.rules.market import Briefing, HeatAwards, RoundResult
from experiments.game.rules.replies import Reply, better_reply
from experiments.game.telling import Orders, Stories, orders, stories
from experiments.game.workers import Lane


class Books:
    """Work that the class waits for has a thread to itself. All else, such as compiling, goes on beside it."""

    def __init__(self, folder: GameFolder) -> None:
        self._folder = folder
        self._urgent, self._files = Lane(folder), Lane(folder)
        self._stories = Lane(folder, self._urgent)
        self._spare = Lane(folder, self._stories, self._urgent)
        self._lanes = self._spare, self._stories, self._urgent, self._files
        self._contents: tuple = ()  # of the files
        self._edition, self._record = 0, folder.record

    def briefing(self, number: int) -> Briefing | None:
        return self._urgent.get(("briefing", number), lambda: self._urgent.market(number).briefing)

    def awards(self, played: Played) -> HeatAwards | None:
        heat = played.of("heat")
        return self._urgent.get(("awards", played.attempt), lambda: self._urgent.market(played.round).awards(heat))

    def result(self, played: Played) -> RoundResult | None:
        bids = played.bids
        return self._urgent.get(("result", played.attempt), lambda: self._urgent.market(played.round).result(bids))

    def has_failed(self, played: Played) -> bool:
        return self._urgent.has_failed(("result", played.attempt))

    def results(self) -> list[RoundResult] | None:
        """Of every round that is closed."""
        found = [self.result(played) for played in self._folder.record.closed]
        return None if None in found else [each for each in found if each]

    def orders(self, played: Played) -> Orders | None:
        if not ((result := self.result(played)) and (briefing := self.briefing(played.round))):
            return None
        return self._urgent.get(("orders", played.attempt), partial(orders, result, briefing))

    def stories(self, played: Played, seat: int) -> Stories | None:
        if not ((found := self.orders(played)) and (briefing := self.briefing(played.round))):
            return None
        units = list(briefing.situations[seat])
        return self._stories.get((played.attempt, seat), partial(stories, found.hours, units))

    def yardsticks(self, number: int) -> Yardsticks | None:
        return self._spare.get(("yardsticks", number), lambda: yardsticks(self._spare.market(number)))

    def warm_up(self) -> bool:
        """Plays every round with bots, which compiles the solvers and shows any fault in the lobby. True once done."""
        found = [self.yardsticks(number) for number in range(len(self._folder.record.plan.rounds))]
        return None not in found

    def _review(self, played: Played, result: RoundResult) -> RoundReview | None:
        bids = played.bids

        def reply(seat: int) -> Reply:
            return better_reply(self._spare.market(played.round), bids, result.day, seat)

        seats = range(len(result.scores))
        replies = [self._spare.get(("reply", played.attempt, seat), partial(reply, seat)) for seat in seats]
        if (found := self.yardsticks(played.round)) is None or None in replies:
            return None
        first_under = dict(enumerate(self._folder.record.first_played_under)).get(played.round)
        given = bids, result, found, [each for each in replies if each], first_under
        return self._spare.get(("review", played.attempt), lambda: review(self._spare.market(played.round), *given))

    def write_files(self) -> bytes | None:
        """Keeps scores.csv up to date. Once the game is over, writes the debrief too, and gives it."""
        record, results = self._folder.record, self.results()
        if results is None:
            return None
        contents = tuple(each.attempt for each in record.closed), tuple(seat.name for seat in record.seats)
        if contents != self._contents:
            self._contents, self._edition = contents, self._edition + 1
            self._record = record.model_copy(deep=True)  # for the thread that writes
        path, scenario = self._folder.path, self._folder.scenario
        self._files.get(("scores", self._edition), partial(write_scores, path, self._record, results))
        reviews = [self._review(*each) for each in zip(record.closed, results, strict=True)]
        if record.phase != "over" or not reviews or None in reviews:
            return None
        job = partial(write_debrief, path, self._record, scenario, [each for each in reviews if each])
        return self._files.get(("debrief", self._edition), job)

    @property
    def finished(self) -> int:
        return sum(lane.finished for lane in self._lanes)

    @property
    def finished_for_class(self) -> int:
        return self._urgent.finished

    @property
    def failures(self) -> list[str]:
        return list(dict.fromkeys(text for lane in self._lanes for text in lane.failures))

    def forget_failures(self) -> None:
        for lane in self._lanes:
            lane.forget_failures()

    def wait(self) -> None:
        for lane in self._lanes:
            lane.wait()

    def close(self) -> None:
        self._files.wait()
        for lane in self._lanes:
            lane.stop()
        for lane in self._lanes:
            lane.close()
