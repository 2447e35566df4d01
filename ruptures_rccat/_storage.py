"""The stored format: a pickle holds a format number and plain state. See docs/development.md."""

from collections.abc import Callable
from typing import Any

FORMAT = 1


def stamped(state: dict[str, Any]) -> dict[str, Any]:
    """State to be pickled, with the number of its format."""
    return {"format": FORMAT, **state}


def opened(kind: str, state: dict[str, Any]) -> dict[str, Any]:
    """Unpickled state in today's format, without the number."""
    if "format" not in state:
        return UPGRADES[kind](state)
    if state["format"] > FORMAT:
        raise ValueError(
            f"This {kind} was stored in format {state['format']}, and this release of "
            f"ruptures-rccat reads up to format {FORMAT}: upgrade ruptures-rccat."
        )
    return {name: value for name, value in state.items() if name != "format"}


# From the unnumbered format, by class name. `_migration` fills it.
UPGRADES: dict[str, Callable[[dict[str, Any]], dict[str, Any]]] = {}
