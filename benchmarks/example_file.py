"""Write the example file: made-up nightly timings of six benchmarks, one of which gets slower."""

from pathlib import Path

import numpy as np
import pandas as pd

SECONDS = {"parse": 1.2, "compile": 8.4, "link": 3.1, "startup": 0.35, "query": 2.2, "export": 5.6}


def table() -> pd.DataFrame:
    """A row for each night and benchmark. One run in thirty is disturbed."""
    rng, days = np.random.default_rng(0), pd.date_range("2024-03-01", periods=90)
    commits = [rng.bytes(4).hex()[:7] for _ in days]
    seconds = np.array(list(SECONDS.values())) * rng.lognormal(0, 0.015, (len(days), len(SECONDS)))
    seconds[60:, 1] *= 1.08
    seconds[25:, 4] *= 0.8
    seconds *= np.where(rng.random(seconds.shape) < 1 / 30, 2.5, 1)
    rows = pd.MultiIndex.from_arrays([days, commits], names=["date", "commit"])
    wide = pd.DataFrame(seconds.round(4), rows, pd.Index(SECONDS, name="benchmark"))
    return wide.stack().rename("seconds").reset_index()


if __name__ == "__main__":
    table().to_csv(Path(__file__).parent.parent / "docs/example/benchmarks.csv", index=False)
