"""Each row and column is data, or is left out and said to be. Text stays the text that it was."""

import gzip
import io
import zipfile

import numpy as np
import pandas as pd
import pytest

from ruptures_rccat import RobustWindow, read
from ruptures_rccat._command import main
from ruptures_rccat._reading import files

VALUES = np.random.default_rng(0).normal(np.repeat([900, 1100], 20), 9).round(1)
DAYS = pd.date_range("2024-01-01", periods=40).strftime("%Y-%m-%d")


@pytest.fixture
def saved(tmp_path):
    def save(**columns):
        pd.DataFrame(columns).to_csv(tmp_path / "table.csv", index=False)
        return str(tmp_path / "table.csv")

    return save


@pytest.mark.parametrize("name", ["build", "run", "index", "id"])
def test_timings_are_values_whatever_their_name(saved, name):
    assert read(saved(date=DAYS, **{name: VALUES}))[name].tolist() == VALUES.tolist()


def test_a_label_may_start_with_a_hash(saved):
    labels = [f"#{i}" for i in range(1, 41)]
    assert read(saved(request=labels, ms=VALUES))["request"].tolist() == labels


def test_versions_stay_apart(saved):
    table = read(saved(date=DAYS.repeat(2), python=["3.1", "3.10"] * 40, ms=VALUES.repeat(2)))
    assert list(RobustWindow().report_each(table)) == ["3.1", "3.10"]


def test_thousands_written_as_k(saved):
    cells = [f"{v / 1000:.4f}k" if v > 1000 else str(v) for v in VALUES]
    np.testing.assert_allclose(read(saved(date=DAYS, hits=cells))["hits"], VALUES)


def test_rows_without_a_time_are_counted(saved):
    with pytest.warns(UserWarning, match="want of a time: 2"):
        table = read(saved(date=["", *DAYS[1:-1], ""], ms=VALUES))
    assert table["ms"].tolist() == VALUES[1:-1].tolist()


def test_an_ambiguous_zone_is_shown_as_no_other(saved):
    times = pd.to_datetime(DAYS).strftime("%a %b %d 01:00:00 IST %Y")
    assert str(read(saved(date=times, ms=VALUES)).index[0]) == "2024-01-01 01:00:00"


def test_since_takes_the_durations_of_pandas(saved):
    path = saved(date=DAYS, ms=VALUES)
    assert [main([path, "--fail-on", "up", "--since", s]) for s in ("1D12h", "30D12h")] == [0, 1]


@pytest.mark.parametrize("form", ["text", "markdown", "csv", "json"])
def test_control_codes_reach_no_terminal(saved, capsys, form):
    keys = ["a\x1b]0;title\x07", "b\x9b2J"] * 40
    main([saved(date=DAYS.repeat(2), host=keys, ms=VALUES.repeat(2)), "--format", form])
    out, err = capsys.readouterr()
    assert "title" in out
    assert not set(out + err) & set("\x1b\x07\x9b")


def zipped(data):
    with zipfile.ZipFile(buffer := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("table.csv", data)
    return buffer.getvalue()


@pytest.mark.parametrize("pack", [gzip.compress, zipped])
def test_the_limit_holds_for_what_an_archive_unpacks_to(tmp_path, monkeypatch, pack):
    monkeypatch.setattr(files, "_memory", lambda: 4e6)
    (path := tmp_path / "packed").write_bytes(pack(b"1\n" * 10**6))
    with pytest.raises(ValueError, match="too large"):
        read(path)


def test_a_polars_series_of_arrays_has_channels():
    polars, x = pytest.importorskip("polars"), np.c_[VALUES, VALUES[::-1]]
    assert RobustWindow().fit_predict(polars.Series(x)) == [20, 40]
