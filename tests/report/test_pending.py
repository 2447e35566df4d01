import numpy as np
import pandas as pd
import pytest

from ruptures_rccat import RobustWindow


@pytest.mark.parametrize("length", [1, 2, 4])
def test_a_shift_at_the_very_end_is_pending(z, length):
    z[-length:] += 50
    z[[20, 70, 120]] = 40
    report = RobustWindow().fit(pd.Series(z, pd.date_range("2024", periods=200))).report()
    pending = report.pending
    assert not report.changes
    assert pending.index == 200 - length
    assert pending.shift == pytest.approx(50, abs=3)
    assert pending.p_value == pytest.approx((4 / (202 - length)) ** length)
    assert f"Pending: a shift of {pending.shift:+.4g} from {pending.label}" in str(report)
    assert "Pending" in report._repr_html_()
    assert "pending" in [line.get_label() for line in report.plot()[1][0].lines]


def test_it_is_pending_until_it_is_a_change(z):
    for length in range(1, 12):
        report = RobustWindow().fit(np.r_[z[:100], 50 + z[100 : 100 + length]]).report()
        told = [*report.changes, *filter(None, [report.pending])]
        assert [change.index for change in told] == [100]


def test_nothing_is_pending_in_noise_on_a_trend_or_after_a_spike(z):
    z[197] = 50
    for x in z, z + np.arange(200), np.ones(50):
        assert RobustWindow().fit(x).report().pending is None


def test_a_steep_trend_is_followed_to_its_ends():
    for seed in range(20):
        x = np.arange(200) + np.random.default_rng(seed).standard_normal(200)
        report = RobustWindow().fit(x).report()
        assert report.pending is None
        # The running median holds the first and the last five samples flat.
        assert report.background[-6] - report.background[5] == pytest.approx(189, abs=3)


def test_one_channel_with_missing_last_rows(z):
    x = np.column_stack([z, np.full(200, 7.0)])
    x[195:, 1], x[198:] = 8, np.nan
    pending = RobustWindow().fit(x).report().pending
    assert (pending.index, pending.before[1], pending.after[1]) == (195, 7, 8)


def test_a_change_that_min_shift_dropped_is_not_pending_and_moves_the_level(z):
    x = np.repeat([100.0, 103], [170, 30]) + 0.3 * z
    algo = RobustWindow().fit(x)
    assert algo.report(algo.predict(min_shift="5%")).pending is None
    x[-2:] += 8
    pending = algo.fit(x).report(algo.predict(min_shift="5%")).pending
    assert (pending.index, pending.before) == (198, pytest.approx(103, abs=0.2))


@pytest.mark.parametrize(("height", "told"), [(5, False), (7, True)])
def test_one_sample_is_pending_from_six_noise_scales(z, height, told):
    z[-2:] = 0, height
    assert (RobustWindow().fit(z).report().pending is not None) == told


def test_the_level_before_a_pending_shift_has_the_drift(z):
    x = z + np.arange(200) / 5
    x[-2:] += 50
    assert RobustWindow().fit(x).report().pending.before == pytest.approx(39.6, abs=1.5)


def test_fill_values_at_the_end_do_not_overflow(z):
    lowest = np.finfo(float).min
    pending = RobustWindow().fit(np.append(z, [lowest, lowest])).report().pending
    assert (pending.index, pending.shift) == (z.size, pytest.approx(lowest))


@pytest.mark.parametrize("length", [3, 4])
def test_a_low_burst_at_the_very_end_is_seldom_a_change(length):
    levels = np.repeat([0, 5], [300, length])
    signals = (np.random.default_rng(seed).normal(levels) for seed in range(30))
    assert sum(len(RobustWindow().fit_predict(x)) > 1 for x in signals) <= 3
