"""Building a ladder for the energy bound at one ε, rung by rung. It works in floats, and proves nothing."""

from __future__ import annotations

import enum
import math
from collections.abc import Callable, Sequence
from fractions import Fraction
from typing import Any, NamedTuple

from ...arithmetic.floats import Floats
from ...arithmetic.scalar import last_passing
from ...problems.problem import floor_share, law, settles
from .constants import Step
from .window import Rung, Window, duration

SAFETY = 1e-6  # every condition holds by this much, so that rounding the witnesses cannot break it
HEADROOM = 1 + 1e-4  # of a witness over what it must exceed
MAX_RUNGS = 400
MAX_OPENING_RUNGS = 40
MAX_CLOSING_ROUNDS = 60
LOWEST_LEVEL = Fraction(1, 10**150)  # far below any tolerance; further down, witnesses pass the file's limits
LEAST_CEILING = 1e-9  # of the level: a ceiling must be positive
RISEN = 1.01  # a filter that can rise by less than this has nowhere left to rise
SETTLED = 1.05  # and one whose past adds less than this to the signal has forgotten it
# Falls are in e-folds of the energy.
SHORTEST_FALL = math.exp(-9)
OPENING_FALL = 0.4
LONG_FALL = 2.0
# Rates are measured against the best possible one, 2(kH_m − λ).
LEAST_PULL = 1e-4  # a loop must be pulled inward this hard, or it is bounded but never settles
TIMELY_PULL = 0.01  # and this hard on its way to a tolerance: the last 1% of ε is not worth the wait
WORTH_FALLING = 0.12  # below this, further rungs cost more steps than they shrink the ultimate bound
WORTH_FALLING_TO_NOISE = 0.04  # where the plant sets the ball, the pull fades sooner
KEPT_RATE = 0.6  # a rung is as long as it can be while it keeps this share of its best rate
KEPT_RATE_TO_NOISE = 0.85


class Goal(enum.Enum):
    """How far a ladder falls."""

    PASS = "to the tolerance"
    SETTLE = "on to the ultimate bound"
    SHOW = "as far as it goes, to show what fails"


class Start(NamedTuple):
    """What a rung inherits."""

    level: Any
    entry: Any  # w₋
    offset: Any  # q
    past: Any  # the largest U before it that counts


