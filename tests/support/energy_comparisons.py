"""Each inequality of proofs/energy-bound.md as (name, what a run measured, what the product bounds it by).

A name starts with the inequality's number, or with the section that has it. "By norms" marks the
proof's step just before the bound, with the run's own norms put in. It is larger than the quantity
itself, so it leaves less room for a lost factor.
"""

import copy

import numpy as np

from certify.arithmetic.floats import Floats
from certify.theorems.energy.window import Rung, Window
from support.energy_runs import apply, energy, size


class Recorder(Floats):
    """Arrays of doubles, one entry for each window. Keeps the latest of whatever a theorem names."""

    def __init__(self):
        self.values, self.terms, self.conditions, self.failed = {}, {}, {}, set()

    def sqrt(self, x):
        return np.sqrt(x)

    def max(self, x, y):
        return np.maximum(x, y)

    def min(self, x, y):
        return np.minimum(x, y)

    def less(self, x, y):
        return bool(np.all(x < y))

    def let(self, name, value, at=""):
        self.values[name + at] = value
        return value

    def add(self, name, terms, at=""):
        self.terms = dict(terms)
        return super().add(name, terms, at)

    def require(self, name, left, right, *, strict=True):
        self.conditions[name] = left, right
        if not (holds := super().require(name, left, right, strict=strict)):
            self.failed.add(name)
        return holds


def rms(x):
    return np.sqrt((x**2).mean(1))


def dot(x, y):
    return np.einsum("...i,...i->...", x, y)


class Parts:
    """The quantities into which the proof splits each window, from their definitions."""

    def __init__(self, loop, windows):
        self.loop, self.windows = loop, windows
        period, a, hessian, xi = loop.period, loop.amplitudes, windows.hessian, windows.xi
        j, half = loop.delay + np.arange(period + 1), loop.frequencies / 2
        self.dither, self.demodulator = loop.dither(j[:-1]), loop.demodulator(j[:-1])
        self.running = -np.cos(loop.phases(j) - half) / (a * np.sin(half))
        self.beta = np.sqrt(2) / abs(a).min()

        self.x = (xi[:, 0] + xi[:, -1]) / 2
        self.g = apply(hessian, self.x)[:, None]
        self.gamma = size(self.g[:, 0])
        self.first, self.middle, self.last = (energy(hessian, at) for at in (xi[:, 0], self.x, xi[:, -1]))
        self.stretch = loop.fade**-period
        self.next_energy, self.next_filter = self.stretch**2 * self.last, self.stretch**2 * windows.v[:, -1]

        self.constant = self.middle - windows.v[:, 0]
        self.varying = windows.u - self.constant[:, None]
        self.h = h = (loop.eps * loop.k * self.constant)[:, None, None]
        self.ripple = -h * self.running[:-1]
        self.odd = (a + h / a) * np.sin(loop.phases(j[:-1]))
        self.even = h / a / np.tan(half) * np.cos(loop.phases(j[:-1]))
        self.p = self.dither + self.ripple - self.ripple[:, :1]
        self.e = xi[:, :-1] - self.x[:, None] - (self.ripple - self.ripple[:, :1])
        self.m = windows.sampled - self.x[:, None] - self.p - self.e
        self.output = energy(hessian, windows.sampled)
        self.f = windows.u - (self.output - windows.v[:, :1])
        self.e_peak, self.u_peak = size(self.e).max(1), abs(windows.u).max(1)

    def demodulate(self, signal):
        """avg(M φ)."""
        return signal @ self.demodulator / self.loop.period

    def fitted(self, step):
        """The product's bounds for the least witnesses with which each window meets (H)."""
        ceiling = np.maximum(self.windows.v[:, 0], 0) * self.loop.problem.unbiased
        rung = Rung(np.maximum(self.first, self.middle), 0.0, ceiling, self.u_peak, self.e_peak)
        return Window(step, rung, np.maximum(self.u_peak, self.windows.before), step.offset)


