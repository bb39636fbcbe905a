"""Runs on smooth, noisy and drifting plants obey each inequality of proofs/energy-bound.md.

A ratio is what a run measured over its bound. None may pass 1, and the worst must reach a floor,
so that no comparison is idle.
"""

import math
from fractions import Fraction
from itertools import pairwise

import numpy as np
import pytest

import certify
from certify.theorems.energy.constants import Step
from certify.theorems.energy.window import Rung, Window
from certify.theorems.inputs import Inputs
from support.energy_comparisons import Recorder
from support.energy_trials import worst_ratios
from support.rough_windows import Frozen, Runs, comparisons, random_rough_problem

FLOOR = 0.8
LOWER_FLOORS = {
    "(9) quadratic": 0.6,  # no one Hessian is worst for both of its terms
    "(9) third derivative": 0.74,  # a cubic attains ¾ of it
    "§5 sag": 0.02,  # it needs a kink at the very midpoint, so its step "by norms" is compared too
    "§5 sag, by norms": 0.65,
}


def test_windows_obey_and_approach_every_bound():
    rng, worst = np.random.default_rng(5), {}
    for number in range(220):
        problem, epsilon = random_rough_problem(rng)
        smaller = Fraction(3, 5) if number % 5 == 0 and not problem.value_drift else 1
        with np.errstate(all="ignore"):  # some runs blow up, and are left out
            runs = Runs(rng, problem, epsilon * smaller, 2)
            for window in (0, 1):
                worst_ratios(comparisons(runs, window, epsilon), worst)
    assert {name: ratio for name, ratio in worst.items() if not ratio <= 1 + 1e-6} == {}
    assert {name: ratio for name, ratio in worst.items() if ratio < LOWER_FLOORS.get(name, FLOOR)} == {}
    assert len(worst) == 27


PLANT = {"hessian": [1, 1.5], "map": "smooth", "sigma0": 1, "q0": 50, "delta_q": 3, "max_delay": 0, "k": 1}
PLANT |= {"amplitudes": [0.6], "noise": 0.02, "omega_h": 3, "epsilon": 0.002}
LADDERS = {
    "washout": PLANT | {"algorithm": "washout"},
    "floor": PLANT | {"algorithm": "unbiased", "lambda": 0.1, "alpha_min": 0.7},
    "drift": PLANT | {"algorithm": "washout", "value_drift": 4e-4, "slope_drift": 1e-4, "sigma1": 1.8},
}


@pytest.mark.parametrize("name", LADDERS)
def test_whole_runs_keep_to_their_rungs_while_the_filter_settles(name):
    certificate = certify.check(LADDERS[name]).certificate
    problem, epsilon = certificate.problem, certificate.epsilon
    rungs = [Rung(*map(float, rung)) for rung in certificate._witness.ladder.rungs]
    step, span = Step(Inputs(Recorder(), problem), epsilon), float(epsilon * certificate.period)
    counts = [math.ceil(math.log(a.level / b.level) / a.rate / span) for a, b in pairwise(rungs)]
    runs, worst = Runs(np.random.default_rng(1), problem, epsilon, sum(counts) + 1), {}
    number, entry, offset = 0, step.entry, step.offset
    for index, (rung, count) in enumerate(zip(rungs, [*counts, 0], strict=True)):
        window, bounds = Frozen(runs, number), Window(step, rung, rung.signal, offset)
        filtered = window.v[:, 0]
        sides = [
            ("level", window.start, rung.level),
            ("above", filtered, entry),
            ("below", -filtered, offset),
        ]
        worst_ratios([*sides, ("signal", abs(window.u), rung.signal)], worst)
        if count:
            number, (entry, offset) = number + count, bounds.leave(rungs[index + 1].level)
    assert all(0.7 < ratio <= 1 + 1e-9 for ratio in worst.values()), worst
    assert max(entry, offset) < problem.delta_q / 3


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("name", [*LADDERS, "fading"])
def test_the_controllers_guards_neither_flag_nor_alter_the_hard_runs(name):
    keys = LADDERS.get(name) or LADDERS["floor"] | {
        "noise": 0,
        "alpha_min": None,
        "max_delay": 1,
        "epsilon": 2e-5,
    }
    certificate = certify.check(keys).certificate
    runs = Runs(
        np.random.default_rng(2), certificate.problem, certificate.epsilon, 900 // certificate.period, 8
    )
    for inputs, readings in zip(runs.inputs, runs.readings, strict=True):
        controller = certify.Controller(certificate, theta0=inputs[0])
        for reading in readings[:-1]:
            controller.tell(reading)
        assert controller.covered
        assert controller.ask() == pytest.approx(inputs[-1], abs=1e-9)
