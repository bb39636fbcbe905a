"""Real numbers that stay exact while they are rational, and become Arb balls once they are not.

The operators of fmpq and arb mix in just that way. But `int / int` is a float, which arb would take without
complaint, so every quotient in this package has an fmpq or an arb on one side.
"""

from __future__ import annotations

from dataclasses import dataclass
from typing import TypeAlias

from flint import arb, fmpq

Real: TypeAlias = fmpq | arb


def is_less(x: Real | int, y: Real | int, *, or_equal: bool = False) -> bool | None:
    """Whether x < y (or x ≤ y), for certain. None if the enclosures do not tell."""
    if not isinstance(x, arb) and not isinstance(y, arb):
        return fmpq(x) <= fmpq(y) if or_equal else fmpq(x) < fmpq(y)
    x, y = arb(x), arb(y)
    if not (x.is_finite() and y.is_finite()):
        return None
    # Arb's comparisons are true only if they hold at every point of both balls, so each answer needs its own.
    yes, no = (x <= y, x > y) if or_equal else (x < y, x >= y)
    return True if yes else False if no else None


def maximum(x: Real, y: Real) -> Real:
    """A clear winner is returned as it is, so that an exact one stays exact."""
    less = is_less(x, y)
    if less is not None:
        return y if less else x
    x, y = arb(x), arb(y)
    return x.max(y) if x.is_finite() and y.is_finite() else arb("nan")


def minimum(x: Real, y: Real) -> Real:
    return -maximum(-x, -y)


def sqrt(x: Real | int) -> Real:
    if isinstance(x, fmpq) and x >= 0:
        root = fmpq(x.p.isqrt(), x.q.isqrt())
        if root * root == x:
            return root
    return arb(x).sqrt()


def ln(x: Real) -> arb:
    return arb(x).log()


def ln_1_plus(x: fmpq) -> arb:
    """ln(1 + x), at full precision even where x is 1e-2000."""
    return arb(x).log1p()


def power(base: fmpq, exponent: int) -> arb:
    """Always a ball: the exponent may be 1e9. The statements define 0⁰ as 1."""
    return arb(base) ** exponent if exponent else arb(1)


@dataclass(frozen=True)
class Dual:
    """A function's value and its derivative at one point, carried through sums and products."""

    value: Real
    slope: Real

    def __add__(self, other: Dual | Real) -> Dual:
        if isinstance(other, Dual):
            return Dual(self.value + other.value, self.slope + other.slope)
        return Dual(self.value + other, self.slope)

    def __mul__(self, other: Dual | Real) -> Dual:
        if isinstance(other, Dual):
            return Dual(self.value * other.value, self.slope * other.value + self.value * other.slope)
        return Dual(self.value * other, self.slope * other)

    def __truediv__(self, other: Real | int) -> Dual:
        return Dual(self.value / other, self.slope / other)

    def squared(self) -> Dual:
        return self * self

    __radd__ = __add__
    __rmul__ = __mul__
