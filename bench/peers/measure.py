"""Timing and memory, by the rules of harness/measure.ts."""

import json
import re
import time
from pathlib import Path

MOST_RUNS = 5
BUDGET_SECONDS = 3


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
    print(json.dumps({"seconds": seconds, "peakBytes": peak_bytes(), **results}))
