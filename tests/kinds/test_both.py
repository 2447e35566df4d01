"""What the searches for slope and for spread share with that for steps."""

import json
import pickle

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from ruptures_rccat import Monitor, RobustWindow
from ruptures_rccat._command import main

T = np.arange(600)
MODELS = {"slope": "catoni_trend", "spread": "catoni_scale"}
kinds = pytest.mark.parametrize("kind", MODELS)


def signal(kind, seed=0, size=1):
    """It changes a little at 200, and much at 400."""
    z = np.random.default_rng(seed).normal(size=600)
    sizes = size * np.repeat([0, 1, 9], 200)
    return z + (0.1 * sizes).cumsum() if kind == "slope" else z * (1 + 2 * sizes)


@kinds
def test_levels_nest_and_min_shift_is_in_the_units_of_the_kind(kind):
    algo = RobustWindow(model=MODELS[kind]).fit(signal(kind))
    small, large = algo.report().changes
    assert [small.index, large.index, 600] == algo.predict()
    assert algo.predict() == pytest.approx([200, 400, 600], abs=12)
    assert [c.shift for c in algo.report(algo.predict()).changes] == [small.shift, large.shift]
    assert algo.predict(min_shift=2 * small.shift) == [large.index, 600]
    assert algo.report(min_shift=2 * small.shift).changes == (large,)
    for level in 1e-30, small.p_value * 0.99, large.p_value * 0.99:
        kept = [c.index for c in (small, large) if c.p_value <= level]
        assert algo.predict(level=level) == [*kept, 600]


@kinds
def test_the_fit_leaves_the_noise_and_is_drawn(kind):
    x = signal(kind)
    report = pickle.loads(pickle.dumps(RobustWindow(model=MODELS[kind]).fit(x).report()))
    noise = [(x - report.fitted)[s.start : s.end].std() for s in report.segments]
    assert [s.scale for s in report.segments] == pytest.approx(noise, rel=0.1)
    assert noise == pytest.approx([1, 1, 1] if kind == "slope" else [1, 3, 19], rel=0.2)
    assert report.without_steps() == pytest.approx(x)
    _, (panel, _) = report.plot(score=True)
    assert ("± 2 × spread" in panel.get_legend_handles_labels()[1]) == (kind == "spread")


@kinds
def test_many_series_and_the_command(kind, tmp_path, capsys):
    table = pd.DataFrame({"a": signal(kind), "b": signal(kind, 1, size=0)})
    frame = RobustWindow(model=MODELS[kind]).report_each(table).to_frame()
    assert (frame["kind"] == kind).all()
    frame = frame[frame["q_value"] <= 0.01]
    assert frame.iloc[:, 0].tolist() == ["a", "a"]
    table.to_csv(path := str(tmp_path / "table.csv"), index=False)
    assert main([path, "--find", kind, "--format", "json"]) == 0
    rows = json.loads(capsys.readouterr().out)["series"][0]["changes"]
    assert [(row["index"], row["kind"]) for row in rows] == [(k, kind) for k in frame["index"]]


@kinds
def test_what_cannot_serve_them_says_so(kind, capsys):
    algo = RobustWindow(model=MODELS[kind])
    with pytest.raises(TypeError, match=f"changes of {kind}"):
        Monitor(algo)
    with pytest.raises(ValueError, match="compares levels"):
        algo.fit(signal(kind)).report().gate()
    assert main(["any.csv", "--find", kind, "--fail-on", "up"]) == 2
    assert "compares levels" in capsys.readouterr().err


@kinds
def test_controls_channels_and_units(kind):
    x, load = signal(kind), np.random.default_rng(1).normal(size=600)
    algo = RobustWindow(model=MODELS[kind])
    expected = algo.fit_predict(x)
    assert algo.fit_predict(1e9 - 1e4 * x) == expected
    assert algo.fit_predict(x + 200 * load, controls=load) == pytest.approx(expected, abs=25)
    table = np.c_[x, np.ones(600), np.full(600, np.nan), load]
    assert algo.fit_predict(table) == pytest.approx(expected, abs=12)


@kinds
@given(
    parts=st.lists(
        st.tuples(st.integers(1, 40), st.sampled_from([0, 1, -3, 1e12, np.nan, np.inf, "noise"])),
        min_size=1,
        max_size=6,
    ),
    summed=st.booleans(),
    jump=st.sampled_from([1, 1, 5]),
    min_size=st.sampled_from([1, 2, 7]),
)
def test_any_signal_gives_valid_breakpoints(kind, parts, summed, jump, min_size):
    rng = np.random.default_rng(0)
    x = np.concatenate([rng.random(n) if v == "noise" else np.full(n, 1.0 * v) for n, v in parts])
    x = np.append(np.ones(min_size), np.nan_to_num(x, posinf=0).cumsum() if summed else x)
    algo = RobustWindow(model=MODELS[kind], jump=jump, min_size=min_size).fit(x)
    ends, report = algo.predict(), algo.report()
    assert ends == [*(change.index for change in report.changes), x.size]
    assert np.diff([0, *ends]).min() >= min_size
    assert not any(end % jump for end in ends[:-1])
    assert all(c.low <= c.index <= c.high and c.p_value <= 0.05 for c in report.changes)
    assert json.loads(report.to_json())["n_samples"] == x.size
