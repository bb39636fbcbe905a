"""The descent theorem is sound and tight: `Controller`, on hard plants, under its certified envelope.

The plant is a rough map plus a tilt that drifts. An opponent picks each delay, the noise, and the drift.
The controller's guards are on, and must never take such a run for a faulty one.
"""

import functools

import numpy as np
import pytest

import certify
from support.rough_plants import Rough, unit

CYCLES = 22


def random_problem(rng):
    def short(low, high):
        return float(f"{np.exp(rng.uniform(np.log(low), np.log(high))):.3g}")

    n, least = int(rng.choice([1, 1, 2, 3])), short(0.5, 5)
    most = least * int(rng.choice([1, 2, 4]))
    keys = {
        "algorithm": "stepped",
        "goal": str(rng.choice(["minimize", "maximize"])),
        "hessian": [least, most],
        "sigma0": 1,
        "max_delay": int(rng.choice([0, 1, 3])),
        "amplitudes": [int(rng.choice([-1, 1])) * short(0.1, 0.4) for _ in range(n)],
        "epsilon": float(f"{rng.choice([0.6, 1, 1, 1.1]) * 1.8 / (least + most):.3g}"),
        "noise": int(rng.random() < 0.8) * short(1e-3, 0.05) * least,
        "scales": [short(0.01, 100) for _ in range(n)],
    }
    if rng.random() < 0.5:
        keys |= {"map": "smooth", "third_derivative": rng.choice([None, short(1, 30)])}
    if rng.random() < 0.5:
        ends = [[side * short(0.45, 1.5) * scale for scale in keys["scales"]] for side in (-1, 1)]
        slope = int(rng.random() < 0.6) * short(1e-4, 3e-3)
        keys |= {"lower": ends[0], "upper": ends[1], "slope_drift": slope}
        keys["value_drift"] = 1.6 * np.sqrt(n) * slope + int(rng.random() < 0.5) * short(1e-4, 3e-3)
    return certify.load_problem(keys)


class Plant:
    """The cost is rough(z) + tilt·z + level, in scales."""

    def __init__(self, rng, problem):
        self.problem, n = problem, problem.dimension
        self.scales = np.array(problem.scales or [1] * n, float)
        self.rough, self.level, self.box = Rough(rng, problem, 1), rng.normal(), [-np.inf, np.inf]
        self.tilt, self.heading, self.rise, self.best = np.zeros(n), unit(rng.normal(size=n)), 0, np.zeros(n)
        if problem.lower:
            ends = np.array([problem.lower, problem.upper], float) / self.scales
            self.box = ends + np.outer([1, -1], np.abs(np.array(problem.amplitudes, float)))
            self.tilt = rng.normal(size=n) * float(problem.hessian[0]) * rng.choice([0, 1])
            self.rise = problem.value_drift - problem.slope_drift * np.linalg.norm(abs(ends).max(0))
            assert self.rise >= 0

    def cost(self, z):
        return self.rough.cost(z[None])[0] + self.tilt @ z + self.level

    def drift(self, push):
        self.tilt = self.tilt + float(self.problem.slope_drift) * self.heading
        self.level += push * self.rise

    def optimum(self):
        """The best point of the shrunk box, by exact projected steps."""
        for _ in range(200):
            slope = self.rough.gradient(self.best[None])[0] + self.tilt
            self.best, before = (
                np.clip(self.best - 2 / float(sum(self.problem.hessian)) * slope, *self.box),
                self.best,
            )
            if abs(self.best - before).max() < 1e-13:
                break
        return self.best


def hard_run(rng, problem, certificate, guarded=True):
    """The largest share of the envelope that the error takes, and its last share of the ultimate bound."""
    plant, period, hold = Plant(rng, problem), certificate.period, problem.max_delay + 1
    start = plant.optimum() + unit(rng.normal(size=problem.dimension)) * (1 - 1e-9)
    if problem.max_delay != 1:  # tell the guards the level too, as exactly as the drift allows
        level = plant.cost(plant.optimum()) * (-1 if problem.goal == "maximize" else 1)
        spread = problem.value_drift * CYCLES * period + 1e-10
        certificate = certify.check(
            certificate.problem, epsilon=problem.epsilon, q0=level, delta_q=spread
        ).certificate
    controller, outputs, worst = (
        certify.Controller(certificate if guarded else problem, theta0=start * plant.scales),
        [],
        0,
    )
    for step in range(CYCLES * period):
        if step % period in (0, period - 1):
            away = controller.estimate / plant.scales - plant.optimum()
            worst = max(worst, np.linalg.norm(away) / (certificate.envelope(step) + 1e-10))
        theta = controller.ask()
        if problem.lower:
            assert (np.array(problem.lower, float) <= theta).all() and (
                theta <= np.array(problem.upper, float)
            ).all()
        outputs = [*outputs[len(outputs) >= hold :], plant.cost(theta / plant.scales)]
        push = -np.sign(
            (theta - controller.estimate) @ away
        )  # a high reading drives the estimate off the probe
        reading = (max if push > 0 else min)(outputs) + push * float(problem.noise)
        controller.tell(-reading if problem.goal == "maximize" else reading)
        plant.drift(push if step // hold % 2 else -push)
    assert controller.covered == guarded
    return worst, np.linalg.norm(away) / float(certificate.ultimate_bound or np.inf)


@functools.cache
def outcome(seed):
    rng = np.random.default_rng(seed)
    result = certify.check(random_problem(rng))
    assert certify.verify(result.certificate).accepted
    return result.problem, *hard_run(rng, result.problem, result.certificate)


SEEDS = range(150)


def test_no_hard_run_passes_the_envelope():
    assert {seed: outcome(seed)[1] for seed in SEEDS if outcome(seed)[1] > 1} == {}


@pytest.mark.parametrize("kind", ["noise", "lower", "value_drift", "smooth"])
def test_some_come_within_a_twentieth_of_the_ultimate_bound(kind):
    runs = [run for run in map(outcome, SEEDS) if run[0].map == kind or getattr(run[0], kind, None)]
    assert max(last for problem, _, last in runs if problem.noise) > 0.95


def test_the_same_runs_expose_a_bound_that_forgets_a_tenth_of_the_noise():
    caught = 0
    for seed in SEEDS[:40]:
        problem = random_problem(rng := np.random.default_rng(seed))
        hopeful = certify.check(problem, noise=problem.noise * 9 / 10).certificate
        caught += hard_run(rng, problem, hopeful, guarded=False)[0] > 1
    assert caught >= 3
