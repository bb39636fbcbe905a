"""The numbers of the search: doubles, or long decimals where doubles would overflow or cancel."""

from __future__ import annotations

import math
from collections.abc import Iterator
from contextlib import contextmanager
from decimal import Context, Decimal, localcontext
from fractions import Fraction
from typing import Any

from ..arithmetic import Ordered
from ..exact import LEAST_EPSILON_EXPONENT
from ..problem import Problem, dither_square

LOG_LEAST_EPSILON = -(LEAST_EPSILON_EXPONENT - 10) * math.log(10)


class Floats(Ordered[Any]):
    """Doubles. Unlike the arithmetics that prove, `of` takes floats too."""

    noise = 1e-15  # a relative difference that rounding cannot explain

    def of(self, value: Fraction | float) -> Any:
        return float(value)

    def pi(self) -> Any:
        return math.pi

    def sqrt(self, x: Any) -> Any:
        return math.sqrt(x)

    def log(self, x: Any) -> Any:
        return math.log(x)

    def exp(self, x: float) -> Any:
        """e^x, to the accuracy of a double."""
        return math.exp(x)

    def sin_pi(self, m: int, period: int) -> Any:
        return math.sin(math.pi * m / period)

    def growth(self, x: Any, delay: int) -> Any:
        return math.exp(-delay * math.log1p(-x)) if delay else 1.0

    def add(self, name: str, terms: Any, at: str = "") -> Any:
        return sum(terms.values())


class Decimals(Floats):
    """Decimals with a vast exponent range. Use them inside `search_numbers`, which sets their precision."""

    def __init__(self, digits: int) -> None:
        self.noise = 10.0 ** (2 - digits)

    def of(self, value: Fraction | float) -> Any:
        if isinstance(value, Fraction):
            return Decimal(value.numerator) / value.denominator
        return +Decimal(value)

    def pi(self) -> Any:
        return Decimal(math.pi)

    def sqrt(self, x: Any) -> Any:
        return Decimal(x).sqrt()

    def log(self, x: Any) -> Any:
        power = x.adjusted()
        if abs(x - 1) < 0.5:
            return Decimal(math.log1p(x - 1))
        return Decimal(math.log(x.scaleb(-power)) + power * math.log(10))

    def exp(self, x: float) -> Any:
        power = math.floor(x / math.log(10))
        return Decimal(math.exp(x - power * math.log(10))).scaleb(power)

    def sin_pi(self, m: int, period: int) -> Any:
        return self.pi() * m / period if period > 10**20 else Decimal(super().sin_pi(m, period))

    def growth(self, x: Any, delay: int) -> Any:
        return (1 - x) ** -delay if delay else Decimal(1)


@contextmanager
def search_numbers(problem: Problem, epsilon: Fraction | None = None, rtol: float = 1e-9) -> Iterator[Floats]:
    """The fastest numbers that have the range for this problem, and the digits for `rtol`."""
    p = problem
    sizes = [*p.hessian, p.sigma0, p.q0, p.delta_q, *p.amplitudes, p.k, p.lambda_, p.omega_h, p.alpha0]
    sizes += [limit for limit in (p.sigma, p.sigma1, p.tolerance) if limit]
    gaps = [1 - p.lambda_ / (p.k * p.hessian[0]), 1 - 2 * p.lambda_ / (p.omega_h or 1)]
    if p.sigma is not None:
        gaps.append(1 - p.sigma0 / p.sigma)
    if p.sigma1 is not None and p.sigma1 > p.sigma0:
        room = p.sigma1 - p.sigma0
        gaps.append((1 - dither_square(p) / room**2) * room / p.sigma1)
    if p.tolerance is not None and not p.unbiased:
        gaps.append(p.tolerance / p.sigma0)
    lost = max((-log_of(gap) / math.log(10) for gap in gaps if gap > 0), default=0)
    if (
        lost < 13.5 + math.log10(rtol)
        and all(1e-9 <= abs(x) <= 1e9 for x in map(float, sizes) if x)
        and 1e-200 < (epsilon or 1) < 1e200
    ):
        yield Floats()
        return
    digits = 22 + max(0, math.ceil(lost))
    with localcontext(Context(prec=digits, Emin=-(10**9), Emax=10**9)):
        yield Decimals(digits)


def log_of(x: Fraction) -> float:
    """ln x, for a rational of any size."""
    return math.log(x) if 1e-300 < x < 1e300 else math.log(x.numerator) - math.log(x.denominator)


def from_log(x: float) -> Fraction:
    """A rational near e^x, for any x."""
    if abs(x) < 700:
        return Fraction(math.exp(x))
    power = math.floor(x / math.log(2))
    return Fraction(math.exp(x - power * math.log(2))) * Fraction(2) ** power


def sigma_limit(ar: Floats, problem: Problem) -> Any:
    """The largest σ that `sigma` and `sigma1` allow, or None."""
    limits = [] if problem.sigma is None else [ar.of(problem.sigma)]
    if problem.sigma1 is not None:
        dither = ar.sqrt(ar.of(dither_square(problem)))
        limits.append(ar.of(problem.sigma1) * (1 - ar.of(ar.noise)) - dither)
    return min(limits, default=None)


def efolds(ar: Floats, error: Any, problem: Problem) -> Any:
    """ln(error/tolerance), kept a little above zero so that a faster rate always counts."""
    return ar.max(ar.log(error / ar.of(problem.tolerance or 1)), ar.of(0.01))