def sampling(s, bounds):
    """Sections 1 and 2."""
    step, windows, loop = bounds.step, s.windows, s.loop
    yield "(1) Bessel", size(s.demodulate(s.varying)), step.beta * rms(s.varying)
    yield "(1) along g", rms(dot(s.g, s.demodulator)), step.beta * s.gamma
    yield "§1 gradient", s.gamma, bounds.high
    yield "§1 span", loop.span, step.span
    yield "§1 stretch", s.stretch - 1, step.stretch - 1
    yield "§1 fading", 2 * np.log(s.stretch), loop.span * step.fading
    yield "§2 constant", abs(s.constant), bounds.constant
    yield "§2 half step", abs(s.h[:, 0, 0]), bounds.half_step
    yield "§2 running sum", size(s.running).max(), loop.period * step.nu
    yield "§2 ripple", size(s.ripple).max(1), bounds.ripple
    yield "§2 amplitudes", 2 * rms(size(s.dither + s.ripple)) ** 2, bounds.wave
    yield "(2) peak", size(s.p).max(1), bounds.probe_peak
    yield "(2) rms", rms(size(s.p)), bounds.probe_rms
    yield "(2) along g", rms(dot(s.g, s.p)), s.gamma * bounds.probe_along
    lag = size(windows.applied - s.dither)
    creep = size(windows.late - windows.xi[:, :-1]) + size(windows.sampled - windows.late - windows.applied)
    yield "§2 creep", creep.max(1), bounds.mismatch_peak - step.lag_peak
    yield "§2 lag, peak", lag.max(1), step.lag_peak
    yield "§2 lag, rms", rms(lag), step.lag_rms
    yield "(3) peak", size(s.m).max(1), bounds.mismatch_peak
    yield "(3) rms", rms(size(s.m)), bounds.mismatch_rms


def signal(s, bounds):
    """Section 3."""
    hessian, h_max, reach = s.windows.hessian, s.loop.h_max, bounds.signal()
    yield "(4) peak", s.output.max(1), bounds.step.p.ar.values["output_peak"]
    yield "(4) mean", s.output.mean(1), bounds.mean_output()
    yield "(5)", s.u_peak, reach
    yield "(6)", rms(s.f), bounds.wobble
    cross = dot(s.p + (s.e + s.m) / 2, apply(hessian, s.e + s.m))
    expansion = dot(s.g, s.p + s.e + s.m) + energy(hessian, s.p) + cross + s.f
    yield "(7) identity", abs(s.varying - expansion).max(1), 1e-9 * (s.u_peak + s.middle)
    yield "(7) H term", rms(cross), bounds.on_remainder * s.e_peak + bounds.on_mismatch * bounds.mismatch_rms
    lever = h_max * (size(s.p) + (size(s.e) + size(s.m)) / 2)
    yield "(7) L_e, by norms", rms(lever), bounds.on_remainder
    yield "(7) L_m, by norms", lever.max(1), bounds.on_mismatch
    yield "§4 V(p)", rms(energy(hessian, s.p)), bounds.curvature
    yield "§4 V(p), by norms", h_max * size(s.p).max(1) * rms(size(s.p)) / 2, bounds.curvature


def filtering(s, bounds):
    """Section 7. The product's ceiling for a very short time gives its I."""
    loop, entry = s.loop, np.maximum(s.windows.v[:, 0], 0)
    inflow = bounds.ceiling(0.0, 1e-9) / 1e-9
    kept = entry / (1 + loop.span * (loop.omega - 2 * loop.lam))
    yield "(15) below", -s.next_filter, bounds.step.offset
    yield "(15) above", s.next_filter - kept, loop.span * inflow
    yield "§7 rise", s.next_filter - entry, bounds.ceiling(entry, loop.span) - entry
    rising = s.next_filter > entry
    yield "§7 level", s.next_filter * rising, bounds.ceiling(0.0, None)


def terms_of_error(s, bounds):
    """Section 5, term by term. In place of e(γ) each term is given the measured size that (8) bounds."""
    loop, hessian, ar = s.loop, s.windows.hessian, bounds.step.p.ar
    gain = loop.span * loop.k
    bounds.error(s.gamma, gain * s.beta * rms(s.varying) / 2)
    own = s.demodulate(dot(s.g, s.e)) - np.outer(s.last - s.first, s.running[0] / loop.period)
    norms = loop.eps * loop.k * size(s.running).max() * rms(dot(s.g, s.demodulator)) * rms(s.varying)
    yield "§5 own_motion", size(own), ar.terms["own_motion"]
    yield "§5 own_motion, by norms", norms, ar.terms["own_motion"]

    bounds.error(s.gamma, s.e_peak)
    terms = ar.terms
    yield "§5 half_step", size(s.demodulate(dot(s.g, s.p)) - s.g[:, 0]), terms["half_step"]
    offset = s.demodulate(dot(s.odd, apply(hessian, s.ripple[:, :1])))
    resonance = s.demodulate(dot(s.odd, apply(hessian, s.even)))
    own_cost = s.demodulate(energy(hessian, s.p))
    yield "§5 parity", size(own_cost - resonance + offset), 1e-9 * s.beta * energy(hessian, s.p).max(1)
    yield "§5 ripple_offset", size(offset), terms["ripple_offset"]
    isotropic, rest = rms(dot(s.odd, s.even)), rms(size(s.odd) * size(s.even))
    norms = s.beta * ((loop.h_max + loop.h_min) * isotropic + (loop.h_max - loop.h_min) * rest) / 2
    yield "(9)", size(resonance), terms["resonance"]
    yield "(9) by norms", norms, terms["resonance"]

    lever = apply(hessian, s.p + (s.e + s.m) / 2)
    yield "§5 curvature", size(s.demodulate(dot(lever, s.e))), terms["curvature"]
    yield "§5 curvature, by norms", s.beta * rms(size(lever)) * s.e_peak, terms["curvature"]
    yield "§5 delay", size(s.demodulate(dot(s.g + lever, s.m))), terms["delay"]
    yield "§5 delay, by norms", s.beta * (s.gamma + size(lever).max(1)) * rms(size(s.m)), terms["delay"]
    yield "§5 filter", size(s.demodulate(s.f)), terms["filter"]
    yield "§5 filter, by norms", s.beta * rms(s.f), terms["filter"]


