"""Score known dates, controls, repeated runs and incidents, for the docs.

Real data is read from the folder that RCCAT_DATA names, and skipped without it.
"""

import harness

harness.one_thread()

import os
import warnings
from functools import partial
from unittest.mock import patch

import cases
import contexts
import numpy as np
import pandas as pd
import peers
import real
import ruptures as rpt
from scipy import stats

from ruptures_rccat import RobustWindow

DATA = os.environ.get("RCCAT_DATA")
IMPACT_RUNS = 9  # It takes a second a signal.


def welch(x: np.ndarray, k: int) -> tuple[float, float]:
    """The interval of Welch's test."""
    return tuple(stats.ttest_ind(x[k:], x[:k], equal_var=False).confidence_interval())


def regression(x: np.ndarray, k: int) -> tuple[float, float]:
    """A step and a line, with Newey and West's errors over √n lags."""
    from statsmodels.api import OLS

    t = np.arange(len(x))
    model = OLS(x, np.c_[t >= k, t / len(x), np.ones(len(x))])
    return tuple(model.fit(cov_type="HAC", cov_kwds={"maxlags": int(len(x) ** 0.5)}).conf_int()[0])


def causal_impact(x: np.ndarray, k: int, z: np.ndarray | None = None) -> tuple[float, float]:
    """The interval of the average effect, from a local level and any controls `z`."""
    from causalimpact import CausalImpact
    from statsmodels.tsa.statespace.mlemodel import MLEResults

    def predict(self: object, *bounds: object, alpha: object = None, **more: object) -> object:
        return own(self, *bounds, **more)

    # The package predates today's pandas and statsmodels, and its own scaling fails with them.
    every = x[:, None] if z is None else np.c_[x, z]
    own = MLEResults.get_prediction
    data = pd.DataFrame((every - every[:k].mean(axis=0)) / every[:k].std(axis=0))
    np.random.seed(0)  # noqa: NPY002 (It has no other seed.)
    with (
        patch.object(pd.DataFrame, "applymap", pd.DataFrame.map, create=True),
        patch.object(MLEResults, "get_prediction", predict),
        warnings.catch_warnings(),
    ):
        warnings.simplefilter("ignore")
        impact = CausalImpact(data, [0, k - 1], [k, len(x) - 1], standardize=False)
    ends = impact.summary_data.loc[["abs_effect_lower", "abs_effect_upper"], "average"]
    return tuple(ends * x[:k].std())


MEASURES, MEASURES_NOTE = peers.available(
    {
        "Welch": peers.Peer("scipy", welch),
        "Regression": peers.Peer("statsmodels", regression),
        "CausalImpact": peers.Peer("pycausalimpact", causal_impact),
    }
)


def interval(name: str, background: str, runs: int) -> tuple[float, float]:
    """One method on one background."""
    measure = MEASURES[name].run if name in MEASURES else contexts.measure
    runs = min(runs, IMPACT_RUNS) if name == "CausalImpact" else runs
    return contexts.at_a_known_date(background, measure, range(runs))


def known_dates(runs: int) -> str:
    """The table of intervals at a known date."""
    names, backgrounds = ["RobustWindow", *MEASURES], list(real.BACKGROUNDS if DATA else ())
    every = [*contexts.SIMULATED, *backgrounds]
    cells = harness.run_all(interval, [(name, b, runs) for b in every for name in names])
    values = np.reshape(list(cells.values()), (len(every), len(names), 2))
    rows = dict(zip(every, values, strict=True))
    if own := [rows[name] for name in backgrounds]:
        both = np.mean(own, axis=0)[:, 0], np.median(own, axis=0)[:, 1]
        rows["**the real ones: mean; median**"] = np.transpose(both)
    lines = [[name, *(f"{a:.2f}; {b:.2f}" for a, b in row)] for name, row in rows.items()]
    table = harness.table(["Coverage; half-width", *names], lines)
    return f"{table}\n\n{runs} runs a cell; {IMPACT_RUNS} for CausalImpact. {MEASURES_NOTE}"


