"""The product's conditions and conclusions are those of the Statement in proofs/energy-bound.md.

Runs show that a bound is true, but cannot see a factor that no run attains, nor a condition that is
never stated. So the Statement is transcribed here in its own symbols, and both sides of every
condition are compared, on ladders that need not hold. The radius is R: Python reads x̄ as ρ.
"""

from fractions import Fraction
from math import inf, log, pi, sin, sqrt

import numpy as np
import pytest

from certify.arithmetic.floats import Floats
from certify.theorems.energy.constants import Step
from certify.theorems.energy.statement import Ladder, conclude, premises
from certify.theorems.energy.window import Rung
from certify.theorems.inputs import Inputs
from support.energy_trials import random_problem


class Conditions(Floats):
    """Doubles that keep both sides of each condition, by rung and name."""

    def __init__(self):
        self.rung, self.sides, self.weak = 0, {}, set()

    def enter_rung(self, number):
        self.rung = number

    def require(self, name, left, right, *, strict=True):
        self.sides[self.rung, name] = left, right
        if not strict:
            self.weak.add(name)
        return super().require(name, left, right, strict=strict)


class Statement:
    """`sides` as in `Conditions`, and `stages`, each rung's (σ_rung, t): None if a formula is undefined."""

    def __init__(self, problem, epsilon, ladder):
        self.problem, self.ε, self.T = problem, float(epsilon), problem.period(epsilon)
        self.radius, self.stages = ladder.radius and float(ladder.radius), []
        n, D, ε = problem.dimension, problem.max_delay, self.ε
        λ, ω, (H_m, H_M) = float(problem.lambda_), float(problem.omega_h), map(float, problem.hessian)
        self.δ = max(n * D * sqrt(ε), (2 * n + 1) * ε)
        α_D = problem.alpha0 * (1 - ε * λ * D)
        x0 = problem.sigma0 / α_D
        self.q = problem.delta_q / α_D**2 if problem.unbiased else float(abs(problem.q0) + problem.delta_q)
        rungs = [Rung(*map(float, rung)) for rung in ladder.rungs]
        whole = {"small_step": (ε, 1), "first_level": (H_M * x0**2 / 2, rungs[0].level)}
        if problem.unbiased:
            whole |= {"gain": (λ, problem.k * H_m), "filter": (2 * λ, ω)}
            whole |= {"filter_step": (ε * ω, 1), "slow_fading": (self.δ * λ, 1)}
        if self.radius:
            whole["first_radius"] = x0, self.radius
        self.sides = {(0, name): pair for name, pair in whole.items()}
        for i, rung in enumerate(rungs):
            floor = rungs[min(i + 1, len(rungs) - 1)].level
            past, entry = max(r.signal for r in rungs[: i + 1]), rungs[i - 1].ceiling if i else self.q
            self.sides |= {(i + 1, name): (x, y) for name, x, y in self.rung(*rung, floor, past, entry)}
            if len(self.stages) == i:
                self.stages = None
                break

    def rung(self, V, r, w, U, E, floor, Û, entry):
        problem, ε, T, δ, q, R = self.problem, self.ε, self.T, self.δ, self.q, self.radius
        n, D, k, a = problem.dimension, problem.max_delay, problem.k, [abs(x) for x in problem.amplitudes]
        λ, ω, (H_m, H_M) = problem.lambda_, problem.omega_h, problem.hessian
        A, B = sqrt(sum(x**2 for x in a)), sqrt(sum(x**-2 for x in a))
        κ, Λ, μ, β = δ * k, 1 / (1 - δ * λ), 2 * λ / (1 - ε * λ), sqrt(2) / min(a)
        ν = sqrt(sum((T * x * sin(pi * i / T)) ** -2 for i, x in enumerate(a, 1)))
        Ω = 2 * pi / T * sqrt(sum((i * x) ** 2 for i, x in enumerate(a, 1)))
        ζ = β * ((H_M + H_m) / sqrt(192) + (H_M - H_m) * A * ν / 4)

        U0 = max(V + q, w)
        h, ρ = ε * k * U0, κ * ν * U0
        s, W = h / min(a) ** 2, A**2 + 2 * n * h + ρ**2
        p_inf, p2, p_g = sqrt(W) + ρ, sqrt(W / 2 + ρ**2), sqrt((max(a) ** 2 + 3 * ρ**2) / 2 + h)
        m0 = 2 * B * ε * k * D * Λ * Û + A * (Λ - 1)
        m_inf, m2 = 2 * D * Ω + m0, D * Ω * sqrt(1 / 2 + 4 * (D + 1) / T) + m0
        F = δ * (ω + λ) * U / sqrt(3)
        L_e, L_m = H_M * (p2 + (E + m_inf) / 2), H_M * (p_inf + (E + m_inf) / 2)
        Y = (sqrt(V) + sqrt(H_M / 2) * (p_inf + E + m_inf)) ** 2
        Y_mean = (sqrt((sqrt(V) + sqrt(H_M / 2) * ρ) ** 2 + H_M * W / 4) + sqrt(H_M / 2) * (E + m2)) ** 2

        def loop_gain(γ):
            return κ * β * (γ + L_e) / 2

        def e(γ):
            return κ * β / 2 * (γ * p_g + H_M * p_inf * p2 / 2 + (γ + L_m) * m2 + F) / (1 - loop_gain(γ))

        def P(γ):
            rest = β * (L_e * e(γ) + (γ + L_m) * m2 + F)
            return (1 + s) * (H_M * ρ + ζ * κ * U0) + s * γ + 2 * ν * γ * e(γ) + rest

        def K(γ, X):
            return P(γ) + (r + μ) * (1 + κ * ν * γ) * X / (k * γ)

        high, soft, at_floor = sqrt(2 * H_M * V), sqrt(2 * H_m * V), sqrt(2 * H_m * floor)
        yield "loop_gain", loop_gain(high), 1
        if loop_gain(high) >= 1:
            return
        low = at_floor / Λ - sqrt(H_m * H_M) * e(at_floor)
        yield "low_gradient", 0, low
        if low <= 0:
            return
        for name, γ in (("descent_low", low), ("descent_soft", soft)):
            yield name, K(γ, γ**2 / (2 * H_m) + H_M * e(γ) ** 2 / 2), γ
        yield "descent_high", K(high, V), high
        yield "remainder", e(high), E
        yield "signal", Λ * max(Y + q, w), U
        b, t = sqrt(2 * V / H_m), log(V / floor) / r + δ if r else inf
        if problem.unbiased:
            inflow = ω * Λ**2 * Y_mean
            yield "ceiling", min(max(entry, inflow * (1 / (ω - 2 * λ) + δ)), entry + inflow * t), w
        self.stages.append((problem.alpha0 * Λ * (min(b, R or inf) + 2 * ρ + E), t))
        if R and not b < R:
            inner, c = R / Λ - E, 2 * sqrt(H_m * H_M) / (H_m + H_M)
            yield "radius_room", 0, inner
            knee = min(H_m * inner / c, high)
            pulls = (("radius_knee", knee, H_m * inner), ("radius_high", high, max(H_m * inner, c * high)))
            for name, γ, pull in pulls if inner > 0 else ():
                yield name, P(γ) + 2 * ν * γ * e(γ) + λ * R**2 / (k * inner), pull


