"""Every public name, argument, position and default of the latest release stays. Additions pass."""

import inspect
import json
from functools import reduce
from pathlib import Path

import numpy as np
import pytest

import ruptures_rccat as rc

RELEASE = json.loads((Path(__file__).parent / "728e848/interface.json").read_text())


def breaks(function, released):
    """The released parameters that a call can no longer rely on, and new ones that it must give."""
    now = [p for p in inspect.signature(function).parameters.values() if p.name[0] != "_"]
    found = {p.name: (i, p) for i, p in enumerate(now)}
    needed = [p.name for p in now if p.default is p.empty and p.kind != p.VAR_KEYWORD]
    broken = [name for name in needed if name not in [r[0] for r in released]]
    for position, (name, kind, default) in enumerate(released):
        at, p = found.get(name, (None, None))
        placed = p and (
            kind in ("KEYWORD_ONLY", "VAR_KEYWORD") or (at, p.kind.name) == (position, kind)
        )
        if not placed or default not in (None, repr(p.default)):
            broken.append(name)
    return broken


@pytest.mark.parametrize("name", RELEASE["signatures"])
def test_names_and_arguments(name):
    item = reduce(getattr, name.split("."), rc)
    if (released := RELEASE["signatures"][name]) is not None:
        assert breaks(item, released) == []


def test_the_check_sees_each_kind_of_break():
    released = [["a", "POSITIONAL_OR_KEYWORD", None], ["b", "POSITIONAL_OR_KEYWORD", "1"]]
    assert breaks(lambda a, b=1, c=2, *, d=3, **more: 0, released) == []
    for broken in lambda a: 0, lambda a, b=2: 0, lambda a, *, b=1: 0, lambda a, c=0, b=1: 0:
        assert breaks(broken, released) == ["b"]
    assert breaks(lambda a, b=1, *, c: 0, released) == ["c"]


def test_attributes_and_columns():
    x = np.repeat([0.0, 5], 30)
    algo = rc.RobustWindow().fit(x)
    one, two = algo.report(), rc.RobustWindow().fit(np.c_[x, x]).report()
    items = {"search": algo, "cost": algo.cost, "report": one, "arc": rc.baselines.ARC(20).fit(x)}
    items |= {"monitor": rc.Monitor(), "many": algo.report_each({"a": x})}
    for kind, names in RELEASE["attributes"].items():
        assert [name for name in names if not hasattr(items[kind], name)] == []
    for table, columns in zip(
        (one, one.segments, two, two.segments), RELEASE["columns"], strict=True
    ):
        assert list(table.to_frame())[: len(columns)] == columns


def test_the_columns_of_many_series():
    x, released = np.repeat([0.0, 5], 30), RELEASE["columns_of_many"]
    columns = list(rc.RobustWindow().report_each({"a": x}).to_frame())
    assert [name for name in columns if name in released] == released
    assert columns[-1] == "q_value"
