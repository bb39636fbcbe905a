"""Dual numbers over intervals: a polynomial's value and slope, enclosed in one evaluation."""

from __future__ import annotations

from dataclasses import dataclass

from .intervals import Interval


@dataclass(frozen=True)
class Dual:
    """A function's value and derivative at one point. Anything else that it meets is a constant."""

    value: Interval
    slope: Interval

    def __add__(self, other: Dual | Interval | int) -> Dual:
        if isinstance(other, Dual):
            return Dual(self.value + other.value, self.slope + other.slope)
        return Dual(self.value + other, self.slope)

    def __mul__(self, other: Dual | Interval | int) -> Dual:
        if isinstance(other, Dual):
            return Dual(self.value * other.value, self.slope * other.value + self.value * other.slope)
        return Dual(self.value * other, self.slope * other)

    def __truediv__(self, other: Interval | int) -> Dual:
        return Dual(self.value / other, self.slope / other)

    def __pow__(self, power: int) -> Dual:
        return Dual(self.value**power, power * self.value ** (power - 1) * self.slope)

    __radd__ = __add__
    __rmul__ = __mul__
