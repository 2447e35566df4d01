"""What recording does: a scale, rounding, outliers, a filter, stuck readings and gaps."""

import numpy as np
from numpy.random import Generator

from .draws import Floats, Ints, log_uniform, pick, signs, spell_numbers
from .example import WARY, Example
from .visibility import contrasts


def exponential(rng: Generator, x: Floats) -> Floats:
    """Read on a scale where all is in proportion: the noise is skewed, and grows with the level."""
    low, middle, high = np.quantile(x, [0.05, 0.5, 0.95], axis=1, keepdims=True)
    shape = np.minimum(rng.uniform(0.1, 1.2), 4 / (high - low + 1))
    return np.expm1(np.minimum(shape * (x - middle), 6)) / shape


def rounded(rng: Generator, x: Floats) -> Floats:
    """Read to about one noise scale."""
    unit = rng.uniform(0.4, 2.5)
    return np.round(x / unit) * unit


def with_outliers(rng: Generator, x: Floats, most: float) -> Floats:
    """Add spikes, or replace samples by one value: singly or in bursts, at a rate that may vary."""
    n = x.size
    rate = log_uniform(rng, 0.003, 0.1) if rng.random() < 0.75 else rng.uniform(0.1, 0.42)
    rate = rate if rate < most else most * rng.random()
    if rng.random() < 0.15:
        rate = rate * rng.random(3).round()[spell_numbers(rng, n, 3)]
    hit = rng.random(n) < rate
    if rng.random() < 0.2:
        starts = rng.random(n) < np.minimum(rate, 0.06) / 3
        hit = np.convolve(starts, np.ones(rng.integers(2, 6)))[:n] > 0
    way = signs(rng, n if rng.random() < 0.35 else None)
    kind = pick(rng, {"spikes": 55, "in proportion": 10, "tail": 12, "one value": 15, "zero": 12})
    if kind == "zero":
        return np.where(hit, min(x.min(), 0), x)
    if kind == "in proportion":
        return x + hit * way * x.std() * log_uniform(rng, 2, 30) * rng.exponential(size=n)
    if kind == "one value":
        distance = np.abs(x - np.median(x)).max() * rng.random() + log_uniform(rng, 3, 200)
        return np.where(
            hit, np.median(x) + way * distance + rng.integers(2) * rng.normal(size=n), x
        )
    if kind == "tail":
        return x + hit * way * (1 + rng.pareto(rng.uniform(1, 3), n)) * log_uniform(rng, 1, 4)
    return x + hit * way * log_uniform(rng, *rng.choice([(3, 10), (5, 50), (30, 300)]), n)


def filtered(rng: Generator, example: Example, width: int) -> Example:
    """Pass all of it through a low-pass filter, spikes too. A step stands where it is half done."""
    t = np.arange(2 * width)
    kernels = {
        "rolling mean": 1.0 * (t < width),
        "bell": np.exp(-0.5 * ((t - width + 0.5) / (width / 3.5)) ** 2),
        "lag": np.exp(-t / (width / 3)),
    }
    kernel = kernels[pick(rng, {"rolling mean": 5, "bell": 3, "lag": 2})]
    kernel /= kernel.sum()
    delay = int((kernel.cumsum() < 0.5).sum())
    padded = np.pad(example.signal, ((0, 0), (kernel.size - 1 - delay, delay)), "symmetric")
    x = np.array([np.convolve(row, kernel, "valid") for row in padded])
    x += rng.choice([0, 0, 0, log_uniform(rng, 0.01, 0.15)]) * rng.normal(size=x.shape)
    return example._replace(signal=x * np.sqrt(width), margins=example.margins + width / 2)


def with_glitches(rng: Generator, x: Floats) -> Floats:
    """Add spikes that are longer than a burst, but rise and fall all the way."""
    x, way, usual = x.copy(), signs(rng), log_uniform(rng, 5, 60)
    rough = rng.choice([0, 0.05, 0.15])
    for start in rng.integers(x.size, size=int(log_uniform(rng, 1, min(x.size / 100, 30))) + 1):
        part = x[start : start + int(log_uniform(rng, 6, 30))]
        t = np.linspace(0, 1, part.size + 2)[1:-1]
        shape = np.interp(t, [0, rng.uniform(0.05, 0.95), 1], [0, 1, 0]) ** rng.uniform(0.8, 2.5)
        if rng.random() < 0.5:  # Round, and not pointed.
            shape = np.sin(np.pi * t) ** rng.uniform(0.8, 2)
        part += way * usual * rng.lognormal(0, 0.5) * shape * rng.lognormal(0, rough, part.size)
    return x


def with_chatter(rng: Generator, example: Example) -> Example:
    """Beside some steps, go back to the other level for a burst. Either edge may be the change."""
    x, margins = example.signal.copy(), example.margins.copy()
    lengths = np.diff(example.changes, prepend=0, append=x.shape[1])
    for i in np.flatnonzero(rng.random(margins.size) < 0.5)[:50]:
        way, wait, burst = signs(rng), rng.integers(2, 8), np.arange(rng.integers(1, 6))
        if lengths[i + (way > 0)] >= wait + burst.size + 4 and lengths[i + (way < 0)] > burst.size:
            edge = example.changes[i] - (way < 0)
            x[:, edge + way * (wait + burst)] = example.signal[:, edge - way * (1 + burst)]
            margins[i] = max(margins[i], wait + burst.size)
    return example._replace(signal=x, margins=margins)


