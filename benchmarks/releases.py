"""Time today's search beside that of a commit: `python benchmarks/releases.py COMMIT`.

This is a check before a release. It writes nothing into the docs.
"""

import harness

harness.one_thread()

import argparse
from functools import partial
from operator import methodcaller

import signals
from many import fleet
from speed import contaminated

import ruptures_rccat


def main() -> None:
    """Print a table of times, taken in turns."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("commit")
    commit = parser.parse_args().commit
    if (earlier := harness.released(commit)) is None:
        parser.error(f"this needs a git clone whose history has {commit}")
    inputs = {
        "n = 500, one change": contaminated(500, 250),
        "n = 500, nine changes": contaminated(500, 50),
        "flat, n = 1e6": contaminated(10**6),
    }
    for power in range(3, 7):
        inputs[f"trend and season, n = 1e{power}"] = signals.trend_and_season(10**power)[0]
    jobs = {name: methodcaller("fit_predict", x) for name, x in inputs.items()}
    jobs["`report_each`, 200 series of 500"] = methodcaller("report_each", fleet(200)[1], "host")
    rows = []
    for name, job in jobs.items():
        calls = [partial(job, p.RobustWindow()) for p in (ruptures_rccat, earlier)]
        now, then = harness.in_turns(calls, 9)
        rows.append([name, harness.duration(now), harness.duration(then), f"{now / then:.2f}"])
    print(harness.table(["No arguments", "Now", commit, "Ratio"], rows))


if __name__ == "__main__":
    main()
