"""Run the examples of docs/guide.md, and draw its pictures from them."""

import re

from harness import DOCS
from matplotlib.figure import Figure


def main() -> None:
    """Save the pictures."""
    names: dict = {}
    for block in re.findall(r"```python\n(.*?)```", (DOCS / "guide.md").read_text("utf-8"), re.S):
        exec(block, names)
    names["figure"].savefig(DOCS / "orders.png", dpi=90)

    figure = Figure((10, 2.6), layout="constrained")
    kinds = {
        "Level: RobustWindow()": ("step", "of_level"),
        'Slope: model="catoni_trend"': ("bend", "of_slope"),
        'Spread: model="catoni_scale"': ("spread", "of_spread"),
    }
    for panel, (title, (signal, ends)) in zip(figure.subplots(1, 3), kinds.items(), strict=True):
        panel.plot(names[signal], ".", ms=2.5, color="0.35")
        for k in names[ends][:-1]:
            panel.axvline(k, color="tab:orange")
        panel.set_title(title, loc="left", fontsize=10)
    figure.savefig(DOCS / "kinds.png", dpi=90)


if __name__ == "__main__":
    main()
