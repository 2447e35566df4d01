"""Draw docs/simulator.png, of what is a step and what is not: `python -m training.picture`."""

from pathlib import Path

import numpy as np
from matplotlib.figure import Figure
from numpy.random import Generator

from .simulator import backgrounds, recording
from .simulator.draws import Floats
from .simulator.steps import SHARP, Steps, sags

N = 600


def stepped(rng: Generator) -> dict[str, tuple[Floats, Steps]]:
    """One signal for each kind of step."""
    slow = SHARP._replace(rise=np.full(40, 1 / 40), lead=20)
    two = Steps(np.array([200, 420]), np.array([12.0, -9]))
    many = Steps(np.arange(50, N, 50), 1.6 * rng.choice([-1, 1], N // 50 - 1))
    brief = Steps(np.array([150, 165, 400, 440]), np.array([9.0, -9, -7, 7]))
    kinds = {
        "faint and many, on a flat level": (0, SHARP, many),
        "short plateaus": (0, SHARP, brief),
        "taking up to 50 samples": (0, slow, two),
        "overshooting": (0, SHARP._replace(overshoot=0.5, settling=15), two),
        "sagging afterwards": (sags(rng, N, two), SHARP, two),
        "on a walk": (rng.normal(0, 0.4, N).cumsum(), SHARP, two),
    }
    return {
        name: (rng.normal(under + form.render(N, steps)), steps)
        for name, (under, form, steps) in kinds.items()
    }


def step_free(rng: Generator) -> dict[str, Floats]:
    """One signal for each kind of movement that is no step."""
    movements = {
        "a walk": backgrounds.walk,
        "bends": backgrounds.bends,
        "a season": backgrounds.season,
        "humps": backgrounds.humps,
    }
    # Most draws are faint: show the fourth largest of twenty.
    shown = {
        name: rng.normal(sorted((move(rng, N) for _ in range(20)), key=np.std)[-4])
        for name, move in movements.items()
    }
    return shown | {
        "ragged dips": backgrounds.upsets(rng, N),
        "loud spells": backgrounds.spells(rng, N),
        "ticks of a coarse sensor": backgrounds.coarse(rng, N),
        "traffic": backgrounds.traffic(rng, N),
        "outliers": recording.with_outliers(rng, rng.normal(size=N), 0.1),
    }


def main() -> None:
    """Save the picture."""
    rng, figure = np.random.default_rng(3), Figure((10, 7), layout="constrained")
    top, bottom = figure.subfigures(2, height_ratios=(2, 2.9))
    top.suptitle("Steps", weight="bold")
    bottom.suptitle("No steps", weight="bold")
    panels = [*top.subplots(2, 3).flat, *bottom.subplots(3, 3).flat]
    shown = {name: (x, steps.at) for name, (x, steps) in stepped(rng).items()}
    shown |= {name: (x, ()) for name, x in step_free(rng).items()}
    for panel, (name, (x, changes)) in zip(panels, shown.items(), strict=True):
        panel.plot(x, ".", ms=2, color="0.35")
        for k in changes:
            panel.axvline(k, color="tab:orange", lw=1, zorder=0)
        panel.set(xticks=[], yticks=[])
        panel.set_title(name, loc="left", fontsize=10)
    figure.savefig(Path(__file__).parent.parent / "docs/simulator.png", dpi=90)


if __name__ == "__main__":
    main()
