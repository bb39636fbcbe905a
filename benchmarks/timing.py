"""Timing for ratios."""

from __future__ import annotations

import math
import time
from collections.abc import Callable


def best_times(*jobs: Callable[[], object], rounds: int = 5) -> list[float]:
    """The least time of each job over rounds that alternate between them."""
    times = [math.inf] * len(jobs)
    for _ in range(rounds):
        for index, job in enumerate(jobs):
            begun = time.perf_counter()
            job()
            times[index] = min(times[index], time.perf_counter() - begun)
    return times
