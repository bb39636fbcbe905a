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
from ...problems.formats import FORMAT_1_ALGORITHMS
from ...problems.problem import Problem, law
from ..inputs import Inputs, gain_conditions

W = TypeVar("W")


class Rung(NamedTuple, Generic[W]):
    """The witnesses of one rung."""

    level: W  # V: the energy at a window's start is below it
    rate: W  # r: per unit of εj the energy falls by e^(−r) toward the next level; 0 on the last rung
    ceiling: W  # w: bounds the filter's error; 0 for a loop with no filter
    signal: W  # U: bounds what is demodulated
    remainder: W  # E: bounds the motion within a window, the ripple aside


class Ladder(NamedTuple, Generic[W]):
    """The witnesses of a proof."""

    rungs: Sequence[Rung[W]]
    radius: W | None  # x̄: bounds the scaled error at a window's start, more tightly than its energy


def is_ideal(problem: Problem) -> bool:
    """Whether it is the paper's own case. Its ladder keeps to the bounds that a checker of format 1 knows."""
    plain = problem.map == "quadratic" and not (problem.noise or problem.value_drift or problem.alpha_min)
    return plain and problem.algorithm in FORMAT_1_ALGORITHMS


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
        self.filters, self.smooth, self.settling = (
            law(problem).filters,
            problem.map == "smooth",
            not is_ideal(problem),
        )
        # A smooth map has no one Hessian, so the part that depends on it goes with the bending.
        self.spread = p.h_max - p.h_min
        self.mean_curvature = (p.h_max + p.h_min) / 2 if self.smooth else p.h_max
        resonance = (p.h_max + p.h_min) / ar.sqrt(192)
        if not self.smooth:
            resonance = resonance + self.spread * self.norm * self.nu / 4
        self.resonance = ar.let("resonance", self.beta * resonance)
        self.third = (
            None
            if problem.third_derivative is None
            else ar.given("third_derivative", problem.third_derivative)
        )

        least = ar.given("alpha_min", problem.alpha_min) if problem.alpha_min else ar.of(1)
        self.stretch, scale, self.fading = ar.of(1), ar.of(1), ar.of(0)
        if law(problem).fades:
            self.stretch = ar.let("stretch", 1 / (1 - span * p.lam))
            scale = p.alpha0 * (1 - eps * p.lam * p.delay)
            scale = ar.let("first_scale", ar.max(scale, least) if problem.alpha_min else scale)
            self.fading = ar.let("fading", 2 * p.lam / (1 - eps * p.lam))
        self._disturbances(least)
        self.start = (p.sigma0 + (p.delay + self.period / 2) * p.optional("slope_drift") / p.h_min) / scale
        self.least_level = p.h_max * self.start**2 / 2
        self.wobble = span * (p.omega + p.lam) / ar.sqrt(3)
        self.entry = self.offset = ar.let(
            "offset", p.delta_q / scale**2 if self.filters else p.q0 + p.delta_q
        )
        if self.filters:
            self.memory = ar.let("memory", 1 / (p.omega - 2 * p.lam) + span)
            self.leak = self.stretch**2 * (p.omega * (self.noise + self.wander) + self.level_rate)
            self.trough = ar.of(0)
            if problem.noise or problem.value_drift:
                self.leak = ar.let("leak", self.leak)
                self.trough = ar.let("trough", self.leak * self.memory)
                self.offset = ar.let("first_offset", ar.max(self.entry, self.trough))

    def _disturbances(self, least: N) -> None:
        """Noise and drift, in the scale of the smallest dither. Those that the problem lacks are zero."""
        p, period = self.p, self.period
        ar, problem = p.ar, p.problem
        self.noise = self.wander = self.level_rate = self.shift = self.slope_rate = ar.of(0)
        if problem.noise:
            self.noise = ar.let("scaled_noise", p.optional("noise") / least**2)
        self.disturbance = self.noise
        if problem.value_drift:
            drift = p.optional("value_drift") / least**2
            self.wander = ar.let("wander", drift * (ar.sqrt((period**2 + 2) / 12) + p.delay))
            self.disturbance = ar.let("disturbance", self.noise + drift * (period / 2 + p.delay))
            self.level_rate = drift / self.eps
        if problem.slope_drift:
            self.shift = ar.let("shift", p.optional("slope_drift") * period / least)
            self.slope_rate = self.shift / (self.eps * period)


