"""The energy bound, this project's own theorem. proofs/energy-bound.md states and proves it.

Time is cut into windows of one dither period. Over a window the loop takes one implicit-midpoint
gradient step, with an error that `Window` bounds. A ladder of falling energy levels, each left
within a proved time, chains the windows together.
"""

from __future__ import annotations

from collections.abc import Sequence
from fractions import Fraction
from itertools import pairwise
from typing import Generic, NamedTuple, TypeVar

from ...arithmetic.base import N
from ...problems.problem import law
from ..inputs import Inputs, gain_conditions

W = TypeVar("W")


class Rung(NamedTuple, Generic[W]):
    """The witnesses of one rung."""

    level: W  # V: the energy at a window's start is below it
    rate: W  # r: per unit of εj the energy falls by e^(−r) toward the next level; 0 on the last rung
    ceiling: W  # w: bounds the filter's error; 0 for the classical loop
    signal: W  # U: bounds what is demodulated
    remainder: W  # E: bounds the motion within a window, the ripple aside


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


class Step(Generic[N]):
    """What depends on an ε that meets `premises`, but on no witness. Read nothing unless `defined`."""

    def __init__(self, p: Inputs[N], epsilon: Fraction) -> None:
        ar, problem, a = p.ar, p.problem, p.amplitudes
        period = problem.period(epsilon)
        self.p = p
        self.eps = eps = ar.given("epsilon", epsilon)
        self.period = ar.given("period", period)
        self.span = span = ar.let("span", ar.max(p.n * p.delay * ar.sqrt(eps), (2 * p.n + 1) * eps))
        self.defined = not law(problem).fades or ar.require("slow_fading", span * p.lam, ar.of(1))
        if not self.defined:
            return
        self.gain = ar.let("window_gain", span * p.k)
        self.norm, self.inverse_norm = p.norms()
        self.a_min = ar.given("a_min", min(map(abs, problem.amplitudes)))
        self.a_max = ar.given("a_max", max(map(abs, problem.amplitudes)))
        self.beta = ar.let("beta", ar.sqrt(2) / self.a_min)
        self.nu = ar.let(
            "nu", ar.sqrt(ar.total(a, lambda i, a_i: 1 / (self.period * a_i * ar.sin_pi(i, period)) ** 2))
        )
        slew = ar.let("slew", 2 * ar.pi() / self.period * ar.sqrt(ar.total(a, lambda i, a_i: (i * a_i) ** 2)))
        self.lag_peak = 2 * p.delay * slew
        self.lag_rms = p.delay * slew * ar.sqrt(ar.of(1) / 2 + 4 * (p.delay + 1) / self.period)
        self.stiff = ar.sqrt(p.h_max / 2)
        resonance = (p.h_max + p.h_min) / ar.sqrt(192) + (p.h_max - p.h_min) * self.norm * self.nu / 4
        self.resonance = ar.let("resonance", self.beta * resonance)
        if law(problem).filters:
            self.stretch = ar.let("stretch", 1 / (1 - span * p.lam))
            scale = ar.let("first_scale", p.alpha0 * (1 - eps * p.lam * p.delay))
            self.offset = ar.let("offset", p.delta_q / scale**2)
            self.start = p.sigma0 / scale
            self.fading = ar.let("fading", 2 * p.lam / (1 - eps * p.lam))
            self.memory = ar.let("memory", 1 / (p.omega - 2 * p.lam) + span)
        else:
            self.stretch, self.start, self.fading = ar.of(1), p.sigma0, ar.of(0)
            self.offset = ar.let("offset", p.q0 + p.delta_q)
        self.wobble = span * (p.omega + p.lam) / ar.sqrt(3)
        self.least_level = p.h_max * self.start**2 / 2