class Builder:
    """`fits` says whether a ladder keeps σ within its limit."""

    def __init__(self, ar: Floats, step: Step[Any], fits: Callable[[Sequence[Window[Any]]], bool]) -> None:
        p = step.p
        self.ar, self.step, self.fits = ar, step, fits
        self.best_rate = 2 * (p.k * p.h_min - p.lam)
        self.zero, self.safety, self.headroom = ar.of(0), ar.of(SAFETY), ar.of(HEADROOM)
        self.kept_rate = ar.of(KEPT_RATE_TO_NOISE if step.settling and settles(p.problem) else KEPT_RATE)
        self.tolerance = None  # on a rung's reach, before the dither has faded
        if settles(p.problem) and p.problem.tolerance is not None:
            self.tolerance = ar.of(p.problem.tolerance / floor_share(p.problem))

    def ladder(self, level: Any, goal: Goal) -> list[Window[Any]] | None:
        """The rungs from a first level down."""
        problem = self.step.p.problem
        windows: list[Window[Any]] = []
        start = Start(level, self.step.entry, self.step.offset, self.zero)
        if law(problem).fades:
            if (opening := self._opening(start)) is None:
                return None
            windows, start = opening
            if not settles(problem):
                return windows
        return self._fall(windows[:-1], start, goal)

    def close(self, start: Start, floor: Any) -> Window[Any] | None:
        """Raise a rung's witnesses until each is above what it implies; None if they cannot be."""
        step, level, up, sure = self.step, start.level, self.headroom, 1 + self.safety
        ceiling = max(start.entry, level * self.ar.of(LEAST_CEILING)) * up if step.filters else self.zero
        rung = Rung(level, self.zero, ceiling, level + start.offset, self.zero)
        for _ in range(MAX_CLOSING_ROUNDS):
            window = Window(step, rung, max(start.past, rung.signal), start.offset)
            if window.loop_gain(window.high) * sure >= 1:
                break
            remainder, signal, rate = window.remainder(window.high), window.signal(), self.zero
            if step.filters:
                if floor < level and (rate := self.rate(window, floor)) <= 0:
                    break
                time = duration(step, rung._replace(rate=rate), floor) if rate else None
                ceiling = window.ceiling(start.entry, time)
            if (
                remainder * sure < rung.remainder
                and signal * sure < rung.signal
                and ceiling * sure <= rung.ceiling
            ):
                window.rung = rung._replace(rate=rate)
                return window if self.rate(window, floor) > 0 else None
            if window.error(window.high, remainder) > window.high and rung.remainder:
                break
            rung = Rung(level, self.zero, ceiling * up, signal * up * up, remainder * up * up)
        return None

    def rate(self, window: Window[Any], floor: Any) -> Any:
        """The fastest fall toward `floor` that the window's bounds allow; not positive if there is none."""
        low = window.low(floor)
        if low <= 0:
            return self.zero
        rates = []
        for at, gradient in (("_low", low), ("_soft", window.soft()), ("_high", window.high)):
            error, cost = window.descent(gradient, at)
            rates.append((gradient - error) / cost)
        return min(rates) - window.keeping_up(floor) - self.safety * self.best_rate

    def _floor(self, window: Window[Any], rate: Any, longest: float) -> Any:
        """The lowest next level, at most e^longest below this one, toward which the fall is still brisk."""
        brisk, level = rate * self.kept_rate, window.rung.level
        x = last_passing(
            lambda x: self.rate(window, level * self.ar.exp(-math.exp(x))) >= brisk,
            start=math.log(min(longest, float(rate / self.best_rate))),
            least=math.log(SHORTEST_FALL),
            most=math.log(longest),
            tolerance=0.2,
            stride=0.4,
        )
        return None if x is None else level * self.ar.exp(-math.exp(x))

    def _below(self, start: Start, window: Window[Any], floor: Any) -> Start:
        past = window.rung.signal if self.step.settling else max(start.past, window.rung.signal)
        return Start(floor, *window.leave(floor), past)

    def _opening(self, start: Start) -> tuple[list[Window[Any]], Start] | None:
        """For a fading dither: fall until the filter cannot rise further. Gives the last rung's start too.

        A longer fall leaves a lower ceiling, and so less ripple. It goes on while that may bring σ within
        its limit. If it cannot, the result is a ladder that is outside the limit.
        """
        windows: list[Window[Any]] = []
        found = None
        while len(windows) < MAX_OPENING_RUNGS:
            if last := self.close(start, start.level):
                found = [*windows, last], start
                if self.fits(found[0]) or last.rung.ceiling < start.entry * self.ar.of(RISEN):
                    break
            if found and windows and not self.fits(windows):
                break
            brief = self.close(
                start, start.level * (1 - self.safety)
            )  # so short that the filter barely moves
            floor = brief and self._floor(brief, brief.rung.rate, OPENING_FALL)
            if not floor or (window := self.close(start, floor)) is None:
                break
            windows.append(window)
            start = self._below(start, window, floor)
        return found

    def _fall(self, windows: list[Window[Any]], start: Start, goal: Goal) -> list[Window[Any]] | None:
        """For a loop that settles: go on down from these rungs."""
        top, before, insist = start.level, 0.0, goal is not Goal.SHOW
        least = LEAST_PULL if self.tolerance is None else TIMELY_PULL
        worth = WORTH_FALLING_TO_NOISE if self.step.settling else WORTH_FALLING
        while True:
            level = start.level
            if (window := self.close(start, level)) is None:
                return None
            windows.append(window)
            rate = self.rate(window, level)
            pull, outside, waiting = (
                float(rate / self.best_rate),
                self._outside(window),
                self._unsettled(window),
            )
            if insist and pull < least and level == top:
                return None
            worthwhile = (pull > before or pull > worth or waiting) and level > LOWEST_LEVEL
            if not outside and not (goal is not Goal.PASS and worthwhile):
                return windows
            floor = self._floor(window, rate, max(LONG_FALL, float(self.ar.log(top / level)) / 8))
            if floor is None or (pull < least and not waiting) or len(windows) == MAX_RUNGS:
                return None if outside and insist else windows
            if outside:  # put a rung right where the tolerance is met
                step = self.step
                room = self.tolerance / (step.p.alpha0 * step.stretch) - window.swing()
                floor = max(floor, step.p.h_min * room**2 / 2 / self.headroom) if room > 0 else floor
            rate = self.rate(window, floor)
            if waiting and pull <= min(before, worth):  # linger, until the filter has forgotten half
                rate = min(rate, (self.step.p.omega - 2 * self.step.p.lam) * self.ar.log(level / floor))
            window.rung = window.rung._replace(rate=rate)
            start, before = self._below(start, window, floor), pull

    def _outside(self, window: Window[Any]) -> bool:
        return self.tolerance is not None and window.reach(None) * (1 + self.safety) > self.tolerance

    def _unsettled(self, window: Window[Any]) -> bool:
        """Whether the filter's past still adds to the signal."""
        step = self.step
        if not step.filters:
            return False
        settled = max(window.rung.level + step.trough, window.inflow() * step.memory)
        return bool(window.constant > settled * self.ar.of(SETTLED))
