"""The shipped weights fit today's features."""

import json
from importlib.resources import files

import numpy as np
import pytest

from ruptures_rccat._judge import judge
from ruptures_rccat._judge.features import Features
from ruptures_rccat._judge.network import CONTEXT, log_odds, shipped, summaries
from ruptures_rccat._judge.significance import NullScores
from training.calibration import Trial, null_table, trial
from training.lessons import as_searched, lessons, truth
from training.recipe import Recipe
from training.simulator import draw

FRESH = 10**9  # No training has this seed.


def generators(count):
    return (np.random.default_rng((FRESH, i)) for i in range(count))


def scores(by_width, once):
    return log_odds(shipped(), summaries(shipped(), Features(by_width, once)))


def test_the_file_is_small_and_holds_plain_numbers():
    path = files("ruptures_rccat._judge") / "weights.npz"
    assert len(path.read_bytes()) < 200_000
    with np.load(path, allow_pickle=False) as stored:
        arrays = [array for name, array in stored.items() if name != "about"]
        assert all(a.dtype.kind == "f" and np.isfinite(a).all() for a in arrays)


def test_the_weights_record_the_default_recipe():
    with np.load(files("ruptures_rccat._judge") / "weights.npz", allow_pickle=False) as stored:
        about = json.loads(stored["about"].item())
    assert about["recipe"] == Recipe().plain()
    assert set(about["versions"]) == {"python", "numpy", "scipy", "torch"}
    assert about["held-out loss"] > 0


@pytest.mark.slow
def test_the_weights_hold_on_fresh_simulated_signals():
    f1 = []
    for rng in generators(400):
        example = draw(rng)
        if example.signal.size < 20_000 and (proposal := as_searched(example, shipped())):
            verdict = judge(proposal.statistics, proposal.points)
            found = verdict.points[verdict.p_values <= 0.05]
            changes = proposal.rows.searchsorted(example.changes)
            hits = truth(found, changes, example.margins).sum() if found.size else 0
            total = found.size + changes.size
            f1.append(2 * hits / total if total else 1)
    assert np.mean(f1) >= 0.74  # Many of its steps are too faint for anyone.


@pytest.mark.slow
def test_each_feature_is_as_it_was_in_training():
    seen = [lesson for rng in generators(400) for lesson in lessons(rng, shipped())]
    by_width = np.vstack([np.vstack(lesson.by_width) for lesson in seen]).astype(float)
    once = np.vstack([lesson.once for lesson in seen]).astype(float)
    for name, table in ("by_width", by_width), ("once", once):
        z = (table - shipped()[f"{name}.mean"]) / shipped()[f"{name}.spread"]
        assert np.abs(z.mean(axis=0)).max() < 0.5
        spreads = np.sort(z.std(axis=0))[name == "once" :]  # A far sample is too rare to show.
        assert 0.2 < spreads[0] <= spreads[-1] < 1.7


@pytest.mark.slow
def test_the_p_values_hold_on_fresh_step_free_signals():
    trials = [trial(rng, shipped()) for rng in generators(1500)]
    p = np.array([NullScores.of(shipped(), n, d).chance(np.array([s]))[0] for n, d, s in trials])
    short = p[[n <= 200 for n, _, _ in trials]]  # For longer ones the bar is kept high on purpose.
    for level in 0.2, 0.05, 0.01:
        error, short_error = (3.5 * np.sqrt(level / each.size) for each in (p, short))
        assert np.mean(short <= level) == pytest.approx(level, abs=short_error)
        assert level / 2 - error < np.mean(p <= level) < level + error


def test_the_calibration_recovers_a_known_tail():
    rng = np.random.default_rng(0)
    n, d = np.exp(rng.uniform(2, 13, 40_000)), rng.choice([1, 4, 32], 40_000)
    table = null_table(list(map(Trial, n, d, rng.gumbel(np.log(n * d) / 4))))
    for length, channels in (50, 1), (10**5, 4):
        for level in 0.2, 1e-3, 1e-5:
            expected = np.log(length * channels) / 4 - np.log(-np.log1p(-level))
            null = NullScores.of(table, length, channels)
            assert null.bar(level) == pytest.approx(expected, rel=0.1)
            assert null.chance(np.array([null.bar(level)])) == pytest.approx(level)


def test_a_score_depends_on_its_context_alone():
    rng, weights = np.random.default_rng(0), shipped()
    by_width = rng.normal(size=(5, 40, weights["by_width.mean"].size)).astype(np.float32)
    once = rng.normal(size=(40, weights["once.mean"].size)).astype(np.float32)
    whole, part = scores(by_width, once), scores(by_width[:, 10:], once[10:])
    assert part[CONTEXT:] == pytest.approx(whole[10 + CONTEXT :], abs=1e-2)
    assert part[0] != pytest.approx(whole[10], abs=1e-2)


def test_the_network_gives_the_scores_that_its_twin_stored():
    by_width, once, odds = (shipped()[f"example.{name}"] for name in ("by_width", "once", "odds"))
    assert np.ptp(odds) > 1
    assert scores(by_width.swapaxes(0, 1), once) == pytest.approx(odds, abs=1e-3)


@pytest.mark.slow
def test_the_network_equals_its_twin_in_torch():
    torch = pytest.importorskip("torch")
    from training.fit import restored

    seen = [lesson for rng in generators(20) for lesson in lessons(rng, None)]
    network = restored(shipped())
    for lesson in seen:
        tables = [table.astype(np.float32) for table in lesson[:2]]
        before = torch.arange(lesson.truth.size).repeat(2)  # Two lessons must not see each other.
        twice = (torch.tensor(np.concatenate([table] * 2)) for table in tables)
        odds = network(*twice, before, lesson.truth.size - 1 - before).detach().numpy()
        ours = scores(tables[0].swapaxes(0, 1), tables[1])
        assert odds == pytest.approx(np.tile(ours, 2), abs=1e-3)
