"""Sinusoidal loops on rough, noisy, drifting plants, cut into the windows of proofs/energy-bound.md.

The runs use nothing of the product. Each comparison is (name, what a run measured, the product's bound).
"""

from fractions import Fraction

import numpy as np

import certify
from certify.theorems.energy.constants import Step
from certify.theorems.energy.window import Rung, Window
from certify.theorems.inputs import Inputs
from support.energy_comparisons import Recorder, dot, rms
from support.energy_runs import Loop, size
from support.energy_trials import random_problem
from support.rough_plants import Rough, unit


def random_rough_problem(rng):
    """One of `random_problem`, with a filter, a floor, bending, noise and drift thrown in at random."""

    def scale(low, high):
        return Fraction(f"{np.exp(rng.uniform(np.log(low), np.log(high))):.3g}")

    problem, epsilon = random_problem(rng)
    keys, period = problem.to_dict(), problem.period(epsilon)
    dither, stiff = min(map(abs, problem.amplitudes)) * problem.alpha0, problem.hessian[1]
    if problem.unbiased:
        keys["alpha_min"] = problem.alpha0 * Fraction(rng.choice(["1", "0.98", "0.5"]))
    elif rng.random() < 0.5:
        keys |= {"algorithm": "washout", "omega_h": min(scale(1e-3, 2) / (epsilon * period), 1 / epsilon)}
    if rng.random() < 0.6:
        keys |= {"map": "smooth", "third_derivative": rng.choice([None, scale(0.01, 0.5) * stiff / dither])}
    if rng.random() < 0.5:
        keys["noise"] = scale(1e-3, 30) * dither**2
    if rng.random() < 0.5:
        slope = int(rng.random() < 0.5) * scale(1e-3, 0.3) * dither * stiff / period
        region = 2 * (problem.sigma0 + 30 * dither)
        keys |= {"sigma1": region, "slope_drift": slope}
        keys["value_drift"] = slope * region + scale(1e-3, 10) * dither**2 / period
    return certify.load_problem(keys), epsilon


class Runs:
    """From the loop's own start. The map drifts; delays and noise push outward, or bias the filter."""

    def __init__(self, rng, problem, epsilon, windows, count=16):
        self.loop = loop = Loop(problem, epsilon)
        self.problem, delay, n = problem, loop.delay, loop.n
        steps = delay + (windows + 1) * loop.period
        start = float(problem.sigma0) * unit(rng.normal(size=(count, n)))
        start *= rng.choice([1, 1, 0.1], (count, 1))
        self.map = Rough(rng, problem, count, near=start if rng.random() < 0.7 else None)
        heading = np.where(rng.random((count, 1)) < 0.7, -unit(start), unit(rng.normal(size=(count, n))))
        j = np.arange(steps)
        self.optima = j[:, None] * heading[:, None] * float(problem.slope_drift) / loop.h_max
        rise = float(problem.value_drift - problem.slope_drift * (problem.sigma1 or 0))
        side, spread = rng.choice([-1, 1], (count, 1)), float(problem.delta_q)
        self.levels = float(problem.q0) + side * np.minimum(rise * j - spread, spread)
        self.alpha = np.maximum(loop.alpha(j), float(problem.alpha_min or 0))
        self.estimates, self.etas = np.repeat(start[:, None], steps + 1, 1), np.zeros((count, steps + 1))
        self.etas += float(problem.q0) * bool(loop.omega)
        self.inputs, outputs = np.zeros((count, steps, n)), np.zeros((count, steps))
        self.readings, self.sources = np.zeros((count, steps)), np.zeros((count, steps), int)
        bias, runs = rng.choice([-1, 0, 0, 1], count), np.arange(count)
        for t in range(steps):
            self.inputs[:, t] = self.estimates[:, t] + self.alpha[t] * loop.dither(t) * (t > delay)
            outputs[:, t] = self.map.cost(self.inputs[:, t] - self.optima[:, t]) + self.levels[:, t]
            if t < delay:
                continue
            direction = loop.demodulator(t)
            push = np.where(bias, bias, -np.sign((self.estimates[:, t] - self.optima[:, t]) @ direction))
            self.sources[:, t] = t - delay + (push[:, None] * outputs[:, t - delay : t + 1]).argmax(1)
            self.readings[:, t] = outputs[runs, self.sources[:, t]] + push * float(problem.noise)
            passed = self.readings[:, t] - self.etas[:, t]
            move = loop.eps * loop.k / self.alpha[t] * np.outer(passed, direction)
            self.estimates[:, t + 1] = self.estimates[:, t] - move
            self.etas[:, t + 1] = self.etas[:, t] + loop.eps * loop.omega * passed


