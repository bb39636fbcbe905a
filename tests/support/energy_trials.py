"""The problems and starts on which the energy bound's inequalities are compared with runs."""

import math
from fractions import Fraction

import numpy as np

import certify
from certify.arithmetic.floats import Floats
from certify.theorems.energy.constants import Step
from certify.theorems.energy.search import EnergySearch
from certify.theorems.energy.statement import conclude, premises
from certify.theorems.energy.window import Rung, Window
from certify.theorems.inputs import Inputs
from support.energy_comparisons import Parts, Recorder, all_of_one_window, within_rung
from support.energy_runs import (
    RULES,
    Loop,
    energy,
    extreme_optima,
    from_hold,
    from_state,
    hard_plants,
    run,
    size,
)

JUST_UNDER = 1 - 1e-9


def random_problem(rng):
    """A problem and an ε*, over scales at which each term in turn dominates. Few of them have a ladder."""

    def scale(low, high):
        return float(f"{math.exp(rng.uniform(math.log(low), math.log(high))):.3g}")

    n, delay = int(rng.choice([1, 1, 1, 2, 2, 3, 6])), int(rng.choice([0, 0, 1, 1, 2, 5]))
    root = round(scale(1, max(1, 60 / max(n * delay, 1))))
    epsilon = Fraction(1, root**2)  # so that δ is εT exactly
    span = max(n * delay * root, 2 * n + 1) / root**2
    h_max, amplitude, spread = scale(0.3, 3), scale(0.03, 3), rng.choice([1, 1, 4])
    keys = {
        "algorithm": "classical",
        "hessian": [h_max / rng.choice([1, 1, 2, 20]), h_max],
        "sigma0": amplitude * scale(0.01, 30),
        "q0": amplitude**2 * rng.choice([-1, 0, 1]) * scale(0.01, 100),
        "delta_q": amplitude**2 * rng.choice([0, 1, 1, 1]) * scale(0.01, 300),
        "max_delay": delay,
        "amplitudes": [amplitude * rng.choice([-1, 1]) * scale(1, spread) for _ in range(n)],
        "k": scale(1e-4, 0.2) / (span * h_max),
    }
    if rng.random() < 0.5:
        omega = scale(1e-4, 2.5) / span
        keys |= {"algorithm": "unbiased", "omega_h": omega, "alpha0": scale(0.5, 2)}
        keys["lambda"] = min(omega * rng.choice([0.01, 0.2, 0.49]), 0.3 / span)
    return certify.load_problem(keys), epsilon


def short_runs(rng, problem, epsilon, count=4 * RULES):
    """The first three windows from the loop's own start, but for those in which it has blown up."""
    loop = Loop(problem, epsilon)
    hessian, direction = hard_plants(rng, loop, count)
    theta0 = float(problem.sigma0) * direction * rng.choice([1, 1, 0.1], (count, 1))
    with np.errstate(all="ignore"):
        windows = run(rng, loop, from_hold(loop, hessian, extreme_optima(rng, problem, count), theta0), 3)
        return loop, windows, size(windows.xi).max(1) < 300 * abs(loop.amplitudes).max()


def fitted_comparisons(loop, windows, sane, epsilon):
    """Sections 2 to 7 need no ladder: they hold for any witnesses that meet (H). So take the least."""
    step = Step(Inputs(Recorder(), loop.problem), epsilon)
    first = windows[::3]
    yield "§8 first radius", size(first.xi[:, 0]), step.start
    yield "§8 first level", energy(first.hessian, first.xi[:, 0]), step.least_level
    yield "§8 first filter", abs(first.v[:, 0]), step.offset
    parts = Parts(loop, windows[sane])
    bounds = parts.fitted(step)
    defined = (bounds.loop_gain(parts.gamma) < 1) & (bounds.half_step < step.a_min**2)
    if defined.any():
        parts = Parts(loop, parts.windows[defined])
        yield from all_of_one_window(parts, parts.fitted(step))