class Window(Generic[N]):
    """The bounds on one window that starts within a rung. `past` is the largest U so far."""

    def __init__(self, step: Step[N], rung: Rung[N], past: N) -> None:
        p = step.p
        ar, h_max = p.ar, p.h_max
        self.step, self.rung = step, rung
        self.constant = constant = ar.let("constant", ar.max(rung.level + step.offset, rung.ceiling))
        self.ripple = ripple = ar.let("ripple", step.gain * step.nu * constant)
        self.half_step = half_step = ar.let("half_step", step.eps * p.k * constant)
        self.wave = wave = ar.let("wave", step.norm**2 + 2 * p.n * half_step + ripple**2)
        self.probe_peak = ar.let("probe_peak", ar.sqrt(wave) + ripple)
        self.probe_rms = ar.let("probe_rms", ar.sqrt(wave / 2 + ripple**2))
        self.probe_along = ar.let("probe_along", ar.sqrt((step.a_max**2 + 3 * ripple**2) / 2 + half_step))
        creep = 2 * step.inverse_norm * step.eps * p.k * p.delay * step.stretch * past
        creep = ar.let("creep", creep + step.norm * (step.stretch - 1))
        self.mismatch_peak = ar.let("mismatch_peak", step.lag_peak + creep)
        self.mismatch_rms = ar.let("mismatch_rms", step.lag_rms + creep)
        self.wobble = ar.let("wobble", step.wobble * rung.signal) if law(p.problem).filters else ar.of(0)
        stray = (rung.remainder + self.mismatch_peak) / 2
        self.on_remainder = ar.let("on_remainder", h_max * (self.probe_rms + stray))
        self.on_mismatch = ar.let("on_mismatch", h_max * (self.probe_peak + stray))
        self.curvature = h_max * self.probe_peak * self.probe_rms / 2
        self.high = ar.let("gradient", ar.sqrt(2 * h_max * rung.level), "_high")
        self.feedback = step.gain * step.beta / 2

    def loop_gain(self, gradient: N) -> N:
        """How much of the remainder returns to it. It must be below 1."""
        return self.feedback * (gradient + self.on_remainder)

    def remainder(self, gradient: N, at: str = "") -> N:
        """e(γ), which bounds the remainder in a window whose midpoint has gradient γ."""
        source = (
            gradient * self.probe_along
            + self.curvature
            + (gradient + self.on_mismatch) * self.mismatch_rms
            + self.wobble
        )
        return self.step.p.ar.let("remainder", self.feedback * source / (1 - self.loop_gain(gradient)), at)

    def error(self, gradient: N, remainder: N, at: str = "") -> N:
        """P(γ), which bounds the error of the window's gradient estimate."""
        step = self.step
        p, skew = step.p, self.half_step / step.a_min**2
        terms = {
            "ripple_offset": (1 + skew) * p.h_max * self.ripple,
            "resonance": (1 + skew) * step.resonance * step.gain * self.constant,
            "half_step": skew * gradient,
            "own_motion": 2 * step.nu * gradient * remainder,
            "curvature": step.beta * self.on_remainder * remainder,
            "delay": step.beta * (gradient + self.on_mismatch) * self.mismatch_rms,
            "filter": step.beta * self.wobble,
        }
        return p.ar.add("error", terms, at)

    def signal(self) -> N:
        """What the demodulated signal can reach; the witness U must be above it."""
        step, rung = self.step, self.rung
        ar = step.p.ar
        away = self.probe_peak + rung.remainder + self.mismatch_peak
        peak = ar.let("output_peak", (ar.sqrt(rung.level) + step.stiff * away) ** 2)
        return step.stretch * ar.max(peak + step.offset, rung.ceiling)

    def mean_output(self) -> N:
        """Ȳ, which bounds the mean of the output over the window."""
        step, rung = self.step, self.rung
        ar = step.p.ar
        probed = (ar.sqrt(rung.level) + step.stiff * self.ripple) ** 2 + step.p.h_max * self.wave / 4
        return ar.let(
            "output_mean", (ar.sqrt(probed) + step.stiff * (rung.remainder + self.mismatch_rms)) ** 2
        )

    def ceiling(self, entry: N, duration: N | None) -> N:
        """What the filter's error can reach from `entry` within the rung's duration (None: for ever)."""
        step = self.step
        ar = step.p.ar
        inflow = step.p.omega * step.stretch**2 * self.mean_output()
        settled = ar.max(entry, inflow * step.memory)
        return settled if duration is None else ar.min(settled, entry + inflow * duration)

    def low(self, floor: N) -> N:
        """γ_low: with a smaller gradient the next window starts below the level `floor`."""
        p = self.step.p
        ar = p.ar
        gradient = ar.let("gradient", ar.sqrt(2 * p.h_min * floor), "_floor")
        slack = ar.sqrt(p.h_min * p.h_max) * self.remainder(gradient, "_floor")
        return ar.let("gradient", gradient / self.step.stretch - slack, "_low")

    def soft(self) -> N:
        """γ_soft: the gradient at the rung's level along the softest axis."""
        p = self.step.p
        return p.ar.let("gradient", p.ar.sqrt(2 * p.h_min * self.rung.level), "_soft")

    def descent(self, gradient: N, at: str) -> tuple[N, N]:
        """P(γ) and a cost C: the energy falls at the rate r if P + C·(r + 2λ/λ̄) < γ."""
        step = self.step
        p, remainder = step.p, self.remainder(gradient, at)
        energy = (
            self.rung.level if at == "_high" else gradient**2 / (2 * p.h_min) + p.h_max * remainder**2 / 2
        )
        cost = p.ar.let("cost", (1 + step.gain * step.nu * gradient) * energy / (p.k * gradient), at)
        return self.error(gradient, remainder, at), cost

    def contain(self, radius: N) -> bool:
        """State the conditions under which the next window too starts within the radius."""
        step = self.step
        p = step.p
        ar = p.ar
        inner = ar.let("inner_radius", radius / step.stretch - self.rung.remainder)
        if not ar.require("radius_room", ar.of(0), inner):
            return False
        cosine = ar.let("cosine", 2 * ar.sqrt(p.h_min * p.h_max) / (p.h_min + p.h_max))
        knee = ar.let("gradient", ar.min(p.h_min * inner / cosine, self.high), "_knee")
        holds = []
        for at, gradient in (("_knee", knee), ("_high", self.high)):
            remainder = self.remainder(gradient, at)
            push = self.error(gradient, remainder, at) + 2 * step.nu * gradient * remainder
            pull = p.h_min * inner if at == "_knee" else ar.max(p.h_min * inner, cosine * gradient)
            holds.append(ar.require("radius" + at, push + p.lam * radius**2 / (p.k * inner), pull))
        return all(holds)

    def ball(self) -> N:
        """The distance from θ* that the rung's level allows."""
        return self.step.p.ar.sqrt(2 * self.rung.level / self.step.p.h_min)

    def reach(self, radius: N | None) -> N:
        """The σ of this rung."""
        step = self.step
        ar = step.p.ar
        start = self.ball() if radius is None else ar.min(self.ball(), radius)
        return ar.let("reach", step.p.alpha0 * step.stretch * (start + 2 * self.ripple + self.rung.remainder))


