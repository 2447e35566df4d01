"""Turn simulated signals into lessons: candidates as the judge meets them, with the truth."""

from typing import Any, NamedTuple

import numpy as np
from numpy.random import Generator
from scipy.special import expit

from ruptures_rccat import RobustWindow
from ruptures_rccat._arguments import options_of
from ruptures_rccat._arrays import Bools, Floats, Ints, Singles, clear_of, nearest, with_ends
from ruptures_rccat._input import Signal
from ruptures_rccat._judge.features import Surroundings, features
from ruptures_rccat._judge.network import Weights, log_odds, summaries
from ruptures_rccat._judge.plain_jumps import REACH, plainness
from ruptures_rccat._judge.rounds import BATCH, Scorer, eliminate
from ruptures_rccat._judge.statistics import Segmentation, SignalStatistics
from ruptures_rccat._search import Model, decompose, prepare
from ruptures_rccat._search.candidates import is_quiet, scan, shortlist
from ruptures_rccat._search.samples import take_samples

from .simulator import Example, draw
from .simulator.visibility import contrasts

MOST_CANDIDATES = 24  # Of more candidates than this, a lesson takes one stretch.
SEARCHED = 0.15  # The share of the other signals in which seasons are sought. That takes time.
QUIET = 0.25  # The share of the quiet signals that teach: a user may ask about any of their points.
PLAIN = 4.0  # What missing a step that anyone can see costs, against missing a doubtful one.
NEARLY_PLAIN = 0.85  # From this `plainness`, it costs three times as much.


class Lesson(NamedTuple):
    """Consecutive candidates of one round: their features, the truth, and how much each counts.

    `truth` is yes or no, or the chance that teachers give. `doubt` is the size of the error to
    expect on them, by the judge that met them.
    """

    by_width: np.ndarray
    once: np.ndarray
    truth: Bools | Singles
    weight: Floats
    doubt: float


class Proposal(NamedTuple):
    """A signal as the search prepares it: candidates, among the signal's observed `rows`.

    If it is `quiet`, the search does not ask the judge.
    """

    statistics: SignalStatistics
    points: Ints
    rows: Ints
    quiet: bool


def propose(
    signal: Floats, weights: Weights | None = None, period: Any = None, max_burst: int = 5
) -> Proposal | None:
    """Clean and scan a signal of shape (d, n). The search for seasons asks a judge's `weights`."""
    if not np.isfinite(signal).any():
        return None
    algo = RobustWindow(period=period, max_burst=max_burst, min_size=min(max_burst + 1, 2))
    samples = take_samples(Signal(signal.T, False), options_of(algo)._replace(weights=weights))
    model = prepare(samples.x, samples.clock, samples.cleanings, samples.settings)
    if period is not None:
        model = decompose(model)
    cleaned, settings, clock = model.cleaned, model.settings, model.clock
    peaks = model.judged.peaks if isinstance(model, Model) else scan(cleaned, settings)
    if not (points := shortlist(cleaned, peaks, settings.bounds)).size:
        return None
    statistics = model.measured if isinstance(model, Model) else None
    statistics = statistics or SignalStatistics.of(cleaned, clock, points.size, model.seasons)
    rows = samples.selection.in_signal(np.arange(clock.n))
    return Proposal(statistics, points, rows, is_quiet(cleaned, points))


def as_searched(example: Example, weights: Weights | None, max_burst: int = 5) -> Proposal | None:
    """What the judge meets in an example; None if there is nothing fair to ask it.

    Seasons are searched for, unless there is no judge yet to help with that. A season with edges
    that the search leaves in is given to it, as a calendar would be.
    """
    if weights is None:
        return None if example.period else propose(example.signal, max_burst=max_burst)
    proposal = propose(example.signal, weights, "auto", max_burst)
    if proposal and example.period and not proposal.statistics.periods:
        if not 2 * proposal.statistics.clock.stride <= example.period <= np.ptp(proposal.rows) / 2:
            return None
        return propose(example.signal, weights, example.period, max_burst)
    return proposal