def with_stuck_readings(rng: Generator, example: Example) -> Example:
    """Repeat the last reading for a while. A step in that time stands where the readings resume.

    A reading that is mostly or ends up far from the signal would be a level, and is not repeated.
    """
    x, changes = example.signal.copy(), example.changes.copy()
    n = x.shape[1]
    starts = rng.integers(n, size=int(log_uniform(rng, 1, n / 200)) + 1)
    if changes.size and rng.random() < 0.3:
        starts[0] = max(rng.choice(changes) - rng.integers(1, 30), 0)
    for start in starts:
        end = start + int(log_uniform(rng, 8, min(200, n / 2.5)))
        inside = (changes >= start) & (changes < end + 8)
        if inside.sum() > 1 - (end >= n - 8) or not (changes[inside] < end).all():
            continue
        earlier = inside.any() or end >= n - 8
        beside = x[:, max(start - 8, 0) : start + 1] if earlier else x[:, end : end + 8]
        far = np.abs(np.median(beside, axis=1) - x[:, start]).max() > 4
        far |= np.abs(np.median(x[:, start:end], axis=1) - x[:, start]).max() > 4
        if not far and start not in changes:
            x[:, start:end], changes[inside] = x[:, [start]], end
    return example._replace(signal=x, changes=changes, caution=max(example.caution, WARY))


def filled(rng: Generator, x: Floats) -> Floats:
    """Lose some samples, and repeat the one before each."""
    seen = rng.random(x.shape[1]) > log_uniform(rng, 0.02, 0.3)
    return x[:, np.maximum.accumulate(np.arange(seen.size) * seen)]


def gaps(rng: Generator, n: int, changes: Ints) -> np.ndarray:
    """Which samples are lost: some at random, and some stretches, in which a step may fall."""
    gone, share = rng.random(n) < rng.choice([0, 0, 0.02, 0.2]), rng.choice([0, 0.5, 1])
    places = np.r_[rng.integers(n, size=int(log_uniform(rng, 1, 12))), changes[:20]]
    if changes.size:
        places = places[rng.random(places.size) < np.where(np.isin(places, changes), share, 0.7)]
    for middle in places:
        length = log_uniform(rng, 2, n / max(places.size / 2, 3))
        start = max(int(middle - length * rng.random()), 0)
        gone[start : start + int(length)] = True
    return gone


def uneven_times(rng: Generator, n: int) -> np.ndarray:
    """Which moments have no reading: readings come at random intervals, or in regular batches."""
    if rng.random() < 0.6:
        gone = np.ones(n, dtype=bool)
        times = np.ceil(rng.lognormal(rng.uniform(0, 1.5), rng.uniform(0.5, 1.5), n)).cumsum()
        gone[times[times < n].astype(int)] = False
        return gone
    batch = rng.integers(2, 12)
    return np.arange(n) % int(batch * log_uniform(rng, 1.3, 15)) >= batch


def in_flurries(rng: Generator, example: Example) -> Example:
    """Take each reading at an event, such as a commit: the waits between them vary widely."""
    d, n = example.signal.shape
    waits = rng.lognormal(rng.uniform(0.5, 2), rng.uniform(0.8, 2.4), n)
    times = np.ceil(waits.clip(0, 10 * n)).cumsum().astype(np.int64)
    x = np.full((d, times[-1] + 1), np.nan)
    x[:, times] = example.signal
    return example._replace(signal=x, changes=times[example.changes], period=0)


def with_missing(rng: Generator, example: Example, shortest: int) -> Example:
    """Lose samples, of all channels or of each. A step then stands where its channel resumes."""
    x, changes, margins, *_ = example
    d, n = x.shape
    uneven = n > 400 and rng.random() < 0.25
    gone = np.tile(uneven_times(rng, n) if uneven else gaps(rng, n, changes), (d, 1))
    if d > 1 and rng.random() < 0.7:
        gone = np.array([gaps(rng, n, changes) & (rng.random() < 0.6) for _ in range(d)])
    (seen,) = (~gone.all(axis=0)).nonzero()
    if (~gone).sum(axis=1).min() < 20:
        return example
    # In any one channel's gap, a step may be anywhere in it.
    for row in gone[:, seen] if d > 1 else ():
        (rows,) = np.r_[True, ~row, True].nonzero()
        after = rows.searchsorted(seen.searchsorted(changes) + 1).clip(1, rows.size - 1)
        margins = np.maximum(margins, rows[after] - rows[after - 1] + 1)
    places, first = np.unique(seen.searchsorted(changes), return_index=True)
    inside = (places >= shortest) & (places <= seen.size - shortest)
    x, changes = np.where(gone, np.nan, x), seen[places[inside]]
    return example._replace(signal=x, changes=changes, margins=margins[first][inside])


def cut_short(rng: Generator, example: Example, shortest: int) -> Example:
    """End it soon after a step, as a stream's history does; unless that hides the step."""
    count = max(example.changes.size - rng.integers(3), 1)
    end = example.changes[count - 1] + shortest + int(log_uniform(rng, 1, 60))
    x, changes = example.signal[:, :end], example.changes[example.changes < end]
    if changes.size > count or end < max(60, 3 * example.period):
        return example
    if contrasts(x[:4], changes)[-1] < 1.1:
        return example
    return example._replace(signal=x, changes=changes, margins=example.margins[:count])
