"""A known table, written in any dialect, comes back as it was or as an error that names a flag."""

import bz2
import csv
import gzip
import io
import lzma

import numpy as np
import pandas as pd
import pytest
from hypothesis import event, given, settings
from hypothesis import strategies as st

from ruptures_rccat import read

DATES = "%Y-%m-%d", "%d.%m.%Y", "%m/%d/%Y", "%d %b %Y", "%Y/%m/%d", "%a %b %d 00:00:00 %Y"
KEYS = ["a", "b"], ["007", "NA"], ["3.1", "3.10"], ["#1", "#2"], ["x, y", 'say "z"'], ["größe", "ß"]
ABOVE = [
    ["Nightly timings"],
    ["Exported", "2024-05-01"],
    ["Rows", "120"],
    ["# Timings, in 2 parts; as of 2024."],
    ["#"],
    [],
]
BELOW = [["Total", "", "12"], ["Source: the lab"], ["# The end."], []]


@st.composite
def files(draw):
    """The table, and its bytes."""
    n, keys = draw(st.integers(15, 40)), draw(st.sampled_from(KEYS))
    values = np.random.default_rng(n).normal(draw(st.sampled_from([5, 1500])), 3, 2 * n).round(2)
    days = pd.date_range("2024-01-10", periods=n).repeat(2)
    table = pd.DataFrame({"date": days, "host": keys * n, "took": values})
    sep, comma, unit = (
        draw(st.sampled_from(",;\t|")),
        draw(st.booleans()),
        draw(st.sampled_from(["", " ms"])),
    )
    form = draw(st.sampled_from(["{:.2f}", "{:,.2f}"]))
    numbers = [form.format(x).translate({44: ".", 46: ","} if comma else {}) + unit for x in values]
    cells = table.assign(date=days.strftime(draw(st.sampled_from(DATES))), took=numbers)
    order = draw(st.permutations(list(table)))
    rows = cells[order].to_numpy().tolist()
    for extra in draw(st.lists(st.sampled_from([order, [], ["# A pause."]]), max_size=2)):
        rows.insert(draw(st.integers(1, len(rows))), extra)
    units = [[{"took": "[ms]"}.get(name, "") for name in order]] * draw(st.integers(0, 1))
    above, below = (draw(st.lists(st.sampled_from(each), max_size=4)) for each in (ABOVE, BELOW))
    below = [[dict(zip(table, r, strict=True))[k] for k in order] if r[1:] else r for r in below]
    quoting = draw(st.sampled_from([csv.QUOTE_MINIMAL, csv.QUOTE_ALL]))
    ends = draw(st.sampled_from(["\n", "\r\n"]))
    writer = csv.writer(text := io.StringIO(), delimiter=sep, quoting=quoting, lineterminator=ends)
    writer.writerows([*above, order, *units, *rows, *below])
    data = text.getvalue().encode(draw(st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "cp1252"])))
    return table, draw(st.sampled_from([bytes, gzip.compress, bz2.compress, lzma.compress]))(data)


@pytest.mark.filterwarnings("ignore:Not all of")
@settings(max_examples=150)
@given(files())
def test_the_table_or_an_error_and_never_another_table(tmp_path_factory, case):
    table, data = case
    (path := tmp_path_factory.getbasetemp() / "table").write_bytes(data)
    try:
        found = read(path)
    except ValueError as error:
        event(f"refused: {error}"[:60])
        assert error.args[0].setting  # noqa: PT017
        return
    assert found.index.tolist() == table["date"].tolist()
    assert found.to_dict("list") == table[["host", "took"]].to_dict("list")
    assert found.attrs["account"].startswith("time: date; keys: host; labels: none; values: took")
