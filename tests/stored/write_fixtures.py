"""Write a release's interface, one pickle of each kind of object, and what it says of them.

Run it with the release to be recorded installed: python write_fixtures.py FOLDER
Use the oldest NumPy and pandas that we declare, whose pickles every later version opens.
"""

import inspect
import json
import pickle
import sys
import warnings
from pathlib import Path

import numpy as np
import pandas as pd

import ruptures_rccat
from ruptures_rccat import CostCatoni, Monitor, RobustWindow
from ruptures_rccat.baselines import ARC

x = np.random.default_rng(0).standard_normal(60) + 8 * (np.arange(60) >= 30)
x[10] = 90
frame = pd.DataFrame({"a": x, "b": x[::-1]}, pd.date_range("2024-01-01", periods=60, tz="UTC"))
frame.iloc[[3, 4, 50]] = frame.iloc[40, 0] = np.nan

searches = {
    "default": RobustWindow().fit(x),
    "one_width": RobustWindow(20, params={"eta": 0.1}, min_size=3, jump=2, lam=1.5).fit(x),
    "paper": RobustWindow.from_paper(10, 0.01, 60).fit(x),
    "other_cost": RobustWindow(20, "l1").fit(x),
    "pandas": RobustWindow().fit(frame),
}
objects = {f"search_{name}": algo for name, algo in searches.items()}
objects |= {f"report_{name}": algo.report([30, 60]) for name, algo in searches.items()}
t = np.arange(120)
moving = np.random.default_rng(1).normal(t / 4 + 5 * np.sin(t * np.pi / 6) + 20 * (t >= 70), 0.5)
moving[-2:] += 40
seasonal = RobustWindow(period=12, max_burst=4).fit(moving)
monitor = Monitor(min_shift=2, history=100)
monitor.update(moving)
hours = pd.date_range("2024-03-01", periods=400, freq="h", tz="UTC")
daily = np.random.default_rng(2).normal(6 * np.sin(np.arange(400) * np.pi / 12), size=(2, 400)).T
daily[300:, 0] += 20
daily[-3:, 1] -= 20  # Too young to be announced yet.
timed = Monitor(history=1000)
timed.update(pd.DataFrame(daily, hours, ["a", "b"]))
outage = np.random.default_rng(3).normal(np.repeat([50, 0, 50, 70], [80, 20, 60, 40]))
outage[160:168] -= np.linspace(20, 0, 8)  # The last shift takes some samples.
in_outage = Monitor(history=500)
in_outage.update(outage[:92])  # It has announced the start, and not seen the end.
with warnings.catch_warnings():
    warnings.simplefilter("ignore")
    failing = RobustWindow().report_each({"good": x, "empty": x * np.nan})
load = np.random.default_rng(5).normal(50, 5, 120)
served = pd.DataFrame(
    {"load": load, "cpu": np.random.default_rng(6).normal(load + 9 * (t >= 80))}, hours[:120]
)
given = RobustWindow().fit(served, known=hours[80], controls="load")
luck = np.random.default_rng(7)
nights = pd.Series(
    luck.normal(luck.normal(np.repeat([10, 20], 15)).repeat(4), 0.1), hours[:30].repeat(4)
)
suite = luck.lognormal(0, 0.1, (60, 1)) * luck.lognormal(0, 0.01, (60, 5))
suite[40:, 0] *= 1.2
objects |= {
    "search_given": given,
    "report_given": given.report(),
    "report_runs": RobustWindow().fit(nights).report(),
    "many_common": RobustWindow().report_each(suite, common=True),
    "monitor": monitor,
    "monitor_timed": timed,
    "monitor_in_outage": in_outage,
    "report_episodes": RobustWindow().fit(outage).report(),
    "search_trend": RobustWindow(20, "catoni_trend").fit(x),
    "search_scale": RobustWindow(20, "catoni_scale").fit(x),
    "monitor_unused": Monitor(RobustWindow(max_burst=2), min_shift="5%", direction="up"),
    "many": RobustWindow().report_each(frame),
    "many_with_errors": failing,
    "search_seasonal": seasonal,
    "report_seasonal": seasonal.report([70, 120]),
    "unfitted_search": RobustWindow(20, min_size=4),
    "unfitted_other": RobustWindow(20, "l1"),
    "unfitted_cost": CostCatoni(eta=0.2, scale=2),
    "cost": CostCatoni(delta=0.02).fit(frame),
    "cost_trend": ruptures_rccat.CostCatoniTrend().fit(frame),
    "cost_scale": ruptures_rccat.CostCatoniScale().fit(frame),
    "arc": ARC(20, lam=1).fit(x),
    "table": objects["report_pandas"].changes,
}
facts = {}
for name, item in objects.items():
    (Path(sys.argv[1]) / f"{name}.pickle").write_bytes(pickle.dumps(item, 4))
    facts[name] = {"repr": repr(item)}
    if name.startswith("report"):
        facts[name]["score"] = max(item.plot(score=True)[1][-1].lines[0].get_ydata())
facts["report_seasonal"]["background"] = objects["report_seasonal"].background[::30].tolist()
facts["many"]["q_values"] = objects["many"].to_frame()["q_value"].tolist()
for name in "cost", "cost_trend", "cost_scale":
    facts[name]["error"] = objects[name].error(5, 45)
facts["report_episodes"]["without_steps"] = objects["report_episodes"].without_steps().tolist()
(Path(sys.argv[1]) / "facts.json").write_text(json.dumps(facts, indent=1) + "\n")


def public(item):
    return [name for name in getattr(item, "__all__", vars(item)) if name[0] != "_"]


def signatures(item, path=""):
    """Each public name below `item`, with its parameters if it can be called."""
    for name in public(item):
        member = getattr(item, name)
        if inspect.ismodule(member):
            yield from signatures(member, f"{name}.") if not path else ()
        elif inspect.isclass(item) and not callable(member):
            yield path + name, None
        elif getattr(member, "__module__", "").startswith("ruptures_rccat"):
            parameters = inspect.signature(member).parameters.values()
            yield (
                path + name,
                [
                    [p.name, p.kind.name, None if p.default is p.empty else repr(p.default)]
                    for p in parameters
                    if p.name[0] != "_"
                ],
            )
            if inspect.isclass(member):
                yield from signatures(member, f"{path}{name}.")


one, two = objects["report_default"], RobustWindow().fit(np.c_[x, x]).report()
items = {
    "search": searches["default"],
    "cost": objects["cost"],
    "report": one,
    "arc": objects["arc"],
    "monitor": monitor,
    "many": objects["many"],
}
interface = {
    "signatures": dict(signatures(ruptures_rccat)),
    "attributes": {kind: public(item) for kind, item in items.items()},
    "columns": [list(table.to_frame()) for table in (one, one.segments, two, two.segments)],
    "columns_of_many": list(objects["many"].to_frame()),
}
(Path(sys.argv[1]) / "interface.json").write_text(json.dumps(interface) + "\n")
