"""Later rounds reuse what earlier ones measured, and must score as a fresh start would."""

import numpy as np
import pytest

from ruptures_rccat._arrays import with_ends
from ruptures_rccat._judge import rounds, wander
from ruptures_rccat._judge.features import features
from ruptures_rccat._judge.network import log_odds, shipped, summaries
from ruptures_rccat._judge.statistics import Segmentation
from training.lessons import propose


@pytest.fixture(scope="module")
def crowd():
    rng = np.random.default_rng(0)
    proposal = propose(rng.normal(rng.normal(0, 3, (2, 700)).repeat(25, axis=1)))
    assert proposal.points.size > 2 * rounds.BATCH
    return proposal.statistics, proposal.points


def all_at_once(statistics, points):
    segments = Segmentation.of(statistics, with_ends(points, statistics.clock.n))
    seen = features(statistics, segments, np.arange(points.size))
    return log_odds(shipped(), summaries(shipped(), seen))


@pytest.mark.parametrize("spare", [rounds.SPARE_BYTES, 0], ids=["kept", "too many to keep"])
def test_batches_do_not_change_a_score(monkeypatch, crowd, spare):
    statistics, points = crowd
    monkeypatch.setattr(rounds, "SPARE_BYTES", spare)
    points = np.union1d(points, np.arange(7, statistics.clock.n, 7))
    scorer = rounds.Scorer(shipped(), statistics, points)
    assert (scorer._summaries is None) == (not spare)
    for left in points, points[::2], points[::20]:
        assert scorer(left) == pytest.approx(all_at_once(statistics, left), abs=1e-3)


def test_the_loss_of_a_few_is_seen_by_all_that_it_bears_on(monkeypatch, crowd):
    statistics, points = crowd
    measure = Segmentation.of
    first = measure(statistics, with_ends(points, statistics.clock.n))
    held = {name: getattr(first, name) for name in ("largest", "calm", "calm_share", "record")}
    monkeypatch.setattr(Segmentation, "of", lambda *given: measure(*given)._replace(**held))
    monkeypatch.setattr(  # These are figures on the whole signal too.
        "ruptures_rccat._judge.features.against_wander",
        lambda *given: {name: 0 * v for name, v in wander.against_wander(*given).items()},
    )
    scorer = rounds.Scorer(shipped(), statistics, points)
    before, gone = scorer(points), [0, 100, 101, 300, points.size - 1]
    left = np.delete(points, gone)
    fresh = all_at_once(statistics, left)
    assert np.abs(np.delete(before, gone) - fresh).max() > 0.5
    assert scorer(left) == pytest.approx(fresh, abs=0.03)