class Proof:
    """The search's ladder, at the problem's ε or else the largest, with the product's conclusions."""

    def __init__(self, problem, tighten):
        search = EnergySearch(Floats(), problem)
        self.problem = problem
        self.epsilon, lift = (problem.epsilon, 0.0) if problem.epsilon else search.largest()
        plan = search.plan(self.epsilon, lift, settle=True)
        ladder = search.witnesses(search.tighten(plan) if tighten else plan)
        inputs = Inputs(Recorder(), problem)
        self.step = Step(inputs, self.epsilon)
        self.stages = conclude(self.step, ladder)
        assert premises(inputs, self.epsilon) and not inputs.ar.failed
        self.radius = ladder.radius and float(ladder.radius)
        self.rungs = Rung(*np.array(ladder.rungs, float).T)
        self.floors = np.append(self.rungs.level[1:], self.rungs.level[-1])
        self.pasts = np.maximum.accumulate(self.rungs.signal)

    def compare(self, parts, index):
        """Every comparison for windows that start on the rungs with these indices."""
        bounds = Window(
            self.step, Rung(*(column[index] for column in self.rungs)), self.pasts[index], self.step.offset
        )
        yield from within_rung(parts, bounds, self.floors[index], self.radius)
        yield from all_of_one_window(parts, bounds)

    def edges(self, rng, epsilon, count=20 * RULES):
        """Single windows from the edge of each rung's set, and from around its floor."""
        loop, q = Loop(self.problem, epsilon), self.step.offset
        for index, level in enumerate(self.rungs.level):
            hessian, direction = hard_plants(rng, loop, count)
            inside = self.floors[index] * rng.uniform(0.5, 1, count)
            target = np.where(rng.random(count) < 0.7, level, inside)
            distance = np.minimum(np.sqrt(target / energy(hessian, direction)), self.radius or np.inf)
            xi = JUST_UNDER * distance[:, None] * direction
            v = rng.choice([-q, self.rungs.ceiling[index]], count)
            q_star = extreme_optima(rng, self.problem, count)
            starts = from_state(rng, loop, hessian, q_star, xi, v, self.pasts[index])
            yield from self.compare(Parts(loop, run(rng, loop, starts, 1)), index)

    def descent(self, rng, epsilon, windows, count=2 * RULES):
        """Whole runs from the loop's own start, assigned to rungs as in section 8."""
        loop = Loop(self.problem, epsilon)
        hessian, direction = hard_plants(rng, loop, count)
        theta0 = float(self.problem.sigma0) * direction
        starts = from_hold(loop, hessian, extreme_optima(rng, self.problem, count), theta0)
        parts = Parts(loop, run(rng, loop, starts, windows))
        below = (parts.first[:, None] < self.floors[:-1]).sum(1).reshape(count, windows)
        index = np.maximum.accumulate(below, 1).ravel()
        yield from self.compare(parts, index)
        yield "§8 level", parts.first, self.rungs.level[index]
        if self.problem.unbiased:
            yield (
                "§8 ceiling",
                np.maximum(parts.windows.v[:, 0], parts.next_filter),
                self.rungs.ceiling[index],
            )
        errors = loop.alpha(0) * size(parts.windows.xi[:, :-1]) / loop.fade ** np.arange(loop.period)
        yield "§8 σ", errors.max(1), np.array([stage.reach for stage in self.stages])[index]
        for number, stage in enumerate(self.stages[:-1]):
            yield "§8 duration", loop.span * (index == number).reshape(count, -1).sum(1), stage.duration


def worst_ratios(comparisons, worst):
    """Raise `worst` to the largest measured/bound of each name. A bound of zero allows rounding only."""
    for name, measured, bound in comparisons:
        ratio = np.where(bound >= 0, measured / (abs(bound) + 1e-9), np.inf)
        worst[name] = np.maximum(worst.get(name, 0.0), ratio.max())
    return worst
