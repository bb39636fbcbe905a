"""The recursion on a quadratic map, compiled.

It works on errors measured in a unit that follows α: x = (θ̂ − θ*)/unit, v = (η − Q*)/unit² and
g = α/unit. Neither θ* nor Q* is ever added in, so no digits cancel however small α becomes. The
unit is α₀/2^shift; a change of `shift` is exact, so results do not depend on when it is made.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numba.extending import register_jitable
from numpy.typing import NDArray

from ..algorithms.step import correct, probe

register_jitable(probe)
register_jitable(correct)

F = TypeVar("F", bound=Callable[..., Any])

ERROR, SINE, COSINE, AMPLITUDE, DEMODULATION, TURN_SINE, TURN_COSINE, POINT, DIRECTION = range(9)  # `vectors`
COST, LATER_HIGH, LATER_LOW = range(3)  # `history`
FILTER, HIGH, LOW, SCALE = range(4)  # `scalars`

UNROLLED = 4  # up to this many inputs are padded with zeros, and get a kernel of their own

_REFRESH = 256  # steps between two evaluations of α and the sines from the step number


def _compiled(function: F) -> F:
    options = {"nogil": True, "error_model": "numpy", "fastmath": {"contract", "reassoc"}}
    try:
        return cast(F, numba.njit(cache=True, **options)(function))
    except RuntimeError:  # no folder can be written, so compile in each process
        return cast(F, numba.njit(**options)(function))


@_compiled
def advance(
    unrolled: tuple[int, ...],
    hessian: NDArray[np.float64],
    vectors: NDArray[np.float64],
    history: NDArray[np.float64],
    scalars: NDArray[np.float64],
    delays: NDArray[np.int32],
    squares: NDArray[np.float64],
    worst: bool,
    start: int,
    hold: int,
    period: int,
    turn: float,
    adaptation: float,
    filter_gain: float,
    log2_decay: float,
    shift: int,
    escape: float,
) -> int:
    """Run from step `start`, write |x|² after each step into `squares`, and return how many ran.

    It stops early after a step whose |x|² is not within `escape`. `history[COST]` is a ring of past
    costs. The worst delay needs their largest and smallest: those of the present lap are HIGH and
    LOW, and LATER_HIGH and LATER_LOW hold those of each tail of the lap before.

    A tuple's length is known when compiling, so `unrolled`, unless it is empty, fixes the loops' length.
    """
    n = len(unrolled) or len(hessian)
    window = history.shape[1] - 1
    v, high, low, g = scalars[FILTER], scalars[HIGH], scalars[LOW], scalars[SCALE]
    decay = 2.0**log2_decay
    place = (start - hold) % window
    done = 0
    while done < len(squares):
        step = start + done
        if (step - hold) % _REFRESH == 0:
            power = step * log2_decay
            g = math.ldexp(2.0 ** (power - math.floor(power)), math.floor(power) + shift)
            for i in range(n):
                angle = turn * ((i + 1) * (step % period) % period)
                vectors[SINE, i], vectors[COSINE, i] = math.sin(angle), math.cos(angle)

        dither = g if step > hold else 0.0
        for i in range(n):
            sine, cosine = vectors[SINE, i], vectors[COSINE, i]
            vectors[POINT, i] = probe(vectors[ERROR, i], dither, vectors[AMPLITUDE, i], sine)
            vectors[DIRECTION, i] = vectors[DEMODULATION, i] * sine
            vectors[SINE, i] = sine * vectors[TURN_COSINE, i] + cosine * vectors[TURN_SINE, i]
            vectors[COSINE, i] = cosine * vectors[TURN_COSINE, i] - sine * vectors[TURN_SINE, i]

        gain = adaptation / g
        cost = 0.0
        if worst:
            slope = curvature = 0.0
            for i in range(n):
                at_point = along = 0.0
                for j in range(n):
                    at_point += hessian[i, j] * vectors[POINT, j]
                    along += hessian[i, j] * vectors[DIRECTION, j]
                cost += at_point * vectors[POINT, i]
                slope += along * vectors[ERROR, i]
                curvature += along * vectors[DIRECTION, i]
            cost *= 0.5
            if place == 0:
                high, low = cost, cost
                for i in range(window - 1, 0, -1):
                    history[LATER_HIGH, i] = max(history[COST, i], history[LATER_HIGH, i + 1])
                    history[LATER_LOW, i] = min(history[COST, i], history[LATER_LOW, i + 1])
            history[COST, place] = cost
            high, low = max(high, cost), min(low, cost)
            largest = max(high, history[LATER_HIGH, place + 1]) - v
            smallest = min(low, history[LATER_LOW, place + 1]) - v
            # The next cost is a parabola in the measurement, so one of the two extremes is worst.
            passed = largest if 0.5 * gain * curvature * (largest + smallest) > slope else smallest
        else:
            for i in range(n):
                at_point = 0.0
                for j in range(n):
                    at_point += hessian[i, j] * vectors[POINT, j]
                cost += at_point * vectors[POINT, i]
            history[COST, place] = 0.5 * cost
            seen = place - min(delays[done], window - 1)
            passed = history[COST, seen + window if seen < 0 else seen] - v

        square = 0.0
        for i in range(n):
            vectors[ERROR, i] = correct(vectors[ERROR, i], gain * passed, 1.0, vectors[DIRECTION, i])
            square += vectors[ERROR, i] ** 2
        v += filter_gain * passed
        g *= decay
        place = place + 1 if place + 1 < window else 0
        squares[done] = square
        done += 1
        if not square <= escape:
            break
    scalars[FILTER], scalars[HIGH], scalars[LOW], scalars[SCALE] = v, high, low, g
    return done
