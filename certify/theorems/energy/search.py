"""Finding a ladder for the energy bound, and the largest ε that has one."""

from __future__ import annotations

import copy
import math
from collections.abc import Iterator, Sequence
from fractions import Fraction
from itertools import pairwise
from typing import Any, NamedTuple

from ...arithmetic.exact import round_down, round_up
from ...arithmetic.floats import Floats, from_log, log_of
from ...arithmetic.scalar import last_passing
from ...problems.problem import Problem, floor_share, law, settles
from ..inputs import Inputs
from ..numbers import LOG_LEAST_EPSILON, efolds, sigma_limit
from .constants import Step, is_ideal
from .ladders import HEADROOM, SAFETY, Builder, Goal
from .statement import Ladder, premises
from .window import Rung, Window, duration

_VANISHING = Fraction(1, 10**100)
_STRIDE = 0.4  # in ln ε, where drift leaves only a band of steps


class Plan(NamedTuple):
    """A ladder in the search's numbers."""

    windows: Sequence[Window[Any]]
    radius: Any


class Edge(NamedTuple):
    """The largest ε found to have a ladder, and the lift of that ladder."""

    epsilon: Fraction
    lift: float


def _short(log_epsilon: float) -> Fraction:
    return round_down(from_log(log_epsilon), 5)


