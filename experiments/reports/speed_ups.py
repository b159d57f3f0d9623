"""Speed-ups over the best of several peers, which is chosen anew on each instance."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from statistics import geometric_mean
from typing import NamedTuple

from experiments.reports.results import Record, Results
from experiments.reports.tables import Cell
from polyrep.model.solution import FINISHED

SPEED_UP_COLUMNS = {
    "speed-up": ",.1f",
    "least": ",.1f",
    "most": ",.1f",
    "instances": "d",
    "losses": "d",
    "our time-outs": "d",
    "its time-outs": "d",
}
"""The headings and formats of `SpeedUp.cells`."""


class Timing(NamedTuple):
    """The seconds of a run. For one that did not finish, they are its time limit."""

    seconds: float
    finished: bool = True


@dataclass(frozen=True)
class SpeedUp:
    """Our timing and the peer's, as one pair for each instance that counts.

    >>> SpeedUp([(Timing(1), Timing(8)), (Timing(60, finished=False), Timing(30))]).cells()[1:]
    [0.5, 8.0, 2, 1, 1, 0]
    """

    pairs: Sequence[tuple[Timing, Timing]]

    def cells(self) -> list[Cell]:
        """The geometric mean of the ratios, their range, and the counts of `SPEED_UP_COLUMNS`."""
        ratios = [peer.seconds / ours.seconds for ours, peer in self.pairs]
        return [
            geometric_mean(ratios) if ratios else None,
            min(ratios, default=None),
            max(ratios, default=None),
            len(ratios),
            sum(ratio < 1 for ratio in ratios),
            sum(not ours.finished for ours, _ in self.pairs),
            sum(not peer.finished for _, peer in self.pairs),
        ]

    def where_peer_finishes(self) -> "SpeedUp":
        """Leave out the instances on which the peer's true time is unknown."""
        return SpeedUp([(ours, peer) for ours, peer in self.pairs if peer.finished])


def best_timing(results: Results, trial: dict[str, Record], labels: Iterable[str]) -> Timing:
    """The fastest of these configurations' runs in one of `results.trials`."""
    runs = [trial[label] for label in labels]
    finished = [results.seconds(run) for run in runs if run["status"] in FINISHED]
    return Timing(min(finished)) if finished else Timing(results.time_limit, finished=False)


def speed_up(results: Results, ours: str, peers: Iterable[str]) -> SpeedUp:
    """Compare one configuration with the fastest of `peers` on each instance and seed.

    An instance that neither side finishes says nothing about their speeds, and is left out.
    """
    peers = list(peers)
    pairs = [
        (best_timing(results, trial, [ours]), best_timing(results, trial, peers))
        for trial in results.trials
    ]
    return SpeedUp([(own, peer) for own, peer in pairs if own.finished or peer.finished])
