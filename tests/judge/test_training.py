"""The training command: what it writes, and that it can be stopped and repeated."""

import numpy as np
import pytest

from ruptures_rccat._judge.features import Features
from ruptures_rccat._judge.network import log_odds, shipped, summaries
from training import __main__ as command
from training.checkpoints import Checkpoints
from training.lessons import lessons, propose
from training.recipe import Recipe, Stage
from training.simulator import backgrounds


def test_only_the_whole_default_recipe_writes_the_shipped_weights():
    assert command.read_arguments([])[:2] == (Recipe(), command.SHIPPED)
    for words in ["--share", "0.5"], ["--seed", "7"]:
        assert command.read_arguments(words)[1].parent == command.RUNS
        with pytest.raises(SystemExit):
            command.read_arguments([*words, "--out", str(command.SHIPPED)])


@pytest.mark.parametrize("words", ["--share 0", "--share nan", "--seed -1", "--out no/such.npz"])
def test_wrong_arguments(words, capsys):
    with pytest.raises(SystemExit):
        command.read_arguments(words.split())
    assert f"{words.split()[0]} must" in capsys.readouterr().err


@pytest.mark.slow
def test_a_training_that_was_stopped_gives_the_same_weights(tmp_path, monkeypatch, request):
    torch = pytest.importorskip("torch")
    request.addfinalizer(lambda: torch.set_flush_denormal(False))  # noqa: PT021
    from training import stages

    recipe = Recipe(5, (Stage(30, 1), Stage(30, 1, jitter=0.1)), 2, held_out=10, trials=200)
    whole = stages.train(recipe, Checkpoints(tmp_path / "whole", recipe))
    assert {name: whole[name].shape for name in shipped()} == {
        name: array.shape for name, array in shipped().items()
    }
    learn, stages_learned = stages._learn, []

    def stop_once(*arguments):
        stages_learned.append(arguments[-2:])
        if stages_learned == [(1, 0), (2, 0), (2, 1)]:
            raise KeyboardInterrupt
        return learn(*arguments)

    monkeypatch.setattr(stages, "_learn", stop_once)
    with pytest.raises(KeyboardInterrupt):
        stages.train(recipe, Checkpoints(tmp_path, recipe))
    resumed = stages.train(recipe, Checkpoints(tmp_path, recipe))
    assert stages_learned == [(1, 0), (2, 0), (2, 1), (2, 1), (3, 0)]
    assert all(np.array_equal(resumed[name], array) for name, array in whole.items())
    assert Checkpoints(tmp_path, recipe._replace(seed=6)).step("stage-1-0", lambda: "new") == "new"


def test_a_signal_without_any_value_gives_no_lesson():
    assert propose(np.full((1, 30), np.nan)) is None


@pytest.mark.slow
def test_a_taught_lesson_holds_the_mean_odds_of_the_teachers(request):
    torch = pytest.importorskip("torch")
    request.addfinalizer(lambda: torch.set_flush_denormal(False))  # noqa: PT021
    from training.fit import as_taught, restored

    bolder = {**shipped(), "score.bias": shipped()["score.bias"] + 2}
    seen = [each for seed in range(10) for each in lessons(np.random.default_rng(seed), None)]
    taught = as_taught([restored(shipped()), restored(bolder)], seen)
    assert sorted(id(each.once) for each in taught) == sorted(id(each.once) for each in seen)
    for by_width, once, truth, *_ in taught:
        tables = Features(by_width.swapaxes(0, 1).astype(np.float32), once.astype(np.float32))
        odds = log_odds(shipped(), summaries(shipped(), tables)).astype(float) + 1
        assert truth == pytest.approx(1 / (1 + np.exp(-odds)), abs=1e-3)


def test_a_simulated_drift_holds_no_step():
    rng = np.random.default_rng(0)
    for _ in range(300):
        x = backgrounds.bends(rng, 400)
        assert np.abs(x[20:] - x[:-20]).max() <= 0.51 * np.ptp(x)
        moves = np.abs(np.diff(backgrounds.walk(rng, 3000)))
        assert moves.max() < 13 * np.median(moves)
