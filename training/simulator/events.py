"""Events that may befall any signal: it is off, at a limit, scaled or shifted for a while."""

import numpy as np
from numpy.random import Generator
from scipy.ndimage import uniform_filter1d

from .draws import Floats, Ints, log_uniform, pick, signs
from .example import Example
from .noise import white
from .visibility import contrasts

ROOM = 20  # The samples on each side that are near a cliff.

# Each gives what a channel, whose zero is 0, would be if the event lasted throughout.


def off(rng: Generator, x: Floats) -> Floats:
    """Exactly zero, or zero with a sensor's own faint noise."""
    return rng.choice([0, 0, 0, log_uniform(rng, 0.01, 1)]) * rng.normal(size=x.size)


def pinned(rng: Generator, x: Floats) -> Floats:
    """At a limit or an error code, which is at the edge of its range or beyond it."""
    beyond = rng.choice([0, *log_uniform(rng, 0.03, 3, 3), log_uniform(rng, 3, 1e4)]) * np.ptp(x)
    return np.full(x.size, x.max() + beyond if rng.random() < 0.75 else x.min() - beyond)


def resting(rng: Generator, x: Floats) -> Floats:
    """At or under the bottom of its swing, if that dwarfs its noise: a machine left off."""
    if x.std() < 4:
        return off(rng, x)
    level = np.quantile(x, rng.uniform(0, 0.15)) - rng.choice([0, rng.uniform(0, 1)]) * x.std()
    return level + rng.choice([0, 1, log_uniform(rng, 0.1, 1)]) * rng.normal(size=x.size)


def scaled(rng: Generator, x: Floats) -> Floats:
    """In proportion, with its noise and its seasons: down to a trickle, or many times over."""
    spans = {(0.002, 0.2): 3, (0.2, 0.85): 2, (1.2, 4): 3, (4, 50): 2}
    return x * log_uniform(rng, *pick(rng, spans))


def shifted(rng: Generator, x: Floats) -> Floats:
    """By a constant."""
    return x + x.std() * log_uniform(rng, 0.7, 30) * signs(rng)


def strained(rng: Generator, x: Floats) -> Floats:
    """Far off and far louder, but never near its usual level for long: a queue, a retry storm."""
    height = x.std() * log_uniform(rng, 2, 200) * signs(rng)
    return x + height * np.abs(1 + log_uniform(rng, 0.08, 0.45) * white(rng, x.size))


def replaced(rng: Generator, x: Floats) -> Floats:
    """Another regime, which keeps nothing of this one: a fallback, a cache, a new sensor."""
    level = np.median(x) + x.std() * log_uniform(rng, 1.5, 20) * signs(rng)
    return level + log_uniform(rng, 0.05, 5) * rng.normal(size=x.size)


EVENTS = {off: 24, resting: 10, pinned: 18, scaled: 32, shifted: 12, strained: 18, replaced: 6}


def with_events(rng: Generator, example: Example, shortest: int) -> Example:
    """Let events take over a few stretches, if their edges can be seen."""
    x = example.signal
    low, high = np.quantile(x, [0.1, 0.9], axis=1, keepdims=True)
    if x.min() < 0:  # Any signal can be read as a positive one, either way up.
        x = x * signs(rng)
        below = rng.choice([0, *log_uniform(rng, 0.02, 30, 3)]) * (high - low)
        x = x - x.min(axis=1, keepdims=True) + below
    example, usual, event = example._replace(signal=x), x, pick(rng, EVENTS)
    channels = np.flatnonzero(rng.random(len(x)) < rng.choice([0.3, 1]))
    channels = np.union1d(channels, rng.integers(len(x), size=1))
    other = np.array([event(rng, row) for row in usual[channels]])
    for _ in range(pick(rng, {1: 5, 2: 3, 3: 1, rng.integers(4, 10): 1})):
        if rng.random() < 0.3:
            event = pick(rng, EVENTS)
            other = np.array([event(rng, row) for row in usual[channels]])
        start, end = _stretch(rng, x.shape[1], shortest)
        example = _taken_over(example, channels, other, start, end, shortest)
    return example


