import dask
import dask.array as da
import numpy as np
import pandas as pd
import pytest
from dask.distributed import Client, LocalCluster
from hypothesis import given, settings
from hypothesis import strategies as st

from ruptures_rccat import RobustWindow, distributed


@pytest.fixture(autouse=True, scope="module")
def _one_thread():
    with dask.config.set(scheduler="synchronous"):
        yield


def steps(n, every, seed=0):
    rng = np.random.default_rng(seed)
    x = 3.0 * (np.arange(n) // every % 2) + rng.standard_t(3, n)
    x[rng.random(n) < 0.1] = 100
    return x


@settings(max_examples=40)
@given(
    seed=st.integers(0, 999),
    chunk=st.sampled_from([37, 200, 1000, 1024, 2500, 9000]),
    w=st.integers(2, 60),
    lam=st.sampled_from([1, 1.5, 3]),
    kind=st.sampled_from(["noisy", "gaps", "plateaus", "channels"]),
    rule=st.sampled_from([{}, {"threshold": 0.2}, {"pen": 3}, {"n_bkps": 3}]),
)
@pytest.mark.slow
def test_from_paper_equals_the_in_memory_answer(seed, chunk, w, lam, kind, rule):
    x = steps(8000, 200, seed)
    if kind == "gaps":
        x[900:4100] = x[5000:5003] = x[-1500:] = np.nan
    elif kind == "plateaus":
        x = np.random.default_rng(seed).normal(0, 3, 400).repeat(20)
    elif kind == "channels":
        x = np.column_stack([x, x[::-1]])
    algo = RobustWindow.from_paper(w, 0.01, 10, lam=lam)
    found = distributed.predict(algo, da.from_array(x, chunks=chunk), **rule)
    assert algo.n_samples is None
    assert found == algo.fit_predict(x, **rule)


@pytest.mark.parametrize("settings", [{}, {"width": 200}, {"min_size": 50, "jump": 7}], ids=str)
def test_estimated_settings_agree(settings):
    x = steps(400_000, 1000)
    algo = RobustWindow(**settings)
    found = distributed.predict(algo, da.from_array(x, chunks=100_000))
    assert found == pytest.approx(algo.fit_predict(x), abs=7)
    assert len(found) == 400  # No false change among them.


def test_n_bkps_is_shared_out_over_the_chunks():
    x = np.random.default_rng(0).normal(size=300_000) + np.repeat([0, 9, 8, 1, 1.5, 1], 50_000)
    found = distributed.predict(RobustWindow(), da.from_array(x, chunks=100_000), n_bkps=2)
    assert found == [50_000, 150_000, 300_000]


@pytest.mark.slow
def test_level_holds_for_the_whole_signal():
    alarms = 0
    for seed in range(12):
        x = da.random.default_rng(seed).standard_normal(600_000, chunks=30_000)
        alarms += len(distributed.predict(RobustWindow(200), x, level=0.2)) > 1
    assert alarms <= 4


def test_a_memory_map_is_not_loaded_whole(tmp_path):
    x = np.column_stack([steps(6000, 500), steps(6000, 700, 1)])
    np.save(tmp_path / "x.npy", x)

    class NoCopy(np.memmap):
        def copy(self):
            raise AssertionError("copied")

    mapped = np.load(tmp_path / "x.npy", mmap_mode="r").view(NoCopy)
    for part in np.s_[:], np.s_[250:, 1], np.s_[::-2]:
        assert distributed.predict(RobustWindow(), mapped[part]) == RobustWindow().fit_predict(
            x[part]
        )


@pytest.mark.slow
def test_two_worker_processes_and_a_memory_map(tmp_path):
    x = steps(250_000, 5000)
    np.save(tmp_path / "x.npy", x)
    mapped = np.load(tmp_path / "x.npy", mmap_mode="r")
    paper = RobustWindow.from_paper(100, 0.01, 10)
    paper.fit(x)
    cluster = LocalCluster(
        n_workers=2, threads_per_worker=1, host="127.0.0.1", dashboard_address="127.0.0.1:0"
    )
    with cluster, Client(cluster) as client:
        chunks = da.from_array(x, chunks=25_000)
        assert distributed.predict(paper, chunks) == paper.predict()
        assert distributed.predict(paper, mapped) == paper.predict()
        found = distributed.predict(RobustWindow(), chunks)
        assert found == pytest.approx(range(5000, 250_001, 5000), abs=15)
        assert all(client.run(lambda dask_worker: dask_worker.state.executed_count).values())


@pytest.mark.parametrize(
    ("algo", "signal", "words"),
    [
        (RobustWindow(model="l2"), np.zeros(50), "Catoni cost"),
        (RobustWindow(), np.zeros((5, 5, 5)), "3 dimensions"),
        (RobustWindow(), np.zeros(0), "empty"),
        (RobustWindow(), np.zeros(9, dtype=complex), "complex"),
        (RobustWindow(), np.full(50, np.nan), "missing"),
        (RobustWindow(100), np.zeros(50), "width=100"),
        (RobustWindow(), da.arange(9)[da.arange(9) > 2], "compute_chunk_sizes"),
    ],
)
def test_bad_input(algo, signal, words):
    with pytest.raises((TypeError, ValueError), match=words):
        distributed.predict(algo, signal)


def chunked(x, algo=None, size=50_000, **rule):
    return distributed.predict(algo or RobustWindow(), da.from_array(x, chunks=size), **rule)


def noise(*shape):
    return np.random.default_rng(0).standard_normal(shape)


@pytest.mark.parametrize("period", ["auto", 288.5])
def test_a_trend_and_one_season_for_all_chunks(period):
    t, ends = np.arange(300_000), [40_000, 100_010, 222_222, 300_000]
    x = (
        noise(t.size)
        + t / 500
        + 5 * np.sin(2 * np.pi * t / 288.5)
        + 4 * np.searchsorted(ends, t, "right")
    )
    assert chunked(x, RobustWindow(period=period)) == pytest.approx(ends, abs=3)


@pytest.mark.parametrize("length", [30_000, 170_000])
@pytest.mark.parametrize("rule", [{}, {"n_bkps": 1}], ids=str)
def test_a_shift_inside_one_channels_long_gap(length, rule):
    x = noise(400_000, 2)
    x[120_000:, 0] += 10
    x[110_000 : 110_000 + length, 0] = np.nan
    assert chunked(x, **rule) == [110_000 + length, 400_000]


@pytest.mark.slow
def test_a_harmonic_of_regular_steps_gives_the_chunks_no_season():
    x, size = steps(10**7, 1000), 2**20
    for start in 0, (x.size - size) // 2, x.size - size:  # The stretches that `predict` reads.
        assert RobustWindow().fit(x[start : start + size]).report().periods == ()


def test_rare_events_grow_more_frequent_at_a_border():
    x = np.random.default_rng(0).random(400_000) < np.repeat([0.0005, 0.01], 200_000)
    assert chunked(x) == pytest.approx([200_000, 400_000], abs=1500)


def test_a_long_faint_shift_outranks_a_short_plateau():
    x = noise(400_000) + np.repeat([0, 0.5], 200_000)
    x[70_000:70_300] += 10
    assert chunked(x, n_bkps=1) == pytest.approx(RobustWindow().fit_predict(x, 1), abs=20)


@pytest.mark.slow
def test_a_shift_too_faint_for_any_chunk():
    x = noise(2_000_000) + np.repeat([0, 0.02], 1_000_000)
    assert chunked(x) == pytest.approx([1_000_000, 2_000_000], abs=60_000)


@pytest.mark.parametrize("slope", [0, 1e-4])
def test_min_shift(slope):
    x = noise(240_000) / 5 + np.repeat([100, 101, 111, 110], 60_000) + slope * np.arange(240_000)
    assert chunked(x, min_shift="5%") == [120_000, 240_000]


@pytest.mark.parametrize(
    "form",
    [
        lambda s: s,
        lambda s: s.to_frame(),
        lambda s: s.to_xarray().chunk(700),
        lambda s: pytest.importorskip("dask.dataframe").from_pandas(s, npartitions=3),
        lambda s: pytest.importorskip("dask.dataframe").from_pandas(s.to_frame(), npartitions=3),
    ],
)
def test_frames_and_series_keep_their_clock(form):
    times = pd.date_range("2024", periods=3000, freq="h", name="time")
    x = pd.Series(noise(3000) + 9.0 * (times.hour > 11) + np.repeat([0, 6], 1500), times, name="x")
    assert distributed.predict(RobustWindow(), form(x.drop(times[100:107]))) == [1493, 2993]


def test_a_replaced_file_is_noticed(tmp_path):
    np.save(tmp_path / "x.npy", steps(6000, 500))
    np.save(tmp_path / "new.npy", steps(6000, 700))
    mapped = np.load(tmp_path / "x.npy", mmap_mode="r")
    (tmp_path / "new.npy").replace(tmp_path / "x.npy")
    with pytest.raises(ValueError, match="was replaced"):
        distributed.predict(RobustWindow(), mapped)


def test_a_chunk_with_too_few_cycles_is_no_error():
    x = noise(400_000) + 3 * np.sin(np.arange(400_000) * np.pi / 150)
    x[200:200_000] = np.nan
    x[300_000:] += 5
    assert chunked(x, RobustWindow(period=300))[-2:] == pytest.approx([300_000, 400_000], abs=2)
    with pytest.raises(ValueError, match="too long"):
        chunked(x, RobustWindow(period=300_000))


@pytest.mark.parametrize("rule", [{}, {"pen": 100}, {"threshold": 5}], ids=str)
def test_a_shift_inside_one_channels_gap_at_one_width(rule):
    x = noise(200_000, 2)
    x[90_000:, 0] += 9
    x[70_000:108_000, 0] = np.nan
    assert chunked(x, RobustWindow(200), **rule) == [108_000, 200_000]
    assert chunked(x, RobustWindow(200), threshold=12) == [200_000]
