"""The stepped controller with the smallest ball. As the rate does not depend on the amplitudes, it is the
one with the fewest steps too."""

from __future__ import annotations

import dataclasses
import math
from collections.abc import Collection, Sequence
from fractions import Fraction
from typing import Any

from ...arithmetic.exact import INPUT_EXPONENT, round_down
from ...problems.problem import Problem, optimum_room, widths
from ..inputs import Inputs
from ..numbers import SMALL_BALL, search_numbers
from .proof import best_step
from .statement import Cycle

_BOX_SHARE = Fraction(1, 4)  # of a side, at most: the estimate then still has the middle half of the box
_ROOM_SHARE = Fraction(4, 5)  # of the way from a fitted optimum to a limit: it must stay within reach
_LEAST = Fraction(1, 10**INPUT_EXPONENT)


def design(base: Problem, pinned: Collection[str], max_dither: Fraction | None) -> Problem:
    """The best step and amplitudes, but for those that are pinned."""
    if "epsilon" not in pinned or base.epsilon is None:
        base = base if "k" in pinned else dataclasses.replace(base, k=Fraction(1))
        base = dataclasses.replace(base, epsilon=best_step(base))
    elif "k" not in pinned:
        gain = round_down(2 / (sum(base.hessian) * base.epsilon), 6)
        base = dataclasses.replace(base, k=min(max(gain, _LEAST), 1 / _LEAST))
    if "amplitudes" in pinned:
        return base

    caps = [side * _BOX_SHARE for side in widths(base) or ()] or [1 / _LEAST] * base.dimension
    if (rooms := optimum_room(base)) and min(rooms) > 0:
        caps = [min(cap, room * _ROOM_SHARE) for cap, room in zip(caps, rooms, strict=True)]
    most = max_dither or 1 / _LEAST
    if base.sigma1 is not None:
        travel = base.slope_drift * base.period(1) / base.hessian[0]
        most = min(most, room if (room := base.sigma1 - base.sigma0 - travel) > 0 else most)
    caps = [min(cap, most) for cap in caps]

    size = _best_size(base, caps)
    return dataclasses.replace(
        base, amplitudes=tuple(max(round_down(min(size, cap), 4), _LEAST) for cap in caps)
    )


def _best_size(base: Problem, caps: Sequence[Fraction]) -> Fraction:
    """The amplitude, up to each input's cap, with about the smallest ball that fits in the region."""
    epsilon, sizes = base.epsilon, [min(size, max(caps)) for size in _stationary_sizes(base)] or [max(caps)]
    assert epsilon is not None
    with search_numbers(base, epsilon) as ar:
        p, limits = Inputs(ar, base), [ar.of(cap) for cap in caps]
        if not Cycle(p, epsilon).contracts():
            return sizes[0]

        def ball(size: Fraction) -> Any:
            p.amplitudes = [min(ar.of(size), limit) for limit in limits]
            return Cycle(p, epsilon).ball()

        best, region = min(sizes, key=ball), base.sigma1
        if region is None:
            return best
        # A smaller probe widens the ball, but may be what lets ball and probe fit in the region.
        shrunk = (round_down(best * Fraction(0.98**power), 4) for power in range(120))
        return next((size for size in shrunk if ball(size) * ar.of(1 + 1e-9) < ar.of(region - size)), best)


def _stationary_sizes(base: Problem) -> list[Fraction]:
    """Where bias + error/a is least, for each of the two bounds on the bias; none if it falls for ever."""
    linear, third = float(base.hessian[1] - base.hessian[0]) / 4, base.third_derivative
    if base.map == "quadratic" or not linear or third == 0:
        return []
    error = float(base.noise + (base.max_delay + Fraction(1, 2)) * base.value_drift)
    if error:
        sizes = [math.sqrt(error / linear), *([math.cbrt(3 * error / third)] if third else [])]
    else:  # no size is best, so take the largest whose ball is negligible
        bias = float(SMALL_BALL * (base.tolerance or base.sigma0) * base.hessian[0]) / math.sqrt(
            base.dimension
        )
        sizes = [max(bias / linear, math.sqrt(6 * bias / third) if third else 0)]
    return [Fraction(size) for size in sizes]
