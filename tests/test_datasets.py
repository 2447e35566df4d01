import functools
import hashlib
import http.server
import threading

import numpy as np
import pandas as pd
import pooch
import pytest
from hypothesis import given
from hypothesis import strategies as st

from ruptures_rccat import datasets
from ruptures_rccat.datasets import _real


@pytest.mark.parametrize(
    "make", [datasets.paper_setting, datasets.martingale_steps, datasets.hiding_attack]
)
def test_generators_are_seeded(make):
    (x, bkps), (same, _), (other, _) = make(seed=1), make(seed=1), make(seed=2)
    assert bkps == [500, 1000, 1500]
    assert x.tolist() == same.tolist() != other.tolist()


def test_the_settings():
    pareto, high, both = (datasets.paper_setting(k, 0.9, 30_000, 0)[0] for k in (1, 2, 3))
    assert (pareto > 10).mean() == pytest.approx(0.9 / 100, abs=0.002)
    assert (high == 100).mean() == pytest.approx(0.9, abs=0.01)
    assert (both == -100).mean() == pytest.approx(0.45, abs=0.01)
    with pytest.raises(ValueError, match="1, 2 or 3"):
        datasets.paper_setting(4)


@given(st.integers(0, 999), st.floats(0.05, 0.45), st.integers(1, 40))
def test_the_budget_holds_in_every_stretch(seed, eta, k0):
    clean = np.zeros((150, 2))
    x, _ = datasets.contaminate(clean, [150], eta, 1, k0=k0, seed=seed)
    assert not clean.any()
    totals = np.vstack([[0, 0], x.cumsum(axis=0)])
    assert all((totals[k:] - totals[:-k]).max() <= eta * k + 1e-6 for k in range(k0, 151))


def test_the_budget_is_mostly_spent():
    x, _ = datasets.contaminate(np.zeros(5000), [5000], 0.2, 1, k0=50, seed=0)
    assert 0.15 < x.mean() <= 0.2


def test_martingale_noise_is_uncorrelated_but_dependent():
    x, _ = datasets.martingale_steps([0], 50_000, seed=0)
    assert abs(np.corrcoef(x[1:], x[:-1])[0, 1]) < 0.02
    assert np.corrcoef(abs(x[1:]), abs(x[:-1]))[0, 1] > 0.2


def test_the_attack_hides_the_change_from_the_mean():
    x, _ = datasets.hiding_attack(0.1, 2, 100_000, 1, seed=0)
    assert x.reshape(2, -1).mean(axis=1) == pytest.approx([1, 1], abs=0.05)
    assert np.median(x.reshape(2, -1), axis=1) == pytest.approx([0, 2], abs=0.2)


def test_loaders_read_the_data_folder(data):
    assert datasets.load_well_log().shape == (4050,)
    expected = pd.read_csv(data / "beijing_pm25/daily_mean.csv").pm25.to_numpy()
    daily = datasets.load_beijing_pm25()
    assert daily.to_numpy() == pytest.approx(expected, abs=0.006, nan_ok=True)
    assert len(datasets.load_beijing_pm25(daily=False)) == 24 * len(daily)
    for source in _real.WELL_LOG, _real.BEIJING:
        assert hashlib.sha256((data / source.path).read_bytes()).hexdigest() == source.sha256


def test_a_data_folder_without_the_file(monkeypatch, tmp_path):
    monkeypatch.setenv("RCCAT_DATA", str(tmp_path))
    with pytest.raises(FileNotFoundError, match="well_log.txt: download https"):
        datasets.load_well_log()


@pytest.fixture
def server(monkeypatch, tmp_path):
    """A loopback server that stands in for the well-log's source."""
    (tmp_path / "log.txt").write_bytes(b"1\n2\n")
    handler = functools.partial(http.server.SimpleHTTPRequestHandler, directory=tmp_path)
    with http.server.HTTPServer(("127.0.0.1", 0), handler) as httpd:
        threading.Thread(target=httpd.serve_forever, args=(0.01,), daemon=True).start()
        url = f"http://127.0.0.1:{httpd.server_port}/log.txt"
        source = _real.WELL_LOG._replace(url=url, sha256=hashlib.sha256(b"1\n2\n").hexdigest())
        monkeypatch.setattr(_real, "WELL_LOG", source)
        monkeypatch.setattr(pooch, "os_cache", lambda name: tmp_path / "cache")
        monkeypatch.delenv("RCCAT_DATA", raising=False)
        monkeypatch.setenv("no_proxy", "127.0.0.1")
        yield httpd
        httpd.shutdown()


def stop(httpd):
    httpd.shutdown()
    httpd.server_close()


def test_a_download_is_cached(server):
    assert datasets.load_well_log().tolist() == [1, 2]
    stop(server)
    assert datasets.load_well_log().tolist() == [1, 2]


@pytest.mark.slow
def test_a_wrong_hash_is_refused(server, tmp_path):
    (tmp_path / "log.txt").write_bytes(b"3\n4\n")
    with pytest.raises(OSError, match="does not match"):
        datasets.load_well_log()
    assert not (tmp_path / "cache/well_log/well_log.txt").exists()


@pytest.mark.slow
def test_offline_the_error_says_what_to_put_where(server):
    stop(server)
    with pytest.raises(OSError, match=r"Download http://127.*save it as .*well_log.txt"):
        datasets.load_well_log()


def test_a_download_is_tried_again_after_a_503(server, monkeypatch):
    handler, refusals = http.server.SimpleHTTPRequestHandler, [503]
    serve = handler.do_GET
    monkeypatch.setattr(
        handler, "do_GET", lambda self: self.send_error(refusals.pop()) if refusals else serve(self)
    )
    assert datasets.load_well_log().tolist() == [1, 2]
    assert not refusals