def with_dead_stretch(rng: Generator, example: Example) -> Example:
    """Let one channel rest at one value for long, from and to times when it is near that value.

    The edges are faint, but the signal would have moved far in between: so it is a level.
    """
    x, changes = example.signal * signs(rng), example.changes
    n, level = x.shape[1], uniform_filter1d(x[0], 15)
    noise = np.median(np.abs(x[0] - level)) / 0.65
    value = np.quantile(level, 0.05) - rng.uniform(0.3, 2.5) * noise
    height = (level - value) / (noise + 1e-9)
    (near,) = ((height > 0.8) & (height < rng.uniform(1.5, 4)))[20:-20].nonzero()
    for start, end in np.sort(rng.choice(near + 20, (20 * (near.size > 0), 2))):
        clear = not ((changes > start - 20) & (changes < end + 20)).any()
        if clear and 30 < end - start < 0.6 * n and height[start:end].mean() > 3:
            x[0, start:end] = value
            order = np.append(changes, [start, end]).argsort()
            changes, margins = (
                np.append(old, new)[order]
                for old, new in ((changes, [start, end]), (example.margins, [12, 12]))
            )
            return example._replace(signal=x, changes=changes, margins=margins, worth=4)
    return example


def with_incident(rng: Generator, example: Example, shortest: int) -> Example:
    """Add a stretch that starts and stops quickly, and swells and sags far off in between."""
    x, n = example.signal, example.signal.shape[1]
    length = int(log_uniform(rng, 14, min(n / 6, 150)))
    start = int(rng.integers(shortest, n - length - shortest))
    rise, fall = rng.uniform(0, min(length / 5, 6), 2)
    knots = np.r_[
        -1, rise, np.sort(rng.uniform(rise, length - 1 - fall, 2)), length - 1 - fall, length
    ]
    shape = np.interp(np.arange(n) - start, knots, np.r_[0, rng.uniform(0.45, 1, 4), 0])
    shape *= rng.lognormal(0, log_uniform(rng, 0.003, 0.15), n)
    other = x[:1] + shape * x[0].std() * log_uniform(rng, 6, 150) * signs(rng)
    changed = _taken_over(example, np.arange(1), other, start, start + length, shortest)
    edges = np.isin(changed.changes, [start, start + length])
    return changed._replace(margins=changed.margins + edges * max(rise, fall))


def with_cliff(rng: Generator, example: Example, shortest: int) -> Example:
    """Add a jump that dwarfs all movement near it, though maybe not that elsewhere."""
    x, changes = example.signal.copy(), example.changes
    places = rng.integers(ROOM, x.shape[1] - ROOM + 1, size=pick(rng, {1: 1, 4: 2}))
    ranges = np.ptp(x[0, places[:, None] + np.arange(-ROOM, ROOM)], axis=1)
    at, moves = places[ranges.argmin()], np.abs(np.diff(x[0]))
    if (np.abs(changes - at) < max(ROOM, shortest)).any() or not moves.any():
        return example
    least = max(ranges.min(), np.quantile(moves[moves > 0], 0.1))
    x[0, at:] += least * log_uniform(rng, 5, rng.choice([30, 1000])) * signs(rng)
    place = changes.searchsorted(at)
    changes, margins = np.insert(changes, place, at), np.insert(example.margins, place, 2)
    return example._replace(signal=x, changes=changes, margins=margins, worth=max(example.worth, 3))


def _stretch(rng: Generator, n: int, shortest: int) -> tuple[int, int]:
    """It lasts for good, or holds at first, or comes and goes."""
    if rng.random() < 0.4:
        length = rng.uniform(0.03, 0.92) * n if rng.random() < 0.8 else log_uniform(rng, 6, n / 2)
        length = min(max(int(length), shortest), n - shortest)
        return (0, length) if rng.random() < 0.4 else (n - length, n)
    length = min(int(log_uniform(rng, shortest + 1, 0.7 * n)), n - 2 * shortest)
    start = int(rng.integers(shortest, n - shortest - length + 1))
    return start, start + length


def _taken_over(
    example: Example, channels: Ints, other: Floats, start: int, end: int, shortest: int
) -> Example:
    """The example with `other` values in a stretch; as it was, if that makes no clear edges."""
    x, changes = example.signal.copy(), example.changes
    edges = np.array([k for k in (start, end) if 0 < k < x.shape[1]])
    if ((changes > start - shortest) & (changes < end + shortest)).any():
        return example
    x[channels, start:end] = other[:, start:end]
    changes = np.append(changes, edges)
    order = changes.argsort()
    seen = contrasts(x[channels], changes[order], example.signal[channels])[order.argsort()]
    seen = seen[-edges.size :]
    if seen.min() < 0.7 or seen.max() < 1.3:
        return example
    # Where the event finds the signal at its own value, it may as well have begun earlier or later.
    (unlike,) = np.r_[True, (other != example.signal[channels]).any(axis=0), True].nonzero()
    after = unlike.searchsorted(edges + 1)
    reach = np.minimum(2 + 12 / seen, (end - start) / 2) + unlike[after] - unlike[after - 1] - 1
    margins = np.append(example.margins, reach)
    return example._replace(signal=x, changes=changes[order], margins=margins[order])
