"""The recursion that every control law shares. A law sets only its waves, its gains and its timing.

Each function takes arrays over the inputs, as the controller has them, or one input's numbers, as the
simulator's compiled loop has them.
"""

from __future__ import annotations

from typing import Any


def probe(estimate: Any, alpha: float, amplitude: Any, wave: Any) -> Any:
    """θ(j): the estimate plus the dither."""
    return estimate + alpha * amplitude * wave


def correct(pending: Any, push: float, demodulation: Any, weight: Any) -> Any:
    """What the estimate has yet to move by, after a reading. `push` is εk(y − η)/α, `demodulation` 2/a."""
    return pending - push * demodulation * weight