class EnergySearch:
    """The search for one problem. `lift` is ln(first level / its least value)."""

    def __init__(self, ar: Floats, problem: Problem) -> None:
        self.ar, self.problem = ar, problem
        self.p = p = Inputs(ar, problem)
        self.limit = sigma_limit(ar, problem)
        self.best_rate = 2 * (p.k * p.h_min - p.lam)
        self.safety, self.headroom = ar.of(SAFETY), ar.of(HEADROOM)

    def step(self, epsilon: Fraction) -> Step[Any] | None:
        """The constants at ε, if the premises hold."""
        step = Step(self.p, epsilon) if premises(self.p, epsilon) else None
        return step if step and step.defined else None

    def builder(self, step: Step[Any]) -> Builder:
        """What builds ladders at one ε."""
        return Builder(self.ar, step, lambda windows: self._within_limit(windows) is not None)

    def plan(self, epsilon: Fraction, lift: float, settle: bool = False) -> Plan | None:
        """A ladder that seems to prove ε. With `settle` it falls as far as it usefully can."""
        try:
            step = self.step(epsilon)
            if step is None:
                return None
            level = self._first_level(step, lift)
            windows = self.builder(step).ladder(level, Goal.SETTLE if settle else Goal.PASS)
            return self._within_limit(windows) if windows else None
        except ArithmeticError:
            return None

    def plans(self, epsilon: Fraction, lift: float) -> Iterator[Plan]:
        """Ladders to try at ε, the one with the strongest claims first."""
        if (least := self.plan(epsilon, lift)) is not None:
            settled = None if not settles(self.problem) else self.plan(epsilon, lift, settle=True)
            yield self.tighten(settled or least)
            yield least

    def largest(self) -> Edge | None:
        """The edge of what the search can prove."""
        if self.limit is None:
            return self._climb(self.natural_lift())
        free = self._unlimited().largest()
        if free is None or self.plan(*free):
            return free
        # A limit on σ splits the search: the first level keeps within it, or else a radius does.
        p = self.p
        highest = float(self.ar.log(p.h_min * self.limit**2 / (p.h_max * p.sigma0**2)))
        lifts = {*self.likely_lifts(), free.lift, min(free.lift, max(highest - 0.3, 0))}
        return max(filter(None, map(self._climb, lifts)), default=None)

    def least_lift(self, epsilon: Fraction, lift: float) -> float:
        """The lowest first level, from this one down, that has a ladder at ε. It gives the least σ."""
        search = self._unlimited()
        x = last_passing(lambda x: search.plan(epsilon, -x), -lift, -lift, 0, 2e-5, 0.5)
        return lift if x is None else -x

    def _unlimited(self) -> EnergySearch:
        search = copy.copy(self)
        search.limit = None
        return search

    def _band(self, lift: float) -> tuple[float, float] | None:
        """With drift a small ε fails too. The first ln ε, and a first level, with a ladder."""
        problem = self.problem
        top = min(0.0, -log_of(problem.k * problem.hessian[1]))
        tries = ((top - _STRIDE * i, lift + more) for more in (0, 1, 3, 6, 12) for i in range(150))
        return next(((x, tried) for x, tried in tries if self.plan(_short(x), tried)), None)

    def _climb(self, lift: float) -> Edge | None:
        """The edge at the best first level near this one."""

        def edge(start: float, stride: float, tolerance: float) -> float:
            x = last_passing(
                lambda x: self.plan(_short(x), lift), start, LOG_LEAST_EPSILON, 0, tolerance, stride
            )
            return -math.inf if x is None else x

        leap, rough = 1.0, 4e-3
        if (found := self._band(lift) if self.problem.value_drift else (-12.0, lift)) is None:
            return None
        start, lift = found
        if (best := edge(start, _STRIDE if self.problem.value_drift else 2, rough)) == -math.inf:
            return None
        finest = 0.1 if self.limit is None else 0.01  # the peak is flat, unless a limit cuts it off
        while leap > finest and best < 0:  # move the first level while that lets ε grow
            for moved in sorted({max(lift - leap, 0), lift + leap} - {lift}):
                if self.plan(_short(better := min(best + rough, 0)), moved):
                    lift, leap = moved, 2 * leap
                    best = edge(better, leap / 16, rough)
                    break
            else:
                leap /= 3
        return Edge(_short(edge(best, rough, 5e-5)), lift)

    def time_to_tolerance(self, epsilon: Fraction, lifts: Sequence[float] = ()) -> Any:
        """About ε times the certified steps to the tolerance, and never 0; None if ε has no ladder."""
        plans = (self.plan(epsilon, lift) for lift in lifts or self.likely_lifts())
        return min((self._time(epsilon, plan) for plan in plans if plan), default=None)

    def likely_lifts(self) -> list[float]:
        """The least first level gives the least σ, and the natural one about the largest ε."""
        return sorted({0.0, self.natural_lift()})

    def better_lifts(self) -> list[float]:
        """The first level of the largest ε, if that ε is the fastest and the level is no likely one."""
        edge = self.largest() if not settles(self.problem) else None
        return [] if edge is None or edge.lift in self.likely_lifts() else [edge.lift]

    def _time(self, epsilon: Fraction, plan: Plan) -> Any:
        p, windows = self.p, plan.windows
        if not settles(self.problem):
            return efolds(self.ar, max(window.reach(plan.radius) for window in windows), self.problem) / p.lam
        falls = (duration(window.step, window.rung, below.rung.level) for window, below in pairwise(windows))
        time = sum(falls, self.ar.of(epsilon) * p.delay) + 1 / (100 * self.best_rate)
        if floor_share(self.problem) < 1:
            time = max(time, efolds(self.ar, windows[-1].reach(plan.radius), self.problem) / p.lam)
        return time

    def natural_lift(self) -> float:
        """A first level no lower than the dither's energy and the unknown offset, near which ε peaks.

        Its gradient is also twice the error that bending and noise leave however small ε is.
        """
        p, ar = self.p, self.ar
        offset = p.delta_q if law(self.problem).filters else p.q0 + p.delta_q
        dither = p.h_max * p.alpha0**2 * ar.total(p.amplitudes, lambda _, a: a**2) / 2
        level = offset + dither
        if not is_ideal(self.problem) and (step := self.step(_VANISHING / (1 + self.problem.k))):
            window = Window(step, Rung(*[ar.of(0)] * 5), ar.of(0), ar.of(0))
            level = max(level, 2 * (p.alpha0 * (window.bending + step.beta * step.noise)) ** 2 / p.h_min)
        return max(0.0, float(ar.log(level / (p.h_max * p.sigma0**2 / 2))))

    def tighten(self, plan: Plan) -> Plan:
        """The same ladder with about the smallest radius that it can hold."""
        start = plan.windows[0].step.start
        most = plan.radius or plan.windows[0].ball()
        if most <= start * self.headroom:
            return plan

        def radius(x: float) -> Any:
            return start + (most - start) * self.ar.exp(-x)

        x = last_passing(lambda x: self._contains(plan.windows, radius(x)), 0.02, 0.02, 8, 0.02)
        return plan if x is None else Plan(plan.windows, radius(x))

    def attempt(self, epsilon: Fraction, edge: Edge) -> Plan | None:
        """A best effort at an ε past the edge, so that the proof can show what fails."""
        try:
            return self._attempt(epsilon, edge)
        except ArithmeticError:
            return None

    def _attempt(self, epsilon: Fraction, edge: Edge) -> Plan | None:
        step, last = self.step(epsilon), self.plan(edge.epsilon, edge.lift)
        if step is None or last is None:
            return None
        level = self._first_level(step, edge.lift)
        windows = self.builder(step).ladder(level, Goal.SHOW)
        if not windows:  # the edge's own ladder then shows how far ε is past it
            first, *others = (window.rung for window in last.windows)
            rungs = (first._replace(level=max(level, first.level)), *others)
            windows = [Window(step, rung, rung.signal, step.offset) for rung in rungs]
        radius = self._widest_radius(windows)
        return Plan(windows, radius if radius is not None and radius > step.start else None)

    def witnesses(self, plan: Plan) -> Ladder[Fraction]:
        """The plan in short decimals. The search's safety margins are wider than this rounding."""
        rungs = [Rung(*(round_up(Fraction(x), 10) for x in window.rung)) for window in plan.windows]
        radius = None if plan.radius is None else Fraction(plan.radius)
        if radius is not None:
            room = radius / Fraction(plan.windows[0].step.start) - 1
            radius = round_down(radius, min(10 + len(str(int(1 / room))), 100))
        return Ladder(tuple(rungs), radius)

    def _first_level(self, step: Step[Any], lift: float) -> Any:
        return step.least_level * self.ar.exp(lift) * (1 + self.safety)

    def _widest_radius(self, windows: Sequence[Window[Any]]) -> Any:
        """The largest radius that keeps σ within the limit; None if the levels alone do."""
        if self.limit is None:
            return None
        if not (wide := [w for w in windows if w.reach(None) * (1 + self.safety) >= self.limit]):
            return None
        step = windows[0].step
        room = self.limit / (self.p.alpha0 * step.stretch) - step.start
        swing = max(window.swing() for window in wide)
        return step.start + room * (1 - self.safety) - swing

    def _within_limit(self, windows: Sequence[Window[Any]]) -> Plan | None:
        radius = self._widest_radius(windows)
        if radius is None:
            return Plan(windows, None)
        start = windows[0].step.start
        for share in (1, 0.9, 0.7, 0.4):  # a wide radius fades faster, so it is not always the easiest
            tried = start + (radius - start) * self.ar.of(share)
            if tried > start * (1 + self.ar.of(self.ar.noise)) and self._contains(windows, tried):
                return Plan(windows, tried)
        return None

    def _contains(self, windows: Sequence[Window[Any]], radius: Any) -> bool:
        near = radius * (1 - self.safety)
        return all(
            window.ball() < near or (window.contain(radius) and window.contain(near)) for window in windows
        )
