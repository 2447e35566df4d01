import datetime

import numpy as np
import pandas as pd
import pytest
import signals

from ruptures_rccat import RobustWindow, metrics
from ruptures_rccat._arrays import Sums
from ruptures_rccat._background import Residual
from ruptures_rccat._background.recurring_steps import steps_recur
from ruptures_rccat._input import Clock

SHAPES = {
    "sine": lambda phase: 4 * np.sin(2 * np.pi * phase),
    "peak": lambda phase: 12 * np.exp(-(((phase - 0.5) / 0.08) ** 2)),
    "sawtooth": lambda phase: 8 * phase,
    "triangle": lambda phase: 16 * np.abs(phase - 0.5),
}


def noisy(season, at, size=4, seed=0):
    rng, n = np.random.default_rng(seed), len(season)
    x = season + rng.normal(size=n) + size * (np.arange(n) >= at)
    return np.where(rng.random(n) < 0.03, 60, x)


def found(report):
    return [change.index for change in report.changes]


@pytest.mark.parametrize("shape", SHAPES)
@pytest.mark.parametrize(("period", "n"), [(24, 1500), (52.18, 1500), (200, 3000)])
@pytest.mark.slow
def test_any_shape_with_gaps_outliers_and_a_step(shape, period, n):
    season = SHAPES[shape](np.arange(n) / period % 1)
    right = 0
    for seed in range(6):
        x = noisy(season, 730, seed=seed)
        x[200:260] = x[::37] = np.nan
        report = RobustWindow().fit(x).report()
        right += (
            found(report) == pytest.approx([730], abs=3)
            and report.periods[-1] == pytest.approx(period, rel=0.005)
            and report.changes[0].shift == pytest.approx(4, abs=0.5)
            and np.median(np.abs(report.background - season + season.mean())) < 0.4
        )
    assert right >= 4  # Noise alone adds a change to one signal in twenty.


def test_four_cycles_and_two_seasons_at_once():
    t = np.arange(1200)
    x = noisy(3 * np.sin(2 * np.pi * t / 17.3) + 5 * np.sin(2 * np.pi * t / 300), 500)
    report = RobustWindow().fit(x).report()
    assert report.periods == pytest.approx((17.3, 300), rel=0.01)
    assert [c.index for c in report.changes if abs(c.shift) > 2] == pytest.approx([500], abs=3)
    assert "Seasons of 17.3" in str(report)


def test_weekends_that_look_like_outliers_are_a_season():
    report = RobustWindow().fit(noisy(-30.0 * (np.arange(420) % 7 > 4), 200)).report()
    assert report.periods == (7,)
    assert report.contamination < 0.06
    assert found(report) == pytest.approx([200], abs=2)


@pytest.mark.parametrize("period", ["auto", "1D", datetime.timedelta(days=1), 24, ["1D"]])
def test_the_phase_follows_the_local_clock(period):
    times = pd.date_range("2024-03-01", periods=1500, freq="h", tz="Europe/Paris")
    office = 10.0 * ((times.hour >= 8) & (times.hour < 18))
    x = pd.Series(noisy(office, 1100), times).drop(times[[*range(300, 317), 900, 905]])
    report = RobustWindow(period=period).fit(x).report()
    assert report.periods == (24,)
    assert report.background[x.index.hour == 8] == pytest.approx(10 * 14 / 24, abs=0.5)
    assert report.background[x.index.hour == 7] == pytest.approx(-10 * 10 / 24, abs=0.5)
    (label,) = (change.label for change in report.changes if abs(change.shift) > 2)
    assert abs(label - times[1100]) <= pd.Timedelta("2h")


@pytest.mark.parametrize("n", [1200, 60_000])
def test_a_square_wave_is_changes_unless_its_period_is_given(n):
    x = noisy(8.0 * (np.arange(n) % 24 < 12), 0)
    assert len(RobustWindow().fit_predict(x)) == pytest.approx(n / 12, rel=0.02)
    assert RobustWindow(period=24).fit_predict(x) == [n]


