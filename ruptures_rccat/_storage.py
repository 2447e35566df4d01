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


class _PublicName(str):
    """The package's name, which as a key of `sys.modules` finds a private module."""

    private: str

    def __hash__(self) -> int:
        return hash(self.private)

    def __eq__(self, other: object) -> bool:
        return other in (str(self), self.private)

    def __reduce__(self) -> tuple[type, tuple[str]]:
        return str, (str(self),)


def publish(kind: type, package: str) -> None:
    """Have pickles name a class by its package, while `inspect` still finds its source."""
    name, line = _PublicName(package), vars(kind).get("__firstlineno__")
    name.private, kind.__module__ = kind.__module__, name
    if line is not None:  # Python 3.13 forgets it when the module changes.
        type.__setattr__(kind, "__firstlineno__", line)


# From the unnumbered format, by class name. `_migration` fills it.
UPGRADES: dict[str, Callable[[dict[str, Any]], dict[str, Any]]] = {}