class Frozen:
    """One window of each run, in the variables of section 1."""

    def __init__(self, runs, number):
        loop, period = runs.loop, runs.loop.period
        first = loop.delay + number * period
        j, middle, alpha = first + np.arange(period), first + period // 2, runs.alpha[first]
        optimum, level = runs.optima[:, middle, None], runs.levels[:, middle, None]
        self.runs, self.first, self.alpha = runs, first, alpha
        self.xi = (runs.estimates[:, first : first + period + 1] - optimum) / alpha
        self.v = (runs.etas[:, first : first + period + 1] - level) / alpha**2
        sampled = np.take_along_axis(runs.inputs, runs.sources[:, j, None], 1)
        self.output = self.energy((sampled - optimum) / alpha)
        self.o = (runs.readings[:, j] - level) / alpha**2 - self.output
        self.u = (self.output + self.o - self.v[:, :-1]) * alpha / runs.alpha[j]
        self.errors = size(runs.estimates[:, j] - runs.optima[:, j]) * runs.alpha[0] / runs.alpha[j]
        self.x = (self.xi[:, 0] + self.xi[:, -1]) / 2
        self.g = runs.map.gradient(alpha * self.x) / alpha
        self.start, self.middle, self.end = (
            self.energy(at) for at in (self.xi[:, 0], self.x, self.xi[:, -1])
        )
        half = loop.frequencies / 2
        self.running = -np.cos(loop.phases(j) - half) / (loop.amplitudes * np.sin(half))
        self.constant = self.middle - self.v[:, 0]
        ripple = -(loop.eps * loop.k * self.constant)[:, None, None] * (self.running - self.running[0])
        self.p, self.e = loop.dither(j) + ripple, self.xi[:, :-1] - self.x[:, None] - ripple
        self.demodulator = loop.demodulator(j)

    def energy(self, points):
        return self.runs.map.cost(self.alpha * points) / self.alpha**2

    def demodulate(self, signal):
        return signal @ self.demodulator / len(self.demodulator)


def comparisons(runs, number, epsilon):
    """Sections 1 to 9 for one window of each run, with the least witnesses that meet (H)."""
    s, after, loop, problem = Frozen(runs, number), Frozen(runs, number + 1), runs.loop, runs.problem
    step = Step(Inputs(ar := Recorder(), problem), epsilon)
    signal, remainder, gamma = abs(s.u).max(1), size(s.e).max(1), size(s.g)
    past = np.maximum(signal, abs(Frozen(runs, number - 1).u).max(1) if number else 0)
    offset = np.maximum(-s.v[:, 0], 0) if step.filters else step.offset
    rung = Rung(
        np.maximum(s.start, s.middle), 0.0, np.maximum(s.v[:, 0], 0) * step.filters, signal, remainder
    )
    bounds = Window(step, rung, past, offset)
    farthest = size(runs.inputs[:, : after.first + 1]).max(1) + size(runs.optima[:, -1])
    sane = (bounds.loop_gain(gamma) < 1) & (bounds.skew < 1) & (farthest < float(problem.sigma1 or 1e3))
    for name, measured, bound in _all(s, after, loop, ar, bounds):
        if sane.any():
            yield name, *(np.broadcast_to(side, sane.shape)[sane] for side in (measured, bound))


