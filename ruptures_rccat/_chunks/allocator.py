"""Let the C allocator reuse memory while a block is searched.

Dask starts its workers with MALLOC_TRIM_THRESHOLD_ set low. glibc then maps every array over
128 kB afresh, and the page faults of the search's temporary arrays cost more than its arithmetic.
"""

import ctypes
import os
import platform
from collections.abc import Iterator
from contextlib import contextmanager

_TRIM, _MMAP = -1, -3  # M_TRIM_THRESHOLD and M_MMAP_THRESHOLD in malloc.h.


@contextmanager
def reusing_memory() -> Iterator[None]:
    """Raise glibc's thresholds where that variable has lowered them, and put them back after."""
    trim = os.environ.get("MALLOC_TRIM_THRESHOLD_", "")
    mmap = os.environ.get("MALLOC_MMAP_THRESHOLD_", "131072")
    if not (trim.isdigit() and mmap.isdigit() and platform.libc_ver()[0] == "glibc"):
        yield
        return
    libc = ctypes.CDLL(None)
    libc.mallopt(_TRIM, 1 << 28)
    libc.mallopt(_MMAP, 1 << 25)
    try:
        yield
    finally:
        libc.mallopt(_TRIM, int(trim))
        libc.mallopt(_MMAP, int(mmap))
