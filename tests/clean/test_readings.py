import numpy as np
import pandas as pd
import pytest

from ruptures_rccat import RobustWindow


@pytest.fixture
def monthly(step):
    step[50] = 60
    return pd.Series(step, pd.date_range("2000", periods=200, freq="MS"))


@pytest.mark.parametrize("factor", [2, 7, 60])
def test_filled_and_interpolated_readings_count_once(monthly, factor):
    x, fine = monthly.to_numpy(), np.arange(199 * factor + 1) / factor
    own = RobustWindow().fit(x).report().changes[0]
    for copy in x.repeat(factor), np.interp(fine, np.arange(200), x):
        report = RobustWindow().fit(copy).report()
        (change,) = report.changes
        assert (change.index, change.gain) == (100 * factor, pytest.approx(own.gain))
        assert report.outliers[50 * factor : 51 * factor].all()


def test_months_filled_to_days(monthly):
    (change,) = RobustWindow().fit(monthly.resample("D").ffill()).report().changes
    assert change.label == monthly.index[100]


def test_periods_stay_in_samples(z):
    x = (z + 5 * np.sin(np.arange(200) * np.pi / 6)).repeat(5)
    for period in "auto", 60:
        report = RobustWindow(period=period).fit(x).report()
        assert (report.periods, len(report.changes)) == ((60,), 0)


@pytest.mark.parametrize("levels", [[0, 1] * 30, range(60)])
def test_regular_noise_free_steps_are_not_readings(levels):
    assert RobustWindow().fit_predict(np.repeat(levels, 20)) == list(range(20, 1201, 20))