def _all(s, after, loop, ar, bounds):
    step, gamma, gain = bounds.step, size(s.g), loop.span * loop.k
    if s.first == loop.delay:
        yield "§8 first radius", size(s.xi[:, 0]), step.start
        yield "§8 first filter", abs(s.v[:, 0]), step.entry
    yield "§1 o, peak", abs(s.o).max(1), step.disturbance
    yield "§1 o, rms", rms(s.o), step.noise + step.wander
    if not loop.problem.noise:
        yield "§1 o, drift alone", rms(s.o), step.wander
    yield "(5)", abs(s.u).max(1), bounds.signal()
    yield "(4) peak", s.output.max(1), ar.values["output_peak"]
    yield "(4) mean", s.output.mean(1), bounds.mean_output()
    yield "(6)", rms(s.u - s.output + s.v[:, :1]), bounds.wobble + step.noise + step.wander
    remainder = bounds.remainder(gamma)
    yield "(8)", size(s.e).max(1), remainder

    total, cost = bounds.descent(gamma, "_soft")
    error, own = (
        sum(ar.terms.values()),
        s.energy(s.x[:, None] + s.p) - s.middle[:, None] - dot(s.g[:, None], s.p),
    )
    kind = "quadratic" if not step.smooth else "range" if step.third is None else "third derivative"
    yield (
        f"(9) {kind}",
        size(s.demodulate(own)),
        ar.terms["ripple_offset"] + ar.terms["resonance"] + ar.terms["bending"],
    )
    yield "§5 noise and drift", size(s.demodulate(s.o)), ar.terms["noise"] + ar.terms["drift"]
    along = dot(s.g, s.xi[:, -1] - s.xi[:, 0])
    yield "(10)", size(s.demodulate(s.u) - s.g - np.outer(along, s.running[0] / loop.period)), error
    lever, fall = 1 + step.gain * step.nu * gamma, s.start - s.end
    sag = gain * gamma * (total - error) / lever
    yield "§5 sag", np.maximum(abs(fall + along) - 1e-12 * s.start, 0), sag
    yield "§5 sag, by norms", step.smooth * step.spread * size(s.xi[:, -1] - s.x) ** 2 / 2, sag
    yield "(11)", gain * gamma * np.maximum(gamma - total, 0) / lever, np.where(total < gamma, fall, 1)
    yield "(12)", (s.start + s.end) / 2, cost * loop.k * gamma / lever

    shrink = after.alpha / s.alpha
    risen = np.sqrt(2 * loop.h_min) * (shrink * np.sqrt(after.start) - np.sqrt(s.end))
    yield "§5 next energy", risen - 1e-12 * gamma, step.shift
    defined = bounds.loop_gain(np.sqrt(2 * loop.h_min * after.start)) < 1
    yield "(14)", bounds.low(after.start) * defined, gamma
    room = np.sqrt(2 * loop.h_min * after.start) / step.stretch > step.shift
    with np.errstate(all="ignore"):
        yield (
            "(13) pace",
            np.where(room, np.log(after.start / s.end) - 1e-9, 0),
            np.where(room, loop.span * bounds.keeping_up(after.start), 1),
        )
    if step.filters:
        keep = 1 / (1 + loop.span * (loop.omega - 2 * loop.lam))
        yield "(15) above", after.v[:, 0] - keep * bounds.rung.ceiling, loop.span * bounds.inflow()
        yield "(15) below", -after.v[:, 0] - keep * bounds.offset, loop.span * step.leak
    yield "(16)", s.errors.max(1), bounds.reach(size(s.x))
    yield (
        "§9 next start",
        shrink * size(after.xi[:, 0]) - size(s.xi[:, -1]) - 1e-12 * size(s.x),
        step.shift / loop.h_min,
    )
    pull = np.maximum(
        loop.h_min * size(s.x), 2 * np.sqrt(loop.h_min * loop.h_max) / (loop.h_min + loop.h_max) * gamma
    )
    yield "(17)", pull - dot(unit(s.x), s.demodulate(s.u)), error + 2 * step.nu * gamma * remainder