def truth(points: Ints, changes: Ints, margins: Floats) -> Bools:
    """Which candidates are the nearest to a true change, and within its margin."""
    owners = nearest(points, changes)
    result = np.zeros(points.size, dtype=bool)
    result[owners[np.abs(points[owners] - changes) <= margins]] = True
    return result


def _one_each(points: Ints, changes: Ints, margins: Floats) -> Ints:
    """One of these candidates for each plain jump, which is a step whatever made it."""
    if not points.size:
        return points
    alone = clear_of(points, changes, REACH // 2) & (np.diff(points, prepend=-REACH) >= REACH // 4)
    return points[alone | truth(points, changes, margins)]


def lessons(rng: Generator, weights: Weights | None) -> list[Lesson]:
    """Draw a signal and play the rounds on it; without `weights`, with a guess near the truth."""
    max_burst = 5 if rng.random() < 0.93 else int(rng.choice([0, 0, 0, 1, 2, 3, 4]))
    example = draw(rng, max_burst)
    searched = example.seasonal or rng.random() < SEARCHED
    proposal = as_searched(example, weights if searched else None, max_burst)
    if proposal is None or (proposal.quiet and rng.random() > QUIET):
        return []
    statistics, result = proposal.statistics, []
    changes = proposal.rows.searchsorted(example.changes)
    contrast = contrasts(example.signal[:4, proposal.rows], changes)
    worth = np.append(np.interp(contrast, [1.5, 3], [example.worth, PLAIN]), 1)
    margins = np.append(np.minimum(example.margins, 30), -1)
    known = Surroundings.of(statistics, proposal.points) if proposal.points.size <= BATCH else None
    plainnesses = known.plain[0] if known else plainness(statistics.cleaned, proposal.points)
    jumps = _one_each(proposal.points[plainnesses == 1], changes, example.margins)
    many = weights is not None and proposal.points.size > MOST_CANDIDATES
    scorer = Scorer(weights, statistics, proposal.points) if many else None

    def score(points: Ints) -> Floats:
        real, edges = truth(points, changes, example.margins), with_ends(points, statistics.clock.n)
        real |= np.isin(points, jumps)
        plain = np.isin(points, proposal.points[plainnesses > NEARLY_PLAIN])
        whole = points.size <= MOST_CANDIDATES
        if weights is None:
            odds = rng.normal(np.where(real, 3, -3), 2)
        else:
            odds = np.zeros(points.size) if whole else scorer(points)
        # A stretch around a candidate in doubt teaches the most.
        unsure = 0.02 + 1 / np.cosh(odds.clip(-30, 30) / 2) ** 2
        start = rng.choice(points.size, p=unsure / unsure.sum()) - rng.integers(MOST_CANDIDATES)
        start = max(min(start, points.size - MOST_CANDIDATES), 0)
        part = np.arange(start, min(start + MOST_CANDIDATES, points.size))
        seen = features(statistics, Segmentation.of(statistics, edges), part, known)
        # To report a step twice is as bad as to miss it.
        owners = nearest(changes, points[part])
        beside = np.abs(points[part] - np.append(changes, 0)[owners]) <= margins[owners]
        false = np.maximum(worth[owners] * beside, example.caution)
        weight = np.where(real[part], np.maximum(worth[owners], 3 * PLAIN * plain[part]), false)
        weight *= min(points.size, 4 * MOST_CANDIDATES) ** -0.25
        weight[0] *= not start  # At a cut, a neighbour is out of sight.
        weight[-1] *= part[-1] == points.size - 1
        if whole and weights is not None:
            odds = log_odds(weights, summaries(weights, seen)).astype(float)
        chance = expit(odds[part])
        errors = (chance * (1 - chance) + (chance - real[part]) ** 2) / 2
        tables = (t.astype(np.float16, "C") for t in (seen.by_width.swapaxes(0, 1), seen.once))
        result.append(Lesson(*tables, real[part], weight, float(weight**2 @ errors) ** 0.5))
        return odds

    eliminate(score, proposal.points, rng.normal(0.2, 0.5))
    return result
