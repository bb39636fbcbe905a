"""The energy bound, this project's own theorem. proofs/energy-bound.md states and proves it.

Time is cut into windows of one dither period. Over a window the loop takes one implicit-midpoint
gradient step, with an error that `Window` bounds. A ladder of falling energy levels, each left
within a proved time, chains the windows together.
"""

from __future__ import annotations

from collections.abc import Sequence
from fractions import Fraction
from itertools import pairwise
from typing import Generic, NamedTuple

from ...arithmetic.base import N
from ...problems.problem import law
from ..inputs import Inputs, gain_conditions
from .constants import Step
from .window import Rung, W, Window, duration


class Ladder(NamedTuple, Generic[W]):
    """The witnesses of a proof."""

    rungs: Sequence[Rung[W]]
    radius: W | None  # x̄: bounds the scaled error at a window's start, more tightly than its energy


def premises(p: Inputs[N], epsilon: Fraction) -> bool:
    """The rational conditions on the gains and on ε."""
    ar = p.ar
    eps, one = ar.given("epsilon", epsilon), ar.of(1)
    holds = [gain_conditions(p), ar.require("small_step", eps, one, strict=False)]
    if law(p.problem).filters:
        holds.append(ar.require("filter_step", eps * p.omega, one, strict=False))
    return all(holds)


class Stage(NamedTuple, Generic[N]):
    """What one rung proves: |θ̃(j)| ≤ reach·α(j)/α₀ for at most `duration`/ε steps (None: for ever)."""

    reach: N
    duration: N | None


def conclude(step: Step[N], ladder: Ladder[Fraction]) -> list[Stage[N]] | None:
    """State every condition of a ladder. Returns None if the ladder or a formula is not defined.

    Stages come back whether or not the conditions hold: the verdict is in the arithmetic's record.
    """
    if not step.defined or not _well_formed(ladder):
        return None
    p = step.p
    ar = p.ar
    radius = None if ladder.radius is None else ar.given("radius", ladder.radius)
    ar.require("first_level", step.least_level, ar.given("level", ladder.rungs[0].level))
    if radius is not None:
        ar.require("first_radius", step.start, radius)
    stages: list[Stage[N]] = []
    entry, offset, before = step.entry, step.offset, Fraction(0)
    for number, exact in enumerate(ladder.rungs, 1):
        ar.enter_rung(number)
        last, past = number == len(ladder.rungs), max(before, exact.signal)
        rung = Rung(
            level=ar.given("level", exact.level),
            rate=ar.of(0) if last else ar.given("rate", exact.rate),
            ceiling=ar.given("ceiling", exact.ceiling) if law(p.problem).filters else ar.of(0),
            signal=ar.given("signal", exact.signal),
            remainder=ar.given("remainder_bound", exact.remainder),
        )
        floor = ar.given("floor", exact.level if last else ladder.rungs[number].level)
        window = Window(step, rung, ar.given("past_signal", past), offset)
        if not ar.require("loop_gain", window.loop_gain(window.high), ar.of(1)):
            return None
        low = window.low(floor)
        if not ar.require("low_gradient", ar.of(0), low):
            return None
        pace = window.keeping_up(floor)
        for at, gradient in (("_low", low), ("_soft", window.soft()), ("_high", window.high)):
            error, cost = window.descent(gradient, at)
            ar.require("descent" + at, error + cost * (rung.rate + pace), gradient)
        if radius is not None and not ar.less(window.ball(), radius):
            window.contain(radius)
        ar.require("remainder", window.remainder(window.high, "_high"), rung.remainder)
        ar.require("signal", window.signal(), rung.signal)
        time = None if last else duration(step, rung, floor)
        if law(p.problem).filters:
            ar.require("ceiling", window.ceiling(entry, time), rung.ceiling)
            if not step.settling:
                entry = ar.given("entry_ceiling", exact.ceiling)
            elif not last:
                entry, offset = window.leave(floor)
        before = exact.signal if step.settling else past
        stages.append(Stage(window.reach(radius), time))
    ar.enter_rung(0)
    return stages


def _well_formed(ladder: Ladder[Fraction]) -> bool:
    rungs = ladder.rungs
    return (
        len(rungs) > 0
        and all(min(rung.level, rung.signal, rung.remainder) > 0 for rung in rungs)
        and all(rung.rate > 0 and rung.level > below.level for rung, below in pairwise(rungs))
    )
