"""The plain way to find ε*: bisect over ε, and inside that over σ, in mpmath's own intervals.

It runs the product's formulas, so only the search and the arithmetic differ.
"""

from __future__ import annotations

import math
from fractions import Fraction
from typing import Any

from mpmath.ctx_iv import MPIntervalContext

from certify import Problem
from certify.arithmetic.base import Arithmetic
from certify.theorems.inputs import Inputs
from certify.theorems.paper.statement import Lemma, Theorem, premises


class PlainIntervals(Arithmetic[Any]):
    """`mpmath.iv`, at the precision with which the product starts."""

    def __init__(self) -> None:
        self.iv = MPIntervalContext()
        self.iv.prec = 128

    def of(self, value: Fraction | int) -> Any:
        return self.iv.mpf(value.numerator) / value.denominator

    def pi(self) -> Any:
        return +self.iv.pi

    def sqrt(self, x: Any) -> Any:
        return self.iv.sqrt(x)

    def sin_pi(self, m: int, period: int) -> Any:
        return self.iv.sin(self.pi() * m / period)

    def growth(self, x: Any, delay: int) -> Any:
        return 1 / (1 - x) ** delay

    def max(self, x: Any, y: Any) -> Any:
        return self.iv.mpf([max(x.a, y.a), max(x.b, y.b)])

    def less(self, x: Any, y: Any) -> bool:
        return bool(x.b < y.a)


def nested_bisection(problem: Problem, *, frugal: bool, rtol: float = 1e-9) -> float:
    """ε* to `rtol`. The margin is concave in σ, so the sign of its slope steers the inner bisection.

    The plain search evaluates the whole inequality at each point, and takes σ to `rtol` too. The `frugal`
    one reuses all that does not depend on σ, and takes σ to half the digits, as the margin's top is flat.
    """
    ar = PlainIntervals()
    lemma = Lemma(Inputs(ar, problem))

    def some_sigma_passes(epsilon: Fraction) -> bool:
        if not premises(lemma.p, epsilon):
            return False
        shared = Theorem(lemma, epsilon)

        def margin_at(sigma: Fraction) -> Any:
            theorem = shared if frugal else Theorem(Lemma(lemma.p), epsilon)
            return ar.of(sigma) - theorem.at(ar.of(sigma)).bound

        low, high = problem.sigma0, 10 * problem.sigma0
        while high - low > (math.sqrt(rtol) if frugal else rtol) * low:
            margin = margin_at(middle := (low + high) / 2)
            if margin.a > 0:
                return True
            rising = ar.less(margin, margin_at(middle + (high - low) / 1000))
            low, high = (middle, high) if rising else (low, middle)
        return False

    low, high = 1e-30, 1.0
    while high > low * (1 + rtol):
        middle = math.sqrt(low * high)
        low, high = (middle, high) if some_sigma_passes(Fraction(middle)) else (low, middle)
    return low
