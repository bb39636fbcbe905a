"""The energy bound on one window of one period: what a rung's witnesses imply."""

from __future__ import annotations

from typing import Generic, NamedTuple, TypeVar

from ...arithmetic.base import N
from .constants import Step

W = TypeVar("W")


class Rung(NamedTuple, Generic[W]):
    """The witnesses of one rung."""

    level: W  # V: the energy at a window's start is below it
    rate: W  # r: per unit of εj the energy falls by e^(−r) toward the next level; 0 on the last rung
    ceiling: W  # w: bounds the filter's error; 0 for a loop with no filter
    signal: W  # U: bounds what is demodulated
    remainder: W  # E: bounds the motion within a window, the ripple aside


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
