"""Records as the plain values of strict JSON. docs/command.md gives the layout."""

import json
import math
from dataclasses import fields, is_dataclass
from datetime import date, time, timedelta
from typing import Any

import numpy as np

LAYOUT = 1  # It rises only if a field goes or changes its meaning.


def as_json(document: dict[str, Any]) -> str:
    """With the number of the layout. What is no finite number is null, and dates are ISO 8601."""
    return json.dumps(plain({"version": LAYOUT, **document}), allow_nan=False)


def plain(value: Any) -> Any:
    """In lists, dicts, numbers and text."""
    if isinstance(value, np.datetime64):
        value = None if np.isnat(value) else value.astype("M8[us]").item()
    elif isinstance(value, np.timedelta64):
        value = value / np.timedelta64(1, "s")
    if isinstance(value, np.ndarray | np.generic):
        value = value.tolist()
    if isinstance(value, float):
        return value if math.isfinite(value) else None
    if value is None or isinstance(value, str | int):
        return value
    if isinstance(value, list | tuple):
        return list(map(plain, value))
    if isinstance(value, dict):
        return {str(key): plain(item) for key, item in value.items()}
    if is_dataclass(value):
        return {field.name: plain(getattr(value, field.name)) for field in fields(value)}
    if type(value).__name__ in ("NaTType", "NAType"):
        return None
    if isinstance(value, timedelta):
        return value.total_seconds()
    return value.isoformat() if isinstance(value, date | time) else str(value)
