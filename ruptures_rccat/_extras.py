"""Import an optional dependency where it is used."""

from importlib import import_module
from typing import Any


def require(module: str, extra: str) -> Any:
    """The module, or an ImportError that says what to install."""
    try:
        return import_module(module)
    except ImportError as error:
        package = module.partition(".")[0]
        raise ImportError(
            f"This needs {package}: pip install {package}, "
            f"or install ruptures-rccat with its [{extra}] extra."
        ) from error
