"""The training command: what it writes, and that it can be stopped and repeated."""

import numpy as np
import pytest

from ruptures_rccat._judge.network import shipped
from training import __main__ as command
from training.checkpoints import Checkpoints
from training.lessons import propose
from training.recipe import Recipe, Stage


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

    recipe = Recipe(5, (Stage(30, 1), Stage(30, 1, jitter=0.1)), held_out=10, trials=200)
    whole = stages.train(recipe, Checkpoints(tmp_path / "whole", recipe))
    assert {name: whole[name].shape for name in shipped()} == {
        name: array.shape for name, array in shipped().items()
    }
    learn, stages_learned = stages._learn, []

    def stop_once(*arguments):
        stages_learned.append(arguments[-1])
        if stages_learned == [1, 2]:
            raise KeyboardInterrupt
        return learn(*arguments)

    monkeypatch.setattr(stages, "_learn", stop_once)
    with pytest.raises(KeyboardInterrupt):
        stages.train(recipe, Checkpoints(tmp_path, recipe))
    resumed = stages.train(recipe, Checkpoints(tmp_path, recipe))
    assert stages_learned == [1, 2, 2]
    assert all(np.array_equal(resumed[name], array) for name, array in whole.items())
    assert Checkpoints(tmp_path, recipe._replace(seed=6)).step("stage-1", lambda: "new") == "new"


def test_a_signal_without_any_value_gives_no_lesson():
    assert propose(np.full((1, 30), np.nan)) is None