def duration(step: Step[N], rung: Rung[N], floor: N) -> N:
    """The time εj within which the energy falls from the rung's level to `floor`."""
    ar = step.p.ar
    return ar.let("duration", ar.log(rung.level / floor) / rung.rate + step.span)


class Stage(NamedTuple, Generic[N]):
    """What one rung proves: |θ̃(j)| ≤ reach·λ̄^j for at most `duration`/ε steps (None: for ever)."""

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
    entry, past = step.offset, Fraction(0)
    for number, exact in enumerate(ladder.rungs, 1):
        ar.enter_rung(number)
        last, past = number == len(ladder.rungs), max(past, exact.signal)
        rung = Rung(
            level=ar.given("level", exact.level),
            rate=ar.of(0) if last else ar.given("rate", exact.rate),
            ceiling=ar.given("ceiling", exact.ceiling) if law(p.problem).filters else ar.of(0),
            signal=ar.given("signal", exact.signal),
            remainder=ar.given("remainder_bound", exact.remainder),
        )
        floor = ar.given("floor", exact.level if last else ladder.rungs[number].level)
        window = Window(step, rung, ar.given("past_signal", past))
        if not ar.require("loop_gain", window.loop_gain(window.high), ar.of(1)):
            return None
        low = window.low(floor)
        if not ar.require("low_gradient", ar.of(0), low):
            return None
        for at, gradient in (("_low", low), ("_soft", window.soft()), ("_high", window.high)):
            error, cost = window.descent(gradient, at)
            ar.require("descent" + at, error + cost * (rung.rate + step.fading), gradient)
        if radius is not None and not ar.less(window.ball(), radius):
            window.contain(radius)
        ar.require("remainder", window.remainder(window.high, "_high"), rung.remainder)
        ar.require("signal", window.signal(), rung.signal)
        time = None if last else duration(step, rung, floor)
        if law(p.problem).filters:
            ar.require("ceiling", window.ceiling(entry, time), rung.ceiling)
            entry = ar.given("entry_ceiling", exact.ceiling)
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
