"""The stored format: a pickle holds a format number and plain state. See docs/development.md."""

from collections.abc import Callable
from typing import Any

FORMAT = 1


def stamped(state: dict[str, Any]) -> dict[str, Any]:
    """State to be pickled, with the number of its format."""
    return {"format": FORMAT, **state}


def opened(kind: str, stored: Any, *needed: str) -> dict[str, Any]:
    """Unpickled state in today's format, without the number. It must hold the `needed` names."""
    damaged = f"This stored {kind} is damaged, or not from ruptures-rccat: make it again."
    if not isinstance(stored, dict) or type(number := stored.get("format", 0)) is not int:
        raise ValueError(damaged)
    if number > FORMAT:
        raise ValueError(
            f"This {kind} was stored in format {number}, and this release of "
            f"ruptures-rccat reads up to format {FORMAT}: upgrade ruptures-rccat."
        )
    state = {name: value for name, value in stored.items() if name != "format"}
    try:
        state = state if number > 0 else UPGRADES[kind](state)
    except (AttributeError, LookupError, TypeError, ValueError) as error:
        raise ValueError(damaged) from error
    if missing := [name for name in needed if name not in state]:
        raise ValueError(f"{damaged} It lacks {missing[0]!r}.")
    return state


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
