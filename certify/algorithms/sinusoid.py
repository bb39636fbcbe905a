"""The sinusoidal dither of Jbara, Fridman and Yang, which several laws share (proofs/loop.md)."""

from __future__ import annotations

import math
from fractions import Fraction
from typing import Any

from .record import Probing

WORDS = (
    "It adds a sinusoidal dither to its estimate θ̂, and steps along the gradient that the delayed "
    "measurement y reveals. It holds its input up to step D, and then:"
)


def slow_period(n: int, delay: int, epsilon: Fraction) -> int:
    """n·D_M·⌊1/√ε⌋, the first branch of the period rule."""
    return n * delay * math.isqrt(epsilon.denominator // epsilon.numerator)


def _waves(step: int, period: int, delay: int, numbers: Any) -> tuple[Any, Any]:
    import numpy as np

    sines = np.sin(2 * np.pi * numbers * (step % period / period))
    return sines if step > delay else 0 * sines, sines


SINUSOID = Probing(
    period=lambda n, delay, epsilon: max(slow_period(n, delay, epsilon), 2 * n + 1),
    wait=lambda delay: delay,
    reach_square=lambda amplitudes: sum((a * a for a in amplitudes), Fraction(0)),
    waves=_waves,
)