def random_ladder(rng, problem):
    def near(value):
        return Fraction(float(value) * np.exp(rng.normal()))

    count, level = rng.integers(1, 4), near(problem.hessian[1] * problem.sigma0**2)
    rungs = [
        Rung(
            level=level / 2**i,
            rate=near(problem.k) if i < count - 1 else Fraction(0),
            ceiling=near(level + problem.delta_q) if problem.unbiased else Fraction(0),
            signal=near(level),
            remainder=near(problem.sigma0 / 5),
        )
        for i in range(count)
    ]
    return Ladder(rungs, near(problem.sigma0) if rng.random() < 0.7 else None)


def test_every_condition_and_conclusion_is_the_statements():
    rng, names, weak = np.random.default_rng(3), set(), set()
    for _ in range(300):
        problem, epsilon = random_problem(rng)
        epsilon *= Fraction(9, 10)
        ladder, ar = random_ladder(rng, problem), Conditions()
        inputs, statement = Inputs(ar, problem), Statement(problem, epsilon, ladder)
        assert premises(inputs, epsilon) == all(left < right for left, right in ar.sides.values())
        stages = conclude(Step(inputs, epsilon), ladder)
        assert ar.sides == {key: pytest.approx(pair, rel=1e-9) for key, pair in statement.sides.items()}
        stages = stages and [(reach, duration or inf) for reach, duration in stages]
        assert stages == (statement.stages and [pytest.approx(pair, rel=1e-9) for pair in statement.stages])
        names, weak = names | {name for _, name in ar.sides}, weak | ar.weak
    assert len(names) == 18
    assert weak == {"small_step", "filter_step"}
