"""The stopping rules of `predict`."""

from typing import Literal, NamedTuple

from . import checks

DEFAULT_LEVEL = 0.05


class Rule(NamedTuple):
    """One stopping rule and its value."""

    name: Literal["n_bkps", "pen", "epsilon", "threshold", "level"]
    value: float


def read_rule(
    n_bkps: object, pen: object, epsilon: object, threshold: object, level: object, b: float | None
) -> Rule:
    """The one rule that the arguments name; with none, the threshold `b` if there is one."""
    rules = []
    if n_bkps is not None:
        rules.append(Rule("n_bkps", checks.integer("n_bkps", n_bkps, 0)))
    if pen is not None:
        rules.append(Rule("pen", checks.number("pen", pen, ends="[)")))
    if epsilon is not None:
        rules.append(Rule("epsilon", checks.number("epsilon", epsilon, ends="[)")))
    if threshold is not None:
        rules.append(Rule("threshold", checks.number("threshold", threshold, ends="[)")))
    if (chance := checks.probability("level", level)) != DEFAULT_LEVEL:
        rules.append(Rule("level", chance))
    if len(rules) > 1:
        names = " and ".join(rule.name for rule in rules)
        raise ValueError(f"Give one stopping rule at a time, not {names} together.")
    if rules and rules[0].name == "level" and b is not None:
        raise ValueError(
            f"level is for the automatic rule, but this search stops at the threshold {b:g}: "
            "give threshold= to move that, or use RobustWindow()."
        )
    return rules[0] if rules else Rule("level", chance) if b is None else Rule("threshold", b)
