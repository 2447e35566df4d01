import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from ruptures import metrics as stock

from ruptures_rccat import metrics

segmentations = st.sets(st.integers(1, 39), max_size=6).map(lambda s: [*sorted(s), 40])


def test_by_hand():
    scores = metrics.evaluate([30, 60, 100], [32, 100])
    expected = {"precision": 1, "recall": 0.5, "f1": 2 / 3, "hausdorff": 28}
    assert scores == pytest.approx({**expected, "rand_index": 1 - (60 + 56 + 1120) / 4950})
    assert metrics.f1_score(np.array([30, 100]), (33, 100), margin=3) == 0
    assert metrics.detection_error([30, 60, 100], [32, 40, 100]) == 11
    assert metrics.detection_error([30, 60, 100], [10, 33, 59, 100]) == 2


def test_where_ruptures_raises():
    for pair in ([100], [50, 100]), ([50, 100], [100]):
        scores = metrics.evaluate(*pair)
        assert (scores["precision"], scores["recall"], scores["f1"]) == (0, 0, 0)
        assert scores["hausdorff"] == metrics.detection_error(*pair) == math.inf
    for n in 1, 100:
        assert list(metrics.evaluate([n], [n]).values()) == [1, 1, 1, 0, 1]
        assert metrics.detection_error([n], [n]) == 0


def test_several_annotators_by_hand():
    assert metrics.annotator_f1([[], [10], [50]], [10, 60]) == pytest.approx(0.90909, abs=1e-5)
    people = {"a": [], "b": [10], "c": [40]}
    assert metrics.covering(people, [10, 45]) == pytest.approx(0.79541, abs=1e-5)
    assert metrics.annotator_f1([[10]], [15, 60]) == 1
    assert metrics.annotator_f1([[10]], [16, 60]) == 0.5


@given(segmentations, segmentations)
def test_covering_against_sets_and_every_score_in_range(true, mine):
    def parts(bkps):
        return [set(range(a, b)) for a, b in zip([0, *bkps], bkps, strict=False)]

    expected = sum(len(a) * max(len(a & b) / len(a | b) for b in parts(mine)) for a in parts(true))
    assert metrics.covering([true[:-1]], mine) == pytest.approx(expected / 40)
    assert 0 <= metrics.f1_score(true, mine) <= metrics.f1_score(true, true, 1) == 1
    assert 0 < metrics.annotator_f1([true], mine) <= metrics.annotator_f1([true], true) == 1


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda: metrics.f1_score([50, 100], [50]), r"my_bkps.*\(100\)"),
        (lambda: metrics.evaluate([], [5]), "true_bkps"),
        (lambda: metrics.f1_score([5], [5], margin=0), "margin"),
        (lambda: metrics.covering([[70]], [50]), "from 0 to 50"),
        (lambda: metrics.covering([10, 20], [50]), "one list .* per annotator"),
    ],
)
def test_bad_arguments(call, words):
    with pytest.raises((TypeError, ValueError), match=words):
        call()


@given(segmentations, segmentations, st.sampled_from([0.5, 1, 2, 3.5, 10]))
def test_the_values_are_ruptures_own(true, mine, margin):
    if min(len(true), len(mine)) > 1:
        scores = metrics.evaluate(true, mine, margin)
        assert (scores["precision"], scores["recall"]) == stock.precision_recall(true, mine, margin)
        assert scores["hausdorff"] == stock.hausdorff(true, mine)
