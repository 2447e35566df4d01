"""Time the command against the library calls that it stands for, for the docs."""

import harness

harness.one_thread()

import subprocess
import sys
import tempfile
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd

IMPORTS = "import sys, pandas, ruptures"
CALL = (
    f"{IMPORTS}, ruptures_rccat; table = pandas.read_csv(sys.argv[1]); "
    "print(ruptures.RobustWindow().fit(table).report())"
)


def pace(millions: int) -> str:
    """Each is a new process, on a CSV file of times and values."""
    rows, run = [], partial(subprocess.run, check=True, capture_output=True)
    for n, code, against in (
        (1000, IMPORTS, "importing pandas and ruptures"),
        (millions * 10**6, CALL, "`read_csv`, `fit` and `report`"),
    ):
        times = np.datetime_as_string(np.datetime64("2024", "s") + np.arange(n))
        values = np.random.default_rng(0).normal(50 + 3 * (np.arange(n) >= n // 2)).round(3)
        with tempfile.TemporaryDirectory() as folder:
            pd.DataFrame({"time": times, "value": values}).to_csv(
                path := Path(folder, "signal.csv"), index=False
            )
            commands = [sys.executable, "-m", "ruptures_rccat"], [sys.executable, "-c", code]
            ours, other = harness.in_turns([partial(run, [*c, path]) for c in commands], 3)
        rows.append([f"{n:,}", harness.duration(ours), against, harness.duration(other)])
    return f"{harness.table(['Rows', '`rccat`', 'Against', 'Time'], rows)}\n\n{harness.machine()}"


if __name__ == "__main__":
    harness.main(__doc__, {pace: 10})
