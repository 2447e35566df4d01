"""Other packages' detectors behind one call: (signal, strictness, width) to breakpoints.

`strictness` multiplies log n in the penalty, or the package's own default by strictness / 3.
"""

from collections.abc import Callable
from importlib.metadata import PackageNotFoundError, version
from typing import NamedTuple

import numpy as np
import ruptures as rpt


class Peer(NamedTuple):
    """A detector, the package that it needs, and the widths worth trying (0 for none)."""

    package: str
    run: Callable[[np.ndarray, float, int], object]
    widths: tuple[int, ...] = (0,)

    def __call__(self, x: np.ndarray, strictness: float, width: int) -> list[int]:
        """The breakpoints in ruptures' form."""
        found = self.run(x.reshape(len(x), -1), strictness, width)
        return [*sorted({int(k) for k in found if 0 < k < len(x)}), len(x)]


def available(peers: dict[str, Peer]) -> tuple[dict[str, Peer], str]:
    """The installed peers, and a line that gives their versions and names the skipped."""
    found, notes = {}, {}
    for name, peer in peers.items():
        try:
            notes[peer.package] = f"{peer.package} {version(peer.package)}"
            found[name] = peer
        except PackageNotFoundError:
            notes[name] = f"{name} skipped ({peer.package} is not installed)"
    return found, f"Peers: {', '.join(notes.values())}."


def standardise(x: np.ndarray, by: str) -> np.ndarray:
    """Fill gaps, centre, and divide by the MAD of the "values" or of their "differences"."""
    columns = []
    for column in x.reshape(len(x), -1).T.astype(float):
        seen = np.flatnonzero(~np.isnan(column))
        column = np.interp(np.arange(len(x)), seen, column[seen])
        column -= np.median(column)
        spread = column if by == "values" else np.diff(column) / np.sqrt(2)
        columns.append(column / (1.4826 * np.median(np.abs(spread)) or spread.std() or 1))
    return np.column_stack(columns)


def window(model: str, jump: int) -> Peer:
    """Stock ruptures Window."""

    def run(x: np.ndarray, strictness: float, width: int) -> object:
        algo = rpt.Window(min(width, len(x) // 2), model, jump=jump).fit(x)
        return algo.predict(pen=strictness * np.log(len(x)))

    return Peer("ruptures", run, (20, 60))


def kernel(name: str) -> Peer:
    """KernelCPD. With the linear kernel it is Pelt with the l2 cost, written in C."""
    return Peer(
        "ruptures", lambda x, c, _: rpt.KernelCPD(name).fit(x).predict(pen=c * np.log(len(x)))
    )


def rust_pelt(model: str, jump: int) -> Peer:
    """Pelt from ruptures-rs."""

    def run(x: np.ndarray, strictness: float, _: int) -> object:
        import ruptures_rs

        return ruptures_rs.Pelt(model, jump=jump).fit(x).predict(strictness * np.log(len(x)))

    return Peer("ruptures-rs", run)


def moving_window(robust: bool) -> Peer:
    """MovingWindow from skchange, with the L1 cost or its default CUSUM."""

    def run(x: np.ndarray, strictness: float, width: int) -> object:
        from skchange.detectors import MovingWindow
        from skchange.interval_scorers import CostChangeScore, L1Cost

        score = CostChangeScore(L1Cost()) if robust else None
        algo = MovingWindow(score, penalty_scale=strictness / 3, bandwidth=width // 2 or None)
        return algo.fit(x).predict(x)

    return Peer("skchange", run)


def fastcpd_rank() -> Peer:
    """`detect_rank` from fastcpd; a strictness of 3 is its default penalty."""

    def run(x: np.ndarray, strictness: float, _: int) -> object:
        import fastcpd

        beta = "MBIC" if strictness == 3 else strictness * (x.shape[1] + 2) * np.log(len(x)) / 6
        return fastcpd.detect_rank(x, beta=beta, cp_only=True).cp_set

    return Peer("fastcpd", run)


def beast(x: np.ndarray, period: float | None) -> list[int]:
    """BEAST with its defaults, told the period: the trend changes that are more likely than not."""
    import Rbeast

    season = {"season": "harmonic", "period": period} if period else {"season": "none"}
    quiet = {"quiet": True, "print_progress": False, "print_param": False, "print_warning": False}
    first = standardise(x, "values")[:, 0]
    trend = Rbeast.beast(first, start=0, deltat=1, mcmc_seed=1, **season, **quiet).trend
    likely = np.ravel(trend.cp)[np.ravel(trend.cpPr) > 0.5]
    return [*sorted({int(k) for k in likely if 0 < k < len(x)}), len(x)]