@pytest.mark.slow
@pytest.mark.parametrize(("seed", "wave"), [(1, 0), (2, 0), (1, 0.5)])
def test_errors_in_placing_a_thousand_even_steps_are_no_season(seed, wave):
    rng, t = np.random.default_rng(seed), np.arange(20_000)
    x = 3 * (t // 20 % 2) + wave * np.sin(2 * np.pi * t / 137) + rng.standard_t(3, t.size)
    report = RobustWindow().fit(signals.spoil(rng, x, 0.1, 100)).report()
    assert report.periods == pytest.approx((137,) if wave else (), rel=0.01)
    assert metrics.f1_score([*range(20, t.size + 1, 20)], [*found(report), t.size], 5) > 0.95


@pytest.mark.parametrize(
    ("points", "shifts", "period", "expected"),
    [
        ([20, 40, 61, 79, 100, 120], [1, -1, 1, -1, 1, -1], 40, True),
        ([20, 40, 61, 79, 100, 120], [1, -1, 1, -1, 1, -1], 20, False),
        ([20, 40, 66, 86, 100, 120], [1, -1, 1, -1, 1, -1], 40, False),
        ([50, 120], [1, 1], 3, False),  # A step is not its own return.
    ],
)
def test_which_steps_recur(points, shifts, period, expected):
    residual = Residual.whole(Sums.of(np.zeros(200))).without(np.array(points), np.array([shifts]))
    assert steps_recur(residual, period, Clock(200), 3) is expected


@pytest.mark.parametrize("period", [24.37, 288, 9000])
def test_a_long_signal_keeps_its_phase_to_both_ends(period):
    t = np.arange(200_000)
    report = RobustWindow().fit(noisy(5 * np.sin(2 * np.pi * t / period), 120_000)).report()
    assert found(report) == pytest.approx([120_000], abs=3)
    assert report.periods == pytest.approx((period,), abs=period**2 / t.size / 100)


def test_none_allows_for_no_season_and_noise_has_none():
    x = noisy(4 * np.sin(np.arange(1000) / 4), 0)
    assert RobustWindow(period=None).fit(x).report().periods == ()
    seasons = [
        RobustWindow().fit(noisy(np.zeros(800), 400, seed=s)).report().periods for s in range(50)
    ]
    assert sum(map(bool, seasons)) <= 1


@pytest.mark.parametrize(
    ("period", "words"),
    [
        *(
            (bad, "period must be")
            for bad in (0, -24, 1, np.nan, True, "soon", "24", "-1D", [7, None], {})
        ),
        ("1D", "no times"),
        (101, "too long"),
    ],
)
def test_bad_periods(step, period, words):
    with pytest.raises((TypeError, ValueError), match=words):
        RobustWindow(period=period).fit(step)


def test_a_period_needs_the_catoni_cost():
    with pytest.raises(ValueError, match="need the Catoni cost"):
        RobustWindow(model="l2", period=7)


@pytest.mark.slow
def test_block_means_invent_no_period():
    x = noisy(4.0 * (np.arange(335_000) % 40 < 20), 0)  # Blocks of 41 see a period of 1640.
    algo = RobustWindow().fit(x)
    assert len(algo.predict()) == pytest.approx(x.size / 20, rel=0.01)


def test_a_step_does_not_bend_a_long_season_of_few_cycles():
    season = 5 * np.sin(np.arange(43_800) * 2 * np.pi / 8766)
    report = RobustWindow(period=8766).fit(noisy(season, 20_000)).report()
    assert found(report) == pytest.approx([20_000], abs=3)
    assert np.abs(report.background - season).max() < 0.5


@pytest.mark.parametrize("n", [10**5, 10**6, 10**7])
@pytest.mark.slow
def test_many_steps_on_a_trend_neither_hide_the_season_nor_make_one(n):
    x, truth = signals.trend_and_season(n)
    report = RobustWindow().fit(x).report()
    assert report.periods == (288,)
    assert metrics.f1_score(truth, [*found(report), n]) >= 0.98


@pytest.mark.slow
def test_outliers_that_share_a_phase_by_chance_make_no_season_of_a_long_staircase():
    rng, n = np.random.default_rng(0), 10**7
    x = signals.spoil(rng, 3.0 * (np.arange(n) // 1000) + rng.standard_t(3, n), 0.1, 100)
    assert len(RobustWindow().fit_predict(x)) == pytest.approx(n / 1000, rel=0.01)


def test_three_seasons_at_once():
    t = np.arange(3000)
    x = noisy(sum(4 * np.sin(2 * np.pi * t / p) for p in (11.3, 47.7, 201)), 1700)
    assert RobustWindow().fit(x).report().periods == pytest.approx((11.3, 47.7, 201), rel=0.01)


@pytest.mark.parametrize("period", ["auto", 24])
@pytest.mark.parametrize("settings", [{"min_size": 50}, {"max_burst": 20}, {"width": 200}], ids=str)
def test_the_swings_of_a_season_are_no_short_excursions(settings, period):
    x = noisy(8 * np.sin(np.arange(1200) * np.pi / 12), 700, size=10)
    report = RobustWindow(period=period, **settings).fit(x).report()
    assert (found(report), report.periods) == ([700], (24,))
    assert report.contamination < 0.06


@pytest.mark.parametrize("unit", [1e160, 1e-170, 1e290, 1e-280])
def test_a_season_at_any_scale(unit):
    report = (
        RobustWindow().fit(unit * noisy(5 * np.sin(np.arange(1000) * np.pi / 24), 600)).report()
    )
    assert (found(report), report.periods) == ([600], (48,))


@pytest.mark.parametrize("n", [1500, 4119, 4798])
def test_an_exact_ramp_has_no_season(n):
    report = RobustWindow().fit(np.arange(n)).report()
    assert (report.periods, report.changes) == ((), ())


@pytest.mark.parametrize("seed", [5, 6])
def test_a_shift_in_a_long_gap_makes_no_season(seed):
    x = np.random.default_rng(seed).normal(size=(400_000, 2))
    x[110_000:, 0] += np.repeat([np.nan, 10], [30_000, 260_000])
    assert RobustWindow().fit(x).report().periods == ()


@pytest.mark.parametrize("slope", [0.2, 2, 20])
def test_the_bends_of_a_trend_are_no_season(slope):
    t = np.arange(2000)
    x = np.random.default_rng(0).normal(slope * ((t - 700).clip(0) - 2 * (t - 1400).clip(0)))
    assert RobustWindow().fit(x).report().periods == ()
