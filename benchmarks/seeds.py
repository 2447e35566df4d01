"""Compare the shipped judge with that of another seed on real data, and print the table.

Train the other first, with `python -m training --seed 1`.
"""

import harness

harness.one_thread()

import os
import sys
from pathlib import Path

import numpy as np
import real

from ruptures_rccat import RobustWindow
from ruptures_rccat._judge.network import shipped

ROOT = Path(__file__).parent.parent
FILES = ROOT / "ruptures_rccat/_judge/weights.npz", ROOT / "training/runs/seed-1-share-1.npz"


def scores(path: Path, runs: int) -> dict[str, float]:
    """The F1 on each real collection with these weights, and the mean of those."""
    with np.load(path) as stored:
        shipped().update({name: stored[name].astype(np.float32, order="F") for name in shipped()})

    def detect(x: np.ndarray, _: float | None) -> list[int]:
        return RobustWindow().fit_predict(x)

    data = Path(os.environ["RCCAT_DATA"])
    planted = [real.planted_f1(data, name, range(runs), detect) for name in real.BACKGROUNDS]
    hits, found = real.gnss_counts(data, detect)
    rows = {
        "planted steps": np.mean(planted),
        "GNSS": 2 * hits / (len(real.gnss(data)) + found),
        "round-trip times": real.rtt_f1(data, detect),
        **{kind.replace("_", " "): real.span_f1(data, kind, detect) for kind in real.SPAN_MARGINS},
        "well-log": real.well_log_f1(data, detect),
        "TCPD": real.tcpd_scores(data, detect)[0],
    }
    return rows | {"mean": np.mean(list(rows.values()))}


def seeds(runs: int) -> str:
    """The table of both judges."""
    if not os.environ.get("RCCAT_DATA") or not FILES[1].exists():
        sys.exit(f"This needs RCCAT_DATA, and {FILES[1]}.")
    ours, other = harness.run_all(scores, [(path, runs) for path in FILES]).values()
    rows = [[k, *(f"{v:.3f}" for v in (ours[k], other[k], abs(ours[k] - other[k])))] for k in ours]
    return harness.table(["F1", "Seed 0, shipped", "Seed 1", "Difference"], rows)


if __name__ == "__main__":
    print(seeds(40))
