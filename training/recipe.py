"""The recipe: every choice that a training makes, and the record of it that the weights carry."""

import platform
from importlib.metadata import version
from typing import Any, NamedTuple


class Stage(NamedTuple):
    """The network so far judges new signals, and then learns from all that it has seen.

    Attributes:
        signals: how many.
        epochs: the passes over the lessons, each of which skips most of the easy ones.
        rate: the highest learning rate. It falls to zero by the end of the stage.
        decay: the weight decay of the hidden layers.
        jitter: the noise that is added to each feature, in its standard deviations.
        afresh: whether it starts a new network, scaled to the features of its own signals. The
            second stage must, for the first has no judge to find seasons with, and so sees none.
    """

    signals: int
    epochs: int
    rate: float = 4e-3
    decay: float = 0.2
    jitter: float = 0.0
    afresh: bool = False


class Recipe(NamedTuple):
    """How the shipped weights are made. How often each kind is drawn is up to the simulator.

    Attributes:
        seed: of the signals, the first weights and the order of the lessons.
        stages: in order. The first always starts a new network.
        teachers: how many networks learn the last stage, each in its own order.
        finish: how the first of them then learns the mean odds of all, on the same lessons.
        batch: the lessons in a step.
        averaged: the share of a stage's steps, at its end, whose weights are averaged.
        held_out: the signals that measure the loss, and are never learned from.
        trials: the step-free signals of the calibration.
    """

    seed: int = 0
    stages: tuple[Stage, ...] = (
        Stage(4_000, 4),
        Stage(14_000, 4, afresh=True),
        Stage(32_000, 2),
        Stage(75_000, 6, jitter=0.05),
    )
    teachers: int = 2
    finish: Stage = Stage(0, 5, rate=2e-3, decay=0.05)
    batch: int = 128
    averaged: float = 0.1
    held_out: int = 2_000
    trials: int = 20_000

    def scaled(self, share: float) -> "Recipe":
        """The same recipe with this share of the signals."""
        stages = tuple(each._replace(signals=round(each.signals * share)) for each in self.stages)
        held_out, trials = (round(count * share) for count in (self.held_out, self.trials))
        return self._replace(stages=stages, held_out=held_out, trials=trials)

    def plain(self) -> dict[str, Any]:
        """Its fields, in the types of JSON."""
        stages = [stage._asdict() for stage in self.stages]
        return self._asdict() | {"stages": stages, "finish": self.finish._asdict()}

    def record(self) -> dict[str, Any]:
        """The recipe and the versions of the libraries."""
        versions = {name: version(name) for name in ("numpy", "scipy", "torch")}
        return {
            "recipe": self.plain(),
            "versions": {"python": platform.python_version(), **versions},
        }