class Window(Generic[N]):
    """The bounds on one window that starts within a rung. `past` is Û, and `offset` is q."""

    def __init__(self, step: Step[N], rung: Rung[N], past: N, offset: N) -> None:
        p = step.p
        ar, h_max = p.ar, p.h_max
        self.step, self.rung, self.offset = step, rung, offset
        self.constant = constant = ar.let("constant", ar.max(rung.level + offset, rung.ceiling))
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
        self.wobble = ar.let("wobble", step.wobble * rung.signal) if step.filters else ar.of(0)
        stray = (rung.remainder + self.mismatch_peak) / 2
        self.on_remainder = ar.let("on_remainder", h_max * (self.probe_rms + stray))
        self.on_mismatch = ar.let("on_mismatch", h_max * (self.probe_peak + stray))
        self.curvature = h_max * self.probe_peak * self.probe_rms / 2
        self.high = ar.let("gradient", ar.sqrt(2 * h_max * rung.level), "_high")
        self.feedback = step.gain * step.beta / 2
        self.skew = half_step / step.a_min**2
        self.bending = self._bending() if step.smooth else ar.of(0)

    def _bending(self) -> N:
        """What a smooth map adds to the probe's own cost: by its Hessian's range, or its third derivative."""
        step = self.step
        p, square = step.p, self.probe_peak * self.probe_rms
        bound = step.beta * step.spread * square / 4
        if step.third is not None:
            uneven = self.ripple / 2 + step.beta * step.norm * self.ripple / 4
            cubic = step.beta * step.third * p.alpha0 * self.probe_peak * square / 6
            bound = p.ar.min(bound, (1 + self.skew) * step.spread * uneven + cubic)
        return p.ar.let("bending", bound)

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
            + self.step.noise
            + self.step.wander
        )
        return self.step.p.ar.let("remainder", self.feedback * source / (1 - self.loop_gain(gradient)), at)

    def error(self, gradient: N, remainder: N, at: str = "") -> N:
        """P(γ), which bounds the error of the window's gradient estimate."""
        step = self.step
        p, skew = step.p, self.skew
        terms = {
            "ripple_offset": (1 + skew) * step.mean_curvature * self.ripple,
            "resonance": (1 + skew) * step.resonance * step.gain * self.constant,
            "half_step": skew * gradient,
            "own_motion": 2 * step.nu * gradient * remainder,
            "curvature": step.beta * self.on_remainder * remainder,
            "delay": step.beta * (gradient + self.on_mismatch) * self.mismatch_rms,
            "filter": step.beta * self.wobble,
            "bending": self.bending,
            "noise": step.beta * step.noise,
            "drift": step.beta * step.wander,
        }
        return p.ar.add("error", terms, at)

    def signal(self) -> N:
        """What the demodulated signal can reach; the witness U must be above it."""
        step, rung = self.step, self.rung
        ar = step.p.ar
        away = self.probe_peak + rung.remainder + self.mismatch_peak
        peak = ar.let("output_peak", (ar.sqrt(rung.level) + step.stiff * away) ** 2)
        below = ar.max(self.offset, step.disturbance) if step.settling else self.offset
        return step.stretch * (ar.max(peak + below, rung.ceiling) + step.disturbance)

    def mean_output(self) -> N:
        """Ȳ, which bounds the mean of the output over the window."""
        step, rung = self.step, self.rung
        ar = step.p.ar
        probed = (ar.sqrt(rung.level) + step.stiff * self.ripple) ** 2 + step.p.h_max * self.wave / 4
        return ar.let(
            "output_mean", (ar.sqrt(probed) + step.stiff * (rung.remainder + self.mismatch_rms)) ** 2
        )

    def inflow(self) -> N:
        """I, which bounds how fast the filter's error can rise."""
        step = self.step
        return step.p.omega * step.stretch**2 * self.mean_output() + step.leak

    def ceiling(self, entry: N, duration: N | None) -> N:
        """What the filter's error can reach from `entry` within the rung's duration (None: for ever)."""
        step = self.step
        ar = step.p.ar
        inflow = self.inflow()
        settled = ar.max(entry, inflow * step.memory)
        return settled if duration is None else ar.min(settled, entry + inflow * duration)

    def leave(self, floor: N) -> tuple[N, N]:
        """The next rung's w₋ and q. While this rung lasts, the filter forgets its past."""
        step, rung = self.step, self.rung
        ar = step.p.ar
        if not (step.filters and step.settling):
            return rung.ceiling, self.offset
        kept = ar.let(
            "kept", 1 / (1 + (step.p.omega - 2 * step.p.lam) * ar.log(rung.level / floor) / rung.rate)
        )
        settled = ar.min(rung.ceiling, self.inflow() * step.memory)
        return (
            ar.let("next_ceiling", settled + kept * (rung.ceiling - settled)),
            ar.let("next_offset", step.trough + kept * (self.offset - step.trough)),
        )

    def keeping_up(self, floor: N) -> N:
        """μ + χ: the rate at which the energy must fall to keep pace with the dither and the optimum."""
        step = self.step
        ar = step.p.ar
        if not step.p.problem.slope_drift:
            return step.fading
        room = ar.sqrt(2 * step.p.h_min * floor) / step.stretch - step.shift
        return step.fading + ar.let("chase", 2 * step.slope_rate / room)

    def low(self, floor: N) -> N:
        """γ_low: with a smaller gradient the next window starts below the level `floor`."""
        p = self.step.p
        ar = p.ar
        gradient = ar.let("gradient", ar.sqrt(2 * p.h_min * floor), "_floor")
        slack = ar.sqrt(p.h_min * p.h_max) * self.remainder(gradient, "_floor")
        return ar.let("gradient", gradient / self.step.stretch - self.step.shift - slack, "_low")

    def soft(self) -> N:
        """γ_soft: the gradient at the rung's level along the softest axis."""
        p = self.step.p
        return p.ar.let("gradient", p.ar.sqrt(2 * p.h_min * self.rung.level), "_soft")

    def descent(self, gradient: N, at: str) -> tuple[N, N]:
        """An error P and a cost C: the energy falls at the rate r if P + C·(r + μ + χ) < γ."""
        step = self.step
        p, remainder = step.p, self.remainder(gradient, at)
        energy = (
            self.rung.level if at == "_high" else gradient**2 / (2 * p.h_min) + p.h_max * remainder**2 / 2
        )
        lever = 1 + step.gain * step.nu * gradient
        cost = p.ar.let("cost", lever * energy / (p.k * gradient), at)
        error = self.error(gradient, remainder, at)
        if step.smooth:  # the two ends of a window see different curvatures
            error = error + p.ar.let(
                "sag", lever * step.spread * remainder**2 / (2 * step.gain * gradient), at
            )
        return error, cost

    def contain(self, radius: N) -> bool:
        """State the conditions under which the next window too starts within the radius."""
        ar, inner = self.step.p.ar, self.inner(radius)
        if not ar.require("radius_room", ar.of(0), inner):
            return False
        holds = [ar.require("radius" + at, *sides) for at, sides in self.pulls(radius, inner).items()]
        return all(holds)

    def inner(self, radius: N) -> N:
        """x̄°: from a midpoint within it, the next window starts within the radius."""
        step = self.step
        return step.p.ar.let(
            "inner_radius", radius / step.stretch - self.rung.remainder - step.shift / step.p.h_min
        )

    def pulls(self, radius: N, inner: N) -> dict[str, tuple[N, N]]:
        """J(γ), and the inward pull that must outweigh it, at the two gradients that decide."""
        step = self.step
        p = step.p
        ar = p.ar
        cosine = ar.let("cosine", 2 * ar.sqrt(p.h_min * p.h_max) / (p.h_min + p.h_max))
        knee = ar.let("gradient", ar.min(p.h_min * inner / cosine, self.high), "_knee")
        sides, escape = {}, p.lam * radius**2 + radius * step.slope_rate / p.h_min
        for at, gradient in (("_knee", knee), ("_high", self.high)):
            remainder = self.remainder(gradient, at)
            push = self.error(gradient, remainder, at) + 2 * step.nu * gradient * remainder
            pull = p.h_min * inner if at == "_knee" else ar.max(p.h_min * inner, cosine * gradient)
            sides[at] = push + escape / (p.k * inner), pull
        return sides

    def ball(self) -> N:
        """The distance from θ* that the rung's level allows."""
        return self.step.p.ar.sqrt(2 * self.rung.level / self.step.p.h_min)

    def reach(self, radius: N | None) -> N:
        """The σ of this rung."""
        step = self.step
        ar = step.p.ar
        start = self.ball() if radius is None else ar.min(self.ball(), radius)
        return ar.let("reach", step.p.alpha0 * step.stretch * (start + self.swing()))

    def swing(self) -> N:
        """How far the error gets from that of the window's midpoint."""
        return 2 * self.ripple + self.rung.remainder + self.step.shift / self.step.p.h_min


def duration(step: Step[N], rung: Rung[N], floor: N) -> N:
    """The time εj within which the energy falls from the rung's level to `floor`."""
    ar = step.p.ar
    return ar.let("duration", ar.log(rung.level / floor) / rung.rate + step.span)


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
