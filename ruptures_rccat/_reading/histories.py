"""JSON as a table: plain records, or the history that a benchmark tool keeps.

A history has a row for each run and benchmark, with its date, commit, value and unit, and the way
that is `worse` where the tool tells it. What sets series apart is a key only where it varies.
"""

import json
from collections.abc import Iterator
from itertools import product
from pathlib import Path
from typing import Any

from .._input import worse_way
from .options import Account, need

Run = dict[str, Any]
# github-action-benchmark's tools that it takes for "bigger is better". All others it does not.
_BIGGER = "benchmarkjs", "pytest", "customBiggerIsBetter"


def from_document(items: list[Any]) -> Any:
    """The table in the JSON values of one file."""
    if not all(isinstance(item, dict) for item in items):
        raise ValueError('Each record must be an object, such as {"date": ..., "value": ...}.')
    if len(items) == 1 and isinstance(items[0].get("entries"), dict):
        return _history(list(_of_action(items[0])))
    if len(items) == 1 and (runs := _of_results(items[0], None)):
        return _history(runs)
    lists = [item for item in items[0].values() if isinstance(item, list) and item]
    nested = len(items) == 1 == len(lists) and isinstance(lists[0][0], dict)
    return need("pandas").json_normalize(lists[0] if nested else items)


def from_folder(folder: Path, account: Account) -> Any:
    """The history in a folder of asv's results, or of pytest-benchmark's saved runs."""
    places = [folder / part for part in ("", "results", ".asv/results", ".benchmarks")]
    lists = [each / "benchmarks.json" for each in (*places, folder.resolve().parent)]
    listed = next((_load(path) for path in lists if path.is_file()), None)
    runs, others = list[Run](), list[str]()
    for path in sorted(
        {p for each in places for form in ("*.json", "*/*.json") for p in each.glob(form)}
    ):
        runs += (own := _of_results(_load(path), listed))
        others += [path.name] * (not own and path.name not in ("benchmarks.json", "machine.json"))
    if not runs:
        raise ValueError(
            f"{folder} is a folder with no results of asv or pytest-benchmark: give a file."
        )
    account.left_out(len(others), "files without results", "".join(others[:1]))
    current = [run for run in runs if not run.get("stale")]
    account.left_out(
        len(runs) - len(current), "results of benchmarks that have since changed or gone"
    )
    return _history(current)


def _load(path: Path) -> Any:
    try:
        return json.loads(path.read_bytes())
    except ValueError as error:
        raise ValueError(f"{path} is no JSON ({error}): mend or delete it.") from None


def _of_results(document: Any, listed: Any) -> list[Run]:
    names = set(document) if isinstance(document, dict) else set()
    if {"commit_hash", "results"} <= names:
        return list(_of_asv(document, listed))
    return list(_of_pytest(document)) if {"benchmarks", "machine_info"} <= names else []


def _of_action(document: Any) -> Iterator[Run]:
    """The date is the run's. A unit knows better than a tool that has units of both ways."""
    for suite, entries in document["entries"].items():
        for entry in entries:
            tool = str(entry.get("tool"))
            way = "down" if tool in _BIGGER else "up"
            for bench in entry["benches"]:
                unit = str(bench.get("unit") or "")
                yield {
                    "date": need("pandas").Timestamp(entry["date"], unit="ms", tz="UTC"),
                    "commit": entry["commit"].get("id"),
                    "suite": suite,
                    "benchmark": bench["name"],
                    "value": bench.get("value"),
                    "unit": unit,
                    "worse": way if tool.startswith("custom") else worse_way(unit) or way,
                }


def _of_asv(document: Any, listed: Any) -> Iterator[Run]:
    """A result of null failed, and one of NaN was skipped. `listed` has today's benchmarks."""
    for name, found in document["results"].items():
        if "result_columns" in document:
            found = dict(zip(document["result_columns"], found, strict=False))
        else:  # The layout before asv 0.5.
            found = found if isinstance(found, dict) else {"result": found}
            found["version"] = document.get("benchmark_version", {}).get(name)
        today = found if listed is None else listed.get(name, {})
        stale = listed is not None and (
            not today or found.get("version") not in (None, today.get("version"))
        )
        cases, results = list(product(*found.get("params") or ())), found.get("result")
        results = results if isinstance(results, list) else [results] * len(cases)
        wanted = set(product(*today.get("params") or ()))
        for case, value in zip(cases, results, strict=False):
            if value == value:
                timed = not name.rpartition(".")[2].lower().startswith("track")
                yield {
                    "date": need("pandas").Timestamp(document["date"], unit="ms", tz="UTC"),
                    "commit": document["commit_hash"],
                    "machine": document["params"].get("machine"),
                    "environment": document.get("env_name") or document.get("python"),
                    "benchmark": name + f"({', '.join(case)})" * bool(case),
                    "value": value,
                    "unit": today.get("unit"),
                    "worse": "up" if timed else worse_way(today.get("unit") or ""),
                    "stale": stale or case not in wanted,
                }


def _of_pytest(document: Any) -> Iterator[Run]:
    """The value is the median of the rounds. The tool keeps Python versions apart, and so do we."""
    info, date = document["machine_info"], need("pandas").Timestamp(document["datetime"])
    version = ".".join(str(info.get("python_version")).split(".")[:2])
    for bench in document["benchmarks"]:
        yield {
            "date": date if date.tz else date.tz_localize("UTC"),
            "commit": document.get("commit_info", {}).get("id"),
            "machine": f"{info.get('system')}-{info.get('python_implementation')}-{version}",
            "benchmark": bench.get("fullname") or bench["name"],
            "value": bench["stats"]["median"],
            "unit": "seconds",
            "worse": "up",
        }


def _history(runs: list[Run]) -> Any:
    if not runs:
        raise ValueError("The history has no results yet.")
    table = need("pandas").DataFrame(runs).drop(columns="stale", errors="ignore")
    others = [name for name in ("suite", "machine", "environment") if name in table]
    keys = [name for name in others if table[name].nunique() > 1]
    if "environment" in keys and table.groupby("machine")["environment"].nunique().max() == 1:
        keys.remove("environment")
    table = table.sort_values("date", kind="stable")
    table.attrs["roles"] = {
        "time": "date",
        "by": [*keys, "benchmark"],
        "values": ["value"],
        "labels": ["commit"],
    }
    return table
