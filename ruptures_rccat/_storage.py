"""The stored format: a pickle holds a format number and plain state. See docs/development.md."""

from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from typing import Any, ClassVar

FORMAT = 3


def stamped(state: dict[str, Any]) -> dict[str, Any]:
    """State to be pickled, with the number of its format."""
    return {"format": FORMAT, **state}


@contextmanager
def opening(
    kind: str, stored: Any, needed: Iterable[str] = (), added: dict[str, Any] | None = None
) -> Iterator[dict[str, Any]]:
    """Unpickled state in today's format, without the number. A failure to read it is explained.

    Args:
        kind: the name of the class.
        stored: as the pickle holds it.
        needed: the fields that it must have.
        added: those that format 2 added, with their values for an earlier one.
    """
    number = stored.get("format") if isinstance(stored, dict) else None
    if isinstance(number, int) and number > FORMAT:
        raise ValueError(
            f"This {kind} was stored in format {number}, and this release of "
            f"ruptures-rccat reads up to format {FORMAT}: upgrade ruptures-rccat."
        )
    try:
        state = {name: value for name, value in stored.items() if name != "format"}
        state = state if isinstance(number, int) else UPGRADES[kind](state)
        state = state if (number or 0) >= 2 else (added or {}) | state
        if missing := {*needed, *(added or ())} - set(state):
            raise KeyError(min(missing))
        yield state
    except (ArithmeticError, AttributeError, LookupError, TypeError, ValueError) as error:
        raise ValueError(
            f"This stored {kind} is damaged ({error!r}): make it again from its data."
        ) from error


class Stored:
    """Pickles the attributes that `_STORED` names, under those names without their underscore."""

    _STORED: ClassVar[tuple[str, ...]]
    _ADDED: ClassVar[dict[str, Any]] = {}

    def __getstate__(self) -> dict[str, Any]:
        return stamped({name.lstrip("_"): getattr(self, name) for name in self._STORED})

    def __setstate__(self, stored: dict[str, Any]) -> None:
        with opening(type(self).__name__, stored, added=self._ADDED) as state:
            vars(self).update({name: state[name.lstrip("_")] for name in self._STORED})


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


# From the unnumbered format, by class name; and some for later reports. `_migration` fills it.
UPGRADES: dict[str, Callable[[dict[str, Any]], dict[str, Any]]] = {}
