"""Online detectors of other packages behind one call, and their thresholds for a false-alarm rate.

Each gets the signal centred and divided by the MAD of its differences, and starts afresh after an
alarm. A higher threshold is always stricter.
"""

from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np
import peers

WARM_UP = 50  # The samples after each start from which NPFOCuS takes its quantiles.

# From the samples and a threshold: after each sample, the statistic over the threshold, and a
# function that places the change.
Run = Callable[[list[float], float], Iterator[tuple[float, Callable[[], int]]]]


class Online(NamedTuple):
    """A detector, its package, and whether its statistic is a number that the threshold bounds."""

    package: str
    run: Run
    graded: bool

    def alarms(self, x: np.ndarray, threshold: float) -> list[tuple[int, int]]:
        """For each alarm, the number of samples so far and the position of the change."""
        values, start, result = peers.standardise(x, "differences")[:, 0].tolist(), 0, []
        while start < len(values):
            for seen, (excess, place) in enumerate(self.run(values[start:], threshold), 1):
                if excess > 1:
                    result.append((start + seen, start + place()))
                    break
            start += seen
        return result

    def quiet_threshold(self, x: np.ndarray) -> float:
        """The least threshold at which it raises no alarm on a signal."""
        values = peers.standardise(x, "differences")[:, 0].tolist()
        if self.graded:
            return max(excess for excess, _ in self.run(values, 1))
        low, high = 0.01, 1e6
        while high > 1.02 * low:
            middle = (low * high) ** 0.5
            loud = any(excess > 1 for excess, _ in self.run(values, middle))
            low, high = (middle, high) if loud else (low, middle)
        return high


def _focus(values: list[float], threshold: float) -> Iterator:
    from changepoint_online import Focus, Gaussian

    detector = Focus(Gaussian())
    for value in values:
        detector.update(value)
        yield detector.statistic() / threshold, lambda: detector.changepoint()["changepoint"]


def _np_focus(values: list[float], threshold: float) -> Iterator:
    from changepoint_online import NPFocus

    detector = NPFocus(list(np.quantile(values[:WARM_UP], [0.25, 0.5, 0.75])))
    for value in values:
        detector.update(value)
        yield sum(detector.statistic()) / threshold, lambda: detector.changepoint()["changepoint"]


def _adwin(values: list[float], threshold: float) -> Iterator:
    from river.drift import ADWIN

    detector = ADWIN(delta=max(np.exp(-threshold), 1e-300), clock=1)
    for seen, value in enumerate(values, 1):
        detector.update(value)
        yield 2 * detector.drift_detected, lambda seen=seen: seen - int(detector.width)


def _page_hinkley(values: list[float], threshold: float) -> Iterator:
    from river.drift import PageHinkley

    detector = PageHinkley(delta=0.5, threshold=threshold)  # For shifts of a scale or more.
    for position, value in enumerate(values):
        detector.update(value)
        yield 2 * detector.drift_detected, lambda position=position: position


ONLINE, ONLINE_NOTE = peers.available(
    {
        "FOCuS": Online("changepoint_online", _focus, True),
        "NPFOCuS": Online("changepoint_online", _np_focus, True),
        "ADWIN": Online("river", _adwin, False),
        "Page-Hinkley": Online("river", _page_hinkley, False),
    }
)
