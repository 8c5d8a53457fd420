"""The arithmetic of the tables. An error is simulated / measured - 1."""

import statistics
from collections.abc import Iterable
from dataclasses import dataclass

NOTICEABLE = 1.05


@dataclass(frozen=True)
class Score:
    """Two times, or two speed-ups."""

    name: str
    measured: float
    simulated: float

    @property
    def error(self) -> float:
        return self.simulated / self.measured - 1


def speed_up(name: str, before: Score, after: Score) -> Score:
    return Score(name, before.measured / after.measured, before.simulated / after.simulated)


def is_wrong_way(change: Score) -> bool:
    """One calls it a gain and the other a loss, and either by more than 5%."""
    low, high = sorted((change.measured, change.simulated))
    return low < 1 < high and max(high, 1 / low) > NOTICEABLE


def mean_error(scores: Iterable[Score]) -> float:
    """Errors of opposite signs do not cancel."""
    return statistics.mean(abs(score.error) for score in scores)


def worst(scores: Iterable[Score]) -> Score:
    return max(scores, key=lambda score: abs(score.error))
