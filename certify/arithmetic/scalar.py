"""Searches in one variable. SciPy has these, but importing it takes longer than a whole `check`."""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import Any

_GOLDEN = (3 - math.sqrt(5)) / 2


def minimize(
    f: Callable[[float], Any], start: float, least: float, most: float, tolerance: float
) -> tuple[float, Any]:
    """The minimum of a function that falls and then rises, on [least, most]: where, and its value."""
    x = min(max(start, least), most)
    value = f(x)
    ends = []
    for direction in (-1, 1):  # walk downhill until both sides are higher
        stride, end = 0.25, x
        while (probe := min(max(x + direction * stride, least), most)) != x:
            if not (new := f(probe)) < value:
                end = probe
                break
            x, value, end, stride = probe, new, probe, 2 * stride
        ends.append(end)
    low, high = ends
    while high - low > tolerance * max(1, abs(x) / 8):
        probe = x + _GOLDEN * (high - x) if high - x > x - low else x - _GOLDEN * (x - low)
        if (new := f(probe)) < value:
            low, high = (x, high) if probe > x else (low, x)
            x, value = probe, new
        else:
            low, high = (low, probe) if probe > x else (probe, high)
    return x, value


def last_below_zero(
    f: Callable[[float], float], start: float, least: float, most: float, tolerance: float, stride: float = 2
) -> float | None:
    """The last x in [least, most] at which a rising function is negative; None if it never is.

    The function may jump or be infinite. Where it is finite, secants speed up the bisection.
    """
    low = high = min(max(start, least), most)
    below = above = f(low)
    while not below < 0:
        if low == least:
            return None
        high, above, low = low, below, max(low - stride, least)
        below, stride = f(low), 2 * stride
    while above < 0:
        if high == most:
            return most
        low, below, high = high, above, min(high + stride, most)
        above, stride = f(high), 2 * stride
    widths = [math.inf] * 3
    while (width := high - low) > (close := max(tolerance, 4 * math.ulp(low))):
        x = low + width / 2
        if math.isfinite(above - below) and width < widths[-3] / 2:
            x = low + width * below / (below - above)
            x += (1 if x - low < high - x else -1) * min(width / 4, width**2 / 64 + close / 3)
        widths.append(width)
        if (value := f(x)) < 0:
            low, below = x, value
        else:
            high, above = x, value
    return low


def last_passing(
    passes: Callable[[float], object],
    start: float,
    least: float,
    most: float,
    tolerance: float,
    stride: float = 2,
) -> float | None:
    """The last x in [least, most] that passes a test which fails from some point on."""
    return last_below_zero(
        lambda x: -math.inf if passes(x) else math.inf, start, least, most, tolerance, stride
    )
