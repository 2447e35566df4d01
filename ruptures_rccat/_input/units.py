"""The units of measurements: their sizes, and which way is worse in each."""

import re

_SECONDS = {
    1e-12: "ps",
    1e-9: "ns nsec nanosecond",
    1e-6: "us µs μs usec microsecond",
    1e-3: "ms msec milli millisecond",
    1: "s sec second",
    60: "min minute",
    3600: "h hr hour",
}
_BYTES = {1.0: "b byte", 1e3: "kb", 1e6: "mb", 1e9: "gb", 2**10: "kib", 2**20: "mib", 2**30: "gib"}
_SIZES = {
    name + plural: (kind, float(size))
    for kind, sizes in (("time", _SECONDS), ("bytes", _BYTES))
    for size, names in sizes.items()
    for name in names.split()
    for plural in ("", "s")[: 1 + (len(name) > 2)]
}
_RATES = "hz", "fps", "qps", "rps", "tps", "ops", "iops", "mbps", "flops", "gflops", "throughput"
_COSTS = "time", "latency", "duration", "memory", "allocs", "allocations", "instructions", "cycles"


def measure_of(unit: str) -> tuple[tuple[str, ...], float]:
    """What a unit such as `ms/op` measures, and its size in seconds and bytes."""
    parts = re.split(r"\s*/\s*|[ _]per[ _]", unit.strip().lower())
    kinds, (size, *per) = zip(*(_SIZES.get(part, (part, 1.0)) for part in parts), strict=True)
    return kinds, size / (per[0] if per else 1)


def worse_way(text: str) -> str | None:
    """For a unit, or a name that ends in one: "down" for a rate, "up" for a cost, or else None."""
    text = re.sub(r"[()\[\]]", " ", text).strip().lower()
    first, *per = (re.split(r"[\s_.:]+", part) for part in re.split(r"/|[ _]per[ _]", text))
    kind = _SIZES.get(first[-1], first[-1:])[0]
    if per and _SIZES.get(per[-1][-1], "?")[0] == "time":
        return None if kind == "time" else "down"
    return "down" if kind in _RATES else "up" if kind in ("bytes", *_COSTS) else None