def found_steps(runs: int) -> str:
    """The table of intervals for steps that were found."""
    groups = {name: [name] for name in contexts.SIMULATED}
    groups |= {"real": list(real.BACKGROUNDS)} if DATA else {}
    jobs = [(name, range(runs // (1 + 2 * (k == "real")))) for k in groups for name in groups[k]]
    cells = {job[0]: cell for job, cell in harness.run_all(contexts.of_found_steps, jobs).items()}
    counts = [sum(cells[name][1] for name in names) for names in groups.values()]
    hits = [np.nansum([np.prod(cells[name]) for name in names]) for names in groups.values()]
    shares = (f"{a / b:.2f}" for a, b in zip(hits, counts, strict=True))
    return harness.table(["", *groups], [["coverage", *shares], ["steps found", *counts]])


def linear_cost(x: np.ndarray, controls: np.ndarray, strictness: float) -> list[int]:
    """Pelt with ruptures' `linear` cost: a regression on the controls in each segment."""
    design = np.c_[peers.standardise(controls, "values"), np.ones(len(x))]
    moves = np.diff(design[:, :-1], axis=0)
    noise = contexts.mad(np.diff(x) - moves @ np.linalg.lstsq(moves, np.diff(x))[0]) / np.sqrt(2)
    search = rpt.Pelt("linear", min_size=design.shape[1] + 2).fit(np.c_[x / noise, design])
    return search.predict(pen=strictness * (design.shape[1] + 1) * np.log(len(x)))[:-1]


def controlled(name: str | float, make: object, runs: int) -> tuple[float, float]:
    """One detector on one case. A number is the strictness of the linear cost."""
    ours = {"alone": lambda x, _: contexts.detect(x, None), "with controls": contexts.detect}
    detect = ours.get(name) or partial(linear_cost, strictness=name)
    return contexts.with_controls(make, detect, range(runs if name in ours else runs // 6))


def controls(runs: int) -> str:
    """The table of control series."""
    makers = contexts.CONTROLLED + (contexts.REAL_CONTROLLED if DATA else [])
    grid = 0.5, 1, 2, 4
    jobs = [(name, make, runs) for make in makers for name in ("alone", "with controls", *grid)]
    cells = harness.run_all(controlled, jobs)
    best = max(grid, key=lambda c: sum(np.dot(cells[c, m, runs], (1, -0.25)) for m in makers))
    names = "alone", "with controls", best
    rows = [
        [make.__name__, *("{:.2f}; {:.2f}".format(*cells[name, make, runs]) for name in names)]
        for make in makers
    ]
    table = harness.table(["Found; other changes", "Alone", "With controls", "Pelt linear"], rows)
    return (
        f"{table}\n\n{runs} runs a cell; {runs // 6} for Pelt, with {best:g} times the BIC penalty."
    )


def repeated_runs(runs: int) -> str:
    """The table of rows that come in groups."""
    rows = []
    for make in contexts.RUNS:
        made, row = [make(np.random.default_rng(seed)) for seed in range(runs)], [make.__name__]
        for grouped in True, False:
            pairs = ((true, RobustWindow(group_runs=grouped).fit_predict(x)) for x, true in made)
            row.append(f"{np.mean([cases.pooled_f1([(a, b[:-1])], 10) for a, b in pairs]):.2f}")
        rows.append(row)
    return harness.table([f"F1, {runs} runs", "No arguments", "`group_runs=False`"], rows)


def in_a_fleet(seed: int, hosts: int, busy: int, incidents: bool) -> tuple[list, int]:
    """One fleet."""
    return contexts.incident_score(seed, hosts=hosts, busy=busy, incidents=incidents)


def incidents(runs: int) -> str:
    """The table of incidents."""
    fleets = {
        "10 series": (10, 0, 5 * runs),
        "200 series": (200, 0, runs),
        "200, of which half step six more times": (200, 6, max(runs // 2, 1)),
        "5000 series": (5000, 0, 1),
    }
    jobs = [(s, *f[:2], real) for f in fleets.values() for s in range(f[2]) for real in (1, 0)]
    scores, rows = harness.run_all(in_a_fleet, jobs[::-1]), []
    for name, (*shape, count) in fleets.items():
        true, none = ([scores[(s, *shape, real)] for s in range(count)] for real in (1, 0))
        sizes, overlaps = np.transpose([pair for pairs, _ in true for pair in pairs])
        means = overlaps.mean(), overlaps[sizes > 2].mean()
        extra = (np.mean([count for _, count in each]) for each in (true, none))
        rows.append([name, count, *(f"{value:.2f}" for value in (*means, *extra))])
    head = ["Fleet", "Runs", "Overlap", "Of 3 series or more", "Extra", "Extra, with no true ones"]
    return harness.table(head, rows)


def cost_of_common(count: int) -> str:
    """The time of `common=True`, against a plain search of the same series."""
    rng = np.random.default_rng(0)
    x = rng.normal(50, 1, (120, count)) + rng.normal(0, 3, (120, 1))
    calls = (
        partial(RobustWindow().report_each, x, common=c, progress=False) for c in (True, False)
    )
    ours, plain = harness.in_turns(list(calls), 1)
    return (
        f"For {count} series of 120 samples it takes {ours / plain:.2f} × the time of a plain call."
    )


if __name__ == "__main__":
    parts = {known_dates: 300, found_steps: 150, controls: 60, repeated_runs: 40, incidents: 4}
    harness.main(__doc__, parts | {cost_of_common: 2000})
