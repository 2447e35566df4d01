"""Let a Dask worker reuse its freed memory while it searches.

Dask starts its workers with a low `MALLOC_TRIM_THRESHOLD_`. With it, glibc maps every array over
128 kB afresh and faults its pages in, which takes longer than the search itself. The setting is
lifted for one task at a time: through a shuffle, idle memory would pile up and pause the worker.
"""

import ctypes
import os
import platform
from collections.abc import Iterator
from contextlib import contextmanager
from threading import Lock

REUSED = 1 << 23  # The largest array whose memory is reused, in bytes. Four times that may be idle.
_TRIM, _MMAP = -1, -3  # The numbers that glibc's `mallopt` has for its two thresholds.
_USUAL_MMAP = 1 << 17

_lock, _tasks = Lock(), 0


@contextmanager
def reusing_memory() -> Iterator[None]:
    """Raise glibc's thresholds if they were set low; then restore them, and free what is idle."""
    global _tasks
    trim = os.environ.get("MALLOC_TRIM_THRESHOLD_", "")
    low = trim.isdigit() and int(trim) < REUSED and "MALLOC_MMAP_THRESHOLD_" not in os.environ
    if not low or platform.libc_ver()[0] != "glibc":
        yield
        return
    libc = ctypes.CDLL(None)
    with _lock:
        _tasks += 1
        libc.mallopt(_TRIM, 4 * REUSED)
        libc.mallopt(_MMAP, REUSED)
    try:
        yield
    finally:
        with _lock:
            _tasks -= 1
            if not _tasks:
                libc.mallopt(_TRIM, int(trim))
                libc.mallopt(_MMAP, _USUAL_MMAP)
            libc.malloc_trim(0)
