"""Steps that anyone can see."""

from itertools import islice

import cases
import numpy as np
import pytest
import real
import ruptures as rpt
import signals

from ruptures_rccat import CostCatoni, RobustWindow, datasets, metrics


@pytest.mark.parametrize("name", cases.CLEAR)
@pytest.mark.slow
def test_clear_cases(name):
    make, margin = cases.CLEAR[name]
    made = (make(np.random.default_rng(seed)) for seed in range(50))
    right = [
        cases.pooled_f1([(t, RobustWindow().fit_predict(x)[:-1])], margin) == 1 for x, t in made
    ]
    assert np.mean(right) >= 0.9


SCORED = {k: v for k, v in (cases.FIELD | cases.HIDDEN).items() if k not in cases.TIMED}


def mean_f1(name):
    make, margin = SCORED[name]
    made = (make(np.random.default_rng(seed)) for seed in range(100 if name in cases.FIELD else 40))
    each = (cases.pooled_f1([(t, RobustWindow().fit_predict(x)[:-1])], margin) for x, t in made)
    scores = list(islice(each, 25))
    if np.mean(scores) < 0.95:  # Only a case near the bar needs all its runs.
        scores += each
    return np.mean(scores)


@pytest.mark.parametrize("name", SCORED)
@pytest.mark.slow
def test_field_and_hidden_cases(name):
    assert mean_f1(name) >= 0.8


@pytest.mark.parametrize("seed", range(10))
def test_a_dropout_to_the_old_level_is_an_outlier_of_its_plateau(seed):
    x = np.random.default_rng(seed).normal(size=200)
    x[[40, 41, 42, 44, 45, 46]] += 20
    report = RobustWindow().fit(x).report([40, 47, 200])
    assert report.outliers[40:47].tolist() == [False] * 3 + [True] + [False] * 3


def test_plateaus_are_segments_for_pelt_too():
    for name in "plateau_with_a_dropout", "plateaus_noisier_than_the_rest":
        x, true = cases.CLEAR[name][0](np.random.default_rng(0))
        found = rpt.Pelt(custom_cost=CostCatoni(), jump=1).fit(x[:700]).predict(pen=40)
        assert found[:-1] == pytest.approx([k for k in true if k < 700], abs=2)


@pytest.mark.parametrize("width", [None, 200])
@pytest.mark.slow
def test_a_cluster_of_outliers_just_inside_the_gate_hides_nothing(width):
    made = (datasets.hiding_attack(0.2, seed=seed) for seed in range(40))
    errors = [metrics.detection_error(t, RobustWindow(width).fit_predict(x, 2)) for x, t in made]
    assert np.mean(errors) <= 20


@pytest.mark.parametrize("length", [1, 2, 3, 5, 9])
@pytest.mark.parametrize("start", [0, 90, 200])
def test_max_burst_is_the_longest_outlier(z, length, start):
    start = min(start, 200 - length)
    z[start : start + length] += 30
    assert RobustWindow(min_size=1, max_burst=length).fit_predict(z) == [200]
    ends = sorted({start, start + length, 200} - {0})
    assert RobustWindow(min_size=1, max_burst=length - 1).fit_predict(z) == ends


@pytest.mark.slow
def test_round_trip_times(data):
    assert real.rtt_f1(data, lambda x, _: RobustWindow().fit_predict(x)) >= 0.65


@pytest.mark.parametrize(
    ("collection", "floor"),
    [("gaze", 0.93), ("policy_rate", 0.78), ("copy_number", 0.81), ("ridership", 0.8)],
)
@pytest.mark.slow
def test_collections_with_spans(data, collection, floor):
    assert real.span_f1(data, collection, lambda x, _: RobustWindow().fit_predict(x)) >= floor


def test_spans_are_scored_as_their_authors_do():
    spans = [real.Span(10, 20, True), real.Span(50, 50, False), real.Span(90, 95, True)]
    assert real.span_counts(spans, [5, 18, 44, 53], margin=5) == (1, 1, 2)


@pytest.mark.parametrize("seed", range(6))
def test_a_spell_of_cycling_in_a_wandering_signal(seed):
    rng, t = np.random.default_rng(seed), np.arange(8000)
    x, ends = (
        rng.normal(0.75 * signals.ar1(rng, 8000, 0.98)),
        3000 + rng.integers(20, 45, 60).cumsum(),
    )
    x[6000:7000] += 3 * rng.normal(size=1000).cumsum() * np.hanning(1000)
    x += 40 * (ends.searchsorted(t, "right") % 2)
    assert set(ends) <= set(RobustWindow().fit_predict(x))


@pytest.mark.parametrize("tail", [(3, 3), (2, 4), (1, 1), (4, 2)])
def test_a_ragged_end_hides_no_earlier_exact_step(tail):
    x = np.repeat([2, 6, 12, 2], [10, 10, *tail])
    assert RobustWindow().fit_predict(x)[0] == 10


@pytest.mark.parametrize(("pass_", "fail"), [(0, 1), (1, 0), (200, 503)])
def test_rare_events_are_the_signal_in_any_units(pass_, fail):
    failed = np.random.default_rng(0).random(3000) < np.repeat([0.002, 0.02], 1500)
    report = RobustWindow().fit(np.where(failed, fail, pass_)).report([1500, 3000])
    rates = [(segment.level - pass_) / (fail - pass_) for segment in report.segments]
    assert rates == pytest.approx([failed[:1500].mean(), failed[1500:].mean()], rel=0.1)
    assert not report.outliers.any()


@pytest.mark.slow
@pytest.mark.parametrize("rate", [0.005, 0.03, 0.1])
def test_rare_events_at_a_steady_rate_seldom_give_a_change(rate):
    made = (np.random.default_rng(seed).random(3000) < rate for seed in range(100))
    assert sum(len(RobustWindow().fit_predict(x)) > 1 for x in made) <= 10
