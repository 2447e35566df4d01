"""The allocator of a Dask worker, seen through the page faults of a process like one."""

import os
import platform
import subprocess
import sys

import pytest

PROGRAM = """
import resource
import numpy as np
from ruptures_rccat._allocator import reusing_memory

def faults():
    before = resource.getrusage(resource.RUSAGE_SELF).ru_minflt
    for _ in range(100):
        np.ones(300_000)
    return resource.getrusage(resource.RUSAGE_SELF).ru_minflt - before

before = faults()
with reusing_memory():
    with reusing_memory():
        pass
    inside = faults()
print(before, inside, faults())
"""


@pytest.mark.skipif(platform.libc_ver()[0] != "glibc", reason="The setting is glibc's.")
@pytest.mark.parametrize("chosen", [{}, {"MALLOC_MMAP_THRESHOLD_": "65536"}])
def test_memory_is_reused_until_the_last_task_ends_unless_the_user_chose(chosen):
    env = os.environ | {"MALLOC_TRIM_THRESHOLD_": "65536"} | chosen
    output = subprocess.check_output([sys.executable, "-c", PROGRAM], env=env)
    before, inside, after = map(int, output.split())
    assert after > before / 2
    assert (inside < before / 10) == (not chosen)
