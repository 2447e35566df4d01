"""A file as people save it gives the answer of a clean one, or a message that names the cause."""

import gzip
import io
import json
import re

import numpy as np
import pandas as pd
import pytest

from ruptures_rccat import RobustWindow, read

DAYS = pd.date_range("2024-01-01", periods=80)
VALUES = np.random.default_rng(0).normal(np.repeat([1500, 1700], [50, 30]), 20).round(2)
TABLE = pd.DataFrame({"date": DAYS.strftime("%Y-%m-%d"), "Größe": VALUES})
CSV = TABLE.to_csv(index=False)


def saved(write):
    write(buffer := io.BytesIO())
    return buffer.getvalue()


def spelled(form, sep=","):
    return TABLE.assign(Größe=list(map(form, VALUES))).to_csv(index=False, sep=sep)


FILES = {
    "clean": lambda: CSV,
    "tabs": lambda: TABLE.to_csv(index=False, sep="\t"),
    "spaces": lambda: TABLE.to_string(index=False),
    "semicolons": lambda: TABLE.to_csv(index=False, sep=";", decimal=","),
    "thousands": lambda: spelled("{:,.2f}".format),
    "German": lambda: spelled(lambda v: f"{v:,.2f}".translate({44: ".", 46: ","}), ";"),
    "percent": lambda: spelled("{} %".format),
    "money": lambda: spelled("${:,.2f}".format),
    "title": lambda: f"Latency, nightly\nExported,2024-05-01\n\n{CSV}",
    "units": lambda: CSV.replace("\n", "\n,ms\n", 1),
    "empty rows": lambda: CSV.replace("\n", "\n\n,\n", 9),
    "total": lambda: f"{CSV}Total,126000\n",
    "header again": lambda: CSV.replace("2024-02-01", "date,Größe\n2024-02-01"),
    "row numbers": TABLE.to_csv,
    "newest first": lambda: TABLE[::-1].to_csv(index=False),
    "day first": lambda: TABLE.assign(date=DAYS.strftime("%d/%m/%Y")).to_csv(index=False),
    "serial dates": lambda: TABLE.assign(date=45292 + np.arange(80)).to_csv(index=False),
    "Windows": lambda: CSV.replace("\n", "\r\n").encode("cp1252"),
    "UTF-16": lambda: CSV.encode("utf-16"),
    "gzip": lambda: gzip.compress(CSV.encode()),
    "JSON Lines": lambda: TABLE.to_json(orient="records", lines=True),
    "Parquet": lambda: saved(TABLE.assign(date=DAYS).set_index("date").to_parquet),
    "Excel": lambda: saved(
        lambda to: TABLE.assign(date=DAYS).to_excel(to, index=False, startrow=2)
    ),
}


@pytest.mark.parametrize("name", FILES)
def test_the_answer_of_the_library(rccat, name):
    status, out, err = rccat(FILES[name](), "--format", "json")
    ((series,), (expected,)) = json.loads(out)["series"], RobustWindow().fit(TABLE).report().changes
    (change,) = series["changes"]
    assert (status, series["key"], change["label"]) == (0, "Größe", "2024-02-20T00:00:00")
    assert (change["index"], change["shift"]) == (50, pytest.approx(expected.shift[0]))
    assert re.fullmatch("rccat: time: date; keys: none; .*values: Größe.*\n", err)


MONTHS = TABLE[:12].assign(date=[f"01/{month:02}/2024" for month in range(1, 13)])


@pytest.mark.parametrize(
    ("content", "flags", "words"),
    [
        ("", [], "empty"),
        ("a,b\n", [], "No rows"),
        (bytes(range(256)) * 9, [], "no table"),
        (b"PAR1 and no more", [], ""),
        (MONTHS, [], "--dayfirst"),
        (spelled("{:,.0f}".format, "\t"), [], "--decimal"),
        (CSV.replace("\n2024-02-01", "\n2024-02-01,7"), [], "more cells"),
        (spelled(lambda v: f"{v} {'s' if v > 1600 else 'ms'}"), [], "mixes units"),
        (TABLE.assign(end=TABLE["date"]), [], "--time"),
        (CSV, ["--values", "size"], "no column.*Größe"),
        (CSV, ["--known", "2030-01-01"], "outside"),
        (CSV, ["--min-shift", "lots"], "--min-shift"),
        (CSV, ["--since", "7D"], "--fail-on"),
        (CSV, ["--fail-on", "up", "--accept", "gone.txt"], "no file"),
        (CSV, ["--plot", "no/folder.png"], "--plot"),
        (CSV, ["--colour"], "--help"),
    ],
    ids=lambda item: item if isinstance(item, str) and len(item) < 20 else "",
)
def test_bad_input_gets_one_line(rccat, content, flags, words):
    status, out, err = rccat(content, *flags)
    assert (status, out) == (2, "")
    assert re.fullmatch(f"(rccat: time.*\n)?rccat: error: .*{words}.*\n", err)


def test_the_flags_settle_what_is_ambiguous(rccat):
    for flag, last in ("--dayfirst", "2024-12-01"), ("--monthfirst", "2024-01-12"):
        assert last in rccat(MONTHS, flag).out
    assert (
        " 1702 "
        in rccat(spelled("{:,.0f}".format, "\t"), "--decimal", ".", "--min-shift", "99").out
    )


def test_columns_are_series_unless_they_are_channels_and_keys_stay_text(rccat):
    long = pd.concat([TABLE.assign(host=host, ram=-VALUES) for host in ("007", "NA")])

    def keys(table, *flags):
        return [s["key"] for s in json.loads(rccat(table, "--format=json", *flags).out)["series"]]

    assert keys(long) == [["007", "Größe"], ["007", "ram"], ["NA", "Größe"], ["NA", "ram"]]
    assert keys(long, "--channels") == keys(long, "--values", "ram") == ["007", "NA"]
    assert keys(long[:80]) == ["Größe", "ram"]
    assert keys(long[:80], "--channels") == ["Größe, ram"]


def test_signs_as_people_write_them(rccat):
    for form in "({})", "−{}", "{}-":
        out = rccat(spelled(form.format), "--format", "json").out
        assert json.loads(out)["series"][0]["changes"][0]["before"] == pytest.approx(-1503, abs=2)


def test_rows_of_one_day_are_backwards_too_if_the_newest_come_first(rccat):
    table = TABLE.assign(date=DAYS[np.arange(80) // 4])[::-1]
    changes = json.loads(rccat(table, "--format", "json").out)["series"][0]["changes"]
    assert [change["index"] for change in changes] == [50]


def test_a_long_file_keeps_its_codes(tmp_path):
    """Parsers guess types for each part of a long file, and here the later parts differ."""
    text = "code,value\n" + "a1,1.5\n" * 20_000 + "007,2.5\n" * 300_000
    (path := tmp_path / "long.csv").write_text(text)
    assert read(path).iloc[[0, -1]].to_numpy().tolist() == [["a1", 1.5], ["007", 2.5]]
