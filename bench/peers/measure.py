"""Timing and memory, by the rules of harness/measure.ts."""

import json
import re
import sys
import time
from pathlib import Path

import numpy as np

from libraries import describe_libraries

MOST_RUNS = 5
BUDGET_SECONDS = 3
# The cells in a page of memory of 4 KB.
PAGE_CELLS = 512


def best_time(work):
    times = []
    while len(times) < MOST_RUNS and sum(times) < BUDGET_SECONDS:
        start = time.perf_counter()
        result = work()
        times.append(time.perf_counter() - start)
    return min(times), result


def peak_bytes():
    status = Path("/proc/self/status")
    return 1024 * int(re.search(r"VmHWM:\s*(\d+)", status.read_text())[1]) if status.exists() else None


def report(seconds, **results):
    print(json.dumps({"seconds": seconds, "peakBytes": peak_bytes(), "library": describe_libraries(), **results}))


def touch(x):
    """A virtual machine may reclaim idle pages. Reading a cell of each brings them back before the timing starts."""
    x.ravel()[::PAGE_CELLS].sum()


def read_data():
    """The first matrix that the arguments FILE COUNT ROWS COLUMNS describe."""
    rows, columns = map(int, sys.argv[3:5])
    return np.fromfile(sys.argv[1], count=rows * columns).reshape(rows, columns)