def one_step(s, bounds):
    """(8) and (10) to (14), at each window's own γ, with the fastest rate and lowest floor they allow."""
    loop, step, gamma = s.loop, bounds.step, s.gamma
    remainder = bounds.remainder(gamma)
    yield "(8) remainder", s.e_peak, bounds.feedback * rms(s.varying)
    yield "(8) e(γ)", bounds.feedback * rms(s.varying), remainder
    error, cost = bounds.descent(gamma, "_soft")
    fall, gain = s.first - s.last, loop.span * loop.k
    estimate = s.demodulate(s.windows.u) + np.outer(fall, s.running[0] / loop.period)
    yield "(10)", size(estimate - s.g[:, 0]), error

    pull, top_cost = np.maximum(gamma - error, 0), bounds.descent(gamma, "_high")[1]
    descends = pull > 0
    fall = np.where(descends, fall, 1)
    yield "(11)", loop.span * pull * bounds.rung.level / top_cost, fall
    yield "(12)", (s.first + s.last) / 2, cost / top_cost * bounds.rung.level
    rate = pull / np.minimum(cost, top_cost) - step.fading
    yield "(13)", loop.span * (rate + step.fading), np.where(descends, np.log(s.first / s.last), 1)
    yield "(13) next start", s.next_energy * descends, s.first * np.exp(-loop.span * rate)
    defined = bounds.loop_gain(np.sqrt(2 * loop.h_min * s.next_energy)) < 1
    yield "(14)", bounds.low(s.next_energy) * defined, gamma

    # Section 9, for the radius whose x̄° is |x|, and with the window's own γ for γ_high.
    distance, inward = size(s.x), copy.copy(bounds)
    inward.high = gamma
    inward.contain(step.stretch * (distance + bounds.rung.remainder))
    push, pull = step.p.ar.conditions["radius_high"]
    start, end = size(s.windows.xi[:, 0]), size(s.windows.xi[:, -1])
    yield "§9 Kantorovich", step.p.ar.values["cosine"] * distance * gamma, dot(s.x, s.g[:, 0])
    yield (
        "(17)",
        pull - dot(s.x, s.demodulate(s.windows.u)) / distance,
        error + 2 * step.nu * gamma * remainder,
    )
    yield "(17) next start", pull + (end**2 - (start / s.stretch) ** 2) / (2 * gain * distance), push


def reach(s, bounds):
    """(16), with the level's own ball and with |x| for the radius."""
    loop = s.loop
    scaled = size(s.windows.xi[:, :-1]) / loop.fade ** np.arange(loop.period)
    yield "(16) ball", size(s.x), bounds.ball()
    yield "(16)", loop.alpha(0) * scaled.max(1), bounds.reach(size(s.x))


def within_rung(s, bounds, floor, radius):
    """What sections 5 to 9 conclude of a window that starts on a rung whose conditions hold."""
    loop, rung = s.loop, bounds.rung
    yield "(H) level", s.middle, rung.level
    yield "(H) remainder", s.e_peak, rung.remainder
    yield "(H) signal", s.u_peak, rung.signal
    steep = s.gamma >= bounds.low(floor)
    yield "(13) on a rung", loop.span * rung.rate * steep, np.where(steep, np.log(s.first / s.next_energy), 1)
    yield "(14) on a rung", s.next_energy * ~steep, floor
    if radius is not None:
        yield "§9 radius", s.stretch * size(s.windows.xi[:, -1]), radius


def all_of_one_window(s, bounds):
    """Sections 1 to 9, for windows that meet (H) and have ℓ(γ) < 1 and s < 1."""
    for group in (sampling, signal, terms_of_error, one_step, reach):
        yield from group(s, bounds)
    if s.loop.problem.unbiased:
        yield from filtering(s, bounds)
