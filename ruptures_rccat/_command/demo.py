"""Demo: stock ruptures and RobustWindow on one contaminated signal."""

from importlib.util import find_spec

import ruptures as rpt

from .. import RobustWindow, datasets, metrics
from .._reading.options import need


def demo(output: str) -> None:
    """Print what each search finds, with its scores, and save the plot."""
    signal, truth = datasets.paper_setting(3, eta=0.05, seed=0)
    stock = rpt.Window(width=200, jump=1).fit(signal).predict(n_bkps=2)
    algo = RobustWindow().fit(signal)
    found = algo.predict()
    print(f"A shift of 2 and back, with t(3) noise and 5% outliers at +-100. True: {truth}\n")
    for name, bkps in (("Window, told n_bkps=2", stock), ("RobustWindow, told nothing", found)):
        bkps = [int(k) for k in bkps]
        scores = ", ".join(f"{k} {v:.3g}" for k, v in metrics.evaluate(truth, bkps).items())
        print(f"{name}: {bkps}\n  {scores}")
    report = algo.report(found)
    print(f"\n{report}\n")

    if not find_spec("matplotlib"):
        print(
            "No plot was saved. This needs matplotlib: pip install matplotlib, "
            "or install ruptures-rccat with its [plot] extra."
        )
        return
    figure = need("matplotlib.figure").Figure((10, 5), layout="constrained")
    top, bottom = figure.subplots(2, sharex=True)
    top.plot(signal, lw=0.6, color="0.55")
    top.vlines(stock[:-1], -100, 100, color="k", linestyles="--")
    top.set_title("The raw signal, and what stock Window finds", loc="left")
    report.plot(bottom)
    bottom.set_title("What RobustWindow finds; outliers are marked in red", loc="left")
    try:
        figure.savefig(output, dpi=100)
    except (OSError, ValueError) as error:
        raise ValueError(f"cannot save the plot ({error}): give another --output") from None
    print(f"Saved the plot as {output}")
